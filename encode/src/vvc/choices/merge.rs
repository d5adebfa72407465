//! The merge candidates of a block: the regular list, its best MMVD offset, and the sub-block list.

use blockscope_core::Motion;
use blockscope_vvc::internal::{InterSyntax, MvdSyntax};

use super::trials::{Trial, Trials};
use crate::search::Searched;

/// Of MMVD's eight distances, those that are tried when a whole picture is explored.
const NEAR_DISTANCES: u8 = 2;
/// Of the MMVD offsets, those that are coded in full.
const PROMISING_OFFSETS: usize = 2;

/// What a merged unit takes, after "Skip" or "Merge".
pub(super) fn merge_name(inter: InterSyntax, has_whole_offsets: bool) -> String {
    match inter {
        InterSyntax::Merge { index } => format!("candidate {index}"),
        InterSyntax::SubblockMerge { index } => format!("sub-block candidate {index}"),
        InterSyntax::Mmvd { index, distance, direction } => {
            let length = f64::from(1 << distance) / if has_whole_offsets { 1.0 } else { 4.0 };
            let (x, y) = [(length, 0.0), (-length, 0.0), (0.0, length), (0.0, -length)][usize::from(direction)];
            format!("candidate {index} with MMVD offset ({x}, {y})")
        }
        InterSyntax::Ciip { index } => format!("candidate {index} with CIIP"),
        InterSyntax::Gpm { indices: [first, second], .. } => format!("GPM of candidates {first} and {second}"),
        InterSyntax::None | InterSyntax::Amvp { .. } => String::new(),
    }
}

impl Trials<'_, '_> {
    fn motion_of(&mut self, inter: InterSyntax) -> Option<Motion> {
        let coding = self.inter(inter, MvdSyntax::default());
        Some(self.coder.processes.vectors(&coding.unit, &coding.differences)[0]?.motion())
    }

    /// Of the regular list.
    pub(super) fn merge_candidates(&mut self) -> Vec<Motion> {
        let count = self.coder.rules.sps.inter.max_num_merge_cand;
        (0..count).filter_map(|index| self.motion_of(InterSyntax::Merge { index })).collect()
    }

    fn name(&self, kind: &str, inter: InterSyntax) -> String {
        format!("{kind}, {}", merge_name(inter, self.coder.rules.headers.header.mmvd_fullpel_only))
    }

    pub(super) fn skip_row(&mut self, inter: InterSyntax) -> Trial {
        self.as_it_is(self.name("Skip", inter), self.inter(inter, MvdSyntax::default()))
    }

    pub(super) fn merge_row(&mut self, inter: InterSyntax) -> Trial {
        let mut row = self.quantised(self.name("Merge", inter), self.inter(inter, MvdSyntax::default()));
        if !row.has_levels() {
            row.name += ", where no level pays";
        }
        row
    }

    /// Why it has no sub-block list.
    pub(super) fn subblock_obstacle(&self) -> Option<&'static str> {
        match () {
            _ if self.coder.rules.headers.header.max_num_subblock_merge_cand == 0 => {
                Some("the picture has no sub-block list")
            }
            _ if self.node.area.w.min(self.node.area.h) < 8 => Some("the block has a side of 4 samples"),
            _ => None,
        }
    }

    /// Each candidate as a skip, and with a residual: all, or only those whose skips are cheapest.
    pub(super) fn merge_rows(&mut self, is_thorough: bool) -> Vec<Trial> {
        let candidates = self.merge_candidates();
        let is_new = |&index: &usize| is_thorough || !candidates[..index].contains(&candidates[index]);
        let mut ways: Vec<_> =
            (0..candidates.len()).filter(is_new).map(|i| InterSyntax::Merge { index: i as u8 }).collect();
        if self.subblock_obstacle().is_none() {
            let count = self.coder.rules.headers.header.max_num_subblock_merge_cand;
            ways.extend((0..count).map(|index| InterSyntax::SubblockMerge { index }));
        }
        let mut rows: Vec<_> = ways.into_iter().map(|inter| self.skip_row(inter)).collect();
        let offsets: Vec<_> =
            self.promising_offsets(is_thorough).into_iter().map(|inter| self.skip_row(inter)).collect();
        rows.extend(self.cheapest(offsets));

        let mut skips: Vec<_> =
            rows.iter().filter_map(|row| Some((row.outcome.cost(self.lambda), row.coding()?.unit.inter))).collect();
        if !is_thorough {
            skips.sort_by(|a, b| a.0.total_cmp(&b.0));
            skips.truncate(self.question.breadth());
        }
        rows.extend(skips.into_iter().map(|(_, inter)| self.merge_row(inter)));
        rows
    }

    /// By the absolute error of the plain prediction, with about the bits of the distance.
    pub(super) fn promising_offsets(&mut self, is_thorough: bool) -> Vec<InterSyntax> {
        let tools = &self.coder.rules.sps.inter;
        let bases = if tools.mmvd_enabled { tools.max_num_merge_cand.min(2) } else { 0 };
        let distances = if is_thorough { 8 } else { NEAR_DISTANCES };
        let mut ranked = Vec::new();
        for (index, distance) in (0..bases).flat_map(|index| (0..distances).map(move |distance| (index, distance))) {
            for inter in (0..4).map(|direction| InterSyntax::Mmvd { index, distance, direction }) {
                let Some(motion) = self.motion_of(inter) else { continue };
                ranked.push((self.plain_error(motion) as f32 + self.search_lambda() * f32::from(distance), inter));
            }
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|(_, inter)| inter).take(PROMISING_OFFSETS).collect()
    }
}

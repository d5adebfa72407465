//! Finds the levels for a unit whose prediction and transform tree are decided.

use std::sync::LazyLock;

use blockscope_core::{ChromaFormat, Frame, Rect};
use blockscope_hevc::internal::{Level, Mode, Place, Rdpcm, Residual, matrix_entry};

use super::coder::Coder;
use super::decisions::{ChromaFlags, Node, Step, Unit};
use super::level_coding::LevelCoding;
use super::quantiser::Quantiser;
use crate::distortion;
use crate::transform::Transform;

fn transform(log2_size: u8, is_dst: bool) -> &'static Transform {
    static ALL: LazyLock<[Transform; 5]> = LazyLock::new(|| {
        let kinds = [(4, false), (8, false), (16, false), (32, false), (4, true)];
        kinds.map(|(size, is_dst)| Transform::new(size, |k, n| matrix_entry(size, is_dst, k, n)))
    });
    &ALL[if is_dst { 4 } else { usize::from(log2_size - 2) }]
}

impl Coder<'_> {
    /// Codes a unit with new levels in its tree. An inter unit that gets none loses the tree.
    pub(super) fn code_against(&mut self, unit: &mut Unit, source: &Frame, lambda: f64) {
        self.writer().split_cu_flag(unit.area, false);
        self.begin_unit(unit);
        let scaling = self.scaling(unit);
        let mut tree = std::mem::take(&mut unit.tree);
        for step in &mut tree {
            if let Step::Block(place, residual) = step {
                self.predict_block(unit, *place);
                *residual = self.residual(unit, *place, residual.skips_transform, source, lambda);
                self.processes.add_residual(*place, residual, scaling);
            }
        }
        set_chroma_flags(&mut tree, self.sps.format.chroma);
        unit.tree = tree;
        if !unit.has_levels() && !unit.is_intra() {
            unit.tree.clear();
        }
        self.end_unit(unit);
    }

    /// It uses RDPCM only where that is implied, and never predicts across components.
    fn residual(&self, unit: &Unit, place: Place, skips_transform: bool, source: &Frame, lambda: f64) -> Residual {
        let Place { log2_size, component, .. } = place;
        let tools = &self.sps.range;
        let mut values = distortion::residual(source.plane(component), self.processes.plane(component), place.area());
        let implied_rdpcm = match unit.intra_mode(place, self.sps).filter(|_| tools.implicit_rdpcm) {
            Some(Mode::HORIZONTAL) => Some(Rdpcm::Horizontal),
            Some(Mode::VERTICAL) => Some(Rdpcm::Vertical),
            _ => None,
        };
        let mut residual = Residual {
            skips_transform: skips_transform && implied_rdpcm.is_none(),
            rdpcm: implied_rdpcm.filter(|_| unit.is_bypassed),
            ..Residual::default()
        };
        residual.rdpcm.inspect(|&direction| take_differences(&mut values, place.size(), direction));
        let coding = LevelCoding::new(self.sps, self.pps, unit, place, &residual);
        let is_small_intra = unit.is_intra() && log2_size == 2;
        if !coding.is_untransformed {
            values = transform(log2_size, is_small_intra && component.is_luma()).apply(&values);
        } else if is_small_intra && tools.skip_rotation {
            values.reverse();
        }
        residual.levels = if unit.is_bypassed {
            let max = (1 << coding.bits) - 1;
            let level = |(i, &value): (usize, &f32)| Level {
                x: (i % place.size()) as u8,
                y: (i / place.size()) as u8,
                value: (value as i32).clamp(-max, max),
            };
            values.iter().enumerate().map(level).filter(|level| level.value != 0).collect()
        } else {
            let steps = self.processes.step_sizes(place, &residual, self.scaling(unit));
            Quantiser { coding: &coding, cabac: &self.state.cabac, lambda: lambda as f32 }.levels(&values, steps)
        };
        residual
    }
}

/// The inverse of the decoder's running sums.
fn take_differences(values: &mut [f32], size: usize, direction: Rdpcm) {
    for i in (0..values.len()).rev() {
        match direction {
            Rdpcm::Horizontal if i % size > 0 => values[i] -= values[i - 1],
            Rdpcm::Vertical if i >= size => values[i] -= values[i - size],
            _ => {}
        }
    }
}

/// Sets just those that have levels below them.
fn set_chroma_flags(tree: &mut [Step], chroma: ChromaFormat) {
    let with_levels = |step: &Step| match step {
        Step::Block(place, residual) if !place.component.is_luma() && !residual.levels.is_empty() => {
            Some((place.component.index() - 1, place.area().upsampled(chroma.shifts(place.component))))
        }
        _ => None,
    };
    let coded: Vec<(usize, Rect)> = tree.iter().filter_map(with_levels).collect();
    let flags_of = |node: &Node| {
        let mut flags = ChromaFlags::default();
        for &(c, area) in coded.iter().filter(|(_, area)| node.area.contains(area.origin())) {
            let is_lower = node.chroma_flag_count(chroma) == 2 && area.y > node.area.y;
            flags[c][usize::from(is_lower)] = true;
        }
        flags
    };
    for step in tree {
        if let Step::Node(node) = step {
            node.chroma_coded = flags_of(node);
        }
    }
}

//! The decisions behind a coded picture, from the values of its syntax elements.

use std::collections::{HashMap, VecDeque};

use blockscope_core::trace::{CodedElement, CodingUnit, PictureTrace, PredictionMode, Tool};
use blockscope_core::{ChromaFormat, MotionVector, Rect, RefList};
use blockscope_hevc::internal::{Mode, OpenPicture, Partition, Sent, SliceHeader};

use super::decisions::{Ctu, MotionCode, Prediction, Sao, Step, Unit, VectorCode, empty_tree, log2_size, places};

/// The values of each name, in their order.
struct Elements(HashMap<&'static str, VecDeque<i32>>);

impl Elements {
    fn of(elements: &[CodedElement]) -> Self {
        let mut values = HashMap::<_, VecDeque<_>>::new();
        for element in elements {
            values.entry(element.name).or_default().push_back(element.value);
        }
        Self(values)
    }

    /// 0 for one that is not sent.
    fn next(&mut self, name: &str) -> usize {
        self.0.get_mut(name).and_then(VecDeque::pop_front).unwrap_or(0) as usize
    }

    fn flag(&mut self, name: &str) -> bool {
        self.next(name) != 0
    }
}

/// `None` for a picture with CTUs that cannot be read.
pub(super) fn read(picture: &OpenPicture) -> Option<Vec<Ctu>> {
    decisions(picture, picture.sent())
}

pub(super) fn decisions(picture: &OpenPicture, mut sent: Sent) -> Option<Vec<Ctu>> {
    sent.is_whole.then_some(())?;
    let trace = std::mem::take(&mut sent.trace);
    let mut sao_blocks = trace.filters.sao.iter().peekable();
    let mut ctus = Vec::new();
    for (index, ctu) in trace.ctus.iter().enumerate() {
        let mut own = [None; 3];
        while let Some(block) = sao_blocks.next_if(|block| block.area == ctu.area) {
            own[block.component.index()] = Some((block.kind, block.offsets));
        }
        let mut elements = Elements::of(sent.annex.ctu_syntax.get(&index)?);
        let sao = match () {
            _ if elements.flag("sao_merge_left_flag") => Sao::MergeLeft,
            _ if elements.flag("sao_merge_up_flag") => Sao::MergeUp,
            _ => Sao::Own(own),
        };
        let segment = ctu.slice as usize;
        let slice = &picture.segments()[segment].slice;
        let chroma = picture.sps().format.chroma;
        let units = ctu.units.range().map(|index| {
            let elements = Elements::of(&trace.detail(index)?.syntax);
            Some(UnitReader { sent: &mut sent, elements, slice, chroma }.unit(&trace, &trace.units[index]))
        });
        let units = units.collect::<Option<_>>()?;
        ctus.push(Ctu { area: ctu.area, tile: trace.tiles[ctu.tile as usize], segment, sao, units });
    }
    Some(ctus)
}

struct UnitReader<'a> {
    sent: &'a mut Sent,
    elements: Elements,
    slice: &'a SliceHeader,
    chroma: ChromaFormat,
}

impl UnitReader<'_> {
    fn unit(&mut self, trace: &PictureTrace, unit: &CodingUnit) -> Unit {
        let transforms = unit.transforms.of(&trace.transforms);
        let has_offsets = self.elements.flag("cu_chroma_qp_offset_flag");
        let is_leaf = |area| transforms.iter().any(|block| block.component.is_luma() && block.area == area);
        Unit {
            area: unit.area,
            is_bypassed: unit.tools.has(Tool::Lossless),
            prediction: self.prediction(unit),
            qp: unit.qp.into(),
            motions: None,
            chroma_offsets: has_offsets.then(|| self.elements.next("cu_chroma_qp_offset_idx")),
            tree: if transforms.is_empty() { Vec::new() } else { self.tree(unit.area, &|area| !is_leaf(area)) },
        }
    }

    fn prediction(&mut self, unit: &CodingUnit) -> Prediction {
        use Partition::{Columns, Quarters, Rows, Whole};
        let part_mode = self.elements.next("part_mode");
        if unit.mode == PredictionMode::Inter {
            let partition = [Whole, Rows(2), Columns(2), Quarters, Rows(1), Rows(3), Columns(1), Columns(3)][part_mode];
            return Prediction::Inter(partition, (0..partition.count()).map(|_| self.motion(unit.skip)).collect());
        }
        let Some(modes) = &unit.intra else {
            let all = self.chroma.components().iter().flat_map(|&component| places(unit.area, self.chroma, component));
            return Prediction::Pcm(all.map(|place| (place, self.sent.take_residual(place).levels)).collect());
        };
        let mode = |i: usize| Mode::all().nth(modes.luma[i % modes.luma.len()].signalled as usize).unwrap_or(Mode::DC);
        let mut chroma_codes = [self.elements.next("intra_chroma_pred_mode") as u8; 4];
        for code in chroma_codes.iter_mut().take(modes.chroma.len()).skip(1) {
            *code = self.elements.next("intra_chroma_pred_mode") as u8;
        }
        Prediction::Intra([Whole, Quarters][part_mode], std::array::from_fn(mode), chroma_codes)
    }

    fn motion(&mut self, is_skipped: bool) -> MotionCode {
        if is_skipped || self.elements.flag("merge_flag") {
            return MotionCode::Merged(self.elements.next("merge_idx"));
        }
        let used = [[true, false], [false, true], [true, true]][self.elements.next("inter_pred_idc")];
        MotionCode::Signalled(RefList::BOTH.map(|list| {
            let i = list.index();
            let is_zero = list == RefList::L1 && used[0] && self.slice.mvd_l1_zero;
            used[i].then(|| VectorCode {
                reference: self.elements.next(["ref_idx_l0", "ref_idx_l1"][i]),
                predictor: self.elements.next(["mvp_l0_flag", "mvp_l1_flag"][i]),
                difference: if is_zero { MotionVector::default() } else { MotionVector::new(self.mvd(), self.mvd()) },
            })
        }))
    }

    /// One component.
    fn mvd(&mut self) -> i32 {
        let elements = &mut self.elements;
        if !elements.flag("abs_mvd_greater0_flag") {
            return 0;
        }
        let is_large = elements.flag("abs_mvd_greater1_flag");
        let magnitude = if is_large { elements.next("abs_mvd_minus2") as i32 + 2 } else { 1 };
        if elements.flag("mvd_sign_flag") { -magnitude } else { magnitude }
    }

    fn tree(&mut self, area: Rect, splits: &impl Fn(Rect) -> bool) -> Vec<Step> {
        let mut tree = empty_tree(area, self.chroma, splits);
        // By log2 of the size, for the latest node that has it.
        let mut may_have_levels = [[true; 2]; 8];
        for step in &mut tree {
            match step {
                Step::Block(place, residual) => *residual = self.sent.take_residual(*place),
                Step::Node(node) => {
                    let size = usize::from(log2_size(node.area));
                    for (c, name) in ["cbf_cb", "cbf_cr"].into_iter().enumerate() {
                        let count = if may_have_levels[size + 1][c] { node.chroma_flag_count(self.chroma) } else { 0 };
                        node.chroma_coded[c][..count].fill_with(|| self.elements.flag(name));
                        may_have_levels[size][c] = node.chroma_coded[c][0];
                    }
                }
            }
        }
        tree
    }
}

//! The references of an inter block (5.11.25), with the contexts of their symbols (8.3.2).

use super::Reader;
use crate::headers::SegmentFeature;
use crate::model::{Block, RefFrame};

/// How often the two neighbours use each reference: four bits each, from INTRA_FRAME up.
#[derive(Clone, Copy)]
struct Uses(u32);

impl Uses {
    #[inline(always)]
    fn of(self, first: RefFrame, last: RefFrame) -> u32 {
        (first.0..=last.0).map(|ref_frame| self.0 >> (4 * ref_frame) & 15).sum()
    }

    /// The context of a symbol that tells `first` up to `last_of_zero` from those after it up to `last`.
    #[inline(always)]
    fn context(self, first: RefFrame, last_of_zero: RefFrame, last: RefFrame) -> usize {
        let (zero, one) = (self.of(first, last_of_zero), self.of(RefFrame(last_of_zero.0 + 1), last));
        usize::from(zero >= one) + usize::from(zero > one)
    }

    /// LAST to GOLDEN against the backward references.
    #[inline(always)]
    fn direction(self) -> usize {
        self.context(RefFrame::LAST, RefFrame::GOLDEN, RefFrame::ALTREF)
    }
}

impl Reader<'_> {
    pub(super) fn read_ref_frames(&mut self) -> [RefFrame; 2] {
        if let Some(references) = self.header.skip_mode_references.filter(|_| self.block.skip_mode) {
            return references.map(RefFrame::at);
        }
        if let Some(ref_frame) = self.segment_feature(SegmentFeature::RefFrame) {
            return [RefFrame(ref_frame as i8), RefFrame::NONE];
        }
        if self.segment_has_global_motion() {
            return [RefFrame::LAST, RefFrame::NONE];
        }
        let bits = |block: &Block| block.ref_frame.iter().map(|it| 1usize << (4 * it.0.max(0))).sum::<usize>();
        let uses = Uses(self.neighbours(bits) as u32);
        let may_be_compound = self.header.reference_select && self.block.size.log2_shorter() >= 3;
        let context = self.comp_mode_context();
        if !(may_be_compound && self.symbols.flag("comp_mode", &mut self.cdfs.modes.comp_mode[context])) {
            return [self.read_single(uses), RefFrame::NONE];
        }
        let context = self.comp_ref_type_context();
        match self.symbols.flag("comp_ref_type", &mut self.cdfs.modes.comp_ref_type[context]) {
            true => self.read_opposite_pair(uses),
            false => self.read_pair_on_one_side(uses),
        }
    }

    #[inline(always)]
    pub(super) fn segment_has_global_motion(&self) -> bool {
        self.segment_feature(SegmentFeature::Skip).is_some() || self.segment_feature(SegmentFeature::GlobalMv).is_some()
    }

    #[inline]
    fn read_single(&mut self, uses: Uses) -> RefFrame {
        const NAMES: [&str; 6] =
            ["single_ref_p1", "single_ref_p2", "single_ref_p3", "single_ref_p4", "single_ref_p5", "single_ref_p6"];
        let mut read =
            |p: usize, context: usize| self.symbols.flag(NAMES[p], &mut self.cdfs.modes.single_ref[context][p]);
        match read(0, uses.direction()) {
            false => read_forward(uses, |node, context| read(2 + node, context)),
            true => read_backward(uses, |node, context| read([1, 5][node], context)),
        }
    }

    #[inline]
    fn read_opposite_pair(&mut self, uses: Uses) -> [RefFrame; 2] {
        let (symbols, cdfs) = (&mut self.symbols, &mut self.cdfs.modes);
        let forward = read_forward(uses, |node, context| {
            symbols.flag(["comp_ref", "comp_ref_p1", "comp_ref_p2"][node], &mut cdfs.comp_ref[context][node])
        });
        let backward = read_backward(uses, |node, context| {
            symbols.flag(["comp_bwdref", "comp_bwdref_p1"][node], &mut cdfs.comp_bwdref[context][node])
        });
        [forward, backward]
    }

    fn read_pair_on_one_side(&mut self, uses: Uses) -> [RefFrame; 2] {
        const NAMES: [&str; 3] = ["uni_comp_ref", "uni_comp_ref_p1", "uni_comp_ref_p2"];
        let mut read =
            |p: usize, context: usize| self.symbols.flag(NAMES[p], &mut self.cdfs.modes.uni_comp_ref[context][p]);
        match () {
            _ if read(0, uses.direction()) => [RefFrame::BWDREF, RefFrame::ALTREF],
            _ if !read(1, uses.context(RefFrame::LAST2, RefFrame::LAST2, RefFrame::GOLDEN)) => {
                [RefFrame::LAST, RefFrame::LAST2]
            }
            _ if !read(2, uses.context(RefFrame::LAST3, RefFrame::LAST3, RefFrame::GOLDEN)) => {
                [RefFrame::LAST, RefFrame::LAST3]
            }
            _ => [RefFrame::LAST, RefFrame::GOLDEN],
        }
    }

    #[inline]
    fn comp_mode_context(&self) -> usize {
        let is_backward = |block: &Block| block.ref_frame[0].is_backward();
        match (&self.above, &self.left) {
            (None, None) => 1,
            (Some(only), None) | (None, Some(only)) if only.is_compound() => 3,
            (Some(only), None) | (None, Some(only)) => is_backward(only).into(),
            (Some(a), Some(b)) if a.is_compound() && b.is_compound() => 4,
            (Some(compound), Some(single)) | (Some(single), Some(compound)) if compound.is_compound() => {
                2 + usize::from(is_backward(single) || !single.is_inter)
            }
            (Some(a), Some(b)) => (is_backward(a) != is_backward(b)).into(),
        }
    }

    fn comp_ref_type_context(&self) -> usize {
        // Of a compound block: whether both of its references lie on one side.
        let is_one_sided = |block: &Block| {
            block.is_compound().then(|| block.ref_frame[0].is_backward() == block.ref_frame[1].is_backward())
        };
        let (above, left) = (self.above.as_ref(), self.left.as_ref());
        let sides = (above.and_then(is_one_sided), left.and_then(is_one_sided));
        let Some((above, left)) = above.zip(left) else {
            return sides.0.or(sides.1).map_or(2, |is_one_sided| 4 * usize::from(is_one_sided));
        };
        if !above.is_inter || !left.is_inter {
            return sides.0.or(sides.1).map_or(2, |is_one_sided| 1 + 2 * usize::from(is_one_sided));
        }
        let are_alike = usize::from(above.ref_frame[0].is_backward() == left.ref_frame[0].is_backward());
        match sides {
            (None, None) => 1 + 2 * are_alike,
            (None, Some(false)) | (Some(false), None) => 1,
            (None, Some(true)) | (Some(true), None) => 3 + are_alike,
            (Some(false), Some(false)) => 0,
            (Some(true), Some(true)) => {
                3 + usize::from((above.ref_frame[0] == RefFrame::BWDREF) == (left.ref_frame[0] == RefFrame::BWDREF))
            }
            (Some(_), Some(_)) => 2,
        }
    }
}

/// `read` takes a node of the tree and its context.
#[inline(always)]
fn read_forward(uses: Uses, mut read: impl FnMut(usize, usize) -> bool) -> RefFrame {
    let is_far = read(0, uses.context(RefFrame::LAST, RefFrame::LAST2, RefFrame::GOLDEN));
    match is_far {
        false if read(1, uses.context(RefFrame::LAST, RefFrame::LAST, RefFrame::LAST2)) => RefFrame::LAST2,
        false => RefFrame::LAST,
        true if read(2, uses.context(RefFrame::LAST3, RefFrame::LAST3, RefFrame::GOLDEN)) => RefFrame::GOLDEN,
        true => RefFrame::LAST3,
    }
}

#[inline(always)]
fn read_backward(uses: Uses, mut read: impl FnMut(usize, usize) -> bool) -> RefFrame {
    match () {
        _ if read(0, uses.context(RefFrame::BWDREF, RefFrame::ALTREF2, RefFrame::ALTREF)) => RefFrame::ALTREF,
        _ if read(1, uses.context(RefFrame::BWDREF, RefFrame::BWDREF, RefFrame::ALTREF2)) => RefFrame::ALTREF2,
        _ => RefFrame::BWDREF,
    }
}

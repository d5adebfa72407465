//! A slice with its reference pictures.

use blockscope_core::Frame;

use super::{MbPosition, MbState, RefPictureId};
use crate::headers::{CodedSlice, ListEntry, Parameters, SliceHeader, Structure};

pub(crate) struct Slice<'a> {
    pub(crate) header: &'a SliceHeader,
    pub(crate) parameters: &'a Parameters,
    /// As long as the header says.
    pub(crate) lists: [Vec<Reference<'a>>; 2],
    /// Of both fields of its picture.
    pub(crate) poc: [i32; 2],
}

#[derive(Clone, Copy)]
pub(crate) struct Reference<'a> {
    pub(crate) entry: ListEntry,
    pub(crate) frame: &'a Frame,
    /// Empty if it is not known.
    pub(crate) motion: &'a [MbState],
    pub(crate) is_mbaff: bool,
    /// The stream may not refer to it.
    pub(crate) is_absent: bool,
}

/// The frame or field that a reference index stands for (8.4.2.1).
#[derive(Clone, Copy)]
pub(crate) struct RefPicture<'a> {
    pub(crate) reference: &'a Reference<'a>,
    pub(crate) structure: Structure,
    /// Its place in the slice's list.
    pub(crate) place: usize,
}

/// How the predictions of a block's lists are weighted (8.4.2.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Weighting {
    /// logWD.
    pub(crate) log2_denominator: u8,
    /// By list; zero for one that is not used.
    pub(crate) weights: [i16; 2],
    pub(crate) offsets: [i16; 2],
}

impl RefPicture<'_> {
    #[inline]
    pub(crate) fn id(&self) -> RefPictureId {
        RefPictureId::new(self.reference.entry.store, self.structure)
    }

    #[inline]
    pub(crate) fn poc(&self) -> i32 {
        self.structure.poc(self.reference.entry.poc)
    }
}

impl<'a> Slice<'a> {
    pub(crate) fn new(
        coded: &'a CodedSlice,
        poc: [i32; 2],
        resolve: impl Fn(Option<ListEntry>) -> Reference<'a>,
    ) -> Self {
        let lists = [0, 1].map(|list| {
            let entries = &coded.lists[list];
            let reference = |i| match entries.get(i) {
                Some(&entry) => resolve(Some(entry)),
                None => Reference { is_absent: true, ..resolve(entries.last().copied()) },
            };
            (0..coded.header.references[list] as usize).map(reference).collect()
        });
        Self { header: &coded.header, parameters: &coded.parameters, lists, poc }
    }

    /// Whether the macroblock's indices count the fields of the slice's frames (8.4.2.1).
    #[inline]
    pub(crate) fn splits_frames(&self, mb_pos: MbPosition) -> bool {
        mb_pos.is_field && self.header.structure == Structure::Frame
    }

    #[inline]
    pub(crate) fn ref_picture(&self, list: usize, index: i8, mb_pos: MbPosition) -> RefPicture<'_> {
        let index = index as usize;
        if self.splits_frames(mb_pos) {
            // An even index is the field of the macroblock's own parity, and an odd one the other.
            let structure = Structure::FIELDS[(mb_pos.y + index) % 2];
            return RefPicture { reference: &self.lists[list][index / 2], structure, place: index / 2 };
        }
        let reference = &self.lists[list][index];
        RefPicture { reference, structure: reference.entry.structure, place: index }
    }

    /// tb, td and DistScaleFactor; `None` if both references are at the same time (8.4.1.2.3).
    #[inline]
    pub(crate) fn distances(&self, mb_pos: MbPosition, first: RefPicture, second: RefPicture) -> Option<[i32; 3]> {
        let from_first = |poc: i32| poc.saturating_sub(first.poc()).clamp(-128, 127);
        let tb = from_first(mb_pos.structure().poc(self.poc));
        let td = from_first(second.poc());
        let tx = (16_384 + td.abs() / 2).checked_div(td)?;
        Some([tb, td, ((tb * tx + 32) >> 6).clamp(-1024, 1023)])
    }

    /// By plane; `None` where that comes to the plain prediction or the plain mean.
    #[inline(always)]
    pub(crate) fn weightings(&self, mb_pos: MbPosition, ref_pics: &[Option<RefPicture>; 2]) -> [Option<Weighting>; 3] {
        if let Some(table) = &self.header.weights {
            let mut all = [None; 3];
            for (plane, weighting) in all.iter_mut().enumerate() {
                let log2_denominator = table.log2_denominators[plane];
                let entry = |list: usize| ref_pics[list].map(|ref_pic| table.lists[list][ref_pic.place][plane]);
                let is_plain = |list| entry(list).is_none_or(|entry| entry == (1 << log2_denominator, 0));
                if !(is_plain(0) && is_plain(1)) {
                    let (first, second) = (entry(0).unwrap_or_default(), entry(1).unwrap_or_default());
                    let weights = [first.0, second.0];
                    let offsets = [first.1, second.1];
                    *weighting = Some(Weighting { log2_denominator, weights, offsets });
                }
            }
            return all;
        }
        // Implicit weights: only for two references, and with `weighted_bipred_idc` 2.
        let &[Some(first), Some(second)] = ref_pics else { return [None; 3] };
        if self.parameters.pps.weighted_bipred_idc != 2 {
            return [None; 3];
        }
        let is_long_term = first.reference.entry.long_term || second.reference.entry.long_term;
        let weight = self.distances(mb_pos, first, second).map(|[.., factor]| (factor >> 2) as i16);
        let weight = weight.filter(|&weight| !is_long_term && weight != 32 && (-64..=128).contains(&weight));
        [weight.map(|weight| Weighting { log2_denominator: 5, weights: [64 - weight, weight], offsets: [0; 2] }); 3]
    }
}

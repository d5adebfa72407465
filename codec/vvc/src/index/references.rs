//! Reference picture lists and marking (8.3.2 to 8.3.4).

use blockscope_core::index::{PictureId, Reference};
use blockscope_core::{ChromaFormat, Error, FaultKind, Rect, Result};

use crate::headers::{ActiveReference, ActiveSets, ListEntry};

/// Far more than a conforming stream keeps. It bounds the work that a broken one can cause.
const CAPACITY: usize = 64;

/// What prediction needs to know about a picture besides its samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Geometry {
    samples: (ChromaFormat, u8),
    size: (u32, u32),
    scaling_window: Rect,
    subpictures: usize,
}

impl Geometry {
    pub(super) fn of(ActiveSets { sps, pps, layout, .. }: &ActiveSets) -> Self {
        Self {
            samples: (sps.chroma_format, sps.bit_depth),
            size: (pps.pic_width, pps.pic_height),
            scaling_window: pps.scaling_window,
            subpictures: layout.subpictures.len(),
        }
    }

    /// How a picture of this geometry predicts from `reference`, which has the `other`.
    pub(super) fn predicting_from(&self, reference: Reference, other: &Self) -> Result<ActiveReference> {
        let refuse = |why| Err(Error::invalid(format!("the reference picture with POC {} {why}", reference.poc)));
        if self.samples != other.samples {
            return refuse("has another chroma format or bit depth");
        }
        let (own, theirs) = (self.scaling_window, other.scaling_window);
        let sides = [(own.w, theirs.w), (own.h, theirs.h)].map(|(own, theirs)| (i64::from(own), i64::from(theirs)));
        if sides.iter().any(|&(own, theirs)| theirs > 2 * own || own > 8 * theirs) {
            return refuse("is more than twice or less than an eighth as large");
        }
        Ok(ActiveReference {
            reference,
            scale: sides.map(|(own, theirs)| ((theirs * i64::from(ActiveReference::UNSCALED) + own / 2) / own) as i32),
            scaling_window_origin: theirs.origin(),
            rpr_constraints_active: self != other,
        })
    }

    /// Mid-grey in place of a picture that cannot be predicted from.
    pub(super) fn stand_in(&self, reference: Reference) -> ActiveReference {
        ActiveReference {
            reference: Reference { picture: None, ..reference },
            scale: [ActiveReference::UNSCALED; 2],
            scaling_window_origin: self.scaling_window.origin(),
            rpr_constraints_active: false,
        }
    }

    pub(super) fn has_size_of(&self, other: &Self) -> bool {
        self.size == other.size
    }
}

/// A picture that others may predict from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stored {
    pub(super) reference: Reference,
    pub(super) geometry: Geometry,
}

impl Stored {
    /// `picture` is `None` for one that is not decoded, which then counts as mid-grey.
    pub(super) fn new(picture: Option<PictureId>, poc: i32, geometry: Geometry) -> Self {
        Self { reference: Reference { picture, poc, long_term: false, inter_layer: false }, geometry }
    }
}

/// The picture whose lists are being built.
pub(super) struct Current<'a> {
    pub(super) poc: i32,
    pub(super) log2_max_poc_lsb: u32,
    pub(super) geometry: Geometry,
    /// For each layer that it may predict from, that layer's picture in the same access unit.
    pub(super) other_layers: &'a [Option<Stored>],
}

/// The pictures of one layer that are marked as used for reference.
#[derive(Clone, Debug, Default)]
pub(super) struct ReferencePictures {
    /// Oldest first, each with whether a list of the current picture names it.
    pictures: Vec<(Stored, bool)>,
}

impl ReferencePictures {
    pub(super) fn clear(&mut self) {
        self.pictures.clear();
    }

    /// Finds an entry's picture and marks it. One that is absent comes with the error that says so,
    /// and `stand_in` keeps it in its place, so that later pictures find it.
    pub(super) fn find(&mut self, entry: ListEntry, current: &Current, stand_in: bool) -> (Stored, Option<Error>) {
        let lsb_mask = (1 << current.log2_max_poc_lsb) - 1;
        let (poc, mask) = match entry {
            ListEntry::InterLayer { index } => return find_in_other_layer(index, current),
            ListEntry::ShortTerm { poc_offset } => (current.poc.wrapping_add(poc_offset), !0),
            ListEntry::LongTerm { poc_lsb, msb_cycles: None } => (poc_lsb as i32, lsb_mask),
            ListEntry::LongTerm { poc_lsb, msb_cycles: Some(cycles) } => (
                (current.poc & !lsb_mask).wrapping_sub((cycles << current.log2_max_poc_lsb) as i32) | poc_lsb as i32,
                !0,
            ),
        };
        let long_term = matches!(entry, ListEntry::LongTerm { .. });
        if let Some((stored, named)) = self.pictures.iter_mut().rfind(|(stored, _)| stored.reference.poc & mask == poc)
        {
            (stored.reference.long_term, *named) = (long_term, true);
            return (*stored, None);
        }
        let mut absent = Stored::new(None, poc, current.geometry);
        absent.reference.long_term = long_term;
        if stand_in && self.pictures.len() < CAPACITY {
            self.pictures.push((absent, true));
        }
        (absent, Some(missing(format!("the reference picture with POC {poc} is missing"))))
    }

    /// Drops the pictures that none of the current picture's lists has named.
    pub(super) fn drop_unnamed(&mut self) {
        self.pictures.retain_mut(|(_, named)| std::mem::take(named));
    }

    pub(super) fn kept(&self) -> Vec<Reference> {
        self.pictures.iter().map(|(stored, _)| stored.reference).collect()
    }

    pub(super) fn insert(&mut self, picture: Stored) {
        if self.pictures.len() >= CAPACITY {
            self.pictures.remove(0);
        }
        self.pictures.push((picture, false));
    }
}

fn find_in_other_layer(index: usize, current: &Current) -> (Stored, Option<Error>) {
    let found = current.other_layers.get(index).copied().flatten();
    let mut stored = found.unwrap_or(Stored::new(None, current.poc, current.geometry));
    (stored.reference.long_term, stored.reference.inter_layer) = (true, true);
    let error = || missing(format!("the inter-layer reference picture with ilrp_idx {index} is missing"));
    (stored, found.is_none().then(error))
}

fn missing(message: String) -> Error {
    Error::new(FaultKind::MissingReference, message)
}

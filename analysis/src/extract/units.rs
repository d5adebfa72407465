//! From pictures to their NAL units, and those as a byte stream.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::{self, Write};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use blockscope_core::facts::Metadata;
use blockscope_core::index::{NalId, PictureId};
use blockscope_core::standard::Feature;

use super::Stop;
use super::selection::Selection;
use super::sets::{Sets, rank};
use crate::parameter_sets::Key;
use crate::{Index, Nal, Stream};

/// The SEI messages that say where decoding may begin, and whether it was right.
const KEPT_MESSAGES: [&str; 2] = ["recovery_point", "decoded_picture_hash"];
/// The SEI messages without which HDR would look otherwise. A file may have them only once, at its start.
const STATIC_HDR: [&str; 5] = [
    "mastering_display_colour_volume",
    "content_light_level_info",
    "alternative_transfer_characteristics",
    "ambient_viewing_environment",
    "content_colour_volume",
];
/// VVC's `SUFFIX_APS_NUT` is one above `PREFIX_APS_NUT`, and the type lies above three bits of the second byte.
const SUFFIX_TO_PREFIX: u8 = 1 << 3;

/// The NAL units from those that lead up to one picture to those that follow another.
pub(super) struct Span<'a> {
    stream: &'a Stream,
    index: Arc<Index>,
    nals: Range<NalId>,
    /// The picture that each of `nals` comes with.
    owners: Vec<Option<PictureId>>,
    sets: Sets,
}

impl<'a> Span<'a> {
    pub(super) fn read(
        stream: &'a Stream,
        pictures: RangeInclusive<PictureId>,
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<Self, Stop> {
        let index = stream.index();
        let start = pictures.start().checked_sub(1).map_or(0, |before| end_of(&index, before));
        let nals = start..end_of(&index, *pictures.end()).max(start);
        let sets = Sets::read(stream, nals.clone(), goes_on)?;
        Ok(Self { stream, owners: owners(&index, nals.clone()), index, nals, sets })
    }

    fn nal(&self, id: NalId) -> &Nal {
        &self.index.nals[id as usize]
    }

    fn holds(&self, id: NalId, message: &str) -> bool {
        self.index.contents_of(self.nal(id)).is_some_and(|names| names.split(", ").any(|name| name == message))
    }

    /// Gives the NAL units that it wrote.
    pub(super) fn write(&self, selection: &Selection, out: &mut impl Write) -> io::Result<Vec<NalId>> {
        let mut written: Vec<NalId> = Vec::new();
        let mut in_force = HashMap::<Key, Vec<u8>>::new();
        for id in self.in_order(selection) {
            let nal = self.nal(id);
            let mut bytes = self.stream.read_nal(nal)?.bytes;
            let is_aps = nal.header.type_name.ends_with("APS_NUT");
            if let Some(key) = self.sets.key(id).filter(|_| !is_aps && !selection.is_verbatim) {
                match in_force.insert(key, bytes.clone()) {
                    Some(earlier) if earlier == bytes => continue,
                    // Decoders drop the sets that rest on one which changes.
                    Some(_) => in_force.retain(|other, _| *other == key || key.0.0 == "PPS_NUT"),
                    None => {}
                }
            }
            // Without the picture that it followed, it leads up to the next.
            let is_adrift =
                || written.last().is_none_or(|&last| !self.nal(last).follows_slices() || last < self.nals.start);
            if nal.header.type_name == "SUFFIX_APS_NUT" && bytes.len() > 1 && is_adrift() {
                bytes[1] -= SUFFIX_TO_PREFIX;
            }
            out.write_all(&[0, 0, 0, 1])?;
            out.write_all(&bytes)?;
            written.push(id);
        }
        Ok(written)
    }

    fn in_order(&self, selection: &Selection) -> Vec<NalId> {
        let has_layers = selection.pictures.iter().any(|&id| self.index.pictures[id as usize].info.layer > 0);
        let is_taken = |&(id, owner): &(NalId, &Option<PictureId>)| {
            selection.is_verbatim || self.is_needed(id, owner.filter(|it| selection.pictures.contains(it)), has_layers)
        };
        let own: Vec<_> = self.nals.clone().zip(&self.owners).filter(is_taken).map(|(id, _)| id).collect();
        let mut later = self.sets.needed_by(&self.index, own.iter().copied());
        // Of those from before, only the last with each ID can still be in force.
        let earlier = later.extract_if(..self.nals.start, |_| true);
        let earlier: BTreeMap<_, _> =
            earlier.map(|id| ((rank(self.nal(id)), self.nal(id).header.layer, self.sets.key(id)), id)).collect();
        later.extend(own);

        let before = || (0..self.nals.start).rev();
        let operating_point = before().find(|&id| has_layers && self.nal(id).header.type_name == "OPI_NUT");
        // Decoders imitate the faults of old encoders, which they know by this message.
        let encoder = before().rfind(|&id| selection.is_verbatim && self.holds(id, "user_data_unregistered"));
        let mut order: Vec<_> = operating_point.into_iter().chain(earlier.into_values()).chain(later).collect();
        let first_slice = order.iter().position(|&id| self.nal(id).header.is_vcl).unwrap_or(0);
        let is_missing = |message: &&str| !order[..first_slice].iter().any(|&id| self.holds(id, message));
        let latest = |message| before().find(|&id| self.nal(id).header.layer == 0 && self.holds(id, message));
        let carried = STATIC_HDR.into_iter().filter(is_missing).filter_map(latest).chain(encoder);
        let carried: BTreeSet<_> = carried.filter(|&id| !self.nal(id).follows_slices()).collect();
        order.splice(first_slice..first_slice, carried);
        self.put_delimiters_first(&mut order, selection.is_verbatim);
        order
    }

    /// Parameter sets are not judged here. `owner` is its picture, if that is selected.
    fn is_needed(&self, id: NalId, owner: Option<PictureId>, has_layers: bool) -> bool {
        let header = self.nal(id).header;
        let is_point = |id: PictureId| self.index.pictures[id as usize].info.random_access.is_some();
        match header.type_name {
            "EOS_NUT" | "EOB_NUT" => (id..self.nals.end).any(|later| self.nal(later).picture.is_some()),
            "OPI_NUT" => has_layers,
            "PH_NUT" => owner.is_some(),
            // VVC demands one at each random access point of several layers.
            "AUD_NUT" => has_layers && self.index.standard.has(Feature::Alf) && owner.is_some_and(is_point),
            _ => {
                let mut kept = KEPT_MESSAGES.into_iter().chain(STATIC_HDR).chain([Metadata::Hdr10Plus.name()]);
                owner.is_some() && (header.is_vcl || kept.any(|message| self.holds(id, message)))
            }
        }
    }

    /// Parameter sets from other access units may have come before one. A verbatim stream keeps its own faults.
    fn put_delimiters_first(&self, order: &mut [NalId], only_the_first: bool) {
        let runs = order.chunk_by_mut(|&a, &b| !self.nal(a).follows_slices() && !self.nal(b).follows_slices());
        for run in runs.take(if only_the_first { 1 } else { usize::MAX }) {
            if let Some(delimiter) = run.iter().position(|&id| self.nal(id).header.type_name == "AUD_NUT") {
                run[..=delimiter].rotate_right(1);
            }
        }
    }
}

/// The NAL unit after a picture's slices and all that follows them.
fn end_of(index: &Index, picture: PictureId) -> NalId {
    let last_slice = (0..=picture).rev().find_map(|id| index.pictures[id as usize].info.slices.last());
    let next = last_slice.map_or(0, |slice| slice.nal + 1);
    let follows = |&id: &NalId| {
        index
            .nals
            .get(id as usize)
            .is_some_and(|nal| nal.follows_slices() && nal.picture.is_none_or(|it| it <= picture))
    };
    (next..).find(|id| !follows(id)).unwrap_or(next)
}

/// A slice that cannot be read stays with the picture that it follows at once, or lies within.
fn owners(index: &Index, nals: Range<NalId>) -> Vec<Option<PictureId>> {
    let layers = index.layers();
    let mut owners = vec![None; nals.len()];
    let mut latest = None;
    // What has come since the latest picture may have ended.
    let mut undecided: Vec<(usize, &Nal)> = Vec::new();
    for (row, nal) in nals.map(|id| &index.nals[id as usize]).enumerate() {
        if nal.picture.is_some() {
            let goes_on = std::mem::replace(&mut latest, nal.picture) == nal.picture;
            // What leads up to a slice of no picture is lost with it.
            let lost = undecided.iter().rposition(|(_, nal)| nal.follows_slices()).filter(|_| !goes_on);
            undecided.drain(..).skip(lost.map_or(0, |last| last + 1)).for_each(|(row, _)| owners[row] = latest);
            owners[row] = latest;
        } else if layers.contains(&nal.header.layer) || nal.header.type_name == "AUD_NUT" {
            if undecided.is_empty() && nal.follows_slices() {
                owners[row] = latest;
            } else {
                undecided.push((row, nal));
            }
        }
    }
    owners
}

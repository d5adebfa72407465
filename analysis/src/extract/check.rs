//! Whether a new stream gives the same pictures, here and in any decoder that follows the standard.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use blockscope_core::FaultKind;
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::hash::PlaneHash;
use blockscope_core::index::{NalId, PictureId};

use super::Stop;
use crate::repeats::cause_of;
use crate::{Finding, Index, Stream};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Same,
    OtherHeaders,
    OtherSamples,
}

/// The wanted pictures as the whole stream gives them.
pub(super) struct Original<'a> {
    index: Arc<Index>,
    wanted: &'a [PictureId],
    digests: Vec<Digest>,
    /// What decoding them and their references met.
    pub(super) findings: Vec<Finding>,
}

type Digest = Vec<PlaneHash>;

impl<'a> Original<'a> {
    pub(super) fn decode(
        stream: &Arc<Stream>,
        wanted: &'a [PictureId],
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<Self, Stop> {
        let (digests, findings) = decode(stream, wanted, goes_on)?;
        Ok(Self { index: stream.index(), wanted, digests, findings })
    }

    /// `nals` are the original's numbers of the new stream's NAL units. Also gives those of its pictures.
    pub(super) fn compare(
        &self,
        new: &Arc<Stream>,
        nals: &[NalId],
        goes_on: &mut dyn FnMut() -> bool,
    ) -> Result<(Verdict, Vec<PictureId>), Stop> {
        let index = new.index_all();
        if index.standard != self.index.standard || index.nals.len() != nals.len() {
            return Ok((Verdict::OtherHeaders, Vec::new()));
        }
        let mut pictures: Vec<PictureId> = Vec::new();
        for picture in index.pictures.iter() {
            let first = picture.info.slices.first().map(|slice| nals[slice.nal as usize]);
            // A picture none of whose slices can be read is known only by its place.
            let next = pictures.last().map_or(0, |last| last + 1);
            pictures.push(first.and_then(|nal| self.index.nals[nal as usize].picture).unwrap_or(next));
        }
        let places: Option<Vec<_>> =
            self.wanted.iter().map(|id| pictures.binary_search(id).ok().map(|place| place as PictureId)).collect();
        let is_alike = self.has_same_pictures(&index, &pictures) && self.has_no_new_fault(&index, nals, &pictures);
        let verdict = match places.filter(|_| is_alike) {
            None => Verdict::OtherHeaders,
            Some(places) if decode(new, &places, goes_on)?.0 == self.digests => Verdict::Same,
            Some(_) => Verdict::OtherSamples,
        };
        Ok((verdict, pictures))
    }

    /// Whether all keep their distances in order count and their references, and the wanted ones are as sound.
    fn has_same_pictures(&self, new: &Index, pictures: &[PictureId]) -> bool {
        let mut shifts = HashMap::new();
        let is_same = |(new, &id): (&crate::Picture, &PictureId)| {
            let Some(old) = self.index.picture(id) else { return false };
            // A start at a CRA picture drops the counts' high bits, until they begin anew.
            let shift = old.info.poc.wrapping_sub(new.info.poc);
            let keeps_order = shifts.insert(old.info.layer, shift).is_none_or(|known| known == shift || shift == 0);
            let references: Vec<_> = new.info.dependencies.iter().filter_map(|&id| pictures.get(id as usize)).collect();
            let keeps_references = new.info.skipped
                || new.info.recovering
                || old.info.dependencies.iter().all(|id| *id < pictures[0] || references.contains(&id));
            let is_as_sound = !new.info.skipped
                && new.info.recovering <= old.info.recovering
                && new.output_position.is_some() >= old.output_position.is_some();
            keeps_order && keeps_references && (is_as_sound || self.wanted.binary_search(&id).is_err())
        };
        pictures.is_sorted_by(|a, b| a < b) && new.pictures.iter().zip(pictures).all(is_same)
    }

    /// Other decoders may stop at a fault that Blockscope passes over.
    fn has_no_new_fault(&self, new: &Index, nals: &[NalId], pictures: &[PictureId]) -> bool {
        let old = || self.index.findings.iter();
        let in_nals: HashSet<(FaultKind, _)> = old().filter_map(|it| Some((it.kind, it.nal?))).collect();
        let in_pictures: HashSet<_> = old().filter_map(|it| Some((it.kind, it.picture?))).collect();
        // Breaches, and some faults, are told only the first time.
        let told_once = old().filter(|it| it.kind != FaultKind::MissingReference).chain(self.index.breaches.iter());
        let causes: HashSet<_> = told_once.map(|it| cause_of(&it.message)).collect();
        let is_known = |Finding { kind, message, nal, picture, .. }: &Finding| {
            nal.and_then(|id| nals.get(id as usize)).is_some_and(|&id| in_nals.contains(&(*kind, id)))
                || picture
                    .and_then(|id| pictures.get(id as usize))
                    .is_some_and(|&id| in_pictures.contains(&(*kind, id)))
                || *kind != FaultKind::LateStart && causes.contains(&cause_of(message))
        };
        new.findings.iter().chain(new.breaches.iter()).all(is_known)
    }
}

fn decode(
    stream: &Arc<Stream>,
    pictures: &[PictureId],
    goes_on: &mut dyn FnMut() -> bool,
) -> Result<(Vec<Digest>, Vec<Finding>), Stop> {
    let digest = |picture: &DecodedPicture| {
        let components = picture.frame.format.chroma.components().iter();
        let planes: Vec<_> = components.map(|&it| (PlaneHash::Md5([0; 16]), &picture.frame, it)).collect();
        PlaneHash::computed_for_all(&planes)
    };
    // Their references are asked for too, so that there is a chance to stop after each.
    let index = stream.index();
    let mut all: HashSet<_> = pictures.iter().copied().collect();
    for id in (0..=pictures[pictures.len() - 1]).rev() {
        if all.contains(&id) {
            all.extend(index.dependencies(id));
        }
    }
    let mut all = Vec::from_iter(all);
    all.sort_unstable();
    let wanted = pictures.to_vec();
    let decoding = stream.decode_map(all, &TraceRequest::default(), move |picture| {
        (wanted.binary_search(&picture.id).is_ok().then(|| digest(&picture)), index.decoding_findings(&picture))
    });
    let (mut digests, mut findings) = (Vec::new(), Vec::new());
    for (digest, found) in decoding {
        goes_on().then_some(()).ok_or(Stop::Interrupted)?;
        digests.extend(digest);
        findings.extend(found);
    }
    Ok((digests, findings))
}

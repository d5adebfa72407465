//! The profile and level of each sequence, and of the whole file.

use std::collections::BTreeMap;

use blockscope_core::ChromaFormat;
use blockscope_core::index::{Capability, PictureId, PictureInfo};
use blockscope_core::internal::limits::{Limits, Profile};
use serde::Serialize;

use crate::Index;

/// What a decoder needs for a whole stream.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Requirements {
    /// In the order in which they begin.
    pub sequences: Vec<SequenceRun>,
    /// What the stream itself says is needed, in VVC's decoding capability information.
    pub dci: Vec<Capability>,
    /// What a decoder needs for all sequences: one entry, unless no profile includes all of theirs.
    pub needed: Vec<Capability>,
}

/// Coded video sequences of one layer that follow one another and are alike.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct SequenceRun {
    /// `nuh_layer_id`.
    pub layer: u8,
    /// Where the run begins.
    pub first_picture: PictureId,
    /// The number of its pictures.
    pub pictures: u32,
    /// The number of its coded video sequences.
    pub sequences: u32,
    /// Their profile, tier and level.
    #[serde(flatten)]
    pub capability: Capability,
    /// The largest coded width and height.
    pub max_size: (u32, u32),
    /// Their chroma format.
    pub chroma: ChromaFormat,
    /// Their bit depth.
    pub bit_depth: u8,
}

impl Requirements {
    pub(super) fn of(index: &Index) -> Self {
        let runs = runs(index);
        let sequences: Vec<_> = runs.iter().map(|pictures| SequenceRun::of(pictures)).collect();
        let mut dci = Vec::new();
        for entry in runs.iter().flat_map(|pictures| &pictures[0].sequence.declared.dci) {
            if !dci.contains(entry) {
                dci.push(entry.clone());
            }
        }
        let needed = needed(index.standard.limits, sequences.iter().map(|run| &run.capability));
        Self { sequences, dci, needed }
    }
}

impl SequenceRun {
    fn of(pictures: &[&PictureInfo]) -> Self {
        let PictureInfo { id, layer, sequence, format, .. } = pictures[0];
        Self {
            layer: *layer,
            first_picture: *id,
            pictures: pictures.len() as u32,
            sequences: 1 + pictures[1..].iter().filter(|info| info.starts_sequence).count() as u32,
            capability: sequence.capability(),
            max_size: sequence.declared.max_size,
            chroma: format.chroma,
            bit_depth: format.luma_bit_depth.max(format.chroma_bit_depth),
        }
    }
}

/// The pictures of each [`SequenceRun`]; none is empty.
pub(super) fn runs(index: &Index) -> Vec<Vec<&PictureInfo>> {
    let mut runs: Vec<Vec<&PictureInfo>> = Vec::new();
    let mut latest = BTreeMap::<u8, usize>::new();
    for info in index.pictures.iter().map(|picture| &*picture.info) {
        match latest.get(&info.layer).map(|&run| &mut runs[run]) {
            Some(run) if !info.starts_sequence || are_alike(run[0], info) => run.push(info),
            _ => {
                latest.insert(info.layer, runs.len());
                runs.push(vec![info]);
            }
        }
    }
    runs
}

fn are_alike(a: &PictureInfo, b: &PictureInfo) -> bool {
    let key = |PictureInfo { sequence: s, format: f, .. }: &PictureInfo| {
        (s.high_tier, s.level_idc, s.ctu_size, s.frame_rate, f.chroma, f.luma_bit_depth, f.chroma_bit_depth)
    };
    key(a) == key(b) && a.sequence.profile == b.sequence.profile && a.sequence.declared == b.sequence.declared
}

pub(super) fn needed<'a>(limits: &Limits, all: impl Iterator<Item = &'a Capability>) -> Vec<Capability> {
    let mut by_profile: Vec<Capability> = Vec::new();
    for capability in all {
        match by_profile.iter_mut().find(|known| known.profile == capability.profile) {
            Some(known) => raise(known, capability),
            None => by_profile.push(capability.clone()),
        }
    }
    let covers_all = |profile: &&Profile| {
        by_profile.iter().all(|used| limits.profile(&used.profile).is_some_and(|used| profile.covers(used)))
    };
    let Some((profile, first)) = limits.profiles.iter().find(covers_all).zip(by_profile.first()) else {
        return by_profile;
    };
    let mut whole = Capability { profile: profile.name.into(), ..first.clone() };
    by_profile.iter().for_each(|capability| raise(&mut whole, capability));
    vec![whole]
}

/// Takes the higher tier and the higher level.
fn raise(capability: &mut Capability, other: &Capability) {
    capability.high_tier |= other.high_tier;
    if other.level_idc > capability.level_idc {
        (capability.level, capability.level_idc) = (other.level.clone(), other.level_idc);
    }
}

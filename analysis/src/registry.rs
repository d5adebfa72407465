//! The codecs that there are. Only code that serves one alone names it elsewhere.

use blockscope_core::index::Indexer;
use blockscope_core::model::{CodecId, StageId};
use blockscope_core::standard::Standard;
use blockscope_encode::avc::IntraFormat;
use blockscope_encode::choices::Explorer;
use blockscope_encode::{avc, hevc, recode, vvc};

use crate::container::{Framing, obu, superframes};
use crate::family::{CodingTrees, Family, Macroblocks, Superblocks, Superframes};
use crate::rtp_payload::{self, PayloadFormat};

/// Writes the parameter sets that a format implies.
type ImpliedSets = fn(IntraFormat) -> [Vec<u8>; 2];

type IndexerAt = fn(u8) -> Box<dyn Indexer>;

struct Entry {
    standard: &'static Standard,
    family: &'static dyn Family,
    /// Of a file's tracks, one with the lowest number opens. A new codec takes a higher one than all before it, so
    /// that a file opens as it always did.
    precedence: u8,
    /// For a codec whose other choices can be tried.
    explorer: Option<Explorer>,
    recoder: Option<&'static recode::Codec>,
    payload_format: Option<&'static PayloadFormat>,
    implied_sets: Option<ImpliedSets>,
    /// For a codec that has no NAL units.
    framing: Option<&'static Framing>,
    /// For a codec with operating points.
    indexer_at: Option<IndexerAt>,
}

static ENTRIES: &[Entry] = &[
    Entry {
        standard: &blockscope_vvc::STANDARD,
        family: &CodingTrees,
        precedence: 0,
        explorer: Some(vvc::explore),
        recoder: Some(&vvc::CODEC),
        payload_format: Some(&rtp_payload::H266),
        implied_sets: None,
        framing: None,
        indexer_at: None,
    },
    Entry {
        standard: &blockscope_hevc::STANDARD,
        family: &CodingTrees,
        precedence: 0,
        explorer: Some(hevc::explore),
        recoder: Some(&hevc::CODEC),
        payload_format: Some(&rtp_payload::H265),
        implied_sets: None,
        framing: None,
        indexer_at: None,
    },
    Entry {
        standard: &blockscope_avc::STANDARD,
        family: &Macroblocks,
        precedence: 1,
        explorer: Some(avc::explore),
        recoder: None,
        payload_format: Some(&rtp_payload::H264),
        implied_sets: Some(avc::implied_sets),
        framing: None,
        indexer_at: None,
    },
    Entry {
        standard: &blockscope_av1::STANDARD,
        family: &Superblocks,
        precedence: 2,
        explorer: None,
        recoder: None,
        payload_format: Some(&rtp_payload::AV1),
        implied_sets: None,
        framing: Some(&obu::FRAMING),
        indexer_at: Some(blockscope_av1::internal::indexer_at),
    },
    Entry {
        standard: &blockscope_vp9::STANDARD,
        family: &Superframes,
        precedence: 3,
        explorer: None,
        recoder: None,
        payload_format: Some(&rtp_payload::VP9),
        implied_sets: None,
        framing: Some(&superframes::FRAMING),
        indexer_at: None,
    },
    #[cfg(test)]
    Entry {
        standard: &crate::toy_codec::STANDARD,
        family: &CodingTrees,
        precedence: 9,
        explorer: None,
        recoder: None,
        payload_format: None,
        implied_sets: None,
        framing: None,
        indexer_at: None,
    },
];

/// All that this release decodes.
pub fn codecs() -> impl Iterator<Item = CodecId> + Clone {
    ENTRIES.iter().map(|entry| CodecId::of(entry.standard))
}

fn entry(standard: &Standard) -> Option<&'static Entry> {
    ENTRIES.iter().find(|entry| entry.standard == standard)
}

/// By its [`CodecId::name`].
pub(crate) fn named(name: &str) -> Option<CodecId> {
    codecs().find(|codec| codec.name() == name)
}

pub(crate) fn family(standard: &Standard) -> &'static dyn Family {
    entry(standard).map_or(&CodingTrees, |entry| entry.family)
}

pub(crate) fn precedence(codec: CodecId) -> u8 {
    entry(codec.standard()).map_or(u8::MAX, |entry| entry.precedence)
}

pub(crate) fn explorer(codec: CodecId) -> Option<Explorer> {
    entry(codec.standard())?.explorer
}

/// What writes its streams again, if anything does.
pub(crate) fn recoder(codec: CodecId) -> Option<&'static recode::Codec> {
    entry(codec.standard())?.recoder
}

/// The codecs that RTP carries.
pub(crate) fn payload_formats() -> impl Iterator<Item = (CodecId, &'static PayloadFormat)> {
    ENTRIES.iter().filter_map(|entry| Some((CodecId::of(entry.standard), entry.payload_format?)))
}

pub(crate) fn implied_sets(codec: CodecId) -> Option<ImpliedSets> {
    entry(codec.standard())?.implied_sets
}

/// `None` for a codec of NAL units.
pub(crate) fn framing(codec: CodecId) -> Option<&'static Framing> {
    entry(codec.standard())?.framing
}

pub(crate) fn indexer_at(codec: CodecId) -> Option<IndexerAt> {
    entry(codec.standard())?.indexer_at
}

/// What a codec's stream is sent in, such as `NAL unit`.
pub fn unit_name(codec: CodecId) -> &'static str {
    framing(codec).map_or("NAL unit", |framing| framing.unit)
}

/// Such as `H.264, HEVC and VVC`, with `last` before the last.
pub fn listed(last: &str) -> String {
    names(codecs(), last)
}

/// The same of some codecs.
pub(crate) fn names(codecs: impl Iterator<Item = CodecId>, last: &str) -> String {
    let mut names: Vec<_> = codecs.map(|codec| codec.standard().usual_name).collect();
    names.sort_unstable();
    let end = names.pop().unwrap_or_default();
    format!("{} {last} {end}", names.join(", "))
}

/// The stages of all codecs, in order.
pub fn all_stages() -> Vec<StageId> {
    let mut stages: Vec<_> = codecs().flat_map(CodecId::stages).copied().collect();
    stages.sort_unstable();
    stages.dedup();
    stages
}

#[cfg(test)]
mod tests {
    use blockscope_core::standard::Feature;
    use blockscope_core::what_if::DESIGNS;

    use super::*;

    #[test]
    fn a_design_has_a_baseline_in_every_codec_that_it_applies_to() {
        for design in DESIGNS {
            assert!(design.applies(&blockscope_vvc::STANDARD), "{}", design.name);
            for standard in codecs().map(CodecId::standard).filter(|it| design.applies(it)) {
                assert!(standard.has(Feature::WhatIfs));
                assert_eq!(design.baseline(standard).is_some(), design.baselines().next().is_some(), "{}", design.name);
            }
        }
    }

    /// Otherwise the older openers would take a further codec for the one whose value it borrows.
    #[test]
    fn only_hevc_and_vvc_have_no_signature() {
        let unsigned = codecs().filter(|codec| codec.standard().signature.is_empty());
        assert_eq!(unsigned.map(CodecId::key).collect::<Vec<_>>(), ["vvc", "hevc"]);
    }

    #[test]
    fn no_two_codecs_claim_one_label() {
        let mut labels = Vec::new();
        for standard in codecs().map(CodecId::standard) {
            let carriage = standard.carriage;
            labels.extend([standard.key, standard.name, carriage.matroska_id].map(str::to_owned));
            labels.extend(carriage.codes.split(' ').map(|code| format!("code {code}")));
            labels.extend(carriage.stream_types.iter().map(|number| format!("stream type {number}")));
        }
        labels.sort();
        assert_eq!(labels.windows(2).find(|pair| pair[0] == pair[1]), None);
    }
}

//! Naming what has no wrapper that says so: codecs by the bytes after their start codes.

use blockscope_core::internal::carriage::{Carriage, Likeness};
use blockscope_core::model::CodecId;
use memchr::memmem;

use super::foreign::OtherCodec;
use crate::registry;

/// How many of a stream's units would be of each kind in one codec.
#[derive(Clone, Copy)]
struct Evidence {
    codec: CodecId,
    impossible: u64,
    unusual: u64,
    usual: u64,
    sequence_sets: u64,
    picture_sets: u64,
    /// The form that a parameter set has said the stream is of.
    undecodable: Option<&'static str>,
}

/// The evidence for each codec.
#[derive(Clone)]
pub(super) struct Votes {
    evidence: Vec<Evidence>,
    pub(super) total: u64,
    other: OtherCodec,
    /// All start codes, also those after the codecs' counts were closed.
    followed: u64,
}

impl Default for Votes {
    fn default() -> Self {
        let none = |codec| Evidence {
            codec,
            impossible: 0,
            unusual: 0,
            usual: 0,
            sequence_sets: 0,
            picture_sets: 0,
            undecodable: None,
        };
        Self { evidence: registry::codecs().map(none).collect(), total: 0, other: OtherCodec::default(), followed: 0 }
    }
}

impl Votes {
    /// Once parameter sets have named a codec, only the order of another's start codes can still overrule them.
    pub(super) fn count(&mut self, bytes: &[u8]) {
        let is_closed = self.certain().is_some();
        for nal in memmem::find_iter(bytes, &[0, 0, 1]).map(|code| &bytes[code + 3..]) {
            if let &[first, second, ..] = nal {
                self.other.follow(first, second);
            }
            self.followed += 1;
            // Recorders begin their own headers with these, which no codec has.
            let is_recorders = nal.first().is_some_and(|&byte| byte >= 0xf8);
            if !is_closed && !is_recorders {
                self.count_nal(nal);
            }
        }
    }

    /// Whether more of the stream would not change [`Self::certain`].
    pub(super) fn is_settled(&self) -> bool {
        /// A slice of MPEG-2 can look like an SPS, and the next like a PPS, before their order shows.
        const ENOUGH: u64 = 64;
        self.followed.max(self.total) >= ENOUGH && self.certain().is_some()
    }

    pub(super) fn count_nal(&mut self, nal: &[u8]) {
        if nal.len() < 2 {
            return;
        }
        self.total += 1;
        for evidence in &mut self.evidence {
            match likeness(evidence.codec, nal) {
                Likeness::Impossible => evidence.impossible += 1,
                Likeness::Unusual => evidence.unusual += 1,
                Likeness::Usual => evidence.usual += 1,
                Likeness::SequenceParameters => evidence.sequence_sets += 1,
                Likeness::PictureParameters => evidence.picture_sets += 1,
                Likeness::Undecodable(form) => evidence.undecodable = Some(form),
            }
        }
    }

    /// Another codec whose start codes these are, or else the best among those whose parameter sets were seen.
    pub(super) fn certain(&self) -> Option<&'static str> {
        self.other.name().or_else(|| self.by_parameter_sets())
    }

    fn by_parameter_sets(&self) -> Option<&'static str> {
        let is_complete =
            |it: &Evidence| it.sequence_sets > 0 && it.picture_sets > 0 && it.impossible * 5 <= self.total;
        match self.evidence.iter().find(|evidence| evidence.undecodable.is_some()) {
            Some(claimant) if claimant.sequence_sets == 0 && self.total > 8 => claimant.undecodable,
            // The stream's base layer may be in another codec, which is then not all of it.
            Some(claimant) => is_complete(claimant).then(|| claimant.codec.name()),
            None => self.best(is_complete),
        }
    }

    /// The best codec among those that explain nearly all start codes.
    pub(super) fn likely(&self) -> Option<&'static str> {
        self.best(|it| (it.impossible + it.unusual) * 10 < self.total)
    }

    /// Whether a codec explains most of them, however well another does.
    pub(super) fn allows(&self, codec: CodecId) -> bool {
        self.evidence.iter().any(|it| it.codec == codec && it.impossible * 5 < self.total)
    }

    fn best(&self, qualifies: impl Fn(&Evidence) -> bool) -> Option<&'static str> {
        let qualified = self.evidence.iter().filter(|evidence| qualifies(evidence));
        qualified.max_by_key(|it| it.usual + 8 * (it.sequence_sets + it.picture_sets)).map(|it| it.codec.name())
    }
}

/// True also for nothing but zeros, which may precede a start code.
pub(super) fn begins_with_start_code(bytes: &[u8]) -> bool {
    bytes.iter().position(|&byte| byte != 0).is_none_or(|first| first >= 2 && bytes[first] == 1)
}

pub(super) fn likeness(codec: CodecId, nal: &[u8]) -> Likeness {
    (codec.standard().carriage.likeness)(nal)
}

/// Whether a codec could have sent this NAL unit header.
pub(super) fn is_possible(codec: CodecId, nal: &[u8]) -> bool {
    likeness(codec, nal) != Likeness::Impossible
}

/// Whether ordinary streams of a codec have this NAL unit header.
pub(super) fn is_usual(codec: CodecId, nal: &[u8]) -> bool {
    !matches!(likeness(codec, nal), Likeness::Impossible | Likeness::Unusual)
}

/// The codec that a wrapper's label stands for.
pub(super) fn labelled(has_label: impl Fn(&Carriage) -> bool) -> Option<CodecId> {
    registry::codecs().find(|codec| has_label(codec.standard().carriage))
}

/// The name of the codec without NAL units that the start of a sample shows it to be of.
pub(super) fn framed(head: &[u8]) -> Option<&'static str> {
    registry::codecs().find(|&codec| registry::framing(codec).is_some_and(|it| it.recognises(head))).map(CodecId::name)
}

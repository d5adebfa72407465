//! What is wrong with a decoded picture.

use blockscope_core::decode::DecodedPicture;
use blockscope_core::{Fault, FaultKind};

use crate::schedule::met_a_bug;
use crate::{Finding, Index, PictureStats, Stream};

/// What decoding one picture with the picture-level trace shows.
#[derive(Clone, Debug)]
pub struct PictureReport {
    /// Its counts and sums.
    pub stats: PictureStats,
    /// The faults of its slice data, and hashes that do not match.
    pub findings: Vec<Finding>,
}

impl PictureReport {
    /// Checks and counts a decoded picture.
    pub fn of(stream: &Stream, picture: &DecodedPicture) -> Self {
        let stats = picture.trace.as_ref().map(|trace| PictureStats::of(trace, picture.frame.format.chroma));
        Self { stats: stats.unwrap_or_default(), findings: stream.index().verify_picture(picture) }
    }
}

impl Index {
    /// The faults that decoding a picture met.
    pub fn decoding_findings(&self, picture: &DecodedPicture) -> Vec<Finding> {
        let mut findings: Vec<_> =
            picture.faults.iter().map(|fault| self.locate(fault.clone().in_picture(picture.id))).collect();
        findings.sort_by_key(Finding::place);
        findings
    }

    /// [`Self::decoding_findings`], and the planes that do not match the picture hash SEI message.
    /// A picture that an internal error spoiled is not held to its hash.
    pub fn verify_picture(&self, picture: &DecodedPicture) -> Vec<Finding> {
        let mut findings = self.decoding_findings(picture);
        let info = self.picture(picture.id).map(|p| &p.info);
        let Some(info) = info.filter(|info| !info.recovering && !met_a_bug(picture)) else {
            return findings;
        };
        for (expected, &component) in info.hashes.iter().zip(picture.frame.format.chroma.components()) {
            let actual = expected.computed_for(&picture.frame, component);
            if actual != *expected {
                let plane = component.name();
                let method = expected.method();
                let message = format!("the {method} of plane {plane} is {actual}, but the stream says {expected}");
                findings.push(self.locate(Fault::new(FaultKind::HashMismatch, message).in_picture(picture.id)));
            }
        }
        findings
    }
}

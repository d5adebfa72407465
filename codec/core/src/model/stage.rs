use crate::Frame;
use crate::decode::{DecodedPicture, Stage};

/// A step on the way to the final picture. Stages are ordered as a decoder takes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StageId {
    rank: u8,
    key: &'static str,
    label: &'static str,
}

impl StageId {
    /// Intra or inter prediction alone.
    pub const PREDICTION: Self = Self { rank: 0, key: "prediction", label: "Prediction" };
    /// Its frame has [`Stage::RESIDUAL_ZERO`] added.
    pub const RESIDUAL: Self = Self { rank: 1, key: "residual", label: "Residual" };
    /// Prediction plus residual, before any filter.
    pub const RECONSTRUCTION: Self = Self { rank: 2, key: "reconstruction", label: "Reconstruction" };
    /// After the inverse luma mapping.
    pub const LMCS: Self = Self { rank: 3, key: "lmcs", label: "LMCS" };
    /// After the deblocking filter.
    pub const DEBLOCKING: Self = Self { rank: 4, key: "deblocking", label: "Deblocking" };
    /// After sample adaptive offsets.
    pub const SAO: Self = Self { rank: 5, key: "sao", label: "SAO" };
    /// After the adaptive loop filter.
    pub const ALF: Self = Self { rank: 6, key: "alf", label: "ALF" };

    /// A codec's `nth` filter of its own, from 0. These follow all of the above, and their frames go into the annex.
    #[doc(hidden)]
    pub const fn own(nth: u8, key: &'static str, label: &'static str) -> Self {
        Self { rank: Self::ALF.rank + 1 + nth, key, label }
    }

    /// Its name on the command line and in Python.
    pub const fn key(self) -> &'static str {
        self.key
    }

    /// Its name on screen.
    pub const fn label(self) -> &'static str {
        self.label
    }

    /// Whether it changes a picture that is whole already.
    pub fn is_filter(self) -> bool {
        self > Self::RECONSTRUCTION
    }
}

impl From<Stage> for StageId {
    fn from(stage: Stage) -> Self {
        match stage {
            Stage::Prediction => Self::PREDICTION,
            Stage::Residual => Self::RESIDUAL,
            Stage::Reconstruction => Self::RECONSTRUCTION,
            Stage::Lmcs => Self::LMCS,
            Stage::Deblocking => Self::DEBLOCKING,
            Stage::Sao => Self::SAO,
            Stage::Alf => Self::ALF,
        }
    }
}

impl DecodedPicture {
    /// The picture after each stage that it went through, in order; none unless they were asked for.
    pub fn stage_frames(&self) -> impl DoubleEndedIterator<Item = (StageId, &Frame)> {
        let shared = self.stages.iter().map(|(stage, frame)| (StageId::from(*stage), frame));
        shared.chain(self.annex().own_stages.iter().map(|(stage, frame)| (*stage, frame)))
    }
}

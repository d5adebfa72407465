use std::fmt;
use std::hash::{Hash, Hasher};

use serde::{Serialize, Serializer};

use super::StageId;
use crate::standard::{Feature, Standard};

/// Which codec a stream has. Later releases add codecs, so ask for a [`Feature`] rather than compare.
#[derive(Clone, Copy, PartialEq)]
pub struct CodecId(&'static Standard);

impl CodecId {
    /// That of a codec crate's `STANDARD`.
    pub const fn of(standard: &'static Standard) -> Self {
        Self(standard)
    }

    /// Its name in JSON, such as `hevc`.
    pub const fn key(self) -> &'static str {
        self.0.key
    }

    /// Such as `H.265/HEVC`.
    pub const fn name(self) -> &'static str {
        self.0.name
    }

    /// Whether the codec has a mechanism, whatever a stream makes of it.
    pub fn has(self, feature: Feature) -> bool {
        self.0.has(feature)
    }

    /// The steps on the way to its final picture, in order.
    pub const fn stages(self) -> &'static [StageId] {
        self.0.stages
    }

    /// Its words, tools and intra modes.
    pub const fn standard(self) -> &'static Standard {
        self.0
    }
}

impl Eq for CodecId {}

impl Hash for CodecId {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl fmt::Debug for CodecId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.key())
    }
}

impl fmt::Display for CodecId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl Serialize for CodecId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.key())
    }
}

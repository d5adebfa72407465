//! The profiles and levels.

use blockscope_core::ChromaFormat::{Yuv420, Yuv444};
use blockscope_core::internal::limits::{Limits, Profile, profile};

pub(crate) static PROFILES: [Profile; 4] = [
    profile("0", 8, Yuv420, 1000, 1.5, 1.0),
    profile("1", 8, Yuv444, 1000, 3.0, 1.0),
    profile("2", 12, Yuv420, 1000, 2.25, 1.0),
    profile("3", 12, Yuv444, 1000, 4.5, 1.0),
];

/// The profiles alone: only a wrapper can name a level.
pub(crate) static LIMITS: Limits = Limits { profiles: &PROFILES, level_element: "level", ..Limits::NONE };

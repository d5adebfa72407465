use serde::Serialize;

use crate::Component;

/// The scaling lists of one parameter set.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ScalingListSet {
    /// Where they come from: `APS 0`, `SPS 1`, `PPS 0`, or `defaults`.
    pub source: String,
    /// By ascending id.
    pub lists: Vec<ScalingList>,
}

/// One scaling list, as sent and as used.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ScalingList {
    /// VVC's `id`; for HEVC, 6 * sizeId + matrixId; for H.264, its index in Table 7-2.
    pub id: u8,
    /// The side of the square blocks that it serves.
    pub block_size: u8,
    /// The plane that it serves.
    pub component: Component,
    /// It serves intra blocks; otherwise inter and IBC.
    pub intra: bool,
    /// How the stream sends it.
    pub origin: ListOrigin,
    /// The side of `coded`: 2, 4 or 8.
    pub side: u8,
    /// By rows.
    pub coded: Vec<u8>,
    /// Replaces position (0, 0) of the full matrix, from 16x16 up.
    pub dc: Option<u8>,
    /// The factors for a `block_size` square, by rows.
    pub full: Vec<u8>,
    /// The differences as the stream sends them, DC first.
    pub chain: Vec<ChainStep>,
    /// All that the list costs in the stream.
    pub bits: u32,
}

/// How a scaling list is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ListOrigin {
    /// It is the standard's default.
    Default,
    /// As a chain of differences.
    Explicit,
    /// As a copy of the list with this id. In H.264, a list's own id stands for that list of the SPS.
    CopyOf(u8),
    /// Differences on top of an earlier list, or of the default (VVC).
    PredictedFrom(Option<u8>),
}

/// One difference in a scaling list's chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct ChainStep {
    /// Column and row in the coded list; `None` for the DC value.
    pub position: Option<(u8, u8)>,
    /// The value sent.
    pub difference: i16,
    /// The length of its code.
    pub bits: u8,
    /// The entry that results.
    pub value: u8,
}

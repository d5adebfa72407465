use serde::Serialize;

use crate::Component;

/// The scaling lists of one parameter set.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ScalingListSet {
    /// Where they come from: `APS 0`, `SPS 1`, `PPS 0`, or `defaults`.
    pub source: String,
    pub lists: Vec<ScalingList>,
}

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct ScalingList {
    /// VVC's `id`; for HEVC, 6 * sizeId + matrixId.
    pub id: u8,
    /// The side of the square blocks that it serves.
    pub block_size: u8,
    pub component: Component,
    /// It serves intra blocks; otherwise inter and IBC.
    pub intra: bool,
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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum ListOrigin {
    Default,
    Explicit,
    CopyOf(u8),
    /// Differences on top of an earlier list, or of the default (VVC).
    PredictedFrom(Option<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct ChainStep {
    /// Column and row in the coded list; `None` for the DC value.
    pub position: Option<(u8, u8)>,
    pub difference: i16,
    pub bits: u8,
    /// The entry that results.
    pub value: u8,
}

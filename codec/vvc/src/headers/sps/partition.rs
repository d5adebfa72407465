//! The limits on coding trees, and virtual boundaries. A picture header may send its own of both.

use blockscope_core::Result;
use blockscope_core::syntax::SyntaxReader;

use super::Sps;

/// The limits on splitting one kind of coding tree, as log2 of luma samples.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PartitionLimits {
    pub(crate) log2_min_qt_size: u8,
    pub(crate) log2_max_bt_size: u8,
    pub(crate) log2_max_tt_size: u8,
    pub(crate) max_mtt_depth: u8,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PartitionConstraints {
    pub(crate) intra_luma: PartitionLimits,
    pub(crate) intra_chroma: PartitionLimits,
    pub(crate) inter: PartitionLimits,
}

/// Up to three positions in luma samples, all multiples of 8.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct BoundaryPositions {
    count: u8,
    positions: [u16; 3],
}

impl BoundaryPositions {
    #[inline]
    pub(crate) fn as_slice(&self) -> &[u16] {
        &self.positions[..self.count.into()]
    }
}

/// The lines that in-loop filters do not cross.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct VirtualBoundaries {
    /// VirtualBoundaryPosX.
    pub(crate) x: BoundaryPositions,
    /// VirtualBoundaryPosY.
    pub(crate) y: BoundaryPositions,
}

/// The names of one tree's four elements.
macro_rules! limit_names {
    ($prefix:literal, $tree:literal) => {
        [
            concat!($prefix, "_log2_diff_min_qt_min_cb_", $tree),
            concat!($prefix, "_max_mtt_hierarchy_depth_", $tree),
            concat!($prefix, "_log2_diff_max_bt_min_qt_", $tree),
            concat!($prefix, "_log2_diff_max_tt_min_qt_", $tree),
        ]
    };
}
pub(in crate::headers) use limit_names;

impl PartitionLimits {
    /// `within_64` is for the trees of a dual tree, which begin at 64x64.
    pub(in crate::headers) fn read(
        r: &mut SyntaxReader,
        names: [&'static str; 4],
        sps: &Sps,
        within_64: bool,
    ) -> Result<Self> {
        let (ctu, min_cb) = (u32::from(sps.log2_ctu_size), u32::from(sps.log2_min_cb_size));
        let min_qt = min_cb + r.ue(names[0], 0..=ctu.min(6) - min_cb)?;
        let depth = r.ue(names[1], 0..=2 * (ctu - min_cb))?;
        let (mut max_bt, mut max_tt) = (min_qt, min_qt);
        if depth != 0 {
            max_bt += r.ue(names[2], 0..=if within_64 { ctu.min(6) } else { ctu } - min_qt)?;
            max_tt += r.ue(names[3], 0..=ctu.min(6) - min_qt)?;
        }
        Ok(Self {
            log2_min_qt_size: min_qt as u8,
            log2_max_bt_size: max_bt as u8,
            log2_max_tt_size: max_tt as u8,
            max_mtt_depth: depth as u8,
        })
    }
}

impl BoundaryPositions {
    /// Reads the boundaries across a picture that is `extent` samples, at least 8, wide or high.
    pub(in crate::headers) fn read(r: &mut SyntaxReader, names: [&'static str; 2], extent: u32) -> Result<Self> {
        let count = r.ue(names[0], 0..=if extent > 8 { 3 } else { 0 })? as u8;
        let mut positions = [0; 3];
        for (i, position) in positions.iter_mut().enumerate().take(count.into()) {
            *position = (r.ue((names[1], i), 0..=extent.div_ceil(8) - 2)? as u16 + 1) * 8;
        }
        Ok(Self { count, positions })
    }
}

//! What VP9 puts into released fields that were made for HEVC and VVC. The real values are in its own tables.
//!
//! No released chroma format is 4:4:0. Such a frame is given as 4:4:4 with each row of chroma twice, and its sequence
//! lists [`CHROMA_440`] among its tools.

use blockscope_core::index::Codec;
use blockscope_core::internal::CHROMA_440;
use blockscope_core::standard::Standard;
use blockscope_core::trace::{Direction, InterKind, IntraKind, IntraMode, ModeNumber, TransformKind};

use crate::headers::ColourConfig;
use crate::model::{Mode, TxType};

pub(crate) const CODEC: Codec = Codec::Hevc;
/// The least that HEVC allows, at which regions have no effect.
pub(crate) const LOG2_MERGE_REGION: u8 = 2;
/// Every sequence lists it among its tools.
const SIGNATURE: &str = "boolean coder";

/// The directional modes go by name too.
const NAMED_MODES: [(ModeNumber, &str); Mode::INTRA.len()] = {
    let (mut named, mut i) = ([(0, ""); _], 0);
    while i < named.len() {
        named[i] = (i as ModeNumber, Mode::INTRA[i].name());
        i += 1;
    }
    named
};

pub(crate) const fn standard() -> Standard {
    let mut standard = Standard::new(CODEC, crate::indexer);
    standard.signature = &[SIGNATURE];
    standard.named_modes = &NAMED_MODES;
    standard
}

pub(crate) fn sequence_tools(colour: &ColourConfig) -> Vec<&'static str> {
    [SIGNATURE].into_iter().chain(colour.is_440().then_some(CHROMA_440)).collect()
}

/// A quarter of the quantiser index, so that it fits.
pub(crate) fn qp(qindex: u8) -> i8 {
    (qindex / 4) as i8
}

pub(crate) fn inter_kind(mode: Mode) -> InterKind {
    if mode == Mode::New { InterKind::Amvp } else { InterKind::Merge }
}

pub(crate) fn intra_mode(mode: Mode) -> IntraMode {
    let direction = mode.direction().map(|[dx, dy]| Direction { dx, dy });
    let kind = match mode {
        Mode::Dc => IntraKind::Dc,
        Mode::Tm => IntraKind::Planar,
        _ => IntraKind::Angular,
    };
    IntraMode {
        kind,
        signalled: mode as i8,
        after_422: None,
        after_wide: None,
        signalled_direction: direction,
        direction,
    }
}

/// Across and down.
pub(crate) fn transform_kinds(tx_type: TxType) -> [TransformKind; 2] {
    match tx_type {
        TxType::WalshHadamard => [TransformKind::Bypass; 2],
        _ => tx_type.uses_adst().map(|is_adst| if is_adst { TransformKind::Dst7 } else { TransformKind::Dct2 }),
    }
}

pub(crate) fn transform_key(stand_in: TransformKind) -> &'static str {
    match stand_in {
        TransformKind::Dst7 => "adst",
        TransformKind::Bypass => "wht",
        _ => "dct",
    }
}

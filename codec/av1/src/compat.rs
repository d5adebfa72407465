//! What AV1 puts into released fields that were made for HEVC and VVC. The real values are in its own tables.

use blockscope_core::index::Codec;
use blockscope_core::standard::Standard;
use blockscope_core::trace::{Direction, InterKind, IntraKind, IntraMode, ModeNumber, TransformKind};

use crate::model::{Block, LineTransform, Mode};

pub(crate) const CODEC: Codec = Codec::Hevc;
/// The least that HEVC allows, at which regions have no effect.
pub(crate) const LOG2_MERGE_REGION: u8 = 2;
/// A sequence lists one of these among its tools.
pub(crate) const SUPERBLOCKS: [&str; 2] = ["64x64 superblocks", "128x128 superblocks"];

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
    standard.signature = &SUPERBLOCKS;
    standard.named_modes = &NAMED_MODES;
    standard
}

/// A quarter of the quantiser index, so that it fits.
pub(crate) fn qp(q_index: u8) -> i8 {
    (q_index / 4) as i8
}

pub(crate) fn inter_kind(block: &Block) -> InterKind {
    match block.y_mode.has_new_mv() {
        _ if block.uses_intrabc() => InterKind::IbcAmvp,
        true => InterKind::Amvp,
        false => InterKind::Merge,
    }
}

/// Its number is the specification's, and its direction includes the delta.
pub(crate) fn intra_mode(mode: Mode, angle_delta: i8) -> IntraMode {
    let direction = |delta| {
        let (sin, cos) = f32::from(mode.angle(delta)?).to_radians().sin_cos();
        let scale = 32.0 / sin.abs().max(cos.abs());
        Some(Direction { dx: (cos * scale).round() as i16, dy: -(sin * scale).round() as i16 })
    };
    let kind = match mode {
        _ if mode.angle(0).is_some() => IntraKind::Angular,
        Mode::Dc => IntraKind::Dc,
        Mode::Cfl => IntraKind::Cclm,
        _ => IntraKind::Planar,
    };
    let (signalled_direction, direction) = (direction(0), direction(angle_delta));
    IntraMode { kind, signalled: mode as i8, after_422: None, after_wide: None, signalled_direction, direction }
}

pub(crate) fn transform_kind(transform: LineTransform) -> TransformKind {
    match transform {
        LineTransform::Dct => TransformKind::Dct2,
        LineTransform::Adst => TransformKind::Dst7,
        LineTransform::FlippedAdst => TransformKind::Dct8,
        LineTransform::Identity => TransformKind::Skip,
    }
}

/// Of a lossless block.
pub(crate) const WALSH_HADAMARD: TransformKind = TransformKind::Bypass;

pub(crate) fn transform_key(stand_in: TransformKind) -> &'static str {
    match stand_in {
        TransformKind::Dct2 => "dct",
        TransformKind::Dst7 => "adst",
        TransformKind::Dct8 => "flipadst",
        TransformKind::Skip => "identity",
        TransformKind::Bypass => "wht",
    }
}

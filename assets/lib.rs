//! The files that are built into Blockscope. They form a crate so that packages include them.

/// A 416x240 stream encoded from the scene that `make_source.py` draws. Those of VVC and HEVC have picture hashes.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// Its file name.
    pub name: &'static str,
    /// What it shows, in a line.
    pub description: &'static str,
    /// The Annex B stream, or for AV1 an IVF file, and for VP9 a WebM file.
    pub bytes: &'static [u8],
}

macro_rules! sample {
    ($name:literal, $description:literal) => {
        Sample { name: $name, description: $description, bytes: include_bytes!(concat!("samples/", $name)) }
    };
}

/// A VVC stream that uses all five mechanisms.
pub const VVC_TOUR: Sample = sample!("tour.266", "VVC: merge regions, refinement, affine, wide angles, scaling lists");
/// VVC in 4:2:2.
pub const VVC_422: Sample = sample!("chroma422.266", "VVC 4:2:2: chroma modes through the 4:2:2 table");
/// VVC in 4:4:4.
pub const VVC_444: Sample = sample!("chroma444.266", "VVC 4:4:4");
/// VVC with horizontal wrap-around.
pub const VVC_WRAP_AROUND: Sample = sample!("wraparound.266", "VVC: references that wrap around the picture's edge");
/// An HEVC stream with merge regions and scaling lists.
pub const HEVC_TOUR: Sample = sample!("tour.265", "HEVC: merge regions; explicit, copied and default scaling lists");
/// HEVC in 4:2:2.
pub const HEVC_422: Sample = sample!("chroma422.265", "HEVC 4:2:2: all 35 chroma modes");

/// HEVC by x265 at `ultrafast` and QP 27, which leaves many a better choice untried.
pub const HEVC_HASTY: Sample = sample!("hasty.265", "HEVC by a hasty encoder, with its source: better choices");
/// What [`HEVC_HASTY`] was encoded from: five pictures at 8 bits, coded without loss by x265.
/// It is not among [`ALL_SAMPLES`].
pub const HEVC_HASTY_SOURCE: Sample = sample!("hasty-source.265", "The source of hasty.265");

/// H.264 in the High profile. Like all of H.264, it has no picture hashes.
pub const AVC_TOUR: Sample = sample!("tour.264", "H.264: vector prediction, direct modes, weights, scaling lists");
/// Interlaced H.264, with CAVLC.
pub const AVC_MBAFF: Sample = sample!("mbaff.264", "H.264 MBAFF: frame and field macroblocks, CAVLC code words");

/// AV1 by libaom, with hidden frames, quantiser matrices and film grain.
pub const AV1_TOUR: Sample = sample!("tour.ivf", "AV1: the vector stack, warps, wedges, palettes, CDEF, film grain");

/// VP9 by libvpx, with a hidden frame, compound prediction and segments.
pub const VP9_TOUR: Sample = sample!("tour.webm", "VP9: candidate vectors, adapting probabilities, segments");

/// All samples, in the order of the start page. Later releases may add some of any codec.
pub const ALL_SAMPLES: &[Sample] = &[
    VVC_TOUR,
    VVC_422,
    VVC_444,
    VVC_WRAP_AROUND,
    HEVC_TOUR,
    HEVC_422,
    AVC_TOUR,
    AVC_MBAFF,
    AV1_TOUR,
    VP9_TOUR,
    HEVC_HASTY,
];

/// The samples of VVC and HEVC.
pub const SAMPLES: &[Sample] = &[VVC_TOUR, VVC_422, VVC_444, VVC_WRAP_AROUND, HEVC_TOUR, HEVC_422];

/// The typeface of the window and of exported images: a subset of Inter, in OpenType.
pub const FONT: &[u8] = include_bytes!("fonts/Inter-Regular.otf");
/// Inter SemiBold.
pub const FONT_BOLD: &[u8] = include_bytes!("fonts/Inter-SemiBold.otf");

/// The program's icon, as a 256x256 PNG.
pub const ICON: &[u8] = include_bytes!("blockscope.png");

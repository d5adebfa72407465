//! Four-character codes.

use super::fields::printable;
use super::foreign;
use crate::registry;

/// What a track is called, alone or after its codec, that cannot be read without a key.
pub(super) const ENCRYPTED: &str = "encrypted";
pub(super) const SCRAMBLED: &str = "scrambled";
/// What follows the codec of a track that has the alpha of another.
pub(super) const ALPHA: &str = " alpha";
/// What follows the codec of a track whose units are sent out of decoding order.
pub(super) const INTERLEAVED: &str = "in RTP's interleaved mode, with decoding order numbers";

/// The usual names of video codecs that are not decoded, each with its codes.
const FOREIGN_CODES: [(&str, &str); 10] = [
    ("VP8", "vp08 VP80"),
    (foreign::MPEG_4, "mp4v MP4V XVID xvid DIVX divx DX50 FMP4 MP4S M4S2"),
    (foreign::MPEG_2, "m1v1 m2v1 mp1v mp2v mpg1 mpg2 MPG1 MPG2 MPEG mpeg"),
    (foreign::VC_1, "vc-1 WVC1 WMV3 WMVA"),
    (foreign::AVS, "CAVS avs2 avs3 avst"),
    ("H.263", "s263 h263 H263"),
    ("JPEG", "jpeg mjpa MJPG"),
    ("ProRes", "apco apcs apcn apch ap4h ap4x"),
    ("DV", "dvcp dvpp dvsd dv5n dv5p dvh5 dvh6 dvhp dvhq"),
    ("EVC", "evc1"),
];

/// Each name of video with some of its codes, which have spaces between.
fn video_codes() -> impl Iterator<Item = (&'static str, &'static str)> {
    let decoded = registry::codecs().flat_map(|codec| {
        let carriage = codec.standard().carriage;
        let implied = carriage.implied_sets.as_ref().map(|form| (codec.name(), form.codes));
        let layers = carriage.layers.as_ref().map(|layers| (layers.alone, layers.codes));
        [Some((codec.name(), carriage.codes)), implied, layers].into_iter().flatten()
    });
    decoded.chain(FOREIGN_CODES)
}

fn is_among(code: [u8; 4], codes: &str) -> bool {
    codes.split(' ').any(|known| known.as_bytes() == code)
}

/// Whether streams with this code may leave out their parameter sets.
pub(super) fn implies_parameter_sets(code: [u8; 4]) -> bool {
    let mut forms = registry::codecs().filter_map(|codec| codec.standard().carriage.implied_sets.as_ref());
    forms.any(|form| is_among(code, form.codes))
}

/// Whether a label names a video codec, rather than spelling out a code that is not known.
pub(crate) fn is_codec_name(label: &str) -> bool {
    video_codes().any(|(name, _)| name == label)
}

/// The usual name of a codec from its four-character code, or else the code.
pub(crate) fn name_of_four_cc(code: [u8; 4]) -> String {
    let name = match &code {
        b"encv" | b"enca" | b"drmi" | b"drms" => Some(ENCRYPTED),
        b"mp4a" => Some("MPEG-4 audio"),
        // HDV, XDCAM and IMX, with a code for each format.
        [b'h' | b'x', b'd', b'v', _] | [b'x', b'd', b'5', _] | [b'm', b'x', b'3'..=b'5', b'n' | b'p'] => {
            Some(foreign::MPEG_2)
        }
        _ => video_codes().find(|(_, codes)| is_among(code, codes)).map(|(name, _)| name),
    };
    name.map_or_else(|| printable(&code), str::to_owned)
}

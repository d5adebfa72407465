use blockscope_core::index::Codec;
use blockscope_core::standard::Standard;
use serde::Serialize;

use super::fields::printable;
use super::{Demuxer, OpenError, Opened, Wrapper, detect, foreign};
use crate::standards::Coding;

/// What a track carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum TrackKind {
    /// Moving pictures.
    Video,
    /// The coded items of a HEIF file.
    Images,
    /// Sound.
    Audio,
    /// Anything else, such as subtitles or metadata.
    Other,
}

impl TrackKind {
    const fn has_pictures(self) -> bool {
        matches!(self, Self::Video | Self::Images)
    }

    /// The name on screen and in JSON.
    pub const fn name(self) -> &'static str {
        ["video", "images", "audio", "other"][self as usize]
    }
}

/// What the wrapper says about one of its tracks.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Track {
    /// Its place among all tracks, from 0: what `--track` takes.
    pub number: usize,
    /// The wrapper's own name for it: track ID, track number or PID.
    pub id: u64,
    /// What it carries.
    pub kind: TrackKind,
    /// Such as `H.265/HEVC` or `AAC`.
    pub codec_name: String,
    /// `None` if it is neither HEVC nor VVC video. See [`Self::standard`] for all that Blockscope decodes.
    pub codec: Option<Codec>,
    /// Pictures per second.
    pub frame_rate: Option<f64>,
    /// The clockwise turn in degrees that a player would apply: see [`crate::Display`].
    pub rotation: u16,
}

impl Track {
    pub(super) fn new(id: u64, kind: TrackKind, codec_name: impl Into<String>) -> Self {
        let codec_name = codec_name.into();
        let codec = detect::codec_named(&codec_name).filter(|_| kind.has_pictures()).and_then(Coding::tag);
        Self { number: 0, id, kind, codec_name, codec, frame_rate: None, rotation: 0 }
    }

    pub(super) fn coding(&self) -> Option<Coding> {
        detect::codec_named(&self.codec_name).filter(|_| self.kind.has_pictures())
    }

    /// Its codec's names and mechanisms; `None` if Blockscope cannot decode it.
    pub fn standard(&self) -> Option<&'static Standard> {
        self.coding().map(Coding::standard)
    }

    /// The one that opens without a choice: the first of HEVC or VVC, or else the first that can be decoded.
    pub fn default_of(tracks: &[Self]) -> Option<&Self> {
        tracks.iter().filter(|track| track.coding().is_some()).min_by_key(|track| track.codec.is_none())
    }

    fn describe(&self) -> String {
        format!("{} is {} ({})", self.number, self.kind.name(), self.codec_name)
    }
}

/// What a track is called, alone or after its codec, that cannot be read without a key.
pub(super) const ENCRYPTED: &str = "encrypted";
pub(super) const SCRAMBLED: &str = "scrambled";

/// Each video codec's usual name, and its four-character codes with spaces between.
const VIDEO_CODES: [(&str, &str); 16] = [
    (Coding::Hevc.name(), "hvc1 hev1 hvc2 hev2 dvh1 dvhe HEVC hevc H265 h265 X265 x265"),
    (Coding::Vvc.name(), "vvc1 vvi1 H266 h266"),
    (detect::AVC, "avc1 avc2 avc3 avc4 dva1 dvav H264 h264 X264 x264 AVC1 DAVC VSSH Q264 V264 GAVC xalg avlg"),
    (detect::AVC, AVC_INTRA_CODES),
    ("AV1", "av01 AV01 dav1"),
    ("VP8", "vp08 VP80"),
    ("VP9", "vp09 VP90"),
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

/// Those of the classes 50, 100 and 200 in each format, of Avid and of XAVC.
const AVC_INTRA_CODES: &str =
    "ai5p ai5q ai52 ai53 ai55 ai56 ai1p ai1q ai12 ai13 ai15 ai16 ai2p ai2q ai22 ai23 ai25 ai26 AVin aivx";

fn is_among(code: [u8; 4], codes: &str) -> bool {
    codes.split(' ').any(|known| known.as_bytes() == code)
}

pub(super) fn is_avc_intra(code: [u8; 4]) -> bool {
    is_among(code, AVC_INTRA_CODES)
}

/// Whether a label names a video codec, rather than spelling out a code that is not known.
pub(super) fn is_codec_name(label: &str) -> bool {
    VIDEO_CODES.iter().any(|&(name, _)| name == label)
}

/// The usual name of a codec from its four-character code, or else the code.
pub(super) fn name_of_four_cc(code: [u8; 4]) -> String {
    let name = match &code {
        b"lhv1" | b"lhe1" => Some(detect::HEVC_WITHOUT_BASE),
        b"encv" | b"enca" | b"drmi" | b"drms" => Some(ENCRYPTED),
        b"mp4a" => Some("MPEG-4 audio"),
        // HDV, XDCAM and IMX, with a code for each format.
        [b'h' | b'x', b'd', b'v', _] | [b'x', b'd', b'5', _] | [b'm', b'x', b'3'..=b'5', b'n' | b'p'] => {
            Some(foreign::MPEG_2)
        }
        _ => VIDEO_CODES.iter().find(|(_, codes)| is_among(code, codes)).map(|&(name, _)| name),
    };
    name.map_or_else(|| printable(&code), str::to_owned)
}

impl Opened {
    /// Numbers the tracks and picks the `wanted` or the first decodable one, or says why there is none.
    pub(super) fn choose<D: Demuxer + 'static>(
        wrapper: Wrapper,
        mut tracks: Vec<Track>,
        wanted: Option<usize>,
        demuxer: impl FnOnce(&Track, Coding) -> Result<D, OpenError>,
    ) -> Result<Self, OpenError> {
        tracks.iter_mut().enumerate().for_each(|(number, track)| track.number = number);
        let chosen = match wanted {
            Some(number) => tracks.get(number),
            None => Track::default_of(&tracks),
        };
        let Some((track, codec)) = chosen.and_then(|track| Some((track, track.coding()?))) else {
            return Err(OpenError::refused(refusal(
                wrapper,
                &tracks,
                wanted,
                ["H.264, HEVC or VVC", "Blockscope decodes only H.264, HEVC and VVC"],
            )));
        };
        Ok(Self {
            wrapper,
            track: track.number,
            codec,
            demuxer: Box::new(demuxer(track, codec)?),
            tracks,
            items: Vec::new(),
            notes: Vec::new(),
        })
    }
}

/// For an entry point that offers only the codecs which [`Codec`] has.
pub(crate) fn refusal_of_untagged(wrapper: Wrapper, tracks: &[Track], wanted: Option<usize>) -> OpenError {
    let offer = ["HEVC or VVC", "Stream::open decodes only HEVC and VVC, and Stream::open_any H.264 too"];
    OpenError::refused(refusal(wrapper, tracks, wanted, offer))
}

fn refusal(wrapper: Wrapper, tracks: &[Track], wanted: Option<usize>, [codecs, offer]: [&str; 2]) -> String {
    let list = || tracks.iter().take(16).map(Track::describe).collect::<Vec<_>>().join(", ");
    let video = tracks.iter().find(|track| track.kind.has_pictures());
    match (wanted, video) {
        _ if tracks.is_empty() => format!("this {} file has no video track, nor any other", wrapper.name()),
        (Some(number), _) if number >= tracks.len() => format!("there is no track {number}: track {}", list()),
        (Some(number), _) => format!("track {number} is not {codecs} video: track {}", list()),
        (None, Some(video)) if video.codec_name == detect::HEVC_WITHOUT_BASE => {
            format!("not supported: {}", video.codec_name)
        }
        (None, Some(video)) if [ENCRYPTED, SCRAMBLED].iter().any(|word| video.codec_name.contains(word)) => {
            format!("the video is {}; Blockscope does not read encrypted video", video.codec_name)
        }
        (None, Some(video)) => format!("the video is {}; {offer}", video.codec_name),
        (None, None) => format!("this {} file has no video track: track {}", wrapper.name(), list()),
    }
}

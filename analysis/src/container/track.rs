use blockscope_core::index::Codec;
use blockscope_core::standard::Standard;
use serde::Serialize;

use super::fields::printable;
use super::{Demuxer, OpenError, Opened, Wrapper, detect};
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

/// The usual name of a codec from its four-character code, or else the code.
pub(super) fn name_of_four_cc(code: [u8; 4]) -> String {
    let name = match &code {
        b"hvc1" | b"hev1" | b"dvh1" | b"dvhe" | b"HEVC" | b"hevc" | b"H265" | b"h265" | b"X265" | b"x265" => {
            Coding::Hevc.name()
        }
        b"lhv1" | b"lhe1" => detect::HEVC_WITHOUT_BASE,
        b"vvc1" | b"vvi1" | b"H266" | b"h266" => Coding::Vvc.name(),
        b"avc1" | b"avc3" | b"dva1" | b"dvav" | b"H264" | b"h264" | b"X264" | b"x264" | b"avc2" | b"avc4" | b"AVC1"
        | b"DAVC" | b"VSSH" => detect::AVC,
        b"av01" | b"dav1" => "AV1",
        b"vp08" => "VP8",
        b"vp09" => "VP9",
        b"mp4v" | b"XVID" | b"DIVX" | b"DX50" | b"FMP4" => "MPEG-4 Visual",
        b"s263" => "H.263",
        b"jpeg" | b"mjpa" | b"MJPG" => "JPEG",
        b"apco" | b"apcs" | b"apcn" | b"apch" | b"ap4h" | b"ap4x" => "ProRes",
        b"encv" | b"enca" => "encrypted",
        b"mp4a" => "MPEG-4 audio",
        _ => return printable(&code),
    };
    name.into()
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
        (None, Some(video)) => format!("the video is {}; {offer}", video.codec_name),
        (None, None) => format!("this {} file has no video track: track {}", wrapper.name(), list()),
    }
}

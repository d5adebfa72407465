use blockscope_core::index::Codec;
use blockscope_core::model::CodecId;
use blockscope_core::standard::Standard;
use serde::Serialize;

use super::codes::{ALPHA, ENCRYPTED, INTERLEAVED, SCRAMBLED};
use super::lack::{NO_TRACKS, NO_VIDEO_TRACK, VIDEO_IS};
use super::{Demuxer, OpenError, Opened, Wrapper, detect};
use crate::{compat, registry};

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
    /// `None` if it is neither HEVC nor VVC video. Its successor is [`Self::codec_id`].
    pub codec: Option<Codec>,
    /// Pictures per second.
    pub frame_rate: Option<f64>,
    /// The clockwise turn in degrees that a player would apply: see [`crate::Display`].
    pub rotation: u16,
}

impl Track {
    pub(crate) fn new(id: u64, kind: TrackKind, codec_name: impl Into<String>) -> Self {
        let codec_name = codec_name.into();
        let codec = registry::named(&codec_name).filter(|_| kind.has_pictures()).and_then(compat::tag);
        Self { number: 0, id, kind, codec_name, codec, frame_rate: None, rotation: 0 }
    }

    /// `None` if Blockscope cannot decode it.
    pub fn codec_id(&self) -> Option<CodecId> {
        let with_alpha = || registry::named(self.codec_name.strip_suffix(ALPHA)?);
        let with_alpha = || with_alpha().filter(|&codec| registry::framing(codec).is_some());
        registry::named(&self.codec_name).or_else(with_alpha).filter(|_| self.kind.has_pictures())
    }

    /// Its codec's names and mechanisms; `None` if Blockscope cannot decode it.
    pub fn standard(&self) -> Option<&'static Standard> {
        self.codec_id().map(CodecId::standard)
    }

    /// The one that opens without a choice: the first of HEVC or VVC, or else the first that can be decoded.
    pub fn default_of(tracks: &[Self]) -> Option<&Self> {
        let decodable = tracks.iter().filter_map(|track| Some((track, track.codec_id()?)));
        decodable.min_by_key(|&(_, codec)| registry::precedence(codec)).map(|(track, _)| track)
    }

    fn describe(&self) -> String {
        format!("{} is {} ({})", self.number, self.kind.name(), self.codec_name)
    }
}

impl Opened {
    /// Numbers the tracks and picks the `wanted` or the first decodable one, or says why there is none.
    pub(super) fn choose<D: Demuxer + 'static>(
        wrapper: Wrapper,
        mut tracks: Vec<Track>,
        wanted: Option<usize>,
        demuxer: impl FnOnce(&Track, CodecId) -> Result<D, OpenError>,
    ) -> Result<Self, OpenError> {
        tracks.iter_mut().enumerate().for_each(|(number, track)| track.number = number);
        let chosen = match wanted {
            Some(number) => tracks.get(number),
            None => Track::default_of(&tracks),
        };
        let Some((track, codec)) = chosen.and_then(|track| Some((track, track.codec_id()?))) else {
            let offer = format!("Blockscope decodes only {}", registry::listed("and"));
            return Err(refusal(wrapper, &tracks, wanted, [&registry::listed("or"), &offer]));
        };
        Ok(Self {
            wrapper,
            track: track.number,
            codec,
            demuxer: Box::new(demuxer(track, codec)?),
            tracks,
            items: Vec::new(),
            flows: Vec::new(),
            preference: Default::default(),
            notes: Vec::new(),
        })
    }
}

/// Why no track opens. `codecs` are those that would, and `offer` is a sentence about them.
pub(crate) fn refusal(
    wrapper: Wrapper,
    tracks: &[Track],
    wanted: Option<usize>,
    [codecs, offer]: [&str; 2],
) -> OpenError {
    let list = || tracks.iter().take(16).map(Track::describe).collect::<Vec<_>>().join(", ");
    let video = tracks.iter().find(|track| track.kind.has_pictures());
    let is_layer_alone =
        |name: &str| detect::labelled(|it| it.layers.as_ref().is_some_and(|layers| layers.alone == name)).is_some();
    OpenError::refused(match (wanted, video) {
        _ if tracks.is_empty() => format!("this {}{NO_TRACKS}", wrapper.name()),
        (Some(number), _) if number >= tracks.len() => format!("there is no track {number}: track {}", list()),
        (Some(number), _) => format!("track {number} is not {codecs} video: track {}", list()),
        (None, Some(video)) if is_layer_alone(&video.codec_name) || video.codec_name.ends_with(INTERLEAVED) => {
            format!("not supported: {}", video.codec_name)
        }
        (None, Some(video)) if [ENCRYPTED, SCRAMBLED].iter().any(|word| video.codec_name.contains(word)) => {
            format!("{VIDEO_IS}{}; Blockscope does not read encrypted video", video.codec_name)
        }
        (None, Some(video)) => format!("{VIDEO_IS}{}; {offer}", video.codec_name),
        (None, None) => format!("this {}{NO_VIDEO_TRACK}: track {}", wrapper.name(), list()),
    })
}

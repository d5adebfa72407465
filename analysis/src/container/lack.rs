//! Sorts refusals by what they say about the file.
//!
//! [`OpenError::Refused`] is released with nothing but its text. So the words that count are defined here, and are
//! looked for only where their messages have them: a name in a message may hold any words.

use super::{OpenError, foreign};

pub(crate) const EMPTY: &str = "the file is empty";
pub(crate) const UNKNOWN_FORMAT: &str = "it is not a video format that Blockscope knows";
pub(crate) const IT_IS: &str = "it is ";
pub(crate) const VIDEO_IS: &str = "the video is ";
/// These three end a sentence that begins with `this` and a format's name.
pub(crate) const NO_TRACKS: &str = " file has no video track, nor any other";
pub(crate) const NO_VIDEO_TRACK: &str = " file has no video track";
pub(crate) const NO_RENDITION: &str = " playlist lists no video";

/// What a file lacks that it would take to be opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    /// It is known to hold something other than coded video.
    Video,
    /// Nothing in it says what it holds.
    Content,
    /// Its video is of a codec, or in a form, that is not read.
    Support,
}

impl Lack {
    /// `None` if the file is damaged, cannot be read, or is not what was asked for.
    pub fn of(error: &OpenError) -> Option<Self> {
        let why = match error {
            OpenError::Refused(why) => why.as_str(),
            OpenError::Unrecognised => return Some(Self::Content),
            OpenError::Io(_) => return None,
        };
        let claim = why.split([':', ';']).next().unwrap_or(why);
        let says = |end: &str| claim.starts_with("this ") && claim.ends_with(end);
        if says(NO_VIDEO_TRACK) || says(NO_RENDITION) {
            return Some(Self::Video);
        }
        if why == EMPTY || why.starts_with(UNKNOWN_FORMAT) || says(NO_TRACKS) {
            return Some(Self::Content);
        }
        match (claim.strip_prefix(IT_IS), claim.strip_prefix(VIDEO_IS)) {
            (Some(name), _) | (_, Some(name)) if foreign::has_no_coded_video(name) => Some(Self::Video),
            (Some(_), _) | (_, Some(_)) => Some(Self::Support),
            _ => None,
        }
    }
}

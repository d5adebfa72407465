//! Between codecs and [`Codec`], which has room for only two of them.

use blockscope_core::index::{Codec, PictureInfo};
use blockscope_core::internal::views;
use blockscope_core::model::{CodecId, Header};
use blockscope_core::standard::Standard;

use crate::{Stream, registry};

/// `None` for a codec that has no value of its own.
pub(crate) fn tag(codec: CodecId) -> Option<Codec> {
    Some(codec.standard()).filter(|standard| standard.signature.is_empty()).map(|standard| standard.codec)
}

/// A picture's info does not name its codec, so that is told from the signature among its tools.
pub(super) fn header_of(info: &PictureInfo) -> Header<'_> {
    let tagged = if info.sequence.codec == Codec::Vvc { &blockscope_vvc::STANDARD } else { &blockscope_hevc::STANDARD };
    let signed = registry::codecs().find(|codec| codec.standard().has_signed(&info.sequence));
    views::header(signed.unwrap_or(CodecId::of(tagged)), info)
}

/// The names and mechanisms of a picture's codec. Its successor is [`crate::Picture::standard`].
pub fn standard_of(picture: &PictureInfo) -> &'static Standard {
    header_of(picture).codec().standard()
}

impl Stream {
    /// The open track's codec, if that is HEVC or VVC, and otherwise [`Codec::Hevc`] as a stand-in.
    /// Its successor is [`Self::codec_id`].
    pub fn codec(&self) -> Codec {
        self.standard().codec
    }
}

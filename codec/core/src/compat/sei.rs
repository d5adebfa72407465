//! Reading SEI by a [`Codec`], which cannot name every codec. The decoders name their [`Vocabulary`].

use crate::Result;
use crate::index::Codec;
use crate::sei::vocabulary::Vocabulary;
use crate::syntax::SyntaxReader;

const fn vocabulary(codec: Codec) -> &'static Vocabulary {
    match codec {
        Codec::Vvc => &Vocabulary::H274,
        Codec::Hevc => &Vocabulary::H265,
    }
}

/// Reads the messages of an SEI NAL unit. A broken one does not stop the next; the first error is returned.
///
/// `read_own` is offered each payload with its type, and says whether it has read it. Of the others,
/// those that both codecs have are read here, and the rest are listed as bytes.
pub fn read_messages<'a>(
    reader: &mut SyntaxReader<'a>,
    codec: Codec,
    read_own: impl FnMut(&mut SyntaxReader<'a>, u32) -> Result<bool>,
) -> Result<()> {
    vocabulary(codec).read_messages(reader, read_own)
}

/// [`read_messages`] with the names of H.264.
#[doc(hidden)]
pub fn read_avc_messages<'a>(
    reader: &mut SyntaxReader<'a>,
    read_own: impl FnMut(&mut SyntaxReader<'a>, u32) -> Result<bool>,
) -> Result<()> {
    Vocabulary::H264.read_messages(reader, read_own)
}

/// Reads one message, as [`read_messages`] does.
pub fn read_message<'a>(
    reader: &mut SyntaxReader<'a>,
    codec: Codec,
    read_own: impl FnMut(&mut SyntaxReader<'a>, u32) -> Result<bool>,
) -> Result<()> {
    vocabulary(codec).read_message(reader, read_own)
}

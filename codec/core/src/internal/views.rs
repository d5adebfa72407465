//! Makes the opaque types of [`crate::model`].

use std::sync::Arc;

use crate::decode::DecodedPicture;
use crate::index::{NalHeader, PictureId, PictureInfo};
use crate::model::{Block, Blocks, CodecId, Decoded, Header, StreamUnit};
use crate::trace::{Annex, CodingUnit, PictureTrace};

pub fn header(codec: CodecId, info: &PictureInfo) -> Header<'_> {
    Header { codec, info }
}

pub fn decoded(codec: CodecId, info: Arc<PictureInfo>, picture: Arc<DecodedPicture>) -> Decoded {
    Decoded { codec, info, picture }
}

pub fn stream_unit(header: NalHeader, offset: u64, size: u32, picture: Option<PictureId>) -> StreamUnit {
    StreamUnit { header, offset, size, picture }
}

/// Without a header the blocks have no references, and without the annex no fields.
pub fn blocks<'a>(header: Option<Header<'a>>, trace: &'a PictureTrace, annex: Option<&'a Annex>) -> Blocks<'a> {
    Blocks::new(header, Some(trace), annex)
}

/// A block that has neither parts nor transform blocks.
pub fn lone_block(unit: &CodingUnit) -> Block<'_> {
    Block { all: Blocks::new(None, None, None), index: 0, unit }
}

/// For a reader that is given no header. The blocks have no references.
pub fn blocks_of(picture: &DecodedPicture) -> Blocks<'_> {
    Blocks::new(None, picture.trace.as_ref(), Some(picture.annex()))
}

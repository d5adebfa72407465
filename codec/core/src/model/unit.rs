use crate::index::{NalHeader, PictureId};

/// One of the pieces that a stream is sent in: a NAL unit, or what another codec has in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StreamUnit {
    pub(crate) header: NalHeader,
    pub(crate) offset: u64,
    pub(crate) size: u32,
    pub(crate) picture: Option<PictureId>,
}

impl StreamUnit {
    /// The standard's name for its type, such as `SPS_NUT`.
    pub const fn kind(&self) -> &'static str {
        self.header.type_name
    }

    /// Its layer, from 0.
    pub const fn layer(&self) -> u8 {
        self.header.layer
    }

    /// Its temporal sub-layer, from 0.
    pub const fn temporal_id(&self) -> u8 {
        self.header.temporal_id
    }

    /// Where its first byte lies in the file.
    pub const fn offset(&self) -> u64 {
        self.offset
    }

    /// In bytes, without the start code or length before it.
    pub const fn size(&self) -> u64 {
        self.size as u64
    }

    /// The picture whose blocks it holds.
    pub const fn picture(&self) -> Option<PictureId> {
        self.picture
    }
}

use crate::Rect;
use crate::decode::{BlockDepth, BlockRequest, TraceRequest};
use crate::what_if::WhatIf;

/// What to record while decoding, besides the samples. The default is nothing.
///
/// ```
/// use blockscope_core::model::Request;
///
/// let request = Request::blocks().with_stages();
/// assert!(request.as_ref().picture && request.as_ref().stages);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request(TraceRequest);

impl Request {
    /// Every block's area, mode, quantiser, bits, vectors and tools.
    pub fn blocks() -> Self {
        Self(TraceRequest::picture_level())
    }

    /// Also how each block that touches a region of luma samples came about.
    pub fn with_detail(self, region: Rect, depth: BlockDepth) -> Self {
        Self(TraceRequest { picture: true, blocks: Some(BlockRequest { region, depth }), ..self.0 })
    }

    /// Also all edges that deblocking looked at.
    pub fn with_edges(self) -> Self {
        Self(TraceRequest { picture: true, edges: true, ..self.0 })
    }

    /// Also the picture after each of its codec's stages.
    pub fn with_stages(self) -> Self {
        Self(TraceRequest { picture: true, stages: true, ..self.0 })
    }

    /// Also the results of other designs.
    pub fn trying(self, what_if: WhatIf) -> Self {
        Self(TraceRequest { picture: true, what_if, ..self.0 })
    }
}

impl AsRef<TraceRequest> for Request {
    fn as_ref(&self) -> &TraceRequest {
        &self.0
    }
}

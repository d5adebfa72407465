//! The in-loop filters (8.8): inverse luma mapping, deblocking, SAO and ALF.
//!
//! They run together, a CTU row at a time. A row is mapped and deblocked in place; then SAO and ALF
//! finish the [`strip`] that ends at the row's ALF boundary, a few lines above its bottom.

mod alf;
mod deblock;
mod lmcs;
mod picture;
mod pieces;
mod report;
mod rows;
mod sao;
mod schedule;
mod strip;
mod tile;

use blockscope_core::Frame;
use blockscope_core::decode::{Stage, TraceRequest};
use blockscope_core::trace::FilterTrace;

use self::picture::Picture;
use self::schedule::{EdgeLog, Pass, Steps};
use crate::headers::PictureHeaders;
use crate::model::{MotionField, ParsedPicture};

/// Filters a reconstructed frame. Broken CTUs and their edges are left as they are.
pub(crate) fn apply(
    headers: &PictureHeaders,
    parsed: &ParsedPicture,
    motion: &MotionField,
    frame: &mut Frame,
    request: &TraceRequest,
    trace: Option<&mut FilterTrace>,
    stages: &mut Vec<(Stage, Frame)>,
) {
    let picture = Picture::new(headers, parsed);
    let mut log = trace.and_then(|trace| {
        report::describe(&picture, trace);
        request.wants_edges_in(0..headers.format.height as i32).then_some(EdgeLog { request, edges: &mut trace.edges })
    });
    if !request.stages {
        return Pass::new(&picture, motion, Steps::All).run(frame, log.as_mut());
    }
    for stage in [Stage::Lmcs, Stage::Deblocking, Stage::Sao, Stage::Alf] {
        Pass::new(&picture, motion, Steps::Only(stage)).run(frame, log.as_mut());
        stages.push((stage, frame.clone()));
    }
}

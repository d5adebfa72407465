//! The in-loop filters (8.8): inverse luma mapping, deblocking, SAO and ALF.
//!
//! They run together, a CTU row at a time. A row is mapped and deblocked in place; then SAO and ALF
//! finish the [`strip`] that ends at the row's ALF boundary, a few lines above its bottom.

mod alf;
mod deblock;
pub(crate) mod lmcs;
mod picture;
mod pieces;
mod recorder;
mod rows;
mod sao;
mod schedule;
mod strip;
mod tile;

use blockscope_core::Frame;
use blockscope_core::decode::{Stage, TraceRequest};
use blockscope_core::trace::{Annex, FilterTrace};

use self::picture::Picture;
use self::schedule::{Pass, Steps};
use crate::headers::PictureHeaders;
use crate::model::{MotionField, ParsedPicture};

/// A reconstructed frame with only its luma mapping undone.
pub(crate) fn unmapped(headers: &PictureHeaders, parsed: &ParsedPicture, motion: &MotionField, frame: &Frame) -> Frame {
    let mut frame = frame.clone();
    Pass::new(&Picture::new(headers, parsed), motion, None, Steps::Only(Stage::Lmcs)).run(&mut frame);
    frame
}

/// What [`apply`] tells a trace that wants no edges.
pub(crate) fn describe(headers: &PictureHeaders, parsed: &ParsedPicture, trace: &mut FilterTrace) {
    recorder::record(&Picture::new(headers, parsed), trace);
}

/// Filters a reconstructed frame. Broken CTUs and their edges are left as they are.
pub(crate) fn apply(
    headers: &PictureHeaders,
    parsed: &ParsedPicture,
    motion: &MotionField,
    frame: &mut Frame,
    request: &TraceRequest,
    mut trace: Option<(&mut FilterTrace, &mut Annex)>,
    stages: &mut Vec<(Stage, Frame)>,
) {
    let picture = Picture::new(headers, parsed);
    let mut run = |steps, frame: &mut Frame| {
        let edges = Pass::new(&picture, motion, trace.is_some().then_some(request), steps).run(frame);
        if let Some((trace, annex)) = trace.as_mut().filter(|_| !edges.is_empty()) {
            (trace.edges, annex.edge_thresholds) = edges.into_iter().unzip();
        }
    };
    if request.stages {
        for stage in [Stage::Lmcs, Stage::Deblocking, Stage::Sao, Stage::Alf] {
            run(Steps::Only(stage), frame);
            stages.push((stage, frame.clone()));
        }
    } else {
        run(Steps::All, frame);
    }
    trace.into_iter().for_each(|(trace, _)| recorder::record(&picture, trace));
}

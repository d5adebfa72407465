//! What a picture's units and their reconstruction tell the trace.

mod samples;
mod units;

pub(super) use samples::SampleRecorder;
pub(super) use units::record_units;

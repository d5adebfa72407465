//! What motion derivation tells the trace.

mod lists;
mod unit;

pub(super) use lists::{ListRecord, ListRecorder};

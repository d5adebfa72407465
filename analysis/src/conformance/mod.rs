//! Checks that need only the headers: profiles, level limits, the coded picture buffer, and the wrapper against the stream.
//!
//! Each function looks at as much of the stream as has been indexed.

mod access_units;
mod buffer;
mod claimed_levels;
mod claims;
mod frame_levels;
mod limits;
mod order;
mod periods;
mod removal_times;
mod renditions;
mod segments;
mod sequences;
mod sufficiency;
#[cfg(test)]
mod tests;
mod times;

use blockscope_core::hrd::Schedule;

pub use buffer::{Breach, BufferRun, Delivery, Removal};
pub(crate) use frame_levels::strict_decoder;
pub use sequences::{Requirements, SequenceRun};
pub use sufficiency::NeededProfiles;

use crate::timing::Pacing;
use crate::{Finding, Stream, Wrapper};

/// Where the stream exceeds its profile or level, breaks a buffer that it declares, breaks a rule that decoding
/// does not depend on, or is contradicted by its wrapper's times and labels or by its playlist.
///
/// Once a playlist's index is complete, this reads the headers of its other renditions.
pub fn check(stream: &Stream) -> Vec<Finding> {
    let mut findings = check_alone(stream);
    findings.extend(renditions::check(stream, check_alone));
    findings.sort_by_key(|finding| finding.offset);
    findings
}

fn check_alone(stream: &Stream) -> Vec<Finding> {
    let index = stream.index();
    let units = access_units::of_base_layer(&index, is_byte_stream(stream));
    let (frame_rate, pacing) = (stream.frame_rate(), Pacing::if_variable(&index));
    let mut faults = limits::check(&index, &units, frame_rate, pacing.as_ref());
    faults.extend(frame_levels::check(&index, frame_rate, pacing.as_ref()));
    faults.extend(frame_levels::check_decoder_model(stream, &index));
    faults.extend(claimed_levels::check(&index, frame_rate, pacing.as_ref()));
    faults.extend(times::check(&index));
    let units = access_units::as_timed(&index, is_byte_stream(stream));
    faults.extend(periods::check(&units));
    if stream.wrapper() != Wrapper::Unknown {
        let has_records = matches!(
            stream.wrapper(),
            Wrapper::Mp4 | Wrapper::Heif | Wrapper::Matroska | Wrapper::Flv | Wrapper::Avi | Wrapper::Mxf
        );
        faults.extend(order::check(&index, has_records));
    }
    // Those of headers name their picture only now that it is complete.
    let placed = |breach: &Finding| Finding {
        picture: breach.nal.and_then(|nal| index.nals.get(nal as usize)?.picture),
        ..breach.clone()
    };
    let mut findings: Vec<_> =
        index.breaches.iter().map(placed).chain(faults.into_iter().map(|fault| index.locate(fault))).collect();
    findings.extend(claims::check(&index));
    for schedule in buffer::schedules(&units) {
        let mut run = buffer::simulate(&units, Delivery::Declared(schedule), None);
        // A wrapper may drop the padding that keeps a constant rate from filling the buffer.
        if schedule.cbr && !is_byte_stream(stream) {
            run.removals.retain(|removal| removal.breach != Some(Breach::Overflow));
            run.wrong_delay = None;
        }
        findings.extend(run.findings(&index));
    }
    findings
}

/// The profile and level of each sequence, and what a decoder needs for all of them.
pub fn requirements(stream: &Stream) -> Requirements {
    Requirements::of(&stream.index())
}

/// The schedules in the stream's HRD parameters, each as it first appears.
pub fn declared_schedules(stream: &Stream) -> Vec<Schedule> {
    let index = stream.index();
    buffer::schedules(&access_units::of_base_layer(&index, is_byte_stream(stream)))
}

/// Runs the lowest layer through a coded picture buffer.
pub fn simulate(stream: &Stream, delivery: Delivery) -> BufferRun {
    let index = stream.index();
    let gather =
        if matches!(delivery, Delivery::Declared(_)) { access_units::as_timed } else { access_units::of_base_layer };
    let has_own_rate =
        matches!(delivery, Delivery::Custom { frame_rate, .. } if Some(frame_rate) == stream.frame_rate());
    let pacing = has_own_rate.then(|| Pacing::if_variable(&index)).flatten();
    buffer::simulate(&gather(&index, is_byte_stream(stream)), delivery, pacing.as_ref())
}

fn is_byte_stream(stream: &Stream) -> bool {
    stream.wrapper() == Wrapper::AnnexB
}

//! Where a parameter set ends that was found among foreign bytes.

use blockscope_core::index::{IndexEvent, Indexer};
use blockscope_core::model::CodecId;

use super::push_guarded;

/// The longest header of a private wrapper that is looked behind.
const MAX_FOREIGN_BYTES: usize = 128;
/// With all scaling lists, a parameter set is still far smaller.
const MAX_SET_BYTES: usize = 4096;

/// A NAL unit without the bytes that follow its trailing bits, if it is a parameter set and those spoil it.
///
/// Bytes after a set can pass for its optional elements, but a part of a set can pass for all of it too. So the longest
/// part counts that reads without fault.
pub(super) fn without_foreign_end<'a>(codec: CodecId, indexer: &dyn Indexer, nal: &'a [u8]) -> &'a [u8] {
    let is_set = (codec.standard().carriage.is_parameter_set)(nal);
    if !is_set || nal.len() > MAX_SET_BYTES {
        return nal;
    }
    let is_sound = |part: &&[u8]| {
        let mut events = Vec::new();
        push_guarded(&mut *indexer.fork(), (0, part), &mut events, None);
        !events.iter().any(|event| matches!(event, IndexEvent::Fault(_) | IndexEvent::Breach(_)))
    };
    let parts = (1..=nal.len()).rev().take(MAX_FOREIGN_BYTES + 1).map(|length| &nal[..length]);
    parts.filter(|part| part.last() != Some(&0)).find(is_sound).unwrap_or(nal)
}

//! What Blockscope's own crates need from one another. It is not offered, and may change in any release.

pub mod carriage;
pub mod codes;
pub mod concealment;
mod crc;
pub mod design;
pub mod dolby_vision;
pub mod limits;
mod orientation;
mod own_tables;
pub mod pipeline;
pub mod pq;
pub mod quantiser_steps;
mod recent_counts;
mod repeats;
mod timing_queue;
pub mod views;
mod vp9_and_av1;

pub use crc::crc32;
pub use orientation::read_display_orientation;
pub use own_tables::OwnTables;
pub use recent_counts::RecentCounts;
pub use repeats::{LateRepeats, Repeats};
pub use timing_queue::{FindSps, TimingQueue, TimingSyntax};
pub use vp9_and_av1::{filter_limits, narrow_filter, walsh_hadamard};

use std::sync::Arc;

use crate::compat::SharedMotion;
use crate::decode::DecodedPicture;
use crate::index::{NalId, PictureId};
pub use crate::memory::pictures_at_once;
pub use crate::sei::user_data::read_registered as read_itu_t_t35;
pub use crate::sei::vocabulary::Vocabulary;
use crate::{Fault, FaultKind, Frame};

/// Among a sequence's tools, it says that its frames are 4:4:0. They are given as 4:4:4 with each row of chroma twice,
/// since [`crate::ChromaFormat`] cannot grow.
pub const CHROMA_440: &str = "4:4:0";

/// Such as `4:2:0`.
pub fn chroma_name(chroma: crate::ChromaFormat, sequence: &crate::index::SequenceInfo) -> &'static str {
    if sequence.tools.contains(&CHROMA_440) { CHROMA_440 } else { chroma.name() }
}

/// For an access unit delimiter after which the picture goes on.
pub fn misplaced_delimiter(nal: NalId, picture: PictureId) -> Fault {
    let message = "an access unit delimiter stands between the slices of one picture, and is ignored";
    Fault::new(FaultKind::Syntax, message).in_nal(nal).in_picture(picture)
}

/// A reference that gives later pictures the same candidates, but other samples.
pub fn with_other_samples(reference: &Arc<DecodedPicture>, frame: Frame) -> DecodedPicture {
    DecodedPicture {
        id: reference.id,
        rank: reference.rank,
        frame,
        motion: Some(Box::new(SharedMotion(reference.clone()))),
        trace: None,
        stages: Vec::new(),
        faults: Vec::new(),
        concealed: reference.concealed.clone(),
        rests_on: reference.rests_on,
    }
}

/// Smaller references tend to stay in the last cache, and asking ahead for a block's samples costs more than it saves.
pub fn outgrows_cache(format: &crate::PictureFormat) -> bool {
    u64::from(format.width) * u64::from(format.height) * u64::from(format.luma_bit_depth.div_ceil(8)) > 3 << 20
}

//! Transport and program streams (ITU-T H.222.0), with the tables of DVB (ETSI EN 300 468).

mod descriptors;
mod packets;
mod packs;
mod pes;
mod sections;
mod survey;

pub(super) use packets::{SYNC, Spacing, read_packet};
pub(super) use packs::Packs;
pub use survey::{Pid, Survey};

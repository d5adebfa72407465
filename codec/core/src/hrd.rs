//! What a stream tells the hypothetical reference decoder (Annex C of both standards).
//!
//! All values are those of the highest sub-layer, for operation on whole access units.

use std::sync::Arc;

use serde::Serialize;

use crate::Result;
use crate::syntax::{Name, SyntaxReader};

/// The bytes that pass through a coded picture buffer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum HrdKind {
    /// All of the byte stream.
    Nal,
    /// Slices and filler data only.
    Vcl,
}

impl std::fmt::Display for HrdKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(if *self == Self::Nal { "NAL" } else { "VCL" })
    }
}

/// One way to deliver the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Schedule {
    /// The bytes that it counts.
    pub kind: HrdKind,
    /// Its place among the schedules of its kind.
    pub index: u8,
    /// Bits per second.
    pub bit_rate: u64,
    /// Bits.
    pub cpb_size: u64,
    /// Bits arrive without pause.
    pub cbr: bool,
}

impl Schedule {
    /// From `bit_rate_value_minus1`, `cpb_size_value_minus1` and their four-bit scales.
    pub fn from_syntax(kind: HrdKind, index: usize, values_minus1: [u32; 2], scales: [u32; 2], cbr: bool) -> Self {
        let [bit_rate, cpb_size] = [0, 1].map(|i| (u64::from(values_minus1[i]) + 1) << (scales[i] & 15));
        Self { kind, index: index as u8, bit_rate: bit_rate << 6, cpb_size: cpb_size << 4, cbr }
    }
}

/// The buffers that a sequence declares.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct HrdParameters {
    /// A clock tick lasts `num_units_in_tick / time_scale` seconds.
    pub num_units_in_tick: u32,
    /// Time units per second. Both are 0 if the stream has no clock, which H.264 allows.
    pub time_scale: u32,
    /// A picture may leave the buffer late rather than underflow it.
    pub low_delay: bool,
    /// The NAL and VCL schedules.
    pub schedules: Vec<Schedule>,
}

/// From the SEI messages that precede a picture.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PictureTiming {
    /// The buffering period that begins with this picture.
    pub buffering_period: Option<Arc<BufferingPeriod>>,
    /// The picture timing message's `cpb_removal_delay_minus1`.
    pub removal_delay_minus1: Option<u32>,
    /// Later removal times do not count from this picture: it is a leading or non-reference
    /// picture, or of a higher sub-layer.
    pub discardable: bool,
}

/// A buffering period SEI message.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BufferingPeriod {
    /// The stream was spliced here, so `removal_delay_delta` stands in for the picture's own delay.
    pub concatenation: bool,
    /// In clock ticks after the previous picture that is not discardable.
    pub removal_delay_delta: u64,
    /// The length of removal delays, which wrap around.
    pub removal_delay_bits: u32,
    /// By schedule index.
    pub nal: Vec<InitialDelay>,
    /// By schedule index.
    pub vcl: Vec<InitialDelay>,
}

impl BufferingPeriod {
    /// `None` if the message has none for the schedule.
    pub fn initial_delay(&self, schedule: &Schedule) -> Option<InitialDelay> {
        let delays = if schedule.kind == HrdKind::Nal { &self.nal } else { &self.vcl };
        delays.get(usize::from(schedule.index)).copied()
    }
}

/// In units of a 90 kHz clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InitialDelay {
    /// `initial_cpb_removal_delay`.
    pub delay: u32,
    /// `initial_cpb_removal_offset`.
    pub offset: u32,
}

impl InitialDelay {
    /// Units per second.
    pub const CLOCK: f64 = 90_000.0;

    /// Reads the two elements with these names, each of `bits` bits.
    pub fn read<N: Into<Name>>(reader: &mut SyntaxReader, delay: N, offset: N, bits: u32) -> Result<Self> {
        let mut read = |name| {
            let value = reader.u(name, bits)?;
            reader.meaning(format_args!("{:.3} s", f64::from(value) / Self::CLOCK));
            Result::Ok(value)
        };
        Ok(Self { delay: read(delay)?, offset: read(offset)? })
    }
}

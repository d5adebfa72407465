//! The codes of header syntax elements, for writing.

/// A value with its descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Flag(bool),
    /// So many bits.
    Fixed(u32, u32),
    Unsigned(u32),
    Signed(i32),
}

impl Code {
    pub fn bits(self) -> Vec<bool> {
        let (value, count) = match self {
            Self::Flag(flag) => (flag.into(), 1),
            Self::Fixed(value, count) => (value.into(), count),
            Self::Unsigned(value) => (u64::from(value) + 1, 2 * (u64::from(value) + 1).ilog2() + 1),
            Self::Signed(value) => return Self::Unsigned(2 * value.unsigned_abs() - u32::from(value > 0)).bits(),
        };
        (0..count).rev().map(|bit| value.checked_shr(bit).unwrap_or(0) & 1 == 1).collect()
    }
}

/// With zeros up to the next byte.
pub fn packed(bits: &[bool]) -> Vec<u8> {
    let byte = |bits: &[bool]| (0..).zip(bits).map(|(i, &bit)| u8::from(bit) << (7 - i)).sum();
    bits.chunks(8).map(byte).collect()
}

/// One after another, with zeros up to the next byte.
pub fn bytes_of(codes: &[Code]) -> Vec<u8> {
    packed(&codes.iter().flat_map(|code| code.bits()).collect::<Vec<_>>())
}

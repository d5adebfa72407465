//! The codes that AV1 has beyond those of fixed length (4.10).

use blockscope_core::syntax::{Name, SyntaxReader};
use blockscope_core::{Error, Result};

use super::obu::leb128;

/// The length of the short words of `ns(count)`, and how many values have one.
pub(crate) fn short_words(count: u32) -> (u32, u32) {
    (count.ilog2(), (2 << count.ilog2()) - count)
}

/// `ns(count)`, for a count from 1.
pub(super) fn read_below(reader: &mut SyntaxReader, name: impl Into<Name>, count: u32) -> Result<u32> {
    let (bits, short) = short_words(count);
    let long = reader.peek(bits + 1);
    let (bits, value) = if long / 2 < short { (bits, long / 2) } else { (bits + 1, long - short) };
    reader.decoded(name, bits as usize, value.into())?;
    Ok(value)
}

pub(super) fn read_leb128(reader: &mut SyntaxReader, name: &'static str) -> Result<u32> {
    let (value, bytes) =
        leb128(reader.rest()).ok_or_else(|| Error::invalid(format!("{name} is cut off or too large")))?;
    reader.decoded(name, 8 * bytes, value.into())?;
    Ok(value)
}

pub(crate) fn read_trailing_bits(reader: &mut SyntaxReader) -> Result<()> {
    reader.u_in("trailing_one_bit", 1, 1..=1)?;
    reader.align_with_zeros("trailing_zero_bit")?;
    match reader.rest().iter().any(|&byte| byte != 0) {
        true => Err(Error::invalid("further data follows the trailing bits")),
        false => reader.run("trailing_zero_bit", 8, reader.rest().len()),
    }
}

/// A piece of a subexponential code. Headers and tile data read the pieces in their own ways.
pub(crate) enum Piece {
    More,
    Bits(u32),
    /// The last value, which is below this.
    Below(u32),
}

/// A value in `low..high`, sent as its distance from `reference` in a subexponential code of order `k` (5.9.26).
pub(crate) fn near_reference(
    (low, high): (i32, i32),
    k: u32,
    reference: i32,
    mut read: impl FnMut(Piece) -> Result<u32>,
) -> Result<i32> {
    let count = (high - low) as u32;
    let (mut passed, mut bits) = (0, k);
    let code = loop {
        if count <= passed + (3 << bits) {
            break passed + read(Piece::Below(count - passed))?;
        }
        if read(Piece::More)? == 0 {
            break passed + read(Piece::Bits(bits))?;
        }
        (passed, bits) = (passed + (1 << bits), bits + u32::from(passed > 0));
    } as i32;
    // Codes take turns on both sides of the reference, until the nearer end of the range is reached.
    let from_end = |room: i32| match code {
        _ if code > 2 * room => code,
        _ if code % 2 == 1 => room - (code + 1) / 2,
        _ => room + code / 2,
    };
    Ok(match 2 * (reference - low) <= high - low {
        true => low + from_end(reference - low),
        false => high - 1 - from_end(high - 1 - reference),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The specification's own example for `ns(5)`: 00, 01, 10, 110 and 111.
    #[test]
    fn five_values_take_two_or_three_bits() {
        let mut reader = SyntaxReader::new(&[0b0001_1011, 0b0111_0000], None);
        assert_eq!([0; 5].map(|_| read_below(&mut reader, "value", 5).unwrap()), [0, 1, 2, 3, 4]);
        assert_eq!(reader.position(), 12);
    }
}

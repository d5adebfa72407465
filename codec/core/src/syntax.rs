//! Reading header syntax elements, and recording them under the standard's names.

use std::fmt;
use std::ops::RangeInclusive;

use crate::facts::Fact;
use crate::{Error, Result};

const LONGEST_RECORDED_RUN: usize = 8192;

/// The range of a `ue(v)` element that the standard leaves open.
pub const ANY: RangeInclusive<u32> = 0..=u32::MAX - 1;

/// Ceil(Log2(count)): the length of an element that picks one of `count` things.
pub const fn index_bits(count: u32) -> u32 {
    u32::BITS - count.saturating_sub(1).leading_zeros()
}

/// A syntax element's name with up to three subscripts: `"a"`, `("a", i)`, `("a", i, j)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name {
    /// The name without subscripts.
    pub base: &'static str,
    subscripts: [u32; 3],
    depth: u8,
}

impl Name {
    fn subscripts(&self) -> &[u32] {
        &self.subscripts[..self.depth.into()]
    }
}

impl From<&'static str> for Name {
    #[inline]
    fn from(base: &'static str) -> Self {
        Self { base, subscripts: [0; 3], depth: 0 }
    }
}

impl From<(&'static str, usize)> for Name {
    #[inline]
    fn from((base, i): (&'static str, usize)) -> Self {
        Self { base, subscripts: [i as u32, 0, 0], depth: 1 }
    }
}

impl From<(&'static str, usize, usize)> for Name {
    #[inline]
    fn from((base, i, j): (&'static str, usize, usize)) -> Self {
        Self { base, subscripts: [i as u32, j as u32, 0], depth: 2 }
    }
}

impl From<(&'static str, usize, usize, usize)> for Name {
    #[inline]
    fn from((base, i, j, k): (&'static str, usize, usize, usize)) -> Self {
        Self { base, subscripts: [i as u32, j as u32, k as u32], depth: 3 }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.base)?;
        self.subscripts().iter().try_for_each(|i| write!(f, "[{i}]"))
    }
}

/// One step of a NAL unit's syntax, in stream order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SyntaxItem {
    /// A nested syntax structure begins.
    Open(Name),
    /// Ends the innermost open structure.
    Close,
    /// An element of the innermost open structure.
    Element(SyntaxElement),
}

/// One element of a header, as it was read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxElement {
    /// The standard's name, with subscripts.
    pub name: Name,
    /// The decoded value.
    pub value: i64,
    /// Counted from the start of the NAL unit header, without emulation-prevention bytes.
    pub bit: u64,
    /// Its length.
    pub bits: u32,
    /// What an enumerated value stands for, or the text that a run of bytes spells.
    pub meaning: Option<String>,
}

/// Of one NAL unit.
const MAX_REMARKS: usize = 256;

/// Reads the fixed-length and Exp-Golomb codes of an unescaped NAL unit.
pub struct SyntaxReader<'a> {
    bytes: &'a [u8],
    position: usize,
    record: Option<&'a mut Vec<SyntaxItem>>,
    remarks: Vec<Remark>,
}

/// What reading notices without coming to a stop.
#[derive(Clone, Debug, PartialEq)]
#[doc(hidden)]
#[non_exhaustive]
pub enum Remark {
    /// A part could not be read, and reading went on without it.
    Flaw(Error),
    /// A rule is broken that decoding does not depend on.
    Breach(Error),
    Fact(Fact),
}

impl<'a> SyntaxReader<'a> {
    /// Reads unescaped bytes, and lists the elements in `record` if there is one.
    pub fn new(bytes: &'a [u8], record: Option<&'a mut Vec<SyntaxItem>>) -> Self {
        Self { bytes, position: 0, record, remarks: Vec::new() }
    }

    /// Bits read so far.
    pub fn position(&self) -> usize {
        self.position
    }

    /// Up to the end of the data.
    pub fn bits_left(&self) -> usize {
        self.bytes.len() * 8 - self.position
    }

    /// `byte_aligned()`.
    pub fn is_byte_aligned(&self) -> bool {
        self.position.is_multiple_of(8)
    }

    pub(crate) fn is_recording(&self) -> bool {
        self.record.is_some()
    }

    /// The bytes from the one that holds the next bit.
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position / 8..]
    }

    /// The next `count` (at most 32) bits, with zeros past the end.
    pub fn peek(&self, count: u32) -> u32 {
        let rest = self.rest();
        let mut window = [0; 8];
        let available = rest.len().min(8);
        window[..available].copy_from_slice(&rest[..available]);
        ((u64::from_be_bytes(window) << (self.position % 8)) >> 32 >> (32 - count)) as u32
    }

    /// Whether anything but `rbsp_trailing_bits()` is left.
    pub fn more_rbsp_data(&self) -> bool {
        self.stop_bit().is_some_and(|stop| self.position < stop)
    }

    /// Passes over bits without recording them.
    pub fn skip(&mut self, name: impl Into<Name>, count: usize) -> Result<()> {
        if count > self.bits_left() {
            return Err(Error::invalid(format!("the data ends inside {}", name.into())));
        }
        self.position += count;
        Ok(())
    }

    /// `u(n)` for n up to 32.
    pub fn u(&mut self, name: impl Into<Name>, bits: u32) -> Result<u32> {
        self.fixed(name.into(), bits)
    }

    /// `u(n)`, which must lie in a range.
    pub fn u_in(&mut self, name: impl Into<Name>, bits: u32, range: RangeInclusive<u32>) -> Result<u32> {
        let name = name.into();
        within(name, self.fixed(name, bits)?, range)
    }

    /// `i(n)`: two's complement, for n from 1 to 32.
    pub fn i(&mut self, name: impl Into<Name>, bits: u32) -> Result<i32> {
        let name = name.into();
        let start = self.position;
        let value = (self.take(name, bits)? as i32).wrapping_shl(32 - bits).wrapping_shr(32 - bits);
        self.note(name, value.into(), start);
        Ok(value)
    }

    /// `u(1)`.
    pub fn flag(&mut self, name: impl Into<Name>) -> Result<bool> {
        Ok(self.fixed(name.into(), 1)? == 1)
    }

    /// `ue(v)`, checked against the range that the standard allows.
    pub fn ue(&mut self, name: impl Into<Name>, range: RangeInclusive<u32>) -> Result<u32> {
        let name = name.into();
        let start = self.position;
        let value = self.exp_golomb(name)?;
        self.note(name, value.into(), start);
        within(name, value, range)
    }

    /// `se(v)`, checked against the range that the standard allows.
    pub fn se(&mut self, name: impl Into<Name>, range: RangeInclusive<i32>) -> Result<i32> {
        let name = name.into();
        let start = self.position;
        let code = self.exp_golomb(name)?;
        let magnitude = code.div_ceil(2) as i32;
        let value = if code % 2 == 1 { magnitude } else { -magnitude };
        self.note(name, value.into(), start);
        within(name, value, range)
    }

    /// Reads zero bits up to the next byte boundary.
    pub fn align_with_zeros(&mut self, name: &'static str) -> Result<()> {
        while !self.is_byte_aligned() {
            self.u_in(name, 1, 0..=0)?;
        }
        Ok(())
    }

    /// Reads the stop bit and the alignment.
    pub fn rbsp_trailing_bits(&mut self) -> Result<()> {
        self.u_in("rbsp_stop_one_bit", 1, 1..=1)?;
        self.align_with_zeros("rbsp_alignment_zero_bit")?;
        if let Some(last) = self.rest().iter().rposition(|&byte| byte != 0) {
            let bytes = if last == 0 { "1 byte follows".into() } else { format!("{} bytes follow", last + 1) };
            self.remark(Remark::Breach(Error::invalid(format!("{bytes} the trailing bits"))));
        }
        Ok(())
    }

    /// Whether the next bit is the last that is set.
    #[doc(hidden)]
    pub fn is_at_trailing_bits(&self) -> bool {
        self.stop_bit() == Some(self.position)
    }

    /// The bits before the last that is set.
    #[doc(hidden)]
    pub fn bits_before_trailing(&self) -> usize {
        self.stop_bit().map_or(0, |stop| stop.saturating_sub(self.position))
    }

    #[doc(hidden)]
    pub fn remark(&mut self, remark: Remark) {
        if self.remarks.len() < MAX_REMARKS {
            self.remarks.push(remark);
        }
    }

    #[doc(hidden)]
    pub fn fact(&mut self, fact: Fact) {
        self.remark(Remark::Fact(fact));
    }

    #[doc(hidden)]
    pub fn take_remarks(&mut self) -> Vec<Remark> {
        std::mem::take(&mut self.remarks)
    }

    /// `ue(v)` for an element that decoding does not need: a value outside the range is only a breach.
    #[doc(hidden)]
    pub fn ue_expecting(&mut self, name: impl Into<Name>, range: RangeInclusive<u32>) -> Result<u32> {
        let name = name.into();
        let value = self.ue(name, ANY)?;
        within(name, value, range).err().into_iter().for_each(|error| self.remark(Remark::Breach(error)));
        Ok(value)
    }

    /// An element in a code of the codec's own, which the caller has worked out from the next `bits` bits.
    #[doc(hidden)]
    pub fn decoded(&mut self, name: impl Into<Name>, bits: usize, value: i64) -> Result<()> {
        let (name, start) = (name.into(), self.position);
        self.skip(name, bits)?;
        self.note(name, value, start);
        Ok(())
    }

    /// Runs `read`. If it fails, the position, the record and the remarks are as before.
    #[doc(hidden)]
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let position = self.position;
        let recorded = self.record.as_ref().map_or(0, |record| record.len());
        let remarked = self.remarks.len();
        read(self).inspect_err(|_| {
            self.position = position;
            self.record.iter_mut().for_each(|record| record.truncate(recorded));
            self.remarks.truncate(remarked);
        })
    }

    /// Reads the payload of a filler data NAL unit, whose bytes have this name.
    pub fn filler_data(&mut self, name: &'static str) -> Result<()> {
        self.run(name, 8, self.rest().iter().take_while(|&&byte| byte == 0xff).count())?;
        self.rbsp_trailing_bits()
    }

    /// Reads a nested syntax structure.
    pub fn structure<T>(&mut self, name: impl Into<Name>, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if let Some(record) = &mut self.record {
            record.push(SyntaxItem::Open(name.into()));
        }
        let result = read(self);
        if let Some(record) = &mut self.record {
            record.push(SyntaxItem::Close);
        }
        result
    }

    /// Says what the element just read stands for.
    pub fn meaning(&mut self, meaning: impl fmt::Display) {
        if let Some(SyntaxItem::Element(element)) = self.record.as_mut().and_then(|record| record.last_mut()) {
            element.meaning = Some(meaning.to_string());
        }
    }

    /// Says that the element just read, with this value, stands for `names[value]`.
    pub fn enumeration(&mut self, value: u32, names: &[&str]) {
        self.meaning(names.get(value as usize).unwrap_or(&"reserved"));
    }

    /// Reads `count` elements of `bits` bits whose values do not matter. Of a very long run, only the
    /// start is recorded.
    pub fn run(&mut self, name: &'static str, bits: u32, count: usize) -> Result<()> {
        let recorded = if self.is_recording() { count.min(LONGEST_RECORDED_RUN) } else { 0 };
        (0..recorded).try_for_each(|i| self.u((name, i), bits).map(drop))?;
        self.skip(name, (count - recorded).saturating_mul(bits as usize))
    }

    /// Reads a run of bytes, and gives the first of them `text` as its meaning.
    pub fn text(&mut self, name: &'static str, count: usize, text: &str) -> Result<()> {
        let first = self.record.as_ref().map_or(0, |record| record.len());
        self.run(name, 8, count)?;
        if let Some(SyntaxItem::Element(element)) = self.record.as_mut().and_then(|record| record.get_mut(first)) {
            element.meaning = Some(text.to_owned());
        }
        Ok(())
    }

    /// Reads one-bit elements up to the last bit that is set, which closes the data.
    pub fn extension_data(&mut self, name: &'static str) -> Result<()> {
        self.run(name, 1, self.bits_before_trailing())
    }

    /// Reads a payload that fills the next `size` bytes. `read` cannot pass its end, and whether or
    /// not `read` succeeds, reading goes on behind it.
    pub fn payload<T>(&mut self, size: usize, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let all = self.bytes;
        let left = self.bits_left() / 8;
        if size > left {
            return Err(Error::invalid(format!("a payload of {size} bytes has only {left} left")));
        }
        self.bytes = &all[..all.len() - left + size];
        let result = read(self);
        (self.position, self.bytes) = (self.bytes.len() * 8, all);
        result
    }

    fn stop_bit(&self) -> Option<usize> {
        let last = self.bytes.iter().rposition(|&byte| byte != 0)?;
        Some(last * 8 + 7 - self.bytes[last].trailing_zeros() as usize)
    }

    fn fixed(&mut self, name: Name, bits: u32) -> Result<u32> {
        let start = self.position;
        let value = self.take(name, bits)?;
        self.note(name, value.into(), start);
        Ok(value)
    }

    fn take(&mut self, name: Name, bits: u32) -> Result<u32> {
        if bits > 32 {
            return Err(Error::invalid(format!("{name} would be {bits} bits long")));
        }
        let value = self.peek(bits);
        self.skip(name, bits as usize)?;
        Ok(value)
    }

    fn exp_golomb(&mut self, name: Name) -> Result<u32> {
        let zeros = self.peek(32).leading_zeros();
        self.skip(name, zeros as usize + 1)?;
        if zeros == 32 {
            return Err(Error::invalid(format!("{name} does not fit 32 bits")));
        }
        Ok((1 << zeros) - 1 + self.take(name, zeros)?)
    }

    fn note(&mut self, name: Name, value: i64, start: usize) {
        if let Some(record) = &mut self.record {
            let bit = start as u64;
            let bits = (self.position - start) as u32;
            record.push(SyntaxItem::Element(SyntaxElement { name, value, bit, bits, meaning: None }));
        }
    }
}

fn within<T: PartialOrd + fmt::Display>(name: Name, value: T, range: RangeInclusive<T>) -> Result<T> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(Error::invalid(format!("{name} is {value}, outside {}..{}", range.start(), range.end())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_exp_golomb_codes_and_records_their_places() {
        let mut record = Vec::new();
        // 1, 010, 00100, 00101, then the stop bit.
        let mut reader = SyntaxReader::new(&[0b1010_0010, 0b0001_0110], Some(&mut record));
        assert_eq!(reader.ue("a", 0..=9), Ok(0));
        assert_eq!(reader.ue("b", 0..=9), Ok(1));
        assert_eq!(reader.se(("c", 3), -9..=9), Ok(2));
        assert!(reader.more_rbsp_data());
        assert_eq!(reader.se("d", -9..=9), Ok(-2));
        assert!(!reader.more_rbsp_data());
        assert_eq!(reader.rbsp_trailing_bits(), Ok(()));
        let SyntaxItem::Element(c) = &record[2] else { panic!("not an element") };
        assert_eq!((c.name.to_string().as_str(), c.bit, c.bits), ("c[3]", 4, 5));
    }

    #[test]
    fn errors_name_the_element() {
        let mut reader = SyntaxReader::new(&[0b0010_0000], None);
        assert_eq!(reader.ue("id", 0..=2).unwrap_err().to_string(), "id is 3, outside 0..2");
        assert_eq!(reader.u("level", 8).unwrap_err().to_string(), "the data ends inside level");
    }
}

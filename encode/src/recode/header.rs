//! Changes single syntax elements of a NAL unit, and leaves all its other bits as they are.

use std::ops::Range;

use blockscope_core::nal::unescape;
use blockscope_core::syntax::{SyntaxElement, SyntaxItem};

/// Zeros up to the next byte follow these.
const ALIGNED_AFTER: [&str; 4] = [
    "rbsp_stop_one_bit",
    "alignment_bit_equal_to_one",
    "byte_alignment_bit_equal_to_one",
    "sps_vui_payload_size_minus1",
];

/// A value with its descriptor.
#[derive(Clone, Copy)]
pub(crate) enum Code {
    Flag(bool),
    /// So many bits.
    Fixed(u32, u32),
    Unsigned(u32),
    Signed(i32),
}

impl Code {
    fn bits(self) -> Vec<bool> {
        let (value, count) = match self {
            Self::Flag(flag) => (flag.into(), 1),
            Self::Fixed(value, count) => (value.into(), count),
            Self::Unsigned(value) => (u64::from(value) + 1, 2 * (u64::from(value) + 1).ilog2() + 1),
            Self::Signed(value) => return Self::Unsigned(2 * value.unsigned_abs() - u32::from(value > 0)).bits(),
        };
        (0..count).rev().map(|bit| value.checked_shr(bit).unwrap_or(0) & 1 == 1).collect()
    }
}

#[derive(Clone)]
pub(crate) struct Header {
    /// The whole NAL unit, without emulation prevention.
    bytes: Vec<u8>,
    elements: Vec<SyntaxElement>,
    /// Ranges of bits, each with what stands in its place.
    changes: Vec<(Range<usize>, Vec<bool>)>,
}

fn end_of(element: &SyntaxElement) -> usize {
    element.bit as usize + element.bits as usize
}

impl Header {
    pub(super) fn new(nal: &[u8], items: Vec<SyntaxItem>) -> Self {
        let elements =
            items.into_iter().filter_map(|item| if let SyntaxItem::Element(it) = item { Some(it) } else { None });
        Self { bytes: unescape(nal), elements: elements.collect(), changes: Vec::new() }
    }

    /// Of the first element of that name, as it was read.
    pub(crate) fn value(&self, name: &str) -> Option<i64> {
        self.elements.iter().find(|it| it.name.base == name).map(|it| it.value)
    }

    /// Puts these in the place of the elements of that name, if there are any. Those stand together.
    pub(crate) fn replace(&mut self, name: &str, codes: &[Code]) {
        let mut named = self.elements.iter().filter(|it| it.name.base == name);
        if let Some(first) = named.next() {
            let range = first.bit as usize..end_of(named.next_back().unwrap_or(first));
            self.changes.push((range, codes.iter().flat_map(|code| code.bits()).collect()));
        }
    }

    /// Of an `se(v)` element, if it is there.
    pub(crate) fn add_to(&mut self, name: &str, offset: i32) {
        if let Some(value) = self.value(name).filter(|_| offset != 0) {
            self.replace(name, &[Code::Signed(value as i32 + offset)]);
        }
    }

    pub(super) fn is_changed(&self) -> bool {
        !self.changes.is_empty()
    }

    /// Of a slice: where its data begins.
    fn data_offset(&self) -> usize {
        self.elements.last().map_or(0, |last| end_of(last).div_ceil(8))
    }

    /// Of a slice.
    pub(super) fn data(&self) -> &[u8] {
        &self.bytes[self.data_offset()..]
    }

    /// A slice's header, with other data after it.
    pub(super) fn with_data(&self, data: &[u8]) -> Vec<u8> {
        escaped(&[&self.changed(self.data_offset()), data].concat())
    }

    pub(super) fn whole(&self) -> Vec<u8> {
        escaped(&self.changed(self.bytes.len()))
    }

    /// What becomes of the first so many bytes.
    fn changed(&self, bytes: usize) -> Vec<u8> {
        let old = |range: Range<usize>| range.map(|bit| self.bytes[bit / 8] >> (7 - bit % 8) & 1 == 1);
        let alignments = self.elements.iter().filter(|it| ALIGNED_AFTER.contains(&it.name.base));
        let alignments = alignments.map(|it| (end_of(it)..end_of(it).next_multiple_of(8), None));
        let mut steps: Vec<_> =
            self.changes.iter().map(|(range, bits)| (range.clone(), Some(bits))).chain(alignments).collect();
        steps.sort_by_key(|(range, _)| range.start);
        let (mut bits, mut done) = (Vec::new(), 0);
        for (range, new) in steps {
            bits.extend(old(done..range.start));
            match new {
                Some(new) => bits.extend(new),
                None => bits.resize(bits.len().next_multiple_of(8), false),
            }
            done = range.end;
        }
        bits.extend(old(done..8 * bytes));
        bits.chunks(8).map(|byte| byte.iter().fold(0, |sum, &bit| sum << 1 | u8::from(bit))).collect()
    }
}

/// With emulation-prevention bytes.
pub(crate) fn escaped(payload: &[u8]) -> Vec<u8> {
    let mut nal = Vec::with_capacity(payload.len());
    for &byte in payload {
        if nal.ends_with(&[0, 0]) && byte <= 3 {
            nal.push(3);
        }
        nal.push(byte);
    }
    // Only a `cabac_zero_word` ends in zeros.
    if nal.ends_with(&[0, 0]) {
        nal.push(3);
    }
    nal
}

//! Changes single syntax elements of a NAL unit, and leaves all its other bits as they are.

use std::ops::Range;

use blockscope_core::internal::codes::{Code, packed};
use blockscope_core::nal::unescape;
use blockscope_core::syntax::{SyntaxElement, SyntaxItem, SyntaxReader};

/// Zeros up to the next byte follow these.
const ALIGNED_AFTER: [&str; 4] = [
    "rbsp_stop_one_bit",
    "alignment_bit_equal_to_one",
    "byte_alignment_bit_equal_to_one",
    "sps_vui_payload_size_minus1",
];

#[derive(Clone)]
pub(crate) struct Header {
    /// The whole NAL unit, without emulation prevention.
    bytes: Vec<u8>,
    elements: Vec<SyntaxElement>,
    /// The bits of each syntax structure that has any.
    structures: Vec<(&'static str, Range<usize>)>,
    /// The whole NAL unit is to be left out.
    pub(crate) is_dropped: bool,
    /// A new NAL unit that is to follow it.
    pub(crate) follower: Option<Vec<u8>>,
    /// Ranges of bits, each with what stands in its place.
    changes: Vec<(Range<usize>, Vec<bool>)>,
}

fn end_of(element: &SyntaxElement) -> usize {
    element.bit as usize + element.bits as usize
}

impl Header {
    pub(super) fn new(nal: &[u8], items: Vec<SyntaxItem>) -> Self {
        let (mut elements, mut structures, mut open) = (Vec::<SyntaxElement>::new(), Vec::new(), Vec::new());
        for item in items {
            match item {
                SyntaxItem::Element(element) => elements.push(element),
                SyntaxItem::Open(name) => open.push((name.base, elements.len())),
                SyntaxItem::Close => structures.extend(open.pop().and_then(|(name, first)| {
                    Some((name, elements.get(first)?.bit as usize..end_of(elements.last()?)))
                })),
            }
        }
        Self { bytes: unescape(nal), elements, structures, is_dropped: false, follower: None, changes: Vec::new() }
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
            self.put(range, codes);
        }
    }

    fn put(&mut self, range: Range<usize>, codes: &[Code]) {
        self.changes.push((range, codes.iter().flat_map(|code| code.bits()).collect()));
    }

    fn structure(&self, name: &str) -> Option<Range<usize>> {
        self.structures.iter().find(|(own, _)| *own == name).map(|(_, range)| range.clone())
    }

    /// Reads a syntax structure again, if it is there.
    pub(super) fn read<T>(&self, name: &str, read: impl FnOnce(&mut SyntaxReader) -> T) -> Option<T> {
        let mut reader = SyntaxReader::new(&self.bytes, None);
        reader.skip("", self.structure(name)?.start).ok()?;
        Some(read(&mut reader))
    }

    /// Says whether the structure is there.
    pub(crate) fn replace_structure(&mut self, name: &str, codes: &[Code]) -> bool {
        self.structure(name).map(|range| self.put(range, codes)).is_some()
    }

    pub(crate) fn insert_before(&mut self, name: &str, codes: &[Code]) {
        if let Some(start) = self.elements.iter().find(|it| it.name.base == name).map(|it| it.bit as usize) {
            self.put(start..start, codes);
        }
    }

    /// After the last element whose name begins with any of these, if there is one.
    pub(crate) fn insert_after(&mut self, beginnings: &[&str], codes: &[Code]) {
        let last = self.elements.iter().rfind(|it| beginnings.iter().any(|start| it.name.base.starts_with(start)));
        if let Some(end) = last.map(end_of) {
            self.put(end..end, codes);
        }
    }

    /// Clears the elements of a fixed length whose names are picked.
    pub(super) fn zero(&mut self, is_picked: impl Fn(&str) -> bool) {
        let picked = self.elements.iter().filter(|it| it.value != 0 && is_picked(it.name.base));
        self.changes.extend(picked.map(|it| (it.bit as usize..end_of(it), vec![false; it.bits as usize])));
    }

    /// In either codec.
    pub(crate) fn is_sps(&self) -> bool {
        self.value("sps_video_parameter_set_id").is_some()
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
        steps.sort_by_key(|(range, _)| (range.start, range.end));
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
        packed(&bits)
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

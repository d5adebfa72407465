//! EBML elements (RFC 8794), and the walk through those of a file.

use std::io;
use std::ops::Range;

use crate::container::fields::Fields;
use crate::container::sample::MAX_CONFIGURATION_BYTES;
use crate::source::Reader;

pub(crate) const EBML: u32 = 0x1a45_dfa3;
pub(crate) const SEGMENT: u32 = 0x1853_8067;
pub(crate) const INFO: u32 = 0x1549_a966;
pub(super) const TRACKS: u32 = 0x1654_ae6b;
pub(crate) const CLUSTER: u32 = 0x1f43_b675;
pub(crate) const TIMESTAMP: u32 = 0xe7;
pub(crate) const BLOCK_GROUP: u32 = 0xa0;
pub(crate) const BLOCK: u32 = 0xa1;
pub(crate) const SIMPLE_BLOCK: u32 = 0xa3;
pub(super) const ENCRYPTED_BLOCK: u32 = 0xaf;
/// The children of a segment, cluster or block group that RFC 9559 lists.
#[rustfmt::skip]
const KNOWN: [u32; 31] = [
    EBML, SEGMENT, INFO, TRACKS, CLUSTER, TIMESTAMP, BLOCK_GROUP, BLOCK, SIMPLE_BLOCK, ENCRYPTED_BLOCK,
    0x114d_9b74, 0x1c53_bb6b, 0x1043_a770, 0x1254_c367, 0x1941_a469, 0x1b53_8667,
    0xec, 0xbf, 0xa7, 0xab, 0x5854, 0x9b, 0xfb, 0xfa, 0xfd, 0xa4, 0xa2, 0x75a1, 0x75a2, 0x8e, 0xc8,
];
/// More unknown elements in a row are taken for damage.
const MAX_UNKNOWN_RUN: usize = 8;
const MAX_GROUP_ELEMENTS: usize = 16;

/// A variable-length integer, and the number of its value's bits.
pub(crate) fn integer(fields: &mut Fields) -> Option<(u64, u32)> {
    let length = fields.bytes.first().filter(|&&first| first != 0)?.leading_zeros() + 1;
    Some((fields.number(length as usize)? - (1 << (7 * length)), 7 * length))
}

/// An element's ID, and its size if that is known.
pub(crate) fn header(fields: &mut Fields) -> Option<(u32, Option<u64>)> {
    let id = integer(fields).and_then(|(id, bits)| u32::try_from(id + (1 << bits)).ok())?;
    let (size, bits) = integer(fields)?;
    Some((id, Some(size).filter(|&size| size != (1 << bits) - 1)))
}

pub(super) fn children(mut parent: Fields, wanted: u32) -> impl Iterator<Item = Fields> {
    let all = std::iter::from_fn(move || {
        let (id, size) = header(&mut parent)?;
        Some((id, parent.take_up_to(size?)))
    });
    all.filter(move |&(id, _)| id == wanted).map(|(_, body)| body)
}

pub(crate) fn child(parent: Fields, id: u32) -> Option<Fields> {
    children(parent, id).next()
}

pub(crate) fn number(parent: Fields, id: u32) -> Option<u64> {
    let mut body = child(parent, id)?;
    body.number(body.bytes.len().min(8))
}

pub(super) fn float(parent: Fields, id: u32) -> Option<f64> {
    let bits = number(parent, id)?;
    Some(if child(parent, id)?.bytes.len() == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) })
}

/// The elements of a file in a flat sequence. Segments, clusters and block groups are entered
/// rather than passed over, so it does not matter whether their sizes are known.
pub(super) struct Elements {
    pub(super) reader: Reader,
    pub(super) position: u64,
    /// Where the segment and the cluster end, if they say.
    pub(super) segment_end: Option<u64>,
    cluster_end: Option<u64>,
    /// The body of the latest block group.
    group: Range<u64>,
}

pub(super) enum Next {
    Element(u32, Range<u64>),
    /// An element that is well formed, but of no known kind.
    Unknown(Range<u64>),
    /// These bytes were skipped to reach the next cluster or segment, or the end of the file.
    Damage(Range<u64>),
    End,
}

impl Elements {
    pub(super) fn new(reader: Reader, position: u64) -> Self {
        Self { reader, position, segment_end: None, cluster_end: None, group: 0..0 }
    }

    /// An element's ID, and where its body begins and, if it says, ends.
    fn header_at(&mut self, at: u64) -> io::Result<Option<(u32, u64, Option<u64>)>> {
        let mut fields = Fields::new(self.reader.bytes(at, 12)?, at);
        Ok(header(&mut fields).map(|(id, size)| (id, fields.offset, size.map(|size| fields.offset + size))))
    }

    /// Whether a known element, or the end of a parent, comes here or after a few more unknown ones.
    fn resumes_at(&mut self, mut at: u64) -> io::Result<bool> {
        for _ in 0..MAX_UNKNOWN_RUN {
            match self.header_at(at)? {
                _ if [self.cluster_end, self.segment_end, Some(self.reader.len())].contains(&Some(at)) => {
                    return Ok(true);
                }
                Some((id, ..)) if KNOWN.contains(&id) => return Ok(true),
                Some((.., Some(end))) => at = end,
                _ => break,
            }
        }
        Ok(false)
    }

    pub(super) fn next(&mut self) -> io::Result<Next> {
        let start = self.position;
        if start >= self.reader.reach(start.saturating_add(1)) {
            return Ok(Next::End);
        }
        let limit = self.cluster_end.filter(|&end| start < end).unwrap_or(u64::MAX);
        match self.header_at(start)? {
            Some((id @ (SEGMENT | CLUSTER | BLOCK_GROUP), body, end)) => {
                match id {
                    SEGMENT => (self.segment_end, self.cluster_end) = (end, None),
                    CLUSTER => self.cluster_end = end,
                    _ => self.group = body..end.unwrap_or(body),
                }
                self.position = body;
                Ok(Next::Element(id, body..body))
            }
            Some((id, body, Some(end))) if end <= limit && (KNOWN.contains(&id) || self.resumes_at(end)?) => {
                self.position = end;
                Ok(if KNOWN.contains(&id) { Next::Element(id, body..end) } else { Next::Unknown(body..end) })
            }
            _ => {
                let landmarks = [CLUSTER, EBML].map(u32::to_be_bytes);
                self.position =
                    self.reader.find_any(start + 1, &[&landmarks[0], &landmarks[1]])?.unwrap_or(self.reader.len());
                self.cluster_end = None;
                Ok(Next::Damage(start..self.position))
            }
        }
    }

    /// The body of an element beside the latest block in its group.
    pub(super) fn in_group(&mut self, wanted: u32) -> io::Result<Option<Fields<'_>>> {
        let Some(body) = self.child_of(self.group(), wanted)? else { return Ok(None) };
        self.body(body.start..body.end.min(body.start + 8)).map(Some)
    }

    pub(super) fn group(&self) -> Range<u64> {
        self.group.clone()
    }

    /// Where the body of the first such element in a parent's body lies.
    pub(super) fn child_of(&mut self, parent: Range<u64>, wanted: u32) -> io::Result<Option<Range<u64>>> {
        let mut at = parent.start;
        for _ in 0..MAX_GROUP_ELEMENTS {
            let Some((id, body, Some(end))) = self.header_at(at)?.filter(|_| at < parent.end) else { break };
            if id == wanted {
                return Ok(Some(body..end.min(parent.end).max(body)));
            }
            at = end;
        }
        Ok(None)
    }

    pub(super) fn body(&mut self, body: Range<u64>) -> io::Result<Fields<'_>> {
        let size = (body.end - body.start).min(MAX_CONFIGURATION_BYTES as u64);
        Ok(Fields::new(self.reader.bytes(body.start, size as usize)?, body.start))
    }
}

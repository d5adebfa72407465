//! Learns a private framing from the start of a file: where its headers hold a length, and how long they are.

use blockscope_core::internal::carriage::Likeness;
use blockscope_core::model::CodecId;
use memchr::memmem;

use crate::container::annex_b::{MAX_HEADER_BYTES, Magic};
use crate::container::detect::{self, Votes};
use crate::registry;

/// The packets that are followed for one guess.
const PROBED_PACKETS: usize = 48;
/// So many lengths in a row do not lead to NAL units by chance. Fewer do if the last leads to the end of the file.
const CONVINCING: usize = 12;
const CONVINCING_IN_SHORT_FILE: usize = 4;
/// The first start codes may be false, or lie inside a packet.
const ANCHORS: usize = 12;
/// Without start codes, a framing is learnt from an SPS within so many bytes.
const SEARCHED_FOR_SPS: usize = 1024;

/// How to get from one packet's payload to the next.
#[derive(Clone, Copy)]
struct Step {
    /// The length field begins so many bytes before the payload.
    distance: usize,
    width: usize,
    is_big_endian: bool,
    /// The bytes from payload to payload that the length leaves out.
    uncounted: usize,
    /// Otherwise each payload is one bare NAL unit.
    has_start_codes: bool,
    codec: CodecId,
}

/// What all headers of a file have in common.
#[derive(Clone)]
pub(super) struct Shape {
    step: Step,
    pub(super) header_bytes: usize,
    /// The bytes that are the same in all, each with its distance before the payload.
    constants: Vec<(usize, u8)>,
    /// The stride of a full packet, if pictures are cut into packets of one size.
    pub(super) full_stride: Option<usize>,
}

fn start_code_bytes(payload: &[u8]) -> Option<usize> {
    match payload {
        [0, 0, 0, 1, ..] => Some(4),
        [0, 0, 1, ..] => Some(3),
        _ => None,
    }
}

impl Step {
    fn length(self, bytes: &[u8], payload: usize) -> Option<usize> {
        let field = bytes.get(payload.checked_sub(self.distance)?..)?.get(..self.width)?;
        let append = |number: usize, &byte: &u8| number << 8 | usize::from(byte);
        let length = if self.is_big_endian { field.iter().fold(0, append) } else { field.iter().rev().fold(0, append) };
        Some(length).filter(|length| (1..1 << 28).contains(length))
    }

    fn stride(self, bytes: &[u8], payload: usize) -> Option<usize> {
        Some(self.length(bytes, payload)? + self.uncounted).filter(|&stride| stride > self.distance)
    }

    fn begins_video(self, bytes: &[u8], payload: usize) -> bool {
        let payload = bytes.get(payload..).unwrap_or_default();
        match start_code_bytes(payload) {
            Some(code) => self.has_start_codes && detect::is_possible(self.codec, &payload[code..]),
            None => !self.has_start_codes && detect::is_possible(self.codec, payload),
        }
    }

    /// The payloads that the lengths lead to, if those are too orderly for chance.
    fn chain(self, bytes: &[u8], first: usize) -> Option<Vec<usize>> {
        let mut payloads = vec![first];
        let mut end = first + self.stride(bytes, first)?;
        while end + 4 < bytes.len() && payloads.len() < PROBED_PACKETS {
            // Sound, or the rest of a picture, has the same header but no start code.
            let is_like_first = |distance: &usize| bytes[end - distance] == bytes[first - distance];
            let is_alike = || (1..=first.min(self.uncounted.max(self.distance))).filter(is_like_first).count() >= 3;
            let stride = self.stride(bytes, end);
            let is_packet = self.begins_video(bytes, end) || self.has_start_codes && is_alike();
            let Some(stride) = stride.filter(|_| is_packet) else { break };
            payloads.push(end);
            end += stride;
        }
        let hits = payloads.iter().filter(|&&payload| self.begins_video(bytes, payload)).count();
        let ends_with_file = end.checked_sub(bytes.len()).is_some_and(|beyond| beyond <= MAX_HEADER_BYTES);
        let needed = if ends_with_file { CONVINCING_IN_SHORT_FILE } else { CONVINCING };
        let lengths_vary = || payloads.iter().any(|&it| self.length(bytes, it) != self.length(bytes, first));
        (hits >= needed && lengths_vary()).then_some(payloads)
    }

    /// The codec whose parameter sets are among these payloads.
    fn codec_named_by(self, bytes: &[u8], payloads: &[usize]) -> Option<&'static str> {
        let mut votes = Votes::default();
        for &payload in payloads {
            let rest = &bytes[payload..];
            if !self.has_start_codes {
                votes.count_nal(rest);
            } else if start_code_bytes(rest).is_some() {
                votes.count(&rest[..self.length(bytes, payload).unwrap_or(0).min(rest.len())]);
            }
        }
        votes.certain()
    }

    /// All ways in which a header that ends here may hold a length that leads to more video.
    fn guesses(bytes: &[u8], payload: usize, has_start_codes: bool, codec: CodecId) -> Vec<Self> {
        let mut guesses = Vec::new();
        for (width, is_big_endian) in [(4, true), (4, false), (2, true), (2, false)] {
            for distance in width..=payload.min(MAX_HEADER_BYTES) {
                let step = Self { distance, width, is_big_endian, uncounted: 0, has_start_codes, codec };
                let Some(beyond) = step.length(bytes, payload).and_then(|length| bytes.get(payload + length..)) else {
                    continue;
                };
                let gaps: Vec<_> = match has_start_codes {
                    // Sound may come next, after a header as long as the file's first.
                    true => start_codes(&beyond[..beyond.len().min(MAX_HEADER_BYTES + 4)])
                        .chain((payload <= MAX_HEADER_BYTES).then_some(payload))
                        .collect(),
                    false => (0..=MAX_HEADER_BYTES).filter(|&gap| step.begins_video(beyond, gap)).collect(),
                };
                guesses.extend(gaps.into_iter().map(|uncounted| Self { uncounted, ..step }));
            }
        }
        guesses
    }
}

/// Each start code twice: with a fourth byte before it, and without.
fn start_codes(bytes: &[u8]) -> impl Iterator<Item = usize> {
    memmem::find_iter(bytes, &[0, 0, 1]).flat_map(|code| code.checked_sub(1).into_iter().chain([code]))
}

impl Shape {
    /// For payloads that begin with start codes. Gives the first payload too.
    pub(super) fn of_byte_streams(bytes: &[u8], likely: Option<CodecId>, has_headers: bool) -> Option<(Self, usize)> {
        let is_usual = |&(at, codec): &(usize, CodecId)| {
            start_code_bytes(&bytes[at..]).is_some_and(|code| detect::is_usual(codec, &bytes[at + code..]))
        };
        let places =
            start_codes(bytes).take(2 * ANCHORS).flat_map(|at| registry::codecs().map(move |codec| (at, codec)));
        let (step, payloads) = Self::best(bytes, places.filter(is_usual), true, likely)?;
        // With nothing else to show for it, the framing has to hold from the file's first byte, and for long.
        let holds_throughout = payloads[0] == step.uncounted && payloads.len() >= CONVINCING;
        if !has_headers && !holds_throughout {
            return None;
        }
        Some((Self::new(step, bytes, &payloads), payloads[0]))
    }

    /// For payloads that are one NAL unit each. Gives the first payload too.
    pub(super) fn of_bare_units(bytes: &[u8]) -> Option<(Self, usize)> {
        let places =
            (2..bytes.len().min(SEARCHED_FOR_SPS)).flat_map(|at| registry::codecs().map(move |codec| (at, codec)));
        let anchors =
            places.filter(|&(at, codec)| detect::likeness(codec, &bytes[at..]) == Likeness::SequenceParameters);
        let (step, payloads) = Self::best(bytes, anchors.take(ANCHORS), false, None)?;
        let leads_there = |first| step.chain(bytes, first).filter(|earlier| earlier.contains(&payloads[0]));
        let payloads = (2..=MAX_HEADER_BYTES.min(payloads[0])).find_map(leads_there).unwrap_or(payloads);
        Some((Self::new(step, bytes, &payloads), payloads[0]))
    }

    /// The guess that finds the most video, and of those the earliest, with its payloads.
    fn best(
        bytes: &[u8],
        anchors: impl Iterator<Item = (usize, CodecId)>,
        has_start_codes: bool,
        likely: Option<CodecId>,
    ) -> Option<(Step, Vec<usize>)> {
        let mut best: Option<(usize, Step, Vec<usize>)> = None;
        for (first, codec) in anchors {
            if best.as_ref().is_some_and(|(.., payloads)| payloads.contains(&first)) {
                continue;
            }
            for step in Step::guesses(bytes, first, has_start_codes, codec) {
                let Some(payloads) = step.chain(bytes, first) else { continue };
                let is_usual = |&&payload: &&usize| {
                    let code = start_code_bytes(&bytes[payload..]).unwrap_or(0);
                    step.begins_video(bytes, payload) && detect::is_usual(codec, &bytes[payload + code..])
                };
                let score = payloads.iter().filter(is_usual).count();
                let is_better = best.as_ref().is_none_or(|(known, ..)| score > *known);
                if is_better
                    && step.codec_named_by(bytes, &payloads).or(likely.map(CodecId::name)) == Some(codec.name())
                {
                    best = Some((score, step, payloads));
                }
            }
        }
        best.map(|(_, step, payloads)| (step, payloads))
    }

    fn new(step: Step, bytes: &[u8], payloads: &[usize]) -> Self {
        let first = payloads[0];
        let is_constant = |&(distance, byte): &(usize, u8)| payloads.iter().all(|it| bytes[it - distance] == byte);
        let strides: Vec<_> = payloads.iter().filter_map(|&payload| step.stride(bytes, payload)).collect();
        // No header is as long as a whole packet.
        let reach = strides.iter().map(|stride| stride - 1).fold(first.min(MAX_HEADER_BYTES), usize::min);
        let constants: Vec<_> =
            (1..=reach).map(|distance| (distance, bytes[first - distance])).filter(is_constant).collect();
        let least = constants.last().map_or(0, |&(distance, _)| distance).max(step.distance);
        let without_code = step.uncounted.saturating_sub(start_code_bytes(&bytes[first..]).unwrap_or(0));
        let header_bytes = match step.uncounted {
            // The length counts the header too. Its first bytes may be the low ones of a counter.
            uncounted if uncounted < least => {
                if first <= least + 8 {
                    first
                } else {
                    least
                }
            }
            // The length counts the NAL unit without its start code.
            uncounted if uncounted != first && [first, least].contains(&without_code) => without_code,
            uncounted => uncounted,
        };
        let longest = strides.iter().copied().max();
        let is_continued =
            |(&stride, &next): (&usize, &usize)| Some(stride) == longest && !step.begins_video(bytes, next);
        let is_cut = strides.iter().filter(|&&stride| Some(stride) == longest).count() > 1
            && strides.iter().zip(&payloads[1..]).any(is_continued);
        Self { step, header_bytes, constants, full_stride: longest.filter(|_| is_cut) }
    }

    /// The start codes before what ordinary streams of its codec have.
    pub(super) fn count_units(&self, bytes: &[u8]) -> usize {
        memmem::find_iter(bytes, &[0, 0, 1])
            .filter(|code| detect::is_usual(self.step.codec, &bytes[code + 3..]))
            .count()
    }

    pub(super) fn has_start_codes(&self) -> bool {
        self.step.has_start_codes
    }

    /// The bytes from this payload to the next, by its header.
    pub(super) fn stride(&self, bytes: &[u8], payload: usize) -> Option<usize> {
        self.step.stride(bytes, payload).filter(|&stride| stride > self.header_bytes)
    }

    pub(super) fn begins_video(&self, bytes: &[u8], payload: usize) -> bool {
        self.step.begins_video(bytes, payload)
    }

    /// Whether most of what is constant in headers comes before this payload. Counters carry into their high bytes.
    pub(super) fn has_header(&self, bytes: &[u8], payload: usize) -> bool {
        let is_there = |&&(distance, byte): &&(usize, u8)| {
            payload.checked_sub(distance).and_then(|at| bytes.get(at)) == Some(&byte)
        };
        let found = self.constants.iter().filter(is_there).count();
        found >= 2 && 2 * found > self.constants.len()
    }
}

/// The first bytes of a file, if they come again and again shortly before start codes.
pub(super) fn magic_of(bytes: &[u8]) -> Option<Magic> {
    let magic: &Magic =
        bytes.first_chunk().filter(|magic: &&Magic| magic.iter().filter(|&&it| it != 0).count() >= 2)?;
    let leads_to_start_code = |at: usize| {
        memmem::find(&bytes[at + magic.len()..bytes.len().min(at + MAX_HEADER_BYTES)], &[0, 0, 1]).is_some()
    };
    let places: Vec<_> = memmem::find_iter(bytes, magic).take(PROBED_PACKETS).collect();
    let headers = places.iter().filter(|&&at| leads_to_start_code(at)).count();
    (leads_to_start_code(0) && headers >= CONVINCING_IN_SHORT_FILE && 4 * headers >= places.len()).then_some(*magic)
}

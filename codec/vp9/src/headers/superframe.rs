//! Superframes: several frames in one sample, followed by an index of their sizes.

use std::ops::Range;

use blockscope_core::Result;
use blockscope_core::syntax::SyntaxReader;

/// The highest three bits of an index's first and last byte. A frame begins with 0b10.
const MARKER: u8 = 0b110;
const MAX_FRAMES: usize = 8;

/// The bytes of each size and the number of frames.
fn shape(marker: u8) -> Option<(usize, usize)> {
    (marker >> 5 == MARKER).then_some((usize::from(marker >> 3 & 3) + 1, usize::from(marker & 7) + 1))
}

/// How many units follow one of [`split_sample`], if it is an index. A frame of size 0 is no unit.
pub fn frames_in_index(unit: &[u8]) -> Option<usize> {
    index_start(unit).filter(|&start| start == 0)?;
    Some(read_index(&mut SyntaxReader::new(unit, None)).ok()?.into_iter().filter(|&size| size > 0).count())
}

fn index_start(sample: &[u8]) -> Option<usize> {
    let &marker = sample.last()?;
    let (size_bytes, frames) = shape(marker)?;
    sample.len().checked_sub(2 + size_bytes * frames).filter(|&start| sample[start] == marker)
}

/// The units of a sample in the order in which they are read: any index, and then the frames. The last frame also
/// gets any bytes that the index leaves over, and one that lies past the end is empty.
pub fn split_sample(sample: &[u8]) -> Vec<Range<usize>> {
    let Some(end) = index_start(sample) else {
        return std::iter::once(0..sample.len()).filter(|all| !all.is_empty()).collect();
    };
    let (size_bytes, frames) = shape(sample[end]).unwrap_or((1, 1));
    let mut units = Vec::with_capacity(frames + 1);
    units.push(end..sample.len());
    let mut start = 0usize;
    for (i, size) in sample[end + 1..].chunks_exact(size_bytes).take(frames).enumerate() {
        let size = size.iter().rev().fold(0, |size, &byte| size << 8 | usize::from(byte));
        let next = if i + 1 == frames { end } else { start.saturating_add(size).min(end) };
        units.extend((size > 0 || next > start).then_some(start..next));
        start = next;
    }
    units
}

/// The index of frames with these sizes, if one can hold them.
pub fn index_for(sizes: &[u32]) -> Option<Vec<u8>> {
    let size_bytes = (sizes.iter().max().filter(|_| sizes.len() <= MAX_FRAMES)? | 1).ilog2() as usize / 8 + 1;
    let marker = MARKER << 5 | (size_bytes as u8 - 1) << 3 | (sizes.len() as u8 - 1);
    let sizes = sizes.iter().flat_map(|size| size.to_le_bytes().into_iter().take(size_bytes));
    Some([marker].into_iter().chain(sizes).chain([marker]).collect())
}

/// The sizes of the frames.
pub(crate) fn read_index(reader: &mut SyntaxReader) -> Result<Vec<u32>> {
    let read_header = |reader: &mut SyntaxReader| {
        reader.u("superframe_marker", 3)?;
        Ok((reader.u("bytes_per_framesize_minus_1", 2)? + 1, reader.u("frames_in_superframe_minus_1", 3)? + 1))
    };
    let (size_bytes, frames) = reader.structure("superframe_header", read_header)?;
    let mut sizes = Vec::new();
    for i in 0..frames as usize {
        let size = (reader.peek(8 * size_bytes) << (32 - 8 * size_bytes)).swap_bytes();
        reader.decoded(("frame_sizes", i), 8 * size_bytes as usize, size.into())?;
        sizes.push(size);
    }
    reader.structure("superframe_header", read_header)?;
    Ok(sizes)
}

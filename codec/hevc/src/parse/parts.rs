//! Reads a picture's slices, tiles and wavefront rows side by side, and joins the results.
//!
//! It gives up at any irregularity. The picture is then read in order, which names and conceals what is wrong.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::decode::DecodeInput;
use blockscope_core::nal::{escape_offsets, unescape};
use blockscope_core::{Point, Rect};

use super::cabac::Models;
use super::reader::{CtuPlace, PictureReader, ctus_in_order, empty_syntax};
use super::sao::SaoParameters;
use super::segment::{Ending, SliceState};
use super::{CodedCtu, CtuContent, PictureInput, SliceInput, Syntax};
use crate::headers::PictureHeaders;
use crate::model::{Block, Cell, Manner};

/// CTUs that share one arithmetic code.
struct Substream<'a> {
    slice: &'a SliceInput<'a>,
    /// The whole NAL unit, unescaped.
    data: &'a [u8],
    start: usize,
    /// `None` for the last of its segment.
    end: Option<usize>,
    ctus: &'a [CtuPlace],
}

/// What the next wavefront row needs of a CTU.
struct Lead {
    /// Of each four samples of its last row.
    blocks: [Block; 16],
    sao: SaoParameters,
    /// After the second CTU of a row.
    models: Option<Box<Models>>,
}

/// By CTU in decoding order; `None` if it could not be read. Empty without wavefronts.
type Leads = [OnceLock<Option<Lead>>];

/// One part's result, with the blocks of each of its CTUs.
struct Part {
    syntax: Syntax,
    blocks: Vec<Range<Cell>>,
}

/// The same as reading in order gives, or `None` if that has to be done.
pub(crate) fn read_in_parallel(headers: &PictureHeaders, input: &DecodeInput, manner: Manner) -> Option<Syntax> {
    let picture = &PictureInput::new(headers, input, manner);
    // Chroma QP offsets last from one substream to the next, and only the picture-level trace can be joined.
    let has_lasting_offsets = picture.slices.iter().any(|slice| slice.header.unit_chroma_qp_offsets);
    if has_lasting_offsets || input.trace.blocks.is_some() || !input.trace.what_if.is_off() {
        return None;
    }
    let ctus: Vec<_> = ctus_in_order(picture).collect();
    let data: Vec<_> = input.slices.iter().map(|nal| unescape(nal)).collect();
    let substreams = substreams(picture, &data, &ctus)?;
    let goes_on = |_: &Substream, next: &Substream| {
        !begins_substream(picture, &next.ctus[0]) && next.slice.segment.is_dependent()
    };
    let parts: Vec<_> = substreams.chunk_by(goes_on).map(|part| (part, Mutex::new(None))).collect();
    if parts.len() < 2 {
        return None;
    }
    let leads: Vec<_> = ctus.iter().filter(|_| picture.pps.wavefronts).map(|_| OnceLock::new()).collect();
    // Parts are begun in order, so a row only ever waits for one that a thread is at work on.
    let next = AtomicUsize::new(0);
    let work = || {
        while let Some((part, result)) = parts.get(next.fetch_add(1, Ordering::Relaxed)) {
            let _release = Release(part, &leads);
            *result.lock().unwrap_or_else(PoisonError::into_inner) = read_part(picture, part, &ctus, &leads);
        }
    };
    rayon::in_place_scope(|scope| {
        (1..rayon::current_num_threads().min(parts.len())).for_each(|_| scope.spawn(|_| work()));
        work();
    });
    let mut whole = empty_syntax(picture, 0..picture.format.height as i32, input.info.bytes as usize);
    for (substreams, part) in parts {
        join(&mut whole, substreams, part.into_inner().ok()??);
    }
    #[cfg(test)]
    tests::JOINED.set(tests::JOINED.get() + 1);
    Some(whole)
}

fn begins_substream(picture: &PictureInput, ctu: &CtuPlace) -> bool {
    ctu.area.x == ctu.tile.x && (ctu.area.y == ctu.tile.y || picture.pps.wavefronts)
}

/// As the headers announce them.
fn substreams<'a>(picture: &'a PictureInput, data: &'a [Vec<u8>], ctus: &'a [CtuPlace]) -> Option<Vec<Substream<'a>>> {
    picture.slices.first().filter(|slice| slice.segment.start == 0 && !slice.segment.is_dependent())?;
    let ends = picture.slices.iter().skip(1).map(|next| next.segment.start as usize).chain([ctus.len()]);
    let mut all = Vec::new();
    for (slice, end) in picture.slices.iter().zip(ends) {
        let segment = slice.segment;
        let (data, nal) = (data.get(slice.index as usize)?, picture.input.slices[slice.index as usize]);
        // Entry points count emulation-prevention bytes.
        let escapes: Vec<_> = escape_offsets(nal).collect();
        let in_header = escapes.iter().enumerate().take_while(|&(passed, &at)| at < segment.data_offset + passed);
        let mut escaped = segment.data_offset + in_header.count();
        let mut start = segment.data_offset;
        let mut sizes = segment.substream_sizes.iter();
        let own = ctus.get(segment.start as usize..end).filter(|own| !own.is_empty())?;
        let runs: Vec<_> = own.chunk_by(|_, next| !begins_substream(picture, next)).collect();
        (runs.len() == sizes.len() + 1).then_some(())?;
        for ctus in runs {
            let end = match sizes.next() {
                Some(&size) => {
                    escaped = escaped.checked_add(usize::try_from(size).ok()?)?;
                    Some(escaped - escapes.binary_search(&escaped).err()?)
                }
                None => None,
            };
            all.push(Substream { slice, data, start, end, ctus });
            start = end.unwrap_or(0);
        }
    }
    Some(all)
}

/// However a part ends, no row is left waiting for it.
struct Release<'a>(&'a [Substream<'a>], &'a Leads);

impl Drop for Release<'_> {
    fn drop(&mut self) {
        let ctus = self.0.iter().flat_map(|substream| substream.ctus);
        ctus.filter_map(|ctu| self.1.get(ctu.order as usize)).for_each(|lead| _ = lead.set(None));
    }
}

fn read_part(picture: &PictureInput, part: &[Substream], all: &[CtuPlace], leads: &Leads) -> Option<Part> {
    let mut ctus = part.iter().flat_map(|substream| substream.ctus).copied();
    let rows = ctus.clone().next()?.area.y..ctus.clone().next_back()?.area.bottom();
    let bytes = part.iter().map(|it| it.end.unwrap_or(it.data.len()).saturating_sub(it.start)).sum();
    let after_ctu = &mut |_: &mut Syntax| ();
    let mut reader = PictureReader::new(picture, empty_syntax(picture, rows, bytes), &mut ctus, after_ctu);
    let mut state = SliceState::new(part[0].slice.header);
    let mut blocks = Vec::new();
    reader.syntax.grid.begin_slice();
    for &Substream { slice, data, start, end, ctus } in part {
        let mut engine = ArithmeticDecoder::new(data, start).ok()?;
        reader.syntax.recorder.iter_mut().for_each(|recorder| recorder.begin_segment(start));
        for (i, &ctu) in ctus.iter().enumerate() {
            if !leads.is_empty() {
                follow_row_above(&mut reader, &mut state, slice, &ctu, all, leads)?;
            }
            let (content, ending) = reader.read_or_undo(slice, &mut state, &mut engine, ctu, u32::MAX).ok()?;
            let is_as_announced = match ending {
                Ending::None => i + 1 < ctus.len(),
                Ending::Substream(next) => end == Some(next),
                Ending::Segment(next) => i + 1 == ctus.len() && end.is_none() && data[next..].iter().all(|&it| it == 0),
            };
            if !is_as_announced || picture.input.is_cancelled() {
                return None;
            }
            blocks.push(content.first_block..reader.syntax.grid.next_cell());
            if let Some(lead) = leads.get(ctu.order as usize) {
                _ = lead.set(Some(lead_of(&reader, &mut state, &ctu)));
            }
            reader.advance(Some(content));
        }
    }
    Some(Part { syntax: reader.syntax, blocks })
}

fn lead_of(reader: &PictureReader, state: &mut SliceState, ctu: &CtuPlace) -> Lead {
    let (grid, area) = (&reader.syntax.grid, ctu.area);
    let block =
        |i: usize| *grid.block(grid.cell(Point::new(area.x + (4 * i as i32).min(area.w - 1), area.bottom() - 1)));
    Lead {
        blocks: std::array::from_fn(block),
        sao: reader.sao_line.0[ctu.at.x as usize],
        models: state.models_above.take(),
    }
}

/// Waits for the CTUs above a CTU and to its right, and shows the reader those that are in its slice.
fn follow_row_above(
    reader: &mut PictureReader,
    state: &mut SliceState,
    slice: &SliceInput,
    ctu: &CtuPlace,
    all: &[CtuPlace],
    leads: &Leads,
) -> Option<()> {
    let is_first = ctu.area.x == ctu.tile.x;
    if ctu.area.y == ctu.tile.y {
        return Some(());
    }
    let columns = (ctu.tile.w as u32).div_ceil(1 << reader.picture.sps.sizes.log2_ctu);
    let above = ctu.order - columns;
    let new = above + u32::from(!is_first)..=above + u32::from(ctu.area.right() < ctu.tile.right());
    for order in new.filter(|&order| order >= slice.segment.slice_start) {
        let lead = &leads[order as usize];
        // It is usually a moment away, and waking a thread takes longer.
        (0..200).take_while(|_| lead.get().is_none()).for_each(|_| std::thread::yield_now());
        let lead = lead.wait().as_ref()?;
        let CtuPlace { area, at, .. } = all[order as usize];
        for (x, &block) in (area.x..area.right()).step_by(4).zip(&lead.blocks) {
            reader.syntax.grid.add(Rect::new(x, area.bottom() - 4, 4, 4), block);
        }
        reader.sao_line.0[at.x as usize] = lead.sao;
        if is_first && lead.models.is_some() {
            state.models_above.clone_from(&lead.models);
        }
    }
    Some(())
}

fn join(whole: &mut Syntax, substreams: &[Substream], Part { mut syntax, blocks }: Part) {
    let places = substreams.iter().flat_map(|it| it.ctus.iter().map(|ctu| (it.slice.segment, ctu)));
    for (((segment, ctu), coded), blocks) in places.zip(syntax.backlog.ctus.drain(..)).zip(blocks) {
        let grid = &mut whole.grid;
        if ctu.order == segment.start && !segment.is_dependent() {
            grid.begin_slice();
        }
        grid.begin_ctu(ctu.area, ctu.tile);
        let content = coded.content.map(|it| CtuContent { scope: grid.scope, first_block: grid.next_cell(), ..it });
        grid.adopt(&syntax.grid, ctu.area, blocks);
        whole.backlog.ctus.push(CodedCtu { content, ..coded });
    }
    whole.backlog.units.append(&mut syntax.backlog.units);
    whole.backlog.motion.append(&mut syntax.backlog.motion);
    whole.backlog.transforms.append(&mut syntax.backlog.transforms);
    whole.plans.append(syntax.plans);
    if let Some((recorder, later)) = whole.recorder.as_mut().zip(syntax.recorder) {
        recorder.append(later.trace);
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::sync::atomic::AtomicBool;

    use blockscope_core::decode::{DecodeInput, DecodedPicture, TraceRequest};
    use blockscope_core::sequential::IndexedStream;

    thread_local!(pub(super) static JOINED: Cell<usize> = const { Cell::new(0) });

    /// How many pictures were read in parts, and how many there are.
    fn compare_with_reading_in_order(bytes: &[u8]) -> (usize, usize) {
        let stream = IndexedStream::new(&mut *crate::indexer(), bytes);
        let trace = &TraceRequest::picture_level();
        let story = |picture: &DecodedPicture| format!("{:?}", (&picture.trace, &picture.faults, &picture.concealed));
        let mut references = Vec::new();
        JOINED.set(0);
        for (coded, in_order) in stream.decode(trace) {
            let (info, cancel) = (&coded.info, &AtomicBool::new(false));
            let slices: Vec<_> = info.slices.iter().map(|slice| stream.nals[slice.nal as usize]).collect();
            let input = DecodeInput { info, slices: &slices, references: &references, trace, cancel };
            let hurried = coded.decoder.clone().hurried().unwrap().decode(&input);
            assert!(hurried.frame == in_order.frame && story(&hurried) == story(&in_order), "picture {}", info.id);
            references.push(in_order);
        }
        (JOINED.get(), references.len())
    }

    #[test]
    fn parts_give_the_same_picture_and_trace_and_leave_damage_to_reading_in_order() {
        let wavefronts = &include_bytes!("../../tests/decode/data/wavefronts.265")[..];
        let tiles = &include_bytes!("../../tests/decode/data/tiles-pcm.265")[..];
        for (threads, bytes) in [(1, wavefronts), (4, wavefronts), (4, tiles)] {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
                let (joined, pictures) = compare_with_reading_in_order(bytes);
                assert_eq!(joined, pictures);
                let damaged = (1..16).map(|i| {
                    let mut bytes = bytes.to_vec();
                    let at = bytes.len() * i / 16;
                    bytes[at] ^= 0x24;
                    compare_with_reading_in_order(&bytes)
                });
                assert!(damaged.filter(|(joined, pictures)| joined < pictures).count() > 4);
            });
        }
    }
}

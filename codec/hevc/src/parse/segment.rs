//! One slice segment's data: its CTUs and its substreams (7.3.8.1 and 9.3.1).

use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::nal::{escape_offsets, unescape};
use blockscope_core::trace::SyntaxLog;
use blockscope_core::{Error, Fault, Point, Result};

use super::cabac::{Cabac, Models};
use super::reader::{CtuPlace, PictureReader};
use super::{CtuContent, CtuReader, Quantiser, SliceInput, Syntax};
use crate::headers::{Segment, SliceHeader};

/// What a slice carries from CTU to CTU and from segment to segment.
pub(super) struct SliceState {
    models: Models,
    /// After the second CTU of the row above, for wavefronts.
    pub(super) models_above: Option<Box<Models>>,
    pub(super) quantiser: Quantiser,
}

impl SliceState {
    pub(super) fn new(header: &SliceHeader) -> Self {
        Self { models: Models::new(header), models_above: None, quantiser: Quantiser::new(header.qp) }
    }
}

/// What follows a CTU.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    None,
    /// With the index of the byte after it.
    Substream(usize),
    Segment(usize),
}

impl PictureReader<'_> {
    /// Reads the CTUs of a segment, which has to stop before CTU `end`. After an error, the CTU that caused it is next.
    pub(super) fn read_segment(&mut self, slice: &SliceInput, state: &mut SliceState, end: u32) -> Result<()> {
        let nal = self.picture.input.slices.get(slice.index as usize).copied().unwrap_or_default();
        let data = unescape(nal);
        let mut substreams = vec![slice.segment.data_offset];
        let mut engine = ArithmeticDecoder::new(&data, slice.segment.data_offset)?;
        state.quantiser.begin_segment();
        self.syntax.recorder.iter_mut().for_each(|recorder| recorder.begin_segment(slice.segment.data_offset));
        while let Some(ctu) = self.ctu.filter(|_| !self.picture.input.is_cancelled()) {
            let (content, ending) = self.read_or_undo(slice, state, &mut engine, ctu, end)?;
            if let Ending::Segment(next) = ending
                && let Err(error) = check_framing(slice.segment, nal, &substreams, &data[next..])
            {
                self.report(Fault::from(error).in_nal(slice.nal));
            }
            self.advance(Some(content));
            match ending {
                Ending::None => {}
                Ending::Substream(next) => {
                    substreams.push(next);
                    engine = ArithmeticDecoder::new(&data, next)?;
                }
                Ending::Segment(_) => break,
            }
        }
        Ok(())
    }

    /// Leaves nothing behind of a CTU that turns out broken.
    pub(super) fn read_or_undo(
        &mut self,
        slice: &SliceInput,
        state: &mut SliceState,
        engine: &mut ArithmeticDecoder,
        ctu: CtuPlace,
        end: u32,
    ) -> Result<(CtuContent, Ending)> {
        let Syntax { grid, plans, backlog, .. } = &mut self.syntax;
        let planned = plans.of(ctu.area, self.picture.sps).progress();
        let listed = backlog.progress();
        let first_block = grid.next_cell();
        let earlier_units = backlog.units.len();
        grid.begin_ctu(ctu.area, ctu.tile);
        self.synchronise(slice, state, &ctu);
        let logs = self.syntax.recorder.as_ref().is_some_and(|recorder| recorder.wants_syntax(ctu.area));
        let mut log = logs.then(|| SyntaxLog::new(engine));
        let result = self.read_ctu(slice, state, engine, &ctu, log.as_mut());
        let result = result.and_then(|()| self.read_ending(engine, &ctu, end, log.as_mut()));
        let Syntax { grid, plans, backlog, recorder, .. } = &mut self.syntax;
        let plan = plans.of(ctu.area, self.picture.sps);
        let ending = result.inspect_err(|_| {
            plan.go_back_to(planned);
            backlog.go_back_to(listed);
            grid.erase(ctu.area);
            recorder.iter_mut().for_each(|recorder| recorder.undo_ctu());
        })?;
        let sao = self.sao_line.place(self.picture, &ctu, plan);
        if let Some(recorder) = recorder {
            let position = match ending {
                Ending::None => engine.code_length(),
                Ending::Substream(next) | Ending::Segment(next) => 8.0 * next as f64,
            };
            if let Some(mut log) = log {
                recorder.add_ctu_ending(log.take(), position - engine.code_length());
            }
            recorder.end_ctu(&ctu, slice.index, sao, position);
        }
        let units = backlog.units.len() - earlier_units;
        Ok((CtuContent { slice: slice.index, scope: grid.scope, first_block, units }, ending))
    }

    /// Sets the models anew where a tile or a wavefront begins.
    fn synchronise(&self, slice: &SliceInput, state: &mut SliceState, ctu: &CtuPlace) {
        if ctu.area.x != ctu.tile.x || ctu.area.y != ctu.tile.y && !self.picture.pps.wavefronts {
            return;
        }
        let has_above_right = self.syntax.grid.is_available(Point::new(ctu.area.right(), ctu.area.y - 1));
        state.models = match &state.models_above {
            Some(above) if has_above_right => Models::clone(above),
            _ => Models::new(slice.header),
        };
        state.quantiser.qp = slice.header.qp;
    }

    fn read_ctu(
        &mut self,
        slice: &SliceInput,
        state: &mut SliceState,
        engine: &mut ArithmeticDecoder,
        ctu: &CtuPlace,
        log: Option<&mut SyntaxLog>,
    ) -> Result<()> {
        let picture = self.picture;
        let mut reader = CtuReader {
            cabac: Cabac { engine: *engine, models: &mut state.models, log },
            picture,
            sps: picture.sps,
            pps: picture.pps,
            slice,
            quantiser: &mut state.quantiser,
            grid: &mut self.syntax.grid,
            plan: self.syntax.plans.of(ctu.area, picture.sps),
            backlog: &mut self.syntax.backlog,
            recorder: self.syntax.recorder.as_mut(),
        };
        reader.sao(&mut self.sao_line, ctu);
        let ctu_syntax = reader.cabac.log.as_mut().map(|log| log.take());
        reader.record(|recorder, engine| recorder.begin_units(ctu_syntax, engine));
        let result = reader.coding_quadtree(ctu.area.origin(), picture.sps.sizes.log2_ctu);
        *engine = reader.cabac.engine;
        if engine.has_overrun() {
            return Err(Error::invalid("the slice data ends early"));
        }
        if picture.pps.wavefronts && ctu.area.x == ctu.tile.x + (1 << picture.sps.sizes.log2_ctu) {
            state.models_above = Some(Box::new(state.models.clone()));
        }
        result
    }

    fn read_ending(
        &self,
        engine: &mut ArithmeticDecoder,
        ctu: &CtuPlace,
        end: u32,
        mut log: Option<&mut SyntaxLog>,
    ) -> Result<Ending> {
        let mut terminates = |name, engine: &mut ArithmeticDecoder| {
            let bin = engine.terminate();
            log.iter_mut().for_each(|log| log.terminating(name, bin, engine));
            bin
        };
        if terminates("end_of_slice_segment_flag", engine) {
            return engine.finish().map(Ending::Segment);
        }
        let (width, height) = self.picture.sps.size_in_ctus();
        if ctu.order + 1 == end.min(width * height) {
            return Err(Error::invalid("the slice data goes on past its last CTU"));
        }
        let ends_row = ctu.area.right() == ctu.tile.right();
        if !ends_row || ctu.area.bottom() != ctu.tile.bottom() && !self.picture.pps.wavefronts {
            return Ok(Ending::None);
        }
        if !terminates("end_of_subset_one_bit", engine) {
            return Err(Error::invalid("end_of_subset_one_bit is 0"));
        }
        engine.finish().map(Ending::Substream)
    }
}

/// Checks what decoding does not need but other decoders rely on. `starts` are the substreams' unescaped offsets.
fn check_framing(segment: &Segment, nal: &[u8], starts: &[usize], after_end: &[u8]) -> Result<()> {
    if after_end.iter().any(|&byte| byte != 0) {
        return Err(Error::invalid(format!("{} {}", after_end.len(), blockscope_core::AFTER_SLICE_DATA)));
    }
    let announced = segment.substream_sizes.len();
    let found = starts.len() - 1;
    if announced != found {
        return Err(Error::invalid(format!("num_entry_point_offsets is {announced}, but the data has {found}")));
    }
    if found == 0 {
        return Ok(());
    }
    let mut escapes = escape_offsets(nal).peekable();
    let mut passed = 0;
    let mut escaped = |offset: usize| {
        while escapes.next_if(|&escape| escape < offset + passed).is_some() {
            passed += 1;
        }
        offset + passed
    };
    let mut previous = escaped(starts[0]);
    for (i, (&start, &announced)) in starts[1..].iter().zip(&segment.substream_sizes).enumerate() {
        let size = escaped(start) - previous;
        if size != announced as usize {
            return Err(Error::invalid(format!(
                "entry point {i} is announced after {announced} bytes, but comes after {size}"
            )));
        }
        previous += size;
    }
    Ok(())
}

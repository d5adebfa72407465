//! `slice_data()`: the walk over tiles, CTU rows and CTUs, and what happens after a fault.

use std::sync::atomic::{AtomicBool, Ordering};

use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::trace::Span;
use blockscope_core::{Error, Fault, Rect, Result, nal};

use super::cabac::{Cabac, Contexts};
use super::coefficients::Templates;
use super::recorder::Recorder;
use super::{Carried, Parser};
use crate::headers::{PictureHeaders, SliceHeader};
use crate::model::{ParsedCtu, ParsedPicture, QpState, Surroundings, TreeRules, ctu_area};

pub(super) struct SliceJob<'a> {
    pub(super) headers: &'a PictureHeaders,
    pub(super) index: u16,
    /// Escaped.
    pub(super) nal: &'a [u8],
    pub(super) cancel: &'a AtomicBool,
}

impl SliceJob<'_> {
    /// After a fault, parsing resumes at the next tile if an entry point says where that begins.
    pub(super) fn parse(
        &self,
        out: &mut ParsedPicture,
        templates: &mut Templates,
        mut recorder: Option<&mut Recorder>,
        report: &mut dyn FnMut(Fault),
    ) {
        let headers = self.headers;
        let slice = &self.headers.slices[usize::from(self.index)];
        let data = nal::unescape(self.nal);
        let mut start = Some(slice.data_offset);
        let mut substreams = 0;
        let mut parts = headers.layout.tile_parts(&slice.extent).peekable();
        while let (Some(part), Some(first_byte)) = (parts.next(), start) {
            let mut address = part.y as u32 * headers.layout.width_in_ctus + part.x as u32;
            let is_last = parts.peek().is_none();
            let result = ArithmeticDecoder::new(&data, first_byte).and_then(|engine| {
                let mut contexts = Contexts::new(slice);
                let mut parser = Parser {
                    headers,
                    sps: &headers.sps,
                    slice,
                    slice_index: self.index,
                    cabac: Cabac { engine, models: &mut contexts, log: None },
                    carried: Carried::new(&headers.sps),
                    qp: QpState::new(TreeRules { headers, sps: &headers.sps, slice }),
                    around: Surroundings::default(),
                    templates,
                    out,
                    recorder: recorder.as_deref_mut(),
                };
                let closing = if is_last { "end_of_slice_one_bit" } else { "end_of_tile_one_bit" };
                let end = parser.tile_part(part, &data, closing, &mut address, self.cancel)?;
                // Only `cabac_zero_word`s may follow.
                if let Some(rest) =
                    end.map(|end| &data[end..]).filter(|rest| is_last && rest.iter().any(|&byte| byte != 0))
                {
                    return Err(Error::invalid(format!("{} {}", rest.len(), blockscope_core::AFTER_SLICE_DATA)));
                }
                Ok(end)
            });
            substreams += if headers.sps.entropy_coding_sync_enabled { part.h as usize } else { 1 };
            start = result.unwrap_or_else(|error| {
                report(Fault::from(error).in_ctu(address, ctu_area(headers, address).origin()));
                self.entry_point(slice, substreams)
            });
        }
    }

    /// Where a substream begins in the unescaped NAL unit.
    fn entry_point(&self, slice: &SliceHeader, substream: usize) -> Option<usize> {
        let sizes = slice.entry_point_offsets.get(..substream)?;
        let data_start =
            nal::escape_offsets(self.nal).fold(slice.data_offset, |at, escape| at + usize::from(escape < at));
        let escaped = sizes.iter().try_fold(data_start, |at, &size| at.checked_add(size as usize))?;
        Some(escaped - nal::escape_offsets(self.nal).take_while(|&escape| escape < escaped).count())
    }
}

impl<'a> Parser<'a, '_> {
    /// Returns the byte after the part, or `None` when cancelled. `address` follows the current CTU.
    fn tile_part(
        &mut self,
        part: Rect,
        data: &'a [u8],
        closing: &'static str,
        address: &mut u32,
        cancel: &AtomicBool,
    ) -> Result<Option<usize>> {
        let wavefront = self.sps.entropy_coding_sync_enabled;
        let mut after_first_ctu = None;
        self.record(|recorder, engine| recorder.begin_substream(engine));
        for y in part.y..part.bottom() {
            if cancel.load(Ordering::Relaxed) {
                return Ok(None);
            }
            if let Some((contexts, carried)) = after_first_ctu.take() {
                let start = self.end_substream("end_of_subset_one_bit")?;
                self.cabac.engine = ArithmeticDecoder::new(data, start)?;
                (*self.cabac.models, self.carried) = (contexts, carried);
                self.qp = QpState::new(self.rules());
                self.record(|recorder, engine| recorder.begin_substream(engine));
            }
            for x in part.x..part.right() {
                *address = y as u32 * self.headers.layout.width_in_ctus + x as u32;
                self.ctu(*address)?;
                if wavefront && x == part.x {
                    after_first_ctu = Some((self.cabac.models.clone(), self.carried.clone()));
                }
            }
        }
        self.end_substream(closing).map(Some)
    }

    fn end_substream(&mut self, closing: &'static str) -> Result<usize> {
        if !self.cabac.engine.terminate() {
            return Err(Error::invalid(format!("{closing} is 0")));
        }
        let end = self.cabac.engine.finish()?;
        let element = self.cabac.log.as_mut().and_then(|log| {
            log.terminating(closing, true, &self.cabac.engine);
            log.take().pop()
        });
        self.record(|recorder, _| recorder.end_substream(end, element));
        Ok(end)
    }

    /// Parses one CTU. A broken one leaves nothing behind.
    fn ctu(&mut self, address: u32) -> Result<()> {
        self.around = Surroundings::new(self.headers, self.out, address, self.slice_index);
        let (first_unit, first_transform_unit) = (self.out.units.len(), self.out.transform_units.len());
        self.cabac.log =
            self.recorder.as_ref().and_then(|recorder| recorder.begin_ctu(self.around.ctu, &self.cabac.engine));
        let ((sao, sao_merge), alf) = (self.sao(address), self.alf(address));
        if let Some(recorder) = &mut self.recorder {
            recorder.begin_coding_tree(&mut self.cabac.log, &self.cabac.engine);
        }
        let mut result = self.coding_tree_unit();
        if self.cabac.engine.has_overrun() {
            result = Err(Error::invalid("the slice data ends early"));
        }
        if result.is_err() {
            self.out.units.truncate(first_unit);
            self.out.transform_units.truncate(first_transform_unit);
            self.record(|recorder, _| recorder.discard_units_from(first_unit));
            return result;
        }
        let units = Span::new(first_unit..self.out.units.len());
        self.out.ctus[address as usize] = Some(ParsedCtu { slice: self.slice_index, units, sao, sao_merge, alf });
        self.out.order.push(address);
        self.record(|recorder, engine| recorder.end_ctu(engine));
        Ok(())
    }
}

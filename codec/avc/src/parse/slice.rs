//! `slice_data()` (7.3.4), for all slices of a pass.

use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::index::SliceType;
use blockscope_core::nal::unescape;
use blockscope_core::{AFTER_SLICE_DATA, Error, Fault, FaultKind, Pooled, Result};

use super::bits::with_bit_counts;
use super::cabac::{Cabac, Models};
use super::cavlc::Cavlc;
use super::entropy::Entropy;
use super::macroblock::Reader;
use super::neighbours::{Neighbours, Owner, Side};
use super::recorder::Recorder;
use crate::headers::CodedSlice;
use crate::model::{Kind, Macroblock, MbPosition, Pass, Row};

/// Hands every row of the pass to `emit`, from the top and as soon as it is whole. Returns what was wrong.
pub(crate) fn read(pass: &Pass, slices: &[CodedSlice], emit: &mut dyn FnMut(Pooled<Row>)) -> Vec<Fault> {
    let is_own = |slice: &CodedSlice| {
        (slice.header.structure, slice.header.colour_plane) == (pass.layout.structure, pass.first_plane)
    };
    let mut order: Vec<_> = (0..slices.len()).filter(|&i| is_own(&slices[i])).collect();
    order.sort_by_key(|&i| slices[i].header.start);
    // All slices of a frame or field have the same map (7.4.2.2, 7.4.3).
    let groups = order.iter().find_map(|&i| {
        let CodedSlice { header, parameters, .. } = &slices[i];
        Some(parameters.pps.slice_groups.as_ref()?.of_macroblocks(
            pass.sps,
            header.structure,
            header.group_change_cycle,
        ))
    });
    let has_groups = groups.is_some();
    let open = (0..pass.layout.rows()).map(|_| None).collect();
    let mut rows = Rows { pass, open, emitted: 0, in_order: !has_groups, emit, concealed: 0, first_concealed: None };
    let mut neighbours = Neighbours::new(pass.layout);
    let mut faults = Vec::new();
    let size = pass.layout.rows() * pass.layout.row_length();
    for (rank, &i) in order.iter().enumerate().take_while(|_| !pass.input.is_cancelled()) {
        let end = order.get(rank + 1).filter(|_| !has_groups).map_or(size, |&next| slices[next].header.start);
        let mut addresses = MbAddresses { address: slices[i].header.start, end, groups: groups.as_deref() };
        neighbours.slice = i as u32;
        if let Err(error) = read_slice(&slices[i], pass.input.slices[i], &mut addresses, &mut neighbours, &mut rows) {
            faults.push(placed(pass, error.into(), addresses.address).in_nal(pass.input.info.slices[i].nal));
        }
    }
    rows.emit_before(pass.layout.rows());
    if let Some(address) = rows.first_concealed.filter(|_| faults.is_empty()) {
        let message = format!("no slice covers {} of the {size} macroblocks", rows.concealed);
        faults.push(placed(pass, Fault::new(FaultKind::MissingData, message), address));
    }
    faults
}

fn placed(pass: &Pass, fault: Fault, address: usize) -> Fault {
    let length = pass.layout.row_length();
    let origin = pass.layout.mb_pos(address / length, address % length, false).area().origin();
    fault.in_picture(pass.input.info.id).in_ctu(address as u32, origin)
}

/// The rows that slices are adding to.
struct Rows<'a> {
    pass: &'a Pass<'a>,
    open: Vec<Option<Pooled<Row>>>,
    emitted: usize,
    /// No slice comes back to a row that an earlier one has left.
    in_order: bool,
    emit: &'a mut dyn FnMut(Pooled<Row>),
    concealed: usize,
    first_concealed: Option<usize>,
}

impl Rows<'_> {
    fn start(&self, number: usize) -> Pooled<Row> {
        Row::start(number, &self.pass.layout, self.pass.is_traced())
    }

    fn enter(&mut self, number: usize) -> &mut Row {
        if self.in_order {
            self.emit_before(number);
        }
        let row = self.open[number].take().unwrap_or_else(|| self.start(number));
        self.open[number].insert(row)
    }

    fn emit_before(&mut self, end: usize) {
        while self.emitted < end {
            let row = self.open[self.emitted].take().unwrap_or_else(|| self.start(self.emitted));
            for (place, _) in row.macroblocks.iter().enumerate().filter(|(_, it)| it.kind == Kind::Concealed) {
                self.first_concealed.get_or_insert(self.emitted * row.macroblocks.len() + place);
                self.concealed += 1;
            }
            (self.emit)(row);
            self.emitted += 1;
        }
    }
}

/// The macroblock addresses that a slice runs through.
struct MbAddresses<'a> {
    address: usize,
    /// Where the picture ends or the next slice starts.
    end: usize,
    groups: Option<&'a [u8]>,
}

impl MbAddresses<'_> {
    /// NextMbAddress (8.2.2).
    #[inline]
    fn advance(&mut self) -> Result<()> {
        let next = match self.groups {
            None => Some(self.address + 1).filter(|&next| next < self.end),
            Some(groups) => (self.address + 1..self.end).find(|&next| groups[next] == groups[self.address]),
        };
        self.address = next.ok_or_else(|| Error::invalid("the slice data goes on past the slice's last macroblock"))?;
        Ok(())
    }
}

fn read_slice(
    slice: &CodedSlice,
    nal: &[u8],
    addresses: &mut MbAddresses,
    neighbours: &mut Neighbours,
    rows: &mut Rows,
) -> Result<()> {
    if let Some(feature) = slice.header.unsupported {
        return Err(Error::unsupported(feature));
    }
    let bytes = unescape(nal);
    let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    let start = slice.header.data_start;
    let taken = if slice.parameters.pps.cabac {
        let engine = ArithmeticDecoder::new(&bytes, start / 8)?;
        let cabac = Cabac { engine, models: &mut Models::new(&slice.header), log: None };
        Reader::new(cabac, rows.pass, slice, neighbours).read_all(addresses, rows)?
    } else {
        Reader::new(Cavlc::new(&bytes[..end], start), rows.pass, slice, neighbours).read_all(addresses, rows)?
    };
    if taken < end { Err(Error::invalid(format!("{} {AFTER_SLICE_DATA}", end - taken))) } else { Ok(()) }
}

impl<'a, E: Entropy> Reader<'a, E> {
    pub(super) fn new(entropy: E, pass: &'a Pass, slice: &'a CodedSlice, neighbours: &'a mut Neighbours) -> Self {
        let CodedSlice { header, parameters, .. } = slice;
        Self {
            entropy,
            pass,
            header,
            parameters,
            neighbours,
            recorder: pass.is_traced().then(|| Recorder::new(header.data_start)),
            qps: parameters.qps(header.qp),
            has_changed_qp: false,
            mb_pos: MbPosition::default(),
            left: Side::ABSENT,
            above: Side::ABSENT,
            flags: 0,
        }
    }

    /// Returns the bytes that the slice took.
    fn read_all(&mut self, addresses: &mut MbAddresses, rows: &mut Rows) -> Result<usize> {
        with_bit_counts!(self.read_rows(addresses, rows))
    }

    #[inline(always)]
    fn read_rows(&mut self, addresses: &mut MbAddresses, rows: &mut Rows) -> Result<usize> {
        let length = self.pass.layout.row_length();
        while !self.pass.input.is_cancelled() {
            let number = addresses.address / length;
            let row = rows.enter(number);
            while let place = addresses.address - number * length
                && place < length
            {
                match self.read_at(row, place) {
                    Ok(true) => return Ok(self.entropy.bytes_taken()),
                    Ok(false) => addresses.advance()?,
                    Err(error) => {
                        self.give_up(row, place);
                        return Err(error);
                    }
                }
            }
        }
        Ok(usize::MAX)
    }

    /// Says whether the macroblock is the slice's last.
    #[inline(always)]
    pub(super) fn read_at(&mut self, row: &mut Row, place: usize) -> Result<bool> {
        let layout = &self.pass.layout;
        if row.macroblocks[place].kind != Kind::Concealed {
            return Err(Error::invalid("the slice overlaps another"));
        }
        self.mb_pos = layout.mb_pos(row.number, place, self.mb_pos.is_field);
        let is_top = layout.mbaff && place.is_multiple_of(2);
        if is_top {
            // It stays so if both macroblocks are skipped (7.3.4).
            let [left, above] = self.neighbours.field_pairs(self.mb_pos);
            self.mb_pos.is_field = left.or(above).unwrap_or(false);
        }
        if let Some(recorder) = &mut self.recorder {
            recorder.begin(self.pass.depth_at(self.mb_pos), &mut self.entropy);
        }
        let slice_type = self.header.slice_type;
        let increment = if E::IS_CABAC { self.neighbours.not_skipped(self.mb_pos) } else { 0 };
        let macroblock = if slice_type != SliceType::I && self.entropy.is_skipped(slice_type, increment)? {
            self.skip()
        } else {
            if is_top || layout.mbaff && row.macroblocks[place - 1].kind == Kind::Skip {
                self.read_field_flag(row, place);
            }
            self.read_macroblock(row)?
        };
        if self.entropy.has_overrun() {
            return Err(Error::invalid("the slice data ends early"));
        }
        row.macroblocks[place] = macroblock;
        let Some(recorder) = &mut self.recorder else { return Ok(!is_top && self.entropy.is_at_end()) };
        recorder.end_layer(&mut self.entropy);
        let is_last = !is_top && self.entropy.is_at_end();
        row.notes[place] = recorder.end(&mut self.entropy, is_last);
        Ok(is_last)
    }

    /// The flag holds for a skipped top macroblock too.
    fn read_field_flag(&mut self, row: &mut Row, place: usize) {
        let field_pairs = self.neighbours.field_pairs(self.mb_pos).into_iter().filter(|&it| it == Some(true));
        self.mb_pos.is_field = self.entropy.field_flag(field_pairs.count() as u8);
        let top = self.pass.layout.index(MbPosition { y: self.mb_pos.pair_y(), ..self.mb_pos });
        self.neighbours.owners[top].is_field = self.mb_pos.is_field;
        row.macroblocks[place - place % 2].is_field = self.mb_pos.is_field;
    }

    /// Leaves a broken macroblock, and the rest of its pair, to be concealed.
    #[cold]
    fn give_up(&mut self, row: &mut Row, place: usize) {
        let layout = &self.pass.layout;
        for place in if layout.mbaff { place - place % 2 } else { place }..=place {
            let owner = &mut self.neighbours.owners[layout.index(layout.mb_pos(row.number, place, false))];
            if [self.neighbours.slice, Owner::NOBODY.slice].contains(&owner.slice) {
                *owner = Owner::NOBODY;
                row.macroblocks[place] = Macroblock::default();
            }
        }
    }
}

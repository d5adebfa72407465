//! A frame, a field or a colour plane, decoded up to the deblocking filter.

use blockscope_core::index::SliceType;
use blockscope_core::probability::Probability;
use blockscope_core::{Component, Frame, PictureFormat, Pooled, Rect};

use crate::headers::PictureHeaders;
use crate::model::{Decisions, Kind, Macroblock, MbPosition, MbState, Pass, Row, Slice};
use crate::motion::Derivation;
use crate::parse;
use crate::picture::pipeline;

/// Its real macroblocks are the neighbours of every one that is tried.
pub struct OpenPass<'a> {
    pub(super) pass: &'a Pass<'a>,
    pub(super) headers: &'a PictureHeaders,
    /// All of the picture's.
    pub(super) resolved: &'a [Slice<'a>],
    pub(super) states: Vec<MbState>,
    pub(super) reconstruction: Frame,
    rows: Vec<Pooled<Row>>,
    slices: Vec<OpenSlice>,
}

pub struct OpenSlice {
    /// Among the picture's slices.
    pub index: usize,
    pub slice_type: SliceType,
    pub is_cabac: bool,
    /// The first bit of its macroblocks in the unescaped NAL unit.
    pub data_start: usize,
    /// Of its macroblocks, in order.
    pub addresses: Vec<usize>,
}

/// Where a macroblock lies.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// As the trace gives it: the macroblocks of two fields take turns by rows.
    pub area: Rect,
    /// Of a field macroblock.
    pub parity: Option<usize>,
}

impl Place {
    /// In the luma samples of its own frame or field.
    #[inline]
    pub fn own_area(&self) -> Rect {
        Rect { y: if self.parity.is_some() { self.area.y / 32 * 16 } else { self.area.y }, ..self.area }
    }

    /// The frame's row for one of its own rows, in a plane where it has this height.
    pub fn line(&self, height: usize, y: usize) -> usize {
        let row = self.own_area().y as usize / 16 * height + y;
        self.parity.map_or(row, |parity| 2 * row + parity)
    }
}

impl<'a> OpenPass<'a> {
    /// `None` unless all of its macroblocks can be read.
    pub(super) fn new(pass: &'a Pass, headers: &'a PictureHeaders, resolved: &'a [Slice]) -> Option<Self> {
        let mut rows = Vec::new();
        let mut states = vec![MbState::CONCEALED; pass.state_range().len()];
        let mut derivation = Derivation { pass, slices: resolved, states: &mut states, misses_reference: None };
        let mut reconstruction = Frame::uncleared(pass.sps.format);
        let faults = pipeline::run(pass, resolved, &mut reconstruction, None, &mut |emit| {
            parse::read(pass, &headers.slices, &mut |mut row| {
                let mut copy = Row::start(row.number, &pass.layout, false);
                copy.macroblocks.clone_from(&row.macroblocks);
                copy.differences.clone_from(&row.differences);
                copy.blocks.clone_from(&row.blocks);
                copy.levels.clone_from(&row.levels);
                rows.push(copy);
                derivation.derive(&mut row);
                row.edges.clear();
                emit(row);
            })
        });
        if !faults.is_empty() || pass.input.is_cancelled() {
            return None;
        }
        let describe = |(index, slice): (usize, &Slice)| OpenSlice {
            index,
            slice_type: slice.header.slice_type,
            is_cabac: slice.parameters.pps.cabac,
            data_start: slice.header.data_start,
            addresses: Vec::new(),
        };
        let mut slices: Vec<_> = resolved.iter().enumerate().map(describe).collect();
        for (address, mb) in rows.iter().flat_map(|row| &row.macroblocks).enumerate() {
            slices[mb.slice as usize].addresses.push(address);
        }
        slices.retain(|slice| !slice.addresses.is_empty());
        Some(Self { pass, headers, resolved, states, reconstruction, rows, slices })
    }

    pub fn slices(&self) -> &[OpenSlice] {
        &self.slices
    }

    /// Those of one colour plane, in both fields if the picture has two.
    pub fn macroblocks_in_picture(&self) -> usize {
        let [first, last] = self.headers.structures();
        self.rows.len() * self.pass.layout.row_length() * if first == last { 1 } else { 2 }
    }

    /// By `ctxIdx`.
    pub fn initial_contexts(&self, slice: &OpenSlice) -> Vec<Probability> {
        parse::initial_contexts(self.resolved[slice.index].header).collect()
    }

    /// Of a frame.
    pub fn format(&self) -> PictureFormat {
        self.pass.sps.format
    }

    /// The component in each of its planes.
    pub fn components(&self) -> &'static [Component] {
        &Component::ALL[self.pass.first_plane..][..self.pass.planes()]
    }

    /// The planes that are coded as luma is.
    pub fn luma_planes(&self) -> usize {
        self.pass.luma_planes()
    }

    /// A macroblock's width and height in a plane.
    pub fn size(&self, plane: usize) -> (usize, usize) {
        self.pass.size(plane)
    }

    /// MbaffFrameFlag.
    pub fn has_pairs(&self) -> bool {
        self.pass.layout.mbaff
    }

    pub fn lowest_qp(&self) -> i32 {
        -self.pass.sps.qp_offset(Component::Y)
    }

    /// TransformBypassModeFlag.
    pub fn is_lossless(&self, qp: i32) -> bool {
        self.pass.sps.lossless && qp == self.lowest_qp()
    }

    pub fn place(&self, address: usize) -> Place {
        let mb_pos = self.mb_pos(address);
        Place { area: mb_pos.area(), parity: mb_pos.structure().parity() }
    }

    pub fn is_skipped(&self, address: usize) -> bool {
        self.real(address).1.kind == Kind::Skip
    }

    /// The real ones.
    pub fn decisions(&self, address: usize) -> Decisions {
        let (row, mb) = self.real(address);
        Decisions::of(self.pass, self.resolved[mb.slice as usize].header.slice_type, row, mb)
    }

    /// The name of a real macroblock's `mb_type`.
    pub fn type_name(&self, address: usize) -> &'static str {
        let mb = self.real(address).1;
        mb.type_name(self.resolved[mb.slice as usize].header.slice_type)
    }

    pub(super) fn mb_pos(&self, address: usize) -> MbPosition {
        let length = self.pass.layout.row_length();
        self.pass.layout.mb_pos(address / length, address % length, self.real(address).1.is_field)
    }

    fn real(&self, address: usize) -> (&Row, &Macroblock) {
        let length = self.pass.layout.row_length();
        let row = &self.rows[address / length];
        (row, &row.macroblocks[address % length])
    }
}

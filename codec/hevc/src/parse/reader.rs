//! Takes a picture's CTUs in decoding order, and conceals those that no slice gives.

use std::ops::Range;

use blockscope_core::decode::DecodeInput;
use blockscope_core::{Error, Fault, FaultKind, Point, Pool, Rect};

use super::recorder::Recorder;
use super::sao::SaoLine;
use super::segment::SliceState;
use super::{Backlog, CodedCtu, CtuContent, PictureInput, Syntax};
use crate::headers::PictureHeaders;
use crate::model::{Grid, Manner, Plans};

/// A CTU, and where it stands among the others.
#[derive(Clone, Copy, Debug)]
pub(super) struct CtuPlace {
    /// Its place in decoding order.
    pub(super) order: u32,
    pub(super) address: u32,
    /// In CTUs.
    pub(super) at: Point,
    /// Clipped to the picture, like `tile`.
    pub(super) area: Rect,
    pub(super) tile: Rect,
    pub(super) tile_index: u32,
}

pub(super) struct PictureReader<'a> {
    pub(super) picture: &'a PictureInput<'a>,
    pub(super) sao_line: SaoLine,
    pub(super) syntax: Syntax,
    /// The next CTU to read; `None` after the last.
    pub(super) ctu: Option<CtuPlace>,
    later_ctus: &'a mut dyn Iterator<Item = CtuPlace>,
    after_ctu: &'a mut dyn FnMut(&mut Syntax),
}

/// Puts every CTU in the backlog, unless decoding is cancelled. `after_ctu` may take them from there as they come.
pub(crate) fn read(
    headers: &PictureHeaders,
    input: &DecodeInput,
    manner: Manner,
    after_ctu: &mut dyn FnMut(&mut Syntax),
) -> Syntax {
    let picture = &PictureInput::new(headers, input, manner);
    let ctus = &mut ctus_in_order(picture);
    let syntax = empty_syntax(picture, 0..picture.format.height as i32, input.info.bytes as usize);
    let mut reader = PictureReader::new(picture, syntax, ctus, after_ctu);
    reader.read_slices();
    reader.syntax
}

/// For the CTUs in some luma rows, which take about so many bytes.
pub(super) fn empty_syntax(picture: &PictureInput, rows: Range<i32>, bytes: usize) -> Syntax {
    static GRIDS: Pool<Grid> = Pool::keeping(8);
    static BACKLOGS: Pool<Backlog> = Pool::keeping(8);
    let mut syntax = Syntax {
        grid: GRIDS.take(),
        plans: Plans::new(&picture.format),
        backlog: BACKLOGS.take(),
        recorder: picture.input.trace.picture.then(|| Recorder::new(picture, tiles(picture).collect(), bytes)),
        faults: Vec::new(),
        concealed: Vec::new(),
    };
    syntax.grid.reset(picture.format.bounds(), rows);
    syntax.backlog.clear();
    syntax
}

/// In luma samples.
fn tiles(picture: &PictureInput) -> impl Iterator<Item = Rect> {
    let log2 = picture.sps.sizes.log2_ctu;
    picture
        .parameters
        .tiles
        .iter()
        .filter_map(move |tile| tile.upsampled((log2, log2)).intersection(picture.format.bounds()))
}

pub(super) fn ctus_in_order(picture: &PictureInput) -> impl Iterator<Item = CtuPlace> {
    let log2 = picture.sps.sizes.log2_ctu;
    let width = picture.sps.size_in_ctus().0;
    let size = 1 << log2;
    let places = (0..).zip(tiles(picture)).flat_map(move |(tile_index, tile)| {
        let row = move |y| (tile.x..tile.right()).step_by(size as usize).map(move |x| (tile_index, tile, x, y));
        (tile.y..tile.bottom()).step_by(size as usize).flat_map(row)
    });
    (0..).zip(places).map(move |(order, (tile_index, tile, x, y))| {
        let at = Point::new(x >> log2, y >> log2);
        let area = Rect::new(x, y, (tile.right() - x).min(size), (tile.bottom() - y).min(size));
        CtuPlace { order, address: at.y as u32 * width + at.x as u32, at, area, tile, tile_index }
    })
}

impl<'a> PictureReader<'a> {
    pub(super) fn new(
        picture: &'a PictureInput<'a>,
        syntax: Syntax,
        ctus: &'a mut dyn Iterator<Item = CtuPlace>,
        after_ctu: &'a mut dyn FnMut(&mut Syntax),
    ) -> Self {
        Self { picture, sao_line: SaoLine::new(picture.sps), syntax, ctu: ctus.next(), later_ctus: ctus, after_ctu }
    }

    fn read_slices(&mut self) {
        let picture = self.picture;
        let ends = picture.slices.iter().skip(1).map(|next| next.segment.start).chain([u32::MAX]);
        // What a dependent segment goes on from; `None` once its slice is broken.
        let mut state = None;
        for (slice, end) in picture.slices.iter().zip(ends) {
            if self.conceal_missing(slice.segment.start) {
                state = None;
            }
            if !slice.segment.is_dependent() {
                state = Some(SliceState::new(slice.header));
                self.syntax.grid.begin_slice();
            }
            let result = match &mut state {
                Some(state) => self.read_segment(slice, state, end),
                None => {
                    Err(Error::new(FaultKind::MissingData, "the slice segment continues one that is lost or broken"))
                }
            };
            if picture.input.is_cancelled() {
                return;
            }
            if let Err(error) = result {
                self.report(Fault::from(error).in_nal(slice.nal));
                self.conceal_until(end);
                state = None;
            }
        }
        self.conceal_missing(u32::MAX);
    }

    /// Adds a fault at the current CTU.
    pub(super) fn report(&mut self, fault: Fault) {
        let fault = fault.in_picture(self.picture.input.info.id);
        self.syntax.faults.push(match self.ctu {
            Some(ctu) => fault.in_ctu(ctu.address, ctu.area.origin()),
            None => fault,
        });
    }

    /// Reports and conceals any CTUs that are still to come before `end`, and says whether there were any.
    fn conceal_missing(&mut self, end: u32) -> bool {
        let Some(first) = self.ctu.filter(|ctu| ctu.order < end) else { return false };
        let (width, height) = self.picture.sps.size_in_ctus();
        let count = end.min(width * height) - first.order;
        self.report(Fault::new(FaultKind::MissingData, format!("no slice has data for {count} of the CTUs")));
        self.conceal_until(end);
        true
    }

    fn conceal_until(&mut self, end: u32) {
        while let Some(ctu) = self.ctu.filter(|ctu| ctu.order < end) {
            self.syntax.plans.of(ctu.area, self.picture.sps).concealed.push(ctu.area);
            match self.syntax.concealed.last_mut() {
                Some(run) if (run.right(), run.y) == (ctu.area.x, ctu.area.y) => run.w += ctu.area.w,
                _ => self.syntax.concealed.push(ctu.area),
            }
            self.advance(None);
        }
    }

    /// Ends the current CTU, and goes on to the next.
    pub(super) fn advance(&mut self, content: Option<CtuContent>) {
        let Some(CtuPlace { area, .. }) = std::mem::replace(&mut self.ctu, self.later_ctus.next()) else { return };
        self.syntax.backlog.ctus.push(CodedCtu { area, content });
        (self.after_ctu)(&mut self.syntax);
    }
}

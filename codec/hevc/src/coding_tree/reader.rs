//! Takes a picture's CTUs in decoding order, and conceals those that no slice gives.

use blockscope_core::index::SliceType;
use blockscope_core::trace::PictureTrace;
use blockscope_core::{Error, Fault, FaultKind, Point, Rect};

use super::Grid;
use super::recorder::Recorder;
use super::sao::SaoLine;
use super::segment::SliceState;
use crate::motion::MotionField;
use crate::picture::{BAND_HEIGHT, Picture, Plan, Pool, Pooled};

/// What reading yields besides the plans.
#[derive(Default)]
pub(crate) struct Parsed {
    pub(crate) motion: Option<MotionField>,
    pub(crate) trace: Option<PictureTrace>,
    pub(crate) faults: Vec<Fault>,
    pub(crate) concealed: Vec<Rect>,
}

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
    pub(super) picture: &'a Picture<'a>,
    pub(super) grid: Pooled<Grid>,
    pub(super) sao_line: SaoLine,
    pub(super) transform_units: Vec<Rect>,
    pub(super) recorder: Option<Recorder>,
    pub(super) parsed: Parsed,
    /// The next CTU to read; `None` after the last.
    pub(super) ctu: Option<CtuPlace>,
    later_ctus: &'a mut dyn Iterator<Item = CtuPlace>,
    pub(super) plans: Plans,
    emit: &'a mut dyn FnMut(Pooled<Plan>),
}

/// The plans of the bands that are under way. Tiles have several at once.
pub(super) struct Plans(Vec<Option<Pooled<Plan>>>);

impl Plans {
    pub(super) fn of(&mut self, ctu: &CtuPlace, picture: &Picture) -> &mut Plan {
        let band = ctu.area.y / BAND_HEIGHT;
        self.0[band as usize].get_or_insert_with(|| Plan::start(band * BAND_HEIGHT, picture.sps))
    }
}

/// Hands the plan of every band to `emit`, from the top, unless decoding is cancelled.
pub(crate) fn read(picture: &Picture, emit: &mut dyn FnMut(Pooled<Plan>)) -> Parsed {
    static GRIDS: Pool<Grid> = Pool::keeping(8);
    let (format, input) = (&picture.format, picture.input);
    let ctus = &mut ctus_in_order(picture);
    let motion = (input.info.slice_type != SliceType::I).then(|| MotionField::new(format));
    let mut reader = PictureReader {
        picture,
        grid: GRIDS.take(),
        sao_line: SaoLine::new(picture.sps),
        transform_units: Vec::new(),
        recorder: input.trace.picture.then(|| Recorder::new(picture, tiles(picture).collect())),
        parsed: Parsed { motion, ..Parsed::default() },
        ctu: ctus.next(),
        later_ctus: ctus,
        plans: Plans((0..format.height.div_ceil(BAND_HEIGHT as u32)).map(|_| None).collect()),
        emit,
    };
    reader.grid.reset(format.bounds());
    reader.read_slices();
    Parsed { trace: reader.recorder.map(Recorder::finish), ..reader.parsed }
}

/// In luma samples.
fn tiles(picture: &Picture) -> impl Iterator<Item = Rect> {
    let log2 = picture.sps.sizes.log2_ctu;
    picture
        .parameters
        .tiles
        .iter()
        .filter_map(move |tile| tile.upsampled((log2, log2)).intersection(picture.format.bounds()))
}

fn ctus_in_order(picture: &Picture) -> impl Iterator<Item = CtuPlace> {
    let (log2, width) = (picture.sps.sizes.log2_ctu, picture.sps.size_in_ctus().0);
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

impl PictureReader<'_> {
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
                self.grid.begin_slice();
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
        self.parsed.faults.push(match self.ctu {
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
            self.plans.of(&ctu, self.picture).concealed.push(ctu.area);
            match self.parsed.concealed.last_mut() {
                Some(run) if (run.right(), run.y) == (ctu.area.x, ctu.area.y) => run.w += ctu.area.w,
                _ => self.parsed.concealed.push(ctu.area),
            }
            self.advance();
        }
    }

    /// Goes on to the next CTU. The one at the bottom right of a band is its last, whatever the tiles.
    pub(super) fn advance(&mut self) {
        let Some(CtuPlace { area, .. }) = std::mem::replace(&mut self.ctu, self.later_ctus.next()) else { return };
        let is_last =
            |plan: &mut Pooled<Plan>| (plan.area.right(), plan.area.bottom()) == (area.right(), area.bottom());
        if let Some(plan) = self.plans.0[(area.y / BAND_HEIGHT) as usize].take_if(is_last) {
            (self.emit)(plan);
        }
    }
}

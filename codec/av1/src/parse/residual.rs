//! Walks over a block's transform blocks (5.11.34 to 5.11.37), and keeps what later ones need to know of them.

use blockscope_core::trace::Span;
use blockscope_core::{Point, Rect, Result};

use super::Reader;
use super::levels::{LevelCoding, Scratch, Summary};
use super::scans::Class;
use crate::model::{Availability, Picture, Place, Residual, Size, Step, TxType};

/// Of a transform block's neighbour: the sum of its levels up to 63, and above that one of the two bits of its DC's sign.
type LevelContext = u8;
const SUM: u8 = 63;
const NEGATIVE: u8 = 64;
const POSITIVE: u8 = 128;

pub(super) struct ResidualState {
    /// By plane and column, and by plane and row of the superblock.
    above: [Vec<LevelContext>; 3],
    left: [[LevelContext; 32]; 3],
    /// BlockDecoded, by plane. Later blocks look only at a block's last row and its last column, so it is kept for those
    /// alone: by row with a bit for each column, and the other way round. Both count from the line before the superblock.
    decoded_rows: [[u64; 34]; 3],
    decoded_columns: [[u64; 34]; 3],
    /// The superblock's first cell.
    origin: Point,
    /// Of the luma cells of inter blocks, for their chroma.
    tx_types: [[TxType; 32]; 32],
    /// MaxLumaW and MaxLumaH.
    pub(super) luma_end: (u16, u16),
    scratch: Box<Scratch>,
}

/// Fills a run whose length is a power of two, with stores of a fixed size.
#[inline(always)]
pub(super) fn fill<T: Copy>(values: &mut [T], log2_count: u8, value: T) {
    match log2_count {
        0 => values[0] = value,
        1 => values[..2].fill(value),
        2 => values[..4].fill(value),
        3 => values[..8].fill(value),
        4 => values[..16].fill(value),
        _ => values[..32].fill(value),
    }
}

impl ResidualState {
    pub(super) fn new(picture: &Picture) -> Self {
        Self {
            above: std::array::from_fn(|_| vec![0; (picture.cells.w as usize).next_multiple_of(32)]),
            left: [[0; 32]; 3],
            decoded_rows: [[0; 34]; 3],
            decoded_columns: [[0; 34]; 3],
            origin: Point::default(),
            tx_types: [[TxType::DctDct; 32]; 32],
            luma_end: (0, 0),
            scratch: Box::default(),
        }
    }

    pub(super) fn begin_tile(&mut self) {
        self.above.iter_mut().for_each(|contexts| contexts.fill(0));
    }

    pub(super) fn begin_row(&mut self) {
        self.left = [[0; 32]; 3];
    }

    /// `clear_block_decoded_flags`.
    pub(super) fn begin_superblock(&mut self, picture: &Picture, tile: Rect, origin: Point) {
        self.origin = origin;
        let side = 1 << (picture.sequence.log2_superblock - 2);
        for plane in picture.planes() {
            let (sx, sy) = picture.shifts(plane);
            let (across, down) = ((tile.right() - origin.x) >> sx, (tile.bottom() - origin.y).min(side) >> sy);
            (self.decoded_rows[plane], self.decoded_columns[plane]) = ([0; 34], [0; 34]);
            self.decoded_rows[plane][0] = (2 << across.min(40)) - 1;
            self.decoded_columns[plane][0] = (2 << down) - 1;
        }
    }

    #[inline(always)]
    pub(super) fn tx_type_at(&self, x: i32, y: i32) -> TxType {
        self.tx_types[y as usize % 32][x as usize % 32]
    }

    #[inline(always)]
    fn note_levels(&mut self, plane: usize, cells: Rect, size: Size, context: LevelContext) {
        fill(&mut self.above[plane][cells.x as usize..], size.log2_w - 2, context);
        fill(&mut self.left[plane][cells.y as usize % 32..], size.log2_h - 2, context);
    }
}

impl Reader<'_> {
    /// The cells of a plane, counted from the superblock's border.
    #[inline(always)]
    fn in_superblock(&self, plane: usize, cells: Rect) -> Rect {
        let ((sx, sy), origin) = (self.picture.shifts(plane), self.residuals.origin);
        Rect { x: cells.x - (origin.x >> sx) + 1, y: cells.y - (origin.y >> sy) + 1, ..cells }
    }

    #[inline(always)]
    fn note_decoded(&mut self, plane: usize, cells: Rect) {
        let Rect { x, y, w, h } = self.in_superblock(plane, cells);
        self.residuals.decoded_rows[plane][(y + h - 1) as usize] |= ((1 << w) - 1) << x;
        self.residuals.decoded_columns[plane][(x + w - 1) as usize] |= ((1 << h) - 1) << y;
    }

    #[inline]
    pub(super) fn availability(&self, place: Place) -> Availability {
        let (plane, cells) = (usize::from(place.plane), place.cells());
        let tile = self.grid.tile.subsampled(self.picture.shifts(plane));
        let own = self.in_superblock(plane, cells);
        Availability {
            left: cells.x > tile.x,
            above: cells.y > tile.y,
            above_right: self.residuals.decoded_rows[plane][own.y as usize - 1] >> own.right() & 1 == 1,
            below_left: self.residuals.decoded_columns[plane][own.x as usize - 1] >> own.bottom() & 1 == 1,
        }
    }

    /// That of all transform blocks of a plane, unless luma has a tree of them.
    #[inline(always)]
    fn tx_size_in(&self, plane: usize) -> Size {
        match plane == 0 || self.block.is_lossless {
            true => self.block.tx_size,
            false => self.block.size.subsampled(self.picture.chroma_shifts).at_most(5),
        }
    }

    pub(super) fn read_residual(&mut self) -> Result<()> {
        let block = self.block;
        let levels = self.filter_levels();
        for plane in 0..block.planes() {
            let shifts = self.picture.shifts(plane);
            let cells = block.cells_in_plane(shifts);
            if block.skip {
                self.residuals.note_levels(plane, cells, block.size.subsampled(shifts), 0);
            }
            if block.is_inter && self.picture.makes_samples {
                self.note_decoded(plane, cells);
            }
            if block.skip && block.is_inter {
                self.mark_edges(plane, cells, self.tx_size_in(plane), levels);
            }
        }
        if block.skip && block.is_inter {
            return Ok(());
        }
        let visible = self.visible_cells();
        let mut next_in_tree = 0;
        for y in (visible.y..visible.bottom()).step_by(16) {
            for x in (visible.x..visible.right()).step_by(16) {
                // Each 64x64 samples have all their planes before the next begin.
                let chunk = Rect::new(x, y, 16.min(visible.right() - x), 16.min(visible.bottom() - y));
                while let Some(&(at, size)) = self.tx_sizes.tree.get(next_in_tree).filter(|(at, _)| chunk.contains(*at))
                {
                    self.transform_block(0, at, size, levels)?;
                    next_in_tree += 1;
                }
                (usize::from(next_in_tree > 0)..block.planes())
                    .try_for_each(|plane| self.read_plane(plane, chunk, levels))?;
            }
        }
        Ok(())
    }

    /// The transform blocks of one size that cover some luma cells, in raster order.
    #[inline]
    fn read_plane(&mut self, plane: usize, luma: Rect, levels: [u8; 4]) -> Result<()> {
        let ((sx, sy), size) = (self.picture.shifts(plane), self.tx_size_in(plane));
        let (w, h) = size.cells();
        for y in (luma.y >> sy..luma.bottom() >> sy).step_by(h as usize) {
            for x in (luma.x >> sx..luma.right() >> sx).step_by(w as usize) {
                self.transform_block(plane, Point::new(x, y), size, levels)?;
            }
        }
        Ok(())
    }

    fn transform_block(&mut self, plane: usize, at: Point, size: Size, levels: [u8; 4]) -> Result<()> {
        let place = Place { x: 4 * at.x as u16, y: 4 * at.y as u16, size, plane: plane as u8 };
        let cells = place.cells();
        if !self.block.is_inter && self.picture.makes_samples {
            self.plan_intra_prediction(place);
            self.note_decoded(plane, cells);
        }
        self.mark_edges(plane, cells, size, levels);
        let tx_type = if self.block.skip { None } else { self.read_coefficients(place)? };
        if plane == 0 && self.block.is_inter {
            for row in &mut self.residuals.tx_types[at.y as usize % 32..][..cells.h as usize] {
                fill(&mut row[at.x as usize % 32..], size.log2_w - 2, tx_type.unwrap_or_default());
            }
        }
        self.record_transform(place, tx_type);
        Ok(())
    }

    /// Returns the block's type if it has levels.
    #[inline]
    fn read_coefficients(&mut self, place: Place) -> Result<Option<TxType>> {
        let (plane, cells, size) = (usize::from(place.plane), place.cells(), place.size);
        let by_size = usize::from(size.log2_area() - 3) / 2;
        let (zero_context, dc_sign_context) = self.level_contexts(place);
        if self.symbols.flag("all_zero", &mut self.cdfs.coefficients.all_zero[by_size][zero_context]) {
            self.residuals.note_levels(plane, cells, size, 0);
            return Ok(None);
        }
        let tx_type = self.read_tx_type(place);
        let coding = LevelCoding { size, by_size, by_plane: plane.min(1), class: Class::of(tx_type), dc_sign_context };
        let first = self.plan.levels.len();
        let Summary { sum, dc_sign } = coding.read(
            &mut self.symbols,
            &mut self.cdfs.coefficients,
            &mut self.residuals.scratch,
            &mut self.plan.levels,
        )?;
        let sign = [NEGATIVE, 0, POSITIVE][(dc_sign + 1) as usize];
        self.residuals.note_levels(plane, cells, size, sum.min(SUM.into()) as u8 | sign);
        let (levels, block) = (Span::new(first..self.plan.levels.len()), &self.block);
        let residual = Residual {
            place,
            tx_type,
            is_lossless: block.is_lossless,
            q_index: block.q_index,
            levels,
            traced: self.traced,
        };
        match block.ref_frame[0].is_frame() && block.interintra_mode.is_none() {
            _ if !self.picture.makes_samples => self.plan.levels.clear(),
            true => self.plan.inter_residuals.push(residual),
            false => self.plan.in_order.push(Step::Residual(residual)),
        }
        Ok(Some(tx_type))
    }

    /// Those of `all_zero` and of `dc_sign`.
    #[inline(always)]
    fn level_contexts(&self, place: Place) -> (usize, usize) {
        let (plane, cells, shifts) = (usize::from(place.plane), place.cells(), self.picture.shifts(place.plane.into()));
        let frame = self.picture.cells.subsampled(shifts);
        let above = &self.residuals.above[plane][cells.x as usize..cells.right().min(frame.w) as usize];
        let left = &self.residuals.left[plane][cells.y as usize % 32..][..cells.h.min(frame.h - cells.y) as usize];
        // The thresholds are 1 and 4, so the bits of all sums together tell as much as the greatest.
        let gather = |contexts: &[LevelContext]| {
            contexts.iter().fold((0, 0), |(bits, signs), &it| {
                (bits | it, signs + i32::from(it / POSITIVE) - i32::from(it / NEGATIVE % 2))
            })
        };
        let ((above, above_signs), (left, left_signs)) = (gather(above), gather(left));
        let is_whole = self.block.size.subsampled(shifts) == place.size;
        let grade = |bits: u8| usize::from(bits & SUM > 0) + usize::from(bits & SUM > 3);
        let zero_context = match (plane, is_whole) {
            (0, true) => 0,
            (0, false) => [[1, 2, 3], [2, 4, 5], [3, 5, 6]][grade(above)][grade(left)],
            _ => 7 + usize::from(above != 0) + usize::from(left != 0) + 3 * usize::from(!is_whole),
        };
        (zero_context, [1, 0, 2][((above_signs + left_signs).signum() + 1) as usize])
    }
}

//! The motion field: the vectors of reference frames, carried on to where they cross this frame (7.9).

use crate::model::{Mv, Picture, RefFrame, SavedMv};

/// MFMV_STACK_SIZE.
const MOST_SOURCES: usize = 3;

#[derive(Default)]
pub(crate) struct MotionField {
    /// By block of 8x8 samples; empty without `use_ref_frame_mvs`.
    cells: Vec<SavedMv>,
    columns: i32,
    /// The references that were projected, in that order. A later one overwrites an earlier one.
    pub(crate) sources: Vec<RefFrame>,
}

impl SavedMv {
    /// The vector that goes as fast, and `distance` frames back (7.9.3). `None` where there is none.
    #[inline(always)]
    pub(crate) fn scaled_to(self, distance: i32) -> Option<Mv> {
        /// `Div_Mult`.
        const RECIPROCALS: [i32; 32] = {
            let (mut table, mut i) = ([0; 32], 1);
            while i < 32 {
                table[i] = (1 << 14) / i as i32;
                i += 1;
            }
            table
        };
        // Saved vectors have 12 bits, so that the product fits.
        let factor = distance.clamp(-31, 31) * RECIPROCALS[usize::from(self.distance % 32)];
        let scaled =
            |length: i32| (((length * factor).abs() + (1 << 13)) >> 14).min((1 << 14) - 1) * (length * factor).signum();
        (self.distance != 0).then(|| self.mv.map(scaled))
    }
}

impl MotionField {
    pub(crate) fn project(picture: &Picture) -> Self {
        let header = picture.header;
        if !header.use_ref_frame_mvs {
            return Self::default();
        }
        let (columns, count) = (picture.cells.w / 2, picture.cells.area() as usize / 4);
        let mut field = Self { cells: vec![SavedMv::default(); count], columns, sources: Vec::new() };
        let reference = |ref_frame: RefFrame| &header.references[ref_frame.index()];
        let is_usable = |&it: &RefFrame| !reference(it).is_intra && reference(it).size.cells() == header.size.cells();
        let later = [RefFrame::BWDREF, RefFrame::ALTREF2, RefFrame::ALTREF]
            .into_iter()
            .filter(|&it| reference(it).distance > 0);
        // LAST_FRAME counts even where it is left out, as it is when it only shows the golden frame again.
        let others = later.chain([RefFrame::LAST2]).filter(is_usable).take(MOST_SOURCES - 1);
        let shows_golden = reference(RefFrame::LAST).altref_order_hint == reference(RefFrame::GOLDEN).order_hint;
        for source in Some(RefFrame::LAST).filter(|last| is_usable(last) && !shows_golden).into_iter().chain(others) {
            let (distance, saved) = (reference(source).distance, picture.saved[source.index()]);
            if let Some(saved) = saved.filter(|saved| distance.abs() <= 31 && saved.motion.len() == count) {
                field.add(&saved.motion, distance);
                field.sources.push(source);
            }
        }
        field
    }

    /// `distance` is how far the source is after this frame. A vector stays in its row of 64 samples, and moves by
    /// at most one such column.
    fn add(&mut self, motion: &[SavedMv], distance: i32) {
        let (columns, rows) = (self.columns, (self.cells.len() / self.columns as usize) as i32);
        for (y, row) in (0..).zip(motion.chunks_exact(columns as usize)) {
            let mut start = 0;
            for run in row.chunk_by(|a, b| (a.mv == b.mv) & (a.distance == b.distance)) {
                let run_columns = start..start + run.len() as i32;
                start = run_columns.end;
                let Some(offset) = run[0].scaled_to(distance) else { continue };
                let (dx, to_y) = (i32::from(offset.x / 64), y + i32::from(offset.y / 64));
                if to_y >> 3 != y >> 3 || to_y >= rows {
                    continue;
                }
                let cells = &mut self.cells[(to_y * columns) as usize..][..columns as usize];
                for x in run_columns.filter(|x| (((x + dx) >> 3) - (x >> 3)).abs() <= 1) {
                    if let Some(cell) = cells.get_mut((x + dx) as usize) {
                        *cell = run[0];
                    }
                }
            }
        }
    }

    #[inline(always)]
    pub(crate) fn is_used(&self) -> bool {
        !self.cells.is_empty()
    }

    /// At a cell of 4x4 samples in the frame.
    #[inline(always)]
    pub(crate) fn at(&self, x: i32, y: i32) -> SavedMv {
        self.cells[(y / 2 * self.columns + x / 2) as usize]
    }

    /// By rows of 8x8 samples, with the number of columns.
    pub(crate) fn all(&self) -> (&[SavedMv], i32) {
        (&self.cells, self.columns)
    }
}

//! The source's samples of one macroblock, and how far others are from them.

use blockscope_avc::internal::{OpenPass, Place, Processes, Samples};
use blockscope_core::{Frame, Rect};

use super::transform::Values;

pub(super) struct Original {
    /// In the rows of its own frame or field.
    pub(super) samples: Samples,
    /// By plane, from the macroblock's origin: the part inside the conformance window.
    visible: [Rect; 3],
}

/// Each row of an area, with its first place in a plane that has rows of 16.
fn rows(area: Rect) -> impl Iterator<Item = (usize, usize)> {
    (area.y as usize..area.bottom() as usize).map(move |y| (y, 16 * y + area.x as usize))
}

impl Original {
    pub(super) fn new(source: &Frame, pass: &OpenPass, place: Place) -> Self {
        let mut original = Self { samples: [[0; 256]; 3], visible: Default::default() };
        let format = pass.format();
        for (plane, &component) in pass.components().iter().enumerate() {
            let (w, h) = pass.size(plane);
            let shifts = format.chroma.shifts(component);
            let (left, window) = (place.area.subsampled(shifts).x, format.crop.subsampled(shifts));
            for y in 0..h {
                let row = &source.plane(component).row(place.line(h, y))[left as usize..];
                original.samples[plane][16 * y..][..w].copy_from_slice(&row[..w]);
            }
            let rows_above = |line: i32| (0..h).filter(|&y| (place.line(h, y) as i32) < line).count() as i32;
            let [top, bottom] = [window.y, window.bottom()].map(rows_above);
            let [first, end] = [window.x, window.right()].map(|x| (x - left).clamp(0, w as i32));
            original.visible[plane] = Rect::new(first, top, end - first, bottom - top);
        }
        original
    }

    /// Of the macroblock as it stands, inside the conformance window.
    pub(super) fn squared_error(&self, processes: &Processes, plane: usize) -> u64 {
        let pairs = self.pairs(processes, plane, self.visible[plane]);
        pairs.map(|(a, b)| a.iter().zip(b).map(|(&a, &b)| u64::from(a.abs_diff(b)).pow(2)).sum::<u64>()).sum()
    }

    pub(super) fn absolute_error(&self, processes: &Processes, plane: usize, area: Rect) -> u32 {
        let pairs = self.pairs(processes, plane, area);
        pairs.map(|(a, b)| a.iter().zip(b).map(|(&a, &b)| u32::from(a.abs_diff(b))).sum::<u32>()).sum()
    }

    /// Puts the source less the prediction into an area of `values`.
    pub(super) fn residual(&self, processes: &Processes, plane: usize, area: Rect, values: &mut Values) {
        for ((_, first), (source, predicted)) in rows(area).zip(self.pairs(processes, plane, area)) {
            for ((value, &a), &b) in values[first..].iter_mut().zip(source).zip(predicted) {
                *value = f32::from(a) - f32::from(b);
            }
        }
    }

    /// Each row of an area, of the source and of the macroblock as it stands.
    #[inline]
    fn pairs<'a>(
        &'a self,
        processes: &'a Processes,
        plane: usize,
        area: Rect,
    ) -> impl Iterator<Item = (&'a [u16], &'a [u16])> {
        let (block, x, w) = (processes.samples(plane), area.x as usize, area.w as usize);
        rows(area).map(move |(y, first)| (&self.samples[plane][first..][..w], &block.row(y, x + w)[x..]))
    }
}

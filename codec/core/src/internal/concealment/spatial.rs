//! Fills a loss from its rim: the intact samples are averaged down to ever coarser grids until none has a hole, and
//! each grid's holes are then interpolated from the coarser one.

use super::loss::Loss;
use crate::Frame;

struct Grid {
    width: usize,
    height: usize,
    values: Vec<Option<u16>>,
}

pub(super) fn fill(frame: &mut Frame, loss: &Loss) {
    let format = frame.format;
    for &component in format.chroma.components() {
        let plane = frame.plane_mut(component);
        let (width, height) = (plane.width(), plane.height());
        let values = (0..height).flat_map(|y| plane.row(y)).copied().map(Some).collect();
        let mut grid = Grid { width, height, values };
        for area in loss.lost().map(|block| loss.area(block).subsampled_up(format.chroma.shifts(component))) {
            for y in area.y..area.bottom() {
                grid.values[y as usize * width + area.x as usize..][..area.w as usize].fill(None);
            }
        }
        grid.fill_holes();
        let grey = 1 << (format.bit_depth(component) - 1);
        for (y, row) in grid.values.chunks(width).enumerate() {
            plane.row_mut(y).iter_mut().zip(row).for_each(|(sample, value)| *sample = value.unwrap_or(grey));
        }
    }
}

impl Grid {
    fn at(&self, x: usize, y: usize) -> Option<u16> {
        self.values[y.min(self.height - 1) * self.width + x.min(self.width - 1)]
    }

    /// Leaves a grid alone that has no value at all.
    fn fill_holes(&mut self) {
        if self.values.iter().all(Option::is_some) || self.values.iter().all(Option::is_none) {
            return;
        }
        let (width, height) = (self.width.div_ceil(2), self.height.div_ceil(2));
        let halved = |i: usize| {
            let (x, y) = (2 * (i % width), 2 * (i / width));
            mean([(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)].map(|(x, y)| (self.at(x, y), 1)))
        };
        let mut coarse = Self { width, height, values: (0..width * height).map(halved).collect() };
        coarse.fill_holes();
        // A sample lies a quarter of the way from its own coarse sample to the next.
        let next = |fine: usize| if fine.is_multiple_of(2) { (fine / 2).saturating_sub(1) } else { fine / 2 + 1 };
        for (i, value) in self.values.iter_mut().enumerate().filter(|(_, value)| value.is_none()) {
            let (x, y) = (i % self.width, i / self.width);
            let corners = [(x / 2, y / 2, 9), (next(x), y / 2, 3), (x / 2, next(y), 3), (next(x), next(y), 1)];
            *value = mean(corners.map(|(x, y, weight)| (coarse.at(x, y), weight)));
        }
    }
}

/// Of the values that are there, each with its weight.
fn mean(weighted: [(Option<u16>, u32); 4]) -> Option<u16> {
    let (mut sum, mut total) = (0, 0);
    for (value, weight) in weighted.into_iter().filter_map(|(value, weight)| Some((value?, weight))) {
        sum += u32::from(value) * weight;
        total += weight;
    }
    (sum + total / 2).checked_div(total).map(|mean| mean as u16)
}

//! One component of the selected unit as numbers, at any step from its levels to its final samples.

use blockscope_core::decode::Stage;
use blockscope_core::model::StageId;
use blockscope_core::trace::{ResidualDetail, SampleBlock};
use blockscope_core::{Component, Point, Rect};

use crate::window::document::Decoded;

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Quantity {
    #[default]
    Levels,
    Scaled,
    Stage(StageId),
}

impl Quantity {
    /// Whether most of it is zero.
    pub(super) fn is_sparse(self) -> bool {
        matches!(self, Self::Levels | Self::Scaled | Self::Stage(StageId::RESIDUAL))
    }
}

pub(super) struct Grid {
    /// In the plane's samples; for coefficients, from the unit's corner.
    pub area: Rect,
    /// The plane's row for each row of `area`. They differ for the samples of a field macroblock.
    rows: Vec<i32>,
    /// By rows: each value, and whether it stands out as not zero or as changed by a filter.
    pub cells: Vec<(i32, bool)>,
    /// The transform blocks.
    pub blocks: Vec<Rect>,
}

impl Grid {
    /// `detailed` has the block-level trace and `staged` the stages.
    pub(super) fn new(
        detailed: &Decoded,
        staged: &Decoded,
        at: Point,
        component: Component,
        quantity: Quantity,
    ) -> Option<Self> {
        let trace = detailed.trace();
        let unit = detailed.blocks().at(at, component)?;
        let chroma = detailed.info().format.chroma;
        let (sx, sy) = chroma.shifts(component);
        let of_samples = matches!(quantity, Quantity::Stage(_));
        let origin = if of_samples { Point::default() } else { unit.area().origin() };
        let place = |it: Rect| Rect::new((it.x - origin.x) >> sx, (it.y - origin.y) >> sy, it.w >> sx, it.h >> sy);
        let area = place(unit.area());
        let blocks = unit.transforms().iter().filter(|block| block.component == component);
        let mut grid = Self {
            area,
            rows: if of_samples { unit.rows(chroma, component).collect() } else { (area.y..area.bottom()).collect() },
            cells: vec![(0, false); area.area() as usize],
            blocks: blocks.map(|it| place(it.area)).collect(),
        };
        let part: fn(&ResidualDetail) -> &SampleBlock = match quantity {
            Quantity::Levels => |detail| &detail.levels,
            Quantity::Scaled => |detail| &detail.scaled,
            Quantity::Stage(stage) => return grid.of_stage(staged, component, stage),
        };
        for detail in &trace.detail(unit.index())?.residuals {
            let block = &trace.transforms[detail.transform];
            let corner = place(block.area);
            let numbers = part(detail);
            for (i, &value) in numbers.values.iter().enumerate().filter(|_| block.component == component) {
                let at = (corner.y as usize + i / numbers.w) * area.w as usize + corner.x as usize + i % numbers.w;
                *grid.cells.get_mut(at)? = (value, value != 0);
            }
        }
        Some(grid)
    }

    fn of_stage(mut self, staged: &Decoded, component: Component, stage: StageId) -> Option<Self> {
        let stages = staged.picture.stage_frames().collect::<Vec<_>>();
        let position = stages.iter().position(|(kept, _)| *kept == stage)?;
        let plane = stages[position].1.plane(component);
        let before = stage.is_filter().then(|| stages[position - 1].1.plane(component));
        let saturated = &staged.picture.annex().saturated_residuals;
        let exact = |x, y| {
            let found = saturated
                .binary_search_by_key(&(component.index(), y, x), |it| (it.component.index(), it.at.y, it.at.x));
            found.ok().map(|i| saturated[i].value)
        };
        for (i, cell) in (0..).zip(&mut self.cells) {
            let (x, y) = (self.area.x + i % self.area.w, self.rows[(i / self.area.w) as usize]);
            let sample = plane.at(x, y);
            *cell = match stage {
                StageId::RESIDUAL => {
                    let value = exact(x, y).unwrap_or(i32::from(sample) - i32::from(Stage::RESIDUAL_ZERO));
                    (value, value != 0)
                }
                _ => (sample.into(), before.is_some_and(|before| before.at(x, y) != sample)),
            };
        }
        Some(self)
    }

    /// What the ruler calls a row of `area`.
    pub(super) fn row(&self, y: i32) -> i32 {
        self.rows[(y - self.area.y) as usize]
    }

    pub(super) fn at(&self, x: i32, y: i32) -> (i32, bool) {
        self.cells[((y - self.area.y) * self.area.w + x - self.area.x) as usize]
    }

    /// The smallest part that holds all that is not zero.
    pub(super) fn occupied(&self) -> Option<Rect> {
        let places =
            (0..).zip(&self.cells).filter(|(_, cell)| cell.0 != 0).map(|(i, _)| [i % self.area.w, i / self.area.w]);
        let [left, top, right, bottom] = places
            .map(|[x, y]| [x, y, x, y])
            .reduce(|a, b| [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])])?;
        Some(Rect::new(self.area.x + left, self.area.y + top, right - left + 1, bottom - top + 1))
    }
}

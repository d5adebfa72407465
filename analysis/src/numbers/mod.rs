//! A unit as numbers, at each step from its levels to its final samples, and beside another decoder's.

mod grid;
#[cfg(test)]
mod tests;

use blockscope_core::decode::{DecodedPicture, Stage};
use blockscope_core::model::{Block, StageId};
use blockscope_core::trace::{ResidualDetail, SampleBlock};
use blockscope_core::{ChromaFormat, Component, Frame, Point, Rect, RefList};
pub use grid::{Cell, Grid};
use serde_json::{Value, json};

use crate::Picture;
use crate::draw::names;
use crate::family::answers::coded_shifts;
use crate::family::superblocks::tables::{block_bounds, on_picture};

/// What a [`Grid`] holds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Quantity {
    /// As they are sent.
    #[default]
    Levels,
    /// The coefficients that those stand for.
    Scaled,
    /// One list's prediction, before weighting, BDOF and PROF. In AV1, one of a compound block's two.
    List(RefList),
    /// The samples after a stage.
    Stage(StageId),
    /// The other file's samples.
    Other,
    /// The final samples less those.
    Difference,
}

impl Quantity {
    /// Whether most of it is zero.
    pub fn is_sparse(self) -> bool {
        matches!(self, Self::Levels | Self::Scaled | Self::Stage(StageId::RESIDUAL) | Self::Difference)
    }

    /// Its key in JSON, and its name on screen.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Levels => ("levels", "Levels"),
            Self::Scaled => ("scaled", "Scaled"),
            Self::List(RefList::L0) => ("l0", "L0"),
            Self::List(RefList::L1) => ("l1", "L1"),
            Self::Stage(stage) => (stage.key(), stage.label()),
            Self::Other => ("other", "Other file"),
            Self::Difference => ("difference", "Difference"),
        }
    }

    /// In the order of decoding.
    pub fn all(stages: &[StageId], has_other: bool) -> impl Iterator<Item = Self> {
        let early = [Self::Levels, Self::Scaled].into_iter().chain(RefList::BOTH.map(Self::List));
        let last = [Self::Other, Self::Difference].into_iter().filter(move |_| has_other);
        early.chain(stages.iter().copied().map(Self::Stage)).chain(last)
    }
}

/// The units at a luma position.
#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    /// Their picture.
    pub coded: &'a Picture,
    /// A decode that traces them in full depth.
    pub detailed: &'a DecodedPicture,
    /// One with the stages. It may be the same.
    pub staged: &'a DecodedPicture,
    /// What another file has for the picture, laid out like it.
    pub other: Option<&'a Frame>,
    /// The position.
    pub at: Point,
}

/// A unit's area with all its transform blocks of a component, since chroma may begin in the blocks before.
fn extent(unit: Block, component: Component) -> Rect {
    unit.transforms().iter().filter(|it| it.component == component).map(|it| it.area).fold(unit.area(), Rect::hull)
}

fn rows(unit: Block, chroma: ChromaFormat, component: Component) -> Vec<i32> {
    let area = extent(unit, component).subsampled(chroma.shifts(component));
    if unit.field().is_some() { unit.rows(chroma, component).collect() } else { (area.y..area.bottom()).collect() }
}

impl Numbers<'_> {
    fn unit(&self, component: Component) -> Option<Block<'_>> {
        self.coded.blocks(self.detailed).at(self.at, component)
    }

    /// `None` if the unit has no such numbers, or they are not traced.
    pub fn grid(&self, component: Component, quantity: Quantity) -> Option<Grid> {
        let info = &self.coded.info;
        match quantity {
            Quantity::Levels | Quantity::Scaled => self.as_held(component, coded_shifts(info, component), quantity),
            _ => {
                let shifts = info.format.chroma.shifts(component);
                let grid = self.as_held(component, shifts, quantity)?;
                Some(if shifts == coded_shifts(info, component) { grid } else { grid.without_doubled_rows() })
            }
        }
    }

    fn as_held(&self, component: Component, shifts: (u8, u8), quantity: Quantity) -> Option<Grid> {
        let unit = self.unit(component)?;
        let chroma = self.coded.info.format.chroma;

        let blocks = unit.transforms().iter().filter(|block| block.component == component);
        let whole = extent(unit, component);
        let of_samples = !matches!(quantity, Quantity::Levels | Quantity::Scaled);
        let origin = if of_samples { Point::default() } else { whole.origin() };
        let is_upscaled = match quantity {
            Quantity::Stage(stage) => self.stage_frame(stage)?.format.bounds() != block_bounds(self.staged),
            _ => matches!(quantity, Quantity::Other | Quantity::Difference),
        };
        let place = |it: Rect| {
            let it = if is_upscaled { on_picture(self.staged, it) } else { it };
            Rect { x: it.x - origin.x, y: it.y - origin.y, ..it }.subsampled(shifts)
        };
        let area = place(whole);

        let mut grid = Grid {
            area,
            rows: if of_samples { rows(unit, chroma, component) } else { (area.y..area.bottom()).collect() },
            cells: vec![Cell { value: (!of_samples).then_some(0), is_marked: false }; area.area() as usize],
            blocks: blocks.map(|it| place(it.area)).collect(),
        };
        let part: fn(&ResidualDetail) -> &SampleBlock = match quantity {
            Quantity::Levels => |detail| &detail.levels,
            Quantity::Scaled => |detail| &detail.scaled,
            Quantity::List(list) => return self.of_list(grid, component, list),
            Quantity::Stage(stage) => return self.of_stage(grid, component, stage),
            Quantity::Other | Quantity::Difference => {
                // Another codec may pad the picture less.
                let span = on_picture(self.staged, unit.span()).intersection(self.staged.frame.format.bounds())?;
                let other = self.other.filter(|it| it.format.bounds().intersection(span) == Some(span))?;
                let [own, other] = [&self.staged.frame, other].map(|frame| frame.plane(component));
                return Some(grid.filled(own, |x, y| {
                    let [own, other] = [own, other].map(|plane| i32::from(plane.at(x, y)));
                    Cell::new(if quantity == Quantity::Other { other } else { own - other }, own != other)
                }));
            }
        };
        let trace = self.detailed.trace.as_ref().filter(|_| self.coded.blocks(self.detailed).describe(component))?;
        for detail in &trace.detail(unit.index())?.residuals {
            let (block, numbers) = (&trace.transforms[detail.transform], part(detail));
            if block.component == component {
                grid.put(Rect { w: numbers.w as i32, h: numbers.h as i32, ..place(block.area) }, &numbers.values, true);
            }
        }
        Some(grid)
    }

    fn stage_frame(&self, stage: StageId) -> Option<&Frame> {
        self.staged.stage_frames().find(|&(kept, _)| kept == stage).map(|(_, frame)| frame)
    }

    fn of_list(&self, mut grid: Grid, component: Component, list: RefList) -> Option<Grid> {
        let all = self.detailed.annex().list_predictions.iter();
        all.filter(|it| (it.component, it.list) == (component, list))
            .for_each(|it| grid.put(it.block, &it.values, false));
        grid.cells.iter().any(|cell| cell.value.is_some()).then_some(grid)
    }

    fn of_stage(&self, grid: Grid, component: Component, stage: StageId) -> Option<Grid> {
        let stages = self.staged.stage_frames().collect::<Vec<_>>();
        let position = stages.iter().position(|(kept, _)| *kept == stage)?;
        let plane = stages[position].1.plane(component);
        let before = stage.is_filter().then(|| stages[position - 1].1.plane(component));
        let before = before.filter(|before| before.width() == plane.width());
        let saturated = &self.staged.annex().saturated_residuals;
        let exact = |x, y| {
            let found = saturated
                .binary_search_by_key(&(component.index(), y, x), |it| (it.component.index(), it.at.y, it.at.x));
            found.ok().map(|i| saturated[i].value)
        };
        Some(grid.filled(plane, |x, y| {
            let sample = plane.at(x, y);
            if stage == StageId::RESIDUAL {
                let value = exact(x, y).unwrap_or(i32::from(sample) - i32::from(Stage::RESIDUAL_ZERO));
                return Cell::new(value, value != 0);
            }
            Cell::new(sample.into(), before.is_some_and(|before| before.at(x, y) != sample))
        }))
    }

    /// Where the other file's block is wrong: the last stage whose samples it has instead, as if it had stopped there.
    pub fn stage_like_other(&self, component: Component) -> Option<StageId> {
        let other = self.grid(component, Quantity::Other).filter(|other| other.marked() > 0)?;
        let is_equal = |grid: Grid| {
            grid.area == other.area && grid.cells.iter().zip(&other.cells).all(|(a, b)| a.value == b.value)
        };
        let mut stages = self.staged.stage_frames().map(|(stage, _)| stage);
        stages.rfind(|&stage| self.grid(component, Quantity::Stage(stage)).is_some_and(is_equal))
    }

    fn grids(&self, component: Component) -> impl Iterator<Item = (Quantity, Grid)> {
        let all = Quantity::all(self.coded.header().codec().stages(), true);
        all.filter_map(move |quantity| Some((quantity, self.grid(component, quantity)?)))
    }

    /// All grids of all components, each under a heading.
    pub fn text(&self, hex: bool) -> String {
        let mut text = String::new();
        for &component in self.coded.info.format.chroma.components() {
            for ((quantity, grid), unit) in self.grids(component).zip(self.unit(component).into_iter().cycle()) {
                let (picture, block) = (self.coded.info.id, names::block(unit.area()));
                let name = crate::internal::words::heading(self.coded.standard(), quantity.names().1);
                text += &format!("Picture {picture}, {block}, {}: {name}\n", component.name());
                text += &(grid.with_rulers(grid.area, hex) + "\n");
            }
        }
        text
    }

    /// What `inspect --stages` adds. Scripts depend on its keys.
    pub fn json(&self) -> Value {
        let of_component = |&component: &Component| {
            let (unit, chroma) = (self.unit(component)?, self.coded.info.format.chroma);
            let shifts = coded_shifts(&self.coded.info, component);
            let Rect { x, y, w, h } = extent(unit, component).subsampled(shifts);
            let rows = if unit.field().is_some() { rows(unit, chroma, component) } else { (y..y + h).collect() };
            let mut record = json!({ "component": component, "x": x, "w": w, "rows": rows });
            for (quantity, grid) in self.grids(component) {
                if matches!(quantity, Quantity::Stage(_)) && (grid.area.x, grid.area.w) != (x, w) {
                    record["upscaled"] = json!({ "x": grid.area.x, "w": grid.area.w });
                }
                let rows = grid
                    .cells
                    .chunks(grid.area.w as usize)
                    .map(|row| row.iter().map(|cell| cell.value).collect::<Value>());
                record[quantity.names().0] = rows.collect();
            }
            if let Some(stage) = self.stage_like_other(component) {
                record["other_equals"] = stage.key().into();
            }
            Some(record)
        };
        self.coded.info.format.chroma.components().iter().filter_map(of_component).collect()
    }
}

//! A value for each 4x4 luma block of the conformance window.

use blockscope_analysis::statistics::ModeClass;
use blockscope_core::index::PictureInfo;
use blockscope_core::trace::{CodingUnit, IntraKind, IntraMode, PictureTrace, PredictionMode, Tool, Tree};
use blockscope_core::{Motion, Rect};
use numpy::Element;
use pyo3::prelude::*;

use crate::decoded::array;
use crate::traced::Traced;
use crate::unknown;

/// What an integer map holds where it has no value. QPs and wide angles can be negative, but not so far.
pub(crate) const NONE: i16 = -128;

const NAMES: [&str; 9] =
    ["qp", "mode", "size", "bits", "intra_mode", "chroma_intra_mode", "mv", "refined_mv", "ref_poc"];

/// A name that is also an identifier.
pub(crate) fn tool_name(tool: Tool) -> String {
    tool.key().replace('-', "_")
}

#[pyfunction]
pub(crate) fn map_names() -> Vec<String> {
    NAMES.map(str::to_owned).into_iter().chain(Tool::ALL.iter().copied().map(tool_name)).collect()
}

#[pyfunction]
pub(crate) fn mode_names() -> Vec<&'static str> {
    ModeClass::ALL.map(ModeClass::key).to_vec()
}

/// A cell has the value of its top-left sample. `N` values stand for one cell.
struct Grid<T, const N: usize> {
    window: Rect,
    columns: usize,
    rows: usize,
    cells: Vec<[T; N]>,
}

impl<T: Copy + Element, const N: usize> Grid<T, N> {
    fn new(info: &PictureInfo, none: T) -> Self {
        let window = info.format.crop;
        let [columns, rows] = [window.w, window.h].map(|side| (side as usize).div_ceil(4));
        Self { window, columns, rows, cells: vec![[none; N]; columns * rows] }
    }

    fn change(&mut self, area: Rect, change: impl Fn(&mut [T; N])) {
        let cell = |offset: i32, count: usize| (offset.max(0) as usize).div_ceil(4).min(count);
        let [left, right] = [area.x, area.right()].map(|x| cell(x - self.window.x, self.columns));
        let [top, bottom] = [area.y, area.bottom()].map(|y| cell(y - self.window.y, self.rows));
        for row in top..bottom {
            self.cells[row * self.columns..][left..right].iter_mut().for_each(&change);
        }
    }

    fn set(&mut self, area: Rect, value: [T; N]) {
        self.change(area, |cell| *cell = value);
    }
}

/// `cell` is the shape of one cell's values.
fn filled<'py, T: Copy + Element, const N: usize>(
    py: Python<'py>,
    (info, none, cell): (&PictureInfo, T, &[usize]),
    fill: impl FnOnce(&mut Grid<T, N>) + Send,
) -> PyResult<Bound<'py, PyAny>> {
    let grid = py.detach(|| {
        let mut grid = Grid::new(info, none);
        fill(&mut grid);
        grid
    });
    array(py, grid.cells.into_flattened(), &[&[grid.rows, grid.columns], cell].concat())
}

/// In luma samples: x and y of L0, then of L1.
pub(crate) fn displacements(info: &PictureInfo, Motion { l0, l1 }: Motion) -> [f32; 4] {
    let unit = (info.sequence.mv_units as f32).recip();
    let [[a, b], [c, d]] =
        [l0, l1].map(|list| list.map_or([f32::NAN; 2], |list| [list.mv.x as f32 * unit, list.mv.y as f32 * unit]));
    [a, b, c, d]
}

/// `visit` is also given the index of the prediction block.
fn for_each_motion(trace: &PictureTrace, mut visit: impl FnMut(&CodingUnit, usize, Rect, Motion)) {
    for unit in trace.units.iter().filter(|unit| unit.mode == PredictionMode::Inter) {
        for block in unit.predictions.range() {
            trace.for_each_motion(&trace.predictions[block], |area, motion| visit(unit, block, area, motion));
        }
    }
}

/// The modes that predict. MIP's number is a matrix and no mode.
fn fill_intra_modes<'a>(grid: &mut Grid<i16, 1>, trace: &PictureTrace, modes_of: impl Fn(usize) -> &'a [IntraMode]) {
    for (index, unit) in trace.units.iter().enumerate() {
        let modes = modes_of(index);
        let across = modes.len().isqrt().max(1) as i32;
        let (w, h) = (unit.area.w / across, unit.area.h / across);
        for (i, mode) in (0..).zip(modes).filter(|(_, mode)| mode.kind != IntraKind::Mip) {
            let area = Rect::new(unit.area.x + i % across * w, unit.area.y + i / across * h, w, h);
            grid.set(area, [mode.last().into()]);
        }
    }
}

pub(crate) fn named<'py>(py: Python<'py>, name: &str, traced: Traced) -> PyResult<Bound<'py, PyAny>> {
    let Traced { info, trace, .. } = traced;
    let luma = || trace.units.iter().filter(|unit| unit.tree != Tree::Chroma);
    let of_units = |value: fn(&CodingUnit) -> i16| {
        filled(py, (info, NONE, &[]), |grid| luma().for_each(|unit| grid.set(unit.area, [value(unit)])))
    };
    match name.replace('-', "_").as_str() {
        "qp" => of_units(|unit| unit.qp.into()),
        "mode" => of_units(|unit| ModeClass::of(unit) as i16),
        "size" => filled(py, (info, NONE, &[2]), |grid| {
            luma().for_each(|unit| grid.set(unit.area, [unit.area.w as i16, unit.area.h as i16]));
        }),
        "bits" => filled(py, (info, 0.0f32, &[]), |grid| {
            for unit in &trace.units {
                let share = unit.bits.total() * 16.0 / unit.area.area() as f32;
                grid.change(unit.area, |[bits]| *bits += share);
            }
        }),
        "intra_mode" => {
            filled(py, (info, NONE, &[]), |grid| fill_intra_modes(grid, trace, |unit| traced.luma_modes(unit)))
        }
        "chroma_intra_mode" => {
            filled(py, (info, NONE, &[]), |grid| fill_intra_modes(grid, trace, |unit| traced.chroma_modes(unit)))
        }
        which @ ("mv" | "refined_mv") => filled(py, (info, f32::NAN, &[2, 2]), |grid| {
            for_each_motion(trace, |_, _, area, motion| grid.set(area, displacements(info, motion)));
            for part in trace.refinements.iter().filter(|_| which == "refined_mv") {
                let [x, y] = [part.delta.x, part.delta.y].map(|step| step as f32 / info.sequence.mv_units as f32);
                grid.change(part.area, |[a, b, c, d]| (*a, *b, *c, *d) = (*a + x, *b + y, *c - x, *d - y));
            }
        }),
        "ref_poc" => filled(py, (info, f64::NAN, &[2]), |grid| {
            for_each_motion(trace, |unit, block, area, motion| {
                grid.set(area, traced.reference_pocs(unit, block, motion))
            });
        }),
        other => {
            let tool = Tool::ALL.iter().copied().find(|&tool| tool_name(tool) == other);
            let tool = tool.ok_or_else(|| unknown("map", name, map_names().iter().map(String::as_str)))?;
            filled(py, (info, false, &[]), |grid| {
                trace.units.iter().filter(|unit| unit.tools.has(tool)).for_each(|unit| grid.set(unit.area, [true]));
            })
        }
    }
}

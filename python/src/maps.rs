//! A value for each 4x4 luma block of the conformance window, before any super-resolution.

use blockscope_analysis::internal::family::{partition_depth, vector_difference};
use blockscope_analysis::internal::superblocks::block_bounds;
use blockscope_analysis::statistics::ModeClass;
use blockscope_core::decode::DecodedPicture;
use blockscope_core::standard::Standard;

use blockscope_core::model::{Block, Blocks, Header, Part};
use blockscope_core::trace::{IntraKind, ListKind, PredictionMode, Tool};
use blockscope_core::{Component, Motion, Rect, RefList};
use numpy::Element;
use pyo3::prelude::*;

use crate::decoded::array;
use crate::unknown;

/// What an integer map holds where it has no value. QPs and wide angles can be negative, but not so far.
pub(crate) const NONE: i16 = -128;

const NAMES: [&str; 12] = [
    "qp",
    "mode",
    "size",
    "bits",
    "intra_mode",
    "chroma_intra_mode",
    "mv",
    "refined_mv",
    "ref_poc",
    "ref_picture",
    "mvd",
    "depth",
];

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
    fn new(window: Rect, none: T) -> Self {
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
    (window, none, cell): (Rect, T, &[usize]),
    fill: impl FnOnce(&mut Grid<T, N>) + Send,
) -> PyResult<Bound<'py, PyAny>> {
    let grid = py.detach(|| {
        let mut grid = Grid::new(window, none);
        fill(&mut grid);
        grid
    });
    array(py, grid.cells.into_flattened(), &[&[grid.rows, grid.columns], cell].concat())
}

/// In luma samples: x and y of L0, then of L1.
pub(crate) fn displacements(part: Part, Motion { l0, l1 }: Motion) -> [f32; 4] {
    let [[a, b], [c, d]] = [l0, l1].map(|list| list.map_or([f32::NAN; 2], |list| part.displacement(list.mv)));
    [a, b, c, d]
}

/// By list, of the picture or field that one of a part's motions reads.
pub(crate) fn reference_pocs(part: Part, motion: Motion) -> [f64; 2] {
    let reference = |list| part.reference(list, motion.list(list)?.ref_idx);
    RefList::BOTH.map(|list| reference(list).map_or(f64::NAN, |reference| reference.poc.into()))
}

/// By list, the number of that picture.
pub(crate) fn reference_pictures(part: Part, motion: Motion) -> [i32; 2] {
    let number = |list| part.reference(list, motion.list(list)?.ref_idx)?.picture;
    RefList::BOTH.map(|list| number(list).map_or(NONE.into(), |number| number as i32))
}

/// What is added to the predictor in each list, in luma samples. Of an affine unit, that of its first control point.
fn vector_differences(standard: &Standard, picture: &DecodedPicture, part: Part) -> [f32; 4] {
    let of_macroblock = |list| {
        let derivation = picture.annex().motion_derivations.get(&part.index())?;
        derivation.vectors.iter().find(|vector| vector.list == list)?.difference
    };
    let of_unit = |list| {
        let (trace, unit) = (picture.trace.as_ref()?, part.block().index());
        let detail = trace.detail(unit)?.predictions.get(part.index() - trace.units[unit].predictions.range().start)?;
        let is_own = |kind| kind == ListKind::Amvp(list) || kind == ListKind::AffineAmvp(list);
        detail.lists.iter().find(|it| is_own(it.kind))?.differences.first().copied()
    };
    let difference = |list| {
        of_macroblock(list).or_else(|| of_unit(list)).or_else(|| vector_difference(standard, picture, part, list))
    };
    let [[a, b], [c, d]] = RefList::BOTH.map(|list| difference(list).map_or([f32::NAN; 2], |it| part.displacement(it)));
    [a, b, c, d]
}

fn cells(area: Rect) -> u32 {
    (area.w as u32).div_ceil(4) * (area.h as u32).div_ceil(4)
}

fn inter_parts(blocks: Blocks) -> impl Iterator<Item = Part> {
    blocks.iter().filter(|block| block.mode() == PredictionMode::Inter).flat_map(Block::parts)
}

/// The modes that predict. MIP's number is a matrix and no mode.
fn fill_intra_modes(grid: &mut Grid<i16, 1>, blocks: Blocks, component: Component) {
    let all = blocks.iter().flat_map(|block| block.intra_blocks(component));
    all.filter(|(_, mode)| mode.kind != IntraKind::Mip).for_each(|(area, mode)| grid.set(area, [mode.last().into()]));
}

pub(crate) fn named<'py>(
    py: Python<'py>,
    name: &str,
    header: Header,
    picture: &DecodedPicture,
) -> PyResult<Bound<'py, PyAny>> {
    let (blocks, bounds) = (header.blocks(picture), block_bounds(picture));
    let window = header.format().crop.intersection(bounds).unwrap_or(bounds);
    let luma = || blocks.iter().filter(|block| block.codes(Component::Y));
    let of_blocks = |value: fn(Block) -> i16| {
        filled(py, (window, NONE, &[]), |grid| luma().for_each(|block| grid.set(block.area(), [value(block)])))
    };
    match name.replace('-', "_").as_str() {
        "qp" => of_blocks(|block| block.quantiser() as i16),
        "mode" => of_blocks(|block| ModeClass::of_block(block) as i16),
        "size" => filled(py, (window, NONE, &[2]), |grid| {
            luma().map(Block::area).for_each(|area| grid.set(area, [area.w as i16, area.h as i16]));
        }),
        "bits" => filled(py, (window, 0.0f32, &[]), |grid| {
            for block in blocks.iter() {
                let share =
                    block.bits().total() / cells(block.area().intersection(bounds).unwrap_or(block.area())) as f32;
                grid.change(block.area(), |[bits]| *bits += share);
            }
        }),
        "intra_mode" => filled(py, (window, NONE, &[]), |grid| fill_intra_modes(grid, blocks, Component::Y)),
        "chroma_intra_mode" => filled(py, (window, NONE, &[]), |grid| fill_intra_modes(grid, blocks, Component::Cb)),
        which @ ("mv" | "refined_mv") => filled(py, (window, f32::NAN, &[2, 2]), |grid| {
            for part in inter_parts(blocks) {
                part.for_each_motion(|area, motion| grid.set(area, displacements(part, motion)));
                for refined in part.refinements().iter().filter(|_| which == "refined_mv") {
                    grid.set(refined.area, displacements(part, part.refined_motion(refined)));
                }
            }
        }),
        "ref_poc" => filled(py, (window, f64::NAN, &[2]), |grid| {
            for part in inter_parts(blocks) {
                part.for_each_motion(|area, motion| grid.set(area, reference_pocs(part, motion)));
            }
        }),
        "ref_picture" => filled(py, (window, i32::from(NONE), &[2]), |grid| {
            for part in inter_parts(blocks) {
                part.for_each_motion(|area, motion| grid.set(area, reference_pictures(part, motion)));
            }
        }),
        "mvd" => filled(py, (window, f32::NAN, &[2, 2]), |grid| {
            inter_parts(blocks)
                .for_each(|part| grid.set(part.area(), vector_differences(header.codec().standard(), picture, part)));
        }),
        "depth" => filled(py, (window, NONE, &[]), |grid| {
            let of_unit = |block: Block| Some(picture.trace.as_ref()?.detail(block.index())?.splits.len());
            let splits = |block| {
                partition_depth(header.codec().standard(), picture, block).or(of_unit(block)).map(|count| count as i16)
            };
            luma().for_each(|block| grid.set(block.area(), [splits(block).unwrap_or(NONE)]));
        }),
        other => {
            let tool = Tool::ALL.iter().copied().find(|&tool| tool_name(tool) == other);
            let tool = tool.ok_or_else(|| unknown("map", name, map_names().iter().map(String::as_str)))?;
            filled(py, (window, false, &[]), |grid| {
                blocks.iter().filter(|block| block.uses(tool)).for_each(|block| grid.set(block.area(), [true]));
            })
        }
    }
}

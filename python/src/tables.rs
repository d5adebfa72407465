//! Units, prediction blocks and transform blocks as columns.

use blockscope_analysis::internal::family::{
    filter_level_of, named_modes, segment_of, transform_name, transform_quantiser,
};
use blockscope_core::decode::DecodedPicture;
use blockscope_core::model::{Block, Blocks, Detail, Header, Part};
use blockscope_core::trace::{IntraKind, ScalingUse, Tool, TransformKind};
use blockscope_core::{Component, Rect, RefList};
use numpy::PyArray1;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use serde::Serialize;

use crate::maps::{NONE, displacements, reference_pictures, reference_pocs, tool_name};

pub(crate) enum Column {
    Whole(Vec<i32>),
    Real(Vec<f64>),
    Flags(Vec<bool>),
    /// Each row's place among the words.
    Words(Vec<u8>, Vec<String>),
}

impl<'py> IntoPyObject<'py> for Column {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        match self {
            Self::Whole(values) => PyArray1::from_vec(py, values).into_bound_py_any(py),
            Self::Real(values) => PyArray1::from_vec(py, values).into_bound_py_any(py),
            Self::Flags(values) => PyArray1::from_vec(py, values).into_bound_py_any(py),
            Self::Words(places, words) => (PyArray1::from_vec(py, places), words).into_bound_py_any(py),
        }
    }
}

struct Table<R> {
    rows: Vec<R>,
    columns: Vec<(String, Column)>,
}

impl<R> Table<R> {
    /// Starts with the columns of an area.
    fn new(rows: impl IntoIterator<Item = R>, area: fn(&R) -> Rect) -> Self {
        let mut table = Self { rows: rows.into_iter().collect(), columns: Vec::new() };
        table.whole("x", |row| area(row).x);
        table.whole("y", |row| area(row).y);
        table.whole("w", |row| area(row).w);
        table.whole("h", |row| area(row).h);
        table
    }

    fn whole<T: Into<i32>>(&mut self, name: &str, value: impl Fn(&R) -> T) {
        self.columns.push((name.into(), Column::Whole(self.rows.iter().map(|row| value(row).into()).collect())));
    }

    fn optional<T: Into<i32>>(&mut self, name: &str, value: impl Fn(&R) -> Option<T>) {
        self.whole(name, |row| value(row).map_or(NONE.into(), T::into));
    }

    fn real<T: Into<f64>>(&mut self, name: &str, value: impl Fn(&R) -> T) {
        self.columns.push((name.into(), Column::Real(self.rows.iter().map(|row| value(row).into()).collect())));
    }

    fn flag(&mut self, name: &str, value: impl Fn(&R) -> bool) {
        self.columns.push((name.into(), Column::Flags(self.rows.iter().map(value).collect())));
    }

    /// An enumeration, by its names in JSON.
    fn word<T: PartialEq + Serialize>(&mut self, name: &str, value: impl Fn(&R) -> T) {
        let mut seen = Vec::new();
        let place = |value: T| {
            seen.iter().position(|other| *other == value).unwrap_or_else(|| {
                seen.push(value);
                seen.len() - 1
            }) as u8
        };
        let places = self.rows.iter().map(value).map(place).collect();
        let words = seen.iter().map(|value| serde_json::json!(value).as_str().unwrap_or_default().to_owned());
        self.columns.push((name.into(), Column::Words(places, words.collect())));
    }
}

pub(crate) fn units(header: Header, picture: &DecodedPicture) -> Vec<(String, Column)> {
    let blocks = header.blocks(picture);
    let mut table = Table::new(blocks.iter(), |block| block.area());
    table.word("tree", |block| block.tree());
    table.word("mode", |block| block.mode());
    table.whole("qp", |block| block.quantiser());
    table.whole("slice", |block| block.slice() as i32);
    table.real("bits", |block| block.bits().total());
    table.real("partitioning_bits", |block| block.bits().partitioning);
    table.real("mode_bits", |block| block.bits().mode);
    table.real("motion_bits", |block| block.bits().motion);
    table.real("residual_bits", |block| block.bits().residual);
    table.optional("intra_mode", |block| {
        Some(block.intra_modes(Component::Y).first().filter(|mode| mode.kind != IntraKind::Mip)?.last())
    });
    table.optional("chroma_intra_mode", |block| Some(block.intra_modes(Component::Cb).first()?.last()));
    for &tool in Tool::ALL {
        table.flag(&tool_name(tool), |block| if tool == Tool::Skip { block.is_skipped() } else { block.uses(tool) });
    }
    table.word("mb_type", |block| block.type_name());
    table.word("field", |block| block.field());
    let standard = header.codec().standard();
    named_modes(standard).iter().for_each(|(name, mode)| table.word(name, |&block| mode(picture, block)));
    if let Some(segment) = segment_of(standard) {
        table.optional("segment_id", |&block| segment(picture, block));
    }
    if let Some(level) = filter_level_of(standard) {
        table.optional("filter_level", |&block| level(picture, block));
    }
    table.columns
}

/// That of the quarter of its macroblock in which it lies.
fn sub_type(part: Part) -> Option<&'static str> {
    let Detail::Macroblock(macroblock) = part.block().detail() else { return None };
    let Rect { x, y, .. } = part.area();
    Some(macroblock.sub_mb_types.as_ref()?[(y % 16 / 8 * 2 + x % 16 / 8) as usize])
}

pub(crate) fn predictions(blocks: Blocks) -> Vec<(String, Column)> {
    let mut table = Table::new(blocks.iter().flat_map(Block::parts), |part| part.area());
    table.whole("unit", |part| part.block().index() as i32);
    table.word("kind", |part| part.kind());
    table.optional("merge_index", |part| Some(part.prediction().merge?.0));
    for list in RefList::BOTH {
        let i = list.index();
        table.optional(&format!("l{i}_ref_idx"), |part| Some(part.motion().list(list)?.ref_idx));
        table.real(&format!("l{i}_ref_poc"), |&part| reference_pocs(part, part.motion())[i]);
        table.real(&format!("l{i}_x"), |&part| displacements(part, part.motion())[2 * i]);
        table.real(&format!("l{i}_y"), |&part| displacements(part, part.motion())[2 * i + 1]);
    }
    table.whole("samples_read", |part| part.samples_read() as i32);
    for i in 0..2 {
        table.whole(&format!("l{i}_ref_picture"), |&part| reference_pictures(part, part.motion())[i]);
    }
    table.word("mb_type", |part| part.block().type_name());
    table.word("sub_mb_type", |&part| sub_type(part));
    table.columns
}

pub(crate) fn transforms(header: Header, picture: &DecodedPicture) -> Vec<(String, Column)> {
    let (blocks, standard) = (header.blocks(picture), header.codec().standard());
    let rows = blocks.iter().flat_map(|block| block.transforms().iter().map(move |transform| (block, transform)));
    let mut table = Table::new(rows, |(_, transform)| transform.area);
    table.whole("unit", |(block, _)| block.index() as i32);
    table.word("component", |(_, transform)| transform.component);
    table.flag("coded", |(_, transform)| transform.coded);
    table.word("horizontal", |(block, transform)| block.transform_keys(transform)[0]);
    table.word("vertical", |(block, transform)| block.transform_keys(transform)[1]);
    table.whole("qp", |&(block, transform)| transform_quantiser(standard, block, transform));
    table.optional("scaling_list", |(_, transform)| match transform.scaling {
        ScalingUse::List(id) => Some(id),
        ScalingUse::Flat(_) => None,
    });
    if transform_name(standard, [TransformKind::Dct2; 2]).is_some() {
        table.word("tx_type", |(_, transform)| {
            transform_name(standard, transform.transform).filter(|_| transform.coded)
        });
    }
    table.columns
}

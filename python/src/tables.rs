//! Units, prediction blocks and transform blocks as columns.

use blockscope_core::trace::{CodingUnit, IntraKind, PredictionUnit, ScalingUse, Tool, TransformBlock, TransformKind};
use blockscope_core::{Rect, RefList};
use numpy::PyArray1;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use serde::Serialize;

use crate::maps::{NONE, displacements, tool_name};
use crate::traced::Traced;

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

pub(crate) fn units(traced: Traced) -> Vec<(String, Column)> {
    let mut table = Table::<(usize, &CodingUnit)>::new(traced.trace.units.iter().enumerate(), |(_, unit)| unit.area);
    table.word("tree", |(_, unit)| unit.tree);
    table.word("mode", |(_, unit)| unit.mode);
    table.whole("qp", |(_, unit)| unit.qp);
    table.whole("slice", |(_, unit)| unit.slice as i32);
    table.real("bits", |(_, unit)| unit.bits.total());
    table.real("partitioning_bits", |(_, unit)| unit.bits.partitioning);
    table.real("mode_bits", |(_, unit)| unit.bits.mode);
    table.real("motion_bits", |(_, unit)| unit.bits.motion);
    table.real("residual_bits", |(_, unit)| unit.bits.residual);
    table.optional("intra_mode", |&(i, _)| {
        Some(traced.luma_modes(i).first().filter(|mode| mode.kind != IntraKind::Mip)?.last())
    });
    table.optional("chroma_intra_mode", |&(i, _)| Some(traced.chroma_modes(i).first()?.last()));
    for &tool in Tool::ALL {
        table.flag(&tool_name(tool), |(_, unit)| if tool == Tool::Skip { unit.skip } else { unit.tools.has(tool) });
    }
    table.columns
}

struct Prediction<'a> {
    unit_index: i32,
    unit: &'a CodingUnit,
    index: usize,
    block: &'a PredictionUnit,
}

pub(crate) fn predictions(traced: Traced) -> Vec<(String, Column)> {
    let Traced { info, trace, annex } = traced;
    let rows = (0..).zip(&trace.units).flat_map(|(unit_index, unit)| {
        unit.predictions.range().map(move |index| Prediction {
            unit_index,
            unit,
            index,
            block: &trace.predictions[index],
        })
    });
    let mut table = Table::new(rows, |row| row.block.area);
    table.whole("unit", |row| row.unit_index);
    if annex.partitions.is_empty() {
        table.word("kind", |row| row.block.kind);
    } else {
        table.word("kind", |row| annex.partitions[row.index].origin);
    }
    table.optional("merge_index", |row| Some(row.block.merge?.0));
    for list in RefList::BOTH {
        let i = list.index();
        table.optional(&format!("l{i}_ref_idx"), |row| Some(row.block.motion.list(list)?.ref_idx));
        table.real(&format!("l{i}_ref_poc"), |row| traced.reference_pocs(row.unit, row.index, row.block.motion)[i]);
        table.real(&format!("l{i}_x"), |row| displacements(info, row.block.motion)[2 * i]);
        table.real(&format!("l{i}_y"), |row| displacements(info, row.block.motion)[2 * i + 1]);
    }
    table.whole("samples_read", |row| row.block.samples_read as i32);
    table.columns
}

pub(crate) fn transforms(Traced { trace, annex, .. }: Traced) -> Vec<(String, Column)> {
    let units = (0..).zip(&trace.units);
    let rows = units.flat_map(|(i, unit)| unit.transforms.of(&trace.transforms).iter().map(move |block| (i, block)));
    let mut table = Table::<(i32, &TransformBlock)>::new(rows, |row| row.1.area);
    table.whole("unit", |row| row.0);
    table.word("component", |row| row.1.component);
    table.flag("coded", |row| row.1.coded);
    for (i, name) in ["horizontal", "vertical"].into_iter().enumerate() {
        if annex.macroblocks.is_empty() {
            table.word(name, |row| row.1.transform[i]);
        } else {
            table.word(name, |row| if row.1.transform[i] == TransformKind::Bypass { "bypass" } else { "integer" });
        }
    }
    table.whole("qp", |row| row.1.qp);
    table.optional("scaling_list", |row| if let ScalingUse::List(id) = row.1.scaling { Some(id) } else { None });
    table.columns
}

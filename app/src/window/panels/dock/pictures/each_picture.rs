//! A row for each coded picture.

use blockscope_analysis::Picture;
use blockscope_analysis::internal::family::is_held_back;
use blockscope_core::index::{PictureId, PictureInfo, SliceType};

use super::listing::{Items, Subject, Value};
use crate::window::widgets::Column;

type Cell = fn(&Subject, &Picture) -> Value;

/// The place of the column of frame numbers, here and in the table of GOPs.
pub(super) const FRAME_COLUMN: usize = 1;

const FIRST: [(Column, Cell); 4] = [
    (Column::number("Picture", 68.0), |_, picture| Value::Number(picture.info.id.into())),
    (Column::number("Frame", 66.0), |subject, picture| {
        frame(subject, picture).map_or(Value::None, |frame| Value::Number(frame as i64))
    }),
    (Column::number("Time", 88.0), |subject, picture| {
        frame(subject, picture).and_then(|frame| subject.frames.time(frame)).map_or(Value::None, Value::Time)
    }),
    (Column::number("POC", 62.0), |_, picture| Value::Number(picture.info.poc.into())),
];
const LAYER: (Column, Cell) = (Column::number("Layer", 54.0), |_, picture| Value::Number(picture.info.layer.into()));
const REST: [(Column, Cell); 8] = [
    (Column::number("TId", 46.0), |_, picture| Value::Number(picture.info.temporal_id.into())),
    (Column::text("Type", 52.0), |_, picture| Value::Word(letter(picture.info.slice_type))),
    (Column::text("NAL type", 88.0), |_, picture| Value::Word(type_name(&picture.info))),
    (Column::number("Bits", 80.0), |_, picture| Value::Amount(8 * picture.info.bytes)),
    (Column::number("Slice QP", 70.0), |_, picture| slice_qp(&picture.info).map_or(Value::None, Value::Mean)),
    (Column::number("Slices", 58.0), |_, picture| Value::Amount(picture.info.slices.len() as u64)),
    (Column::number("At byte", 96.0), |_, picture| Value::Amount(picture.offset)),
    (Column::wide("Remark"), |_, picture| remark(picture).map_or(Value::None, Value::Word)),
];

fn frame(Subject { index, frames }: &Subject, picture: &Picture) -> Option<usize> {
    frames.number_of(index, picture)
}

pub(super) fn letter(slice_type: SliceType) -> &'static str {
    match slice_type {
        SliceType::I => "I",
        SliceType::P => "P",
        SliceType::B => "B",
    }
}

pub(super) fn type_name(info: &PictureInfo) -> &'static str {
    info.type_name.trim_end_matches("_NUT").trim_end_matches("_FRAME")
}

/// The mean of its slices' SliceQpY, which takes no decoding.
pub(super) fn slice_qp(info: &PictureInfo) -> Option<f64> {
    let sum: f64 = info.slices.iter().map(|slice| f64::from(slice.qp)).sum();
    (!info.slices.is_empty()).then(|| sum / info.slices.len() as f64)
}

fn remark(picture: &Picture) -> Option<&'static str> {
    let remarks = [
        (picture.info.skipped, "Skipped"),
        (picture.is_hidden(), "Hidden by an edit"),
        (picture.output_position.is_none(), "Not output"),
        (is_held_back(picture), "Hidden"),
        (picture.info.random_access.is_some(), "Random access"),
    ];
    remarks.into_iter().find(|(applies, _)| *applies).map(|(_, remark)| remark)
}

pub(super) struct EachPicture {
    subject: Subject,
    columns: Vec<(Column, Cell)>,
}

impl EachPicture {
    pub(super) fn new(subject: Subject) -> Self {
        let layer = (subject.index.layers().len() > 1).then_some(LAYER);
        let columns = FIRST.into_iter().chain(layer).chain(REST).filter(|(column, _)| subject.fills(column));
        let columns = columns.map(|(column, cell)| (column.in_words_of(subject.index.standard()), cell));
        Self { columns: columns.collect(), subject }
    }
}

impl Items for EachPicture {
    fn columns(&self) -> Vec<Column> {
        self.columns.iter().map(|(column, _)| *column).collect()
    }

    fn count(&self) -> usize {
        self.subject.index.pictures.len()
    }

    fn value(&self, item: usize, column: usize) -> Value {
        self.columns[column].1(&self.subject, &self.subject.index.pictures[item])
    }

    fn picture(&self, item: usize) -> Option<PictureId> {
        item.try_into().ok()
    }

    fn item_of(&self, picture: PictureId) -> Option<usize> {
        Some(picture as usize)
    }

    fn is_unseen(&self, item: usize) -> bool {
        let picture = &self.subject.index.pictures[item];
        picture.info.layer != self.subject.frames.layer() || frame(&self.subject, picture).is_none()
    }
}

//! A row for each group of pictures: a random access point of the chosen layer, and what is decoded until the next.

use blockscope_analysis::Picture;
use blockscope_core::index::PictureId;

use super::each_picture::{letter, slice_qp, type_name};
use super::listing::{Items, Subject, Value};
use crate::window::widgets::Column;

/// The pictures whose types are spelled out.
const PATTERN_LENGTH: usize = 64;

type Cell = fn(&Gop) -> Value;

const COLUMNS: [(Column, Cell); 11] = [
    (Column::number("Picture", 68.0), |gop| Value::Number(gop.first.into())),
    (Column::number("Frame", 66.0), |gop| gop.frame.map_or(Value::None, |frame| Value::Number(frame as i64))),
    (Column::number("Time", 88.0), |gop| gop.time.map_or(Value::None, Value::Time)),
    (Column::text("Begins with", 96.0), |gop| Value::Word(gop.begins_with)),
    (Column::text("Kind", 58.0), |gop| Value::Word(gop.kind)),
    (Column::number("Pictures", 70.0), |gop| Value::Amount(gop.pictures as u64)),
    (Column::number("Duration", 76.0), |gop| gop.seconds.map_or(Value::None, Value::Seconds)),
    (Column::number("Bits", 92.0), |gop| Value::Amount(gop.bits)),
    (Column::number("kbit/s", 64.0), |gop| gop.rate.map_or(Value::None, |rate| Value::Mean(rate / 1000.0))),
    (Column::number("Slice QP", 70.0), |gop| gop.qp.map_or(Value::None, Value::Mean)),
    (Column::wide("Types in output order"), |gop| Value::Text(gop.pattern.clone())),
];

struct Gop {
    /// In decoding order.
    first: PictureId,
    /// The first that a player shows, which may be a leading picture.
    frame: Option<usize>,
    time: Option<f64>,
    begins_with: &'static str,
    kind: &'static str,
    pictures: usize,
    /// For which its frames are shown.
    seconds: Option<f64>,
    bits: u64,
    /// Of the frames that are shown, in bits per second.
    rate: Option<f64>,
    qp: Option<f64>,
    pattern: String,
}

impl Gop {
    /// `pictures` are in decoding order, and at least one.
    fn of(Subject { index, frames }: &Subject, pictures: &[&Picture]) -> Self {
        let first = &pictures[0].info;
        let bits = |picture: &Picture| 8 * picture.info.bytes;
        let shown: Vec<_> = pictures.iter().filter_map(|&it| Some((frames.number_of(index, it)?, bits(it)))).collect();
        let frame = shown.iter().map(|&(frame, _)| frame).min();
        let lengths = shown.iter().map(|&(frame, _)| Some(frames.time(frame + 1)? - frames.time(frame)?));
        let seconds = lengths.sum::<Option<f64>>().filter(|&seconds| seconds > 0.0);
        let is_earlier =
            |&id: &PictureId| id < first.id && index.picture(id).is_some_and(|it| it.info.layer == first.layer);
        // Where the file begins, a leading picture that would refer to an earlier GOP cannot be output.
        let is_cut_off = |it: &Picture| it.info.skipped || it.info.poc < first.poc && it.output_position.is_none();
        let is_open = pictures.iter().any(|it| is_cut_off(it) || it.info.dependencies.iter().any(is_earlier));
        let qps: Vec<_> = pictures.iter().filter_map(|picture| slice_qp(&picture.info)).collect();
        Self {
            first: first.id,
            frame,
            time: frame.and_then(|frame| frames.time(frame)),
            begins_with: type_name(first),
            kind: match first.random_access {
                None => "Partial",
                Some(_) if is_open => "Open",
                Some(_) => "Closed",
            },
            pictures: pictures.len(),
            seconds,
            bits: pictures.iter().map(|picture| bits(picture)).sum(),
            rate: seconds.map(|seconds| shown.iter().map(|&(_, bits)| bits as f64).sum::<f64>() / seconds),
            qp: (!qps.is_empty()).then(|| qps.iter().sum::<f64>() / qps.len() as f64),
            pattern: pattern(pictures),
        }
    }
}

fn pattern(pictures: &[&Picture]) -> String {
    let mut output: Vec<_> = pictures.iter().filter_map(|it| Some((it.output_position?, it.info.slice_type))).collect();
    output.sort_unstable();
    let letters = output.iter().take(PATTERN_LENGTH).map(|&(_, slice_type)| letter(slice_type));
    letters.chain((output.len() > PATTERN_LENGTH).then_some("…")).collect()
}

pub(super) struct Gops {
    all: Vec<Gop>,
    columns: Vec<(Column, Cell)>,
}

impl Gops {
    pub(super) fn new(subject: &Subject) -> Self {
        let of_layer: Vec<_> =
            subject.index.pictures.iter().filter(|it| it.info.layer == subject.frames.layer()).collect();
        let groups = of_layer.chunk_by(|_, next| next.info.random_access.is_none());
        let columns = COLUMNS.into_iter().filter(|(column, _)| subject.fills(column));
        let columns = columns.map(|(column, cell)| (column.in_words_of(subject.index.standard()), cell)).collect();
        Self { all: groups.map(|pictures| Gop::of(subject, pictures)).collect(), columns }
    }
}

impl Items for Gops {
    fn columns(&self) -> Vec<Column> {
        self.columns.iter().map(|(column, _)| *column).collect()
    }

    fn count(&self) -> usize {
        self.all.len()
    }

    fn value(&self, item: usize, column: usize) -> Value {
        self.columns[column].1(&self.all[item])
    }

    fn picture(&self, item: usize) -> Option<PictureId> {
        self.all.get(item).map(|gop| gop.first)
    }

    fn item_of(&self, picture: PictureId) -> Option<usize> {
        self.all.partition_point(|gop| gop.first <= picture).checked_sub(1)
    }

    fn is_unseen(&self, item: usize) -> bool {
        self.all[item].frame.is_none()
    }
}

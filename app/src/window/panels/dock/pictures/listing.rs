//! A table of pictures or of GOPs, in the order that the user asks for.

use std::sync::Arc;

use blockscope_analysis::Index;
use blockscope_analysis::internal::family::{has_slices, has_temporal_ids};
use blockscope_analysis::internal::timing::Frames;
use blockscope_core::index::PictureId;

use crate::window::text;
use crate::window::widgets::{Column, Sort, tsv_line};

/// What a cell holds.
pub(super) enum Value {
    None,
    /// A number that names something.
    Number(i64),
    /// One that counts, and is written in groups of three digits.
    Amount(u64),
    /// With one decimal, unless it is whole.
    Mean(f64),
    Time(f64),
    Seconds(f64),
    Word(&'static str),
    Text(String),
}

impl Value {
    fn shown(self) -> String {
        match self {
            Self::Amount(amount) => text::grouped(amount),
            Self::Time(seconds) => text::clock(seconds),
            Self::Seconds(seconds) => format!("{seconds:.3} s"),
            Self::Number(_) | Self::Mean(_) => self.copied().replace('-', "−"),
            _ => self.copied(),
        }
    }

    /// As a spreadsheet reads it in any language.
    fn copied(self) -> String {
        match self {
            Self::None => String::new(),
            Self::Number(number) => number.to_string(),
            Self::Amount(amount) => amount.to_string(),
            Self::Mean(mean) => text::trimmed(mean, 1),
            Self::Time(seconds) | Self::Seconds(seconds) => text::trimmed(seconds, 6),
            Self::Word(word) => word.to_owned(),
            Self::Text(text) => text,
        }
    }

    /// `None` for an empty cell.
    fn rank(self) -> Option<Rank> {
        // Millionths are finer than anything that a cell shows.
        let fine = |value: f64| Rank::Number((value * 1e6).round() as i64);
        Some(match self {
            Self::None => return None,
            Self::Number(number) => Rank::Number(number),
            Self::Amount(amount) => Rank::Number(amount.try_into().unwrap_or(i64::MAX)),
            Self::Mean(value) | Self::Time(value) | Self::Seconds(value) => fine(value),
            Self::Word(word) => Rank::Text(word.into()),
            Self::Text(text) => Rank::Text(text.into()),
        })
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Number(i64),
    Text(std::borrow::Cow<'static, str>),
}

/// The stream that the rows are about.
#[derive(Clone)]
pub(super) struct Subject {
    pub index: Arc<Index>,
    pub frames: Arc<Frames>,
}

impl Subject {
    /// Columns of time are left out where the file has none.
    pub(super) fn fills(&self, column: &Column) -> bool {
        match column.title() {
            "Time" | "Duration" | "kbit/s" => self.frames.time(0).is_some(),
            "TId" => has_temporal_ids(self.index.standard()),
            "Slices" => has_slices(self.index.standard()),
            _ => true,
        }
    }
}

/// Pictures, or GOPs. An item is a row's number before any sorting.
pub(super) trait Items: Send + Sync {
    fn columns(&self) -> Vec<Column>;
    fn count(&self) -> usize;
    fn value(&self, item: usize, column: usize) -> Value;
    /// Where a click on its row goes.
    fn picture(&self, item: usize) -> Option<PictureId>;
    fn item_of(&self, picture: PictureId) -> Option<usize>;
    /// Whether a player shows nothing of it.
    fn is_unseen(&self, item: usize) -> bool;
}

pub(super) struct Listing {
    pub items: Box<dyn Items>,
    pub columns: Vec<Column>,
    /// The item in each row, and the row of each item.
    order: Vec<u32>,
    rows: Vec<u32>,
}

impl Listing {
    /// Equal cells keep the order of the stream. Where the user chose the order, empty ones come last in either
    /// direction; otherwise they stay behind the row before them in the stream.
    pub(super) fn new(items: Box<dyn Items>, sort: Sort, is_chosen: bool) -> Self {
        let columns = items.columns();
        let column = sort.column.min(columns.len() - 1);
        let mut ranked: Vec<_> =
            (0..items.count()).map(|item| (items.value(item, column).rank(), item as u32)).collect();
        if !is_chosen {
            let mut last = Rank::Number(i64::MIN);
            ranked.iter_mut().for_each(|(rank, _)| last = rank.get_or_insert_with(|| last.clone()).clone());
        }
        ranked.sort_by(|(a, _), (b, _)| match (a, b) {
            (Some(a), Some(b)) if sort.descends => b.cmp(a),
            (Some(a), Some(b)) => a.cmp(b),
            _ => a.is_none().cmp(&b.is_none()),
        });
        let order: Vec<_> = ranked.into_iter().map(|(_, item)| item).collect();
        let mut rows = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&item, row)| rows[item as usize] = row);
        Self { items, columns, order, rows }
    }

    pub(super) fn item_in(&self, row: usize) -> usize {
        self.order[row] as usize
    }

    pub(super) fn row_of(&self, picture: PictureId) -> Option<usize> {
        self.rows.get(self.items.item_of(picture)?).map(|&row| row as usize)
    }

    pub(super) fn cells(&self, row: usize) -> Vec<String> {
        self.values(row).map(Value::shown).collect()
    }

    fn values(&self, row: usize) -> impl Iterator<Item = Value> {
        (0..self.columns.len()).map(move |column| self.items.value(self.item_in(row), column))
    }

    /// All rows, with tabs between the cells.
    pub(super) fn text(&self) -> String {
        let rows = (0..self.order.len()).map(|row| tsv_line(self.values(row).map(Value::copied)));
        [tsv_line(self.columns.iter().map(Column::title))].into_iter().chain(rows).map(|line| line + "\n").collect()
    }
}

//! The other ways to code a block, and what each would cost.

mod candidates;
mod error_split;
mod fan;
mod plot;
mod ranking;
mod samples;
mod search;

use blockscope_core::standard::Standard;
use blockscope_encode::choices::{Kind, Row, Table};
pub(crate) use candidates::{explain_candidate_costs, inferred_motion, of_candidate};
pub use samples::row_samples;

use super::sheet::Sheet;
use crate::choices::ErrorSplit;
use crate::draw::names::{self, Category};
use crate::draw::palette::{BLUE, GREEN, GREY, ORANGE, PINK, SKY, VERMILION, YELLOW};
use crate::draw::{Area, Figure, Theme};

/// A figure whose spots may stand for rows.
pub struct RowFigure {
    /// The drawing.
    pub figure: Figure,
    /// For each spot, its row's place in [`Table::ranked`]; empty if the spots are no rows.
    pub ranks: Vec<usize>,
}

/// The figures of the Choices tab, from the top. Unless it `lists_all`, the ranking has only the rows that matter most.
pub fn figures(
    table: &Table,
    split: Option<&Result<ErrorSplit, &'static str>>,
    standard: &Standard,
    lists_all: bool,
    theme: Theme,
) -> Vec<RowFigure> {
    let rows = Ranked::all(table);
    let plain = |figure| RowFigure { figure, ranks: Vec::new() };
    let figures = [
        Some(plot::figure(table, &rows, theme)),
        Some(ranking::figure(table, &rows, lists_all, theme)),
        search::figure(table, theme).map(plain),
        fan::figure(table, &rows, standard, theme),
        split.map(|split| plain(error_split::figure(split, theme))),
        ranking::untried(table, theme).map(plain),
    ];
    figures.into_iter().flatten().collect()
}

/// A row with its standing.
#[derive(Clone, Copy)]
struct Ranked<'a> {
    row: &'a Row,
    /// From 0.
    rank: usize,
    is_real: bool,
    cost: f64,
    real_cost: f64,
}

impl<'a> Ranked<'a> {
    fn all(table: &'a Table) -> Vec<Self> {
        let real_cost = table.cost(&table.real);
        let ranked = |(rank, (row, is_real))| Self { row, rank, is_real, cost: table.cost(row), real_cost };
        table.ranked().into_iter().enumerate().map(ranked).collect()
    }

    fn name(&self) -> String {
        // A hyphen inside a word stays.
        self.row.name.replace("(-", "(−").replace(" -", " −")
    }

    /// Its cost against the real one, such as `−12%`.
    fn change(&self) -> String {
        match 100.0 * (self.cost / self.real_cost.max(f64::MIN_POSITIVE) - 1.0) {
            _ if self.is_real => "real".to_owned(),
            _ if self.cost == self.real_cost => "same".to_owned(),
            999.5.. => ">+999%".to_owned(),
            percent if percent.abs() < 9.95 => names::number(format_args!("{percent:+.1}%")),
            percent => names::number(format_args!("{percent:+.0}%")),
        }
    }

    fn is_cheaper(&self) -> bool {
        self.cost < self.real_cost
    }

    /// The colours of modes are those of the overlay `mode`.
    fn category(&self) -> Category {
        match self.row.kind {
            Kind::Skip => (BLUE, "Skip"),
            Kind::Merge => (SKY, "Merge"),
            Kind::Vectors => (GREEN, "Vectors"),
            Kind::Intra | Kind::Pcm => (VERMILION, "Intra"),
            Kind::Split | Kind::Joined => (YELLOW, "Size"),
            Kind::SecondEncode => (PINK, "Second encode"),
            Kind::Ibc | Kind::Palette => (ORANGE, "IBC or palette"),
            Kind::Levels | Kind::Qp => (GREY, "Levels"),
        }
    }
}

/// A sheet all of whose spots are rows.
struct RowSheet {
    sheet: Sheet,
    ranks: Vec<usize>,
}

impl RowSheet {
    fn new(title: impl Into<String>, theme: Theme) -> Self {
        Self { sheet: Sheet::new(title, theme), ranks: Vec::new() }
    }

    fn spot(&mut self, area: Area, ranked: &Ranked) {
        let outcome = ranked.row.outcome;
        let (name, cost) = (ranked.name(), ranked.cost);
        self.sheet.tooltip(area, format!("{name}: {:.1} bits, error {:.0}, cost {cost:.0}", outcome.bits, outcome.sse));
        self.ranks.push(ranked.rank);
    }

    fn finish(self) -> RowFigure {
        RowFigure { figure: self.sheet.finish(), ranks: self.ranks }
    }
}

/// An error or a cost in at most six characters, besides its sign.
fn amount(value: f64) -> String {
    names::number(match value.abs() {
        ..999_999.5 => format!("{value:.0}"),
        ..9.995e6 => format!("{:.2} M", value / 1e6),
        ..99.95e6 => format!("{:.1} M", value / 1e6),
        ..999.5e6 => format!("{:.0} M", value / 1e6),
        _ => format!("{:.1} G", value / 1e9),
    })
}

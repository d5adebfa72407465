//! Bits against error, with the line of equal cost through the real choice.

use blockscope_encode::choices::{Kind, Table};

use super::{Ranked, RowFigure, RowSheet};
use crate::draw::chart::figure::{round_step, tick};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::{Area, Pos, Swatch, Theme, names};

const HEIGHT: f32 = 132.0;
const AXIS_WIDTH: f32 = 44.0;
/// The axes span so many of the cheapest rows, and all that cost at most so many times the real one.
const LEAST_SHOWN: usize = 6;
const COSTLIEST_SHOWN: f64 = 1.3;

#[derive(Clone, Copy)]
struct Axis {
    from: f64,
    to: f64,
}

impl Axis {
    fn spanning(values: impl Iterator<Item = f64> + Clone) -> Self {
        let [least, most] = [f64::min, f64::max].map(|end| values.clone().reduce(end).unwrap_or(0.0));
        let margin = (0.08 * (most - least)).max(0.02 * most).max(2.0);
        Self { from: (least - margin).max(0.0), to: most + margin }
    }

    fn share(self, value: f64) -> f32 {
        ((value - self.from) / (self.to - self.from)) as f32
    }

    /// Round values, each with its share and its label.
    fn ticks(self) -> impl Iterator<Item = (f32, String)> {
        let step = round_step((self.to - self.from) / 5.0);
        let label = move |value: f64| if self.to < 1e4 { value.to_string() } else { tick(value).replace(' ', "") };
        let steps = (self.from / step).ceil() as i64..=(self.to / step).floor() as i64;
        steps.map(move |i| (self.share(i as f64 * step), label(i as f64 * step)))
    }
}

pub(super) fn figure(table: &Table, rows: &[Ranked], theme: Theme) -> RowFigure {
    let mut page = RowSheet::new("Error against bits", theme);
    page.sheet.say(&verdict(table, rows));
    let matters = |it: &&Ranked| {
        it.rank < LEAST_SHOWN || it.cost <= COSTLIEST_SHOWN * it.real_cost || it.row.kind == Kind::SecondEncode
    };
    let outcomes = rows.iter().filter(matters).map(|it| it.row.outcome);
    let bits = Axis::spanning(outcomes.clone().map(|it| it.bits));
    let errors = Axis::spanning(outcomes.map(|it| it.sse));
    let room = page.sheet.row(HEIGHT + 28.0);
    let plot = Area::new(AXIS_WIDTH, room.y + 10.0, room.w - AXIS_WIDTH - 4.0, HEIGHT);
    let place = |x, y| Pos::new(plot.x + plot.w * bits.share(x), plot.bottom() - plot.h * errors.share(y));
    grid(&mut page.sheet, plot, bits, errors);

    let (cost, lambda) = (table.cost(&table.real), table.lambda);
    let ends = [errors.to, errors.from].map(|error| ((cost - error) / lambda).clamp(bits.from, bits.to));
    let [from, to] = ends.map(|bits| place(bits, cost - lambda * bits));
    page.sheet.line(from, to, 1.5, theme.weak_text());

    let at = |it: &Ranked| place(it.row.outcome.bits, it.row.outcome.sse);
    let mut shown: Vec<_> = rows.iter().filter(|it| plot.grown(0.5).contains(at(it))).collect();
    let hidden = rows.len() - shown.len();
    // What matters most lies on top.
    shown.sort_by_key(|it| (it.is_real, std::cmp::Reverse(it.rank)));
    let mut keys = vec![(Swatch::Diamond, theme.text(), "Real")];
    for ranked in shown {
        let (colour, name) = ranked.category();
        let key = if ranked.is_real { keys[0] } else { (Swatch::Dot, theme.ink(colour), name) };
        let radius = if ranked.is_real || ranked.is_cheaper() { 5.0 } else { 3.5 };
        page.sheet.symbol(key.0, at(ranked), radius + 1.2, theme.background());
        page.sheet.symbol(key.0, at(ranked), radius, key.1);
        page.spot(Area::around(at(ranked), 11.0, 11.0), ranked);
        if !keys.contains(&key) {
            keys.push(key);
        }
    }
    keys[1..].sort_by_key(|key| key.2);
    page.sheet.keys(&keys);
    let beyond = if hidden > 0 {
        format!(" The plot leaves out {} of much higher cost.", names::counted(hidden, "choice"))
    } else {
        String::new()
    };
    page.sheet.note(&format!("Along the line, all costs equal the real one. Below it they are cheaper.{beyond}"));
    page.finish()
}

fn verdict(table: &Table, rows: &[Ranked]) -> String {
    let Some((better, saving)) = table.better() else {
        let at_its_qp = if rows[0].is_real { "" } else { " at its QP" };
        return format!("No other way that was tried is cheaper{at_its_qp}.");
    };
    let name = rows.iter().find(|it| std::ptr::eq(it.row, better)).map(Ranked::name).unwrap_or_default();
    format!("{name}: {:.1}% cheaper than the real choice.", 100.0 * saving / table.cost(&table.real))
}

fn grid(sheet: &mut Sheet, plot: Area, bits: Axis, errors: Axis) {
    let rule = sheet.theme.rule().with_alpha(120);
    for (share, label) in errors.ticks() {
        let y = plot.bottom() - plot.h * share;
        sheet.line(Pos::new(plot.x, y), Pos::new(plot.right(), y), 1.0, rule);
        sheet.text(Pos::new(plot.x - 6.0, y), sheet.weak().right(), label);
    }
    let y = plot.bottom() + 11.0;
    for (share, label) in bits.ticks() {
        let x = plot.x + plot.w * share;
        sheet.line(Pos::new(x, plot.y), Pos::new(x, plot.bottom()), 1.0, rule);
        // The end of the axis is left to its name.
        if share < 0.85 {
            sheet.text(Pos::new(x, y), sheet.weak().centred(), label);
        }
    }
    sheet.text(Pos::new(plot.right(), y), sheet.weak().right(), "bits");
    sheet.outline(plot, 1.0, sheet.theme.rule());
}

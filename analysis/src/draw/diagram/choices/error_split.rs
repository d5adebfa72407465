//! The block's error, step by step from the reference to the reconstruction.

use super::amount;
use crate::choices::ErrorSplit;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::palette::{GREEN, GREY, ORANGE};
use crate::draw::{Area, Figure, Pos, Theme};

const BARS_FROM: f32 = 128.0;
const BARS_WIDTH: f32 = 132.0;

pub(super) fn figure(split: &Result<ErrorSplit, &'static str>, theme: Theme) -> Figure {
    let mut sheet = Sheet::new("Where the error comes from", theme);
    match split {
        Ok(split) => steps(&mut sheet, split),
        Err(reason) => sheet.note(&format!("The error cannot be traced, because {reason}.")),
    }
    sheet.finish()
}

fn steps(sheet: &mut Sheet, split: &ErrorSplit) {
    let predicted = split.reference + split.prediction;
    let step = |from: f64, to: f64| match to < from {
        true => (from, to, GREEN, amount(to - from)),
        false if to == from => (from, to, GREY, "0".to_owned()),
        false => (from, to, ORANGE, format!("+{}", amount(to - from))),
    };
    let steps = [
        (
            "From the reference",
            (0.0, split.reference, ORANGE, amount(split.reference)),
            "The error that the block inherits: how far its prediction differs from one with the same motion from the source's pictures",
        ),
        ("Prediction", step(split.reference, predicted), "What the prediction adds to the inherited error"),
        (
            "Quantised residual",
            step(predicted, split.total()),
            "What the residual takes off the prediction's error, or adds to it",
        ),
        (
            "The block's error",
            (0.0, split.total(), sheet.theme.accent(), amount(split.total())),
            "The squared error before the in-loop filters",
        ),
    ];
    let most = split.reference.max(predicted).max(split.total()).max(1.0);
    for (name, (from, to, colour, text), meaning) in steps {
        let row = sheet.row(18.0);
        let [left, right] = [from.min(to), from.max(to)].map(|value| BARS_FROM + BARS_WIDTH * (value / most) as f32);
        sheet.text(Pos::new(0.0, row.centre().y), sheet.small(), name);
        sheet.fill(Area::new(left, row.y + 3.0, (right - left).max(1.0), 12.0), colour);
        sheet.text(Pos::new(row.right() - 3.0, row.centre().y), sheet.small().right(), text);
        sheet.tooltip(row, meaning);
    }
    let flawless = amount(split.with_flawless_references);
    sheet.note(&format!("From flawless references, the same motion would predict with an error of {flawless}."));
}

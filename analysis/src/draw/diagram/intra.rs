//! How an intra mode came about, and the directions that the block's shape allows.

use blockscope_core::standard::{Feature, Standard};
use blockscope_core::trace::{IntraChoice, IntraDetail, IntraKind, ModeNumber, Tool};
use blockscope_core::{Point, Rect};

use super::intra_samples;
use super::sheet::{Projection, Sheet};
use crate::draw::font::Style;
use crate::draw::overlay::intra::heading;
use crate::draw::palette::{CHANGED_BY_TABLE, WIDE_ANGLE};
use crate::draw::subject::Subject;
use crate::draw::{Area, Colour, Figure, Pos, Swatch, Theme, names};

pub(in crate::draw) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let of_block = |tree: &Subject, intra: &IntraDetail| {
        let steps = [Some(chain(tree, intra, theme)), fan(tree, intra, theme)];
        steps.into_iter().flatten().chain(intra_samples::figures(tree, intra, theme)).collect::<Vec<_>>()
    };
    subject.trees().flat_map(|tree| tree.intra().flat_map(move |intra| of_block(&tree, intra))).collect()
}

fn plane(intra: &IntraDetail) -> &'static str {
    if intra.component.is_luma() { "Luma" } else { "Chroma" }
}

/// A box of the chain. It has a colour if it changed the mode.
pub(super) struct Step {
    pub(super) caption: &'static str,
    pub(super) value: String,
    pub(super) colour: Option<Colour>,
}

pub(super) fn steps(sheet: &mut Sheet, steps: &[Step]) {
    const ARROW: f32 = 20.0;
    let room = sheet.row(48.0).grown(-1.0);
    let width = ((room.w - ARROW * (steps.len() - 1) as f32) / steps.len() as f32).min(96.0).floor();
    for (i, step) in steps.iter().enumerate() {
        let card = Area { x: room.x + i as f32 * (width + ARROW), w: width, ..room };
        sheet.card(card);
        if let Some(colour) = step.colour {
            sheet.fill(card, colour.with_alpha(50));
            sheet.outline(card, 2.0, sheet.theme.ink(colour));
        }
        let size = if step.value.len() > 6 { 12.0 } else { 16.0 };
        sheet.text(
            Pos::new(card.centre().x, card.y + 12.0),
            Style::new(10.5, sheet.theme.weak_text()).centred(),
            step.caption,
        );
        sheet.text(
            Pos::new(card.centre().x, card.y + 31.0),
            Style::new(size, sheet.theme.text()).bold().centred(),
            &step.value,
        );
        if i > 0 {
            let y = card.centre().y;
            sheet.arrow(Pos::new(card.x - ARROW + 3.0, y), Pos::new(card.x - 3.0, y), 1.5, sheet.theme.weak_text());
        }
    }
}

fn chain(subject: &Subject, intra: &IntraDetail, theme: Theme) -> Figure {
    let standard = subject.scene.standard();
    let mode = &intra.mode;
    let mut sheet = Sheet::new(format!("{} mode of {}", plane(intra), names::block(intra.area)), theme);
    if standard.has(Feature::Macroblocks) {
        super::macroblock::modes::choice(&mut sheet, subject, intra);
        return sheet.finish();
    }
    let step = |caption, mode, colour| Step { caption, value: names::mode_number(standard, mode), colour };
    let mut chain = Vec::new();
    if let IntraChoice::FromLuma { luma_mode, .. } = intra.choice {
        chain.push(step("Luma mode", luma_mode, None));
    }
    chain.push(match mode.kind {
        IntraKind::Mip => Step { caption: "MIP matrix", value: mode.signalled.to_string(), colour: None },
        IntraKind::Bdpcm => step("BDPCM", mode.signalled, None),
        _ => step(if chain.is_empty() { "Signalled" } else { "Derived" }, mode.signalled, None),
    });
    chain
        .extend(mode.after_422.map(|to| step("4:2:2 table", to, mode.is_changed_by_422().then_some(CHANGED_BY_TABLE))));
    let wide = mode.after_wide.filter(|_| mode.kind == IntraKind::Angular);
    chain.extend(
        wide.map(
            |to| if mode.is_wide() { step("Wide angle", to, Some(WIDE_ANGLE)) } else { step("Not wide", to, None) },
        ),
    );
    steps(&mut sheet, &chain);
    sheet.gap();
    choice(&mut sheet, subject, intra);
    sheet.finish()
}

fn choice(sheet: &mut Sheet, subject: &Subject, intra: &IntraDetail) {
    let standard = subject.scene.standard();
    let source = |sheet: &mut Sheet, name: &str, (at, mode): (Point, ModeNumber)| {
        let row = sheet.fact(name, format!("{}, at {}", names::mode_number(standard, mode), names::point(at)));
        sheet.spot(row, "", subject.block_at(at).into_iter().chain([Rect::new(at.x, at.y, 1, 1)]).collect(), None);
    };
    match &intra.choice {
        IntraChoice::MostProbable { neighbours, list, index, remainder } => {
            most_probable(sheet, standard, list, *index);
            if let Some(remainder) = remainder {
                sheet.fact("Remainder", format!("{remainder}: the mode is not in the list"));
            }
            source(sheet, "Left counts as", neighbours[0]);
            source(sheet, "Above counts as", neighbours[1]);
        }
        IntraChoice::FromLuma { intra_chroma_pred_mode, luma_at, luma_mode } => {
            let meaning = match intra_chroma_pred_mode {
                4 if subject.unit.tools.has(Tool::Act) => "the luma's mode, as always with ACT",
                4 => "the luma's mode",
                // No fixed mode runs diagonally.
                _ if intra.mode.signalled_direction.is_some_and(|to| to.dx != 0 && to.dy != 0) => {
                    "the diagonal, since the fixed mode is the luma's"
                }
                _ => "a fixed mode",
            };
            sheet.fact("intra_chroma_pred_mode", format!("{intra_chroma_pred_mode}: {meaning}"));
            source(sheet, "Luma counts as", (*luma_at, *luma_mode));
        }
        IntraChoice::Matrix { transposed } => _ = sheet.fact("Transposed", if *transposed { "Yes" } else { "No" }),
        IntraChoice::Direct => sheet.note("Chosen by flags of its own, with no list."),
    }
}

fn most_probable(sheet: &mut Sheet, standard: &Standard, list: &[ModeNumber], chosen: Option<u8>) {
    let row = sheet.row(26.0);
    sheet.text(Pos::new(0.0, row.centre().y), sheet.weak(), "MPM list");
    for (i, &mode) in (0..).zip(list) {
        let cell = Area::new(56.0 + 44.0 * f32::from(i), row.y + 2.0, 41.0, 22.0);
        sheet.card(cell);
        if chosen == Some(i) {
            sheet.focus(cell);
        }
        sheet.text(cell.centre(), sheet.small().centred(), names::mode_number(standard, mode));
    }
}

fn fan(subject: &Subject, intra: &IntraDetail, theme: Theme) -> Option<Figure> {
    const RADIUS: f32 = 96.0;
    let mode = &intra.mode;
    let info = subject.scene.info;
    let direction = mode.direction.filter(|_| !intra.fan.is_empty())?;
    let shape = intra.area.subsampled(info.format.chroma.shifts(intra.component));
    let mut sheet =
        Sheet::new(format!("Directions for {}×{} {} samples", shape.w, shape.h, plane(intra).to_lowercase()), theme);
    let lowest = intra
        .fan
        .iter()
        .map(|&(_, ray)| heading(ray, (0, 0)).y)
        .fold(0.66 * (shape.h as f32 / shape.w as f32).min(1.0), f32::max);
    let before = mode.signalled_direction.filter(|_| mode.signalled != mode.last()).map(|signalled| {
        // It is given in luma samples; the fan is in the component's own.
        let (sx, sy) = info.format.chroma.shifts(intra.component);
        heading(signalled, (sy, sx))
    });
    let room = sheet.row(RADIUS * (1.0 + before.map_or(lowest, |before| before.y.max(lowest))) + 40.0);
    let centre = Pos::new(room.centre().x, room.y + RADIUS + 20.0);
    let block = Projection::fitting(shape, Area::around(centre, 1.3 * RADIUS, 1.3 * RADIUS)).area(shape);
    sheet.card(block);
    let is_wide = |number: ModeNumber| crate::standards::of(info).is_wide_angle(number);
    let axes =
        intra.fan.iter().filter(|(_, d)| intra.fan.len() <= 8 || d.dx == 0 || d.dy == 0 || d.dx.abs() == d.dy.abs());
    let ends = [intra.fan.iter().min_by_key(|ray| ray.0), intra.fan.iter().max_by_key(|ray| ray.0)];
    let mut labelled = vec![heading(direction, (0, 0))];
    for &(number, direction) in &intra.fan {
        let along = heading(direction, (0, 0));
        let colour = if is_wide(number) { theme.ink(WIDE_ANGLE) } else { theme.weak_text() };
        sheet.line(
            centre + along * 14.0,
            centre + along * RADIUS,
            1.0,
            colour.with_alpha(if is_wide(number) { 170 } else { 90 }),
        );
        sheet.tooltip(Area::around(centre + along * RADIUS, 7.0, 7.0), format!("Mode {}", names::number(number)));
    }
    for &(number, direction) in ends.into_iter().flatten().chain(axes) {
        let along = heading(direction, (0, 0));
        if labelled.iter().all(|&other| (other - along).length() > 0.2) {
            sheet.text(centre + along * (RADIUS + 11.0), sheet.weak().centred(), names::number(number));
            labelled.push(along);
        }
    }
    sheet.outline(block, 1.0, theme.text());
    let mut keys = vec![(Swatch::Arrow, theme.accent(), "Final")];
    if let Some(before) = before {
        sheet.arrow(centre, centre + before * RADIUS, 1.5, theme.text());
        keys.push((Swatch::Arrow, theme.text(), "Before remapping"));
    }
    sheet.arrow(centre, centre + labelled[0] * RADIUS, 3.0, theme.accent());
    sheet.text(
        centre + labelled[0] * (RADIUS + 12.0),
        Style::new(12.0, theme.accent()).bold().centred(),
        names::number(mode.last()),
    );
    keys.extend(intra.fan.iter().any(|ray| is_wide(ray.0)).then_some((
        Swatch::Line,
        theme.ink(WIDE_ANGLE),
        "Wide angles",
    )));
    sheet.keys(&keys);
    Some(sheet.finish())
}

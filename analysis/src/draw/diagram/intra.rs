//! How an intra mode came about, and the directions that the block's shape allows.

use blockscope_core::trace::{IntraDetail, ModeNumber};

use super::intra_samples;
use super::sheet::{Projection, Sheet};
use crate::draw::font::Style;
use crate::draw::overlay::intra::heading;
use crate::draw::palette::WIDE_ANGLE;
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Pos, Swatch, Theme, names};

pub(crate) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let of_block = |tree: &Subject, intra: &IntraDetail| {
        let steps = [Some(chain(tree, intra, theme)), fan(tree, intra, theme)];
        steps.into_iter().flatten().chain(intra_samples::figures(tree, intra, theme)).collect::<Vec<_>>()
    };
    subject.trees().flat_map(|tree| tree.intra().flat_map(move |intra| of_block(&tree, intra))).collect()
}

fn plane(intra: &IntraDetail) -> &'static str {
    if intra.component.is_luma() { "Luma" } else { "Chroma" }
}

fn chain(subject: &Subject, intra: &IntraDetail, theme: Theme) -> Figure {
    let mut sheet = Sheet::new(format!("{} mode of {}", plane(intra), names::block(intra.area)), theme);
    subject.scene.family().intra_choice(&mut sheet, subject, intra);
    sheet.finish()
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
    let is_wide = |number: ModeNumber| subject.scene.standard().is_wide_angle(number);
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

//! Warped motion: the neighbours that a local model is fitted to, and what a model does to the block.

use blockscope_av1::internal::{Block, Detail, MotionMode, Warp, WarpSample};
use blockscope_core::{MotionVector, Rect, RefList};

use super::names as av1_names;
use crate::draw::annotation::title;
use crate::draw::canvas::Canvas;
use crate::draw::diagram::sheet::{Projection, Sheet};
use crate::draw::palette::{self, fate};
use crate::draw::subject::Subject;
use crate::draw::{Area, Colour, Figure, Legend, Pos, Swatch, Theme, names};

pub(super) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let Some((modes, detail)) = subject.story() else { return Vec::new() };
    let models = warps(detail).map(|(list, warp)| model(modes, list, warp, theme));
    models.chain((modes.motion_mode == MotionMode::LocalWarp).then(|| samples(modes, detail, theme))).collect()
}

fn warps(detail: &Detail) -> impl Iterator<Item = (RefList, Warp)> {
    RefList::BOTH.into_iter().zip(detail.warps).filter_map(|(list, warp)| Some((list, warp?)))
}

fn corners(area: Area) -> [Pos; 4] {
    [(0.0, 0.0), (area.w, 0.0), (area.w, area.h), (0.0, area.h)].map(|(x, y)| area.origin().moved(x, y))
}

/// How far a position moves, in samples.
fn shift(warp: Warp, at: Pos) -> Pos {
    let [x, y] = warp.moved([at.x.into(), at.y.into()]);
    Pos::new((x - f64::from(at.x)) as f32, (y - f64::from(at.y)) as f32)
}

fn colour(sample: &WarpSample) -> Colour {
    if sample.is_used { fate::USED } else { fate::EMPTY }
}

fn model(modes: &Block, list: RefList, warp: Warp, theme: Theme) -> Figure {
    let kind = if modes.motion_mode == MotionMode::LocalWarp { "Local" } else { "Global" };
    let mut sheet =
        Sheet::new(format!("{kind} warp into {}", av1_names::reference(modes.ref_frame[list.index()])), theme);
    let (area, ink) = (Area::from(modes.area()), theme.ink(palette::of_list(list)));
    let bends = corners(area).map(|corner| shift(warp, corner) - shift(warp, area.centre()));
    let (furthest, margin) = (bends.iter().map(|bend| bend.length()).fold(0.0, f32::max), 0.15 * area.w.max(area.h));
    let factor = (margin / furthest).log2().floor().clamp(0.0, 6.0).exp2();
    let map = Projection::fitting(area.grown(margin.max(furthest)), sheet.row(140.0).grown(-2.0));
    sheet.card(map.area(area));
    let bent: Vec<_> =
        corners(area).into_iter().zip(bends).map(|(corner, bend)| map.pos(corner + bend * factor)).collect();
    (0..4).for_each(|i| sheet.line(bent[i], bent[(i + 1) % 4], 2.0, ink));
    let shape = if factor > 1.0 { format!("In the reference, bent ×{factor}") } else { "In the reference".to_owned() };
    sheet.keys(&[(Swatch::Square, theme.rule(), "Block"), (Swatch::Line, ink, &shape)]);
    let [across, down, a, b, c, d] = warp.parameters.map(|parameter| f64::from(parameter) / 65_536.0);
    let term =
        |value: f64, decimals: usize| format!("{} {:.decimals$}", if value < 0.0 { '−' } else { '+' }, value.abs());
    for (name, [x, y, offset]) in [("x becomes", [a, b, across]), ("y becomes", [c, d, down])] {
        let first = names::number(format_args!("{x:.4}"));
        sheet.fact(name, format!("{first} x {} y {}", term(y, 4), term(offset, 2)));
    }
    let listed = |values: &[i32]| values.iter().map(names::number).collect::<Vec<_>>().join(", ");
    sheet.fact("In 1/65,536", listed(&warp.parameters));
    sheet.fact("Shears", listed(&warp.shear));
    sheet.note("Each 8×8 samples are sheared across by alpha and beta, and then down by gamma and delta.");
    sheet.finish()
}

fn samples(modes: &Block, detail: &Detail, theme: Theme) -> Figure {
    let mut sheet = Sheet::new("Samples of the fit", theme);
    let shown = detail.warp_samples.iter().map(|sample| sample.area).fold(modes.area(), Rect::hull);
    let map = Projection::fitting(shown, sheet.row(140.0).grown(-4.0));
    for (number, sample) in (1..).zip(&detail.warp_samples) {
        let area = map.area(sample.area);
        sheet.card(area);
        match area.w.min(area.h) >= 16.0 {
            true => sheet.badge(Area::around(area.centre(), 14.0, 14.0), &format!("{number}"), colour(sample)),
            false => sheet.symbol(Swatch::Dot, area.centre(), 4.0, colour(sample)),
        }
        sheet.spot(area, format!("Sample {number}: {}", names::block(sample.area)), vec![sample.area], None);
    }
    sheet.focus(map.area(modes.area()));
    for (number, sample) in (1..).zip(&detail.warp_samples) {
        let row = sheet.row(18.0);
        let off = MotionVector::from(sample.mv) + -MotionVector::from(modes.mv[0]);
        sheet.badge(Area::new(0.0, row.y + 1.0, 18.0, 16.0), &format!("{number}"), colour(sample));
        let verdict = if sample.is_used { "" } else { ": too far off" };
        let text = format!("{}, off by {}{verdict}", av1_names::vector(sample.mv), names::vector(off));
        sheet.text(Pos::new(24.0, row.centre().y), sheet.small(), text);
        sheet.spot(row, "", vec![sample.area], None);
    }
    sheet.note("Each neighbour with the same single reference gives its centre and its vector to a least-squares fit.");
    match (detail.fitted_warp, detail.warps[0]) {
        (None, _) => sheet.say("The samples settle no model, so the block moves by its vector alone."),
        (_, None) => sheet.say("The fitted model distorts too much, so the block moves by its vector alone."),
        _ => {}
    }
    sheet.finish()
}

pub(super) fn annotate(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let (modes, detail) = subject.story()?;
    for sample in &detail.warp_samples {
        let centre = Area::from(sample.area).centre();
        canvas.outline(sample.area, 1.0, colour(sample));
        canvas.arrow(centre, centre + subject.scene.displacement(sample.mv.into()), 1.5, colour(sample));
    }
    canvas.next_layer();
    let has = |is_used| detail.warp_samples.iter().any(|sample| sample.is_used == is_used);
    let mut legend = title(subject, "Warp").key_if(has(true), Swatch::Arrow, fate::USED, "A sample of the fit").key_if(
        has(false),
        Swatch::Arrow,
        fate::EMPTY,
        "A sample that is too far off",
    );
    for (list, warp) in warps(detail) {
        let moved = corners(modes.area().into()).map(|corner| corner + shift(warp, corner));
        (0..4).for_each(|i| canvas.line(moved[i], moved[(i + 1) % 4], 2.0, palette::of_list(list)));
        let name = av1_names::reference(modes.ref_frame[list.index()]);
        legend = legend.key(Swatch::Outline, palette::of_list(list), format!("The block in {name}"));
    }
    Some(legend)
}

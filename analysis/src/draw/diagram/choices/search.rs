//! The motion search in each reference, as a map of costs.

use blockscope_core::MotionVector;
use blockscope_encode::choices::{SearchMap, Table};

use crate::draw::diagram::sheet::Sheet;
use crate::draw::palette::{BLACK, ORANGE, PINK, Ramp, SKY};
use crate::draw::{Area, Colour, Figure, Pos, Swatch, Theme, names};

const MOST_MAPS: usize = 4;
const SIDE: f32 = 154.0;
const PREDICTOR: (Swatch, Colour) = (Swatch::Outline, PINK);
const REAL: (Swatch, Colour) = (Swatch::Diamond, SKY);
const BEST: (Swatch, Colour) = (Swatch::Dot, ORANGE);

fn finite_costs(map: &SearchMap) -> impl Iterator<Item = f32> + Clone {
    map.costs.iter().copied().filter(|cost| cost.is_finite())
}

pub(super) fn figure(table: &Table, theme: Theme) -> Option<Figure> {
    let lowest = |map: &SearchMap| finite_costs(map).fold(f32::INFINITY, f32::min);
    let mut maps: Vec<_> = table.searches.iter().filter(|map| lowest(map).is_finite()).collect();
    let all = maps.len();
    maps.sort_by(|a, b| b.real.is_some().cmp(&a.real.is_some()).then(lowest(a).total_cmp(&lowest(b))));
    maps.truncate(MOST_MAPS);
    maps.sort_by_key(|map| (map.list.index(), map.reference));
    let costs = maps.iter().flat_map(|map| finite_costs(map));
    let range = [costs.clone().reduce(f32::min)?, costs.reduce(f32::max)?];

    let mut sheet = Sheet::new("Motion search", theme);
    for pair in maps.chunks(2) {
        let lines = 1 + usize::from(pair.iter().any(|map| map.real.is_some()));
        let room = sheet.row(18.0 + SIDE + 15.0 * lines as f32 + 8.0);
        for (map, x) in pair.iter().zip([0.0, room.w - SIDE]) {
            draw(&mut sheet, map, Area::new(x, room.y + 18.0, SIDE, SIDE), range);
        }
    }
    let bar = sheet.row(27.0);
    sheet.scale(Area { h: 8.0, ..bar }, Ramp::Level, range.map(|cost| format!("{cost:.0}")));
    let on_sheet = |(swatch, colour), name| (swatch, theme.ink(colour), name);
    let real = maps.iter().any(|map| map.real.is_some()).then(|| on_sheet(REAL, "Real vector"));
    let keys = [Some(on_sheet(PREDICTOR, "Predictor")), real, Some(on_sheet(BEST, "Best vector"))];
    sheet.keys(&keys.into_iter().flatten().collect::<Vec<_>>());
    let rest = if all > maps.len() { format!(" These are {} of {all} references.", maps.len()) } else { String::new() };
    sheet.note(&format!(
        "Each cell is a vector in whole samples. It costs the absolute error of luma plus √λ times its bits. A mark in \
         the border lies beyond the map.{rest}"
    ));
    Some(sheet.finish())
}

fn draw(sheet: &mut Sheet, map: &SearchMap, room: Area, [least, most]: [f32; 2]) {
    let title = names::number(format_args!("{:?}[{}], POC {}", map.list, map.reference, map.poc));
    sheet.text(Pos::new(room.x, room.y - 9.0), sheet.small(), title);
    sheet.fill(room, sheet.theme.rule());
    let (window, inner) = (map.window, room.grown(-5.0));
    let [w, h] = [inner.w / window.w as f32, inner.h / window.h as f32];
    for (i, &cost) in (0..).zip(&map.costs).filter(|(_, cost)| cost.is_finite()) {
        let cell = Area::new(inner.x + w * (i % window.w) as f32, inner.y + h * (i / window.w) as f32, w, h);
        // The square root leaves more colours for the floor of the valley.
        sheet.fill(cell, Ramp::Level.at(((cost - least) / (most - least).max(1.0)).sqrt()));
    }
    let in_samples = |vector: MotionVector| Pos::new(vector.x as f32, vector.y as f32) * 0.25;
    let predictors = map.predictors.iter().map(|&vector| (vector, PREDICTOR, 5.5));
    for (vector, (swatch, colour), radius) in
        predictors.chain(map.real.map(|real| (real, REAL, 5.0))).chain([(map.best, BEST, 3.2)])
    {
        let cell = in_samples(vector) - Pos::from(window.origin());
        let x = (inner.x + w * (cell.x + 0.5)).clamp(room.x + 3.0, room.right() - 3.0);
        let at = Pos::new(x, (inner.y + h * (cell.y + 0.5)).clamp(room.y + 3.0, room.bottom() - 3.0));
        // Each is smaller than the one before, so that all show where they coincide.
        sheet.symbol(swatch, at, radius + 1.0, BLACK);
        sheet.symbol(swatch, at, radius, colour);
    }
    let words = |vector| names::number(format_args!("({}, {})", in_samples(vector).x, in_samples(vector).y));
    let facts = [("Best", map.best)].into_iter().chain(map.real.map(|real| ("Real", real)));
    for (line, (name, vector)) in facts.enumerate() {
        let y = room.bottom() + 10.0 + 15.0 * line as f32;
        sheet.text(Pos::new(room.x, y), sheet.weak(), name);
        sheet.text(Pos::new(room.x + 30.0, y), sheet.small(), words(vector));
    }
    let predictors = map.predictors.iter().map(|&vector| words(vector)).collect::<Vec<_>>().join(" and ");
    let corners = [window.x, window.y, window.right() - 1, window.bottom() - 1].map(names::number);
    let [left, top, right, bottom] = corners;
    sheet.tooltip(room, format!("From ({left}, {top}) to ({right}, {bottom})\nPredicted: {predictors}"));
}

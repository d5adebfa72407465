//! Rate-distortion curves.

use super::figure::{round_step, tick};
use crate::compare::ladder::Ladder;
use crate::compare::scores::Metric;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::palette::{CATEGORIES, GREY};
use crate::draw::{Area, Figure, Pos, Swatch, Theme};

/// For the sizes.
const MARKS: [Swatch; 6] =
    [Swatch::Dot, Swatch::Square, Swatch::TriangleUp, Swatch::Diamond, Swatch::TriangleDown, Swatch::Cross];

/// Bits per second and a quality.
type Points = Vec<(f64, f64)>;

struct Curve<'a> {
    name: &'a str,
    points: Points,
    /// If it is a hull: the encodes of each size, with that size's name.
    strands: Vec<(String, Points)>,
    /// If it is no hull but stands beside one: the name of its only size.
    only_size: Option<String>,
}

impl Curve<'_> {
    fn all_points(&self) -> impl Iterator<Item = &(f64, f64)> {
        self.points.iter().chain(self.strands.iter().flat_map(|(_, points)| points))
    }
}

/// Named curves of bits per second and PSNR, over a logarithmic axis of rates. `size` is the figure's.
pub fn rate_curves(title: &str, curves: &[(String, Vec<(f64, f64)>)], size: (f32, f32), theme: Theme) -> Figure {
    let curves = curves.iter().map(|(name, points)| Curve {
        name,
        points: points.clone(),
        strands: Vec::new(),
        only_size: None,
    });
    draw(title, &curves.collect::<Vec<_>>(), Metric::PsnrY, size, theme)
}

/// The same for any metric. A ladder of several sizes has a faint line for each, under its convex hull.
pub fn ladder_curves(title: &str, ladders: &[Ladder], metric: Metric, size: (f32, f32), theme: Theme) -> Figure {
    let marks_sizes = ladders.iter().any(|ladder| ladder.sizes().len() > 1);
    let size_name = |(width, height): (u32, u32)| format!("{width}×{height}");
    let curves = ladders.iter().map(|ladder| {
        let strand = |size: (u32, u32)| {
            let rungs = ladder.rungs.iter().filter(|rung| rung.size == size);
            (size_name(size), rungs.filter_map(|rung| rung.point(metric)).collect())
        };
        let (strands, only_size) = match ladder.sizes()[..] {
            [only] => (Vec::new(), marks_sizes.then(|| size_name(only))),
            ref several => (several.iter().copied().map(strand).collect(), None),
        };
        Curve { name: &ladder.name, points: ladder.curve(metric), strands, only_size }
    });
    draw(title, &curves.collect::<Vec<_>>(), metric, size, theme)
}

fn draw(title: &str, curves: &[Curve], metric: Metric, size: (f32, f32), theme: Theme) -> Figure {
    let mut sheet = Sheet::with_width(title, theme, size.0);
    let colours = || CATEGORIES.into_iter().cycle().map(|colour| theme.ink(colour));
    let names: Vec<_> =
        curves.iter().map(|it| it.name.to_owned() + if it.strands.is_empty() { "" } else { ", convex hull" }).collect();
    let mut keys: Vec<_> = names.iter().zip(colours()).map(|(name, ink)| (Swatch::Line, ink, name.as_str())).collect();
    let mut sizes = Vec::new();
    for name in curves.iter().flat_map(|curve| curve.strands.iter().map(|(size, _)| size).chain(&curve.only_size)) {
        sizes.extend((!sizes.contains(&name)).then_some(name));
    }
    let mark_of = |size: &String| MARKS[sizes.iter().position(|it| *it == size).unwrap_or(0) % MARKS.len()];
    keys.extend(sizes.iter().map(|size| (mark_of(size), GREY, size.as_str())));
    sheet.keys(&keys);
    let room = sheet.row((size.1 - 40.0).max(60.0));
    let plot = Area::new(52.0, room.y + 8.0, room.w - 64.0, room.h - 8.0);
    let is_drawn = |&(rate, psnr): &(f64, f64)| rate > 0.0 && psnr.is_finite();
    let span = |value: fn((f64, f64)) -> f64, margin: f64| {
        let values = || curves.iter().flat_map(Curve::all_points).copied().filter(is_drawn).map(value);
        (values().reduce(f64::min).unwrap_or(0.0) - margin, values().reduce(f64::max).unwrap_or(0.0) + margin)
    };
    let (left, right) = span(|(rate, _)| rate.log10(), 0.06);
    let (bottom, top) = span(|(_, psnr)| psnr, if metric.is_similarity() { 0.002 } else { 0.5 });
    let x = |rate: f64| plot.x + plot.w * ((rate.log10() - left) / (right - left)) as f32;
    let y = |psnr: f64| plot.bottom() - plot.h * ((psnr - bottom) / (top - bottom)) as f32;

    let step = round_step((top - bottom) * 28.0 / f64::from(plot.h));
    for psnr in ((bottom / step).ceil() as i32..=(top / step).floor() as i32).map(|line| f64::from(line) * step) {
        sheet.line(Pos::new(plot.x, y(psnr)), Pos::new(plot.right(), y(psnr)), 1.0, theme.rule());
        sheet.text(Pos::new(plot.x - 6.0, y(psnr)), sheet.weak().right(), tick(psnr) + metric.unit());
    }
    let axis = sheet.row(22.0).centre().y;
    sheet.text(Pos::new(0.0, axis), sheet.weak(), "bit/s");
    let rates =
        (left as i32..=right as i32).flat_map(|power| [1.0, 2.0, 3.0, 5.0].map(|factor| factor * 10f64.powi(power)));
    for rate in rates.filter(|rate| (left..right).contains(&rate.log10())) {
        sheet.line(Pos::new(x(rate), plot.y), Pos::new(x(rate), plot.bottom()), 1.0, theme.rule());
        sheet.text(Pos::new(x(rate), axis), sheet.weak().centred(), tick(rate));
    }
    let at = |(rate, psnr)| Pos::new(x(rate), y(psnr));
    let in_order = |points: &Points| {
        let mut points: Points = points.iter().copied().filter(is_drawn).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points
    };
    for (Curve { name, points, strands, only_size }, colour) in curves.iter().zip(colours()) {
        let faint = colour.with_alpha(120);
        let lines = strands.iter().map(|(_, points)| (points, 1.0, faint));
        for (points, width, ink) in lines.chain([(points, if strands.is_empty() { 1.5 } else { 2.0 }, colour)]) {
            in_order(points).windows(2).for_each(|pair| sheet.line(at(pair[0]), at(pair[1]), width, ink));
        }
        let sized = strands.iter().map(|(size, own)| (size, own)).chain(only_size.iter().map(|size| (size, points)));
        let marked = sized.map(|(size, own)| (format!("{name}, {size}"), mark_of(size), own));
        let plain = (strands.is_empty() && only_size.is_none()).then(|| (name.to_string(), Swatch::Dot, points));
        for (name, mark, own) in marked.chain(plain) {
            for point @ (rate, value) in in_order(own) {
                sheet.symbol(mark, at(point), 4.5, if points.contains(&point) { colour } else { faint });
                let value = format!("{value:.*}{}", metric.decimals() + 1, metric.unit());
                sheet.tooltip(
                    Area::around(at(point), 12.0, 12.0),
                    format!("{name}: {value} at {:.1} kbit/s", rate / 1e3),
                );
            }
        }
    }
    sheet.finish()
}

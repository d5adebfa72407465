//! Rate-distortion curves.

use super::figure::{round_step, tick};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::palette::CATEGORIES;
use crate::draw::{Area, Figure, Pos, Swatch, Theme};

/// Named curves of bits per second and PSNR, over a logarithmic axis of rates. `size` is the figure's.
pub fn rate_curves(title: &str, curves: &[(String, Vec<(f64, f64)>)], size: (f32, f32), theme: Theme) -> Figure {
    let mut sheet = Sheet::with_width(title, theme, size.0);
    let colours = || CATEGORIES.into_iter().cycle().map(|colour| theme.ink(colour));
    sheet.keys(
        &curves
            .iter()
            .zip(colours())
            .map(|((name, _), colour)| (Swatch::Line, colour, name.as_str()))
            .collect::<Vec<_>>(),
    );
    let room = sheet.row((size.1 - 40.0).max(60.0));
    let plot = Area::new(52.0, room.y + 8.0, room.w - 64.0, room.h - 8.0);
    let is_drawn = |&(rate, psnr): &(f64, f64)| rate > 0.0 && psnr.is_finite();
    let span = |value: fn((f64, f64)) -> f64, margin: f64| {
        let values = || curves.iter().flat_map(|(_, points)| points).copied().filter(is_drawn).map(value);
        (values().reduce(f64::min).unwrap_or(0.0) - margin, values().reduce(f64::max).unwrap_or(0.0) + margin)
    };
    let (left, right) = span(|(rate, _)| rate.log10(), 0.06);
    let (bottom, top) = span(|(_, psnr)| psnr, 0.5);
    let x = |rate: f64| plot.x + plot.w * ((rate.log10() - left) / (right - left)) as f32;
    let y = |psnr: f64| plot.bottom() - plot.h * ((psnr - bottom) / (top - bottom)) as f32;

    let step = round_step((top - bottom) * 28.0 / f64::from(plot.h));
    for psnr in ((bottom / step).ceil() as i32..=(top / step).floor() as i32).map(|line| f64::from(line) * step) {
        sheet.line(Pos::new(plot.x, y(psnr)), Pos::new(plot.right(), y(psnr)), 1.0, theme.rule());
        sheet.text(Pos::new(plot.x - 6.0, y(psnr)), sheet.weak().right(), tick(psnr) + " dB");
    }
    let axis = sheet.row(22.0).centre().y;
    sheet.text(Pos::new(0.0, axis), sheet.weak(), "bit/s");
    let rates =
        (left as i32..=right as i32).flat_map(|power| [1.0, 2.0, 3.0, 5.0].map(|factor| factor * 10f64.powi(power)));
    for rate in rates.filter(|rate| (left..right).contains(&rate.log10())) {
        sheet.line(Pos::new(x(rate), plot.y), Pos::new(x(rate), plot.bottom()), 1.0, theme.rule());
        sheet.text(Pos::new(x(rate), axis), sheet.weak().centred(), tick(rate));
    }
    for ((name, points), colour) in curves.iter().zip(colours()) {
        let mut points: Vec<_> = points.iter().copied().filter(is_drawn).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let at = |(rate, psnr)| Pos::new(x(rate), y(psnr));
        points.windows(2).for_each(|pair| sheet.line(at(pair[0]), at(pair[1]), 1.5, colour));
        for &point @ (rate, psnr) in &points {
            sheet.symbol(Swatch::Dot, at(point), 4.5, colour);
            sheet.tooltip(
                Area::around(at(point), 12.0, 12.0),
                format!("{name}: {psnr:.3} dB at {:.1} kbit/s", rate / 1e3),
            );
        }
    }
    sheet.finish()
}

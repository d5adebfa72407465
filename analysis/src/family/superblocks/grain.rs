//! The parameters of film grain.

use blockscope_av1::internal::FilmGrain;
use blockscope_core::Component;
use blockscope_core::trace::SampleBlock;

use crate::draw::diagram::heat_map::{self, HeatMap, Shading};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::palette::{GREEN, SKY, VERMILION};
use crate::draw::{Area, Figure, Pos, Swatch, Theme, names};

/// How strong the grain is, by the value of the sample.
pub(super) fn scaling(grain: &FilmGrain, theme: Theme) -> Figure {
    let mut sheet = Sheet::new("Film grain", theme);
    let room = sheet.row(104.0);
    let plot = Area::new(30.0, room.y + 6.0, room.w - 42.0, 80.0);
    let most = grain.planes.iter().flat_map(|plane| &plane.points).map(|point| point.1).fold(1, u8::max);
    let place = |(value, strength): (u8, u8)| {
        Pos::new(
            plot.x + plot.w * f32::from(value) / 255.0,
            plot.bottom() - plot.h * f32::from(strength) / f32::from(most),
        )
    };
    sheet.card(plot);
    let mut keys = Vec::new();
    for ((component, plane), colour) in Component::ALL.into_iter().zip(&grain.planes).zip([GREEN, SKY, VERMILION]) {
        let (Some(first), Some(last), ink) = (plane.points.first(), plane.points.last(), theme.ink(colour)) else {
            continue;
        };
        let curve = [&[(0, first.1)], &plane.points[..], &[(255, last.1)]].concat();
        curve.windows(2).for_each(|ends| sheet.line(place(ends[0]), place(ends[1]), 1.5, ink));
        for &point in &plane.points {
            sheet.symbol(Swatch::Dot, place(point), 3.0, ink);
            sheet.tooltip(
                Area::around(place(point), 8.0, 8.0),
                format!("{}: {} at {}", component.name(), point.1, point.0),
            );
        }
        keys.push((Swatch::Line, ink, component.name()));
    }
    let below = plot.bottom() + 10.0;
    sheet.text(Pos::new(plot.x - 5.0, plot.y), sheet.weak().right(), most.to_string());
    sheet.text(Pos::new(plot.x - 5.0, below), sheet.weak().right(), "0");
    sheet.text(Pos::new(plot.centre().x, below), sheet.weak().centred(), "Strength by sample value");
    sheet.text(Pos::new(plot.right(), below), sheet.weak().centred(), "255");
    sheet.keys(&keys);
    sheet.fact("Strengths", format!("In 1/{}", 1 << grain.scaling_shift));
    if grain.chroma_scaling_from_luma {
        sheet.fact("Chroma", "Follows luma's curve");
    }
    sheet.fact("Seed", grain.seed.to_string());
    sheet.note("Grain is added for display. No frame is predicted from it.");
    sheet.finish()
}

/// The auto-regressive filters that shape it.
pub(super) fn filters(grain: &FilmGrain, theme: Theme) -> Figure {
    let mut sheet = Sheet::new("The grain's texture", theme);
    let (lag, taps) = (grain.lag as usize, (2 * grain.lag * (grain.lag + 1)) as usize);
    let planes = || Component::ALL.into_iter().zip(&grain.planes).filter(|(_, plane)| !plane.coefficients.is_empty());
    let blocks = planes().filter(|_| lag > 0).map(|(component, plane)| {
        let tap = |x, y| plane.coefficients[..taps].get(y * (2 * lag + 1) + x).map_or(0, |&tap| i32::from(tap));
        (SampleBlock::from_fn(2 * lag + 1, lag + 1, tap), component.name())
    });
    let blocks: Vec<_> = blocks.collect();
    let maps: Vec<_> =
        blocks.iter().map(|(block, name)| HeatMap { block, shading: Shading::signed(&block.values), name }).collect();
    if !maps.is_empty() {
        heat_map::side_by_side(&mut sheet, &maps);
    }
    sheet.fact("Filter", format!("Lag {lag}, taps in 1/{}", 1 << grain.coefficient_shift));
    for (component, plane) in planes() {
        if let Some(tap) = plane.coefficients.get(taps) {
            sheet.fact(&format!("{} from luma", component.name()), names::number(tap));
        }
    }
    sheet.fact("Noise", format!("Shifted down by {} more bits", grain.grain_scale_shift));
    sheet.fact("Patches", if grain.overlaps { "32×32, overlapped" } else { "32×32, not overlapped" });
    sheet.fact("Clipped to", if grain.clips_to_restricted_range { "The limited range" } else { "The full range" });
    sheet.finish()
}

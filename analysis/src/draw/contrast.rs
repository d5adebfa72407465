//! Where two encodes of one picture, A and B, differ.

use blockscope_core::{Component, Frame, Rect};

use super::canvas::Canvas;
use super::palette::{Ramp, differing};
use super::{Colour, Drawing, Legend, Placement, Scene, Swatch, Viewport, names, scene};
use crate::compare::SquaredError;
use crate::compare::map::ScoreMap;
use crate::compare::scores::Metric;
use crate::family::superblocks::tables::among_blocks;
use crate::statistics::ModeClass;

/// The end of the scale of errors, in dB.
const FULL_GAIN: f32 = 6.0;
/// Added to both mean squared errors at 8 bits, so that the ratio of two tiny ones is not glaring.
const ERROR_FLOOR: f64 = 0.25;
pub(super) const DECISIONS: [(Colour, &str); 3] =
    [(differing::PARTITION, "Other partition"), (differing::MODE, "Other mode"), (differing::BOTH, "Both")];

/// What a [`ContrastMap`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contrast {
    /// Where B spends more bits.
    Bits,
    /// Where B has the smaller error.
    Error,
    /// Where partitions or prediction modes differ.
    Decisions,
}

/// A [`Contrast`] over a grid of equal cells.
#[derive(Debug)]
pub struct ContrastMap {
    contrast: Contrast,
    /// Each cell with A's and B's bits or squared error; or with the kind of difference, from 1.
    cells: Vec<(Rect, [f32; 2])>,
    side: i32,
    /// If the cells have negated scores in place of errors: their metric, and whether there is a B.
    scored: Option<(Metric, bool)>,
}

/// One encode's scores, or with B's how far that leads. Both must be of one metric and one size.
pub fn contrast_of_scores(a: &ScoreMap, b: Option<&ScoreMap>) -> ContrastMap {
    // An infinite PSNR must not make a difference of infinities.
    let negated = |value: f64| -(value.min(100.0) as f32);
    let pairs = a.squares.iter().zip(&b.unwrap_or(a).squares).filter(|(a, b)| !a.1.is_nan() && !b.1.is_nan());
    let cells = pairs.map(|(&(area, a), &(_, b))| (area, [a, b].map(negated))).collect();
    ContrastMap { contrast: Contrast::Error, cells, side: 0, scored: Some((a.metric, b.is_some())) }
}

impl PartialEq for ContrastMap {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

/// Each unit's bits are spread evenly over its area.
fn bits_by_cell(scene: &Scene, side: i32, columns: i32, count: usize) -> Vec<f32> {
    let mut bits = vec![0.0; count];
    for (area, all_bits) in scene.blocks().iter().map(|block| (scene.inside(block.area()), block.bits().total())) {
        let [left, right] = [area.x, area.right()].map(|x| (x as f32 * scene.stretch()).round() as i32);
        let area = Rect { x: left, w: right - left, ..area };
        let (x, y) = (area.x & -side, area.y & -side);
        for cell in scene::cells(Rect::new(x, y, area.right() - x, area.bottom() - y), side, side) {
            let share = cell.intersection(area).map_or(0, Rect::area) as f32 / area.area() as f32;
            let place = cell.y / side * columns + (cell.x / side).min(columns - 1);
            bits.get_mut(place as usize).into_iter().for_each(|sum| *sum += share * all_bits);
        }
    }
    bits
}

impl ContrastMap {
    /// [`Contrast::Error`] needs `sources`: the source as each encode has its samples.
    pub fn new(contrast: Contrast, scenes: [&Scene; 2], sources: Option<[&Frame; 2]>) -> Option<Self> {
        let bounds = scenes[0].info.format.bounds();
        let side = match contrast {
            Contrast::Decisions => 8,
            _ => 16 << (u32::from(bounds.w > 1000) + u32::from(bounds.w > 2500)),
        };
        let areas: Vec<_> = scene::cells(bounds, side, side).filter_map(|cell| cell.intersection(bounds)).collect();
        let values: Vec<[f32; 2]> = match contrast {
            Contrast::Bits => {
                let [a, b] = scenes.map(|scene| bits_by_cell(scene, side, (bounds.w + side - 1) / side, areas.len()));
                a.into_iter().zip(b).map(Into::into).collect()
            }
            Contrast::Error => {
                let sources = sources?;
                let error = |i: usize, area| {
                    let error = SquaredError::of(&scenes[i].picture.frame, sources[i], Component::Y, area);
                    error.map_or(0.0, |it| (it.mean / 4f64.powi(i32::from(it.bit_depth) - 8) + ERROR_FLOOR) as f32)
                };
                areas.iter().map(|&area| [0, 1].map(|i| error(i, area))).collect()
            }
            Contrast::Decisions => {
                let kind = |area: &Rect| {
                    let [a, b] =
                        scenes.map(|scene| scene.blocks().at(among_blocks(scene.picture, area.origin()), Component::Y));
                    a.zip(b).map_or(0, |(a, b)| {
                        u8::from(a.area() != b.area()) + 2 * u8::from(ModeClass::of_block(a) != ModeClass::of_block(b))
                    })
                };
                areas.iter().map(|area| [0.0, kind(area).into()]).collect()
            }
        };
        Some(Self { contrast, cells: areas.into_iter().zip(values).collect(), side, scored: None })
    }

    /// The cell in which B's value exceeds A's by most, or else A's B's.
    pub fn worst(&self, of_b: bool) -> Option<Rect> {
        let excess = |&(_, [a, b]): &(Rect, [f32; 2])| if of_b { b - a } else { a - b };
        self.cells.iter().max_by(|a, b| excess(a).total_cmp(&excess(b))).map(|cell| cell.0)
    }

    /// Orange is more of B: more bits, or more PSNR.
    pub fn draw(&self, placement: Placement, viewport: Viewport) -> Drawing {
        let mut canvas = Canvas::new(viewport, placement);
        let side = self.side;
        let legend = match self.contrast {
            _ if let Some((metric, true)) = self.scored => super::scores::lead(&mut canvas, metric, &self.cells),
            _ if let Some((metric, false)) = self.scored => super::scores::level(&mut canvas, metric, &self.cells),
            Contrast::Bits => {
                let [a, b] = [0, 1].map(|i| self.cells.iter().map(|cell| f64::from(cell.1[i])).sum::<f64>());
                let most = self.cells.iter().map(|(_, [a, b])| (b - a).abs()).fold(4.0, f32::max).ceil();
                let title = format!("B's bits minus A's, per {side}×{side}");
                self.signed(&mut canvas, title, most, |[a, b]| b - a).note(format!(
                    "In this picture A spends {} bits and B {}.",
                    names::grouped(a, 0),
                    names::grouped(b, 0)
                ))
            }
            Contrast::Error => {
                let gain = |[a, b]: [f32; 2]| if b > 0.0 { 10.0 * (a / b).log10() } else { 0.0 };
                self.signed(&mut canvas, "B's PSNR minus A's, in dB".to_owned(), FULL_GAIN, gain)
                    .note("B is better where it is orange, and A where it is blue.")
            }
            Contrast::Decisions => {
                (1..).zip(DECISIONS).fold(Legend::new("A against B"), |legend, (kind, (colour, name))| {
                    let cells = || self.cells.iter().filter(|cell| cell.1[1] == kind as f32);
                    cells().for_each(|&(area, _)| canvas.tint(area, colour));
                    let percent = 100.0 * cells().count() as f64 / self.cells.len() as f64;
                    legend.key(Swatch::Fill, colour, format!("{name} · {percent:.0}% of area"))
                })
            }
        };
        Drawing { shapes: canvas.into_shapes(), legends: vec![legend] }
    }

    fn signed(&self, canvas: &mut Canvas, title: String, most: f32, value: fn([f32; 2]) -> f32) -> Legend {
        let share = |value: f32| 0.5 + 0.4 * value.signum() * (value.abs() / most).min(1.0).sqrt();
        for &(area, values) in &self.cells {
            canvas.tint(area, Ramp::Signed.at(share(value(values))));
            canvas.label(area, || names::number(format!("{:+.1}", value(values))));
        }
        Legend::new(title)
            .scale(Ramp::Signed, [-most, 0.0, most].map(|value| (share(value), names::signed(value as i32))))
    }
}

//! A picture at a glance: its modes, its bits and its QPs.

use std::collections::BTreeMap;

use blockscope_core::model::Block;

use super::sheet::{Bar, Sheet};
use super::{histogram, summary};
use crate::PictureStats;
use crate::draw::{Figure, Scene, Theme, names};
use crate::statistics::ModeClass;

/// More QPs than this share bars.
const QP_BARS: i32 = 8;

/// The shares of the modes, the bits by kind and the QPs; and the intra modes where most of the picture is intra.
pub fn picture_summary(scene: &Scene, theme: Theme) -> Vec<Figure> {
    let stats = PictureStats::within(scene.blocks(), scene.info.format.chroma, scene.bounds());
    let Some(qp) = stats.qp else { return Vec::new() };
    let percent = |part: f32, whole: f32| 100.0 * part / whole.max(f32::MIN_POSITIVE);
    let bar = |name, area: u32, more: String| {
        let value = percent(area as f32, stats.total.area as f32);
        Bar { name, value, text: format!("{value:.1}%{more}"), colour: theme.accent() }
    };

    let mut modes = Sheet::new("Modes by area", theme);
    let used = ModeClass::ALL.into_iter().map(|class| (class, stats.mode(class))).filter(|(_, share)| share.units > 0);
    let bits = |bits| format!(" ({:.0}% of the bits)", percent(bits, stats.total.bits));
    modes.bars(&used.map(|(class, share)| bar(class.label(), share.area, bits(share.bits))).collect::<Vec<_>>());

    let luma = scene.blocks().iter().filter(|block| block.tree().has_luma());
    let quantisers = luma.clone().map(Block::quantiser);
    let [min, max] = [quantisers.clone().min(), quantisers.max()].map(Option::unwrap_or_default);
    let step = (max - min) / QP_BARS + 1;
    let mut areas = BTreeMap::<i32, u32>::new();
    for block in luma {
        let first = block.quantiser() - (block.quantiser() - min) % step;
        *areas.entry(first).or_default() += scene.inside(block.area()).area() as u32;
    }
    let name = |&first: &i32| match step {
        1 => names::number(first),
        _ => format!("{} to {}", names::number(first), names::number(first + step - 1)),
    };
    let labels: Vec<_> = areas.keys().map(name).collect();
    let mut qps = Sheet::new(format!("{} by area, mean {:.1}", scene.term("QP"), qp.mean), theme);
    qps.bars(
        &labels.iter().zip(areas.values()).map(|(name, &area)| bar(name, area, String::new())).collect::<Vec<_>>(),
    );

    let mut spending = summary::bits(stats.bits, theme);
    spending.title = "Bits by kind".to_owned();
    let is_intra = stats.mode(ModeClass::Intra).area > stats.total.area / 2;
    let intra = if is_intra { histogram::intra_histogram(scene, theme) } else { Vec::new() };
    [vec![modes.finish(), spending, qps.finish()], intra].concat()
}

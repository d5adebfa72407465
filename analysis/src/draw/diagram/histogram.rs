//! How often a picture uses each final intra mode.

use std::collections::BTreeMap;

use blockscope_core::standard::Standard;
use blockscope_core::trace::{IntraKind, ModeNumber};
use blockscope_core::{Component, Rect};

use super::sheet::Sheet;
use crate::draw::palette::WIDE_ANGLE;
use crate::draw::{Area, Figure, Pos, Scene, Swatch, Theme, names};

/// The most blocks that a hovered bar lights up.
const MAX_HIGHLIGHTS: usize = 2000;

/// A figure for luma and one for chroma, where the picture has such blocks.
pub fn intra_histogram(scene: &Scene, theme: Theme) -> Vec<Figure> {
    [("luma", Component::Y), ("chroma", Component::Cb)]
        .into_iter()
        .filter_map(|(name, c)| figure(scene, name, c, theme))
        .collect()
}

fn figure(scene: &Scene, name: &str, component: Component, theme: Theme) -> Option<Figure> {
    let standard = scene.standard();
    let mut angular: BTreeMap<ModeNumber, Vec<Rect>> = BTreeMap::new();
    // By their place in the standard's order.
    let mut others: BTreeMap<(ModeNumber, &str), Vec<Rect>> = BTreeMap::new();
    for (area, mode) in scene.blocks().iter().flat_map(|block| block.intra_blocks(component)) {
        match mode.kind {
            _ if names::has_named_modes(standard) => {
                // Luma's Plane shares its number with a direction of the smaller blocks, and comes after those.
                let place = if mode.kind == IntraKind::Planar { ModeNumber::MAX } else { mode.signalled };
                others.entry((place, names::mode_name(standard, mode))).or_default()
            }
            // A codec that numbers no angles names all its modes.
            _ if let Some(name) =
                standard.mode_name(mode.signalled).filter(|_| standard.landmark_angles.is_empty()) =>
            {
                others.entry((mode.signalled, name)).or_default()
            }
            IntraKind::Angular | IntraKind::Bdpcm => angular.entry(mode.last()).or_default(),
            IntraKind::Planar => others.entry((0, "Planar")).or_default(),
            IntraKind::Dc => others.entry((1, "DC")).or_default(),
            IntraKind::Mip => others.entry((2, "MIP")).or_default(),
            IntraKind::Cclm => others.entry((3, "CCLM")).or_default(),
        }
        .push(area);
    }
    let total: usize = angular.values().chain(others.values()).map(Vec::len).sum();
    let mut sheet = Sheet::new(format!("Final {name} modes of {}", names::counted(total, "block")), theme);
    bars(&mut sheet, standard, &angular);
    let start = others.keys().map(|(_, name)| sheet.weak().width(name).ceil() + 8.0).fold(50.0, f32::max);
    for ((_, name), areas) in others {
        let row = sheet.row(17.0);
        let bar = Area::new(start, row.y + 3.0, ((270.0 - start) * areas.len() as f32 / total as f32).max(1.0), 11.0);
        sheet.text(Pos::new(0.0, row.centre().y), sheet.weak(), name);
        sheet.fill(bar, theme.accent());
        sheet.text(Pos::new(bar.right() + 5.0, row.centre().y), sheet.small(), names::grouped(areas.len() as f64, 0));
        sheet.spot(row, "", areas.into_iter().take(MAX_HIGHLIGHTS).collect(), None);
    }
    (total > 0).then(|| sheet.finish())
}

fn bars(sheet: &mut Sheet, standard: &Standard, modes: &BTreeMap<ModeNumber, Vec<Rect>>) {
    let ticks @ &[first, .., last] = standard.landmark_angles else { return };
    let tallest = modes.values().map(Vec::len).max().unwrap_or(1);
    let (room, axis) = (sheet.row(96.0), sheet.row(18.0));
    let theme = sheet.theme;
    let plot = Area::new(30.0, room.y + 6.0, room.w - 36.0, room.h - 6.0);
    let step = (plot.w / f32::from(last - first + 1)).max(3.0).floor();
    let column = |mode: ModeNumber| Area { x: plot.x + step * (f32::from(mode) - f32::from(first)), w: step, ..plot };
    sheet.fill(Area { w: column(last).right() - plot.x, ..plot }, theme.surface());
    sheet.text(Pos::new(plot.x - 4.0, plot.y + 2.0), sheet.weak().right(), tallest.to_string());
    for &tick in ticks {
        sheet.text(Pos::new(column(tick).centre().x, axis.centre().y), sheet.weak().centred(), names::number(tick));
    }
    let is_wide = |mode: ModeNumber| standard.is_wide_angle(mode);
    for (&mode, areas) in modes {
        let height = (plot.h * areas.len() as f32 / tallest as f32).max(1.0);
        let bar = Area { y: plot.bottom() - height, w: step - 1.0, h: height, ..column(mode) };
        sheet.fill(bar, if is_wide(mode) { WIDE_ANGLE } else { theme.accent() });
        let tooltip = format!("Mode {}: {}", names::number(mode), names::counted(areas.len(), "block"));
        sheet.spot(column(mode), tooltip, areas.iter().copied().take(MAX_HIGHLIGHTS).collect(), None);
    }
    if modes.keys().any(|&mode| is_wide(mode)) {
        sheet.keys(&[(Swatch::Square, theme.accent(), "Angular"), (Swatch::Square, WIDE_ANGLE, "Wide angle")]);
    }
}

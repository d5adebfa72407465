//! The intra modes of luma by their cost.

use blockscope_core::standard::Standard;
use blockscope_core::trace::ModeNumber;
use blockscope_encode::choices::{Table, Tag};

use super::ranking::change_style;
use super::{Ranked, RowFigure, RowSheet, amount};
use crate::draw::overlay::intra::heading;
use crate::draw::palette::VERMILION;
use crate::draw::{Area, Pos, Swatch, Theme, names};

const RADIUS: f32 = 104.0;
/// The share of the radius that the costliest mode has.
const SHORTEST: f32 = 0.3;

pub(super) fn figure(table: &Table, rows: &[Ranked], standard: &Standard, theme: Theme) -> Option<RowFigure> {
    let mode_of =
        |it: &Ranked| if let Some(Tag::LumaMode(mode)) = it.row.tag { Some(mode as ModeNumber) } else { None };
    let mut modes: Vec<_> = rows.iter().filter_map(|it| Some((mode_of(it)?, it))).collect();
    let real = modes.iter().find(|(_, it)| it.is_real).map(|&(mode, _)| mode);
    // A mode's first row has the usual chroma mode and, unlike the real row, the same quantiser as all others.
    let first_with = |tag| table.others.iter().find(|row| row.tag == tag);
    modes.retain(|(_, it)| first_with(it.row.tag).is_some_and(|row| std::ptr::eq(row, it.row)));
    let (least, most) = (modes.first()?.1.cost, modes.last()?.1.cost);
    let share = |it: &Ranked| ((it.cost - least) / (most - least).max(f64::MIN_POSITIVE)) as f32;
    let colour_of = |it: &Ranked| theme.ink(VERMILION).mixed(theme.rule(), 0.9 * share(it).sqrt());
    // Modes that go by name are too few for a fan.
    let direction = |mode| (standard.direction_of)(mode).filter(|_| !names::has_named_modes(standard));

    let mut page = RowSheet::new("Intra modes of luma", theme);
    let spokes: Vec<_> =
        modes.iter().filter_map(|&(mode, it)| Some((mode, it, heading(direction(mode)?, (0, 0))))).collect();
    if let Some(&(best, ..)) = spokes.first() {
        let room = page.sheet.row(1.71 * RADIUS + 36.0);
        let centre = Pos::new(room.centre().x + 0.14 * RADIUS, room.y + RADIUS + 18.0);
        let mut labelled = Vec::<Pos>::new();
        for &(mode, ranked, along) in spokes.iter().rev() {
            let tip = centre + along * (RADIUS * (1.0 - (1.0 - SHORTEST) * share(ranked)));
            let colour = colour_of(ranked);
            page.sheet.line(tip, centre + along * RADIUS, 1.0, theme.rule().with_alpha(110));
            page.sheet.line(centre + along * 12.0, tip, if spokes.len() > 40 { 1.5 } else { 2.5 }, colour);
            match Some(mode) == real {
                true => page.sheet.symbol(Swatch::Diamond, tip, 4.5, theme.text()),
                false => page.sheet.symbol(Swatch::Dot, tip, 3.0, colour),
            }
            page.spot(Area::around(tip, 9.0, 9.0), ranked);
        }
        for mode in [best].into_iter().chain(real).chain(standard.landmark_angles.iter().copied()) {
            let Some(along) = direction(mode).map(|direction| heading(direction, (0, 0))) else { continue };
            if labelled.iter().all(|&other| (other - along).length() > 0.2) {
                let style = if mode == best { page.sheet.small().bold() } else { page.sheet.weak() };
                page.sheet.text(centre + along * (RADIUS + 11.0), style.centred(), mode.to_string());
                labelled.push(along);
            }
        }
    }
    let best_angle = spokes.first().map(|spoke| spoke.0);
    if names::has_named_modes(standard) {
        modes.sort_by_key(|&(mode, _)| mode);
    }
    for &(mode, ranked) in modes.iter().filter(|&&(mode, _)| direction(mode).is_none() || Some(mode) == best_angle) {
        let row = page.sheet.row(17.0);
        let y = row.centre().y;
        let (swatch, colour) = match Some(mode) == real {
            true => (Swatch::Diamond, theme.text()),
            false => (Swatch::Dot, colour_of(ranked)),
        };
        page.sheet.symbol(swatch, Pos::new(8.0, y), 4.0, colour);
        let name = page.sheet.small().wrap(&ranked.name(), 200.0).swap_remove(0);
        page.sheet.text(Pos::new(16.0, y), page.sheet.small(), name);
        page.sheet.text(Pos::new(268.0, y), page.sheet.small().right(), amount(ranked.cost));
        page.sheet.text(Pos::new(317.0, y), change_style(ranked, theme).right(), ranked.change());
        page.spot(row, ranked);
    }
    if !spokes.is_empty() {
        let [least, most] = [least, most].map(amount);
        let diamond = if real.is_some() { " The diamond is the real mode." } else { "" };
        page.sheet.note(&format!(
            "Each spoke points in its mode's direction. The longer it is, the lower the cost: from {most} down to {least}.{diamond}"
        ));
    }
    Some(page.finish())
}

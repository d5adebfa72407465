//! Intra modes under the rules in force, or under those of a what-if.

use std::cmp::Ordering;

use blockscope_core::trace::{IntraMode, ModeNumber};
use blockscope_core::what_if::{AspectMap, ChromaTable, IntraRules, Outcome};
use blockscope_core::{ChromaFormat, Component, Rect};

use super::modes::{self, DC, HORIZONTAL, LAST_ANGLE, PLANAR, VERTICAL, for_422, widened};
use super::recorder::{shape, traced_mode};
use crate::headers::Sps;
use crate::model::{Channel, Cut, ParsedPicture, Surroundings, Unit};

/// Sets a unit's chroma mode from its `chroma_code`.
#[inline]
pub(crate) fn derive_chroma(unit: &mut Unit, parsed: &ParsedPicture, sps: &Sps) {
    modes::derive_chroma(unit, parsed, sps.chroma_format);
    if let Some(table) = sps.design.chroma_table {
        redirect_chroma(unit, parsed, sps, table, sps.design.intra);
    }
}

fn adapts_chroma(unit: &Unit, rules: IntraRules) -> bool {
    rules.aspect_map == Some(AspectMap::Chroma) && !unit.tree.has_luma()
}

/// Changes the chroma mode that the standard has derived, if it is angular.
#[cold]
fn redirect_chroma(unit: &mut Unit, parsed: &ParsedPicture, sps: &Sps, table: ChromaTable, rules: IntraRules) {
    let mode = unit.intra.chroma_derived;
    if !(DC + 1..=LAST_ANGLE).contains(&mode) || unit.intra.mip[1] || unit.intra.bdpcm[1] {
        return;
    }
    let shape = shape(unit, Channel::Chroma, sps);
    let lender = adapts_chroma(unit, rules).then(|| parsed.unit_at(Channel::Luma, unit.area.centre()));
    match lender.filter(|luma| modes::lent_to_chroma(luma) == mode) {
        Some(luma) => {
            let own =
                shape_under(rules, unit, Channel::Chroma, sps).subsampled(sps.chroma_format.shifts(Component::Cb));
            let narrowing = aspect(shape_under(rules, luma, Channel::Luma, sps)) - aspect(own);
            unit.intra.chroma = adapted(mode, narrowing, shape, rules);
        }
        None if sps.chroma_format == ChromaFormat::Yuv422 => {
            let (mapped, last) = through_table(mode, shape, table, rules);
            (unit.intra.chroma, unit.intra.keeps_chroma_angle) = (mapped as u8, last != widened(mapped as u8, shape));
        }
        None => {}
    }
}

/// A unit's chroma mode under a what-if; `None` if that does not bear on it.
pub(crate) fn other_chroma_mode(
    parsed: &ParsedPicture,
    unit: &Unit,
    sps: &Sps,
    table: ChromaTable,
    rules: IntraRules,
) -> Option<IntraMode> {
    let is_422 = sps.chroma_format == ChromaFormat::Yuv422;
    let has_table = is_422 && (table != ChromaTable::Standard || rules.aspect_map != Some(AspectMap::MostProbable));
    (adapts_chroma(unit, rules) || adapts_chroma(unit, sps.design.intra) || has_table).then(|| {
        let mut other = *unit;
        modes::derive_chroma(&mut other, parsed, sps.chroma_format);
        redirect_chroma(&mut other, parsed, sps, table, rules);
        traced_mode(&other, Channel::Chroma, sps)
    })
}

/// What the left and the upper neighbour of a luma unit count as.
#[inline(always)]
pub(crate) fn neighbour_modes(lenders: [Option<&Unit>; 2], unit: &Unit, sps: &Sps) -> [u8; 2] {
    match sps.design.intra {
        rules @ IntraRules { aspect_map: Some(AspectMap::MostProbable), .. } => {
            adapted_modes(lenders, unit, sps, rules)
        }
        _ => lenders.map(|lender| lender.map_or(PLANAR, |lender| lender.intra.luma)),
    }
}

#[cold]
fn adapted_modes(lenders: [Option<&Unit>; 2], unit: &Unit, sps: &Sps, rules: IntraRules) -> [u8; 2] {
    let aspect = |unit| aspect(shape_under(rules, unit, Channel::Luma, sps));
    lenders.map(|it| {
        it.map_or(PLANAR, |lender| adapted(lender.intra.luma, aspect(lender) - aspect(unit), unit.area, rules))
    })
}

/// The most probable modes of a luma unit, from neighbours' modes that are adapted to its shape.
pub(crate) fn other_most_probable(
    parsed: &ParsedPicture,
    around: &Surroundings,
    unit: &Unit,
    sps: &Sps,
    rules: IntraRules,
) -> Outcome {
    let lenders = modes::lenders(parsed, around, unit.area).map(|(_, lender)| lender);
    let (real, other) = (neighbour_modes(lenders, unit, sps), adapted_modes(lenders, unit, sps, rules));
    let [real_list, list] =
        [real, other].map(|neighbours| modes::most_probable(neighbours).map(|mode| mode as ModeNumber));
    Outcome::most_probable(
        unit.intra.luma as ModeNumber,
        &real_list,
        other.map(|mode| mode as ModeNumber),
        list.to_vec(),
    )
}

/// The luma area whose shape a unit counts as: its own, or that of its first transform block in a channel.
fn shape_under(rules: IntraRules, unit: &Unit, channel: Channel, sps: &Sps) -> Rect {
    let (area, largest) = (unit.area, 1 << sps.log2_max_tb_size);
    let parts = if area.area() == 32 { 2 } else { 4 };
    match unit.intra.isp.filter(|_| channel == Channel::Luma) {
        _ if !rules.by_transform_blocks => area,
        Some(Cut::Horizontal) => Rect { h: area.h / parts, ..area },
        Some(Cut::Vertical) => Rect { w: area.w / parts, ..area },
        None => Rect { w: area.w.min(largest), h: area.h.min(largest), ..area },
    }
}

fn aspect(block: Rect) -> i32 {
    block.w.ilog2() as i32 - block.h.ilog2() as i32
}

/// The table of a draft of the standard. It halves the width, as the standard's does.
fn draft(mode: u8) -> u8 {
    #[rustfmt::skip]
    const TABLE: [u8; 67] = [
        0, 1, 61, 62, 63, 64, 65, 66, 2, 3, 4, 6, 8, 10, 12, 13, 14, 16, 18, 20, 22, 23, 24, 26, 28, 30, 32, 33, 34,
        35, 36, 37, 38, 39, 40, 41, 42, 43, 44, 44, 44, 45, 46, 46, 46, 47, 48, 48, 48, 49, 50, 51, 52, 52, 52, 53,
        54, 54, 54, 55, 56, 56, 56, 57, 58, 59, 60,
    ];
    TABLE[usize::from(mode)]
}

fn clamped_draft(mode: u8) -> u8 {
    if mode <= 7 { 2 } else { draft(mode) }
}

/// An angular chroma mode under another table: the mode after the table, and the final one.
fn through_table(mode: u8, shape: Rect, table: ChromaTable, rules: IntraRules) -> (i8, i8) {
    let mapped = match (table, mode) {
        (ChromaTable::Standard, _) => for_422(mode),
        (ChromaTable::Draft, 11) if rules.keeps_corners => 7,
        (ChromaTable::Draft, 13) if rules.keeps_corners => 11,
        (ChromaTable::Draft, 57 | 58) if rules.keeps_corners => 55,
        (ChromaTable::Draft, 61 | 62) if rules.keeps_corners => 57,
        (ChromaTable::Draft, _) => draft(mode),
        (ChromaTable::ClampedDraft, _) => clamped_draft(mode),
        (ChromaTable::None, _) => mode,
        (ChromaTable::AfterWideAngles, _) => match widened(mode, shape) {
            wide if wide != mode as i8 => return (mode as i8, wide),
            _ => return (for_422(mode) as i8, for_422(mode) as i8),
        },
    };
    (mapped as i8, widened(mapped, shape))
}

/// A mode for a block of this shape that is `narrowing` powers of two narrower, for its height, than the lender.
/// A wide angle comes as the mode that is mapped to it.
fn adapted(mode: u8, narrowing: i32, shape: Rect, rules: IntraRules) -> u8 {
    if mode <= DC || narrowing == 0 {
        return mode;
    }
    let original = i32::from(mode);
    let narrowed = i32::from((0..narrowing.abs()).fold(mode, |mode, _| clamped_draft(mode)));
    let turned = if narrowing > 0 { narrowed } else { 2 * original - narrowed };
    // Here the numbers run on below 2, without the gap for planar and DC.
    let shift = match shape.w.cmp(&shape.h) {
        Ordering::Greater => modes::replaced_modes(shape),
        Ordering::Equal => 0,
        Ordering::Less => -modes::replaced_modes(shape),
    };
    let (low, high) = if rules.clamps_to_wide_angles { (2 + i32::from(shift), 66 + i32::from(shift)) } else { (2, 65) };
    let mut result = turned.clamp(low, high);
    if rules.avoids_fixed_modes && [HORIZONTAL, VERTICAL, LAST_ANGLE].map(i32::from).contains(&result) {
        result += (original - result).signum();
    }
    match result {
        ..2 => (result + 65) as u8,
        67.. => (result - 65) as u8,
        _ => result as u8,
    }
}

#[cfg(test)]
mod tests {
    use blockscope_core::what_if::WhatIf;

    use super::*;

    fn parsed(settings: &[&str]) -> (ChromaTable, IntraRules) {
        let mut what_if = WhatIf::default();
        settings.iter().for_each(|setting| what_if.set(setting).unwrap());
        (what_if.chroma_table.unwrap(), what_if.intra)
    }

    fn mapped(table: &str, mode: u8, (w, h): (i32, i32)) -> (i8, i8) {
        let (table, rules) = parsed(&[&format!("chroma-table={table}")]);
        through_table(mode, Rect::new(0, 0, w, h), table, rules)
    }

    fn last(settings: &[&str], mode: u8, narrowing: i32, (w, h): (i32, i32)) -> i8 {
        let shape = Rect::new(0, 0, w, h);
        widened(adapted(mode, narrowing, shape, parsed(settings).1), shape)
    }

    #[test]
    fn other_tables_give_other_final_modes() {
        assert_eq!(mapped("standard", 61, (4, 16)), (57, -10));
        assert_eq!(mapped("draft", 61, (4, 16)), (56, 56));
        assert_eq!(mapped("draft-2", 5, (4, 16)), (2, 2));
        assert_eq!(mapped("none", 61, (4, 16)), (61, -6));
        assert_eq!(
            through_table(2, Rect::new(0, 0, 4, 16), ChromaTable::AfterWideAngles, IntraRules::default()),
            (61, 61)
        );
    }

    #[test]
    fn a_direction_through_the_luma_corner_passes_through_the_chroma_corner() {
        assert_eq!([mapped("corners", 11, (8, 4)), mapped("standard", 11, (8, 4))], [(7, 72), (6, 71)]);
        assert_eq!([mapped("corners", 13, (16, 4)), mapped("standard", 13, (16, 4))], [(11, 76), (10, 75)]);
        assert_eq!([57, 58, 61, 62].map(|mode| mapped("corners", mode, (8, 8)).0), [55, 55, 57, 57]);
        assert_eq!(
            (2..=66).filter(|&mode| mapped("corners", mode, (8, 8)) != mapped("draft", mode, (8, 8))).count(),
            6
        );
    }

    #[test]
    fn a_mode_turns_with_the_difference_of_the_shapes() {
        let turned = |mode, narrowing| last(&["aspect-map=chroma"], mode, narrowing, (8, 8));
        assert_eq!([1, 2, -1, 0].map(|narrowing| turned(34, narrowing)), [40, 44, 28, 34]);
        assert_eq!([0, 1].map(|mode| turned(mode, 2)), [0, 1]);
        assert_eq!(
            last(&["aspect-map=mpm"], 34, aspect(Rect::new(0, 0, 8, 8)) - aspect(Rect::new(0, 0, 8, 16)), (8, 16)),
            40
        );
    }

    #[test]
    fn a_unit_counts_as_its_first_transform_block_if_the_rules_say_so() {
        let mut sps = Sps::default();
        sps.log2_max_tb_size = 5;
        let shape = |setting, (w, h), isp, channel| {
            let mut unit = Unit { area: Rect::new(0, 0, w, h), ..Unit::default() };
            unit.intra.isp = isp;
            let Rect { w, h, .. } = shape_under(parsed(&[setting]).1, &unit, channel, &sps);
            (w, h)
        };
        let by_blocks = |size, isp| shape("aspect-shape=transform", size, isp, Channel::Luma);
        assert_eq!(
            [by_blocks((16, 16), Some(Cut::Horizontal)), by_blocks((8, 4), Some(Cut::Vertical))],
            [(16, 4), (4, 4)]
        );
        assert_eq!(by_blocks((64, 16), None), (32, 16));
        assert_eq!(shape("aspect-shape=transform", (16, 16), Some(Cut::Vertical), Channel::Chroma), (16, 16));
        assert_eq!(shape("aspect-shape=unit", (64, 16), None, Channel::Luma), (64, 16));
    }

    #[test]
    fn a_turned_mode_is_clamped_and_steps_off_the_fixed_choices() {
        assert_eq!(last(&["aspect-clamp=plain"], 66, -1, (8, 4)), 65);
        assert_eq!([(8, 4), (8, 8)].map(|shape| last(&["aspect-clamp=wide"], 66, -1, shape)), [72, 66]);
        assert_eq!(["aspect-avoid=off", "aspect-avoid=on"].map(|avoid| last(&[avoid], 20, -1, (8, 8))), [18, 19]);
    }
}

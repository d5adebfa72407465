//! How two predictions become one: by weights, by a mask, or overlapped with the neighbours' motion.

use blockscope_av1::internal::{Block, CompoundType, Overlap};
use blockscope_core::trace::SampleBlock;
use blockscope_core::{Point, RefList};

use super::names as av1_names;
use crate::draw::annotation::title;
use crate::draw::canvas::Canvas;
use crate::draw::diagram::heat_map::{HeatMap, Shading};
use crate::draw::diagram::sheet::{Bar, Projection, Sheet};
use crate::draw::palette::{self, GREEN, PINK, Ramp, WHITE};
use crate::draw::subject::Subject;
use crate::draw::{Area, Colour, Figure, Legend, Pos, Swatch, Theme, names};

pub(super) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let Some((modes, detail)) = subject.story() else { return Vec::new() };
    let figures = [
        detail.first_weight.map(|first| weights(subject, modes, first, theme)),
        detail.mask.as_ref().map(|values| mask(modes, values, theme)),
        (!detail.overlaps.is_empty()).then(|| overlaps(subject, &detail.overlaps, theme)),
    ];
    figures.into_iter().flatten().collect()
}

fn weights(subject: &Subject, modes: &Block, first: u8, theme: Theme) -> Figure {
    let mut sheet = Sheet::new(modes.compound_type.name(), theme);
    let bar = |(list, weight): (RefList, u8)| {
        let reference = modes.ref_frame[list.index()];
        let distance = subject.scene.frame_header().map_or(0, |header| header.references[reference.index()].distance);
        let text = format!("{weight}/16, at a distance of {}", names::signed(distance));
        Bar { name: av1_names::reference(reference), value: weight.into(), text, colour: palette::of_list(list) }
    };
    sheet.bars(&[(RefList::L0, first), (RefList::L1, 16 - first)].map(bar));
    if modes.compound_type == CompoundType::Distance {
        sheet.note("The weights follow from how far the two references are.");
    }
    sheet.finish()
}

fn mask(modes: &Block, values: &SampleBlock, theme: Theme) -> Figure {
    let mut sheet = Sheet::new(av1_names::blend(modes).map_or("Mask", |(_, name)| name), theme);
    let map = HeatMap { block: values, shading: Shading::Range(Ramp::Grey, 0, 64), name: "Weight" };
    let cell = HeatMap::cell_to_fit(values, Figure::WIDTH - 2.0, 160.0, 20.0);
    let room = sheet.row(cell * values.h as f32 + 8.0);
    map.draw(&mut sheet, Pos::new((room.w - cell * values.w as f32) / 2.0, room.y + 1.0), cell);
    let [first, second] = modes.ref_frame.map(av1_names::reference);
    let [black, white] = if modes.is_compound() { [second, first] } else { [first, "intra"] };
    let bar = Area { h: 8.0, ..sheet.row(26.0) };
    sheet.scale(bar, Ramp::Grey, [format!("0: all {black}"), format!("64: all {white}")]);
    if let Some(mode) = modes.interintra_mode {
        sheet.fact("interintra_mode", mode.name());
    }
    let note = match modes.compound_type {
        CompoundType::Wedge => {
            sheet.fact("wedge_index", modes.wedge_index.to_string());
            if modes.is_compound() {
                sheet.fact("wedge_sign", u8::from(modes.inverts_mask).to_string());
            }
            "The index picks one of sixteen lines for a block of this shape."
        }
        CompoundType::Difference => {
            sheet.fact("mask_type", av1_names::MASK_TYPES[usize::from(modes.inverts_mask)]);
            "The more the two predictions differ at a sample, the more one of them counts."
        }
        _ => "The intra prediction counts most beside the samples that it is made from. That of DC counts half.",
    };
    sheet.note(note);
    sheet.finish()
}

fn look(overlap: &Overlap) -> (Colour, &'static str) {
    if overlap.is_from_above { (GREEN, "From above") } else { (PINK, "From the left") }
}

fn overlaps(subject: &Subject, overlaps: &[Overlap], theme: Theme) -> Figure {
    let mut sheet = Sheet::new("Overlapped motion", theme);
    let map = Projection::fitting(subject.unit.area, sheet.row(134.0).grown(-3.0));
    sheet.card(map.area(subject.unit.area));
    for overlap in overlaps {
        let (area, (colour, _)) = (map.area(overlap.area), look(overlap));
        for (i, &own) in overlap.own_weights().iter().enumerate() {
            let strip = match overlap.is_from_above {
                true => Area { y: area.y + i as f32 * map.scale, h: map.scale, ..area },
                false => Area { x: area.x + i as f32 * map.scale, w: map.scale, ..area },
            };
            sheet.fill(strip, colour.with_alpha(7 * (64 - own)));
        }
        sheet.outline(area, 1.0, theme.ink(colour));
    }
    for overlap in overlaps {
        let (colour, side) = look(overlap);
        let row = sheet
            .fact(side, format!("{} into {}", av1_names::vector(overlap.mv), av1_names::reference(overlap.ref_frame)));
        sheet.symbol(Swatch::Square, Pos::new(92.0, row.centre().y + 1.0), 4.0, colour);
        let (x, y) = if overlap.is_from_above { (4, -1) } else { (-1, 4) };
        let neighbour = subject.block_at(Point::new(overlap.area.x + x, overlap.area.y + y));
        let weights: Vec<_> = overlap.own_weights().iter().map(|own| (64 - own).to_string()).collect();
        let tooltip = format!("{}\nIts weights out of 64: {}", names::block(overlap.area), weights.join(" "));
        sheet.spot(row, tooltip, neighbour.into_iter().chain([overlap.area]).collect(), None);
    }
    sheet.note("Each neighbour's motion predicts a strip of the block, which fades into the block's own prediction.");
    sheet.finish()
}

/// The ends of a wedge's line on the picture.
pub(super) fn wedge_line(modes: &Block) -> Option<[Pos; 2]> {
    Some(modes.wedge_line()?.map(|[x, y]| Pos::from(modes.area().origin()).moved(x, y)))
}

pub(super) fn annotate(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let (modes, detail) = subject.story()?;
    let mut legend = title(subject, "Blend");
    if let Some([from, to]) = wedge_line(modes) {
        canvas.line(from, to, 2.0, WHITE);
        legend = legend.key(Swatch::Line, WHITE, "The wedge's line");
    }
    for overlap in &detail.overlaps {
        let (colour, name) = look(overlap);
        canvas.emphasise(overlap.area, colour);
        let is_new = legend.keys.iter().all(|key| key.colour != colour);
        legend = legend.key_if(is_new, Swatch::Outline, colour, format!("Overlap {}", name.to_lowercase()));
    }
    (!legend.keys.is_empty()).then_some(legend)
}

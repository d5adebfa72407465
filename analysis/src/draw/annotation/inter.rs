use blockscope_core::trace::{Footprint, Probe, Tool};
use blockscope_core::{Rect, RefList};

use super::title;
use crate::draw::canvas::Canvas;
use crate::draw::overlay::{affine, mv, refinement};
use crate::draw::palette::{self, REGION, WHITE};
use crate::draw::subject::Subject;
use crate::draw::{Area, Legend, Pos, Scene, Swatch, names};

/// The block's own vectors. The selection's frame says whose they are, so they need no legend.
pub(crate) fn vectors(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let part = subject.part()?;
    let Rect { w, h, .. } = part.area();
    mv::arrows(&subject.scene, part, canvas.grid_step(20.0).min(w.min(h)), 2.0, canvas);
    None
}

pub(crate) fn neighbours(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let (_, detail) = subject.prediction_detail()?;
    // With a list for each of L0 and L1 the positions are the same, and the inspector shows both.
    let list = detail.lists.first()?;
    let mut legend = title(subject, &names::list_kind(list.kind));
    if let Some(region) = subject.region(list, subject.scene.info.log2_merge_region) {
        canvas.wash(region, REGION.with_alpha(50));
        // Clear of the selection's frame, with which it often shares a side.
        canvas.outline(Area::from(region).grown(canvas.px(4.0)), 1.0, REGION);
        legend = legend.key(Swatch::Outline, REGION, "Its merge estimation region");
    }
    canvas.next_layer();
    let cell = |probe: &Probe| Area::from(Rect::new(probe.at.x & -4, probe.at.y & -4, 4, 4));
    list.probes.iter().for_each(|probe| canvas.reserve(cell(probe)));
    let centre = Area::from(subject.list_area(list)).centre();
    for probe in &list.probes {
        let (colour, name) = names::fate_category(probe.fate);
        let at = cell(probe).centre();
        let radius = (canvas.viewport.zoom * 1.6).clamp(3.0, 9.0);
        canvas.symbol(
            if probe.neighbour.is_collocated() { Swatch::Diamond } else { Swatch::Square },
            at,
            radius,
            colour,
        );
        let text = format!("{} {}", probe.neighbour.name(), subject.outcome(list, probe));
        let inside = subject.list_area(list).contains(probe.at);
        canvas.tag(at, if inside { Pos::new(1.0, 0.0) } else { at - centre }, &text, colour);
        let is_new = legend.keys.iter().all(|key| key.label != name);
        legend = legend.key_if(is_new, Swatch::Square, colour, name);
    }
    canvas.next_layer();
    vectors(subject, canvas);
    let legend = match subject.collocated_name(list) {
        Some(name) => legend.key(Swatch::Diamond, WHITE, format!("Collocated, in {name}")),
        None => legend,
    };
    Some(legend.note("✓ marks the neighbour whose entry was chosen."))
}

pub(super) fn refinement(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let (block, (subblock, _)) = subject.prediction().zip(subject.refinement())?;
    canvas.emphasise(subblock.area, WHITE);
    refinement::arrows(&subject.scene, block, subblock, canvas);
    let legend = title(subject, "DMVR").key(
        Swatch::Outline,
        WHITE,
        format!(
            "Sub-block, offset {}",
            refinement::offsets_in_words(refinement::moves(&subject.scene, block, subblock).1)
        ),
    );
    Some(refinement::with_keys(legend, refinement::magnification(canvas)))
}

pub(super) fn affine(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let block = subject.prediction().filter(|block| block.affine.is_some())?;
    Some(affine::draw_fields(&subject.scene, &[block], canvas, title(subject, "Affine")))
}

pub(super) fn references(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let (_, detail) = subject.prediction_detail()?;
    let is_resampled = subject.unit.tools.has(Tool::Rpr);
    let mut legend = title(subject, "References")
        .note_if(is_resampled, "A reference has another size, so what is read has no place on this picture.");
    for footprint in &detail.footprints {
        let name = subject.reference_name(footprint.list, footprint.ref_idx);
        let colour = palette::of_list(footprint.list);
        let list = subject.scene.list_name(footprint.list);
        // Before super-resolution, the blocks' positions are not those of any reference.
        if subject.scene.stretch() == 1.0 && !is_resampled {
            pieces(footprint, &format!("{list} {name}"), canvas);
            legend = legend.key(Swatch::Outline, colour, format!("Read from {name} ({list})"));
        }
    }
    vectors(subject, canvas);
    Some(legend)
}

/// Marks, on a reference picture, what a block of another picture reads.
pub(crate) fn footprint(scene: &Scene, footprint: &Footprint, canvas: &mut Canvas) -> Legend {
    let colour = palette::of_list(footprint.list);
    footprint.pieces.iter().for_each(|&piece| canvas.wash(piece, colour.with_alpha(60)));
    pieces(footprint, &format!("{} footprint", scene.list_name(footprint.list)), canvas);
    canvas.outline(footprint.block, if footprint.pieces.is_empty() { 2.0 } else { 1.0 }, WHITE);
    let read = format!("Luma samples read ({})", footprint.filter);
    Legend::new("Footprint")
        .key(Swatch::Outline, WHITE, "The displaced block")
        .key_if(!footprint.pieces.is_empty(), Swatch::Outline, colour, read)
        .note_if(footprint.pieces.is_empty(), "The block changes this vector before using it, so it reads elsewhere.")
        .note_if(footprint.wraps, "It wraps around the picture's edge.")
}

fn pieces(footprint: &Footprint, name: &str, canvas: &mut Canvas) {
    let colour = palette::of_list(footprint.list);
    footprint.pieces.iter().for_each(|&piece| canvas.reserve(piece));
    for (i, &piece) in footprint.pieces.iter().enumerate() {
        canvas.outline(piece, 2.0, colour);
        let area = Area::from(piece);
        let (y, away) = if footprint.list == RefList::L0 { (area.y, -1.0) } else { (area.bottom(), 1.0) };
        let part = if footprint.pieces.len() > 1 { format!(", piece {}", i + 1) } else { String::new() };
        canvas.tag(Pos::new(area.centre().x, y), Pos::new(0.0, away), &format!("{name}{part}"), colour);
    }
}

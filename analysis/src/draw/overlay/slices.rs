use std::collections::HashMap;

use blockscope_core::{Point, Rect};

use super::{Group, Overlay};
use crate::draw::canvas::{Canvas, Claim};
use crate::draw::palette::{BLUE, CATEGORIES, ORANGE, WHITE};
use crate::draw::{Area, Legend, Scene, Swatch, names};

pub(super) const OVERLAY: Overlay =
    Overlay::new("slices", "Slices and tiles", "Slices, tiles and subpictures", Group::Partitioning, draw)
        .claiming(&[Claim::Label]);

/// In a codec without slices.
fn tiles_alone(scene: &Scene, canvas: &mut Canvas) -> Legend {
    for (number, &area) in scene.trace.tiles.iter().enumerate() {
        canvas.outline(area, 3.0, ORANGE);
        let bits = scene.trace.ctus.iter().filter(|ctu| ctu.tile as usize == number).map(|ctu| f64::from(ctu.bits));
        canvas.label(area, || format!("Tile {number}: {} bits", names::grouped(bits.fold(0.0, |sum, it| sum + it), 0)));
    }
    let count = names::counted(scene.trace.tiles.len(), "tile");
    Legend::new(OVERLAY.words(scene.standard()).0).key(Swatch::Band, ORANGE, count)
}

fn draw(scene: &Scene, canvas: &mut Canvas) -> Legend {
    if !scene.family().has_slices() {
        return tiles_alone(scene, canvas);
    }
    let trace = scene.trace;
    let slices = &scene.info.slices;
    // Widest first: where borders coincide, each still shows.
    let tiles = if trace.tiles.len() > 1 { &trace.tiles[..] } else { &[] };
    trace.subpictures.iter().for_each(|&area| canvas.outline(area, 11.0, BLUE));
    tiles.iter().for_each(|&area| canvas.outline(area, 7.0, ORANGE));
    let is_coloured = slices.len() > 1 && !canvas.is_coloured;

    let size = scene.info.sequence.ctu_size as i32;
    let slice_at: HashMap<Point, u32> = trace.ctus.iter().map(|ctu| (ctu.area.origin(), ctu.slice)).collect();
    for ctu in scene.visible_ctus(canvas) {
        if is_coloured {
            canvas.fill(ctu.area, CATEGORIES[ctu.slice as usize % CATEGORIES.len()].with_alpha(80));
        }
        let area = Area::from(ctu.area);
        let sides = [
            ((-1, 0), Area { w: 0.0, ..area }),
            ((0, -1), Area { h: 0.0, ..area }),
            ((1, 0), Area { x: area.right(), w: 0.0, ..area }),
            ((0, 1), Area { y: area.bottom(), h: 0.0, ..area }),
        ];
        for ((dx, dy), side) in sides {
            if slice_at.get(&Point::new(ctu.area.x + dx * size, ctu.area.y + dy * size)) != Some(&ctu.slice) {
                canvas.line(side.origin(), side.origin().moved(side.w, side.h), 3.0, WHITE);
            }
        }
    }
    let noun = scene.standard().slice;
    let name = names::capitalised(noun.strip_prefix("slice ").unwrap_or(noun));
    for ctus in trace.ctus.chunk_by(|a, b| a.slice == b.slice) {
        let (first, Some(slice)) = (&ctus[0], slices.get(ctus[0].slice as usize)) else { continue };
        let (right, bottom) =
            ctus.iter().fold((0, 0), |(x, y), ctu| (ctu.area.right().max(x), ctu.area.bottom().max(y)));
        canvas.label(Rect { w: right - first.area.x, h: bottom - first.area.y, ..first.area }, || {
            format!("{name} {}: {:?}, {} {}", first.slice, slice.slice_type, scene.term("QP"), slice.qp)
        });
    }
    Legend::new(OVERLAY.words(scene.standard()).0)
        .key(Swatch::Band, WHITE, names::counted(slices.len(), noun))
        .key_if(!tiles.is_empty(), Swatch::Band, ORANGE, names::counted(tiles.len(), "tile"))
        .key_if(
            !trace.subpictures.is_empty(),
            Swatch::Band,
            BLUE,
            names::counted(trace.subpictures.len(), "subpicture"),
        )
        .note_if(is_coloured, format!("Colours only tell {} apart.", scene.term("slices")))
}

//! Everything that is drawn over one picture.

use blockscope_core::Rect;
use blockscope_core::decode::DecodedPicture;
use blockscope_core::trace::Footprint;

use super::canvas::Canvas;
use super::overlay::{self, Overlay};
use super::palette::{BLACK, FAULT, MATCH, WHITE};
use super::{
    Adjustments, Area, BlockFilter, Colour, Legend, Placement, Pos, Scene, Selection, Shape, Swatch, Topic, Viewport,
    annotation, names,
};

/// What to draw. The default shows only concealed areas and the blocks that a what-if changes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layers {
    /// In any order. Those that do not apply to the stream draw nothing.
    pub overlays: Vec<&'static Overlay>,
    /// The block to outline and annotate.
    pub selection: Option<Selection>,
    /// The topics that the selection is annotated for: the inspector's open tab.
    pub topics: Vec<Topic>,
    /// Units that do not match are dimmed.
    pub filter: BlockFilter,
    /// What a block of another picture reads from this one.
    pub footprint: Option<Footprint>,
    /// Areas to emphasise, in luma samples.
    pub highlights: Vec<Rect>,
}

/// Shapes in picture coordinates, in painting order.
#[derive(Clone, Debug, Default)]
pub struct Drawing {
    /// What to paint over the picture.
    pub shapes: Vec<Shape>,
    /// The keys to the shapes.
    pub legends: Vec<Legend>,
}

impl Layers {
    /// Whether the trace must hold deblocking edges.
    pub fn needs_edges(&self) -> bool {
        self.overlays.iter().any(|overlay| overlay.needs_edges)
    }

    /// Whether the overlays read best on a grey picture: see [`super::Samples::muted_if`].
    pub fn mutes_picture(&self) -> bool {
        self.overlays.iter().any(|overlay| overlay.mutes_picture)
    }

    /// Only what the viewport can see is drawn, in as much detail as its zoom can show.
    pub fn draw(&self, scene: &Scene, viewport: Viewport) -> Drawing {
        self.draw_in_sight(scene, viewport, viewport.area)
    }

    /// Tags stay within `sight`.
    pub(super) fn draw_in_sight(&self, scene: &Scene, viewport: Viewport, sight: Area) -> Drawing {
        let mut canvas = Canvas::of_blocks(viewport, scene);
        canvas.has_labels = scene.adjustments.labels;
        let mut legends = overlay::draw_all(&self.overlays, scene, &mut canvas);
        canvas.fade(scene.adjustments.opacity / Adjustments::default().opacity);
        let is_coloured = canvas.is_coloured;
        let mut shapes = canvas.into_shapes();

        let mut canvas = Canvas::of_blocks(viewport, scene);
        // Damage and footprints are in the samples of the finished picture.
        let mut apart = (scene.stretch() != 1.0).then(|| Canvas::new(viewport, scene.placement));
        for canvas in apart.iter_mut().chain([&mut canvas]) {
            (canvas.is_coloured, canvas.sight) = (is_coloured, sight);
        }
        legends.extend(dim(&self.filter, scene, &mut canvas));
        legends.extend(annotation::what_ifs(scene, &mut canvas));
        legends.extend(mark_damage(scene.picture, apart.as_mut().unwrap_or(&mut canvas)));
        let standing = legends.len();
        if let Some(footprint) = &self.footprint {
            legends.push(annotation::footprint(scene, footprint, apart.as_mut().unwrap_or(&mut canvas)));
        }
        if let Some(selection) = self.selection {
            legends.extend(annotation::selection(scene, selection, &self.topics, &mut canvas));
        }
        legends[standing..].iter_mut().for_each(|legend| legend.is_passing = true);
        shapes.extend(apart.into_iter().chain([canvas]).flat_map(Canvas::into_shapes));
        shapes.extend(scene.placement.stretched(scene.stretch()).highlight(&self.highlights, viewport));
        Drawing { shapes, legends }
    }
}

/// The shapes of [`Layers::highlights`] alone, for a painter that keeps the rest while the pointer moves.
pub fn highlight(areas: &[Rect], viewport: Viewport) -> Vec<Shape> {
    Placement::default().highlight(areas, viewport)
}

impl Placement {
    /// [`highlight`] on a display.
    pub fn highlight(self, areas: &[Rect], viewport: Viewport) -> Vec<Shape> {
        let mut canvas = Canvas::new(viewport, self);
        for &area in areas {
            let area = Area::from(area);
            let area = Area::around(area.centre(), area.w.max(canvas.px(10.0)), area.h.max(canvas.px(10.0)));
            canvas.fill(area, WHITE.with_alpha(70));
            canvas.outline(area, 3.0, WHITE);
        }
        canvas.into_shapes()
    }
}

fn dim(filter: &BlockFilter, scene: &Scene, canvas: &mut Canvas) -> Option<Legend> {
    const DIMMED: Colour = BLACK.with_alpha(175);
    if filter.is_empty() {
        return None;
    }
    let blocks = scene.blocks();
    // A match in either tree keeps its area lit, so units of a dual tree cannot be dimmed one by one.
    for ctu in scene.visible_ctus(canvas) {
        let mut dark = vec![ctu.area];
        for block in ctu.units.range().filter_map(|index| blocks.get(index)).filter(|&block| filter.admits(block)) {
            dark = dark.into_iter().flat_map(|area| without(area, block.area())).collect();
            if canvas.room(block.area()) >= 6.0 {
                canvas.outline(block.area(), 1.0, MATCH);
            }
        }
        dark.into_iter().for_each(|area| canvas.fill(area, DIMMED));
    }
    let found = format!(
        "{} of {} match",
        names::grouped(filter.find(blocks).count() as f64, 0),
        names::counted(blocks.len(), scene.standard().unit[1])
    );
    Some(Legend::new(format!("Find: {}", filter.to_string().replace("QP", scene.term("QP")))).key(
        Swatch::Outline,
        MATCH,
        found,
    ))
}

/// What is left of an area around a hole.
fn without(area: Rect, hole: Rect) -> impl Iterator<Item = Rect> {
    let parts = match area.intersection(hole) {
        None => [area, Rect::default(), Rect::default(), Rect::default()],
        Some(hole) => [
            Rect { h: hole.y - area.y, ..area },
            Rect { x: area.x, w: hole.x - area.x, ..hole },
            Rect { x: hole.right(), w: area.right() - hole.right(), ..hole },
            Rect { y: hole.bottom(), h: area.bottom() - hole.bottom(), ..area },
        ],
    };
    parts.into_iter().filter(|part| part.area() > 0)
}

fn mark_damage(DecodedPicture { concealed, rests_on, .. }: &DecodedPicture, canvas: &mut Canvas) -> Option<Legend> {
    let spacing = canvas.px(14.0);
    for &area in concealed {
        let Some(area) = Area::from(area).intersection(canvas.viewport.area) else { continue };
        canvas.wash(area, FAULT.with_alpha(50));
        // Along each line x + y is a multiple of the spacing, so the hatching of adjoining areas joins up.
        let lines =
            ((area.x + area.y) / spacing).ceil() as i32..((area.right() + area.bottom()) / spacing).ceil() as i32;
        for sum in lines.map(|line| line as f32 * spacing) {
            let [from, to] = [area.x.max(sum - area.bottom()), area.right().min(sum - area.y)];
            canvas.line(Pos::new(from, sum - from), Pos::new(to, sum - to), 1.5, FAULT);
        }
    }
    let note = rests_on.map(|source| {
        format!("This picture is predicted from {source}, so its samples and temporal candidates may be wrong.")
    });
    let legend = Legend::new("Damage").key_if(!concealed.is_empty(), Swatch::Hatch, FAULT, "Concealed (hatched)");
    (!concealed.is_empty() || note.is_some()).then(|| legend.notes(note))
}

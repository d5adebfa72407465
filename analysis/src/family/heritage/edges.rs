//! Filtered edges, over the picture and around a block.

use blockscope_core::{Component, Point, Rect};

use crate::draw::canvas::Canvas;
use crate::draw::diagram::sheet::{Projection, Sheet};
use crate::draw::names::{self, Category};
use crate::draw::overlay::deblock::{self, Segment};
use crate::draw::palette::GREY;
use crate::draw::{Area, Legend, Scene, Swatch};

/// A codec's filters by the samples that they read, from [`UNFILTERED`] up.
pub(crate) type Filters = [(u8, Category)];

pub(crate) const UNFILTERED: (u8, Category) = (0, (GREY, "Too uneven to filter"));

/// A few samples of an edge whose level is above 0.
#[derive(Clone, Copy)]
pub(crate) struct Edge<'a> {
    pub(crate) component: Component,
    pub(crate) is_vertical: bool,
    /// In the component's own samples.
    pub(crate) start: Point,
    pub(crate) level: u8,
    pub(crate) limits: [u8; 3],
    pub(crate) longest: u8,
    /// The filter of each line.
    pub(crate) applied: &'a [u8],
}

impl Edge<'_> {
    /// The place among `filters` of the widest that any of its lines got.
    fn widest(&self, filters: &Filters) -> usize {
        filters.iter().rposition(|(taps, _)| self.applied.contains(taps)).unwrap_or(0)
    }

    fn describe(&self) -> String {
        let Self { level, limits: [limit, blimit, thresh], longest, .. } = self;
        let applied: Vec<_> = self.applied.iter().map(u8::to_string).collect();
        format!(
            "From {}, level {level}: limit {limit}, blimit {blimit}, thresh {thresh}.\n\
             Up to {longest} taps; its lines got {}.",
            names::point(self.start),
            applied.join(", ")
        )
    }
}

/// The overlay `deblock`. `chroma_only` is a filter that luma lacks.
pub(crate) fn overlay<'a>(
    scene: &Scene,
    canvas: &mut Canvas,
    edges: impl Iterator<Item = Edge<'a>>,
    (filters, chroma_only): (&Filters, Option<u8>),
) -> Legend {
    let (mut counts, mut lines) = (vec![0; filters.len()], None);
    for edge in edges {
        let (widest, shifts) = (edge.widest(filters), scene.shifts(edge.component));
        counts[widest] += usize::from(edge.component.is_luma());
        let start = Rect::new(edge.start.x, edge.start.y, 1, 1).upsampled(shifts).origin();
        let length = *lines.insert(edge.applied.len() as i32) << if edge.is_vertical { shifts.1 } else { shifts.0 };
        let segment = Segment { component: edge.component, start, vertical: edge.is_vertical, length };
        deblock::segment(segment, filters[widest].1.0, widest > 0, canvas);
    }
    let mut legend = Legend::new(deblock::TITLE);
    let Some(lines) = lines else { return legend.note("No edge has a filter level above 0.") };
    for (&(taps, (colour, name)), count) in filters.iter().zip(counts) {
        let is_in_chroma = chroma_only == Some(taps) && deblock::shows_chroma(canvas);
        legend = legend
            .key_if(count > 0, Swatch::Dashes, colour, format!("{name} · {}", names::counted(count, "segment")))
            .key_if(is_in_chroma, Swatch::TriangleUp, colour, format!("{name}, in chroma"));
    }
    let note = format!("A segment is {lines} samples of an edge, in the colour of its widest filter.");
    deblock::with_marks(legend, Some(&note), "Thick edges are filtered.", canvas)
}

/// A block's own drawing, about as high as its shape needs.
pub(crate) fn block_map(sheet: &mut Sheet, area: Rect) -> Projection {
    let height = (130.0 * area.h as f32 / area.w as f32).clamp(40.0, 130.0).min(8.0 * area.h as f32);
    let map = Projection::fitting(area, sheet.row(height + 10.0).grown(-5.0));
    sheet.card(map.area(area));
    map
}

/// Draws the luma edges inside a block and on its border.
pub(crate) fn around<'a>(sheet: &mut Sheet, area: Rect, edges: impl Iterator<Item = Edge<'a>>, filters: &Filters) {
    let touches = |edge: &Edge| {
        let before =
            Point::new(edge.start.x - i32::from(edge.is_vertical), edge.start.y - i32::from(!edge.is_vertical));
        edge.component.is_luma() && (area.contains(edge.start) || area.contains(before))
    };
    let (map, theme, mut occurs) = (block_map(sheet, area), sheet.theme, vec![false; filters.len()]);
    for edge in edges.filter(touches) {
        let (widest, from) = (edge.widest(filters), map.pos(edge.start.into()));
        let (length, width) = (edge.applied.len() as f32 * map.scale - 1.0, if widest > 0 { 5.0 } else { 2.0 });
        let bar = match edge.is_vertical {
            true => Area::new(from.x - width / 2.0, from.y + 0.5, width, length),
            false => Area::new(from.x + 0.5, from.y - width / 2.0, length, width),
        };
        sheet.fill(bar, theme.ink(filters[widest].1.0));
        sheet.tooltip(bar.grown(2.0), edge.describe());
        occurs[widest] = true;
    }
    let keys = filters.iter().zip(occurs).filter(|&(_, occurs)| occurs);
    sheet.keys(&keys.map(|(&(_, (colour, name)), _)| (Swatch::Square, theme.ink(colour), name)).collect::<Vec<_>>());
}

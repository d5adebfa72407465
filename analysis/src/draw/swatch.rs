//! The forms of marks. A form and a colour have one meaning, since any overlays can be on together.

use super::font::Style;
use super::{Area, Colour, Pos, Shape};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Swatch {
    Fill,
    /// A numbered square in a block's corner.
    Patch(usize),
    Outline,
    /// Only the corners of an outline.
    Corners,
    Hatch,
    /// Level lines across an area.
    Stripes,
    Line,
    /// A thick line.
    Band,
    Dashes,
    /// A line from a dot.
    Pin,
    Arrow,
    ArrowFromDot,
    ArrowFromBar,
    /// An arrow with an open head.
    Pointer,
    DoublePointer,
    Dot,
    Diamond,
    Cross,
    Plus,
    Square,
    /// The lower right half of a square.
    Wedge,
    TriangleUp,
    TriangleDown,
}

impl Swatch {
    pub(crate) const fn is_arrow(self) -> bool {
        matches!(self, Self::Arrow | Self::ArrowFromDot | Self::ArrowFromBar | Self::Pointer | Self::DoublePointer)
    }

    pub(crate) const fn is_long(self) -> bool {
        self.is_arrow() || matches!(self, Self::Line | Self::Band | Self::Dashes | Self::Pin)
    }

    /// Appends the mark, `radius` pixels from its centre to its edge at this zoom.
    pub(crate) fn draw(self, centre: Pos, radius: f32, zoom: f32, colour: Colour, shapes: &mut Vec<Shape>) {
        let reach = radius / zoom;
        let at = |dx: f32, dy: f32| centre.moved(dx * reach, dy * reach);
        let line = |from, to, width| Shape::Line { from, to, width, colour };
        let level = |from, to, width| line(at(from, 0.0), at(to, 0.0), width);
        let triangle = |corners| Shape::Triangle { corners, colour };
        let stroke = 0.2 + radius * 0.45;
        let frame = Area::around(centre, reach * 2.8, reach * 1.9);
        match self {
            Self::Fill => {}
            Self::Patch(place) => {
                let area = Area::around(at(1.0, 0.0), reach * 2.75, reach * 2.75);
                shapes.extend([Shape::Fill { area, colour }, patch_number(place, area, colour)]);
            }
            Self::Outline => shapes.push(Shape::Outline { area: frame, width: 2.0, colour }),
            Self::Corners => shapes.extend(corners(frame.grown(reach * 0.2)).map(|(from, to)| line(from, to, 1.5))),
            Self::Hatch => shapes.extend([-1.2, 0.0, 1.2].map(|x| line(at(x - 0.9, 1.2), at(x + 0.9, -1.2), 1.2))),
            Self::Stripes => shapes.extend([-1.0, 0.0, 1.0].map(|y| line(at(-2.0, y), at(2.0, y), 2.0))),
            Self::Line => shapes.push(level(-1.0, 1.0, 2.0)),
            Self::Band => shapes.push(level(-1.0, 1.0, 5.0)),
            Self::Dashes => shapes.extend([-1.0, -0.25, 0.5].map(|x| level(x, x + 0.5, 2.0))),
            Self::Pin => {
                shapes.extend([level(-0.8, 1.0, 1.0), Shape::Disc { centre: at(-0.8, 0.0), radius: 2.2, colour }])
            }
            Self::Arrow | Self::ArrowFromDot | Self::ArrowFromBar | Self::Pointer | Self::DoublePointer => {
                let tail = if self == Self::ArrowFromDot { -0.8 } else { -1.0 };
                self.draw_arrow([at(tail, 0.0), at(1.0, 0.0)], reach * 0.8, 1.5, colour, shapes);
            }
            Self::Dot => shapes.push(Shape::Disc { centre, radius: radius * 0.8, colour }),
            Self::Diamond => {
                shapes.extend([-1.1, 1.1].map(|dy| triangle([at(-1.1, -0.05 * dy), at(1.1, -0.05 * dy), at(0.0, dy)])));
            }
            Self::Cross => shapes.extend([-0.9, 0.9].map(|dy| line(at(-0.9, dy), at(0.9, -dy), stroke))),
            Self::Plus => shapes.extend([level(-1.1, 1.1, stroke), line(at(0.0, -1.1), at(0.0, 1.1), stroke)]),
            Self::Square => shapes.push(Shape::Fill { area: Area::around(centre, reach * 1.7, reach * 1.7), colour }),
            Self::Wedge => shapes.push(triangle([at(1.0, -1.3), at(1.0, 1.0), at(-1.3, 1.0)])),
            Self::TriangleUp => shapes.push(triangle([at(-1.2, 0.9), at(1.2, 0.9), at(0.0, -1.2)])),
            Self::TriangleDown => shapes.push(triangle([at(-1.2, -0.9), at(1.2, -0.9), at(0.0, 1.2)])),
        }
    }

    /// Appends an arrow of this form, whose head is `head` samples long.
    pub(crate) fn draw_arrow(
        self,
        [from, to]: [Pos; 2],
        head: f32,
        width: f32,
        colour: Colour,
        shapes: &mut Vec<Shape>,
    ) {
        let along = (to - from) * (head / (to - from).length().max(f32::EPSILON));
        let across = Pos::new(-along.y, along.x) * 0.5;
        let line = |from, to| Shape::Line { from, to, width, colour };
        let chevron = |tip: Pos| [line(tip - along * 0.6 + across, tip), line(tip - along * 0.6 - across, tip)];
        if matches!(self, Self::Pointer | Self::DoublePointer) {
            shapes.push(line(from, to));
            shapes.extend(chevron(to));
        } else {
            shapes.extend(Shape::arrow(from, to, head, width, colour));
        }
        match self {
            Self::DoublePointer => shapes.extend(chevron(to - along * 0.65)),
            Self::ArrowFromDot => shapes.push(Shape::Disc { centre: from, radius: 1.4 + width / 2.0, colour }),
            Self::ArrowFromBar => shapes.push(line(from + across, from - across)),
            _ => {}
        }
    }
}

pub(crate) fn patch_number(place: usize, patch: Area, colour: Colour) -> Shape {
    Style::new(9.0, colour.contrasting()).centred().at(patch.centre(), place.to_string())
}

/// The ends of the eight strokes of [`Swatch::Corners`].
pub(crate) fn corners(area: Area) -> impl Iterator<Item = (Pos, Pos)> {
    let arm = area.w.min(area.h) / 3.0;
    let ends = move |start: f32, end: f32| [(start, arm), (end, -arm)];
    ends(area.x, area.right()).into_iter().flat_map(move |(x, dx)| {
        ends(area.y, area.bottom()).into_iter().flat_map(move |(y, dy)| {
            let corner = Pos::new(x, y);
            [(corner, corner.moved(dx, 0.0)), (corner, corner.moved(0.0, dy))]
        })
    })
}

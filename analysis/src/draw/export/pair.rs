//! Two views on one page.

use super::Page;
use super::page::Inset;
use crate::draw::{Area, Pos, Shape, Theme, palette};

const GAP: f32 = 8.0;

fn whole(page: Page, at: Pos) -> Inset {
    Inset { window: Area::new(at.x, at.y, page.width, page.height), page, at }
}

/// Each with its own caption and legends.
pub fn side_by_side(left: Page, right: Page, theme: Theme) -> Page {
    let at = Pos::new(left.width + GAP, 0.0);
    let mut page = Page::blank(at.x + right.width, left.height.max(right.height), theme);
    page.insets = vec![whole(left, Pos::default()), whole(right, at)];
    page
}

/// One picture: the first view up to `x` pixels, and the second from there. Both captions and legends follow.
pub fn wiped(mut left: Page, mut right: Page, x: f32, theme: Theme) -> Page {
    let size = left.view.0;
    let x = x.round().clamp(0.0, size.x);
    let [above, below] = [&mut left, &mut right].map(|view| take_footer(view, theme));
    let second_footer = Pos::new(0.0, size.y + above.height);
    let mut page = Page::blank(left.width.max(right.width), second_footer.y + below.height, theme);
    page.insets = vec![
        Inset { page: left, at: Pos::default(), window: Area::new(0.0, 0.0, x, size.y) },
        Inset { page: right, at: Pos::default(), window: Area::new(x, 0.0, size.x - x, size.y) },
        whole(above, Pos::new(0.0, size.y)),
        whole(below, second_footer),
    ];
    page.shapes.push(Shape::Line {
        from: Pos::new(x, 0.0),
        to: Pos::new(x, size.y),
        width: 1.0,
        colour: palette::WHITE,
    });
    page
}

fn take_footer(view: &mut Page, theme: Theme) -> Page {
    let (size, first) = view.view;
    let mut footer = Page::blank(view.width, view.height - size.y, theme);
    footer.shapes.extend(view.shapes.drain(first..).map(|shape| shape.moved(Pos::new(0.0, -size.y))));
    footer
}

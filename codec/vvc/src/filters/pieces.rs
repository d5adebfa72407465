//! Where SAO and ALF must not read: across virtual boundaries and closed borders between CTUs.

use blockscope_core::kernels::sao::Surroundings;
use blockscope_core::{Component, Rect};

use super::picture::{Ctu, Picture};

/// A part of a CTU with no virtual boundary inside.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub(super) area: Rect,
    pub(super) open: Surroundings,
}

/// What a filter makes of the picture's own borders.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outside {
    Closed,
    Padded,
}

/// Cuts a part of a CTU, given in a component's samples, at the virtual boundaries.
pub(super) fn for_each_piece(
    picture: &Picture,
    ctu: &Ctu,
    component: Component,
    part: Rect,
    outside: Outside,
    mut visit: impl FnMut(Piece),
) {
    let whole = ctu.area.subsampled(picture.shifts(component));
    let [columns, rows] = picture.virtual_boundaries(component);
    let is_open = |dx, dy| match picture.contains_ctu(ctu.column + dx, ctu.row + dy) {
        true => picture.is_seamless || picture.open_neighbour(ctu, dx, dy).is_some(),
        false => outside == Outside::Padded,
    };
    for y in Span::cut((part.y, part.bottom()), (whole.y, whole.bottom()), rows) {
        for x in Span::cut((part.x, part.right()), (whole.x, whole.right()), columns.clone()) {
            let open = y.steps.map(|dy| x.steps.map(|dx| dx.zip(dy).is_some_and(|(dx, dy)| is_open(dx, dy))));
            visit(Piece { area: Rect::new(x.start, y.start, x.end - x.start, y.end - y.start), open });
        }
    }
}

/// The extent of a piece in one direction.
#[derive(Clone, Copy)]
struct Span {
    start: i32,
    end: i32,
    /// For what lies before, in and after it: how many CTUs away that is, unless a virtual boundary hides it.
    steps: [Option<i32>; 3],
}

impl Span {
    fn cut(
        (mut start, limit): (i32, i32),
        ctu: (i32, i32),
        boundaries: impl Iterator<Item = i32> + Clone,
    ) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let end = boundaries.clone().filter(|&at| at > start).fold(limit, i32::min);
            let step = |at: i32, step: i32| boundaries.clone().all(|boundary| boundary != at).then_some(step);
            let steps = [step(start, -i32::from(start == ctu.0)), Some(0), step(end, i32::from(end == ctu.1))];
            let span = (start < limit).then_some(Self { start, end, steps });
            start = end;
            span
        })
    }
}

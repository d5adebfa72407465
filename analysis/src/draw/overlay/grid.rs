//! The borders of many blocks as few long lines.

use blockscope_core::Rect;

use crate::draw::canvas::Canvas;
use crate::draw::{Colour, Pos};

/// The closest that parallel lines may come on screen.
const MIN_SPACING: f32 = 4.0;

/// Joins the edges that continue one another, and leaves out those too close to tell apart.
struct Grid {
    log2_step: u32,
    visible: Rect,
    width: f32,
    colour: Colour,
    /// For each visible column and row of the grid, the stretch that may still grow.
    open: [Vec<(i32, i32)>; 2],
    /// Some edges were left out.
    thinned: bool,
}

impl Grid {
    fn new(canvas: &Canvas, picture: Rect, width: f32, colour: Colour) -> Self {
        let step = canvas.grid_step(MIN_SPACING);
        let visible = canvas.viewport.samples().intersection(picture).unwrap_or_default();
        let (x, y) = (visible.x & -step, visible.y & -step);
        let visible = Rect::new(x, y, visible.right() - x, visible.bottom() - y);
        let open = [visible.w, visible.h].map(|length| vec![(0, 0); (length / step + 1) as usize]);
        Self { log2_step: step.ilog2(), visible, width, colour, open, thinned: false }
    }

    /// Adds a block's left and top edges; the others belong to its neighbours.
    fn block(&mut self, canvas: &mut Canvas, block: Rect) {
        if self.visible.intersection(block).is_some() {
            self.edge(canvas, 0, block.x - self.visible.x, (block.y, block.bottom()));
            self.edge(canvas, 1, block.y - self.visible.y, (block.x, block.right()));
        }
    }

    fn edge(&mut self, canvas: &mut Canvas, axis: usize, offset: i32, (start, end): (i32, i32)) {
        let line = offset >> self.log2_step;
        if line << self.log2_step != offset {
            self.thinned = true;
        } else if let Some(open) = self.open[axis].get_mut(line as usize) {
            if (open.0..=open.1).contains(&start) {
                open.1 = open.1.max(end);
            } else {
                let closed = std::mem::replace(open, (start, end));
                self.draw(canvas, axis, line, closed);
            }
        }
    }

    fn draw(&self, canvas: &mut Canvas, axis: usize, line: i32, (start, end): (i32, i32)) {
        let across = ([self.visible.x, self.visible.y][axis] + (line << self.log2_step)) as f32;
        let at = |along: i32| if axis == 0 { Pos::new(across, along as f32) } else { Pos::new(along as f32, across) };
        if start < end {
            canvas.grid_line(at(start), at(end), self.width, self.colour);
        }
    }

    /// Draws what is still open.
    fn finish(self, canvas: &mut Canvas) -> Option<String> {
        for (axis, lines) in self.open.iter().enumerate() {
            lines.iter().enumerate().for_each(|(line, &stretch)| self.draw(canvas, axis, line as i32, stretch));
        }
        self.thinned
            .then(|| format!("At this zoom, only borders on the {}-sample grid are drawn.", 1 << self.log2_step))
    }
}

/// Draws the borders of blocks that tile the picture. Returns a note for the legend if some were left out.
pub(super) fn draw(
    canvas: &mut Canvas,
    picture: Rect,
    width: f32,
    colour: Colour,
    blocks: impl Iterator<Item = Rect>,
) -> Option<String> {
    let mut grid = Grid::new(canvas, picture, width, colour);
    blocks.filter_map(|block| block.intersection(picture)).for_each(|block| grid.block(canvas, block));
    grid.finish(canvas)
}

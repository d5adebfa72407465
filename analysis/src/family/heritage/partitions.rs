//! The partitions that lead from a superblock to a block.

use blockscope_core::Rect;

use crate::draw::diagram::sheet::{Projection, Sheet};
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Pos, Theme, names};

/// A line by which a partition divides its square, as shares of the side.
pub(crate) type Cut = [f32; 4];

pub(crate) const ACROSS: Cut = [0.0, 0.5, 1.0, 0.5];
pub(crate) const DOWN: Cut = [0.5, 0.0, 0.5, 1.0];

/// Each step is a square with its partition's name and cuts.
pub(crate) fn figure(
    subject: &Subject,
    steps: impl Iterator<Item = (Rect, &'static str, &'static [Cut])>,
    theme: Theme,
) -> Option<Figure> {
    const SIDE: f32 = 128.0;
    let mut steps = steps.peekable();
    let root = steps.peek()?.0;
    let mut sheet = Sheet::new("Partitions", theme);
    let room = sheet.row(SIDE + 2.0);
    let map = Projection::fitting(root, Area::new(1.0, room.y + 1.0, SIDE, SIDE));
    sheet.card(map.area(root));
    for (i, (area, name, cuts)) in steps.enumerate() {
        let square = map.area(area);
        let at = |x: f32, y: f32| square.origin().moved(x * square.w, y * square.h);
        cuts.iter().for_each(|&[a, b, c, d]| sheet.line(at(a, b), at(c, d), 1.0, theme.weak_text()));
        let line = Area::new(SIDE + 10.0, room.y + 17.0 * i as f32, room.w - SIDE - 10.0, 17.0);
        sheet.text(Pos::new(line.x + 52.0, line.centre().y), sheet.weak().right(), format!("{}×{}", area.w, area.h));
        sheet.text(Pos::new(line.x + 60.0, line.centre().y), sheet.small(), name.trim_start_matches("PARTITION_"));
        sheet.spot(line, format!("{}: {name}", names::block(area)), vec![area], None);
    }
    sheet.focus(map.area(subject.unit.area));
    Some(sheet.finish())
}

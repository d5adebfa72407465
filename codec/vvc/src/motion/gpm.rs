//! The dividing line of the geometric partitioning mode (8.5.7).

use blockscope_core::trace::GeometricSplit;
use blockscope_core::{Rect, RefList};

use crate::model::BlockMotion;
use crate::tables::gpm::{ANGLE, COSINE, DISTANCE};

/// A measure of the distance from the line that is positive in the first part.
#[derive(Clone, Copy)]
pub(crate) struct Divider {
    /// At the block's top-left sample.
    pub(crate) origin: i32,
    /// The change per sample to the right, and per sample down.
    pub(crate) across: i32,
    pub(crate) down: i32,
}

impl Divider {
    pub(crate) fn new(partition: u8, area: Rect) -> Self {
        let (angle, distance) =
            (usize::from(ANGLE[usize::from(partition)]), i32::from(DISTANCE[usize::from(partition)]));
        let moves_down = angle % 16 == 8 || angle % 16 != 0 && area.h >= area.w;
        let eighths = if angle < 16 { distance } else { -distance };
        let x = -area.w / 2 + if moves_down { 0 } else { eighths * area.w / 8 };
        let y = -area.h / 2 + if moves_down { eighths * area.h / 8 } else { 0 };
        let sign = if (13..=27).contains(&angle) { -1 } else { 1 };
        let [cosine, sine] = [angle, (angle + 8) % 32].map(|angle| sign * i32::from(COSINE[angle]));
        Self { origin: (2 * x + 1) * cosine + (2 * y + 1) * sine, across: 2 * cosine, down: 2 * sine }
    }

    #[inline(always)]
    pub(crate) fn at(&self, x: i32, y: i32) -> i32 {
        self.origin + x * self.across + y * self.down
    }

    /// Appends the motion that each 4x4 block keeps (8.5.7.3): near the line, both parts' if they fit together.
    pub(super) fn push_cells(&self, area: Rect, parts: [BlockMotion; 2], cells: &mut Vec<BlockMotion>) {
        let mut mixed = parts[1];
        for list in RefList::BOTH {
            mixed.set(list, parts[1].list(list).or(parts[0].list(list)));
        }
        for y in (2..area.h).step_by(4) {
            cells.extend((2..area.w).step_by(4).map(|x| match self.at(x, y) {
                32.. => parts[0],
                ..=-32 => parts[1],
                _ => mixed,
            }));
        }
    }

    pub(super) fn traced(&self, partition: u8, area: Rect, parts: [BlockMotion; 2]) -> GeometricSplit {
        // Samples lie half a step inside the block's border.
        let distance =
            |[x, y]: [f32; 2]| self.origin as f32 + (x - 0.5) * self.across as f32 + (y - 0.5) * self.down as f32;
        let (w, h) = (area.w as f32, area.h as f32);
        let corners = [[0.0, 0.0], [w, 0.0], [w, h], [0.0, h]];
        let mut line = Vec::new();
        for (from, to) in (0..4).map(|i| (corners[i], corners[(i + 1) % 4])) {
            if (distance(from) > 0.0) != (distance(to) > 0.0) {
                let share = distance(from) / (distance(from) - distance(to));
                line.push([0, 1].map(|i| from[i] + share * (to[i] - from[i])));
            }
        }
        let anchors = [true, false].map(|first| {
            let outline: Vec<_> =
                corners.iter().filter(|&&corner| (distance(corner) > 0.0) == first).chain(&line).collect();
            [0, 1].map(|i| outline.iter().map(|point| point[i]).sum::<f32>() / outline.len().max(1) as f32)
        });
        GeometricSplit {
            partition,
            line: line.try_into().unwrap_or_default(),
            anchors,
            motion: parts.map(|part| part.traced()),
        }
    }
}

/// The one vector that a part takes from merge candidate `index`: of the list with that parity if there is one.
pub(super) fn part_motion(candidate: &BlockMotion, index: u8) -> BlockMotion {
    let preferred = RefList::BOTH[usize::from(index % 2)];
    let list = if candidate.uses(preferred) { preferred } else { preferred.other() };
    let mut motion = BlockMotion::NONE;
    motion.set(list, candidate.list(list));
    motion
}

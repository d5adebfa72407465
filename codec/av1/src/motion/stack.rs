//! The stack of reference vectors (7.10.2).

use blockscope_core::Point;

use super::{Neighbourhood, Side};
use crate::headers::WarpType;
use crate::model::{Block, Mv, RefFrame, rounded_evenly};
use crate::trace::{Fate, Scan};

/// REF_CAT_LEVEL: what is added to the weights of the entries from the nearest neighbours.
const NEAREST_BONUS: u16 = 640;
/// MV_BORDER: how far a block may point past the frame's edge, beyond its own size.
const BORDER: i32 = 128;

/// With one reference, the second vector is zero.
type Pair = [Mv; 2];

#[derive(Clone, Copy, Default)]
pub(crate) struct Entry {
    pub(crate) mvs: Pair,
    pub(crate) weight: u16,
    /// Its place before sorting.
    pub(crate) found_as: u8,
}

#[derive(Default)]
pub(crate) struct Stack {
    /// The first two are always set.
    pub(crate) entries: [Entry; 8],
    /// NumMvFound.
    pub(crate) len: usize,
    pub(crate) global: Pair,
    pub(crate) new_mv_context: usize,
    pub(crate) zero_mv_context: usize,
    pub(crate) ref_mv_context: usize,
}

/// Learns of each position that is looked at. With `()` that compiles to nothing.
pub(crate) trait Observer {
    /// `offer` is what the position has put forward, and with which weight. The fate counts entries before sorting.
    #[inline(always)]
    fn probed(&mut self, _scan: Scan, _cell: Point, _fate: Fate, _offer: Option<(Pair, u16)>) {}
}

impl Observer for () {}

impl Stack {
    /// `DrlCtxStack`.
    #[inline]
    pub(crate) fn drl_context(&self, index: usize) -> usize {
        match self.entries[index].weight < NEAREST_BONUS {
            true => 2,
            false => (self.entries[index + 1].weight < NEAREST_BONUS).into(),
        }
    }

    #[inline(always)]
    fn find(&self, mvs: Pair) -> Option<usize> {
        self.entries[..self.len].iter().position(|entry| (entry.mvs[0] == mvs[0]) & (entry.mvs[1] == mvs[1]))
    }

    #[inline(always)]
    fn push(&mut self, mvs: Pair, weight: u16) -> Fate {
        let Some(entry) = self.entries.get_mut(self.len) else { return Fate::StackFull };
        *entry = Entry { mvs, weight, found_as: self.len as u8 };
        self.len += 1;
        Fate::Added(entry.found_as)
    }

    #[inline(always)]
    fn offer(&mut self, mvs: Pair, weight: u16) -> Fate {
        let Some(index) = self.find(mvs) else { return self.push(mvs, weight) };
        self.entries[index].weight += weight;
        Fate::Repeated(self.entries[index].found_as)
    }

    /// By falling weight, and else as they were found.
    #[inline]
    fn sort(&mut self, from: usize, to: usize) {
        for next in from + 1..to {
            let mut place = next;
            while place > from && self.entries[place - 1].weight < self.entries[place].weight {
                self.entries.swap(place - 1, place);
                place -= 1;
            }
        }
    }
}

struct Search<'a, O> {
    around: Neighbourhood<'a>,
    stack: Stack,
    /// A neighbour with the same references has a new vector.
    has_new_mv: bool,
    observer: &'a mut O,
}

impl Neighbourhood<'_> {
    pub(crate) fn stack(self, observer: &mut impl Observer) -> Stack {
        let global = self.block.ref_frame.map(|ref_frame| self.global_mv(ref_frame));
        let mut search =
            Search { around: self, stack: Stack { global, ..Stack::default() }, has_new_mv: false, observer };
        let (w, h) = self.block.size.cells();
        let mut above = search.scan_side(Side::Above, 1);
        let mut left = search.scan_side(Side::Left, 1);
        if w.max(h) <= 16 {
            above |= search.scan_point(Scan::AboveRight, w);
        }
        let (close_matches, has_new_mv, nearest) =
            (usize::from(above) + usize::from(left), search.has_new_mv, search.stack.len);
        search.stack.entries[..nearest].iter_mut().for_each(|entry| entry.weight += NEAREST_BONUS);
        if self.field.is_used() {
            search.scan_field();
        }
        above |= search.scan_point(Scan::AboveLeft, -1);
        above |= search.scan_side(Side::Above, 3);
        left |= search.scan_side(Side::Left, 3);
        above |= h > 1 && search.scan_side(Side::Above, 5);
        left |= w > 1 && search.scan_side(Side::Left, 5);
        search.stack.sort(0, nearest);
        search.stack.sort(nearest, search.stack.len);
        if search.stack.len < 2 {
            search.fill_up();
        }
        let mut stack = search.stack;
        let matches = usize::from(above) + usize::from(left);
        (stack.new_mv_context, stack.ref_mv_context) = match close_matches {
            0 => (matches.min(1), matches),
            1 => (3 - usize::from(has_new_mv), 2 + matches),
            _ => (5 - usize::from(has_new_mv), 5),
        };
        stack.entries[..stack.len].iter_mut().for_each(|entry| entry.mvs = entry.mvs.map(|mv| self.clamped(mv)));
        stack
    }

    #[inline(always)]
    fn clamped(&self, mv: Mv) -> Mv {
        let cells = self.block.cells();
        let clamped = |length: i16, start: i32, size: i32, end: i32| {
            i32::from(length).max(-32 * (start + size) - BORDER).min(32 * (end - start) + BORDER) as i16
        };
        Mv { x: clamped(mv.x, cells.x, cells.w, self.frame.w), y: clamped(mv.y, cells.y, cells.h, self.frame.h) }
    }

    /// `lower_mv_precision`.
    #[inline(always)]
    fn at_precision(&self, mv: Mv) -> Mv {
        match () {
            _ if self.header.allow_high_precision_mv => mv,
            _ if self.header.force_integer_mv => mv.map(|length| (length + 3 * length.signum()) / 8 * 8),
            _ => mv.map(|length| length / 2 * 2),
        }
    }

    /// The global motion at the block's centre (7.10.2.1).
    #[inline]
    fn global_mv(&self, ref_frame: RefFrame) -> Mv {
        let motion = &self.header.global_motion[ref_frame.index()];
        if !ref_frame.is_frame() || motion.kind == WarpType::Identity {
            return Mv::default();
        }
        let [across, down, a, b, c, d] = motion.parameters.map(i64::from);
        if !motion.warps() {
            // The specification takes the offset across for the rows here.
            return self.at_precision(Mv { x: (down >> 13) as i16, y: (across >> 13) as i16 });
        }
        let centre = self.block.area().centre();
        let (x, y) = (i64::from(centre.x - 1), i64::from(centre.y - 1));
        let coarseness = u32::from(!self.header.allow_high_precision_mv);
        let eighths = |length: i64| (rounded_evenly(length, 13 + coarseness) << coarseness) as i16;
        self.at_precision(Mv {
            x: eighths((a - (1 << 16)) * x + b * y + across),
            y: eighths(c * x + (d - (1 << 16)) * y + down),
        })
    }
}

impl<O: Observer> Search<'_, O> {
    /// Says whether any block along a row or column, so many cells away, has the same references.
    #[inline(always)]
    fn scan_side(&mut self, side: Side, distance: i32) -> bool {
        let Neighbourhood { block, grid, frame, .. } = self.around;
        let (along, across) = side.ordered(block.at().x, block.at().y);
        let length = side.length(block);
        let end = along + length.min(side.ordered(frame.w, frame.h).0 - along).min(16);
        // Further away, only the last cell of each 8x8 samples counts.
        let is_far = distance > 1;
        let (mut place, line) = if is_far { (along | 1, (across - distance) | 1) } else { (along, across - 1) };
        let end = end + place - along;
        let scan = if side == Side::Above { Scan::Row(distance as u8) } else { Scan::Column(distance as u8) };
        if line < side.ordered(grid.tile.x, grid.tile.y).1 {
            let (x, y) = side.ordered(place, line);
            self.observer.probed(scan, Point::new(x, y), Fate::OutsideTile, None);
            return false;
        }
        let shortest = if length >= 16 { 4 } else { 1 + i32::from(is_far) };
        let mut has_match = false;
        while place < end.min(side.ordered(frame.w, frame.h).0) {
            let (x, y) = side.ordered(place, line);
            let neighbour = grid.at(x, y);
            let step = side.length(neighbour).min(length).max(shortest);
            has_match |= self.consider(scan, Point::new(x, y), neighbour, 2 * step as u16);
            place += step;
        }
        has_match
    }

    /// Looks at the row above, so many cells to the right.
    #[inline(always)]
    fn scan_point(&mut self, scan: Scan, offset: i32) -> bool {
        let (grid, (x, y)) = (self.around.grid, self.around.beside(Side::Above, offset));
        let fate = match grid.in_tile(x, y) {
            Some(neighbour) if grid.is_read(x, y) => return self.consider(scan, Point::new(x, y), neighbour, 4),
            Some(_) => Fate::NotYetDecoded,
            None => Fate::OutsideTile,
        };
        self.observer.probed(scan, Point::new(x, y), fate, None);
        false
    }

    /// Offers a neighbour's vectors if it has the block's references, and says whether it has.
    #[inline]
    fn consider(&mut self, scan: Scan, cell: Point, neighbour: &Block, weight: u16) -> bool {
        let (own, global) = (self.around.block.ref_frame, self.stack.global);
        // A neighbour that follows a global warp stands for that warp's vector here, and not for its own.
        let vector = |theirs: usize, list: usize| {
            let is_global = neighbour.y_mode.is_global() && neighbour.size.log2_shorter() >= 3;
            let is_warped = is_global && self.around.header.global_motion[own[list].index()].warps();
            if is_warped { global[list] } else { neighbour.mv[theirs] }
        };
        // A neighbour never has one reference twice, and its vectors already have the frame's precision.
        let offer = match own[1].is_frame() {
            _ if !neighbour.is_inter => None,
            true => (neighbour.ref_frame == own).then(|| [vector(0, 0), vector(1, 1)]),
            false => {
                neighbour.ref_frame.iter().position(|&it| it == own[0]).map(|theirs| [vector(theirs, 0), Mv::default()])
            }
        };
        let Some(mvs) = offer else {
            self.observer.probed(
                scan,
                cell,
                if neighbour.is_inter { Fate::OtherReference } else { Fate::NotInter },
                None,
            );
            return false;
        };
        let fate = self.stack.offer(mvs, weight);
        self.observer.probed(scan, cell, fate, Some((mvs, weight)));
        self.has_new_mv |= neighbour.y_mode.has_new_mv();
        true
    }

    /// 7.10.2.5.
    fn scan_field(&mut self) {
        let cells = self.around.block.cells();
        let step = |length: i32| if length >= 16 { 4 } else { 2 };
        let mut latest = None;
        for y in (cells.y..cells.y + cells.h.min(16)).step_by(step(cells.h)) {
            for x in (cells.x..cells.x + cells.w.min(16)).step_by(step(cells.w)) {
                let mvs = self.consider_field(Point::new(x, y), &mut latest);
                if Point::new(x, y) == cells.origin() {
                    let is_far = |(mv, global): (&Mv, Mv)| mv.x.abs_diff(global.x).max(mv.y.abs_diff(global.y)) >= 16;
                    self.stack.zero_mv_context =
                        mvs.is_none_or(|mvs| mvs.iter().zip(self.stack.global).any(is_far)).into();
                }
            }
        }
        if (2..16).contains(&cells.w) && (2..16).contains(&cells.h) {
            let (right, bottom) = (cells.right(), cells.bottom());
            for (x, y) in [(cells.x - 2, bottom), (right, bottom), (right, bottom - 2)] {
                if (x >> 4, y >> 4) == (cells.x >> 4, cells.y >> 4) {
                    self.consider_field(Point::new(x, y), &mut latest);
                } else {
                    self.observer.probed(Scan::Temporal, Point::new(x | 1, y | 1), Fate::Outside64x64, None);
                }
            }
        }
    }

    /// `latest` spares scaling the same vector again.
    #[inline(always)]
    fn consider_field(&mut self, cell: Point, latest: &mut Option<(Mv, u8, Pair)>) -> Option<Pair> {
        let (around, cell) = (self.around, Point::new(cell.x | 1, cell.y | 1));
        if !around.grid.tile.contains(cell) {
            self.observer.probed(Scan::Temporal, cell, Fate::OutsideTile, None);
            return None;
        }
        let saved = around.field.at(cell.x, cell.y);
        if saved.distance == 0 {
            self.observer.probed(Scan::Temporal, cell, Fate::NoProjection, None);
            return None;
        }
        let scaled = |ref_frame: RefFrame| {
            saved
                .scaled_to(around.header.references[ref_frame.index()].age)
                .filter(|_| ref_frame.is_frame())
                .map_or(Mv::default(), |mv| around.at_precision(mv))
        };
        let mvs = match *latest {
            Some((mv, distance, mvs)) if (mv == saved.mv) & (distance == saved.distance) => mvs,
            _ => latest.insert((saved.mv, saved.distance, around.block.ref_frame.map(scaled))).2,
        };
        let fate = self.stack.offer(mvs, 2);
        self.observer.probed(Scan::Temporal, cell, fate, Some((mvs, 2)));
        Some(mvs)
    }

    /// Makes up two entries from neighbours with any reference, and then from the global motion (7.10.2.12).
    fn fill_up(&mut self) {
        let around = self.around;
        let (cells, own) = (around.block.cells(), around.block.ref_frame);
        let length = cells.w.min(cells.h).min(16).min(around.frame.w - cells.x).min(around.frame.h - cells.y);
        let mut spares = [Spares::default(); 2];
        for side in Side::BOTH.into_iter().filter(|&side| around.reach(side) > 0) {
            let mut offset = 0;
            while offset < length && self.stack.len < 2 {
                let ((x, y), neighbour) = (around.beside(side, offset), around.block_beside(side, offset));
                offset += side.length(neighbour);
                for (ref_frame, mv) in neighbour.ref_frame.into_iter().zip(neighbour.mv).filter(|(it, _)| it.is_frame())
                {
                    let is_after = |it: RefFrame| around.header.references[it.index()].distance > 0;
                    let turned = |list: usize| {
                        if is_after(ref_frame) == is_after(own[list]) { mv } else { mv.map(|length| -length) }
                    };
                    let mvs = [turned(0), if own[1].is_frame() { turned(1) } else { Mv::default() }];
                    let fate = match self.stack.find(mvs) {
                        _ if own[1].is_frame() => {
                            (0..2).for_each(|list| spares[list].add(mvs[list], ref_frame == own[list]));
                            Fate::Spare
                        }
                        Some(index) => Fate::Repeated(self.stack.entries[index].found_as),
                        None => self.stack.push(mvs, 2),
                    };
                    let weight = if matches!(fate, Fate::Added(_)) { 2 } else { 0 };
                    self.observer.probed(Scan::Extra, Point::new(x, y), fate, Some((mvs, weight)));
                }
            }
        }
        let stack = &mut self.stack;
        if !own[1].is_frame() {
            return (stack.len..2).for_each(|index| stack.entries[index].mvs = stack.global);
        }
        let [first, second] = [0, 1].map(|i| [0, 1].map(|list| spares[list].nth(i).unwrap_or(stack.global[list])));
        if stack.len == 0 || stack.entries[0].mvs != first {
            stack.push(first, 2);
        }
        if stack.len < 2 {
            stack.push(second, 2);
        }
    }
}

/// Vectors for one reference of a compound block: up to two into that very reference, and two into others.
#[derive(Clone, Copy, Default)]
struct Spares {
    same: [Option<Mv>; 2],
    other: [Option<Mv>; 2],
}

impl Spares {
    fn add(&mut self, mv: Mv, is_same: bool) {
        let same = self.same.iter_mut().filter(|_| is_same);
        same.chain(&mut self.other).find(|place| place.is_none()).into_iter().for_each(|place| *place = Some(mv));
    }

    fn nth(&self, index: usize) -> Option<Mv> {
        self.same.into_iter().chain(self.other).flatten().nth(index)
    }
}

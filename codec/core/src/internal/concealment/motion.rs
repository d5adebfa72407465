//! Estimates the motion of lost blocks from samples.

use super::Source;
use super::loss::{BLOCK, DIRECTIONS, Loss};
use crate::{Component, Frame, MotionVector, Plane, Rect};

/// About so many blocks of a picture get a search of their own. The others choose among their neighbours' vectors.
const SEARCHES: usize = 1024;
/// The rows or columns of an intact neighbour that a lost block's vector must explain too.
const MARGIN: i32 = 8;

// In quarter samples: the longest vector, the first step of a search, and the distance past which vectors are just different.
const MAX_VECTOR: i32 = 1024;
const RIM_STEP: i32 = 64;
const INNER_STEP: i32 = 4;
const MAX_STRAYING: u32 = 64;

// Weights against a block's sum of absolute differences. Halving or doubling one changes the PSNR by tenths of a dB.
const RIM_SMOOTHNESS: u32 = 8;
const INNER_SMOOTHNESS: u32 = 32;
const MARGIN_WEIGHT: u32 = 2;

/// Motion is taken to be steady, so one vector says where a block is in both sources.
pub(super) struct Field<'a> {
    first: Source<'a>,
    second: Option<Source<'a>>,
    /// By block: into the first source, in quarter samples. Only lost blocks and the rim have one.
    pub(super) vectors: Vec<Option<MotionVector>>,
}

impl<'a> Field<'a> {
    /// The frames to predict from, each with the vector into it and its share.
    pub(super) fn predictors(&self, vector: MotionVector) -> impl Iterator<Item = (&'a Frame, MotionVector, f32)> {
        let opposite = self.second.filter(|second| (second.distance < 0) != (self.first.distance < 0));
        let near = self.first.distance.unsigned_abs() as f32;
        let share = opposite.map_or(0.0, |second| near / (near + second.distance.unsigned_abs() as f32));
        let second = opposite.map(|second| (second.frame, self.scaled(vector, second), share));
        std::iter::once((self.first.frame, vector, 1.0 - share)).chain(second)
    }

    fn scaled(&self, vector: MotionVector, source: Source) -> MotionVector {
        let ratio = (source.distance as f32 / self.first.distance as f32).clamp(-16.0, 16.0);
        MotionVector::new((vector.x as f32 * ratio).round() as i32, (vector.y as f32 * ratio).round() as i32)
    }

    /// How badly the first source predicts an intact area.
    fn mismatch(&self, frame: &Frame, area: Rect, vector: MotionVector) -> u32 {
        difference(&luma(frame, area, MotionVector::default()), &luma(self.first.frame, area, vector))
    }

    /// How much the sources disagree on an area.
    fn disagreement(&self, area: Rect, vector: MotionVector) -> u32 {
        let Some(second) = self.second else { return 0 };
        difference(&luma(self.first.frame, area, vector), &luma(second.frame, area, self.scaled(vector, second)))
    }

    fn around(&self, loss: &Loss, block: usize) -> Vec<MotionVector> {
        loss.neighbours(block).filter_map(|other| self.vectors[other]).collect()
    }
}

/// `None` if the sources show another scene.
pub(super) fn estimate<'a>(
    frame: &Frame,
    loss: &Loss,
    (first, second): (Source<'a>, Option<Source<'a>>),
) -> Option<Field<'a>> {
    let mut field = Field { first, second, vectors: vec![None; loss.is_lost.len()] };
    match_rim(frame, loss, &mut field);
    if is_other_scene(frame, loss, &field) {
        return None;
    }
    carry_inwards(frame, loss, &mut field);
    Some(field)
}

/// The blocks in raster order and then backwards, so that a good vector spreads both ways. Each says whether it gets a search.
fn sweeps(blocks: Vec<usize>) -> Vec<(usize, bool)> {
    let spacing = blocks.len().div_ceil(SEARCHES);
    blocks.iter().chain(blocks.iter().rev()).enumerate().map(|(i, &block)| (block, i % spacing == 0)).collect()
}

/// The cost of a vector's distance from others, which keeps flat areas from wandering.
fn straying(frame: &Frame, vector: MotionVector, others: &[MotionVector]) -> u32 {
    let distance = |other: &MotionVector| (vector.x.abs_diff(other.x) + vector.y.abs_diff(other.y)).min(MAX_STRAYING);
    let mean = others.iter().map(distance).sum::<u32>() / others.len().max(1) as u32;
    mean << frame.format.luma_bit_depth.saturating_sub(8)
}

fn match_rim(frame: &Frame, loss: &Loss, field: &mut Field) {
    for (block, searches) in sweeps(loss.rim().collect()) {
        let mut around = field.around(loss, block);
        if around.is_empty() {
            around.push(MotionVector::default());
        }
        let cost = |vector| {
            field.mismatch(frame, loss.area(block), vector) + RIM_SMOOTHNESS * straying(frame, vector, &around)
        };
        let candidates = around.iter().copied().chain(field.vectors[block]);
        field.vectors[block] = Some(search(candidates, if searches { RIM_STEP } else { 0 }, cost));
    }
}

/// Whether the rim is further from its best matches than from its own neighbourhood.
fn is_other_scene(frame: &Frame, loss: &Loss, field: &Field) -> bool {
    let (mut temporal, mut spatial) = (0, 0);
    for block in loss.rim() {
        let area = loss.area(block);
        let own = luma(frame, area, MotionVector::default());
        for other in loss.neighbours(block).filter(|&other| !loss.is_lost[other]) {
            let Rect { x, y, .. } = loss.area(other);
            temporal += u64::from(field.mismatch(frame, area, field.vectors[block].unwrap_or_default()));
            spatial += u64::from(difference(&own, &luma(frame, Rect { x, y, ..area }, MotionVector::default())));
        }
    }
    temporal > spatial
}

fn carry_inwards(frame: &Frame, loss: &Loss, field: &mut Field) {
    let nearest = DIRECTIONS.map(|direction| loss.nearest_intact(direction));
    let from_rim = |field: &Field, block: usize| -> Vec<_> {
        let reached = nearest.iter().filter_map(|by_block| by_block[block]);
        reached.filter_map(|(intact, steps)| Some((field.vectors[intact]?, steps))).collect()
    };
    for block in loss.lost() {
        field.vectors[block] = Some(interpolate(&from_rim(field, block)));
    }
    for (block, searches) in sweeps(loss.lost().collect()) {
        let area = loss.area(block);
        let is_intact = |direction| loss.step(block, direction).is_some_and(|other| !loss.is_lost[other]);
        let margins: Vec<_> = DIRECTIONS.into_iter().filter(|&it| is_intact(it)).map(|it| margin(area, it)).collect();
        let around = field.around(loss, block);
        let cost = |vector| {
            let outside: u32 = margins.iter().map(|&margin| field.mismatch(frame, margin, vector)).sum();
            let inside = field.disagreement(area, vector);
            MARGIN_WEIGHT * outside + inside + INNER_SMOOTHNESS * straying(frame, vector, &around)
        };
        let rim = from_rim(field, block).into_iter().map(|(vector, _)| vector);
        let candidates = field.vectors[block].into_iter().chain(around.iter().copied()).chain(rim);
        let has_evidence = field.second.is_some() || !margins.is_empty();
        let first_step = if searches && has_evidence { INNER_STEP } else { 0 };
        field.vectors[block] = Some(search(candidates, first_step, cost));
    }
}

/// The strip that adjoins an area in a direction.
fn margin(area: Rect, direction: (i32, i32)) -> Rect {
    match direction {
        (-1, _) => Rect { x: area.x - MARGIN, w: MARGIN, ..area },
        (1, _) => Rect { x: area.right(), w: MARGIN, ..area },
        (_, -1) => Rect { y: area.y - MARGIN, h: MARGIN, ..area },
        _ => Rect { y: area.bottom(), h: MARGIN, ..area },
    }
}

/// The mean of vectors, each weighted by the inverse of its distance.
fn interpolate(vectors: &[(MotionVector, u32)]) -> MotionVector {
    let (mut x, mut y, mut total) = (0.0, 0.0, f32::MIN_POSITIVE);
    for &(vector, distance) in vectors {
        x += vector.x as f32 / distance as f32;
        y += vector.y as f32 / distance as f32;
        total += 1.0 / distance as f32;
    }
    MotionVector::new((x / total).round() as i32, (y / total).round() as i32)
}

/// The best of the candidates and zero, improved in steps that halve from `first_step` on.
fn search(
    candidates: impl Iterator<Item = MotionVector>,
    first_step: i32,
    cost: impl Fn(MotionVector) -> u32,
) -> MotionVector {
    let mut tried = Vec::new();
    let mut best = (u32::MAX, MotionVector::default());
    let mut consider = |vector: MotionVector, best: &mut (u32, MotionVector)| {
        if vector.x.abs().max(vector.y.abs()) <= MAX_VECTOR && !tried.contains(&vector) {
            tried.push(vector);
            *best = std::cmp::min_by_key(*best, (cost(vector), vector), |&(cost, _)| cost);
        }
    };
    candidates.chain([MotionVector::default()]).for_each(|vector| consider(vector, &mut best));
    let mut step = first_step;
    while step > 0 {
        let centre = best.1;
        for (dx, dy) in DIRECTIONS {
            consider(MotionVector::new(centre.x + dx * step, centre.y + dy * step), &mut best);
        }
        if best.1 == centre {
            step /= 2;
        }
    }
    best.1
}

type Samples = [[u16; BLOCK as usize]; BLOCK as usize];

fn difference(a: &Samples, b: &Samples) -> u32 {
    a.as_flattened().iter().zip(b.as_flattened()).map(|(a, b)| u32::from(a.abs_diff(*b))).sum()
}

/// A displaced area of at most a block, interpolated linearly. The rest of the array is 0.
fn luma(frame: &Frame, area: Rect, vector: MotionVector) -> Samples {
    const SIDE: usize = BLOCK as usize;
    let plane = frame.plane(Component::Y);
    let (left, top) = (area.x + vector.x.div_euclid(4), area.y + vector.y.div_euclid(4));
    let (fx, fy) = (vector.x.rem_euclid(4) as u32, vector.y.rem_euclid(4) as u32);
    let across = |y: i32| -> [u32; SIDE] {
        let line: [u16; SIDE + 1] = padded_row(plane, left, y);
        std::array::from_fn(|x| u32::from(line[x]) * (4 - fx) + u32::from(line[x + 1]) * fx)
    };
    let mut samples = [[0; SIDE]; SIDE];
    let mut upper = across(top);
    for (row, y) in samples.iter_mut().zip(top + 1..=top + area.h) {
        let lower = across(y);
        *row = std::array::from_fn(|x| ((upper[x] * (4 - fy) + lower[x] * fy + 8) / 16) as u16);
        row[area.w as usize..].fill(0);
        upper = lower;
    }
    samples
}

/// Samples from a position on, with the plane's edges repeated.
pub(super) fn padded_row<const N: usize>(plane: &Plane, x: i32, y: i32) -> [u16; N] {
    let row = plane.row(y.clamp(0, plane.height() as i32 - 1) as usize);
    let inside = usize::try_from(x).ok().and_then(|x| row.get(x..)?.first_chunk().copied());
    inside.unwrap_or_else(|| std::array::from_fn(|i| row[(x + i as i32).clamp(0, row.len() as i32 - 1) as usize]))
}

//! The refinement of one block, as either codec runs it: in a what-if, or in the loop.

use std::collections::HashMap;

use super::samples::{TEMPLATE, template_of, tiles};
use super::{BiBlock, Comparison, DesignedRefinement, Refinable, Refined, RefinementRules, TemplateStart};
use crate::trace::RefinedSubblock;
use crate::{Component, Frame, Motion, MotionVector, Rect, RefList};

/// The decoded luma above and to the left of a block, at 10 bits.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Template(pub(super) Vec<i32>);

impl Template {
    /// Above the block. As many columns lie to its left.
    pub const ROWS: i32 = TEMPLATE;

    /// `sample` gives the luma at a column and row of the picture.
    pub fn new(block: Rect, bit_depth: u8, sample: impl Fn(i32, i32) -> u16) -> Self {
        let positions =
            |piece: Rect| (piece.y..piece.bottom()).flat_map(move |y| (piece.x..piece.right()).map(move |x| (x, y)));
        // Where a stream is damaged, a sample may be left over from a deeper picture.
        let at_10_bits = |(x, y)| (i32::from(sample(x, y)) << 10 >> bit_depth).min(1023);
        Self(template_of(block).into_iter().flat_map(positions).map(at_10_bits).collect())
    }

    pub fn in_frame(block: Rect, decoded: &Frame) -> Self {
        Self::new(block, decoded.format.luma_bit_depth, |x, y| decoded.plane(Component::Y).at(x, y))
    }
}

/// A codec's view of one block and its references.
pub trait Refiner {
    type Motion: Copy + PartialEq;

    /// `None` for a motion that cannot be refined.
    fn describe(&self, motion: &Self::Motion) -> Option<Refinable>;

    /// From the references of a motion: see [`super::Sampler`].
    fn sample(&mut self, motion: &Self::Motion, list: RefList, mv: MotionVector, area: Rect, samples: &mut Vec<i32>);
}

/// What else a block's refinement may go by.
#[derive(Clone, Copy)]
pub struct Clues<'a, M> {
    /// Its merge list and the index that it sends, if it takes an entry as it is.
    pub merged: Option<(&'a [M], u8)>,
    pub template: Option<&'a Template>,
}

impl<M> Default for Clues<'_, M> {
    fn default() -> Self {
        Self { merged: None, template: None }
    }
}

#[derive(Clone)]
pub struct Refinement<M> {
    pub rules: RefinementRules,
    /// What the searches start from.
    pub motion: M,
    pub start: Option<TemplateStart>,
    pub searches: Vec<Refined>,
}

/// An area with the vectors and the POC distances of its motion, and any template that it is held against.
type Key = (Rect, [MotionVector; 2], [i32; 2], Template);

/// The searches of an encoder within one CTU, where it tries the same motion again and again.
#[derive(Default)]
pub struct Memo {
    searches: HashMap<Key, Refined>,
    starts: HashMap<Key, u32>,
}

impl Memo {
    pub fn clear(&mut self) {
        self.searches.clear();
        self.starts.clear();
    }
}

fn recalled<T: Clone>(
    known: Option<&mut HashMap<Key, T>>,
    block: &BiBlock,
    template: Option<&Template>,
    work: impl FnOnce() -> T,
) -> T {
    let Some(known) = known else { return work() };
    known
        .entry((block.area, block.mv, block.distances, template.cloned().unwrap_or_default()))
        .or_insert_with(work)
        .clone()
}

impl<M: Copy + PartialEq> Refinement<M> {
    /// `None` if the signalled motion cannot be refined. With a memo, the searches come without their costs.
    pub fn run(
        rules: &RefinementRules,
        refiner: &mut impl Refiner<Motion = M>,
        signalled: M,
        Clues { merged, template }: Clues<M>,
        mut memo: Option<&mut Memo>,
    ) -> Option<Self> {
        refiner.describe(&signalled)?;
        let (mut motion, mut start) = (signalled, None);
        if let Some(((entries, index), template)) = merged.zip(template).filter(|_| rules.starts_from_template()) {
            let chosen = start.insert(TemplateStart::choose(entries, index, |entry| {
                let block = refiner.describe(entry)?.block;
                Some(recalled(memo.as_mut().map(|memo| &mut memo.starts), &block, Some(template), || {
                    template.cost(block.area, block.mv, &mut |list, mv, area, out| {
                        refiner.sample(entry, list, mv, area, out)
                    })
                }))
            }));
            motion = if chosen.same { motion } else { entries[usize::from(chosen.chosen)] };
        }
        let whole = refiner.describe(&motion)?;
        let template = template.filter(|_| rules.comparison == Comparison::DecodedTemplate);
        let keeps_costs = memo.is_none();
        let search = |area| {
            let part = Refinable { block: BiBlock { area, ..whole.block }, ..whole };
            recalled(memo.as_mut().map(|memo| &mut memo.searches), &part.block, template, || {
                let refined = rules.refine_part(&part, template, &mut |list, mv, area, out| {
                    refiner.sample(&motion, list, mv, area, out)
                });
                if keeps_costs { refined } else { refined.without_costs() }
            })
        };
        Some(Self {
            rules: *rules,
            motion,
            start,
            searches: searched_parts(whole.block.area, template).into_iter().map(search).collect(),
        })
    }

    /// For the trace. Only that of a block keeps the costs.
    pub fn traced(&self, motion: Motion, keeps_costs: bool) -> DesignedRefinement {
        let searches = self.searches.iter().cloned().map(|it| if keeps_costs { it } else { it.without_costs() });
        DesignedRefinement { rules: self.rules, motion, start: self.start.clone(), searches: searches.collect() }
    }
}

/// A template serves the whole block.
pub(super) fn searched_parts(block: Rect, template: Option<&Template>) -> Vec<Rect> {
    if template.is_some() { vec![block] } else { tiles(block).collect() }
}

/// What the trace shows of a search, in sub-blocks as DMVR has them.
pub fn refined_subblocks(refined: &Refined, may_use_bdof: bool) -> impl Iterator<Item = RefinedSubblock> {
    let search = &refined.search;
    let (early_exit, bdof) = (refined.ends_early, may_use_bdof && search.allows_bdof);
    tiles(search.area).map(move |area| RefinedSubblock { area, delta: search.deltas[0], early_exit, bdof })
}

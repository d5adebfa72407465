//! A block's syntax elements under the structures that they belong to.

use std::ops::Range;

use blockscope_core::model::CodecId;
use blockscope_core::trace::CodedElement;
use blockscope_core::{Component, Rect};

use crate::draw::{Scene, names};
use crate::registry;

pub(crate) struct Structures {
    /// Each with how the names of its elements begin.
    pub(super) listed: &'static [(&'static str, &'static [&'static str])],
    /// That of all other elements.
    pub(super) rest: &'static str,
    /// A structure goes by another name in a block that has a certain element: the name, the element, the other name.
    pub(super) renamed: Option<[&'static str; 3]>,
    /// Whether a new block of levels begins between two elements.
    pub(super) parts_levels: fn(&CodedElement, &CodedElement) -> bool,
    /// Why a block may have no element at all.
    pub(super) if_empty: Option<&'static str>,
}

/// What one run of levels belongs to.
#[derive(Clone, Copy)]
pub(crate) struct LevelBlock {
    pub(crate) component: Component,
    /// In the component's own samples.
    pub(crate) area: Rect,
    /// It has the DC levels of all transform blocks in that area.
    pub(crate) is_dc: bool,
}

impl LevelBlock {
    fn name(self) -> String {
        let place = if self.is_dc { "DC".to_owned() } else { names::block(self.area) };
        format!("{} {place}", self.component.name())
    }
}

/// For each of a block's `runs` that holds levels, its component and position, such as `Cb 8×8 at (112, 56)`.
pub fn level_names(scene: &Scene, block: usize, runs: &[(&str, Range<usize>)]) -> Vec<Option<String>> {
    let blocks = scene.blocks().get(block).map(|block| scene.family().level_blocks(scene, block)).unwrap_or_default();
    // No name is better than a wrong one, where damage has cut the block short or two runs cannot be told apart.
    let is_sound = blocks.len() == runs.iter().filter(|(structure, _)| holds_levels(structure)).count();
    let mut names = blocks.into_iter().filter(|_| is_sound).map(LevelBlock::name);
    runs.iter().map(|(structure, _)| holds_levels(structure).then(|| names.next()).flatten()).collect()
}

/// Whether a structure is a block of levels.
pub fn holds_levels(structure: &str) -> bool {
    structure.starts_with("residual_") || matches!(structure, "coeffs" | "tokens")
}

/// A sentence on a block that has no syntax element, if the codec has such blocks.
pub fn why_empty(codec: CodecId) -> Option<&'static str> {
    registry::family(codec.standard()).structures().if_empty
}

/// Runs of elements in their order, each with its structure. Each block of levels is a run of its own.
pub fn runs(codec: CodecId, elements: &[CodedElement]) -> Vec<(&'static str, Range<usize>)> {
    let structures = registry::family(codec.standard()).structures();
    let renamed = structures.renamed.filter(|&[_, sign, _]| elements.iter().any(|element| element.name == sign));
    let structure_of = |element: &CodedElement| {
        let has_it = |(_, starts): &&(_, &[&str])| starts.iter().any(|start| element.name.starts_with(start));
        let name = structures.listed.iter().find(has_it).map_or(structures.rest, |&(name, _)| name);
        renamed.filter(|&[usual, ..]| usual == name).map_or(name, |[.., other]| other)
    };
    let runs = elements.chunk_by(|a, b| structure_of(a) == structure_of(b) && !(structures.parts_levels)(a, b));
    let placed = runs.scan(0, |end, run| {
        *end += run.len();
        Some((structure_of(&run[0]), *end - run.len()..*end))
    });
    placed.collect()
}

#[cfg(test)]
mod tests {
    use blockscope_assets::ALL_SAMPLES;
    use blockscope_core::decode::{BlockDepth, TraceRequest};

    use super::*;
    use crate::Stream;

    /// The levels that a run sends with a sign.
    fn levels_sent(run: &[CodedElement]) -> usize {
        let is_sign = |name| {
            matches!(name, "coeff_sign_flag" | "trailing_ones_sign_flag" | "level_prefix" | "dc_sign" | "sign_bit")
        };
        run.iter().filter(|element| is_sign(element.name)).count()
    }

    /// The names come from the order of the syntax, and the levels that they are held against from the decoder.
    #[test]
    fn each_run_of_levels_is_named_after_the_block_that_gets_them() {
        let request = TraceRequest::block_level(Rect::new(0, 0, 416, 240), BlockDepth::Everything);
        for sample in ALL_SAMPLES {
            let stream = Stream::opener().bytes(sample.name, sample.bytes).unwrap();
            let index = stream.index_all();
            let mut checked = 0;
            for picture in stream.decode(vec![0, 1], &request) {
                let scene = Scene::of(index.pictures[picture.id as usize].header(), &picture, None);
                for detail in &scene.trace.details {
                    let mut runs = runs(scene.codec, &detail.syntax);
                    runs.retain(|(structure, _)| holds_levels(structure));
                    let blocks = scene.family().level_blocks(&scene, scene.blocks().get(detail.unit).unwrap());
                    assert_eq!(blocks.len(), runs.len(), "{}: unit {}", sample.name, detail.unit);
                    let named: Vec<_> = blocks.into_iter().zip(runs).filter(|(block, _)| !block.is_dc).collect();
                    // CAVLC sends an 8x8 block in four runs.
                    for runs in named.chunk_by(|(a, _), (b, _)| a.name() == b.name()) {
                        let block = runs[0].0;
                        let shifts = scene.info.format.chroma.shifts(block.component);
                        let own = detail.residuals.iter().find(|residual| {
                            let transform = scene.trace.transforms[residual.transform];
                            (transform.component, transform.area.subsampled(shifts)) == (block.component, block.area)
                        });
                        let levels = own.map_or(0, |own| own.levels.values.iter().filter(|&&level| level != 0).count());
                        let sent = runs.iter().map(|(_, (_, run))| levels_sent(&detail.syntax[run.clone()])).sum();
                        // A sign may be hidden in each group of sixteen, and a DC level may be sent apart.
                        let unsent = 1 + block.area.area() as usize / 16;
                        assert!((sent..=sent + unsent).contains(&levels), "{}: {}", sample.name, block.name());
                        checked += 1;
                    }
                }
            }
            assert!(checked > 50, "{}", sample.name);
        }
    }
}

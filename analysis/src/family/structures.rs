//! A block's syntax elements under the structures that they belong to.

use std::ops::Range;

use blockscope_core::model::CodecId;
use blockscope_core::trace::CodedElement;

use crate::registry;

pub(crate) struct Structures {
    /// Each with how the names of its elements begin.
    pub(super) listed: &'static [(&'static str, &'static [&'static str])],
    /// That of all other elements.
    pub(super) rest: &'static str,
    /// A structure goes by another name in a block that has a certain element: the name, the element, the other name.
    pub(super) renamed: Option<[&'static str; 3]>,
    /// Whether a new block of levels begins between two elements of these names.
    pub(super) parts_levels: fn(&str, &str) -> bool,
    /// Why a block may have no element at all.
    pub(super) if_empty: Option<&'static str>,
}

/// Whether a structure is a block of levels.
pub fn holds_levels(structure: &str) -> bool {
    structure.starts_with("residual_")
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
    let runs =
        elements.chunk_by(|a, b| structure_of(a) == structure_of(b) && !(structures.parts_levels)(a.name, b.name));
    let placed = runs.scan(0, |end, run| {
        *end += run.len();
        Some((structure_of(&run[0]), *end - run.len()..*end))
    });
    placed.collect()
}

//! All that an encoder has decided about a picture's slice data.

use std::sync::Arc;

use blockscope_core::Rect;
use blockscope_core::trace::{PredictionMode, Split, Tree};
use blockscope_vvc::internal::{
    Cut, Fork, InterSyntax, Level, MvdSyntax, Node, Palette, ParsedCtu, Sps, TransformUnit, TreeRules, Unit, Vectors,
};

#[derive(Clone)]
pub(super) struct Ctu {
    pub(super) address: u32,
    /// Its slice, and its filters' parameters.
    pub(super) parameters: ParsedCtu,
    /// It is the first of its slice in a tile, and in a row of that tile.
    pub(super) begins_tile: bool,
    pub(super) begins_row: bool,
    pub(super) tree: Branch,
}

/// What becomes of a node of the coding tree.
#[derive(Clone)]
pub(super) enum Branch {
    Leaf(Box<Coding>),
    Divided(Division, Vec<Branch>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Division {
    Split(Fork),
    /// What the dual tree implies: blocks of 64 samples, and then a tree each for luma and chroma.
    Implied,
}

impl Division {
    pub(super) fn is_implied(rules: TreeRules, node: &Node) -> bool {
        node.tree == Tree::Single && rules.is_dual_tree()
    }

    /// In the order of the syntax.
    pub(super) fn children(self, rules: TreeRules, node: &Node) -> Vec<Node> {
        let (split, modes) = match self {
            Self::Implied if node.area.w <= 64 => return node.dual_trees().into(),
            Self::Implied => (Split::Quad, None),
            Self::Split(fork) => fork,
        };
        let (node, chroma) = node.restricted(modes);
        rules.children(&node, split).map(|(_, child)| child).chain(chroma).collect()
    }
}

/// Whether it is the chroma unit after a split that left only luma. It has no split flags.
pub(super) fn is_chroma_of_split(rules: TreeRules, node: &Node) -> bool {
    node.tree == Tree::Chroma && !rules.is_dual_tree()
}

impl Branch {
    /// The first unit below it that passes a test.
    pub(super) fn find(&self, test: &impl Fn(&Coding) -> bool) -> Option<&Coding> {
        match self {
            Self::Leaf(coding) => test(coding).then_some(coding),
            Self::Divided(_, parts) => parts.iter().find_map(|part| part.find(test)),
        }
    }
}

/// One coding unit. Its QP and chroma offsets are wishes: they are sent where the syntax has room for them.
#[derive(Clone)]
pub(super) struct Coding {
    pub(super) unit: Unit,
    pub(super) differences: MvdSyntax,
    pub(super) palette: Option<Arc<Palette>>,
    pub(super) parts: Vec<Part>,
    /// What its motion came to when it was last coded, if that is known.
    pub(super) vectors: [Option<Vectors>; 2],
}

#[derive(Clone)]
pub(super) struct Part {
    pub(super) tu: TransformUnit,
    /// By component.
    pub(super) levels: [Vec<Level>; 3],
}

impl Coding {
    /// With the largest transform units, and no levels.
    pub(super) fn new(unit: Unit, differences: MvdSyntax, sps: &Sps) -> Self {
        let mut coding = Self { unit, differences, palette: None, parts: Vec::new(), vectors: [None; 2] };
        coding.add_largest_parts(unit.area, sps);
        if unit.mode == PredictionMode::Intra {
            coding.unit.coded = true;
        } else {
            coding.unit.coded = false;
            coding.unit.skip = !matches!(unit.inter, InterSyntax::Amvp { .. });
        }
        coding
    }

    fn add_largest_parts(&mut self, area: Rect, sps: &Sps) {
        if area.w.max(area.h) > 1 << sps.log2_max_tb_size {
            let cut = if area.w > area.h { Cut::Vertical } else { Cut::Horizontal };
            return [0..2, 2..4].into_iter().for_each(|half| self.add_largest_parts(cut.strip(area, half), sps));
        }
        let has_chroma = self.unit.tree.has_chroma() && sps.chroma_format.has_chroma();
        self.parts
            .push(Part { tu: TransformUnit { area, has_chroma, ..Default::default() }, levels: Default::default() });
    }

    /// Whether the transform unit with this number has flags.
    pub(super) fn sends(&self, number: usize) -> bool {
        self.unit.coded && self.unit.sbt.is_none_or(|sbt| number == usize::from(sbt.second))
    }

    pub(super) fn has_levels(&self) -> bool {
        self.parts.iter().any(|part| part.tu.coded.contains(&true))
    }
}

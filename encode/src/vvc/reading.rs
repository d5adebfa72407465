//! The decisions that a picture's slice data holds.

use std::slice::Iter;
use std::sync::Arc;

use blockscope_core::trace::PredictionMode;
use blockscope_vvc::internal::{
    Fork, InterSyntax, MvdSyntax, Node, OpenPicture, ParsedPicture, TransformUnit, TreeRules, Unit, ctu_area,
};

use super::decisions::{Branch, Coding, Ctu, Division, Part, is_chroma_of_split};

/// In decoding order.
pub(super) fn read(picture: &OpenPicture) -> Option<Vec<Ctu>> {
    let &OpenPicture { headers, parsed, .. } = picture;
    let mut reader = Reader { parsed, forks: parsed.forks.iter(), units: parsed.units.iter() };
    let mut ctus = Vec::new();
    for slice in &headers.slices {
        let rules = TreeRules { headers, sps: &headers.sps, slice };
        for tile in headers.layout.tile_parts(&slice.extent) {
            for (y, x) in (0..tile.h).flat_map(|y| (0..tile.w).map(move |x| (y, x))) {
                let address = (tile.y + y) as u32 * headers.layout.width_in_ctus + (tile.x + x) as u32;
                let tree = reader.branch(rules, &Node::root(ctu_area(headers, address), rules.sps))?;
                let parameters = parsed.ctus[address as usize]?;
                ctus.push(Ctu { address, parameters, begins_tile: x + y == 0, begins_row: x == 0, tree });
            }
        }
    }
    Some(ctus)
}

struct Reader<'a> {
    parsed: &'a ParsedPicture,
    forks: Iter<'a, Option<Fork>>,
    units: Iter<'a, Unit>,
}

impl Reader<'_> {
    fn branch(&mut self, rules: TreeRules, node: &Node) -> Option<Branch> {
        let division = match () {
            _ if Division::is_implied(rules, node) => Some(Division::Implied),
            _ if is_chroma_of_split(rules, node) => None,
            _ => self.forks.next()?.map(Division::Split),
        };
        let Some(division) = division else {
            return self.units.next().map(|unit| Branch::Leaf(self.coding(unit).into()));
        };
        let parts =
            division.children(rules, node).iter().map(|child| self.branch(rules, child)).collect::<Option<_>>()?;
        Some(Branch::Divided(division, parts))
    }

    fn coding(&self, &unit: &Unit) -> Coding {
        let parsed = self.parsed;
        let differences = match unit.inter {
            InterSyntax::Amvp { mvd, .. } => parsed.mvds[mvd as usize],
            _ => MvdSyntax::default(),
        };
        let palette =
            (unit.mode == PredictionMode::Palette).then(|| Arc::new(parsed.palettes[unit.palette as usize].clone()));
        let part = |&tu: &TransformUnit| Part { tu, levels: tu.levels.map(|span| span.of(&parsed.levels).to_vec()) };
        Coding {
            unit,
            differences,
            palette,
            parts: unit.transform_units.of(&parsed.transform_units).iter().map(part).collect(),
            vectors: [None; 2],
        }
    }
}

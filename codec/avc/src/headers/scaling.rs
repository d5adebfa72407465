//! Scaling lists and their fall-back rules (7.3.2.1.1.1, Table 7-2).

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::trace::{ChainStep, ListOrigin, ScalingList};
use blockscope_core::{Component, Result};

use crate::tables::{DEFAULT_LISTS_4X4, DEFAULT_LISTS_8X8, SCANS_4X4, SCANS_8X8};

/// What a parameter set sends: `None` for a list that is left to a fall-back rule.
#[derive(Clone, Debug)]
pub(crate) struct SentLists(Vec<Option<ScalingList>>);

/// The lists that a parameter set covers, by the standard's index.
#[derive(Clone, Debug)]
pub(crate) struct ScalingLists(Vec<ScalingList>);

fn default_list(id: usize) -> ScalingList {
    let (side, component, intra) = if id < 6 { (4, id % 3, id < 3) } else { (8, (id - 6) / 2, id.is_multiple_of(2)) };
    let kind = usize::from(!intra);
    let coded = if id < 6 { DEFAULT_LISTS_4X4[kind].to_vec() } else { DEFAULT_LISTS_8X8[kind].to_vec() };
    ScalingList {
        id: id as u8,
        block_size: side,
        component: Component::ALL[component],
        intra,
        origin: ListOrigin::Default,
        side,
        full: coded.clone(),
        coded,
        dc: None,
        chain: Vec::new(),
        bits: 1,
    }
}

fn read_list(r: &mut SyntaxReader, id: usize) -> Result<ScalingList> {
    let mut list = default_list(id);
    let scan: &[u8] = if id < 6 { &SCANS_4X4[0] } else { &SCANS_8X8[0] };
    let mut value = 8u8;
    let mut has_ended = false;
    for (i, &position) in scan.iter().enumerate() {
        if !has_ended {
            let start = r.position();
            let difference = r.se(("delta_scale", i), -128..=127)?;
            let next = value.wrapping_add(difference as u8);
            has_ended = next == 0;
            if has_ended {
                r.meaning(if i == 0 { "use the default list" } else { "the last entry repeats to the end" });
            }
            value = if has_ended && i == 0 {
                list.coded[0]
            } else if has_ended {
                value
            } else {
                next
            };
            let bits = (r.position() - start) as u8;
            let position = Some((position % list.side, position / list.side));
            list.chain.push(ChainStep { position, difference: difference as i16, bits, value });
            list.bits += u32::from(bits);
            if has_ended && i == 0 {
                return Ok(list);
            }
        }
        list.coded[usize::from(position)] = value;
    }
    Ok(ScalingList { origin: ListOrigin::Explicit, full: list.coded.clone(), ..list })
}

impl SentLists {
    pub(super) fn read(r: &mut SyntaxReader, flag: &'static str, count: usize) -> Result<Self> {
        let mut read =
            |id| r.flag((flag, id))?.then(|| r.structure(("scaling_list", id), |r| read_list(r, id))).transpose();
        (0..count).map(&mut read).collect::<Result<_>>().map(Self)
    }

    /// By fall-back rule B if there are lists of the sequence, else by rule A.
    pub(crate) fn complete(&self, sequence: Option<&ScalingLists>) -> Box<ScalingLists> {
        let mut lists: Vec<ScalingList> = Vec::new();
        for (id, sent) in self.0.iter().enumerate() {
            let source = match id {
                0 | 3 | 6 | 7 => sequence.map(|sequence| &sequence.0[id]),
                1..6 => Some(&lists[id - 1]),
                _ => Some(&lists[id - 2]),
            };
            let copy = source.map(|source| ScalingList {
                origin: ListOrigin::CopyOf(source.id),
                coded: source.coded.clone(),
                full: source.full.clone(),
                ..default_list(id)
            });
            lists.push(sent.clone().or(copy).unwrap_or_else(|| default_list(id)));
        }
        Box::new(ScalingLists(lists))
    }
}

impl ScalingLists {
    /// The index of the list for a block.
    #[inline]
    pub(crate) fn id(is_8x8: bool, plane: usize, intra: bool) -> usize {
        if is_8x8 { 6 + 2 * plane + usize::from(!intra) } else { plane + if intra { 0 } else { 3 } }
    }

    /// By rows. `None` for a list that no block can use.
    pub(crate) fn weights(&self, id: usize) -> Option<&[u8]> {
        self.0.get(id).map(|list| &list.full[..])
    }

    pub(crate) fn describe(&self) -> Vec<ScalingList> {
        self.0.clone()
    }
}

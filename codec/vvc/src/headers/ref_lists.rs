//! The syntax of reference picture lists (7.3.9 and 7.3.10).

use blockscope_core::syntax::{SyntaxReader, index_bits};
use blockscope_core::{Error, Result};

use super::{Pps, Sps};

/// MaxDpbSize + 13.
const MAX_ENTRIES: u32 = 29;

/// How an entry names its picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ListEntry {
    /// By its distance in POC from the current picture.
    ShortTerm { poc_offset: i32 },
    /// By the low bits of its POC and, if those are ambiguous, by how many times they have wrapped since.
    LongTerm { poc_lsb: u32, msb_cycles: Option<u32> },
    /// By the place of its layer among the current layer's direct references.
    InterLayer { index: usize },
}

/// Both lists of a picture or slice header, with inactive entries.
pub(crate) type RefPicLists = [Vec<ListEntry>; 2];

/// A list of which the header that picks it completes the long-term entries.
#[derive(Clone, Debug)]
pub(super) struct RefPicListStruct {
    entries: Vec<ListEntry>,
    long_term_lsb_in_header: bool,
}

impl RefPicListStruct {
    pub(super) fn read(r: &mut SyntaxReader, sps: &Sps, list: usize, index: usize, in_sps: bool) -> Result<Self> {
        r.structure(("ref_pic_list_struct", list, index), |r| {
            let syntax = &sps.header_syntax;
            let count = r.ue(("num_ref_entries", list, index), 0..=MAX_ENTRIES)? as usize;
            let long_term_lsb_in_header =
                !in_sps || syntax.long_term_ref_pics && count > 0 && r.flag(("ltrp_in_header_flag", list, index))?;
            let mut entries = Vec::with_capacity(count);
            let mut poc_offset = 0;
            let mut long_term_count = 0;
            for i in 0..count {
                let name = |name| (name, list, index, i);
                entries.push(if syntax.inter_layer_prediction_enabled && r.flag(name("inter_layer_ref_pic_flag"))? {
                    ListEntry::InterLayer { index: r.ue(name("ilrp_idx"), 0..=62)? as usize }
                } else if !syntax.long_term_ref_pics || r.flag(name("st_ref_pic_flag"))? {
                    // Only weighted prediction has a use for the same picture twice in a row.
                    let may_repeat = i > 0 && (sps.inter.weighted_pred || sps.inter.weighted_bipred);
                    let step = r.ue(name("abs_delta_poc_st"), 0..=0x7fff)? as i32 + i32::from(!may_repeat);
                    poc_offset += if step > 0 && r.flag(name("strp_entry_sign_flag"))? { -step } else { step };
                    ListEntry::ShortTerm { poc_offset }
                } else {
                    let name = ("rpls_poc_lsb_lt", list, index, long_term_count);
                    long_term_count += 1;
                    let poc_lsb = if long_term_lsb_in_header { 0 } else { r.u(name, sps.log2_max_poc_lsb)? };
                    ListEntry::LongTerm { poc_lsb, msb_cycles: None }
                });
            }
            Ok(Self { entries, long_term_lsb_in_header })
        })
    }

    fn complete(self, r: &mut SyntaxReader, sps: &Sps, list: usize) -> Result<Vec<ListEntry>> {
        let mut entries = self.entries;
        let mut j = 0;
        let mut cycles = 0u32;
        for entry in &mut entries {
            let ListEntry::LongTerm { poc_lsb, msb_cycles } = entry else { continue };
            if self.long_term_lsb_in_header {
                *poc_lsb = r.u(("poc_lsb_lt", list, j), sps.log2_max_poc_lsb)?;
            }
            if r.flag(("delta_poc_msb_cycle_present_flag", list, j))? {
                let more = r.ue(("delta_poc_msb_cycle_lt", list, j), 0..=1 << (32 - sps.log2_max_poc_lsb))?;
                cycles = cycles.wrapping_add(more);
                *msb_cycles = Some(cycles);
            }
            j += 1;
        }
        Ok(entries)
    }
}

pub(super) fn read_ref_pic_lists(r: &mut SyntaxReader, sps: &Sps, pps: &Pps) -> Result<RefPicLists> {
    r.structure("ref_pic_lists", |r| {
        let mut lists = RefPicLists::default();
        // The SPS's candidate, if one is used. List 1 may follow list 0's choice.
        let mut choice = None;
        for (i, candidates) in sps.ref_pic_lists.iter().enumerate() {
            let count = candidates.len() as u32;
            if count == 0 {
                choice = None;
            } else if i == 0 || pps.header_syntax.rpl1_idx_present {
                choice = r.flag(("rpl_sps_flag", i))?.then_some(0);
                if choice.is_some() && count > 1 {
                    choice = Some(r.u_in(("rpl_idx", i), index_bits(count), 0..=count - 1)? as usize);
                }
            } else if count == 1 {
                choice = choice.and(Some(0));
            }
            let list = match choice {
                Some(index) => candidates.get(index).cloned().ok_or_else(|| {
                    Error::invalid(format!("list 1 follows rpl_idx {index}, but has only {count} candidates"))
                })?,
                None => RefPicListStruct::read(r, sps, i, candidates.len(), false)?,
            };
            lists[i] = list.complete(r, sps, i)?;
        }
        Ok(lists)
    })
}

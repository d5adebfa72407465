//! Reference picture sets (7.3.7, 7.4.8 and their part of the slice header).

use blockscope_core::syntax::{Name, SyntaxReader, index_bits};
use blockscope_core::{Error, Result};

use super::Sps;

const MAX_REFERENCES: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ShortTermEntry {
    /// From the current picture's POC.
    pub(crate) delta: i32,
    pub(crate) used: bool,
}

/// The earlier pictures, then the later ones; each from the nearest on.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ShortTermSet(pub(crate) Vec<ShortTermEntry>);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LongTermEntry {
    pub(crate) poc_lsb: u32,
    /// DeltaPocMsbCycleLt, unless the LSB alone names the picture.
    pub(crate) cycles: Option<u32>,
    pub(crate) used: bool,
}

/// The pictures that are kept for reference at a picture.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ReferenceSet {
    pub(crate) short_term: ShortTermSet,
    pub(crate) long_term: Vec<LongTermEntry>,
}

impl ShortTermSet {
    /// Reads the set that follows the SPS's `earlier` ones.
    pub(super) fn read(r: &mut SyntaxReader, earlier: &[Self], in_slice: bool) -> Result<Self> {
        r.structure(("st_ref_pic_set", earlier.len()), |r| {
            if earlier.is_empty() || !r.flag("inter_ref_pic_set_prediction_flag")? {
                return Self::read_explicit(r);
            }
            let back = if in_slice { r.ue("delta_idx_minus1", 0..=earlier.len() as u32 - 1)? as usize } else { 0 };
            Self::read_predicted(r, &earlier[earlier.len() - 1 - back])
        })
    }

    fn read_explicit(r: &mut SyntaxReader) -> Result<Self> {
        let negative = r.ue("num_negative_pics", 0..=MAX_REFERENCES)?;
        let positive = r.ue("num_positive_pics", 0..=MAX_REFERENCES - negative)?;
        let mut entries = Vec::new();
        for (count, sign, step_name, used_name) in [
            (negative, -1, "delta_poc_s0_minus1", "used_by_curr_pic_s0_flag"),
            (positive, 1, "delta_poc_s1_minus1", "used_by_curr_pic_s1_flag"),
        ] {
            let mut delta = 0;
            for i in 0..count as usize {
                delta += sign * (r.ue((step_name, i), 0..=32_767)? as i32 + 1);
                entries.push(ShortTermEntry { delta, used: r.flag((used_name, i))? });
            }
        }
        Ok(Self(entries))
    }

    fn read_predicted(r: &mut SyntaxReader, source: &Self) -> Result<Self> {
        let sign = if r.flag("delta_rps_sign")? { -1 } else { 1 };
        let shift = sign * (r.ue("abs_delta_rps_minus1", 0..=32_767)? as i32 + 1);
        let mut entries = Vec::new();
        // The last candidate is the source set's own picture.
        for (j, delta) in source.0.iter().map(|entry| entry.delta).chain([0]).enumerate() {
            let used = r.flag(("used_by_curr_pic_flag", j))?;
            if (used || r.flag(("use_delta_flag", j))?) && delta + shift != 0 {
                entries.push(ShortTermEntry { delta: delta + shift, used });
            }
        }
        if entries.len() > MAX_REFERENCES as usize {
            return Err(Error::invalid(format!("a reference picture set has {} pictures", entries.len())));
        }
        entries.sort_by_key(|entry| (entry.delta > 0, entry.delta.abs()));
        Ok(Self(entries))
    }
}

impl ReferenceSet {
    pub(super) fn read(r: &mut SyntaxReader, sps: &Sps) -> Result<Self> {
        let sets = &sps.short_term_sets;
        let short_term = if r.flag("short_term_ref_pic_set_sps_flag")? {
            pick(r, "short_term_ref_pic_set_idx", sets)?.clone()
        } else {
            ShortTermSet::read(r, sets, true)?
        };
        let mut set = Self { short_term, long_term: Vec::new() };
        if let Some(candidates) = &sps.long_term_candidates {
            set.read_long_term(r, candidates, sps.poc_lsb_bits)?;
        }
        Ok(set)
    }

    fn read_long_term(&mut self, r: &mut SyntaxReader, candidates: &[(u32, bool)], lsb_bits: u32) -> Result<()> {
        let room = MAX_REFERENCES - self.short_term.0.len() as u32;
        let listed = if candidates.is_empty() { 0 } else { r.ue("num_long_term_sps", 0..=room)? };
        let count = listed + r.ue("num_long_term_pics", 0..=room - listed)?;
        let mut total_cycles = 0u32;
        for i in 0..count as usize {
            let (poc_lsb, used) = if i < listed as usize {
                *pick(r, ("lt_idx_sps", i), candidates)?
            } else {
                (r.u(("poc_lsb_lt", i), lsb_bits)?, r.flag(("used_by_curr_pic_lt_flag", i))?)
            };
            if i == listed as usize {
                total_cycles = 0;
            }
            let has_cycles = r.flag(("delta_poc_msb_present_flag", i))?;
            if has_cycles {
                total_cycles =
                    total_cycles.wrapping_add(r.ue(("delta_poc_msb_cycle_lt", i), 0..=1 << (32 - lsb_bits))?);
            }
            self.long_term.push(LongTermEntry { poc_lsb, cycles: has_cycles.then_some(total_cycles), used });
        }
        Ok(())
    }

    /// NumPicTotalCurr.
    pub(super) fn used_count(&self) -> u32 {
        let short_term = self.short_term.0.iter().filter(|entry| entry.used).count();
        (short_term + self.long_term.iter().filter(|entry| entry.used).count()) as u32
    }
}

/// Reads an index into one of the SPS's lists; it takes no bits when there is no choice.
fn pick<'a, T>(r: &mut SyntaxReader, name: impl Into<Name>, items: &'a [T]) -> Result<&'a T> {
    match items.len() as u32 {
        0 => Err(Error::invalid(format!("the SPS has nothing for {} to choose from", name.into()))),
        1 => Ok(&items[0]),
        count => Ok(&items[r.u_in(name, index_bits(count), 0..=count - 1)? as usize]),
    }
}

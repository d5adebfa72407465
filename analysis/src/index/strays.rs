//! The NAL units of access units that have no picture, such as those before the first parameter sets.

use std::collections::HashSet;

use blockscope_core::standard::Feature;

use super::{Index, Nal};

impl Nal {
    /// Whether it stays with the slices before it. The standards give these types the same names.
    pub(crate) fn follows_slices(&self) -> bool {
        self.header.is_vcl
            || matches!(self.header.type_name, "SUFFIX_SEI_NUT" | "SUFFIX_APS_NUT" | "FD_NUT" | "EOS_NUT" | "EOB_NUT")
    }
}

impl Index {
    /// By NAL unit: whether it is a slice that no picture has, or comes with one. No rate or buffer counts those.
    pub(crate) fn strays(&self) -> Vec<bool> {
        let base = self.layers().first().copied().unwrap_or(0);
        let faulty: HashSet<_> = self.findings.iter().filter_map(|finding| finding.nal).collect();
        let has_side_slices = self.standard.has(Feature::RedundantSlices);
        let mut strays = vec![false; self.nals.len()];
        // Whether the latest slice was a stray, and the first NAL unit after it that leads up to another.
        let mut is_lost = true;
        let mut lead = None;
        for (row, nal) in self.nals.iter().enumerate() {
            if nal.header.is_vcl && nal.header.layer == base {
                let is_beside = has_side_slices && !is_lost && !faulty.contains(&(row as u32));
                is_lost = nal.picture.is_none() && !is_beside;
                strays[lead.take().unwrap_or(row)..=row].fill(is_lost);
            } else if nal.picture.is_some() {
                lead = None;
            } else if lead.is_none() && nal.follows_slices() {
                strays[row] = is_lost;
            } else {
                lead.get_or_insert(row);
            }
        }
        strays
    }
}

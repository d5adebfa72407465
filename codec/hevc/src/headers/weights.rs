use blockscope_core::kernels::inter::Weights;
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Component, RefList, Result};

use super::Sps;

#[rustfmt::skip]
const NAMES: [[&str; 6]; 2] = [
    ["luma_weight_l0_flag", "chroma_weight_l0_flag", "delta_luma_weight_l0", "luma_offset_l0", "delta_chroma_weight_l0", "delta_chroma_offset_l0"],
    ["luma_weight_l1_flag", "chroma_weight_l1_flag", "delta_luma_weight_l1", "luma_offset_l1", "delta_chroma_weight_l1", "delta_chroma_offset_l1"],
];

/// `pred_weight_table()`.
#[derive(Clone, Debug)]
pub(crate) struct WeightTable {
    /// Luma and chroma.
    log2_denominators: [u8; 2],
    /// By list, reference and component: the factor, and the offset at the samples' bit depth.
    entries: [Vec<[(i16, i32); 3]>; 2],
}

impl WeightTable {
    pub(super) fn read(r: &mut SyntaxReader, sps: &Sps, active: [usize; 2]) -> Result<Self> {
        let luma = r.ue("luma_log2_weight_denom", 0..=7)? as i32;
        let has_chroma = sps.format.chroma.has_chroma();
        let chroma = luma + if has_chroma { r.se("delta_chroma_log2_weight_denom", -luma..=7 - luma)? } else { 0 };
        let mut table = Self { log2_denominators: [luma as u8, chroma as u8], entries: Default::default() };
        for (list, names) in NAMES.iter().enumerate() {
            let mut flags = |name, present: bool| -> Result<Vec<bool>> {
                (0..active[list]).map(|i| Ok(present && r.flag((name, i))?)).collect()
            };
            let (luma_flags, chroma_flags) = (flags(names[0], true)?, flags(names[1], has_chroma)?);
            for (i, sent) in luma_flags.into_iter().zip(chroma_flags).enumerate() {
                let entry = table.read_entry(r, sps, names, i, sent)?;
                table.entries[list].push(entry);
            }
        }
        Ok(table)
    }

    fn read_entry(
        &self,
        r: &mut SyntaxReader,
        sps: &Sps,
        names: &[&'static str; 6],
        i: usize,
        (luma_sent, chroma_sent): (bool, bool),
    ) -> Result<[(i16, i32); 3]> {
        // Half the range of offsets, and the shift that brings them to the bit depth.
        let precision = |component| match sps.format.bit_depth(component) {
            depth if sps.range.high_precision_offsets => (1 << (depth - 1), 0),
            depth => (128, depth - 8),
        };
        let [luma, chroma] = self.log2_denominators;
        let mut entry = [luma, chroma, chroma].map(|log2| (1 << log2, 0));
        if luma_sent {
            let (half, shift) = precision(Component::Y);
            entry[0].0 += r.se((names[2], i), -128..=127)? as i16;
            entry[0].1 = r.se((names[3], i), -half..=half - 1)? << shift;
        }
        if chroma_sent {
            let (half, shift) = precision(Component::Cb);
            for (j, (factor, offset)) in entry[1..].iter_mut().enumerate() {
                *factor += r.se((names[4], i, j), -128..=127)? as i16;
                let delta = r.se((names[5], i, j), -4 * half..=4 * half - 1)?;
                *offset = (half - ((half * i32::from(*factor)) >> chroma) + delta).clamp(-half, half - 1) << shift;
            }
        }
        Ok(entry)
    }

    /// The weights for two references, or for one given twice; `None` where they are the default ones.
    #[inline]
    pub(crate) fn weights(&self, references: [(RefList, usize); 2], component: Component) -> Option<Weights> {
        let log2_denominator = self.log2_denominators[usize::from(!component.is_luma())];
        let [a, b] = references.map(|(list, i)| self.entries[list.index()][i][component.index()]);
        let weights = Weights { log2_denominator, factors: [a.0, b.0], offsets: [a.1, b.1] };
        (weights != Weights::uni(log2_denominator, 1 << log2_denominator, 0)).then_some(weights)
    }
}

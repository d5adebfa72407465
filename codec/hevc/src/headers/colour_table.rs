//! The table that takes a reference layer's colours into another gamut (F.7.3.2.3.5, F.7.3.2.3.6 and H.8.1.4.3).

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, Result};

/// For each output component: the factors of Y, Cb and Cr, and an offset.
type Affine = [[i32; 4]; 3];

/// Colour space is cut into boxes, each with an affine map.
#[derive(Debug)]
pub(crate) struct ColourTable {
    /// The reference layers that it applies to.
    pub(crate) layers: Vec<u8>,
    /// Luma and chroma.
    pub(crate) input_depths: [u8; 2],
    pub(crate) output_depths: [u8; 2],
    /// Log2 of the number of boxes along Y, and along each of Cb and Cr.
    log2_counts: [u32; 2],
    /// With two boxes along them: where Cb and Cr are cut.
    thresholds: Option<[i32; 2]>,
    shift: u32,
    /// By Cb, Cr and Y.
    boxes: Vec<Affine>,
}

impl ColourTable {
    pub(super) fn read(r: &mut SyntaxReader) -> Result<Self> {
        let layers =
            (0..=r.ue("num_cm_ref_layers_minus1", 0..=61)? as usize).map(|i| Ok(r.u(("cm_ref_layer_id", i), 6)? as u8));
        let layers = layers.collect::<Result<_>>()?;
        let depth = r.u("cm_octant_depth", 2)?;
        let log2_counts = [depth + r.u("cm_y_part_num_log2", 2)?, depth];
        let mut bit_depth = |name| r.ue(name, 0..=8).map(|more| more as u8 + 8);
        let input_depths =
            [bit_depth("luma_bit_depth_cm_input_minus8")?, bit_depth("chroma_bit_depth_cm_input_minus8")?];
        let output_depths =
            [bit_depth("luma_bit_depth_cm_output_minus8")?, bit_depth("chroma_bit_depth_cm_output_minus8")?];
        if output_depths[0] < input_depths[0] || output_depths[1] < input_depths[1] {
            return Err(Error::invalid("the colour mapping lowers the bit depth"));
        }
        let shift = u32::from(10 + input_depths[0] - output_depths[0]);
        let quantisation = r.u("cm_res_quant_bits", 2)?;
        let low_bits = shift.saturating_sub(quantisation + r.u("cm_delta_flc_bits_minus1", 2)? + 1);
        let mut threshold = |name| r.se(name, -0x8000..=0x7fff).map(|delta| (1 << (input_depths[1] - 1)) + delta);
        let thresholds = match depth {
            1 => Some([threshold("cm_adapt_threshold_u_delta")?, threshold("cm_adapt_threshold_v_delta")?]),
            _ => None,
        };
        let boxes = vec![Affine::default(); 1 << (log2_counts[0] + 2 * depth)];
        let mut table = Self { layers, input_depths, output_depths, log2_counts, thresholds, shift, boxes };
        r.structure("colour_mapping_octants", |r| table.read_octant(r, [0; 3], depth, low_bits))?;
        // Each box is sent as its difference from the darker one, and the darkest from a map that changes nothing.
        for column in table.boxes.chunks_mut(1 << log2_counts[0]) {
            let mut sum = [[1024, 0, 0, 0], [0, 1024, 0, 0], [0, 0, 1024, 0]];
            for map in column {
                let terms = sum.as_flattened_mut().iter_mut().zip(map.as_flattened());
                terms.for_each(|(sum, difference)| *sum = i32::wrapping_add(*sum, difference << quantisation));
                *map = sum;
            }
        }
        Ok(table)
    }

    fn index(&self, [y, cb, cr]: [usize; 3]) -> usize {
        ((cb << self.log2_counts[1] | cr) << self.log2_counts[0]) + y
    }

    /// `corner` is the octant's first box, and `splits` how often it may still be halved.
    fn read_octant(
        &mut self,
        r: &mut SyntaxReader,
        corner @ [y, cb, cr]: [usize; 3],
        splits: u32,
        low_bits: u32,
    ) -> Result<()> {
        let parts = 1 << (self.log2_counts[0] - self.log2_counts[1]);
        if splits > 0 && r.flag("split_octant_flag")? {
            let half = 1 << (splits - 1);
            let corners = (0..8).map(|i| [y + (i >> 2) * half * parts, cb + (i >> 1 & 1) * half, cr + (i & 1) * half]);
            return corners.into_iter().try_for_each(|corner| self.read_octant(r, corner, splits - 1, low_bits));
        }
        for part in 0..parts {
            let index = self.index(corner) + (part << splits);
            for term in 0..4 {
                for component in 0..if r.flag(("coded_res_flag", part, term))? { 3 } else { 0 } {
                    let high = r.ue(("res_coeff_q", part, term, component), 0..=0xffff)?;
                    let size = (high << low_bits | r.u(("res_coeff_r", part, term, component), low_bits)?) as i32;
                    let is_negative = size != 0 && r.flag(("res_coeff_s", part, term, component))?;
                    self.boxes[index][component][term] = if is_negative { -size } else { size };
                }
            }
        }
        Ok(())
    }

    /// One component of the colour that this one becomes.
    #[inline]
    pub(crate) fn map(&self, component: usize, colour @ [y, cb, cr]: [i32; 3]) -> u16 {
        let place = |value: i32, i: usize| {
            let count = self.log2_counts[i];
            (value as usize >> (u32::from(self.input_depths[i]) - count)).min((1 << count) - 1)
        };
        let [cb, cr] =
            self.thresholds.map_or([place(cb, 1), place(cr, 1)], |[u, v]| [cb >= u, cr >= v].map(usize::from));
        let terms = &self.boxes[self.index([place(y, 0), cb, cr])][component];
        let sum: i64 = terms.iter().zip(colour).map(|(&factor, value)| i64::from(factor) * i64::from(value)).sum();
        let value = ((sum + (1 << (self.shift - 1))) >> self.shift) + i64::from(terms[3]);
        value.clamp(0, (1 << self.output_depths[component.min(1)]) - 1) as u16
    }
}

//! The mapping from luma to chroma quantisation parameters.

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{Error, Result};

/// ChromaQpTable, for Cb, Cr and joint CbCr.
#[derive(Clone, Debug)]
pub(crate) struct ChromaQpTables([[i8; Self::LENGTH]; 3]);

impl ChromaQpTables {
    /// QpBdOffset at 16 bits.
    const BELOW_ZERO: i32 = 48;
    const LENGTH: usize = 64 + Self::BELOW_ZERO as usize;

    /// `ChromaQpTable[table][Clip3(-QpBdOffset, 63, qp)]`.
    #[inline]
    pub(crate) fn map(&self, table: usize, qp: i32) -> i32 {
        self.0[table][(qp.clamp(-Self::BELOW_ZERO, 63) + Self::BELOW_ZERO) as usize].into()
    }

    pub(super) fn read(r: &mut SyntaxReader, joint_cbcr: bool, qp_bd_offset: i32) -> Result<Self> {
        let shared = r.flag("sps_same_qp_table_for_chroma_flag")?;
        let mut tables = [Self::read_table(r, 0, qp_bd_offset)?; 3];
        let count = if shared { 1 } else { 2 + usize::from(joint_cbcr) };
        for (i, table) in tables.iter_mut().enumerate().take(count).skip(1) {
            *table = Self::read_table(r, i, qp_bd_offset)?;
        }
        Ok(Self(tables))
    }

    /// A table is the identity up to its first pivot, joins its pivots with lines, and then rises by 1 a step.
    fn read_table(r: &mut SyntaxReader, i: usize, qp_bd_offset: i32) -> Result<[i8; Self::LENGTH]> {
        let start = r.se(("sps_qp_table_start_minus26", i), -26 - qp_bd_offset..=36)? + 26;
        let points = r.ue(("sps_num_points_in_qp_table_minus1", i), 0..=(62 - start) as u32)? + 1;
        let mut mapped: Vec<i32> = (-Self::BELOW_ZERO..=start).map(|qp| qp.max(-qp_bd_offset)).collect();
        let mut pivot = start;
        for j in 0..points as usize {
            let run_minus1 = r.ue(("sps_delta_qp_in_val_minus1", i, j), 0..=255)?;
            let rise = (run_minus1 ^ r.ue(("sps_delta_qp_diff_val", i, j), 0..=255)?) as i32;
            let run = run_minus1 as i32 + 1;
            mapped.extend((1..=run).map(|step| pivot + (rise * step + run / 2) / run));
            pivot += rise;
        }
        if mapped.len() > Self::LENGTH || pivot > 63 {
            return Err(Error::invalid(format!("chroma QP table {i} has a pivot above 63")));
        }
        let mut mapped = mapped.into_iter().chain(pivot + 1..);
        Ok(std::array::from_fn(|_| mapped.next().map_or(63, |qp| qp.min(63) as i8)))
    }
}

impl Default for ChromaQpTables {
    fn default() -> Self {
        Self([[0; Self::LENGTH]; 3])
    }
}

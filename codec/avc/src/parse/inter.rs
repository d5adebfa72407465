//! The references and vector differences of an inter macroblock (7.3.5.1, 7.3.5.2).

use blockscope_core::Result;
use blockscope_core::index::SliceType;

use super::entropy::Entropy;
use super::macroblock::Reader;
use super::recorder::Purpose;
use crate::model::{InterType, Kind, Macroblock, Mv, Row, SubType};

const P_8X8_REF0: u8 = 4;

/// A macroblock partition, in 4x4 blocks.
#[derive(Clone, Copy, Default)]
struct Partition {
    x: usize,
    y: usize,
    /// A bit for each list that it sends.
    lists: u8,
    /// Of its own partitions.
    sub_size: (usize, usize),
}

/// Sets the entries of a side that a partition covers. It rewrites all four, which needs no branch.
#[inline(always)]
fn cover<T: Copy>(side: &mut [T; 4], first: usize, count: usize, value: T) {
    for (i, entry) in side.iter_mut().enumerate() {
        // Before `first`, the difference wraps around to a large number.
        *entry = if i.wrapping_sub(first) < count { value } else { *entry };
    }
}

impl<E: Entropy> Reader<'_, E> {
    /// Says whether its partitions allow the 8x8 transform.
    pub(super) fn read_inter(&mut self, mb: &mut Macroblock, inter_type: InterType, row: &mut Row) -> Result<bool> {
        let InterType(_, kind, lists) = inter_type;
        let direct_is_8x8 = self.pass.sps.direct_8x8_inference;
        mb.kind = kind;
        mb.references = [[-1; 4]; 2];
        let size = kind.partition_size();
        let first = Partition { x: 0, y: 0, lists: lists[0], sub_size: size };
        let mut may_be_8x8 = kind != Kind::Direct || direct_is_8x8;
        match kind {
            Kind::Inter8x8 => {
                let mut quarters = [first; 4];
                for (i, quarter) in quarters.iter_mut().enumerate() {
                    mb.sub_types[i] = self.entropy.sub_mb_type(self.header.slice_type)?;
                    let SubType(_, sub_size, lists) =
                        SubType::all(self.header.slice_type)[usize::from(mb.sub_types[i])];
                    *quarter = Partition { x: 2 * (i % 2), y: 2 * (i / 2), lists, sub_size };
                    may_be_8x8 &= sub_size == (2, 2) && (lists != 0 || direct_is_8x8);
                }
                self.charge(Purpose::Partitioning);
                self.read_motion(mb, &quarters, (2, 2), row)?;
            }
            Kind::Inter16x8 | Kind::Inter8x16 => {
                let (x, y) = if kind == Kind::Inter16x8 { (0, 2) } else { (2, 0) };
                self.read_motion(mb, &[first, Partition { x, y, lists: lists[1], ..first }], size, row)?;
            }
            _ => self.read_motion(mb, &[Partition { sub_size: (4, 4), ..first }], (4, 4), row)?,
        }
        self.charge(Purpose::Motion);
        Ok(may_be_8x8)
    }

    #[inline(always)]
    fn read_motion(
        &mut self,
        mb: &mut Macroblock,
        partitions: &[Partition],
        (w, h): (usize, usize),
        row: &mut Row,
    ) -> Result<()> {
        let is_b = self.header.slice_type == SliceType::B;
        // A field macroblock has two references for each frame in the list.
        let fields = u32::from(self.pass.layout.mbaff && mb.is_field);
        for list in 0..=usize::from(is_b) {
            let max = if !is_b && mb.mb_type == P_8X8_REF0 { 0 } else { (self.header.references[list] << fields) - 1 };
            for &Partition { x, y, lists, .. } in partitions {
                let mut index = 0;
                if lists >> list & 1 == 1 {
                    if max > 0 {
                        let [left, above] = [self.left.references[list][y], self.above.references[list][x]];
                        index = self.entropy.ref_idx(list, max, u8::from(left > 0) + 2 * u8::from(above > 0))?;
                    }
                    mb.references[list][y + x / 2] = index;
                }
                if E::IS_CABAC {
                    cover(&mut self.left.references[list], y, h, index as u8);
                    cover(&mut self.above.references[list], x, w, index as u8);
                }
            }
        }
        for list in 0..=usize::from(is_b) {
            mb.differences[list] = row.differences.len() as u32;
            for &Partition { x, y, lists, sub_size } in partitions {
                if lists >> list & 1 == 0 {
                    self.leave_difference(list, (x, y), (w, h), Mv::ZERO);
                } else if sub_size == (w, h) {
                    row.differences.push(self.read_difference(list, (x, y), (w, h))?);
                } else {
                    for y in (y..y + h).step_by(sub_size.1) {
                        for x in (x..x + w).step_by(sub_size.0) {
                            row.differences.push(self.read_difference(list, (x, y), sub_size)?);
                        }
                    }
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn read_difference(&mut self, list: usize, (x, y): (usize, usize), size: (usize, usize)) -> Result<Mv> {
        let (left, above) = (self.left.differences[list][y], self.above.differences[list][x]);
        let difference = self.entropy.mvd(list, [left[0] + above[0], left[1] + above[1]])?;
        self.leave_difference(list, (x, y), size, difference);
        Ok(difference)
    }

    #[inline(always)]
    fn leave_difference(&mut self, list: usize, (x, y): (usize, usize), (w, h): (usize, usize), difference: Mv) {
        if E::IS_CABAC {
            let size = |value: i16| value.unsigned_abs().min(127) as u8;
            let sizes = [size(difference.x), size(difference.y)];
            cover(&mut self.left.differences[list], y, h, sizes);
            cover(&mut self.above.differences[list], x, w, sizes);
        }
    }
}

//! The motion of a whole frame against each reference (5.9.24, 5.9.25).

use blockscope_core::Result;
use blockscope_core::syntax::SyntaxReader;

use super::codes::{Piece, near_reference, read_below};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum WarpType {
    Identity,
    Translation,
    RotZoom,
    Affine,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GlobalMotion {
    pub kind: WarpType,
    /// `gm_params`, in 1/65,536: the offsets across and down, then the matrix by rows.
    pub parameters: [i32; 6],
}

const IDENTITY: [i32; 6] = [0, 0, 1 << 16, 0, 0, 1 << 16];

impl Default for GlobalMotion {
    fn default() -> Self {
        Self { kind: WarpType::Identity, parameters: IDENTITY }
    }
}

impl GlobalMotion {
    /// Whether it is more than a shift.
    #[inline]
    pub fn warps(&self) -> bool {
        self.kind > WarpType::Translation
    }

    pub(super) fn read(reader: &mut SyntaxReader, previous: &Self, high_precision_mv: bool) -> Result<Self> {
        let (kind, sent): (_, &[usize]) = match reader.flag("is_global")? {
            false => (WarpType::Identity, &[]),
            true if reader.flag("is_rot_zoom")? => (WarpType::RotZoom, &[2, 3, 0, 1]),
            true if reader.flag("is_translation")? => (WarpType::Translation, &[0, 1]),
            true => (WarpType::Affine, &[2, 3, 4, 5, 0, 1]),
        };
        let mut parameters = IDENTITY;
        for &i in sent {
            let (bits, fraction_bits) = match i {
                2.. => (12, 15),
                _ if kind != WarpType::Translation => (12, 6),
                _ if high_precision_mv => (9, 3),
                _ => (8, 2),
            };
            let reference = (previous.parameters[i] - IDENTITY[i]) >> (16 - fraction_bits);
            parameters[i] += reader.structure(("gm_params", i), |reader| {
                near_reference((-1 << bits, (1 << bits) + 1), 3, reference, |piece| match piece {
                    Piece::More => reader.u("subexp_more_bits", 1),
                    Piece::Bits(bits) => reader.u("subexp_bits", bits),
                    Piece::Below(count) => read_below(reader, "subexp_final_bits", count),
                })
            })? << (16 - fraction_bits);
        }
        if kind == WarpType::RotZoom {
            (parameters[4], parameters[5]) = (-parameters[3], parameters[2]);
        }
        Ok(Self { kind, parameters })
    }
}

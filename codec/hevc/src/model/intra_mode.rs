//! Intra modes and their derivation (8.4.2 and 8.4.3).

use blockscope_core::trace::{Direction, IntraKind, IntraMode, ModeNumber};
use blockscope_core::what_if::ChromaTable;

use crate::headers::Sps;
use crate::tables::{INTRA_ANGLES, INVERSE_ANGLES, MODES_422, Scan};

/// An intra prediction mode, 0 to 34.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mode(u8);

impl Mode {
    pub const PLANAR: Self = Self(0);
    pub const DC: Self = Self(1);
    pub const HORIZONTAL: Self = Self(10);
    pub const VERTICAL: Self = Self(26);

    /// All 35, in order.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..35).map(Self)
    }

    /// `candModeList`.
    #[inline]
    pub fn most_probable(left: Self, above: Self) -> [Self; 3] {
        if left != above {
            let third = [Self::PLANAR, Self::DC].into_iter().find(|&mode| mode != left && mode != above);
            [left, above, third.unwrap_or(Self::VERTICAL)]
        } else if left <= Self::DC {
            [Self::PLANAR, Self::DC, Self::VERTICAL]
        } else {
            [left, Self(2 + (left.0 + 29) % 32), Self(2 + (left.0 - 1) % 32)]
        }
    }

    /// The mode that `rem_intra_luma_pred_mode` picks among those that are not listed.
    #[inline]
    pub(crate) fn from_remainder(remainder: u8, [a, b, c]: [Self; 3]) -> Self {
        let sorted = [a.min(b).min(c), a.min(b).max(a.max(b).min(c)), a.max(b).max(c)];
        sorted.into_iter().fold(Self(remainder), |mode, listed| Self(mode.0 + u8::from(mode >= listed)))
    }

    /// The chroma mode that goes with this luma mode, before any 4:2:2 table.
    #[inline]
    pub fn for_chroma(self, intra_chroma_pred_mode: u8) -> Self {
        match [Self::PLANAR, Self::VERTICAL, Self::HORIZONTAL, Self::DC].get(usize::from(intra_chroma_pred_mode)) {
            Some(&mode) if mode == self => Self(34),
            Some(&mode) => mode,
            None => self,
        }
    }

    /// As a sequence has it, whose design may have no table.
    #[inline]
    pub fn in_422_of(self, sps: &Sps) -> Self {
        if sps.design.chroma_table == Some(ChromaTable::None) { self } else { self.in_422() }
    }

    #[inline]
    pub(crate) fn in_422(self) -> Self {
        Self(MODES_422[usize::from(self.0)])
    }

    /// An angular mode that predicts from the row above rather than from the column on the left.
    #[inline]
    pub(crate) fn is_vertical(self) -> bool {
        self.0 >= 18
    }

    /// The steps from the nearer of the horizontal and vertical modes.
    #[inline]
    fn slant(self) -> u8 {
        self.0.abs_diff(if self.is_vertical() { Self::VERTICAL.0 } else { Self::HORIZONTAL.0 })
    }

    /// `intraPredAngle` of an angular mode.
    #[inline]
    pub(crate) fn angle(self) -> i16 {
        let magnitude = INTRA_ANGLES[usize::from(self.slant())];
        if Self::HORIZONTAL < self && self < Self::VERTICAL { -magnitude } else { magnitude }
    }

    /// The magnitude of `invAngle`.
    #[inline]
    pub(crate) fn inverse_angle(self) -> usize {
        INVERSE_ANGLES[usize::from(self.slant())].into()
    }

    #[inline]
    pub(crate) fn smooths_references(self, log2_size: u8) -> bool {
        self != Self::DC && log2_size > 2 && self.slant() > [7, 1, 0][usize::from(log2_size - 3)]
    }

    /// The scan of the small blocks whose scan depends on their mode.
    #[inline]
    pub fn scan(self) -> Scan {
        match self.0 {
            6..=14 => Scan::Vertical,
            22..=30 => Scan::Horizontal,
            _ => Scan::Diagonal,
        }
    }

    pub fn number(self) -> ModeNumber {
        self.0 as ModeNumber
    }

    #[inline]
    pub(crate) fn direction(self) -> Option<Direction> {
        (self > Self::DC).then(|| match self.is_vertical() {
            true => Direction { dx: self.angle(), dy: -32 },
            false => Direction { dx: -32, dy: self.angle() },
        })
    }

    /// Every angular mode.
    pub(crate) fn fan() -> Vec<(ModeNumber, Direction)> {
        Self::all().filter_map(|mode| Some((mode.number(), mode.direction()?))).collect()
    }

    /// What the trace shows of this mode, and of what the 4:2:2 table made of it.
    #[inline]
    pub(crate) fn describe(self, after_422: Option<Self>) -> IntraMode {
        IntraMode {
            kind: match self {
                Self::PLANAR => IntraKind::Planar,
                Self::DC => IntraKind::Dc,
                _ => IntraKind::Angular,
            },
            signalled: self.number(),
            after_422: after_422.map(Self::number),
            after_wide: None,
            signalled_direction: self.direction(),
            direction: after_422.unwrap_or(self).direction(),
        }
    }
}

use blockscope_core::Rect;

/// `PartMode`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Partition {
    Whole,
    /// One block above another, the first this many quarters high.
    Rows(u8),
    Columns(u8),
    Quarters,
}

impl Partition {
    pub fn part_mode(self) -> u8 {
        match self {
            Self::Whole => 0,
            Self::Rows(2) => 1,
            Self::Columns(2) => 2,
            Self::Quarters => 3,
            Self::Rows(quarters) => 4 + quarters / 2,
            Self::Columns(quarters) => 6 + quarters / 2,
        }
    }

    #[inline]
    pub fn count(self) -> usize {
        match self {
            Self::Whole => 1,
            Self::Rows(_) | Self::Columns(_) => 2,
            Self::Quarters => 4,
        }
    }

    /// One prediction block of a unit.
    #[inline]
    pub fn block(self, unit: Rect, index: usize) -> Rect {
        let half = unit.w >> 1;
        let quarter = unit.w >> 2;
        let i = index as i32;
        let span = |quarters: u8| {
            let first = i32::from(quarters) * quarter;
            if i == 0 { (0, first) } else { (first, unit.w - first) }
        };
        match self {
            Self::Whole => unit,
            Self::Rows(quarters) => Rect { y: unit.y + span(quarters).0, h: span(quarters).1, ..unit },
            Self::Columns(quarters) => Rect { x: unit.x + span(quarters).0, w: span(quarters).1, ..unit },
            Self::Quarters => Rect::new(unit.x + (i & 1) * half, unit.y + (i >> 1) * half, half, half),
        }
    }
}

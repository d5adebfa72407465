//! The edges of one CTU in one direction, as the sample filters want them.

/// The length of a segment and the distance between lines, in luma samples.
pub(super) const GRID: i32 = 4;
pub(super) const PER_CTU: usize = 128 / GRID as usize;
/// The segments along the side of the largest transform block.
const LONGEST_RUN: usize = 16;

/// β′ by Q.
const BETA: [u8; 64] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 20, 22, 24, 26, 28,
    30, 32, 34, 36, 38, 40, 42, 44, 46, 48, 50, 52, 54, 56, 58, 60, 62, 64, 66, 68, 70, 72, 74, 76, 78, 80, 82, 84, 86,
    88,
];

/// tC′ by Q.
const TC: [u16; 66] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 3, 4, 4, 4, 4, 5, 5, 5, 5, 7, 7, 8, 9, 10, 10, 11, 13, 14,
    15, 17, 19, 21, 24, 25, 29, 33, 36, 41, 45, 51, 57, 64, 71, 80, 89, 100, 112, 125, 141, 157, 177, 198, 222, 250,
    280, 314, 352, 395,
];

/// A slice's offsets to the Q of β and tC, for one component.
#[derive(Clone, Copy)]
pub(super) struct Offsets {
    pub(super) beta: i32,
    pub(super) tc: i32,
}

/// tC′ in the low bits and β′ above them. Zero filters nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Thresholds(u16);

impl Thresholds {
    pub(super) const TC_BITS: u32 = 9;

    #[inline(always)]
    pub(super) fn new(qp: i32, strength: u8, offsets: Offsets) -> Self {
        let tc = TC[(qp + 2 * (i32::from(strength) - 1) + offsets.tc).clamp(0, 65) as usize];
        let beta = BETA[(qp + offsets.beta).clamp(0, 63) as usize];
        Self(tc | u16::from(beta) << Self::TC_BITS)
    }

    /// Holds on to a QP that luma-adaptive deblocking has yet to adjust.
    #[inline(always)]
    pub(super) fn pending(qp: i32) -> Self {
        Self(qp as u16)
    }

    pub(super) fn pending_qp(self) -> i32 {
        (self.0 as i16).into()
    }

    /// With β at zero, chroma never takes the strong filter.
    #[inline(always)]
    pub(super) fn without_beta(self) -> Self {
        Self(self.0 & ((1 << Self::TC_BITS) - 1))
    }

    #[inline(always)]
    pub(super) fn tc(self, bit_depth: u8) -> i32 {
        // Adding half before dropping two bits rounds below 10 bits, and does nothing from there on.
        ((i32::from(self.without_beta().0) << (bit_depth - 8)) + 2) >> 2
    }

    #[inline(always)]
    pub(super) fn beta(self, bit_depth: u8) -> i32 {
        i32::from(self.0 >> Self::TC_BITS) << (bit_depth - 8)
    }
}

/// The boundary strength, and what may happen on each side. Side 0 is P, left of or above the edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(transparent)]
pub(super) struct Shape(u16);

impl Shape {
    pub(super) const LENGTH_MASK: u16 = 7;
    pub(super) const LENGTH_SHIFT: [u32; 2] = [0, 3];
    pub(super) const KEPT: [u16; 2] = [1 << 6, 1 << 7];
    const STRENGTH_SHIFT: u32 = 8;

    #[inline(always)]
    pub(super) fn new(strength: u8, lengths: [u8; 2], kept: [bool; 2]) -> Self {
        let side = |i: usize| (u16::from(lengths[i]) << Self::LENGTH_SHIFT[i]) | (u16::from(kept[i]) * Self::KEPT[i]);
        Self(side(0) | side(1) | u16::from(strength) << Self::STRENGTH_SHIFT)
    }

    #[inline(always)]
    pub(super) fn strength(self) -> u8 {
        (self.0 >> Self::STRENGTH_SHIFT) as u8
    }

    /// `maxFilterLengthP` and `maxFilterLengthQ`.
    #[inline(always)]
    pub(super) fn lengths(self) -> [usize; 2] {
        Self::LENGTH_SHIFT.map(|shift| usize::from(self.0 >> shift & Self::LENGTH_MASK))
    }

    /// Whether each side stays as it is, being coded with a palette.
    #[inline(always)]
    pub(super) fn kept(self) -> [bool; 2] {
        Self::KEPT.map(|bit| self.0 & bit != 0)
    }
}

/// Four luma samples' length of an edge. The default is no edge.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(4))]
pub(super) struct Segment {
    pub(super) thresholds: Thresholds,
    pub(super) shape: Shape,
}

/// The segments at one distance from the CTU's left or top, with room for writing too far.
type Line = [Segment; PER_CTU + LONGEST_RUN];

#[repr(align(64))]
pub(super) struct EdgeMap {
    lines: [Line; PER_CTU],
    /// By line, a bit for each segment that is set.
    set_segments: [u32; PER_CTU],
    set_lines: u32,
}

impl EdgeMap {
    pub(super) fn new() -> Self {
        Self { lines: [[Segment::default(); _]; _], set_segments: [0; _], set_lines: 0 }
    }

    /// Sets `count` segments of a line, and clears some after them: a line is to be set in order.
    /// Stores of a fixed size are cheaper than a loop whose length cannot be predicted.
    #[inline(always)]
    pub(super) fn set(&mut self, line: usize, first: usize, count: usize, segment: Segment) {
        let line = line % PER_CTU;
        let first = first % PER_CTU;
        self.lines[line][first..][..LONGEST_RUN].fill(segment);
        self.lines[line][(first + count).min(PER_CTU)..][..LONGEST_RUN].fill(Segment::default());
        self.set_segments[line] |= ((1 << count) - 1) << first;
        self.set_lines |= 1 << line;
    }

    /// Visits each segment that is set, with its line and its place in that.
    #[inline(always)]
    pub(super) fn for_each(&mut self, mut visit: impl FnMut(usize, usize, &mut Segment)) {
        for line in set_bits(self.set_lines) {
            set_bits(self.set_segments[line]).for_each(|i| visit(line, i, &mut self.lines[line][i]));
        }
    }

    /// The next line in use and the bits of its segments, which the caller is to clear.
    #[inline(always)]
    pub(super) fn pop_line(&mut self) -> Option<(usize, u32)> {
        let line = set_bits(self.set_lines).next()?;
        self.set_lines &= self.set_lines - 1;
        Some((line, std::mem::take(&mut self.set_segments[line])))
    }

    #[inline(always)]
    pub(super) fn segments(&mut self, line: usize, first: usize, count: usize) -> &mut [Segment] {
        &mut self.lines[line][first..][..count]
    }

    pub(super) fn clear(&mut self) {
        while let Some((line, _)) = self.pop_line() {
            self.segments(line, 0, PER_CTU).fill(Segment::default());
        }
    }
}

/// The places of the ones, ascending.
#[inline(always)]
fn set_bits(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

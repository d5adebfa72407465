//! The DCTs and the longer ADSTs as lists of butterflies (7.13.2).
//!
//! Each has a list for several numbers of inputs that may differ from zero, without the work that the zeros spare.

use std::sync::LazyLock;

use crate::model::LineTransform;
use crate::tables::transforms::COSINES;

/// One step on two of a line's values, `a` and `b`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) a: u8,
    pub(super) b: u8,
    pub(super) operation: Operation,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Operation {
    /// Each new value is a sum of both by these weights, in 1/4096.
    Rotate([[i16; 2]; 2]),
    /// The same where only `a` is set, and `b` counts as zero.
    Spread([i16; 2]),
    /// `a + b` and `a - b`, clamped.
    AddAndSubtract,
    /// `b` becomes `a`.
    Copy,
    /// `b` becomes `-a`, clamped. They may be the same.
    Negate,
}

/// Room for the longest list.
pub(super) const MAX_STEPS: usize = 256;

pub(super) struct Network {
    /// The first `count` are in use.
    pub(super) steps: [Step; MAX_STEPS],
    pub(super) count: usize,
    /// Where each output is after the steps. Those past the line's length mean nothing.
    pub(super) outputs: [u8; 64],
}

/// A `for` loop over a range, which a constant function cannot have.
macro_rules! each {
    ($i:ident in $range:expr => $body:expr) => {{
        let std::ops::Range { start: mut $i, end } = $range;
        while $i < end {
            $body;
            $i += 1;
        }
    }};
}

impl Network {
    /// For a line with zeros from `inputs` on. It is for any DCT, and for the ADSTs of 8 and 16 points.
    pub(super) const fn new(transform: LineTransform, length: usize, inputs: usize) -> Self {
        let (steps, mut is_zero) = ([Step { a: 0, b: 0, operation: Operation::Copy }; MAX_STEPS], [false; 64]);
        each!(i in inputs..length => is_zero[i] = true);
        let mut builder = Builder { places: [0; 64], is_zero, steps, count: 0 };
        if matches!(transform, LineTransform::Dct) {
            each!(i in 0..length => builder.places[i] = reversed(i, length) as u8);
            builder.dct(length);
        } else {
            each!(i in 0..length => builder.places[i] = if i % 2 == 1 { i - 1 } else { length - 1 - i } as u8);
            builder.adst(length);
        }
        if matches!(transform, LineTransform::FlippedAdst) {
            each!(i in 0..length / 2 => builder.places.swap(i, length - 1 - i));
        }
        Self { steps: builder.steps, count: builder.count, outputs: builder.places }
    }

    /// [`Self::new`] from a table, with `used` rounded up to a power of two.
    #[inline(always)]
    pub(super) fn of(transform: LineTransform, log2_length: u8, used: usize) -> &'static Self {
        /// By transform, by length from 4, and by inputs from 2.
        static NETWORKS: LazyLock<[[Vec<Network>; 5]; 3]> = LazyLock::new(|| {
            [LineTransform::Dct, LineTransform::Adst, LineTransform::FlippedAdst].map(|transform| {
                std::array::from_fn(|i| {
                    let exists = transform == LineTransform::Dct || (1..=2).contains(&i);
                    (1..=(i + 2).min(5))
                        .filter(|_| exists)
                        .map(|log2| Network::new(transform, 4 << i, 1 << log2))
                        .collect()
                })
            })
        });
        &NETWORKS[transform as usize][usize::from(log2_length - 2)][((used - 1) | 1).ilog2() as usize]
    }
}

/// `cos128`.
const fn cosine(angle: usize) -> i16 {
    let angle = (angle % 256).abs_diff(128);
    if angle < 64 { -COSINES[angle] } else { COSINES[128 - angle] }
}

/// The lowest bits of a number below `count`, in the opposite order.
const fn reversed(number: usize, count: usize) -> usize {
    number.reverse_bits().rotate_left(count.ilog2())
}

/// That of one of `count` rotations of a DCT's odd inputs.
const fn odd_angle(i: usize, count: usize) -> usize {
    64 - 16 / count * (1 + 4 * reversed(i, count))
}

/// Follows the specification's array T. Its permutations and swaps move no values, but only change `places`.
struct Builder {
    /// Where each entry of T is.
    places: [u8; 64],
    /// By place.
    is_zero: [bool; 64],
    steps: [Step; MAX_STEPS],
    count: usize,
}

impl Builder {
    const fn push(&mut self, a: u8, b: u8, operation: Operation) {
        self.steps[self.count] = Step { a, b, operation };
        self.count += 1;
        (self.is_zero[a as usize], self.is_zero[b as usize]) = (false, false);
    }

    /// `B`.
    const fn rotate(&mut self, i: usize, j: usize, angle: usize, swaps: bool) {
        let (a, b, cos, sin) = (self.places[i], self.places[j], cosine(angle), cosine(angle + 192));
        match [self.is_zero[a as usize], self.is_zero[b as usize]] {
            [false, false] => self.push(a, b, Operation::Rotate([[cos, -sin], [sin, cos]])),
            [false, true] => self.push(a, b, Operation::Spread([cos, sin])),
            [true, false] => self.push(b, a, Operation::Spread([cos, -sin])),
            [true, true] => {}
        }
        if swaps {
            self.places.swap(i, j);
        }
    }

    /// `H`.
    const fn add_and_subtract(&mut self, i: usize, j: usize, swaps: bool) {
        let (i, j) = if swaps { (j, i) } else { (i, j) };
        let (a, b) = (self.places[i], self.places[j]);
        match [self.is_zero[a as usize], self.is_zero[b as usize]] {
            [false, false] => self.push(a, b, Operation::AddAndSubtract),
            [false, true] => self.push(a, b, Operation::Copy),
            [true, false] => {
                self.push(b, a, Operation::Negate);
                self.places.swap(i, j);
            }
            [true, true] => {}
        }
    }

    /// The first half of T is a DCT of half the length, and the second holds the odd inputs.
    const fn dct(&mut self, length: usize) {
        let half = length / 2;
        if half == 1 {
            return self.rotate(0, 1, 32, true);
        }
        self.dct(half);
        // Each rotation of the second half takes an entry with the one that mirrors it there, and they add up to this.
        let mirrored = 3 * half - 1;
        each!(i in 0..half / 2 => self.rotate(half + i, mirrored - half - i, odd_angle(i, half / 2), false));
        each!(log2_group in 1..half.ilog2() => {
            let group = 1 << log2_group;
            each!(number in 0..half / group => {
                let first = half + number * group;
                each!(j in 0..group / 2 => self.add_and_subtract(first + j, first + group - 1 - j, number % 2 == 1));
            });
            let (first, count) = (half + group / 2, half / (4 * group));
            if count == 0 {
                each!(entry in first..first + group / 2 => self.rotate(mirrored - entry, entry, 32, true));
            }
            each!(i in 0..count => each!(j in 0..group => {
                let entry = first + 2 * group * i + j;
                self.rotate(mirrored - entry, entry, odd_angle(i, count) + 64 * (2 * j / group), true);
            }));
        });
        each!(i in 0..half => self.add_and_subtract(i, length - 1 - i, false));
    }

    const fn adst(&mut self, length: usize) {
        each!(i in 0..length / 2 => self.rotate(2 * i, 2 * i + 1, 64 - 32 / length * (1 + 4 * i), true));
        each!(stage in 1..length.ilog2() => {
            let half = length >> stage;
            each!(number in 0..length / (2 * half) => {
                let (first, second) = (2 * half * number, 2 * half * number + half);
                each!(i in first..second => self.add_and_subtract(i, i + half, false));
                if half == 2 {
                    self.rotate(second, second + 1, 32, true);
                }
                each!(i in 0..half / 4 => {
                    let (entry, angle) = (second + 2 * i, 64 / half * (1 + 4 * i));
                    self.rotate(entry, entry + 1, 64 - angle, true);
                    self.rotate(entry + half / 2 + 1, entry + half / 2, angle, true);
                });
            });
        });
        // The outputs lie in the order of a Gray code with its bits reversed, and every other one is negated.
        let places = self.places;
        each!(i in 0..length => self.places[i] = places[reversed(i ^ i >> 1, length)]);
        each!(i in 0..length / 2 => self.push(self.places[2 * i + 1], self.places[2 * i + 1], Operation::Negate));
    }
}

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

pub(super) struct Network {
    pub(super) steps: Vec<Step>,
    /// Where each output is after the steps.
    pub(super) outputs: Vec<u8>,
}

impl Network {
    /// For a line with zeros from `used` on. It is for any DCT, and for the ADSTs of 8 and 16 points.
    #[inline(always)]
    pub(super) fn of(transform: LineTransform, log2_length: u8, used: usize) -> &'static Self {
        /// By transform, by length from 4, and by inputs from 2.
        static NETWORKS: LazyLock<[[Vec<Network>; 5]; 3]> = LazyLock::new(|| {
            [LineTransform::Dct, LineTransform::Adst, LineTransform::FlippedAdst].map(|transform| {
                std::array::from_fn(|i| {
                    let exists = transform == LineTransform::Dct || (1..=2).contains(&i);
                    (1..=(i + 2).min(5))
                        .filter(|_| exists)
                        .map(|log2| Builder::build(transform, 4 << i, 1 << log2))
                        .collect()
                })
            })
        });
        &NETWORKS[transform as usize][usize::from(log2_length - 2)][((used - 1) | 1).ilog2() as usize]
    }
}

/// `cos128`.
fn cosine(angle: usize) -> i16 {
    let angle = (angle % 256).min(256 - angle % 256);
    if angle > 64 { -COSINES[128 - angle] } else { COSINES[angle] }
}

/// The lowest bits of a number below `count`, in the opposite order.
fn reversed(number: usize, count: usize) -> usize {
    (0..count.ilog2()).fold(0, |reversed, bit| reversed << 1 | number >> bit & 1)
}

/// Follows the specification's array T. Its permutations and swaps move no values, but only change `places`.
struct Builder {
    /// Where each entry of T is.
    places: Vec<u8>,
    /// By place.
    is_zero: Vec<bool>,
    steps: Vec<Step>,
}

impl Builder {
    fn build(transform: LineTransform, length: usize, inputs: usize) -> Network {
        let mut builder =
            Self { places: Vec::new(), is_zero: (0..length).map(|i| i >= inputs).collect(), steps: Vec::new() };
        if transform == LineTransform::Dct {
            builder.places = (0..length).map(|i| reversed(i, length) as u8).collect();
            builder.dct(length);
        } else {
            builder.places = (0..length).map(|i| if i % 2 == 1 { i - 1 } else { length - 1 - i } as u8).collect();
            builder.adst(length);
        }
        if transform == LineTransform::FlippedAdst {
            builder.places.reverse();
        }
        Network { steps: builder.steps, outputs: builder.places }
    }

    fn push(&mut self, a: u8, b: u8, operation: Operation) {
        self.steps.push(Step { a, b, operation });
        (self.is_zero[usize::from(a)], self.is_zero[usize::from(b)]) = (false, false);
    }

    /// `B`.
    fn rotate(&mut self, i: usize, j: usize, angle: usize, swaps: bool) {
        let (a, b, cos, sin) = (self.places[i], self.places[j], cosine(angle), cosine(angle + 192));
        match [a, b].map(|place| self.is_zero[usize::from(place)]) {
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
    fn add_and_subtract(&mut self, i: usize, j: usize, swaps: bool) {
        let (i, j) = if swaps { (j, i) } else { (i, j) };
        let (a, b) = (self.places[i], self.places[j]);
        match [a, b].map(|place| self.is_zero[usize::from(place)]) {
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
    fn dct(&mut self, length: usize) {
        let half = length / 2;
        if half == 1 {
            return self.rotate(0, 1, 32, true);
        }
        self.dct(half);
        let angle = |i: usize, count: usize| 64 - 16 / count * (1 + 4 * reversed(i, count));
        // Each rotation of the second half takes an entry with the one that mirrors it there.
        let mirror = |i: usize| 3 * half - 1 - i;
        (0..half / 2).for_each(|i| self.rotate(half + i, mirror(half + i), angle(i, half / 2), false));
        for group in (1..half.ilog2()).map(|log2| 1 << log2) {
            for (number, first) in (half..length).step_by(group).enumerate() {
                (0..group / 2).for_each(|j| self.add_and_subtract(first + j, first + group - 1 - j, number % 2 == 1));
            }
            let count = half / (4 * group);
            for (i, j) in (0..count.max(1)).flat_map(|i| (0..group.min(half / 2 - group / 2)).map(move |j| (i, j))) {
                let entry = half + group / 2 + 2 * group * i + j;
                let angle = if count == 0 { 32 } else { angle(i, count) + 64 * (2 * j / group) };
                self.rotate(mirror(entry), entry, angle, true);
            }
        }
        (0..half).for_each(|i| self.add_and_subtract(i, length - 1 - i, false));
    }

    fn adst(&mut self, length: usize) {
        (0..length / 2).for_each(|i| self.rotate(2 * i, 2 * i + 1, 64 - 32 / length * (1 + 4 * i), true));
        for half in (1..length.ilog2()).rev().map(|log2| 1 << log2) {
            for first in (0..length).step_by(2 * half) {
                (first..first + half).for_each(|i| self.add_and_subtract(i, i + half, false));
                let second = first + half;
                if half == 2 {
                    self.rotate(second, second + 1, 32, true);
                }
                for i in 0..half / 4 {
                    let (entry, angle) = (second + 2 * i, 64 / half * (1 + 4 * i));
                    self.rotate(entry, entry + 1, 64 - angle, true);
                    self.rotate(entry + half / 2 + 1, entry + half / 2, angle, true);
                }
            }
        }
        // The outputs lie in the order of a Gray code with its bits reversed, and every other one is negated.
        self.places = (0..length).map(|i| self.places[reversed(i ^ i >> 1, length)]).collect();
        for place in self.places.clone().into_iter().skip(1).step_by(2) {
            self.push(place, place, Operation::Negate);
        }
    }
}

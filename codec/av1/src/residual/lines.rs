//! The transforms of one direction (7.13.2), for sixteen lines of 16-bit values at a time.
#![allow(unsafe_code)]

use blockscope_core::kernels::Vector;

use super::network::{MAX_STEPS, Network, Operation, Step};
use super::transform::{ADST_4, IDENTITY_FACTORS};
use crate::model::LineTransform;

/// The values at one place of sixteen lines.
pub(super) type Lanes = [i16; 16];

/// The fewest inputs that [`transform`] reads.
#[inline(always)]
pub(super) fn fewest_inputs(log2_length: u8) -> usize {
    if log2_length > 4 { 8 } else { 4 }
}

/// Transforms lines that have zeros from `used` on, by a DCT or an ADST. A flipped ADST is not flipped yet.
/// `used` is a power of two from [`fewest_inputs`] to the length.
///
/// # Safety
/// The processor has `V`, which has 16 lanes.
#[inline(always)]
pub(super) unsafe fn transform<V: Vector>(
    (kind, log2_length): (LineTransform, u8),
    (inputs, used): (&[Lanes; 32], usize),
    out: &mut [Lanes; 64],
) {
    // SAFETY: the caller's promise.
    unsafe {
        match (kind == LineTransform::Dct, log2_length, used) {
            (true, 2, _) => Butterflies::<true, 4, 4>::run::<V>(inputs, out),
            (true, 3, 4) => Butterflies::<true, 8, 4>::run::<V>(inputs, out),
            (true, 3, _) => Butterflies::<true, 8, 8>::run::<V>(inputs, out),
            (true, 4, 4) => Butterflies::<true, 16, 4>::run::<V>(inputs, out),
            (true, 4, 8) => Butterflies::<true, 16, 8>::run::<V>(inputs, out),
            (true, 4, _) => Butterflies::<true, 16, 16>::run::<V>(inputs, out),
            (true, 5, 8) => Butterflies::<true, 32, 8>::run::<V>(inputs, out),
            (true, 5, 16) => Butterflies::<true, 32, 16>::run::<V>(inputs, out),
            (true, 5, _) => Butterflies::<true, 32, 32>::run::<V>(inputs, out),
            (true, _, 8) => Butterflies::<true, 64, 8>::run::<V>(inputs, out),
            (true, _, 16) => Butterflies::<true, 64, 16>::run::<V>(inputs, out),
            (true, ..) => Butterflies::<true, 64, 32>::run::<V>(inputs, out),
            (false, 2, _) => shortest_adst::<V>(inputs, out),
            (false, 3, 4) => Butterflies::<false, 8, 4>::run::<V>(inputs, out),
            (false, 3, _) => Butterflies::<false, 8, 8>::run::<V>(inputs, out),
            (false, _, 4) => Butterflies::<false, 16, 4>::run::<V>(inputs, out),
            (false, _, 8) => Butterflies::<false, 16, 8>::run::<V>(inputs, out),
            (false, ..) => Butterflies::<false, 16, 16>::run::<V>(inputs, out),
        }
    }
}

/// The identity transform, with the shift that follows it: before that, the product does not fit.
///
/// # Safety
/// The processor has `V`, which has 16 lanes.
#[inline(always)]
pub(super) unsafe fn identity<V: Vector>(log2_length: u8, inputs: &[Lanes], shift: u32, out: &mut [Lanes; 64]) {
    let (times, rest) = IDENTITY_FACTORS[usize::from(log2_length - 2)];
    out[inputs.len()..1 << log2_length].fill([0; 16]);
    // SAFETY: the caller's promise.
    unsafe {
        let (factor, half) = (V::splat_pair((times << 12 | rest) as i16, 0), V::splat32(1 << shift >> 1));
        for (out, input) in out.iter_mut().zip(inputs) {
            let [low, high] = products(V::load(input).zip16(V::splat16(0)), factor);
            low.add32(half).shr32(shift).pack32(high.add32(half).shr32(shift)).store(out);
        }
    }
}

/// # Safety
/// The processor has `V`, which has 16 lanes.
#[inline(always)]
unsafe fn shortest_adst<V: Vector>(inputs: &[Lanes; 32], out: &mut [Lanes; 64]) {
    // SAFETY: the caller's promise.
    unsafe {
        let first = V::load(&inputs[0]).zip16(V::load(&inputs[1]));
        let second = V::load(&inputs[2]).zip16(V::load(&inputs[3]));
        for (out, [a, b, c, d]) in out.iter_mut().zip(ADST_4) {
            let (a, c, half) = (V::splat_pair(a, b), V::splat_pair(c, d), V::splat32(1 << 11));
            let low = first[0].multiply_pairs(a).add32(second[0].multiply_pairs(c)).add32(half);
            let high = first[1].multiply_pairs(a).add32(second[1].multiply_pairs(c)).add32(half);
            low.shr32(12).pack32(high.shr32(12)).store(out);
        }
    }
}

/// Calls a macro with each number from `first` on that adds some of these powers of two, in rising order.
macro_rules! unrolled {
    ($body:ident, $first:expr, []) => {
        $body!($first)
    };
    ($body:ident, $first:expr, [$half:literal $($rest:literal)*]) => {
        unrolled!($body, $first, [$($rest)*]);
        unrolled!($body, $first + $half, [$($rest)*]);
    };
}

/// A network that is written out as it is compiled, so that its values can stay in registers.
struct Butterflies<const IS_DCT: bool, const LENGTH: usize, const INPUTS: usize>;

impl<const IS_DCT: bool, const LENGTH: usize, const INPUTS: usize> Butterflies<IS_DCT, LENGTH, INPUTS> {
    const NETWORK: Network =
        Network::new(if IS_DCT { LineTransform::Dct } else { LineTransform::Adst }, LENGTH, INPUTS);

    /// # Safety
    /// The processor has `V`, which has 16 lanes.
    #[inline(always)]
    unsafe fn run<V: Vector>(inputs: &[Lanes; 32], out: &mut [Lanes; 64]) {
        const { assert!(MAX_STEPS == 256) };
        // SAFETY: the caller's promise.
        unsafe {
            let mut values = [V::splat16(0); LENGTH];
            macro_rules! load {
                ($i:expr) => {
                    if const { $i < INPUTS } {
                        values[$i] = V::load(&inputs[$i]);
                    }
                };
            }
            macro_rules! step {
                ($i:expr) => {
                    if const { $i < Self::NETWORK.count } {
                        apply(const { Self::NETWORK.steps[$i] }, &mut values);
                    }
                };
            }
            macro_rules! store {
                ($i:expr) => {
                    if const { $i < LENGTH } {
                        values[const { Self::NETWORK.outputs[$i] as usize }].store(&mut out[$i]);
                    }
                };
            }
            unrolled!(load, 0, [16 8 4 2 1]);
            unrolled!(step, 0, [128 64 32 16 8 4 2 1]);
            unrolled!(store, 0, [32 16 8 4 2 1]);
        }
    }
}

/// Without optimisation, each inlined copy would take its own room on the stack, and all of them megabytes.
#[cfg_attr(debug_assertions, inline)]
#[cfg_attr(not(debug_assertions), inline(always))]
fn apply<V: Vector>(Step { a, b, operation }: Step, values: &mut [V]) {
    let (a, b) = (usize::from(a), usize::from(b));
    let (x, y) = (values[a], values[b]);
    (values[a], values[b]) = match operation {
        Operation::Rotate([first, second]) => (weighed(x.zip16(y), first), weighed(x.zip16(y), second)),
        Operation::Spread([first, second]) => {
            (x.mul_fraction16(x.constant16(8 * first)), x.mul_fraction16(x.constant16(8 * second)))
        }
        Operation::AddAndSubtract => (x.saturating_add16(y), x.saturating_sub16(y)),
        Operation::Copy => (x, x),
        Operation::Negate => (x, x.constant16(0).saturating_sub16(x)),
    };
}

#[inline(always)]
fn weighed<V: Vector>(pairs: [V; 2], [even, odd]: [i16; 2]) -> V {
    // SAFETY: there is a value of this type.
    let [low, high] = products(pairs, unsafe { V::splat_pair(even, odd) });
    low.pack32(high)
}

/// The sums of pairs by weights in 1/4096, in 32 bits.
#[inline(always)]
fn products<V: Vector>([low, high]: [V; 2], weights: V) -> [V; 2] {
    // SAFETY: there is a value of this type.
    let half = unsafe { V::splat32(1 << 11) };
    [low.multiply_pairs(weights).add32(half).shr32(12), high.multiply_pairs(weights).add32(half).shr32(12)]
}

//! The operations on bytes, one byte at a time.
//!
//! They are the defaults of [`Vector`], whose first release lacked them, so that an implementation of that time still
//! compiles. Ours have an instruction for each.
#![allow(unsafe_code)]

use super::Vector;

/// The widest register, by groups of 128 bits.
pub(super) type Groups = [[u8; 16]; 4];

pub(super) fn count<V: Vector>() -> usize {
    V::LANES.div_ceil(8)
}

pub(super) fn groups_of<V: Vector>(vector: V) -> Groups {
    let mut groups = Groups::default();
    // SAFETY: the array holds the widest vector.
    unsafe { vector.store_groups(groups.as_mut_ptr(), 1) };
    groups
}

/// # Safety
/// The processor has `V`.
pub(super) unsafe fn vector_of<V: Vector>(groups: Groups) -> V {
    // SAFETY: the caller's promise, and the array holds the widest vector.
    unsafe { V::load_groups(groups.as_ptr(), 1) }
}

/// `byte` gets a group of each vector, and the place of the byte that it is to make.
pub(super) fn by_group<V: Vector>(a: V, b: V, byte: impl Fn([[u8; 16]; 2], usize) -> u8) -> V {
    let (a, b) = (groups_of(a), groups_of(b));
    // SAFETY: there is a value of this type.
    unsafe { vector_of(std::array::from_fn(|group| std::array::from_fn(|i| byte([a[group], b[group]], i)))) }
}

pub(super) fn by_byte<V: Vector>(a: V, b: V, byte: impl Fn(u8, u8) -> u8) -> V {
    by_group(a, b, |[a, b], i| byte(a[i], b[i]))
}

pub(super) fn lane(group: [u8; 16], lane: usize) -> u16 {
    u16::from_le_bytes([group[2 * lane], group[2 * lane + 1]])
}

pub(super) fn clipped(lane: u16) -> u8 {
    (lane as i16).clamp(0, 255) as u8
}

/// Each lane's byte, in their order across the groups.
pub(super) fn packed<V: Vector>(vector: V) -> V {
    let (from, mut to) = (groups_of(vector), Groups::default());
    (0..32).for_each(|i| to[i / 16][i % 16] = clipped(lane(from[i / 8], i % 8)));
    // SAFETY: there is a value of this type.
    unsafe { vector_of(to) }
}

/// # Safety
/// The processor has `V`, and `length` bytes, at most 8, can be read at each group's address.
pub(super) unsafe fn widened<V: Vector>(length: usize, address: impl Fn(usize) -> *const u8) -> V {
    let mut groups = Groups::default();
    // SAFETY: the caller's promise.
    unsafe {
        for (number, group) in groups.iter_mut().enumerate().take(count::<V>()) {
            (0..length).for_each(|i| group[2 * i] = address(number).add(i).read());
        }
        vector_of(groups)
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Kernel, run_at};
    use super::*;
    use crate::harness::{LEVELS, noise};

    /// Has only what the first release asked for.
    #[derive(Clone, Copy)]
    struct FirstRelease<V>(V);

    macro_rules! passed_on {
        ($($binary:ident)*; $($shift:ident)*; $($zip:ident)*) => {
            $(fn $binary(self, other: Self) -> Self { Self(self.0.$binary(other.0)) })*
            $(fn $shift(self, count: u32) -> Self { Self(self.0.$shift(count)) })*
            $(fn $zip(self, other: Self) -> [Self; 2] { self.0.$zip(other.0).map(Self) })*
        };
    }

    #[allow(unsafe_op_in_unsafe_fn)]
    impl<V: Vector> Vector for FirstRelease<V> {
        const LANES: usize = V::LANES;

        passed_on! {
            add16 saturating_add16 sub16 excess_over16 mul16 mul_fraction16 min16 max16 times_sign16 shr32_by_log2
            greater16 add32 sub32 mul32 multiply_pairs pack32 narrow32 with_odd_lanes and or clear_from shuffle_bytes;
            shl16 shr16 shl32 shr32;
            zip16 zip32 zip64
        }

        unsafe fn load<T>(from: *const T) -> Self {
            Self(V::load(from))
        }
        unsafe fn load_groups<T>(from: *const T, step: usize) -> Self {
            Self(V::load_groups(from, step))
        }
        unsafe fn gather_groups<T>(address: impl Fn(usize) -> *const T) -> Self {
            Self(V::gather_groups(address))
        }
        unsafe fn load_spread32<T>(from: *const T) -> Self {
            Self(V::load_spread32(from))
        }
        unsafe fn splat32(value: i32) -> Self {
            Self(V::splat32(value))
        }
        unsafe fn store<T>(self, to: *mut T) {
            self.0.store(to)
        }
        unsafe fn store_groups<T>(self, to: *mut T, step: usize) {
            self.0.store_groups(to, step)
        }
        fn abs16(self) -> Self {
            Self(self.0.abs16())
        }
        fn is_zero(self) -> bool {
            self.0.is_zero()
        }
    }

    struct Compare<'a>(&'a [u16]);

    /// # Safety
    /// The processor has `V`.
    #[inline(always)]
    unsafe fn results<V: Vector>(input: &[u16; 64]) -> Vec<Groups> {
        let bytes = input.as_ptr().cast::<u8>();
        let mut stored = [Groups::default(); 4];
        let [first, second, third, fourth] = stored.each_mut().map(|it| it.as_mut_ptr());
        // SAFETY: the caller's promise, and each array holds the widest vector.
        unsafe {
            let (a, b) = (V::load(bytes), V::load(bytes.add(64)));
            a.packed().store_packed(first.cast());
            V::load_packed(bytes).store_packed(second.cast());
            a.scatter_bytes(|group| third.add(3 - group).cast());
            a.scatter_groups(|group| fourth.add(3 - group));
            let [low, high] = a.zip8(b);
            let loaded = [V::load_bytes(bytes), V::gather_bytes(|group| bytes.add(11 * group))];
            let means = [a.mean8(b), a.mean16(b), a.pack_bytes(b), low, high];
            let others = [a.saturating_add8(b), a.excess_over8(b), a.min8(b), a.max8(b), a.equal8(b)];
            loaded
                .into_iter()
                .chain(means)
                .chain(others)
                .chain([a.saturating_sub16(b)])
                .map(groups_of)
                .chain(stored)
                .collect()
        }
    }

    impl Kernel for Compare<'_> {
        fn plain(self) {}

        #[inline(always)]
        unsafe fn vector<V: Vector>(self) {
            let input = self.0.try_into().unwrap();
            // SAFETY: the caller vouches for V.
            unsafe { assert_eq!(results::<V>(input), results::<FirstRelease<V>>(input), "{} lanes", V::LANES) }
        }
    }

    #[test]
    fn the_instructions_give_what_the_defaults_do() {
        for seed in 0..40 {
            let input = noise(seed, 64, [9, 16][seed as usize / 20]);
            for (level, lanes) in LEVELS.into_iter().flat_map(|level| [4, 8, 16, 32].map(|lanes| (level, lanes))) {
                run_at(level, lanes, Compare(&input));
            }
        }
    }
}

//! MD5 (RFC 1321) of many planes at once, one in each 32-bit lane.
#![allow(unsafe_code)]

use std::sync::LazyLock;

use md5::{Digest, Md5};

use super::{Kernel, Vector, convert};
use crate::Plane;

const BLOCK: usize = 64;
/// The bytes that a lane is given at a time. Those of all lanes stay in the first-level cache.
const CHUNK: usize = 1024;
const MAX_LANES: usize = 16;
const INITIAL: [u32; 4] = [0x6745_2301, 0xefcd_ab89, 0x98ba_dcfe, 0x1032_5476];

static SINES: LazyLock<[u32; 64]> =
    LazyLock::new(|| std::array::from_fn(|i| (((i + 1) as f64).sin().abs() * 4_294_967_296.0) as u32));

/// A plane as the bytes that are hashed.
#[derive(Clone, Copy)]
pub(crate) struct Message<'a> {
    pub(crate) plane: &'a Plane,
    /// Two bytes a sample, the low one first.
    pub(crate) wide: bool,
}

impl Message<'_> {
    pub(crate) fn len(&self) -> usize {
        (self.plane.width() * self.plane.height()) << usize::from(self.wide)
    }

    /// Fills `out` from a byte on, which is the first of a sample.
    #[inline(always)]
    fn read(&self, start: usize, mut out: &mut [u8]) {
        let shift = usize::from(self.wide);
        let width = self.plane.width().max(1);
        let (mut x, mut y) = ((start >> shift) % width, (start >> shift) / width);
        while !out.is_empty() {
            let (bytes, rest) = out.split_at_mut(out.len().min((width - x) << shift));
            let row = || &self.plane.row(y)[x..];
            match self.plane.bytes() {
                _ if self.wide => {
                    bytes.as_chunks_mut().0.iter_mut().zip(row()).for_each(|(pair, it)| *pair = it.to_le_bytes());
                }
                Some(stored) => bytes.copy_from_slice(&stored[y * self.plane.stride() + x..][..bytes.len()]),
                None => convert(row(), bytes),
            }
            (x, y, out) = (0, y + 1, rest);
        }
    }

    pub(crate) fn for_each_chunk(&self, mut take: impl FnMut(&[u8])) {
        let mut chunk = [0; 4 * CHUNK];
        for start in (0..self.len()).step_by(chunk.len()) {
            let bytes = &mut chunk[..(4 * CHUNK).min(self.len() - start)];
            self.read(start, bytes);
            take(bytes);
        }
    }

    /// With the end mark, the padding and the length.
    fn padded_len(&self) -> usize {
        (self.len() + 9).next_multiple_of(BLOCK)
    }

    /// [`Self::read`] of whole blocks of the padded message.
    #[inline(always)]
    fn read_padded(&self, start: usize, out: &mut [u8]) {
        let is_last = start + out.len() == self.padded_len();
        let (samples, padding) = out.split_at_mut(out.len().min(self.len().saturating_sub(start)));
        self.read(start, samples);
        padding.fill(0);
        if let Some(mark) = padding.first_mut().filter(|_| start <= self.len()) {
            *mark = 0x80;
        }
        if let Some(length) = padding.last_chunk_mut().filter(|_| is_last) {
            *length = (8 * self.len() as u64).to_le_bytes();
        }
    }
}

pub(crate) struct Digests<'a> {
    pub(crate) messages: &'a [Message<'a>],
    pub(crate) out: &'a mut [[u8; 16]],
}

impl Digests<'_> {
    /// A lane is slower than scalar code, so vectors pay only if several are busy.
    pub(crate) fn lanes(&self) -> usize {
        let lengths = || self.messages.iter().map(Message::len);
        if lengths().sum::<usize>() >= 2 * lengths().max().unwrap_or(0) { 2 * MAX_LANES } else { 0 }
    }
}

impl Kernel for Digests<'_> {
    const MIN_LANES: usize = 8;

    fn plain(self) {
        for (message, out) in self.messages.iter().zip(self.out) {
            let mut md5 = Md5::new();
            message.for_each_chunk(|bytes| md5.update(bytes));
            *out = md5.finalize().into();
        }
    }

    #[inline(always)]
    unsafe fn vector<V: Vector>(self) {
        let lanes = V::LANES / 2;
        let mut waiting: Vec<_> = (0..self.messages.len()).collect();
        // The longest are taken first, so that the lanes end together.
        waiting.sort_by_key(|&i| self.messages[i].len());
        // By lane: its message, and how much of that is done.
        let mut work: [Option<(usize, usize)>; MAX_LANES] = [None; _];
        let mut state = [[0; MAX_LANES]; 4];
        let mut chunks = [[0; CHUNK]; MAX_LANES];
        loop {
            for lane in 0..lanes {
                if work[lane].is_none() {
                    work[lane] = waiting.pop().map(|message| (message, 0));
                    (0..4).for_each(|word| state[word][lane] = INITIAL[word]);
                }
            }
            let left = work.iter().flatten().map(|&(message, done)| self.messages[message].padded_len() - done);
            let Some(count) = left.min().map(|left| left.min(CHUNK)) else { return };
            for (work, chunk) in work.iter().zip(&mut chunks) {
                if let &Some((message, done)) = work {
                    self.messages[message].read_padded(done, &mut chunk[..count]);
                }
            }
            // SAFETY: the caller vouches for `V`.
            unsafe { absorb::<V>(&mut state, &chunks, count) };
            for (lane, work) in work.iter_mut().enumerate() {
                let Some((message, done)) = work else { continue };
                *done += count;
                if *done == self.messages[*message].padded_len() {
                    self.out[*message].copy_from_slice(state.map(|word| word[lane].to_le_bytes()).as_flattened());
                    *work = None;
                }
            }
        }
    }
}

/// The compiler knows this pattern, and that of the rotation, for the one instruction that each is.
#[inline(always)]
fn xor<V: Vector>(a: V, b: V) -> V {
    a.and(b).clear_from(a.or(b))
}

/// Takes the first `count` bytes of each lane's chunk.
///
/// # Safety
/// The processor has `V`.
#[inline(always)]
unsafe fn absorb<V: Vector>(state: &mut [[u32; MAX_LANES]; 4], chunks: &[[u8; CHUNK]; MAX_LANES], count: usize) {
    assert!(count <= CHUNK && count.is_multiple_of(BLOCK) && (8..=2 * MAX_LANES).contains(&V::LANES));
    let sines = &*SINES;
    // SAFETY: the caller vouches for `V`. By the assertion, the lanes exist and the blocks lie in their chunks.
    unsafe {
        let ones = V::splat32(-1);
        let mut sums = [ones; 4];
        for word in 0..4 {
            sums[word] = V::load(state[word].as_ptr());
        }
        for start in (0..count).step_by(BLOCK) {
            let mut words = [ones; 16];
            for quarter in 0..4 {
                let first = chunks.as_ptr().cast::<u8>().add(start + 16 * quarter);
                let mut rows = [ones; 4];
                for (lane, row) in rows.iter_mut().enumerate() {
                    *row = V::load_groups(first.add(lane * CHUNK), 4 * CHUNK);
                }
                let (upper, lower) = (rows[0].zip32(rows[1]), rows[2].zip32(rows[3]));
                [words[4 * quarter], words[4 * quarter + 1]] = upper[0].zip64(lower[0]);
                [words[4 * quarter + 2], words[4 * quarter + 3]] = upper[1].zip64(lower[1]);
            }
            let [mut a, mut b, mut c, mut d] = sums;
            macro_rules! round {
                ($round:literal, $mix:expr, $first:literal + $stride:literal, [$($turn:literal),*]) => {
                    let mut i = 0;
                    for _ in 0..4 {
                        $(
                            let input = words[($first + $stride * i) % 16].add32(V::splat32(sines[16 * $round + i] as i32));
                            let sum = a.add32(input).add32($mix);
                            let turned = sum.shl32($turn).or(sum.shr32(32 - $turn).and(V::splat32((1 << $turn) - 1)));
                            (a, b, c, d) = (d, b.add32(turned), b, c);
                            i += 1;
                        )*
                    }
                };
            }
            round!(0, b.select(c, d), 0 + 1, [7, 12, 17, 22]);
            round!(1, d.select(b, c), 1 + 5, [5, 9, 14, 20]);
            round!(2, xor(b, xor(c, d)), 5 + 3, [4, 11, 16, 23]);
            round!(3, xor(c, b.or(d.clear_from(ones))), 0 + 7, [6, 10, 15, 21]);
            sums = [sums[0].add32(a), sums[1].add32(b), sums[2].add32(c), sums[3].add32(d)];
        }
        for word in 0..4 {
            sums[word].store(state[word].as_mut_ptr());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::harness::{LEVELS, noise, run_at};

    #[test]
    fn every_version_gives_the_md5_of_the_samples_bytes() {
        // Lengths around the ends of a block and of a chunk, and more messages than lanes.
        let sizes = (0..70).map(|width| (width, 1)).chain([(127, 8), (128, 8), (1017, 1), (1023, 1), (333, 41)]);
        let planes: Vec<_> = sizes
            .map(|(width, height)| {
                let mut plane = Plane::uncleared(width, height);
                (0..height).for_each(|y| plane.row_mut(y).copy_from_slice(&noise(2 * (width + y) as u64, width, 16)));
                plane
            })
            .collect();
        let messages: Vec<_> =
            planes.iter().flat_map(|plane| [false, true].map(|wide| Message { plane, wide })).collect();
        let digest = |&Message { plane, wide }| {
            let samples = (0..plane.height()).flat_map(|y| plane.row(y));
            let bytes = samples.flat_map(|sample| sample.to_le_bytes().into_iter().take(1 + usize::from(wide)));
            <[u8; 16]>::from(Md5::digest(bytes.collect::<Vec<_>>()))
        };
        let expected: Vec<_> = messages.iter().map(digest).collect();
        for level in LEVELS {
            let mut out = vec![[0; 16]; messages.len()];
            run_at(level, 2 * MAX_LANES, Digests { messages: &messages, out: &mut out });
            assert_eq!(out, expected, "{level:?}");
        }
    }
}

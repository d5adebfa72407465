//! Separable filters. Down, across and halving, all are a weighted sum of slices.

use crate::image::{Image, LANES, padded};

/// The room on each side of a [`Line`]: half of the longest filter.
const MARGIN: usize = 8;

/// How a picture goes on beyond its edges. The metrics differ in this, and their scores show it.
#[derive(Clone, Copy)]
pub(crate) enum Edges {
    /// `c b | a b c | b a`
    Mirrored,
    /// `b a | a b c | c b`
    Doubled,
    /// `c b | a b c | c b`
    DoubledAtEnd,
}

impl Edges {
    #[inline(always)]
    fn inside(self, at: isize, length: usize) -> usize {
        let last = length as isize - 1;
        let reflected = match self {
            _ if (0..=last).contains(&at) => at,
            Self::Doubled if at < 0 => -1 - at,
            _ if at < 0 => -at,
            Self::Mirrored => 2 * last - at,
            _ => 2 * last + 1 - at,
        };
        reflected.clamp(0, last) as usize
    }

    /// The rows under a filter of `N` taps for row `y`. With an even `N`, more of them lie below.
    #[inline(always)]
    pub(crate) fn rows<const N: usize>(self, image: &Image, y: usize) -> [&[f32]; N] {
        std::array::from_fn(|tap| image.row(self.inside((y + tap) as isize - (N as isize - 1) / 2, image.height)))
    }
}

/// A filter with an odd number of taps must be symmetric.
#[inline(always)]
pub(crate) fn weigh<const N: usize>(out: &mut [f32], inputs: [&[f32]; N], taps: [f32; N]) {
    let out = out.as_chunks_mut::<LANES>().0;
    let mut chunks: [&[[f32; LANES]]; N] = [&[]; N];
    for tap in 0..N {
        chunks[tap] = &inputs[tap].as_chunks().0[..out.len()];
    }
    for x in 0..out.len() {
        let mut sums = [0.0; LANES];
        for lane in 0..LANES {
            sums[lane] = taps[N / 2] * chunks[N / 2][x][lane];
        }
        for tap in 0..if N % 2 == 1 { N / 2 } else { N } {
            for lane in 0..LANES {
                if N % 2 == 1 {
                    sums[lane] += taps[tap] * (chunks[tap][x][lane] + chunks[N - 1 - tap][x][lane]);
                } else if tap != N / 2 {
                    sums[lane] += taps[tap] * chunks[tap][x][lane];
                }
            }
        }
        out[x] = sums;
    }
}

/// A row that is to be filtered across.
pub(crate) struct Line {
    width: usize,
    values: Vec<f32>,
    /// The values at even and at odd positions, after [`Self::split`].
    phases: [Vec<f32>; 2],
}

impl Line {
    pub(crate) fn new(width: usize) -> Self {
        let len = 2 * (padded(width.div_ceil(2)) + MARGIN);
        Self { width, values: vec![0.0; len], phases: [(); 2].map(|()| vec![0.0; len / 2]) }
    }

    #[inline(always)]
    pub(crate) fn row_mut(&mut self) -> &mut [f32] {
        &mut self.values[MARGIN..][..padded(self.width)]
    }

    #[inline(always)]
    fn extend(&mut self, edges: Edges) {
        for step in 0..MARGIN {
            for at in [-1 - step as isize, (self.width + step) as isize] {
                self.values[MARGIN.wrapping_add_signed(at)] = self.values[MARGIN + edges.inside(at, self.width)];
            }
        }
    }

    #[inline(always)]
    pub(crate) fn filter<const N: usize>(&mut self, out: &mut [f32], taps: [f32; N], edges: Edges) {
        self.extend(edges);
        let mut inputs: [&[f32]; N] = [&[]; N];
        for (tap, input) in inputs.iter_mut().enumerate() {
            *input = &self.values[MARGIN - N / 2 + tap..];
        }
        weigh(out, inputs, taps);
    }

    /// Prepares for [`Self::halve`].
    #[inline(always)]
    pub(crate) fn split(&mut self, edges: Edges) {
        self.extend(edges);
        let [even, odd] = &mut self.phases;
        for ((even, odd), pair) in even.iter_mut().zip(odd).zip(self.values.as_chunks::<2>().0) {
            [*even, *odd] = *pair;
        }
    }

    /// Filters at the even positions alone.
    #[inline(always)]
    pub(crate) fn halve<const N: usize>(&self, out: &mut [f32], taps: [f32; N]) {
        let mut inputs: [&[f32]; N] = [&[]; N];
        for (tap, input) in inputs.iter_mut().enumerate() {
            let at = MARGIN - (N - 1) / 2 + tap;
            *input = &self.phases[at % 2][at / 2..];
        }
        weigh(out, inputs, taps);
    }
}

/// The filtered values at even positions, of which `size` says how many there are.
pub(crate) fn halved<const N: usize>(image: &Image, size: (usize, usize), taps: [f32; N], edges: Edges) -> Image {
    let ([half], _) = image.pool.rows(
        size,
        || Line::new(image.width),
        #[inline(always)]
        |line, y, [out]| {
            weigh(line.row_mut(), edges.rows(image, 2 * y), taps);
            line.split(edges);
            line.halve(out, taps);
        },
    );
    half
}

/// A bell whose taps add up to 1.
pub(crate) fn gaussian<const N: usize>(deviation: f64) -> [f32; N] {
    let bell: [f64; N] = std::array::from_fn(|tap| (-0.5 * ((tap as f64 - (N / 2) as f64) / deviation).powi(2)).exp());
    bell.map(|tap| (tap / bell.iter().sum::<f64>()) as f32)
}

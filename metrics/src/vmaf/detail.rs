//! The detail loss metric of Li et al. (2011): how much of the source's wavelet detail can be seen in an encode.

use crate::cells::{Cells, Extent, Sums};
use crate::filter::{Edges, Line, weigh};
use crate::image::{Image, padded};

/// Daubechies' wavelet with four taps.
const LOW: [f32; 4] = [0.482_962_9, 0.836_516_3, 0.224_143_86, -0.129_409_52];
const HIGH: [f32; 4] = [LOW[3], -LOW[2], LOW[1], -LOW[0]];
const EDGES: Edges = Edges::DoubledAtEnd;
/// Watson et al. (1997), table V: for each level, the amplitude of an upright and of a diagonal basis function.
const AMPLITUDES: [[f64; 2]; 4] = [[0.67234, 0.72709], [0.41317, 0.49428], [0.22727, 0.28688], [0.11792, 0.15214]];
/// The squared cosine of one degree.
const SAME_DIRECTION: f32 = 0.999_695_4;

/// The two upright orientations, and the diagonal one.
type Bands<T> = [T; 3];

/// The inverse of the quantiser step that is just visible three heights from a 1080p screen, by Watson's model.
fn sensitivities(level: usize) -> Bands<f32> {
    let frequency = (3.0f64 * 1080.0).to_radians() / f64::from(2 << level);
    let [upright, diagonal] = [(1.0, AMPLITUDES[level][0]), (0.534, AMPLITUDES[level][1])].map(|(shift, amplitude)| {
        let threshold = 0.495 * 10f64.powf(0.466 * (frequency / (0.401 * shift)).log10().powi(2));
        (amplitude / (2.0 * threshold)) as f32
    });
    [upright, upright, diagonal]
}

/// One row of the next level: the approximation and the detail.
#[inline(always)]
fn transform(image: &Image, y: usize, line: &mut Line, approximation: &mut [f32], detail: &mut Bands<Vec<f32>>) {
    let rows = EDGES.rows(image, 2 * y);
    weigh(line.row_mut(), rows, LOW);
    line.split(EDGES);
    line.halve(approximation, LOW);
    line.halve(&mut detail[0], HIGH);
    weigh(line.row_mut(), rows, HIGH);
    line.split(EDGES);
    line.halve(&mut detail[1], LOW);
    line.halve(&mut detail[2], HIGH);
}

/// The gain that each place may have. Where upright detail points the source's way, only its contrast has changed.
#[inline(always)]
fn allow_gains(gains: &mut [f32], [source, encode]: &[Bands<Vec<f32>>; 2], most_gain: f32) {
    let pairs = source[0].iter().zip(&source[1]).zip(encode[0].iter().zip(&encode[1]));
    for (gain, ((s0, s1), (e0, e1))) in gains.iter_mut().zip(pairs) {
        let dot = s0 * e0 + s1 * e1;
        let is_aligned = dot * dot.abs() >= SAME_DIRECTION * (s0 * s0 + s1 * s1) * (e0 * e0 + e1 * e1);
        *gain = if is_aligned { most_gain } else { 1.0 };
    }
}

/// Splits a band of the encode into what it has of the source and an impairment, which adds to those of other bands.
/// The source's band is left weighted and cubed.
#[inline(always)]
fn separate(
    source: &mut [f32],
    encode: &[f32],
    gains: &[f32],
    restored: &mut [f32],
    impairment: &mut [f32],
    weight: f32,
) {
    let outs = restored.iter_mut().zip(impairment);
    for (((source, encode), gain), (restored, impairment)) in source.iter_mut().zip(encode).zip(gains).zip(outs) {
        let kept = if *source * encode > 0.0 { encode.abs().min(source.abs() * gain) } else { 0.0 };
        *restored = weight * kept;
        *impairment += weight * (encode.abs() - kept);
        *source = cube(weight * source.abs());
    }
}

#[inline(always)]
fn cube(value: f32) -> f32 {
    value * value * value
}

/// The cubes of the restored detail that the impairments around it do not mask.
fn unmasked(restored: Bands<&Image>, impairment: &Image, cells: &Cells) -> Vec<Sums<3>> {
    let row = || vec![0.0; padded(impairment.width)];
    let ([], shares) = impairment.pool.rows(
        impairment.size(),
        || (Line::new(impairment.width), row(), [(); 3].map(|()| row())),
        #[inline(always)]
        |(line, around, cubes), y, []| {
            if !cells.has_row(y) {
                return Vec::new();
            }
            weigh(line.row_mut(), EDGES.rows(impairment, y), [1.0; 3]);
            line.filter(around, [1.0; 3], EDGES);
            for (cubes, restored) in cubes.iter_mut().zip(restored) {
                let maskers = around.iter().zip(impairment.row(y));
                for ((out, restored), (around, own)) in cubes.iter_mut().zip(restored.row(y)).zip(maskers) {
                    // Each of the nine masks with a thirtieth, and the middle one twice.
                    *out = cube((restored - (around + own) * (1.0 / 30.0)).max(0.0));
                }
            }
            cells.across(cubes)
        },
    );
    cells.down(&shares)
}

/// Each band's 3-norm, with a floor that keeps the ratio of two faint ones near 1.
fn pooled(Sums { terms, count }: Sums<3>) -> f64 {
    terms.iter().map(|sum| sum.cbrt() + (count / 32.0).cbrt()).sum()
}

/// For each cell; 1 if nothing is lost.
pub(super) fn kept(images: [&Image; 2], most_gain: f32, extent: Extent) -> Vec<f64> {
    let size = images[0].size();
    let mut totals = vec![[0.0; 2]; extent.count(size.0) * extent.count(size.1)];
    let mut approximations: Option<[Image; 2]> = None;
    for level in 0..AMPLITUDES.len() {
        let [source, encode] = approximations.as_ref().map_or(images, <[_; 2]>::each_ref);
        let (width, height) = (source.width.div_ceil(2), source.height.div_ceil(2));
        // The score leaves out a tenth on each side, while a map must reach the edges.
        let margin = |length: usize| if extent == Extent::Whole { length.saturating_sub(5) / 10 } else { 0 };
        let cells = Cells::new(extent, size, level + 1, [width, height].map(|it| margin(it)..it - margin(it)));
        let weights = sensitivities(level);
        let row = || vec![0.0; padded(width)];
        let ([next_source, next_encode, r0, r1, r2, impairment], offered) = source.pool.rows(
            (width, height),
            || (Line::new(source.width), row(), [(); 2].map(|()| [(); 3].map(|()| row()))),
            #[inline(always)]
            |(line, gains, details), y, [next_source, next_encode, restored @ .., impairment]: [&mut [f32]; 6]| {
                transform(source, y, line, next_source, &mut details[0]);
                transform(encode, y, line, next_encode, &mut details[1]);
                allow_gains(gains, details, most_gain);
                impairment.fill(0.0);
                let [offered, coded] = details;
                for band in 0..3 {
                    separate(&mut offered[band], &coded[band], gains, restored[band], impairment, weights[band]);
                }
                cells.across(offered)
            },
        );
        let sums = unmasked([&r0, &r1, &r2], &impairment, &cells).into_iter().zip(cells.down(&offered));
        for (total, (seen, offered)) in totals.iter_mut().zip(sums) {
            *total = [total[0] + pooled(seen), total[1] + pooled(offered)];
        }
        approximations = Some([next_source, next_encode]);
    }
    totals.into_iter().map(|[seen, offered]| seen / offered).collect()
}

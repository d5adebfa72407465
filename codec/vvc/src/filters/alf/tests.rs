use blockscope_core::Rect;
use blockscope_core::simd::Level;

use super::cross_component::CrossComponent;
use super::job::Job;
use super::taps::{Filter, LumaFilters};
use super::vector::{Chroma, Luma};
use crate::filters::tile::Tile;
use crate::harness::{Noise, run_at, same_at_all_levels};
use crate::headers::{ALF_CLASSES, AlfTaps};

fn taps<const N: usize>(noise: &mut Noise, clips: bool) -> AlfTaps<N> {
    let (bound, bias) = (noise.pick(&[4, 30, 500]), noise.pick(&[-1, 0, 0, 1]));
    AlfTaps {
        coefficients: std::array::from_fn(|_| (noise.between(-bound, bound) + bias * bound).clamp(-128, 127) as i8),
        clip_indices: std::array::from_fn(|_| noise.between(0, 3 * i32::from(clips)) as u8),
    }
}

/// Compares a kernel's versions at all depths and widths, above, below and away from the boundary.
fn compare<P>(step: usize, parameters: impl Fn(&mut Noise, u8) -> P, kernel: impl Fn(Level, Job, &P)) {
    let mut noise = Noise::new(2);
    let mut source = Tile::new();
    let mut changed = 0;
    for (bit_depth, w) in (8..=13).flat_map(|depth| (step..=128).step_by(step).map(move |w| (depth, w as i32))) {
        for (h, boundary) in [(12, 12), (4, 0), (8, 60)] {
            source.area = Rect::new(0, 0, w, h);
            // Stripes of differing character bring out the directional classes.
            let stripe = noise.pick(&[37, 160, 4000]);
            source.samples[..4000].chunks_mut(stripe).for_each(|stripe| noise.fill(stripe, bit_depth));
            let mut before = vec![0; 130 * 12];
            let parameters = parameters(&mut noise, bit_depth);
            noise.fill(&mut before, bit_depth);
            let after = same_at_all_levels(&format!("{w}x{h} at {bit_depth} bits"), |level| {
                let mut target = before.clone();
                let area = source.area;
                let job = Job { source: &source, area, boundary, target: &mut target, stride: 130, bit_depth };
                kernel(level, job, &parameters);
                target
            });
            changed += usize::from(after != before);
        }
    }
    assert!(changed > 100);
}

#[test]
fn luma_versions_agree() {
    let set = |clips| {
        move |noise: &mut Noise, depth| LumaFilters::new(&[(); ALF_CLASSES].map(|()| taps(noise, clips)), depth)
    };
    compare(8, set(true), |level, job, set| run_at(level, job.lanes(), Luma::<true>(job, set)));
    compare(8, set(false), |level, job, set| run_at(level, job.lanes(), Luma::<false>(job, set)));
}

#[test]
fn chroma_versions_agree() {
    let filter = |clips| move |noise: &mut Noise, depth| Filter::new(&taps(noise, clips), [0, 1, 2, 3, 4, 5], depth);
    compare(4, filter(true), |level, job, filter| run_at(level, job.lanes(), Chroma::<true>(job, filter)));
    compare(4, filter(false), |level, job, filter| run_at(level, job.lanes(), Chroma::<false>(job, filter)));
}

#[test]
fn cross_component_versions_agree() {
    let coefficients = |noise: &mut Noise, _| [(); 7].map(|()| noise.pick(&[-64, -64, -8, -1, 0, 2, 16, 64, 64]));
    for shifts in [(1, 1), (1, 0), (0, 0)] {
        compare(8, coefficients, |level, job, coefficients| {
            let kernel = CrossComponent { job, shifts, coefficients };
            run_at(level, kernel.lanes(), kernel);
        });
    }
}

use blockscope_core::kernels::{Block, BlockMut, Sample};

use super::direction::Directions;
use super::filter::{Filter, Job, OUTSIDE};
use crate::harness::{Noise, run_at, same_at_all_levels};
use crate::headers::CdefStrength;

fn directions(samples: &[u16], starts: &[usize], scale: u8, lanes: usize) -> Vec<(u8, u32)> {
    same_at_all_levels(&format!("{samples:?}"), |level| {
        let mut out = vec![(0, 0); starts.len()];
        run_at(level, lanes, Directions { samples: Block::new(samples, 24), starts, scale, out: &mut out });
        out
    })
}

#[test]
fn stripes_have_their_own_direction() {
    // A line that is level along each direction, from up and right through horizontal to nearly vertical.
    for (direction, (per_x, per_y)) in (0..).zip([(2, 2), (1, 2), (0, 2), (-1, 2), (-2, 2), (2, -1), (2, 0), (2, 1)]) {
        let wave = |i: i32| 128.0 + 100.0 * (f64::from(per_x * (i % 24) + per_y * (i / 24)) * 0.6).sin();
        let samples: Vec<_> = (0..24 * 8).map(|i| wave(i) as u16).collect();
        assert_eq!(directions(&samples, &[0], 0, 16)[0].0, direction);
    }
}

fn check_filter<S: Sample + PartialEq>(random: &mut Noise, scale: u8) {
    let mut samples = [0; 24 * 13];
    random.fill(&mut samples, 8 + scale);
    let lanes = random.pick(&[8, 16]);
    directions(&samples, &[0, 8, 40], scale, lanes);
    if random.pick(&[false, true]) {
        (0..samples.len()).filter(|i| i % 24 < 2 || i / 24 < 2).for_each(|i| samples[i] = OUTSIDE);
    }
    let jobs = [0, 8].map(|x| {
        let primary = random.between(-4 << scale, 15 << scale).max(0) as u8;
        let strength = CdefStrength { primary, secondary: random.pick(&[0, 1, 2, 4]) << scale };
        Job { x, y: 0, strength, direction: random.between(0, 7) as u8 }
    });
    let (size, damping) = (random.pick(&[(8, 8), (4, 8), (4, 4)]), random.between(2, 6) as u8 + scale);
    same_at_all_levels(&format!("{size:?} {scale}"), |level| {
        let mut filtered = [S::default(); 16 * 8];
        let (source, out) = (Block::new(&samples, 24), BlockMut::packed(&mut filtered, 16, 8));
        run_at(level, lanes, Filter { source, jobs: &jobs, size, damping, scale, out });
        filtered
    });
}

#[test]
fn the_vector_versions_give_what_the_plain_ones_do() {
    let random = &mut Noise::new(1);
    for _ in 0..200 {
        check_filter::<u8>(random, 0);
        [0, 2, 4].into_iter().for_each(|scale| check_filter::<u16>(random, scale));
    }
}

use std::collections::BTreeSet;

use super::Pass;
use crate::harness::{Noise, run_at, same_at_all_levels};
use crate::model::{Samples, Segment};

#[test]
fn the_vector_version_gives_what_the_plain_one_does() {
    let (random, mut applied) = (&mut Noise::new(1), BTreeSet::new());
    for _ in 0..400 {
        let (bit_depth, sharpness, plane) =
            (random.pick(&[8, 10, 12]), random.pick(&[0, 0, 3, 7]), random.pick(&[0, 0, 1]));
        let (is_vertical, lanes) = (random.pick(&[false, true]), random.pick(&[8, 16]));
        let mut values = [0; 32 * 32];
        random.fill(&mut values, bit_depth);
        // One edge, through the middle.
        let mut segments = [Segment::default(); 8 * 8];
        for segment in &mut segments[32..40] {
            let coded = (4 * random.between(1, 63) + random.between(1, 3)) as u8;
            *segment = Segment(random.pick(&[0, coded, coded, coded]));
        }
        let filtered = |run: &mut dyn FnMut(Pass)| {
            let samples = &mut Samples::default();
            samples.reset(32, 0..32);
            (0..).zip(values.chunks(32)).for_each(|(y, row)| samples.row_mut(y, 0..32).copy_from_slice(row));
            run(Pass { edges: segments.chunks_exact(8), is_vertical, plane, sharpness, bit_depth, top: 0, samples });
            (0..32).flat_map(|y| samples.row(y, 0..32).to_vec()).collect::<Vec<_>>()
        };
        same_at_all_levels(&format!("{segments:?}"), |level| filtered(&mut |pass| run_at(level, lanes, pass)));
        filtered(&mut |pass| pass.by_segment(|edge| applied.extend(edge.applied)));
    }
    assert_eq!(applied, [0, 4, 6, 8, 14].into());
}

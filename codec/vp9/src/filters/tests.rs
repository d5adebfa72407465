use std::collections::BTreeSet;

use blockscope_core::Rect;
use blockscope_core::kernels::{Block, Sample};

use super::Pass;
use crate::harness::{Noise, run_at, same_at_all_levels, widened};
use crate::model::{Edges, Samples};

fn compare<S: Sample>(bit_depth: u8) {
    let (random, mut applied) = (&mut Noise::new(1), BTreeSet::new());
    for _ in 0..200 {
        let mut values = [0; 32 * 32];
        random.fill(&mut values, bit_depth);
        let (mut edges, sharpness) = (Edges::default(), random.pick(&[0, 0, 3, 7]));
        // One edge each way, through the middle.
        for pass in &mut edges.0 {
            for segment in 0..4 {
                let coded = (4 * random.between(1, 63) + random.between(1, 3)) as u64;
                pass[4] |= random.pick(&[0, coded, coded, coded]) << (8 * segment);
            }
        }
        let filtered = |run: &mut dyn FnMut(Pass<S>)| {
            let (samples, area) = (&mut Samples::default(), Rect::new(0, 0, 32, 32));
            samples.reset(32, 0..32);
            samples.block_mut(area).convert_from(Block::new(&values, 32));
            run(Pass { edges: &[[edges; 2]], plane: 0, width: 64, top: 0, sharpness, bit_depth, samples });
            (0..32).flat_map(|y| widened(samples.block(0, y).row(0, 32))).collect::<Vec<_>>()
        };
        same_at_all_levels(&format!("{edges:?}"), |level| filtered(&mut |pass| run_at(level, 16, pass)));
        filtered(&mut |pass| pass.by_segment(|edge| applied.extend(edge.applied)));
    }
    assert_eq!(applied, [0, 4, 8, 16].into());
}

#[test]
fn the_vector_version_gives_what_the_plain_one_does() {
    compare::<u8>(8);
    compare::<u16>(10);
    compare::<u16>(12);
}

use blockscope_core::kernels::{Block, BlockMut, Sample};

use super::filter::Interpolation;
use crate::harness::{Noise, noise_as, run_at, same_at_all_levels};
use crate::tables::filters::TAPS;

fn compare<S: Sample>(bit_depth: u8) {
    let random = &mut Noise::new(bit_depth.into());
    // Every filter meets samples that are all extreme, where a sum would overflow.
    for (seed, number) in (0..8 * TAPS.len()).map(|i| (i as u64, i / 8)) {
        let (w, h) = (random.pick(&[4, 8, 16, 32, 64]), random.pick(&[4, 8, 32]));
        let phase = |number: usize| (!number.is_multiple_of(16)).then(|| &TAPS[number]);
        let other = random.pick(&[0, number, 63 - number]);
        let taps = random.pick(&[[number, other], [other, number]]).map(phase);
        let (window, averages) = (noise_as::<S>(seed, 96 * 40, bit_depth), random.pick(&[false, true]));
        same_at_all_levels(&format!("{w}x{h} {taps:?} {averages}"), |level| {
            let mut samples = noise_as::<S>(seed + 2, 72 * 33, bit_depth);
            let (window, out) = (Block::new(&window, 96), BlockMut::new(&mut samples, 72, w, h));
            run_at(level, w, Interpolation { window, taps, averages, bit_depth, out });
            samples
        });
    }
}

#[test]
fn the_vector_version_gives_what_the_plain_one_does() {
    compare::<u8>(8);
    compare::<u16>(12);
}

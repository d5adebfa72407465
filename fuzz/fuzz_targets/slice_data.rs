//! A built-in sample in which the input replaces the end of one slice. It needs no seeds.
#![no_main]

use std::ops::Range;
use std::sync::LazyLock;

use blockscope_assets::ALL_SAMPLES;

/// Each sample with the place of one of its first slices.
static SLICES: LazyLock<Vec<(&[u8], Range<usize>)>> = LazyLock::new(|| {
    let slices_of = |bytes: &'static [u8]| {
        let index = blockscope_fuzz::open(bytes).unwrap().index();
        let slices = index.nals.iter().filter(|nal| nal.header.is_vcl).take(4);
        slices.map(|nal| (bytes, nal.offset as usize..nal.offset as usize + nal.size as usize)).collect::<Vec<_>>()
    };
    ALL_SAMPLES.iter().flat_map(|sample| slices_of(sample.bytes)).collect()
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let &[slice, kept, trace, ref data @ ..] = input else { return };
    let (sample, slice) = &SLICES[usize::from(slice) % SLICES.len()];
    let cut = slice.end.min(slice.start + 2 + usize::from(kept));
    let file = [&sample[..cut], data].concat();
    blockscope_fuzz::open(&file).inspect(|stream| blockscope_fuzz::decode(stream, trace.into()));
});

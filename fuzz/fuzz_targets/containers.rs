//! Any bytes as a file. Seed it with `analysis/tests/files/fixtures`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    blockscope_fuzz::open(bytes).or_else(|| blockscope_fuzz::salvage(bytes)).inspect(|stream| _ = stream.frame_rate());
});

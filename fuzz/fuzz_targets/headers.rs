//! Raw streams, decoded with whatever their headers allow. Seed it with `assets/samples` and
//! `analysis/tests/files/fixtures/metadata`; a small `-max_len` keeps the search on the headers.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    blockscope_fuzz::open(bytes).inspect(|stream| blockscope_fuzz::decode(stream, bytes.len()));
});

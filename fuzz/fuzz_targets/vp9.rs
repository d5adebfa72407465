//! VP9 files, decoded. Seed it with `codec/vp9/tests/decode/data` and `analysis/tests/files/fixtures/vp9`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let stream = blockscope_fuzz::open(bytes).filter(|stream| stream.codec_id().key() == "vp9");
    stream.inspect(|stream| blockscope_fuzz::decode(stream, bytes.len()));
});

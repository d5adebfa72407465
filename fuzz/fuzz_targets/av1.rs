//! AV1 files at any operating point, decoded with film grain. Seed it with `analysis/tests/files/fixtures/av1`.
#![no_main]

use blockscope_analysis::Stream;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let operating_point = if bytes.len() % 4 == 3 { (bytes.len() / 4 % 8) as u8 } else { 0 };
    let opener = Stream::opener().operating_point(operating_point).film_grain(true);
    let stream = blockscope_fuzz::open_with(opener, bytes).filter(|stream| stream.codec_id().key() == "av1");
    stream.inspect(|stream| blockscope_fuzz::decode(stream, bytes.len() / 4));
});

//! Any bytes as a playlist beside real segments. Seed it with those in `analysis/tests/files/fixtures/delivery`.
#![no_main]

use std::fs;
use std::sync::LazyLock;

use blockscope_analysis::{Stream, conformance};
use tempfile::TempDir;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| {
    let folder = tempfile::tempdir().unwrap();
    for name in ["hls", "ranges", "dash", "list"] {
        let fixtures = format!("{}/../analysis/tests/files/fixtures/delivery/{name}", env!("CARGO_MANIFEST_DIR"));
        for entry in fs::read_dir(fixtures).unwrap().map(Result::unwrap) {
            fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
        }
    }
    folder
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = FOLDER.path().join("playlist");
    fs::write(&path, bytes).unwrap();
    if let Ok(stream) = Stream::opener().path(path) {
        stream.index_all();
        stream.contents().lines();
        conformance::check(&stream);
    }
});

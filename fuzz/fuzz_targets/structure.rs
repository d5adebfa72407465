//! Any bytes as a tree of boxes, elements or packets. Seed it with `analysis/tests/files/fixtures`.
#![no_main]

use blockscope_analysis::internal::structure::{Folding, Outline, Structure};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(structure) = Structure::of_bytes(bytes.to_vec()) else { return };
    for (folding, is_json) in [(Folding::None, false), (Folding::Decades, true)] {
        Outline { depth: None, folding, is_json }.write(&structure, &mut std::io::sink(), &|| true).unwrap();
    }
});

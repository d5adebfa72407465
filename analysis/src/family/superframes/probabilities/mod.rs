//! How a frame's probabilities are loaded, changed by its header, adapted to its symbols and saved.

mod figures;

use std::ops::Range;

use blockscope_core::decode::DecodedPicture;
use blockscope_vp9::internal::probability_tables::{self, Table};
use blockscope_vp9::internal::{FrameHeader, Probabilities, ProbabilityStory};
pub use figures::figures;
use serde_json::{Map, Value, json};

use super::tables;
use crate::Picture;
use crate::records::rounded;

/// Whether its codec has probabilities that adapt once in each frame.
pub fn are_in(picture: &Picture) -> bool {
    tables::header_of(picture).is_some()
}

/// What happened to some probabilities in a frame.
struct Tally {
    /// By the compressed header.
    changed: usize,
    decisions: u64,
    /// What those cost by the probabilities as they were loaded, and as they were used.
    bits: [f64; 2],
    /// How many leave the frame otherwise than they were loaded.
    moved: usize,
}

/// Those that the frame ends with, unless damage has cost it them.
fn last<'a>(story: &'a ProbabilityStory, header: &FrameHeader) -> Option<&'a Probabilities> {
    if header.frame_parallel_decoding_mode { Some(&story.used) } else { story.adapted.as_ref() }
}

impl Tally {
    fn of(story: &ProbabilityStory, header: &FrameHeader, numbers: Range<usize>) -> Self {
        let differing = |other: &Probabilities| numbers.clone().filter(|&i| other.0[i] != story.loaded.0[i]).count();
        let bits = |probabilities: &Probabilities| {
            let counted = numbers.clone().filter(|&i| story.counts[i] != [0; 2]);
            counted.fold(0.0, |sum, i| {
                let ([zeros, ones], chance) = (story.counts[i].map(f64::from), f64::from(probabilities.0[i]) / 256.0);
                sum - zeros * chance.log2() - ones * (1.0 - chance).log2()
            })
        };
        Self {
            changed: differing(&story.used),
            decisions: story.counts[numbers.clone()].iter().flatten().copied().map(u64::from).sum(),
            bits: [bits(&story.loaded), bits(&story.used)],
            moved: last(story, header).map_or(0, differing),
        }
    }
}

/// What `stats --probabilities` and Python give. `None` in another codec, and where damage has cost a frame its
/// probabilities. Scripts depend on its keys.
pub fn record(picture: &DecodedPicture) -> Option<Value> {
    let (tables, header) = tables::frame(picture)?;
    let story = tables.probabilities.as_deref()?;
    let table = |table: &Table| {
        let Tally { changed, decisions, bits, moved } = Tally::of(story, header, table.numbers());
        let of = |probabilities: &Probabilities| json!(probabilities.0[table.numbers()]);
        let (subscripts, shape): (Vec<_>, Vec<_>) = table.subscripts.iter().copied().unzip();
        let record = json!({
            "subscripts": subscripts, "shape": shape,
            "changed": changed, "decisions": decisions, "bits_as_loaded": rounded(bits[0]), "bits": rounded(bits[1]),
            "moved": moved, "loaded": of(&story.loaded), "used": of(&story.used),
            "counts": story.counts[table.numbers()], "adapted": story.adapted.as_ref().map(of),
        });
        (table.name.to_owned(), record)
    };
    Some(json!({
        "context": header.context(),
        "loaded_from": header.sources.probabilities,
        "contexts": header.contexts,
        "adapts": !header.frame_parallel_decoding_mode,
        "saves": header.refresh_frame_context,
        "compressed_header_bits": 8 * header.compressed.len(),
        "tables": probability_tables::ALL.iter().map(table).collect::<Map<_, _>>(),
    }))
}

//! What only Blockscope's own command line needs. It is not offered, and may change in any release.

use std::path::Path;

use blockscope_analysis::Stream;
use blockscope_analysis::internal::report::Bookmark;

use super::report;
use super::settings::Settings;
use super::terms::{Source, Start};

/// At one of AV1's operating points.
pub fn at_operating_point(start: Start, operating_point: Option<u8>) -> Start {
    Start { operating_point, ..start }
}

/// With a sound file from the same camera, for an MP4 file without an index.
pub fn like(start: Start, sound_file: Option<&Path>) -> Start {
    Start { like: sound_file.map(Path::to_owned), ..start }
}

/// Those that the user has set in a file's open track.
pub fn stored_bookmarks(stream: &Stream) -> Vec<Bookmark> {
    let Some((settings, file)) = Settings::default_path().zip(stream.path()) else { return Vec::new() };
    report::bookmarks(&Settings::load(&settings), &Source::File(file.into()), stream)
}

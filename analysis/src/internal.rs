//! What only Blockscope's own crates need. It is not offered, and may change in any release.

use std::sync::Arc;

use blockscope_core::model::CodecId;

use crate::compare::Comparison;
pub use crate::compare::origin::Origin;
pub use crate::compare::units::{unit_error, unit_ssim};
pub use crate::compat::{qp_scale, takes_stage};
pub use crate::container::lack::Lack;
use crate::draw::Scene;
pub use crate::draw::export::pair::{side_by_side, wiped};
pub use crate::draw::legend::standing_legends;
pub use crate::draw::legend_pair::joined_legends;
pub use crate::records::syntax::nal_record;
pub use crate::registry::{all_stages, listed as listed_codecs, unit_name};
pub use crate::salvager::{wants_sound_file, with_clear_headers};
pub use crate::schedule::{Gathering, Showings};
use crate::{OpenError, Stream, registry};

/// A scene whose overlays lie on a map, or on samples that are coloured by their value. They then fill no block.
pub fn over_colours(scene: Scene<'_>, is_over_colours: bool) -> Scene<'_> {
    Scene { is_over_colours, ..scene }
}

/// A block's syntax elements under the structures that they belong to.
pub mod structures {
    pub use crate::family::structures::{holds_levels, level_names, runs, why_empty};
}

/// What differs from one family of codecs to another.
pub mod family {
    pub use crate::draw::diagram::slots::slots_over_time;
    pub use crate::family::answers::{
        coded_shifts, distinct_lists, filter_level_of, has_block_trees, has_film_grain, has_matrices, has_order_counts,
        has_picture_filters, has_slices, has_temporal_ids, is_held_back, is_never_shown, named_modes, note_on_unshown,
        partition_depth, render_size, segment_of, slots, transform_name, transform_quantiser, unshown_before,
        vector_difference,
    };
    pub use crate::family::{NamedMode, SegmentOf, Slot};
}

/// What only AV1 has. Each function has an answer for the other codecs too.
pub mod superblocks {
    pub use crate::family::superblocks::matrices::quantiser_matrices;
    pub use crate::family::superblocks::tables::{
        among_blocks, block_bounds, cdfs, coded_width, has_matrices, is_before_upscaling,
    };
}

/// What only VP9 has: probabilities that adapt once in each frame.
pub mod probabilities {
    pub use crate::family::superframes::decisions::{Decision, decisions};
    pub use crate::family::superframes::probabilities::{are_in, figures, record};
}

/// A codec's own words for what the ITU's codecs call POC, QP, NAL unit and so on. Any other text stays as it is.
pub mod words {
    use std::ops::RangeInclusive;

    use blockscope_core::standard::Standard;

    use crate::registry::family;

    /// Inside a sentence.
    pub fn term(standard: &Standard, usual: &'static str) -> &'static str {
        family(standard).words().term(usual)
    }

    /// Over a column, or on a tab.
    pub fn heading(standard: &Standard, usual: &'static str) -> &'static str {
        family(standard).words().heading(usual)
    }

    /// Over a narrow column in the window.
    pub fn short_heading(standard: &Standard, usual: &'static str) -> &'static str {
        family(standard).words().short_heading(usual)
    }

    /// The same in a terminal.
    pub fn short(standard: &Standard, usual: &'static str) -> &'static str {
        family(standard).words().short(usual)
    }

    /// What a user might look for among a stream's units.
    pub fn unit_types(standard: &Standard) -> &'static str {
        family(standard).words().unit_types
    }

    /// Where the syntax of a block and that of its CTU are shown apart: each one's label, and what it holds.
    pub fn syntax_scopes(standard: &Standard) -> Option<[[&'static str; 2]; 2]> {
        family(standard).words().syntax_scopes
    }

    /// What a picture uses if it has no figures of its filters.
    pub fn no_filters(standard: &Standard) -> &'static str {
        family(standard).words().no_filters
    }

    /// The values that its quantisers can have.
    pub fn quantisers(standard: &Standard) -> RangeInclusive<i32> {
        family(standard).words().quantisers.clone()
    }
}

/// What every other way to code a block would have cost.
pub mod choices {
    pub use blockscope_encode::choices::{Kind, Rival, Row, Table};

    pub use crate::choices::{
        BlockQuestion, Choices, ErrorSplit, Explored, Gain, Gains, Obstacle, PictureChoices, Refusal, Report, Saving,
        Savings, can_be_tried, rival_of,
    };
    use crate::draw::Scene;
    pub use crate::draw::diagram::choices::{RowFigure, figures, row_samples};
    pub use crate::draw::overlay::saving::NAME as OVERLAY;

    /// A scene for the overlay of savings.
    pub fn with_savings<'a>(scene: Scene<'a>, savings: Option<&'a Savings>) -> Scene<'a> {
        Scene { savings, ..scene }
    }

    /// A scene whose selected block's candidates are shown with their costs.
    pub fn with_table<'a>(scene: Scene<'a>, table: Option<&'a Table>) -> Scene<'a> {
        Scene { table, ..scene }
    }
}

/// How bright the dynamic HDR metadata says that each picture is.
pub mod brightness {
    pub use crate::draw::chart::brightness::COLOURS;
    pub use crate::index::brightness::{Brightness, FIGURES, is_stated, of_pictures};
}

/// Two encodes of one clip, side by side.
pub mod encodes {
    pub use crate::encodes::{Counterparts, Diff, Entry, Section, at_stage, block_table, told_apart};
}

/// The smallest raw stream that decodes some pictures exactly.
pub mod extract {
    pub use crate::extract::{Extract, Stop, Wanted, extension_of};
}

/// A unit's numbers at each step of decoding.
pub mod numbers {
    pub use crate::numbers::{Cell, Grid, Numbers, Quantity};
}

/// Verifying a stream while it arrives.
pub mod pipe {
    pub use crate::pipe::{Asked, Bounds, Live, Piped, open};
}

/// One page to hand to a colleague.
pub mod report {
    pub use crate::report::{Bookmark, Encode, Report, Subject, Written};
}

/// Writing a stream again.
pub mod recode {
    pub use blockscope_encode::recode::Settings;

    pub use crate::draw::diagram::study::{recoded_curves, recoded_study, recoded_totals};
    pub use crate::recode::{Ladder, Ladders, RecodedRun, Recoding, STACK_BYTES, Stop, Summary};
    pub use crate::records::study::write_study_json_with;
    pub use crate::records::summary::design_settings;
}

/// Encodes against their source, by any metric.
pub mod quality {
    use std::fs::File;
    use std::sync::Arc;

    pub use crate::compare::ladder::{Ladder, Rung};
    pub use crate::compare::map::ScoreMap;
    pub use crate::compare::measurement::{Measurement, Measures, Scored, sweep_scores};
    pub use crate::compare::scaling::UPSCALE_HINT;
    pub use crate::compare::scores::{Metric, Metrics, Scores};
    use crate::compare::{Comparison, SourceOptions};
    pub use crate::draw::chart::chart_of_one;
    pub use crate::draw::chart::curves::ladder_curves;
    pub use crate::draw::contrast::contrast_of_scores;
    pub use crate::records::comparison::{comparison_rows, comparison_summary};
    pub use crate::records::ladders::{Clip, delta_key, doubts, judged_by, ladders_json, mean_delta};
    pub use crate::records::totals::StatsTotals;
    use crate::source::Source;
    pub use crate::yuv::alone::{is_uncompressed, open_uncompressed};
    pub use crate::yuv::layout::{has_raw_extension, size_in_name};
    use crate::{OpenError, Stream};

    /// [`Comparison::open_with`] for a file that is open already and may have no path.
    pub fn compare_with_file(
        stream: &Arc<Stream>,
        (name, file): (&str, File),
        options: &SourceOptions,
    ) -> Result<Arc<Comparison>, OpenError> {
        Comparison::of_source(stream, name, Source::of_file(file, None)?, options)
    }

    /// A sentence about the counterpart, if the two differ in their numbers of pictures.
    pub fn length_note(comparison: &Comparison) -> Option<String> {
        comparison.length_note()
    }
}

/// The wrapper's times and a player's, for charts and their axes.
pub mod timing {
    pub use crate::compare::edits::FOLLOW_HINT;
    pub use crate::draw::chart::ruler::{Counting, Ruler, clock};
    pub use crate::draw::chart::{by_frames, chart_of_rates};
    pub use crate::timing::{Frames, Leads, SlidingRates, durations, variable_duration};
}

/// A playlist's renditions and segments.
pub mod playlist {
    pub use crate::playlist::{files_of, has_segments_beside, without_parts};
    pub use crate::segments::{Segment, name_segments, playlist_format, rendition_label, segment_at, segments};
}

/// The tree of a file's boxes, elements or packets.
pub mod structure {
    pub use crate::structure::{
        Folding, Kind, Listing, Node, Outline, Pid, Stop, Structure, Survey, Value, picture_in, places_of,
    };
}

/// Telling a cause once, however often it comes.
pub mod repeats {
    pub use crate::repeats::{FEW, cause_of, extent, fold};
}

/// A [`Comparison`] with a stream that need not be a file.
pub fn compare_streams(stream: &Arc<Stream>, other: Arc<Stream>, offset: i32) -> Result<Arc<Comparison>, OpenError> {
    Comparison::of_streams(stream, other, offset)
}

/// What stands over a column of CTUs, or of what a codec has in their place.
pub fn ctu_heading(codec: CodecId) -> &'static str {
    registry::family(codec.standard()).words().ctu_heading
}

/// Each term of the glossary with its line, in the order of the alphabet.
pub fn glossary_entries() -> impl Iterator<Item = (&'static str, &'static str)> {
    crate::draw::glossary::ENTRIES.iter().copied()
}

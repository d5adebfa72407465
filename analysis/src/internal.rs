//! What only Blockscope's own crates need. It is not offered, and may change in any release.

use std::sync::Arc;

use blockscope_core::model::CodecId;

pub use crate::compare::origin::Origin;
pub use crate::compare::units::{unit_error, unit_ssim};
use crate::compare::{ComparedPicture, Comparison};
pub use crate::draw::export::pair::{side_by_side, wiped};
pub use crate::registry::{all_stages, listed as listed_codecs};
pub use crate::schedule::{Gathering, Showings};
use crate::{OpenError, Stream, registry};

/// A block's syntax elements under the structures that they belong to.
pub mod structures {
    pub use crate::family::structures::{holds_levels, runs, why_empty};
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

/// Writing a stream again.
pub mod recode {
    pub use blockscope_encode::recode::Settings;

    pub use crate::draw::diagram::study::{recoded_curves, recoded_study, recoded_totals};
    pub use crate::recode::{Ladder, Ladders, RecodedRun, Recoding, STACK_BYTES, Stop, Summary, settings_of};
    pub use crate::records::study::write_study_json_with;
}

/// Telling a cause once, however often it comes.
pub mod repeats {
    pub use crate::repeats::{FEW, cause_of, extent, fold};
}

/// [`Comparison::pictures`], each with the origin of its first differing sample.
pub fn traced_pictures(
    comparison: &Arc<Comparison>,
) -> impl Iterator<Item = Result<(ComparedPicture, Option<Origin>), OpenError>> + use<> {
    comparison.traced_pictures()
}

/// A [`Comparison`] with a stream that need not be a file.
pub fn compare_streams(stream: &Arc<Stream>, other: Arc<Stream>, offset: i32) -> Result<Arc<Comparison>, OpenError> {
    Comparison::of_streams(stream, other, offset)
}

/// What stands over a column of CTUs, or of what a codec has in their place.
pub fn ctu_heading(codec: CodecId) -> &'static str {
    registry::family(codec.standard()).words().ctu_heading
}

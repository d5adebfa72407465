//! The one overlay that needs the source.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use blockscope_analysis::OpenOptions;
use blockscope_analysis::draw::Overlay;
use blockscope_analysis::internal::choices::{Choices, OVERLAY, Savings};
use blockscope_core::index::PictureId;

use crate::cli::source::{self, Layout};
use crate::cli::{Failure, Opened, Status, choices};

#[derive(clap::Args)]
#[command(next_help_heading = "The source")]
pub(super) struct Source {
    /// For the overlay `saving`, or with --second: what was encoded, as a Y4M file, raw YUV or a stream
    #[arg(long, value_name = "FILE")]
    pub(super) source: Option<PathBuf>,
    /// Multiply that overlay's lambda by this
    #[arg(long, value_name = "FACTOR", default_value_t = 1.0, requires = "source")]
    lambda_scale: f64,
    #[command(flatten)]
    pub(super) layout: Layout,
}

impl Source {
    /// Those of each picture if their overlay is asked for, with the status of the source.
    pub(super) fn savings(
        &self,
        overlays: &[&Overlay],
        opened: &mut Opened,
        file: &Path,
        pictures: &[PictureId],
    ) -> Result<(HashMap<PictureId, Savings>, Status), Failure> {
        let mut all = HashMap::new();
        let path = match (&self.source, overlays.iter().any(|overlay| overlay.name == OVERLAY)) {
            (None, false) => return Ok((all, Status::Clean)),
            (None, true) => return Err(Failure::new(format_args!("the overlay {OVERLAY} needs --source"))),
            (Some(_), false) => {
                return Err(Failure::new(format_args!("--source goes with --overlay {OVERLAY} or --second")));
            }
            (Some(path), true) => path,
        };
        let choices = Choices::new(&opened.stream, pictures.iter().copied(), None, self.lambda_scale);
        let choices = choices.map_err(|refusal| Failure::at(file, refusal))?;
        let (comparison, mut reporter) =
            source::open(&opened.stream, path, &self.layout.options(OpenOptions::default()))?;
        opened.reporter.begin(choices::TRYING, choices.steps());
        let outcome = choices.run(&comparison, |mut explored| {
            // The decode for drawing reports those.
            explored.findings[0].clear();
            let savings = explored.tables.as_ref().map(|tables| Savings::of(tables, self.lambda_scale));
            all.insert(explored.picture, savings.unwrap_or_else(Savings::lacking));
            choices::tell(&explored, &mut opened.reporter, &mut reporter)
        });
        outcome.map_err(|error| Failure::at(path, error))?;
        Ok((all, reporter.finish()))
    }
}

use blockscope_analysis::study::Plan;
use blockscope_core::what_if::{DESIGNS, Design, WhatIf};
use clap::builder::{PossibleValue, PossibleValuesParser};

use super::{Failure, Opened};

const HEADING: &str = "What-ifs (not normative)";

#[derive(clap::Args)]
pub(super) struct WhatIfs {
    /// Also try a named design beside the real decode. It may be repeated, for different mechanisms
    #[arg(long, value_name = "NAME", value_delimiter = ',', ignore_case = true, value_parser = designs())]
    #[arg(help_heading = HEADING)]
    design: Vec<String>,
    #[arg(long, value_name = "NAME=VALUE", value_parser = checked, help = help())]
    #[arg(help_heading = HEADING)]
    what_if: Vec<String>,
}

fn designs() -> PossibleValuesParser {
    let value =
        |design: &Design| PossibleValue::new(design.name).help(format!("{} Against: {}", design.idea, design.against));
    PossibleValuesParser::new(DESIGNS.iter().map(value))
}

fn help() -> String {
    // A manual page runs lines together unless they are indented.
    format!("Set one option of a design. It may be repeated. The names:\n  {}", WhatIf::usage().replace('\n', "\n  "))
}

fn checked(settings: &str) -> Result<String, String> {
    WhatIf::split_settings(settings).into_iter().try_for_each(|setting| WhatIf::default().set(setting))?;
    Ok(settings.to_lowercase().replace(' ', ""))
}

impl WhatIfs {
    /// Fails for a setting that means nothing in this stream.
    pub(super) fn for_stream(&self, opened: &Opened) -> Result<WhatIf, Failure> {
        self.plan(opened).map(|plan| plan.what_if())
    }

    /// The designs, changed by the single settings.
    pub(super) fn plan(&self, opened: &Opened) -> Result<Plan, Failure> {
        Plan::named(&opened.index, &self.design, &self.what_if).map_err(Failure::new)
    }
}

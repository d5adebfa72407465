use blockscope_analysis::study::Plan;
use blockscope_core::what_if::{DESIGNS, Design, WhatIf, WhatIfOption};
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
    format!("Set one option of a design. It may be repeated. The names:\n{}", WhatIf::usage())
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
    pub(super) fn plan(&self, Opened { stream, index, .. }: &Opened) -> Result<Plan, Failure> {
        let mut plan = Plan::default();
        let standard = stream.standard();
        for design in self.design.iter().filter_map(|name| Design::named(name)) {
            if !design.applies(standard) {
                return Err(Failure::new(format!("the design {} does not apply to {}", design.name, standard.name)));
            }
            if plan.what_if().tries(design.mechanism) {
                return Err(Failure::new(format!(
                    "the design {} is for the same mechanism as an earlier one",
                    design.name
                )));
            }
            plan.add(design, standard);
        }
        for setting in self.what_if.iter().flat_map(|settings| WhatIf::split_settings(settings)) {
            plan.set(setting).map_err(Failure::new)?;
            let (name, value) = setting.split_once('=').unwrap_or_default();
            if WhatIfOption::named(name).is_some_and(|option| !option.applies_in(value, standard)) {
                return Err(Failure::new(format!("the what-if {setting} does not apply to {}", standard.name)));
            }
        }
        let ctu_size = index.largest_ctu_size();
        match plan.what_if().merge.and_then(|rules| rules.log2_region).map(|log2| 1 << log2) {
            Some(size) if size > ctu_size => {
                Err(Failure::new(format!("the what-if mer={size} is larger than this stream's CTUs of {ctu_size}")))
            }
            _ => Ok(plan),
        }
    }
}

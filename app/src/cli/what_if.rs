use blockscope_core::what_if::{WhatIf, WhatIfOption};

use super::{Failure, Opened};

#[derive(clap::Args)]
pub(super) struct WhatIfs {
    #[arg(long, value_name = "NAME=VALUE", value_delimiter = ',', value_parser = checked, help = help())]
    #[arg(help_heading = "What-ifs (not normative)")]
    what_if: Vec<String>,
}

fn help() -> String {
    format!("Also try another design beside the real decode. It may be repeated. The names:\n{}", WhatIf::usage())
}

fn checked(setting: &str) -> Result<String, String> {
    WhatIf::default().set(setting).map(|()| setting.to_lowercase().replace(' ', ""))
}

impl WhatIfs {
    /// Fails for a setting that means nothing in this stream.
    pub(super) fn for_stream(&self, Opened { stream, index, .. }: &Opened) -> Result<WhatIf, Failure> {
        let (mut what_if, codec) = (WhatIf::default(), stream.codec());
        for setting in &self.what_if {
            what_if.set(setting).map_err(Failure::new)?;
            let (name, value) = setting.split_once('=').unwrap_or_default();
            if WhatIfOption::named(name).is_some_and(|option| !option.applies(value, codec)) {
                return Err(Failure::new(format!("the what-if {setting} does not apply to {}", codec.name())));
            }
        }
        let ctu_size = index.pictures.iter().map(|picture| picture.info.sequence.ctu_size).max().unwrap_or(0);
        match what_if.merge.and_then(|rules| rules.log2_region).map(|log2| 1 << log2) {
            Some(size) if size > ctu_size => {
                Err(Failure::new(format!("the what-if mer={size} is larger than this stream's CTUs of {ctu_size}")))
            }
            _ => Ok(what_if),
        }
    }
}

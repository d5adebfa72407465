//! Find's conditions as options.

use std::ops::RangeInclusive;

use blockscope_analysis::draw::BlockFilter;
use blockscope_core::trace::PredictionMode::{self, Ibc, Inter, Intra, Palette};
use blockscope_core::trace::Tool;

use super::{ends, one_of};

#[derive(clap::Args)]
#[group(id = "conditions")]
pub(super) struct Find {
    /// Dim the blocks that do not use all of these tools
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[arg(value_parser = one_of(Tool::ALL.iter().map(|&tool| (tool.key(), "", tool))))]
    find: Vec<Tool>,
    /// Dim the blocks of any other prediction mode
    #[arg(long, value_name = "MODE")]
    #[arg(value_parser = one_of([("intra", "", Intra), ("inter", "", Inter), ("ibc", "", Ibc), ("palette", "", Palette)]))]
    find_mode: Option<PredictionMode>,
    /// Dim the blocks of any other width, in luma samples
    #[arg(long, value_name = "N|A..B", value_parser = parse_range)]
    find_width: Option<RangeInclusive<i32>>,
    /// Dim the blocks of any other height
    #[arg(long, value_name = "N|A..B", value_parser = parse_range)]
    find_height: Option<RangeInclusive<i32>>,
    /// Dim the blocks of any other QP or qindex
    #[arg(long, value_name = "N|A..B", allow_hyphen_values = true, value_parser = parse_range)]
    find_qp: Option<RangeInclusive<i32>>,
}

impl Find {
    pub(super) fn filter(&self) -> BlockFilter {
        BlockFilter {
            tools: self.find.clone(),
            mode: self.find_mode,
            width: self.find_width.clone(),
            height: self.find_height.clone(),
            qp: self.find_qp.clone(),
        }
    }
}

fn parse_range(text: &str) -> Result<RangeInclusive<i32>, &'static str> {
    let range = ends(text).or_else(|| text.parse().ok().map(|only| (only, only))).map(|(from, to)| from..=to);
    range.filter(|range| !range.is_empty()).ok_or("expected a number or a rising range, such as 16 or 8..32")
}

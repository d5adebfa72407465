//! A picture's statistics as JSON and CSV.

use std::io::{self, Write};

use blockscope_core::decode::DecodedPicture;
use blockscope_core::trace::{Bits, Tool};
use blockscope_core::what_if::WhatIf;
use serde_json::{Map, Value, json};

use super::{WhatIfTotals, rounded, what_if_summary};
use crate::family::superblocks::tables::coded_width;
use crate::statistics::{ModeClass, Share};
use crate::{Index, Picture, PictureStats};

/// What `stats` says of one picture.
#[non_exhaustive]
pub struct StatsRow {
    /// Its headers.
    pub picture: Picture,
    /// Its counts and sums.
    pub stats: PictureStats,
    /// The design that was tried.
    pub what_if: WhatIf,
    /// What that design changes.
    pub totals: Vec<WhatIfTotals>,
}

impl StatsRow {
    /// `what_if` is that of the trace's request.
    pub fn new(index: &Index, decoded: &DecodedPicture, what_if: WhatIf) -> Self {
        let picture = index.pictures[decoded.id as usize].clone();
        let totals = WhatIfTotals::of(&what_if, &picture, decoded);
        Self { stats: PictureStats::of_picture(decoded), picture, what_if, totals }
    }

    /// The columns that CSV and JSON share.
    fn columns(&self) -> Vec<(String, Value)> {
        let info = &self.picture.info;
        let stats = &self.stats;
        let Bits { partitioning, mode, motion, residual } = stats.bits;
        let data_bits = stats.data_bits.round();
        let parts = [partitioning, mode, motion, residual].map(rounded).iter().sum::<f64>();
        let columns = [
            ("picture", json!(info.id)),
            ("poc", json!(info.poc)),
            ("layer", json!(info.layer)),
            ("temporal_id", json!(info.temporal_id)),
            ("type", json!(info.slice_type)),
            ("bits", json!(info.bytes * 8)),
            ("data_bits", json!(data_bits)),
            ("partitioning_bits", json!(rounded(stats.bits.partitioning))),
            ("mode_bits", json!(rounded(stats.bits.mode))),
            ("motion_bits", json!(rounded(stats.bits.motion))),
            ("residual_bits", json!(rounded(stats.bits.residual))),
            ("other_bits", json!(rounded((data_bits - parts).max(0.0)))),
            ("qp", json!(stats.qp.map(|qp| rounded(qp.mean)))),
            ("qp_min", json!(stats.qp.map(|qp| *qp.range().start()))),
            ("qp_max", json!(stats.qp.map(|qp| *qp.range().end()))),
            ("units", json!(stats.total.units)),
            ("reads_per_sample", json!(stats.reads_per_sample.map(rounded))),
        ];
        columns.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }

    /// A share's part of the picture's area.
    pub fn percent(&self, share: Share) -> f64 {
        100.0 * f64::from(share.area) / self.area()
    }

    /// That which the blocks cover.
    pub(super) fn area(&self) -> f64 {
        f64::from(coded_width(&self.picture)) * f64::from(self.picture.info.format.height)
    }

    /// With units, area and bits for each mode, tool and block size.
    pub fn json(&self) -> Map<String, Value> {
        let keyed = |shares: Vec<(String, Share)>| -> Value {
            let used = shares.into_iter().filter(|(_, share)| share.units > 0);
            used.map(|(key, s)| (key, json!({ "units": s.units, "area": s.area, "bits": rounded(s.bits) }))).collect()
        };
        let modes = ModeClass::ALL.iter().map(|&class| (class.key().into(), self.stats.mode(class))).collect();
        let tools = self.stats.tools.iter().map(|&(tool, share)| (tool.key().into(), share)).collect();
        let sizes = self.stats.sizes.iter().map(|&((w, h), share)| (format!("{w}x{h}"), share)).collect();
        let shares =
            [("modes", modes), ("tools", tools), ("sizes", sizes)].map(|(key, shares)| (key.into(), keyed(shares)));
        let what_if = what_if_summary(&self.what_if, &self.totals).map(|summary| ("what_if".into(), summary));
        self.columns().into_iter().filter(|(_, value)| !value.is_null()).chain(shares).chain(what_if).collect()
    }

    /// One line, after that of the names if they are wanted.
    pub fn write_csv(&self, out: &mut impl Write, with_header: bool) -> io::Result<()> {
        let modes = ModeClass::ALL.map(|class| ("mode", class.key(), self.stats.mode(class)));
        let tools = Tool::ALL.iter().map(|&tool| ("tool", tool.key(), self.stats.tool(tool)));
        let shares = modes.into_iter().chain(tools).map(|(group, key, share)| {
            (format!("{group}_{}_percent", key.replace('-', "_")), json!(rounded(self.percent(share))))
        });
        let what_ifs = self.totals.iter().flat_map(|WhatIfTotals { mechanism, counts }| {
            counts.iter().map(move |(name, count)| (format!("what_if_{mechanism}_{name}"), json!(count)))
        });
        let (names, values): (Vec<_>, Vec<_>) = self.columns().into_iter().chain(shares).chain(what_ifs).unzip();
        if with_header {
            writeln!(out, "{}", names.join(","))?;
        }
        let cell = |value: &Value| match value {
            Value::Null => String::new(),
            Value::String(word) => word.clone(),
            number => number.to_string(),
        };
        writeln!(out, "{}", values.iter().map(cell).collect::<Vec<_>>().join(","))
    }
}

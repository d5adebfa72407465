//! The statistics of pictures summed up, for the stream and by picture type.

use blockscope_core::index::SliceType;
use blockscope_core::trace::Tool;
use serde_json::{Map, Value, json};

use super::{StatsRow, rounded};
use crate::statistics::ModeClass;

const TYPES: [SliceType; 3] = [SliceType::I, SliceType::P, SliceType::B];
const PARTS: [&str; 4] = ["partitioning_bits", "mode_bits", "motion_bits", "residual_bits"];

#[derive(Clone, Default)]
struct Sums {
    pictures: u64,
    bits: u64,
    data_bits: f64,
    parts: [f64; PARTS.len()],
    units: u64,
    area: f64,
    /// The sum of QP times area, and that area.
    qp: [f64; 2],
    qp_range: Option<(i32, i32)>,
    /// The area of each mode, and then of each tool.
    areas: Vec<f64>,
}

impl Sums {
    fn add(&mut self, row @ StatsRow { picture, stats, .. }: &StatsRow) {
        self.pictures += 1;
        self.bits += picture.info.bytes * 8;
        self.data_bits += stats.data_bits.round();
        let parts = [stats.bits.partitioning, stats.bits.mode, stats.bits.motion, stats.bits.residual];
        self.parts.iter_mut().zip(parts).for_each(|(sum, bits)| *sum += f64::from(bits));
        self.units += u64::from(stats.total.units);
        self.area += row.area();
        if let Some(qp) = stats.qp {
            let area = f64::from(stats.total.area);
            self.qp = [self.qp[0] + f64::from(qp.mean) * area, self.qp[1] + area];
            let own @ (least, most) = qp.range().into_inner();
            self.qp_range = Some(self.qp_range.map_or(own, |(min, max)| (min.min(least), max.max(most))));
        }
        self.areas.resize(ModeClass::ALL.len() + Tool::ALL.len(), 0.0);
        let shares = stats.modes.into_iter().chain(Tool::ALL.iter().map(|&tool| stats.tool(tool)));
        self.areas.iter_mut().zip(shares).for_each(|(sum, share)| *sum += f64::from(share.area));
    }

    fn row(&self, name: Value, all_bits: u64) -> Map<String, Value> {
        let head = [
            ("type", name),
            ("pictures", json!(self.pictures)),
            ("bits", json!(self.bits)),
            ("bits_percent", json!(rounded(100.0 * self.bits as f64 / all_bits as f64))),
            ("bits_per_picture", json!(rounded(self.bits as f64 / self.pictures as f64))),
            ("data_bits", json!(self.data_bits)),
        ];
        let parts = PARTS.into_iter().zip(self.parts.map(|bits| json!(rounded(bits))));
        let tail = [
            ("other_bits", json!(rounded((self.data_bits - self.parts.iter().sum::<f64>()).max(0.0)))),
            ("qp", json!(rounded(self.qp[0] / self.qp[1]))),
            ("qp_min", json!(self.qp_range.map(|range| range.0))),
            ("qp_max", json!(self.qp_range.map(|range| range.1))),
            ("units", json!(self.units)),
        ];
        let modes = ModeClass::ALL.map(|class| ("mode", class.key()));
        let names = modes.into_iter().chain(Tool::ALL.iter().map(|tool| ("tool", tool.key())));
        let shares = names.zip(&self.areas).map(|((group, key), area)| {
            (format!("{group}_{}_percent", key.replace('-', "_")), json!(rounded(100.0 * area / self.area)))
        });
        head.into_iter().chain(parts).chain(tail).map(|(key, value)| (key.to_owned(), value)).chain(shares).collect()
    }
}

/// Sums over the rows of `stats`.
#[derive(Default)]
pub struct StatsTotals {
    all: Sums,
    by_type: [Sums; TYPES.len()],
}

impl StatsTotals {
    /// Counts one more picture.
    pub fn add(&mut self, row: &StatsRow) {
        self.all.add(row);
        let of_type = self.by_type.iter_mut().zip(TYPES).filter(|(_, kind)| *kind == row.picture.info.slice_type);
        of_type.for_each(|(sums, _)| sums.add(row));
    }

    /// One for each type that occurs, and one of the `type` `all`. All have the same keys.
    pub fn rows(&self) -> Vec<Map<String, Value>> {
        let named = self.by_type.iter().zip(TYPES.map(|kind| json!(kind))).chain([(&self.all, json!("all"))]);
        named.filter(|(sums, _)| sums.pictures > 0).map(|(sums, name)| sums.row(name, self.all.bits)).collect()
    }
}

//! Holds each sequence against its profile, tier and level.

use blockscope_core::hrd::{HrdKind, Schedule};
use blockscope_core::index::{PictureInfo, SequenceInfo};
use blockscope_core::internal::limits::{Demand, Level, Limits, Profile, Rates};
use blockscope_core::{Fault, FaultKind};

use super::access_units::AccessUnit;
use super::buffer::{Breach, at_own_pace};
use super::sequences::runs;
use crate::Index;
use crate::timing::Pacing;

/// No level allows more pictures a second, so a faster clock is not a picture rate.
pub(super) const FASTEST: f64 = 300.0;

/// Each limit is reported once in a run of like sequences, where it is first exceeded.
pub(super) fn check(
    index: &Index,
    base_layer: &[AccessUnit],
    frame_rate: Option<f64>,
    pacing: Option<&Pacing>,
) -> Vec<Fault> {
    let mut faults = Vec::new();
    let first_stated = index.picture(0).and_then(|picture| picture.info.sequence.frame_rate);
    for pictures in runs(index) {
        let (first, last) = (pictures[0], pictures[pictures.len() - 1]);
        let from = |id| base_layer.partition_point(|unit| unit.info.id < id);
        let units = &base_layer[from(first.id)..from(last.id + 1)];
        // The file's rate is known to hold only for sequences that state what the first does.
        let frame_rate = frame_rate.filter(|&rate| rate <= FASTEST && first.sequence.frame_rate == first_stated);
        let is_base = base_layer.first().is_some_and(|unit| unit.info.layer == first.layer);
        Checker {
            limits: index.standard.limits,
            first,
            sequence: &first.sequence,
            lower_bit_rate: index.pictures[first.id as usize].look.is_lower_bit_rate,
            pacing,
            faults: &mut faults,
        }
        .check(&pictures, is_base.then_some(units), frame_rate);
    }
    faults
}

struct Checker<'a> {
    limits: &'static Limits,
    first: &'a PictureInfo,
    sequence: &'a SequenceInfo,
    lower_bit_rate: bool,
    /// Where the rate varies.
    pacing: Option<&'a Pacing>,
    faults: &'a mut Vec<Fault>,
}

impl Checker<'_> {
    /// Only the lowest layer has `units`: the buffers and rates of the others are those of whole layer sets.
    fn check(&mut self, pictures: &[&PictureInfo], units: Option<&[AccessUnit]>, frame_rate: Option<f64>) {
        let limits = self.limits;
        let high_tier = self.sequence.high_tier;
        let level_idc = (limits.level_of)(self.sequence);
        let profile = limits.profile(&self.sequence.profile);
        profile.inspect(|profile| self.check_format(profile));
        let levels = limits.levels;
        let Some(level) = levels.iter().find(|level| level.idc == level_idc) else {
            // The levels past the table's end are those without limits, or those of later editions.
            if levels.iter().any(|level| level.idc > level_idc) {
                self.report(self.first, format!("{} is {level_idc}, which is no level", limits.level_element));
            }
            return;
        };
        self.check_size(level);
        self.check_partitions(level, pictures);
        let Some(tier) = level.tier(high_tier) else {
            return self.report(self.first, format!("level {} has no High tier", self.sequence.level));
        };
        let Some(units) = units else { return };
        if let Some(declared) = self.sequence.declared.dpb_size {
            let allowed = (limits.dpb_size)(level, self.picture_size());
            self.at_most(self.first, "pictures of this size in the decoded picture buffer", declared.into(), allowed);
        }
        if let Some(frame_rate) = frame_rate {
            self.check_sample_rate(level, pictures, frame_rate);
        }
        let demand = Demand { high_tier, lower_bit_rate: self.lower_bit_rate };
        if let Some(rates) = profile.map(|profile| (limits.rates)(profile, &tier, demand)) {
            self.check_schedules(&rates);
            // A still or untimed picture has no rate to keep, and at low delay a first picture may take longer.
            let is_timed = frame_rate.is_some()
                && profile.is_some_and(|profile| !profile.is("Still"))
                && self.sequence.declared.hrd.as_ref().is_none_or(|hrd| !hrd.low_delay);
            if let Some(first) = units.first().filter(|first| is_timed && first.info.id == 0) {
                let samples = (self.picture_size() as f64).max(level.sample_rate as f64 / (limits.fastest)(level));
                self.at_most(
                    first.info,
                    "bytes in the first access unit",
                    first.sizes.units,
                    (rates.bytes_per_sample * samples) as u64,
                );
            }
            frame_rate.inspect(|&frame_rate| self.check_bit_rate(level, &rates, units, frame_rate));
        }
    }

    fn check_format(&mut self, profile: &Profile) {
        let format = self.first.format;
        let chroma_depth = if format.chroma.has_chroma() { format.chroma_bit_depth } else { 0 };
        let bit_depth = format.luma_bit_depth.max(chroma_depth);
        if bit_depth > profile.bit_depth || format.chroma > profile.chroma {
            let found = format.chroma.name();
            let name = profile.name;
            let allowed = format!("{}-bit {}", profile.bit_depth, profile.chroma.name());
            self.report(
                self.first,
                format!("the pictures are {bit_depth}-bit {found}; the {name} profile allows {allowed}"),
            );
        }
    }

    fn picture_size(&self) -> u64 {
        let (width, height) = self.sequence.declared.max_size;
        u64::from(width) * u64::from(height)
    }

    fn check_size(&mut self, level: &Level) {
        let (width, height) = self.sequence.declared.max_size;
        self.at_most(self.first, "luma samples in a picture", self.picture_size(), level.picture_size);
        self.at_most(self.first, "luma samples along a picture's side", width.max(height).into(), level.longest_side());
        if let Some(breach) = (self.limits.further_breach)(level, self.sequence) {
            self.report(self.first, breach);
        }
    }

    fn check_partitions(&mut self, level: &Level, pictures: &[&PictureInfo]) {
        let mut limit = |what, allowed, count: &dyn Fn(&PictureInfo) -> u64| {
            if let Some(info) = pictures.iter().find(|info| count(info) > allowed) {
                self.at_most(info, what, count(info), allowed);
            }
        };
        limit("slices in a picture", level.slices as u64, &|info| info.slices.len() as u64);
        limit("tile columns", level.tile_columns, &|info| info.tiles.0.into());
        limit("tile rows", level.tile_rows, &|info| info.tiles.1.into());
        limit("tiles in a picture", level.tiles, &|info| u64::from(info.tiles.0) * u64::from(info.tiles.1));
    }

    fn check_sample_rate(&mut self, level: &Level, pictures: &[&PictureInfo], frame_rate: f64) {
        if pictures.len() > 1 {
            let what = format!("luma samples a second at {} pictures a second", crate::records::rounded(frame_rate));
            self.at_most(self.first, &what, (self.picture_size() as f64 * frame_rate) as u64, level.sample_rate);
        }
    }

    /// At least one schedule of each kind must be within the limits.
    fn check_schedules(&mut self, rates: &Rates) {
        let Some(hrd) = &self.sequence.declared.hrd else { return };
        for kind in [HrdKind::Nal, HrdKind::Vcl] {
            let (bit_rate, cpb_size) = rates.of(kind);
            let excess =
                |schedule: &&Schedule| (schedule.bit_rate > bit_rate || schedule.cpb_size > cpb_size, schedule.index);
            if let Some(best) = hrd.schedules.iter().filter(|schedule| schedule.kind == kind).min_by_key(excess) {
                self.at_most(self.first, &format!("bits a second in the {kind} HRD"), best.bit_rate, bit_rate);
                self.at_most(self.first, &format!("bits in the {kind} HRD's buffer"), best.cpb_size, cpb_size);
            }
        }
    }

    fn check_bit_rate(&mut self, level: &Level, rates: &Rates, units: &[AccessUnit], frame_rate: f64) {
        let largest = (rates.bytes_per_sample * level.sample_rate as f64 / frame_rate) as u64;
        if let Some(unit) = units.iter().skip(1).find(|unit| unit.sizes.units > largest) {
            self.at_most(unit.info, "bytes in an access unit at this picture rate", unit.sizes.units, largest);
        }
        let (bit_rate, cpb_size) = rates.of(HrdKind::Vcl);
        let widest = Schedule { kind: HrdKind::Vcl, index: 0, bit_rate, cpb_size, cbr: false };
        let removals = at_own_pace(units, widest, frame_rate, self.pacing);
        if let Some(late) = removals.iter().position(|removal| removal.breach == Some(Breach::Underflow)) {
            let level = &self.sequence.level;
            let message = format!(
                "the picture arrives late even at level {level}'s {bit_rate} bits a second and {cpb_size} bits of buffer"
            );
            self.report(units[late].info, message);
        }
    }

    fn at_most(&mut self, picture: &PictureInfo, what: &str, found: u64, allowed: u64) {
        if found > allowed {
            self.report(picture, format!("{found} {what}; level {} allows {allowed}", self.sequence.level));
        }
    }

    fn report(&mut self, picture: &PictureInfo, message: String) {
        self.faults.push(Fault::new(FaultKind::LevelLimit, message).in_picture(picture.id));
    }
}

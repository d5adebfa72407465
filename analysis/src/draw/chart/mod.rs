//! Charts as data, which is saved as a table or drawn as a figure.

pub(crate) mod brightness;
pub(crate) mod curves;
pub(super) mod figure;
pub(crate) mod ruler;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use blockscope_core::index::PictureId;

use self::ruler::{Counting, Ruler};
use super::export::{ExportError, Page};
use super::palette::{GREEN, GREY, ORANGE, SKY, VERMILION};
use super::{Colour, Theme};
use crate::compare::PictureDifference;
use crate::compare::scores::Metric;
use crate::conformance::Removal;
use crate::internal::words;
use crate::output::PendingFile;
use crate::statistics::{ModeClass, Share};
use crate::timing::{Frames, Leads, SlidingRates, durations};
use crate::{Index, Picture, PictureStats};

/// What a [`Chart`] of a stream's pictures shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChartKind {
    /// The bits of each picture's slices.
    Bits,
    /// Their rate over the last second.
    BitRate,
    /// The least, mean and highest QP.
    Qp,
    /// The bits of partitioning, modes, motion and residuals.
    BitsByKind,
    /// The share of each prediction mode.
    Modes,
    /// The share of each tool.
    Tools,
    /// The share of each size of coding unit.
    Sizes,
    /// How long each picture is shown.
    Durations,
    /// The presentation and decoding times against the PCR or, without one, against each other.
    Times,
}

impl ChartKind {
    /// Whether it takes decoding, and not only headers.
    pub fn needs_stats(self) -> bool {
        !matches!(self, Self::Bits | Self::BitRate | Self::Durations | Self::Times)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Stacked,
    Lines,
    /// Bars that lie side by side, with names.
    Shares,
}

#[derive(Clone, Debug)]
struct Series {
    /// Its CSV column.
    name: &'static str,
    colour: Colour,
    /// NaN where there is none.
    values: Vec<f64>,
}

/// Series of numbers over named rows.
#[derive(Clone, Debug)]
pub struct Chart {
    title: String,
    form: Form,
    /// What the rows are.
    heading: &'static str,
    rows: Vec<String>,
    /// Those of the rows, unless they are shares.
    pictures: Vec<PictureId>,
    /// The lines of labels under the plot. Without any, some rows are named.
    rulers: Vec<Ruler>,
    series: Vec<Series>,
}

/// For a chart of pictures in output order: its figure counts frames and time, while its table still names pictures.
pub fn by_frames(chart: Chart, index: &Index, frames: &Frames) -> Chart {
    let frame = |(row, &id)| Some((row, frames.number_of(index, index.picture(id)?)?));
    let rulers = Ruler::of_frames(frames, chart.pictures.iter().enumerate().filter_map(frame));
    if rulers.is_empty() { chart } else { Chart { rulers, ..chart } }
}

/// [`ChartKind::BitRate`], from a rate for each picture.
pub fn chart_of_rates(pictures: &[&Picture], SlidingRates { rates, early, seconds }: &SlidingRates) -> Chart {
    let part =
        |is_early| rates.iter().enumerate().map(move |(i, &it)| if (i < *early) == is_early { it } else { f64::NAN });
    Chart::over(&format!("Bit rate over the last {seconds:.2} s"), Form::Lines, pictures.iter().map(|it| it.info.id))
        .with("bits_per_second", SKY, part(false))
        .with("window_not_yet_full", GREY, part(true))
}

/// One metric of one encode. NaN leaves a gap.
pub fn chart_of_one(metric: Metric, rows: &[(PictureId, f64)]) -> Chart {
    let chart = Chart::over(metric.label(), Form::Lines, rows.iter().map(|row| row.0));
    chart.with(metric.key(), GREEN, rows.iter().map(|row| row.1))
}

impl Chart {
    /// `pictures` are in the order of the axis. One that `stats` does not know leaves a gap.
    pub fn of_pictures(
        kind: ChartKind,
        pictures: &[&Picture],
        frame_rate: f64,
        stats: impl Fn(PictureId) -> Option<PictureStats>,
    ) -> Self {
        let ids = || pictures.iter().map(|picture| picture.info.id);
        let stats: Vec<_> = ids().map(|id| kind.needs_stats().then(|| stats(id)).flatten()).collect();
        let each = |value: fn(&PictureStats) -> Option<f32>| {
            stats.iter().map(move |stats| stats.as_ref().and_then(value).map_or(f64::NAN, f64::from))
        };
        let bits = |picture: &&Picture| picture.info.bytes * 8;
        match kind {
            ChartKind::Bits => Self::over("Bits of each picture", Form::Stacked, ids()).with(
                "bits",
                SKY,
                pictures.iter().map(|picture| bits(picture) as f64),
            ),
            ChartKind::BitRate => {
                let units = || pictures.chunk_by(|a, b| a.info.poc == b.info.poc && a.info.layer < b.info.layer);
                let sizes: Vec<u64> = units().map(|unit| unit.iter().map(bits).sum()).collect();
                let sliding = SlidingRates::by_times(pictures.iter().copied(), &sizes);
                let SlidingRates { rates, early, seconds } =
                    sliding.unwrap_or_else(|| SlidingRates::steady(&sizes, frame_rate));
                let rates = units().zip(rates).flat_map(|(unit, rate)| std::iter::repeat_n(rate, unit.len())).collect();
                let early = units().take(early).map(<[_]>::len).sum();
                chart_of_rates(pictures, &SlidingRates { rates, early, seconds })
            }
            ChartKind::Durations => Self::over("Milliseconds until the next picture", Form::Lines, ids()).with(
                "duration_ms",
                SKY,
                durations(pictures).into_iter().map(|seconds| 1e3 * seconds),
            ),
            ChartKind::Times => {
                let each = |lead: fn(Leads) -> f64| pictures.iter().map(move |picture| 1e3 * lead(Leads::of(picture)));
                match each(|it| it.decoding).any(f64::is_finite) {
                    true => Self::over("Milliseconds ahead of the PCR", Form::Lines, ids())
                        .with("pts_ms", SKY, each(|it| it.presentation))
                        .with("dts_ms", ORANGE, each(|it| it.decoding)),
                    false => Self::over("Milliseconds from decoding to presentation", Form::Lines, ids()).with(
                        "delay_ms",
                        SKY,
                        each(|it| it.delay),
                    ),
                }
            }
            ChartKind::Qp => {
                Self::over(pictures.first().map_or("QP", |it| words::heading(it.standard(), "QP")), Form::Lines, ids())
                    .with("qp_min", GREY, each(|it| Some(*it.qp?.range().start() as f32)))
                    .with("qp_max", ORANGE, each(|it| Some(*it.qp?.range().end() as f32)))
                    .with("qp", SKY, each(|it| Some(it.qp?.mean)))
            }
            ChartKind::BitsByKind => Self::over("Bits by kind", Form::Stacked, ids())
                .with("partitioning_bits", GREY, each(|it| Some(it.bits.partitioning)))
                .with("mode_bits", GREEN, each(|it| Some(it.bits.mode)))
                .with("motion_bits", SKY, each(|it| Some(it.bits.motion)))
                .with("residual_bits", ORANGE, each(|it| Some(it.bits.residual))),
            ChartKind::Modes => Self::of_shares("Modes", &stats, |it| {
                ModeClass::ALL.map(|class| (class.label().to_owned(), it.mode(class))).into()
            }),
            ChartKind::Tools => Self::of_shares("Tools", &stats, |it| {
                it.tools.iter().map(|&(tool, share)| (tool.label().to_owned(), share)).collect()
            }),
            ChartKind::Sizes => Self::of_shares("Block sizes", &stats, |it| {
                it.sizes.iter().map(|&((w, h), share)| (format!("{w}x{h}"), share)).collect()
            }),
        }
    }

    /// The coded picture buffer just before and after each picture leaves.
    pub fn of_buffer(removals: &[Removal]) -> Self {
        let each = |value: fn(&Removal) -> f64| removals.iter().map(value);
        Self::over("Bits in the coded picture buffer", Form::Lines, removals.iter().map(|removal| removal.picture))
            .with("buffer_size", ORANGE, each(|it| it.cpb_size))
            .with("before_removal", SKY, each(|it| it.fullness))
            .with("after_removal", GREEN, each(|it| it.fullness - it.bits))
    }

    /// Equal planes have no point.
    pub fn of_psnr(differences: &[PictureDifference]) -> Self {
        let each = |plane: usize| differences.iter().map(move |it| it.errors[plane].map_or(f64::NAN, |it| it.psnr()));
        Self::over("PSNR in dB", Form::Lines, differences.iter().map(|difference| difference.picture))
            .with("psnr_y", GREEN, each(0))
            .with("psnr_u", SKY, each(1))
            .with("psnr_v", VERMILION, each(2))
    }

    /// One measure of two encodes, `a` and `b`, by the pictures of the first. NaN leaves a gap.
    pub fn of_two(title: &str, rows: &[(PictureId, [f64; 2])]) -> Self {
        Self::over(title, Form::Lines, rows.iter().map(|row| row.0))
            .with("a", SKY, rows.iter().map(|row| row.1[0]))
            .with("b", ORANGE, rows.iter().map(|row| row.1[1]))
    }

    fn over(title: &str, form: Form, pictures: impl Iterator<Item = PictureId>) -> Self {
        let pictures: Vec<_> = pictures.collect();
        let rows = pictures.iter().map(PictureId::to_string).collect();
        let rulers =
            Ruler::new(Counting::Pictures, pictures.iter().map(|&id| id.into()).enumerate()).into_iter().collect();
        Self { title: title.to_owned(), form, heading: "picture", rows, pictures, rulers, series: Vec::new() }
    }

    fn with(mut self, name: &'static str, colour: Colour, values: impl Iterator<Item = f64>) -> Self {
        self.series.push(Series { name, colour, values: values.collect() });
        self
    }

    fn of_shares(
        title: &str,
        stats: &[Option<PictureStats>],
        parts: fn(&PictureStats) -> Vec<(String, Share)>,
    ) -> Self {
        let add =
            |sum: &mut [f64; 2], share: Share| *sum = [sum[0] + f64::from(share.area), sum[1] + f64::from(share.bits)];
        let mut whole = [0.0; 2];
        let mut sums = BTreeMap::<String, [f64; 2]>::new();
        for stats in stats.iter().flatten() {
            add(&mut whole, stats.total);
            let used = parts(stats).into_iter().filter(|(_, share)| share.units > 0);
            used.for_each(|(name, share)| add(sums.entry(name).or_default(), share));
        }
        let mut sums: Vec<_> = sums.into_iter().collect();
        sums.sort_by(|a, b| b.1[0].total_cmp(&a.1[0]));
        let percent = |i: usize| sums.iter().map(move |(_, sum)| 100.0 * sum[i] / whole[i].max(f64::MIN_POSITIVE));
        let rows = sums.iter().map(|(name, _)| name.clone()).collect();
        Self { heading: "name", rows, ..Self::over(title, Form::Shares, std::iter::empty()) }
            .with("area_percent", SKY, percent(0))
            .with("bits_percent", ORANGE, percent(1))
    }

    /// What it shows.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// A header and a line for each row, with this between the cells.
    pub fn table(&self, separator: char) -> String {
        let cell = |value: f64| if value.is_nan() { String::new() } else { ((value * 1e3).round() / 1e3).to_string() };
        let header =
            self.series.iter().fold(self.heading.to_owned(), |line, it| format!("{line}{separator}{}", it.name));
        let line = |(row, name): (usize, &String)| {
            self.series.iter().fold(name.clone(), |line, it| format!("{line}{separator}{}", cell(it.values[row])))
                + "\n"
        };
        header + "\n" + &self.rows.iter().enumerate().map(line).collect::<String>()
    }

    /// As CSV if the name ends in `.csv`, and otherwise like [`Page::save`].
    pub fn save(&self, path: &Path, theme: Theme, density: f32, inputs: &[&Path]) -> Result<(), ExportError> {
        if !Self::is_table(path) {
            return Page::of_figures(&[self.figure(theme)], theme).save(path, density, inputs);
        }
        let write = || -> io::Result<()> {
            let mut file = PendingFile::create(path, inputs)?;
            file.write_all(self.table(',').as_bytes())?;
            file.commit()
        };
        write().map_err(|error| ExportError::Write(path.to_owned(), error))
    }

    /// Whether [`Self::save`] writes CSV under this name.
    pub fn is_table(path: &Path) -> bool {
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("csv"))
    }
}

//! Two files on one page, as the window arranges them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use blockscope_analysis::compare::{Comparison, SourceOptions};
use blockscope_analysis::draw::export::{self, Page};
use blockscope_analysis::draw::{Contrast, ContrastMap, Samples, Scene};
use blockscope_analysis::internal::choices::OVERLAY;
use blockscope_analysis::internal::encodes::{Counterparts, told_apart};
use blockscope_analysis::internal::quality::{Metric, ScoreMap, contrast_of_scores};
use blockscope_analysis::internal::{side_by_side, wiped};
use blockscope_analysis::{Index, OpenOptions, Stream};
use blockscope_core::Frame;
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::what_if::WhatIf;

use super::page::Pane;
use super::{Look, Source, one_of};
use crate::cli::{Failure, Opened, Outcome, Reporter, Status, interrupt, source};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum View {
    SideBySide,
    Wipe,
    /// A's samples less B's
    Difference,
    A,
    B,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Two files")]
pub(super) struct Second {
    /// B: a second encode of the same pictures, or a Y4M or YUV file, which gets the first's blocks
    #[arg(long = "second", value_name = "FILE", conflicts_with_all = ["figure", "display"])]
    pub(super) path: Option<PathBuf>,
    /// How the two are arranged
    #[arg(long, value_enum, default_value = "side-by-side", requires = "path")]
    view: View,
    /// The luma column at which a wipe changes to B [default: the middle]
    #[arg(long, value_name = "X", requires = "path")]
    wipe: Option<u16>,
    /// Show where the encodes differ
    #[arg(long, value_name = "NAME", requires = "path", requires_if("better", "source"))]
    #[arg(value_parser = one_of([
        ("better", "Whose luma is nearer to the source", Contrast::Error),
        ("bits", "Who spends more", Contrast::Bits),
        ("decisions", "Where partitions or modes differ", Contrast::Decisions),
    ]))]
    contrast: Option<Contrast>,
    /// What --contrast better goes by in place of PSNR: vmaf, vmaf-4k, vmaf-neg, xpsnr, ssim, ms-ssim or psnr-yuv
    #[arg(long, value_name = "NAME", requires = "contrast")]
    metric: Option<Metric>,
    /// Show the source's samples in place of those of A or B
    #[arg(long, value_name = "SIDE", requires_all = ["path", "source"], value_parser = one_of([("a", "", 0usize), ("b", "", 1)]))]
    source_in: Option<usize>,
}

/// What is to be drawn.
pub(super) struct Order<'a> {
    pub(super) look: &'a Look,
    pub(super) what_if: WhatIf,
    pub(super) source: &'a Source,
    pub(super) files: [&'a Path; 2],
    pub(super) pictures: Vec<PictureId>,
    pub(super) output: &'a Path,
}

/// One file's share of a page.
struct Side<'a> {
    stream: &'a Stream,
    index: &'a Index,
    picture: &'a DecodedPicture,
    name: String,
    /// In place of the picture's own.
    samples: Option<&'a Frame>,
}

impl Side<'_> {
    fn scene(&self) -> Scene<'_> {
        Scene::of(self.index.pictures[self.picture.id as usize].header(), self.picture, None)
    }
}

impl Second {
    pub(super) fn run(&self, mut opened: Opened, order: Order) -> Outcome {
        let Order { look, files, output, .. } = order;
        if look.overlay.iter().any(|overlay| overlay.name == OVERLAY) {
            return Err(Failure::new(format_args!(
                "the overlay {OVERLAY} is of one file, and does not go with --second"
            )));
        }
        if self.metric.is_some() && self.contrast != Some(Contrast::Error) {
            return Err(Failure::new("--metric goes with --contrast better"));
        }
        let stream = opened.stream.clone();
        let (source_path, layout) =
            (order.source.source.as_deref(), order.source.layout.options(OpenOptions::default()));
        let options = if source_path.is_some() { SourceOptions::default() } else { layout };
        let (between, reporter) = source::open(&stream, files[1], &options)?;
        let (mut reporters, second) = (vec![reporter], between.other_stream());
        if self.contrast.is_some() && second.is_none() {
            return Err(Failure::at(files[1], "--contrast needs a coded stream"));
        }
        // Each encode against the source, with its pictures.
        let mut sources = Vec::new();
        let of_second = order.pictures.iter().filter_map(|&id| between.counterpart(id)).collect();
        for (stream, ids) in [(&stream, order.pictures.clone())].into_iter().chain(second.map(|it| (it, of_second))) {
            let Some(path) = source_path else { break };
            let (comparison, reporter): (Arc<Comparison>, _) = source::open(stream, path, &layout)?;
            sources.push((path, Counterparts::new(&comparison, ids, &TraceRequest::default()), comparison));
            reporters.push(reporter);
        }
        let inputs: Vec<_> = files.into_iter().chain(source_path).collect();
        let name = |path| told_apart(path, inputs.iter().copied());
        let (index, second_index) = (stream.index(), second.map(|second| second.index()));
        let mut counterparts = Counterparts::new(&between, order.pictures.clone(), &look.request());
        let (mut saved, mut left_out) = (0, Vec::new());
        let save = |own: Arc<DecodedPicture>| {
            let Ok((frame, other)) = counterparts.next(&own) else {
                left_out.push(format!("picture {}: {} has no picture at its place", own.id, name(files[1])));
                return Ok(());
            };
            let (mut originals, mut scores) = (Vec::new(), Vec::new());
            for ((path, source, comparison), picture) in sources.iter_mut().zip([&own].into_iter().chain(&other)) {
                originals.push(source.next(picture).map_err(|error| Failure::at(path, error))?.0);
                let map = self.metric.map(|metric| ScoreMap::of(comparison, picture, metric));
                scores.extend(map.transpose().map_err(|error| Failure::at(path, error))?);
            }
            let first = |name, samples| Side { stream: &stream, index: &index, picture: &own, name, samples };
            let b = match second.zip(second_index.as_ref()).zip(other.as_ref()) {
                Some(((stream, index), picture)) => {
                    reporters[0].findings(&index.decoding_findings(picture));
                    Side { stream, index, picture, name: format!("B: {}", name(files[1])), samples: None }
                }
                None => first(format!("B: {} under the blocks of A", name(files[1])), Some(&frame)),
            };
            let mut sides = [first(format!("A: {}", name(files[0])), None), b];
            if let Some((side, path)) = self.source_in.zip(source_path) {
                sides[side].samples = originals.get(side).or(originals.first());
                sides[side].name = format!("{} in place of {}", name(path), sides[side].name);
            }
            match self.page(&order, sides, &frame, &originals, &scores) {
                Ok(page) => {
                    let path = export::numbered(output, own.id).unwrap_or_else(|| output.into());
                    interrupt::unless_pending(|| page.save(path, look.density, &inputs).map_err(Failure::new))?;
                    saved += 1;
                }
                Err(why) => left_out.push(format!("picture {}: {why}", own.id)),
            }
            Ok(())
        };
        interrupt::put_off()?;
        let request = TraceRequest { what_if: order.what_if, ..look.request() };
        opened.decode(order.pictures.clone(), &request, |_, picture| picture, save)?;
        if let Some(why) = left_out.first().filter(|_| saved == 0) {
            return Err(Failure::at(files[0], why));
        }
        left_out.iter().for_each(|why| opened.reporter.warn(format_args!("left out {why}")));
        Ok(reporters.into_iter().chain([opened.reporter]).map(Reporter::finish).max().unwrap_or(Status::Clean))
    }

    /// `other` has B's samples laid out like A's, and `originals` the source laid out like each.
    fn page(
        &self,
        order: &Order,
        sides: [Side; 2],
        other: &Frame,
        originals: &[Frame],
        scores: &[ScoreMap],
    ) -> Result<Page, String> {
        let look = order.look;
        let scenes = sides.each_ref().map(Side::scene);
        let originals = <&[Frame; 2]>::try_from(originals).ok().map(<[_; 2]>::each_ref);
        let map = match scores {
            [a, b] => Some(contrast_of_scores(a, Some(b))),
            _ => self.contrast.and_then(|contrast| ContrastMap::new(contrast, scenes.each_ref(), originals)),
        };
        let draw = |i: usize, name: &str, samples| {
            let Side { stream, index, picture, samples: own, .. } = sides[i];
            let own = own.map(|frame| Samples::of_frame(frame, scenes[i].info.sequence.colour, look.plane));
            let pane = Pane { name, samples: Option::or(samples, own), beside: &scenes[1 - i], contrast: map.as_ref() };
            let what_if = if i == 0 { order.what_if } else { WhatIf::default() };
            look.page((stream, index), picture, &[], what_if, None, Some(pane))
        };
        let plain = |i: usize| draw(i, &sides[i].name, None);
        Ok(match self.view {
            View::A => plain(0)?,
            View::B => plain(1)?,
            View::SideBySide => side_by_side(plain(0)?, plain(1)?, look.theme),
            View::Difference => {
                let difference = Samples::Difference(&sides[0].picture.frame, other, look.plane.unwrap_or_default());
                draw(0, &format!("{} less {}", sides[0].name, sides[1].name), Some(difference))?
            }
            View::Wipe => {
                let area = look.crop.unwrap_or(scenes[0].info.format.crop);
                let x = self.wipe.map_or(area.w / 2, |x| i32::from(x) - area.x) as f32 * look.scale;
                let [left, right] =
                    [0, 1].map(|i| draw(i, &format!("{} · {}", ["Left", "Right"][i], sides[i].name), None));
                wiped(left?, right?, x, look.theme)
            }
        })
    }
}

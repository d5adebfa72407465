mod find;
mod page;
mod savings;
mod second;

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::{Arc, Mutex, PoisonError};

use blockscope_analysis::Index;
use blockscope_analysis::draw::export::{self, Format};
use blockscope_analysis::draw::{Adjustments, Display, OVERLAYS, Overlay, Theme, Topic};
use blockscope_analysis::internal::Gathering;
use blockscope_analysis::internal::{qp_scale, words};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::{Component, Rect, RefList};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use self::find::Find;
use self::savings::Source;
use self::second::{Order, Second};
use super::{Failure, Input, Outcome, PictureRange, Position, StageName, Status, WhatIfs, interrupt};

const EXAMPLES: &str = "\
Examples:
  blockscope export clip.266 --picture 2 --overlay cu,mv -o motion.png --scale 3
  blockscope export clip.266 --picture 0..16 --overlay mode -o mode-%04d.svg
  blockscope export clip.266 --picture 2 --overlay mer --select 96,48 --crop 64,16,128,96 --scale 8 -o why.png
  blockscope export clip.266 --picture 2 --select 96,48 --figure candidates --theme light -o list.svg
  blockscope export fast.265 --second slow.265 --source clip.y4m --contrast better --picture 2 -o both.png";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Coded pictures in decoding order from 0; a range includes both ends
    #[arg(long, value_name = "N|A..B")]
    picture: PictureRange,
    /// A .png or .svg file; `%d` or `%04d` in its name becomes the picture's number
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    look: Look,
    #[command(flatten)]
    what_if: WhatIfs,
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    second: Second,
}

#[derive(clap::Args)]
struct Look {
    /// Overlays, separated by commas
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    #[arg(value_parser = overlay_names())]
    overlay: Vec<&'static Overlay>,
    /// Pixels per luma sample, from 0.05 to 128; more detail appears as it grows
    #[arg(long, value_name = "K", default_value_t = 1.0, value_parser = |text: &str| number_within(text, 0.05..=128.0))]
    scale: f32,
    /// Annotate the block at this luma position, for the overlays' mechanisms or else with its candidates
    #[arg(long, value_name = "X,Y")]
    select: Option<Position>,
    /// What to annotate the selected block with instead
    #[arg(long, value_name = "LIST", value_delimiter = ',', requires = "select")]
    #[arg(value_parser = one_of(Topic::ALL.map(|topic| (topic.name(), "", topic))))]
    annotate: Vec<Topic>,
    /// Draw diagrams instead of the picture: a tab of the selected block, or a panel
    #[arg(long, value_name = "NAME", value_parser = one_of(Diagram::all()))]
    #[arg(conflicts_with_all = ["overlay", "scale", "annotate", "conditions", "crop", "stage", "change"])]
    figure: Option<Diagram>,
    /// With --figure scaling-lists: this list alone, with its full matrix and its chain
    #[arg(long, value_name = "ID", requires = "figure")]
    list: Option<u8>,
    #[command(flatten)]
    find: Find,
    /// The part of the picture to draw, in luma samples [default: the conformance window]
    #[arg(long, value_name = "X,Y,W,H", value_parser = parse_area)]
    crop: Option<Rect>,
    /// The picture after this step of decoding
    #[arg(long, value_enum)]
    stage: Option<StageName>,
    /// The change that the stage made, instead of its result
    #[arg(long, requires = "stage")]
    change: bool,
    /// One plane instead of colour; with cb or cr, --select, tu, bits and scaling are of that plane
    #[arg(long, value_parser = one_of([("y", "", Component::Y), ("cb", "", Component::Cb), ("cr", "", Component::Cr)]))]
    plane: Option<Component>,
    /// As a player shows it: turned, stretched, put together from a grid's tiles, and in the screen's colours
    #[arg(long, conflicts_with = "figure")]
    display: bool,
    /// Leave the picture in colour under overlays that would turn it grey
    #[arg(long)]
    keep_colour: bool,
    /// With --select: the unit of the chroma tree, where there are two
    #[arg(long, requires = "select")]
    chroma_tree: bool,
    /// The opacity of the overlays' colours, from 0.05 to 1 [default: 0.65]
    #[arg(long, value_name = "K", value_parser = |text: &str| number_within(text, Adjustments::OPACITIES))]
    opacity: Option<f32>,
    /// Draw vectors so many times as long, from 0.1 to 32
    #[arg(long, value_name = "K", default_value_t = 1.0)]
    #[arg(value_parser = |text: &str| number_within(text, Adjustments::VECTOR_SCALES))]
    vector_scale: f32,
    /// Show the motion of this reference list only
    #[arg(long, value_name = "LIST", value_parser = one_of([("l0", "", RefList::L0), ("l1", "", RefList::L1)]))]
    ref_list: Option<RefList>,
    /// Leave out the overlays' labels
    #[arg(long)]
    no_labels: bool,
    /// The ends of the scale of QP or qindex [default: the picture's own]
    #[arg(long, value_name = "A..B", allow_hyphen_values = true, value_parser = parse_qp_range)]
    qp_range: Option<(i32, i32)>,
    /// The colours of legends and diagrams
    #[arg(long, default_value = "dark", value_parser = theme_names())]
    theme: Theme,
    /// Enlarge a whole PNG, text and lines too, by 1 to 8 (for print)
    #[arg(long, value_name = "K", default_value_t = 1.0, value_parser = |text: &str| number_within(text, 1.0..=8.0))]
    density: f32,
}

#[derive(Clone, Copy)]
enum Diagram {
    Tab(Topic),
    ScalingLists,
    IntraHistogram,
    Picture,
    PictureFilters,
    Matrices,
    Slots,
    Probabilities,
}

impl Diagram {
    fn all() -> impl Iterator<Item = (&'static str, &'static str, Self)> {
        let panels = [
            ("scaling-lists", "", Self::ScalingLists),
            ("intra-histogram", "", Self::IntraHistogram),
            ("picture", "", Self::Picture),
            ("lmcs-alf", "", Self::PictureFilters),
            ("frame-filters", "", Self::PictureFilters),
            ("quantiser-matrices", "", Self::Matrices),
            ("slots", "", Self::Slots),
            ("probabilities", "", Self::Probabilities),
        ];
        Topic::ALL.into_iter().map(|topic| (topic.name(), "", Self::Tab(topic))).chain(panels)
    }
}

/// Accepts one of some names, which help and errors list. Each may have a description.
pub(super) fn one_of<T: Copy + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (&'static str, &'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let choices: Vec<_> = choices.into_iter().collect();
    let names =
        choices.iter().map(|&(name, help, _)| PossibleValue::new(name).help((!help.is_empty()).then_some(help)));
    PossibleValuesParser::new(names).try_map(move |text| {
        choices.iter().find(|choice| choice.0 == text).map(|choice| choice.2).ok_or("unknown name")
    })
}

fn number_within(text: &str, range: RangeInclusive<f32>) -> Result<f32, String> {
    let number = text.parse().ok().filter(|number| range.contains(number));
    number.ok_or_else(|| format!("expected a number from {} to {}", range.start(), range.end()))
}

/// Of `A..B`.
fn ends<T: FromStr>(text: &str) -> Option<(T, T)> {
    text.split_once("..").and_then(|(from, to)| from.parse().ok().zip(to.parse().ok()))
}

fn parse_qp_range(text: &str) -> Result<(i32, i32), &'static str> {
    ends::<i16>(text)
        .filter(|(from, to)| from < to)
        .map(|(from, to)| (from.into(), to.into()))
        .ok_or("expected two rising QPs, such as 22..42")
}

pub(super) fn overlay_names() -> impl TypedValueParser<Value = &'static Overlay> {
    one_of(OVERLAYS.iter().map(|&overlay| (overlay.name, overlay.description, overlay)))
}

pub(super) fn theme_names() -> impl TypedValueParser<Value = Theme> {
    one_of([("dark", "", Theme::Dark), ("light", "", Theme::Light)])
}

fn parse_area(text: &str) -> Result<Rect, &'static str> {
    match text.split(',').map(|number| number.trim().parse::<u16>().map(i32::from)).collect::<Vec<_>>()[..] {
        [Ok(x), Ok(y), Ok(w @ 1..), Ok(h @ 1..)] => Ok(Rect::new(x, y, w, h)),
        _ => Err("expected a corner and a size, such as 64,16,128,96"),
    }
}

pub(super) fn run(Args { input, picture: range, output, look, what_if, source, second }: Args) -> Outcome {
    Format::of(&output).map_err(Failure::new)?;
    if range.first != range.last && export::numbered(&output, 0).is_none() {
        return Err(Failure::new(
            "a range of pictures needs %d or %04d in the output's file name (not in a directory's)",
        ));
    }
    if matches!(look.figure, Some(Diagram::Tab(_))) && look.select.is_none() {
        return Err(Failure::new("this figure is about one block: choose it with --select X,Y"));
    }
    if look.list.is_some() && !matches!(look.figure, Some(Diagram::ScalingLists)) {
        return Err(Failure::new("--list goes with --figure scaling-lists"));
    }
    // A grid may have tiles beyond the range.
    let mut opened = input.open(Some(range).filter(|_| !look.display))?;
    let mut pictures = input.pictures(&opened.index, Some(range))?;
    if look.display {
        // A grid is drawn once, under the number of the first of its tiles that is asked for.
        let mut drawn = HashSet::new();
        pictures.retain(|&id| opened.stream.display(id).is_none_or(|display| drawn.insert(display.pictures())));
    }
    let header = opened.index.pictures[pictures[0] as usize].header();
    let (scale, standard) = (qp_scale(header.codec()), header.codec().standard());
    if look.qp_range.is_some_and(|(from, to)| !scale.contains(&from) || !scale.contains(&to)) {
        let (name, (least, most)) = (words::term(standard, "QP"), words::quantisers(standard).into_inner());
        let why = format!("--qp-range goes beyond {}'s {name}, which is from {least} to {most}", standard.usual_name);
        return Err(Failure::at(&input.file, why));
    }
    for overlay in look.overlay.iter().filter(|overlay| !overlay.suits(header)) {
        opened.reporter.warn(format_args!("the overlay {} does not apply to this stream", overlay.name));
    }
    let what_if = what_if.for_stream(&opened)?;
    if what_if.scaling.is_some() && !matches!(look.figure, Some(Diagram::ScalingLists | Diagram::Tab(_))) {
        return Err(Failure::new("the scaling what-if changes no block; --figure scaling-lists shows its bits"));
    }
    if let Some(path) = &second.path {
        let files = [input.file.as_path(), path];
        return second.run(opened, Order { look: &look, what_if, source: &source, files, pictures, output: &output });
    }
    let (savings, source_status) = source.savings(&look.overlay, &mut opened, &input.file, &pictures)?;
    let request = TraceRequest { what_if, ..look.request() };
    let stream = opened.stream.clone();
    let inputs: Vec<_> = input.files().into_iter().map(PathBuf::from).chain(source.source).collect();
    let displays = pictures.iter().map(|&id| (id, stream.display(id).filter(|_| look.display)));
    let mut omissions = HashSet::new();
    let mut views = Vec::new();
    for (id, display) in displays {
        for omission in display.iter().flat_map(Display::omissions).filter(|it| omissions.insert(it.clone())) {
            opened.reporter.warn(format_args!("picture {id} is not quite as a player shows it: {omission}"));
        }
        let parts = display.iter().flat_map(|display| display.pictures().into_iter().chain(display.alpha_picture()));
        views.push((id, parts.collect()));
    }
    let gathering = Gathering::new(views);
    let wanted = gathering.wanted();
    let gathering = Mutex::new(gathering);
    let save = move |index: &Index, part: Arc<DecodedPicture>| -> Result<_, Failure> {
        let whole = gathering.lock().unwrap_or_else(PoisonError::into_inner).add(&part);
        let mut left_out = Vec::new();
        for (picture, parts) in whole {
            let path = export::numbered(&output, picture.id).unwrap_or_else(|| output.clone());
            match look.page((&stream, index), &picture, &parts, what_if, savings.get(&picture.id), None) {
                Ok(page) => {
                    let inputs: Vec<_> = inputs.iter().map(PathBuf::as_path).collect();
                    interrupt::unless_pending(|| page.save(path, look.density, &inputs).map_err(Failure::new))?
                }
                Err(why) => left_out.push((picture.id, why)),
            }
        }
        Ok(left_out)
    };
    interrupt::put_off()?;
    let mut left_out = Vec::new();
    opened.decode(wanted, &request, save, |saved| saved.map(|why_not| left_out.extend(why_not)))?;
    left_out.sort();
    let left_out: Vec<_> = left_out.iter().map(|(id, why)| format!("picture {id}: {why}")).collect();

    let failure = (left_out.len() == pictures.len()).then(|| Failure::at(&input.file, &left_out[0]));
    left_out.iter().filter(|_| failure.is_none()).for_each(|why| opened.reporter.warn(format_args!("left out {why}")));
    match (failure, opened.reporter.finish().max(source_status)) {
        (None, status) => Ok(status),
        (Some(failure), Status::Faulty) => Err(failure.in_faulty_stream()),
        (Some(failure), _) => Err(failure),
    }
}

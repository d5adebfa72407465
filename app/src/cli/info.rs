use std::collections::BTreeSet;
use std::io::{self, Write};

use blockscope_analysis::conformance::{NeededProfiles, Requirements, SequenceRun};
use blockscope_analysis::internal::family::{
    distinct_lists, has_order_counts, has_slices, has_temporal_ids, is_held_back,
};
use blockscope_analysis::internal::playlist::{Segment, rendition_label, segments};
use blockscope_analysis::internal::recode::design_settings;
use blockscope_analysis::internal::words;
use blockscope_analysis::records::{Summary, joined, picture_headers};
use blockscope_analysis::yuv::OutputFormat;
use blockscope_analysis::{Index, Picture, Track};
use blockscope_core::index::Reference;
use blockscope_core::internal::chroma_name;
use blockscope_core::{ColourDescription, vui};
use serde_json::json;

use super::batch::Inputs;
use super::csv::Csv;
use super::json::{Rows, write_open_object};
use super::{Input, Opened, Outcome, Pictures, report};

const EXAMPLES: &str = "\
It reads headers only, so it is quick on any file.

Examples:
  blockscope info clip.mp4
  blockscope info clip.266 --json | jq '.pictures | length'";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    pictures: Pictures,
    /// Print CSV, a row per picture
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(Args { inputs, pictures, csv, json }: Args) -> Outcome {
    let mut table = csv.then(Csv::default);
    inputs.for_each(json, csv, |input| describe_file(&input.for_headers(), &pictures, table.as_mut(), json))
}

fn describe_file(input: &Input, wanted: &Pictures, csv: Option<&mut Csv>, json: bool) -> Outcome {
    let Opened { stream, index, mut reporter, .. } = input.open_headers(None)?;
    input.refuse_unsupported(&index)?;
    input.check_range(&index, wanted.range)?;
    reporter.findings(index.findings.iter());
    let summary = Summary::new(&stream, &index);
    let mut out = report::stdout();
    let pictures = input.pictures_in_layer(&index).filter(|&id| wanted.has(id)).map(|id| &index.pictures[id as usize]);
    if let Some(csv) = csv {
        let file = json!({ "file": input.file.display().to_string() });
        pictures
            .into_iter()
            .try_for_each(|picture| csv.write(&mut out, &joined(&file, picture_headers(&index, picture))))?;
    } else if json {
        write_open_object(&mut out, &summary.json(), "pictures")?;
        let mut rows = Rows::default();
        pictures.into_iter().try_for_each(|picture| rows.write(&mut out, &picture_headers(&index, picture)))?;
        rows.finish(&mut out)?;
        writeln!(out, "\n}}")?;
    } else {
        write_summary(&summary, &mut out)?;
        write_segments(&segments(&stream), &mut out)?;
        let [poc, slices, qp] = ["POC", "slices", "QP"].map(|usual| words::short(stream.standard(), usual));
        let tid = if has_temporal_ids(stream.standard()) { " TID" } else { "" };
        let slices = if has_slices(stream.standard()) { slices } else { "tiles" };
        let headings =
            format!("{poc:>7} layer{tid} {:12} {slices:>6} {qp:^4}", words::term(stream.standard(), "NAL type"));
        writeln!(out, "\npicture  output {headings}    bytes      offset       time   decoding sync  references")?;
        pictures.into_iter().try_for_each(|picture| write_picture(&mut out, &index, picture))?;
    }
    out.flush()?;
    Ok(reporter.finish())
}

fn write_summary(summary: &Summary, out: &mut impl Write) -> io::Result<()> {
    let stream = summary.stream;
    let index = summary.index;
    let standard = stream.standard();
    let mut line = |name: &str, text: String| writeln!(out, "{name:11} {}", report::harmless(text));
    line("File", format!("{}, {} bytes, {}", stream.name(), stream.file_size(), stream.wrapper().name()))?;
    for track in stream.tracks() {
        let mark = if stream.tracks().len() > 1 && track == stream.track() { "  <- shown" } else { "" };
        let rendition = rendition_label(stream, track.number).map(|label| format!(", {label}")).unwrap_or_default();
        line(&format!("Track {}", track.number), format!("{}{rendition}{mark}", describe(track)))?;
    }
    if let Some((format, sequence)) = summary.first {
        line("Codec", format!("{}, {}", standard.name, standard.describe(&sequence.capability())))?;
        design_settings(index).map_or(Ok(()), |settings| line("Design", not_standard(&settings)))?;
        let coded =
            format!("coded as {}x{} in {}s of {}", format.width, format.height, standard.ctu, sequence.ctu_size);
        let described = OutputFormat::of(&format).to_string();
        let described = described.replace(format.chroma.name(), chroma_name(format.chroma, sequence));
        line("Format", format!("{described}, {coded}"))?;
        line("Colour", describe_colour(sequence.colour))?;
    }
    let Requirements { sequences, dci, needed } = &summary.requirements;
    if sequences.len() > 1 {
        sequences.iter().try_for_each(|run| line("Sequence", describe_run(summary.index, run)))?;
        needed.iter().try_for_each(|capability| line("Needs", standard.describe(capability)))?;
    } else if let Some(sizes) = describe_sizes(index) {
        line("Sizes", sizes)?;
    }
    if !needed.is_empty() {
        line("Profiles", NeededProfiles::of(stream, &summary.requirements).to_string())?;
    }
    dci.iter().try_for_each(|capability| line("DCI", capability.to_string()))?;
    if let Some(rate) = stream.frame_rate() {
        line("Frame rate", format!("{} per second", blockscope_analysis::records::rounded(rate)))?;
    }
    let labels = |layers: Vec<u8>| layers.into_iter().map(|layer| index.layer_label(layer)).collect::<Vec<_>>();
    let others = &labels(index.undecoded_layers());
    let undecoded = if others.is_empty() { String::new() } else { format!("; not decoded: {}", listed(others)) };
    summary.contents.lines().into_iter().try_for_each(|(heading, text)| line(heading, text))?;
    if !index.pictures.is_empty() {
        line("Layers", format!("{} (showing {}){undecoded}", listed(&labels(index.layers())), index.layer()))?;
    }
    line("Tools", listed(&summary.tools))?;
    summary.contents.encoder().map_or(Ok(()), |encoder| line("Encoder", encoder.into()))?;
    let counts = (index.pictures.len(), index.output_order().len(), index.nals.len());
    let units = words::term(standard, "NAL units");
    line("Pictures", format!("{} coded, {} output, in {} {units}", counts.0, counts.1, counts.2))
}

fn write_segments(segments: &[Segment], out: &mut impl Write) -> io::Result<()> {
    if !segments.is_empty() {
        writeln!(out, "\nsegment   first pictures     bytes      offset   declared   duration  name")?;
    }
    for (number, segment) in segments.iter().enumerate() {
        let Segment { pictures, size, offset, .. } = segment;
        let first = if *pictures == 0 { "-".into() } else { segment.first_picture.to_string() };
        let [declared, real] = [segment.declared_duration, segment.duration]
            .map(|seconds| seconds.map_or("-".into(), |seconds| format!("{seconds:.3}")));
        let name = report::harmless(segment.absent.as_ref().unwrap_or(&segment.name));
        let mark = if segment.discontinuity { ", after a discontinuity" } else { "" };
        writeln!(
            out,
            "{number:7} {first:>7} {pictures:8} {size:9} {offset:11} {declared:>10} {real:>10}  {name}{mark}"
        )?;
    }
    Ok(())
}

pub(super) fn not_standard(settings: &[String]) -> String {
    format!("not standard, and only Blockscope decodes it: {}", settings.join(", "))
}

fn listed(items: &[impl ToString]) -> String {
    if items.is_empty() { "none".into() } else { items.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ") }
}

fn describe(track: &Track) -> String {
    let turn = if track.rotation == 0 {
        String::new()
    } else {
        format!(", to be shown turned {}° clockwise", track.rotation)
    };
    format!("{}, {}{turn}", track.kind.name(), track.codec_name)
}

fn describe_colour(ColourDescription { primaries, transfer, matrix, full_range, .. }: ColourDescription) -> String {
    let names = [vui::primaries_name(primaries), vui::transfer_name(transfer), vui::matrix_name(matrix)];
    let range = if full_range { "full" } else { "limited" };
    format!("primaries {}, transfer {}, matrix {}, {range} range", names[0], names[1], names[2])
}

/// Nothing if all pictures of the layer have one size.
fn describe_sizes(index: &Index) -> Option<String> {
    let windows = index.pictures.iter().filter(|it| it.info.layer == index.layer()).map(|it| it.info.format.crop);
    let sizes: BTreeSet<_> = windows.map(|window| (window.area(), window.w, window.h)).collect();
    let [least, most] = [sizes.first()?, sizes.last()?].map(|(_, w, h)| format!("{w}x{h}"));
    (sizes.len() > 1).then(|| format!("{} in one sequence, from {least} to {most}", sizes.len()))
}

fn describe_run(index: &Index, run: &SequenceRun) -> String {
    let SequenceRun { layer, first_picture, pictures, capability, max_size: (width, height), bit_depth, .. } = run;
    let (standard, sequence) = (index.standard(), &index.pictures[*first_picture as usize].info.sequence);
    let format = format!("{width}x{height} {} {bit_depth}-bit", chroma_name(run.chroma, sequence));
    let pictures = report::counted(*pictures as usize, "picture");
    format!("{pictures} of layer {layer} from picture {first_picture}: {}, {format}", standard.describe(capability))
}

fn write_picture(out: &mut impl Write, index: &Index, picture: &Picture) -> io::Result<()> {
    let Picture { info, offset, time, output_position, .. } = picture;
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".into());
    let output = or_dash(output_position.map(|position| position.to_string()));
    let [time, decoding] =
        [*time, picture.decoding_time()].map(|it| or_dash(it.map(|seconds| format!("{seconds:.3}"))));
    let sync = picture.is_sync().map_or("-", |is_sync| if is_sync { "yes" } else { "no" });
    let qp = or_dash(info.slices.first().map(|slice| slice.qp.to_string()));
    let standard = index.standard();
    let pieces =
        if has_slices(standard) { info.slices.len() } else { usize::from(info.tiles.0) * usize::from(info.tiles.1) };
    let slices = format!("{pieces} {:?}", info.slice_type);
    let tid = if has_temporal_ids(standard) { format!(" {:3}", info.temporal_id) } else { String::new() };
    let name = |reference: &Reference| match index.layer_of(info, reference) {
        _ if !has_order_counts(standard) => or_dash(reference.picture.map(|id| id.to_string())),
        Some(layer) if reference.inter_layer => format!("{} of layer {layer}", reference.poc),
        None if reference.inter_layer => format!("{} of another layer", reference.poc),
        _ => reference.poc.to_string(),
    };
    let lists = info.first_lists().into_iter().enumerate().filter(|(_, entries)| !entries.is_empty());
    let distinct = distinct_lists(index.standard()).len();
    let listed = |(list, entries): (usize, &[Reference])| {
        let label = match distinct {
            1 if has_order_counts(standard) => String::new(),
            1 => "pictures ".to_owned(),
            _ => format!("L{list} "),
        };
        format!("  {label}[{}]", entries.iter().map(name).collect::<Vec<_>>().join(", "))
    };
    let hidden = is_held_back(picture).then(|| "  hidden".to_owned());
    let references: String = lists.take(distinct).map(listed).chain(hidden).collect();
    write!(
        out,
        "{:7} {output:>7} {:7} {:5}{tid} {:12}",
        info.id,
        info.poc,
        info.layer,
        info.type_name.trim_end_matches("_FRAME")
    )?;
    writeln!(out, " {slices:>6} {qp:>3} {:9} {offset:11} {time:>10} {decoding:>10} {sync:>4}{references}", info.bytes)
}

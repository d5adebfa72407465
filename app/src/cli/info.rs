use std::io::{self, Write};

use blockscope_analysis::conformance::{self, NeededProfiles, Requirements, SequenceRun};
use blockscope_analysis::yuv::OutputFormat;
use blockscope_analysis::{Contents, Index, Picture, Stream, Track};
use blockscope_core::index::{PictureInfo, Reference, SequenceInfo};
use blockscope_core::{ColourDescription, PictureFormat, vui};
use serde_json::{Value, json};

use super::batch::Inputs;
use super::json::{Rows, write_open_object};
use super::{Input, Opened, Outcome, report};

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
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(Args { inputs, json }: Args) -> Outcome {
    inputs.for_each(json, |input| describe_file(&input, json))
}

fn describe_file(input: &Input, json: bool) -> Outcome {
    let Opened { stream, index, mut reporter, .. } = input.open_headers(None)?;
    input.refuse_unsupported(&index)?;
    reporter.findings(index.findings.iter());
    let summary = Summary::new(&stream, &index);
    let mut out = report::stdout();
    let pictures = input.pictures_in_layer(&index).map(|id| &index.pictures[id as usize]);
    if json {
        write_open_object(&mut out, &summary.json(), "pictures")?;
        let mut rows = Rows::default();
        pictures.into_iter().try_for_each(|picture| rows.write(&mut out, &picture_json(&index, picture)))?;
        rows.finish(&mut out)?;
        writeln!(out, "\n}}")?;
    } else {
        summary.write_text(&mut out)?;
        writeln!(
            out,
            "\npicture  output     POC layer TID NAL type     slices  QP     bytes      offset       time  references"
        )?;
        pictures.into_iter().try_for_each(|picture| write_picture(&mut out, &index, picture))?;
    }
    out.flush()?;
    Ok(reporter.finish())
}

struct Summary<'a> {
    stream: &'a Stream,
    index: &'a Index,
    /// Of the layer that is shown.
    first: Option<(PictureFormat, &'a SequenceInfo)>,
    contents: Contents,
    /// The layers that have slices but are not decoded.
    other_layers: Vec<u8>,
    /// Those that any sequence enables.
    tools: Vec<&'static str>,
    requirements: Requirements,
}

impl<'a> Summary<'a> {
    fn new(stream: &'a Stream, index: &'a Index) -> Self {
        let infos = || index.pictures.iter().map(|picture| &*picture.info);
        let mut tools = Vec::new();
        for &tool in infos().filter(|info| info.starts_sequence || info.id == 0).flat_map(|info| &info.sequence.tools) {
            tools.extend(Some(tool).filter(|tool| !tools.contains(tool)));
        }
        let first = index.first_sequence().map(|(format, sequence)| (format, &**sequence));
        tools.extend(first.iter().filter(|_| index.pictures.is_empty()).flat_map(|(_, sequence)| &sequence.tools));
        Self {
            stream,
            index,
            first,
            contents: stream.contents(),
            other_layers: index.undecoded_layers(),
            tools,
            requirements: conformance::requirements(stream),
        }
    }

    fn json(&self) -> Value {
        let stream = self.stream;
        let index = self.index;
        let first = self.first;
        let sequence = first.map(|(_, sequence)| sequence);
        let format = first.map(|(format, _)| OutputFormat::of(&format));
        let mut summary = json!({
            "file": stream.name(),
            "bytes": stream.file_size(),
            "wrapper": stream.wrapper().name(),
            "codec": stream.codec(),
            "profile": sequence.map(|sequence| &sequence.profile),
            "tier": sequence.map(|sequence| tier(sequence.high_tier)),
            "level": sequence.map(|sequence| &sequence.level),
            "width": format.map(|format| format.width),
            "height": format.map(|format| format.height),
            "chroma_format": format.map(|format| format.chroma),
            "bit_depth": format.map(|format| format.luma_bit_depth),
            "chroma_bit_depth": format.map(|format| format.chroma_bit_depth),
            "coded_width": first.map(|(format, _)| format.width),
            "coded_height": first.map(|(format, _)| format.height),
            "ctu_size": sequence.map(|sequence| sequence.ctu_size),
            "colour": sequence.map(|sequence| sequence.colour),
            "frame_rate": stream.frame_rate(),
            "rotation": stream.track().rotation,
            "track": stream.track().number,
            "tracks": stream.tracks(),
            "layer": index.layer(),
            "layers": index.layers(),
            "undecoded_layers": self.other_layers,
            "sequences": self.requirements.sequences,
            "dci": self.requirements.dci,
            "needed": self.requirements.needed,
            "profiles": NeededProfiles::of(stream, &self.requirements),
            "tools": self.tools,
            "nal_units": index.nals.len(),
            "output_pictures": index.output_order().len(),
        });
        if let (Value::Object(summary), Value::Object(contents)) = (&mut summary, json!(self.contents)) {
            summary.extend(contents);
        }
        summary
    }

    fn write_text(&self, out: &mut impl Write) -> io::Result<()> {
        let stream = self.stream;
        let index = self.index;
        let mut line = |name: &str, text: String| writeln!(out, "{name:11} {}", report::harmless(text));
        line("File", format!("{}, {} bytes, {}", stream.name(), stream.file_size(), stream.wrapper().name()))?;
        for track in stream.tracks() {
            let mark = if stream.tracks().len() > 1 && track == stream.track() { "  <- shown" } else { "" };
            line(&format!("Track {}", track.number), format!("{}{mark}", describe(track)))?;
        }
        if let Some((format, sequence)) = self.first {
            let codec = stream.codec().name();
            let tier = tier(sequence.high_tier);
            line("Codec", format!("{codec}, {} profile, {tier} tier, level {}", sequence.profile, sequence.level))?;
            let coded = format!("coded as {}x{} in CTUs of {}", format.width, format.height, sequence.ctu_size);
            line("Format", format!("{}, {coded}", OutputFormat::of(&format)))?;
            line("Colour", describe_colour(sequence.colour))?;
        }
        let Requirements { sequences, dci, needed } = &self.requirements;
        if sequences.len() > 1 {
            sequences.iter().try_for_each(|run| line("Sequence", describe_run(run)))?;
            needed.iter().try_for_each(|capability| line("Needs", capability.to_string()))?;
        }
        if !needed.is_empty() {
            line("Profiles", NeededProfiles::of(stream, &self.requirements).to_string())?;
        }
        dci.iter().try_for_each(|capability| line("DCI", capability.to_string()))?;
        if let Some(rate) = stream.frame_rate() {
            line("Frame rate", format!("{} per second", blockscope_analysis::records::rounded(rate)))?;
        }
        let others = &self.other_layers;
        let undecoded = if others.is_empty() { String::new() } else { format!("; not decoded: {}", listed(others)) };
        self.contents.lines().into_iter().try_for_each(|(heading, text)| line(heading, text))?;
        if !index.pictures.is_empty() {
            line("Layers", format!("{} (showing {}){undecoded}", listed(&index.layers()), index.layer()))?;
        }
        line("Tools", listed(&self.tools))?;
        self.contents.encoder().map_or(Ok(()), |encoder| line("Encoder", encoder.into()))?;
        let counts = (index.pictures.len(), index.output_order().len(), index.nals.len());
        line("Pictures", format!("{} coded, {} output, in {} NAL units", counts.0, counts.1, counts.2))
    }
}

fn tier(high: bool) -> &'static str {
    if high { "High" } else { "Main" }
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

fn describe_run(run: &SequenceRun) -> String {
    let SequenceRun { layer, first_picture, pictures, capability, max_size: (width, height), bit_depth, .. } = run;
    let format = format!("{width}x{height} {} {bit_depth}-bit", run.chroma.name());
    let pictures = report::counted(*pictures as usize, "picture");
    format!("{pictures} of layer {layer} from picture {first_picture}: {capability}, {format}")
}

/// Both reference lists of the first slice.
fn first_lists(info: &PictureInfo) -> [&[Reference]; 2] {
    [0, 1].map(|list| info.slices.first().map_or(&[][..], |slice| &slice.references[list]))
}

/// `None` for a lost picture of another layer.
fn layer_of(index: &Index, from: &PictureInfo, reference: &Reference) -> Option<u8> {
    if reference.inter_layer { Some(index.picture(reference.picture?)?.info.layer) } else { Some(from.layer) }
}

fn picture_json(index: &Index, Picture { info, offset, time, output_position, .. }: &Picture) -> Value {
    let [l0, l1] = first_lists(info).map(|list| list.iter().map(|reference| reference.poc).collect::<Vec<_>>());
    let [l0_layers, l1_layers] =
        first_lists(info).map(|list| list.iter().map(|reference| layer_of(index, info, reference)).collect::<Vec<_>>());
    json!({
        "picture": info.id,
        "output": output_position,
        "poc": info.poc,
        "layer": info.layer,
        "temporal_id": info.temporal_id,
        "nal_type": info.type_name,
        "type": info.slice_type,
        "slices": info.slices.len(),
        "qp": info.slices.first().map(|slice| slice.qp),
        "bytes": info.bytes,
        "offset": offset,
        "time": time,
        "width": info.format.crop.w,
        "height": info.format.crop.h,
        "skipped": info.skipped,
        "l0": l0,
        "l1": l1,
        "l0_layers": l0_layers,
        "l1_layers": l1_layers,
    })
}

fn write_picture(
    out: &mut impl Write,
    index: &Index,
    Picture { info, offset, time, output_position, .. }: &Picture,
) -> io::Result<()> {
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".into());
    let output = or_dash(output_position.map(|position| position.to_string()));
    let time = or_dash(time.map(|seconds| format!("{seconds:.3}")));
    let qp = or_dash(info.slices.first().map(|slice| slice.qp.to_string()));
    let slices = format!("{} {:?}", info.slices.len(), info.slice_type);
    let name = |reference: &Reference| match layer_of(index, info, reference) {
        Some(layer) if reference.inter_layer => format!("{} of layer {layer}", reference.poc),
        None if reference.inter_layer => format!("{} of another layer", reference.poc),
        _ => reference.poc.to_string(),
    };
    let lists = first_lists(info).into_iter().enumerate().filter(|(_, entries)| !entries.is_empty());
    let references: String = lists
        .map(|(list, entries)| format!("  L{list} [{}]", entries.iter().map(name).collect::<Vec<_>>().join(", ")))
        .collect();
    write!(
        out,
        "{:7} {output:>7} {:7} {:5} {:3} {:12}",
        info.id, info.poc, info.layer, info.temporal_id, info.type_name
    )?;
    writeln!(out, " {slices:>6} {qp:>3} {:9} {offset:11} {time:>10}{references}", info.bytes)
}

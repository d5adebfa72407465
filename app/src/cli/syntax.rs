use std::io::{self, Write};

use blockscope_analysis::{Index, Nal, NalSyntax};
use blockscope_core::index::{NalId, PictureId};
use blockscope_core::syntax::SyntaxItem;
use serde::Serialize;
use serde_json::json;

use super::csv::Csv;
use super::{Failure, Input, Opened, Outcome, PictureRange, report};

const EXAMPLES: &str = "\
Bits count from the start of the NAL unit header, without emulation-prevention bytes.

Examples:
  blockscope syntax clip.mp4 | less
  blockscope syntax clip.266 --json | jq 'select(.type == \"SPS_NUT\")'";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Only the slices of these coded pictures, in decoding order from 0, and the NAL units that lead up to them
    #[arg(long, value_name = "N|A..B")]
    picture: Option<PictureRange>,
    /// Print CSV, a row per element
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print one JSON line per NAL unit
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct NalRecord<'a> {
    offset: u64,
    #[serde(rename = "type")]
    type_name: &'static str,
    nal: NalId,
    size: u32,
    nal_unit_type: u8,
    layer: u8,
    temporal_id: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    picture: Option<PictureId>,
    elements: Vec<ElementRecord<'a>>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    errors: &'a [String],
}

#[derive(Serialize)]
struct ElementRecord<'a> {
    name: String,
    value: i64,
    bit: u64,
    bits: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    meaning: Option<&'a str>,
}

pub(super) fn run(Args { input, picture, csv, json }: Args) -> Outcome {
    let Opened { stream, index, mut reporter, .. } = input.open_nal_units(None)?;
    let is_wanted = |nal: &Nal| input.choice.one_layer().is_none_or(|layer| layer == nal.header.layer);
    if let Some(layer) = input.choice.one_layer().filter(|_| !index.nals.iter().any(is_wanted)) {
        return Err(Failure::at(&input.file, format_args!("it has no NAL unit of layer {layer}")));
    }
    input.check_range(&index, picture)?;
    reporter.findings(index.findings.iter());
    let mut out = report::stdout();
    let mut table = Csv::default();
    let (first, end) = picture.map_or((0, index.nals.len()), |range| nal_units_of(&index, range));
    for (nal, syntax) in
        index.nals.iter().zip(stream.all_syntax()).take(end).skip(first).filter(|(nal, _)| is_wanted(nal))
    {
        let syntax = syntax.map_err(|error| Failure::at(&input.file, format_args!("byte {}: {error}", nal.offset)))?;
        match (csv, json) {
            (true, _) => write_csv(&mut out, &mut table, nal, &syntax)?,
            (_, true) => write_json(&mut out, nal, &syntax)?,
            _ => write_text(&mut out, nal, &syntax)?,
        }
    }
    out.flush()?;
    Ok(reporter.finish())
}

/// From after the last slice of the picture before, to after the last slice of the range.
fn nal_units_of(index: &Index, range: PictureRange) -> (usize, usize) {
    let after =
        |id: PictureId| index.pictures[id as usize].info.slices.last().map_or(0, |slice| slice.nal as usize + 1);
    (range.first.checked_sub(1).map_or(0, after), after(range.last))
}

fn write_csv(out: &mut impl Write, csv: &mut Csv, nal: &Nal, syntax: &NalSyntax) -> io::Result<()> {
    syntax.elements().try_for_each(|element| {
        let row = json!({
            "nal": syntax.id, "offset": nal.offset, "type": nal.header.type_name, "picture": nal.picture,
            "name": element.name.to_string(), "value": element.value, "bit": element.bit, "bits": element.bits,
            "meaning": element.meaning.as_deref(),
        });
        csv.write(out, &row)
    })
}

fn write_json(out: &mut impl Write, nal: &Nal, syntax: &NalSyntax) -> io::Result<()> {
    let elements = syntax.elements().map(|element| ElementRecord {
        name: element.name.to_string(),
        value: element.value,
        bit: element.bit,
        bits: element.bits,
        meaning: element.meaning.as_deref(),
    });
    let record = NalRecord {
        offset: nal.offset,
        type_name: nal.header.type_name,
        nal: syntax.id,
        size: nal.size,
        nal_unit_type: nal.header.nal_unit_type,
        layer: nal.header.layer,
        temporal_id: nal.header.temporal_id,
        picture: nal.picture,
        elements: elements.collect(),
        errors: &syntax.errors,
    };
    serde_json::to_writer(&mut *out, &record)?;
    writeln!(out)
}

fn write_text(out: &mut impl Write, nal: &Nal, syntax: &NalSyntax) -> io::Result<()> {
    let picture = nal.picture.map(|id| format!(", picture {id}")).unwrap_or_default();
    writeln!(
        out,
        "{}  (NAL unit {} at byte {}, {} bytes{picture})",
        nal.header.type_name, syntax.id, nal.offset, nal.size
    )?;
    let mut indent = 0;
    for item in &syntax.items {
        match item {
            SyntaxItem::Open(name) => {
                writeln!(out, "{:13}{:indent$}{name}", "", "")?;
                indent += 2;
            }
            SyntaxItem::Close => indent = indent.saturating_sub(2),
            SyntaxItem::Element(element) => {
                write!(
                    out,
                    "{:7} {:3}  {:indent$}{} = {}",
                    element.bit, element.bits, "", element.name, element.value
                )?;
                // Text from the file must not reach a terminal as control codes.
                let meaning =
                    element.meaning.as_ref().map(|text| format!("  ({})", text.replace(char::is_control, " ")));
                writeln!(out, "{}", meaning.unwrap_or_default())?;
            }
        }
    }
    syntax.errors.iter().try_for_each(|error| writeln!(out, "{:13}error: {error}", ""))?;
    writeln!(out)
}

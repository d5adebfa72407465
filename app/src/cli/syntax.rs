use std::io::{self, Write};

use blockscope_analysis::internal::{nal_record, unit_name};
use blockscope_analysis::{Index, Nal, NalSyntax};
use blockscope_core::index::PictureId;
use blockscope_core::syntax::SyntaxItem;
use serde_json::json;

use super::csv::Csv;
use super::{Failure, Input, Opened, Outcome, PictureRange, report};

const EXAMPLES: &str = "\
Bits count from the start of the NAL unit's or OBU's header, without emulation-prevention bytes.

Examples:
  blockscope syntax clip.mp4 | less
  blockscope syntax clip.266 --json | jq 'select(.type == \"SPS_NUT\")'";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    /// Only the units of these coded pictures, in decoding order from 0, and those that lead up to them
    #[arg(long, value_name = "N|A..B")]
    picture: Option<PictureRange>,
    /// Print CSV, a row per element
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print one JSON line per NAL unit or OBU
    #[arg(long)]
    json: bool,
}

pub(super) fn run(Args { input, picture, csv, json }: Args) -> Outcome {
    let input = input.for_headers();
    let Opened { stream, index, mut reporter, .. } = input.open_nal_units(None)?;
    let unit = unit_name(stream.codec_id());
    let is_wanted = |nal: &Nal| input.choice.one_layer().is_none_or(|layer| layer == nal.header.layer);
    if let Some(layer) = input.choice.one_layer().filter(|_| !index.nals.iter().any(is_wanted)) {
        return Err(Failure::at(&input.file, format_args!("it has no {unit} of layer {layer}")));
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
            _ => write_text(&mut out, unit, nal, &syntax)?,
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
    serde_json::to_writer(&mut *out, &nal_record(nal, syntax))?;
    writeln!(out)
}

fn write_text(out: &mut impl Write, unit: &str, nal: &Nal, syntax: &NalSyntax) -> io::Result<()> {
    let picture = nal.picture.map(|id| format!(", picture {id}")).unwrap_or_default();
    writeln!(
        out,
        "{}  ({unit} {} at byte {}, {} bytes{picture})",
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

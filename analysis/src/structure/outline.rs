//! The tree as text or JSON, written while it is read.

use std::io::{self, Write};

use serde_json::{Map, Value as Json, json};

use super::node::{Value, counted};
use super::{Folding, Kind, Node, Structure, Survey};

/// What to write of a [`Structure`].
#[derive(Clone, Default)]
pub struct Outline {
    /// The levels of nodes; `None` for all.
    pub depth: Option<usize>,
    /// With [`Folding::None`], the text also has the reserved fields.
    pub folding: Folding,
    /// JSON rather than text.
    pub is_json: bool,
}

/// Why an outline ends early.
#[derive(Debug)]
pub enum Stop {
    /// The file could not be read, or the caller did not want to go on.
    Reading(io::Error),
    /// The output could not be written.
    Writing(io::Error),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Writing(error)
    }
}

struct Writer<'a> {
    structure: &'a Structure,
    outline: &'a Outline,
    out: &'a mut dyn Write,
    goes_on: &'a dyn Fn() -> bool,
    has_faults: bool,
}

impl Outline {
    /// Gives whether anything that was written has a fault.
    pub fn write(&self, structure: &Structure, out: &mut dyn Write, goes_on: &dyn Fn() -> bool) -> Result<bool, Stop> {
        let survey = match self.folding {
            Folding::Within(_) => None,
            _ => structure.survey(&|_| goes_on()).map_err(Stop::Reading)?,
        };
        let has_faults = survey.as_ref().is_some_and(Survey::has_errors);
        let mut writer = Writer { structure, outline: self, out, goes_on, has_faults };
        if self.is_json { writer.json(survey.as_ref()) } else { writer.text(survey.as_ref()) }?;
        Ok(writer.has_faults)
    }
}

impl Writer<'_> {
    fn each_child(
        &mut self,
        node: &Node,
        mut take: impl FnMut(&mut Self, Node) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let mut listing = self.structure.list(node, self.outline.folding.clone());
        while let Some(child) = listing.next(self.goes_on).map_err(Stop::Reading)? {
            self.has_faults |= child.first_fault().is_some();
            take(self, child)?;
        }
        Ok(())
    }

    /// Whether what is in a node at this level, from 0, is written.
    fn opens(&self, node: &Node, level: usize) -> bool {
        !matches!(node.kind, Kind::Run(_)) && self.outline.depth.is_none_or(|depth| level + 1 < depth)
    }

    fn text(&mut self, survey: Option<&Survey>) -> Result<(), Stop> {
        let root = self.structure.root();
        writeln!(self.out, "{}, {}", root.name, counted(root.bytes().end, "byte"))?;
        if let Some(reason) = self.structure.why_no_tree() {
            return Ok(writeln!(self.out, "There is no tree, since {reason}.")?);
        }
        let heading = format!("{:>11} {:>11}  ", "Offset", "Size");
        if let Some(survey) = survey {
            write_pids(self.out, survey)?;
            writeln!(self.out, "\n{heading}Tables")?;
            survey.tables.iter().try_for_each(|table| self.text_of(table, 0))?;
            if survey.unlisted_sections > 0 {
                writeln!(self.out, "{:25}and {}", "", counted(survey.unlisted_sections, "more section"))?;
            }
        }
        writeln!(self.out, "\n{heading}{}", if survey.is_some() { "Packets" } else { "Name" })?;
        self.each_child(&root, |writer, child| writer.text_of(&child, 0))
    }

    fn text_of(&mut self, node: &Node, level: usize) -> Result<(), Stop> {
        if node.kind == Kind::Reserved && self.outline.folding != Folding::None {
            return Ok(());
        }
        let (indent, description) = (2 * level, node.description());
        let size = if node.is_field() && !matches!(node.value, Value::Bytes(..)) {
            String::new()
        } else {
            size_of(node).to_string()
        };
        let link = match node.is_field() {
            true => " = ",
            false if description.is_empty() => "",
            false => "  ",
        };
        writeln!(self.out, "{:11} {size:>11}  {:indent$}{}{link}{description}", node.bytes().start, "", node.name)?;
        let opens = self.opens(node, level) && node.kind != Kind::Entry;
        if let Some(fault) = if opens { node.fault.as_deref() } else { node.first_fault() } {
            writeln!(self.out, "{:25}{:indent$}  error: {fault}", "", "")?;
        }
        if opens && !node.is_field() {
            self.each_child(node, |writer, child| writer.text_of(&child, level + 1))?;
        }
        Ok(())
    }

    fn json(&mut self, survey: Option<&Survey>) -> Result<(), Stop> {
        let root = self.structure.root();
        let mut head = json!({ "wrapper": root.name, "size": root.bytes().end });
        if let Some(reason) = self.structure.why_no_tree() {
            head["note"] = reason.into();
        }
        if let Some(survey) = survey {
            head["transport"] = survey_json(survey);
        }
        self.open_object(&head)?;
        if let Some(survey) = survey {
            self.out.write_all(b",\"tables\":[")?;
            let mut is_first = true;
            survey.tables.iter().try_for_each(|table| self.json_of(table, 0, &mut is_first))?;
            self.out.write_all(b"]")?;
        }
        self.json_children(&root, 0)?;
        Ok(self.out.write_all(b"}\n")?)
    }

    /// Writes all of an object but its closing brace.
    fn open_object(&mut self, object: &Json) -> io::Result<()> {
        let text = object.to_string();
        self.out.write_all(&text.as_bytes()[..text.len() - 1])
    }

    fn json_children(&mut self, node: &Node, level: usize) -> Result<(), Stop> {
        self.out.write_all(b",\"children\":[")?;
        let mut is_first = true;
        self.each_child(node, |writer, child| writer.json_of(&child, level, &mut is_first))?;
        Ok(self.out.write_all(b"]")?)
    }

    fn json_of(&mut self, node: &Node, level: usize, is_first: &mut bool) -> Result<(), Stop> {
        let comma = if std::mem::take(is_first) { "" } else { "," };
        write!(self.out, "{comma}\n{:indent$}", "", indent = level + 1)?;
        let opens = self.opens(node, level) && (node.has_body() || !node.parts.is_empty());
        self.open_object(&node_json(node, if opens { node.fault.as_deref() } else { node.first_fault() }))?;
        if opens {
            self.json_children(node, level + 1)?;
        }
        Ok(self.out.write_all(b"}")?)
    }
}

fn size_of(node: &Node) -> u64 {
    node.bytes().end - node.bytes().start
}

fn node_json(node: &Node, fault: Option<&str>) -> Json {
    let kind = match node.kind {
        Kind::Unit => "unit",
        Kind::Entry => "entry",
        Kind::Field => "field",
        Kind::Reserved => "reserved",
        Kind::Run(_) => "run",
        Kind::Unread => "unread",
    };
    let mut keys = Map::new();
    let mut put = |key: &str, value: Option<Json>| keys.extend(value.map(|value| (key.to_owned(), value)));
    put("name", Some(node.name.as_ref().into()));
    put("kind", Some(kind.into()));
    put("offset", Some(node.bytes().start.into()));
    put("size", Some(size_of(node).into()));
    let is_in_bytes = node.bits.start.is_multiple_of(8) && node.bits.end.is_multiple_of(8);
    put("bit", (!is_in_bytes).then(|| (node.bits.start % 8).into()));
    put("bits", (!is_in_bytes).then(|| (node.bits.end - node.bits.start).into()));
    put("header", (node.header_bytes > 0).then(|| node.header_bytes.into()));
    put("count", if let Kind::Run(count) = node.kind { Some(count.into()) } else { None });
    let value = match &node.value {
        Value::None => None,
        Value::Unsigned(number) | Value::Hex(number, _) => Some((*number).into()),
        Value::Signed(number) => Some((*number).into()),
        Value::Real(number) => Some((*number).into()),
        Value::Text(_) | Value::Bytes(..) => Some(node.value.to_string().into()),
    };
    put("value", value);
    put("summary", (!node.summary.is_empty()).then(|| node.summary.as_str().into()));
    put("error", fault.map(Json::from));
    keys.into()
}

fn survey_json(survey: &Survey) -> Json {
    let pids = survey.pids.iter().map(|pid| {
        let errors: Vec<_> =
            pid.errors.iter().map(|(at, message)| json!({ "offset": at, "message": message })).collect();
        json!({
            "pid": pid.pid, "content": pid.content, "program": pid.program, "packets": pid.packets,
            "bit_rate": pid.rate.map(f64::round), "scrambled_packets": pid.scrambled, "pcrs": pid.clock_references,
            "continuity_errors": pid.continuity_errors, "transport_errors": pid.transport_errors,
            "crc_errors": pid.crc_errors, "errors": errors,
        })
    });
    json!({
        "packets": survey.packets, "bit_rate": survey.rate.map(f64::round), "seconds": survey.seconds(),
        "sync_losses": survey.sync_losses, "unlisted_sections": survey.unlisted_sections,
        "pids": pids.collect::<Vec<_>>(),
    })
}

fn write_pids(out: &mut dyn Write, survey: &Survey) -> io::Result<()> {
    /// The JSON has more.
    const TOLD_ERRORS: usize = 5;
    writeln!(out, "{}\n", survey.summary())?;
    writeln!(out, "  PID     Hex  Program     Packets      kbit/s  Continuity  Transport    CRC  Content")?;
    for pid in &survey.pids {
        let program = pid.program.map(|program| program.to_string()).unwrap_or_default();
        let rate = pid.rate.map(|rate| format!("{:.1}", rate / 1000.0)).unwrap_or_default();
        write!(out, "{0:5}  {0:#06x}  {program:>7}  {1:10}  {rate:>10}", pid.pid, pid.packets)?;
        write!(out, "  {:10}  {:9}  {:5}", pid.continuity_errors, pid.transport_errors, pid.crc_errors)?;
        writeln!(out, "  {}", pid.description())?;
    }
    for pid in &survey.pids {
        for (offset, message) in pid.errors.iter().take(TOLD_ERRORS) {
            writeln!(out, "error: PID {}, byte {offset}: {message}", pid.pid)?;
        }
    }
    Ok(())
}

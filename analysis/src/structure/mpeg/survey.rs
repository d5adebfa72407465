//! One pass over a transport stream: each PID's packets, rate and errors, and the tables.

use std::collections::BTreeMap;
use std::io;

use super::packets::{NULL_PID, Spacing, pid_words};
use super::pes::{self, TICKS_PER_SECOND};
use super::sections::{self, FIRST_FREE_PID, PAT, PMT};
use crate::container::transport::packets::{PACKET_BYTES, Packet, Packets};
use crate::source::Reader;
use crate::structure::node::{Node, counted};
use crate::structure::parser::Parser;

const MAX_TABLES: usize = 1024;
/// An event table has thousands of sections, which must not crowd out the others.
const MAX_TABLES_OF_PID: usize = 64;
const MAX_LISTED_ERRORS: usize = 100;
/// A longer step from one PCR to the next is a jump, and says nothing of the rate.
const MAX_CLOCK_STEP: u64 = 2 * TICKS_PER_SECOND;
const CLOCK_RANGE: u64 = 1 << 33;
const ATSC_PID: u16 = 0x1ffb;
/// The stream types that are carried in sections.
const SECTION_TYPES: [u8; 6] = [0x05, 0x0a, 0x0b, 0x0c, 0x0d, 0x86];

/// What a whole transport stream holds.
#[derive(Default)]
pub struct Survey {
    /// In ascending order.
    pub pids: Vec<Pid>,
    /// Each different section, where it first came.
    pub tables: Vec<Node>,
    /// The sections that were left out of `tables` for its limits, with their repeats.
    pub unlisted_sections: u64,
    /// Of all PIDs.
    pub packets: u64,
    /// In bits a second, of 188 bytes a packet. `None` without two PCRs.
    pub rate: Option<f64>,
    /// The times that the sync byte was lost.
    pub sync_losses: u64,
}

/// The packets of one PID.
#[derive(Default)]
pub struct Pid {
    /// Its number.
    pub pid: u16,
    /// What it carries, in words.
    pub content: String,
    /// The program that lists it first.
    pub program: Option<u16>,
    /// Of its first packet.
    pub offset: u64,
    /// All of them.
    pub packets: u64,
    /// Its share of the stream's rate.
    pub rate: Option<f64>,
    /// The packets that have `transport_scrambling_control`.
    pub scrambled: u64,
    /// The packets that have a PCR.
    pub clock_references: u64,
    /// The places where `continuity_counter` does not follow.
    pub continuity_errors: u64,
    /// The packets that have `transport_error_indicator`.
    pub transport_errors: u64,
    /// The sections whose `CRC_32` does not match.
    pub crc_errors: u64,
    /// The first of these three, with their packets' offsets.
    pub errors: Vec<(u64, String)>,
}

impl Pid {
    /// Of all three kinds.
    pub fn error_count(&self) -> u64 {
        self.continuity_errors + self.transport_errors + self.crc_errors
    }

    /// Its content, and whether it is scrambled or has the clock.
    pub fn description(&self) -> String {
        let notes = [(self.clock_references, "PCR"), (self.scrambled, "scrambled")];
        let notes = notes.into_iter().filter(|(count, _)| *count > 0).map(|(_, note)| note);
        let absence = (self.packets == 0).then_some("listed but absent");
        let words = Some(self.content.as_str()).filter(|it| !it.is_empty()).into_iter().chain(notes).chain(absence);
        words.collect::<Vec<_>>().join(", ")
    }

    fn list_error(&mut self, offset: u64, message: impl FnOnce() -> String) {
        if self.errors.len() < MAX_LISTED_ERRORS {
            self.errors.push((offset, message()));
        }
    }
}

/// A PID while it is followed.
#[derive(Default)]
struct Flow {
    totals: Pid,
    counter: Option<u8>,
    /// The latest packet repeated the one before.
    has_repeated: bool,
    has_sections: bool,
    /// The section that is being collected, and for each piece its place in that and in the file.
    section: Vec<u8>,
    pieces: Vec<(u64, u64)>,
    tables: usize,
    /// The latest PCR, with the number of its packet.
    clock: Option<(u64, u64)>,
    /// The ticks between its PCRs, and the packets of all PIDs that came in those.
    timed: (u64, u64),
}

impl Flow {
    /// False for a packet that is sent a second time, as the standard allows once.
    fn check_continuity(&mut self, packet: &Packet) -> bool {
        let counter = packet.counter();
        let before = self.counter.replace(counter).filter(|_| !packet.announces_discontinuity());
        let Some(before) = before else { return true };
        let expected = (before + u8::from(packet.has_payload())) % 16;
        let is_repeat = packet.has_payload() && counter == before;
        let had_repeated = std::mem::replace(&mut self.has_repeated, is_repeat);
        if is_repeat && !had_repeated {
            return false;
        }
        if counter != expected {
            self.totals.continuity_errors += 1;
            self.totals.list_error(packet.offset, || format!("continuity_counter is {counter}, not {expected}"));
            // Where the counter merely stands still, nothing is known to be lost.
            self.section.truncate(if is_repeat { usize::MAX } else { 0 });
        }
        true
    }

    fn follow_clock(&mut self, packet: &Packet, number: u64) {
        let Some(now) = packet.clock_reference() else { return };
        self.totals.clock_references += 1;
        if let Some((before, its_number)) = self.clock.replace((now, number)) {
            let step = (now + CLOCK_RANGE - before) % CLOCK_RANGE;
            if step <= MAX_CLOCK_STEP && !packet.announces_discontinuity() {
                self.timed = (self.timed.0 + step, self.timed.1 + number - its_number);
            }
        }
    }

    /// Takes as many of these bytes as the section lacks, and gives it once it is whole.
    fn collect(&mut self, bytes: &mut &[u8], end_offset: u64) -> Option<Section> {
        if self.section.is_empty() {
            self.pieces.clear();
        }
        self.pieces.push((self.section.len() as u64, end_offset - bytes.len() as u64));
        loop {
            // The first three bytes give the length.
            let length = sections::length_of(&self.section);
            if length == Some(self.section.len()) {
                return Some(Section { bytes: std::mem::take(&mut self.section), pieces: self.pieces.clone() });
            }
            let count = (length.unwrap_or(3) - self.section.len()).min(bytes.len());
            self.section.extend_from_slice(bytes.split_off(..count).filter(|taken| !taken.is_empty())?);
        }
    }

    fn sections_in(&mut self, packet: &Packet) -> Vec<Section> {
        let mut payload = packet.payload();
        let end = packet.location_of_last(0).offset;
        let mut whole = Vec::new();
        let pointer =
            if packet.starts_unit() { payload.split_off_first().map_or(0, |&it| it.into()) } else { usize::MAX };
        let (mut tail, mut rest) = payload.split_at(pointer.min(payload.len()));
        if !self.section.is_empty() && !tail.is_empty() {
            whole.extend(self.collect(&mut tail, end - rest.len() as u64));
        }
        if packet.starts_unit() {
            self.section.clear();
        }
        while rest.first().is_some_and(|&table| table != sections::STUFFING) {
            whole.extend(self.collect(&mut rest, end));
        }
        whole
    }
}

struct Section {
    bytes: Vec<u8>,
    pieces: Vec<(u64, u64)>,
}

impl Section {
    fn node(&self) -> Node {
        let mut p = Parser::of(&self.bytes, 0..self.bytes.len() as u64);
        p.name(sections::table_name(self.bytes[0]));
        sections::read(&mut p);
        let mut node = p.finish();
        node.relocate(&|place| {
            let (start, offset) = self.pieces[self.pieces.partition_point(|&(start, _)| start <= place) - 1];
            offset + (place - start)
        });
        node
    }

    /// What tells it from others of its PID. The time changes in each TDT and TOT, so one stands for all.
    fn key(&self) -> Vec<u8> {
        if matches!(sections::table_name(self.bytes[0]), "TDT" | "TOT") {
            vec![self.bytes[0]]
        } else {
            self.bytes.clone()
        }
    }
}

#[derive(Default)]
struct Pass {
    flows: BTreeMap<u16, Flow>,
    /// For each section in `survey.tables`: its place there, and the times that it came.
    seen: BTreeMap<(u16, Vec<u8>), (usize, u64)>,
    survey: Survey,
}

impl Pass {
    fn flow(&mut self, pid: u16) -> &mut Flow {
        let has_sections = pid < FIRST_FREE_PID || pid == ATSC_PID;
        self.flows.entry(pid).or_insert_with(|| Flow { has_sections, ..Flow::default() })
    }

    fn take(&mut self, packet: &Packet) {
        let (pid, number) = (packet.claimed_pid(), self.survey.packets);
        self.survey.packets += 1;
        let flow = self.flow(pid);
        if flow.totals.packets == 0 {
            flow.totals.offset = packet.offset;
        }
        flow.totals.packets += 1;
        if packet.pid().is_none() {
            flow.totals.transport_errors += 1;
            flow.totals.list_error(packet.offset, || "transport_error_indicator is set".into());
            flow.counter = None;
            return flow.section.clear();
        }
        if pid == NULL_PID || !flow.check_continuity(packet) {
            return;
        }
        flow.follow_clock(packet, number);
        flow.totals.scrambled += u64::from(packet.is_scrambled());
        match packet.payload() {
            _ if packet.is_scrambled() => {}
            [0, 0, 1, id, ..] if packet.starts_unit() && flow.totals.content.is_empty() => {
                flow.totals.content = pes::stream_name((*id).into());
            }
            _ if flow.has_sections => flow.sections_in(packet).iter().for_each(|it| self.take_section(pid, it)),
            _ => {}
        }
    }

    fn take_section(&mut self, pid: u16, section: &Section) {
        let key = (pid, section.key());
        let known = self.seen.get_mut(&key).map(|(_, count)| *count += 1);
        let has_room = self.survey.tables.len() < MAX_TABLES;
        let flow = self.flow(pid);
        let table = section.bytes[0];
        let fails = sections::fails_crc(&section.bytes);
        if fails {
            flow.totals.crc_errors += 1;
            let message = || format!("the CRC_32 of a section ({}) does not match", sections::table_name(table));
            flow.totals.list_error(section.pieces[0].1, message);
        } else if flow.totals.content.is_empty() {
            flow.totals.content = sections::table_name(table).into();
        }
        if known.is_some() {
            return;
        }
        let is_listed = has_room && flow.tables < MAX_TABLES_OF_PID;
        flow.tables += 1;
        let node = section.node();
        if !fails && (table == PMT || table == PAT && pid == 0) {
            self.follow_table(&node);
        }
        if is_listed {
            self.seen.insert(key, (self.survey.tables.len(), 1));
            self.survey.tables.push(node);
        } else {
            self.survey.unlisted_sections += 1;
        }
    }

    /// Takes what a PAT or PMT says of other PIDs.
    fn follow_table(&mut self, table: &Node) {
        for row in &table.parts {
            let program = row.number("program_number").or(table.number("program_number")).map(|it| it as u16);
            if let Some(pid) = row.number("program_map_PID").or(row.number("network_PID")) {
                let flow = self.flow(pid as u16);
                flow.has_sections = true;
                flow.totals.program = flow.totals.program.or(program.filter(|&program| program > 0));
            }
            if let Some((pid, stream_type)) = row.number("elementary_PID").zip(row.number("stream_type")) {
                let flow = self.flow(pid as u16);
                flow.has_sections = SECTION_TYPES.contains(&(stream_type as u8));
                flow.totals.program = flow.totals.program.or(program);
                flow.totals.content = content_of(row, stream_type as u8);
            }
        }
    }

    fn finish(self) -> Survey {
        let mut survey = self.survey;
        for ((pid, _), (place, count)) in self.seen {
            let table = &mut survey.tables[place];
            let times = if count == 1 { "once".into() } else { format!("{count} times") };
            let words = [pid_words(pid.into()), std::mem::take(&mut table.summary), times];
            table.summary = words.into_iter().filter(|it| !it.is_empty()).collect::<Vec<_>>().join(", ");
        }
        let (ticks, packets) = self.flows.values().map(|flow| flow.timed).max().unwrap_or_default();
        let bits = 8.0 * PACKET_BYTES as f64 * packets as f64;
        survey.rate = (ticks > 0).then(|| bits * TICKS_PER_SECOND as f64 / ticks as f64);
        for (pid, Flow { mut totals, .. }) in self.flows {
            totals.pid = pid;
            totals.rate = survey.rate.map(|rate| rate * totals.packets as f64 / survey.packets as f64);
            if pid == NULL_PID {
                totals.content = "null packets".into();
            }
            survey.pids.push(totals);
        }
        survey
    }
}

/// What a PMT says that a stream is. Private data is told by its descriptors.
fn content_of(stream: &Node, stream_type: u8) -> String {
    const PRIVATE_DATA: u8 = 0x06;
    let named = |descriptor: &Node| match descriptor.name.strip_suffix("_descriptor")? {
        "registration" => Some(descriptor.summary.clone()),
        name @ ("teletext" | "subtitling" | "AC-3" | "enhanced_AC-3" | "DTS" | "AAC") => Some(name.replace('_', " ")),
        _ => None,
    };
    let described = stream.parts.iter().find_map(named).filter(|_| stream_type == PRIVATE_DATA);
    let typed = || sections::type_name(stream_type).map(str::to_owned);
    described.or_else(typed).unwrap_or_else(|| format!("stream type {stream_type:#04x}"))
}

impl Survey {
    /// `goes_on` is given the offset that the pass has reached. Once it says no, this fails with `Interrupted`.
    pub(in crate::structure) fn of(
        reader: Reader,
        spacing: Spacing,
        goes_on: &dyn Fn(u64) -> bool,
    ) -> io::Result<Self> {
        let mut packets = Packets { reader, position: spacing.lead, stride: spacing.stride };
        let mut pass = Pass::default();
        while let (Some(packet), skipped) = packets.next()? {
            if pass.survey.packets.is_multiple_of(1024) && !goes_on(packet.offset) {
                return Err(io::ErrorKind::Interrupted.into());
            }
            pass.survey.sync_losses += u64::from(!skipped.is_empty() && pass.survey.packets > 0);
            if !packet.is_cut() {
                pass.take(&packet);
            }
        }
        Ok(pass.finish())
    }

    /// The time that its packets take at its rate.
    pub fn seconds(&self) -> Option<f64> {
        self.rate.map(|rate| 8.0 * PACKET_BYTES as f64 * self.packets as f64 / rate)
    }

    /// Its length and rate in words.
    pub fn summary(&self) -> String {
        let timing = match self.seconds().zip(self.rate) {
            Some((seconds, rate)) => format!(" in {seconds:.2} s, {:.1} kbit/s by the PCR", rate / 1000.0),
            None => ", with too few PCRs to give a rate".into(),
        };
        let losses =
            (self.sync_losses > 0).then(|| format!("; sync was lost in {}", counted(self.sync_losses, "place")));
        format!("{}{timing}{}", counted(self.packets, "packet"), losses.unwrap_or_default())
    }

    /// Whether any PID has an error, or the sync byte was lost.
    pub fn has_errors(&self) -> bool {
        self.sync_losses > 0 || self.pids.iter().any(|pid| pid.error_count() > 0)
    }
}

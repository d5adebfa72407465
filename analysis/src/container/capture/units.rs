//! Puts NAL units together from the payloads of RTP packets.

use std::io;
use std::sync::Arc;

use blockscope_core::model::CodecId;
use blockscope_core::nal::split_annex_b;
use memchr::memmem;

use super::flows::Packet;
use super::placed::Placed;
use crate::container::{Demuxer, Framing, Location, MAX_NAL_BYTES, Scattered, Sink, Stamp};
use crate::registry;
use crate::rtp_payload::{Elements, Fragment, Payload, PayloadFormat};
use crate::source::{Reader, Source};

const TICKS_PER_SECOND: f64 = 90_000.0;
pub(super) const CUT: &str = "the capture has only the start of a packet, as with a short snap length";

pub(super) enum Found {
    /// A NAL unit, and how many of its first bytes are not those of the file.
    Unit(Placed, usize),
    /// Something that the sender did wrong.
    Malformed(String),
    /// The rest of this, whose start is not there.
    Orphan(String),
}

/// Takes the payloads of one codec, in order.
pub(super) struct Assembly {
    format: &'static PayloadFormat,
    framing: Option<&'static Framing>,
    /// The fragments so far, behind a header of so many bytes.
    open: Option<(Placed, usize)>,
    /// Fragments are passed over until the next unit begins.
    is_after_gap: bool,
    /// How many units have come whole from several fragments.
    pub(super) joined: u64,
}

impl Assembly {
    pub(super) fn new(codec: CodecId, format: &'static PayloadFormat) -> Self {
        Self { format, framing: registry::framing(codec), open: None, is_after_gap: false, joined: 0 }
    }

    /// What findings call the codec's units.
    fn unit(&self) -> &'static str {
        self.framing.map_or("NAL unit", |framing| framing.unit)
    }

    fn a_unit(&self) -> String {
        self.framing.map_or("a NAL unit".into(), |framing| format!("a fragmented {}", framing.unit))
    }

    /// Ends the unit that is being gathered, where data is missing. False if there is none.
    pub(super) fn interrupt(&mut self, found: &mut dyn FnMut(Found)) -> bool {
        self.is_after_gap = true;
        let Some((unit, header_bytes)) = self.open.take() else { return false };
        match self.framing {
            None => pass_on(unit, header_bytes, found),
            // What a sender takes for one frame may be a whole sample.
            Some(framing) if framing.index_for.is_some() => {
                (framing.split)(&unit.bytes, &mut |part| found(Found::Unit(unit.part(part), 0)));
            }
            Some(_) if unit.bytes.is_empty() => {}
            Some(_) => found(Found::Unit(unit, 0)),
        }
        true
    }

    pub(super) fn take(&mut self, payload: &Placed, is_cut: bool, found: &mut dyn FnMut(Found)) {
        let content = (self.format.read)(&payload.bytes);
        let continues = matches!(
            content,
            Payload::Fragment(Fragment { is_first: false, .. })
                | Payload::Elements(Elements { continues_unit: true, .. })
        );
        if !continues {
            if self.interrupt(found) {
                found(Found::Malformed(format!("a fragmented {} has no last fragment", self.unit())));
            }
            self.is_after_gap = false;
        }
        match content {
            Payload::Units(units) => {
                let overruns = units.last().is_some_and(|last| last.end > payload.bytes.len());
                units.into_iter().for_each(|unit| pass_on(payload.part(unit), 0, found));
                if overruns && !is_cut {
                    found(Found::Malformed("a NAL unit claims more bytes than its aggregation packet has".into()));
                }
            }
            Payload::Fragment(fragment) => self.take_fragment(payload, fragment, found),
            Payload::Elements(Elements { places, continues_unit, leaves_unit_open }) => {
                let count = places.len();
                if places.last().is_some_and(|last| last.end > payload.bytes.len()) && !is_cut {
                    found(Found::Malformed("an element claims more bytes than its packet has".into()));
                }
                for (i, place) in places.into_iter().enumerate() {
                    let (is_first, is_last) = (i > 0 || !continues_unit, i + 1 < count || !leaves_unit_open);
                    let fragment = Fragment { header: Vec::new(), body: 0, is_first, is_last };
                    self.take_fragment(&payload.part(place), fragment, found);
                }
            }
            Payload::Interleaved => found(Found::Malformed("packets of RTP's interleaved mode are not read".into())),
            Payload::Unread(kind) => found(Found::Malformed(format!("{kind} are not read"))),
        }
    }

    fn take_fragment(&mut self, payload: &Placed, fragment: Fragment, found: &mut dyn FnMut(Found)) {
        let Fragment { header, body, is_first, is_last } = fragment;
        if is_first {
            let header_bytes = header.len();
            self.open = Some((Placed { bytes: header, ..payload.part(0..header_bytes) }, header_bytes));
        }
        let Some((unit, _)) = &mut self.open else {
            if !std::mem::replace(&mut self.is_after_gap, true) {
                found(Found::Orphan(self.a_unit()));
            }
            return;
        };
        unit.append(payload, body..usize::MAX);
        if unit.bytes.len() > MAX_NAL_BYTES {
            self.interrupt(found);
            found(Found::Malformed(format!("{} is over the limit of {} MiB", self.a_unit(), MAX_NAL_BYTES >> 20)));
        } else if is_last {
            self.interrupt(found);
            self.is_after_gap = false;
            self.joined += u64::from(!is_first);
        }
    }
}

/// Passes a unit on as it would be between start codes. Some cameras pack several as one, with their start codes.
fn pass_on(mut unit: Placed, header_bytes: usize, found: &mut dyn FnMut(Found)) {
    let first_code = memmem::find(&unit.bytes, &[0, 0, 1]).unwrap_or(unit.bytes.len());
    let rest = unit.after(first_code);
    let size = unit.bytes[..first_code].iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    if size < unit.bytes.len() {
        unit = unit.part(0..size);
    }
    if size > 0 {
        found(Found::Unit(unit, header_bytes.min(size)));
    }
    split_annex_b(&rest.bytes).for_each(|nal| found(Found::Unit(rest.part(nal), 0)));
}

/// The track of one payload type of a flow.
pub(super) struct Units {
    reader: Reader,
    packets: Vec<Packet>,
    next: usize,
    payload_type: u8,
    assembly: Assembly,
    /// The parameter sets of a session description, which are still to be sent.
    described: Vec<(Scattered, Vec<u8>)>,
    /// The latest timestamp, and the ticks from the first one to it.
    clock: Option<(u32, i64)>,
    outlet: Outlet,
}

/// Passes on what an assembly finds.
struct Outlet {
    framing: Option<&'static Framing>,
    /// Where only their sample tells frames' layers: the latest timestamp's units, which may lack their index.
    held: Vec<Placed>,
}

impl Units {
    /// `sets` are parameter sets, with the offset of the session description that has them.
    pub(super) fn new(
        source: &Arc<Source>,
        packets: Vec<Packet>,
        (payload_type, codec, format): (u8, CodecId, &'static PayloadFormat),
        (offset, sets): (u64, Vec<Vec<u8>>),
    ) -> Self {
        // Some cameras leave start codes before them.
        let bare = |set: Vec<u8>| match set.starts_with(&[0, 0, 0, 1]) {
            true => set[4..].to_vec(),
            false => set,
        };
        let made = |set: Vec<u8>| (Scattered::made(offset, &set, "from the session description"), set);
        let described = sets.into_iter().map(bare).filter(|set| !set.is_empty()).map(made).collect();
        let assembly = Assembly::new(codec, format);
        let outlet = Outlet { framing: assembly.framing.filter(|it| it.index_for.is_some()), held: Vec::new() };
        Self { reader: Reader::new(source), packets, next: 0, payload_type, assembly, described, clock: None, outlet }
    }
}

impl Outlet {
    fn send(&mut self, found: Found, offset: u64, sink: &mut dyn Sink) {
        /// More than any sample has.
        const MOST_HELD: usize = 16;
        match found {
            Found::Unit(unit, _) if self.framing.is_some() => self.held.push(unit),
            found => send(found, offset, sink),
        }
        if self.held.len() > MOST_HELD {
            self.end_sample(sink);
        }
    }

    fn end_sample(&mut self, sink: &mut dyn Sink) {
        let Some((framing, first)) = self.framing.zip(self.held.first()) else { return };
        let offset = first.places.first().map_or(0, |place| place.start);
        let lacks_index = self.held.len() > 1 && self.held.iter().all(|unit| (framing.is_usual)(&unit.bytes));
        let sizes: Vec<_> = self.held.iter().map(|unit| unit.bytes.len() as u32).collect();
        if let Some(index) = framing.index_for.filter(|_| lacks_index).and_then(|index_for| index_for(&sizes)) {
            sink.scattered_nal(Scattered::made(offset, &index, "made from the RTP timestamps"), &index);
        }
        self.held.drain(..).for_each(|unit| send(Found::Unit(unit, 0), offset, sink));
    }
}

fn send(found: Found, offset: u64, sink: &mut dyn Sink) {
    match found {
        Found::Unit(Placed { bytes, places }, 0) if places.len() == 1 => {
            sink.nal(Location::at(places[0].start), &bytes)
        }
        Found::Unit(Placed { bytes, places }, header_bytes) => {
            sink.scattered_nal(Scattered::Amended(bytes[..header_bytes].into(), places.into()), &bytes);
        }
        Found::Malformed(message) => sink.fault(offset, message),
        Found::Orphan(unit) => sink.fault(offset, format!("the first fragment of {unit} is missing")),
    }
}

impl Demuxer for Units {
    fn advance(&mut self, sink: &mut dyn Sink) -> io::Result<bool> {
        self.described.drain(..).for_each(|(storage, set)| sink.scattered_nal(storage, &set));
        let offset = self.position();
        let Some(packet) = self.packets.get(self.next) else {
            if self.assembly.interrupt(&mut |found| self.outlet.send(found, offset, sink)) {
                sink.fault(offset, format!("the capture ends inside {}", self.assembly.a_unit()));
            }
            self.outlet.end_sample(sink);
            return Ok(false);
        };
        if let Some(gap) = self.packets[..self.next].last().and_then(|previous| packet.gap_after(previous)) {
            self.assembly.interrupt(&mut |found| self.outlet.send(found, offset, sink));
            sink.fault(offset, gap);
        }
        self.next += 1;
        if packet.payload_type != self.payload_type {
            return Ok(true);
        }
        // A packet of nothing but padding has a number, but any timestamp.
        if !packet.places.is_empty() {
            if self.clock.is_none_or(|(latest, _)| latest != packet.timestamp) {
                let since =
                    |(latest, ticks): (u32, i64)| ticks + i64::from(packet.timestamp.wrapping_sub(latest) as i32);
                let ticks = self.clock.map_or(0, since);
                self.clock = Some((packet.timestamp, ticks));
                self.outlet.end_sample(sink);
                sink.stamp(Stamp::presented_at(ticks as f64 / TICKS_PER_SECOND));
            }
            let payload = Placed::read(&mut self.reader, &packet.places)?;
            self.assembly.take(&payload, packet.is_cut, &mut |found| self.outlet.send(found, offset, sink));
        }
        if packet.is_cut {
            self.assembly.interrupt(&mut |found| self.outlet.send(found, offset, sink));
            sink.fault(offset, CUT.into());
        }
        Ok(true)
    }

    fn position(&self) -> u64 {
        self.packets.get(self.next).or(self.packets.last()).map_or(0, |packet| packet.offset)
    }
}

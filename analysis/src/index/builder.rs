//! Feeds a demuxer's NAL units to a codec's indexer and files what comes out.

use std::collections::{BTreeMap, HashMap, HashSet, VecDeque};
use std::sync::Arc;

use blockscope_core::facts::Fact;
use blockscope_core::index::{CodedPicture, IndexEvent, Indexer, NalHeader, NalId, PictureId};
use blockscope_core::model::CodecId;
use blockscope_core::syntax::SyntaxItem;
use blockscope_core::{Fault, FaultKind};

use super::layers::follows_in_access_unit;
use super::look::{Looks, Statement};
use super::pace::Showing;
use super::sifting::without_foreign_end;
use super::temporal_units::{TemporalUnits, has_temporal_units};
use super::{Index, Mark, Nal, Picture, Table};
use crate::Finding;
use crate::container::{Demuxer, Labels, Location, Opened, Scattered, Sink, Stamp, Wrapper};
use crate::source::Source;

/// The most pictures that an access unit can have.
const LAYERS: usize = 64;
/// Of the messages in one NAL unit.
const MAX_NAMES: usize = 16;
const MAX_FINDINGS: usize = 100_000;
/// Showing one NAL unit's syntax reads at most about this much again.
const CHECKPOINT_NALS: usize = 256;
const CHECKPOINT_BYTES: u64 = 8 << 20;
/// A step reads at most about this much, so that progress shows and a closed file is let go soon.
const STEP_NALS: usize = 4096;
const STEP_BYTES: u64 = 8 << 20;

pub(crate) struct IndexBuilder {
    demuxer: Box<dyn Demuxer>,
    filing: Filing,
}

struct Filing {
    source: Arc<Source>,
    index: Index,
    indexer: Box<dyn Indexer>,
    events: Vec<IndexEvent>,
    /// Times that no picture has claimed yet, each with the first NAL unit it covers.
    times: VecDeque<(NalId, Stamp)>,
    /// For a codec that has them.
    temporal_units: Option<TemporalUnits>,
    /// The findings from this row on may belong to a picture that is not complete yet.
    unsettled_findings: usize,
    bytes_since_checkpoint: u64,
    /// The sound slices since a picture was last completed.
    open_slices: usize,
    looks: Looks,
    /// The names of what the NAL unit being read holds.
    held: Vec<&'static str>,
    /// The rows of the index's `contents`.
    known_contents: HashMap<Vec<&'static str>, u16>,
    /// The messages of the faults that are reported once.
    told: HashSet<String>,
    /// NAL units may end in a wrapper's bytes, which is not held against them.
    is_sifted: bool,
    codec: CodecId,
    /// The wrapper or the stream says that it is of a form which may leave out its parameter sets.
    implies_parameter_sets: bool,
}

impl IndexBuilder {
    pub(crate) fn new(
        Opened { demuxer, codec, wrapper, notes, preference, .. }: Opened,
        source: Arc<Source>,
        indexer: Box<dyn Indexer>,
        chosen_layer: Option<u8>,
    ) -> Self {
        let index = Index {
            nals: Table::new(),
            pictures: Table::new(),
            findings: Table::new(),
            progress: 0.0,
            complete: false,
            standard: codec.standard(),
            chosen_layer,
            preferred_layer: preference.layer,
            described_layers: BTreeMap::new(),
            outputs: BTreeMap::new(),
            all_outputs: BTreeMap::new(),
            showings: Table::new(),
            operating_point: 0,
            adds_film_grain: false,
            breaches: Table::new(),
            declared: None,
            metadata: BTreeMap::new(),
            brightness: Table::new(),
            encoder_settings: None,
            contents: Table::new(),
            scattered: Table::new(),
            second_fields: Table::new(),
            total_duration: 0,
            numbered_from: 0,
            checkpoints: Table::new(),
        };
        let (events, times, looks, held, known_contents, told) = Default::default();
        let is_sifted = wrapper == Wrapper::Unknown;
        let mut filing = Filing {
            source,
            index,
            indexer,
            events,
            times,
            temporal_units: has_temporal_units(codec).then(TemporalUnits::default),
            unsettled_findings: 0,
            bytes_since_checkpoint: 0,
            open_slices: 0,
            looks,
            held,
            known_contents,
            told,
            is_sifted,
            codec,
            implies_parameter_sets: false,
        };
        notes.into_iter().for_each(|(offset, message)| filing.fault(offset, message));
        Self { demuxer, filing }
    }

    pub(crate) fn index(&self) -> &Index {
        &self.filing.index
    }

    /// Takes note of what the opener was asked for.
    pub(crate) fn note_choices(&mut self, operating_point: u8, adds_film_grain: bool) {
        let index = &mut self.filing.index;
        (index.operating_point, index.adds_film_grain) = (operating_point, adds_film_grain);
    }

    /// Reads on for a moment. The first steps are short, so that the first picture shows at once.
    pub(crate) fn step(&mut self) {
        self.step_while(|_, _| true);
    }

    pub(crate) fn position(&self) -> u64 {
        self.demuxer.position()
    }

    /// The number of findings that will not learn of a picture any more.
    pub(crate) fn settled_findings(&self) -> usize {
        self.filing.unsettled_findings
    }

    /// See [`Index::forget`].
    pub(crate) fn forget(&mut self, before: Mark, untold: usize) {
        self.filing.index.forget(before, untold);
        self.filing.times.retain(|(nal, _)| *nal >= before.nal);
    }

    /// A step that ends early if `goes_on` says so of the index and the position in the file.
    pub(crate) fn step_while(&mut self, goes_on: impl Fn(&Index, u64) -> bool) {
        if let Err(bug) = Fault::catch_bug(|| self.read_on(goes_on)) {
            self.filing.add_finding(Finding { offset: Some(self.demuxer.position()), ..self.index().locate(bug) });
            self.filing.finish();
        }
    }

    fn read_on(&mut self, goes_on: impl Fn(&Index, u64) -> bool) {
        let first_nal = self.index().nals.len();
        let start = self.demuxer.position();
        let nal_limit = first_nal + first_nal.clamp(16, STEP_NALS);
        while self.index().nals.len() < nal_limit && self.demuxer.position().abs_diff(start) < STEP_BYTES {
            let more = self.demuxer.advance(&mut self.filing).unwrap_or_else(|error| {
                self.filing.fault(self.demuxer.position(), format!("reading stopped: {error}"));
                false
            });
            if !more {
                return self.filing.finish();
            }
            if !goes_on(self.index(), self.position()) {
                break;
            }
        }
        let progress = &mut self.filing.index.progress;
        *progress = (self.demuxer.position() as f32 / self.filing.source.len() as f32).clamp(*progress, 1.0);
    }
}

/// [`Indexer::push`], with a panic turned into a fault.
pub(crate) fn push_guarded(
    indexer: &mut dyn Indexer,
    (id, nal): (NalId, &[u8]),
    events: &mut Vec<IndexEvent>,
    record: Option<&mut Vec<SyntaxItem>>,
) -> NalHeader {
    Fault::catch_bug(|| indexer.push(id, nal, events, record)).unwrap_or_else(|fault| {
        events.push(IndexEvent::Fault(fault.in_nal(id)));
        NalHeader { nal_unit_type: 0, type_name: "unreadable", is_vcl: false, layer: 0, temporal_id: 0 }
    })
}

impl Sink for Filing {
    fn nal(&mut self, Location { offset, packet_offset }: Location, bytes: &[u8]) {
        let bytes = if self.is_sifted { without_foreign_end(self.codec, &*self.indexer, bytes) } else { bytes };
        let form = self.codec.standard().carriage.implied_sets.as_ref().filter(|_| self.index.pictures.is_empty());
        self.implies_parameter_sets |= form.is_some_and(|form| (form.is_shown_by)(bytes));
        let row = self.index.nals.len();
        let last = self.index.checkpoints.iter().next_back().map(|&(first, _)| first as usize);
        let is_due =
            last.is_none_or(|last| row - last >= CHECKPOINT_NALS) || self.bytes_since_checkpoint > CHECKPOINT_BYTES;
        // A checkpoint copies the slices of the open picture, so one of very many slices gets none.
        if is_due && self.open_slices <= CHECKPOINT_NALS {
            self.index.checkpoints.push((row as NalId, self.indexer.fork().into()));
            self.bytes_since_checkpoint = 0;
        }
        self.bytes_since_checkpoint += bytes.len() as u64;
        let header = push_guarded(&mut *self.indexer, (row as NalId, bytes), &mut self.events, None);
        let is_sound = !self.events.iter().any(|event| matches!(event, IndexEvent::Fault(_)));
        self.open_slices += usize::from(header.is_vcl && is_sound);
        self.index.nals.push(Nal {
            offset,
            size: bytes.len() as u32,
            header,
            picture: None,
            packet_offset,
            contents: 0,
            scattered: 0,
        });
        self.file_events();
        self.name_contents(row);
    }

    fn scattered_nal(&mut self, storage: Scattered, bytes: &[u8]) {
        let row = self.index.nals.len();
        if let Scattered::Made { origin, .. } = storage {
            self.held.push(origin);
        }
        self.nal(Location { offset: storage.offset(), packet_offset: 0 }, bytes);
        self.index.scattered.push(storage);
        self.index.nals.get_mut(row).into_iter().for_each(|nal| nal.scattered = self.index.scattered.len() as u32);
    }

    fn labels(&mut self, labels: &Arc<Labels>) {
        self.implies_parameter_sets |= labels.implies_parameter_sets;
        self.looks.add(self.index.nals.len() as NalId, Statement::Labels(labels.clone()));
    }

    fn fault_once(&mut self, offset: u64, message: String) {
        if self.told.len() < MAX_FINDINGS && self.told.insert(message.clone()) {
            self.fault(offset, message);
        }
    }

    fn stamp(&mut self, stamp: Stamp) {
        let next = self.index.nals.len() as NalId;
        let unclaimed = self.times.pop_back_if(|(first, _)| *first == next);
        self.times.push_back((next, unclaimed.map_or(stamp, |(_, unclaimed)| stamp.after(unclaimed))));
    }

    fn timing_fault(&mut self, offset: u64, message: String) {
        if self.index.breaches.iter().len() < MAX_FINDINGS {
            let finding = self.index.locate(Fault::new(FaultKind::Timing, message));
            self.index.breaches.push(Finding { offset: Some(offset), ..finding });
        }
    }

    fn fault(&mut self, offset: u64, message: String) {
        let finding = self.index.locate(Fault::new(FaultKind::Container, message));
        self.add_finding(Finding { offset: Some(offset), ..finding });
    }
}

impl Filing {
    fn finish(&mut self) {
        if let Err(fault) = Fault::catch_bug(|| self.indexer.finish(&mut self.events)) {
            self.events.push(IndexEvent::Fault(fault));
        }
        self.file_events();
        self.temporal_units.iter_mut().for_each(|units| units.end(&mut self.index));
        if self.index.pictures.is_empty() {
            self.looks.settle(NalId::MAX);
            let declared = Fault::catch_bug(|| self.indexer.declared()).unwrap_or_default();
            self.index.declared = declared.map(|(format, sequence)| (format, self.looks.recolour(sequence.into())));
        }
        let form = self.codec.standard().carriage.implied_sets.as_ref().filter(|_| self.implies_parameter_sets);
        if let Some(form) = form.filter(|_| self.index.first_sequence().is_none()) {
            let message = format!("not supported: {} that leaves out its parameter sets", form.name);
            self.add_finding(self.index.locate(Fault::new(FaultKind::Unsupported, message)));
        }
        if self.index.declared.is_some() && self.index.findings.is_empty() {
            let message = "the stream has parameter sets but no pictures, like an initialization segment";
            self.add_finding(self.index.locate(Fault::new(FaultKind::MissingData, message)));
        }
        (self.index.progress, self.index.complete) = (1.0, true);
    }

    fn file_events(&mut self) {
        // The picture that the previous event completed.
        let mut completed = None;
        for event in std::mem::take(&mut self.events) {
            let just_completed = completed.take();
            match event {
                IndexEvent::Picture(picture) => {
                    completed = Some(picture.info.id);
                    self.add_picture(*picture);
                }
                IndexEvent::Output(id) => {
                    self.time_showing(id, just_completed == Some(id));
                    self.add_output(id);
                }
                IndexEvent::StandsIn(id, layer) => {
                    self.temporal_units.iter_mut().for_each(|units| units.end_below(&mut self.index, id, layer));
                }
                IndexEvent::Unrecovered(id) => self.add_unrecovered(id),
                IndexEvent::Fault(fault) if self.is_sifted && fault.kind == FaultKind::Sei => {}
                IndexEvent::Fault(fault) => self.add_finding(self.index.locate(fault)),
                IndexEvent::Breach(fault) if !self.is_sifted && self.index.breaches.iter().len() < MAX_FINDINGS => {
                    self.index.breaches.push(self.index.locate(fault));
                }
                IndexEvent::Fact(fact) => self.add_fact(fact),
                _ => {}
            }
        }
    }

    fn add_fact(&mut self, fact: Fact) {
        match fact {
            Fact::Holds(name) => self.held.push(name),
            Fact::Carries(metadata) => {
                *self.index.metadata.entry(metadata).or_default() += 1;
                self.held.pop_if(|envelope| envelope.starts_with("user_data"));
                self.held.push(metadata.name());
            }
            Fact::SecondField(timing) => self.index.second_fields.push((self.index.nals.len() as NalId - 1, timing)),
            Fact::Hdr10PlusLevels { .. } | Fact::DolbyVisionLevels { .. } => {
                self.index.brightness.push((self.index.nals.len() as NalId - 1, fact));
            }
            Fact::Layer(description) => drop(self.index.described_layers.insert(description.layer, description.into())),
            Fact::EncoderSettings(text) => drop(self.index.encoder_settings.get_or_insert_with(|| text.into())),
            fact => self.looks.add(self.index.nals.len().saturating_sub(1) as NalId, Statement::Fact(fact)),
        }
    }

    fn name_contents(&mut self, row: usize) {
        let mut held = std::mem::take(&mut self.held);
        held.dedup();
        held.truncate(MAX_NAMES);
        if !held.is_empty() && !self.known_contents.contains_key(&held) && self.index.contents.len() < u16::MAX.into() {
            self.index.contents.push(held.join(", ").into());
            self.known_contents.insert(held.clone(), self.index.contents.len() as u16);
        }
        if let Some((nal, &contents)) = self.index.nals.get_mut(row).zip(self.known_contents.get(&held)) {
            nal.contents = contents;
        }
    }

    fn add_finding(&mut self, mut finding: Finding) {
        // Those that a pipe has forgotten do not count.
        let count = self.index.findings.iter().len();
        if count == MAX_FINDINGS {
            finding.message = format!("more than {MAX_FINDINGS} faults; those from here on are not listed");
        }
        if count <= MAX_FINDINGS {
            self.index.findings.push(finding);
        }
    }

    fn add_picture(&mut self, CodedPicture { mut info, decoder }: CodedPicture) {
        self.open_slices = 0;
        for slice in &info.slices {
            if let Some(nal) = self.index.nals.get_mut(slice.nal as usize) {
                nal.picture = Some(info.id);
            }
        }
        let first_nal = info.slices.first().map_or(self.index.nals.len().saturating_sub(1), |slice| slice.nal as usize);
        let offset = self.index.nals.get(first_nal).map_or(0, |nal| nal.offset);
        let mut stamp = self.claim_stamp(first_nal);
        if let Some(units) = &mut self.temporal_units {
            stamp = Some(units.decode(&mut self.index, info.layer, stamp));
        }
        self.index.outputs.entry(info.layer).or_default();
        self.settle_findings(info.id, offset);
        let below = self.index.pictures.iter().next_back().filter(|last| follows_in_access_unit(&last.info, &info));
        let mut stamp = stamp.or(below.map(|below| below.stamp)).unwrap_or_default();
        let mut passed = self.index.pictures.iter().next_back().map_or(offset, |last| last.offset);
        while let Some(joint) = self.source.joint_after(passed).filter(|joint| joint.offset <= offset) {
            stamp.begins_segment = true;
            stamp.is_discontinuous |= joint.is_discontinuous;
            passed = joint.offset;
        }
        let (look, fields, showing) = self.looks.settle(first_nal as NalId);
        let duration =
            below.map_or_else(|| Showing::duration(showing, self.codec, &info.sequence), |below| below.duration);
        self.index.total_duration += u64::from(duration);
        let lowest = self.index.outputs.keys().next().copied().filter(|&lowest| lowest < info.layer);
        let base = lowest
            .and_then(|layer| self.index.pictures.iter().rev().take(LAYERS).find(|other| other.info.layer == layer));
        let base_layer = base.map(|base| (base.decoder.clone(), base.info.format.width));
        info.sequence = self.looks.recolour(info.sequence);
        self.index.pictures.push(Picture {
            info: Arc::new(info),
            offset,
            time: stamp.presentation,
            stamp,
            temporal_unit: self.temporal_units.as_ref().map_or(0, TemporalUnits::number),
            output_position: None,
            codec: self.codec,
            decoder,
            look,
            fields,
            duration,
            base_layer,
        });
    }

    /// Takes the stamps up to a NAL unit's.
    fn claim_stamp(&mut self, nal: usize) -> Option<Stamp> {
        let stamps = std::iter::from_fn(|| self.times.pop_front_if(|(first, _)| *first as usize <= nal));
        stamps.map(|(_, stamp)| stamp).reduce(|unclaimed, stamp| stamp.after(unclaimed))
    }

    /// Gives a picture that is output the time of the temporal unit. If it `is_new`, it has claimed that stamp itself.
    fn time_showing(&mut self, id: PictureId, is_new: bool) {
        let Some(mut units) = self.temporal_units.take() else { return };
        let last_slice = self.index.picture(id).and_then(|picture| picture.info.slices.last()).filter(|_| is_new);
        let nal = last_slice.map_or(self.index.nals.len().saturating_sub(1), |slice| slice.nal as usize);
        if !is_new {
            let stamp = self.claim_stamp(nal);
            units.recall(&mut self.index, id, stamp);
        }
        units.show(&mut self.index, id, nal as NalId);
        self.temporal_units = Some(units);
    }

    /// Names a newly completed picture in the findings that lie in its slices.
    fn settle_findings(&mut self, picture: PictureId, picture_offset: u64) {
        let Index { findings, nals, .. } = &mut self.index;
        let next_nal_offset = nals.iter().next_back().filter(|nal| nal.picture.is_none()).map(|nal| nal.offset);
        let bytes = picture_offset..next_nal_offset.unwrap_or(u64::MAX);
        for row in self.unsettled_findings..findings.len() {
            let Some(finding) = findings.get_mut(row) else { continue };
            if finding.offset.is_some_and(|offset| offset >= bytes.end) {
                break;
            }
            let in_picture = match finding.nal {
                Some(id) => nals.get(id as usize).is_some_and(|nal| nal.picture == Some(picture)),
                None => finding.offset.is_some_and(|offset| bytes.contains(&offset)),
            };
            finding.picture = finding.picture.or(in_picture.then_some(picture));
            if finding.picture == Some(picture) {
                finding.offset.get_or_insert(picture_offset);
            }
            self.unsettled_findings = row + 1;
        }
    }

    fn add_output(&mut self, id: PictureId) {
        let Some(picture) = self.index.pictures.get_mut(id as usize) else { return };
        let order = self.index.outputs.entry(picture.info.layer).or_default();
        picture.output_position.get_or_insert(order.len() as u32);
        order.push(id);
        self.index.all_outputs.get_mut(&picture.info.layer).into_iter().for_each(|all| all.push(id));
    }

    fn add_unrecovered(&mut self, id: PictureId) {
        let Some(layer) = self.index.picture(id).map(|picture| picture.info.layer) else { return };
        let so_far = self.index.output_order_of(layer).clone();
        self.index.all_outputs.entry(layer).or_insert(so_far).push(id);
    }
}

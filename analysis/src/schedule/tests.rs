//! The scheduler on the dependency graph of a real stream, with a decoder that only takes notes.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use blockscope_core::decode::{DecodeInput, DecodedPicture, PictureDecoder, PictureRank, StoredMotion, TraceRequest};
use blockscope_core::index::{IndexEvent, Indexer, NalHeader, NalId, PictureId};
use blockscope_core::syntax::SyntaxItem;
use blockscope_core::trace::{PictureTrace, ScalingListSet};
use blockscope_core::{FaultKind, Frame, PictureFormat};

use super::job::{Done, Job};
use super::plan::Plan;
use super::{Decoding, Gathering, Lane, Session, lock};
use crate::source::Source;
use crate::{Index, OpenOptions, Stream};

/// What each fake picture claims to occupy.
const PICTURE_BYTES: usize = 1 << 20;
const NO_PICTURE: PictureId = PictureId::MAX;
const TOUR_PICTURES: PictureId = 17;

struct Notes {
    /// Each decode that ran to its end, and whether it was traced.
    decoded: Mutex<Vec<(PictureId, bool)>>,
    missed_a_reference: AtomicBool,
    alive: AtomicUsize,
    most_alive: AtomicUsize,
    /// Decoding this picture ends only by cancellation.
    stall_at: AtomicU32,
    stalled: AtomicBool,
    panic_at: AtomicU32,
    head_start_panics: AtomicBool,
    push_panics: AtomicBool,
    fork_panics: AtomicBool,
    head_starts: Mutex<Vec<PictureId>>,
    head_starts_used: AtomicUsize,
}

struct Alive(Arc<Notes>);

impl StoredMotion for Alive {
    fn heap_bytes(&self) -> usize {
        PICTURE_BYTES
    }
}

impl Drop for Alive {
    fn drop(&mut self) {
        self.0.alive.fetch_sub(1, SeqCst);
    }
}

struct NoteTaker {
    notes: Arc<Notes>,
    has_head_start: bool,
}

impl PictureDecoder for NoteTaker {
    fn decode(&self, input: &DecodeInput) -> DecodedPicture {
        let notes = &self.notes;
        let id = input.info.id;
        notes.head_starts_used.fetch_add(self.has_head_start.into(), SeqCst);
        assert_ne!(notes.panic_at.load(SeqCst), id, "a planted bug");
        if notes.stall_at.load(SeqCst) == id {
            notes.stalled.store(true, SeqCst);
            wait_for(|| input.is_cancelled().then_some(()));
            notes.stalled.store(false, SeqCst);
        } else {
            lock(&notes.decoded).push((id, input.trace.picture));
        }
        let is_missing = |&reference: &PictureId| input.reference(reference).is_none();
        notes.missed_a_reference.fetch_or(input.info.dependencies.iter().any(is_missing), SeqCst);
        notes.most_alive.fetch_max(notes.alive.fetch_add(1, SeqCst) + 1, SeqCst);
        DecodedPicture {
            id,
            frame: Frame::filled(PictureFormat { width: 2, height: 2, ..input.info.format }, 0),
            motion: Some(Box::new(Alive(notes.clone()))),
            trace: input.trace.picture.then(PictureTrace::default),
            rank: PictureRank::of(input.info),
            stages: Vec::new(),
            faults: Vec::new(),
            concealed: Vec::new(),
            rests_on: None,
        }
    }

    fn head_start(self: Arc<Self>, input: &DecodeInput) -> Option<Arc<dyn PictureDecoder>> {
        assert!(!self.notes.head_start_panics.load(SeqCst), "a planted bug");
        lock(&self.notes.head_starts).push(input.info.id);
        Some(Arc::new(Self { notes: self.notes.clone(), has_head_start: true }))
    }

    fn scaling_lists(&self) -> Option<ScalingListSet> {
        None
    }
}

struct Substituting(Box<dyn Indexer>, Arc<Notes>);

impl Substituting {
    fn substitute(&self, events: &mut [IndexEvent]) {
        for event in events {
            if let IndexEvent::Picture(picture) = event {
                picture.decoder = Arc::new(NoteTaker { notes: self.1.clone(), has_head_start: false });
            }
        }
    }
}

impl Indexer for Substituting {
    fn push(
        &mut self,
        id: NalId,
        nal: &[u8],
        events: &mut Vec<IndexEvent>,
        record: Option<&mut Vec<SyntaxItem>>,
    ) -> NalHeader {
        assert!(!self.1.push_panics.load(SeqCst), "a planted bug");
        let header = self.0.push(id, nal, events, record);
        self.substitute(events);
        header
    }

    fn finish(&mut self, events: &mut Vec<IndexEvent>) {
        self.0.finish(events);
        self.substitute(events);
    }

    fn fork(&self) -> Box<dyn Indexer> {
        assert!(!self.1.fork_panics.load(SeqCst), "a planted bug");
        Box::new(Self(self.0.fork(), self.1.clone()))
    }
}

/// The VVC tour, `times` times over.
fn tours(times: usize) -> (Arc<Stream>, Arc<Notes>) {
    let ((decoded, head_starts), [missed_a_reference, stalled], [alive, most_alive, head_starts_used]) =
        Default::default();
    let [stall_at, panic_at] = [NO_PICTURE; 2].map(AtomicU32::new);
    let notes = Arc::new(Notes {
        decoded,
        missed_a_reference,
        alive,
        most_alive,
        stall_at,
        stalled,
        panic_at,
        head_start_panics: false.into(),
        push_panics: false.into(),
        fork_panics: false.into(),
        head_starts,
        head_starts_used,
    });
    let source = Source::Memory(blockscope_assets::VVC_TOUR.bytes.repeat(times).into());
    let indexer = |_| Box::new(Substituting(blockscope_vvc::indexer(), notes.clone())) as _;
    (Stream::from_source("tours", source, OpenOptions::default(), indexer).unwrap(), notes)
}

/// The deadline only turns a hang into a failure.
fn wait_for<T>(mut poll: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(value) = poll() {
            return value;
        }
        assert!(start.elapsed() < Duration::from_secs(120), "it never happened");
        std::thread::sleep(Duration::from_millis(1));
    }
}

fn with_ancestors(index: &Index, id: PictureId) -> BTreeSet<PictureId> {
    let references = index.pictures[id as usize].info.dependencies.iter();
    references.flat_map(|&reference| with_ancestors(index, reference)).chain([id]).collect()
}

impl Notes {
    /// The pictures decoded since the last call, sorted, with any repeats.
    fn take_decoded(&self) -> Vec<PictureId> {
        assert!(!self.missed_a_reference.load(SeqCst));
        let mut ids: Vec<_> = lock(&self.decoded).drain(..).map(|(id, _)| id).collect();
        ids.sort_unstable();
        ids
    }
}

#[test]
fn a_batch_decodes_each_picture_once_and_holds_few() {
    let times = 20 + rayon::current_num_threads();
    let (stream, notes) = tours(times);
    let order: Vec<_> = stream.index_all().output_order().iter().copied().collect();
    let delivered: Vec<_> = stream.decode(order.clone(), &TraceRequest::default()).map(|picture| picture.id).collect();
    assert_eq!(delivered, order);
    assert!(notes.take_decoded().into_iter().eq(0..TOUR_PICTURES * times as PictureId));
    assert!(notes.most_alive.load(SeqCst) <= 12 + 2 * rayon::current_num_threads());
}

#[test]
fn the_memory_limit_narrows_a_batch_with_many_threads() {
    let (stream, notes) = tours(40);
    let staged = TraceRequest { stages: true, ..TraceRequest::picture_level() };
    let plan = Plan::new(stream.index_all(), &[16], |_| None);
    // A picture has 416 · 240 · 3 bytes, and more than 7,000 of them would be over 2 GiB.
    let width = plan.width(100_000, &staged);
    assert!(plan.width(8, &staged) == 8 && (100..7_000 / 8).contains(&width), "{width}");

    let mut decoding = Decoding::new(&stream, stream.index().picture_ids(), &staged, 100_000, drop);
    assert_eq!((decoding.width(), decoding.by_ref().count()), (width, notes.take_decoded().len()));
}

#[test]
fn a_batch_traces_only_its_targets_and_decodes_only_what_they_need() {
    let (stream, notes) = tours(3);
    let index = stream.index_all();
    let target = TOUR_PICTURES + 4;
    assert_eq!(stream.decode([target, target, 9999], &TraceRequest::picture_level()).count(), 1);
    assert!(lock(&notes.decoded).iter().all(|&(id, traced)| traced == (id == target)));
    assert!(notes.take_decoded().into_iter().eq(with_ancestors(&index, target)));
}

#[test]
fn views_that_share_pictures_take_one_decode_of_each_and_hold_none_longer() {
    let (stream, notes) = tours(1);
    let mut gathering = Gathering::new([(2, vec![3]), (3, vec![]), (4, vec![4, 3, 3, 1])]);
    let mut views = Vec::new();
    let mut held = Vec::new();
    for picture in stream.decode(gathering.wanted(), &TraceRequest::default()) {
        let before = views.len();
        let ids = |parts: Vec<Arc<DecodedPicture>>| parts.iter().map(|part| part.id).collect::<Vec<_>>();
        views.extend(gathering.add(&picture).into_iter().map(|(own, parts)| (own.id, ids(parts))));
        held.push((views.len() - before, Arc::downgrade(&picture)));
    }
    assert_eq!(views, [(2, vec![2, 3]), (3, vec![3]), (4, vec![1, 3, 4])]);
    assert!(held.iter().map(|(completed, _)| *completed).eq([0, 0, 2, 1]));
    assert_eq!(notes.take_decoded(), [0, 1, 2, 3, 4]);
    wait_for(|| held.iter().all(|(_, picture)| picture.strong_count() == 0).then_some(()));
}

#[test]
fn idle_threads_give_each_waiting_picture_one_head_start_and_a_single_thread_gives_none() {
    for width in [1, 2] {
        let (stream, notes) = tours(1);
        // Each of these depends on the one before, so a second thread has nothing else to do.
        stream.index_all();
        assert_eq!(Decoding::new(&stream, [4], &TraceRequest::default(), width, drop).count(), 1);
        let begun = lock(&notes.head_starts).clone();
        assert_eq!((begun.contains(&1), begun.is_empty()), (width == 2, width == 1));
        assert_eq!((notes.head_starts_used.load(SeqCst), notes.take_decoded()), (begun.len(), vec![0, 1, 2, 3, 4]));
    }
}

#[test]
fn while_one_thread_is_held_up_another_decodes_the_next_intra_picture_and_little_else() {
    let (stream, notes) = tours(5);
    notes.stall_at.store(0, SeqCst);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    let mut decoding = Decoding::new(&stream, stream.index_all().picture_ids(), &TraceRequest::default(), 2, drop);
    pool.install(|| decoding.ask_for_next());
    wait_for(|| (notes.stalled.load(SeqCst) && decoding.running() == [0]).then_some(()));
    assert_eq!(notes.take_decoded(), [TOUR_PICTURES, TOUR_PICTURES + 1]);
    assert_eq!(*lock(&notes.head_starts), [1, 2]);
}

#[test]
fn a_panic_in_a_decoder_is_internal_and_so_is_all_that_follows_from_it() {
    let (stream, notes) = tours(1);
    notes.panic_at.store(2, SeqCst);
    let index = stream.index_all();
    let pictures: Vec<_> = stream.decode(index.picture_ids(), &TraceRequest::default()).collect();
    assert_eq!(pictures.len(), TOUR_PICTURES as usize);
    for picture in &pictures {
        if with_ancestors(&index, picture.id).contains(&2) {
            let kinds: Vec<_> = index.verify_picture(picture).iter().map(|finding| finding.kind).collect();
            assert_eq!(kinds, [FaultKind::Internal], "picture {}", picture.id);
        } else {
            assert_eq!(picture.faults, []);
        }
        assert_eq!(picture.concealed.is_empty(), picture.id != 2);
    }
    let finding = serde_json::to_value(&index.decoding_findings(&pictures[2])[0]).unwrap();
    assert_eq!(finding["kind"], "internal");
    assert!(["a planted bug", "please report it"].iter().all(|part| finding["message"].to_string().contains(part)));
}

#[test]
fn a_panic_in_a_head_start_is_not_lost() {
    let (stream, notes) = tours(1);
    notes.head_start_panics.store(true, SeqCst);
    let index = stream.index_all();
    let trace = TraceRequest::default();
    let cancel = AtomicBool::new(false);
    let run = |decoder, references| {
        Job { index: index.clone(), id: 0, is_target: true, decoder, references }.run(&stream, &trace, &cancel)
    };
    let Done::HeadStart(rest) = run(index.pictures[0].decoder.clone(), None) else { panic!("no head start") };
    let Done::Picture(picture) = run(rest, Some(Vec::new())) else { panic!("no picture") };
    assert_eq!(picture.faults[0].kind, FaultKind::Internal);
}

#[test]
fn a_panic_in_indexing_is_internal() {
    for in_fork in [false, true] {
        let (stream, notes) = tours(1);
        (if in_fork { &notes.fork_panics } else { &notes.push_panics }).store(true, SeqCst);
        let index = stream.index_all();
        assert!(index.complete && !index.findings.is_empty());
        assert!(index.findings.iter().all(|finding| finding.kind == FaultKind::Internal));
    }
}

#[test]
fn a_panic_in_a_sweep_ends_it() {
    let session = Session::start(tours(1).0, usize::MAX / 2, || {});
    let sweep = session.sweep(0, |_, picture| assert_ne!(picture.id, 3, "a planted bug"));
    wait_for(|| sweep.is_complete().then_some(()));
    assert_eq!((sweep.done(), sweep.bug().map(|bug| bug.kind)), (3, Some(FaultKind::Internal)));
}

#[test]
fn a_jump_decodes_only_what_the_cache_lacks() {
    let (stream, notes) = tours(30);
    let session = Session::start(stream.clone(), usize::MAX / 2, || {});
    let trace = TraceRequest::picture_level();
    let (first, second) = (25 * TOUR_PICTURES + 4, 25 * TOUR_PICTURES + 12);
    let picture = wait_for(|| session.request(Lane::Picture, first, &trace));
    let cached = with_ancestors(&stream.index(), first);
    assert!(notes.take_decoded().iter().eq(&cached));
    wait_for(|| session.request(Lane::Picture, second, &trace));
    assert!(notes.take_decoded().iter().eq(with_ancestors(&stream.index(), second).difference(&cached)));
    assert!(Arc::ptr_eq(&picture, &session.request(Lane::Picture, first, &trace).unwrap()));
}

#[test]
fn a_newer_request_cancels_an_older_one() {
    let (stream, notes) = tours(2);
    stream.index_all();
    notes.stall_at.store(1, SeqCst);
    let session = Session::start(stream, usize::MAX / 2, || {});
    let trace = TraceRequest::default();
    assert!(session.request(Lane::Picture, 16, &trace).is_none());
    wait_for(|| notes.stalled.load(SeqCst).then_some(()));
    assert_eq!(wait_for(|| session.request(Lane::Picture, TOUR_PICTURES, &trace)).id, TOUR_PICTURES);
    wait_for(|| (!notes.stalled.load(SeqCst) && !session.is_busy()).then_some(()));
    assert_eq!(notes.take_decoded(), [0, TOUR_PICTURES]);
    assert!(session.cached(1, &trace).is_none());
}

#[test]
fn prefetched_pictures_are_there_at_once() {
    let (stream, _) = tours(1);
    stream.index_all();
    let session = Session::start(stream, usize::MAX / 2, || {});
    let trace = TraceRequest::picture_level();
    session.prefetch(&[5, 4, 6], &trace);
    wait_for(|| (!session.is_busy()).then_some(()));
    assert!([5, 4, 6].into_iter().all(|id| session.request(Lane::Picture, id, &trace).is_some()));
}

#[test]
fn playing_through_stays_within_the_budget() {
    let budget = 16 + 2 * rayon::current_num_threads();
    let (stream, notes) = tours(budget / 2);
    let order: Vec<_> = stream.index_all().output_order().iter().copied().collect();
    let session = Session::start(stream, budget * PICTURE_BYTES, || {});
    let trace = TraceRequest::picture_level();
    for &id in &order {
        wait_for(|| session.request(Lane::Picture, id, &trace));
        assert!(session.cached_bytes() <= budget * PICTURE_BYTES);
    }
    assert!(notes.most_alive.load(SeqCst) <= budget + rayon::current_num_threads());
    assert_eq!(notes.take_decoded().len(), order.len());
}

#[test]
fn a_sweep_visits_every_picture_and_wakes_at_its_end() {
    let (stream, _) = tours(3);
    let wakes = Arc::new(AtomicUsize::new(0));
    let counter = wakes.clone();
    let session = Session::start(stream, 0, move || _ = counter.fetch_add(1, SeqCst));
    let sweep = session.sweep(20, |_, picture| (picture.id, picture.trace.is_some()));
    wait_for(|| (sweep.is_complete() && wakes.load(SeqCst) > 0).then_some(()));
    assert!((0..3 * TOUR_PICTURES).all(|id| sweep.get(id).as_deref() == Some(&(id, true))));
    assert_eq!((sweep.done(), session.cached_bytes()), (3 * TOUR_PICTURES as usize, 0));
}

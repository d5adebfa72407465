//! What is wrong with a decoded picture, and with a whole stream.

use std::sync::{Arc, Mutex};

use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::hash::PlaneHash;
use blockscope_core::index::PictureId;
use blockscope_core::{Fault, FaultKind};
use serde::Serialize;

use crate::conformance::{self, Delivery};
use crate::schedule::{lock, met_a_bug};

use crate::{Decoding, Finding, Index, PictureStats, Session, Stream, Sweep};

/// The result of all checks on a stream.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Verification {
    /// There are no findings.
    pub ok: bool,
    /// How many pictures were decoded.
    pub pictures: usize,
    /// How many of them were held to a hash.
    pub hashes_checked: usize,
    /// How many of those have it.
    pub hashes_matched: usize,
    /// In the order of the file.
    pub findings: Vec<Finding>,
}

impl Verification {
    /// Checks all headers, the declared buffers and that of `delivery`, and decodes `pictures`.
    /// `goes_on` is asked after each picture; if it says no, the rest is left out.
    pub fn run(
        stream: &Arc<Stream>,
        pictures: impl IntoIterator<Item = PictureId>,
        delivery: Option<Delivery>,
        goes_on: impl FnMut() -> bool,
    ) -> Self {
        let index = stream.index_all();
        let mut findings: Vec<_> = index.findings.iter().cloned().chain(conformance::check(stream)).collect();
        findings.extend(delivery.into_iter().flat_map(|it| conformance::simulate(stream, it).findings(&index)));

        let mut report = Self { findings, ..Self::default() };
        report.add_decoded(&index, goes_on, |check| stream.decode_map(pictures, &TraceRequest::default(), check));
        report.findings.sort_by_key(Finding::place);
        crate::segments::name_segments(stream, &mut report.findings);
        report.findings.extend(report.lack_of_pictures(&index));
        Self { ok: report.findings.is_empty(), ..report }
    }

    /// Counts and checks the pictures of a batch, which `start` begins with the step that each is to go through.
    pub(crate) fn add_decoded(
        &mut self,
        index: &Arc<Index>,
        mut goes_on: impl FnMut() -> bool,
        start: impl FnOnce(Box<dyn Fn(Arc<DecodedPicture>) -> Checked + Send + Sync>) -> Decoding<Checked>,
    ) {
        let queue = Arc::new(HashQueue { index: index.clone(), waiting: Mutex::default() });
        let filled = queue.clone();
        let mut decoding = start(Box::new(move |picture| filled.push(picture))).strictly();
        let checked = decoding.by_ref().take_while(|_| goes_on()).chain(std::iter::once_with(|| queue.flush()));
        for (id, found) in checked.flatten() {
            let info = &index.pictures[id as usize].info;
            let has = |kind| found.iter().any(|finding| finding.kind == kind);
            let is_checked = !(info.recovering || info.hashes.is_empty() || has(FaultKind::Internal));
            self.pictures += 1;
            self.hashes_checked += usize::from(is_checked);
            self.hashes_matched += usize::from(is_checked && !has(FaultKind::HashMismatch));
            self.findings.extend(found);
        }
        self.findings.extend(decoding.take_reference_faults().into_iter().map(|fault| index.locate(fault)));
    }

    pub(crate) fn lack_of_pictures(&self, index: &Index) -> Option<Finding> {
        let message = "the stream holds no picture that can be decoded";
        (self.pictures == 0).then(|| index.locate(Fault::new(FaultKind::MissingData, message)))
    }
}

/// What decoding one picture with the picture-level trace shows.
#[derive(Clone, Debug)]
pub struct PictureReport {
    /// Its counts and sums.
    pub stats: PictureStats,
    /// The faults of its slice data, and hashes that do not match.
    pub findings: Vec<Finding>,
}

impl PictureReport {
    /// Checks and counts a decoded picture.
    pub fn of(stream: &Stream, picture: &DecodedPicture) -> Self {
        Self { findings: stream.index().verify_picture(picture), ..Self::without_hashes(stream, picture) }
    }

    /// [`Self::of`] without the one check that needs samples.
    pub fn without_hashes(stream: &Stream, picture: &DecodedPicture) -> Self {
        let stats = PictureStats::of_picture(picture);
        Self { stats, findings: stream.index().decoding_findings(picture) }
    }
}

impl Index {
    /// The faults that decoding a picture met.
    pub fn decoding_findings(&self, picture: &DecodedPicture) -> Vec<Finding> {
        let mut findings: Vec<_> =
            picture.faults.iter().map(|fault| self.locate(fault.clone().in_picture(picture.id))).collect();
        findings.sort_by_key(Finding::place);
        findings
    }

    /// [`Self::decoding_findings`], and the planes that do not match the picture hash SEI message.
    /// A picture that an internal error spoiled is not held to its hash.
    pub fn verify_picture(&self, picture: &DecodedPicture) -> Vec<Finding> {
        self.verify_pictures(&[picture]).swap_remove(0)
    }

    /// The hashes that a picture is held to.
    fn hashes_of(&self, picture: &DecodedPicture) -> &[PlaneHash] {
        let info = self.picture(picture.id).map(|coded| &coded.info);
        info.filter(|info| !info.recovering && !met_a_bug(picture)).map_or(&[], |info| &info.hashes)
    }

    fn verify_pictures(&self, pictures: &[&DecodedPicture]) -> Vec<Vec<Finding>> {
        let mut findings: Vec<_> = pictures.iter().map(|picture| self.decoding_findings(picture)).collect();
        let planes = pictures.iter().enumerate().flat_map(|(owner, picture)| {
            let hashes = self.hashes_of(picture).iter().zip(picture.frame.format.chroma.components());
            hashes.map(move |(&hash, &component)| (owner, (hash, &picture.frame, component)))
        });
        let (owners, planes): (Vec<_>, Vec<_>) = planes.unzip();
        let computed = PlaneHash::computed_for_all(&planes);
        for ((owner, (expected, _, component)), actual) in owners.into_iter().zip(planes).zip(computed) {
            if actual != expected {
                let plane = component.name();
                let method = expected.method();
                let message = format!("the {method} of plane {plane} is {actual}, but the stream says {expected}");
                let fault = Fault::new(FaultKind::HashMismatch, message).in_picture(pictures[owner].id);
                findings[owner].push(self.locate(fault));
            }
        }
        findings
    }
}

/// Holds pictures back until there are enough to fill the lanes of the MD5 kernel.
struct HashQueue {
    index: Arc<Index>,
    waiting: Mutex<Vec<Arc<DecodedPicture>>>,
}

type Checked = Vec<(PictureId, Vec<Finding>)>;

impl HashQueue {
    const MAX_PICTURES: usize = 8;
    const MAX_BYTES: usize = 96 << 20;

    /// The pictures that are done with this one's coming.
    fn push(&self, picture: Arc<DecodedPicture>) -> Checked {
        if !matches!(self.index.hashes_of(&picture), [PlaneHash::Md5(_), ..]) {
            return self.check(&[picture]);
        }
        let mut waiting = lock(&self.waiting);
        waiting.push(picture);
        let bytes: usize = waiting.iter().map(|picture| picture.frame.heap_bytes()).sum();
        let is_full = waiting.len() >= Self::MAX_PICTURES || bytes >= Self::MAX_BYTES;
        drop(waiting);
        if is_full { self.flush() } else { Vec::new() }
    }

    fn flush(&self) -> Checked {
        let pictures = std::mem::take(&mut *lock(&self.waiting));
        self.check(&pictures)
    }

    fn check(&self, pictures: &[Arc<DecodedPicture>]) -> Checked {
        let findings = self.index.verify_pictures(&pictures.iter().map(Arc::as_ref).collect::<Vec<_>>());
        pictures.iter().map(|picture| picture.id).zip(findings).collect()
    }
}

impl Session {
    /// A sweep of [`Index::verify_picture`].
    pub fn sweep_hashes(&self) -> Sweep<Vec<Finding>> {
        self.sweep_with(|stream| {
            let queue = Arc::new(HashQueue { index: stream.index(), waiting: Mutex::default() });
            let filled = queue.clone();
            let pictures = stream.index().picture_ids();
            let decoding = Decoding::gently(stream, pictures, &TraceRequest::default(), move |it| filled.push(it));
            decoding.chain(std::iter::once_with(move || queue.flush())).flatten()
        })
    }
}

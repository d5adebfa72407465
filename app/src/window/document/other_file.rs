//! A second file that the document is held against.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::compare::{Comparison, DifferingBlock, PictureDifference};
use blockscope_analysis::{Index, Lane, Session, Sweep};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::index::PictureId;
use blockscope_core::{Frame, PictureFormat};

use super::decoded::Decoded;
use crate::window::job::{Job, Workers};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrangement {
    Alone,
    SideBySide,
    /// One picture, with this file to the left of a line and the other to its right.
    Wipe,
    /// One of the two at a time.
    Flip,
    Difference,
}

impl Arrangement {
    pub(crate) const ALL: [Self; 5] = [Self::SideBySide, Self::Wipe, Self::Flip, Self::Difference, Self::Alone];

    /// Whether the other file has a pane.
    pub(crate) fn has_both(self) -> bool {
        matches!(self, Self::SideBySide | Self::Wipe | Self::Flip)
    }

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Alone => "Alone",
            Self::SideBySide => "Side by side",
            Self::Wipe => "Wipe",
            Self::Flip => "Flip",
            Self::Difference => "Difference",
        }
    }
}

pub(crate) struct OtherFile {
    pub path: PathBuf,
    pub comparison: Arc<Comparison>,
    pub differences: Arc<Sweep<PictureDifference>>,
    pub arrangement: Arrangement,
    /// Of the picture on screen; an error says why it has none.
    pub counterpart: Option<Result<Arc<Counterpart>, String>>,
    /// The other stream's picture at the same place, once it is decoded.
    pub decoded: Option<Decoded>,
    /// While the first difference is sought, the first picture that is not known to be equal.
    pub seeking: Option<PictureId>,
    /// If the other file is a coded stream.
    pub(super) session: Option<Session>,
    loading: Job<(Decoded, Option<Decoded>), Result<Arc<Counterpart>, String>>,
}

/// The other file's picture at the same place in output order.
pub(crate) struct Counterpart {
    pub frame: Frame,
    /// If the other file is a coded stream.
    pub decoded: Option<Decoded>,
    pub difference: PictureDifference,
    /// Its stages, if they are wanted: laid out like the document's picture, at their own bit depth.
    pub(super) staged: Option<Arc<DecodedPicture>>,
}

impl Counterpart {
    pub(super) fn of(comparison: &Comparison, own: &Decoded, decoded: Option<Decoded>) -> Result<Arc<Self>, String> {
        let frame = comparison.other_frame(&own.picture, decoded.as_ref().map(|other| &*other.picture));
        let frame = frame.map_err(|error| error.to_string())?;
        // The blocks of a source of another shape would not lie where its samples are shown.
        let decoded = decoded.filter(|_| !comparison.is_reshaped());
        let staged = decoded.as_ref().map(|other| &other.picture).filter(|other| !other.stages.is_empty());
        let staged = staged.map(|other| laid_out_like(other, &frame.format));
        Ok(Arc::new(Self { difference: PictureDifference::of(&own.picture, &frame), frame, decoded, staged }))
    }
}

/// Two codecs may pad one picture differently.
fn laid_out_like(picture: &Arc<DecodedPicture>, like: &PictureFormat) -> Arc<DecodedPicture> {
    let own = picture.frame.format;
    let format = PictureFormat { width: like.width, height: like.height, crop: like.crop, ..own };
    // Stages before super-resolution have a width of their own, and are drawn stretched.
    if format == own || picture.stages.iter().any(|(_, frame)| frame.format != own) {
        return picture.clone();
    }
    let moved = |frame: &Frame| {
        let mut moved = Frame::grey(format);
        for &component in own.chroma.components() {
            let [from, to] = [own, format].map(|it| it.crop.subsampled_up(it.chroma.shifts(component)));
            let rows = moved.plane_mut(component).rows_mut(to).zip(frame.plane(component).rows(from));
            rows.for_each(|(to, from)| to.iter_mut().zip(from).for_each(|(to, from)| *to = *from));
        }
        moved
    };
    Arc::new(DecodedPicture {
        frame: moved(&picture.frame),
        stages: picture.stages.iter().map(|(stage, frame)| (*stage, moved(frame))).collect(),
        motion: None,
        trace: None,
        faults: Vec::new(),
        concealed: Vec::new(),
        ..**picture
    })
}

impl PartialEq for Counterpart {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl OtherFile {
    pub(super) fn new(path: PathBuf, comparison: Arc<Comparison>, own: &Session, workers: &Workers) -> Self {
        let ctx = workers.context().clone();
        let start = |other: &Arc<_>| Session::start(Arc::clone(other), 0, move || ctx.request_repaint());
        Self {
            path,
            differences: Arc::new(own.sweep_comparison(&comparison)),
            session: comparison.other_stream().map(start),
            comparison,
            arrangement: Arrangement::SideBySide,
            counterpart: None,
            decoded: None,
            seeking: None,
            loading: Job::new(workers),
        }
    }

    /// The bytes of `budget` that the other stream's cache takes.
    pub(super) fn share_of(&self, budget: usize) -> usize {
        if self.session.is_some() { budget / 2 } else { 0 }
    }

    pub(super) fn poll(&mut self, own: Option<&Decoded>, trace: &TraceRequest, budget: usize) {
        let wanted = own.and_then(|own| self.comparison.counterpart(own.id()));
        let pair = own.and_then(|own| match self.session.as_ref().zip(wanted) {
            Some((session, id)) => {
                session.set_budget(self.share_of(budget));
                let trace = TraceRequest { edges: trace.edges, stages: trace.stages, ..TraceRequest::picture_level() };
                let picture = session.request(Lane::Picture, id, &trace)?;
                Some((own.clone(), Some(Decoded::new(&session.stream().index(), picture, &trace))))
            }
            None => Some((own.clone(), None)),
        });
        let earlier = self.decoded.take().filter(|earlier| Some(earlier.id()) == wanted);
        self.decoded =
            pair.as_ref().and_then(|(_, other)| other.clone()).or(earlier).filter(|_| !self.comparison.is_reshaped());
        let loaded = self.loading.request(pair, |(own, other)| {
            let comparison = self.comparison.clone();
            let own = own.clone();
            let decoded = other.clone();
            move |_: &AtomicBool| Some(Counterpart::of(&comparison, &own, decoded))
        });
        self.counterpart = loaded.as_deref().cloned();
    }

    /// Whether a second picture with blocks of its own is on screen, or about to be.
    pub(crate) fn shows_other_blocks(&self) -> bool {
        self.arrangement.has_both()
            && self.session.is_some()
            && !self.comparison.is_reshaped()
            && !matches!(self.counterpart, Some(Err(_)))
    }

    /// [`Self::decoded`] with a deeper trace; `None` withdraws the request.
    pub(super) fn request_details(&self, trace: Option<TraceRequest>) -> Option<Decoded> {
        let session = self.session.as_ref()?;
        let Some((plain, trace)) = self.decoded.as_ref().zip(trace) else {
            session.release(Lane::Block);
            return None;
        };
        Some(Decoded::new(&plain.index, session.request(Lane::Block, plain.id(), &trace)?, &trace))
    }

    /// Goes on through the pictures in decoding order, as far as they have been compared.
    /// `Some(None)` says that none differs.
    pub(super) fn seek(&mut self, index: &Index) -> Option<Option<(PictureId, DifferingBlock)>> {
        let complete = self.differences.is_complete();
        for id in self.seeking.take()?..index.picture_ids().end {
            let picture = &index.pictures[id as usize];
            let is_output = picture.output_position.is_some() && picture.info.layer == index.layer();
            match self.differences.get(id).map(|difference| difference.first) {
                Some(Some(block)) => return Some(Some((id, block))),
                None if is_output && !complete => {
                    self.seeking = Some(id);
                    return None;
                }
                _ => {}
            }
        }
        Some(None)
    }

    pub(super) fn is_busy(&self) -> bool {
        !self.differences.is_complete() || self.session.as_ref().is_some_and(Session::is_busy)
    }
}

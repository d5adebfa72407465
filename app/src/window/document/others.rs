//! What the picture is compared with: another layer, another file, the source.

use std::path::PathBuf;
use std::sync::Arc;

use blockscope_analysis::compare::Comparison;
use blockscope_analysis::{Index, Picture, Session};
use blockscope_core::Fault;
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;

use super::decoded::Decoded;
use super::encode_pair::{EncodePair, worst_picture};
use super::file::OpenFile;
use super::navigation::Side;
use super::other_file::{Arrangement, OtherFile};
use super::pairing::{Original, Pairing};
use super::scoring::{Scoreboard, Scoring};
use crate::window::job::Workers;
use crate::window::terms::Direction;

/// A second layer, on the right.
pub(crate) struct SecondLayer {
    pub layer: u8,
    /// Its picture in the current access unit, once it is decoded.
    pub decoded: Option<Decoded>,
}

#[derive(Default)]
pub(crate) struct Others {
    second_layer: Option<SecondLayer>,
    pub file: Option<OtherFile>,
    /// While the other file is a second encode.
    pub encodes: Option<EncodePair>,
    pub original: Option<Original>,
    pub scoring: Scoring,
}

impl Others {
    /// Without a second encode, the source stands beside the picture.
    pub(super) fn pair(&mut self, Pairing { second, original }: Pairing, own: &Session, workers: &Workers) {
        let has_second = second.is_some();
        let arrangement = self.file.as_ref().map(|file| file.arrangement);
        // A source may be out of sight, but a new second encode is there to be seen.
        let arrangement = arrangement.filter(|it| it.has_both() || !has_second || self.encodes.is_some());
        let beside =
            second.or(original.as_ref().map(|(original, measures)| (original.path.clone(), measures[0].clone())));
        self.file = beside.map(|(path, comparison)| OtherFile::new(path, comparison, own, workers));
        self.file.iter_mut().zip(arrangement).for_each(|(file, before)| file.arrangement = before);
        let other = self.file.as_ref().and_then(|file| file.session.as_ref()).filter(|_| has_second);
        let measures = original.as_ref().map_or(&[][..], |(_, measures)| measures);
        self.encodes = other.map(|other| EncodePair::new([own, other], measures, workers));
        self.original = original.map(|(original, _)| original);
        let boards = match self.encodes.as_ref().and_then(|encodes| encodes.measures.as_ref()) {
            Some(measures) => measures.iter().map(|it| Scoreboard::new(&it.comparison, &it.differences)).collect(),
            None => self.file.iter().map(|it| Scoreboard::new(&it.comparison, &it.differences)).collect(),
        };
        self.scoring.restart(boards, workers);
    }

    /// The chosen metric is measured only once it is looked at.
    pub(super) fn follow_scoring(&mut self, own: &Session, current: Option<&Decoded>, is_looked_at: bool) {
        if is_looked_at {
            self.scoring.measure([own].into_iter().chain(self.file.as_ref().and_then(|file| file.session.as_ref())));
        }
        self.scoring.poll(current);
        self.encodes.iter_mut().for_each(|encodes| encodes.mapper = self.scoring.mapper());
    }

    /// The second encode's file.
    pub(crate) fn second(&self) -> Option<PathBuf> {
        self.encodes.as_ref().and(self.file.as_ref()).map(|file| file.path.clone())
    }

    /// This file against the source, or else against whatever it is compared with.
    pub(crate) fn against_source(&self) -> Option<&Arc<Comparison>> {
        let measured =
            self.encodes.as_ref().and_then(|encodes| encodes.measures.as_ref()).map(|[own, _]| &own.comparison);
        measured.or(self.file.as_ref().map(|file| &file.comparison))
    }

    /// This file against the source, and against nothing else.
    pub(crate) fn source(&self) -> Option<&Arc<Comparison>> {
        self.source_of(Side::Own)
    }

    /// The encode on one side against the source, if there is such an encode and a source.
    pub(super) fn source_of(&self, side: Side) -> Option<&Arc<Comparison>> {
        match &self.encodes {
            Some(encodes) => Some(&encodes.measures.as_ref()?[side as usize].comparison),
            None => self.against_source().filter(|_| self.original.is_some() && side == Side::Own),
        }
    }

    /// That it is scaled, or would fit better if shifted.
    pub(crate) fn remarks_on_source(&self) -> Option<String> {
        let notes = self.source_of(Side::Own)?.notes();
        (!notes.is_empty()).then(|| format!("The source: {}.", notes.join("; ")))
    }

    /// The pane that shows the source of two encodes. A difference is always between those.
    pub(crate) fn source_in(&self) -> Option<Side> {
        let encodes = self.encodes.as_ref().filter(|it| it.measures.is_some())?;
        encodes.source_in.filter(|_| self.arrangement() != Arrangement::Difference)
    }

    pub(super) fn close_files(&mut self) {
        self.file = None;
        self.encodes = None;
        self.original = None;
        self.scoring = Scoring::default();
    }

    /// The user's choice, even while another file has its place.
    pub(super) fn second_layer(&self) -> Option<u8> {
        self.second_layer.as_ref().map(|second| second.layer)
    }

    pub(super) fn set_second_layer(&mut self, layer: Option<u8>) {
        self.second_layer = layer.map(|layer| SecondLayer { layer, decoded: None });
    }

    /// Another file has the right half first.
    pub(crate) fn layer_beside(&self) -> Option<&SecondLayer> {
        self.second_layer.as_ref().filter(|_| self.file.is_none())
    }

    /// The second layer's picture in the access unit of this one.
    pub(super) fn picture_beside<'a>(&self, index: &'a Index, id: PictureId) -> Option<&'a Picture> {
        let layer = self.layer_beside()?.layer;
        index.access_unit(id).find(|mate| mate.info.layer == layer && !mate.info.skipped)
    }

    /// That of two files, or of two layers.
    pub(crate) fn arrangement(&self) -> Arrangement {
        let of_layers = self.layer_beside().map_or(Arrangement::Alone, |_| Arrangement::SideBySide);
        self.file.as_ref().map_or(of_layers, |file| file.arrangement)
    }

    pub(super) fn arrange(&mut self, arrangement: Arrangement) {
        if let Some(file) = &mut self.file {
            file.arrangement = arrangement;
        }
    }

    pub(super) fn next_arrangement(&mut self) {
        let now = self.arrangement();
        self.arrange(Direction::Next.among(&Arrangement::ALL, now).unwrap_or(now));
    }

    /// The picture on the right, once it is decoded.
    pub(super) fn decoded(&self) -> Option<&Decoded> {
        let of_file = self.file.as_ref().map(|file| &file.decoded);
        of_file.or(self.layer_beside().map(|second| &second.decoded))?.as_ref()
    }

    /// An error says why there is none.
    pub(super) fn worst_picture(&self, index: &Index, side: Side) -> Result<(PictureId, String), &'static str> {
        let boards = self.scoring.boards.as_slice().try_into().ok();
        let (boards, file) = boards
            .zip(self.file.as_ref())
            .ok_or("This needs a second encode and the source. Add them under Compare.")?;
        worst_picture(boards, self.scoring.metric, &file.comparison, index, side)
            .ok_or("No picture has been measured yet.")
    }

    pub(super) fn follow_second_layer(&mut self, own: &OpenFile, current: Option<PictureId>, trace: &TraceRequest) {
        let wanted = current.and_then(|id| self.picture_beside(own.index(), id)).map(|mate| mate.info.id);
        let decoded = wanted.and_then(|id| own.cached(id, trace));
        if let Some(second) = &mut self.second_layer {
            second.decoded = decoded.or(second.decoded.take().filter(|earlier| Some(earlier.id()) == wanted));
        }
    }

    pub(super) fn sweep_bugs(&self) -> impl Iterator<Item = Option<&Fault>> {
        let of_file = self.file.iter().map(|file| file.differences.bug());
        of_file.chain(self.encodes.iter().flat_map(EncodePair::sweep_bugs)).chain([self.scoring.sweep_bug()])
    }

    pub(super) fn is_busy(&self) -> bool {
        !self.scoring.is_complete()
            || self.file.as_ref().is_some_and(OtherFile::is_busy)
            || self.encodes.as_ref().is_some_and(|it| !it.is_complete())
    }
}

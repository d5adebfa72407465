//! A range of pictures, each as the canvas would show it. All come from one pass over each file.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::compare::Comparison;
use blockscope_analysis::draw::{Adjustments, Contrast, ContrastMap, Display, Layers};
use blockscope_analysis::internal::Gathering;
use blockscope_analysis::internal::choices::Savings;
use blockscope_analysis::{Index, Picture, Stream};
use blockscope_core::decode::TraceRequest;
use blockscope_core::index::PictureId;

use super::choices::IS_THE_SOURCE;
use super::composition::{Composition, Panes};
use super::decoded::Decoded;
use super::encode_pair::{Measure, Sources};
use super::exploration::{AtHand, Subject};
use super::layout::Layout;
use super::navigation::Side;
use super::on_screen::OnScreen;
use super::other_file::{Arrangement, Counterpart};
use super::presentation::Presentation;
use super::render_spec::{Content, RenderSpec};
use super::scoring::Mapper;
use super::state::Document;
use crate::window::settings::Settings;

pub(crate) struct Series {
    stream: Arc<Stream>,
    index: Arc<Index>,
    pub ids: RangeInclusive<PictureId>,
    presentation: Presentation,
    layers: Layers,
    adjustments: Adjustments,
    trace: TraceRequest,
    layout: Layout,
    panes: Panes,
    /// If anything of the other file shows.
    comparison: Option<Arc<Comparison>>,
    contrast: Option<Contrast>,
    measures: Option<[Measure; 2]>,
    /// Each side against the source, if savings are shown and there is one.
    sources: Option<[Option<Arc<Comparison>>; 2]>,
    lambda_scale: f64,
    /// If a metric's map shows.
    mapper: Option<Mapper>,
}

impl Series {
    pub(crate) fn new(document: &Document, ids: RangeInclusive<PictureId>, settings: &Settings) -> Self {
        let contrast = document
            .others
            .encodes
            .as_ref()
            .and_then(|encodes| encodes.contrast)
            .filter(|_| !document.appearance.overlays_hidden);
        let other_file = document.others.file.as_ref().filter(|it| {
            it.arrangement != Arrangement::Alone || contrast.is_some() || document.others.source_in().is_some()
        });
        Self {
            stream: document.stream().clone(),
            index: document.index().clone(),
            ids,
            presentation: document.appearance.presentation,
            layers: document.common_layers(settings),
            adjustments: document.appearance.adjustments(settings),
            trace: document.trace_request(settings),
            layout: document.layout(),
            panes: OnScreen { document, settings }.panes(),
            comparison: other_file.map(|other_file| other_file.comparison.clone()),
            contrast: contrast.filter(|&it| it != Contrast::Error || document.others.scoring.mapper().is_none()),
            measures: document.others.encodes.as_ref().and_then(|encodes| encodes.measures.clone()),
            sources: (document.shows_savings(settings) && document.others.original.is_some())
                .then(|| [Side::Own, Side::Other].map(|side| document.others.source_of(side).cloned())),
            lambda_scale: document.exploration.lambda_scale,
            mapper: document.others.scoring.mapper().filter(|_| {
                contrast == Some(Contrast::Error)
                    || document.others.scoring.shows_map && !document.appearance.overlays_hidden
            }),
        }
    }

    /// One step for each picture that is decoded, so that its reader can stop at any time.
    pub(crate) fn compositions(&self, cancel: &AtomicBool) -> impl Iterator<Item = Vec<(PictureId, Composition)>> {
        let views = self.views();
        let of_other =
            TraceRequest { edges: self.trace.edges, stages: self.trace.stages, ..TraceRequest::picture_level() };
        let mut others = self.comparison.as_ref().and_then(|comparison| {
            let stream = comparison.other_stream()?;
            let ids = views.iter().filter_map(|(id, _)| comparison.counterpart(*id));
            Some((stream.index(), stream.decode(ids, &of_other)))
        });
        let mut counterpart = move |own: &Decoded| {
            let comparison = self.comparison.as_ref()?;
            let decoded = others.as_mut().zip(comparison.counterpart(own.id())).and_then(|((index, pictures), id)| {
                Some(Decoded::new(index, pictures.find(|picture| picture.id == id)?, &of_other))
            });
            Counterpart::of(comparison, own, decoded).ok()
        };
        let mut gathering = Gathering::new(views);
        self.stream.decode(gathering.wanted(), &self.trace).map(move |part| {
            let decoded = |picture| Decoded::new(&self.index, picture, &self.trace);
            let whole = gathering.add(&part).into_iter().map(|(own, parts)| {
                let own = decoded(own);
                let parts: Vec<_> = parts.into_iter().map(decoded).collect();
                (own.id(), self.composition(&own, &parts, counterpart(&own), cancel))
            });
            whole.collect()
        })
    }

    /// The pictures that get a file, each with all that showing it takes. The tiles of a grid share
    /// one file, and so do two layers side by side.
    fn views(&self) -> Vec<(PictureId, Vec<PictureId>)> {
        let mut shown = HashSet::new();
        let mut pictures: Vec<_> = self.ids.clone().filter_map(|id| self.index.picture(id)).collect();
        pictures.retain(|picture| !picture.info.skipped);
        let beside: HashSet<_> = pictures.iter().filter_map(|picture| Some(self.beside(picture)?.info.id)).collect();
        let view = |picture: &Picture| {
            let displays: Vec<_> =
                [picture].into_iter().chain(self.beside(picture)).map(|it| self.display(it)).collect();
            let parts = displays.iter().flat_map(|it| it.pictures().into_iter().chain(it.alpha_picture()));
            let is_new = !beside.contains(&picture.info.id) && shown.insert(displays[0].pictures());
            is_new.then(|| (picture.info.id, parts.collect()))
        };
        pictures.into_iter().filter_map(view).collect()
    }

    fn display(&self, picture: &Picture) -> Display {
        self.layout.display(&self.stream, &self.index, picture)
    }

    fn beside(&self, picture: &Picture) -> Option<&Picture> {
        let [_, layer] = self.layout.layers.filter(|&[_, second]| second != picture.info.layer)?;
        self.index.access_unit(picture.info.id).find(|mate| mate.info.layer == layer && !mate.info.skipped)
    }

    fn spec_of(&self, decoded: &Decoded, parts: &[Decoded]) -> RenderSpec {
        let display = self.display(decoded.entry());
        let part = |id| parts.binary_search_by_key(&id, Decoded::id).ok().map(|at| parts[at].clone());
        let tiles = display.is_grid().then(|| Arc::new(display.pictures().into_iter().filter_map(part).collect()));
        let alpha = display.alpha_picture().and_then(part);
        let mut spec = RenderSpec::plain(decoded, display, self.presentation, self.layers.clone(), self.adjustments);
        spec.backdrop.tiles = tiles;
        spec.backdrop.alpha = alpha;
        spec
    }

    fn sources(&self, pair: [&Decoded; 2]) -> Option<Arc<Sources>> {
        let are_needed = self.contrast == Some(Contrast::Error) || self.panes.source_in.is_some();
        Sources::of(self.measures.as_ref().filter(|_| are_needed)?, pair).map(Arc::new)
    }

    fn contrast(&self, pair: [&Decoded; 2], sources: Option<&Sources>) -> Option<Arc<ContrastMap>> {
        let sources = sources.map(|it| it.0.each_ref());
        ContrastMap::new(self.contrast?, pair.map(Decoded::plain_scene).each_ref(), sources).map(Arc::new)
    }

    fn savings(&self, side: Side, decoded: &Decoded, cancel: &AtomicBool) -> Option<Arc<Savings>> {
        let Some(comparison) = self.sources.as_ref()?[side as usize].clone() else {
            return Some(Arc::new(Savings::lacking(IS_THE_SOURCE)));
        };
        let at_hand = AtHand { decoded: decoded.clone(), references: Vec::new(), counterpart: None };
        Subject { comparison, id: decoded.id() }.savings(at_hand, self.lambda_scale, &|_| (), cancel).map(Arc::new)
    }

    fn composition(
        &self,
        decoded: &Decoded,
        parts: &[Decoded],
        counterpart: Option<Arc<Counterpart>>,
        cancel: &AtomicBool,
    ) -> Composition {
        let mut own = self.spec_of(decoded, parts);
        own.savings = self.savings(Side::Own, decoded, cancel);
        if let Some(mapper) = &self.mapper {
            let other = counterpart.as_ref().and_then(|counterpart| counterpart.decoded.as_ref());
            own.contrast_with(mapper.map([decoded].into_iter().chain(other)).map(Arc::new));
        }
        let mate = self.beside(decoded.entry()).and_then(|mate| parts.iter().find(|part| part.id() == mate.info.id));
        let mut other = mate.map(|mate| self.spec_of(mate, parts).beside(Some(decoded.clone())));
        let sources = counterpart.as_ref().and_then(|it| self.sources([decoded, it.decoded.as_ref()?]));
        if let Some(counterpart) = counterpart {
            if let Some(map) =
                counterpart.decoded.as_ref().and_then(|other| self.contrast([decoded, other], sources.as_deref()))
            {
                own.contrast_with(Some(map));
            }
            match self.panes.arrangement {
                Arrangement::Difference => own.backdrop.content = Content::Difference(counterpart),
                Arrangement::Alone => {}
                _ => {
                    let mut spec = own.clone();
                    if let Some(decoded) = &counterpart.decoded {
                        spec.savings = self.savings(Side::Other, decoded, cancel);
                    }
                    other = Some(spec.of_other_file(counterpart));
                }
            }
        }
        let own = own.beside(other.as_ref().map(|other| other.traced.clone()));
        let shown = |side, spec: RenderSpec| {
            let sources = sources.clone().filter(|_| self.panes.source_in == Some(side));
            spec.clone().of_source(sources).unwrap_or(spec)
        };
        self.panes.composition(&self.stream, shown(Side::Own, own), other.map(|it| shown(Side::Other, it)))
    }
}

//! From the options to the page of one picture.

use std::sync::Arc;

use blockscope_analysis::draw::export::{self, Page};
use blockscope_analysis::draw::{
    Adjustments, Area, ContrastMap, Display, Figure, Layers, Placement, Samples, Scene, Selection, Topic, Viewport,
    panel,
};
use blockscope_analysis::internal::choices::{Savings, with_savings};
use blockscope_analysis::internal::encodes::at_stage;
use blockscope_analysis::internal::family::slots_over_time;
use blockscope_analysis::internal::over_colours;
use blockscope_analysis::internal::superblocks::{is_before_upscaling, quantiser_matrices};
use blockscope_analysis::internal::{probabilities, words};
use blockscope_analysis::{Index, Stream, records};
use blockscope_core::decode::{DecodedPicture, TraceRequest};
use blockscope_core::internal::design::NO_PROFILE;
use blockscope_core::model::StageId;
use blockscope_core::standard::Standard;
use blockscope_core::what_if::WhatIf;

use super::{Diagram, Look};
use crate::cli::{Position, StageName};

/// Wide enough for six scaling lists in a row.
const PANEL_WIDTH: f32 = 1100.0;

/// What a picture has as one of two.
#[derive(Clone, Copy)]
pub(super) struct Pane<'a> {
    pub(super) name: &'a str,
    /// In place of its own.
    pub(super) samples: Option<Samples<'a>>,
    /// The overlays' scales span this too.
    pub(super) beside: &'a Scene<'a>,
    pub(super) contrast: Option<&'a ContrastMap>,
}

impl Look {
    /// `None` for the finished picture.
    fn stage(&self) -> Option<StageId> {
        self.stage.and_then(StageName::stage)
    }

    pub(super) fn request(&self) -> TraceRequest {
        let request = self.select.map_or_else(TraceRequest::picture_level, |at| records::inspect_request(at.0));
        TraceRequest {
            edges: self.overlay.iter().any(|overlay| overlay.needs_edges),
            stages: self.stage().is_some(),
            ..request
        }
    }

    pub(super) fn page(
        &self,
        (stream, index): (&Stream, &Index),
        picture: &DecodedPicture,
        tiles: &[Arc<DecodedPicture>],
        what_if: WhatIf,
        savings: Option<&Savings>,
        pane: Option<Pane>,
    ) -> Result<Page, String> {
        let coded = &index.pictures[picture.id as usize];
        let info = &coded.info;
        let scaling = coded.scaling_lists();
        let scene = Scene::of(coded.header(), picture, scaling.as_ref()).with_index(index).with_what_if(what_if, None);
        let scene = with_savings(scene.adjusted(self.adjustments()), savings);
        let scene = pane.map_or(scene, |pane| scene.beside(pane.beside));
        let selection = self.selection(&scene)?;
        if let Some(diagram) = self.figure {
            return Ok(Page::of_figures(&self.figures(diagram, (&scene, coded.standard()), selection)?, self.theme));
        }
        let mut viewport = export::whole_picture(&info.format, self.scale);
        if let Some(crop) = self.crop {
            let area = crop.intersection(info.format.bounds()).ok_or("--crop lies outside it")?;
            viewport = Viewport { area: Area::from(area), ..viewport };
        }
        let stage = self.stage();
        let is_finished = stage.is_none() && pane.is_none();
        let display = stream.display(info.id).filter(|_| self.display);
        let display = display.map(|display| if is_finished { display } else { display.without_film_grain() });
        // A display stretches the stages before super-resolution.
        let is_narrow = stage.is_some_and(|stage| is_before_upscaling(picture, stage));
        let display = display.or_else(|| is_narrow.then(|| Display::as_coded(coded)));
        if let Some(display) = &display {
            let part = self.crop.map(|_| display.placement(info.id).area(viewport.area).intersection(display.area()));
            viewport.area = part.unwrap_or(Some(display.area())).ok_or("--crop lies outside what a player shows")?;
        }
        let pixels = self.scale * self.density;
        export::check_size(viewport.area.w * pixels, viewport.area.h * pixels).map_err(|error| error.to_string())?;
        let layers = Layers {
            overlays: self.overlay.clone(),
            topics: selection.map(|selection| self.topics(&scene, selection)).unwrap_or_default(),
            selection,
            filter: self.find.filter(),
            ..Layers::default()
        };
        let (other_samples, contrast) = pane.map_or((None, None), |pane| (pane.samples, pane.contrast));
        let stage = stage.filter(|_| other_samples.is_none());
        // Of two codecs, one may lack the stage, and a picture may leave out a filter that its codec has.
        let is_left_out = |stage: &StageId| {
            coded.standard().stages.contains(stage) && picture.stage_frames().all(|(kept, _)| kept != *stage)
        };
        let staged = stage
            .filter(|stage| pane.is_some() || is_left_out(stage))
            .and_then(|stage| at_stage(picture, (stage, self.change), info.sequence.colour, self.plane));
        let stage = stage.map(|stage| format!(" · {}", stage.key()));
        let mark = if info.sequence.profile == NO_PROFILE { " · not standard" } else { "" };
        let caption = format!(
            "{} · picture {} · {} {} · {:?}{mark}{}",
            pane.map_or(stream.name(), |pane| pane.name),
            info.id,
            words::term(coded.standard(), "POC"),
            info.poc,
            info.slice_type,
            stage.unwrap_or_default()
        );
        let is_muted = (layers.mutes_picture() || !what_if.is_off() || contrast.is_some()) && !self.keep_colour;
        let samples = other_samples.or(staged).map_or_else(|| self.samples(&scene), Ok)?.muted_if(is_muted);
        let Some(display) = display else {
            let mut drawing = contrast.map(|map| map.draw(Placement::default(), viewport)).unwrap_or_default();
            let overlays =
                layers.draw(&over_colours(scene, contrast.is_some() || samples.legend().is_some()), viewport);
            drawing.shapes.extend(overlays.shapes);
            drawing.legends.extend(overlays.legends);
            return Ok(Page::of_view(&samples, &drawing, viewport, &caption, self.theme));
        };
        let lists: Vec<_> = tiles.iter().map(|tile| index.pictures[tile.id as usize].scaling_lists()).collect();
        let mut pictures = vec![(scene, samples)];
        for (tile, lists) in tiles.iter().zip(&lists).filter(|(tile, _)| tile.id != picture.id) {
            let scene = Scene::of(index.pictures[tile.id as usize].header(), tile, lists.as_ref());
            pictures.push((scene.with_what_if(what_if, None), self.samples(&scene)?.muted_if(is_muted)));
        }
        let image = display.image(|id| Some(pictures.iter().find(|(scene, _)| scene.info.id == id)?.1));
        pictures.retain(|(scene, _)| Some(scene.info.id) != display.alpha_picture());
        let drawing = display.draw(&layers, &pictures, viewport, viewport.area);
        let caption = [vec![caption], display.steps(), display.omissions()].concat().join(" · ");
        Ok(Page::of_image(&image, display.area(), drawing, viewport, &caption, self.theme))
    }

    fn adjustments(&self) -> Adjustments {
        let mut adjustments = Adjustments::default();
        adjustments.opacity = self.opacity.unwrap_or(adjustments.opacity);
        adjustments.vector_scale = self.vector_scale;
        adjustments.list = self.ref_list;
        adjustments.labels = !self.no_labels;
        adjustments.qp_range = self.qp_range;
        adjustments.plane = self.plane.unwrap_or_default();
        adjustments
    }

    fn selection(&self, scene: &Scene) -> Result<Option<Selection>, String> {
        let Some(Position(at)) = self.select else { return Ok(None) };
        let shows = |name| self.overlay.iter().any(|overlay| overlay.name == name);
        let chroma =
            self.chroma_tree || self.plane.map_or(shows("chroma-intra") && !shows("intra"), |plane| !plane.is_luma());
        let unit =
            scene.trace.unit_at(at, chroma).ok_or_else(|| format!("it has no decoded block at {},{}", at.x, at.y))?;
        Ok(Some(Selection { unit, at }))
    }

    fn topics(&self, scene: &Scene, selection: Selection) -> Vec<Topic> {
        if !self.annotate.is_empty() {
            return self.annotate.clone();
        }
        let mut topics = Topic::of(scene, selection);
        topics.retain(|&topic| self.overlay.iter().any(|overlay| overlay.topic == Some(topic)));
        if topics.is_empty() { vec![Topic::Candidates, Topic::Intra] } else { topics }
    }

    fn samples<'a>(&self, scene: &Scene<'a>) -> Result<Samples<'a>, &'static str> {
        let picture = scene.picture;
        let colour = scene.info.sequence.colour;
        if self.plane.is_some_and(|plane| !scene.info.format.chroma.components().contains(&plane)) {
            return Err("it has no chroma planes");
        }
        match (self.stage(), self.change) {
            (None, false) => Ok(Samples::of_frame(&picture.frame, colour, self.plane)),
            (Some(stage), false) => {
                Samples::after(picture, stage, colour, self.plane).ok_or("its codec has no such stage")
            }
            (stage, true) => {
                let change = stage.and_then(|stage| Samples::change_by(picture, stage, self.plane));
                change.ok_or(
                    match stage.is_some_and(|stage| {
                        stage > StageId::RECONSTRUCTION && Samples::after(picture, stage, colour, None).is_some()
                    }) {
                        true => "super-resolution changes its size, so --change has nothing to subtract",
                        false => "--change needs one of its codec's stages from reconstruction to the last filter",
                    },
                )
            }
        }
    }

    fn figures(
        &self,
        diagram: Diagram,
        (scene, standard): (&Scene, &Standard),
        selection: Option<Selection>,
    ) -> Result<Vec<Figure>, String> {
        let theme = self.theme;
        let (figures, lack) = match (diagram, selection) {
            (Diagram::Tab(topic), Some(selection)) => {
                let others: Vec<_> = Topic::of(scene, selection).into_iter().map(Topic::name).collect();
                let figures = [topic.figures(scene, selection, theme), topic.what_if_figures(scene, selection, theme)];
                (figures.concat(), format!("the block's figures are {}", others.join(", ")))
            }
            (Diagram::Tab(_), None) => (Vec::new(), "no block is selected".to_owned()),
            (Diagram::ScalingLists, _) => (self.scaling_lists(scene), "it has no such scaling lists".to_owned()),
            (Diagram::IntraHistogram, _) => (panel::intra_histogram(scene, theme), "it has no intra blocks".to_owned()),
            (Diagram::Picture, _) => (panel::picture_summary(scene, theme), "it has no decoded block".to_owned()),
            (Diagram::PictureFilters, _) => {
                (panel::filters(scene, theme), format!("it uses {}", words::no_filters(standard)))
            }
            (Diagram::Matrices, _) => {
                (quantiser_matrices(scene, theme), "it has none of AV1's quantiser matrices".to_owned())
            }
            (Diagram::Probabilities, _) => {
                (probabilities::figures(scene, theme), "only VP9's probabilities adapt once in each frame".to_owned())
            }
            (Diagram::Slots, _) => (
                slots_over_time(scene, theme, PANEL_WIDTH).into_iter().collect(),
                format!("{} has no reference slots", standard.usual_name),
            ),
        };
        if figures.is_empty() { Err(lack) } else { Ok(figures) }
    }

    fn scaling_lists(&self, scene: &Scene) -> Vec<Figure> {
        let Some(set) = scene.scaling else { return Vec::new() };
        let mut figures = match self.list {
            Some(id) => panel::scaling_list(set, id, self.theme),
            None => vec![panel::scaling_lists(set, None, self.theme, PANEL_WIDTH)],
        };
        if !figures.is_empty() {
            figures.extend(panel::other_scaling_costs(scene, &scene.what_if, self.list, self.theme));
        }
        figures
    }
}

//! The command lines that lead back to what the window shows.

use blockscope_analysis::compare::SourceOptions;
use blockscope_analysis::draw::{Adjustments, Area, Contrast, Layers, Theme, Topic, Viewport, names};
use blockscope_analysis::internal::playlist::playlist_format;
use blockscope_analysis::internal::quality::Metric;
use blockscope_core::Point;

use super::document::{Arrangement, Document, OnScreen, Original, Side};
use super::settings::Settings;
use super::terms::Source;
use super::{quoting, text};

struct Line(Vec<String>);

impl Line {
    fn new(command: Option<&str>, document: &Document) -> Result<Self, String> {
        let Source::File(_) = document.file.source else {
            return Err("A built-in sample has no file that a command could name.".to_owned());
        };
        let mut line = Self(command.map(str::to_owned).into_iter().chain([document.file.source.key()]).collect());
        let stream = document.stream();
        let first = blockscope_analysis::Track::default_of(stream.tracks()).map(|track| track.number);
        line.option("track", Some(stream.track().number).filter(|&number| Some(number) != first));
        let (parts, format) = (&document.file.parts, playlist_format(stream));
        line.option("like", parts.like.clone().map(|path| Source::File(path).key()));
        line.option("operating-point", parts.operating_point);
        line.flag("segments", format == Some("segments"));
        line.0.extend(parts.segments.iter().map(|path| Source::File(path.clone()).key()));
        line.flag("outside-folder", parts.may_leave_folder && format.is_some());
        let index = document.index();
        let is_numbered_apart = index.standard().layered_indexer.is_some() && index.layers().len() > 1;
        let layer = document.file.layer.filter(|&layer| command.is_none() && (layer > 0 || !is_numbered_apart));
        line.option("layer", layer.map(|layer| layer.to_string()).or(is_numbered_apart.then(|| "all".to_owned())));
        line.option("picture", document.navigation.place.picture);
        let anchor = document.navigation.place.anchor.filter(|_| document.side() == Side::Own);
        line.option("select", anchor.map(|anchor| anchor.at).map(|Point { x, y }| format!("{x},{y}")));
        Ok(line)
    }

    fn flag(&mut self, name: &str, is_on: bool) {
        self.0.extend(is_on.then(|| format!("--{name}")));
    }

    fn option(&mut self, name: &str, value: Option<impl ToString>) {
        self.0.extend(value.into_iter().flat_map(|value| [format!("--{name}"), value.to_string()]));
    }

    fn list<'a>(&mut self, name: &str, values: impl Iterator<Item = &'a str>) {
        self.option(name, Some(values.collect::<Vec<_>>().join(",")).filter(|list| !list.is_empty()));
    }

    fn finish(self) -> Result<String, String> {
        Ok(format!("blockscope {}", quoting::join(&self.0)?))
    }
}

/// Opens the window here.
pub(super) fn place(document: &Document, settings: &Settings) -> Result<String, String> {
    let mut line = Line::new(None, document)?;
    let overlays = document.common_layers(settings).overlays;
    line.list("overlay", overlays.iter().map(|overlay| overlay.name));
    line.flag("overlay", overlays.is_empty());
    line.finish()
}

/// Whether the line of [`export`] has the second encode. Its options go with neither a player's display nor savings.
fn has_second(document: &Document, settings: &Settings) -> bool {
    let is_as_coded = document.picture().is_some_and(|it| document.display_of(it).steps().is_empty());
    let has_files = !document.others.original.as_ref().is_some_and(Original::is_built_in);
    document.others.encodes.is_some() && is_as_coded && has_files && !document.shows_savings(settings)
}

fn add_second(line: &mut Line, document: &Document) {
    let Some((encodes, other_file)) = document.others.encodes.as_ref().zip(document.others.file.as_ref()) else {
        return;
    };
    let letter = |side| if side == Side::Own { "a" } else { "b" };
    line.option("second", Some(Source::File(other_file.path.clone()).key()));
    let view = match other_file.arrangement {
        Arrangement::SideBySide => None,
        Arrangement::Wipe => Some("wipe"),
        Arrangement::Difference => Some("difference"),
        Arrangement::Flip | Arrangement::Alone => Some(letter(document.side())),
    };
    line.option("view", view);
    line.option("wipe", (view == Some("wipe")).then(|| document.wipe_column().max(0.0).round()));
    let contrast = encodes.contrast.filter(|_| !document.appearance.overlays_hidden).map(|contrast| match contrast {
        Contrast::Error => "better",
        Contrast::Bits => "bits",
        _ => "decisions",
    });
    line.option("contrast", contrast);
    let metric = Some(document.others.scoring.metric).filter(|&it| contrast == Some("better") && it != Metric::PsnrY);
    line.option("metric", metric.map(Metric::name));
    line.option("source-in", document.others.source_in().map(letter));
}

/// What to call the line of [`export`], which has no options for a second layer or a footprint.
pub(super) fn export_name(document: &Document, settings: &Settings) -> &'static str {
    let is_compared =
        document.others.file.as_ref().is_some_and(|other_file| other_file.arrangement != Arrangement::Alone);
    let is_contrasted = document.others.encodes.as_ref().is_some_and(|encodes| encodes.contrast.is_some());
    if (is_compared || document.others.scoring.shows_map || is_contrasted || document.has_two_sides())
        && !has_second(document, settings)
    {
        "the command that exports this picture alone, without the comparison"
    } else if document.navigation.place.footprint.is_some() {
        "the command that exports this view, without the footprint"
    } else {
        "the command that exports this view"
    }
}

/// Exports this view.
pub(super) fn export(document: &Document, settings: &Settings, theme: Theme) -> Result<String, String> {
    let mut line = Line::new(Some("export"), document)?;
    let (spec, viewport) =
        OnScreen { document, settings }.spec().zip(document.viewport()).ok_or("There is no decoded picture yet.")?;
    let Layers { overlays, selection, topics, filter, .. } = &spec.layers;
    line.list("overlay", overlays.iter().map(|overlay| overlay.name));
    let has_second = has_second(document, settings);
    if has_second {
        add_second(&mut line, document);
    }
    if let Some(original) = document.others.original.as_ref().filter(|_| has_second || document.shows_savings(settings))
    {
        let SourceOptions { format, offset, follows_edit_lists, .. } = original.options;
        line.option("source", Some(Source::File(original.path.clone()).key()));
        line.option("source-format", format);
        line.option("source-offset", Some(offset).filter(|&offset| offset != 0));
        line.flag("edit-lists", follows_edit_lists);
        line.option("lambda-scale", Some(document.exploration.lambda_scale).filter(|&scale| scale != 1.0));
    }
    // The Filters tab annotates nothing.
    line.option("annotate", selection.map(|_| topics.first().unwrap_or(&Topic::Filters).name()));
    line.flag(
        "chroma-tree",
        selection.is_some() && document.navigation.place.anchor.is_some_and(|anchor| anchor.chroma),
    );
    line.list("find", filter.tools.iter().map(|tool| tool.key()));
    line.option("find-mode", filter.mode.map(|mode| names::prediction_mode(mode).to_lowercase()));
    for (name, range) in [("find-width", &filter.width), ("find-height", &filter.height), ("find-qp", &filter.qp)] {
        line.option(name, range.as_ref().map(|range| format!("{}..{}", range.start(), range.end())));
    }

    let backdrop = &spec.backdrop;
    let info = backdrop.decoded.info();
    let coded: Area = backdrop.display.placement(info.id).inverse().area(viewport.area);
    let crop = Viewport { area: coded, ..viewport }.samples().intersection(info.format.bounds());
    let crop = crop.filter(|_| viewport.area != backdrop.output_area());
    line.option("crop", crop.map(|it| format!("{},{},{},{}", it.x, it.y, it.w, it.h)));
    line.option("scale", Some(viewport.zoom.max(0.05)));
    line.flag("display", !backdrop.display.steps().is_empty());

    let presentation = document.appearance.presentation;
    line.option("stage", presentation.stage.map(|stage| stage.key()));
    line.flag("change", presentation.change && presentation.has_change());
    line.option("plane", presentation.plane.map(|plane| plane.name().to_lowercase()));
    line.flag("keep-colour", presentation.keep_colour);

    let Adjustments { opacity, vector_scale, list, labels, qp_range, .. } = spec.adjustments;
    let number = |value: f32, usual: f32| (value != usual).then(|| text::trimmed(value.into(), 3));
    line.option("opacity", number(opacity, Adjustments::default().opacity));
    line.option("vector-scale", number(vector_scale, 1.0));
    line.option("ref-list", list.map(|list| format!("l{}", list.index())));
    line.flag("no-labels", !labels);
    line.option("qp-range", qp_range.map(|(from, to)| format!("{from}..{to}")));

    let mut what_if = backdrop.decoded.what_if;
    what_if.scaling = None;
    what_if.mechanisms().flat_map(|it| what_if.settings(it)).for_each(|setting| line.option("what-if", Some(setting)));
    line.option("theme", (theme == Theme::Light).then_some("light"));
    line.0.extend(["-o", "view.png"].map(String::from));
    line.finish()
}

//! What the wrapper and the parameter sets say, and the choice of track.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::conformance::{self, Requirements};
use blockscope_analysis::internal;
use blockscope_analysis::internal::family::has_block_trees;
use blockscope_analysis::internal::words;
use blockscope_analysis::{Contents, Picture, Stream, Track};
use blockscope_core::internal::chroma_name;
use blockscope_core::standard::Feature;
use blockscope_core::vui;
use egui::Ui;

use super::both;
use crate::window::command::{Command, Env};
use crate::window::document::{Request, Side};
use crate::window::job::{Job, Workers};
use crate::window::text;
use crate::window::widgets::{self, fact};

const SEQUENCES_SHOWN: usize = 24;

pub(super) struct StreamTab {
    /// Of two encodes; `None` for both.
    side: Option<Side>,
    /// For a number of indexed units.
    contents: Job<usize, Contents>,
    /// For the address of the second encode.
    second: Job<usize, (Contents, Requirements)>,
}

impl StreamTab {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { side: None, contents: Job::new(workers), second: Job::new(workers) }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        let others = &env.document.others;
        let Some((encodes, other_file)) = others.encodes.as_ref().zip(others.file.as_ref()) else {
            return self.show_own(ui, env);
        };
        ui.add_space(4.0);
        let sides = [(None, "Both"), (Some(Side::Own), "A"), (Some(Side::Other), "B")];
        ui.horizontal(|ui| widgets::choice(ui, &mut self.side, sides));
        match (self.side, other_file.comparison.other_stream()) {
            (None, _) => encodes.diff.iter().for_each(|diff| both::show(ui, env, encodes, diff)),
            (Some(Side::Other), Some(stream)) => self.show_second(ui, env, stream),
            _ => self.show_own(ui, env),
        }
    }

    fn show_own(&mut self, ui: &mut Ui, env @ Env { document, .. }: Env) {
        let contents = self.contents.latest(document.index().nals.len(), |_| {
            let stream = document.stream().clone();
            move |_: &AtomicBool| Some(stream.contents())
        });
        let conformance = document.survey.conformance.as_ref();
        file(ui, env, document.stream(), conformance.map_or(&[], |all| &all.undecoded_layers));
        contents.inspect(|contents| describe(ui, contents));
        tracks(ui, env);
        document.picture().inspect(|picture| sequence(ui, picture));
        conformance.inspect(|all| requirements(ui, env, document.stream(), &all.requirements));
    }

    fn show_second(&mut self, ui: &mut Ui, env: Env, stream: &Arc<Stream>) {
        let known = self.second.request(Some(Arc::as_ptr(stream).addr()), |_| {
            let stream = stream.clone();
            move |_: &AtomicBool| Some((stream.contents(), conformance::requirements(&stream)))
        });
        file(ui, env, stream, &[]);
        known.as_ref().inspect(|known| describe(ui, &known.0));
        env.document.other_decoded().inspect(|decoded| sequence(ui, decoded.entry()));
        known.inspect(|known| requirements(ui, env, stream, &known.1));
    }
}

fn requirements(ui: &mut Ui, env: Env, stream: &Arc<Stream>, requirements: &Requirements) {
    let Requirements { sequences, dci, needed } = requirements;
    let standard = stream.standard();
    for (title, capabilities) in [("A decoder needs", needed), ("The DCI declares", dci)] {
        if !capabilities.is_empty() {
            widgets::section(ui, title);
            capabilities.iter().for_each(|capability| drop(ui.label(standard.describe(capability))));
        }
    }
    if sequences.len() > 1 {
        widgets::section(ui, "Sequences");
        for run in sequences.iter().take(SEQUENCES_SHOWN) {
            let link = egui::Link::new(format!("From picture {}, layer {}", run.first_picture, run.layer));
            if ui.add_enabled(Arc::ptr_eq(stream, env.document.stream()), link).clicked() {
                env.commands.send(Request::GoTo(run.first_picture));
            }
            let (w, h) = run.max_size;
            let chroma = chroma_name(run.chroma, &stream.index().pictures[run.first_picture as usize].info.sequence);
            widgets::note(
                ui,
                format!("{}; {w}×{h}, {chroma}, {} bits", standard.describe(&run.capability), run.bit_depth),
            );
        }
        if sequences.len() > SEQUENCES_SHOWN {
            widgets::note(ui, format!("`blockscope info` lists all {}.", text::grouped(sequences.len())));
        }
    }
}

fn file(ui: &mut Ui, env: Env, stream: &Stream, undecoded: &[u8]) {
    let index = stream.index();
    widgets::section(ui, "File");
    fact(ui, "Name", stream.path().map_or(stream.name().to_owned(), |path| env.document.name_of(path)));
    fact(ui, "Size", text::quantity(stream.file_size() as f64, "B"));
    fact(ui, "Wrapper", stream.wrapper().name());
    let so_far = if index.complete { "" } else { " so far" };
    fact(ui, "Pictures", text::grouped(index.pictures.len()) + so_far);
    let rate = stream.frame_rate().filter(|rate| rate.is_normal() && *rate > 0.0);
    fact(
        ui,
        "Frame rate",
        rate.map_or("Not given".to_owned(), |rate| format!("{} per second", text::trimmed(rate, 3))),
    );
    let listed = |layers: &[u8]| layers.iter().map(|&layer| index.layer_label(layer)).collect::<Vec<_>>().join(", ");
    if index.layers().len() + undecoded.len() > 1 {
        fact(ui, "Layers", listed(&index.layers()));
    }
    if !undecoded.is_empty() {
        fact(ui, "Not decoded", format!("Layer {}", listed(undecoded)));
    }
}

fn describe(ui: &mut Ui, contents: &Contents) {
    let mut last = "";
    for (heading, line) in contents.lines() {
        fact(ui, if std::mem::replace(&mut last, heading) == heading { "" } else { heading }, text::sentence(&line));
    }
    if let Some(encoder) = contents.encoder() {
        ui.collapsing("Encoder settings", |ui| {
            ui.add(egui::Label::new(egui::RichText::new(encoder).small()).selectable(true))
        });
    }
}

fn tracks(ui: &mut Ui, env: Env) {
    let stream = env.document.stream();
    if stream.tracks().len() < 2 {
        return;
    }
    widgets::section(ui, "Tracks");
    for track in stream.tracks() {
        let open = track.number == stream.track().number;
        let choice =
            ui.add_enabled(track.codec_id().is_some(), egui::RadioButton::new(open, track_name(stream, track)));
        if choice.on_disabled_hover_text(format!("Not {}", internal::listed_codecs("or"))).clicked() && !open {
            env.commands.send(Command::Track(track.number));
        }
    }
}

fn track_name(stream: &Stream, track: &Track) -> String {
    let rendition = internal::playlist::rendition_label(stream, track.number);
    format!("Track {}: {}{}", track.number, track.codec_name, rendition.map(|it| format!(", {it}")).unwrap_or_default())
}

fn sequence(ui: &mut Ui, picture: &Picture) {
    if let Some(design) = picture.design() {
        widgets::section(ui, "Its design is not standard");
        design.mechanisms().for_each(|mechanism| drop(ui.label(design.in_words(mechanism))));
    }
    let header = picture.header();
    let info = header.info();
    let sequence = &info.sequence;
    let format = info.format;
    widgets::section(ui, "This sequence");
    let standard = header.codec().standard();
    fact(ui, "Codec", standard.name);
    if !has_block_trees(standard) && !standard.has(Feature::Macroblocks) {
        fact(ui, "Size", format!("{}×{}", format.crop.w, format.crop.h));
        return fact(
            ui,
            "Samples",
            format!("{}, {} bits", chroma_name(format.chroma, sequence), format.luma_bit_depth),
        );
    }
    fact(ui, "Profile", &sequence.profile);
    let tier = if standard.has(Feature::Tiers) { format!(", {} tier", sequence.tier()) } else { String::new() };
    if !sequence.level.is_empty() {
        fact(ui, "Level", format!("{}{tier}", sequence.level));
    }
    fact(ui, "Output size", format!("{}×{}", format.crop.w, format.crop.h));
    if format.crop != format.bounds() {
        fact(ui, "Coded size", format!("{}×{}", format.width, format.height));
    }
    let unequal = format.chroma.has_chroma() && format.chroma_bit_depth != format.luma_bit_depth;
    let chroma_depth = if unequal { format!(" ({} for chroma)", format.chroma_bit_depth) } else { String::new() };
    fact(
        ui,
        "Samples",
        format!("{}, {} bits{chroma_depth}", chroma_name(format.chroma, sequence), format.luma_bit_depth),
    );
    if let Some((across, down)) = sequence.sample_aspect_ratio.filter(|(across, down)| across != down) {
        fact(ui, "Sample shape", format!("{across}:{down}"));
    }
    let colour = sequence.colour;
    fact(ui, "Matrix", text::sentence(vui::matrix_name(colour.matrix)));
    fact(ui, "Primaries", text::sentence(vui::primaries_name(colour.primaries)));
    fact(ui, "Transfer", text::sentence(vui::transfer_name(colour.transfer)));
    fact(ui, "Range", if colour.full_range { "Full" } else { "Limited" });
    if has_block_trees(standard) {
        fact(ui, &format!("{} size", words::heading(standard, "CTU")), format!("{0}×{0}", sequence.ctu_size));
    }
    if standard.has(Feature::Merge) {
        fact(ui, "Merge region", format!("{0}×{0}", 1 << info.log2_merge_region));
    }
    widgets::section(ui, "Tools enabled");
    let list = ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing = egui::vec2(4.0, 2.0);
        ui.spacing_mut().interact_size.y = 14.0;
        for (i, tool) in sequence.tools.iter().enumerate() {
            let comma = if i + 1 < sequence.tools.len() { "," } else { "" };
            widgets::explained(ui.label(format!("{tool}{comma}")), tool);
        }
        sequence.tools.is_empty().then(|| ui.label("None"));
    });
    widgets::copyable(&list.response, "Copy the list", || sequence.tools.join(", "), |_| {});
}

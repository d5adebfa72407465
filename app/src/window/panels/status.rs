//! The bottom line: what is under the pointer, what is under way, and the zoom.

use blockscope_analysis::internal::choices;
use blockscope_analysis::{Lane, Picture};
use egui::{Align, Button, Label, Layout, RichText, Ui};

use crate::window::command::{Command, Env};
use crate::window::terms::Action;
use crate::window::{text, widgets};

pub(crate) fn show(ui: &mut Ui, env: Env, readout: Option<&str>, exporting: Option<f32>) {
    ui.spacing_mut().interact_size.y = 18.0;
    ui.spacing_mut().button_padding.y = 0.0;
    ui.horizontal(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            zoom(ui, env);
            if let Some(share) = exporting {
                if ui.small_button("Stop").clicked() {
                    env.commands.send(Command::CancelExport);
                }
                widgets::progress(ui, "Exporting", share);
            }
            if let Some(share) = env.document.exploration.progress() {
                if ui.small_button("Stop").on_hover_text("Switch the overlay of better choices off").clicked() {
                    env.commands.send(Action::Overlay(choices::OVERLAY));
                }
                widgets::progress(ui, "Trying other choices", share);
            }
            activities(ui, env);
            design(ui, env);
            let hint = "Scroll to zoom, drag to pan, click to select a block. F1 lists all keys.";
            let line = readout.map_or_else(|| RichText::new(hint).weak(), RichText::new);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(Label::new(line.small()).truncate()));
        });
    });
}

/// Stays in view, since nothing on screen is then what a standard decoder would give.
fn design(ui: &mut Ui, env: Env) {
    let Some(design) = env.document.picture().and_then(Picture::design) else { return };
    let words: Vec<_> = design.mechanisms().map(|mechanism| design.in_words(mechanism)).collect();
    let label = RichText::new("Not a standard stream").small().color(ui.visuals().warn_fg_color);
    ui.label(label).on_hover_text(format!("Only Blockscope decodes it. Its design:\n{}", words.join("\n")));
    ui.separator();
}

fn zoom(ui: &mut Ui, env: Env) {
    let Some(camera) = env.document.camera() else { return };
    let percent = format!("Zoom {}%", text::grouped((camera.pixels_per_sample() * 100.0).round() as u64));
    for (label, action) in [("Fit", Action::Fit), ("1:1", Action::ActualSize)] {
        let button = Button::new(RichText::new(label).small()).frame_when_inactive(false);
        if ui.add(button).on_hover_text(action.tooltip(ui)).clicked() {
            env.commands.send(action);
        }
    }
    ui.label(RichText::new(percent).small().weak());
    ui.separator();
}

fn activities(ui: &mut Ui, env: Env) {
    let document = env.document;
    let index = document.index();
    let share = |done: usize| done as f32 / index.pictures.len().max(1) as f32;
    if !index.complete {
        let indexed = text::counted(index.pictures.len(), "picture", "pictures");
        widgets::progress(ui, &format!("Indexing: {indexed}"), index.progress);
    }
    if let Some(reports) = document.survey.reports.as_ref().filter(|_| document.survey.running) {
        match &document.survey.hashes {
            Some(hashes) => widgets::progress(ui, "Checking picture hashes", share(hashes.done())),
            None => widgets::progress(ui, "Checking all pictures", share(reports.done())),
        }
    }
    if let Some(counts) = document.search.counts.as_ref().filter(|counts| !counts.is_complete()) {
        widgets::progress(ui, "Counting matches", share(counts.done()));
    }
    if let Some(other_file) = document.others.file.as_ref().filter(|other_file| !other_file.differences.is_complete()) {
        widgets::progress(ui, "Comparing", share(other_file.differences.done()));
    }
    if let Some(encodes) = document.others.encodes.as_ref().filter(|encodes| !encodes.is_complete()) {
        widgets::progress(
            ui,
            "Measuring",
            share(encodes.progress()) / if encodes.measures.is_some() { 3.0 } else { 1.0 },
        );
    }
    let scoring = &document.others.scoring;
    if scoring.metric.is_perceptual() && !scoring.is_complete() {
        let done = scoring.boards.iter().map(|board| board.done(scoring.metric)).min().unwrap_or(0);
        widgets::progress(ui, scoring.metric.label(), share(done));
    }
    if let Some((done, total)) =
        document.file.session.progress(Lane::Picture).filter(|_| !document.playback.is_playing())
    {
        widgets::progress(ui, "Decoding", done as f32 / total.max(1) as f32);
    }
}

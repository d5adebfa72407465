//! What the canvas has to say in words, over or in place of the picture.

use blockscope_analysis::Lane;
use egui::{Align, Label, Layout, Rect, RichText, Sense, Ui, UiBuilder};

use crate::window::command::Env;
use crate::window::document::{Backdrop, Presentation, Side};
use crate::window::panels::what_if;
use crate::window::terms::{Action, Notice};
use crate::window::theme::{self, tokens};
use crate::window::{text, widgets};

pub(super) fn show(
    ui: &mut Ui,
    env: Env,
    canvas: Rect,
    name: Option<String>,
    notice: Option<&Notice>,
    outdated: Option<&Backdrop>,
) {
    if let Some(reason) = absence(env) {
        widgets::placeholder(&mut ui.new_child(UiBuilder::new().max_rect(canvas.shrink(60.0))), reason);
    }
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(canvas.shrink(6.0)).layout(Layout::top_down(Align::Min)));
    let Env { document, commands, .. } = env;
    if let Some(name) = name.or_else(|| {
        (document.others.source_in() == Some(Side::Own) && !document.others.arrangement().has_both())
            .then(|| document.name())
    }) {
        name_file(ui, env, Side::Own, name);
    }
    mark_outdated(ui, env, outdated);
    if document.file.has_changed_on_disk() {
        chip(ui, |ui| {
            ui.colored_label(tokens(ui).warning, "The file has changed on disk.");
            widgets::action_button(ui, commands, Action::Reload, "Reload");
        });
    }
    if let Some(notice) = notice {
        widgets::notice(ui, commands, notice);
    }
    if let Some(from) = document
        .navigation
        .place
        .footprint
        .as_ref()
        .and(document.navigation.history.last())
        .and_then(|place| place.picture)
    {
        chip(ui, |ui| {
            widgets::action_button(ui, commands, Action::Back, "← Back");
            ui.label(format!("The marked area is where the vector of picture {from} points."));
        });
    }
    if let Some(mechanism) = document
        .what_ifs()
        .tried_mechanism()
        .filter(|_| document.tab() != document.inspection.preferred_tab || document.inspection.selection.is_none())
    {
        chip(ui, |ui| {
            ui.colored_label(what_if::ink(ui), format!("What if: {}", document.inspection.what_if.in_words(mechanism)));
            widgets::action_button(ui, commands, Action::WhatIf, "Switch off");
        });
    }
    if document.shows_savings(env.settings) && document.others.original.is_none() {
        chip(ui, |ui| {
            ui.label("Better choices need the source.");
            widgets::action_button(ui, commands, Action::ChooseSource, "Open it…");
        });
    }
    if !document.player.steps.is_empty() {
        chip(ui, |ui| {
            let switch = ui.checkbox(&mut !document.appearance.presentation.as_coded, "As a player");
            if switch.on_hover_text(Action::AsPlayer.tooltip(ui)).clicked() {
                commands.send(Action::AsPlayer);
            }
            ui.add(Label::new(RichText::new(document.player.steps.join(", ")).small().weak()).truncate());
        });
    }
    for omission in &document.player.omissions {
        let words = RichText::new(text::sentence(omission)).small().color(tokens(ui).warning);
        chip(ui, |ui| drop(ui.add(Label::new(words).truncate())));
    }
    if document.appearance.overlays_hidden {
        chip(ui, |ui| widgets::action_button(ui, commands, Action::HideOverlays, "Show overlays"));
    }
    // One or two pictures take too short a time for a message to be read.
    if let Some((done, total)) = document.file.session.progress(Lane::Picture).filter(|&(_, total)| total > 2) {
        let message = format!("Decoding its references first: {} of {}", text::grouped(done), text::grouped(total));
        chip(ui, |ui| widgets::progress(ui, &message, done as f32 / total as f32));
    }
}

/// Labels the right half of the canvas.
pub(super) fn show_other(ui: &mut Ui, env: Env, name: &str, half: Rect, outdated: Option<&Backdrop>) {
    let document = env.document;
    let lacks_layer = document.others.layer_beside().is_some() && !document.has_two_sides();
    let absence = document.others.file.as_ref().and_then(|other_file| other_file.counterpart.clone()?.err());
    if let Some(reason) = absence.or(lacks_layer.then(|| "this layer has no picture in this access unit".to_owned())) {
        widgets::placeholder(&mut ui.new_child(UiBuilder::new().max_rect(half.shrink(30.0))), text::sentence(&reason));
    }
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(half.shrink(6.0)).layout(Layout::top_down(Align::Min)));
    let is_uncoded = document.others.file.as_ref().is_some_and(|it| it.comparison.other_stream().is_none());
    let stage = if document.appearance.presentation.stage.is_some() && is_uncoded { ", final samples" } else { "" };
    let picture = document.other_decoded().map(|other| format!(", picture {}", other.id())).unwrap_or_default();
    name_file(ui, env, Side::Other, format!("{name}{picture}{stage}"));
    mark_outdated(ui, env, outdated.filter(|_| document.others.file.is_some()));
}

fn name_file(ui: &mut Ui, env: Env, side: Side, name: String) {
    let ink = if env.document.side() == side { tokens(ui).accent } else { tokens(ui).text };
    let (document, letter) = (env.document, ["A", "B"][side as usize]);
    let decoded = document.both_decoded().map(|both| both[side as usize]);
    let stage = document.appearance.presentation.stage;
    let lacking = stage.filter(|stage| decoded.is_some_and(|it| !it.entry().header().codec().stages().contains(stage)));
    let lacking = lacking.map(|stage| format!(" (has no {})", stage.label())).unwrap_or_default();
    let name = match &document.others.encodes {
        Some(it) if it.sources.is_some() && document.others.source_in() == Some(side) => {
            format!("The source, in place of {letter}")
        }
        Some(_) => format!("{letter}: {name}{lacking}"),
        None => name,
    };
    chip(ui, |ui| drop(ui.add(Label::new(RichText::new(name).color(ink)).truncate())));
}

fn mark_outdated(ui: &mut Ui, env: Env, shown: Option<&Backdrop>) {
    let Some((shown, wanted)) = shown.zip(env.document.navigation.place.picture) else { return };
    let message = if shown.decoded.id() == wanted {
        let [shown, wanted] =
            [shown.presentation.stage, env.document.appearance.presentation.stage].map(Presentation::stage_name);
        format!("Still showing “{shown}”; preparing “{wanted}”…")
    } else {
        format!("Still showing picture {}; decoding {wanted}…", shown.decoded.id())
    };
    chip(ui, |ui| drop(ui.add(Label::new(RichText::new(message).color(tokens(ui).warning)).truncate())));
}

fn chip(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    let frame = theme::card_frame(ui).inner_margin(egui::Margin::symmetric(8, 4));
    ui.scope_builder(UiBuilder::new().sense(Sense::CLICK), |ui| frame.show(ui, |ui| ui.horizontal(contents)));
}

/// Why there is no picture to show.
fn absence(env: Env) -> Option<String> {
    let index = env.document.index();
    match env.document.picture() {
        Some(picture) if picture.info.skipped => Some(format!(
            "Picture {} is a leading picture whose references come before the random access point.\n\
             A decoder skips it.",
            picture.info.id
        )),
        Some(_) => None,
        None if !index.complete => Some("Reading headers…".to_owned()),
        None => {
            let cause = index.findings.get(0).map(|finding| text::sentence(&finding.to_string())).unwrap_or_default();
            Some(format!("This file has no picture that can be decoded.\n{cause}"))
        }
    }
}

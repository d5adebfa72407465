//! What the inspector says while no block is selected.

use blockscope_analysis::internal::family::{distinct_lists, has_order_counts, has_slices, is_held_back, render_size};
use blockscope_analysis::internal::quality::is_uncompressed;
use blockscope_analysis::internal::{superblocks, words};
use blockscope_analysis::{Index, Picture};

use egui::Ui;

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::document::Side;
use crate::window::terms::Action;
use crate::window::text;
use crate::window::theme::{self, tokens};
use crate::window::widgets::{self, fact};

/// A picture with more faults than this leaves the rest to the Findings panel.
const FAULTS_SHOWN: usize = 3;

pub(super) fn show(ui: &mut Ui, env: Env) {
    let document = env.document;
    let shown = match document.side() {
        Side::Own => document.picture().map(|picture| (picture, document.index())),
        Side::Other => document.inspected().map(|other| (other.entry(), &other.index)),
    };
    let Some((picture, index)) = shown else { return };
    ui.add_space(theme::GAP);
    widgets::title(ui, format!("Picture {}", picture.info.id));
    if is_uncompressed(document.stream()) && !document.inspects_other_file() {
        ui.weak("This file has samples and no blocks.");
        return fact(
            ui,
            "Size",
            format!("{} bytes, from byte {}", text::grouped(picture.info.bytes), text::grouped(picture.offset)),
        );
    }
    let concealed = document.inspected().is_some() && document.navigation.place.anchor.is_some();
    ui.weak(if concealed {
        "No block was decoded at the selected place."
    } else {
        "Click a block to see how it was coded, and why."
    });
    ui.add_space(theme::GAP / 2.0);
    if !document.inspects_other_file() {
        faults(ui, env, picture);
    }
    facts(ui, env, index, picture);
    ui.add_space(theme::GAP / 2.0);
    ui.horizontal(|ui| {
        widgets::action_button(ui, env.commands, Action::CostliestBlock, "Most expensive block");
        widgets::action_button(ui, env.commands, Action::LargestPicture, "Largest picture");
    });
}

fn faults(ui: &mut Ui, env: Env, picture: &Picture) {
    let own = env.document.survey.findings.iter().filter(|finding| finding.picture == Some(picture.info.id));
    for finding in own.take(FAULTS_SHOWN) {
        let message = egui::RichText::new(format!("⚠ {}", text::sentence(&finding.message))).color(tokens(ui).error);
        if ui.link(message).on_hover_text("Show where").clicked() {
            env.commands.send(Request::ShowFinding(finding.clone()));
        }
    }
}

fn facts(ui: &mut Ui, env: Env, index: &Index, picture: &Picture) {
    let info = &picture.info;
    fact(ui, "Type", format!("{:?}, {}", info.slice_type, info.type_name));
    let heading = |usual| words::heading(index.standard(), usual);
    fact(ui, heading("POC"), info.poc.to_string());
    if is_held_back(picture) {
        let later = if picture.output_position.is_some() { ", and shown later by show_existing_frame" } else { "" };
        fact(ui, "Hidden", format!("When it is decoded{later}"));
    }
    if superblocks::coded_width(picture) != info.format.width {
        fact(ui, "Coded width", format!("{}, upscaled to {}", superblocks::coded_width(picture), info.format.width));
    }
    if let Some([width, height]) = render_size(picture) {
        fact(ui, "Render size", format!("{width}×{height}"));
    }
    if let Some(frame) = env.document.frame_or_absence(picture).filter(|_| !env.document.inspects_other_file()) {
        fact(ui, "In a player", frame);
    }
    fact(ui, "Size", format!("{} bits, from byte {}", text::grouped(info.bytes * 8), text::grouped(picture.offset)));
    let qps = info.slices.iter().map(|slice| slice.qp);
    if !has_slices(index.standard()) {
        qps.for_each(|qp| fact(ui, heading("Slice QP"), qp.to_string()));
        fact(ui, "Tiles", format!("{} across, {} down", info.tiles.0, info.tiles.1));
    } else if let Some((least, most)) = qps.clone().min().zip(qps.max()) {
        let qp = if least == most { least.to_string() } else { format!("{least} to {most}") };
        let kind =
            index.standard().slice.strip_prefix("slice").filter(|kind| !kind.is_empty() && info.slices.len() > 1);
        let kind = kind.map(|kind| format!("{kind}s")).unwrap_or_default();
        fact(ui, heading("Slices"), format!("{}{kind}, with {} {qp}", info.slices.len(), heading("QP")));
    }
    let by_order = has_order_counts(index.standard());
    for &list in distinct_lists(picture.standard()) {
        let mut pocs = Vec::new();
        for entry in info.slices.iter().flat_map(|slice| &slice.references[list.index()]) {
            let poc = match entry.picture.and_then(|id| index.picture(id)) {
                None if !by_order => "none".to_owned(),
                Some(other) if !by_order => other.info.id.to_string(),
                None if entry.inter_layer => format!("{} (another layer, missing)", entry.poc),
                None => format!("{} (missing)", entry.poc),
                Some(other) if entry.inter_layer => {
                    format!("{} of layer {}", entry.poc, index.layer_label(other.info.layer))
                }
                Some(_) => entry.poc.to_string(),
            };
            if !pocs.contains(&poc) {
                pocs.push(poc);
            }
        }
        if !pocs.is_empty() {
            let name = if distinct_lists(picture.standard()).len() > 1 {
                format!("{list:?} references")
            } else {
                "References".to_owned()
            };
            fact(ui, &name, format!("{} {}", if by_order { heading("POC") } else { "Picture" }, pocs.join(", ")));
        }
    }
    let units = env.document.inspected().map(|decoded| text::grouped(decoded.trace().units.len()));
    fact(ui, &text::sentence(&format!("{}s", index.standard().unit[0])), units.unwrap_or_default());
}

//! The conditions that a block must meet to be found.

use std::ops::RangeInclusive;

use blockscope_analysis::draw::{BlockFilter, names};
use blockscope_analysis::internal::words;
use blockscope_core::standard::Standard;
use blockscope_core::trace::{PredictionMode, Tool};
use egui::{ComboBox, DragValue, Ui};

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::terms::{Action, Direction};
use crate::window::{text, widgets};

/// The first of these that a codec has stand outside the menu: the events of the mechanisms that Blockscope explains.
const TELLING: &[Tool] = &[
    Tool::LostNeighbour,
    Tool::Dmvr,
    Tool::WideAngle,
    Tool::Changed422,
    Tool::Affine,
    Tool::AffineFallback,
    Tool::Skip,
    Tool::SpatialDirect,
    Tool::TemporalDirect,
    Tool::Intra4x4,
    Tool::Transform8x8,
    Tool::FieldMacroblock,
    Tool::Amp,
    Tool::TransformSkip,
    Tool::ScalingList,
    Tool::LocalWarp,
    Tool::Obmc,
    Tool::Wedge,
    Tool::InterIntra,
    Tool::Cfl,
];
const FEATURED: usize = 6;

pub(super) fn show(ui: &mut Ui, env: Env) {
    let mut filter = env.document.search.filter.clone();
    ui.add_space(2.0);
    results(ui, env, &mut filter);
    ui.spacing_mut().item_spacing.y = 3.0;
    let standard = env.document.stream().standard();
    tools(ui, standard, &mut filter.tools);
    widgets::caption(ui, "Prediction");
    mode(ui, standard, &mut filter.mode);
    widgets::caption(ui, &format!("Size and {}", env.term("QP")));
    let quantisers = words::quantisers(standard);
    egui::Grid::new("ranges").min_col_width(0.0).show(ui, |ui| {
        range(ui, "Width", &mut filter.width, 4..=128, 4..=128);
        range(ui, "Height", &mut filter.height, 4..=128, 4..=128);
        range(ui, env.heading("QP"), &mut filter.qp, 0..=*quantisers.end(), quantisers);
    });
    if filter != env.document.search.filter {
        env.commands.send(Request::Filter(filter));
    }
}

fn results(ui: &mut Ui, env: Env, filter: &mut BlockFilter) {
    let search = &env.document.search;
    ui.horizontal(|ui| {
        if search.filter.is_empty() {
            ui.disable();
        }
        ui.spacing_mut().item_spacing.x = 4.0;
        widgets::action_button(ui, env.commands, Action::Match(Direction::Previous), "Previous");
        widgets::action_button(ui, env.commands, Action::Match(Direction::Next), "Next");
        if ui.button("Clear").clicked() {
            *filter = BlockFilter::default();
        }
    });
    let line = match (&search.scan, &env.document.pictures.current) {
        _ if search.filter.is_empty() => "Choose what a block must have.".to_owned(),
        (Some(scan), _) => {
            format!("Searching picture {}…", env.document.file.timeline.get(scan.position).map_or(0, |it| it.info.id))
        }
        (None, None) => "Decoding…".to_owned(),
        (None, Some(decoded)) => {
            format!(
                "{} in this picture",
                text::counted(search.filter.find(decoded.blocks()).count(), "match", "matches")
            )
        }
    };
    ui.weak(line);
}

fn tools(ui: &mut Ui, standard: &Standard, chosen: &mut Vec<Tool>) {
    let featured: Vec<_> =
        TELLING.iter().copied().filter(|tool| standard.tools.contains(tool)).take(FEATURED).collect();
    let switch = |ui: &mut Ui, chosen: &mut Vec<Tool>, tool: Tool| {
        let mut on = chosen.contains(&tool);
        if widgets::explained(ui.checkbox(&mut on, tool.label()), tool.label()).changed() {
            chosen.retain(|&other| other != tool);
            chosen.extend(on.then_some(tool));
        }
    };
    widgets::caption(ui, "Tools and events");
    let others: Vec<_> = chosen.iter().copied().filter(|tool| !featured.contains(tool)).collect();
    featured.iter().copied().chain(others).for_each(|tool| switch(ui, chosen, tool));
    let more = ComboBox::from_id_salt("tools").width(ui.available_width() - 8.0).selected_text("Another tool…");
    let more = more.show_ui(ui, |ui| {
        let mut tools: Vec<_> = standard.tools.iter().copied().filter(|tool| !featured.contains(tool)).collect();
        tools.sort_by_key(|tool| tool.label().to_lowercase());
        tools.into_iter().for_each(|tool| switch(ui, chosen, tool));
    });
    more.response.accessible_name("Another tool");
}

fn mode(ui: &mut Ui, standard: &Standard, mode: &mut Option<PredictionMode>) {
    use PredictionMode::{Ibc, Inter, Intra, Palette};
    let modes = [None, Some(Intra), Some(Inter), Some(Ibc), Some(Palette)];
    ui.horizontal(|ui| {
        ui.spacing_mut().button_padding.x = 6.0;
        let choices @ [any, intra, inter, ..] = modes.map(|mode| (mode, mode.map_or("Any", names::prediction_mode)));
        if standard.tools.contains(&Tool::Ibc) {
            widgets::choice(ui, mode, choices);
        } else {
            widgets::choice(ui, mode, [any, intra, inter]);
        }
    });
}

fn range(
    ui: &mut Ui,
    name: &str,
    range: &mut Option<RangeInclusive<i32>>,
    initial: RangeInclusive<i32>,
    limits: RangeInclusive<i32>,
) {
    let mut on = range.is_some();
    let (mut from, mut to) = range.clone().unwrap_or(initial).into_inner();
    ui.checkbox(&mut on, name);
    let field = |ui: &mut Ui, value: &mut i32, end: &str| {
        let field = DragValue::new(value).range(limits.clone()).speed(0.2).update_while_editing(false);
        ui.add(field).accessible_name(format!("{name} {end}")).changed()
    };
    if field(ui, &mut from, "from") {
        on = true;
        to = to.max(from);
    }
    ui.weak("to");
    if field(ui, &mut to, "to") {
        on = true;
        from = from.min(to);
    }
    ui.end_row();
    *range = on.then_some(from..=to);
}

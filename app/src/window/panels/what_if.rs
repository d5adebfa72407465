//! The controls of one mechanism's what-if.

use blockscope_analysis::draw::palette;
use blockscope_core::index::PictureInfo;
use blockscope_core::standard::Standard;
use blockscope_core::what_if::{Design, Mechanism, OPTIONS, WhatIf, WhatIfOption};
use egui::{Align, CollapsingHeader, Color32, ComboBox, Label, Layout, RichText, ScrollArea, Slider, TextEdit, Ui};

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::terms::Action;
use crate::window::theme::{self, tokens};
use crate::window::{paint, widgets};

/// The one option whose values form a scale, with the size of a CTU as its end.
const REGION_SIZE: &str = "mer";
const CONTROL_WIDTH: f32 = 172.0;
const FIELD_WIDTH: f32 = 62.0;
/// More options scroll, so that the results stay in sight.
const OPTIONS_HEIGHT: f32 = 190.0;

/// Marks all that is not normative.
pub(crate) fn ink(ui: &Ui) -> Color32 {
    paint::colour(theme::figures(ui).ink(palette::WHAT_IF))
}

/// A switch, and while that is on, the choice of a design with its single options folded away.
pub(crate) fn card(ui: &mut Ui, env: Env, mechanism: Mechanism) {
    let before = env.document.inspection.what_if;
    let mut what_if = before;
    let frame = theme::card_frame(ui).inner_margin(egui::Margin::symmetric(8, 3));
    let frame = if before.tries(mechanism) { frame.stroke((1.0, ink(ui))) } else { frame };
    frame.show(ui, |ui| {
        ui.set_width(blockscope_analysis::draw::Figure::WIDTH - 18.0);
        let designs: Vec<_> =
            env.document.what_ifs().designs().filter(|design| design.mechanism == mechanism).collect();
        ui.horizontal(|ui| {
            let mut on = before.tries(mechanism);
            let hint = format!("Try another design for this step  ({})", Action::WhatIf.keys(ui));
            if ui.checkbox(&mut on, "What if…").on_hover_text(hint).changed() {
                what_if = env.document.what_ifs().switched(mechanism);
            }
            if !before.tries(mechanism) {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    ui.label(RichText::new("try another design").weak().small())
                });
            } else if !designs.is_empty() {
                choose_design(ui, &mut what_if, mechanism, &designs);
            }
        });
        let Some(picture) = env.document.picture().filter(|_| before.tries(mechanism)) else { return };
        ui.spacing_mut().item_spacing.y = 3.0;
        Design::of(&before, mechanism).inspect(|design| widgets::note(ui, design.idea));
        let fold = CollapsingHeader::new(RichText::new("Single options").small())
            .id_salt(mechanism)
            .default_open(designs.is_empty());
        fold.show_unindented(ui, |ui| {
            ScrollArea::vertical()
                .max_height(OPTIONS_HEIGHT)
                .show(ui, |ui| options(ui, &mut what_if, mechanism, env.document.stream().standard(), &picture.info));
        });
        ui.add_space(3.0);
    });
    if what_if != before {
        env.commands.send(Request::WhatIf(what_if));
    }
}

fn choose_design(ui: &mut Ui, what_if: &mut WhatIf, mechanism: Mechanism, designs: &[&Design]) {
    let current = Design::of(what_if, mechanism);
    let chooser = ComboBox::from_id_salt(("design", mechanism)).width(ui.available_width()).truncate();
    let chooser = chooser.selected_text(current.map_or("Your own options", |design| design.label)).show_ui(ui, |ui| {
        for &design in designs {
            if ui.selectable_label(current == Some(design), design.label).on_hover_text(design.idea).clicked() {
                what_if.copy_rules(mechanism, &design.what_if());
            }
        }
    });
    chooser.response.accessible_name("Design");
}

fn options(ui: &mut Ui, what_if: &mut WhatIf, mechanism: Mechanism, standard: &Standard, info: &PictureInfo) {
    for option in OPTIONS.iter().filter(|option| option.mechanism == mechanism) {
        let values: Vec<_> = option.values_for(standard, info.sequence.ctu_size).collect();
        if values.is_empty() || values.len() == 1 && option.free_form().is_none() {
            continue;
        }
        ui.horizontal(|ui| {
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                // Only the blocks to refine can be left open, or be DMVR's in a codec without it. Then they are any.
                let before = option.value(what_if).filter(|value| option.applies_in(value, standard));
                let before = before.unwrap_or_else(|| "any".to_owned());
                let chosen = match option.name {
                    REGION_SIZE => slider(ui, option, &values, &before, info),
                    _ => chooser(ui, option, &values, &before),
                };
                // Listed values are right, and typed ones are checked.
                chosen.inspect(|value| _ = what_if.set(&format!("{}={value}", option.name)));
                let label = Label::new(RichText::new(option.label).size(theme::SMALL_TEXT - 0.5)).wrap();
                ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(label));
            });
        });
    }
}

/// The first value stands for the stream's own size.
fn slider(ui: &mut Ui, option: &WhatIfOption, values: &[&str], before: &str, info: &PictureInfo) -> Option<String> {
    let place = |wanted: &str| values.iter().position(|&value| value == wanted).filter(|&place| place > 0);
    let own = place(&(1 << info.log2_merge_region).to_string()).unwrap_or(1);
    let mut at = if before == values[0] { own } else { place(before).unwrap_or(values.len() - 1) };
    let name = ui.add_sized([52.0, theme::CONTROL_HEIGHT], Label::new(option.label_of(values[at]).replace('x', "×")));
    ui.spacing_mut().slider_width = CONTROL_WIDTH - name.rect.width() - theme::GAP;
    let slider = ui.add(Slider::new(&mut at, 1..=values.len() - 1).show_value(false)).accessible_name(option.label);
    slider.changed().then(|| values[if at == own { 0 } else { at }].to_owned())
}

fn chooser(ui: &mut Ui, option: &WhatIfOption, values: &[&str], before: &str) -> Option<String> {
    let mut chosen = option.free_form().and_then(|form| field(ui, option, form));
    let width = CONTROL_WIDTH - option.free_form().map_or(0.0, |_| FIELD_WIDTH + ui.spacing().item_spacing.x);
    let chooser = ui.allocate_ui(egui::vec2(width, theme::CONTROL_HEIGHT), |ui| {
        ComboBox::from_id_salt(option.name).width(width).truncate().selected_text(option.label_of(before)).show_ui(
            ui,
            |ui| {
                for &value in values {
                    if ui.selectable_label(value == before, option.label_of(value)).clicked() {
                        chosen = Some(value.to_owned());
                    }
                }
            },
        )
    });
    chooser.inner.response.accessible_name(option.label);
    chosen
}

/// For a value that is not listed. It is handed over when the field is left, if it is right.
fn field(ui: &mut Ui, option: &WhatIfOption, form: &str) -> Option<String> {
    let id = ui.scope_id().with(option.name);
    let mut text: String = ui.data(|data| data.get_temp(id)).unwrap_or_default();
    let check = |text: &str| WhatIf::default().set(&format!("{}={text}", option.name));
    let is_wrong = !text.is_empty() && check(&text).is_err();
    let edit = TextEdit::singleline(&mut text).hint_text("other").text_color_opt(is_wrong.then(|| tokens(ui).error));
    let response = ui
        .add_sized([FIELD_WIDTH, theme::CONTROL_HEIGHT], edit)
        .accessible_name(format!("Another value for {}", option.label));
    let response = response.on_hover_text(format!("Type a value as {form}, and press Enter."));
    let typed = (response.lost_focus() && check(&text).is_ok()).then(|| std::mem::take(&mut text));
    ui.data_mut(|data| data.insert_temp(id, text));
    typed
}

//! The controls of one mechanism's what-if.

use blockscope_analysis::draw::palette;
use blockscope_core::index::PictureInfo;
use blockscope_core::what_if::{Mechanism, OPTIONS, WhatIf, WhatIfOption};
use egui::{Align, Color32, ComboBox, Label, Layout, RichText, Slider, Ui};

use crate::window::command::{Action, Command, Env};
use crate::window::{paint, theme};

/// The one option whose values form a scale, with the size of a CTU as its end.
const REGION_SIZE: &str = "mer";
const CONTROL_WIDTH: f32 = 172.0;

/// Marks all that is not normative.
pub(crate) fn ink(ui: &Ui) -> Color32 {
    paint::colour(theme::figures(ui).ink(palette::WHAT_IF))
}

/// A switch, and while that is on, a row for each option.
pub(crate) fn card(ui: &mut Ui, env: Env, mechanism: Mechanism) {
    let before = env.document.what_if;
    let mut what_if = before;
    let frame = theme::card_frame(ui).inner_margin(egui::Margin::symmetric(8, 3));
    let frame = if before.tries(mechanism) { frame.stroke((1.0, ink(ui))) } else { frame };
    frame.show(ui, |ui| {
        ui.set_width(blockscope_analysis::draw::Figure::WIDTH - 18.0);
        switch(
            ui,
            &mut what_if,
            mechanism,
            &format!("Try another design for this step  ({})", Action::WhatIf.keys(ui)),
        );
        let Some(picture) = env.document.picture().filter(|_| before.tries(mechanism)) else { return };
        ui.spacing_mut().item_spacing.y = 3.0;
        let applies = |option: &WhatIfOption| option.applies(option.values[0].0, picture.info.sequence.codec);
        for option in OPTIONS.iter().filter(|option| option.mechanism == mechanism && applies(option)) {
            ui.horizontal(|ui| {
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    control(ui, &mut what_if, option, &picture.info);
                    let label = Label::new(RichText::new(option.label).size(theme::SMALL_TEXT - 0.5)).wrap();
                    ui.with_layout(Layout::left_to_right(Align::Center), |ui| ui.add(label));
                });
            });
        }
        ui.add_space(3.0);
    });
    if what_if != before {
        env.commands.send(Command::WhatIf(what_if));
    }
}

fn switch(ui: &mut Ui, what_if: &mut WhatIf, mechanism: Mechanism, hint: &str) {
    ui.horizontal(|ui| {
        let mut on = what_if.tries(mechanism);
        if ui.checkbox(&mut on, "What if…").on_hover_text(hint).changed() {
            what_if.try_standard(mechanism, on);
        }
        let remark =
            if on { RichText::new("Not normative").color(ink(ui)) } else { RichText::new("try another design").weak() };
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| ui.label(remark.small()));
    });
}

fn control(ui: &mut Ui, what_if: &mut WhatIf, option: &WhatIfOption, info: &PictureInfo) {
    let size = |value: &str| value.parse::<u32>().ok().filter(|_| option.name == REGION_SIZE);
    let offered = |&(_, &(value, _)): &(usize, &(&str, &str))| {
        option.applies(value, info.sequence.codec) && size(value).is_none_or(|size| size <= info.sequence.ctu_size)
    };
    let values: Vec<_> = option.values.iter().enumerate().filter(offered).collect();
    let before = option.chosen(what_if).unwrap_or(0);
    let mut chosen = before;
    if option.name == REGION_SIZE {
        let own =
            values.iter().find(|(_, (value, _))| size(value) == Some(1 << info.log2_merge_region)).map_or(1, |it| it.0);
        let mut at = if before == 0 { own } else { before };
        let name = ui.add_sized([52.0, theme::CONTROL_HEIGHT], Label::new(option.values[at].1.replace('x', "×")));
        ui.spacing_mut().slider_width = CONTROL_WIDTH - name.rect.width() - theme::GAP;
        let slider = ui.add(Slider::new(&mut at, 1..=values.len() - 1).show_value(false)).accessible_name(option.label);
        if slider.changed() {
            chosen = if at == own { 0 } else { at };
        }
    } else {
        let chooser = ComboBox::from_id_salt(option.name).width(CONTROL_WIDTH).truncate();
        let chooser = ui.allocate_ui(egui::vec2(CONTROL_WIDTH, theme::CONTROL_HEIGHT), |ui| {
            chooser.selected_text(option.values[before].1).show_ui(ui, |ui| {
                values.iter().for_each(|&(n, &(_, label))| drop(ui.selectable_value(&mut chosen, n, label)));
            })
        });
        chooser.inner.response.accessible_name(option.label);
    }
    if chosen != before {
        option.choose(what_if, chosen);
    }
}

//! How the document differs from a second file.

use std::sync::Arc;

use blockscope_analysis::compare::{PictureDifference, SquaredError, ssim};
use blockscope_analysis::draw::palette;
use blockscope_core::Component;
use egui::{Panel, Ui};

use crate::window::command::Env;
use crate::window::document::Request;
use crate::window::document::{Arrangement, Compare, Counterpart};
use crate::window::job::Workers;
use crate::window::terms::Action;
use crate::window::theme::{self, tokens};
use crate::window::widgets::{self, SweptSeries, TimeAxis, TimePlot, Trace, fact};
use crate::window::{paint, text};

pub(super) struct ComparePanel {
    /// Keyed by the address of the comparison's results.
    psnr: SweptSeries<usize, 3>,
}

fn decibels(errors: [Option<SquaredError>; 3]) -> String {
    let one = |(component, error): (Component, Option<SquaredError>)| {
        let psnr = error?.psnr();
        Some(if psnr.is_finite() {
            format!("{} {psnr:.2}", component.name())
        } else {
            format!("{} ∞", component.name())
        })
    };
    Component::ALL.into_iter().zip(errors).filter_map(one).collect::<Vec<_>>().join("  ") + " dB"
}

impl ComparePanel {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { psnr: SweptSeries::new(workers) }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, axis: &TimeAxis) {
        let Some(compare) = &env.document.compare else {
            ui.add_space(ui.available_height() * 0.3);
            ui.vertical_centered(|ui| {
                ui.weak("Hold this stream against a second stream, a Y4M file or raw YUV.");
                widgets::action_button(ui, env.commands, Action::CompareWith, "Compare with…");
            });
            return;
        };
        controls(ui, env, compare);
        let figures =
            Panel::right("differences").exact_size(330.0).resizable(false).frame(theme::panel_frame(ui, 8, 0));
        figures.show(ui, |ui| {
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| match &compare.counterpart {
                Some(Ok(counterpart)) => metrics(ui, env, counterpart),
                Some(Err(reason)) => widgets::placeholder(ui, text::sentence(reason)),
                None => {}
            })
        });
        self.chart(ui, env, compare, axis);
    }

    fn chart(&mut self, ui: &mut Ui, env: Env, compare: &Compare, axis: &TimeAxis) {
        let timeline = &env.document.timeline;
        let inks = [tokens(ui).strong, paint::colour(palette::SKY), paint::colour(palette::VERMILION)];
        ui.horizontal(|ui| {
            widgets::key(ui, ["PSNR of Y", "Cb", "Cr"].into_iter().zip(inks));
            widgets::note(ui, "Equal pictures have no point.");
        });
        widgets::chart_menu(ui, env.commands, "PSNR", || {
            let timeline = timeline.clone();
            let differences = compare.differences.clone();
            Arc::new(move || {
                let known = timeline.starting_at(0).filter_map(|picture| differences.get(picture.info.id));
                blockscope_analysis::draw::Chart::of_psnr(&known.map(Arc::unwrap_or_clone).collect::<Vec<_>>())
            })
        });
        // Negated, so that thinning out keeps the worst pictures.
        let values = |it: &PictureDifference| {
            Some(it.errors.map(|error| -error.map_or(f64::INFINITY, SquaredError::psnr) as f32))
        };
        let key = Arc::as_ptr(&compare.differences).addr();
        let Some(psnr) = self.psnr.get(key, timeline, &compare.differences, values) else { return };
        let series: Vec<_> = psnr.1.iter().zip(inks).map(|(series, ink)| (series, Trace::NegatedLine(ink))).collect();
        let describe = &|position| match timeline.get(position).and_then(|it| compare.differences.get(it.info.id)) {
            Some(difference) => format!("{}, SSIM {:.4}", decibels(difference.errors), difference.ssim_y),
            None => "Not compared".to_owned(),
        };
        let unit = &|psnr| format!("{} dB", text::trimmed(psnr, 1));
        TimePlot { series: &series, unit, describe, ..TimePlot::filling(ui, "PSNR", env, axis) }.show(ui);
    }
}

fn controls(ui: &mut Ui, env: Env, compare: &Compare) {
    ui.horizontal(|ui| {
        let mut arrangement = compare.arrangement;
        widgets::choice(ui, &mut arrangement, Arrangement::ALL.map(|choice| (choice, choice.label())));
        if arrangement != compare.arrangement {
            env.commands.send(Request::Arrange(arrangement));
        }
        ui.separator();
        widgets::action_button(ui, env.commands, Action::FirstDifference, "First differing block");
        widgets::action_button(ui, env.commands, Action::StopComparing, "Stop");
        let lengths = match compare.comparison.lengths() {
            [own, other] if own == other => String::new(),
            [own, other] => {
                format!(", which has {} pictures to this stream's {}", text::grouped(other), text::grouped(own))
            }
        };
        let against = format!("Against {}{lengths}", compare.name());
        ui.add(egui::Label::new(egui::RichText::new(against).weak()).truncate());
    });
}

fn metrics(ui: &mut Ui, env: Env, counterpart: &Counterpart) {
    let difference = &counterpart.difference;
    widgets::caption(ui, "This picture");
    fact(ui, "PSNR", decibels(difference.errors));
    fact(ui, "SSIM of Y", format!("{:.4}", difference.ssim_y));
    fact(ui, "First difference", difference.first.map_or("None".to_owned(), |block| text::block(block.area)));
    let Some((decoded, unit)) = env.document.decoded.as_ref().zip(env.document.unit()) else { return };
    let (own, other) = (&decoded.picture.frame, &counterpart.frame);
    widgets::caption(ui, &format!("Block {}", text::block(unit.area)));
    fact(ui, "PSNR", decibels(Component::ALL.map(|component| SquaredError::of(own, other, component, unit.area))));
    let similarity = ssim(own, other, Component::Y, unit.area).map(|ssim| format!("{ssim:.4}"));
    fact(ui, "SSIM of Y", similarity.unwrap_or_else(|| "The block is too small".to_owned()));
}

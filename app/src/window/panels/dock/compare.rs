//! How the document differs from a second file.

use std::sync::Arc;

use blockscope_analysis::compare::{PictureDifference, SquaredError};
use blockscope_analysis::draw::{Contrast, palette};
use blockscope_analysis::internal::quality::Metric;
use blockscope_analysis::internal::superblocks::is_before_upscaling;
use blockscope_analysis::internal::{unit_error, unit_ssim};
use blockscope_core::Component;
use blockscope_core::model::StageId;
use egui::{Panel, Ui};

use super::diff::DiffTable;
use super::encodes::Encodes;
use super::ladders::Ladders;
use super::scores::{ScoreChart, metric_chooser};
use crate::window::command::{Command, Env};
use crate::window::document::Request;
use crate::window::document::{Arrangement, Counterpart, OtherFile, Side};
use crate::window::job::Workers;
use crate::window::terms::{Action, Source};
use crate::window::theme::{self, tokens};
use crate::window::widgets::{self, SweptSeries, TimeAxis, TimePlot, Trace, fact};
use crate::window::{paint, text};

pub(super) struct ComparePanel {
    /// Keyed by the address of the comparison's results.
    psnr: SweptSeries<usize, 3>,
    scores: ScoreChart,
    encodes: Encodes,
    diff: DiffTable,
    ladders: Ladders,
    /// `None` until the user chooses.
    shows_ladders: Option<bool>,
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
        Self {
            psnr: SweptSeries::new(workers),
            scores: ScoreChart::new(workers),
            encodes: Encodes::new(workers),
            diff: DiffTable::default(),
            ladders: Ladders::new(workers),
            shows_ladders: None,
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, axis: &TimeAxis) {
        let Some(other_file) = &env.document.others.file else {
            ui.add_space(ui.available_height() * 0.3);
            ui.vertical_centered(|ui| {
                ui.weak("Compare this stream with a second encode, with its source, or with both.");
                widgets::action_button(ui, env.commands, Action::CompareWith, "Compare with…");
                widgets::note(
                    ui,
                    "For a BD-rate, open two series of encodes at several rates with their source, or the folder that has them all.",
                );
            });
            return;
        };
        let has_ladders = env.document.others.original.is_some() && env.document.rungs().count() >= 4;
        let mut shows_ladders = has_ladders && self.shows_ladders.unwrap_or(env.document.others.encodes.is_none());
        ui.horizontal(|ui| {
            metric_chooser(ui, env);
            if has_ladders
                && ui.toggle_value(&mut shows_ladders, "Ladders").on_hover_text("BD-rate of all open files").changed()
            {
                self.shows_ladders = Some(shows_ladders);
            }
            if let Some(encodes) = env.document.others.encodes.as_ref().filter(|_| !shows_ladders) {
                let hint = "Where their formats, tools, encoder settings and headers differ";
                let toggle = ui.selectable_label(encodes.shows_diff.get(), "Diff").on_hover_text(hint);
                encodes.shows_diff.update(|is_on| is_on ^ toggle.clicked());
            }
            files(ui, env, other_file);
        });
        if shows_ladders {
            return self.ladders.show(ui, env);
        }
        if let Some(encodes) = env.document.others.encodes.as_ref().filter(|encodes| encodes.shows_diff.get()) {
            return encodes.diff.iter().for_each(|diff| self.diff.show(ui, diff));
        }
        controls(ui, env, other_file);
        if let Some(encodes) = &env.document.others.encodes
            && encodes.measures.is_some()
        {
            return self.encodes.show(ui, env, encodes, axis);
        }
        let figures =
            Panel::right("differences").exact_size(330.0).resizable(false).frame(theme::panel_frame(ui, 8, 0));
        figures.show(ui, |ui| {
            egui::ScrollArea::vertical().auto_shrink(false).show(ui, |ui| match &other_file.counterpart {
                Some(Ok(counterpart)) => {
                    metrics(ui, env, counterpart);
                    env.document.others.encodes.iter().for_each(|encodes| self.encodes.summary(ui, env, encodes));
                }
                Some(Err(reason)) => widgets::placeholder(ui, text::sentence(reason)),
                None => {}
            })
        });
        match env.document.others.scoring.metric {
            Metric::PsnrY => self.chart(ui, env, other_file, axis),
            _ => self.scores.show(ui, env, axis),
        }
    }

    fn chart(&mut self, ui: &mut Ui, env: Env, other_file: &OtherFile, axis: &TimeAxis) {
        let timeline = &env.document.file.timeline;
        let inks = [tokens(ui).strong, paint::colour(palette::SKY), paint::colour(palette::VERMILION)];
        ui.horizontal(|ui| {
            widgets::key(ui, ["PSNR of Y", "Cb", "Cr"].into_iter().zip(inks));
            widgets::note(ui, "Identical pictures are left out, since their PSNR is infinite.");
        });
        widgets::time_chart_menu(ui, env, "PSNR", || {
            let timeline = timeline.clone();
            let differences = other_file.differences.clone();
            Arc::new(move || {
                let known = timeline.starting_at(0).filter_map(|picture| differences.get(picture.info.id));
                blockscope_analysis::draw::Chart::of_psnr(&known.map(Arc::unwrap_or_clone).collect::<Vec<_>>())
            })
        });
        // Negated, so that thinning out keeps the worst pictures.
        let values = |it: &PictureDifference| {
            Some(it.errors.map(|error| -error.map_or(f64::INFINITY, SquaredError::psnr) as f32))
        };
        let key = Arc::as_ptr(&other_file.differences).addr();
        let Some(psnr) = self.psnr.get(key, timeline, &other_file.differences, values) else { return };
        let series: Vec<_> = psnr.1.iter().zip(inks).map(|(series, ink)| (series, Trace::NegatedLine(ink))).collect();
        let describe = &|position| match timeline.get(position).and_then(|it| other_file.differences.get(it.info.id)) {
            Some(difference) => format!("{}, SSIM {:.4}", decibels(difference.errors), difference.ssim_y),
            None => "Not compared".to_owned(),
        };
        let unit = &|psnr| format!("{} dB", text::trimmed(psnr, 1));
        TimePlot { series: &series, unit, describe, ..TimePlot::filling(ui, "PSNR", env, axis) }.show(ui);
    }
}

/// What is compared, and the ways to change that.
fn files(ui: &mut Ui, env @ Env { document, commands, .. }: Env, other_file: &OtherFile) {
    let second = document
        .others
        .second()
        .map_or("Add a second encode".to_owned(), |_| format!("B: {}", document.name_of(&other_file.path)));
    ui.menu_button(second, |ui| {
        for (source, _) in document.open_files.iter().filter(|(_, stream)| !Arc::ptr_eq(stream, document.stream())) {
            if let Source::File(path) = source
                && ui.button(document.name_of(path)).clicked()
            {
                commands.send(Command::CompareWith(path.clone()));
            }
        }
        widgets::action_button(ui, commands, Action::CompareWith, "Another file…");
    });
    match &document.others.original {
        Some(original) => drop(ui.menu_button(format!("Source: {}", document.name_of(&original.path)), |ui| {
            widgets::action_groups(ui, env, &[&[Action::SourceFormat, Action::ChooseSource]]);
            if document.others.encodes.as_ref().is_some_and(|encodes| encodes.measures.is_some()) {
                ui.separator();
                ui.add_enabled_ui(other_file.arrangement != Arrangement::Difference, |ui| source_switches(ui, env));
            }
        })),
        None => widgets::action_button(ui, commands, Action::ChooseSource, "Add the source…"),
    }
    widgets::action_button(ui, commands, Action::StopComparing, "Stop");
    let measured =
        document.others.encodes.iter().flat_map(|encodes| encodes.measures.iter().flatten()).map(|it| &it.comparison);
    let mut remarks = Vec::new();
    let all: Vec<_> = measured.zip(["The source under A", "The source under B"]).collect();
    for (comparison, name) in if all.is_empty() { vec![(&other_file.comparison, "The other file")] } else { all } {
        let [own, other] = comparison.lengths();
        remarks.extend((own != other).then(|| {
            format!("{name} has {} pictures, but the stream has {}.", text::grouped(other), text::grouped(own))
        }));
        remarks.extend(comparison.notes().iter().map(|note| format!("{name}: {note}.")));
    }
    ui.add(egui::Label::new(egui::RichText::new(remarks.join(" ")).small().color(tokens(ui).warning)).truncate());
}

fn controls(ui: &mut Ui, env: Env, other_file: &OtherFile) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().button_padding.x = 6.0;
        let mut arrangement = other_file.arrangement;
        widgets::choice(ui, &mut arrangement, Arrangement::ALL.map(|choice| (choice, choice.label())));
        if arrangement != other_file.arrangement {
            env.commands.send(Request::Arrange(arrangement));
        }
        if arrangement == Arrangement::Flip {
            widgets::action_button(ui, env.commands, Action::Flip, "Swap");
        }
        ui.separator();
        let encodes = env.document.others.encodes.as_ref();
        let has_source = encodes.is_some_and(|encodes| encodes.measures.is_some());
        if let Some(encodes) = encodes {
            let choices = [
                (Contrast::Error, "Who is better"),
                (Contrast::Bits, "Who spends more"),
                (Contrast::Decisions, "What differs"),
            ];
            for (contrast, name) in choices.into_iter().skip(usize::from(!has_source)) {
                let is_on = encodes.contrast == Some(contrast) && !env.document.appearance.overlays_hidden;
                if ui.selectable_label(is_on, name).on_hover_text("Show it on the picture").clicked() {
                    env.commands.send(Request::Contrast((!is_on).then_some(contrast)));
                }
            }
            ui.separator();
        } else {
            let scoring = &env.document.others.scoring;
            let hint = format!("Show {} on the picture", scoring.metric.label());
            if ui.selectable_label(scoring.shows_map, "Map").on_hover_text(hint).clicked() {
                env.commands.send(Request::ScoreMap(!scoring.shows_map));
            }
        }
        if has_source {
            widgets::action_button(ui, env.commands, Action::Worst { of_other: false }, "A's worst");
            widgets::action_button(ui, env.commands, Action::Worst { of_other: true }, "B's worst");
        } else if !other_file.comparison.is_scaled() {
            widgets::action_button(ui, env.commands, Action::FirstDifference, "First differing block");
        }
    });
}

fn source_switches(ui: &mut Ui, env: Env) {
    for (side, name) in [(Side::Own, "Show it in place of A"), (Side::Other, "Show it in place of B")] {
        let is_on = env.document.others.source_in() == Some(side);
        if ui.selectable_label(is_on, name).on_hover_text(Action::ShowSource.tooltip(ui)).clicked() {
            env.commands.send(Request::SourceIn((!is_on).then_some(side)));
        }
    }
}

fn metrics(ui: &mut Ui, env: Env, counterpart: &Counterpart) {
    let (scoring, id) = (&env.document.others.scoring, counterpart.difference.picture);
    let scaled = env.document.others.file.as_ref().filter(|file| file.comparison.is_scaled());
    // The counterpart has this picture's size, but the figures are those of the larger one.
    let at_full_size = scaled.map(|file| file.differences.get(id));
    let Some(difference) = at_full_size.as_ref().map_or(Some(&counterpart.difference), Option::as_deref) else {
        return;
    };
    widgets::caption(ui, "This picture");
    for board in &scoring.boards {
        let known = board.further().filter_map(|metric| Some((metric, board.get(metric, id)?)));
        known.for_each(|(metric, value)| fact(ui, metric.label(), metric.worded(value)));
    }
    fact(ui, "PSNR", decibels(difference.errors));
    fact(ui, "SSIM of Y", format!("{:.4}", difference.ssim_y));
    if scaled.is_some() {
        return;
    }
    fact(ui, "First difference", difference.first.map_or("None".to_owned(), |block| text::block(block.area)));
    let document = env.document;
    let Some((decoded, block)) = document.pictures.current.as_ref().zip(document.block()) else { return };
    if is_before_upscaling(&decoded.picture, StageId::RECONSTRUCTION) {
        return;
    }
    let frames = [&decoded.picture.frame, &counterpart.frame];
    widgets::caption(ui, &format!("Block {}", text::block(block.area())));
    fact(ui, "PSNR", decibels(Component::ALL.map(|component| unit_error(block, frames, component))));
    let similarity = unit_ssim(block, frames).map(|ssim| format!("{ssim:.4}"));
    fact(ui, "SSIM of Y", similarity.unwrap_or_else(|| "The block is too small".to_owned()));
}

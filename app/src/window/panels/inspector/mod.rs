//! The panel at the right: the selected block, or else the picture.

mod both;
mod choices;
mod decisions;
mod layout;
mod picture;
mod symbol;
mod syntax;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::draw::{self, Figure, Selection, Topic};
use blockscope_analysis::internal::choices::with_table;
use blockscope_core::model::Block;
use blockscope_core::trace::Tree;
use egui::{Align, Button, Label, Layout, RichText, ScrollArea, Ui};

use self::layout::{figure_scale, in_columns};
use crate::window::command::{Command, Commands, Env};
use crate::window::document::Request;
use crate::window::document::{Arrangement, BlockChoices, Counterpart, Decoded, Side};
use crate::window::job::{Job, Workers};
use crate::window::panels::what_if;
use crate::window::settings::DockTab;
use crate::window::terms::{Action, Direction, InspectorTab};
use crate::window::text;
use crate::window::theme::{self, tokens};
use crate::window::widgets::{self, Icon, Pointed, PreparedFigure};

pub(crate) struct Inspector {
    figures: Job<Subject, Vec<PreparedFigure>>,
    last: Option<(Topic, Arc<Vec<PreparedFigure>>)>,
    choices: choices::ChoicesTab,
    syntax: syntax::SyntaxTab,
}

/// All that the figures depend on.
#[derive(Clone, PartialEq)]
struct Subject {
    decoded: Decoded,
    /// `None` for the whole picture.
    block: Option<(Selection, Topic)>,
    /// What a what-if's predictions are measured against, in place of the decoded picture.
    source: Option<Arc<Counterpart>>,
    /// What the block's candidates would cost.
    choices: Option<Arc<BlockChoices>>,
    theme: draw::Theme,
    scale: f32,
    pixels_per_point: f32,
}

impl Subject {
    fn figures(&self, theme: draw::Theme) -> Vec<Figure> {
        self.decoded.with_scene(|scene| match self.block {
            Some((selection, topic)) => {
                let scene = scene.with_what_if(scene.what_if, self.source.as_ref().map(|source| &source.frame));
                let scene = with_table(scene, self.choices.as_ref().and_then(|it| it.table.as_ref().ok()));
                [topic.what_if_figures(&scene, selection, theme), topic.figures(&scene, selection, theme)].concat()
            }
            None => draw::panel::picture_summary(scene, theme),
        })
    }
}

impl Inspector {
    pub(crate) fn new(workers: &Workers) -> Self {
        Self {
            figures: Job::new(workers),
            last: None,
            choices: choices::ChoicesTab::new(workers),
            syntax: syntax::SyntaxTab::default(),
        }
    }

    pub(crate) fn show(&mut self, ui: &mut Ui, env: Env) -> Pointed {
        let document = env.document;
        name_file(ui, env);
        let Some((block, selection)) = document.block().zip(document.inspection.selection) else {
            return self.show_picture(ui, env);
        };
        heading(ui, env, block);
        let open = document.tab();
        tabs(ui, env);
        if document.playback.is_playing() {
            widgets::placeholder(ui, "Pause to see the details.");
            return Pointed::new();
        }
        match (open, &document.pictures.detailed) {
            (InspectorTab::Topic(topic), _) => return self.show_topic(ui, env, selection, topic),
            (InspectorTab::Choices, _) => self.choices.show(ui, env),
            (InspectorTab::Syntax, Some(detailed)) => {
                guarding_links(env, |env| self.syntax.show(ui, env, detailed, selection));
            }
            (InspectorTab::Syntax, None) => {}
        }
        Pointed::new()
    }

    fn show_topic(&mut self, ui: &mut Ui, env: Env, selection: Selection, topic: Topic) -> Pointed {
        if let Some(mechanism) = env.document.what_ifs().mechanism_of(InspectorTab::Topic(topic)) {
            ui.add_space(2.0);
            match env.document.inspects_other_file() {
                false => what_if::card(ui, env, mechanism),
                true => {
                    widgets::note(ui, "What-ifs are tried on A only. Open B as a file of its own to try them there.")
                }
            }
        }
        match self.prepared(ui, env, Some((selection, topic))) {
            Some(figures) => self.last = Some((topic, figures)),
            // The last block's figures stay, greyed out, so that stepping does not flicker.
            None => ui.disable(),
        }
        let Some((_, figures)) = self.last.as_ref().filter(|(last, _)| *last == topic) else { return Pointed::new() };
        let area = ScrollArea::vertical().id_salt(topic).auto_shrink(false);
        let page = area.show(ui, |ui| {
            if topic == Topic::Summary {
                both::show(ui, env, selection);
            }
            if matches!(topic, Topic::Residual | Topic::Filters) && env.settings.dock != Some(DockTab::Numbers) {
                widgets::action_button(ui, env.commands, Action::Dock(DockTab::Numbers), "All numbers");
            }
            flow(ui, env, figures)
        });
        page.inner
    }

    fn show_picture(&mut self, ui: &mut Ui, env: Env) -> Pointed {
        let figures = self.prepared(ui, env, None);
        let page = ScrollArea::vertical().id_salt("picture").auto_shrink(false).show(ui, |ui| {
            picture::show(ui, env);
            figures.map(|figures| flow(ui, env, &figures))
        });
        page.inner.unwrap_or_default()
    }

    fn prepared(&mut self, ui: &Ui, env: Env, block: Option<(Selection, Topic)>) -> Option<Arc<Vec<PreparedFigure>>> {
        let document = env.document;
        let decoded = if block.is_some() { document.pictures.detailed.as_ref() } else { document.inspected() };
        let decoded = decoded.filter(|_| !document.playback.is_playing());
        let source = document.others.file.as_ref().and_then(|other_file| other_file.counterpart.clone()?.ok());
        let source = source.filter(|_| document.side() == Side::Own);
        let choices = document.exploration.block.clone();
        let theme = theme::figures(ui);
        let pixels_per_point = ui.pixels_per_point();
        let scale = figure_scale(ui.available_width());
        let subject = decoded.map(|decoded| Subject {
            decoded: decoded.clone(),
            block,
            source,
            choices,
            theme,
            scale,
            pixels_per_point,
        });
        self.figures.request(subject, |subject| {
            let subject = subject.clone();
            move |_: &AtomicBool| {
                Some(PreparedFigure::all(Arc::new(move |theme| subject.figures(theme)), theme, scale, pixels_per_point))
            }
        })
    }
}

fn flow(ui: &mut Ui, env: Env, figures: &[PreparedFigure]) -> Pointed {
    let mut pointed = Pointed::new();
    in_columns(ui, figures.iter(), |ui, _, figure| {
        pointed.extend(widgets::figures(ui, env.commands, std::slice::from_ref(figure)))
    });
    pointed
}

/// Where one row is too short, those about the prediction stand above the others.
fn tabs(ui: &mut Ui, env: Env) {
    const LEAST_GAP: f32 = 3.0;
    let tabs = env.document.tabs();
    let open = env.document.tab();
    let gap_in = |row: &[InspectorTab]| {
        let font = theme::regular(theme::BODY_TEXT);
        let width = |tab: &InspectorTab| {
            ui.painter()
                .layout_no_wrap(env.inspected_heading(tab.label()).to_owned(), font.clone(), tokens(ui).weak)
                .size()
                .x
                + 4.0
        };
        (ui.available_width() - 2.0 - row.iter().map(width).sum::<f32>()) / (row.len().max(2) - 1) as f32
    };
    let is_late = |tab: &InspectorTab| matches!(tab, InspectorTab::Topic(Topic::Residual | Topic::Filters));
    let second_row = tabs.iter().position(is_late).filter(|_| gap_in(&tabs) < LEAST_GAP).unwrap_or(tabs.len());
    let gap = gap_in(&tabs[..second_row]).clamp(0.0, theme::GAP).floor();
    widgets::tab_bar(ui, |ui| {
        ui.spacing_mut().item_spacing.x = gap;
        for (i, &tab) in tabs.iter().enumerate() {
            if i == second_row {
                ui.end_row();
            }
            if widgets::tab(ui, env.inspected_heading(tab.label()), tab == open).clicked() {
                env.commands.send(Request::InspectorTab(tab));
            }
        }
    });
}

/// While two files or layers are shown, says which is inspected, and offers the other if it has blocks on screen.
fn name_file(ui: &mut Ui, Env { document, commands, .. }: Env) {
    let is_alone = document.others.arrangement() == Arrangement::Alone && document.others.encodes.is_none();
    let Some([own, other]) = document.side_names().filter(|_| !is_alone) else { return };
    ui.add_space(6.0);
    if document.has_two_sides() {
        let [left, right] = document.side_labels();
        let sides = [(Side::Own, left, own), (Side::Other, right, other)];
        return ui.columns(2, |uis| {
            for (ui, (side, place, name)) in uis.iter_mut().zip(sides) {
                // A view may itself be called left or right.
                let name = if document.others.file.is_some() { format!("{place}: {name}") } else { name };
                let button = Button::selectable(document.side() == side, name);
                if ui.add(button.frame_when_inactive(true).truncate()).clicked() {
                    commands.send(Request::Inspect(side));
                }
            }
        });
    }
    ui.add(Label::new(RichText::new(format!("In {own}")).color(tokens(ui).accent)).truncate());
    if document.others.file.as_ref().is_none_or(|it| it.arrangement.has_both())
        && document.navigation.place.side == Side::Other
    {
        widgets::note(ui, format!("{other} has no blocks to inspect here."));
    }
}

/// The Headers panel shows the document's own file, so a link to the other's bytes must not lead there.
fn guarding_links(env: Env, show: impl FnOnce(Env)) {
    let sent = Commands::default();
    show(Env { commands: &sent, ..env });
    for command in sent.into_vec() {
        env.commands.send(match command {
            Command::Document(Request::ShowNal(_)) if env.document.inspects_other_file() => {
                Request::Tell("Headers shows A only. Open B as a file of its own to see its bytes.".to_owned()).into()
            }
            command => command,
        });
    }
}

fn heading(ui: &mut Ui, env: Env, block: Block) {
    ui.add_space(6.0);
    ui.horizontal(|ui| {
        widgets::title(ui, text::block(block.area()));
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            widgets::action_icon(ui, env.commands, Action::Deselect, Icon::Close);
            for direction in [Direction::Next, Direction::Previous] {
                widgets::action_icon(ui, env.commands, Action::Block(direction), Icon::Walk(direction));
            }
            ui.add_space(4.0);
            match block.tree() {
                Tree::Single => {}
                Tree::Luma => widgets::action_button(ui, env.commands, Action::SwitchTree, "Luma tree"),
                Tree::Chroma => widgets::action_button(ui, env.commands, Action::SwitchTree, "Chroma tree"),
            }
        });
    });
}

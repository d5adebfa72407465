//! The Choices tab: what every other way to code the block would have cost.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use blockscope_analysis::draw::{self, Figure};
use blockscope_analysis::internal::choices::{self, ErrorSplit, RowFigure, Table};
use egui::{Align, Align2, Area, Layout, Order, RichText, ScrollArea, Slider, Ui, pos2};

use super::layout::{figure_scale, in_columns};
use crate::window::command::Env;
use crate::window::document::{BlockChoices, Decoded, Request};
use crate::window::job::{Job, Workers};
use crate::window::terms::Action;
use crate::window::theme::{self, tokens};
use crate::window::widgets::{self, PreparedFigure};
use crate::window::{paint, text};

const LAMBDA_SCALES: std::ops::RangeInclusive<f64> = 0.125..=8.0;
/// The figure under which the ranking can be unfolded.
const RANKING: usize = 1;

pub(super) struct ChoicesTab {
    pages: Job<Subject, Page>,
    last: Option<Arc<Page>>,
    /// By the row's rank.
    samples: Job<(Subject, usize), PreparedFigure>,
    lists_all: bool,
}

/// All that the figures depend on.
#[derive(Clone, PartialEq)]
struct Subject {
    block: Arc<BlockChoices>,
    decoded: Decoded,
    error_split: Option<Result<ErrorSplit, &'static str>>,
    lists_all: bool,
    theme: draw::Theme,
    scale: f32,
    pixels_per_point: f32,
}

struct Page {
    subject: Subject,
    /// Each with the ranks of the rows that its spots stand for.
    figures: Vec<(PreparedFigure, Vec<usize>)>,
}

impl Subject {
    fn figures(&self, theme: draw::Theme) -> Vec<RowFigure> {
        let standard = self.decoded.index.standard();
        let of_table = |table| choices::figures(table, self.error_split.as_ref(), standard, self.lists_all, theme);
        self.block.table.as_ref().map(of_table).unwrap_or_default()
    }

    fn page(self) -> Page {
        let ranks = self.figures(self.theme).into_iter().map(|it| it.ranks);
        let this = self.clone();
        let draw = Arc::new(move |theme| this.figures(theme).into_iter().map(|it| it.figure).collect());
        let figures = PreparedFigure::all(draw, self.theme, self.scale, self.pixels_per_point);
        Page { figures: figures.into_iter().zip(ranks).collect(), subject: self }
    }
}

impl ChoicesTab {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { pages: Job::new(workers), last: None, samples: Job::new(workers), lists_all: false }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env) {
        let document = env.document;
        if document.others.original.is_none() {
            return offer_source(ui, env);
        }
        if document.inspects_source() {
            return widgets::placeholder(ui, "This is the source. Select a block of its encode, on the left.");
        }
        let block = document.exploration.block.clone();
        if let Some(Err(reason)) = block.as_ref().map(|block| &block.table) {
            return widgets::placeholder(ui, format!("This picture's blocks cannot be tried: {reason}."));
        }
        let subject = block.zip(document.inspected().cloned()).map(|(block, decoded)| Subject {
            block,
            decoded,
            error_split: document.exploration.error_split.as_deref().copied(),
            lists_all: self.lists_all,
            theme: theme::figures(ui),
            scale: figure_scale(ui.available_width()),
            pixels_per_point: ui.pixels_per_point(),
        });
        self.pages.collect();
        // The page without the error's split is good to show while the one with it is made.
        let newest = self.pages.results().next_back().map(|(_, page)| page.clone());
        let page = self.pages.request(subject, |subject| {
            let subject = subject.clone();
            move |_: &AtomicBool| Some(subject.page())
        });
        self.last = page.or(newest).or(self.last.take());
        let page = self.last.clone();
        let panel = ui.max_rect();
        let pointed = ScrollArea::vertical().id_salt("choices").auto_shrink(false).show(ui, |ui| {
            lambda_card(ui, env, page.as_ref().and_then(|page| page.subject.block.table.as_ref().ok()));
            let Some(page) = &page else {
                widgets::note(ui, "Trying the other ways…");
                return None;
            };
            // The last block's figures stay, greyed out, so that stepping does not flicker.
            if document.exploration.block.as_ref() != Some(&page.subject.block) {
                ui.disable();
            }
            self.figures(ui, env, page)
        });
        self.show_samples(ui, panel, page.map(|page| page.subject.clone()).zip(pointed.inner));
    }

    /// Returns the rank of the row under the pointer.
    fn figures(&mut self, ui: &mut Ui, env: Env, page: &Page) -> Option<usize> {
        let count = 1 + page.subject.block.table.as_ref().map_or(0, |table| table.others.len());
        let mut pointed = None;
        in_columns(ui, page.figures.iter().map(|(figure, _)| figure), |ui, i, figure| {
            let ranks = &page.figures[i].1;
            match ranks.is_empty() {
                true => drop(widgets::figures(ui, env.commands, std::slice::from_ref(figure))),
                false => pointed = figure.point_at(ui, env.commands).map(|spot| ranks[spot]).or(pointed),
            }
            if i == RANKING {
                ui.checkbox(&mut self.lists_all, format!("All {count} choices"));
            }
        });
        pointed
    }

    /// Beside the panel, where they cover no row.
    fn show_samples(&mut self, ui: &Ui, panel: egui::Rect, row: Option<(Subject, usize)>) {
        let Some(row) = row else { return self.samples.clear() };
        let figure = self.samples.latest(row, |(subject, rank)| {
            let (Subject { block, decoded, theme, pixels_per_point, .. }, rank) = (subject.clone(), *rank);
            move |_: &AtomicBool| {
                let figure = choices::row_samples(block.table.as_ref().ok()?, rank, decoded.info(), theme)?;
                Some(PreparedFigure::new(figure, pixels_per_point))
            }
        });
        let Some(figure) = figure else { return };
        let y = ui.pointer_hover_pos().map_or(panel.center().y, |pointer| pointer.y);
        let area = Area::new(ui.scope_id().with("samples")).order(Order::Tooltip).interactable(false).fade_in(false);
        area.pivot(Align2::RIGHT_CENTER).fixed_pos(pos2(panel.left() - 2.0 * theme::GAP, y)).show(ui.ctx(), |ui| {
            let frame = egui::Frame::popup(ui.style()).fill(paint::colour(theme::figures(ui).background()));
            frame.inner_margin(10).show(ui, |ui| figure.show_plain(ui));
        });
    }
}

fn offer_source(ui: &mut Ui, env: Env) {
    widgets::section(ui, "What else could the encoder have done here?");
    ui.label(
        "Given the pictures that were encoded, Blockscope tries the other ways to code this block and shows the bits and error of each.",
    );
    ui.add_space(theme::GAP / 2.0);
    widgets::action_button(ui, env.commands, Action::ChooseSource, "Open the source…");
    widgets::note(ui, "The source can be a Y4M file, raw YUV or a coded stream of the same size.");
}

fn lambda_card(ui: &mut Ui, env: Env, table: Option<&Table>) {
    let before = env.document.exploration.lambda_scale;
    let mut scale = before;
    ui.add_space(2.0);
    theme::card_frame(ui).inner_margin(egui::Margin::symmetric(8, 4)).show(ui, |ui| {
        ui.set_width(Figure::WIDTH - 18.0);
        ui.spacing_mut().item_spacing.y = 2.0;
        ui.horizontal(|ui| {
            widgets::explained(ui.label(RichText::new("Cost = error + λ × bits").color(tokens(ui).strong)), "λ");
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                ui.spacing_mut().slider_width = 92.0;
                ui.spacing_mut().button_padding.x = 4.0;
                let slider = Slider::new(&mut scale, LAMBDA_SCALES).logarithmic(true).prefix("×").max_decimals(2);
                let slider = ui.add(slider.clamping(egui::SliderClamping::Edits)).accessible_name("Scale of λ");
                slider.on_hover_text("Scales λ. Above 1, bits count for more.");
            });
        });
        let depth = env.document.inspected().map_or(8, |decoded| decoded.info().format.luma_bit_depth);
        let factor = if before == 1.0 { String::new() } else { format!("{} × ", text::trimmed(before, 2)) };
        let deeper = if depth > 8 { format!(" × {}", 4u32.pow(u32::from(depth) - 8)) } else { String::new() };
        let value = table.map(|table| format!(" = {:.2} at QP {}", table.lambda, table.qp)).unwrap_or_default();
        widgets::note(ui, format!("λ = {factor}0.57 × 2^((QP − 12) / 3){deeper}{value}"));
        widgets::note(ui, "Cheaper need not be better: real encoders also weigh perception and the pictures to come.");
    });
    if scale != before {
        env.commands.send(Request::ScaleLambda(scale));
    }
}

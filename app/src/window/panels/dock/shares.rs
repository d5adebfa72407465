//! The share of area and of bits that each mode, tool or block size has.

use std::sync::atomic::AtomicBool;

use blockscope_analysis::PictureStats;
use blockscope_analysis::draw::{BlockFilter, palette};
use blockscope_analysis::statistics::{ModeClass, Share};
use blockscope_core::trace::{PredictionMode, Tool};
use egui::{Color32, Rect, Role, ScrollArea, Sense, Ui, WidgetInfo, vec2};

use crate::window::command::Env;
use crate::window::document::Decoded;
use crate::window::document::Request;
use crate::window::job::{Job, Workers};
use crate::window::theme::{self, tokens};
use crate::window::{paint, text, widgets};

const ENTRY_WIDTH: f32 = 270.0;
const ENTRY_HEIGHT: f32 = 26.0;
const LABEL_WIDTH: f32 = 110.0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Grouping {
    Mode,
    Tool,
    Size,
}

pub(super) struct Shares {
    pub whole_stream: bool,
    entries: Job<(Grouping, Scope), Vec<Entry>>,
}

#[derive(Clone, PartialEq)]
enum Scope {
    Picture(Decoded),
    /// With this many pictures surveyed.
    Stream(usize),
}

struct Entry {
    label: String,
    /// What finds these blocks.
    filter: BlockFilter,
    units: u64,
    area: f64,
    bits: f64,
}

impl Grouping {
    fn shares(self, stats: &PictureStats) -> Vec<(BlockFilter, Share)> {
        let any = BlockFilter::default;
        let of_mode = |class| {
            let mode = match class {
                ModeClass::Intra => PredictionMode::Intra,
                ModeClass::Inter | ModeClass::Skip => PredictionMode::Inter,
                ModeClass::Ibc => PredictionMode::Ibc,
                ModeClass::Palette => PredictionMode::Palette,
            };
            let tools = Vec::from_iter((class == ModeClass::Skip).then_some(Tool::Skip));
            // Find cannot leave skipped units out, and a click must find what the entry counts.
            let own = stats.mode(class);
            let skip = stats.mode(ModeClass::Skip);
            let with_skip =
                Share { units: own.units + skip.units, area: own.area + skip.area, bits: own.bits + skip.bits };
            (BlockFilter { mode: Some(mode), tools, ..any() }, if class == ModeClass::Inter { with_skip } else { own })
        };
        let of_size = |&((w, h), share): &_| (BlockFilter { width: Some(w..=w), height: Some(h..=h), ..any() }, share);
        match self {
            Self::Mode => ModeClass::ALL.into_iter().map(of_mode).filter(|(_, share)| share.units > 0).collect(),
            Self::Tool => {
                stats.tools.iter().map(|&(tool, share)| (BlockFilter { tools: vec![tool], ..any() }, share)).collect()
            }
            Self::Size => stats.sizes.iter().map(of_size).collect(),
        }
    }
}

fn label(filter: &BlockFilter) -> String {
    match (filter.width.as_ref().zip(filter.height.as_ref()), filter.tools.first(), filter.mode) {
        (Some((w, h)), ..) => format!("{}×{}", w.start(), h.start()),
        (_, Some(_), Some(_)) => "Inter skip".to_owned(),
        (_, Some(tool), _) => tool.label().to_owned(),
        (.., Some(PredictionMode::Inter)) => "Inter, with skip".to_owned(),
        _ => filter.to_string(),
    }
}

/// Adds up pictures, and then gives area and bits as shares of all, largest area first.
struct Tally {
    grouping: Grouping,
    entries: Vec<Entry>,
    area: f64,
    bits: f64,
}

impl Tally {
    fn add(&mut self, stats: &PictureStats) {
        self.area += f64::from(stats.total.area);
        self.bits += f64::from(stats.total.bits);
        for (filter, share) in self.grouping.shares(stats) {
            let at = self.entries.iter().position(|entry| entry.filter == filter).unwrap_or_else(|| {
                self.entries.push(Entry { label: label(&filter), filter, units: 0, area: 0.0, bits: 0.0 });
                self.entries.len() - 1
            });
            let entry = &mut self.entries[at];
            entry.units += u64::from(share.units);
            entry.area += f64::from(share.area);
            entry.bits += f64::from(share.bits);
        }
    }

    fn finish(mut self) -> Vec<Entry> {
        for entry in &mut self.entries {
            entry.area /= self.area.max(1.0);
            entry.bits /= self.bits.max(1.0);
        }
        self.entries.sort_by(|a, b| b.area.total_cmp(&a.area));
        self.entries
    }
}

fn inks() -> [Color32; 2] {
    [palette::SKY, palette::ORANGE].map(paint::colour)
}

impl Shares {
    pub(super) fn new(workers: &Workers) -> Self {
        Self { whole_stream: false, entries: Job::new(workers) }
    }

    pub(super) fn key(&mut self, ui: &mut Ui) {
        widgets::choice(ui, &mut self.whole_stream, [(false, "This picture"), (true, "All pictures")]);
        widgets::key(ui, ["Share of area", "of bits"].into_iter().zip(inks()));
    }

    pub(super) fn show(&mut self, ui: &mut Ui, env: Env, grouping: Grouping) {
        let Some(reports) = &env.document.survey.reports else { return };
        let scope = match &env.document.pictures.current {
            _ if self.whole_stream => Scope::Stream(reports.done()),
            Some(decoded) => Scope::Picture(decoded.clone()),
            None => return,
        };
        let entries = self.entries.latest((grouping, scope), |(_, scope)| {
            let scope = scope.clone();
            let reports = reports.clone();
            let ids = env.document.index().picture_ids();
            move |_: &AtomicBool| {
                let mut tally = Tally { grouping, entries: Vec::new(), area: 0.0, bits: 0.0 };
                match scope {
                    Scope::Picture(it) => tally.add(&it.stats()),
                    Scope::Stream(_) => {
                        ids.filter_map(|id| reports.get(id)).for_each(|report| tally.add(&report.stats))
                    }
                }
                Some(tally.finish())
            }
        });
        let Some(entries) = entries else { return };
        let most = entries.iter().map(|entry| entry.area.max(entry.bits)).fold(f64::MIN_POSITIVE, f64::max);
        let fitting = ((ui.available_height() / ENTRY_HEIGHT) as usize).max(1);
        let columns = entries.len().div_ceil(fitting).clamp(1, ((ui.available_width() / ENTRY_WIDTH) as usize).max(1));
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.columns(columns, |uis| {
                for (ui, column) in uis.iter_mut().zip(entries.chunks(entries.len().div_ceil(columns).max(1))) {
                    column.iter().for_each(|entry| entry.show(ui, env, most));
                }
            });
        });
    }
}

impl Entry {
    fn show(&self, ui: &mut Ui, env: Env, most: f64) {
        let (rect, response) = ui.allocate_exact_size(vec2(ui.available_width(), ENTRY_HEIGHT), Sense::CLICK);
        let unit = env.document.index().standard().unit[1];
        let units = text::counted(self.units as usize, unit, &format!("{unit}s"));
        response.widget_info(|| WidgetInfo::labeled(Role::Row, true, format!("{}: {units}", self.label)));
        let painter = ui.painter();
        let tokens = tokens(ui);
        if response.hovered() {
            painter.rect_filled(rect, 2, tokens.control);
        }
        let name =
            painter.layout(self.label.clone(), theme::regular(theme::SMALL_TEXT), tokens.text, LABEL_WIDTH - 8.0);
        painter.galley(rect.left_center() + vec2(4.0, -name.size().y / 2.0), name, tokens.text);
        let room = rect.width() - LABEL_WIDTH - 44.0;
        for ((share, ink), y) in [self.area, self.bits].into_iter().zip(inks()).zip([3.0, 13.0]) {
            let bar =
                Rect::from_min_size(rect.min + vec2(LABEL_WIDTH, y), vec2((share / most) as f32 * room + 1.0, 9.0));
            painter.rect_filled(bar, 1, ink);
            let at = bar.right_center() + vec2(4.0, 0.0);
            let percent = format!("{:.1}%", share * 100.0);
            painter.text(at, egui::Align2::LEFT_CENTER, percent, theme::regular(theme::SMALL_TEXT - 1.5), tokens.weak);
        }
        if widgets::explained(response, &self.label)
            .on_hover_text(format!("{}: {units}. Click to find them.", self.label))
            .clicked()
        {
            env.commands.send(Request::Filter(self.filter.clone()));
        }
    }
}

#[cfg(test)]
mod tests {
    use blockscope_analysis::Stream;
    use blockscope_core::model::Request;

    use super::*;

    #[test]
    fn a_click_finds_as_many_units_as_the_entry_counts() {
        for sample in blockscope_assets::SAMPLES {
            let stream = Stream::opener().bytes(sample.name, sample.bytes).unwrap();
            for picture in stream.pictures(0..3, &Request::blocks()) {
                let stats = PictureStats::of_blocks(picture.blocks(), picture.frame().format.chroma);
                let groupings = [Grouping::Mode, Grouping::Tool, Grouping::Size];
                for (filter, share) in groupings.into_iter().flat_map(|grouping| grouping.shares(&stats)) {
                    assert_eq!(
                        share.units as usize,
                        filter.find(picture.blocks()).count(),
                        "{}: {filter}",
                        sample.name
                    );
                }
            }
        }
    }
}

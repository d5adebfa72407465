//! The panel of probabilities: their way through the frame, the four contexts over time, and each table.

use std::ops::Range;

use blockscope_vp9::internal::probability_tables::{self, COEF, Table};
use blockscope_vp9::internal::{FrameHeader, ProbabilityStory};

use super::Tally;
use crate::Picture;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::diagram::slots::{Lanes, lanes_over_time};
use crate::draw::font::Style;
use crate::draw::palette::{GREEN, ORANGE};
use crate::draw::{Area, Figure, Pos, Scene, Swatch, Theme, names};
use crate::family::Slot;
use crate::family::superframes::tables;

/// The tables of tokens that are drawn apart: one for each size, plane type and kind of prediction.
const TOKEN_GROUPS: usize = 16;

#[derive(Clone, Copy)]
struct Frame<'a> {
    story: &'a ProbabilityStory,
    header: &'a FrameHeader,
    theme: Theme,
}

/// None in another codec. The figure of the contexts needs the scene's index.
pub fn figures(scene: &Scene, theme: Theme) -> Vec<Figure> {
    let Some((tables, header)) = tables::frame(scene.picture) else { return Vec::new() };
    let contexts = lanes_over_time(scene, theme, Figure::WIDTH, &CONTEXTS);
    let Some(story) = tables.probabilities.as_deref() else {
        let mut sheet = Sheet::new("Probabilities", theme);
        sheet.say("They are lost: the compressed header is damaged, or the frame that should have saved them.");
        return [sheet.finish()].into_iter().chain(contexts).collect();
    };
    let frame = Frame { story, header, theme };
    let active = groups().filter(|(_, _, numbers)| frame.is_active(numbers.clone()));
    let plots = active.map(|(title, table, numbers)| frame.plot(title, table, numbers));
    [Some(frame.way()), contexts, Some(frame.by_table())].into_iter().flatten().chain(plots).collect()
}

const CONTEXTS: Lanes = Lanes {
    title: "The four contexts, in decoding order",
    name: "Ctx",
    used: "The picture loads the context",
    note: "Each bar is the picture that has saved a context. Without one, it has the defaults.",
    of: contexts,
    describe: |_, reader, slot| {
        let held = slot.picture.map_or("the defaults".to_owned(), |id| format!("what picture {id} has saved"));
        let loads = if slot.references.is_empty() { "" } else { "\nIt loads them." };
        let saves = if slot.is_refreshed { "\nIt then saves its own there." } else { "" };
        format!("For picture {reader}, the context has {held}.{loads}{saves}")
    },
};

fn contexts(picture: &Picture) -> Option<Vec<Slot>> {
    let header = tables::header_of(picture)?;
    let context = |(number, picture): (u8, _)| {
        let is_own = number == header.context();
        let references = Vec::from_iter(is_own.then_some("probabilities"));
        Slot { picture, references, is_refreshed: is_own && header.refresh_frame_context }
    };
    Some((0..).zip(header.contexts).map(context).collect())
}

/// What each plot shows, with its title.
fn groups() -> impl Iterator<Item = (String, &'static Table, Range<usize>)> {
    let others = probability_tables::ALL.iter().filter(|table| table.name != COEF.name);
    let tokens = (0..TOKEN_GROUPS).map(|group| {
        let length = COEF.numbers().len() / TOKEN_GROUPS;
        let (side, plane, kind) = (4 << (group / 4), ["luma", "chroma"][group / 2 % 2], ["intra", "inter"][group % 2]);
        let start = COEF.start + group * length;
        (format!("{}: {side}×{side}, {plane}, {kind}", COEF.name), &COEF, start..start + length)
    });
    others.map(|table| (table.name.to_owned(), table, table.numbers())).chain(tokens)
}

fn whole(value: impl Into<f64>) -> String {
    names::grouped(value.into(), 0)
}

impl Frame<'_> {
    fn tally(self, numbers: Range<usize>) -> Tally {
        Tally::of(self.story, self.header, numbers)
    }

    fn is_active(self, numbers: Range<usize>) -> bool {
        let tally = self.tally(numbers);
        tally.changed > 0 || tally.decisions > 0
    }

    fn way(self) -> Figure {
        let (header, all) = (self.header, self.tally(0..self.story.counts.len()));
        let (mut sheet, context) =
            (Sheet::new("The probabilities' way through the frame", self.theme), header.context());
        let source = header.sources.probabilities.map(|id| format!("as picture {id} has saved it"));
        sheet.fact("1 Loaded", format!("Context {context}, {}", source.as_deref().unwrap_or("which has the defaults")));
        let cost = whole(8.0 * header.compressed.len() as f64);
        let gain = all.bits[0] - all.bits[1];
        let effect = match all.changed {
            0 => String::new(),
            _ => format!(
                "; the decisions get {} bits {}",
                whole(gain.abs()),
                if gain < 0.0 { "dearer" } else { "cheaper" }
            ),
        };
        sheet.fact("2 Changed", format!("{}, by a compressed header of {cost} bits{effect}", all.changed));
        sheet
            .fact("3 Counted", format!("{} decisions, worth {} bits", whole(all.decisions as f64), whole(all.bits[1])));
        let adapted = match &self.story.adapted {
            _ if header.frame_parallel_decoding_mode => "None, in frame parallel mode".to_owned(),
            None => "None, as a tile is damaged".to_owned(),
            Some(_) if header.frame_type.is_intra() => {
                format!("{} now differ from those loaded. An intra frame adapts only coef_probs", all.moved)
            }
            Some(_) => format!("{} now differ from those loaded", all.moved),
        };
        sheet.fact("4 Adapted", adapted);
        let saved = match super::last(self.story, header) {
            _ if !header.refresh_frame_context => "No: refresh_frame_context is 0".to_owned(),
            None => format!("Nothing, so frames that load context {context} cannot be read"),
            Some(_) => format!("Into context {context}"),
        };
        sheet.fact("5 Saved", saved);
        if self.story.adapted.is_some() {
            sheet.note(
                "Adaptation starts again from the loaded value, and goes up to half the way to what was counted.",
            );
        }
        sheet.note("Each table in use has a plot, with a column for each probability: that of a zero, in 1/256.");
        let [loaded, used, seen, adapted] = self.colours();
        let mut keys = vec![
            (Swatch::Line, loaded, "Loaded"),
            (Swatch::Line, used, "Changed"),
            (Swatch::Dot, seen, "Share of zeros"),
        ];
        keys.extend(self.story.adapted.is_some().then_some((Swatch::Square, adapted, "Way to the adapted value")));
        sheet.keys(&keys);
        sheet.finish()
    }

    /// Of what is loaded, changed, counted and adapted.
    fn colours(self) -> [crate::draw::Colour; 4] {
        [self.theme.text(), self.theme.ink(ORANGE), self.theme.ink(GREEN), self.theme.accent()]
    }

    fn by_table(self) -> Figure {
        let mut sheet = Sheet::new("By table", self.theme);
        let line = |sheet: &mut Sheet, style: Style, name: &str, cells: [String; 4]| {
            let row = sheet.row(15.0);
            sheet.text(Pos::new(0.0, row.centre().y), style, name);
            for (x, cell) in [156.0, 218.0, 276.0, 320.0].into_iter().zip(cells) {
                sheet.text(Pos::new(x, row.centre().y), style.right(), cell);
            }
            row
        };
        let (weak, small) = (sheet.weak(), sheet.small());
        line(&mut sheet, weak, "Table", ["Changed", "Decisions", "Bits", "Moved"].map(String::from));
        for table in probability_tables::ALL.iter().filter(|table| self.is_active(table.numbers())) {
            let Tally { changed, decisions, bits, moved } = self.tally(table.numbers());
            let cells = [changed.to_string(), whole(decisions as f64), whole(bits[1]), moved.to_string()];
            let row = line(&mut sheet, small, table.name, cells);
            sheet.tooltip(
                row,
                format!("Without the header's changes, its decisions would take {} bits.", whole(bits[0])),
            );
        }
        sheet.note(
            "Moved are those that end the frame otherwise than they were loaded. The counts include implied partitions \
             and eighths of vectors, which take no bits in the stream.",
        );
        sheet.finish()
    }

    fn plot(self, title: String, table: &Table, numbers: Range<usize>) -> Figure {
        const MARGIN: f32 = 24.0;
        let story = self.story;
        // The first band of tokens has only three of its six contexts.
        let numbers: Vec<_> = numbers.filter(|&number| story.loaded.0[number] > 0).collect();
        let needs_room = numbers.len() > 7 || title.len() > 13;
        let width = if needs_room { Figure::WIDTH } else { Figure::WIDTH / 2.0 - 12.0 };
        let mut sheet = Sheet::with_width(title, self.theme, width);
        let room = sheet.row(76.0);
        let step = ((room.w - MARGIN) / numbers.len() as f32).min(16.0);
        let plot = Area::new(MARGIN, room.y + 6.0, step * numbers.len() as f32, 64.0);
        let height = |probability: f32| plot.bottom() - plot.h * probability / 256.0;
        sheet.fill(plot, self.theme.surface());
        for tick in [0u16, 128, 256] {
            sheet.text(
                Pos::new(MARGIN - 4.0, height(tick.into())),
                Style::new(9.0, self.theme.weak_text()).right(),
                tick.to_string(),
            );
        }
        let [loaded_ink, used_ink, seen_ink, adapted_ink] = self.colours();
        // A rule parts the bands of tokens, and the values of any other table's first subscript.
        let group = |number: usize| table.subscripts_of(number)[if table.name == COEF.name { 3 } else { 0 }];
        for (i, &number) in numbers.iter().enumerate() {
            let column = Area { x: plot.x + step * i as f32, w: step, ..plot };
            if i > 0 && table.subscripts.len() > 1 && group(number) != group(numbers[i - 1]) {
                sheet.line(column.origin(), column.origin().moved(0.0, column.h), 1.0, self.theme.rule());
            }
            let mark = Area { x: column.x + 0.12 * step, w: 0.76 * step, ..column };
            let tick = |probability: u8| Area { y: height(probability.into()) - 0.75, h: 1.5, ..mark };
            let (loaded, used, [zeros, ones]) = (story.loaded.0[number], story.used.0[number], story.counts[number]);
            let adapted = story.adapted.as_ref().map(|it| it.0[number]);
            if let Some(adapted) = adapted.filter(|&it| it != loaded) {
                let (top, bottom) = (height(adapted.max(loaded).into()), height(adapted.min(loaded).into()));
                sheet.fill(Area { y: top, h: bottom - top, ..mark }, adapted_ink);
            }
            let total = zeros as f32 + ones as f32;
            sheet.fill(tick(loaded), if total > 0.0 { loaded_ink } else { loaded_ink.with_alpha(90) });
            if used != loaded {
                sheet.fill(tick(used), used_ink);
            }
            if total > 0.0 {
                let at = Pos::new(column.centre().x, height(256.0 * zeros as f32 / total));
                sheet.symbol(Swatch::Dot, at, (0.3 * step).clamp(1.1, 2.5), seen_ink);
            }
            let changed = if used == loaded { String::new() } else { format!(", changed to {used}") };
            let adapted = adapted.map(|it| format!(", adapted to {it}")).unwrap_or_default();
            let counts =
                format!("{} and {}", names::counted(zeros as usize, "zero"), names::counted(ones as usize, "one"));
            sheet
                .tooltip(column, format!("{}\nLoaded as {loaded}{changed}; {counts}{adapted}", table.place_of(number)));
        }
        sheet.finish()
    }
}

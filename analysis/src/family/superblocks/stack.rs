//! The stack of reference vectors: each position that was scanned, the entries, and the vector that follows.

use blockscope_av1::internal::{Block, Mode, Probe, Scan, StackStory};
use blockscope_core::{Rect, RefList};

use super::names as av1_names;
use super::tables::vector_difference;
use crate::draw::annotation::{inter, title};
use crate::draw::canvas::Canvas;
use crate::draw::diagram::sheet::{Projection, Sheet};
use crate::draw::font::Style;
use crate::draw::palette::{WHITE, fate};
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Legend, Pos, Swatch, Theme, names};

fn story<'a>(subject: &Subject<'a>) -> Option<(&'a Block, &'a StackStory)> {
    let (modes, detail) = subject.story()?;
    Some((modes, detail.stack.as_ref()?))
}

fn cell(probe: &Probe) -> Rect {
    Rect::new(probe.at.x, probe.at.y, 4, 4)
}

fn mark(probe: &Probe) -> Swatch {
    if probe.scan == Scan::Temporal { Swatch::Diamond } else { Swatch::Square }
}

/// Of the probes of one position, the first that made an entry, or else the first.
fn one_for_each_position(stack: &StackStory) -> Vec<&Probe> {
    let mut probes: Vec<_> = stack.probes.iter().collect();
    probes.sort_by_key(|probe| (probe.at.y, probe.at.x, av1_names::entry(probe.fate).is_none()));
    probes.dedup_by_key(|probe| probe.at);
    probes
}

/// The entry that the vector comes from. It may lie past the last that was found.
fn chosen(modes: &Block, stack: &StackStory) -> Option<u8> {
    match modes.uses_intrabc() {
        true => (0..).zip(&stack.entries).take(2).find(|(_, entry)| entry.0[0] == stack.predicted[0]).map(|it| it.0),
        false => (!modes.y_mode.is_global()).then_some(modes.ref_mv_idx),
    }
}

fn sources(subject: &Subject, probes: &[Probe]) -> Vec<Rect> {
    let block = |probe: &Probe| subject.block_at(probe.at).filter(|_| probe.scan != Scan::Temporal);
    probes.iter().flat_map(|probe| block(probe).into_iter().chain([cell(probe)])).collect()
}

pub(super) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let Some((modes, stack)) = story(subject) else { return Vec::new() };
    let mut positions = Sheet::new("Scanned positions", theme);
    map(&mut positions, subject, modes, stack);
    let mut search = Sheet::new("In the order of the search", theme);
    table(&mut search, subject, modes, stack);
    vec![
        positions.finish(),
        entries(subject, modes, stack, theme),
        vector(subject, modes, stack, theme),
        search.finish(),
    ]
}

fn describe(modes: &Block, probe: &Probe) -> String {
    let offer = probe.offer.map(|(mvs, weight)| format!("\n{}, weight {weight}", av1_names::vectors(modes, mvs)));
    let (scan, fate) = (av1_names::scan(probe.scan), av1_names::fate(probe.fate).1);
    format!("{scan} at {}: {fate}{}", names::point(probe.at), offer.unwrap_or_default())
}

fn map(sheet: &mut Sheet, subject: &Subject, modes: &Block, stack: &StackStory) {
    let shown = stack.probes.iter().map(cell).fold(modes.area(), Rect::hull);
    let height = (6.0 * shown.h as f32).min(300.0 * shown.h as f32 / shown.w as f32).min(190.0);
    let map = Projection::fitting(shown, sheet.row(height + 8.0).grown(-4.0));
    sheet.card(map.area(modes.area()));
    sheet.outline(map.area(modes.area()), 2.0, sheet.theme.text());
    for probe in one_for_each_position(stack) {
        let (area, (colour, _)) = (map.area(cell(probe)), av1_names::fate_category(probe.fate));
        sheet.symbol(mark(probe), area.centre(), 0.52 * area.w.max(7.0), colour);
        if let Some(entry) = av1_names::entry(probe.fate).filter(|_| area.w >= 12.0) {
            sheet.text(area.centre(), Style::new(10.0, colour.contrasting()).bold().centred(), entry.to_string());
        }
        let lines: Vec<_> = stack.probes.iter().filter(|it| it.at == probe.at).map(|it| describe(modes, it)).collect();
        sheet.spot(area.grown(1.0), lines.join("\n"), sources(subject, &[*probe]), None);
    }
    let occurs = |category: &_| stack.probes.iter().any(|probe| av1_names::fate_category(probe.fate) == *category);
    let mut keys: Vec<_> = av1_names::FATES.into_iter().filter(occurs).map(|it| (Swatch::Square, it.0, it.1)).collect();
    let has_field = stack.probes.iter().any(|probe| probe.scan == Scan::Temporal);
    keys.extend(has_field.then_some((Swatch::Diamond, sheet.theme.weak_text(), "In the motion field")));
    sheet.keys(&keys);
}

fn table(sheet: &mut Sheet, subject: &Subject, modes: &Block, stack: &StackStory) {
    let line = |sheet: &mut Sheet, style: Style, [scan, at, weight, fate]: [String; 4]| {
        let row = sheet.row(16.0);
        let place = |x| Pos::new(x, row.centre().y);
        sheet.text(place(13.0), style, scan);
        sheet.text(place(88.0), style, at);
        sheet.text(place(206.0), style.right(), weight);
        sheet.text(place(214.0), style, fate);
        row
    };
    line(sheet, sheet.weak(), ["Scan", "Position", "Weight", "Fate"].map(String::from));
    // The motion field mostly says the same at many positions.
    for run in stack.probes.chunk_by(|a, b| a.scan == Scan::Temporal && (a.scan, a.fate) == (b.scan, b.fate)) {
        let probe = &run[0];
        let weight: u16 = run.iter().filter_map(|probe| Some(probe.offer?.1)).sum();
        let weight =
            if weight > 0 && av1_names::entry(probe.fate).is_some() { format!("+{weight}") } else { String::new() };
        let at = if run.len() == 1 { names::point(probe.at) } else { names::counted(run.len(), "position") };
        let row = line(sheet, sheet.small(), [av1_names::scan(probe.scan), at, weight, av1_names::fate(probe.fate).1]);
        sheet.symbol(mark(probe), Pos::new(5.0, row.centre().y), 4.0, av1_names::fate_category(probe.fate).0);
        sheet.spot(row, describe(modes, probe), sources(subject, run), None);
    }
    sheet.note(
        "A position weighs by the length that it shares with the block. The entries from row −1, column −1 and above \
         right get 640 more, and stay ahead of the others.",
    );
}

fn entries(subject: &Subject, modes: &Block, stack: &StackStory, theme: Theme) -> Figure {
    let references: Vec<_> = modes.ref_frame[..modes.references()].iter().map(|&it| av1_names::reference(it)).collect();
    let mut sheet = Sheet::new(format!("Stack for {}", references.join(" and ")), theme);
    let chosen = chosen(modes, stack);
    for (index, &(mvs, weight)) in (0..).zip(&stack.entries) {
        let card = Area { h: 24.0, ..sheet.row(27.0) };
        let givers = stack.probes.iter().filter(|probe| av1_names::entry(probe.fate) == Some(index));
        let givers: Vec<_> = givers.copied().collect();
        sheet.fill(card, theme.surface());
        if chosen == Some(index) {
            sheet.focus(card.grown(-1.0));
        }
        sheet.badge(Area::new(4.0, card.y + 3.0, 22.0, 18.0), &format!("#{index}"), fate::USED);
        let (style, tick) = if chosen == Some(index) { (sheet.small().bold(), " ✓") } else { (sheet.small(), "") };
        sheet.text(Pos::new(32.0, card.centre().y), style, av1_names::vectors(modes, mvs) + tick);
        sheet.text(Pos::new(card.right() - 6.0, card.centre().y), sheet.weak().right(), format!("weight {weight}"));
        let origin = match givers.len() {
            0 => "Made up from other references' vectors, or from the global motion".to_owned(),
            count => format!("From {}", names::counted(count, "position")),
        };
        sheet.spot(card, origin, sources(subject, &givers), None);
    }
    if stack.entries.is_empty() {
        sheet.say("No position has a vector to offer.");
    }
    sheet.note("The entries are sorted by weight, and clamped. Vectors are in 1/8 luma samples.");
    sheet.finish()
}

fn vector(subject: &Subject, modes: &Block, stack: &StackStory, theme: Theme) -> Figure {
    let mut sheet = Sheet::new(if modes.uses_intrabc() { "Block vector" } else { modes.y_mode.name() }, theme);
    let source = match chosen(modes, stack) {
        Some(entry) if usize::from(entry) < stack.entries.len() => format!("Entry #{entry}"),
        Some(entry) => format!("The global vector, as there is no entry #{entry}"),
        None if modes.uses_intrabc() => "A fixed step to the left or up, for want of an entry".to_owned(),
        None => "The frame's global motion at the block's centre".to_owned(),
    };
    sheet.fact("Starts from", source);
    for list in RefList::BOTH.into_iter().take(modes.references()) {
        let (i, name) = (list.index(), av1_names::reference(modes.ref_frame[list.index()]));
        let vector = av1_names::vector(modes.mv[i]);
        let sum = vector_difference(subject.scene.picture, subject.block, list).map(|difference| {
            format!("{} + {} = {vector}", av1_names::vector(stack.predicted[i]), names::vector(difference))
        });
        sheet.fact(if modes.uses_intrabc() { "Vector" } else { name }, sum.unwrap_or(vector));
    }
    if modes.skip_mode {
        sheet.note("Skip mode implies the references and this mode.");
    } else if modes.y_mode >= Mode::Nearest {
        let [new, zero, reference] = stack.contexts;
        sheet.fact("Contexts", format!("new_mv {new}, zero_mv {zero}, ref_mv {reference}"));
    }
    sheet.finish()
}

pub(super) fn annotate(subject: &Subject, canvas: &mut Canvas) -> Option<Legend> {
    let (modes, stack) = story(subject)?;
    let (centre, radius) = (Area::from(modes.area()).centre(), (canvas.viewport.zoom * 1.6).clamp(2.5, 9.0));
    let probes = one_for_each_position(stack);
    for &probe in &probes {
        canvas.reserve(cell(probe));
        canvas.symbol(mark(probe), Area::from(cell(probe)).centre(), radius, av1_names::fate_category(probe.fate).0);
    }
    let chosen = chosen(modes, stack);
    for (index, (_, weight)) in (0..).zip(&stack.entries) {
        let Some(probe) = stack.probes.iter().find(|probe| av1_names::entry(probe.fate) == Some(index)) else {
            continue;
        };
        let (at, tick) = (Area::from(cell(probe)).centre(), if chosen == Some(index) { " ✓" } else { "" });
        let away = if modes.area().contains(probe.at) { Pos::new(1.0, 0.0) } else { at - centre };
        canvas.tag(at, away, &format!("#{index}, weight {weight}{tick}"), fate::USED);
    }
    canvas.next_layer();
    inter::vectors(subject, canvas);
    let legend = av1_names::FATES.into_iter().fold(title(subject, "Stack"), |legend, category| {
        let occurs = probes.iter().any(|probe| av1_names::fate_category(probe.fate) == category);
        legend.key_if(occurs, Swatch::Square, category.0, category.1)
    });
    let has_field = probes.iter().any(|probe| probe.scan == Scan::Temporal);
    Some(
        legend
            .key_if(has_field, Swatch::Diamond, WHITE, "In the motion field")
            .note("✓ marks the entry that was chosen."),
    )
}

//! Candidate lists of every kind.

use blockscope_core::trace::{Candidate, CandidateList, InterKind, ListKind, MmvdOffset, MmvdRule};
use blockscope_core::{Motion, MotionVector, Rect, RefList};

use super::sheet::Sheet;
use super::{choices, neighbourhood};
use crate::draw::font::Style;
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Pos, Theme, names, palette};

/// Where an entry's text begins, right of its number.
const INDENT: f32 = 32.0;
/// The side of the plot of an entry's vectors.
const PLOT: f32 = 44.0;

pub(crate) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let lists = subject.prediction_detail().into_iter().flat_map(|(_, detail)| &detail.lists);
    let of_list = |list: &CandidateList| {
        let [mut around, mut entries, mut roles] = ["neighbours", "list", "neighbours in each role"]
            .map(|part| Sheet::new(format!("{} {part}", names::list_kind(list.kind)), theme));
        neighbourhood::draw(&mut around, subject, list, subject.scene.info.log2_merge_region);
        draw(&mut entries, subject, list, true);
        neighbourhood::roles(&mut roles, subject, list);
        [(!list.probes.is_empty()).then_some(around), Some(entries), subject.roles(list).next().map(|_| roles)]
    };
    lists.flat_map(of_list).flatten().map(Sheet::finish).collect()
}

/// Unless the list `is_real`, the block does not read where its chosen entry points.
pub(super) fn draw(sheet: &mut Sheet, subject: &Subject, list: &CandidateList, is_real: bool) {
    let vectors = list.candidates.iter().flat_map(|candidate| candidate.motion.lists());
    let longest = vectors.map(|(_, motion)| motion.mv.x.saturating_abs().max(motion.mv.y.saturating_abs())).max();
    for (index, candidate) in (0..).zip(&list.candidates) {
        entry(sheet, subject, list, (index, candidate), longest.unwrap_or(0), is_real);
    }
    let kind = subject.prediction().map(|block| block.kind);
    let differences = list.differences.iter().copied().map(names::vector).collect::<Vec<_>>().join(" ");
    if kind == Some(InterKind::Mmvd) {
        sheet.fact("Signalled offset", differences);
        if is_real {
            mmvd_offsets(sheet, subject);
        }
    } else if !differences.is_empty() {
        sheet.fact("Then adds", differences);
    }
    let chosen = list.chosen.first().and_then(|&index| list.candidates.get(usize::from(index)));
    let is_thin = subject.prediction().is_some_and(|block| block.area.w + block.area.h == 12);
    match kind {
        Some(InterKind::IbcAmvp) => {
            sheet.note("The entries are rounded to the vector resolution. Only #0 and #1 can be signalled.")
        }
        Some(InterKind::Gpm) => {
            sheet.note("Each part takes one vector: L0 of an even entry, L1 of an odd one, or else the other.")
        }
        _ if is_thin && chosen.is_some_and(|entry| entry.motion.is_bi()) => {
            sheet.note("An 8×4 or 4×8 block keeps only L0.")
        }
        _ => {}
    }
    if is_real {
        choices::explain_candidate_costs(sheet, subject, list.kind);
    }
    sheet.note(&format!(
        "Vectors are in 1/{} luma samples; the plots share one scale.",
        subject.scene.info.sequence.mv_units
    ));
}

/// A line for what MMVD adds in each list, and why.
pub(super) fn mmvd_offsets(sheet: &mut Sheet, subject: &Subject) {
    let offsets = subject.mmvd_offsets();
    for &MmvdOffset { list, offset, rule, poc_distance, .. } in offsets {
        let other = offsets.iter().find(|other| other.list != list).map_or(0, |other| other.poc_distance);
        let why = match rule {
            MmvdRule::Mirrored => "mirrored: its reference is on the other side".to_owned(),
            MmvdRule::Scaled => names::number(format_args!("scaled by {poc_distance}/{other} (POC distances)")),
            _ => "as signalled".to_owned(),
        };
        sheet.fact(&format!("{list:?} moves by"), format!("{}, {why}", names::vector(offset)));
    }
}

fn entry(
    sheet: &mut Sheet,
    subject: &Subject,
    list: &CandidateList,
    (index, candidate): (u8, &Candidate),
    longest: i32,
    is_real: bool,
) {
    let theme = sheet.theme;
    let is_ibc = list.kind == ListKind::Ibc;
    let chosen = list.chosen.iter().position(|&chosen| chosen == index);
    let details = details(candidate);
    let costs = if is_real { choices::of_candidate(subject, list.kind, index) } else { Vec::new() };
    let lines = 1 + candidate.motion.lists().count() + details.len() + costs.len();
    let top = sheet.row(0.0);
    let card = Area { h: (16.0 * lines as f32).max(PLOT) + 8.0, ..top };
    let sources = subject.sources(list, index);
    sheet.fill(card, theme.surface());
    if chosen.is_some() {
        sheet.focus(card.grown(-1.0));
    }
    sheet.spot(card, "", sources.clone(), None);
    sheet.badge(
        Area::new(5.0, card.y + 5.0, 22.0, 18.0),
        &format!("#{index}"),
        names::source_category(candidate.source).0,
    );
    plot(sheet, Area::new(card.right() - PLOT - 4.0, card.y + 4.0, PLOT, PLOT), candidate.motion, longest);

    sheet.row(4.0);
    let heading = sheet.row(16.0);
    let mark = match (chosen, list.chosen.len()) {
        (None, _) => String::new(),
        (Some(_), 1) => " ✓".to_owned(),
        (Some(part), _) => format!(" ✓ part {}", part + 1),
    };
    let style = if chosen.is_some() { sheet.body().bold() } else { sheet.body() };
    sheet.text(Pos::new(INDENT, heading.centre().y), style, names::source(candidate.source) + &mark);
    motion_lines(sheet, subject, INDENT, candidate.motion, is_ibc, is_real && chosen.is_some(), &sources);
    for line in details {
        let row = sheet.row(16.0);
        sheet.text(Pos::new(INDENT, row.centre().y), sheet.weak(), line);
    }
    costs.iter().for_each(|cost| cost.draw(sheet, INDENT));
    let used = sheet.row(0.0).y;
    sheet.row(card.bottom() + 3.0 - used);
}

/// The lines under an entry's vectors.
fn details(candidate: &Candidate) -> Vec<String> {
    let scalings = candidate.scaling.iter().map(|scaling| {
        let factor = names::number(format_args!("{}/{}", scaling.to_distance, scaling.from_distance));
        format!("{:?} is {} × {factor} (POC distances)", scaling.list, names::vector(scaling.original))
    });
    let models = RefList::BOTH
        .into_iter()
        .zip(&candidate.control_points)
        .filter(|(_, points)| points.iter().any(|&mv| mv != points[0]));
    let models = models.flat_map(|(list, points)| {
        let others = ["top-right", "bottom-left"].into_iter().zip(&points[1..]);
        others.map(move |(name, &mv)| format!("{list:?} {name} {}", names::vector(mv)))
    });
    scalings.chain(models).collect()
}

fn plot(sheet: &mut Sheet, area: Area, motion: Motion, longest: i32) {
    let centre = area.centre();
    let rule = sheet.theme.rule();
    sheet.line(Pos::new(area.x, centre.y), Pos::new(area.right(), centre.y), 1.0, rule);
    sheet.line(Pos::new(centre.x, area.y), Pos::new(centre.x, area.bottom()), 1.0, rule);
    for (list, motion) in motion.lists() {
        let tip = centre + as_pos(motion.mv) * (area.w / 2.0 / longest.max(1) as f32);
        sheet.arrow(centre, tip, 1.6, sheet.theme.ink(palette::of_list(list)));
    }
}

pub(super) fn as_pos(mv: MotionVector) -> Pos {
    Pos::new(mv.x as f32, mv.y as f32)
}

/// A line for each list in use. Each leads to its reference picture.
pub(super) fn motion_lines(
    sheet: &mut Sheet,
    subject: &Subject,
    x: f32,
    motion: Motion,
    is_ibc: bool,
    is_used: bool,
    highlights: &[Rect],
) {
    let name_of = |list| if is_ibc { "BV" } else { subject.scene.list_name(list) };
    // The rows share their columns.
    let names = motion.lists().map(|(list, _)| sheet.small().bold().width(name_of(list)) + 4.0);
    let start = x + names.fold(22.0, f32::max);
    let vectors = motion.lists().map(|(_, motion)| sheet.body().width(&names::vector(motion.mv)) + 8.0);
    let after_vectors = start + vectors.fold(78.0, f32::max);
    for (list, motion) in motion.lists() {
        let row = sheet.row(16.0);
        let y = row.centre().y;
        let vector = names::vector(motion.mv);
        let name = name_of(list);
        sheet.text(Pos::new(x, y), Style::new(11.0, sheet.theme.ink(palette::of_list(list))).bold(), name);
        sheet.text(Pos::new(start, y), sheet.body(), &vector);
        let by = subject.scene.displacement(motion.mv);
        let mut tooltip = names::number(format_args!("({}, {}) samples", by.x, by.y));
        let mut link = None;
        let mut right = after_vectors;
        if !is_ibc {
            link = subject.vector_link(list, motion, is_used);
            let reference = subject.reference_name(list, motion.ref_idx);
            let (start, width) = (Pos::new(right, y), sheet.body().width(&reference));
            sheet.text(start, sheet.body(), &reference);
            // A link is underlined: blue would say L0.
            if link.is_some() {
                sheet.line(start.moved(0.0, 7.0), start.moved(width, 7.0), 1.0, sheet.theme.weak_text());
            }
            right += width;
            tooltip +=
                &format!(", ref_idx {}{}", motion.ref_idx, if link.is_some() { "\nClick to see it there" } else { "" });
        }
        sheet.spot(Area { x, w: right - x, ..row }, tooltip, highlights.to_vec(), link);
    }
}

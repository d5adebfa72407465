//! One block under each mechanism's what-if.

use blockscope_core::trace::{
    AffineDetail, AffineMotion, Candidate, CandidateList, IntraChoice, IntraMode, ModeNumber,
};
use blockscope_core::what_if::{Alternative, OtherSearch, Outcome, TemplateStart};
use blockscope_core::{MotionVector, Rect};

use super::{compare, sheet};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::diagram::steps::{Step, steps};
use crate::draw::diagram::{affine, designed_refinement, neighbourhood, references};
use crate::draw::font::Style;
use crate::draw::overlay::refinement::moves;
use crate::draw::palette::WHAT_IF;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Pos, Theme, names};

pub(super) fn verdict(other: &Alternative) -> String {
    match other.outcome {
        Outcome::MostProbable { index: None, .. } if other.changed => "Its mode would leave the list.".to_owned(),
        Outcome::MostProbable { index: Some(index), .. } if other.changed => format!("Its mode would be at #{index}."),
        _ if other.changed => format!("{}.", names::change(other.outcome.mechanism())),
        Outcome::Merge { list_differs: true, index: Some(index), .. } => {
            format!("Another list, with its motion at #{index}.")
        }
        _ => "No change.".to_owned(),
    }
}

pub(super) fn figures(subject: &Subject, other: &Alternative, theme: Theme) -> Vec<Figure> {
    match &other.outcome {
        Outcome::Merge { list: Some(list), .. } => merge(subject, list, theme),
        Outcome::Refinement { positions_tried, searches } => {
            let search = searches.iter().find(|search| search.area.contains(subject.at));
            let start = subject.prediction_key().and_then(|block| subject.annex().template_starts.get(&block));
            let search = search.map(|search| refinement(subject, search, *positions_tried, start, theme));
            start.map(|start| template_start(start, theme)).into_iter().chain(search).collect()
        }
        Outcome::ChromaIntra { real, other } => vec![chroma_mode(subject, real, other, theme)],
        Outcome::MostProbable { neighbours, modes, .. } => {
            most_probable(subject, *neighbours, modes, theme).into_iter().collect()
        }
        Outcome::Affine { motion: Some(motion), details, .. } => {
            details.iter().filter_map(|detail| affine_list(subject, other.area, motion, detail, theme)).collect()
        }
        Outcome::References { real_samples_read, samples_read, footprints } => {
            let mut total = sheet("samples that the block reads", theme);
            compare(&mut total, [real_samples_read, samples_read].map(|&read| read.into()), 0);
            let footprints = footprints.iter().map(|footprint| {
                let mut sheet = sheet(&format!("the {:?} footprint", footprint.list), theme);
                references::draw(&mut sheet, subject, other.area, footprint);
                sheet.finish()
            });
            [total.finish()].into_iter().chain(footprints).collect()
        }
        _ => Vec::new(),
    }
}

fn merge(subject: &Subject, list: &CandidateList, theme: Theme) -> Vec<Figure> {
    let info = subject.scene.info;
    let rules = subject.scene.what_if.merge.unwrap_or_default();
    let [mut around, mut entries] = ["the neighbours", "the merge list"].map(|title| sheet(title, theme));
    let log2_region = rules.log2_region(info.log2_merge_region, info.sequence.ctu_size.ilog2() as u8);
    neighbourhood::draw(&mut around, subject, list, log2_region);
    let real =
        subject.prediction_detail().and_then(|(_, detail)| detail.lists.iter().find(|real| real.kind == list.kind));
    lists_side_by_side(&mut entries, real.map_or(&[], |real| &real.candidates), list);
    entries.note("✓ is the entry that the signalled index chooses. Entries that would differ stand out.");
    vec![entries.finish(), around.finish()]
}

fn lists_side_by_side(sheet: &mut Sheet, real: &[Candidate], other: &CandidateList) {
    const COLUMNS: [f32; 2] = [34.0, 178.0];
    let y = sheet.row(17.0).centre().y;
    let weak = sheet.weak();
    let plain = sheet.small();
    COLUMNS.into_iter().zip(["Real", "What if"]).for_each(|(x, title)| sheet.text(Pos::new(x, y), weak, title));
    let lines = |entry: &Candidate| -> Vec<String> {
        let name =
            Some(names::source(entry.source)).filter(|name| plain.bold().width(name) < COLUMNS[1] - COLUMNS[0] - 4.0);
        let name = name.unwrap_or_else(|| names::source_category(entry.source).1.to_owned());
        let vectors = entry
            .motion
            .lists()
            .map(|(list, motion)| format!("{list:?}[{}] {}", motion.ref_idx, names::vector(motion.mv)));
        [name].into_iter().chain(vectors).collect()
    };
    for (index, entry) in (0..).zip(&other.candidates) {
        let real = real.get(usize::from(index));
        let texts = [real.map(lines).unwrap_or_default(), lines(entry)];
        let row = sheet.row(15.0 * texts[0].len().max(texts[1].len()) as f32 + 6.0);
        sheet.line(row.origin(), Pos::new(row.right(), row.y), 1.0, sheet.theme.rule());
        sheet.text(
            Pos::new(0.0, row.y + 11.0),
            plain,
            format!("#{index}{}", if other.chosen.contains(&index) { " ✓" } else { "" }),
        );
        let differs = real.is_none_or(|real| real.motion != entry.motion);
        let styles = [plain, if differs { Style::new(11.0, sheet.theme.ink(WHAT_IF)) } else { plain }];
        for ((x, style), texts) in COLUMNS.into_iter().zip(styles).zip(texts) {
            for (n, text) in texts.into_iter().enumerate() {
                sheet.text(
                    Pos::new(x, row.y + 11.0 + 15.0 * n as f32),
                    if n == 0 { style.bold() } else { style },
                    text,
                );
            }
        }
    }
}

fn most_probable(subject: &Subject, neighbours: [ModeNumber; 2], modes: &[ModeNumber], theme: Theme) -> Option<Figure> {
    let luma = subject.intra().find(|detail| detail.component.is_luma())?;
    let IntraChoice::MostProbable { neighbours: real_neighbours, list, .. } = &luma.choice else { return None };
    let name = |mode| names::mode_number(subject.scene.standard(), mode);
    let entry = |mode| format!("{}{}", name(mode), if mode == luma.mode.signalled { " ✓" } else { "" });
    let mut sheet = sheet("the most probable modes", theme);
    contrast(&mut sheet, "", "Real", "What if");
    for (i, side) in ["Left", "Above"].into_iter().enumerate() {
        contrast(&mut sheet, side, &name(real_neighbours[i].1), &name(neighbours[i]));
    }
    for (i, (&real, &other)) in list.iter().zip(modes).enumerate() {
        contrast(&mut sheet, &format!("#{i}"), &entry(real), &entry(other));
    }
    sheet.note("✓ is the block's mode.");
    Some(sheet.finish())
}

fn template_start(start: &TemplateStart, theme: Theme) -> Figure {
    let mut sheet = sheet("the start", theme);
    contrast(&mut sheet, "", "Real", "What if");
    contrast(&mut sheet, "Candidate", &format!("#{}", start.signalled), &format!("#{}", start.chosen));
    designed_refinement::start_costs(&mut sheet, start);
    sheet.finish()
}

/// A line of a table of the real and the other value; the other stands out where they differ.
fn contrast(sheet: &mut Sheet, name: &str, real: &str, other: &str) {
    let y = sheet.row(17.0).centre().y;
    let plain = sheet.body();
    let is_header = name.is_empty();
    let changed = Style::new(12.0, sheet.theme.ink(WHAT_IF)).bold();
    sheet.text(Pos::new(0.0, y), sheet.weak(), name);
    sheet.text(Pos::new(104.0, y), if is_header { sheet.weak() } else { plain }, real);
    sheet.text(
        Pos::new(212.0, y),
        if is_header {
            sheet.weak()
        } else if real == other {
            plain
        } else {
            changed
        },
        other,
    );
}

fn refinement(
    subject: &Subject,
    search: &OtherSearch,
    positions_tried: u32,
    start: Option<&TemplateStart>,
    theme: Theme,
) -> Figure {
    let mut sheet = sheet(&format!("the search of {}", names::block(search.area)), theme);
    designed_refinement::costs(&mut sheet, &subject.scene.what_if.refinement.unwrap_or_default(), search);
    sheet.gap();
    contrast(&mut sheet, "", "Real", "What if");
    let refined = subject.prediction().zip(subject.refinement());
    let real = refined.map(|(block, (subblock, _))| (block.motion, moves(&subject.scene, block, subblock)));
    let starts_elsewhere = start.is_some_and(|start| !start.same) || real.is_some_and(|(own, (start, _))| own != start);
    let real = real.map_or([MotionVector::ZERO; 2], |(_, (_, deltas))| deltas);
    for (list, motion) in subject.prediction().iter().flat_map(|block| block.motion.lists()) {
        let deltas = [real, search.deltas].map(|deltas| deltas[list.index()]);
        if starts_elsewhere {
            contrast(&mut sheet, &format!("{list:?} moves by"), &names::vector(deltas[0]), &names::vector(deltas[1]));
            continue;
        }
        let [real, other] = deltas.map(|delta| names::vector(motion.mv + delta));
        contrast(&mut sheet, &format!("{list:?}, {}", subject.reference_name(list, motion.ref_idx)), &real, &other);
    }
    sheet.fact("Positions tried", format!("{} here, {positions_tried} in the block", search.positions_tried));
    sheet.finish()
}

fn chroma_mode(subject: &Subject, real: &IntraMode, other: &IntraMode, theme: Theme) -> Figure {
    let mut sheet = sheet("the chroma mode", theme);
    let name = |mode| names::mode_number(subject.scene.standard(), mode);
    let differs = (real.last() != other.last()).then_some(WHAT_IF);
    for (caption, mode, colour) in [("Real", real, None), ("What if", other, differs)] {
        let step = |caption, mode, colour| Step { caption, value: name(mode), colour };
        let table = mode.after_422.filter(|_| mode.after_wide.is_some()).map(|to| step("Table", to, None));
        let chain = [step("Derived", mode.signalled, None)].into_iter().chain(table).chain([step(
            caption,
            mode.last(),
            colour,
        )]);
        steps(&mut sheet, &chain.collect::<Vec<_>>());
        sheet.gap();
    }
    sheet.finish()
}

fn affine_list(
    subject: &Subject,
    block: Rect,
    motion: &AffineMotion,
    detail: &AffineDetail,
    theme: Theme,
) -> Option<Figure> {
    let (_, real) = subject.scene.affine_fields(subject.prediction()?).find(|&(list, _)| list == detail.list)?;
    let other = motion.lists[detail.list.index()].as_ref()?;
    let mut sheet = sheet(&format!("the {:?} field", detail.list), theme);
    detail.boxes.iter().for_each(|bounds| affine::gauge(&mut sheet, bounds));
    contrast(&mut sheet, "", "Real", "What if");
    let [was, would] = [real, other].map(|field| if field.fallback { "Yes" } else { "No" });
    contrast(&mut sheet, "Fallback", was, would);
    let here =
        affine::chroma_cell(subject, block).and_then(|(index, _)| real.chroma.get(index).zip(other.chroma.get(index)));
    if let Some((&was, &would)) = here {
        contrast(&mut sheet, "Chroma here", &names::vector(was), &names::vector(would));
    }
    for (name, real, other) in
        [("Luma vectors", &real.luma, &other.luma), ("Chroma vectors", &real.chroma, &other.chroma)]
    {
        let differing = real.iter().zip(other).filter(|(real, other)| real != other).count();
        sheet.fact(name, format!("{differing} of {} differ", real.len()));
    }
    Some(sheet.finish())
}

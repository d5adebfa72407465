//! One block under each mechanism's what-if.

use blockscope_core::trace::{AffineDetail, AffineMotion, CandidateList, IntraMode};
use blockscope_core::what_if::{Alternative, OtherSearch, Outcome};
use blockscope_core::{MotionVector, Rect};

use super::{compare, sheet};
use crate::draw::diagram::intra::{Step, steps};
use crate::draw::diagram::refinement::CostMap;
use crate::draw::diagram::sheet::Sheet;
use crate::draw::diagram::{affine, candidates, neighbourhood, references};
use crate::draw::font::Style;
use crate::draw::palette::WHAT_IF;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Pos, Theme, names};

pub(super) fn verdict(other: &Alternative) -> String {
    match other.outcome {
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
            search.map(|search| refinement(subject, search, *positions_tried, theme)).into_iter().collect()
        }
        Outcome::ChromaIntra { real, other } => vec![chroma_mode(subject, real, other, theme)],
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
    let (info, rules) = (subject.scene.info, subject.scene.what_if.merge.unwrap_or_default());
    let [mut around, mut entries] = ["the neighbours", "the merge list"].map(|title| sheet(title, theme));
    let log2_region = rules.log2_region(info.log2_merge_region, info.sequence.ctu_size.ilog2() as u8);
    neighbourhood::draw(&mut around, subject, list, log2_region);
    candidates::draw(&mut entries, subject, list, false);
    entries.note("✓ is the entry that the signalled index would now choose.");
    vec![around.finish(), entries.finish()]
}

/// A line of a table of the real and the other value; the other stands out where they differ.
fn contrast(sheet: &mut Sheet, name: &str, real: &str, other: &str) {
    let y = sheet.row(17.0).centre().y;
    let (plain, is_header) = (sheet.body(), name.is_empty());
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

fn refinement(subject: &Subject, search: &OtherSearch, positions_tried: u32, theme: Theme) -> Figure {
    let mut sheet = sheet(&format!("the search of {}", names::block(search.area)), theme);
    let reach = search.costs.len() as i32 / 2;
    let offset = |step: i32| if search.half_samples { step as f32 / 2.0 } else { step as f32 };
    let winner = search.winner.map(|step| (step + reach).clamp(0, 2 * reach));
    let costs = search.costs.concat();
    let axis =
        (-reach..=reach).map(|step| format!("{}{}", if step > 0 { "+" } else { "" }, names::number(offset(step))));
    CostMap { costs: &costs, axis: axis.collect(), winner: (winner.x as usize, winner.y as usize) }.draw(&mut sheet);
    sheet.note(&format!("Costs by the offset of {:?}, in samples, summed over every other row.", search.searched));
    sheet.gap();
    contrast(&mut sheet, "", "Real", "What if");
    let real = subject.refinement().map_or(MotionVector::ZERO, |(subblock, _)| subblock.delta);
    for (list, motion) in subject.prediction().iter().flat_map(|block| block.motion.lists()) {
        let [real, other] =
            [[real, -real], search.deltas].map(|deltas| names::vector(motion.mv + deltas[list.index()]));
        contrast(&mut sheet, &format!("{list:?}, {}", subject.reference_name(list, motion.ref_idx)), &real, &other);
    }
    sheet.fact("Positions tried", format!("{} here, {positions_tried} in the block", search.positions_tried));
    sheet.finish()
}

fn chroma_mode(subject: &Subject, real: &IntraMode, other: &IntraMode, theme: Theme) -> Figure {
    let mut sheet = sheet("the chroma mode", theme);
    let name = |mode| names::mode_number(subject.scene.info.sequence.codec, mode);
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

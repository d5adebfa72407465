//! What a block and its picture would be under another design, beside what they really are.

mod outcomes;
pub(crate) mod scaling;

use blockscope_core::standard::Feature;
use blockscope_core::trace::{SampleBlock, ScalingUse};
use blockscope_core::what_if::{AspectMap, Mechanism, PredictionPair, Totals};

use super::heat_map::{self, HeatMap, Shading};
use super::sheet::{Bar, Sheet};
use crate::draw::palette::{Ramp, WHAT_IF};
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Scene, Theme, names};

/// The title of every what-if figure begins so, by which an export knows to mark it.
pub(crate) const TITLE: &str = "What if";
pub(crate) const MARK: &str = "Not normative";

fn sheet(title: &str, theme: Theme) -> Sheet {
    Sheet::new(format!("{TITLE}: {title}"), theme)
}

/// For the first of several figures.
pub(super) fn marked_sheet(title: String, theme: Theme, width: f32) -> Sheet {
    let mut sheet = Sheet::with_width(title, theme, width);
    let row = sheet.row(17.0);
    sheet.badge(Area { w: 92.0, ..row }, MARK, WHAT_IF);
    sheet.row(5.0);
    sheet
}

pub(crate) fn figures(subject: &Subject, mechanism: Mechanism, theme: Theme) -> Vec<Figure> {
    let scene = &subject.scene;
    if mechanism == Mechanism::Scaling {
        let mut used = subject.trees().flat_map(|tree| tree.residuals()).filter(|(block, _)| block.coded);
        let list = used.find_map(|(block, _)| if let ScalingUse::List(id) = block.scaling { Some(id) } else { None });
        return scaling::other_scaling_costs(scene, &scene.what_if, list, theme);
    }
    let own = subject.trees().find_map(|tree| {
        let mut alternatives = scene.trace.alternatives_of(tree.index).iter();
        Some((
            tree,
            alternatives.find(|other| other.outcome.mechanism() == mechanism && other.area.contains(subject.at))?,
        ))
    });
    let mut summary = marked_sheet(format!("{TITLE}: this block and this picture"), theme, Figure::WIDTH);
    summary.fact("Design", scene.what_if.in_words(mechanism));
    let subblock_place = subject.prediction_key().and_then(|block| subject.annex().other_subblock_places.get(&block));
    summary.fact(
        "This block",
        match (own, subblock_place.filter(|_| mechanism == Mechanism::Merge)) {
            (Some((_, other)), _) => outcomes::verdict(other),
            (None, Some(Some(index))) => format!("Its motion would be at #{index} of the sub-block list."),
            (None, Some(None)) => "Its motion would not be in the sub-block list.".to_owned(),
            (None, None) => format!("It is not affected. The design applies to {}.", scope(scene, mechanism)),
        },
    );
    totals(&mut summary, mechanism, &scene.picture.what_if_totals(mechanism));
    let mut figures = vec![summary.finish()];
    if let Some((tree, other)) = own {
        figures.extend(outcomes::figures(&tree, other, theme));
        figures.extend((!other.predictions.is_empty()).then(|| predictions(scene, &other.predictions, theme)));
    }
    figures
}

fn scope(scene: &Scene, mechanism: Mechanism) -> &'static str {
    let has_dmvr = scene.standard().has(Feature::Dmvr);
    match mechanism {
        Mechanism::Merge => "blocks that use a merge list",
        Mechanism::Refinement if has_dmvr && scene.what_if.refinement.is_some_and(|rules| rules.keeps_to_dmvr()) => {
            "blocks that DMVR refines"
        }
        Mechanism::Refinement if scene.what_if.refinement.is_some_and(|rules| rules.keeps_to_merged()) => {
            "bi-predicted blocks with one motion and no coded vector"
        }
        Mechanism::Refinement => "bi-predicted blocks with one motion",
        Mechanism::ChromaIntra => match scene.what_if.intra.aspect_map {
            None => "intra chroma blocks in 4:2:2",
            Some(AspectMap::Chroma) => "intra chroma blocks in a tree of their own",
            Some(_) => "luma blocks that are coded against most probable modes",
        },
        Mechanism::Affine => "affine units",
        _ => "inter blocks",
    }
}

fn totals(sheet: &mut Sheet, mechanism: Mechanism, totals: &Totals) {
    let change = names::change(mechanism).to_lowercase().replace("its", "their");
    let change = if totals.modes_in_list.is_some() { "would find their mode elsewhere".to_owned() } else { change };
    sheet.fact(
        "This picture",
        format!("{} of {} {change}.", totals.changed, names::counted(totals.blocks as usize, "block")),
    );
    let counts = [
        ("Lists that differ", totals.lists_differing),
        ("Positions tried", totals.positions_tried),
        ("Fallbacks", totals.fallbacks),
    ];
    for (name, count) in counts.into_iter().filter_map(|(name, count)| Some((name, count?))) {
        sheet.fact(name, names::grouped(count as f64, 0));
    }
    let shares = [
        ("Sub-block lists", totals.subblock_changed.zip(totals.subblock_blocks), "would lose their motion"),
        ("Starts", totals.same_starts.zip(totals.template_starts), "are the signalled one"),
    ];
    for (name, (part, all), what) in shares.into_iter().filter_map(|(name, share, what)| Some((name, share?, what))) {
        sheet.fact(name, format!("{part} of {all} {what}."));
    }
    if let Some((real, other)) = totals.real_modes_in_list.zip(totals.modes_in_list) {
        sheet.note("Blocks that find their mode among the most probable ones:");
        compare(sheet, [real as f64, other as f64], 0);
    }
    if let Some((real, other)) = totals.real_samples_read.zip(totals.samples_read) {
        sheet.note("Reference samples that the picture reads:");
        compare(sheet, [real as f64, other as f64], 0);
    }
}

/// The real and the other amount as two bars.
fn compare(sheet: &mut Sheet, [real, other]: [f64; 2], decimals: usize) {
    let change = match other / real {
        ratio if ratio == 1.0 || !ratio.is_finite() => String::new(),
        ratio if ratio >= 2.0 => format!(" (×{ratio:.1})"),
        ratio => format!(" ({:+.1}%)", 100.0 * (ratio - 1.0)),
    };
    sheet.bars(&[
        Bar { name: "Real", value: real as f32, text: names::grouped(real, decimals), colour: sheet.theme.accent() },
        Bar {
            name: "What if",
            value: other as f32,
            text: names::grouped(other, decimals) + &names::number(change),
            colour: WHAT_IF,
        },
    ]);
}

fn predictions(scene: &Scene, pairs: &[PredictionPair], theme: Theme) -> Figure {
    let mut sheet = sheet("the prediction", theme);
    let (name, against) =
        scene.source.map_or(("the decoded block", &scene.picture.frame), |source| ("the source", source));
    for pair in pairs {
        let component = pair.component.name();
        let errors = pair.errors(against);
        if pair.real == pair.other {
            sheet.fact(component, format!("The same; MSE {:.2}", errors[0]));
            continue;
        }
        let values = pair.other.values.iter().zip(&pair.real.values).map(|(other, real)| other - real).collect();
        let difference = SampleBlock { values, ..pair.real };
        let grey = Shading::spanning(Ramp::Grey, pair.real.values.iter().chain(&pair.other.values));
        let real = format!("Real {component}");
        let maps = [
            (real.as_str(), &pair.real, grey),
            ("What if", &pair.other, grey),
            ("Difference", &difference, Shading::signed(&difference.values)),
        ];
        heat_map::side_by_side(&mut sheet, &maps.map(|(name, block, shading)| HeatMap { block, shading, name }));
        compare(&mut sheet, errors, 2);
        sheet.gap();
    }
    let caveat = if scene.source.is_none() { ", which was built on the real prediction and so favours it" } else { "" };
    sheet.note(&format!("The bars are mean squared errors against {name}{caveat}."));
    sheet.finish()
}

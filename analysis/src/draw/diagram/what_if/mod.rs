//! What a block and its picture would be under another design, beside what they really are.

mod outcomes;
pub(in crate::draw) mod scaling;

use blockscope_core::trace::{SampleBlock, ScalingUse};
use blockscope_core::what_if::{Mechanism, PredictionPair, Totals};

use super::heat_map::{self, HeatMap, Shading};
use super::sheet::{Bar, Sheet};
use crate::draw::palette::{Ramp, WHAT_IF};
use crate::draw::subject::Subject;
use crate::draw::{Area, Figure, Scene, Theme, names};

/// Every what-if figure begins here, so none can be shown or exported without the warning.
fn sheet(title: &str, theme: Theme) -> Sheet {
    let mut sheet = Sheet::new(format!("What if: {title}"), theme);
    let row = sheet.row(17.0);
    sheet.badge(Area { w: 92.0, ..row }, "Not normative", WHAT_IF);
    sheet.row(5.0);
    sheet
}

pub(in crate::draw) fn figures(subject: &Subject, mechanism: Mechanism, theme: Theme) -> Vec<Figure> {
    let scene = &subject.scene;
    if let (Mechanism::Scaling, Some(coding)) = (mechanism, scene.what_if.scaling) {
        let mut used = subject.trees().flat_map(|tree| tree.residuals()).filter(|(block, _)| block.coded);
        let list = used.find_map(|(block, _)| if let ScalingUse::List(id) = block.scaling { Some(id) } else { None });
        return scene.scaling.map(|set| scaling::scaling_costs(set, coding, list, theme)).unwrap_or_default();
    }
    let own = subject.trees().find_map(|tree| {
        let mut alternatives = scene.trace.alternatives_of(tree.index).iter();
        Some((
            tree,
            alternatives.find(|other| other.outcome.mechanism() == mechanism && other.area.contains(subject.at))?,
        ))
    });
    let mut summary = sheet("this block and this picture", theme);
    summary.fact("Settings", scene.what_if.settings(mechanism).join(", "));
    summary.fact(
        "This block",
        match own {
            Some((_, other)) => outcomes::verdict(other),
            None => format!("Not concerned: this is for {}.", scope(mechanism)),
        },
    );
    totals(&mut summary, mechanism, &scene.trace.what_if_totals(mechanism));
    let mut figures = vec![summary.finish()];
    if let Some((tree, other)) = own {
        figures.extend(outcomes::figures(&tree, other, theme));
        figures.extend((!other.predictions.is_empty()).then(|| predictions(scene, &other.predictions, theme)));
    }
    figures
}

fn scope(mechanism: Mechanism) -> &'static str {
    match mechanism {
        Mechanism::Merge => "blocks that use the regular merge list",
        Mechanism::Refinement => {
            "bi-predicted blocks with one motion; in VVC with no setting changed, for those that DMVR refines"
        }
        Mechanism::ChromaIntra => "intra chroma blocks in 4:2:2",
        Mechanism::Affine => "affine units",
        _ => "inter blocks",
    }
}

fn totals(sheet: &mut Sheet, mechanism: Mechanism, totals: &Totals) {
    let change = names::change(mechanism).to_lowercase().replace("its", "their");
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
        sheet.fact(name, count.to_string());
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
        Bar { name: "Real", value: real as f32, text: format!("{real:.decimals$}"), colour: sheet.theme.accent() },
        Bar {
            name: "What if",
            value: other as f32,
            text: names::number(format_args!("{other:.decimals$}{change}")),
            colour: WHAT_IF,
        },
    ]);
}

fn predictions(scene: &Scene, pairs: &[PredictionPair], theme: Theme) -> Figure {
    let mut sheet = sheet("the prediction", theme);
    let (name, against) =
        scene.source.map_or(("the decoded block", &scene.picture.frame), |source| ("the source", source));
    for pair in pairs {
        let (component, errors) = (pair.component.name(), pair.errors(against));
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
    sheet.note(&format!("Mean squared errors against {name}{caveat}."));
    sheet.finish()
}

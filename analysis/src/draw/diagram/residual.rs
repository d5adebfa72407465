//! From a transform block's levels to its residual.

use blockscope_core::Component;
use blockscope_core::trace::{ResidualDetail, ResidualStep, SampleBlock, ScalingUse, TransformBlock};

use super::heat_map::{self, HeatMap, Shading};
use super::sheet::Sheet;
use crate::draw::font::Style;
use crate::draw::palette::Ramp;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Link, Pos, Theme, names};
use crate::family::Words;

/// The rows of the table of coefficients.
const MAX_LISTED: usize = 8;

pub(crate) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let blocks: Vec<_> = subject.trees().flat_map(|tree| tree.residuals()).collect();
    let mut figures = Vec::new();
    for (block, detail) in blocks.iter().filter_map(|&(block, detail)| Some((block, detail?))) {
        let steps = subject.annex().residual_steps.get(&detail.transform).map_or(&[][..], Vec::as_slice);
        let has_levels = detail.levels.values.iter().any(|&level| level != 0);
        let has_levels = has_levels || block.coded && subject.scene.family().sends_dc_apart(subject, block);
        figures.extend(has_levels.then(|| coefficients(subject, block, detail, theme)));
        figures.push(samples(subject, block, detail, steps, theme));
    }
    let empty: Vec<_> =
        blocks.iter().filter(|(_, detail)| detail.is_none()).map(|(block, _)| block.component.name()).collect();
    if subject.detail().is_some() && (figures.is_empty() || !empty.is_empty()) {
        let mut sheet = Sheet::new("No levels", theme);
        let which = if figures.is_empty() { "any component".to_owned() } else { empty.join(" and ") };
        sheet.say(&format!("The stream sends no levels for {which} at {}.", names::point(subject.at)));
        if figures.is_empty() {
            let unit = subject.scene.standard().unit[1];
            sheet.note(&format!("Another transform block of this {unit} has some: click it on the picture."));
        }
        figures.push(sheet.finish());
    }
    figures
}

fn coefficients(subject: &Subject, block: &TransformBlock, detail: &ResidualDetail, theme: Theme) -> Figure {
    let name = block.component.name();
    let levels = &detail.levels;
    let mut sheet = Sheet::new(format!("{name} coefficients, {}×{}", levels.w, levels.h), theme);
    // A large block has its levels in one corner.
    let reach = levels
        .values
        .iter()
        .enumerate()
        .filter(|(_, level)| **level != 0)
        .map(|(i, _)| (i % levels.w).max(i / levels.w));
    let side = (reach.max().unwrap_or(0) + 1).next_power_of_two().max(8);
    let corner =
        |all: &SampleBlock| SampleBlock::from_fn(all.w.min(side), all.h.min(side), |x, y| all.values[y * all.w + x]);
    let [shown, matrix, scaled] = [levels, &detail.matrix, &detail.scaled].map(corner);
    let has_matrix = subject.scene.family().has_matrices();
    let mut maps = vec![
        HeatMap { block: &shown, shading: Shading::signed(&levels.values), name: "Levels" },
        HeatMap { block: &matrix, shading: Shading::spanning(Ramp::Level, &matrix.values), name: "Matrix" },
        HeatMap { block: &scaled, shading: Shading::signed(&detail.scaled.values), name: "Scaled" },
    ];
    maps.retain(|map| has_matrix || map.name != "Matrix");
    heat_map::side_by_side(&mut sheet, &maps);
    if shown.values.len() < levels.values.len() {
        sheet.note(&format!("Only the top-left {}×{} are shown; all other levels are zero.", shown.w, shown.h));
    }
    subject.scene.family().scaling_facts(&mut sheet, subject, block);
    if subject.scene.family().sends_dc_apart(subject, block) {
        sheet.note(
            "Position (0, 0) is sent apart: its scaled value comes from a transform of the DC levels of all blocks.",
        );
    }
    table(&mut sheet, detail, has_matrix);
    sheet.finish()
}

pub(crate) fn list_facts(sheet: &mut Sheet, subject: &Subject, block: &TransformBlock) {
    let matrix = match (block.scaling, subject.scene.scaling_list(block.scaling)) {
        (_, Some(list)) => {
            format!("List {}: {}", list.id, names::scaling_list(list))
        }
        (ScalingUse::List(id), None) => format!("List {id}"),
        (ScalingUse::Flat(reason), None) => names::flat_reason(reason).to_owned(),
    };
    let row = sheet.fact("Matrix", matrix);
    if let ScalingUse::List(id) = block.scaling {
        sheet.spot(row, "Click to see the list", Vec::new(), Some(Link::ScalingList(id)));
    }
    sheet.fact("qP", names::number(block.qp));
    sheet.fact("Transform", names::transform(subject.scene.standard(), block.transform));
}

/// The largest coefficients, since the maps rarely have room for their numbers.
fn table(sheet: &mut Sheet, detail: &ResidualDetail, has_matrix: bool) {
    let at = |block: &SampleBlock, i: usize| block.values.get(i).copied().unwrap_or(0);
    let mut coded: Vec<_> = (0..detail.levels.values.len()).filter(|&i| at(&detail.levels, i) != 0).collect();
    coded.sort_by_key(|&i| std::cmp::Reverse(at(&detail.scaled, i).unsigned_abs()));
    let line = |sheet: &mut Sheet, style: Style, cells: [String; 4]| {
        let y = sheet.row(16.0).centre().y;
        let cells = cells.into_iter().enumerate().filter(|&(column, _)| has_matrix || column != 2);
        for (x, (_, cell)) in [60.0, 140.0, 220.0, 300.0].into_iter().zip(cells) {
            sheet.text(Pos::new(x, y), style.right(), cell);
        }
    };
    sheet.gap();
    line(sheet, sheet.weak(), ["Position", "Level", "Matrix", "Scaled"].map(String::from));
    let rule = sheet.row(2.0);
    sheet.line(rule.origin(), rule.origin().moved(rule.w, 0.0), 1.0, sheet.theme.rule());
    for &i in coded.iter().take(MAX_LISTED) {
        let [level, factor, scaled] =
            [&detail.levels, &detail.matrix, &detail.scaled].map(|block| names::number(at(block, i)));
        line(
            sheet,
            sheet.small(),
            [format!("({}, {})", i % detail.levels.w, i / detail.levels.w), level, factor, scaled],
        );
    }
    if coded.len() > MAX_LISTED {
        sheet.note(&format!("These are the {MAX_LISTED} largest of the {} levels that are not zero.", coded.len()));
    }
}

fn samples(
    subject: &Subject,
    block: &TransformBlock,
    detail: &ResidualDetail,
    steps: &[ResidualStep],
    theme: Theme,
) -> Figure {
    let mut sheet = Sheet::new(format!("{} residual", block.component.name()), theme);
    let map = HeatMap { block: &detail.residual, shading: Shading::signed(&detail.residual.values), name: "Residual" };
    let cell = HeatMap::cell_to_fit(map.block, Figure::WIDTH - 2.0, if map.block.h <= 8 { 210.0 } else { 130.0 }, 26.0);
    let room = sheet.row(cell * map.block.h as f32 + 2.0);
    map.draw(&mut sheet, Pos::new((room.w - cell * map.block.w as f32) / 2.0, room.y + 1.0), cell);
    for (name, text) in steps.iter().filter_map(|&step| explained(step, block, subject.scene.family().words())) {
        sheet.fact(name, text);
    }
    sheet.note(&format!("Blue is negative and orange positive. The values are {}.", map.shading.extent()));
    sheet.finish()
}

fn explained(step: ResidualStep, block: &TransformBlock, words: &Words) -> Option<(&'static str, String)> {
    let way = |vertical| if vertical { "down each column" } else { "along each row" };
    Some(match step {
        ResidualStep::Bdpcm { vertical } => ("BDPCM", format!("Levels are summed {} before scaling", way(vertical))),
        ResidualStep::Lfnst { index } => ("LFNST", format!("Kernel {index} follows the scaling")),
        ResidualStep::Rotation => ("Rotation", "Turned by 180°".to_owned()),
        ResidualStep::Rdpcm { vertical } => (words.summed_residual, format!("Summed {}", way(vertical))),
        ResidualStep::JointCbcr { negated, halved } => {
            let source = if block.component == Component::Cb { "Cr" } else { "Cb" };
            let (sign, half) = (if negated { "−" } else { "" }, if halved { " / 2" } else { "" });
            ("Joint CbCr", format!("{sign}{source}{half}, with no levels of its own"))
        }
        ResidualStep::ColourTransform => ("ACT", "Mixed from the Y, Cg and Co residuals".to_owned()),
        ResidualStep::CrossComponent { eighths } => {
            ("Cross-component", format!("Adds {}/8 of the luma residual", names::number(eighths)))
        }
        ResidualStep::ChromaScaling { scale } => ("LMCS", format!("Scaled by {scale} / 2048")),
        _ => return None,
    })
}

//! An intra block's reference samples and what is predicted from them.

use blockscope_core::trace::{IntraDetail, IntraPart, SampleBlock, Tool};

use super::heat_map::{HeatMap, Shading};
use super::sheet::{Projection, Sheet};
use crate::draw::palette::Ramp;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Pos, Theme, names};

pub(super) fn figures(subject: &Subject, intra: &IntraDetail, theme: Theme) -> Vec<Figure> {
    let selected = intra.parts.iter().filter(|part| part.area.contains(subject.at));
    parts(subject, intra, theme).into_iter().chain(selected.map(|part| samples(subject, part, theme))).collect()
}

fn parts(subject: &Subject, intra: &IntraDetail, theme: Theme) -> Option<Figure> {
    let parts: Vec<_> = intra.parts.iter().filter(|part| part.component == intra.component).collect();
    let first = parts.first().filter(|_| parts.len() > 1)?;
    let kind = if subject.unit.tools.has(Tool::Isp) && intra.component.is_luma() { "ISP parts" } else { "parts" };
    let size = &first.prediction;
    let mut sheet = Sheet::new(format!("Predicted in {} {kind} of {}×{}", parts.len(), size.w, size.h), theme);
    let map = Projection::fitting(intra.area, sheet.row(100.0).grown(-2.0));
    for (i, part) in parts.iter().enumerate() {
        let area = map.area(part.area);
        sheet.card(area);
        if area.w.min(area.h) >= 11.0 {
            sheet.text(area.centre(), sheet.small().centred(), (i + 1).to_string());
        }
        sheet.spot(area, format!("Part {}: {}", i + 1, names::block(part.area)), vec![part.area], None);
    }
    parts.iter().filter(|part| part.area.contains(subject.at)).for_each(|part| sheet.focus(map.area(part.area)));
    Some(sheet.finish())
}

fn samples(subject: &Subject, part: &IntraPart, theme: Theme) -> Figure {
    let what = if part.above.is_empty() { "prediction" } else { "reference samples and prediction" };
    let mut sheet = Sheet::new(format!("{} {what}", part.component.name()), theme);
    let line = subject.unit.intra.as_ref().filter(|_| part.component.is_luma()).map_or(0, |modes| modes.reference_line);
    let strip =
        |samples: &[u16], w, h| SampleBlock { w, h, values: samples.iter().map(|&sample| sample.into()).collect() };
    let below_corner = part.left.get(1..).unwrap_or_default();
    let (above, left) = (strip(&part.above, part.above.len(), 1), strip(below_corner, 1, below_corner.len()));
    let shading =
        Shading::spanning(Ramp::Grey, [&above, &left, &part.prediction].into_iter().flat_map(|block| &block.values));

    let inset = if part.above.is_empty() { 0 } else { 1 + usize::from(line) };
    let all = SampleBlock {
        w: above.w.max(inset + part.prediction.w),
        h: part.left.len().max(inset + part.prediction.h),
        values: Vec::new(),
    };
    let cell = HeatMap::cell_to_fit(&all, Figure::WIDTH - 4.0, 240.0, 28.0);
    let room = sheet.row(cell * all.h as f32 + 6.0);
    let corner = Pos::new((room.w - cell * all.w as f32) / 2.0, room.y + 2.0);
    for (name, block, down) in [("Above", &above, 0.0), ("Left", &left, cell)] {
        if !block.values.is_empty() {
            HeatMap { block, shading, name }.draw(&mut sheet, corner.moved(0.0, down), cell);
        }
    }
    let prediction = HeatMap { block: &part.prediction, shading, name: "Prediction" };
    let block = prediction.draw(&mut sheet, corner.moved(cell * inset as f32, cell * inset as f32), cell);
    sheet.outline(block, 1.0, theme.accent());
    if part.component.is_luma() && subject.unit.tools.has(Tool::Mrl) {
        sheet.fact("Reference line", format!("{line}: {} samples from the block", line + 1));
    }
    let filters = [(part.smoothed, "references smoothed"), (part.pdpc, "PDPC")];
    let filters: Vec<_> = filters.into_iter().filter_map(|(used, name)| used.then_some(name)).collect();
    if !filters.is_empty() {
        sheet.fact("Filters", filters.join(", "));
    }
    sheet.note(&format!("The shades from black to white stand for {}.", shading.extent()));
    sheet.finish()
}

//! An intra mode with its angle and edges, and chroma from luma.

use blockscope_av1::internal::{IntraStory, Mode};
use blockscope_core::trace::{IntraDetail, IntraPart};

use super::names as av1_names;
use crate::draw::diagram::heat_map::{self, HeatMap, Shading};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::diagram::steps::{Step, steps};
use crate::draw::palette::Ramp;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Theme, names};
use crate::family::heritage::words;

/// The predictions of luma, or of both chroma planes, at the selected position.
fn selected<'a>(subject: &Subject<'a>, intra: &'a IntraDetail) -> Vec<(&'a IntraPart, &'a IntraStory)> {
    let stories = subject.story().into_iter().flat_map(|(_, detail)| &detail.intra);
    let stories = stories.filter(|story| story.component.is_luma() == intra.component.is_luma());
    intra.parts.iter().zip(stories).filter(|(part, _)| part.area.contains(subject.at)).collect()
}

fn explanation(mode: Mode) -> &'static str {
    match mode {
        Mode::Dc => "Each sample is the mean of the edges that are available.",
        Mode::Smooth => "The edges are blended both ways, toward their last samples.",
        Mode::SmoothVertical => "The upper edge is blended downward into the last sample on the left.",
        Mode::SmoothHorizontal => "The left edge is blended across into the last sample above.",
        Mode::Paeth => "Each sample is the one above, on the left or in the corner that is nearest to their gradient.",
        Mode::Cfl => "The block's own luma, less its mean, is scaled and added to the DC prediction.",
        _ => "The angle points to the reference samples, anticlockwise from the right.",
    }
}

pub(super) fn choice(sheet: &mut Sheet, subject: &Subject, intra: &IntraDetail) {
    let (Some(modes), Some(&mode)) = (subject.modes(), Mode::INTRA.get(intra.mode.signalled as usize)) else { return };
    let delta = modes.angle_delta[usize::from(!intra.component.is_luma())];
    if let Some(filter) = modes.filter_intra_mode.filter(|_| intra.component.is_luma()) {
        sheet.fact("Filter intra", av1_names::FILTER_INTRA_MODES[usize::from(filter)]);
        return sheet.note("Each 4×2 samples are filtered from the seven above and on their left, one after another.");
    }
    match mode.angle(delta) {
        Some(angle) if !modes.is_inter => {
            let step = |caption, value| Step { caption, value, colour: None };
            let turn = format!("{} × 3°", names::signed(delta.into()));
            steps(
                sheet,
                &[step("Mode", mode.name().to_owned()), step("Delta", turn), step("Angle", format!("{angle}°"))],
            );
            sheet.gap();
        }
        _ => _ = sheet.fact("Mode", modes.interintra_mode.map_or(mode.name(), |mode| mode.name())),
    }
    if let Some(&(_, story)) = selected(subject, intra).first() {
        edges(sheet, story, mode.angle(delta).is_some());
    }
    sheet.note(explanation(mode));
}

fn edges(sheet: &mut Sheet, story: &IntraStory, is_directional: bool) {
    sheet.fact("Available", words::available(&story.available));
    let edges = ["Upper edge", "Left edge"].into_iter().zip(story.edge_filters).zip(&story.edges);
    for ((name, filter), _) in edges.filter(|(_, samples)| is_directional && samples.len() > 1) {
        sheet.fact(
            name,
            match filter {
                (0, false) => "Used as it is read".to_owned(),
                (0, true) => "Upsampled".to_owned(),
                (strength, false) => format!("Filtered with strength {strength}"),
                (strength, true) => format!("Filtered with strength {strength}, and upsampled"),
            },
        );
    }
}

pub(super) fn from_luma(subject: &Subject, theme: Theme) -> Vec<Figure> {
    let parts: Vec<_> = subject.intra().flat_map(|intra| selected(subject, intra)).collect();
    let parts: Vec<_> = parts.iter().filter_map(|(part, story)| Some((*part, story.from_luma.as_ref()?))).collect();
    let (Some(modes), Some((_, (_, luma)))) = (subject.modes(), parts.first()) else { return Vec::new() };
    let mut sheet = Sheet::new("Chroma from luma", theme);
    let mut maps = vec![HeatMap { block: luma, shading: Shading::signed(&luma.values), name: "Luma less mean" }];
    maps.extend(parts.iter().map(|(part, _)| HeatMap {
        block: &part.prediction,
        shading: Shading::spanning(Ramp::Grey, &part.prediction.values),
        name: part.component.name(),
    }));
    heat_map::side_by_side(&mut sheet, &maps);
    for ((part, (dc, _)), alpha) in parts.iter().zip(modes.cfl_alpha) {
        let sign = if alpha < 0 { '−' } else { '+' };
        sheet.fact(part.component.name(), format!("{dc} {sign} {}/8 × luma", alpha.abs()));
    }
    sheet.note("The luma is reconstructed and subsampled. Its map is in 1/8.");
    vec![sheet.finish()]
}

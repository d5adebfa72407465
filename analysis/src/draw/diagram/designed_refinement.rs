//! The search of a design other than DMVR: in a what-if, or in a stream that is not standard.

use blockscope_core::trace::RefinedSubblock;
use blockscope_core::what_if::{DesignedRefinement, OtherSearch, RefinementRules, TemplateStart};

use super::cost_map::CostMap;
use super::sheet::Sheet;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Theme, names};

/// A larger map has no room for its numbers.
const LARGEST_MAP_REACH: i32 = 3;

/// The costs, and how the winner is chosen.
pub(super) fn costs(sheet: &mut Sheet, rules: &RefinementRules, search: &OtherSearch) {
    let reach = search.costs.len() as i32 / 2;
    let offset = |step: i32| step as f32 / rules.steps_per_sample() as f32;
    let winner = search.winner.map(|step| (step + reach).clamp(0, 2 * reach));
    let costs = search.costs.concat();
    let axis =
        (-reach..=reach).map(|step| format!("{}{}", if step > 0 { "+" } else { "" }, names::number(offset(step))));
    if reach <= LARGEST_MAP_REACH {
        CostMap { costs: &costs, axis: axis.collect(), winner: (winner.x as usize, winner.y as usize) }.draw(sheet);
        let what = if rules.measures_similarity() { "Millionths below 1" } else { "Costs" };
        sheet.note(&format!("{what} by the offset of {:?}, in samples.", search.searched));
    } else {
        let [x, y] = [search.winner.x, search.winner.y].map(|step| names::number(offset(step)));
        sheet.fact("Winner", format!("({x}, {y}) samples in {:?}", search.searched));
    }
    sheet.note(if rules.chooses_as_dmvr() {
        "As in DMVR, only every other row counts, the centre gets a quarter off, a low cost there ends the search, and a parabola adds the fraction."
    } else {
        "All rows count, and the best position wins as it is."
    });
}

pub(super) fn start_costs(sheet: &mut Sheet, start: &TemplateStart) {
    let costs = start.costs.iter().enumerate().filter_map(|(index, cost)| Some(format!("#{index}: {}", (*cost)?)));
    sheet.fact("Template's SAD", costs.collect::<Vec<_>>().join(", "));
    sheet.note("Only bi-predicted candidates take part.");
}

/// Of a stream's own design. There are none in a standard stream.
pub(super) fn figures(subject: &Subject, subblock: &RefinedSubblock, theme: Theme) -> Vec<Figure> {
    let found = subject.prediction_key().and_then(|block| subject.annex().designed_search(block, subblock));
    let Some((DesignedRefinement { rules, start, .. }, search)) = found else { return Vec::new() };
    let start = start.as_ref().map(|start| {
        let mut sheet = Sheet::new("The design's start", theme);
        sheet.fact("Candidate", format!("#{} is sent, and the template picks #{}", start.signalled, start.chosen));
        start_costs(&mut sheet, start);
        sheet.finish()
    });
    let mut sheet = Sheet::new(format!("The design's search of {}", names::block(search.area)), theme);
    costs(&mut sheet, rules, search);
    sheet.fact("Positions tried", search.positions_tried.to_string());
    start.into_iter().chain([sheet.finish()]).collect()
}

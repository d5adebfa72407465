//! The costs that the Candidates tab shows.

use blockscope_core::trace::ListKind;
use blockscope_encode::choices::{Kind, Table, Tag};

use super::ranking::change_style;
use super::{Ranked, amount};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Pos, Theme};

/// One way to use a candidate.
pub(crate) struct CandidateCost<'a>(Ranked<'a>);

impl CandidateCost<'_> {
    /// As one line, from `x` on.
    pub(crate) fn draw(&self, sheet: &mut Sheet, x: f32) {
        let Self(ranked) = self;
        let y = sheet.row(16.0).centre().y;
        let way = if ranked.row.kind == Kind::Skip { "Cost as a skip" } else { "With a residual" };
        sheet.text(Pos::new(x, y), sheet.weak(), way);
        sheet.text(Pos::new(x + 136.0, y), sheet.small().right(), amount(ranked.cost));
        sheet.text(Pos::new(x + 146.0, y), change_style(ranked, sheet.theme), ranked.change());
    }
}

/// The rows are about the whole block, so they say nothing of the list of one of its parts.
fn table_of<'a>(subject: &Subject<'a>) -> Option<&'a Table> {
    subject.scene.table.filter(|table| table.area == subject.unit.area && subject.predictions().len() == 1)
}

/// As a skip, then with a residual.
pub(crate) fn of_candidate<'a>(subject: &Subject<'a>, list: ListKind, index: u8) -> Vec<CandidateCost<'a>> {
    costs(table_of(subject), Tag::Candidate(list, index.into()))
}

fn costs(table: Option<&Table>, tag: Tag) -> Vec<CandidateCost<'_>> {
    let mut rows = table.map(Ranked::all).unwrap_or_default();
    rows.retain(|it| it.row.tag == Some(tag) && matches!(it.row.kind, Kind::Skip | Kind::Merge));
    // The real row stands for its kind, in place of the same through our quantiser.
    rows.sort_by_key(|it| (it.row.kind, !it.is_real));
    rows.dedup_by_key(|it| it.row.kind);
    rows.into_iter().map(CandidateCost).collect()
}

/// The note under a merge list.
pub(crate) fn explain_candidate_costs(sheet: &mut Sheet, subject: &Subject, list: ListKind) {
    if subject.scene.table.is_some() && list == ListKind::Merge && table_of(subject).is_none() {
        sheet.note("Costs are known for the whole block only, not for this part: see Choices.");
    } else if !of_candidate(subject, list, 0).is_empty() {
        sheet.note("The costs come from the Choices tab, and each is compared with the real choice.");
    }
}

/// For a codec that has no list, but one way to infer the motion of a whole block.
pub(crate) fn inferred_motion(subject: &Subject, theme: Theme) -> Option<Figure> {
    let table = subject.scene.table.filter(|table| table.area == subject.unit.area);
    let costs = costs(table, Tag::Candidate(ListKind::Merge, 0));
    let mut sheet = Sheet::new("With inferred motion", theme);
    costs.iter().for_each(|cost| cost.draw(&mut sheet, 0.0));
    sheet.note("Skip and direct are tried for the whole macroblock, and compared with the real choice: see Choices.");
    (!costs.is_empty()).then(|| sheet.finish())
}

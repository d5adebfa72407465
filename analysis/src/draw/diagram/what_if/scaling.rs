//! What the same scaling lists would cost if they were sent another way.

use blockscope_core::standard::Standard;
use blockscope_core::trace::ScalingListSet;
use blockscope_core::what_if::{OtherListCost, WhatIf, WhatIfOption};

use super::{TITLE, compare, marked_sheet, sheet};
use crate::draw::diagram::scaling_list::difference_cells;
use crate::draw::diagram::sheet::Bar;
use crate::draw::palette::{GREY, WHAT_IF};
use crate::draw::{Figure, Scene, Theme, names};

/// The cost of a scene's set under every coding, and the selected list's chain under that of `what_if`.
pub fn other_scaling_costs(scene: &Scene, what_if: &WhatIf, selected: Option<u8>, theme: Theme) -> Vec<Figure> {
    let Some(set) = scene.scaling.filter(|_| what_if.scaling.is_some()) else { return Vec::new() };
    let standard = scene.standard();
    let picture = scene.index.and_then(|index| index.picture(scene.info.id));
    let costs = |what_if: &WhatIf| {
        picture
            .map_or_else(|| what_if.list_costs(scene.header().codec(), set, None), |it| it.scaling_costs(what_if, set))
    };
    figures(set, codings(what_if, standard), what_if, &costs, selected, theme)
}

/// Each coding with its name on screen, and otherwise as `chosen` has it.
pub(crate) fn codings(
    chosen: &WhatIf,
    standard: &'static Standard,
) -> impl Iterator<Item = (WhatIf, &'static str)> + use<> {
    let chosen = *chosen;
    WhatIfOption::named("scaling").into_iter().flat_map(move |option| {
        let values = option.values.iter().enumerate().filter(move |(_, (value, _))| option.applies_in(value, standard));
        values.map(move |(n, &(_, label))| {
            let mut what_if = chosen;
            option.choose(&mut what_if, n);
            (what_if, label)
        })
    })
}

pub(crate) fn figures(
    set: &ScalingListSet,
    codings: impl Iterator<Item = (WhatIf, &'static str)>,
    chosen: &WhatIf,
    costs: &dyn Fn(&WhatIf) -> Vec<OtherListCost>,
    selected: Option<u8>,
    theme: Theme,
) -> Vec<Figure> {
    let mut sheet = marked_sheet(format!("{TITLE}: the bits of {}", set.source), theme, Figure::WIDTH);
    let real: u32 = set.lists.iter().map(|list| list.bits).sum();
    let mut bars =
        vec![Bar { name: "In the stream", value: real as f32, text: real.to_string(), colour: theme.accent() }];
    let mut notes = Vec::new();
    for (coding, name) in codings {
        let costs = costs(&coding);
        let bits: u32 = costs.iter().map(|cost| cost.bits.unwrap_or(cost.real_bits)).sum();
        let impossible = costs.iter().filter(|cost| cost.bits.is_none()).count();
        let error = costs.iter().map(|cost| cost.largest_error).max().unwrap_or(0);
        let change = if bits == real { "same".to_owned() } else { names::signed(bits as i32 - real as i32) };
        let text = format!("{bits}{} ({change})", if impossible > 0 || error > 0 { "*" } else { "" });
        bars.push(Bar { name, value: bits as f32, text, colour: if coding == *chosen { WHAT_IF } else { GREY } });
        notes.extend((impossible > 0).then(|| {
            format!("* {name} cannot send {}, counted as in the stream.", names::counted(impossible, "list"))
        }));
        notes.extend((error > 0).then(|| format!("* {name} leaves entries off by up to {error}.")));
    }
    sheet.bars(&bars);
    sheet.note("These are the bits of all lists together, with the difference from the stream in brackets.");
    notes.iter().for_each(|note| sheet.note(note));
    let list = costs(chosen).iter().find(|cost| Some(cost.id) == selected).map(|cost| list(cost, theme));
    [sheet.finish()].into_iter().chain(list).collect()
}

fn list(cost: &OtherListCost, theme: Theme) -> Figure {
    let mut sheet = sheet(&format!("the bits of list {}", cost.id), theme);
    match cost.bits {
        Some(bits) => compare(&mut sheet, [cost.real_bits.into(), bits.into()], 0),
        None => sheet.say("This coding cannot send the list."),
    }
    if let Some(source) = cost.predicted_from {
        sheet.fact("Taken from", format!("List {source}"));
    }
    if cost.largest_error > 0 {
        sheet.fact("Largest error", cost.largest_error.to_string());
    }
    if !cost.differences.is_empty() {
        sheet.note("The differences that would be sent:");
        difference_cells(&mut sheet, &cost.differences, 21.0);
    }
    sheet.finish()
}

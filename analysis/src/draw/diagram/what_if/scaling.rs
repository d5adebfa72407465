//! What the same scaling lists would cost if they were sent another way.

use blockscope_core::trace::ScalingListSet;
use blockscope_core::what_if::{OtherListCost, ScalingCoding, WhatIf, WhatIfOption};

use super::{compare, sheet};
use crate::draw::diagram::scaling_list::difference_cells;
use crate::draw::diagram::sheet::Bar;
use crate::draw::palette::{GREY, WHAT_IF};
use crate::draw::{Figure, Theme, names};

/// The whole set's cost under every coding, and the selected list's chain under the chosen one.
pub fn scaling_costs(set: &ScalingListSet, chosen: ScalingCoding, selected: Option<u8>, theme: Theme) -> Vec<Figure> {
    let costs = chosen.costs(set);
    let list = costs.iter().find(|cost| Some(cost.id) == selected).map(|cost| list(cost, theme));
    [totals(set, chosen, theme)].into_iter().chain(list).collect()
}

/// Each coding with its name on screen.
fn codings() -> impl Iterator<Item = (ScalingCoding, &'static str)> {
    WhatIfOption::named("scaling").into_iter().flat_map(|option| {
        option.values.iter().enumerate().filter_map(|(n, &(_, label))| {
            let mut what_if = WhatIf::default();
            option.choose(&mut what_if, n);
            Some((what_if.scaling?, label))
        })
    })
}

fn totals(set: &ScalingListSet, chosen: ScalingCoding, theme: Theme) -> Figure {
    let mut sheet = sheet(&format!("the bits of {}", set.source), theme);
    let real: u32 = set.lists.iter().map(|list| list.bits).sum();
    let mut bars =
        vec![Bar { name: "In the stream", value: real as f32, text: real.to_string(), colour: theme.accent() }];
    let mut notes = Vec::new();
    for (coding, name) in codings() {
        let costs = coding.costs(set);
        let bits: u32 = costs.iter().map(|cost| cost.bits.unwrap_or(cost.real_bits)).sum();
        let impossible = costs.iter().filter(|cost| cost.bits.is_none()).count();
        let change = if bits == real { "same".to_owned() } else { names::signed(bits as i32 - real as i32) };
        let text = format!("{bits}{} ({change})", if impossible > 0 { "*" } else { "" });
        bars.push(Bar { name, value: bits as f32, text, colour: if coding == chosen { WHAT_IF } else { GREY } });
        notes.extend((impossible > 0).then(|| {
            format!("* {name} cannot send {}, counted as in the stream.", names::counted(impossible, "list"))
        }));
    }
    sheet.bars(&bars);
    sheet.note("Bits of all lists; in brackets, the difference from the stream.");
    notes.iter().for_each(|note| sheet.note(note));
    sheet.finish()
}

fn list(cost: &OtherListCost, theme: Theme) -> Figure {
    let mut sheet = sheet(&format!("the bits of list {}", cost.id), theme);
    match cost.bits {
        Some(bits) => compare(&mut sheet, [cost.real_bits.into(), bits.into()], 0),
        None => sheet.say("This coding cannot send the list."),
    }
    if !cost.differences.is_empty() {
        sheet.note("The differences that would be sent:");
        difference_cells(&mut sheet, &cost.differences, 21.0);
    }
    sheet.finish()
}

//! How an intra mode is sent and mapped.

use blockscope_core::internal::design::NO_PROFILE;
use blockscope_core::standard::Standard;
use blockscope_core::trace::{IntraChoice, IntraDetail, IntraKind, ModeNumber, Tool};
use blockscope_core::{Point, Rect};

use crate::draw::diagram::sheet::Sheet;
use crate::draw::diagram::steps::{Step, steps};
use crate::draw::palette::{CHANGED_BY_TABLE, WIDE_ANGLE};
use crate::draw::subject::Subject;
use crate::draw::{Area, Pos, names};
use crate::family::ModeSource;

pub(super) fn sources(intra: &IntraDetail) -> Vec<ModeSource> {
    let source = |name, (at, mode), away| ModeSource { name, at, mode, away };
    match intra.choice {
        IntraChoice::MostProbable { neighbours: [left, above], .. } => {
            vec![source("Left", left, ModeSource::LEFT), source("Above", above, ModeSource::ABOVE)]
        }
        IntraChoice::FromLuma { luma_at, luma_mode, .. } => vec![source("Luma", (luma_at, luma_mode), [1.0, 1.0])],
        IntraChoice::Matrix { .. } | IntraChoice::Direct => Vec::new(),
    }
}

pub(super) fn chain(sheet: &mut Sheet, subject: &Subject, intra: &IntraDetail) {
    let standard = subject.scene.standard();
    let mode = &intra.mode;
    let step = |caption, mode, colour| Step { caption, value: names::mode_number(standard, mode), colour };
    let mut chain = Vec::new();
    if let IntraChoice::FromLuma { luma_mode, .. } = intra.choice {
        chain.push(step("Luma mode", luma_mode, None));
    }
    chain.push(match mode.kind {
        IntraKind::Mip => Step { caption: "MIP matrix", value: mode.signalled.to_string(), colour: None },
        IntraKind::Bdpcm => step("BDPCM", mode.signalled, None),
        _ => step(if chain.is_empty() { "Signalled" } else { "Derived" }, mode.signalled, None),
    });
    let table = if subject.scene.info.sequence.profile == NO_PROFILE { "Table or design" } else { "4:2:2 table" };
    chain.extend(mode.after_422.map(|to| step(table, to, mode.is_changed_by_422().then_some(CHANGED_BY_TABLE))));
    let wide = mode.after_wide.filter(|_| mode.kind == IntraKind::Angular);
    chain.extend(
        wide.map(
            |to| if mode.is_wide() { step("Wide angle", to, Some(WIDE_ANGLE)) } else { step("Not wide", to, None) },
        ),
    );
    steps(sheet, &chain);
    sheet.gap();
    choice(sheet, subject, intra);
}

fn choice(sheet: &mut Sheet, subject: &Subject, intra: &IntraDetail) {
    let standard = subject.scene.standard();
    let source = |sheet: &mut Sheet, name: &str, (at, mode): (Point, ModeNumber)| {
        let row = sheet.fact(name, format!("{}, at {}", names::mode_number(standard, mode), names::point(at)));
        sheet.spot(row, "", subject.block_at(at).into_iter().chain([Rect::new(at.x, at.y, 1, 1)]).collect(), None);
    };
    match &intra.choice {
        IntraChoice::MostProbable { neighbours, list, index, remainder } => {
            most_probable(sheet, standard, list, *index);
            if let Some(remainder) = remainder {
                sheet.fact("Remainder", format!("{remainder}: the mode is not in the list"));
            }
            source(sheet, "Left counts as", neighbours[0]);
            source(sheet, "Above counts as", neighbours[1]);
        }
        IntraChoice::FromLuma { intra_chroma_pred_mode, luma_at, luma_mode } => {
            let meaning = match intra_chroma_pred_mode {
                4 if subject.unit.tools.has(Tool::Act) => "the luma's mode, as always with ACT",
                4 => "the luma's mode",
                // No fixed mode runs diagonally.
                _ if intra.mode.signalled_direction.is_some_and(|to| to.dx != 0 && to.dy != 0) => {
                    "the diagonal, since the fixed mode is the luma's"
                }
                _ => "a fixed mode",
            };
            sheet.fact("intra_chroma_pred_mode", format!("{intra_chroma_pred_mode}: {meaning}"));
            source(sheet, "Luma counts as", (*luma_at, *luma_mode));
        }
        IntraChoice::Matrix { transposed } => _ = sheet.fact("Transposed", if *transposed { "Yes" } else { "No" }),
        IntraChoice::Direct => sheet.note("Chosen by flags of its own, with no list."),
    }
}

fn most_probable(sheet: &mut Sheet, standard: &Standard, list: &[ModeNumber], chosen: Option<u8>) {
    let row = sheet.row(26.0);
    sheet.text(Pos::new(0.0, row.centre().y), sheet.weak(), "MPM list");
    for (i, &mode) in (0..).zip(list) {
        let cell = Area::new(56.0 + 44.0 * f32::from(i), row.y + 2.0, 41.0, 22.0);
        sheet.card(cell);
        if chosen == Some(i) {
            sheet.focus(cell);
        }
        sheet.text(cell.centre(), sheet.small().centred(), names::mode_number(standard, mode));
    }
}

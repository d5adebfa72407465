//! How an intra mode of a macroblock is sent.

use blockscope_core::trace::{IntraDetail, ModeNumber};

use crate::draw::diagram::sheet::Sheet;
use crate::draw::diagram::steps::{Step, steps};
use crate::draw::names;
use crate::draw::palette::fate;
use crate::draw::subject::Subject;

pub(super) fn choice(sheet: &mut Sheet, subject: &Subject, intra: &IntraDetail) {
    let standard = subject.scene.standard();
    let Some(prediction) = subject.mode_prediction(intra) else {
        sheet.fact("Mode", names::intra_chain(standard, &intra.mode));
        return sheet.note(if intra.component.is_luma() {
            "It is a part of mb_type."
        } else {
            "It is sent as intra_chroma_pred_mode."
        });
    };
    let named = |mode: ModeNumber| {
        let direction = intra.fan.iter().find(|&&(number, _)| number == mode).map(|&(_, direction)| direction);
        format!("{mode} {}", direction.and_then(|direction| standard.direction_name(direction)).unwrap_or("DC"))
    };
    let step = |caption, value: ModeNumber, colour| Step { caption, value: value.to_string(), colour };
    let mut chain = vec![step("Predicted", prediction.predicted, None)];
    chain.extend(prediction.remainder.map(|remainder| step("Remainder", remainder as ModeNumber, None)));
    chain.push(step("Mode", intra.mode.signalled, prediction.remainder.is_none().then_some(fate::USED)));
    steps(sheet, &chain);
    sheet.gap();
    sheet.fact("Mode", named(intra.mode.signalled));
    for (name, mode) in ["A counts as", "B counts as"].into_iter().zip(prediction.neighbours) {
        sheet.fact(name, mode.map_or("Not available".to_owned(), named));
    }
    let predicted = if prediction.neighbours.contains(&None) {
        "A neighbour is not available, so DC is predicted."
    } else {
        "The lower of A and B is predicted; a macroblock of another type counts as DC."
    };
    let sent = if prediction.remainder.is_some() {
        "The block uses another mode, which the remainder picks from the other eight."
    } else {
        "One flag says that the block uses it."
    };
    sheet.note(&format!("{predicted} {sent}"));
}

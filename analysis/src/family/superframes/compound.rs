//! The two predictions of a compound block, and references of another size.

use blockscope_core::trace::SampleBlock;
use blockscope_core::{Rect, RefList};

use super::{names as vp9_names, tables};
use crate::draw::diagram::heat_map::{self, HeatMap, Shading};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::palette::Ramp;
use crate::draw::subject::Subject;
use crate::draw::{Figure, Theme};

pub(super) fn figures(subject: &Subject, theme: Theme) -> Vec<Figure> {
    predictions(subject, theme).into_iter().chain(scales(subject, theme)).collect()
}

/// The luma that one reference alone predicts for the whole block.
fn prediction(subject: &Subject, list: RefList) -> Option<SampleBlock> {
    let Rect { x, y, w, h } = subject.unit.area;
    let pieces = subject.annex().list_predictions.iter().filter(|it| it.list == list && it.component.is_luma());
    let mut pieces = pieces.filter(|it| subject.unit.area.contains(it.block.origin())).peekable();
    pieces.peek()?;
    let mut block = SampleBlock::from_fn(w as usize, h as usize, |_, _| 0);
    for piece in pieces {
        for (row, values) in (piece.block.y - y..).zip(piece.values.chunks(piece.block.w as usize)) {
            block.values[(row * w + piece.block.x - x) as usize..][..values.len()].copy_from_slice(values);
        }
    }
    Some(block)
}

fn predictions(subject: &Subject, theme: Theme) -> Option<Figure> {
    let [first_name, second_name] = tables::selected(subject)?.0.modes.ref_frame.map(vp9_names::reference);
    let (first, second) = (prediction(subject, RefList::L0)?, prediction(subject, RefList::L1)?);
    let values = second.values.iter().zip(&first.values).map(|(second, first)| second - first).collect();
    let difference = SampleBlock { values, ..first };
    let shading = Shading::spanning(Ramp::Grey, first.values.iter().chain(&second.values));
    let mut sheet = Sheet::new("The two predictions, Y", theme);
    heat_map::side_by_side(
        &mut sheet,
        &[
            HeatMap { block: &first, shading, name: first_name },
            HeatMap { block: &second, shading, name: second_name },
            HeatMap { block: &difference, shading: Shading::signed(&difference.values), name: "2nd less 1st" },
        ],
    );
    sheet.note("The block's prediction is their mean, rounded up.");
    Some(sheet.finish())
}

fn scales(subject: &Subject, theme: Theme) -> Option<Figure> {
    let (own, header) = tables::selected(subject).filter(|_| subject.detail().is_some())?;
    let (mut sheet, mut is_scaled) = (Sheet::new("References of another size", theme), false);
    for &ref_frame in &own.modes.ref_frame[..own.modes.references()] {
        let reference = &header.references[ref_frame.index()];
        let Some(scales) = header.scales(reference) else { continue };
        let ([w, h], [across, down]) = (reference.size, scales.map(|scale| scale as f64 / 16_384.0));
        sheet.fact(vp9_names::reference(ref_frame), format!("{w}×{h}, so ×{across:.3} and ×{down:.3}"));
        is_scaled = true;
    }
    let [w, h] = header.size;
    sheet.note(&format!("This frame is {w}×{h}. The block's position and its vector are scaled into the reference."));
    is_scaled.then(|| sheet.finish())
}

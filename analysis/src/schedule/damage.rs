//! Following damage from one picture into those predicted from it.

use std::sync::Arc;

use blockscope_core::decode::{DamagedReference, DecodedPicture};
use blockscope_core::index::PictureInfo;
use blockscope_core::trace::{PictureTrace, PredictionMode, PredictionUnit};
use blockscope_core::{Fault, FaultKind, Motion, RefList};

/// Notes what is wrong with a picture's references. With a trace, the blocks that read a lost one
/// count as concealed. Before a recovery point, references are absent by design.
pub(super) fn inherit(picture: &mut DecodedPicture, info: &PictureInfo, references: &[Arc<DecodedPicture>]) {
    let active = info.slices.iter().flat_map(|slice| slice.references.iter().flatten());
    let lost = active.filter(|reference| reference.picture.is_none() && !info.recovering).map(|lost| lost.poc).next();
    let passed_on = |reference: &Arc<DecodedPicture>| {
        reference.rests_on.or((!reference.faults.is_empty()).then_some(DamagedReference::Broken(reference.id)))
    };
    picture.rests_on = lost
        .map(|poc| DamagedReference::Lost { poc })
        .or(picture.rests_on)
        .or_else(|| references.iter().find_map(passed_on));
    // So that the stream is not blamed for what follows from a bug.
    if let Some(spoiled) = references.iter().find(|reference| met_a_bug(reference)).filter(|_| !met_a_bug(picture)) {
        let message = format!("predicted from picture {}, which an internal error in Blockscope spoiled", spoiled.id);
        picture.faults.push(Fault::new(FaultKind::Internal, message).in_picture(info.id));
    }

    let Some(trace) = picture.trace.as_ref().filter(|_| lost.is_some()) else { return };
    for unit in trace.units.iter().filter(|unit| unit.mode == PredictionMode::Inter) {
        let Some(slice) = info.slices.get(unit.slice as usize) else { continue };
        let is_lost = |(list, index): (RefList, u8)| {
            slice.references[list.index()].get(usize::from(index)).is_some_and(|entry| entry.picture.is_none())
        };
        let blocks = unit.predictions.of(&trace.predictions).iter();
        picture
            .concealed
            .extend(blocks.filter(|block| entries_read(trace, block).any(is_lost)).map(|block| block.area));
    }
}

pub(crate) fn met_a_bug(picture: &DecodedPicture) -> bool {
    picture.faults.iter().any(|fault| fault.kind == FaultKind::Internal)
}

/// The reference list entries that a block predicts from.
fn entries_read<'a>(trace: &'a PictureTrace, block: &'a PredictionUnit) -> impl Iterator<Item = (RefList, u8)> + 'a {
    let parts = block.subblocks.of(&trace.subblocks).iter().map(|part| part.motion);
    let motions = parts.chain(block.gpm.iter().flat_map(|split| split.motion)).chain([block.motion]);
    let fields = block.affine.iter().flat_map(|&i| RefList::BOTH.into_iter().zip(&trace.affine[i as usize].lists));
    let affine = fields.filter_map(|(list, field)| Some((list, field.as_ref()?.ref_idx)));
    motions.flat_map(Motion::lists).map(|(list, motion)| (list, motion.ref_idx)).chain(affine)
}

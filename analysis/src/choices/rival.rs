//! A second encode's choice, in the terms of the stream whose block is tried.

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::{PictureId, Reference};
use blockscope_core::model::Block;
use blockscope_core::standard::Standard;
use blockscope_core::trace::{Direction, IntraKind, IntraMode, ModeNumber, PredictionMode, Tree};
use blockscope_core::{Component, MotionVector, Point};
use blockscope_encode::choices::Rival;

use crate::Index;
use crate::draw::Scene;

/// What `other`, a picture of the second encode with its blocks, does at the centre of a block of `index`'s stream.
pub fn rival_of(index: &Index, block: Block, other_index: &Index, other: Option<&DecodedPicture>) -> Rival {
    let Some(other) = other else { return Rival::Foreign("the second encode has no picture here") };
    if !other.faults.is_empty() || other.rests_on.is_some() {
        return Rival::Foreign("the second encode's picture is damaged");
    }
    if block.tree() == Tree::Chroma {
        return Rival::Foreign("it is tried for blocks with luma only");
    }
    let coded = &other_index.pictures[other.id as usize];
    let own = index.first_sequence().map(|(format, _)| format.crop.origin()).unwrap_or_default();
    let (centre, window) = (block.area().centre(), coded.info.format.crop);
    // The two conformance windows may begin at different places, and the centre may lie outside them.
    let x = (centre.x - own.x + window.x).min(window.right() - 1);
    let at = Point::new(x, (centre.y - own.y + window.y).min(window.bottom() - 1));
    let Some(theirs) = coded.blocks(other).at(at, Component::Y) else {
        return Rival::Foreign("the second encode has no decoded block here");
    };
    let rival = match theirs.mode() {
        PredictionMode::Inter => vectors(theirs, at, other_index, index).map(Rival::Inter),
        PredictionMode::Intra => {
            let mode = theirs.intra_blocks(Component::Y).find(|(area, _)| area.contains(at));
            let mode = mode.ok_or("it sends its samples as they are");
            mode.and_then(|(_, mode)| nearest_mode(index.standard(), mode)).map(|mode| Rival::Intra(mode as u8))
        }
        PredictionMode::Ibc => Err("it copies a block of its own picture"),
        PredictionMode::Palette => Err("it uses a palette"),
    };
    rival.unwrap_or_else(Rival::Foreign)
}

/// Each with the POC that the same place in output order has in `index`.
fn vectors(
    theirs: Block,
    at: Point,
    their_index: &Index,
    index: &Index,
) -> Result<Vec<(MotionVector, i32)>, &'static str> {
    let mut found = None;
    for part in theirs.parts() {
        part.for_each_motion(|area, motion| found = found.or(area.contains(at).then_some((part, motion))));
    }
    let (part, motion) = found.ok_or("it has no vector here")?;
    let poc_of = |list, ref_idx| {
        let reference = their_index.picture(part.reference(list, ref_idx)?.picture?)?;
        let position = reference.output_position.filter(|_| reference.info.layer == their_index.layer())?;
        Some(index.picture(*index.output_order().get(position as usize)?)?.info.poc)
    };
    let vectors = motion.lists().map(|(list, motion)| {
        let by = Scene::frame_displacement(part, motion.mv);
        let [x, y] = [by.x, by.y].map(|samples| (16.0 * samples).round() as i32);
        Ok((
            MotionVector::new(x, y),
            poc_of(list, motion.ref_idx).ok_or("this stream has no picture like its reference")?,
        ))
    });
    vectors.collect()
}

/// The same motion in references that a picture has, if it lacks one of the rival's or has only one list.
pub(super) fn scaled_rival(rival: &Rival, index: &Index, picture: PictureId) -> Option<Rival> {
    let Rival::Inter(vectors) = rival else { return None };
    let info = &index.picture(picture)?.info;
    let slice = info.slices.iter().find(|slice| !slice.references[0].is_empty())?;
    let poc_of = |reference: &Reference| Some(index.picture(reference.picture?)?.info.poc);
    let lists = slice.references.each_ref().map(|list| list.iter().filter_map(poc_of).collect::<Vec<_>>());
    in_lists(vectors, info.poc, &lists).map(Rival::Inter)
}

/// `None` if they are there as they are.
fn in_lists(vectors: &[(MotionVector, i32)], own: i32, lists: &[Vec<i32>; 2]) -> Option<Vec<(MotionVector, i32)>> {
    let fits = |order: [usize; 2]| vectors.iter().zip(order).all(|((_, poc), list)| lists[list].contains(poc));
    if fits([0, 1]) || fits([1, 0]) {
        return None;
    }
    let scaled = |(&(vector, poc), list): (&(MotionVector, i32), &[i32])| {
        let nearest = *list.iter().filter(|&&it| it != own).min_by_key(|&&it| it.abs_diff(poc))?;
        let ratio = (f64::from(own) - f64::from(nearest)) / (f64::from(own) - f64::from(poc));
        ratio
            .is_finite()
            .then(|| (vector.map(|length| (f64::from(length) * ratio).round().clamp(-1e6, 1e6) as i32), nearest))
    };
    let both = lists.concat();
    let lists: [&[i32]; 2] = if vectors.len() == 1 { [&both, &[]] } else { [&lists[0], &lists[1]] };
    Some(vectors.iter().zip(lists).filter_map(scaled).collect::<Vec<_>>()).filter(|scaled| !scaled.is_empty())
}

fn nearest_mode(standard: &Standard, mode: &IntraMode) -> Result<ModeNumber, &'static str> {
    let named = |name| standard.named_modes.iter().find(|it| it.1 == name).map(|it| it.0);
    // Where modes go by their directions, DC is the one that has none.
    let undirected = || (0..).find(|&mode| (standard.direction_of)(mode).is_none());
    match (mode.kind, mode.direction) {
        (_, Some(direction)) => nearest_direction(standard, direction).ok_or("this codec has no directions"),
        (IntraKind::Planar, _) => named("Planar").ok_or("this codec has no planar mode for such blocks"),
        (IntraKind::Dc, _) => named("DC").or_else(undirected).ok_or("this codec has no DC mode"),
        _ => Err("it predicts by a matrix"),
    }
}

/// A direction continues the same lines as its opposite, which is all that a codec without wide angles has for one.
fn nearest_direction(standard: &Standard, wanted: Direction) -> Option<ModeNumber> {
    let angle = |direction: Direction| f32::from(direction.dy).atan2(direction.dx.into());
    let distance = |direction| {
        let (sine, cosine) = (angle(direction) - angle(wanted)).sin_cos();
        sine.abs() + if cosine < 0.0 { 1e-3 } else { 0.0 }
    };
    let modes = (0..=ModeNumber::MAX).filter_map(|mode| Some((mode, distance((standard.direction_of)(mode)?))));
    modes.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(mode, _)| mode)
}

#[cfg(test)]
mod tests {
    use super::*;

    static STANDARDS: [&Standard; 3] =
        [&blockscope_avc::STANDARD, &blockscope_hevc::STANDARD, &blockscope_vvc::STANDARD];

    /// The numbers are those of the standards' figures of the intra directions.
    #[test]
    fn a_direction_finds_its_mode_in_each_codec() {
        let modes = |dx, dy| STANDARDS.map(|standard| nearest_direction(standard, Direction { dx, dy }).unwrap());
        assert_eq!(modes(0, -32), [0, 26, 50]);
        assert_eq!(modes(-32, 0), [1, 10, 18]);
        assert_eq!(modes(-32, -32), [4, 18, 34]);
        assert_eq!(modes(32, -32), [3, 34, 66]);
        assert_eq!(modes(-32, 32), [3, 2, 2]);
        // VVC's wide angle 72 lies opposite Horizontal_Up.
        assert_eq!(modes(64, -32), [8, 5, 8]);
    }

    /// A thing that moves 8 to the right in each picture.
    #[test]
    fn motion_goes_on_to_the_references_that_there_are() {
        let to = |poc: i32| (MotionVector::new(8 * (poc - 4), 0), poc);
        assert_eq!(in_lists(&[to(8), to(0)], 4, &[vec![0], vec![8]]), None);
        assert_eq!(in_lists(&[to(0), to(8)], 4, &[vec![3, 2], vec![]]), Some(vec![to(2)]));
        assert_eq!(in_lists(&[to(8)], 4, &[vec![3], vec![6]]), Some(vec![to(6)]));
        assert_eq!(in_lists(&[to(8)], 4, &[vec![3], vec![]]), Some(vec![to(3)]));
    }

    #[test]
    fn a_mode_without_a_direction_goes_by_its_kind() {
        let modes = |kind| {
            let (after_422, after_wide, signalled_direction, direction) = Default::default();
            let mode = IntraMode { kind, signalled: 0, after_422, after_wide, signalled_direction, direction };
            STANDARDS.map(|standard| nearest_mode(standard, &mode).ok())
        };
        assert_eq!(modes(IntraKind::Dc), [Some(2), Some(1), Some(1)]);
        assert_eq!(modes(IntraKind::Planar), [None, Some(0), Some(0)]);
        assert_eq!(modes(IntraKind::Mip), [None; 3]);
    }
}

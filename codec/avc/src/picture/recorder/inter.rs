//! The partitions of inter macroblocks.

use blockscope_core::trace::{Footprint, MotionOrigin, Partition, PredictionDetail, PredictionUnit, Tool};
use blockscope_core::{ListMotion, Motion, Rect, RefList};

use super::{Entry, Recorder, parity};
use crate::inter::Source;
use crate::model::{InterBlock, NotedPartition, RefPicture};

impl Recorder {
    #[inline(always)]
    pub(super) fn add_partition(&mut self, entry: &mut Entry, noted: &mut NotedPartition) {
        let NotedPartition { block, origin, .. } = *noted;
        let Entry { pass, slice, mb_pos, .. } = *entry;
        let area =
            pass.traced_area(mb_pos, 0, Rect::new(block.x.into(), block.y.into(), block.w.into(), block.h.into()));
        // Most partitions are quarters of a direct macroblock that move as the one before.
        let likeness = Some((block.motion, block.w, block.h, origin));
        if std::mem::replace(&mut entry.last_partition, likeness) == likeness
            && entry.detail.is_none()
            && let Some((last, &partition)) = self.trace.predictions.last().zip(self.annex.partitions.last())
        {
            let &PredictionUnit { kind, motion, samples_read, .. } = last;
            self.trace.predictions.push(PredictionUnit {
                area,
                kind,
                motion,
                samples_read,
                ..PredictionUnit::default()
            });
            return self.annex.partitions.push(partition);
        }
        let ref_pics = [0, 1].map(|list| {
            let index = block.motion.references[list];
            (index >= 0).then(|| slice.ref_picture(list, index, mb_pos))
        });
        let [l0, l1] = [0, 1].map(|list| {
            ref_pics[list].map(|it| ListMotion { ref_idx: it.place as u8, mv: block.motion.mvs[list].into() })
        });
        let used = || RefList::BOTH.into_iter().zip(ref_pics).filter_map(|(list, ref_pic)| Some((list, ref_pic?)));
        let read = |(list, ref_pic): (RefList, RefPicture)| {
            let in_plane = |plane| Source::of(pass, &block, list.index(), &ref_pic, plane).area.area() as u32;
            // Cb and Cr read alike.
            in_plane(0) + if pass.planes() > 1 { 2 * in_plane(1) } else { 0 }
        };
        if let Some(derivation) = noted.derivation.take() {
            self.annex.motion_derivations.insert(self.trace.predictions.len(), *derivation);
        }
        self.trace.predictions.push(PredictionUnit {
            area,
            kind: crate::compat::inter_kind(origin),
            motion: Motion { l0, l1 },
            samples_read: used().map(read).sum(),
            ..PredictionUnit::default()
        });
        let mut partition = Partition::default();
        partition.origin = origin;
        partition.reference_fields = ref_pics.map(|it| parity(it?.structure));
        partition.reference_field_pocs = ref_pics.map(|it| it.filter(|_| mb_pos.is_field).map(|it| it.poc()));
        self.annex.partitions.push(partition);

        let weightings = slice.weightings(mb_pos, &ref_pics);
        let is_weighted = weightings[..pass.planes()].iter().any(Option::is_some);
        let tools = &mut entry.unit.tools;
        tools.note(Tool::SpatialDirect, origin == MotionOrigin::SpatialDirect);
        tools.note(Tool::TemporalDirect, origin == MotionOrigin::TemporalDirect);
        tools.note(Tool::SubPartitions, origin == MotionOrigin::Coded && block.w.min(block.h) < 8);
        tools.note(Tool::BiPrediction, l0.is_some() && l1.is_some());
        tools.note(if slice.header.weights.is_some() { Tool::Weighted } else { Tool::ImplicitWeights }, is_weighted);

        let footprints = entry
            .detail
            .as_ref()
            .map(|_| used().map(|(list, ref_pic)| entry.footprint(&block, list, ref_pic)).collect());
        let Some((detail, footprints)) = entry.detail.as_mut().zip(footprints) else { return };
        let names = ["Luma weights", "Cb weights", "Cr weights"];
        let facts = names.into_iter().zip(weightings).take(pass.planes()).filter_map(|(name, weighting)| {
            let weighting = weighting?;
            let of_list = |(list, _): (RefList, _)| {
                let (weight, offset) = (weighting.weights[list.index()], weighting.offsets[list.index()]);
                format!("{list:?} {weight}/{}, offset {offset}", 1 << weighting.log2_denominator)
            };
            Some((name, used().map(of_list).collect::<Vec<_>>().join("; ")))
        });
        detail.predictions.push(PredictionDetail { footprints, facts: facts.collect(), ..PredictionDetail::default() });
    }
}

impl Entry<'_> {
    /// That of a field macroblock is given by the rows of the frame that it spans.
    fn footprint(&self, block: &InterBlock, list: RefList, ref_pic: RefPicture) -> Footprint {
        let source = Source::of(self.pass, block, list.index(), &ref_pic, 0);
        let area = source.area;
        let bounds = source.bounds();
        let [left, right] = [area.x, area.right() - 1].map(|x| x.clamp(0, bounds.w - 1));
        let [top, bottom] = [area.y, area.bottom() - 1].map(|y| y.clamp(0, bounds.h - 1));
        let margin = |fraction: usize| 2 * i32::from(fraction != 0);
        let displaced = Rect::new(
            area.x + margin(source.fraction.0),
            area.y + margin(source.fraction.1),
            block.w.into(),
            block.h.into(),
        );
        let in_frame = |area: Rect| area.upsampled((0, self.mb_pos.is_field.into()));
        Footprint {
            list,
            ref_idx: ref_pic.place as u8,
            block: in_frame(displaced),
            pieces: vec![in_frame(Rect::new(left, top, right + 1 - left, bottom + 1 - top))],
            wraps: false,
            filter: if source.fraction == (0, 0) { "whole-sample copy" } else { "6-tap" },
            luma_samples_read: area.area() as u32,
        }
    }
}

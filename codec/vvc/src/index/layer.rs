//! What carries over from picture to picture within a layer: random access, POC and output order.

use std::sync::Arc;

use blockscope_core::Error;
use blockscope_core::index::{IndexEvent, PictureId, PictureInfo, RandomAccess, SequenceInfo};
use blockscope_core::indexing::{PictureBuffer, nearest_poc};
use blockscope_core::internal::{LateRepeats, RecentCounts};

use super::references::ReferencePictures;
use crate::headers::{CodedPictureHeader, DpbParameters, NalType};

/// No conforming stream reorders more.
const MOST_REORDERED: u32 = 15;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Progress {
    /// At the start of the stream or after an end of sequence.
    #[default]
    BeforeSequence,
    /// Pictures have come, but no random access point yet.
    JoinedLate,
    /// Begun at a GDR picture whose recovery point is still to come.
    Refreshing,
    Running,
}

/// A picture's relation to the point at which decoding began.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Standing {
    pub(super) poc: i32,
    pub(super) random_access: Option<RandomAccess>,
    pub(super) starts_sequence: bool,
    /// It is the first of its layer, yet no random access point.
    pub(super) starts_late: bool,
    /// That holds for it or for an earlier one, and no random access point has come since.
    pub(super) joined_late: bool,
    /// Its POC cannot belong to the sequence: an IDR picture is lost, or streams are joined.
    pub(super) goes_back: bool,
    pub(super) skipped: bool,
    pub(super) recovering: bool,
    pub(super) output: bool,
    /// It would be output, but comes before the recovery point of a GDR picture.
    pub(super) unrecovered: bool,
}

impl Standing {
    /// Whether pictures that it names may rightly be absent.
    pub(super) fn may_lack_references(&self) -> bool {
        self.starts_sequence || self.skipped || self.recovering
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Layer {
    pub(super) references: ReferencePictures,
    sequence: Option<Arc<SequenceInfo>>,
    progress: Progress,
    /// The POC of prevTid0Pic.
    anchor_poc: i32,
    /// The POC of the last IRAP picture, if it was a CRA picture that began a sequence.
    leading_cut_off: Option<i32>,
    /// RpPicOrderCntVal of a GDR picture that began the sequence.
    recovery_poc: Option<i32>,
    max_reordered: u32,
    /// The pictures that wait for output: POC, id, and whether they are recovered.
    waiting: Vec<(i32, PictureId, bool)>,
    declared_size: Option<usize>,
    declared_buffer: PictureBuffer,
    recent_counts: RecentCounts,
    pub(super) late_repeats: LateRepeats,
}

impl Layer {
    /// `inherited_poc` is that of a reference layer's picture in the same access unit.
    pub(super) fn begin_picture(
        &mut self,
        coded: &CodedPictureHeader,
        nal_type: NalType,
        temporal_id: u8,
        inherited_poc: Option<i32>,
        events: &mut Vec<IndexEvent>,
    ) -> Standing {
        let mixed = coded.sets.pps.mixed_nalu_types_in_pic;
        let random_access = nal_type.random_access().filter(|_| !mixed);
        let unstarted = matches!(self.progress, Progress::BeforeSequence | Progress::JoinedLate);
        let starts_sequence = random_access.is_some_and(|kind| kind == RandomAccess::Idr || unstarted);
        let starts_late = self.progress == Progress::BeforeSequence && !starts_sequence;
        let count = |layer: &Self| {
            inherited_poc.unwrap_or_else(|| layer.picture_order_count(coded, starts_sequence || starts_late))
        };
        // Unlike the other random access points, a GDR picture need not follow all earlier pictures.
        let is_cra = random_access == Some(RandomAccess::Cra);
        let goes_back = !starts_sequence && !unstarted && self.recent_counts.rule_out(count(self), is_cra);
        if goes_back {
            self.anchor_poc = if random_access.is_some() { count(self) } else { 0 };
            self.end_sequence(events);
            self.progress = Progress::Running;
            self.declared_buffer = PictureBuffer::default();
        }
        let poc = count(self);
        if starts_sequence {
            if self.progress == Progress::JoinedLate {
                self.waiting.iter_mut().for_each(|(.., is_recovered)| *is_recovered = false);
            }
            self.end_sequence(events);
            self.progress =
                if random_access == Some(RandomAccess::Gdr) { Progress::Refreshing } else { Progress::Running };
            self.recovery_poc = (self.progress == Progress::Refreshing)
                .then(|| poc.saturating_add(coded.order.recovery_poc_cnt as i32));
        } else if starts_late {
            self.progress = Progress::JoinedLate;
        }
        if matches!(random_access, Some(RandomAccess::Idr | RandomAccess::Cra)) {
            self.leading_cut_off = (starts_sequence && nal_type == NalType::Cra).then_some(poc);
            self.recovery_poc = None;
        }
        let skipped = self.leading_cut_off.is_some_and(|cra| (nal_type == NalType::Rasl || mixed) && poc < cra);
        let before_recovery = self.recovery_poc.is_some_and(|recovery| poc < recovery);
        if self.progress == Progress::Refreshing && !before_recovery {
            self.progress = Progress::Running;
        }
        if starts_late || temporal_id == 0 && !coded.header.non_ref_pic && !nal_type.is_leading() {
            self.anchor_poc = poc;
        }
        let recovering = before_recovery || self.progress == Progress::JoinedLate;
        let output = coded.pic_output && !skipped && self.progress != Progress::Refreshing;
        let unrecovered = coded.pic_output && !skipped && !output;
        self.recent_counts.add(poc);
        Standing {
            poc,
            random_access,
            starts_sequence,
            starts_late,
            joined_late: self.progress == Progress::JoinedLate,
            goes_back,
            skipped,
            recovering,
            output,
            unrecovered,
        }
    }

    /// The earlier picture of the sequence that has an equal slice, which holds this picture header.
    pub(super) fn repeated_late(&self, fingerprint: u64, coded: &CodedPictureHeader) -> Option<PictureId> {
        self.late_repeats.find_near(fingerprint, self.anchor_poc, coded.sets.sps.log2_max_poc_lsb)
    }

    /// Clause 8.3.1: unless they are sent, the high bits are those that bring the POC nearest to the anchor.
    fn picture_order_count(&self, coded: &CodedPictureHeader, restart: bool) -> i32 {
        let bits = coded.sets.sps.log2_max_poc_lsb;
        let lsb = coded.order.poc_lsb as i32;
        match coded.order.poc_msb_cycles {
            Some(cycles) => (cycles << bits) as i32 | lsb,
            None if restart => lsb,
            None => nearest_poc(self.anchor_poc, lsb, bits),
        }
    }

    /// The description to share among a sequence's pictures; `describe` is asked only when one begins.
    pub(super) fn sequence(
        &mut self,
        standing: &Standing,
        describe: impl FnOnce() -> (SequenceInfo, Option<DpbParameters>),
    ) -> Arc<SequenceInfo> {
        if let Some(known) = self.sequence.as_ref().filter(|_| !standing.starts_sequence && !standing.starts_late) {
            return known.clone();
        }
        let (info, dpb) = describe();
        self.max_reordered = dpb.map_or(MOST_REORDERED, |dpb| dpb.max_num_reorder_pics.min(MOST_REORDERED));
        self.declared_size = dpb.map(|dpb| dpb.max_dec_pic_buffering as usize);
        let shared = self.sequence.take().filter(|known| **known == info).unwrap_or_else(|| info.into());
        self.sequence.insert(shared).clone()
    }

    pub(super) fn check_buffer(&mut self, info: &PictureInfo, is_output: bool) -> Option<Error> {
        self.declared_buffer.add(info, is_output, self.declared_size?, self.max_reordered as usize)
    }

    /// Pictures before the first random access point are held back: they are output only if none ever comes.
    pub(super) fn queue_for_output(&mut self, standing: Standing, id: PictureId, events: &mut Vec<IndexEvent>) {
        self.waiting.push((standing.poc, id, standing.output));
        if self.progress != Progress::JoinedLate {
            self.output_all_but(self.max_reordered as usize, events);
        }
    }

    /// Outputs every waiting picture, whatever `sh_no_output_of_prior_pics_flag` will say, as the
    /// reference decoder does: which ones a real decoder would drop depends on its timing.
    pub(super) fn end_sequence(&mut self, events: &mut Vec<IndexEvent>) {
        self.output_all_but(0, events);
        self.references.clear();
        self.recent_counts.clear();
        self.late_repeats.clear();
        (self.progress, self.leading_cut_off, self.recovery_poc) = (Progress::BeforeSequence, None, None);
    }

    fn output_all_but(&mut self, count: usize, events: &mut Vec<IndexEvent>) {
        self.waiting.sort_unstable();
        let due = self.waiting.len().saturating_sub(count);
        events.extend(self.waiting.drain(..due).map(|(_, id, is_recovered)| {
            if is_recovered { IndexEvent::Output(id) } else { IndexEvent::Unrecovered(id) }
        }));
    }
}

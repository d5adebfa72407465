//! What the wrapper and the SEI messages say about how a picture is to look.

use std::collections::VecDeque;
use std::sync::Arc;

use blockscope_core::facts::{Fact, Fields, LightLevel, MasteringDisplay, Orientation};
use blockscope_core::index::{NalId, SequenceInfo};

use super::pace::Showing;
use crate::container::Labels;

/// More than an access unit has, so that a stream without pictures takes no memory.
const MAX_PENDING: usize = 4096;

/// All that holds for a run of pictures.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Look {
    pub(crate) labels: Arc<Labels>,
    orientation: Orientation,
    pub(crate) sample_aspect_ratio: Option<(u16, u16)>,
    mastering_display: Option<MasteringDisplay>,
    light_level: Option<LightLevel>,
    pub(crate) preferred_transfer: Option<u8>,
    pub(crate) is_field_sequence: bool,
    pub(crate) is_lower_bit_rate: bool,
}

impl Look {
    /// The wrapper's, unless only the stream has one.
    pub(crate) fn orientation(&self) -> Orientation {
        if self.labels.orientation == Orientation::default() { self.orientation } else { self.labels.orientation }
    }

    pub(crate) fn mastering_display(&self) -> Option<MasteringDisplay> {
        self.labels.mastering_display.or(self.mastering_display)
    }

    pub(crate) fn light_level(&self) -> Option<LightLevel> {
        self.labels.light_level.or(self.light_level)
    }
}

pub(super) enum Statement {
    Labels(Arc<Labels>),
    Fact(Fact),
}

/// Holds statements until their pictures are complete, which is only after the next picture's have come.
#[derive(Default)]
pub(super) struct Looks {
    /// Each with the NAL unit that it came with or before.
    pending: VecDeque<(NalId, Statement)>,
    current: Arc<Look>,
    /// The latest sequence that the wrapper gave another colour, as it was and as it is now.
    recoloured: Option<[Arc<SequenceInfo>; 2]>,
}

impl Looks {
    pub(super) fn add(&mut self, nal: NalId, statement: Statement) {
        if self.pending.len() == MAX_PENDING {
            self.settle(self.pending[0].0);
        }
        self.pending.push_back((nal, statement));
    }

    /// The look, the fields and the showing of the picture whose first slice is in this NAL unit.
    pub(super) fn settle(&mut self, first_slice: NalId) -> (Arc<Look>, Option<Fields>, Option<Showing>) {
        let mut look = (*self.current).clone();
        let mut fields = None;
        let mut showing = None;
        while let Some((_, statement)) = self.pending.pop_front_if(|(nal, _)| *nal <= first_slice) {
            match statement {
                Statement::Labels(labels) => look.labels = labels,
                Statement::Fact(Fact::Orientation(orientation)) => look.orientation = orientation,
                Statement::Fact(Fact::SampleAspectRatio(ratio)) => look.sample_aspect_ratio = ratio,
                Statement::Fact(Fact::MasteringDisplay(display)) => look.mastering_display = Some(display),
                Statement::Fact(Fact::LightLevel(level)) => look.light_level = Some(level),
                Statement::Fact(Fact::PreferredTransfer(transfer)) => look.preferred_transfer = Some(transfer),
                Statement::Fact(Fact::FieldSequence(is_one)) => look.is_field_sequence = is_one,
                Statement::Fact(Fact::LowerBitRate(is_lower)) => look.is_lower_bit_rate = is_lower,
                Statement::Fact(Fact::Fields(own)) => fields = Some(own),
                Statement::Fact(Fact::ShownAsFields(count)) => showing = Some(Showing::Fields(count)),
                // VVC's picture timing message gives the count too, but not what it counts.
                Statement::Fact(Fact::ShownRepeatedly(count)) if !matches!(showing, Some(Showing::Fields(_))) => {
                    showing = Some(Showing::Frames(count));
                }
                Statement::Fact(_) => {}
            }
        }
        if look != *self.current {
            self.current = Arc::new(look);
        }
        (self.current.clone(), fields, showing)
    }

    /// A sequence with the colour that the wrapper gives the latest picture.
    pub(super) fn recolour(&mut self, sequence: Arc<SequenceInfo>) -> Arc<SequenceInfo> {
        let colour = self.current.labels.colour(sequence.colour);
        match &self.recoloured {
            _ if colour == sequence.colour => sequence,
            Some([before, after]) if Arc::ptr_eq(before, &sequence) && after.colour == colour => after.clone(),
            _ => {
                let after = Arc::new(SequenceInfo { colour, ..(*sequence).clone() });
                self.recoloured = Some([sequence, after.clone()]);
                after
            }
        }
    }
}

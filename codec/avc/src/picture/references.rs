//! Finds the samples and the motion that the entries of the reference lists stand for.

use std::sync::OnceLock;

use blockscope_core::Frame;
use blockscope_core::decode::DecodedPicture;

use crate::headers::{CodedSlice, ListEntry, Presence};
use crate::model::{MbState, MotionField, Pass, Reference};

/// For one pass.
pub(crate) struct References<'a> {
    pass: &'a Pass<'a>,
    makes_samples: bool,
    /// A copy, since the second field is written into the same frame.
    first_field: Option<(Frame, Vec<MbState>)>,
    /// For a picture that is not there.
    stand_in: OnceLock<Frame>,
}

impl<'a> References<'a> {
    /// `frame` and `motion` are the current picture's, as the passes before have left them.
    pub(crate) fn new(
        pass: &'a Pass,
        slices: &[CodedSlice],
        frame: &Frame,
        motion: &MotionField,
        makes_samples: bool,
    ) -> Self {
        let first_field =
            Self::has_first_field(pass, slices).then(|| (frame.clone(), motion.states[pass.state_range()].to_vec()));
        Self { pass, makes_samples, first_field, stand_in: OnceLock::new() }
    }

    /// Whether the pass refers to its own picture.
    pub(crate) fn has_first_field(pass: &Pass, slices: &[CodedSlice]) -> bool {
        let own_slices = slices.iter().filter(|slice| slice.header.structure == pass.layout.structure);
        own_slices.flat_map(|slice| slice.lists.iter().flatten()).any(|entry| entry.source == Some(pass.input.info.id))
    }

    /// `None` is an entry of an empty list.
    pub(crate) fn resolve(&self, entry: Option<ListEntry>) -> Reference<'_> {
        let entry = entry.unwrap_or(ListEntry::nothing(self.pass.layout.structure));
        let decoded = self.decoded(entry);
        // A picture that stands in for a lost one lends its samples, but not its motion.
        let stored = decoded.and_then(|it| it.motion::<MotionField>()).filter(|_| entry.presence == Presence::Decoded);
        let states = stored.and_then(|it| it.states.get(self.pass.state_range())).unwrap_or_default();
        let (frame, motion) = match (&self.first_field, decoded) {
            (Some((frame, motion)), _) if entry.source == Some(self.pass.input.info.id) => (frame, &motion[..]),
            (_, Some(decoded)) => (&decoded.frame, states),
            (_, None) => (self.stand_in(), states),
        };
        let is_mbaff = stored.is_some_and(|stored| stored.is_mbaff);
        Reference { entry, frame, motion, is_mbaff, is_absent: entry.presence == Presence::NonExisting }
    }

    fn decoded(&self, entry: ListEntry) -> Option<&'a DecodedPicture> {
        let input = self.pass.input;
        let id = entry.source?;
        let decoded = if self.makes_samples { input.reference(id) } else { input.reference_without_samples(id) };
        decoded.filter(|decoded| decoded.frame.format == self.pass.sps.format)
    }

    fn stand_in(&self) -> &Frame {
        let format = self.pass.sps.format;
        self.stand_in
            .get_or_init(|| if self.makes_samples { Frame::grey(format) } else { Frame::without_samples(format) })
    }
}

//! Notes where a macroblock's bits went, and the syntax of those asked for.

use blockscope_core::Rect;
use blockscope_core::decode::BlockDepth;
use blockscope_core::trace::ModePrediction;

use super::entropy::Entropy;
use super::neighbours::Side;
use crate::model::{MbPosition, Note};

/// What bits are spent on.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Partitioning,
    Mode,
    Motion,
    Residual,
}

pub(super) struct Recorder {
    note: Note,
    depth: Option<BlockDepth>,
    /// The code lengths at which the macroblock began, and up to which bits are accounted for.
    start: f64,
    charged: f64,
}

impl Recorder {
    pub(super) fn new(first_bit: usize) -> Self {
        Self { note: Note::default(), depth: None, start: first_bit as f64, charged: 0.0 }
    }

    #[inline(always)]
    pub(super) fn begin(&mut self, depth: Option<BlockDepth>, entropy: &mut impl Entropy) {
        self.depth = depth;
        self.charged = entropy.code_length();
        if depth == Some(BlockDepth::Everything) {
            entropy.start_log();
        }
    }

    /// Counts the bits since the last call.
    #[inline(always)]
    pub(super) fn charge(&mut self, purpose: Purpose, length: f64) {
        let bits = &mut self.note.bits;
        let account = match purpose {
            Purpose::Partitioning => &mut bits.partitioning,
            Purpose::Mode => &mut bits.mode,
            Purpose::Motion => &mut bits.motion,
            Purpose::Residual => &mut bits.residual,
        };
        *account += (length - std::mem::replace(&mut self.charged, length)) as f32;
    }

    /// The block is given by its column, row and side in 4x4 blocks.
    pub(super) fn mode(
        &mut self,
        mb_pos: MbPosition,
        block: (usize, usize, usize),
        neighbours: [u8; 2],
        predicted: u8,
        remainder: Option<u8>,
    ) {
        if self.depth.is_some() {
            let origin = mb_pos.area();
            let side = 4 * block.2 as i32;
            let mut prediction = ModePrediction::default();
            prediction.area = Rect::new(origin.x + 4 * block.0 as i32, origin.y + 4 * block.1 as i32, side, side);
            prediction.neighbours = neighbours.map(|mode| (mode != Side::UNAVAILABLE).then_some(mode as i8));
            prediction.predicted = predicted as i8;
            prediction.remainder = remainder;
            self.note.detail.get_or_insert_default().mode_predictions.push(prediction);
        }
    }

    /// After `macroblock_layer()`.
    pub(super) fn end_layer(&mut self, entropy: &mut impl Entropy) {
        if self.depth == Some(BlockDepth::Everything) {
            let detail = self.note.detail.get_or_insert_default();
            (detail.syntax, detail.meanings) = entropy.take_log();
            entropy.start_log();
        }
    }

    pub(super) fn end(&mut self, entropy: &mut impl Entropy, ends_slice: bool) -> Note {
        let length = entropy.code_length();
        let end = if ends_slice { 8.0 * entropy.bytes_taken() as f64 } else { length };
        self.note.all_bits = (end - std::mem::replace(&mut self.start, end)) as f32;
        if self.depth == Some(BlockDepth::Everything) {
            let detail = self.note.detail.get_or_insert_default();
            detail.ending = entropy.take_log().0;
            detail.ending.last_mut().into_iter().for_each(|last| last.bits += (end - length) as f32);
        }
        std::mem::take(&mut self.note)
    }
}

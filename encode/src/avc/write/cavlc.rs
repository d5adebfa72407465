//! The elements of slice data as variable-length codes (7.3.4, 9.1).

use blockscope_avc::internal::{BLOCK_PATTERNS, Element, LUMA_BLOCK_PATTERNS};

use super::bits::BitWriter;
use super::cavlc_levels;

#[derive(Clone)]
pub(super) struct Cavlc {
    pub(super) bits: BitWriter,
    /// The macroblock before was skipped, so an `mb_skip_run` has told whether this one is.
    is_in_run: bool,
}

impl Cavlc {
    pub(super) fn new(bits: BitWriter) -> Self {
        Self { bits, is_in_run: false }
    }

    pub(super) fn write(&mut self, element: Element, skips_after: u32) {
        let bits = &mut self.bits;
        match element {
            Element::Skip { is_skipped, .. } => {
                if !std::mem::replace(&mut self.is_in_run, is_skipped) {
                    bits.unsigned(if is_skipped { 1 + skips_after } else { 0 });
                }
            }
            Element::Field { is_field: flag, .. } | Element::TransformSize { is_8x8: flag, .. } => {
                bits.put(flag.into(), 1);
            }
            Element::Type { value, .. } | Element::SubType(value) | Element::ChromaMode { mode: value, .. } => {
                bits.unsigned(value.into());
            }
            Element::LumaMode(remainder) => {
                bits.put(remainder.is_none().into(), 1);
                remainder.into_iter().for_each(|remainder| bits.put(remainder.into(), 3));
            }
            Element::Reference { index, max: 1, .. } => bits.put(1 - index, 1),
            Element::Reference { index, .. } => bits.unsigned(index),
            Element::Difference { value, .. } => [value.x, value.y].into_iter().for_each(|it| bits.signed(it)),
            Element::Pattern { value, is_intra, chroma, .. } => {
                let column = usize::from(is_intra);
                let patterns: &[u8] =
                    if chroma.is_some() { &BLOCK_PATTERNS[column] } else { &LUMA_BLOCK_PATTERNS[column] };
                bits.unsigned(patterns.iter().take_while(|&&pattern| pattern != value).count() as u32);
            }
            Element::QpDelta { value, .. } => bits.signed(value),
            Element::Levels(block, values) => cavlc_levels::write(bits, block, values),
            Element::Pcm(samples) => bits.pcm_samples(samples),
        }
    }
}

use serde::Serialize;

use super::{IntraDetail, PredictionDetail, ResidualDetail};
use crate::Rect;
use crate::arithmetic::ArithmeticDecoder;

/// The block-level trace of one coding unit.
#[derive(Clone, Debug, Default, Serialize)]
pub struct BlockDetail {
    /// Indexes [`super::PictureTrace::units`].
    #[serde(skip)]
    pub unit: usize,
    /// From the CTU down to the unit.
    pub splits: Vec<SplitStep>,
    /// Beginning with the split flags read since the previous unit.
    pub syntax: Vec<CodedElement>,
    /// By intra prediction block.
    pub intra: Vec<IntraDetail>,
    /// By prediction unit.
    pub predictions: Vec<PredictionDetail>,
    /// For the transform blocks that have a residual.
    pub residuals: Vec<ResidualDetail>,
}

/// A rectangle of numbers, by rows.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct SampleBlock {
    /// The number of columns.
    pub w: usize,
    /// The number of rows.
    pub h: usize,
    /// `w * h` values.
    pub values: Vec<i32>,
}

impl SampleBlock {
    /// From a function of column and row.
    pub fn from_fn(w: usize, h: usize, mut value_at: impl FnMut(usize, usize) -> i32) -> Self {
        Self { w, h, values: (0..w * h).map(|i| value_at(i % w, i / w)).collect() }
    }
}

/// How a node of a coding tree is divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Split {
    /// Into four quarters.
    Quad,
    /// Into an upper and a lower half.
    BinaryHorizontal,
    /// Into a left and a right half.
    BinaryVertical,
    /// Into three rows, as 1:2:1.
    TernaryHorizontal,
    /// Into three columns, as 1:2:1.
    TernaryVertical,
}

/// One split on the way from a CTU to a unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct SplitStep {
    /// The node that was split; it may reach past the picture.
    pub area: Rect,
    /// How it was divided.
    pub split: Split,
    /// The part that leads to the unit.
    pub part: u8,
}

/// One syntax element of the slice data.
#[derive(Clone, Debug, Serialize)]
pub struct CodedElement {
    /// The standard's name.
    pub name: &'static str,
    /// The decoded value.
    pub value: i32,
    /// The engine before the element: bits read of the unescaped NAL unit, `ivlCurrRange`, `ivlOffset`.
    pub bit: u64,
    /// `ivlCurrRange` before the element. It is 0 under CAVLC, where `bins` are the bits of the code word.
    pub range: u16,
    /// `ivlOffset` before the element.
    pub offset: u16,
    /// Its exact, fractional cost.
    pub bits: f32,
    /// The bins that spell it.
    pub bins: Vec<Bin>,
}

/// One decision of the arithmetic decoder.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Bin {
    /// `binVal`.
    pub value: bool,
    /// `None` for a bypass or terminating bin.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub context: Option<BinContext>,
}

/// The context variable that a bin was decoded with.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct BinContext {
    /// `ctxInc`.
    pub increment: u16,
    /// The context's state before the bin: HEVC's `pStateIdx`, VVC's `pState`.
    pub state: u16,
    /// `valMps`.
    pub most_probable: bool,
}

/// Collects the [`CodedElement`]s of a unit as its bins are decoded.
#[derive(Debug)]
pub struct SyntaxLog {
    elements: Vec<CodedElement>,
    bins: Vec<Bin>,
    /// The engine at the end of the previous element: bit position, range, offset and code length.
    before: (usize, u32, u32, f64),
}

impl SyntaxLog {
    /// An empty log that starts at the engine's position.
    pub fn new(engine: &ArithmeticDecoder) -> Self {
        Self { elements: Vec::new(), bins: Vec::new(), before: Self::snapshot(engine) }
    }

    fn snapshot(engine: &ArithmeticDecoder) -> (usize, u32, u32, f64) {
        (engine.bit_position(), engine.range(), engine.offset(), engine.code_length())
    }

    /// Adds a bin to the element being read.
    pub fn bin(&mut self, value: bool, context: Option<BinContext>) {
        self.bins.push(Bin { value, context });
    }

    /// `count` bypass bins, the first one in the highest place of `bins`.
    pub fn bypass_bins(&mut self, bins: u32, count: u32) {
        self.bins.extend((0..count).rev().map(|i| Bin { value: bins >> i & 1 == 1, context: None }));
    }

    /// Ends the element that the bins since the previous one belong to.
    pub fn element(&mut self, name: &'static str, value: i32, engine: &ArithmeticDecoder) {
        let (bit, range, offset, length) = std::mem::replace(&mut self.before, Self::snapshot(engine));
        self.elements.push(CodedElement {
            name,
            value,
            bit: bit as u64,
            range: range as u16,
            offset: offset as u16,
            bits: (self.before.3 - length) as f32,
            bins: std::mem::take(&mut self.bins),
        });
    }

    /// An element of one terminating bin.
    pub fn terminating(&mut self, name: &'static str, bin: bool, engine: &ArithmeticDecoder) {
        self.bin(bin, None);
        self.element(name, bin.into(), engine);
    }

    /// Follows an alignment of the engine. What that costs counts towards the next element.
    pub fn realign(&mut self, engine: &ArithmeticDecoder) {
        (self.before.1, self.before.2) = (engine.range(), engine.offset());
    }

    /// The elements since the previous call.
    pub fn take(&mut self) -> Vec<CodedElement> {
        std::mem::take(&mut self.elements)
    }
}

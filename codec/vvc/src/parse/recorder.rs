//! Records where the bits went, and the syntax of the units asked for.

use blockscope_core::Rect;
use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::trace::{Annex, Bits, BlockDetail, CodedElement, IntraChoice, SplitStep, SyntaxLog};

use super::Parser;
use super::cabac::OptionalLog;
use crate::intra;
use crate::model::{Channel, Unit};

#[derive(Default)]
pub(crate) struct ParseRecord {
    /// Parallel to the picture's units.
    pub(crate) unit_bits: Vec<Bits>,
    /// In decoding order.
    pub(crate) ctu_bits: Vec<f32>,
    pub(crate) details: Vec<BlockDetail>,
    pub(crate) annex: Annex,
}

pub(super) struct Recorder<'a> {
    request: &'a TraceRequest,
    record: ParseRecord,
    /// The splits that lead to the current node.
    pub(super) path: Vec<SplitStep>,
    choices: Vec<(Channel, IntraChoice)>,
    /// The current CTU's filter parameters, if its syntax is wanted.
    ctu_syntax: Option<Vec<CodedElement>>,
    bits: Bits,
    /// The code lengths up to which units, and CTUs, have been charged.
    unit_mark: f64,
    ctu_mark: f64,
    /// What to add to a code length to get a position in the NAL unit.
    substream_bias: f64,
    /// Whether the current unit gets a block-level trace.
    detailed: bool,
}

impl<'a> Recorder<'a> {
    pub(super) fn new(request: &'a TraceRequest) -> Self {
        Self {
            request,
            record: ParseRecord::default(),
            path: Vec::new(),
            choices: Vec::new(),
            ctu_syntax: None,
            bits: Bits::default(),
            unit_mark: 0.0,
            ctu_mark: 0.0,
            substream_bias: 0.0,
            detailed: false,
        }
    }

    pub(super) fn finish(self) -> ParseRecord {
        self.record
    }

    pub(super) fn begin_substream(&mut self, engine: &ArithmeticDecoder) {
        self.ctu_mark = engine.code_length();
        // The engine has read nine bits ahead.
        self.substream_bias = (engine.bit_position() - 9) as f64 - self.ctu_mark;
    }

    /// Charges the closing bits to the last CTU. `closing` is their element, if that CTU's syntax is wanted.
    pub(super) fn end_substream(&mut self, end_byte: usize, closing: Option<CodedElement>) {
        let Some(last) = self.record.ctu_bits.len().checked_sub(1) else { return };
        let bits = ((end_byte * 8) as f64 - self.substream_bias - self.ctu_mark) as f32;
        self.record.ctu_bits[last] += bits;
        if let Some(closing) = closing {
            self.record.annex.ctu_syntax.entry(last).or_default().push(CodedElement { bits, ..closing });
        }
    }

    /// Returns a log if the CTU holds units whose syntax is wanted.
    pub(super) fn begin_ctu(&self, ctu: Rect, engine: &ArithmeticDecoder) -> OptionalLog {
        (self.request.depth_at(ctu) == Some(BlockDepth::Everything)).then(|| Box::new(SyntaxLog::new(engine)))
    }

    /// After a CTU's own parameters, which no unit pays for.
    pub(super) fn begin_coding_tree(&mut self, log: &mut OptionalLog, engine: &ArithmeticDecoder) {
        self.unit_mark = engine.code_length();
        self.bits = Bits::default();
        self.path.clear();
        self.ctu_syntax = log.as_mut().map(|log| log.take());
    }

    pub(super) fn end_ctu(&mut self, engine: &ArithmeticDecoder) {
        let length = engine.code_length();
        let index = self.record.ctu_bits.len();
        self.record.annex.ctu_syntax.extend(self.ctu_syntax.take().map(|syntax| (index, syntax)));
        self.record.ctu_bits.push((length - std::mem::replace(&mut self.ctu_mark, length)) as f32);
    }

    pub(super) fn begin_unit(&mut self, area: Rect) {
        self.detailed = self.request.depth_at(area).is_some();
        self.choices.clear();
    }

    pub(super) fn discard_units_from(&mut self, first: usize) {
        self.record.unit_bits.truncate(first);
        self.record.details.retain(|detail| detail.unit < first);
    }
}

impl Parser<'_, '_> {
    #[inline]
    pub(super) fn record(&mut self, note: impl FnOnce(&mut Recorder, &ArithmeticDecoder)) {
        if let Some(recorder) = &mut self.recorder {
            note(recorder, &self.cabac.engine);
        }
    }

    /// Charges the bins since the previous call to one account of the current unit.
    #[inline]
    pub(super) fn charge(&mut self, account: fn(&mut Bits) -> &mut f32) {
        self.record(|recorder, engine| {
            let length = engine.code_length();
            *account(&mut recorder.bits) += (length - std::mem::replace(&mut recorder.unit_mark, length)) as f32;
        });
    }

    #[inline]
    pub(super) fn record_choice(&mut self, channel: Channel, choice: impl FnOnce() -> IntraChoice) {
        if let Some(recorder) = self.recorder.as_mut().filter(|recorder| recorder.detailed) {
            recorder.choices.push((channel, choice()));
        }
    }

    #[inline]
    pub(super) fn record_unit(&mut self, unit: &Unit) {
        let Some(recorder) = &mut self.recorder else { return };
        let syntax = self.cabac.log.as_mut().map(|log| log.take()).unwrap_or_default();
        if recorder.detailed {
            let intra =
                recorder.choices.drain(..).map(|(channel, choice)| intra::detail(unit, channel, self.sps, choice));
            recorder.record.details.push(BlockDetail {
                unit: recorder.record.unit_bits.len(),
                splits: recorder.path.clone(),
                syntax,
                intra: intra.collect(),
                ..BlockDetail::default()
            });
        }
        recorder.record.unit_bits.push(std::mem::take(&mut recorder.bits));
    }
}

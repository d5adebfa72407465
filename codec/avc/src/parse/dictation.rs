//! Runs the syntax on an encoder's decisions in place of bits.
//!
//! The reader asks for each element in turn, with its context. It is told the value that was decided, and the
//! encoder is told both. So the order of the syntax and all that depends on neighbours exist only once.

use blockscope_core::index::SliceType;
use blockscope_core::trace::CodedElement;
use blockscope_core::{Component, Result};

use super::entropy::{BlockSyntax, Entropy};
use super::macroblock::Reader;
use super::neighbours::{Neighbours, Side};
use super::surroundings::Surroundings;
use crate::headers::CodedSlice;
use crate::model::{
    Category, Decisions, Element, InterType, Kind, Level, LevelBlock, Macroblock, MbPosition, Mv, Pass, Row,
    block_position,
};

/// What one macroblock leaves to the next, apart from its sides.
#[derive(Clone, Copy)]
struct Carried {
    qps: [i8; 3],
    has_changed_qp: bool,
    mb_pos: MbPosition,
}

/// The syntax of one slice, up to the current macroblock.
pub(crate) struct Syntax<'a> {
    pass: &'a Pass<'a>,
    slice: &'a CodedSlice,
    neighbours: Neighbours,
    before: Carried,
    after: Carried,
}

impl<'a> Syntax<'a> {
    pub(crate) fn new(pass: &'a Pass, slices: &'a [CodedSlice], index: usize) -> Self {
        let slice = &slices[index];
        let mut neighbours = Neighbours::new(pass.layout);
        neighbours.slice = index as u32;
        let qps = slice.parameters.qps(slice.header.qp);
        let before = Carried { qps, has_changed_qp: false, mb_pos: MbPosition::default() };
        Self { pass, slice, neighbours, before, after: before }
    }

    /// Puts the macroblock into the row, in place of any that was sent there before. No macroblock reads what it
    /// leaves for its neighbours itself, so nothing has to be undone.
    pub(crate) fn send(
        &mut self,
        decisions: &Decisions,
        row: &mut Row,
        place: usize,
        write: &mut dyn FnMut(Element),
    ) -> Result<()> {
        row.macroblocks[place] = Macroblock::default();
        row.differences.clear();
        row.blocks.clear();
        row.levels.clear();
        match self.slice.parameters.pps.cabac {
            true => self.dictate::<true>(decisions, row, place, write)?,
            false => self.dictate::<false>(decisions, row, place, write)?,
        }
        // A skipped top macroblock learns this only from the bottom one.
        row.macroblocks[place].is_field = decisions.is_field;
        Ok(())
    }

    fn dictate<const IS_CABAC: bool>(
        &mut self,
        decisions: &Decisions,
        row: &mut Row,
        place: usize,
        write: &mut dyn FnMut(Element),
    ) -> Result<()> {
        let Self { pass, before, .. } = *self;
        let dictation = Dictation::<IS_CABAC> {
            pass,
            decisions,
            write,
            previous_qp: before.qps[0].into(),
            is_8x8: false,
            sent: Counts::default(),
        };
        let mut reader = Reader::new(dictation, pass, self.slice, &mut self.neighbours);
        (reader.qps, reader.has_changed_qp, reader.mb_pos) = (before.qps, before.has_changed_qp, before.mb_pos);
        reader.read_at(row, place)?;
        self.after = Carried { qps: reader.qps, has_changed_qp: reader.has_changed_qp, mb_pos: reader.mb_pos };
        Ok(())
    }

    /// The next macroblock follows the one that was sent last.
    pub(crate) fn keep(&mut self) {
        self.before = self.after;
    }

    /// Whether a pair whose macroblocks are both skipped is a field pair (7.3.4).
    pub(crate) fn infers_field(&self, mb_pos: MbPosition) -> bool {
        let [left, above] = self.neighbours.field_pairs(mb_pos);
        left.or(above).unwrap_or(false)
    }

    pub(crate) fn surroundings(&self, mb_pos: MbPosition) -> Surroundings {
        let pps = &self.slice.parameters.pps;
        let [mut left, mut above] = [Side::ABSENT; 2];
        self.neighbours.load(mb_pos, self.pass.size(1).1 / 4, [&mut left, &mut above]);
        let borders = self.neighbours.borders(mb_pos, pps.constrained_intra);
        let context = if pps.cabac { Reader::<Dictation<true>>::context } else { Reader::<Dictation<false>>::context };
        Surroundings { left, above, borders, context }
    }
}

/// How many of each repeated element have been sent.
#[derive(Default)]
struct Counts {
    sub_types: usize,
    modes: usize,
    references: [usize; 2],
    differences: [usize; 2],
}

fn next(count: &mut usize) -> usize {
    std::mem::replace(count, *count + 1)
}

struct Dictation<'a, const IS_CABAC: bool> {
    pass: &'a Pass<'a>,
    decisions: &'a Decisions,
    write: &'a mut dyn FnMut(Element),
    previous_qp: i32,
    /// `transform_size_8x8_flag`, once it is sent.
    is_8x8: bool,
    sent: Counts,
}

impl<const IS_CABAC: bool> Entropy for Dictation<'_, IS_CABAC> {
    const IS_CABAC: bool = IS_CABAC;

    fn is_skipped(&mut self, _: SliceType, increment: u8) -> Result<bool> {
        let is_skipped = self.decisions.kind == Kind::Skip;
        (self.write)(Element::Skip { is_skipped, increment });
        Ok(is_skipped)
    }

    fn field_flag(&mut self, increment: u8) -> bool {
        (self.write)(Element::Field { is_field: self.decisions.is_field, increment });
        self.decisions.is_field
    }

    fn mb_type(&mut self, slice_type: SliceType, increment: u8) -> Result<u8> {
        let &Decisions { kind, pattern, luma_modes, inter_type, .. } = self.decisions;
        let intra = kind.is_intra().then(|| match kind {
            Kind::Intra16x16 => 1 + luma_modes[0] + 4 * (pattern / 16) + 12 * (pattern % 2),
            Kind::Pcm => 25,
            _ => 0,
        });
        let value = intra.map_or(inter_type, |intra| InterType::all(slice_type).len() as u8 + intra);
        (self.write)(Element::Type { value, intra, increment });
        Ok(value)
    }

    fn sub_mb_type(&mut self, _: SliceType) -> Result<u8> {
        let sub_type = self.decisions.sub_types[next(&mut self.sent.sub_types)];
        (self.write)(Element::SubType(sub_type));
        Ok(sub_type)
    }

    fn transform_size_flag(&mut self, increment: u8) -> bool {
        self.is_8x8 = self.decisions.transform_8x8;
        (self.write)(Element::TransformSize { is_8x8: self.is_8x8, increment });
        self.is_8x8
    }

    fn intra_remainder(&mut self, _: [&'static str; 2], predicted: u8) -> Option<u8> {
        let (x, y) = block_position(next(&mut self.sent.modes) * if self.is_8x8 { 4 } else { 1 });
        let mode = self.decisions.luma_modes[4 * y + x];
        let remainder = (mode != predicted).then(|| mode - u8::from(mode > predicted));
        (self.write)(Element::LumaMode(remainder));
        remainder
    }

    fn chroma_mode(&mut self, increment: u8) -> Result<u8> {
        (self.write)(Element::ChromaMode { mode: self.decisions.chroma_mode, increment });
        Ok(self.decisions.chroma_mode)
    }

    fn ref_idx(&mut self, list: usize, max: u32, increment: u8) -> Result<i8> {
        let index = self.decisions.references[list][next(&mut self.sent.references[list])];
        (self.write)(Element::Reference { index: index as u32, max, increment });
        Ok(index)
    }

    fn mvd(&mut self, list: usize, sums: [u8; 2]) -> Result<Mv> {
        let difference = Mv::of(self.decisions.differences[list][next(&mut self.sent.differences[list])]);
        (self.write)(Element::Difference { value: difference.into(), sums });
        Ok(difference)
    }

    fn block_pattern(&mut self, [left, above]: [&Side; 2], is_intra: bool, has_chroma: bool) -> Result<u8> {
        let value = self.decisions.pattern % if has_chroma { 48 } else { 16 };
        let is_empty = |quarter: usize| value >> quarter & 1 == 0;
        let luma = std::array::from_fn(|quarter| {
            let a = if quarter % 2 == 0 { left.is_empty(quarter) } else { is_empty(quarter - 1) };
            let b = if quarter < 2 { above.is_empty(2 * quarter) } else { is_empty(quarter - 2) };
            u8::from(a) + 2 * u8::from(b)
        });
        let increment = |flag| left.count(flag) + 2 * above.count(flag);
        let chroma = has_chroma.then(|| [increment(Side::CHROMA_CODED), 4 + increment(Side::CHROMA_AC)]);
        (self.write)(Element::Pattern { value, is_intra, luma, chroma });
        Ok(value)
    }

    fn qp_delta(&mut self, follows_change: bool) -> i32 {
        // QPs wrap around, and a difference goes the shorter way.
        let half = 26 + self.pass.sps.qp_offset(Component::Y) / 2;
        let value = (self.decisions.qp - self.previous_qp + half).rem_euclid(2 * half) - half;
        (self.write)(Element::QpDelta { value, follows_change });
        value
    }

    fn block(&mut self, block: BlockSyntax, levels: &mut Vec<Level>) -> Result<u8> {
        let BlockSyntax { category, plane, scan, at, is_field, context } = block;
        let width = match category {
            Category::ChromaDc => 2,
            Category::Luma4x4 | Category::Luma8x8 if self.is_8x8 => 8,
            _ => 4,
        };
        let block = LevelBlock { category, plane, scan, at: (at.0.into(), at.1.into()), width, is_field, context };
        let mut values = [0; 64];
        values.iter_mut().zip(block.places()).for_each(|(value, place)| *value = self.decisions.levels[plane][place]);
        (self.write)(Element::Levels(&block, &values[..scan.len()]));
        let start = levels.len();
        let sent = scan.iter().zip(values).filter(|&(_, value)| value != 0);
        levels.extend(sent.map(|(&position, value)| Level::new(position, value)));
        Ok((levels.len() - start) as u8)
    }

    fn pcm_samples(&mut self, planes: &[(usize, u8)], levels: &mut Vec<Level>) -> Result<()> {
        let mut samples = Vec::new();
        for (plane, &(count, depth)) in planes.iter().enumerate() {
            let width = self.pass.size(plane).0;
            for i in 0..count {
                let sample = self.decisions.levels[plane][16 * (i / width) + i % width];
                samples.push((sample as u16, depth));
                levels.push(Level::new(i as u8, sample));
            }
        }
        (self.write)(Element::Pcm(&samples));
        Ok(())
    }

    // The rest is about the code, which is the encoder's own.

    fn is_at_end(&mut self) -> bool {
        false
    }

    fn has_overrun(&self) -> bool {
        false
    }

    fn bytes_taken(&self) -> usize {
        0
    }

    fn code_length(&self) -> f64 {
        0.0
    }

    fn start_log(&mut self) {}

    fn take_log(&mut self) -> (Vec<CodedElement>, Vec<(usize, String)>) {
        Default::default()
    }
}

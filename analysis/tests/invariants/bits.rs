//! Syntax elements against the bits that are charged and the bytes that they come from.

use blockscope_core::Rect;
use blockscope_core::trace::{BinContext, CodedElement, Split};

use crate::Verdict;
use crate::case::{Block, Case};

/// HEVC's `rangeTabLps`.
#[rustfmt::skip]
const LPS_RANGES: [[u32; 4]; 64] = [
    [128, 176, 208, 240], [128, 167, 197, 227], [128, 158, 187, 216], [123, 150, 178, 205], [116, 142, 169, 195],
    [111, 135, 160, 185], [105, 128, 152, 175], [100, 122, 144, 166], [95, 116, 137, 158], [90, 110, 130, 150],
    [85, 104, 123, 142], [81, 99, 117, 135], [77, 94, 111, 128], [73, 89, 105, 122], [69, 85, 100, 116],
    [66, 80, 95, 110], [62, 76, 90, 104], [59, 72, 86, 99], [56, 69, 81, 94], [53, 65, 77, 89],
    [51, 62, 73, 85], [48, 59, 69, 80], [46, 56, 66, 76], [43, 53, 63, 72], [41, 50, 59, 69],
    [39, 48, 56, 65], [37, 45, 54, 62], [35, 43, 51, 59], [33, 41, 48, 56], [32, 39, 46, 53],
    [30, 37, 43, 50], [29, 35, 41, 48], [27, 33, 39, 45], [26, 31, 37, 43], [24, 30, 35, 41],
    [23, 28, 33, 39], [22, 27, 32, 37], [21, 26, 30, 35], [20, 24, 29, 33], [19, 23, 27, 31],
    [18, 22, 26, 30], [17, 21, 25, 28], [16, 20, 23, 27], [15, 19, 22, 25], [14, 18, 21, 24],
    [14, 17, 20, 23], [13, 16, 19, 22], [12, 15, 18, 21], [12, 14, 17, 20], [11, 14, 16, 19],
    [11, 13, 15, 18], [10, 12, 15, 17], [10, 12, 14, 16], [9, 11, 13, 15], [9, 11, 12, 14],
    [8, 10, 12, 14], [8, 9, 11, 13], [7, 9, 11, 12], [7, 9, 10, 12], [7, 8, 10, 11],
    [6, 8, 9, 11], [6, 7, 9, 10], [6, 7, 8, 9], [2, 2, 2, 2],
];

pub(crate) fn total<'a>(elements: impl IntoIterator<Item = &'a CodedElement>) -> f64 {
    elements.into_iter().map(|element| f64::from(element.bits)).sum()
}

/// Within what sums of 32-bit fractions lose.
pub(crate) fn is_near(a: f64, b: f32) -> bool {
    (a - f64::from(b)).abs() < 0.02 + a * 1e-6
}

pub(crate) fn elements_add_up(_: &Case, block: &Block) -> Verdict {
    let syntax = &block.detail.syntax;
    let bits = block.unit.bits;
    ensure!(is_near(total(syntax), bits.total()), "{} against {bits:?}", total(syntax));
    // Both come before any element of the residual, which are most.
    let header = syntax.iter().take_while(|it| !["cbf_", "tu_"].iter().any(|start| it.name.starts_with(start)));
    let named = |parts: &[&str]| total(header.clone().filter(|it| parts.iter().any(|part| it.name.contains(part))));
    let partitioning = named(&["split_cu", "split_qt", "non_inter"]);
    let motion = named(&["merge", "mvd", "mvp", "ref_idx_l", "inter_pred", "affine", "amvr", "bcw", "ciip"]);
    ensure!(
        is_near(partitioning, bits.partitioning) && is_near(motion, bits.motion),
        "{partitioning}, {motion} against {bits:?}"
    );
    Ok(1)
}

pub(crate) fn ctus_add_up(case: &Case) -> Verdict {
    for (&index, own) in &case.annex.ctu_syntax {
        let ctu = &case.trace.ctus[index];
        let units: f64 = ctu.units.of(&case.trace.units).iter().map(|unit| f64::from(unit.bits.total())).sum();
        ensure!(
            is_near(units + total(own), ctu.bits),
            "CTU {}: {units} + {} against {}",
            ctu.address,
            total(own),
            ctu.bits
        );
        let is_its_own =
            |element: &CodedElement| ["sao_", "alf_", "end_of_"].iter().any(|it| element.name.starts_with(it));
        ensure!(own.iter().all(is_its_own), "CTU {} has an element of a unit", ctu.address);
        own.iter().try_for_each(|element| replay(case, ctu.slice, element).map(drop))?;
    }
    let is_listed = |block: Block| case.annex.ctu_syntax.contains_key(&case.trace.ctu_index_of(block.index));
    ensure!(case.blocks().all(is_listed), "a CTU has no list");
    Ok(case.annex.ctu_syntax.len())
}

/// The arithmetic decoder as the standards word it.
#[derive(Debug, PartialEq)]
struct Engine {
    bit: u64,
    range: u32,
    offset: u32,
}

impl Engine {
    fn before(element: &CodedElement) -> Self {
        Self { bit: element.bit, range: element.range.into(), offset: element.offset.into() }
    }

    fn shift_in(&mut self, bytes: &[u8]) {
        let byte = bytes.get(self.bit as usize / 8).copied().unwrap_or(0);
        self.offset = 2 * self.offset + u32::from(byte >> (7 - self.bit % 8) & 1);
        self.bit += 1;
    }

    /// Whether the code lies in the top `upper` of the range.
    fn decide(&mut self, upper: u32, bytes: &[u8]) -> bool {
        let is_upper = self.offset >= self.range - upper;
        self.offset -= if is_upper { self.range - upper } else { 0 };
        self.range = if is_upper { upper } else { self.range - upper };
        while self.range < 256 {
            self.range *= 2;
            self.shift_in(bytes);
        }
        is_upper
    }
}

/// Decodes an element's bins from its stated state, and returns the state after it.
fn replay(case: &Case, slice: u32, element: &CodedElement) -> Result<Engine, String> {
    let mut engine = Engine::before(element);
    let bytes = &case.slices[slice as usize].bytes;
    for bin in &element.bins {
        let value = match bin.context {
            Some(BinContext { state, most_probable, .. }) if case.is_vvc() => {
                let probability = u32::from(if most_probable { 32_767 - state } else { state });
                engine.decide((((engine.range >> 5) * (probability >> 9)) >> 1) + 4, bytes) != most_probable
            }
            Some(BinContext { state, most_probable, .. }) => {
                engine.decide(LPS_RANGES[usize::from(state)][engine.range as usize >> 6 & 3], bytes) != most_probable
            }
            None if element.name.starts_with("end_of_") || ["pcm_flag", "mb_type"].contains(&element.name) => {
                engine.decide(2, bytes)
            }
            None => {
                engine.shift_in(bytes);
                let is_upper = engine.offset >= engine.range;
                engine.offset -= u32::from(is_upper) * engine.range;
                is_upper
            }
        };
        ensure!(value == bin.value, "{element:?} has other bins");
    }
    let is_flag = element.name.ends_with("_flag") && element.bins.len() == 1;
    ensure!(!is_flag || element.value == i32::from(element.bins[0].value), "{element:?} has another value");
    Ok(engine)
}

pub(crate) fn bins_replay(case: &Case, block: &Block) -> Verdict {
    let syntax = &block.detail.syntax;
    let may_align = case.enables("CABAC bypass alignment");
    for (i, element) in syntax.iter().enumerate() {
        let after = replay(case, block.unit.slice, element)?;
        let Some(next) = syntax.get(i + 1).filter(|next| !next.name.starts_with("pcm_sample")) else { continue };
        let is_aligned = may_align && next.range == 256;
        let after = Engine { range: if is_aligned { 256 } else { after.range }, ..after };
        ensure!(after == Engine::before(next), "{after:?} is not the state before {next:?}");
        // An element that follows an alignment pays for that too.
        let bits = (after.bit - element.bit) as f64 + (f64::from(element.range) / f64::from(after.range)).log2();
        ensure!(is_near(bits, element.bits) || is_aligned || element.range == 256, "{element:?} takes {bits} bits");
    }
    Ok(syntax.len())
}

pub(crate) fn splits_lead_to_unit(case: &Case, block: &Block) -> Verdict {
    let size = case.info.sequence.ctu_size as i32;
    let mut node = Rect { w: size, h: size, ..case.ctu_area(block.index) };
    for step in &block.detail.splits {
        ensure!(step.area == node, "{step:?} does not split {node:?}");
        let Rect { x, y, w, h } = node;
        let part = i32::from(step.part);
        let third = |side: i32| [(0, side / 4), (side / 4, side / 2), (3 * side / 4, side / 4)][part as usize];
        node = match step.split {
            Split::Quad => Rect::new(x + part % 2 * w / 2, y + part / 2 * h / 2, w / 2, h / 2),
            Split::BinaryHorizontal => Rect::new(x, y + part * h / 2, w, h / 2),
            Split::BinaryVertical => Rect::new(x + part * w / 2, y, w / 2, h),
            Split::TernaryHorizontal => Rect::new(x, y + third(h).0, w, third(h).1),
            Split::TernaryVertical => Rect::new(x + third(w).0, y, third(w).1, h),
        };
    }
    ensure!(node == block.unit.area, "they lead to {node:?}");
    Ok(1)
}

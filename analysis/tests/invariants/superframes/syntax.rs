//! Partitions, symbols, bits and slots.

use blockscope_analysis::internal::{family, probabilities};
use blockscope_core::Rect;
use blockscope_vp9::internal::{FrameType, Mode, Partition};

use super::{Block, Case, positions, tables_of};
use crate::Verdict;

pub(super) fn tiling(case: &Case) -> Verdict {
    let [columns, rows] = case.header.size.map(|length| length.div_ceil(8) as i32);
    let mut covers = vec![0; (columns * rows) as usize];
    for (unit, own) in case.trace.units.iter().zip(&case.tables.blocks) {
        ensure!(unit.area == own.modes.area(), "the tables have another block than {:?}", unit.area);
        let cells = unit.area.subsampled((3, 3)).intersection(Rect::new(0, 0, columns, rows)).unwrap_or_default();
        positions(cells).for_each(|cell| covers[(cell.y * columns + cell.x) as usize] += 1);
    }
    ensure!(covers.iter().all(|&count| count == 1), "a cell has no block, or several");
    ensure!(case.tables.transforms.len() == case.trace.transforms.len(), "the tables have other transform blocks");
    Ok(covers.len())
}

pub(super) fn partitions(case: &Case, block: &Block) -> Verdict {
    let (steps, area) = (&block.story.partitions, block.modes.area());
    for (i, &(square, partition)) in steps.iter().enumerate() {
        let side = 64 >> i;
        ensure!(square == Rect::new(area.x & -side, area.y & -side, side, side), "step {i} is {square:?}");
        ensure!(partition == Partition::Split || i + 1 == steps.len(), "step {i} is {partition:?}");
    }
    let (Rect { w, .. }, last) = *steps.last().ok_or("it has none")?;
    let (size, part) = ([(w, w), (w, w / 2), (w / 2, w), (4, 4)][last as usize], block.modes.part_area(0));
    ensure!(size == (part.w, part.h), "{last:?} of {w} has no such block");
    ensure!(case.tables.blocks[block.index].partition == last, "the picture-level trace has another");
    Ok(1)
}

pub(super) fn choices(case: &Case, &Block { index, modes, detail, .. }: &Block) -> Verdict {
    let values =
        |end: &str| Vec::from_iter(detail.syntax.iter().filter(|it| it.name.ends_with(end)).map(|it| it.value));
    let single = [
        ("skip", i32::from(modes.skip)),
        ("is_inter", modes.is_inter().into()),
        ("segment_id", modes.segment_id.into()),
        ("tx_size", modes.tx_size.into()),
        ("uv_mode", modes.uv_mode as i32),
        ("comp_mode", modes.is_compound().into()),
        ("interp_filter", modes.interp_filter as i32),
    ];
    for (name, value) in single {
        ensure!(values(name).iter().all(|&it| it == value), "{name} is not {value}");
    }
    let own: Vec<_> = modes.parts().iter().map(|&quarter| modes.modes[quarter] as i32).collect();
    let sent = match modes.is_inter() {
        true if case.header.segmentation.features(modes.segment_id).skip => vec![Mode::Zero as i32],
        true => values("inter_mode").into_iter().map(|it| it + Mode::Nearest as i32).collect(),
        false => values("intra_mode"),
    };
    ensure!(sent == own, "its modes are {own:?}, and its symbols {sent:?}");
    let (sum, total) =
        (detail.syntax.iter().map(|it| f64::from(it.bits)).sum::<f64>(), case.trace.units[index].bits.total());
    ensure!((sum - f64::from(total)).abs() < 0.01 + 1e-5 * sum, "they have {sum} bits and the block {total}");
    Ok(detail.syntax.len())
}

/// The boolean decoder, a bit at a time.
struct Replay<'a> {
    bytes: &'a [u8],
    next_bit: usize,
    range: u32,
    value: u32,
}

impl<'a> Replay<'a> {
    fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, next_bit: 8, range: 255, value: bytes[0].into() }
    }

    /// With what it has cost.
    fn read(&mut self, probability: u8) -> (u8, f64) {
        let (before, split) = (self.range, 1 + (((self.range - 1) * u32::from(probability)) >> 8));
        let is_one = self.value >= split;
        (self.range, self.value) = if is_one { (before - split, self.value - split) } else { (split, self.value) };
        let bits = (f64::from(before) / f64::from(self.range)).log2();
        while self.range < 128 {
            let bit = self.bytes.get(self.next_bit / 8).map_or(0, |byte| byte >> (7 - self.next_bit % 8) & 1);
            (self.range, self.value, self.next_bit) =
                (2 * self.range, 2 * self.value + u32::from(bit), self.next_bit + 1);
        }
        (is_one.into(), bits)
    }
}

pub(super) fn decisions(case: &Case) -> Verdict {
    let unit = case.index.pictures[case.picture.id as usize].info.slices[0].nal;
    let frame = case.stream.nal_syntax(unit).map_err(|error| error.to_string())?.bytes;
    let (tiles, mut start, mut count) = (case.header.tiles, case.header.compressed.end, 0);
    for number in 0..tiles.count() {
        let mut size = frame.len() - start;
        if number + 1 < tiles.count() {
            size = u32::from_be_bytes(*frame[start..].first_chunk().unwrap()) as usize;
            start += 4;
        }
        let area = tiles.cells(number).upsampled((3, 3));
        let mut replay = Replay::new(&frame[start..start + size]);
        replay.read(128);
        let (mut real, mut ideal) = (0.0, 0.0);
        let blocks = case.blocks().filter(|block| area.contains(block.modes.area().origin()));
        for element in blocks.flat_map(|block| &block.detail.syntax) {
            let state = (element.bit as usize, element.range.into(), element.offset.into());
            ensure!(state == (8 * start + replay.next_bit - 8, replay.range, replay.value), "{element:?} is elsewhere");
            let mut sum = 0.0;
            for decision in probabilities::decisions(element) {
                let (value, bits) = replay.read(decision.probability);
                // The range has eight bits, so a rare value may cost up to one bit less.
                ensure!(
                    value == decision.value && (bits + decision.chance().log2()).abs() <= 1.0,
                    "{element:?} differs"
                );
                (sum, ideal, count) = (sum + bits, ideal - decision.chance().log2(), count + 1);
            }
            ensure!((sum - f64::from(element.bits)).abs() < 1e-3, "{element:?} takes {sum} bits");
            real += sum;
        }
        ensure!((real - ideal).abs() < 4.0 + 0.02 * real, "tile {number} has {real} bits, for chances worth {ideal}");
        let superblocks = case.trace.ctus.iter().filter(|it| area.contains(it.area.origin()));
        let bits: f64 = superblocks.map(|it| f64::from(it.bits)).sum();
        ensure!(
            area.area() == 0 || (bits - 8.0 * size as f64).abs() < 0.5,
            "tile {number} has {bits} bits in {size} bytes"
        );
        start += size;
    }
    Ok(count)
}

pub(super) fn slots(case: &Case) -> Verdict {
    let (id, header) = (case.picture.id, case.header);
    for reference in header.references.iter().filter(|it| it.picture.is_some()) {
        ensure!(header.slots[usize::from(reference.slot)] == reference.picture, "{reference:?} is not in its slot");
    }
    ensure!(header.contexts[usize::from(header.context())] == header.sources.probabilities, "it loads another context");
    let Some((next, decoded)) = case.index.picture(id + 1).zip(case.others.get(&(id + 1))) else { return Ok(0) };
    let following = tables_of(decoded).header.as_ref().unwrap();
    for (slot, after) in
        family::slots(next).unwrap().iter().enumerate().filter(|_| following.frame_type != FrameType::Key)
    {
        let expected = if header.refresh_frame_flags >> slot & 1 == 1 { Some(id) } else { header.slots[slot] };
        ensure!(after.picture == expected, "slot {slot} goes on with {:?}", after.picture);
    }
    for context in (0..4).filter(|_| !following.is_independent()) {
        let is_saved = header.refresh_frame_context && usize::from(header.context()) == context;
        let expected = if is_saved { Some(id) } else { header.contexts[context] };
        ensure!(following.contexts[context] == expected, "context {context} goes on with another");
    }
    Ok(1)
}

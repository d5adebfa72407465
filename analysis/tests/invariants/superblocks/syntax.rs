//! Partitions, symbols, bits and slots.

use blockscope_analysis::internal::family;
use blockscope_av1::internal::Partition;
use blockscope_core::Rect;
use blockscope_core::trace::CodedElement;

use super::{Block, Case, positions};
use crate::Verdict;

pub(super) fn tiling(case: &Case) -> Verdict {
    let bounds = case.header.coded_format().bounds();
    let cells = Rect::new(0, 0, (bounds.w + 3) / 4, (bounds.h + 3) / 4);
    let mut covers = vec![0; cells.area() as usize];
    for unit in &case.trace.units {
        let own = unit.area.subsampled((2, 2)).intersection(cells).unwrap_or_default();
        positions(own).for_each(|cell| covers[(cell.y * cells.w + cell.x) as usize] += 1);
    }
    ensure!(covers.iter().all(|&count| count == 1), "a cell has no block, or several");
    ensure!(case.tables.blocks.len() == case.trace.units.len(), "the tables have other blocks");
    ensure!(case.tables.tx_types.len() == case.trace.transforms.len(), "the tables have other transform blocks");
    Ok(covers.len())
}

pub(super) fn partitions(case: &Case, block: &Block) -> Verdict {
    let (steps, area) = (&block.story.partitions, block.modes.area());
    let mut side = 1 << case.header.sequence.log2_superblock;
    for (i, &(square, partition)) in steps.iter().enumerate() {
        ensure!(square == Rect::new(area.x & -side, area.y & -side, side, side), "step {i} is {square:?}");
        ensure!(partition == Partition::Split || i + 1 == steps.len(), "step {i} is {partition:?}");
        side /= 2;
    }
    let (Rect { w, .. }, last) = *steps.last().ok_or("it has none")?;
    let sizes: &[_] = match last {
        Partition::None => &[(w, w)],
        Partition::Split => &[(4, 4)],
        Partition::Horizontal => &[(w, w / 2)],
        Partition::Vertical => &[(w / 2, w)],
        Partition::HorizontalA | Partition::HorizontalB => &[(w, w / 2), (w / 2, w / 2)],
        Partition::VerticalA | Partition::VerticalB => &[(w / 2, w), (w / 2, w / 2)],
        Partition::Horizontal4 => &[(w, w / 4)],
        Partition::Vertical4 => &[(w / 4, w)],
    };
    ensure!(sizes.contains(&(area.w, area.h)), "{last:?} of {w} has no such block");
    ensure!(case.tables.blocks[block.index].partition == last, "the picture-level trace has another");
    Ok(1)
}

/// The specification's 8.2.6: the symbol, and the range that it leaves before renormalisation.
fn decode(&CodedElement { range, offset, .. }: &CodedElement, cdf: &[u16]) -> (i32, u32) {
    let mut above = u32::from(range);
    for (symbol, &up_to) in cdf.iter().enumerate() {
        let bound =
            (((u32::from(range) >> 8) * ((32_768 - u32::from(up_to)) >> 6)) >> 1) + 4 * (cdf.len() - symbol - 1) as u32;
        if u32::from(offset) >= bound {
            return (symbol as i32, above - bound);
        }
        above = bound;
    }
    (-1, 0)
}

pub(super) fn symbols(case: &Case, block: &Block) -> Verdict {
    let (elements, cdfs) = (&block.detail.syntax, &block.story.cdfs);
    ensure!(elements.len() == cdfs.len(), "{} elements have {} CDFs", elements.len(), cdfs.len());
    for (i, (element, cdf)) in elements.iter().zip(cdfs).enumerate().filter(|(_, (_, cdf))| !cdf.is_empty()) {
        ensure!(cdf.is_sorted() && cdf.last() == Some(&32_768), "{} has the CDF {cdf:?}", element.name);
        let (symbol, range) = decode(element, cdf);
        ensure!(symbol == element.value, "{element:?} decodes as {symbol} with {cdf:?}");
        let bits = (f64::from(element.range) / f64::from(range)).log2();
        ensure!((bits - f64::from(element.bits)).abs() < 1e-3, "{element:?} takes {bits} bits");
        let shift = range.leading_zeros() - 16;
        let follows =
            |next: &CodedElement| (u32::from(next.range), next.bit) == (range << shift, element.bit + u64::from(shift));
        ensure!(elements.get(i + 1).is_none_or(follows), "a symbol is missing after {element:?}");
    }
    let (sum, own) =
        (elements.iter().map(|it| f64::from(it.bits)).sum::<f64>(), case.trace.units[block.index].bits.total());
    ensure!((sum - f64::from(own)).abs() < 0.01 + 1e-5 * sum, "they have {sum} bits and the block {own}");
    Ok(elements.len())
}

pub(super) fn tile_data(case: &Case) -> Verdict {
    let (trace, own_syntax) = (case.trace, &case.picture.annex().ctu_syntax);
    let mut first = 0;
    for tile in trace.ctus.chunk_by(|a, b| a.tile == b.tile) {
        for (place, superblock) in (first..).zip(tile) {
            let own = own_syntax.get(&place).into_iter().flatten().map(|element| f64::from(element.bits));
            let sum: f64 =
                own.chain(superblock.units.of(&trace.units).iter().map(|unit| unit.bits.total().into())).sum();
            let rest = f64::from(superblock.bits) - sum;
            // The last one also has what closes the tile.
            let is_right = if place + 1 == first + tile.len() { rest > 0.0 } else { rest.abs() < 0.01 + 1e-5 * sum };
            ensure!(is_right, "superblock {place} has {rest} bits besides its symbols");
        }
        // The decoder begins by reading 15 bits.
        let elements = own_syntax.get(&first).unwrap_or(&trace.details[tile[0].units.start as usize].syntax);
        let end = (elements[0].bit - 15) as f64 + tile.iter().map(|it| f64::from(it.bits)).sum::<f64>();
        first += tile.len();
        let obu = case.index.pictures[case.picture.id as usize].info.slices[tile[0].slice as usize].nal;
        let size = 8.0 * f64::from(case.index.nals[obu as usize].size);
        let ends_group = trace.ctus.get(first).is_none_or(|next| next.slice != tile[0].slice);
        ensure!(
            if ends_group { (end - size).abs() < 0.5 } else { end < size },
            "tile {} ends at bit {end} of {size}",
            tile[0].tile
        );
    }
    Ok(first)
}

pub(super) fn slots(case: &Case) -> Verdict {
    let id = case.picture.id;
    for reference in case.header.references.iter().filter(|_| !case.header.frame_type.is_intra()) {
        ensure!(
            case.header.slots[usize::from(reference.slot)] == reference.picture,
            "{reference:?} is not in its slot"
        );
    }
    let Some(next) = case.index.picture(id + 1).and_then(family::slots) else { return Ok(0) };
    // Showing a key frame again fills all slots with it, and a new sequence may empty them.
    let is_reset = next.iter().all(|slot| slot.picture == next[0].picture);
    for (slot, after) in next.iter().enumerate().filter(|_| !is_reset) {
        let expected =
            if case.header.refresh_frame_flags >> slot & 1 == 1 { Some(id) } else { case.header.slots[slot] };
        ensure!(after.picture.is_none() || after.picture == expected, "slot {slot} goes on with {:?}", after.picture);
    }
    Ok(8)
}

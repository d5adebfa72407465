//! The bits of scaling lists, counted each time that a parameter set is sent.

use std::io;

use blockscope_core::what_if::WhatIf;

use super::Row;
use super::sums::{Count, Peak};
use crate::{Index, Stream};

/// A set counts for the picture that follows it, or at the end for the last. `rows` ascend.
pub(super) fn add_parameter_sets(rows: &mut [Row], stream: &Stream, index: &Index, what_if: &WhatIf) -> io::Result<()> {
    let Some(mut reader) = index.checkpoints.get(0).map(|(_, reader)| reader.fork()) else { return Ok(()) };
    let has_design = index.pictures.iter().any(|picture| picture.design().is_some());
    let mut next = index.picture_ids().last().filter(|_| index.complete);
    let with_picture = index.nals.iter().rev().filter_map(|nal| {
        next = nal.picture.or(next);
        next.filter(|_| !nal.header.is_vcl).map(|id| (nal, id))
    });
    for (nal, id) in Vec::from_iter(with_picture).into_iter().rev() {
        // A design in the SPS says how the lists after it are coded.
        if has_design && nal.header.type_name == "SPS_NUT" {
            reader.push(0, &stream.read_nal(nal)?.bytes, &mut Vec::new(), None);
        }
        let row = rows.binary_search_by_key(&id, |row| row.picture).ok();
        let Some(Row { picture, tally, .. }) = row.map(|row| &mut rows[row]) else { continue };
        let Some(set) = reader.scaling_lists_in(&stream.read_nal(nal)?.bytes) else { continue };
        let picture = &index.pictures[*picture as usize];
        let costs = if nal.header.layer == picture.info.layer {
            picture.scaling_costs(what_if, &set)
        } else {
            what_if.list_costs(stream.codec_id(), &set, None)
        };
        for cost in costs {
            tally.count(Count::ScalingBits, cost.real_bits, cost.bits.unwrap_or(cost.real_bits));
            tally.other.count(Count::UnsendableLists, cost.bits.is_none());
            tally.other.reach(Peak::ListError, cost.largest_error.into());
        }
        for sums in [&mut tally.real, &mut tally.other] {
            sums.scaling_percent =
                100.0 * sums.counts[Count::ScalingBits as usize] as f64 / (8 * stream.file_size()) as f64;
        }
    }
    Ok(())
}

//! Reference picture lists (8.2.4).

use std::cmp::Reverse;

use blockscope_core::index::{Reference, SliceType};

use super::buffer::{Buffer, Mark, Numbering, Stored};
use crate::headers::{ListEntry, Modification, OrderCounting, Presence, SliceHeader, Sps, Structure};

/// The lists of a slice of the frame or field with this POC.
pub(super) fn build(buffer: &Buffer, sps: &Sps, slice: &SliceHeader, poc: i32) -> [Vec<ListEntry>; 2] {
    let SliceHeader { frame_num, structure, .. } = *slice;
    let numbering = Numbering { frame_num, frame_num_bits: sps.frame_num_bits, structure };
    let marked = |mark| {
        let has = |frame: &&Stored| {
            frame.marks.contains(&mark) && (structure != Structure::Frame || frame.is(mark, structure))
        };
        buffer.frames.iter().filter(has).collect::<Vec<_>>()
    };
    let mut long_term = marked(Mark::LongTerm);
    long_term.sort_by_key(|frame| frame.long_term_index);
    let initial = |short_term: &[&Stored]| {
        [entries(short_term, Mark::ShortTerm, structure), entries(&long_term, Mark::LongTerm, structure)].concat()
    };
    let mut short_term = marked(Mark::ShortTerm);
    let mut lists = match slice.slice_type {
        SliceType::I => return Default::default(),
        SliceType::P => {
            short_term.sort_by_key(|frame| Reverse(numbering.wrapped(frame)));
            [initial(&short_term), Vec::new()]
        }
        SliceType::B => {
            if matches!(sps.order_counting, OrderCounting::LowBits(_)) {
                short_term.retain(|frame| frame.presence != Presence::NonExisting);
            }
            let lists = [false, true].map(|future_first| {
                short_term.sort_by_key(|frame| {
                    let own = Structure::Frame.poc(frame.poc);
                    ((own > poc) != future_first, own.abs_diff(poc))
                });
                initial(&short_term)
            });
            swap_if_equal(lists)
        }
    };
    for (i, list) in lists.iter_mut().enumerate() {
        list.truncate(slice.references[i] as usize);
        modify(list, &slice.modifications[i], buffer, numbering, poc);
        list.truncate(slice.references[i] as usize);
        list.shrink_to_fit();
    }
    lists
}

fn swap_if_equal(mut lists: [Vec<ListEntry>; 2]) -> [Vec<ListEntry>; 2] {
    if lists[1].len() > 1 && lists[0] == lists[1] {
        lists[1].swap(0, 1);
    }
    lists
}

/// The frames, or their fields in alternating parity from that of the current field (8.2.4.2.5).
fn entries(frames: &[&Stored], mark: Mark, current: Structure) -> Vec<ListEntry> {
    let of = |structure| {
        frames.iter().filter(move |frame| frame.is(mark, structure)).map(move |frame| frame.entry(structure))
    };
    let Some(parity) = current.parity() else { return of(current).collect() };
    let (mut same, mut opposite) = (of(current), of(Structure::FIELDS[1 - parity]));
    frames.iter().flat_map(|_| [same.next(), opposite.next()]).flatten().collect()
}

fn modify(list: &mut Vec<ListEntry>, steps: &[Modification], buffer: &Buffer, numbering: Numbering, poc: i32) {
    let (current, range) = numbering.current();
    let mut predicted = current;
    for (place, &step) in steps.iter().enumerate() {
        let (mark, number) = match step {
            Modification::LongTerm(number) => (Mark::LongTerm, number),
            Modification::ShortTerm(difference) => {
                predicted = (predicted + difference).rem_euclid(range);
                (Mark::ShortTerm, if predicted > current { predicted - range } else { predicted })
            }
        };
        let lost = ListEntry {
            source: buffer.frames.last().and_then(|frame| frame.source),
            poc: [poc; 2],
            long_term: mark == Mark::LongTerm,
            ..ListEntry::nothing(numbering.structure)
        };
        let entry =
            buffer.find(mark, number, numbering).map_or(lost, |(i, structure)| buffer.frames[i].entry(structure));
        if let Some(later) = list[place..].iter().position(|other| *other == entry) {
            list.remove(place + later);
        }
        list.insert(place, entry);
    }
}

pub(super) fn describe(entry: &ListEntry) -> Reference {
    Reference {
        picture: entry.source.filter(|_| entry.presence == Presence::Decoded),
        poc: entry.structure.poc(entry.poc),
        long_term: entry.long_term,
        inter_layer: false,
    }
}

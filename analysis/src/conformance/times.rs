//! Holds the wrapper's times against one another and against the stream's output order.

use blockscope_core::{Fault, FaultKind};

use crate::timing::{Leads, Pacing, first_of_units};
use crate::{Index, Picture};

/// H.222.0 lets H.264, HEVC and VVC wait so many seconds in a decoder's buffers.
const MAX_WAIT: f64 = 10.0;

fn fault(picture: &Picture, message: String) -> Fault {
    Fault::new(FaultKind::Timing, message).in_picture(picture.info.id)
}

/// The first of many faults that have one cause, with their number.
pub(super) fn first_of(mut faults: impl Iterator<Item = Fault>) -> Option<Fault> {
    let mut first = faults.next()?;
    match faults.count() {
        0 => {}
        1 => first.message += " (and so for one more picture)",
        more => first.message += &format!(" (and so for {more} more pictures)"),
    }
    Some(first)
}

pub(super) fn check(index: &Index) -> Vec<Fault> {
    let units = first_of_units(index.pictures.iter());
    let mut faults = gaps(index);
    let steps_back = steps_back(&units);
    faults.extend(first_of(against_output_order(index, &units, &steps_back)));
    // A muxer that leaves out the decoding times makes them go back all the time.
    match steps_back.len() * 20 > units.len() {
        true => faults.extend(first_of(steps_back.into_iter())),
        false => faults.extend(steps_back),
    }
    let real_time = || units.iter().filter(|unit| unit.stamp.is_real_time).map(|&unit| (unit, Leads::of(unit)));
    let mut check_leads = |message: fn(Leads) -> Option<String>| {
        faults.extend(first_of(real_time().filter_map(|(unit, leads)| Some(fault(unit, message(leads)?)))));
    };
    check_leads(|it| (it.delay < 0.0).then(|| format!("its PTS is {:.3} s before its DTS", -it.delay)));
    check_leads(|it| {
        (it.decoding < 0.0).then(|| format!("by the PCR, it arrives {:.3} s after its DTS", -it.decoding))
    });
    check_leads(|it| {
        let wait = it.decoding;
        (wait > MAX_WAIT)
            .then(|| format!("by the PCR, it arrives {wait:.3} s before its DTS; at most {MAX_WAIT} are allowed"))
    });
    faults
}

fn unannounced(picture: &Picture) -> &'static str {
    if picture.stamp.is_real_time { ", and no discontinuity is announced" } else { "" }
}

fn gaps(index: &Index) -> Vec<Fault> {
    let describe = |(id, missing)| {
        let picture = &index.pictures[id as usize];
        let time = picture.decoding_time().or(picture.time).unwrap_or_default();
        let message = format!("the time jumps ahead by {missing:.3} s, to {time:.3} s");
        match picture.stamp.gap > 0.0 || picture.stamp.begins_segment {
            true => fault(picture, format!("{message}: a segment or fragment is missing before this picture")),
            false => fault(picture, format!("{message}{}", unannounced(picture))),
        }
    };
    Pacing::of(index.pictures.iter()).into_iter().flat_map(|pacing| pacing.gaps).map(describe).collect()
}

fn steps_back(units: &[&Picture]) -> Vec<Fault> {
    let mut latest = None;
    let step_back = |unit: &&Picture| {
        latest = latest.filter(|_| !unit.stamp.is_discontinuous);
        let time = unit.decoding_time()?;
        let before: f64 = latest.replace(time).filter(|&before| time < before)?;
        let message =
            format!("the decoding time runs backwards, from {before:.3} s to {time:.3} s{}", unannounced(unit));
        Some(fault(unit, message))
    };
    units.iter().filter_map(step_back).collect()
}

/// Pictures on two sides of a discontinuity, or of one of the `steps_back`, are not compared.
fn against_output_order<'a>(
    index: &'a Index,
    units: &[&Picture],
    steps_back: &[Fault],
) -> impl Iterator<Item = Fault> + use<'a> {
    let announced = units.iter().filter(|unit| unit.stamp.is_discontinuous).map(|unit| unit.info.id);
    let mut breaks: Vec<_> = announced.chain(steps_back.iter().filter_map(|fault| fault.picture)).collect();
    breaks.sort_unstable();
    let layer = units.first().map_or(0, |first| first.info.layer);
    let timed =
        move || index.shown_in(layer).filter_map(|shown| Some((&index.pictures[shown.info.id as usize], shown.time?)));
    timed().zip(timed().skip(1)).filter_map(move |((before, earlier), (picture, time))| {
        let [own_run, other_run] = [picture, before].map(|it| breaks.partition_point(|&id| id <= it.info.id));
        let contradicts = own_run == other_run && time < earlier;
        contradicts.then(|| {
            let id = index.numbered_from + before.info.id;
            fault(picture, format!("its presentation time of {time:.3} s contradicts the output order: it follows picture {id} at {earlier:.3} s"))
        })
    })
}

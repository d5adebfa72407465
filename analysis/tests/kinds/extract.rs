//! Every picture of every kind of stream can be taken out, and is then still the same.

use std::ops::RangeInclusive;
use std::sync::Arc;

use blockscope_analysis::internal::extract::Extract;
use blockscope_analysis::internal::repeats::cause_of;
use blockscope_analysis::{Stream, Verification};
use blockscope_core::Frame;
use blockscope_core::index::PictureId;

use crate::wrappers::{superframes, track_of};
use crate::{Listed, open};

fn extract(stream: &Arc<Stream>, pictures: RangeInclusive<PictureId>) -> (Extract, Vec<u8>) {
    let extract = Extract::of(stream, pictures, None, &mut || true).unwrap();
    let mut bytes = Vec::new();
    extract.write(&mut bytes).unwrap();
    (extract, bytes)
}

fn with_all_layers(bytes: Vec<u8>) -> Arc<Stream> {
    let stream = Stream::opener().all_layers().bytes("test", bytes).unwrap();
    stream.index_all();
    stream
}

fn frame(stream: &Arc<Stream>, id: PictureId) -> Frame {
    stream.decode([id], &Default::default()).next().unwrap().frame.clone()
}

fn decoded(stream: &Stream) -> Vec<PictureId> {
    stream.index().pictures.iter().filter(|picture| !picture.info.skipped).map(|picture| picture.info.id).collect()
}

fn messages(stream: &Arc<Stream>) -> Vec<String> {
    let report = Verification::run(stream, decoded(stream), None, || true);
    report.findings.iter().map(|finding| cause_of(&finding.message)).collect()
}

/// AV1 and VP9 are cut between temporal units, so the frames of the one that has a frame and of the one that shows it come along.
fn last_of_its_units(listed: &Listed, stream: &Stream, id: PictureId) -> PictureId {
    let (index, mut units) = (stream.index(), Vec::new());
    // In IVF, a header of twelve bytes comes before each sample.
    let samples = if listed.is("vp9") { superframes(&listed.bytes()) } else { Vec::new() };
    let mut starts = vec![32];
    samples.iter().for_each(|sample| starts.push(starts[starts.len() - 1] + 12 + sample.nals[0].len() as u64));
    for nal in index.nals.iter() {
        let is_first = listed.is("vp9") && nal.offset >= starts[units.len()];
        units.extend((is_first || nal.header.type_name == "OBU_TEMPORAL_DELIMITER").then(Vec::new));
        units.last_mut().unwrap().extend(nal.picture);
    }
    let own = units.iter().position(|unit| unit.contains(&id)).unwrap();
    let shown = index.pictures[id as usize].output_position.map_or(own, |position| position as usize);
    *units[own].iter().chain(&units[shown]).last().unwrap()
}

/// The picture hashes that the encoders wrote come along, so `verify` is a check from outside.
#[test]
fn each_picture_keeps_its_samples_and_gains_no_finding() {
    for listed in Listed::all() {
        let whole = with_all_layers(listed.bytes());
        let (pictures, known) = (decoded(&whole), messages(&whole));
        for &id in pictures.iter().rev().step_by(pictures.len().div_ceil(8)) {
            let case = format!("picture {id} of {}", listed.path);
            let (extract, bytes) = extract(&whole, id..=id);
            assert!(extract.exact && extract.bytes == bytes.len() as u64, "{case}");
            let last = if listed.has_slots() { last_of_its_units(&listed, &whole, id) } else { id };
            assert_eq!(extract.pictures.last(), Some(&last), "{case}");
            let new = with_all_layers(bytes);
            let place = extract.wanted[0].picture;
            assert!(frame(&new, place) == frame(&whole, id), "{case}");
            let hashes = |stream: &Stream, id: PictureId| stream.index().pictures[id as usize].info.hashes.clone();
            assert_eq!(hashes(&new, place), hashes(&whole, id), "{case}");
            let found = messages(&new);
            assert!(found.iter().all(|message| known.contains(message)), "{case}: {found:?}");
        }
    }
}

#[test]
fn the_wrapper_makes_no_difference() {
    for listed in Listed::all().filter(|listed| listed.is("open-gop")) {
        let raw = open(&listed.bytes());
        let last = decoded(&raw).pop().unwrap();
        let expected = extract(&raw, last - 1..=last).1;
        let track = track_of(&listed, &raw, false);
        for (name, mux, _) in track.muxers() {
            assert!(extract(&open(&mux(&track)), last - 1..=last).1 == expected, "{} in {name}", listed.path);
        }
    }
}

#[test]
fn a_later_random_access_point_spares_what_came_before() {
    for listed in Listed::all().filter(|listed| listed.is("open-gop") || listed.is("gradual-refresh")) {
        let whole = open(&listed.bytes().repeat(2));
        let last = decoded(&whole).pop().unwrap();
        let (extract, _) = extract(&whole, last..=last);
        let first = &whole.index().pictures[extract.pictures[0] as usize].info.clone();
        assert!(first.id >= last / 2 && first.random_access.is_some(), "{}: {extract}", listed.path);
    }
}

#[test]
fn with_damage_at_seeded_places_a_picture_is_as_wrong_as_it_was() {
    let mut seed = 32u64;
    let mut below = |count: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as usize % count
    };
    let mut tried = 0;
    for listed in Listed::all().filter(|listed| !listed.is("grid")) {
        for round in 0..4 {
            let mut bytes = listed.bytes();
            let start = bytes.len() / 4 + below(bytes.len() / 2);
            match round % 2 {
                0 => bytes[start] ^= 1 << below(8),
                _ => drop(bytes.drain(start..start + below(bytes.len() / 8))),
            }
            let Ok(whole) = Stream::opener().all_layers().bytes("test", bytes) else { continue };
            whole.index_all();
            let Some(id) = decoded(&whole).pop() else { continue };
            let (extract, bytes) = extract(&whole, id..=id);
            let case = format!("round {round} of {}: {extract}", listed.path);
            assert!(extract.exact, "{case}");
            assert!(frame(&with_all_layers(bytes), extract.wanted[0].picture) == frame(&whole, id), "{case}");
            tried += 1;
        }
    }
    assert!(tried > 100, "{tried}");
}

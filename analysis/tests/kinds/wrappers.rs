//! One stream gives the same pictures, rates and findings in every wrapper.

use std::sync::Arc;

use blockscope_analysis::{Stream, conformance};
use blockscope_core::Frame;

use crate::muxers::{LABELS, Sample, Track};
use crate::{Listed, open};

/// For a stream that states none.
const FRAME_RATE: f64 = 25.0;

/// All that must not depend on the wrapper, but the rates.
#[derive(PartialEq)]
struct Reading {
    frames: Vec<Frame>,
    findings: Vec<String>,
}

impl Reading {
    fn of(stream: &Arc<Stream>) -> Self {
        let index = stream.index();
        let pictures: Vec<_> = stream.decode(index.output_order().iter().copied(), &Default::default()).collect();
        let of_pictures = pictures.iter().flat_map(|picture| index.verify_picture(picture));
        let all = index.findings.iter().cloned().chain(of_pictures).chain(conformance::check(stream));
        let findings = all.map(|finding| finding.message).filter(|message| !message.contains("wrapper is not known"));
        Self { findings: findings.collect(), frames: pictures.iter().map(|picture| picture.frame.clone()).collect() }
    }
}

fn temporal_units(raw: &Stream) -> Vec<Sample> {
    let index = raw.index();
    let mut samples: Vec<Sample> = Vec::new();
    for (nal, syntax) in index.nals.iter().zip(raw.all_syntax()) {
        if nal.header.type_name == "OBU_TEMPORAL_DELIMITER" {
            samples.push(Sample { nals: Vec::new(), shown_at: samples.len() as u32, is_sync: false, is_whole: true });
        }
        let sample = samples.last_mut().unwrap();
        sample.nals.push(syntax.unwrap().bytes);
        sample.is_sync |= nal.picture.is_some_and(|id| index.pictures[id as usize].info.starts_sequence);
    }
    samples
}

/// The samples of an IVF file of VP9.
pub(crate) fn superframes(file: &[u8]) -> Vec<Sample> {
    let (mut rest, mut samples) = (&file[32..], Vec::new());
    while let Some(&size) = rest.first_chunk() {
        let sample;
        (sample, rest) = rest[12..].split_at(u32::from_le_bytes(size) as usize);
        // show_existing_frame and frame_type come one bit later in profile 3.
        let is_sync = sample[0] & if sample[0] >> 4 == 0xb { 0b0110 } else { 0b1100 } == 0;
        samples.push(Sample { nals: vec![sample.to_vec()], shown_at: samples.len() as u32, is_sync, is_whole: true });
    }
    samples
}

/// A sample for each access unit, or with `by_fields` for each field.
fn access_units(raw: &Stream, by_fields: bool) -> Vec<Sample> {
    let index = raw.index();
    let per_picture = 1 + u32::from(by_fields);
    let base = index.layers()[0];
    let mut samples: Vec<Sample> = Vec::new();
    // What has come since the last slice, and leads up to the next.
    let mut leading = Vec::new();
    let mut current = None;
    for (nal, syntax) in index.nals.iter().zip(raw.all_syntax()) {
        let bytes = syntax.unwrap().bytes;
        let is_suffix = nal.header.type_name.starts_with("SUFFIX") || nal.header.type_name == "EOS_NUT";
        if let Some(id) = nal.picture.filter(|_| nal.header.layer == base) {
            // A set first bit says that first_mb_in_slice is 0.
            let begins_field = by_fields && bytes[1] & 0x80 != 0;
            let is_new = current.replace(id) != Some(id);
            let is_earlier = |other: &&blockscope_analysis::Picture| {
                let sequence = |id: u32| {
                    index
                        .pictures
                        .iter()
                        .take(id as usize + 1)
                        .filter(|it| it.info.starts_sequence && it.info.layer == base)
                        .count()
                };
                other.info.layer == base
                    && (sequence(other.info.id), other.info.poc) < (sequence(id), index.pictures[id as usize].info.poc)
            };
            if is_new || begins_field {
                let position = index.pictures.iter().filter(is_earlier).count() as u32;
                let shown_at = per_picture * position + u32::from(!is_new);
                let is_sync = is_new && index.pictures[id as usize].info.random_access.is_some();
                samples.push(Sample { nals: Vec::new(), shown_at, is_sync, is_whole: false });
            }
        }
        leading.push(bytes);
        if let Some(sample) = samples.last_mut().filter(|_| nal.header.is_vcl || is_suffix) {
            sample.nals.append(&mut leading);
        }
    }
    samples
}

/// With an end of sequence in the last sample, if the codec has one.
pub(crate) fn track_of(listed: &Listed, raw: &Stream, by_fields: bool) -> Track {
    let (index, per_picture) = (raw.index(), 1 + u32::from(by_fields));
    let labels = LABELS.iter().find(|labels| listed.is(labels.kind)).unwrap();
    let mut samples = match labels.kind {
        "av1" => temporal_units(raw),
        "vp9" => superframes(&listed.bytes()),
        _ => access_units(raw, by_fields),
    };
    let end = Some(labels.end_of_sequence.to_vec()).filter(|end| !end.is_empty());
    samples.last_mut().unwrap().nals.extend(end);
    let first = &index.pictures[0].info;
    Track {
        labels,
        samples,
        samples_per_second: raw.frame_rate().unwrap_or(FRAME_RATE) * f64::from(per_picture),
        size: [first.format.crop.w as u16, first.format.crop.h as u16],
        profile_idc: first.sequence.profile_idc,
        level_idc: first.sequence.level_idc,
    }
}

#[test]
fn every_wrapper_gives_the_pictures_rates_and_findings_of_the_raw_stream() {
    let mut complaints = Vec::new();
    for listed in Listed::all().filter(|listed| !listed.is("grid")) {
        let has_only_fields = listed.is("fields") && !listed.is("mbaff");
        for by_fields in [false].into_iter().chain(has_only_fields.then_some(true)) {
            let track = track_of(&listed, &open(&listed.bytes()), by_fields);
            let raw = open(&track.raw());
            let expected = Reading::of(&raw);
            let seconds = track.samples.len() as f64 / track.samples_per_second;
            let bits = 8 * track.samples.iter().flat_map(|sample| &sample.nals).map(Vec::len).sum::<usize>();
            let rates = [raw.frame_rate().unwrap_or(FRAME_RATE), bits as f64 / seconds];
            for (name, mux, has_times) in track.muxers() {
                let mut complain = |what: String| complaints.push(format!("{} in {name}: {what}", listed.path));
                let stream = open(&mux(&track));
                let reading = Reading::of(&stream);
                if stream.wrapper().name() != name || reading != expected {
                    let [own, others] = [&reading, &expected].map(|it| (it.frames.len(), &it.findings));
                    complain(format!("{own:?} from {}, not {others:?}", stream.wrapper().name()));
                }
                let has_rates = (has_times && track.samples.len() > 1) || raw.frame_rate().is_some();
                let found = [stream.frame_rate(), stream.contents().bit_rate()];
                // Times in milliseconds are that coarse.
                let is_near =
                    |(found, rate): (&Option<f64>, f64)| found.is_some_and(|it| (it / rate - 1.0).abs() < 0.01);
                if has_rates && !found.iter().zip(rates).all(is_near) {
                    complain(format!("the rates are {found:?}, not {rates:?}"));
                }
            }
        }
    }
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
}

//! Seeded damage to the samples and their wrappers. Set `BLOCKSCOPE_MUTATIONS` for a longer run.

use std::ops::Range;
use std::sync::LazyLock;

use blockscope_analysis::draw::{Chart, Theme};
use blockscope_analysis::internal::extract::Extract;
use blockscope_analysis::{Index, PictureReport, Salvager, conformance, records};
use blockscope_assets::ALL_SAMPLES;
use blockscope_core::nal::split_annex_b;
use blockscope_core::{Fault, FaultKind};
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;

/// How the message of every caught panic begins.
static BUG_PREFIX: LazyLock<String> =
    LazyLock::new(|| Fault::catch_bug(|| std::panic::resume_unwind(Box::new(""))).unwrap_err().message);

/// So many damaged copies of `bytes`, with the damage inside `targets`.
pub(super) fn mutations(bytes: &[u8], targets: &[Range<usize>], rounds: u32) -> impl Iterator<Item = Vec<u8>> {
    let factor = std::env::var("BLOCKSCOPE_MUTATIONS").map_or(1, |factor| factor.parse().unwrap());
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut below = move |limit: usize| random.next_u32() as usize % limit;
    (0..rounds * factor).map(move |_| {
        let mut damaged = bytes.to_vec();
        for _ in 0..=below(3) {
            let target = &targets[below(targets.len())];
            let at = (target.start + below(target.len())).min(damaged.len() - 1);
            let run = at..damaged.len().min(at + 1 + below(8));
            match below(12) {
                0 => damaged.truncate(at + 1),
                1 if run.len() < damaged.len() => drop(damaged.drain(run)),
                2 => damaged[run].fill(0),
                3 => damaged[run].fill(0xff),
                4..=6 => damaged[at] = below(256) as u8,
                _ => damaged[at] ^= 1 << below(8),
            }
        }
        damaged
    })
}

/// Runs `check` on `rounds` damaged copies of `bytes`, with the damage inside `targets`.
fn for_mutations(name: &str, bytes: &[u8], targets: &[Range<usize>], rounds: u32, check: impl Fn(&Arc<Stream>)) {
    for_mutations_with(Stream::opener().like(None), name, bytes, targets, rounds, check);
}

fn for_mutations_with(
    opener: Salvager,
    name: &str,
    bytes: &[u8],
    targets: &[Range<usize>],
    rounds: u32,
    check: impl Fn(&Arc<Stream>),
) {
    let open = |round, damaged| opener.bytes(&format!("{name}, round {round}"), damaged).ok();
    for_opened_mutations(open, bytes, targets, rounds, check);
}

fn for_opened_mutations(
    open: impl Fn(u32, Vec<u8>) -> Option<Arc<Stream>>,
    bytes: &[u8],
    targets: &[Range<usize>],
    rounds: u32,
    check: impl Fn(&Arc<Stream>),
) {
    for (round, damaged) in (0..).zip(mutations(bytes, targets, rounds)) {
        let Some(stream) = open(round, damaged) else { continue };
        assert_no_bug(&stream, stream.index_all().findings.iter());
        check(&stream);
    }
}

/// A panic in a codec is caught and reported as a finding, which must not hide it here.
fn assert_no_bug<'a>(stream: &Stream, findings: impl IntoIterator<Item = &'a Finding>) {
    for finding in findings {
        assert_ne!(finding.kind, FaultKind::Internal, "{}: {finding}", stream.name());
    }
}

#[test]
#[should_panic = "a planted bug"]
fn a_caught_panic_fails_these_tests() {
    let stream = open(ALL_SAMPLES[0].bytes);
    let bug = Fault::catch_bug(|| panic!("a planted bug")).unwrap_err();
    assert_no_bug(&stream, [&stream.index().locate(bug)]);
}

fn read_all_syntax(stream: &Arc<Stream>) {
    for (nal, syntax) in stream.index().nals.iter().zip(stream.all_syntax()) {
        let syntax = syntax.unwrap();
        assert_eq!(syntax.bytes.len(), nal.size as usize, "{}", stream.name());
        // Recording runs code that indexing does not, and its errors have no kind.
        let bug = syntax.errors.iter().find(|error| error.starts_with(&*BUG_PREFIX));
        assert_eq!(bug, None, "{}", stream.name());
    }
}

fn decode_with_traces(stream: &Arc<Stream>) {
    let index = stream.index();
    // A damaged size can ask for a legal but huge picture, which would only make the test slow.
    if index.pictures.iter().any(|picture| picture.info.format.bounds().area() > 1 << 20) {
        return;
    }
    for picture in stream.decode(index.picture_ids().take(5), &records::blocks_request()) {
        assert_no_bug(stream, &PictureReport::of(stream, &picture).findings);
        let info = &index.pictures[picture.id as usize].info;
        records::write_blocks(info, picture.trace.as_ref().unwrap(), &Default::default(), &mut std::io::sink())
            .unwrap();
    }
}

#[test]
fn damaged_wrappers() {
    let mut files = vec![("grid", heif::grid()), ("motion photo", quirks::motion_photo()), ("mini", heif::mini())];
    files.extend(FIXTURES.map(|fixture| (fixture.name, fixture.bytes.to_vec())));
    files.extend(quirks::made_up().into_iter().map(|(name, bytes, ..)| (name, bytes)));
    files.extend(captures::kinds().into_iter().chain(mxf::kinds()).chain(ivf::kinds()));
    for (name, bytes) in &files {
        // All that is not a NAL unit, and the packet headers of a transport stream.
        let index = open(bytes).index();
        let mut edges: Vec<_> =
            index.nals.iter().flat_map(|nal| [nal.offset, nal.offset + u64::from(nal.size)]).collect();
        edges.extend([0, bytes.len() as u64]);
        edges.sort_unstable();
        let gaps = edges.chunks(2).map(|gap| gap[0] as usize..gap[1] as usize);
        let targets: Vec<_> =
            gaps.flat_map(|gap| gap.clone().step_by(16).map(move |start| start..gap.end.min(start + 16))).collect();
        for_mutations(name, bytes, &targets, 200, |stream| {
            stream.contents().lines();
            conformance::check(stream);
            read_all_syntax(stream);
        });
    }
}

#[test]
fn damaged_av1() {
    damage_temporal_units(av1::kinds());
}

#[test]
fn damaged_vp9() {
    damage_temporal_units(vp9::kinds());
}

fn damage_temporal_units(files: Vec<(&'static str, Vec<u8>)>) {
    for (name, bytes) in files {
        let index = open(&bytes).index();
        // Each unit's start, with the wrapper's bytes before it.
        let starts = index.nals.iter().map(|nal| (nal.offset as usize).saturating_sub(16)..nal.offset as usize + 24);
        let targets: Vec<_> = starts.chain(std::iter::once(0..index.nals[0].offset as usize + 1)).collect();
        for_mutations(name, &bytes, &targets, 100, |stream| {
            stream.contents().lines();
            conformance::check(stream);
            read_all_syntax(stream);
        });
        for_mutations(name, &bytes, &targets, 6, |stream| {
            let index = stream.index();
            if index.pictures.iter().all(|picture| picture.info.format.bounds().area() < 1 << 20) {
                assert_no_bug(stream, &decode(stream).1);
                _ = Extract::of(stream, 1..=1, None, &mut || true);
            }
        });
    }
}

#[test]
fn damaged_files_without_an_index_or_a_key() {
    let sound = open(&wrapped("with-sound.mov"));
    for (name, opener, bytes) in [
        ("own sets", Stream::opener().like(None), unindexed::with_sets(HEVC_422, |_| vec![0x21; 99])),
        ("lent sets", Stream::opener().like(&*sound), unindexed::interrupted(&wrapped("with-sound.mov"))),
        ("cenc", encrypted::opener(), wrapped("cenc.mp4")),
        ("SAMPLE-AES", encrypted::opener(), faults::file("sample-aes.ts")),
        ("cbcs", encrypted::opener(), encrypted::fragmented(HEVC_422, 40)),
    ] {
        for_mutations_with(opener, name, &bytes, std::slice::from_ref(&(0..bytes.len())), 200, read_all_syntax);
    }
}

#[test]
fn damaged_headers() {
    for sample in ALL_SAMPLES.iter().filter(|sample| !sample.name.ends_with(".ivf") && !sample.name.ends_with(".webm"))
    {
        let headers: Vec<_> =
            split_annex_b(sample.bytes).take(14).map(|nal| nal.start..nal.end.min(nal.start + 120)).collect();
        for_mutations(sample.name, sample.bytes, &headers, 200, read_all_syntax);
        for_mutations(sample.name, sample.bytes, &headers, 12, decode_with_traces);
    }
}

#[test]
fn damaged_metadata_costs_no_picture() {
    for extension in ["264", "265", "266"] {
        let name = format!("{}/tests/files/fixtures/metadata/metadata.{extension}", env!("CARGO_MANIFEST_DIR"));
        let bytes = std::fs::read(&name).unwrap();
        let sound = open(&bytes);
        let index = sound.index();
        let units = index.nals.iter().filter(|nal| index.contents_of(nal).is_some());
        let payloads: Vec<_> =
            units.map(|nal| nal.offset as usize + 3..nal.offset as usize + nal.size as usize).collect();
        assert!(payloads.len() >= 4);
        let others = |index: &Index| -> Vec<_> {
            let is_metadata = |name: &str| name.contains("SEI") || name.starts_with("UNSPEC");
            index.nals.iter().filter(|it| !is_metadata(it.header.type_name)).map(|it| (it.header, it.size)).collect()
        };
        for_mutations(&name, &bytes, &payloads, 400, |stream| {
            read_all_syntax(stream);
            let damaged = stream.index();
            Chart::of_brightness(&damaged, &[0, 1, 2, 3]).figure(Theme::Dark);
            // Damage may also cut the file, or make or break a start code.
            if others(&damaged) == others(&index) {
                assert!(damaged.output_order().iter().eq(index.output_order().iter()), "{}", stream.name());
            }
        });
    }
}

#[test]
fn damaged_slice_data() {
    for sample in ALL_SAMPLES {
        let index = open(sample.bytes).index();
        let slices = index.nals.iter().filter(|nal| nal.header.is_vcl).take(5);
        let slices: Vec<_> =
            slices.map(|nal| nal.offset as usize + 2..nal.offset as usize + nal.size as usize).collect();
        for_mutations(sample.name, sample.bytes, &slices, 8, decode_with_traces);
    }
}

#[test]
fn damaged_playlists_and_segments() {
    let segments = [("hls/all.m3u8", "v1-1.ts"), ("dash/all.mpd", "chunk-stream0-00002.m4s")];
    let texts = playlists::PLAYLISTS.map(|name| (name, name.rsplit('/').next().unwrap()));
    for (playlist, name) in texts.into_iter().chain(segments) {
        let copy = playlists::Copy::of(playlist);
        let path = copy.playlist.with_file_name(name);
        let bytes = std::fs::read(&path).unwrap();
        let open = |_, damaged| {
            std::fs::write(&path, damaged).unwrap();
            Stream::opener().path(&copy.playlist).ok()
        };
        for_opened_mutations(open, &bytes, &[0..bytes.len() / 2, bytes.len() / 2..bytes.len()], 100, |stream| {
            stream.contents().lines();
            assert_no_bug(stream, &conformance::check(stream));
        });
    }
}

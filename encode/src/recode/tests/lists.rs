//! Scaling lists that are written are held to a reader of their own, to the bits of their what-ifs, and to the decoders.

use blockscope_core::internal::codes::bytes_of;
use blockscope_core::internal::design::{list_codes, read_lists, restated};
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::trace::{ListOrigin, ScalingListSet};
use blockscope_core::what_if::WhatIfOption;

use super::designs::turning;
use super::*;

const LOSSY: &[&str] = &[
    "scaling=predicted,scaling-residual=half",
    "scaling-residual=step-2",
    "scaling-residual=step-255",
    "scaling-steps=1,2,3,9",
    "scaling-halve=drop,scaling-codes=cheaper",
    "scaling-halve=filter,scaling-fold=on",
    "scaling-steps=255,1,1,2,scaling-halve=filter,scaling-fold=on,scaling-codes=cheaper",
];

fn codings(kit: &Kit) -> Vec<String> {
    let values = WhatIfOption::named("scaling").unwrap().values.iter().map(|(value, _)| value);
    let values = values.filter(|value| kit.name == "hevc" || !value.starts_with("old"));
    values.map(|value| format!("scaling={value}")).chain(["scaling-fold=on,scaling-codes=cheaper".into()]).collect()
}

/// Each list is the default, a repeat of the one before with or without its DC, a rising one, a symmetric one, or noise.
fn seeded(kit: &Kit, seed: u32) -> Vec<ScalingList> {
    let mut state = seed.wrapping_mul(2_654_435_761);
    let mut random = move |below: u32| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        ((state >> 16) % below) as u8
    };
    let mut lists = (kit.codec.default_lists)();
    for i in 0..lists.len() {
        let (kind, base, side) = (random(6), 1 + random(40), usize::from(lists[i].side));
        let before = lists[i.saturating_sub(1)].clone();
        let list = &mut lists[i];
        let diagonal = |at: usize| (at % side + at / side) as u8;
        (list.coded, list.dc) = match kind {
            0 => continue,
            1 | 2 if before.side == list.side => (before.coded, list.dc.map(|_| before.dc.unwrap_or(9).max(kind * 7))),
            3 => ((0..side * side).map(|at| base + 8 + 3 * diagonal(at)).collect(), list.dc.map(|_| 8)),
            4 => ((0..side * side).map(|at| base + (at % side * (at / side)) as u8).collect(), list.dc.map(|_| base)),
            _ => ((0..side * side).map(|_| 1 + random(255)).collect(), list.dc.map(|_| 1 + random(255))),
        };
        list.origin = ListOrigin::Explicit;
    }
    restated(kit.codec.standard, &lists)
}

/// Of the entries that blocks use.
fn largest_error(a: &ScalingList, b: &ScalingList) -> u8 {
    let is_used = |at: &usize| a.block_size < 64 || at % 8 < 4 || at / 8 < 4;
    let entries = (0..a.coded.len()).filter(is_used).map(|at| (a.coded[at], b.coded[at]));
    entries.chain(a.dc.zip(b.dc)).map(|(a, b)| a.abs_diff(b)).max().unwrap()
}

#[test]
fn every_coding_takes_the_bits_and_leaves_the_errors_that_its_what_if_says() {
    let mut unsendable = 0;
    for (kit, seed) in [&HEVC, &VVC].into_iter().flat_map(|kit| (0..12).map(move |seed| (kit, seed))) {
        let (standard, set) = (kit.codec.standard, ScalingListSet { source: String::new(), lists: seeded(kit, seed) });
        for settings in codings(kit).iter().map(String::as_str).chain(LOSSY.iter().copied()) {
            let design = with(settings).design;
            let bytes = bytes_of(&list_codes(&design, standard, &set.lists));
            let reader = &mut SyntaxReader::new(&bytes, None);
            let read = read_lists(reader, &design, standard, &(kit.codec.default_lists)()).expect(settings);
            assert!(reader.bits_left() < 8);
            let costs = design.scaling_costs(standard, &set, None);
            if costs.iter().any(|cost| cost.bits.is_none()) {
                unsendable += 1;
                let lowered = |list: &ScalingList| list.dc.map(|dc| dc.min(list.coded[0]));
                assert!(settings.ends_with("unsigned") && read.iter().zip(&set.lists).all(|(a, b)| a.dc == lowered(b)));
                continue;
            }
            for ((read, wanted), cost) in read.iter().zip(&set.lists).zip(costs) {
                let case = format!("{} {settings}, seed {seed}, list {}", kit.name, read.id);
                assert_eq!((Some(read.bits), largest_error(read, wanted)), (cost.bits, cost.largest_error), "{case}");
                assert!(cost.largest_error == 0 || LOSSY.contains(&settings), "{case}");
            }
        }
    }
    assert!(unsendable > 0);
}

fn lists_of(clip: &Clip) -> Vec<ScalingList> {
    let mut lists = clip.coded[0].decoder.scaling_lists().unwrap().lists;
    lists.retain(|list| list.bits > 0);
    lists
}

#[test]
fn other_lists_in_the_standards_coding_give_a_standard_stream() {
    let ffmpeg = std::env::var_os("BLOCKSCOPE_FFMPEG").map(PathBuf::from);
    let streams = [(HEVC, "wavefronts"), (VVC, "tiles-slices"), (VVC, "monochrome"), (VVC, "range-extension")];
    for (kit, name) in streams {
        // The second time, they take the place of lists that the stream has.
        let mut bytes = kit.stream(name);
        for wanted in [1, 2].map(|seed| seeded(&kit, seed)) {
            let clip;
            (clip, bytes) = kit.encode_with(&bytes, 2, with("scaling=chain-from-dc"), Some(&wanted)).unwrap();
            assert!(clip.coded[0].decoder.design().is_none() && lists_of(&clip).len() >= 10);
            for list in lists_of(&clip) {
                assert_eq!(largest_error(&list, wanted.iter().find(|it| it.id == list.id).unwrap()), 0);
            }
            if let Some(ffmpeg) = ffmpeg.as_ref().filter(|_| name != "range-extension") {
                assert!(ffmpeg_decodes(ffmpeg, kit.name, &bytes, &clip.decoded[1].frame), "{name}");
            }
        }
    }
}

#[test]
fn a_streams_own_lists_go_from_coding_to_coding_and_a_lossy_one_quantises_with_what_it_sends() {
    for kit in [HEVC, VVC] {
        let wanted = seeded(&kit, 3);
        let (mut clip, mut bytes) = kit.encode_with(turning(&kit), 1, with(""), Some(&wanted)).unwrap();
        let errors = |clip: &Clip| lists_of(clip).iter().zip(&wanted).map(|(a, b)| largest_error(a, b)).max().unwrap();
        for settings in ["scaling=symmetric", "scaling=predicted", "scaling=chain-from-dc", "scaling-steps=8"] {
            let before = clip.coded[0].decoder.scaling_lists().unwrap();
            let costs = with(settings).design.scaling_costs(kit.codec.standard, &before, None);
            (clip, bytes) = kit.encode(&bytes, 1, with(settings)).unwrap();
            let bits: u32 = lists_of(&clip).iter().map(|list| list.bits).sum();
            assert_eq!(Some(bits), costs.iter().map(|cost| cost.bits).sum(), "{settings}");
            assert_eq!(errors(&clip), if settings.contains("steps") { 4 } else { 0 }, "{settings}");
            assert_eq!(clip.coded[0].decoder.design().is_none(), settings.contains("chain-from-dc"));
        }
    }
}

#[test]
fn lists_before_the_sps_that_would_name_their_coding_are_refused() {
    let (clip, _) = VVC.encode_with(turning(&VVC), 1, with(""), Some(&seeded(&VVC, 1))).unwrap();
    let mut nals = clip.nals;
    let sps = nals.iter().position(|nal| nal[1] >> 3 == 15).unwrap();
    nals.swap(sps, sps + 1);
    let early: Vec<_> = nals.iter().flat_map(|nal| [&[0, 0, 1], &nal[..]].concat()).collect();
    assert!(VVC.encode(&early, 1, with("scaling=ac-first")).err().unwrap().contains("before its first SPS"));
}

//! A design in the loop is held to its what-if, which runs beside the finished picture, and to the standard's decoder.

use blockscope_core::decode::{BlockDepth, TraceRequest};
use blockscope_core::internal::design::{all_settings, beyond_standard};
use blockscope_core::nal::unescape;
use blockscope_core::trace::{Fate, InterKind, ListKind};
use blockscope_core::what_if::Outcome;

use super::*;
use crate::recode::escaped;

/// Five pictures of 112x80: FFmpeg's `mandelbrot`, turning, under a moving piece of its `testsrc2`. One is by x265 in
/// 4:2:2, and one by VVenC `medium` in 4:2:0, both at QP 34.
pub(super) fn turning(kit: &Kit) -> &'static [u8] {
    if kit.name == "hevc" { include_bytes!("../data/turning.265") } else { include_bytes!("../data/turning.266") }
}

const FOR_BOTH: &[&str] = &[
    "mer=32,dropped-neighbours=replace",
    "mer=16,dropped-neighbours=nearest,right-edge=centre,temporal-ref=left",
    "refine-blocks=merge,refine-cost=average,refine-second=by-side,refine-choice=plain",
    "refine-cost=decoded,refine-second=searched,refine-step=2",
    "refine-start=template,refine-cost=fixed,refine-range=4",
    "taps=2,taps-size=256,wrap=both",
    "wrap-region=0,0,64,64,taps=6,refine-second=poc-scaled",
];
const FOR_HEVC: &[&str] = &["chroma-table=none"];
const FOR_VVC: &[&str] = &[
    "aspect-map=chroma,aspect-clamp=wide,aspect-shape=transform",
    "aspect-map=mpm,aspect-shape=transform",
    "affine-budget=0.9",
    "affine-cap=12000,affine-chroma=row",
];

fn has_its_hashes(clip: &Clip) -> bool {
    clip.coded.iter().zip(&clip.decoded).all(|(coded, decoded)| {
        let hashes = coded.info.hashes.iter().zip(coded.info.format.chroma.components());
        !coded.info.hashes.is_empty()
            && hashes.into_iter().all(|(hash, &it)| hash.computed_for(&decoded.frame, it) == *hash)
    })
}

/// The stream with a profile again, so that its label is only extension data.
fn as_standard(kit: &Kit, clip: &Clip) -> Clip {
    let with_profile = |nal: &Vec<u8>| {
        let mut bytes = unescape(nal);
        match kit.name {
            "hevc" if nal[0] >> 1 == 33 => bytes[3] |= 4,
            "vvc" if nal[1] >> 3 == 15 => bytes[4] |= 33 << 1,
            _ => {}
        }
        [vec![0, 0, 1], escaped(&bytes)].concat()
    };
    let standard = Clip::of((kit.indexer)(), &clip.nals.iter().flat_map(with_profile).collect::<Vec<_>>(), usize::MAX);
    assert!(standard.coded.iter().all(|it| it.decoder.design().is_none()));
    standard
}

fn decoded_with(clip: &Clip, i: usize, trace: &TraceRequest) -> DecodedPicture {
    clip.with_input(i, trace, |input| clip.coded[i].decoder.decode(input))
}

fn every_block(clip: &Clip, depth: BlockDepth) -> TraceRequest {
    TraceRequest::block_level(clip.coded[0].info.format.bounds(), depth)
}

fn assert_in_the_loop(kit: &Kit, bytes: &[u8], pictures: usize, settings: &str) {
    println!("{}: {settings}", kit.name);
    let design = with(settings).design;
    let (clip, written) = kit.encode(bytes, pictures, with(settings)).unwrap();
    let stated = clip.coded[0].decoder.design().unwrap();
    assert_eq!(all_settings(&stated), all_settings(&beyond_standard(&design, kit.codec.standard)));
    assert_eq!(values_of(kit, &written, "general_profile_idc").into_iter().max(), Some(0));
    assert!(!has_its_hashes(&as_standard(kit, &clip)), "the design changes nothing");
    assert!(kit.recode(&written, None, Vec::new()).unwrap().bytes == written);

    let mut concerned = 0;
    for i in 0..clip.coded.len() {
        assert!(decoded_with(&clip, i, &TraceRequest::default()).frame == clip.decoded[i].frame);
        let mut request = every_block(&clip, BlockDepth::Everything);
        design.mechanisms().for_each(|mechanism| request.what_if.copy_rules(mechanism, &design));
        for alternative in &decoded_with(&clip, i, &request).trace.unwrap().alternatives {
            // Within an HEVC unit, the what-if has a template with the residual, and the loop one without.
            let units = &clip.decoded[i].trace.as_ref().unwrap().units;
            let has_templates = design.refinement.is_some_and(|rules| rules.needs_template());
            if has_templates && units[alternative.unit].area.origin() != alternative.area.origin() {
                continue;
            }
            assert!(!alternative.changed && !matches!(alternative.outcome, Outcome::Merge { list_differs: true, .. }));
            assert!(alternative.predictions.iter().all(|pair| pair.real == pair.other), "{:?}", alternative.area);
            concerned += 1;
        }
    }
    assert!(concerned > 0);
}

#[test]
fn hevc_decodes_each_design_as_the_encoder_and_the_what_if_have_it() {
    [FOR_BOTH, FOR_HEVC].concat().iter().for_each(|it| assert_in_the_loop(&HEVC, turning(&HEVC), 4, it));
}

#[test]
fn vvc_decodes_each_design_as_the_encoder_and_the_what_if_have_it() {
    [FOR_BOTH, FOR_VVC].concat().iter().for_each(|it| assert_in_the_loop(&VVC, turning(&VVC), 4, it));
}

#[test]
fn templates_work_across_tiles_wavefronts_and_the_luma_mapping() {
    let settings = "refine-cost=decoded,refine-start=template";
    for (kit, name) in
        [(HEVC, "tiles-pcm"), (HEVC, "wavefronts"), (HEVC, "extended-16"), (VVC, "weighted"), (VVC, "cra")]
    {
        assert_in_the_loop(&kit, &kit.stream(name), 3, settings);
    }
}

#[test]
fn references_of_another_size_and_subpictures_take_a_design() {
    let settings = "refine-cost=decoded,wrap=both,taps=4,affine-budget=1,dropped-neighbours=nearest,mer=16";
    [("resampling", 4), ("subpictures", 2)]
        .into_iter()
        .for_each(|(name, count)| assert_in_the_loop(&VVC, &VVC.stream(name), count, settings));
}

#[test]
fn vvc_takes_another_422_table() {
    assert_in_the_loop(&VVC, &VVC.stream("chroma422"), 1, "chroma-table=after-wide");
}

#[test]
fn a_design_that_only_restates_the_standard_decodes_as_the_standard_does() {
    let dmvr_by_other_means = "refine-blocks=standard,refine-factor=1,affine-from=16,temporal-ref=zero";
    for (kit, settings) in [(HEVC, "taps=8"), (VVC, dmvr_by_other_means)] {
        let (clip, _) = kit.encode(turning(&kit), 5, with(settings)).unwrap();
        let is_refined = clip.decoded.iter().any(|it| !it.annex().designed_refinements.is_empty());
        assert!(clip.coded[0].decoder.design().is_some() && is_refined == (kit.name == "vvc"));
        assert!(has_its_hashes(&as_standard(&kit, &clip)), "{settings}");
    }
}

#[test]
fn no_merge_list_depends_on_a_block_of_its_own_region() {
    for kit in [HEVC, VVC] {
        let (clip, _) = kit.encode(turning(&kit), 3, with("mer=32,dropped-neighbours=replace")).unwrap();
        let mut replaced = 0;
        for i in 1..3 {
            let trace = decoded_with(&clip, i, &every_block(&clip, BlockDepth::Everything)).trace.unwrap();
            for detail in &trace.details {
                let area = trace.units[detail.unit].area;
                let lists = detail.predictions.iter().flat_map(|it| &it.lists);
                let lists = lists.filter(|list| matches!(list.kind, ListKind::Merge | ListKind::SubblockMerge));
                let used = lists.flat_map(|list| &list.probes).filter(|it| matches!(it.fate, Fate::Listed(_)));
                for probe in used.filter(|it| !it.neighbour.is_collocated() && area.w.max(area.h) <= 32) {
                    assert_ne!((probe.at.x / 32, probe.at.y / 32), (area.x / 32, area.y / 32));
                    replaced += usize::from(probe.at.x < area.x - 1 || probe.at.y < area.y - 1);
                }
            }
        }
        assert!(replaced > 5, "{replaced}");
    }
}

#[test]
fn coded_vectors_are_left_alone_when_only_merged_blocks_are_refined() {
    let refined_kinds = |settings| {
        let (clip, _) = HEVC.encode(turning(&HEVC), 4, with(settings)).unwrap();
        let blocks = clip.decoded.iter().flat_map(|it| &it.trace.as_ref().unwrap().predictions);
        let kinds: Vec<_> = blocks.filter(|it| !it.refinements.is_empty()).map(|it| it.kind).collect();
        [InterKind::Merge, InterKind::Amvp].map(|kind| kinds.contains(&kind))
    };
    assert_eq!(["refine-blocks=merge", "refine-blocks=any"].map(refined_kinds), [[true, false], [true, true]]);
}

#[test]
fn a_design_stays_in_a_later_encode_until_its_mechanism_is_named() {
    for kit in [HEVC, VVC] {
        let mut bytes = turning(&kit).to_vec();
        for (settings, stated) in [
            ("taps=4", "taps=4"),
            ("right-edge=centre", "right-edge=centre,taps=4"),
            ("taps=standard", "right-edge=centre"),
            ("mer=4", ""),
        ] {
            let clip;
            (clip, bytes) = kit.encode(&bytes, 1, with(settings)).unwrap();
            assert_eq!(all_settings(&clip.coded[0].decoder.design().unwrap_or_default()).join(","), stated);
        }
    }
}

/// Each was written by the first release that could, and has an MD5 or a CRC for each picture.
fn stored() -> impl Iterator<Item = (&'static Kit, Vec<u8>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/recode/data/format-1");
    let of_kit = move |kit: &'static Kit| {
        files_in(&folder, &[kit.codec.extension]).into_iter().map(move |path| (kit, std::fs::read(path).unwrap()))
    };
    [&HEVC, &VVC].into_iter().flat_map(of_kit)
}

#[test]
fn stored_streams_decode_as_they_did() {
    for (kit, bytes) in stored() {
        let clip = Clip::of((kit.indexer)(), &bytes, usize::MAX);
        assert!(!clip.coded.is_empty() && clip.coded[0].decoder.design().is_some() && has_its_hashes(&clip));
    }
    assert!(stored().count() >= 20);
}

#[test]
fn damage_to_a_stream_with_a_design_is_survived() {
    let mut faulty = 0;
    for (seed, (kit, bytes)) in (1u32..).zip(stored()) {
        for turn in 0..6 {
            let random = (6 * seed + turn).wrapping_mul(2_654_435_761) as usize >> 8;
            // The first third of the turns hits the parameter sets.
            let (mut damaged, range) = (bytes.clone(), if turn < 2 { 300 } else { bytes.len() });
            damaged[random % range.min(bytes.len())] ^= 1 << (random >> 20 & 7);
            faulty += usize::from(!has_its_hashes(&Clip::of((kit.indexer)(), &damaged, 5)));
        }
    }
    assert!(faulty > 40, "{faulty}");
}

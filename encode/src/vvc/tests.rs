//! The writer is held to other encoders' bytes, and the rows to what decoders make of them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use blockscope_core::Frame;
use blockscope_core::decode::TraceRequest;
use blockscope_core::nal::unescape;
use blockscope_core::trace::Tree;
use blockscope_vvc::internal::{self, Node, OpenPicture, TreeRules, Unit};

use super::choices::{Explored, found_vectors, walk};
use super::coder::Coder;
use super::decisions::{Branch, Coding, Ctu};
use super::reading;
use super::residuals::Goal;
use super::target::Target;
use crate::choices::{Kind, Question, Table};
use crate::testing::{Clip, assert_alike, bits_checker, escaped, ffmpeg_decodes, files_in, further_streams, seeded};

const EXTENSIONS: &[&str] = &["266", "bit"];

fn clip_of(bytes: &[u8], pictures: usize) -> Clip {
    Clip::of(blockscope_vvc::indexer(), bytes, pictures)
}

fn open<T>(clip: &Clip, i: usize, work: impl FnOnce(&OpenPicture, Vec<Ctu>) -> T) -> T {
    let work = |picture: &OpenPicture| work(picture, reading::read(picture).unwrap());
    clip.with_input(i, &TraceRequest::default(), |input| internal::open(&*clip.coded[i].decoder, input, work)).unwrap()
}

fn own_streams() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    ["codec/vvc/tests/decoding/data", "assets/samples"]
        .iter()
        .flat_map(|it| files_in(&root.join(it), EXTENSIONS))
        .collect()
}

/// The data of each slice.
fn write(coder: &mut Coder, ctus: &[Ctu]) -> Vec<Vec<u8>> {
    coder.code_picture(ctus, |coder, root, ctu| coder.code(root, &ctu.tree)).iter().map(|data| data.concat()).collect()
}

/// Says how many pictures it has checked.
fn check_rewriting(path: &Path, pictures: usize) -> usize {
    let clip = clip_of(&std::fs::read(path).unwrap(), pictures);
    let check = |&i: &usize| {
        open(&clip, i, |picture, ctus| {
            let case = format!("{}, picture {i}", path.display());
            let (headers, mut coder) = (picture.headers, Coder::new(picture, true));
            let mut check_bits = bits_checker(&clip.decoded[i], &case);
            let written = coder.code_picture(&ctus, |coder, root, ctu| {
                let mut charged = coder.state.cabac.bits();
                visit_units(coder, root, &ctu.tree, &mut |coder, node, coding| {
                    coder.code_unit(node, coding);
                    let bits = coder.state.cabac.bits();
                    check_bits(bits - std::mem::replace(&mut charged, bits));
                });
            });
            assert_eq!(written.len(), headers.slices.len(), "{case}");
            for ((written, header), slice) in written.iter().zip(&headers.slices).zip(&clip.coded[i].info.slices) {
                let nal = unescape(&clip.nals[slice.nal as usize]);
                let padding = nal[header.data_offset..].strip_prefix(&written.concat()[..]);
                assert!(padding.is_some_and(|rest| rest.iter().all(|&byte| byte == 0)), "{case}: other bytes");
            }
            let target = Target::new(picture, clip.reconstruction(i));
            for (ctu, &component) in
                ctus.iter().flat_map(|ctu| headers.format.chroma.components().iter().map(move |it| (ctu, it)))
            {
                let block =
                    internal::ctu_area(headers, ctu.address).subsampled(headers.format.chroma.shifts(component));
                let slice = &headers.slices[usize::from(ctu.parameters.slice)];
                assert_eq!(
                    target.squared_error(slice, component, coder.processes.plane(component), block),
                    0,
                    "{case}, {block:?}"
                );
            }
        });
    };
    clip.sound_pictures().inspect(check).count()
}

#[test]
fn decisions_give_the_bytes_and_the_samples_that_they_were_read_from() {
    assert!(own_streams().iter().map(|path| check_rewriting(path, 8)).sum::<usize>() > own_streams().len());
}

#[test]
fn further_streams_are_written_again_byte_for_byte() {
    let Some((folder, pictures)) = further_streams("VVC") else { return };
    let files = files_in(&folder.join("vvc"), EXTENSIONS);
    let count: usize = files.iter().map(|path| check_rewriting(path, pictures)).sum();
    println!("{count} pictures of {} streams", files.len());
    assert!(count >= files.len() / 2 && count > 0);
}

fn tree_of(table: &Table, clip: &Clip, i: usize) -> Tree {
    let mut units = clip.decoded[i].trace.iter().flat_map(|trace| &trace.units);
    units.find(|unit| unit.area == table.area && (unit.tree == Tree::Chroma) == table.is_chroma).unwrap().tree
}

#[test]
fn each_real_row_has_the_decoders_bits_and_errors() {
    for path in own_streams() {
        let clip = clip_of(&std::fs::read(&path).unwrap(), 2);
        for i in clip.sound_pictures() {
            let source = &clip.source(i);
            // What is tried in one CTU must leave no trace in the next, so they are neighbours.
            let found = open(&clip, i, |picture, ctus| {
                walk(
                    picture,
                    &ctus,
                    &Target::new(picture, source),
                    &Question::new(source, None),
                    |ctu| ctu < 2,
                    |found| found,
                )
            });
            for Explored { table, .. } in found.into_iter().flat_map(|(_, found)| found) {
                let case = format!("{}, picture {i}, {:?}", path.display(), table.area);
                assert_alike(
                    table.real.outcome,
                    clip.outcome_in(i, table.area, tree_of(&table, &clip, i), source),
                    &case,
                );
            }
        }
    }
}

/// Codes the splits, and leaves each unit to `visit`.
fn visit_units(coder: &mut Coder, node: &Node, branch: &Branch, visit: &mut impl FnMut(&mut Coder, &Node, &Coding)) {
    match branch {
        Branch::Leaf(coding) => visit(coder, node, coding),
        Branch::Divided(division, parts) => {
            coder.begin_node(node, Some(*division));
            let children = division.children(coder.rules, node);
            children.iter().zip(parts).for_each(|(child, part)| visit_units(coder, child, part, visit));
        }
    }
}

fn tools_of(rules: TreeRules, coding: &Coding) -> impl Iterator<Item = &'static str> + use<> {
    let Unit { lfnst, mts, sbt, act, intra, .. } = coding.unit;
    let tools = [
        ("LFNST", lfnst > 0),
        ("MTS", mts > 0),
        ("SBT", sbt.is_some()),
        ("ISP", intra.isp.is_some()),
        ("ACT", act),
        ("BDPCM", intra.bdpcm.contains(&true)),
        ("joint chroma", coding.parts.iter().any(|part| part.tu.joint_cbcr)),
        ("transform skip", coding.parts.iter().any(|part| part.tu.transform_skip.contains(&true))),
        ("dependent quantisation", rules.slice.dep_quant_used),
        ("scalar quantisation", !rules.slice.dep_quant_used),
        ("scaling lists", rules.slice.explicit_scaling_list_used),
        ("LMCS", rules.slice.lmcs_used),
    ];
    tools.into_iter().filter(|&(_, is_used)| is_used).map(|(name, _)| name)
}

/// A wrong basis, step or state would find other levels.
#[test]
fn the_quantiser_finds_an_encoders_levels_in_their_own_reconstruction() {
    let mut found = BTreeMap::<_, [usize; 2]>::new();
    for path in own_streams() {
        let clip = clip_of(&std::fs::read(&path).unwrap(), 3);
        for i in clip.sound_pictures() {
            open(&clip, i, |picture, ctus| {
                let (target, coder) = (&Target::new(picture, clip.reconstruction(i)), &mut Coder::new(picture, false));
                let mut visit = |coder: &mut Coder, node: &Node, real: &Coding| {
                    let (start, mut own) = (coder.checkpoint(), real.clone());
                    if real.has_levels() {
                        coder.code_against(node, &mut own, Goal { target, lambda: 0.01 }, &start);
                        coder.go_back_to(&start, node);
                        let levels = |coding: &Coding| {
                            let blocks = coding.parts.iter().flat_map(|part| &part.levels).enumerate();
                            BTreeMap::from_iter(
                                blocks.flat_map(|(i, block)| block.iter().map(move |it| ((i, it.x, it.y), it.value))),
                            )
                        };
                        tools_of(coder.rules, real).for_each(|tool| {
                            found.entry(tool).or_default()[usize::from(levels(&own) == levels(real))] += 1
                        });
                    }
                    coder.code_unit(node, real);
                };
                coder.code_picture(&ctus, |coder, root, ctu| visit_units(coder, root, &ctu.tree, &mut visit));
            });
        }
    }
    // Clipping, and rounding at the finest steps, lose some.
    assert!(found.len() == 12 && found.values().all(|&[other, same]| same > 3 * other), "{found:?}");
}

/// The branch that has been coded for a node.
fn branch_at<'a>(rules: TreeRules, root: &Node, branch: &'a mut Branch, node: &Node) -> Option<&'a mut Branch> {
    if (root.area, root.tree) == (node.area, node.tree) {
        return Some(branch);
    }
    let Branch::Divided(division, parts) = branch else { return None };
    division.children(rules, root).iter().zip(parts).find_map(|(child, part)| branch_at(rules, child, part, node))
}

/// The stream up to a picture, with another branch at one node of a CTU. `None` if that would drop a palette, on whose
/// colours later ones rest.
fn with_choice(
    clip: &Clip,
    i: usize,
    picture: &OpenPicture,
    ctus: &[Ctu],
    ctu: usize,
    (node, branch): &(Node, Branch),
) -> Option<Vec<u8>> {
    let (headers, mut ctus) = (picture.headers, ctus.to_vec());
    let rules =
        TreeRules { headers, sps: &headers.sps, slice: &headers.slices[usize::from(ctus[ctu].parameters.slice)] };
    let root = Node::root(internal::ctu_area(headers, ctus[ctu].address), rules.sps);
    let replaced = std::mem::replace(branch_at(rules, &root, &mut ctus[ctu].tree, node).unwrap(), branch.clone());
    if replaced.find(&|coding| coding.palette.is_some()).is_some() {
        return None;
    }
    let slices = &clip.coded[i].info.slices;
    let mut nals = clip.nals[..=slices[slices.len() - 1].nal as usize].to_vec();
    for ((data, header), slice) in write(&mut Coder::new(picture, true), &ctus).iter().zip(&headers.slices).zip(slices)
    {
        let nal = &mut nals[slice.nal as usize];
        *nal = escaped(&[&unescape(nal)[..header.data_offset], data].concat());
    }
    Some(nals.iter().flat_map(|nal| [&[0, 0, 0, 1], &nal[..]].concat()).collect())
}

/// The kinds of the rows that it has checked, and how many of those FFmpeg has.
fn check_seeded_rows(path: &Path, pictures: usize, random: &mut impl FnMut(usize) -> usize) -> (Vec<Kind>, usize) {
    let ffmpeg = std::env::var_os("BLOCKSCOPE_FFMPEG").map(PathBuf::from);
    let bytes = std::fs::read(path).unwrap();
    let clip = clip_of(&bytes, pictures);
    let (mut kinds, mut by_ffmpeg) = (Vec::new(), 0);
    for i in clip.sound_pictures() {
        let source = &clip.source(i);
        open(&clip, i, |picture, ctus| {
            let units = &picture.parsed.units;
            let unit = units[random(units.len())];
            let question =
                Question { wants_chroma: unit.tree == Tree::Chroma, ..Question::new(source, Some(unit.area.origin())) };
            let (ctu, mut found) =
                walk(picture, &ctus, &Target::new(picture, source), &question, |_| true, |it| it).pop().unwrap();
            let Explored { table, decisions } = found.pop().unwrap();
            assert!(found.is_empty() && table.area == unit.area);
            // Entry points would have to move for FFmpeg, and a changed block can leave a later block vector pointing nowhere.
            let may_fail_later = picture.headers.sps.intra.ibc_enabled;
            let has_entry_points = picture.headers.slices.iter().any(|slice| !slice.entry_point_offsets.is_empty());
            let is_oracle = |ffmpeg: &Path, stream: &[u8], frame: &Frame| ffmpeg_decodes(ffmpeg, "vvc", stream, frame);
            let ffmpeg = ffmpeg
                .as_ref()
                .filter(|it| !has_entry_points && !may_fail_later && is_oracle(it, &bytes, &clip.decoded[i].frame));
            let mut rows: Vec<_> = table.others.iter().zip(&decisions).collect();
            rows.sort_by_key(|(row, _)| row.kind);
            for rows in rows.chunk_by(|a, b| a.0.kind == b.0.kind) {
                let (row, choice @ (node, _)) = rows[random(rows.len())];
                let case = format!("{}, picture {i}, {:?}, {}", path.display(), table.area, row.name);
                let Some(stream) = with_choice(&clip, i, picture, &ctus, ctu, choice) else { continue };
                let other = clip_of(&stream, i + 1);
                assert!(may_fail_later || other.decoded[i].faults.is_empty(), "{case}: {:?}", other.decoded[i].faults);
                let expected = other.outcome_in(i, node.area, node.tree, source);
                if row.kind == Kind::Joined {
                    let expected = expected.times(row.outcome.bits / expected.bits);
                    assert!((row.outcome.sse - expected.sse).abs() <= 1e-3 * expected.sse, "{case}");
                } else {
                    assert_alike(row.outcome, expected, &case);
                }
                for (component, block) in &row.samples.as_ref().unwrap().reconstruction.0 {
                    let area = table.area.subsampled(source.format.chroma.shifts(*component));
                    let rows = (0..block.height()).map(|y| block.row(y));
                    assert!(other.reconstruction(i).plane(*component).rows(area).eq(rows), "{case}: other samples");
                }
                if let Some(ffmpeg) = ffmpeg {
                    assert!(is_oracle(ffmpeg, &stream, &other.decoded[i].frame), "{case}");
                    by_ffmpeg += 1;
                }
                kinds.push(row.kind);
            }
        });
    }
    (kinds, by_ffmpeg)
}

fn check_seeded_rows_of(paths: &[PathBuf], pictures: usize) {
    let random = &mut seeded();
    let (kinds, by_ffmpeg): (Vec<_>, Vec<_>) =
        paths.iter().map(|path| check_seeded_rows(path, pictures, random)).unzip();
    let (mut kinds, by_ffmpeg) = (kinds.concat(), by_ffmpeg.iter().sum::<usize>());
    println!("{} rows, and {by_ffmpeg} of them by FFmpeg too", kinds.len());
    kinds.sort();
    kinds.dedup();
    assert_eq!(kinds.len(), 8, "{kinds:?}");
    assert!(std::env::var_os("BLOCKSCOPE_FFMPEG").is_none() || by_ffmpeg > 50);
}

/// `BLOCKSCOPE_FFMPEG` names a second decoder for it.
#[test]
fn a_row_that_is_written_into_the_stream_has_the_bits_and_errors_that_it_said() {
    check_seeded_rows_of(&own_streams(), 3);
}

#[test]
fn further_streams_up_to_416x240_take_rows_too() {
    let Some((folder, pictures)) = further_streams("VVC") else { return };
    let mut files = files_in(&folder.join("vvc"), EXTENSIONS);
    let is_small = |clip: Clip| clip.coded.iter().all(|it| it.info.format.bounds().area() <= 416 * 240);
    files.retain(|path| is_small(clip_of(&std::fs::read(path).unwrap(), pictures)));
    check_seeded_rows_of(&files, pictures);
}

/// Counts the units of the tour, in regions of 16x16, that are searched alike before and after the region's earlier
/// units are coded, and those that are not.
fn searches_alike(log2_search_region: u8) -> [usize; 2] {
    fn leaves<'a>(rules: TreeRules, node: Node, branch: &'a Branch) -> Vec<(Node, &'a Coding)> {
        match branch {
            Branch::Leaf(coding) => vec![(node, coding)],
            Branch::Divided(division, parts) => division
                .children(rules, &node)
                .iter()
                .zip(parts)
                .flat_map(|(it, part)| leaves(rules, *it, part))
                .collect(),
        }
    }
    fn visit(coder: &mut Coder, goal: (&Target, &Question), node: &Node, branch: &Branch, counts: &mut [usize; 2]) {
        let is_region = [node.area.w, node.area.h, node.area.x % 16, node.area.y % 16] == [16, 16, 0, 0];
        match branch {
            Branch::Leaf(_) => coder.code(node, branch),
            Branch::Divided(division, parts) if !is_region => {
                coder.begin_node(node, Some(*division));
                let children = division.children(coder.rules, node);
                children.iter().zip(parts).for_each(|(child, part)| visit(coder, goal, child, part, counts));
            }
            Branch::Divided(..) => {
                let search = |coder: &mut Coder, node: Node, coding: &Coding| {
                    coding.vectors[0].is_some().then(|| found_vectors(coder, goal, node, coding))
                };
                let units = leaves(coder.rules, *node, branch).into_iter();
                let mut at_once = units.map(|(node, it)| search(coder, node, it)).collect::<Vec<_>>().into_iter();
                visit_units(coder, node, branch, &mut |coder, node, coding| {
                    if let Some(at_once) = at_once.next().unwrap() {
                        counts[usize::from(search(coder, *node, coding) != Some(at_once))] += 1;
                    }
                    coder.code_unit(node, coding);
                });
            }
        }
    }
    let clip = clip_of(include_bytes!("../../../assets/samples/tour.266"), 3);
    let mut counts = [0; 2];
    for i in 1..3 {
        open(&clip, i, |picture, mut ctus| {
            super::recoding::prepare(picture, &mut ctus, 0);
            let source = clip.source(i);
            let goal = (&Target::new(picture, &source), &Question::encoding(&source, log2_search_region));
            Coder::new(picture, false)
                .code_picture(&ctus, |coder, root, ctu| visit(coder, goal, root, &ctu.tree, &mut counts));
        });
    }
    counts
}

#[test]
fn the_blocks_of_a_region_can_be_searched_at_once() {
    let [alike, other] = searches_alike(4);
    assert!(alike > 100 && other == 0, "{alike} alike, {other} not");
    assert!(searches_alike(2)[1] > 10, "a block's own predictors do depend on the blocks before it");
}

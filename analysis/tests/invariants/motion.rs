//! Candidates, differences and vectors against each other and against the syntax.

use blockscope_core::trace::{
    Candidate, CandidateList, CandidateSource, InterKind, ListKind, MmvdRule, PredictionMode, Tool,
};
use blockscope_core::{Component, ListMotion, Motion, MotionVector, RefList};

use crate::Verdict;
use crate::case::{Block, Case, Prediction, points};

fn chosen(list: &CandidateList, part: usize) -> &Candidate {
    &list.candidates[usize::from(list.chosen[part])]
}

fn motion_from(mut of: impl FnMut(RefList) -> Option<ListMotion>) -> Motion {
    Motion { l0: of(RefList::L0), l1: of(RefList::L1) }
}

/// A signalled difference wraps around in 18 or 16 bits.
fn plus(case: &Case, predictor: MotionVector, difference: MotionVector) -> MotionVector {
    let spare = if case.is_vvc() { 14 } else { 16 };
    (predictor + difference).map(|value| value << spare >> spare)
}

pub(crate) fn candidate_plus_difference(case: &Case, unit: &Block) -> Verdict {
    for Prediction { index, block, detail } in case.predictions(unit) {
        let first = &detail.lists[0];
        let list_for = |list| {
            detail.lists.iter().find(|it| {
                [ListKind::Amvp(list), ListKind::AffineAmvp(list), ListKind::SubblockMerge].contains(&it.kind)
            })
        };
        if let Some(merge) = block.merge {
            ensure!(merge == (first.chosen[0], chosen(first, 0).source), "{merge:?} is not the list's choice");
        }
        let expected = match block.kind {
            InterKind::Amvp | InterKind::IbcAmvp => motion_from(|list| {
                let candidates = list_for(list).or(Some(first).filter(|first| first.kind == ListKind::Ibc))?;
                let predictor = chosen(candidates, 0).motion.list(list)?;
                Some(ListMotion { mv: plus(case, predictor.mv, candidates.differences[0]), ..predictor })
            }),
            InterKind::Merge | InterKind::IbcMerge | InterKind::Ciip | InterKind::Mmvd => {
                let offsets = case.annex.mmvd_offsets.get(&index).map_or(&[][..], Vec::as_slice);
                let base = chosen(first, 0).motion;
                ensure!(
                    offsets.len() == if block.kind == InterKind::Mmvd { base.lists().count() } else { 0 },
                    "{offsets:?}"
                );
                let mut motion = motion_from(|list| {
                    let offset = offsets.iter().find(|it| it.list == list).map_or(MotionVector::ZERO, |it| it.offset);
                    base.list(list)
                        .map(|it| ListMotion { mv: (it.mv + offset).map(|v| v.clamp(-1 << 17, (1 << 17) - 1)), ..it })
                });
                motion.l1.take_if(|_| base.is_bi() && block.area.w + block.area.h == 12);
                motion
            }
            InterKind::Gpm => {
                for (part, motion) in block.gpm.iter().flat_map(|split| split.motion).enumerate() {
                    let entry = chosen(first, part).motion;
                    let parity = RefList::BOTH[usize::from(first.chosen[part] % 2)];
                    let kept = if entry.list(parity).is_some() { parity } else { parity.other() };
                    ensure!(
                        motion == motion_from(|list| entry.list(list).filter(|_| list == kept)),
                        "part {part} is {motion:?}"
                    );
                }
                Motion::default()
            }
            InterKind::AffineMerge | InterKind::AffineAmvp => {
                let fields = &case.trace.affine[block.affine.ok_or("no affine field")? as usize].lists;
                for list in RefList::BOTH {
                    let expected = list_for(list).and_then(|candidates| {
                        let entry = chosen(candidates, 0);
                        let zeros = std::iter::repeat(&MotionVector::ZERO);
                        let points =
                            entry.control_points[list.index()].iter().zip(candidates.differences.iter().chain(zeros));
                        Some((
                            entry.motion.list(list)?.ref_idx,
                            points.map(|(&point, &by)| plus(case, point, by)).collect(),
                        ))
                    });
                    let real = fields[list.index()].as_ref().map(|field| (field.ref_idx, field.control_points.clone()));
                    ensure!(real == expected, "the {list:?} control points are {real:?}, not {expected:?}");
                }
                Motion::default()
            }
            InterKind::Sbtmvp => {
                let covered: i32 = block.subblocks.of(&case.trace.subblocks).iter().map(|part| part.area.area()).sum();
                ensure!(covered == block.area.area(), "the sub-blocks cover {covered} samples");
                Motion::default()
            }
        };
        ensure!(block.motion == expected, "{:?} has {:?}, not {expected:?}", block.kind, block.motion);
    }
    Ok(unit.detail.predictions.len())
}

/// Whether `scaled` is `original` times a ratio, as near as the standards' fixed point gets, and `slack`.
fn is_scaled(scaled: MotionVector, original: MotionVector, (to, from): (i32, i32), slack: f64, limit: f64) -> bool {
    let ratio = (f64::from(to.clamp(-128, 127)) / f64::from(from.clamp(-128, 127))).clamp(-16.0, 16.0);
    [(scaled.x, original.x), (scaled.y, original.y)].into_iter().all(|(scaled, original)| {
        let exact = f64::from(original) * ratio;
        (f64::from(scaled) - exact.clamp(-limit, limit)).abs()
            <= slack + f64::from(original).abs() / 400.0 + exact.abs() / 200.0
    })
}

fn resolution(prediction: &Prediction) -> i32 {
    let names = ["1/16 sample", "1/8 sample", "1/4 sample", "1/2 sample", "1 sample", "2 samples", "4 samples"];
    1 << names.iter().position(|&name| prediction.fact("Vector resolution") == Some(name)).unwrap_or(0)
}

pub(crate) fn scaled_candidates(case: &Case, unit: &Block) -> Verdict {
    let distance = |list, ref_idx| case.info.poc - case.reference(unit.unit, list, ref_idx).poc;
    let limit = if case.is_vvc() { 131_072.0 } else { 32_768.0 };
    let mut count = 0;
    for prediction in case.predictions(unit) {
        for candidate in prediction.detail.lists.iter().flat_map(|list| &list.candidates) {
            for scaling in &candidate.scaling {
                let own = candidate.motion.list(scaling.list).ok_or("a scaling without its vector")?;
                let ratio = (scaling.to_distance, scaling.from_distance);
                let slack = 1.0 + f64::from(resolution(&prediction) / 2);
                ensure!(ratio.0 == distance(scaling.list, own.ref_idx), "{scaling:?} has another distance");
                ensure!(is_scaled(own.mv, scaling.original, ratio, slack, limit), "{scaling:?} does not give {own:?}");
                count += 1;
            }
        }
        let Some(offsets) = case.annex.mmvd_offsets.get(&prediction.index) else { continue };
        let list = &prediction.detail.lists[0];
        for own in offsets {
            let ref_idx = chosen(list, 0).motion.list(own.list).ok_or("an offset without its vector")?.ref_idx;
            let signalled = list.differences[0];
            let other = offsets.iter().find(|it| it.list != own.list).unwrap_or(own);
            let is_nearer = own.poc_distance.abs() <= other.poc_distance.abs() && other.rule == MmvdRule::Signalled;
            let holds = match own.rule {
                MmvdRule::Mirrored => {
                    is_nearer && own.offset == -signalled && own.poc_distance.signum() != other.poc_distance.signum()
                }
                MmvdRule::Scaled => {
                    is_nearer && is_scaled(own.offset, signalled, (own.poc_distance, other.poc_distance), 1.0, limit)
                }
                _ => own.offset == signalled,
            };
            ensure!(holds && own.poc_distance == distance(own.list, ref_idx), "{own:?} beside {other:?}");
            count += 1;
        }
    }
    Ok(count)
}

pub(crate) fn syntax_gives_choices(case: &Case, unit: &Block) -> Verdict {
    let lists = || unit.detail.predictions.iter().flat_map(|detail| &detail.lists);
    let names = ["merge_idx", "merge_subblock_idx", "mmvd_cand_flag", "merge_gpm_idx0", "mvp_l0_flag", "mvp_l1_flag"];
    let sent: Vec<_> = unit.detail.syntax.iter().filter(|it| names.contains(&it.name)).map(|it| it.value).collect();
    let choices: Vec<_> =
        lists().filter(|list| list.candidates.len() > 1).map(|list| i32::from(list.chosen[0])).collect();
    ensure!(sent == choices, "the syntax chooses {sent:?}, not {choices:?}");
    let flags = [
        ("cu_skip_flag", Tool::Skip),
        ("mmvd_merge_flag", Tool::Mmvd),
        ("sym_mvd_flag", Tool::Smvd),
        ("intra_mip_flag", Tool::Mip),
        ("intra_luma_ref_idx", Tool::Mrl),
        ("intra_subpartitions_mode_flag", Tool::Isp),
        ("cclm_mode_flag", Tool::Cclm),
        ("pred_mode_plt_flag", Tool::Palette),
        ("pcm_flag", Tool::Pcm),
        ("cu_transquant_bypass_flag", Tool::Lossless),
        ("lfnst_idx", Tool::Lfnst),
        ("cu_sbt_flag", Tool::Sbt),
        ("cu_act_enabled_flag", Tool::Act),
        ("tu_joint_cbcr_residual_flag", Tool::JointCbCr),
        ("log2_res_scale_abs_plus1", Tool::CrossComponent),
    ];
    for (name, tool) in flags {
        ensure!(
            unit.elements(name).iter().any(|&value| value != 0) == unit.unit.tools.has(tool),
            "{name} against {tool:?}"
        );
    }
    for prediction in case.predictions(unit) {
        let step = resolution(&prediction);
        let vectors = prediction.detail.lists.iter().flat_map(|list| {
            let predictors = list.candidates.iter().flat_map(|candidate| candidate.motion.lists()).map(|(_, it)| it.mv);
            predictors.chain(list.differences.iter().copied())
        });
        ensure!(vectors.into_iter().all(|mv| mv.x % step == 0 && mv.y % step == 0), "a vector is finer than {step}/16");
        if let ([distance], [direction]) =
            (&unit.elements("mmvd_distance_idx")[..], &unit.elements("mmvd_direction_idx")[..])
        {
            let MotionVector { x, y } = prediction.detail.lists[0].differences[0];
            let length = [x, -x, y, -y][*direction as usize];
            ensure!(x * y == 0 && [4, 16].contains(&(length >> distance)), "the offset is ({x}, {y})");
        }
    }
    Ok(1)
}

pub(crate) fn affine_fields(case: &Case, unit: &Block) -> Verdict {
    let mut count = 0;
    for Prediction { block, detail, .. } in case.predictions(unit) {
        for story in &detail.affine {
            let field = case.trace.affine[block.affine.ok_or("no field")? as usize].lists[story.list.index()]
                .as_ref()
                .ok_or("no list")?;
            let (w, h) = (f64::from(block.area.w), f64::from(block.area.h));
            let corner = |i: usize| field.control_points[i];
            let slope = |to: MotionVector, side: f64| {
                [to.x - corner(0).x, to.y - corner(0).y].map(|change| f64::from(change) / side)
            };
            let across = slope(corner(1), w);
            let down = field.control_points.get(2).map_or([-across[1], across[0]], |&third| slope(third, h));
            for (at, mv) in points(block.area, 4).zip(&field.luma) {
                let own = [at.x - block.area.x + 2, at.y - block.area.y + 2].map(f64::from);
                let [x, y] = if field.fallback { [w / 2.0, h / 2.0] } else { own };
                let exact = [0, 1].map(|i| {
                    (f64::from([corner(0).x, corner(0).y][i]) + across[i] * x + down[i] * y)
                        .clamp(-131_072.0, 131_071.0)
                });
                ensure!(
                    (exact[0] - f64::from(mv.x)).abs().max((exact[1] - f64::from(mv.y)).abs()) <= 0.5,
                    "{mv:?} at {at:?}"
                );
            }
            // How far apart, in whole samples, the references of neighbouring sub-blocks lie.
            let right = [4.0 + across[0] / 4.0, across[1] / 4.0];
            let below = [down[0] / 4.0, 4.0 + down[1] / 4.0];
            for bounds in &story.boxes {
                let (a, b) = (f64::from(bounds.group != "4x8"), f64::from(bounds.group != "8x4"));
                let sides = [0, 1].map(|i| (a * right[i].abs() + b * below[i].abs()) as i32 + 9);
                ensure!([bounds.w, bounds.h] == sides, "{bounds:?} is not {sides:?}");
            }
            ensure!(
                field.fallback == story.boxes.iter().any(|it| it.w * it.h > it.limit),
                "the fallback is against its boxes"
            );
            let holds = match story.no_prof {
                None => !field.fallback && case.enables("PROF"),
                Some("The unit falls back to one vector") => field.fallback,
                Some("All control points are equal") => field.control_points.iter().all(|&point| point == corner(0)),
                Some("PROF is off for this picture") => {
                    !case.enables("PROF") || case.slices[unit.unit.slice as usize].has_flag("ph_prof_disabled_flag")
                }
                Some(_) => case.enables("RPR"),
            };
            ensure!(holds && field.prof == story.no_prof.is_none(), "{:?}", story.no_prof);
            let (sx, sy) = case.shifts(Component::Cb);
            let columns = block.area.w as usize / 4;
            for (i, (average, &mv)) in story.chroma.iter().zip(&field.chroma).enumerate() {
                let first = ((i / (columns >> sx)) << sy) * columns + ((i % (columns >> sx)) << sx);
                let last = first + usize::from(sy) * columns + usize::from(sx);
                let sum = field.luma[first] + field.luma[last];
                let is_right = (average.sources, average.sum, average.result)
                    == ([first as u32, last as u32], sum, sum.map(|it| it / 2));
                ensure!(is_right && mv == average.result, "{average:?}");
            }
            count += 1;
        }
    }
    Ok(count)
}

/// Keeps VVC's two tables of recent motions from the picture-level trace alone.
pub(crate) fn history(case: &Case) -> Verdict {
    let (mut tables, mut count): ([Vec<Motion>; 2], _) = (Default::default(), 0);
    for ctu in case.trace.ctus.iter().filter(|_| case.is_vvc()) {
        let left = case.obstacles(
            ctu.units.start as usize,
            Component::Y,
            blockscope_core::Point::new(ctu.area.x - 1, ctu.area.y),
        );
        if left != Default::default() {
            tables = Default::default();
        }
        for (index, unit) in ctu.units.range().zip(ctu.units.of(&case.trace.units)) {
            let Some(block) = unit.predictions.of(&case.trace.predictions).first() else { continue };
            let table = &mut tables[usize::from(unit.mode == PredictionMode::Ibc)];
            let lists = case.trace.detail(index).into_iter().flat_map(|detail| &detail.predictions[0].lists);
            for candidate in lists.flat_map(|list| &list.candidates) {
                let CandidateSource::History(age) = candidate.source else { continue };
                let entry =
                    table.iter().rev().nth(age.into()).ok_or(format!("{:?}: there is no entry {age}", unit.area))?;
                // Predictors are rounded to as much as four samples, and may come from the other list.
                let is_near = |own: ListMotion| {
                    entry.lists().any(|(_, it)| (it.mv - own.mv).x.abs().max((it.mv - own.mv).y.abs()) <= 32)
                };
                let holds = if block.merge.is_some() {
                    *entry == candidate.motion
                } else {
                    candidate.motion.lists().all(|(_, own)| is_near(own))
                };
                ensure!(holds, "{:?}: entry {age} is {entry:?}, not {:?}", unit.area, candidate.motion);
                count += 1;
            }
            let area = unit.area;
            let region = case.info.log2_merge_region;
            let enters = match unit.mode {
                PredictionMode::Ibc => area.area() > 16,
                _ => area.right() >> region > area.x >> region && area.bottom() >> region > area.y >> region,
            };
            if enters && block.motion != Motion::default() {
                table.retain(|entry| *entry != block.motion);
                table.push(block.motion);
                table.drain(..table.len().saturating_sub(5));
            }
        }
    }
    Ok(count)
}

//! Syntax elements against the bits that are charged, the bytes that they come from, and what they stand for.

use blockscope_core::RefList;
use blockscope_core::trace::{CodedElement, Tool};

use crate::Verdict;
use crate::bits::{bins_replay, is_near, total};
use crate::case::{Block, Case};

pub(super) fn elements_add_up(_: &Case, block: &Block) -> Verdict {
    let (syntax, bits) = (&block.detail.syntax, block.unit.bits);
    let named =
        |starts: &[&str]| total(syntax.iter().filter(|it| starts.iter().any(|start| it.name.starts_with(start))));
    let found = [
        total(syntax),
        named(&["sub_mb"]),
        named(&["ref_idx", "mvd"]),
        named(&["mb_type", "mb_skip", "mb_field", "prev_", "rem_", "intra_"]),
    ];
    let size_flag = if block.unit.intra.is_some() { named(&["transform_size"]) } else { 0.0 };
    let charged = [bits.total(), bits.partitioning, bits.motion, bits.mode - size_flag as f32];
    ensure!(
        found.into_iter().zip(charged).all(|(found, charged)| is_near(found, charged)),
        "{found:?} against {bits:?}"
    );
    Ok(1)
}

pub(super) fn replay(case: &Case, block: &Block) -> Verdict {
    let (syntax, slice) = (&block.detail.syntax, &case.slices[block.unit.slice as usize]);
    if syntax.first().is_some_and(|first| first.range > 0) {
        return bins_replay(case, block);
    }
    for element in syntax.iter().filter(|element| element.name != "pcm_sample") {
        let bits =
            (element.bit as usize..).take(element.bits as usize).map(|i| slice.bytes[i / 8] >> (7 - i % 8) & 1 == 1);
        ensure!(bits.eq(element.bins.iter().map(|bin| bin.value)), "{element:?} has another code word");
        let word = element.bins.iter().fold(0i64, |word, bin| 2 * word + i64::from(bin.value));
        let is_exp_golomb = ["mb_type", "mb_skip_run", "sub_mb_type"].contains(&element.name);
        ensure!(!is_exp_golomb || word - 1 == i64::from(element.value), "{element:?} has another value");
    }
    let follows = |pair: &[CodedElement]| pair[0].bit + pair[0].bits as u64 == pair[1].bit;
    ensure!(syntax.windows(2).all(follows), "bits lie between its elements");
    Ok(syntax.len())
}

pub(super) fn slices_add_up(case: &Case) -> Verdict {
    for (i, slice) in (0..).zip(case.slices) {
        let ctus: Vec<_> = case.trace.ctus.iter().filter(|ctu| ctu.slice == i).collect();
        let first = case.trace.detail(ctus[0].units.start as usize).and_then(|detail| detail.syntax.first());
        // The arithmetic decoder has read nine bits before its first element.
        let start =
            first.map(|first| first.bit - if first.range > 0 { 9 } else { 0 }).ok_or("a slice has no element")?;
        let end = 8 * (1 + slice.bytes.iter().rposition(|&byte| byte != 0).unwrap_or(0)) as u64;
        let bits: f64 = ctus.iter().map(|ctu| f64::from(ctu.bits)).sum();
        ensure!(is_near(bits, (end - start) as f32), "slice {i} has {} bits, its macroblocks {bits}", end - start);
    }
    Ok(case.slices.len())
}

pub(super) fn gives_choices(case: &Case, block: &Block) -> Verdict {
    for (list, names) in RefList::BOTH.into_iter().zip([["mvd_l0[0]", "mvd_l0[1]"], ["mvd_l1[0]", "mvd_l1[1]"]]) {
        let vectors = block.unit.predictions.range().flat_map(|i| &case.annex.motion_derivations[&i].vectors);
        let used =
            vectors.filter(|vector| vector.list == list).filter_map(|vector| vector.difference).map(|mv| (mv.x, mv.y));
        ensure!(
            used.eq(block.elements(names[0]).into_iter().zip(block.elements(names[1]))),
            "{list:?} has other differences"
        );
    }
    let remainders = case.annex.mode_predictions.get(&block.index).into_iter().flatten().filter_map(|it| it.remainder);
    let sent = [block.elements("rem_intra4x4_pred_mode"), block.elements("rem_intra8x8_pred_mode")].concat();
    ensure!(remainders.map(i32::from).eq(sent), "its modes have other remainders");
    let levels =
        block.detail.residuals.iter().flat_map(|residual| &residual.levels.values).filter(|&&level| level != 0);
    let magnitudes = block.elements("coeff_abs_level_minus1");
    let sent = magnitudes.len() as i32 + block.elements("coeff_token").iter().sum::<i32>();
    ensure!(levels.clone().count() as i32 == sent, "{sent} levels are sent");
    let sum = levels.map(|level| level.abs() - 1).sum::<i32>();
    ensure!(magnitudes.is_empty() || sum == magnitudes.iter().sum::<i32>(), "its levels have other sizes");
    ensure!(block.elements("mb_type").is_empty() == block.unit.tools.has(Tool::Skip), "only a skipped one has no type");
    Ok(1)
}

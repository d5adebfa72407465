//! The probabilities, as `stats --probabilities` gives them, against the decisions that `inspect` gives.

use std::collections::{BTreeMap, HashSet};

use blockscope_analysis::internal::probabilities::{decisions, record};
use blockscope_core::decode::DecodedPicture;
use blockscope_vp9::internal::{FrameType, probability_tables};
use serde_json::Value;

use super::{Case, tables_of};
use crate::Verdict;

/// One table of the record.
struct Table {
    shape: Vec<usize>,
    loaded: Vec<u8>,
    used: Vec<u8>,
    counts: Vec<[u64; 2]>,
    adapted: Option<Vec<u8>>,
    record: Value,
}

fn tables(picture: &DecodedPicture) -> BTreeMap<String, Table> {
    macro_rules! read {
        ($record:ident, $key:literal) => {
            serde_json::from_value($record[$key].clone()).unwrap()
        };
    }
    let table = |it: &Value| Table {
        shape: read!(it, "shape"),
        loaded: read!(it, "loaded"),
        used: read!(it, "used"),
        counts: read!(it, "counts"),
        adapted: read!(it, "adapted"),
        record: it.clone(),
    };
    let all = record(picture).unwrap();
    all["tables"].as_object().unwrap().iter().map(|(name, it)| (name.clone(), table(it))).collect()
}

fn differing(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).filter(|(a, b)| a != b).count()
}

pub(super) fn loading(case: &Case) -> Verdict {
    let (own, saver) = (tables(case.picture), case.header.sources.probabilities.map(|id| tables(&case.others[&id])));
    for defaults in &probability_tables::ALL {
        let (table, saved) = (&own[defaults.name], saver.as_ref().map(|tables| &tables[defaults.name]));
        let expected = saved.map_or(defaults.defaults, |it| it.adapted.as_ref().unwrap_or(&it.used));
        ensure!(table.loaded == expected, "{} is loaded otherwise", defaults.name);
        ensure!(
            table.record["changed"] == differing(&table.loaded, &table.used),
            "{} has other changes",
            defaults.name
        );
    }
    Ok(usize::from(saver.is_some()))
}

pub(super) fn counts(case: &Case) -> Verdict {
    let tables = tables(case.picture);
    let mut logged: BTreeMap<_, _> =
        tables.iter().map(|(name, it)| (&name[..], (vec![[0; 2]; it.used.len()], 0.0))).collect();
    for decision in case.blocks().flat_map(|block| &block.detail.syntax).flat_map(decisions) {
        let Some((name, table)) = decision.table.and_then(|name| tables.get_key_value(name)) else { continue };
        let place =
            decision.index.iter().zip(&table.shape).fold(0, |place, (subscript, length)| place * length + subscript);
        ensure!(
            table.used[place] == decision.probability,
            "{name}{:?} is not {}",
            decision.index,
            decision.probability
        );
        let (counts, bits) = logged.get_mut(&name[..]).unwrap();
        counts[place][usize::from(decision.value)] += 1;
        *bits -= decision.chance().log2();
    }
    for (name, table) in &tables {
        let (counts, bits) = &logged[&name[..]];
        let mut pairs = counts.iter().zip(&table.counts);
        let is_right = match &name[..] {
            // What the frame's edge implies counts too.
            "partition_probs" => pairs.all(|(logged, counted)| logged[0] <= counted[0] && logged[1] <= counted[1]),
            // So does an eighth that is not coded, as a one.
            "mv_hp_prob" | "mv_class0_hp_prob" => {
                pairs.all(|(logged, counted)| logged[0] == counted[0] && logged[1] <= counted[1])
            }
            _ => *counts == table.counts && (table.record["bits"].as_f64().unwrap() - bits).abs() < 0.01,
        };
        ensure!(is_right, "{name} has other counts, or other bits than {bits}");
    }
    let squares =
        case.tables.details.values().flat_map(|it| &it.partitions).filter(|_| !case.header.frame_type.is_intra());
    let squares: HashSet<_> = squares.map(|&(square, partition)| (square, partition as usize)).collect();
    for (size, node) in (0..4).flat_map(|size| (0..3).map(move |node| (size, node))) {
        let of_size = || squares.iter().filter(|it| it.0.w == 8 << size).map(|it| it.1);
        let expected = [of_size().filter(|&it| it == node).count(), of_size().filter(|&it| it > node).count()];
        let counted = |value: usize| {
            (0..4).map(|context| tables["partition_probs"].counts[12 * size + 3 * context + node][value]).sum::<u64>()
        };
        ensure!([0, 1].map(counted) == expected.map(|it| it as u64), "node {node} of size {size} has not {expected:?}");
    }
    Ok(logged.values().flat_map(|(counts, _)| counts.iter().flatten()).sum::<u64>() as usize)
}

pub(super) fn adaptation(case: &Case) -> Verdict {
    let is_intra = case.header.frame_type.is_intra();
    let before = case.picture.id.checked_sub(1).and_then(|id| tables_of(&case.others[&id]).header.as_ref());
    let is_after_key = !is_intra && before.is_some_and(|it| it.frame_type == FrameType::Key);
    let mut moved = 0;
    for (name, table) in tables(case.picture) {
        ensure!(table.adapted.is_none() == case.header.frame_parallel_decoding_mode, "{name} is in the wrong mode");
        let Some(adapted) = &table.adapted else { continue };
        let (enough, most) = match &name[..] {
            "coef_probs" => (24.0, if is_after_key { 128.0 } else { 112.0 }),
            _ => (20.0, 128.0),
        };
        for (place, &[zeros, ones]) in table.counts.iter().enumerate() {
            let (loaded, total) = (f64::from(table.loaded[place]), (zeros + ones) as f64);
            let seen = (256.0 * zeros as f64 / total.max(1.0)).round().clamp(1.0, 255.0);
            let share = (most * total.min(enough) / enough).floor() / 256.0;
            let is_kept = is_intra && name != "coef_probs";
            let expected = if is_kept { table.used[place] } else { (loaded + share * (seen - loaded)).round() as u8 };
            ensure!(adapted[place] == expected, "{name} has {} at {place}, not {expected}", adapted[place]);
        }
        ensure!(table.record["moved"] == differing(adapted, &table.loaded), "{name} has moved otherwise");
        moved += differing(adapted, &table.loaded);
    }
    Ok(moved)
}

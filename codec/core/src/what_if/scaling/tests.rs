use super::*;
use crate::Component;
use crate::trace::ChainStep;
use crate::what_if::parsed;

/// An explicit HEVC list, with its one flag.
fn explicit(id: u8, dc: Option<u8>, entry: impl Fn(u8, u8) -> u8) -> ScalingList {
    let block_size = 4 << (id / 6);
    let side = if id < 6 { 4 } else { 8 };
    let diagonals =
        (0..2 * side).flat_map(|sum| (0..=sum).map(move |x| (x, sum - x))).filter(|&(x, y)| x.max(y) < side);
    let values: Vec<_> =
        dc.map(|dc| (None, dc)).into_iter().chain(diagonals.map(|(x, y)| (Some((x, y)), entry(x, y)))).collect();
    let differences = chain(8, values.iter().map(|&(_, value)| value.into()));
    let step = |(&(position, value), &difference)| ChainStep {
        position,
        difference,
        bits: signed_bits(difference) as u8,
        value,
    };
    ScalingList {
        id,
        block_size,
        component: Component::Y,
        intra: true,
        origin: ListOrigin::Explicit,
        side,
        coded: (0..side * side).map(|i| entry(i % side, i / side)).collect(),
        dc,
        full: Vec::new(),
        chain: values.iter().zip(&differences).map(step).collect(),
        bits: 1 + chain_bits(&differences),
    }
}

fn ramp(x: u8, y: u8) -> u8 {
    12 + 2 * (x + y)
}

fn set(lists: Vec<ScalingList>) -> ScalingListSet {
    ScalingListSet { source: String::new(), lists }
}

/// The cost of the last list.
fn cost(settings: &str, lists: Vec<ScalingList>) -> OtherListCost {
    parsed(settings).scaling_costs(Codec::Hevc, &set(lists), None).pop().unwrap()
}

/// Without the list's flag.
fn bits(coding: &str, list: ScalingList) -> Option<u32> {
    cost(&format!("scaling={coding}"), vec![list]).bits.map(|bits| bits - 1)
}

#[test]
fn the_chain_from_dc_saves_six_bits_on_the_ramp() {
    let list = || explicit(12, Some(12), ramp);
    assert_eq!(cost("scaling=chain-from-dc", vec![list()]).differences[..8], [4, 0, 2, 0, 2, 0, 0, 2]);
    // DC takes 7 bits, each of the 14 steps of 2 takes 5, and each of the 50 zeros takes 1.
    assert_eq!(bits("chain-from-dc", list()), Some(127));
    assert_eq!(bits("against-8", list()), Some(127 + 6));
    assert_eq!(bits("symmetric", list()), Some(127 - 28 + 1));
    assert_eq!(bits("unsigned", list()), Some(98));
}

#[test]
fn a_list_that_a_coding_does_not_suit_costs_a_flag_more() {
    let lopsided = || explicit(12, Some(12), |x, y| ramp(x, y) + 3 * u8::from((x, y) == (0, 1)));
    for coding in ["symmetric", "unsigned"] {
        assert_eq!(bits(coding, lopsided()), Some(lopsided().bits));
    }
}

#[test]
fn an_unsigned_dc_is_a_true_difference() {
    let flat = |dc| explicit(12, Some(dc), |_, _| 192);
    let cost = cost("scaling=ac-first-unsigned", vec![flat(1)]);
    // 192 is 8 less 72, modulo 256, in 15 bits; 63 zeros follow.
    assert_eq!((cost.differences.last(), cost.bits), (Some(&191), Some(1 + 15 + 63 + 15)));
    assert_eq!(bits("ac-first-unsigned", flat(193)), None);
}

#[test]
fn a_list_is_predicted_from_the_one_before_it() {
    let rough = |x, y| 20 + (x * 5 + y * 11) % 17 * 3;
    let lists = || vec![explicit(6, None, rough), explicit(7, None, |x, y| rough(x, y) + 2)];
    let outcome =
        |settings| Some(cost(settings, lists())).map(|cost| (cost.bits, cost.predicted_from, cost.largest_error));
    assert_eq!(outcome("scaling=predicted"), Some((Some(74), Some(6), 0)));
    assert_eq!(outcome("scaling=predicted,scaling-residual=half"), Some((Some(26), Some(6), 0)));
    assert_eq!(outcome("scaling-residual=half"), Some((Some(26), Some(6), 0)));
    // A difference of 2 is no step of 8, so the list becomes a plain copy.
    assert_eq!(outcome("scaling-residual=step-8"), Some((Some(6), Some(6), 2)));
}

#[test]
fn a_smaller_list_predicts_by_repetition() {
    let rough = |x, y| 20 + (x * 5 + y * 11) % 17 * 3;
    let enlarged = explicit(6, None, |x, y| rough(x / 2, y / 2));
    assert_eq!(cost("scaling=predicted", vec![explicit(0, None, rough), enlarged]).bits, Some(1 + 3 + 1 + 1));
}

#[test]
fn a_list_copies_entries_and_keeps_its_dc() {
    let cost = cost("scaling=copy-ac", vec![explicit(12, Some(12), ramp), explicit(13, Some(10), ramp)]);
    assert_eq!((cost.bits, cost.differences, cost.predicted_from), (Some(1 + 3 + 5), vec![-2], Some(12)));
}

#[test]
fn a_higher_layer_adds_an_offset_to_the_enlarged_base_list() {
    let base = BaseLayer::new(set(vec![explicit(0, None, ramp), explicit(6, None, |_, _| 16)]), 960, 1920);
    let lists = set(vec![explicit(6, None, |x, y| ramp(x / 2, y / 2) + 2)]);
    let cost = &parsed("scaling=from-base-layer").scaling_costs(Codec::Vvc, &lists, Some(&base))[0];
    assert_eq!((cost.bits, cost.predicted_from), (Some(6), Some(0)));
}

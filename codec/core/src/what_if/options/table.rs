//! Every option, with its values.

use std::ops::RangeInclusive;
use std::str::FromStr;

use super::{FreeForm, WhatIfOption};
use crate::Rect;
use crate::standard::Feature::{Affine, DefaultScalingLists, Dmvr, LargeCtus, WideAngles};
use crate::what_if::affine::FurtherAveraging;
use crate::what_if::merge::Replacing;
use crate::what_if::refinement::{Leader, Measure, Second, Shape, Similarity};
use crate::what_if::scaling::stages::Halving;
use crate::what_if::scaling::{FurtherCoding, Residual};
use crate::what_if::{
    AspectMap, ChromaAveraging, ChromaTable, Comparison, Mechanism, ScalingCoding, SearchedList, SecondVector,
};

/// `$rules` are those that turn the mechanism on. Each value is assigned to `$place`, in them or in the whole what-if.
/// With a third name, the value is bound to that for an expression that sets it.
macro_rules! option {
    ($name:literal, $mechanism:ident, $label:literal, |$what_if:ident, $rules:ident| $place:expr, $($rest:tt)*) => {
        option!($name, $mechanism, $label, |$what_if, $rules, chosen| $place = chosen, $($rest)*)
    };
    ($name:literal, $mechanism:ident, $label:literal, |$what_if:ident, $rules:ident, $chosen:ident| $apply:expr, [$($value:literal $text:literal => $set:expr,)*] $(, needs $needs:expr)? $(, free $free:expr)?) => {
        WhatIfOption {
            name: $name,
            mechanism: Mechanism::$mechanism,
            label: $label,
            values: &[$(($value, $text)),*],
            needs: [$($needs as &[_],)? &[]][0],
            apply: |$what_if, n| {
                let mut $rules = $what_if.$rules.unwrap_or_default();
                let _ = &mut $rules;
                let $chosen = [$($set),*][n];
                $apply;
                $what_if.$rules = Some($rules);
            },
            free: [$(Some($free),)? None][0],
        }
    };
}

const PICTURE_SIZE: &str = "a whole number, such as 8294400 for 3840x2160";

fn number<T: FromStr + PartialOrd>(text: &str, range: RangeInclusive<T>) -> Option<T> {
    text.trim().parse().ok().filter(|value| range.contains(value))
}

fn numbers<const N: usize>(text: &str) -> Option<[u16; N]> {
    text.split(',').map(|part| number(part, 0..=32_768)).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn thousandths(text: &str) -> Option<u32> {
    number(text, 0.0..=64.0).map(|value: f64| (value * 1000.0).round() as u32)
}

fn decimal(thousandths: u32) -> String {
    (f64::from(thousandths) / 1000.0).to_string()
}

/// Every option, in the order of the usage.
pub const OPTIONS: &[WhatIfOption] = &[
    option!("mer", Merge, "Region size", |all, merge| merge.log2_region, [
        "stream" "The stream's" => None,
        "4" "4x4" => Some(2),
        "8" "8x8" => Some(3),
        "16" "16x16" => Some(4),
        "32" "32x32" => Some(5),
        "64" "64x64" => Some(6),
        "128" "128x128" => Some(7),
    ], needs &[(LargeCtus, "128")]),
    option!("dropped-neighbours", Merge, "Neighbours in the region", |all, merge| (merge.replaces_neighbours, merge.replacing), [
        "drop" "Dropped" => (false, Replacing::BySide),
        "replace" "Replaced from outside it" => (true, Replacing::BySide),
        "nearest" "Replaced by the nearest" => (true, Replacing::Nearest),
        "small" "Replaced for 8x4 and 4x8" => (true, Replacing::SmallBlocks),
    ]),
    option!("right-edge", Merge, "Temporal position at the CTU's right edge", |all, merge| merge.centre_at_right_edge, [
        "corner" "Bottom right" => false,
        "centre" "Centre" => true,
    ]),
    option!("temporal-ref", Merge, "Temporal reference index", |all, merge| merge.temporal_reference_from_left, [
        "zero" "0" => false,
        "left" "The left neighbour's" => true,
    ]),
    option!("refine-second", Refinement, "Second vector", |all, refinement, it| refinement.set_second(it), [
        "mirror" "Mirrored" => Second::Follows(SecondVector::Mirrored),
        "same-side" "Same side" => Second::Follows(SecondVector::SameSide),
        "poc-scaled" "Scaled by POC distance" => Second::Follows(SecondVector::PocScaled),
        "by-side" "Mirrored or not, by side" => Second::BySide,
        "searched" "Searched by itself" => Second::Searched,
    ]),
    option!("refine-cost", Refinement, "Compared with", |all, refinement| (refinement.comparison, refinement.holds_template), [
        "bilateral" "The other prediction" => (Comparison::Bilateral, false),
        "average" "The initial average" => (Comparison::AverageTemplate, false),
        "decoded" "Decoded samples above and left" => (Comparison::DecodedTemplate, false),
        "fixed" "The other prediction, held fixed" => (Comparison::AverageTemplate, true),
    ]),
    option!("refine-metric", Refinement, "Measure", |all, refinement, it| refinement.set_measure(it), [
        "sad" "SAD" => Measure::AbsoluteErrors,
        "mse" "MSE" => Measure::SquaredErrors,
        "ssim" "SSIM" => Measure::Similarity(Similarity::Ssim),
        "correlation" "Correlation" => Measure::Similarity(Similarity::Correlation),
    ]),
    option!("refine-search", Refinement, "Search", |all, refinement| refinement.half_samples, [
        "integer" "5x5 whole samples" => false,
        "half" "7x7 half samples" => true,
    ]),
    option!("refine-list", Refinement, "Searched list", |all, refinement, it| refinement.set_leader(it), [
        "l0" "L0" => Leader::By(SearchedList::L0),
        "layer" "Lowest temporal layer" => Leader::By(SearchedList::LowestTemporalLayer),
        "qp" "Lowest slice QP" => Leader::By(SearchedList::LowestQp),
        "poc" "Nearest POC" => Leader::By(SearchedList::NearestPoc),
        "vector" "Shortest vector" => Leader::By(SearchedList::ShortestVector),
        "position" "Reference first in L0" => Leader::FirstInL0,
    ]),
    option!("refine-blocks", Refinement, "Blocks", |all, refinement| (refinement.beyond_dmvr, refinement.only_dmvr, refinement.only_merged), [
        "standard" "Those that DMVR refines" => (false, true, false),
        "any" "Any bi-predicted block" => (true, false, false),
        "merge" "Those with no coded vector" => (true, false, true),
    ], needs &[(Dmvr, "standard")]),
    option!("refine-choice", Refinement, "Choice of the winner", |all, refinement| refinement.plain_choice, [
        "dmvr" "DMVR's, with its shortcuts" => false,
        "plain" "The lowest cost" => true,
    ]),
    option!("refine-factor", Refinement, "Size of the second offset", |all, refinement| refinement.factor, [
        "none" "As the second vector has it" => None,
        "0.25" "A quarter" => Some(250),
        "0.5" "Half" => Some(500),
        "0.75" "Three quarters" => Some(750),
        "1" "The same" => Some(1000),
        "2" "Twice" => Some(2000),
    ], free FreeForm {
        usage: "K",
        hint: "a number from 0 to 64, or none",
        set: |all, text| thousandths(text).map(|factor| all.refinement.get_or_insert_default().factor = Some(factor)),
        get: |all| all.refinement?.factor.map(decimal),
    }),
    option!("refine-round", Refinement, "Second offset is", |all, refinement| refinement.truncates, [
        "nearest" "Rounded" => false,
        "truncate" "Cut" => true,
    ]),
    option!("refine-passes", Refinement, "Passes", |all, refinement| refinement.further_passes, [
        "1" "1" => 0,
        "2" "2" => 1,
        "3" "3" => 2,
        "4" "4" => 3,
    ], free FreeForm {
        usage: "N",
        hint: "from 1 to 8",
        set: |all, text| number(text, 1..=8).map(|passes: u8| all.refinement.get_or_insert_default().further_passes = passes - 1),
        get: |all| Some((all.refinement?.further_passes + 1).to_string()),
    }),
    option!("refine-range", Refinement, "Range", |all, refinement| refinement.range, [
        "2" "2 samples" => None,
        "1" "1 sample" => Some(1),
        "3" "3 samples" => Some(3),
        "4" "4 samples" => Some(4),
    ], free FreeForm {
        usage: "R",
        hint: "from 1 to 8 samples",
        set: |all, text| number(text, 1..=8).map(|range| all.refinement.get_or_insert_default().range = Some(range).filter(|&range| range != 2)),
        get: |all| Some(all.refinement?.range?.to_string()),
    }),
    option!("refine-step", Refinement, "Step", |all, refinement| refinement.log2_steps, [
        "1" "A sample" => 0,
        "2" "Half a sample" => 1,
        "4" "A quarter sample" => 2,
    ]),
    option!("refine-shape", Refinement, "Shape", |all, refinement| refinement.shape, [
        "square" "Square" => Shape::Square,
        "diamond" "Diamond" => Shape::Diamond,
        "cross" "Cross" => Shape::Cross,
    ]),
    option!("refine-start", Refinement, "Starts from", |all, refinement| refinement.starts_from_template, [
        "signalled" "The signalled candidate" => false,
        "template" "The best template match" => true,
    ]),
    option!("dmvr", Refinement, "DMVR", |all, refinement| refinement.dmvr, [
        "stream" "As the stream has it" => None,
        "on" "On" => Some(true),
        "off" "Off" => Some(false),
    ], needs &[(Dmvr, "")]),
    option!("chroma-table", ChromaIntra, "4:2:2 table", |all, chroma_table| (chroma_table, all.intra.keeps_corners), [
        "standard" "The standard's" => (ChromaTable::Standard, false),
        "draft" "Provisional VVC table" => (ChromaTable::Draft, false),
        "draft-2" "Provisional, 2 to 7 become 2" => (ChromaTable::ClampedDraft, false),
        "none" "No table" => (ChromaTable::None, false),
        "after-wide" "After wide-angle mapping" => (ChromaTable::AfterWideAngles, false),
        "corners" "Provisional, keeping corners" => (ChromaTable::Draft, true),
    ], needs &[(WideAngles, "draft"), (WideAngles, "draft-2"), (WideAngles, "after-wide"), (WideAngles, "corners")]),
    option!("aspect-map", ChromaIntra, "Adapted to the block's shape", |all, chroma_table| all.intra.aspect_map, [
        "off" "No mode" => None,
        "chroma" "The luma mode, for chroma" => Some(AspectMap::Chroma),
        "mpm" "The neighbours' modes" => Some(AspectMap::MostProbable),
    ], needs &[(WideAngles, "")]),
    option!("aspect-clamp", ChromaIntra, "Adapted mode is held to", |all, chroma_table| all.intra.clamps_to_wide_angles, [
        "plain" "2 to 65" => false,
        "wide" "The block's wide angles" => true,
    ], needs &[(WideAngles, "")]),
    option!("aspect-avoid", ChromaIntra, "Adapted to 18, 50 or 66", |all, chroma_table| all.intra.avoids_fixed_modes, [
        "off" "Stays" => false,
        "on" "Steps back by one" => true,
    ], needs &[(WideAngles, "")]),
    option!("aspect-shape", ChromaIntra, "The shapes are those of", |all, chroma_table| all.intra.by_transform_blocks, [
        "unit" "Coding units" => false,
        "transform" "Transform blocks" => true,
    ], needs &[(WideAngles, "")]),
    option!("scaling", Scaling, "Coding", |all, scaling| (scaling, all.further_scaling.coding), [
        "chain-from-dc" "Chain from DC" => (ScalingCoding::ChainFromDc, None),
        "against-8" "DC and first AC against 8" => (ScalingCoding::BothAgainstEight, None),
        "ac-first" "AC first, DC signed" => (ScalingCoding::AcFirst, None),
        "ac-first-unsigned" "AC first, DC unsigned" => (ScalingCoding::AcFirstUnsigned, None),
        "dc-chain" "All DCs in one chain" => (ScalingCoding::DcChain, None),
        "symmetric" "Half of a symmetric matrix" => (ScalingCoding::SymmetricHalf, None),
        "old-default" "Default as a first value of 0" => (ScalingCoding::ChainFromDc, Some(FurtherCoding::OldDefault)),
        "old" "Old default, and against 8" => (ScalingCoding::BothAgainstEight, Some(FurtherCoding::OldDefault)),
        "copy-ac" "Copies keep their own DC" => (ScalingCoding::ChainFromDc, Some(FurtherCoding::CopyAc)),
        "predicted" "Predicted from any list" => (ScalingCoding::ChainFromDc, Some(FurtherCoding::Predicted)),
        "unsigned" "Unsigned if it never falls" => (ScalingCoding::ChainFromDc, Some(FurtherCoding::Unsigned)),
        "from-base-layer" "From the base layer" => (ScalingCoding::ChainFromDc, Some(FurtherCoding::FromBaseLayer)),
        "chained" "Predicted, then a chain of stages" => (ScalingCoding::ChainFromDc, Some(FurtherCoding::Chained)),
    ], needs &[(DefaultScalingLists, "old-default"), (DefaultScalingLists, "old")]),
    option!("scaling-residual", Scaling, "Residual of a predicted list", |all, scaling| all.further_scaling.residual, [
        "full" "Whole" => Residual::Full,
        "half" "Even positions only" => Residual::Half,
        "step-2" "In steps of 2" => Residual::Step(2),
        "step-4" "In steps of 4" => Residual::Step(4),
        "step-8" "In steps of 8" => Residual::Step(8),
    ], free FreeForm {
        usage: "full|half|step-Q",
        hint: "Q is from 1 to 255",
        set: |all, text| {
            all.further_scaling.residual = Residual::Step(number(text.strip_prefix("step-")?, 1..=255)?);
            all.scaling.get_or_insert_default();
            Some(())
        },
        get: |all| if let Residual::Step(step) = all.further_scaling.residual { Some(format!("step-{step}")) } else { None },
    }),
    option!("scaling-steps", Scaling, "Chain: steps", |all, scaling| all.further_scaling.stages.steps, [
        "1" "1, which loses nothing" => [1; 4],
        "2" "2" => [2; 4],
        "4" "4" => [4; 4],
        "8" "8" => [8; 4],
        "1,2,2,4" "1, 2, 2 and 4 by quadrant" => [1, 2, 2, 4],
        "2,4,4,8" "2, 4, 4 and 8 by quadrant" => [2, 4, 4, 8],
    ], free FreeForm {
        usage: "Q|Q,Q,Q,Q",
        hint: "one step from 1 to 255, or one for each quadrant",
        set: |all, text| {
            let steps = text.split(',').map(|part| number(part, 1..=255)).collect::<Option<Vec<u8>>>()?;
            all.further_scaling.stages.steps = if let [step] = steps[..] { [step; 4] } else { steps.try_into().ok()? };
            all.scaling.get_or_insert_default();
            Some(())
        },
        get: |all| match all.scaling.and(Some(all.further_scaling.stages.steps))? {
            steps if steps == [steps[0]; 4] => Some(steps[0].to_string()),
            steps => Some(steps.map(|step| step.to_string()).join(",")),
        },
    }),
    option!("scaling-halve", Scaling, "Chain: halved", |all, scaling| all.further_scaling.stages.halving, [
        "off" "No" => None,
        "drop" "By dropping" => Some(Halving::Drop),
        "filter" "By filtering" => Some(Halving::Filter),
    ]),
    option!("scaling-fold", Scaling, "Chain: folded", |all, scaling| all.further_scaling.stages.folds, [
        "off" "No" => false,
        "on" "If symmetric" => true,
    ]),
    option!("scaling-codes", Scaling, "Chain: codes", |all, scaling| all.further_scaling.stages.may_be_unsigned, [
        "signed" "Signed" => false,
        "cheaper" "Unsigned if it never falls" => true,
    ]),
    option!("affine-chroma", Affine, "Chroma vector", |all, affine| (affine.chroma, affine.further_chroma), [
        "standard" "Two vectors, towards zero" => (ChromaAveraging::Standard, None),
        "mean-of-four" "Mean of all covered" => (ChromaAveraging::MeanOfAll, None),
        "round-up" "Two vectors, rounded up" => (ChromaAveraging::RoundedUp, None),
        "away-from-zero" "Two vectors, away from zero" => (ChromaAveraging::Standard, Some(FurtherAveraging::AwayFromZero)),
        "as-420" "As in 4:2:0, in any format" => (ChromaAveraging::Standard, Some(FurtherAveraging::As420)),
        "row" "Two side by side" => (ChromaAveraging::Standard, Some(FurtherAveraging::Row)),
        "column" "One above the other" => (ChromaAveraging::Standard, Some(FurtherAveraging::Column)),
    ], needs &[(Affine, "")]),
    option!("affine-limit", Affine, "Bounding-box limit", |all, affine| affine.box_limit, [
        "225" "225 (15x15)" => 225,
        "144" "144 (12x12)" => 144,
        "169" "169 (13x13)" => 169,
        "196" "196 (14x14)" => 196,
        "256" "256 (16x16)" => 256,
        "324" "324 (18x18)" => 324,
        "400" "400 (20x20)" => 400,
    ], needs &[(Affine, "")], free FreeForm {
        usage: "AREA",
        hint: "up to 65535 samples",
        set: |all, text| text.parse().ok().map(|limit| all.affine.get_or_insert_default().box_limit = limit),
        get: |all| Some(all.affine?.box_limit.to_string()),
    }),
    option!("affine-budget", Affine, "Budget for the unit's reads", |all, affine| affine.budget, [
        "none" "None" => None,
        "0.9" "0.9 of a translated block's" => Some(900),
        "1" "A translated block's" => Some(1000),
        "1.25" "1.25 times that" => Some(1250),
        "1.5" "1.5 times that" => Some(1500),
        "2" "Twice that" => Some(2000),
    ], needs &[(Affine, "")], free FreeForm {
        usage: "FACTOR",
        hint: "a number from 0 to 64, or none",
        set: |all, text| thousandths(text).map(|budget| all.affine.get_or_insert_default().budget = Some(budget)),
        get: |all| all.affine?.budget.map(decimal),
    }),
    option!("affine-from", Affine, "Limits hold in pictures from", |all, affine| affine.limits_from, [
        "0" "Any size" => 0,
        "921600" "1280x720" => 921_600,
        "2073600" "1920x1080" => 2_073_600,
        "8294400" "3840x2160" => 8_294_400,
    ], needs &[(Affine, "")], free FreeForm {
        usage: "LUMA_SAMPLES",
        hint: PICTURE_SIZE,
        set: |all, text| text.parse().ok().map(|samples| all.affine.get_or_insert_default().limits_from = samples),
        get: |all| Some(all.affine?.limits_from.to_string()),
    }),
    option!("affine-cap", Affine, "Cap on a picture's reads", |all, affine| affine.cap, [
        "none" "None" => None,
        "8294400" "Four 1920x1080 pictures" => Some(8_294_400),
        "33177600" "Four 3840x2160 pictures" => Some(33_177_600),
    ], needs &[(Affine, "")], free FreeForm {
        usage: "LUMA_SAMPLES",
        hint: "a whole number above 0, or none",
        set: |all, text| number(text, 1..=u32::MAX).map(|cap| all.affine.get_or_insert_default().cap = Some(cap)),
        get: |all| Some(all.affine?.cap?.to_string()),
    }),
    option!("taps", References, "Luma filter", |all, references| references.luma_taps, [
        "standard" "The standard's" => None,
        "2" "2 taps" => Some(2),
        "4" "4 taps" => Some(4),
        "6" "6 taps" => Some(6),
        "8" "8 taps" => Some(8),
    ]),
    option!("wrap", References, "Wrap-around", |all, references| references.wrap, [
        "stream" "The stream's" => None,
        "none" "None" => Some([false, false]),
        "horizontal" "Horizontal" => Some([true, false]),
        "vertical" "Vertical" => Some([false, true]),
        "both" "Both ways" => Some([true, true]),
    ]),
    option!("taps-blocks", References, "That filter is for", |all, references| references.only_subblocks, [
        "all" "All blocks" => false,
        "subblocks" "Affine and DMVR sub-blocks" => true,
    ], needs &[(Affine, "subblocks")]),
    option!("taps-from", References, "In pictures from", |all, references| references.taps_from, [
        "0" "Any size" => 0,
        "921600" "1280x720" => 921_600,
        "2073600" "1920x1080" => 2_073_600,
        "8294400" "3840x2160" => 8_294_400,
    ], free FreeForm {
        usage: "LUMA_SAMPLES",
        hint: PICTURE_SIZE,
        set: |all, text| text.parse().ok().map(|samples| all.references.get_or_insert_default().taps_from = samples),
        get: |all| Some(all.references?.taps_from.to_string()),
    }),
    option!("taps-size", References, "In blocks of at most", |all, references| references.largest_block, [
        "any" "Any size" => None,
        "16" "16 samples" => Some(16),
        "32" "32 samples" => Some(32),
        "64" "64 samples" => Some(64),
        "128" "128 samples" => Some(128),
        "256" "256 samples" => Some(256),
    ], free FreeForm {
        usage: "LUMA_SAMPLES",
        hint: "from 16 to 16384, or any",
        set: |all, text| number(text, 16..=16_384).map(|size| all.references.get_or_insert_default().largest_block = Some(size)),
        get: |all| Some(all.references?.largest_block?.to_string()),
    }),
    option!("wrap-offset", References, "Wrap offsets", |all, references| references.wrap_offsets, [
        "0,0" "The stream's, or the whole size" => [0, 0],
    ], free FreeForm {
        usage: "X,Y",
        hint: "two numbers of luma samples; 0 gives no offset",
        set: |all, text| numbers(text).map(|offsets| all.references.get_or_insert_default().wrap_offsets = offsets),
        get: |all| all.references.map(|rules| format!("{},{}", rules.wrap_offsets[0], rules.wrap_offsets[1])),
    }),
    option!("wrap-region", References, "Wraps within", |all, references| references.wrap_region, [
        "picture" "The picture" => None,
    ], free FreeForm {
        usage: "X,Y,W,H",
        hint: "four numbers of luma samples, W and H above 0, or picture",
        set: |all, text| {
            let [x, y, w, h] = numbers(text).filter(|&[_, _, w, h]| w > 0 && h > 0)?.map(i32::from);
            all.references.get_or_insert_default().wrap_region = Some(Rect::new(x, y, w, h));
            Some(())
        },
        get: |all| all.references?.wrap_region.map(|Rect { x, y, w, h }| format!("{x},{y},{w},{h}")),
    }),
];

//! What-ifs by name and value, as the command line and the window offer them.

use super::*;
use crate::index::Codec;

/// One parameter of a mechanism's rules.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WhatIfOption {
    pub name: &'static str,
    pub mechanism: Mechanism,
    pub label: &'static str,
    /// Each value with its label. The first is what the standard does.
    pub values: &'static [(&'static str, &'static str)],
    /// The values that mean nothing in HEVC.
    vvc_only: &'static [&'static str],
    /// Sets the nth value.
    apply: fn(&mut WhatIf, usize),
}

macro_rules! option {
    ($name:literal, $mechanism:ident, $label:literal, $rules:ident $(.$field:ident)?, [$($value:literal $text:literal => $set:expr,)*] $(, vvc_only $vvc_only:expr)?) => {
        WhatIfOption {
            name: $name,
            mechanism: Mechanism::$mechanism,
            label: $label,
            values: &[$(($value, $text)),*],
            vvc_only: [$($vvc_only as &[&str],)? &[]][0],
            apply: |what_if, n| (*what_if.$rules.get_or_insert_default())$(.$field)? = [$($set),*][n],
        }
    };
}

pub const OPTIONS: &[WhatIfOption] = &[
    option!("mer", Merge, "Region size", merge.log2_region, [
        "stream" "The stream's" => None,
        "4" "4x4" => Some(2),
        "8" "8x8" => Some(3),
        "16" "16x16" => Some(4),
        "32" "32x32" => Some(5),
        "64" "64x64" => Some(6),
        "128" "128x128" => Some(7),
    ], vvc_only &["128"]),
    option!("dropped-neighbours", Merge, "Neighbours in the region", merge.replaces_neighbours, [
        "drop" "Dropped" => false,
        "replace" "Replaced from outside it" => true,
    ]),
    option!("right-edge", Merge, "Temporal position at the CTU's right edge", merge.centre_at_right_edge, [
        "corner" "Bottom right" => false,
        "centre" "Centre" => true,
    ]),
    option!("temporal-ref", Merge, "Temporal reference index", merge.temporal_reference_from_left, [
        "zero" "0" => false,
        "left" "The left neighbour's" => true,
    ]),
    option!("refine-second", Refinement, "Second vector", refinement.second_vector, [
        "mirror" "Mirrored" => SecondVector::Mirrored,
        "same-side" "Same side" => SecondVector::SameSide,
        "poc-scaled" "Scaled by POC distance" => SecondVector::PocScaled,
    ]),
    option!("refine-cost", Refinement, "Compared with", refinement.comparison, [
        "bilateral" "The other prediction" => Comparison::Bilateral,
        "average" "The initial average" => Comparison::AverageTemplate,
        "decoded" "Decoded samples above and left" => Comparison::DecodedTemplate,
    ]),
    option!("refine-metric", Refinement, "Measure", refinement.squared, [
        "sad" "SAD" => false,
        "mse" "MSE" => true,
    ]),
    option!("refine-search", Refinement, "Search", refinement.half_samples, [
        "integer" "5x5 whole samples" => false,
        "half" "7x7 half samples" => true,
    ]),
    option!("refine-list", Refinement, "Searched list", refinement.searched, [
        "l0" "L0" => SearchedList::L0,
        "layer" "Lowest temporal layer" => SearchedList::LowestTemporalLayer,
        "qp" "Lowest slice QP" => SearchedList::LowestQp,
        "poc" "Nearest POC" => SearchedList::NearestPoc,
        "vector" "Shortest vector" => SearchedList::ShortestVector,
    ]),
    option!("refine-blocks", Refinement, "DMVR's own search on", refinement.beyond_dmvr, [
        "standard" "The blocks that DMVR refines" => false,
        "any" "Any bi-predicted block" => true,
    ], vvc_only &["standard", "any"]),
    option!("chroma-table", ChromaIntra, "4:2:2 table", chroma_table, [
        "standard" "The standard's" => ChromaTable::Standard,
        "draft" "Earlier draft" => ChromaTable::Draft,
        "draft-2" "Draft, with 2..7 sent to 2" => ChromaTable::ClampedDraft,
        "none" "No table" => ChromaTable::None,
        "after-wide" "After wide-angle mapping" => ChromaTable::AfterWideAngles,
    ], vvc_only &["draft", "draft-2", "after-wide"]),
    option!("scaling", Scaling, "Coding", scaling, [
        "chain-from-dc" "Chain from DC" => ScalingCoding::ChainFromDc,
        "against-8" "DC and first AC against 8" => ScalingCoding::BothAgainstEight,
        "ac-first" "AC first, DC signed" => ScalingCoding::AcFirst,
        "ac-first-unsigned" "AC first, DC unsigned" => ScalingCoding::AcFirstUnsigned,
        "dc-chain" "All DCs in one chain" => ScalingCoding::DcChain,
        "symmetric" "Half of a symmetric matrix" => ScalingCoding::SymmetricHalf,
    ]),
    option!("affine-chroma", Affine, "Chroma vector", affine.chroma, [
        "standard" "Two vectors, towards zero" => ChromaAveraging::Standard,
        "mean-of-four" "Mean of all covered" => ChromaAveraging::MeanOfAll,
        "round-up" "Two vectors, rounded up" => ChromaAveraging::RoundedUp,
    ]),
    option!("affine-limit", Affine, "Bounding-box limit", affine.box_limit, [
        "225" "225 (15x15)" => 225,
        "144" "144 (12x12)" => 144,
        "169" "169 (13x13)" => 169,
        "196" "196 (14x14)" => 196,
        "256" "256 (16x16)" => 256,
        "324" "324 (18x18)" => 324,
        "400" "400 (20x20)" => 400,
    ]),
    option!("taps", References, "Luma filter", references.luma_taps, [
        "standard" "The standard's" => None,
        "2" "2 taps" => Some(2),
        "4" "4 taps" => Some(4),
        "6" "6 taps" => Some(6),
        "8" "8 taps" => Some(8),
    ]),
    option!("wrap", References, "Wrap-around", references.wrap, [
        "stream" "The stream's" => None,
        "none" "None" => Some([false, false]),
        "horizontal" "Horizontal" => Some([true, false]),
        "vertical" "Vertical" => Some([false, true]),
        "both" "Both ways" => Some([true, true]),
    ]),
];

impl WhatIfOption {
    pub fn named(name: &str) -> Option<&'static Self> {
        OPTIONS.iter().find(|option| option.name == name)
    }

    /// Whether a value means anything in a codec.
    pub fn applies(&self, value: &str, codec: Codec) -> bool {
        codec == Codec::Vvc || self.mechanism != Mechanism::Affine && !self.vvc_only.contains(&value)
    }

    /// The index of the value in force; `None` when the mechanism is off or the value is not a listed one.
    pub fn chosen(&self, what_if: &WhatIf) -> Option<usize> {
        (0..self.values.len()).find(|&n| {
            let mut with_value = *what_if;
            self.choose(&mut with_value, n);
            with_value == *what_if
        })
    }

    /// Sets the nth value, turning the mechanism on.
    pub fn choose(&self, what_if: &mut WhatIf, n: usize) {
        (self.apply)(what_if, n.min(self.values.len() - 1));
    }

    fn usage(&self) -> String {
        let values: Vec<_> = self.values.iter().map(|&(value, _)| value).collect();
        format!("{}={}", self.name, if self.name == "affine-limit" { "AREA".into() } else { values.join("|") })
    }
}

impl WhatIf {
    /// Every name with its values, one to a line.
    pub fn usage() -> String {
        OPTIONS.iter().map(WhatIfOption::usage).collect::<Vec<_>>().join("\n")
    }

    /// Applies `NAME=VALUE`. The error lists what would be right.
    pub fn set(&mut self, setting: &str) -> Result<(), String> {
        let (name, value) =
            setting.split_once('=').map_or((setting.trim(), ""), |(name, value)| (name.trim(), value.trim()));
        let option = WhatIfOption::named(name)
            .ok_or_else(|| format!("there is no what-if '{name}'; these exist:\n{}", Self::usage()))?;
        match (option.values.iter().position(|(listed, _)| listed.eq_ignore_ascii_case(value)), value.parse()) {
            (Some(n), _) => option.choose(self, n),
            (None, Ok(limit)) if name == "affine-limit" => self.affine.get_or_insert_default().box_limit = limit,
            _ => return Err(format!("'{value}' is no value of {}", option.usage())),
        }
        Ok(())
    }

    /// The `NAME=VALUE` settings that differ from the standard, or of a mechanism with none, its first.
    pub fn settings(&self, mechanism: Mechanism) -> Vec<String> {
        let options = OPTIONS.iter().filter(|option| option.mechanism == mechanism && self.tries(mechanism));
        let setting = |option: &WhatIfOption| match option.chosen(self) {
            Some(n) => format!("{}={}", option.name, option.values[n].0),
            None => format!("{}={}", option.name, self.affine.unwrap_or_default().box_limit),
        };
        let changed: Vec<_> = options.clone().filter(|option| option.chosen(self) != Some(0)).map(setting).collect();
        if changed.is_empty() { options.take(1).map(setting).collect() } else { changed }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_reads_back_and_each_first_one_is_the_default() {
        for option in OPTIONS {
            let mut standard = WhatIf::default();
            standard.try_standard(option.mechanism, true);
            assert_eq!(option.chosen(&standard), Some(0), "{}", option.name);
            for (n, (value, _)) in option.values.iter().enumerate().skip(1) {
                let (mut what_if, setting) = (WhatIf::default(), format!("{}={value}", option.name));
                what_if.set(&setting).unwrap();
                assert_eq!((option.chosen(&what_if), what_if.settings(option.mechanism)), (Some(n), vec![setting]));
            }
        }
    }

    #[test]
    fn a_wrong_name_or_value_lists_the_right_ones() {
        let mut what_if = WhatIf::default();
        assert!(what_if.set("region=16").unwrap_err().contains("\nchroma-table=standard|draft|"));
        assert_eq!(what_if.set("mer=12").unwrap_err(), "'12' is no value of mer=stream|4|8|16|32|64|128");
        assert!(what_if.is_off());
        what_if.set("affine-limit=200").unwrap();
        assert_eq!(what_if.settings(Mechanism::Affine), ["affine-limit=200"]);
    }
}

//! Named sets of options, each with the baseline that it is meant to beat.

use super::{Mechanism, WhatIf, WhatIfOption, parsed};
use crate::standard::Standard;

/// A named set of what-if options.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Design {
    /// On the command line.
    pub name: &'static str,
    /// On screen.
    pub label: &'static str,
    /// The mechanism that it changes.
    pub mechanism: Mechanism,
    /// One sentence.
    pub idea: &'static str,
    /// What it is meant to beat, in words.
    pub against: &'static str,
    settings: &'static str,
    /// The first that applies to the codec counts. With none, the baseline is the real stream.
    baselines: &'static [&'static str],
}

/// Every named design.
pub const DESIGNS: &[Design] = &[
    Design {
        name: "replaced-neighbours",
        label: "Replaced neighbours in 32x32 regions",
        mechanism: Mechanism::Merge,
        idea: "Blocks of a large region are searched in parallel, and take the neighbours that they lose from its border.",
        against: "dropping them",
        settings: "mer=32,dropped-neighbours=replace",
        baselines: &["mer=32"],
    },
    Design {
        name: "nearest-neighbours",
        label: "Nearest neighbours in 32x32 regions",
        mechanism: Mechanism::Merge,
        idea: "A neighbour in the block's own region gives way to the nearer of the region's two borders.",
        against: "replacing each from its own side",
        settings: "mer=32,dropped-neighbours=nearest",
        baselines: &["mer=32,dropped-neighbours=replace"],
    },
    Design {
        name: "small-block-neighbours",
        label: "Replaced neighbours for 8x4 and 4x8",
        mechanism: Mechanism::Merge,
        idea: "Only the halves of an 8x8 region, which are the worst case for timing, look past each other.",
        against: "8x8 regions as the standard has them",
        settings: "mer=8,dropped-neighbours=small",
        baselines: &["mer=8"],
    },
    Design {
        name: "one-list-refinement",
        label: "One-list refinement",
        mechanism: Mechanism::Refinement,
        idea: "Only one list is searched against the average of both, and the other follows it, for half the positions.",
        against: "searching both lists",
        settings: "refine-cost=average,refine-second=by-side,refine-choice=plain",
        baselines: &["refine-cost=average,refine-second=searched,refine-choice=plain"],
    },
    Design {
        name: "template-refinement",
        label: "Refinement from the best template",
        mechanism: Mechanism::Refinement,
        idea: "The decoded samples above and left pick the candidate to start from, so that no index need be sent.",
        against: "starting from the signalled candidate",
        settings: "refine-start=template,refine-cost=average,refine-second=by-side,refine-choice=plain",
        baselines: &["refine-cost=average,refine-second=by-side,refine-choice=plain"],
    },
    Design {
        name: "fixed-template-refinement",
        label: "Refinement against a fixed reference",
        mechanism: Mechanism::Refinement,
        idea: "One list's prediction is the template and stays where it is, so that only the other is fetched with a margin.",
        against: "searching one list against the average of both",
        settings: "refine-cost=fixed,refine-factor=0,refine-choice=plain",
        baselines: &["refine-cost=average,refine-second=by-side,refine-choice=plain"],
    },
    Design {
        name: "corner-table",
        label: "Corner-keeping 4:2:2 table",
        mechanism: Mechanism::ChromaIntra,
        idea: "A direction through the luma block's corner passes through the chroma block's, in wide blocks too.",
        against: "a provisional table from before VVC was final",
        settings: "chroma-table=corners",
        baselines: &["chroma-table=draft"],
    },
    Design {
        name: "shape-adapted-chroma",
        label: "Chroma modes adapted to shape",
        mechanism: Mechanism::ChromaIntra,
        idea: "In a separate chroma tree, the luma block's mode is turned to suit the shape of the chroma block.",
        against: "the stream as it is",
        settings: "aspect-map=chroma,aspect-clamp=wide,aspect-avoid=on",
        baselines: &[],
    },
    Design {
        name: "shape-adapted-mpm",
        label: "Most probable modes adapted to shape",
        mechanism: Mechanism::ChromaIntra,
        idea: "The neighbours' modes are turned from their shape to the block's before they enter its list.",
        against: "the stream as it is",
        settings: "aspect-map=mpm",
        baselines: &[],
    },
    Design {
        name: "transform-shape-mpm",
        label: "Modes adapted to transform blocks",
        mechanism: Mechanism::ChromaIntra,
        idea: "The neighbours' modes are turned by the shapes of the blocks that are really predicted, such as ISP's parts.",
        against: "going by the coding units' shapes",
        settings: "aspect-map=mpm,aspect-shape=transform",
        baselines: &["aspect-map=mpm"],
    },
    Design {
        name: "predicted-lists",
        label: "Lists predicted from any earlier one",
        mechanism: Mechanism::Scaling,
        idea: "A list is sent as its difference from the cheapest earlier list of any size.",
        against: "the stream as it is",
        settings: "scaling=predicted",
        baselines: &[],
    },
    Design {
        name: "chained-lists",
        label: "Lists through a chain of stages",
        mechanism: Mechanism::Scaling,
        idea: "A list's difference from an earlier one is quantised, halved and folded, and takes the cheaper kind of code.",
        against: "prediction alone",
        settings: "scaling=chained,scaling-steps=1,2,2,4,scaling-halve=filter,scaling-fold=on,scaling-codes=cheaper",
        baselines: &["scaling=predicted"],
    },
    Design {
        name: "chain-from-dc",
        label: "Chain from DC, with a short default",
        mechanism: Mechanism::Scaling,
        idea: "The chain of differences starts from the DC value, and an id difference of 0 means the default list.",
        against: "the older coding",
        settings: "scaling=chain-from-dc",
        baselines: &["scaling=old", "scaling=against-8"],
    },
    Design {
        name: "affine-budget",
        label: "Affine fallback by bandwidth",
        mechanism: Mechanism::Affine,
        idea: "A unit falls back to one vector when it would read more than a translated block of its size.",
        against: "the stream as it is",
        settings: "affine-budget=1",
        baselines: &[],
    },
    Design {
        name: "affine-limit-by-size",
        label: "Affine limit for large pictures",
        mechanism: Mechanism::Affine,
        idea: "Only pictures of 1920x1080 or more, where bandwidth is scarce, have a limit, and it is a tight one.",
        against: "that limit at every size",
        settings: "affine-limit=169,affine-from=2073600",
        baselines: &["affine-limit=169"],
    },
    Design {
        name: "affine-read-cap",
        label: "Affine limit from a cap on reads",
        mechanism: Mechanism::Affine,
        idea: "A picture may read as much as four of 3840x2160, and a unit falls back when it would exceed its share.",
        against: "the stream as it is",
        settings: "affine-cap=33177600",
        baselines: &[],
    },
    Design {
        name: "chroma-by-format",
        label: "Chroma vectors by format",
        mechanism: Mechanism::Affine,
        idea: "A chroma vector averages only the luma vectors that it covers in the stream's chroma format.",
        against: "averaging as in 4:2:0 in every format",
        settings: "affine-chroma=standard",
        baselines: &["affine-chroma=as-420"],
    },
    Design {
        name: "short-subblock-filter",
        label: "Four taps for sub-blocks",
        mechanism: Mechanism::References,
        idea: "Only affine and DMVR sub-blocks, which read the most for their size, take the short filter.",
        against: "four taps for all blocks",
        settings: "taps=4,taps-blocks=subblocks",
        baselines: &["taps=4"],
    },
    Design {
        name: "short-filter-by-size",
        label: "Four taps for small blocks",
        mechanism: Mechanism::References,
        idea: "Only blocks and sub-blocks of 64 samples or fewer, whose margins weigh most, take the short filter.",
        against: "four taps for all blocks",
        settings: "taps=4,taps-size=64",
        baselines: &["taps=4"],
    },
    Design {
        name: "panorama-wrap",
        label: "Wrap-around for a panorama",
        mechanism: Mechanism::References,
        idea: "A read past the left or right edge continues at the other side of the picture.",
        against: "repeating the edge",
        settings: "wrap=horizontal",
        baselines: &["wrap=none"],
    },
];

fn all_apply(settings: &str, standard: &Standard) -> bool {
    let applies = |(name, value)| WhatIfOption::named(name).is_some_and(|option| option.applies_in(value, standard));
    WhatIf::split_settings(settings).into_iter().all(|setting| setting.split_once('=').is_some_and(applies))
}

impl Design {
    /// The design with this name, in any letter case.
    pub fn named(name: &str) -> Option<&'static Self> {
        DESIGNS.iter().find(|design| design.name.eq_ignore_ascii_case(name.trim()))
    }

    /// The design that a what-if is, as far as one mechanism goes.
    pub fn of(what_if: &WhatIf, mechanism: Mechanism) -> Option<&'static Self> {
        let settings = what_if.settings(mechanism);
        DESIGNS.iter().find(|design| design.mechanism == mechanism && design.what_if().settings(mechanism) == settings)
    }

    /// Whether all its options mean something in a codec.
    pub fn applies(&self, standard: &Standard) -> bool {
        all_apply(self.settings, standard)
    }

    /// Each as `NAME=VALUE`.
    pub fn settings(&self) -> Vec<&'static str> {
        WhatIf::split_settings(self.settings)
    }

    /// Its options, and no others.
    pub fn what_if(&self) -> WhatIf {
        parsed(self.settings)
    }

    /// Its baselines in any codec.
    pub fn baselines(&self) -> impl Iterator<Item = WhatIf> {
        self.baselines.iter().map(|settings| parsed(settings))
    }

    /// `None` when it is the real stream.
    pub fn baseline(&self, standard: &Standard) -> Option<WhatIf> {
        self.baselines.iter().find(|settings| all_apply(settings, standard)).map(|settings| parsed(settings))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_design_is_found_by_its_settings_and_differs_from_its_baseline() {
        for design in DESIGNS {
            let what_if = design.what_if();
            assert_eq!(Design::of(&what_if, design.mechanism), Design::named(design.name));
            assert!(Mechanism::ALL.iter().all(|&it| what_if.tries(it) == (it == design.mechanism)));
            for baseline in design.baselines() {
                assert!(baseline != what_if && baseline.tries(design.mechanism), "{}", design.name);
            }
        }
    }
}

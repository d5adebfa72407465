//! What-ifs by name and value, as the command line and the window offer them.

mod table;

pub use table::OPTIONS;

use super::{Design, Mechanism, WhatIf};
use crate::index::Codec;
use crate::standard::{Feature, Standard};

/// One parameter of a mechanism's rules.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct WhatIfOption {
    /// On the command line.
    pub name: &'static str,
    /// The mechanism that it belongs to.
    pub mechanism: Mechanism,
    /// On screen.
    pub label: &'static str,
    /// Each value with its label. The first is what the standard does.
    pub values: &'static [(&'static str, &'static str)],
    /// The values that mean something only in a codec with a feature; an empty one stands for all.
    needs: &'static [(Feature, &'static str)],
    /// Sets the nth value.
    apply: fn(&mut WhatIf, usize),
    free: Option<FreeForm>,
}

/// Values beyond the listed ones.
#[derive(Clone, Copy, Debug)]
struct FreeForm {
    /// How the usage shows the option's values.
    usage: &'static str,
    /// What they may be, for an error.
    hint: &'static str,
    set: fn(&mut WhatIf, &str) -> Option<()>,
    get: fn(&WhatIf) -> Option<String>,
}

impl WhatIfOption {
    /// The option with this name.
    pub fn named(name: &str) -> Option<&'static Self> {
        OPTIONS.iter().find(|option| option.name == name)
    }

    /// Whether a value means anything in a codec.
    pub fn applies_in(&self, value: &str, standard: &Standard) -> bool {
        standard.has(Feature::WhatIfs) && self.applies_with(value, |feature| standard.has(feature))
    }

    /// Like its successor, [`Self::applies_in`], but every value counts in VVC.
    pub fn applies(&self, value: &str, codec: Codec) -> bool {
        self.applies_with(value, |feature| codec == Codec::Vvc || feature == Feature::DefaultScalingLists)
    }

    fn applies_with(&self, value: &str, has: impl Fn(Feature) -> bool) -> bool {
        self.needs.iter().all(|&(feature, listed)| has(feature) || !listed.is_empty() && listed != value)
    }

    /// The form of its values, such as `X,Y`, if it takes more than the listed ones.
    pub fn free_form(&self) -> Option<&'static str> {
        self.free.map(|free| free.usage)
    }

    /// The index of the value in force; `None` when the mechanism is off or the value is not a listed one.
    pub fn chosen(&self, what_if: &WhatIf) -> Option<usize> {
        (0..self.values.len()).find(|&n| {
            let mut with_value = *what_if;
            self.choose(&mut with_value, n);
            with_value.normalised() == what_if.normalised()
        })
    }

    /// The value in force, listed or not; `None` when the mechanism is off or the option is left to the others.
    pub fn value(&self, what_if: &WhatIf) -> Option<String> {
        match self.chosen(what_if) {
            Some(n) => Some(self.values[n].0.to_owned()),
            None => (self.free?.get)(what_if),
        }
    }

    /// How the screen names a value.
    pub fn label_of<'a>(&self, value: &'a str) -> &'a str {
        self.values.iter().find(|&&(listed, _)| listed == value).map_or(value, |&(_, label)| label)
    }

    /// The listed values that mean something in a sequence.
    pub fn values_for(&self, standard: &Standard, ctu_size: u32) -> impl Iterator<Item = &'static str> {
        let fits = move |value: &str| self.name != "mer" || !value.parse().is_ok_and(|size: u32| size > ctu_size);
        self.values.iter().map(|&(value, _)| value).filter(move |value| self.applies_in(value, standard) && fits(value))
    }

    /// Sets the nth value, turning the mechanism on.
    pub fn choose(&self, what_if: &mut WhatIf, n: usize) {
        (self.apply)(what_if, n.min(self.values.len() - 1));
    }

    fn usage(&self) -> String {
        let values: Vec<_> = self.values.iter().map(|&(value, _)| value).collect();
        format!("{}={}", self.name, self.free_form().map_or_else(|| values.join("|"), str::to_owned))
    }
}

impl WhatIf {
    /// Every name with its values, one to a line.
    pub fn usage() -> String {
        OPTIONS.iter().map(WhatIfOption::usage).collect::<Vec<_>>().join("\n")
    }

    /// Cuts a list of settings at its commas, but not at those inside a value such as `wrap-offset=0,224`.
    pub fn split_settings(list: &str) -> Vec<&str> {
        let continues = |comma: usize| {
            list[comma + 1..].trim_start().starts_with(|next: char| next.is_ascii_digit() || next == '-')
        };
        let ends =
            list.match_indices(',').map(|(comma, _)| comma).filter(|&comma| !continues(comma)).chain([list.len()]);
        ends.scan(0, |start, end| Some(&list[std::mem::replace(start, end + 1)..end])).collect()
    }

    /// Applies `NAME=VALUE`. The error lists what would be right.
    pub fn set(&mut self, setting: &str) -> Result<(), String> {
        let (name, value) =
            setting.split_once('=').map_or((setting.trim(), ""), |(name, value)| (name.trim(), value.trim()));
        let option = WhatIfOption::named(name)
            .ok_or_else(|| format!("there is no what-if '{name}'; these exist:\n{}", Self::usage()))?;
        if let Some(n) = option.values.iter().position(|(listed, _)| listed.eq_ignore_ascii_case(value)) {
            option.choose(self, n);
            return Ok(());
        }
        option.free.and_then(|free| (free.set)(self, &value.to_ascii_lowercase())).ok_or_else(|| {
            let hint = option.free.map(|free| format!(" ({})", free.hint)).unwrap_or_default();
            format!("'{value}' is no value of {}{hint}", option.usage())
        })
    }

    /// The `NAME=VALUE` settings that differ from the standard, or of a mechanism with none, its first.
    pub fn settings(&self, mechanism: Mechanism) -> Vec<String> {
        let options = OPTIONS.iter().filter(|option| option.mechanism == mechanism && self.tries(mechanism));
        let setting = |option: &WhatIfOption| Some(format!("{}={}", option.name, option.value(self)?));
        // Beside another design, the standard's choice of blocks has to be asked for.
        let is_asked_for = |option: &WhatIfOption| {
            option.name == "refine-blocks" && self.normalised().refinement.is_some_and(|rules| rules.only_dmvr)
        };
        let changed: Vec<_> = options
            .clone()
            .filter(|option| option.chosen(self) != Some(0) || is_asked_for(option))
            .filter_map(setting)
            .collect();
        if changed.is_empty() { options.take(1).filter_map(setting).collect() } else { changed }
    }

    /// [`Self::settings`] as the screen has them: a design's label, or each option's with its value.
    pub fn in_words(&self, mechanism: Mechanism) -> String {
        let mut standard = *self;
        standard.try_standard(mechanism, true);
        match Design::of(self, mechanism) {
            Some(design) => return design.label.to_owned(),
            None if standard.normalised() == self.normalised() => return "The standard's rules".to_owned(),
            None => {}
        }
        let words = |setting: &String| {
            let (name, value) = setting.split_once('=')?;
            let option = WhatIfOption::named(name)?;
            Some(format!("{}: {}", option.label, option.label_of(value)))
        };
        self.settings(mechanism).iter().filter_map(words).collect::<Vec<_>>().join("; ")
    }

    /// Equal for settings that mean the same.
    pub(super) fn normalised(mut self) -> Self {
        self.refinement = self.refinement.map(super::RefinementRules::normalised);
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::what_if::parsed;

    #[test]
    fn every_value_reads_back_and_each_first_one_is_the_default() {
        for option in OPTIONS {
            let mut standard = WhatIf::default();
            standard.try_standard(option.mechanism, true);
            assert_eq!(option.chosen(&standard), Some(0), "{}", option.name);
            for (n, (value, _)) in option.values.iter().enumerate().skip(1) {
                let mut what_if = WhatIf::default();
                let setting = format!("{}={value}", option.name);
                what_if.set(&setting).unwrap();
                assert_eq!((option.chosen(&what_if), what_if.settings(option.mechanism)), (Some(n), vec![setting]));
            }
        }
    }

    #[test]
    fn values_that_are_not_listed_read_back_too() {
        let settings = [
            "refine-factor=0.333",
            "refine-passes=7",
            "refine-range=7",
            "scaling-residual=step-5",
            "scaling-steps=1,2,3,4",
            "affine-limit=200",
            "affine-budget=1.3",
            "affine-from=54321",
            "affine-cap=500000",
            "taps-from=12345",
            "taps-size=100",
            "wrap-offset=0,224",
            "wrap-region=0,8,208,232",
        ];
        let what_if = parsed(&settings.join(","));
        assert_eq!(
            Mechanism::ALL.iter().flat_map(|&mechanism| what_if.settings(mechanism)).collect::<Vec<_>>(),
            settings
        );
    }

    #[test]
    fn the_standards_blocks_are_a_setting_beside_another_design() {
        let settings = |list| parsed(list).settings(Mechanism::Refinement);
        assert_eq!(
            settings("refine-second=same-side,refine-blocks=standard"),
            ["refine-second=same-side", "refine-blocks=standard"]
        );
        assert_eq!(settings("refine-blocks=standard"), ["refine-second=mirror"]);
    }

    #[test]
    fn a_wrong_name_or_value_lists_the_right_ones() {
        let mut what_if = WhatIf::default();
        assert!(what_if.set("region=16").unwrap_err().contains("\nchroma-table=standard|draft|"));
        assert_eq!(what_if.set("mer=12").unwrap_err(), "'12' is no value of mer=stream|4|8|16|32|64|128");
        for wrong in [
            "refine-factor=-1",
            "refine-factor=NaN",
            "refine-range=0",
            "refine-range=99",
            "refine-passes=0",
            "affine-budget=inf",
            "scaling-residual=step-0",
            "scaling-steps=0",
            "scaling-steps=1,2",
            "scaling-steps=1,2,3,256",
            "affine-cap=0",
            "wrap-offset=8",
            "wrap-region=0,0,0,8",
            "wrap-region=0,0,8,8,8",
        ] {
            assert!(what_if.set(wrong).unwrap_err().ends_with(')'), "{wrong}");
        }
        assert!(what_if.is_off());
    }
}

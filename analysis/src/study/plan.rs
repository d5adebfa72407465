//! What a study tries, and beside which baseline.

use blockscope_core::standard::Standard;
use blockscope_core::what_if::{Design, Mechanism, WhatIf, WhatIfOption};

use super::Run;
use crate::Index;

/// The designs and settings of a study.
#[derive(Clone, Copy, Debug, Default)]
pub struct Plan {
    what_if: WhatIf,
    /// Of the mechanisms whose designs name one.
    baseline: WhatIf,
    swept: Option<&'static WhatIfOption>,
}

impl Plan {
    /// A mechanism whose rules are a named design's gets that design's baseline.
    pub fn of(what_if: WhatIf, standard: &Standard) -> Self {
        let mut plan = Self { what_if, ..Self::default() };
        Mechanism::ALL
            .iter()
            .filter_map(|&mechanism| Design::of(&what_if, mechanism))
            .for_each(|design| plan.add(design, standard));
        plan
    }

    /// The named designs, changed by `NAME=VALUE` settings. An error says which means nothing in this stream.
    pub fn named(index: &Index, designs: &[String], settings: &[String]) -> Result<Self, String> {
        let mut plan = Self::default();
        let standard = index.standard();
        for name in designs {
            let design = Design::named(name).ok_or_else(|| format!("there is no design {name:?}"))?;
            if !design.applies(standard) {
                return Err(format!("the design {} does not apply to {}", design.name, standard.name));
            }
            if plan.what_if.tries(design.mechanism) {
                return Err(format!("the design {} is for the same mechanism as an earlier one", design.name));
            }
            plan.add(design, standard);
        }
        for setting in settings.iter().flat_map(|settings| WhatIf::split_settings(settings)) {
            plan.set(setting)?;
            let (name, value) = setting.split_once('=').unwrap_or_default();
            if WhatIfOption::named(name).is_some_and(|option| !option.applies_in(value, standard)) {
                return Err(format!("the what-if {setting} does not apply to {}", standard.name));
            }
        }
        let ctu_size = index.largest_ctu_size();
        match plan.what_if.merge.and_then(|rules| rules.log2_region).map(|log2| 1 << log2) {
            Some(size) if size > ctu_size => {
                Err(format!("the what-if mer={size} is larger than this stream's CTUs of {ctu_size}"))
            }
            _ => Ok(plan),
        }
    }

    /// [`Self::sweep`] of a named option, if the codec has a choice of its values.
    pub fn sweep_named(&mut self, name: &str, standard: &Standard) -> Result<(), String> {
        let option = WhatIfOption::named(name).ok_or_else(|| format!("there is no what-if {name:?}"))?;
        if option.values_for(standard, u32::MAX).count() < 2 {
            return Err(format!("the what-if {} does not apply to {}", option.name, standard.name));
        }
        self.sweep(option);
        Ok(())
    }

    /// In place of the rules of its mechanism.
    pub fn add(&mut self, design: &Design, standard: &Standard) {
        self.what_if.copy_rules(design.mechanism, &design.what_if());
        self.baseline.copy_rules(design.mechanism, &design.baseline(standard).unwrap_or_default());
    }

    /// Applies `NAME=VALUE`: to the baseline too, unless that is where the two differ.
    pub fn set(&mut self, setting: &str) -> Result<(), String> {
        let option = WhatIfOption::named(setting.split('=').next().unwrap_or_default().trim());
        if option
            .is_some_and(|it| self.baseline.tries(it.mechanism) && it.value(&self.baseline) == it.value(&self.what_if))
        {
            self.baseline.set(setting)?;
        }
        self.what_if.set(setting)
    }

    /// Makes a run for each of the option's listed values that applies to the stream.
    pub fn sweep(&mut self, option: &'static WhatIfOption) {
        self.swept = Some(option);
    }

    /// All that is tried.
    pub fn what_if(&self) -> WhatIf {
        self.what_if
    }

    pub(super) fn swept(&self) -> Option<&'static WhatIfOption> {
        self.swept
    }

    /// Whether a named design has brought its baseline.
    pub(crate) fn names_baseline(&self) -> bool {
        !self.baseline.is_off()
    }

    /// Still without rows.
    pub(crate) fn runs(&self, index: &Index) -> Vec<Run> {
        let Some(option) = self.swept else { return vec![self.run(index.standard, None)] };
        let run = |value| {
            let mut plan = *self;
            plan.set(&format!("{}={value}", option.name)).ok().map(|()| plan.run(index.standard, Some(value)))
        };
        option.values_for(index.standard, index.largest_ctu_size()).filter_map(run).collect()
    }

    fn run(&self, standard: &'static Standard, value: Option<&'static str>) -> Run {
        let mut baseline = self.baseline;
        if let Some(rules) =
            self.what_if.refinement.filter(|rules| baseline.refinement.is_none() && !rules.searches_both_lists())
        {
            baseline.refinement = Some(rules.with_both_lists_searched());
        }
        // The other mechanisms stay in force, so that both are measured on the same blocks.
        let mut whole = self.what_if;
        baseline.mechanisms().for_each(|it| whole.copy_rules(it, &baseline));
        Run {
            what_if: self.what_if,
            baseline: (!baseline.is_off()).then_some(whole),
            value,
            standard,
            rows: Vec::new(),
        }
    }
}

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

    /// Still without rows.
    pub(super) fn runs(&self, index: &Index) -> Vec<Run> {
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

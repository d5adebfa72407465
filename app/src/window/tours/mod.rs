//! The guided tours, as data: for each step, what the window is to show and what is said about it.
//!
//! `tests/window/tours` holds every number in these sentences against the stream.

mod affine;
mod intra;
mod merge;
mod refinement;
mod scaling;

use blockscope_analysis::draw::Topic;
use blockscope_assets::Sample;
use blockscope_core::Point;
use blockscope_core::index::PictureId;
use blockscope_core::what_if::{Design, WhatIf};

use super::settings::DockTab;

pub(super) static TOURS: [Tour; 5] = [merge::TOUR, refinement::TOUR, intra::TOUR, scaling::TOUR, affine::TOUR];

#[derive(Debug)]
pub(super) struct Tour {
    pub name: &'static str,
    /// The question that it answers.
    pub subject: &'static str,
    pub sample: Sample,
    pub steps: &'static [Step],
}

#[derive(Debug)]
pub(super) struct Step {
    pub title: &'static str,
    /// Two or three sentences.
    pub text: &'static str,
    pub picture: PictureId,
    /// By their names on the command line. They also decide between the luma and the chroma tree.
    pub overlays: &'static [&'static str],
    /// A luma position in the block to select.
    pub block: Option<Point>,
    /// Whether the view goes to the block, or holds the whole picture.
    pub zooms: bool,
    pub tab: Topic,
    /// A named design, or one option as `NAME=VALUE`.
    pub design: Option<&'static str>,
    pub lower: Option<Lower>,
    /// How the title begins of the diagram that the text is about.
    pub figure: Option<&'static str>,
}

/// What fills the lower panel. It then has the inspector's room too.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lower {
    /// With the id of the list to show beside them.
    ScalingLists(Option<u8>),
    /// The totals of the step's design over the whole stream.
    Study,
}

/// The whole first picture and nothing else: what a step starts from.
const PLAIN: Step = Step {
    title: "",
    text: "",
    picture: 0,
    overlays: &[],
    block: None,
    zooms: false,
    tab: Topic::Summary,
    design: None,
    lower: None,
    figure: None,
};

impl Step {
    pub(super) fn what_if(&self) -> WhatIf {
        let Some(design) = self.design else { return WhatIf::default() };
        Design::named(design).map(Design::what_if).unwrap_or_else(|| {
            let mut what_if = WhatIf::default();
            // The tests try every step.
            _ = what_if.set(design);
            what_if
        })
    }

    pub(super) fn dock(&self) -> Option<DockTab> {
        self.lower.map(|lower| match lower {
            Lower::ScalingLists(_) => DockTab::ScalingLists,
            Lower::Study => DockTab::Study,
        })
    }
}

#[cfg(test)]
mod tests {
    use blockscope_analysis::draw::Overlay;

    use super::*;

    #[test]
    fn a_tour_is_short_and_ends_with_another_design() {
        for tour in &TOURS {
            assert!((5..=8).contains(&tour.steps.len()), "{}", tour.name);
            assert!(tour.steps.iter().rev().take(2).all(|step| step.design.is_some()), "{}", tour.name);
            for step in tour.steps {
                assert!((2..=3).contains(&step.text.split(". ").count()), "{}", step.title);
                assert!(step.overlays.iter().all(|name| Overlay::named(name).is_some()), "{}", step.title);
                assert_eq!(step.what_if().is_off(), step.design.is_none(), "{}", step.title);
            }
        }
    }
}

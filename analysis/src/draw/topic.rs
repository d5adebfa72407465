//! The inspector's tabs.

use blockscope_core::standard::Feature;
use blockscope_core::trace::{InterKind, PredictionMode};
use blockscope_core::what_if::Mechanism;

use super::subject::Subject;
use super::{Figure, Scene, Selection, Theme, diagram};

/// One aspect of a selected block, with its own figures and annotations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Topic {
    /// The unit's main facts.
    #[default]
    Summary,
    /// Merge and AMVP lists, or how a macroblock's vectors are predicted.
    Candidates,
    /// Decoder-side refinement.
    Refinement,
    /// Control points and sub-block vectors, or a warp.
    Affine,
    /// The samples read from reference pictures.
    References,
    /// Intra modes and reference samples.
    Intra,
    /// Levels, scaling and transforms.
    Residual,
    /// What the in-loop filters did.
    Filters,
}

impl Topic {
    /// In the order of the inspector's tabs.
    pub const ALL: [Self; 8] = [
        Self::Summary,
        Self::Candidates,
        Self::Refinement,
        Self::Affine,
        Self::References,
        Self::Intra,
        Self::Residual,
        Self::Filters,
    ];

    /// The tab's name.
    pub const fn label(self) -> &'static str {
        ["Summary", "Candidates", "Refinement", "Affine", "References", "Intra", "Residual", "Filters"][self as usize]
    }

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        ["summary", "candidates", "refinement", "affine", "references", "intra", "residual", "filters"][self as usize]
    }

    /// The topics that apply to a block. The picture-level trace is enough to tell.
    pub fn of(scene: &Scene, selection: Selection) -> Vec<Self> {
        let subject = Subject::new(scene, selection);
        Self::ALL.into_iter().filter(|topic| subject.is_some_and(|subject| topic.applies_to(&subject))).collect()
    }

    fn applies_to(self, subject: &Subject) -> bool {
        let block = subject.prediction();
        let is_inter = subject.unit.mode == PredictionMode::Inter;
        match self {
            _ if subject.scene.family().also_has(self, subject) => true,
            Self::Summary | Self::Filters => true,
            Self::Candidates => block.is_some(),
            Self::Refinement => {
                let is_merged =
                    block.is_some_and(|block| !matches!(block.kind, InterKind::Amvp | InterKind::AffineAmvp));
                // A what-if can refine any bi-predicted block.
                let is_bi = block.is_some_and(|block| block.motion.is_bi());
                is_inter
                    && (is_bi && subject.scene.standard().has(Feature::WhatIfs)
                        || is_merged && subject.scene.standard().has(Feature::Dmvr))
            }
            Self::Affine => block.is_some_and(|block| block.affine.is_some()),
            Self::References => is_inter,
            Self::Intra => subject.trees().any(|tree| tree.unit.intra.is_some()),
            Self::Residual => subject.trees().any(|tree| tree.transforms().iter().any(|block| block.coded)),
        }
    }

    /// The mechanism whose what-ifs belong in this tab.
    pub const fn mechanism(self) -> Option<Mechanism> {
        match self {
            Self::Summary | Self::Filters => None,
            Self::Candidates => Some(Mechanism::Merge),
            Self::Refinement => Some(Mechanism::Refinement),
            Self::Affine => Some(Mechanism::Affine),
            Self::References => Some(Mechanism::References),
            Self::Intra => Some(Mechanism::ChromaIntra),
            Self::Residual => Some(Mechanism::Scaling),
        }
    }

    /// The results of the scene's what-if for this topic, the first marked as not normative; none if it is off.
    pub fn what_if_figures(self, scene: &Scene, selection: Selection, theme: Theme) -> Vec<Figure> {
        let tried = self
            .mechanism()
            .filter(|&mechanism| scene.what_if.tries(mechanism) && scene.standard().has(Feature::WhatIfs));
        let figures = |(subject, mechanism)| diagram::what_if::figures(&subject, mechanism, theme);
        Subject::new(scene, selection).zip(tried).map(figures).unwrap_or_default()
    }

    /// The topic's figures from top to bottom. Those that need the block-level trace are left out without it.
    pub fn figures(self, scene: &Scene, selection: Selection, theme: Theme) -> Vec<Figure> {
        let Some(subject) = Subject::new(scene, selection).filter(|subject| self.applies_to(subject)) else {
            return Vec::new();
        };
        let figures = match self {
            Self::Summary => diagram::summary::figures,
            Self::Candidates => return scene.family().candidate_figures(&subject, theme),
            Self::Refinement => diagram::refinement::figures,
            Self::Affine => diagram::affine::figures,
            Self::References => diagram::references::figures,
            Self::Intra => diagram::intra::figures,
            Self::Residual => diagram::residual::figures,
            Self::Filters => return scene.family().filter_figures(&subject, theme),
        };
        scene.family().with_own_figures(self, &subject, theme, figures(&subject, theme))
    }
}

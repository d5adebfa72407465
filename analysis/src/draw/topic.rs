//! The inspector's tabs.

/// One aspect of a selected block, with its own figures and annotations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Topic {
    #[default]
    Summary,
    Candidates,
    Refinement,
    Affine,
    References,
    Intra,
    Residual,
    Filters,
}

impl Topic {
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

    pub const fn label(self) -> &'static str {
        ["Summary", "Candidates", "Refinement", "Affine", "References", "Intra", "Residual", "Filters"][self as usize]
    }
}

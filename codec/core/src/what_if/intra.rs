//! Other designs for intra modes. The tables that they need are the codec's.

/// How a chroma mode is adapted to 4:2:2. HEVC has no use for the drafts, and no wide angles.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ChromaTable {
    /// The codec's own table.
    #[default]
    Standard,
    /// The table of an earlier VVC draft.
    Draft,
    /// The draft with modes 2 to 7 sent to 2.
    ClampedDraft,
    /// No table: the mode stays as it is.
    None,
    /// The standard's, after wide-angle mapping; a wide angle passes unchanged.
    AfterWideAngles,
}

/// Changes to intra modes beyond the 4:2:2 table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct IntraRules {
    /// [`ChromaTable::Draft`] is changed in six places, so that a direction through the luma block's corner
    /// passes through the chroma block's.
    pub keeps_corners: bool,
    /// The modes that are adapted to the block's shape.
    pub aspect_map: Option<AspectMap>,
    /// An adapted mode is held to the block's own wide angles, not to 2..65.
    pub clamps_to_wide_angles: bool,
    /// An adapted mode that equals a fixed chroma choice steps towards the original.
    pub avoids_fixed_modes: bool,
    /// The shapes are those of the transform blocks, not of the coding units.
    pub by_transform_blocks: bool,
}

/// Which modes are adapted from the shape of the block that lends them to that of the block that takes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AspectMap {
    /// The luma mode that a block of a separate chroma tree takes.
    Chroma,
    /// The neighbours' modes that make the list of most probable modes.
    MostProbable,
}

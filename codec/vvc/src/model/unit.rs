use std::ops::Range;

use blockscope_core::trace::{PredictionMode, Span, Tree};
use blockscope_core::{ChromaFormat, Component, MotionVector, Rect};

/// A coding unit's syntax, with its intra modes and QPs derived.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unit {
    pub area: Rect,
    pub tree: Tree,
    pub mode: PredictionMode,
    pub skip: bool,
    pub quad_depth: u8,
    /// Indexes the picture's slices.
    pub slice: u16,
    /// QpY; for a chroma-tree unit, that of the luma at its centre.
    pub qp: i8,
    /// Qp′Cb, Qp′Cr and Qp′CbCr.
    pub chroma_qp: [i8; 3],
    /// The entry of the PPS's list of offsets that those include.
    pub chroma_offsets: Option<u8>,
    pub intra: IntraSyntax,
    pub inter: InterSyntax,
    /// For a palette unit, indexes the picture's palettes.
    pub palette: u32,
    /// Whether the unit has a transform tree in the stream.
    pub coded: bool,
    pub act: bool,
    pub lfnst: u8,
    pub mts: u8,
    pub sbt: Option<Sbt>,
    /// Never empty: a unit without residual is still cut at the largest transform size.
    pub transform_units: Span,
}

impl Unit {
    #[inline]
    pub fn is_ciip(&self) -> bool {
        matches!(self.inter, InterSyntax::Ciip { .. })
    }

    /// Those that it has blocks of.
    #[inline]
    pub fn components(&self, format: ChromaFormat) -> &'static [Component] {
        match self.tree {
            Tree::Single => format.components(),
            Tree::Luma => &[Component::Y],
            Tree::Chroma => &Component::CHROMA,
        }
    }

    /// `merge_subblock_flag` or `inter_affine_flag`.
    #[inline]
    pub fn has_subblock_motion(&self) -> bool {
        matches!(self.inter, InterSyntax::SubblockMerge { .. } | InterSyntax::Amvp { control_points: 2.., .. })
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct IntraSyntax {
    /// IntraPredModeY; with `mip`, the matrix.
    pub luma: u8,
    /// `intra_chroma_pred_mode`; with BDPCM or CCLM, the mode itself.
    pub chroma_code: u8,
    /// IntraPredModeC before and after the 4:2:2 table.
    pub chroma_derived: u8,
    pub chroma: u8,
    /// A design has mapped the chroma mode to wide angles before its table, and not after.
    pub keeps_chroma_angle: bool,
    /// For luma and chroma.
    pub mip: [bool; 2],
    pub mip_transposed: bool,
    pub reference_line: u8,
    pub isp: Option<Cut>,
    /// For luma and chroma; the mode gives the direction.
    pub bdpcm: [bool; 2],
}

/// The direction of the lines that divide a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cut {
    Horizontal,
    Vertical,
}

impl Cut {
    /// The strip of an area between two such lines, whose places are given in quarters.
    #[inline]
    pub fn strip(self, area: Rect, quarters: Range<i32>) -> Rect {
        let start = quarters.start;
        let length = quarters.end - quarters.start;
        match self {
            Self::Horizontal => Rect { y: area.y + area.h * start / 4, h: area.h * length / 4, ..area },
            Self::Vertical => Rect { x: area.x + area.w * start / 4, w: area.w * length / 4, ..area },
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Sbt {
    pub cut: Cut,
    pub quarter: bool,
    /// The residual is in the second part.
    pub second: bool,
}

/// How an inter or IBC unit signals its motion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum InterSyntax {
    #[default]
    None,
    Merge {
        index: u8,
    },
    Mmvd {
        index: u8,
        distance: u8,
        direction: u8,
    },
    Ciip {
        index: u8,
    },
    Gpm {
        partition: u8,
        indices: [u8; 2],
    },
    SubblockMerge {
        index: u8,
    },
    /// One control point means translation. `mvd` indexes the picture's `mvds`.
    Amvp {
        control_points: u8,
        symmetric: bool,
        mvd: u32,
    },
}

impl InterSyntax {
    /// The entries of the regular merge list that an inter unit takes: GPM's two, or one twice.
    #[inline]
    pub fn merge_indices(self) -> Option<[u8; 2]> {
        match self {
            Self::Merge { index } | Self::Mmvd { index, .. } | Self::Ciip { index } => Some([index; 2]),
            Self::Gpm { indices, .. } => Some(indices),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct MvdSyntax {
    /// By list; negative where the list is unused.
    pub ref_idx: [i8; 2],
    pub predictor: [u8; 2],
    /// By list and control point, as signalled.
    pub differences: [[MotionVector; 3]; 2],
    /// AmvrShift.
    pub shift: u8,
    pub bcw: u8,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct TransformUnit {
    /// ISP parts can be one or two samples thin.
    pub area: Rect,
    /// Whether it has chroma blocks. Of ISP parts only the last does, and they cover the whole unit.
    pub has_chroma: bool,
    /// `tu_y_coded_flag`, `tu_cb_coded_flag` and `tu_cr_coded_flag`.
    pub coded: [bool; 3],
    pub joint_cbcr: bool,
    pub transform_skip: [bool; 3],
    /// Each component's levels, in the picture's `levels`.
    pub levels: [Span; 3],
}

impl TransformUnit {
    /// The components that it has blocks of.
    #[inline]
    pub fn components(&self, unit: &Unit) -> &'static [Component] {
        &Component::ALL[usize::from(!unit.tree.has_luma())..if self.has_chroma { 3 } else { 1 }]
    }

    /// Whether the stream holds levels for a component. A joint residual is sent only once.
    #[inline]
    pub fn has_levels(&self, component: Component) -> bool {
        self.coded[component.index()] && !(component == Component::Cr && self.joint_cbcr && self.coded[1])
    }

    /// The luma area that a component's block covers.
    #[inline]
    pub fn area_of(&self, component: Component, unit: &Unit) -> Rect {
        if !component.is_luma() && unit.intra.isp.is_some() { unit.area } else { self.area }
    }

    /// Qp′Cb or Qp′Cr, or Qp′CbCr where TuCResMode is 2.
    #[inline]
    pub fn chroma_qp(&self, component: Component, unit: &Unit) -> i8 {
        unit.chroma_qp[if self.joint_cbcr && self.coded[1] && self.coded[2] { 2 } else { component.index() - 1 }]
    }
}

/// A transform coefficient level that is not zero.
#[derive(Clone, Copy, Debug)]
pub struct Level {
    pub x: u8,
    pub y: u8,
    pub value: i32,
}

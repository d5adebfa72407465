//! All that an encoder decides in a picture's slice data.

use blockscope_core::trace::SaoKind;
use blockscope_core::{ChromaFormat, Component, Motion, MotionVector, Rect};
use blockscope_hevc::internal::{BlockSizes, Level, Mode, Partition, Place, Residual, Sps};

#[derive(Clone)]
pub(super) struct Ctu {
    /// Both are clipped to the picture.
    pub(super) area: Rect,
    pub(super) tile: Rect,
    pub(super) segment: usize,
    pub(super) sao: Sao,
    /// In decoding order. Their areas imply the quadtree.
    pub(super) units: Vec<Unit>,
}

#[derive(Clone)]
pub(super) enum Sao {
    MergeLeft,
    MergeUp,
    /// By component, with the offsets as they are applied.
    Own([Option<(SaoKind, [i16; 4])>; 3]),
}

#[derive(Clone)]
pub(super) struct Unit {
    pub(super) area: Rect,
    pub(super) is_bypassed: bool,
    pub(super) prediction: Prediction,
    /// These two hold only if it is this unit that gets to send them for its group.
    pub(super) qp: i32,
    pub(super) chroma_offsets: Option<usize>,
    /// Empty without a residual.
    pub(super) tree: Vec<Step>,
    /// What the motion of its blocks came to when it was last coded, if that is known.
    pub(super) motions: Option<[Motion; 4]>,
}

#[derive(Clone)]
pub(super) enum Prediction {
    /// A whole merged block without a transform tree is skipped.
    Inter(Partition, Vec<MotionCode>),
    /// By quarter, the luma mode and `intra_chroma_pred_mode`.
    Intra(Partition, [Mode; 4], [u8; 4]),
    Pcm(Vec<(Place, Vec<Level>)>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum MotionCode {
    Merged(usize),
    /// By list.
    Signalled([Option<VectorCode>; 2]),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct VectorCode {
    pub(super) reference: usize,
    pub(super) predictor: usize,
    pub(super) difference: MotionVector,
}

/// `cbf_cb` and `cbf_cr`, each for the upper and the lower block of 4:2:2.
pub(super) type ChromaFlags = [[bool; 2]; 2];

/// A transform tree in the order of its syntax.
#[derive(Clone)]
pub(super) enum Step {
    Node(Node),
    Block(Place, Residual),
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) area: Rect,
    pub(super) splits: bool,
    /// A flag may be set although no block below it has levels.
    pub(super) chroma_coded: ChromaFlags,
}

pub(super) fn log2_size(area: Rect) -> u8 {
    area.w.ilog2() as u8
}

pub(super) fn quarters(area: Rect) -> impl Iterator<Item = Rect> {
    (0..4).map(move |i| Partition::Quarters.block(area, i))
}

/// The squares of one component in a luma square: one, or two above each other in 4:2:2.
pub(super) fn places(area: Rect, chroma: ChromaFormat, component: Component) -> impl Iterator<Item = Place> {
    let area = area.subsampled(chroma.shifts(component));
    let place = move |y: i32| Place { x: area.x as u16, y: y as u16, log2_size: log2_size(area), component };
    (area.y..area.bottom()).step_by(area.w as usize).map(place)
}

impl Node {
    /// Whether it may send chroma flags. Subsampled chroma stops splitting before luma does.
    pub(super) fn has_chroma(&self, chroma: ChromaFormat) -> bool {
        chroma == ChromaFormat::Yuv444 || chroma.has_chroma() && self.area.w > 4
    }

    /// Whether chroma blocks have its size.
    pub(super) fn ends_chroma(&self, chroma: ChromaFormat) -> bool {
        self.has_chroma(chroma) && (!self.splits || chroma != ChromaFormat::Yuv444 && self.area.w == 8)
    }

    /// The flags that it sends for a component whose parent flag is set.
    pub(super) fn chroma_flag_count(&self, chroma: ChromaFormat) -> usize {
        usize::from(self.has_chroma(chroma)) + usize::from(chroma == ChromaFormat::Yuv422 && self.ends_chroma(chroma))
    }
}

/// A transform tree without levels.
pub(super) fn empty_tree(area: Rect, chroma: ChromaFormat, splits: &impl Fn(Rect) -> bool) -> Vec<Step> {
    let node = Node { area, splits: splits(area), chroma_coded: ChromaFlags::default() };
    let blocks = |component| places(area, chroma, component).map(|place| Step::Block(place, Residual::default()));
    let mut steps = vec![Step::Node(node)];
    if node.splits {
        steps.extend(quarters(area).flat_map(|part| empty_tree(part, chroma, splits)));
    } else {
        steps.extend(blocks(Component::Y));
    }
    if node.ends_chroma(chroma) {
        steps.extend(Component::CHROMA.into_iter().flat_map(blocks));
    }
    steps
}

impl Unit {
    pub(super) fn partition(&self) -> Partition {
        match self.prediction {
            Prediction::Inter(partition, _) | Prediction::Intra(partition, ..) => partition,
            Prediction::Pcm(_) => Partition::Whole,
        }
    }

    pub(super) fn has_levels(&self) -> bool {
        self.tree.iter().any(|step| matches!(step, Step::Block(_, it) if !it.levels.is_empty()))
    }

    pub(super) fn is_intra(&self) -> bool {
        !matches!(self.prediction, Prediction::Inter(..))
    }

    pub(super) fn is_merged_whole(&self) -> bool {
        matches!(&self.prediction, Prediction::Inter(_, codes) if matches!(codes[..], [MotionCode::Merged(_)]))
    }

    pub(super) fn is_skipped(&self) -> bool {
        self.is_merged_whole() && self.tree.is_empty()
    }

    /// The value of `split_transform_flag` at a node, where that is not sent (7.4.9.8).
    pub(super) fn implied_split(&self, node: Rect, sizes: &BlockSizes) -> Option<bool> {
        let log2 = log2_size(node);
        let depth = log2_size(self.area) - log2;
        let is_divided = self.partition() != Partition::Whole;
        let max_depth = match self.is_intra() {
            true => sizes.intra_transform_depth + u8::from(is_divided),
            false => sizes.inter_transform_depth,
        };
        if log2 > sizes.log2_max_transform || depth == 0 && is_divided && (self.is_intra() || max_depth == 0) {
            return Some(true);
        }
        (log2 <= sizes.log2_min_transform || depth >= max_depth).then_some(false)
    }

    /// The quarter in which a block begins.
    pub(super) fn quarter_of(&self, place: Place, chroma: ChromaFormat) -> usize {
        let at = place.area().upsampled(chroma.shifts(place.component)).origin();
        let centre = self.area.centre();
        2 * usize::from(at.y >= centre.y) + usize::from(at.x >= centre.x)
    }

    /// The mode that predicts one of its transform blocks, if it is intra.
    pub(super) fn intra_mode(&self, place: Place, sps: &Sps) -> Option<Mode> {
        let Prediction::Intra(_, luma, chroma_codes) = self.prediction else { return None };
        let chroma = sps.format.chroma;
        let quarter = self.quarter_of(place, chroma);
        Some(match chroma {
            _ if place.component.is_luma() => luma[quarter],
            ChromaFormat::Yuv444 => luma[quarter].for_chroma(chroma_codes[quarter]),
            ChromaFormat::Yuv422 => luma[0].for_chroma(chroma_codes[0]).in_422_of(sps),
            _ => luma[0].for_chroma(chroma_codes[0]),
        })
    }
}

use blockscope_core::decode::DecodedPicture;
use blockscope_core::index::PictureId;
use blockscope_core::internal::views;
use blockscope_core::model::Block;
use blockscope_core::trace::Tree;
use blockscope_core::{Component, Frame, Point, Rect};
use serde::Serialize;

use super::extent::Extent;
use super::metrics::{SquaredError, ssim};
use super::origin::Origin;
use crate::family::superblocks::tables::block_bounds;

/// How one output picture differs from its counterpart.
#[derive(Clone, Debug)]
pub struct PictureDifference {
    /// The picture of the open stream.
    pub picture: PictureId,
    /// By component; `None` for the chroma of 4:0:0.
    pub errors: [Option<SquaredError>; 3],
    /// The structural similarity of luma, 1 at best.
    pub ssim_y: f64,
    /// `None` if all samples are equal, or the picture was upscaled.
    pub first: Option<DifferingBlock>,
}

/// A picture's first coding unit in decoding order whose samples differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct DifferingBlock {
    /// Its index in the picture's trace; `None` in a concealed area, where `area` is the sample itself.
    #[serde(skip)]
    pub unit: Option<usize>,
    /// The coding tree of its unit.
    pub tree: Tree,
    /// In luma samples. That of a field macroblock is its place in the pair, and need not hold `sample`.
    #[serde(flatten)]
    pub area: Rect,
    /// The plane that differs.
    pub component: Component,
    /// The first sample that differs, in the component's own samples of the coded picture.
    pub sample: Point,
    /// That sample in the stream and in its counterpart.
    pub values: [u16; 2],
}

impl PictureDifference {
    /// `picture` needs its picture-level trace, and `other` must have the same format.
    pub fn of(picture: &DecodedPicture, other: &Frame) -> Self {
        let difference = Self::of_frames(picture.id, &picture.frame, other);
        Self { first: differs(&difference.errors).then(|| first_block(picture, other)).flatten(), ..difference }
    }

    /// With no first block.
    pub(super) fn of_frames(picture: PictureId, frame: &Frame, other: &Frame) -> Self {
        let all = frame.format.crop;
        let errors = Component::ALL.map(|component| SquaredError::of(frame, other, component, all));
        let ssim_y = differs(&errors).then(|| ssim(frame, other, Component::Y, all)).flatten().unwrap_or(1.0);
        Self { picture, errors, ssim_y, first: None }
    }
}

fn differs(errors: &[Option<SquaredError>; 3]) -> bool {
    errors.iter().flatten().any(|error| error.mean > 0.0)
}

fn first_block(picture: &DecodedPicture, other: &Frame) -> Option<DifferingBlock> {
    let frame = &picture.frame;
    let search = |tree: Tree, extent: Extent| {
        let coded = |component: &Component| if component.is_luma() { tree.has_luma() } else { tree.has_chroma() };
        let first = |component| Some((component, first_sample(frame, other, component, extent)?));
        Component::ALL.into_iter().filter(coded).find_map(first)
    };
    let blocks = views::blocks_of(picture);
    let in_block = |block| Some((Some(block), search(Block::tree(block), Extent::Block(block))?));
    let is_upscaled = block_bounds(picture) != frame.format.bounds();
    // What is left is concealed, repeats the rows of a lone field, or comes from several blocks by super-resolution.
    let (block, (component, sample)) = blocks.iter().take_while(|_| !is_upscaled).find_map(in_block).or_else(|| {
        let (component, sample) = search(Tree::Single, frame.format.crop.into())?;
        Some((Origin::of(picture, component, sample).unit.and_then(|unit| blocks.get(unit)), (component, sample)))
    })?;
    let alone = Rect::new(sample.x, sample.y, 1, 1).upsampled(frame.format.chroma.shifts(component));
    let (tree, area) = block.map_or((Tree::Single, alone), |block| (block.tree(), block.area()));
    let values = [frame, other].map(|frame| frame.plane(component).at(sample.x, sample.y));
    Some(DifferingBlock { unit: block.map(Block::index), tree, area, component, sample, values })
}

fn first_sample(a: &Frame, b: &Frame, component: Component, extent: Extent) -> Option<Point> {
    let visible = extent.visible(&a.format, component)?;
    (0..).zip(visible.rows(a).zip(visible.rows(b))).find_map(|(row, (a, b))| {
        let x = a.iter().zip(b.iter()).position(|(a, b)| a != b)?;
        Some(Point::new(visible.area.x + x as i32, visible.area.y + row * visible.step))
    })
}

//! A traced picture, with what the checks need to find their way in it.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::sync::Arc;

use blockscope_analysis::{NalSyntax, Picture, Stream};
use blockscope_core::decode::{DecodedPicture, Stage};
use blockscope_core::index::{Codec, PictureId, PictureInfo, Reference};
use blockscope_core::trace::{
    Annex, BlockDetail, CodingUnit, PictureTrace, PredictionDetail, PredictionUnit, ScalingListSet,
};
use blockscope_core::{Component, ListMotion, Motion, Plane, Point, Rect, RefList, nal};

/// Elements that do not hold for later slices that leave them out.
const OF_ONE_SLICE: [&str; 3] =
    ["dependent_slice_segment_flag", "disable_deblocking_filter_idc", "slice_alpha_c0_offset_div2"];

pub(crate) struct Slice {
    /// Without emulation-prevention bytes.
    pub(crate) bytes: Vec<u8>,
    /// The index of its first segment.
    identity: usize,
    /// The latest value of each header element, up to its own header.
    values: HashMap<&'static str, i64>,
}

/// Follows a stream's header elements.
pub(crate) struct Headers<'a> {
    rest: Box<dyn Iterator<Item = io::Result<NalSyntax>> + 'a>,
    values: HashMap<&'static str, i64>,
    slices: Vec<Slice>,
}

impl<'a> Headers<'a> {
    pub(crate) fn new(stream: &'a Stream) -> Self {
        Self { rest: Box::new(stream.all_syntax()), values: HashMap::new(), slices: Vec::new() }
    }

    pub(crate) fn read_through(&mut self, info: &PictureInfo) {
        self.slices.clear();
        for (index, slice) in info.slices.iter().enumerate() {
            for syntax in self.rest.by_ref().map(Result::unwrap) {
                if syntax.id == slice.nal {
                    self.values.retain(|name, _| !name.starts_with("sh_") && !OF_ONE_SLICE.contains(name));
                }
                self.values.extend(syntax.elements().map(|element| (element.name.base, element.value)));
                if syntax.id == slice.nal {
                    let continued =
                        self.slices.last().filter(|_| self.values.get("dependent_slice_segment_flag") == Some(&1));
                    let identity = continued.map_or(index, |earlier| earlier.identity);
                    self.slices.push(Slice {
                        bytes: nal::unescape(&syntax.bytes),
                        identity,
                        values: self.values.clone(),
                    });
                    break;
                }
            }
        }
    }
}

impl Slice {
    pub(crate) fn value(&self, name: &str) -> Option<i64> {
        self.values.get(name).copied()
    }

    pub(crate) fn has_flag(&self, name: &str) -> bool {
        self.values.get(name).is_some_and(|&value| value != 0)
    }
}

/// A unit with its block-level trace.
pub(crate) struct Block<'a> {
    pub(crate) index: usize,
    pub(crate) unit: &'a CodingUnit,
    pub(crate) detail: &'a BlockDetail,
}

impl Block<'_> {
    /// The values of the unit's syntax elements with this name.
    pub(crate) fn elements(&self, name: &str) -> Vec<i32> {
        self.detail.syntax.iter().filter(|element| element.name == name).map(|element| element.value).collect()
    }
}

/// An inter or IBC block.
pub(crate) struct Prediction<'a> {
    /// In the picture's `predictions`.
    pub(crate) index: usize,
    pub(crate) block: &'a PredictionUnit,
    pub(crate) detail: &'a PredictionDetail,
}

impl Prediction<'_> {
    pub(crate) fn fact(&self, name: &str) -> Option<&str> {
        self.detail.facts.iter().find(|(known, _)| *known == name).map(|(_, value)| value.as_str())
    }
}

/// What keeps a unit from using a position.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Obstacles {
    pub(crate) outside_picture: bool,
    pub(crate) other_tile: bool,
    pub(crate) other_slice: bool,
    pub(crate) later_unit: bool,
    pub(crate) wavefronts: bool,
}

pub(crate) struct Case<'a> {
    pub(crate) info: &'a PictureInfo,
    pub(crate) decoded: &'a DecodedPicture,
    pub(crate) trace: &'a PictureTrace,
    pub(crate) annex: &'a Annex,
    pub(crate) scaling: Option<ScalingListSet>,
    pub(crate) slices: &'a [Slice],
    others: &'a BTreeMap<PictureId, Arc<DecodedPicture>>,
    /// For luma and chroma, the unit at each 4x4 block.
    maps: [Vec<Option<u32>>; 2],
}

impl<'a> Case<'a> {
    pub(crate) fn new(
        coded: &'a Picture,
        decoded: &'a DecodedPicture,
        others: &'a BTreeMap<PictureId, Arc<DecodedPicture>>,
        headers: &'a Headers,
    ) -> Self {
        let info = &*coded.info;
        let trace = decoded.trace.as_ref().expect("a trace was asked for");
        let bounds = info.format.bounds();
        let mut maps = [(); 2].map(|()| vec![None; bounds.area() as usize / 16]);
        for (index, unit) in (0..).zip(&trace.units) {
            for (map, _) in maps.iter_mut().zip([unit.tree.has_luma(), unit.tree.has_chroma()]).filter(|(_, has)| *has)
            {
                points(unit.area, 4).for_each(|at| map[(at.y / 4 * (bounds.w / 4) + at.x / 4) as usize] = Some(index));
            }
        }
        let annex = decoded.annex();
        let scaling = coded.scaling_lists();
        Self { info, decoded, trace, annex, scaling, slices: &headers.slices, others, maps }
    }

    pub(crate) fn blocks(&self) -> impl Iterator<Item = Block<'a>> {
        self.trace.details.iter().map(|detail| Block {
            index: detail.unit,
            unit: &self.trace.units[detail.unit],
            detail,
        })
    }

    pub(crate) fn predictions(&self, block: &Block<'a>) -> impl Iterator<Item = Prediction<'a>> {
        let indices = block.unit.predictions.range().zip(&block.detail.predictions);
        indices.map(|(index, detail)| Prediction { index, block: &self.trace.predictions[index], detail })
    }

    pub(crate) fn is_vvc(&self) -> bool {
        self.info.sequence.codec == Codec::Vvc
    }

    pub(crate) fn enables(&self, tool: &str) -> bool {
        self.info.sequence.tools.contains(&tool)
    }

    pub(crate) fn shifts(&self, component: Component) -> (u8, u8) {
        self.info.format.chroma.shifts(component)
    }

    pub(crate) fn components(&self) -> impl Iterator<Item = Component> + use<> {
        self.info.format.chroma.components().iter().copied()
    }

    pub(crate) fn max_sample(&self, component: Component) -> i32 {
        (1 << self.info.format.bit_depth(component)) - 1
    }

    /// The samples after a stage, or after the one before it in a codec that lacks it.
    pub(crate) fn stage(&self, wanted: Stage, component: Component) -> &'a Plane {
        self.decoded
            .stages
            .iter()
            .rfind(|(stage, _)| *stage <= wanted)
            .expect("stages were asked for")
            .1
            .plane(component)
    }

    pub(crate) fn unit_index_at(&self, component: Component, at: Point) -> Option<usize> {
        let bounds = self.info.format.bounds();
        let cell = bounds.contains(at).then(|| (at.y / 4 * (bounds.w / 4) + at.x / 4) as usize)?;
        self.maps[usize::from(!component.is_luma())][cell].map(|index| index as usize)
    }

    pub(crate) fn unit_at(&self, component: Component, at: Point) -> Option<&'a CodingUnit> {
        self.unit_index_at(component, at).map(|index| &self.trace.units[index])
    }

    pub(crate) fn prediction_at(&self, at: Point) -> Option<(usize, &'a PredictionUnit)> {
        let blocks = self.unit_at(Component::Y, at)?.predictions.range().map(|i| (i, &self.trace.predictions[i]));
        blocks.into_iter().find(|(_, block)| block.area.contains(at))
    }

    pub(crate) fn ctu_area(&self, unit: usize) -> Rect {
        self.trace.ctu_of(unit).expect("every unit is in a CTU").area
    }

    pub(crate) fn slice_identity(&self, unit: &CodingUnit) -> usize {
        self.slices[unit.slice as usize].identity
    }

    pub(crate) fn obstacles(&self, unit: usize, component: Component, at: Point) -> Obstacles {
        if !self.info.format.bounds().contains(at) {
            return Obstacles { outside_picture: true, ..Obstacles::default() };
        }
        let (own, other) = (&self.trace.units[unit], self.unit_index_at(component, at));
        let ctu = self.ctu_area(unit);
        Obstacles {
            outside_picture: false,
            other_tile: !self.trace.tiles.iter().any(|tile| tile.contains(at) && tile.contains(own.area.origin())),
            other_slice: other.is_none_or(|i| self.slice_identity(&self.trace.units[i]) != self.slice_identity(own)),
            later_unit: other.is_none_or(|other| other > unit),
            wavefronts: self.is_vvc() && self.enables("WPP") && at.y < ctu.y && at.x >= ctu.right(),
        }
    }

    pub(crate) fn reference(&self, unit: &CodingUnit, list: RefList, ref_idx: u8) -> Reference {
        self.info.slices[unit.slice as usize].references[list.index()][usize::from(ref_idx)]
    }

    /// The same picture as a picture-level request traces it.
    pub(crate) fn coarse_trace(&self) -> &'a PictureTrace {
        self.others[&self.info.id].trace.as_ref().expect("a trace was asked for")
    }

    /// With its picture-level trace.
    pub(crate) fn picture_of(&self, reference: Reference) -> Option<&'a DecodedPicture> {
        self.others.get(&reference.picture?).map(Arc::as_ref)
    }
}

/// Every `step`th position of an area, each way.
pub(crate) fn points(area: Rect, step: usize) -> impl Iterator<Item = Point> {
    (area.y..area.bottom())
        .step_by(step)
        .flat_map(move |y| (area.x..area.right()).step_by(step).map(move |x| Point::new(x, y)))
}

pub(crate) fn sample(plane: &Plane, x: i32, y: i32) -> i32 {
    plane.at(x, y).into()
}

/// A block's motion at a position, before refinement. `None` near the line of a GPM block, where the parts mix.
pub(crate) fn motion_at(trace: &PictureTrace, block: &PredictionUnit, at: Point) -> Option<Motion> {
    let (x, y) = (at.x - block.area.x, at.y - block.area.y);
    if let Some(split) = &block.gpm {
        let [[ax, ay], [bx, by]] = split.line;
        let side = |[px, py]: [f32; 2]| ((bx - ax) * (py - ay) - (by - ay) * (px - ax)) / (bx - ax).hypot(by - ay);
        let distance = side([x as f32 + 0.5, y as f32 + 0.5]);
        let part = usize::from(distance * side(split.anchors[0]) < 0.0);
        return (distance.abs() > 5.0).then_some(split.motion[part]);
    }
    if let Some(affine) = block.affine {
        let [l0, l1] = trace.affine[affine as usize].lists.each_ref().map(|field| {
            field.as_ref().map(|field| ListMotion {
                ref_idx: field.ref_idx,
                mv: field.luma[(y / 4 * (block.area.w / 4) + x / 4) as usize],
            })
        });
        return Some(Motion { l0, l1 });
    }
    Some(
        block
            .subblocks
            .of(&trace.subblocks)
            .iter()
            .find(|part| part.area.contains(at))
            .map_or(block.motion, |part| part.motion),
    )
}

//! The modes of intra macroblocks.

use blockscope_core::trace::{BlockModes, IntraChoice, IntraDetail, IntraModes, ModePrediction};
use blockscope_core::{Component, Point, Rect};

use super::Entry;
use crate::model::{Kind, intra_mode};

impl Entry<'_> {
    pub(super) fn place_neighbours(&self, predictions: &mut [ModePrediction], fields: &[bool]) {
        let origin = self.mb_pos.area();
        for prediction in predictions {
            let (x, y) = (prediction.area.x - origin.x, prediction.area.y - origin.y);
            prediction.places = [Point::new(x - 1, y), Point::new(x, y - 1)]
                .map(|offset| self.pass.layout.neighbour_place(self.mb_pos, offset, |index| fields[index]));
        }
    }

    pub(super) fn describe_intra(&mut self, predictions: &[ModePrediction]) {
        let mb = self.mb;
        if !mb.kind.is_intra() {
            return;
        }
        let origin = self.mb_pos.area();
        let mode_of = |block: usize| intra_mode(Some(mb.kind), mb.luma_modes[block]);
        let luma = match mb.kind {
            Kind::Intra4x4 => {
                self.described.intra_4x4 = Some(Box::new(std::array::from_fn(mode_of)));
                BlockModes::None
            }
            Kind::Intra8x8 => BlockModes::Four(Box::new([0, 2, 8, 10].map(mode_of))),
            Kind::Intra16x16 => BlockModes::One([mode_of(0)]),
            _ => return,
        };
        let has_chroma_mode = self.pass.planes() > self.pass.luma_planes();
        let chroma_mode = intra_mode(None, mb.chroma_mode);
        let chroma = if has_chroma_mode { BlockModes::One([chroma_mode]) } else { BlockModes::None };
        self.unit.intra = Some(IntraModes { luma, chroma, reference_line: 0 });
        let Some(detail) = &mut self.detail else { return };
        let block = |component, area: Rect, kind: Option<Kind>, mode| {
            let count = if matches!(kind, Some(Kind::Intra4x4 | Kind::Intra8x8)) { 9 } else { 4 };
            let modes = (0..count).map(|number| intra_mode(kind, number));
            let fan = modes.filter_map(|mode| Some((mode.signalled, mode.direction?))).collect();
            IntraDetail { component, area, mode, choice: IntraChoice::Direct, fan, parts: Vec::new() }
        };
        let areas =
            predictions.iter().map(|prediction| prediction.area).chain((mb.kind == Kind::Intra16x16).then_some(origin));
        for area in areas {
            let mode = mode_of(((area.y - origin.y) + (area.x - origin.x) / 4) as usize);
            detail.intra.push(block(Component::Y, area, Some(mb.kind), mode));
        }
        detail.intra.extend(has_chroma_mode.then(|| block(Component::Cb, origin, None, chroma_mode)));
    }
}

//! The SAO parameters of a CTU (7.3.8.3), and which of its neighbours SAO may look into.

use blockscope_core::kernels::sao::{Sao, Surroundings};
use blockscope_core::trace::SaoKind;
use blockscope_core::{Component, Point};

use super::reader::CtuPlace;
use super::{CtuReader, PictureInput};
use crate::headers::Sps;
use crate::model::{CtuSao, Plan};
use crate::tables::Context;

pub(super) type SaoParameters = [Option<Sao>; 3];

/// The parameters of the latest CTU in each column.
pub(super) struct SaoLine(pub(super) Vec<SaoParameters>);

impl SaoLine {
    pub(super) fn new(sps: &Sps) -> Self {
        Self(vec![[None; 3]; sps.size_in_ctus().0 as usize])
    }

    /// Puts the parameters of the CTU just read into the plan.
    pub(super) fn place(&self, picture: &PictureInput, ctu: &CtuPlace, plan: &mut Plan) -> &SaoParameters {
        let components = &self.0[ctu.at.x as usize];
        if picture.makes_samples && components.iter().any(Option::is_some) {
            let row = (ctu.area.y - plan.area.y) as usize >> picture.sps.sizes.log2_ctu;
            plan.sao[row * self.0.len() + ctu.at.x as usize] =
                CtuSao { components: *components, open: surroundings(picture, ctu) };
        }
        components
    }
}

fn surroundings(picture: &PictureInput, ctu: &CtuPlace) -> Surroundings {
    let log2 = picture.sps.sizes.log2_ctu;
    let reach = if picture.pps.filter_across_tiles { picture.format.bounds() } else { ctu.tile };
    let slice_of = |order: u32| {
        let segments_before = picture.slices.partition_point(|slice| slice.segment.start <= order);
        &picture.slices[segments_before.saturating_sub(1)]
    };
    let is_open = |at: Point| {
        reach.contains(Point::new(at.x << log2, at.y << log2))
            && (picture.filters_across_all_slices || {
                // The later of two slices decides for the boundary between them.
                let order = picture.parameters.tiles.order_of(at);
                let later = slice_of(order.max(ctu.order));
                later.header.filter_across_slices || later.segment.slice_start <= order.min(ctu.order)
            })
    };
    let mut open = Surroundings::default();
    for (y, row) in (ctu.at.y - 1..).zip(&mut open) {
        for (x, open) in (ctu.at.x - 1..).zip(row) {
            *open = is_open(Point::new(x, y));
        }
    }
    open
}

impl CtuReader<'_, '_> {
    pub(super) fn sao(&mut self, line: &mut SaoLine, ctu: &CtuPlace) {
        let column = ctu.at.x as usize;
        let Point { x, y } = ctu.area.origin();
        let mut merges = |name, at| self.grid.is_available(at) && self.cabac.flag(name, Context::SAO_MERGE, 0);
        if self.slice.header.sao == [false; 2] {
            line.0[column] = [None; 3];
        } else if merges("sao_merge_left_flag", Point::new(x - 1, y)) {
            line.0[column] = line.0[column - 1];
        } else if !merges("sao_merge_up_flag", Point::new(x, y - 1)) {
            let [luma, chroma] = self.slice.header.sao;
            let y = luma.then(|| self.sao_of("sao_type_idx_luma", Component::Y)).flatten();
            let cb = chroma.then(|| self.sao_of("sao_type_idx_chroma", Component::Cb)).flatten();
            let cr = cb.map(|cb| match cb.kind {
                SaoKind::Band(_) => self.band_offsets(Component::Cr),
                kind => Sao { kind, offsets: self.edge_offsets(Component::Cr) },
            });
            line.0[column] = [y, cb, cr];
        }
    }

    fn sao_of(&mut self, name: &'static str, component: Component) -> Option<Sao> {
        let kind = self.cabac.unary_bins(2, Context::SAO_TYPE, |bin| (bin == 0).then_some(0));
        match self.cabac.element(name, kind) {
            0 => None,
            1 => Some(self.band_offsets(component)),
            _ => {
                let offsets = self.edge_offsets(component);
                let name = if component.is_luma() { "sao_eo_class_luma" } else { "sao_eo_class_chroma" };
                Some(Sao { kind: SaoKind::Edge(self.cabac.fixed_length(name, 2) as u8), offsets })
            }
        }
    }

    fn band_offsets(&mut self, component: Component) -> Sao {
        let offsets = self.offset_magnitudes(component).map(|magnitude| {
            if magnitude != 0 && self.cabac.bypass_flag("sao_offset_sign") { -magnitude } else { magnitude }
        });
        Sao { kind: SaoKind::Band(self.cabac.fixed_length("sao_band_position", 5) as u8), offsets }
    }

    fn edge_offsets(&mut self, component: Component) -> [i16; 4] {
        let [a, b, c, d] = self.offset_magnitudes(component);
        [a, b, -c, -d]
    }

    fn offset_magnitudes(&mut self, component: Component) -> [i16; 4] {
        let max = (1 << (self.sps.format.bit_depth(component).min(10) - 5)) - 1;
        let log2_scale = self.pps.log2_sao_scales[usize::from(!component.is_luma())];
        [(); 4].map(|()| i16::from(self.cabac.bypass_unary("sao_offset_abs", max)) << log2_scale)
    }
}

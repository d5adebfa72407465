//! 7.3.8.3.

use blockscope_core::trace::SaoKind;
use blockscope_core::{Component, Point};
use blockscope_hevc::internal::Context;

use super::Writer;
use crate::hevc::decisions::{Ctu, Sao};
use crate::hevc::state::context;

impl Writer<'_> {
    pub(in crate::hevc) fn sao(&mut self, ctu: &Ctu) {
        if self.slice.sao == [false; 2] {
            return;
        }
        let Point { x, y } = ctu.area.origin();
        let left = (Point::new(x - 1, y), matches!(ctu.sao, Sao::MergeLeft));
        let up = (Point::new(x, y - 1), matches!(ctu.sao, Sao::MergeUp));
        for (at, merges) in [left, up] {
            if self.processes.neighbour(at).is_some() {
                self.state.flag(Context::SAO_MERGE, 0, merges);
            }
            if merges {
                return;
            }
        }
        let Sao::Own(parameters) = ctu.sao else { return };
        for (component, parameters) in Component::ALL.into_iter().zip(parameters) {
            if self.slice.sao[usize::from(!component.is_luma())] {
                self.sao_of(component, parameters);
            }
        }
    }

    /// Cr has the type and the class of Cb.
    fn sao_of(&mut self, component: Component, parameters: Option<(SaoKind, [i16; 4])>) {
        let cabac = &mut self.state.cabac;
        if component != Component::Cr {
            let index = parameters.map_or(0, |(kind, _)| if matches!(kind, SaoKind::Band(_)) { 1 } else { 2 });
            cabac.unary(index, 2, |bin| (bin == 0).then_some(context(Context::SAO_TYPE, 0)));
        }
        let Some((kind, offsets)) = parameters else { return };
        let max = (1 << (self.sps.format.bit_depth(component).min(10) - 5)) - 1;
        let log2_scale = self.pps.log2_sao_scales[usize::from(!component.is_luma())];
        offsets.iter().for_each(|offset| cabac.unary((offset.unsigned_abs() >> log2_scale).into(), max, |_| None));
        match kind {
            SaoKind::Band(position) => {
                offsets.iter().filter(|&&offset| offset != 0).for_each(|&offset| cabac.bypass(offset < 0));
                cabac.bypass_bits(position.into(), 5);
            }
            SaoKind::Edge(class) if component != Component::Cr => cabac.bypass_bits(class.into(), 2),
            SaoKind::Edge(_) => {}
        }
    }
}

//! Units whose samples are sent as they are (7.3.8.7).

use blockscope_core::Result;
use blockscope_core::arithmetic::ArithmeticDecoder;
use blockscope_core::syntax::SyntaxReader;
use blockscope_core::trace::Span;

use super::CtuReader;
use super::unit::Unit;
use crate::headers::Pcm;
use crate::model::{IntraStep, Level, Partition, Place};

impl CtuReader<'_, '_> {
    /// The PCM parameters, if this intra unit uses them.
    #[inline]
    pub(super) fn pcm_flag(&mut self, unit: &Unit) -> Option<Pcm> {
        let pcm = self.sps.pcm?;
        if unit.partition != Partition::Whole || !(pcm.log2_min_size..=pcm.log2_max_size).contains(&unit.log2_size) {
            return None;
        }
        let bin = self.cabac.engine.terminate();
        self.cabac.log_bypass(bin.into(), 1);
        self.cabac.element("pcm_flag", bin).then_some(pcm)
    }

    pub(super) fn pcm_sample(&mut self, unit: &Unit, pcm: Pcm) -> Result<()> {
        let (bytes, start) = (self.cabac.engine.bytes(), self.cabac.engine.finish()?);
        let format = &self.sps.format;
        let mut reader = SyntaxReader::new(&bytes[start..], None);
        for &component in format.chroma.components() {
            let area = unit.area.subsampled(format.chroma.shifts(component));
            let bits = pcm.bit_depths[usize::from(!component.is_luma())];
            let name = if component.is_luma() { "pcm_sample_luma" } else { "pcm_sample_chroma" };
            // A 4:2:2 block is two squares, one above the other.
            for top in (area.y..area.bottom()).step_by(area.w as usize) {
                let first = self.plan.levels.len();
                let side = area.w as u8;
                for (x, y) in (0..side).flat_map(|y| (0..side).map(move |x| (x, y))) {
                    let value = reader.u(name, bits.into())? << (format.bit_depth(component) - bits);
                    self.plan.levels.push(Level { x, y, value: value as i32 });
                }
                let place = Place { x: area.x as u16, y: top as u16, log2_size: side.ilog2() as u8, component };
                self.plan.intra.push(IntraStep::Pcm(place, Span::new(first..self.plan.levels.len())));
            }
        }
        let size = reader.position() / 8;
        self.cabac.engine = ArithmeticDecoder::new(bytes, start + size)?;
        self.cabac.element("pcm_sample (bytes)", size as u32);
        Ok(())
    }
}

//! The in-loop filters (8.7), which take a band from its band_samples into the frame.

mod chroma;
mod deblock;
mod luma;

use std::ops::Range;

use blockscope_core::decode::Stage;
use blockscope_core::kernels::{write_bytes, write_through};
use blockscope_core::{Component, Frame, Plane, Rect};

use crate::model::{BandSamples, Carry, CtuSao, Picture, Plan};

/// The last rows of a band wait for the next: deblocking their lower edge changes three of them,
/// and edge offset in the fourth looks at those.
const DELAY: i32 = BandSamples::MARGIN - 1;

/// What the filters keep from one band to the next.
pub(crate) struct Filters<'a> {
    frame: &'a mut Frame,
    carry: Carry,
    /// Of the CTUs above the band.
    sao_above: Vec<CtuSao>,
    unfiltered_above: Vec<Rect>,
}

impl<'a> Filters<'a> {
    pub(crate) fn new(frame: &'a mut Frame) -> Self {
        Self { frame, carry: Carry::default(), sao_above: Vec::new(), unfiltered_above: Vec::new() }
    }

    pub(crate) fn run(&mut self, picture: &Picture, plan: &mut Plan, band_samples: &mut BandSamples) {
        let chroma = picture.format.chroma;
        self.carry.restore(band_samples, plan.area, chroma);
        deblock::deblock(picture, plan, band_samples);
        for &component in chroma.components() {
            self.finish_component(picture, plan, band_samples, component);
        }
        self.carry.save(band_samples, plan.area, chroma, BandSamples::MARGIN);
        self.sao_above.clear();
        self.sao_above.extend_from_slice(&plan.sao[plan.sao.len() - picture.sps.size_in_ctus().0 as usize..]);
        std::mem::swap(&mut self.unfiltered_above, &mut plan.unfiltered);
    }

    /// Writes the rows that deblocking is done with into the frame, through SAO.
    fn finish_component(&mut self, picture: &Picture, plan: &Plan, band_samples: &BandSamples, component: Component) {
        let format = &picture.format;
        let log2_ctu = picture.sps.sizes.log2_ctu;
        let (sx, sy) = format.chroma.shifts(component);
        let band = plan.area.subsampled((sx, sy));
        let ctu_height = 1 << (log2_ctu - sy);
        let end = band.bottom() - if plan.area.bottom() < format.height as i32 { DELAY } else { 0 };
        let start = 0.max(band.y - DELAY);
        let plane = self.frame.plane_mut(component);
        let mut writer = RowWriter {
            band_samples,
            component,
            plane,
            ctu_width: 1 << (log2_ctu - sx),
            bit_depth: format.bit_depth(component),
        };
        if start < band.y {
            writer.write(&self.sao_above, start..band.y, [true, false]);
        }
        for (i, ctus) in (0..).zip(plan.sao.chunks(picture.sps.size_in_ctus().0 as usize)) {
            let top = band.y + i * ctu_height;
            let bottom = band.bottom().min(top + ctu_height);
            writer.write(ctus, top..bottom.min(end), [false, end < bottom]);
        }
        let done = Rect { y: start, h: end - start, ..band };
        let unfiltered = self.unfiltered_above.iter().chain(&plan.unfiltered);
        unfiltered.filter_map(|unit| unit.subsampled((sx, sy)).intersection(done)).for_each(|area| writer.copy(area));
        if let Some(sample_recorder) = &picture.sample_recorder {
            sample_recorder.copy(Stage::Deblocking, band_samples, component, done);
        }
    }
}

/// Moves one component's samples from a band_samples to the frame.
struct RowWriter<'a> {
    band_samples: &'a BandSamples,
    component: Component,
    plane: &'a mut Plane,
    ctu_width: i32,
    bit_depth: u8,
}

impl RowWriter<'_> {
    /// Writes some rows of a row of CTUs. `cut` says whether the CTUs go on above and below them.
    fn write(&mut self, ctus: &[CtuSao], rows: Range<i32>, cut: [bool; 2]) {
        let width = self.plane.width() as i32;
        let mut written = 0;
        let columns = |left: i32, right: i32| Rect::new(left, rows.start, right - left, rows.end - rows.start);
        let source = self.band_samples.block(self.component, 0, rows.start - 1);
        for (left, ctu) in (0..).step_by(self.ctu_width as usize).zip(ctus) {
            let Some(sao) = ctu.components[self.component.index()] else { continue };
            self.copy(columns(written, left));
            written = width.min(left + self.ctu_width);
            let [above, beside, below] = ctu.open;
            let open = [if cut[0] { beside } else { above }, beside, if cut[1] { beside } else { below }];
            let (origin, area) = ((left as usize, 1), columns(left, written));
            match self.plane.bytes() {
                Some(_) => sao.apply_as::<u8>(source, origin, open, 8, self.plane.block_mut_as(area)),
                None => sao.apply(source, origin, open, self.bit_depth, self.plane.block_mut(area)),
            }
        }
        self.copy(columns(written, width));
    }

    fn copy(&mut self, area: Rect) {
        if area.w > 0 {
            let source = self.band_samples.block(self.component, area.x, area.y);
            match self.plane.bytes() {
                Some(_) => write_bytes(source, self.plane.block_mut_as(area)),
                None => write_through(source, self.plane.block_mut(area)),
            }
        }
    }
}

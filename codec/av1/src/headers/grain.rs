//! The parameters of film grain (5.9.30).

use blockscope_core::syntax::{Remark, SyntaxReader};
use blockscope_core::{ChromaFormat, Error, Result};

use super::{FrameHeader, FrameType, Slots};

#[derive(Clone, Debug, Default)]
pub struct FilmGrain {
    pub seed: u16,
    pub planes: [GrainPlane; 3],
    pub chroma_scaling_from_luma: bool,
    pub scaling_shift: u32,
    pub lag: i32,
    pub coefficient_shift: u32,
    pub grain_scale_shift: u32,
    pub overlaps: bool,
    pub clips_to_restricted_range: bool,
}

#[derive(Clone, Debug, Default)]
pub struct GrainPlane {
    /// Sample values of 8 bits in rising order, each with the strength of the grain there.
    pub points: Vec<(u8, u8)>,
    /// Of the auto-regressive filter, in raster order. A last one of chroma may weigh the luma grain.
    pub coefficients: Vec<i8>,
    /// How chroma finds its strength: the weights of itself and of luma in 1/64, and an offset.
    pub mix: [i32; 3],
}

impl FilmGrain {
    /// Whether a plane gets any.
    pub fn is_in(&self, plane: usize) -> bool {
        !self.planes[plane].points.is_empty() || plane > 0 && self.chroma_scaling_from_luma
    }

    pub(super) fn read(reader: &mut SyntaxReader, frame: &FrameHeader, slots: &Slots) -> Result<Option<Self>> {
        if !reader.flag("apply_grain")? {
            return Ok(None);
        }
        let seed = reader.u("grain_seed", 16)? as u16;
        if frame.frame_type == FrameType::Inter && !reader.flag("update_grain")? {
            let slot = reader.u("film_grain_params_ref_idx", 3)? as u8;
            if frame.references.iter().all(|reference| reference.slot != slot) {
                reader.remark(Remark::Breach(Error::invalid("film_grain_params_ref_idx names no reference")));
            }
            let earlier = slots.header(slot);
            return Ok(earlier.and_then(|header| header.grain.as_deref()).map(|grain| Self { seed, ..grain.clone() }));
        }
        let mut grain = Self { seed, ..Self::default() };
        grain.read_scaling(reader, frame.sequence.chroma)?;
        grain.read_filters(reader)?;
        let names = [["cb_mult", "cb_luma_mult", "cb_offset"], ["cr_mult", "cr_luma_mult", "cr_offset"]];
        for (plane, [own, luma, offset]) in grain.planes[1..].iter_mut().zip(names) {
            if !plane.points.is_empty() {
                let mut centred = |name, bits| Result::Ok(reader.u(name, bits)? as i32 - (1 << (bits - 1)));
                plane.mix = [centred(own, 8)?, centred(luma, 8)?, centred(offset, 9)?];
            }
        }
        grain.overlaps = reader.flag("overlap_flag")?;
        grain.clips_to_restricted_range = reader.flag("clip_to_restricted_range")?;
        Ok(Some(grain))
    }

    fn read_scaling(&mut self, reader: &mut SyntaxReader, chroma: ChromaFormat) -> Result<()> {
        let [y, cb, cr] = &mut self.planes;
        y.points = read_points(reader, ["num_y_points", "point_y_value", "point_y_scaling"], 14)?;
        self.chroma_scaling_from_luma = chroma.has_chroma() && reader.flag("chroma_scaling_from_luma")?;
        if chroma.has_chroma()
            && !self.chroma_scaling_from_luma
            && !(chroma == ChromaFormat::Yuv420 && y.points.is_empty())
        {
            cb.points = read_points(reader, ["num_cb_points", "point_cb_value", "point_cb_scaling"], 10)?;
            cr.points = read_points(reader, ["num_cr_points", "point_cr_value", "point_cr_scaling"], 10)?;
        }
        self.scaling_shift = reader.u("grain_scaling_minus_8", 2)? + 8;
        Ok(())
    }

    fn read_filters(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        self.lag = reader.u("ar_coeff_lag", 2)? as i32;
        let names = ["ar_coeffs_y_plus_128", "ar_coeffs_cb_plus_128", "ar_coeffs_cr_plus_128"];
        for (plane, name) in names.into_iter().enumerate() {
            if self.is_in(plane) {
                let count = (2 * self.lag * (self.lag + 1)) as usize + usize::from(plane > 0 && self.is_in(0));
                let coefficients = (0..count).map(|i| Ok((reader.u((name, i), 8)? as i32 - 128) as i8));
                self.planes[plane].coefficients = coefficients.collect::<Result<_>>()?;
            }
        }
        self.coefficient_shift = reader.u("ar_coeff_shift_minus_6", 2)? + 6;
        self.grain_scale_shift = reader.u("grain_scale_shift", 2)?;
        Ok(())
    }
}

fn read_points(
    reader: &mut SyntaxReader,
    [count, value, scaling]: [&'static str; 3],
    most: u32,
) -> Result<Vec<(u8, u8)>> {
    let count = reader.u_in(count, 4, 0..=most)? as usize;
    let points = (0..count).map(|i| Ok((reader.u((value, i), 8)? as u8, reader.u((scaling, i), 8)? as u8)));
    let points = points.collect::<Result<Vec<_>>>()?;
    match points.is_sorted_by(|a, b| a.0 < b.0) {
        true => Ok(points),
        false => Err(Error::invalid(format!("{value} does not rise"))),
    }
}

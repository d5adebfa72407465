//! A frame's quantisers and segments (5.9.12 to 5.9.14, 5.9.17).

use blockscope_core::Result;
use blockscope_core::internal::quantiser_steps as steps;
use blockscope_core::syntax::SyntaxReader;

use super::Sequence;

#[derive(Clone, Copy, Debug, Default)]
pub struct Quantiser {
    pub base_q_idx: u8,
    /// By plane: what is added to the index for DC, and for the other coefficients.
    pub deltas: [[i8; 2]; 3],
    /// By plane, under `using_qmatrix`.
    pub matrix_levels: Option<[u8; 3]>,
    /// `delta_q_res`, if superblocks may change the index.
    pub log2_delta_step: Option<u8>,
}

impl Quantiser {
    pub(super) fn read(reader: &mut SyntaxReader, sequence: &Sequence) -> Result<Self> {
        let delta = |reader: &mut SyntaxReader, name| {
            reader.structure(name, |reader| {
                Ok(if reader.flag("delta_coded")? { reader.i("delta_q", 7)? as i8 } else { 0 })
            })
        };
        let mut quantiser = Self { base_q_idx: reader.u("base_q_idx", 8)? as u8, ..Self::default() };
        let [y, u, v] = &mut quantiser.deltas;
        y[0] = delta(reader, "DeltaQYDc")?;
        if sequence.chroma.has_chroma() {
            let differ = sequence.separate_uv_delta_q && reader.flag("diff_uv_delta")?;
            *u = [delta(reader, "DeltaQUDc")?, delta(reader, "DeltaQUAc")?];
            *v = if differ { [delta(reader, "DeltaQVDc")?, delta(reader, "DeltaQVAc")?] } else { *u };
        }
        if reader.flag("using_qmatrix")? {
            let (y, u) = (reader.u("qm_y", 4)? as u8, reader.u("qm_u", 4)? as u8);
            quantiser.matrix_levels =
                Some([y, u, if sequence.separate_uv_delta_q { reader.u("qm_v", 4)? as u8 } else { u }]);
        }
        Ok(quantiser)
    }

    /// A plane's steps at a quantiser index: for DC, and for the other coefficients.
    #[inline]
    pub fn steps(&self, plane: usize, q_index: u8, bit_depth: u8) -> [u16; 2] {
        let (depth, [dc, ac]) =
            (usize::from(bit_depth - 8) / 2, self.deltas[plane].map(|delta| q_index.saturating_add_signed(delta)));
        [steps::DC[depth][usize::from(dc)], steps::AC[depth][usize::from(ac)]]
    }

    /// The level of the matrix that weighs a block's steps, if one does. Only a transform both ways has one.
    #[inline]
    pub(crate) fn matrix_level(&self, plane: usize, is_two_dimensional: bool, is_lossless: bool) -> Option<u8> {
        Some(self.matrix_levels?[plane]).filter(|&level| level < 15 && is_two_dimensional && !is_lossless)
    }

    /// `delta_q_params()`.
    pub(super) fn read_delta_step(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        if self.base_q_idx > 0 && reader.flag("delta_q_present")? {
            self.log2_delta_step = Some(reader.u("delta_q_res", 2)? as u8);
        }
        Ok(())
    }
}

/// `SEG_LVL_...`: what a segment can set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SegmentFeature {
    Quantiser,
    LumaVerticalLevel,
    LumaHorizontalLevel,
    CbLevel,
    CrLevel,
    RefFrame,
    Skip,
    GlobalMv,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Segmentation {
    pub enabled: bool,
    pub updates_map: bool,
    pub is_predicted_in_time: bool,
    /// By segment and [`SegmentFeature`].
    pub features: [[Option<i16>; 8]; 8],
    /// SegIdPreSkip.
    pub precedes_skip: bool,
    /// LastActiveSegId.
    pub last_active: u8,
}

impl Segmentation {
    #[inline]
    pub fn feature(&self, segment: u8, feature: SegmentFeature) -> Option<i16> {
        self.features[usize::from(segment % 8)][feature as usize]
    }

    /// `get_qindex` for a superblock with this index.
    #[inline]
    pub fn q_index(&self, segment: u8, of_superblock: u8) -> u8 {
        (i16::from(of_superblock) + self.feature(segment, SegmentFeature::Quantiser).unwrap_or(0)).clamp(0, 255) as u8
    }

    /// `previous` is that of the primary reference frame.
    pub(super) fn read(reader: &mut SyntaxReader, previous: Option<&Self>) -> Result<Self> {
        if !reader.flag("segmentation_enabled")? {
            return Ok(Self::default());
        }
        let updates_map = previous.is_none() || reader.flag("segmentation_update_map")?;
        let is_predicted_in_time = previous.is_some() && updates_map && reader.flag("segmentation_temporal_update")?;
        let features = match previous {
            Some(previous) if !reader.flag("segmentation_update_data")? => previous.features,
            _ => read_features(reader)?,
        };
        let has_any = |features: &[Option<i16>]| features.iter().any(Option::is_some);
        Ok(Self {
            enabled: true,
            updates_map,
            is_predicted_in_time,
            features,
            precedes_skip: features.iter().any(|features| has_any(&features[SegmentFeature::RefFrame as usize..])),
            last_active: features.iter().rposition(|features| has_any(features)).unwrap_or(0) as u8,
        })
    }
}

fn read_features(reader: &mut SyntaxReader) -> Result<[[Option<i16>; 8]; 8]> {
    let mut features = [[None; 8]; 8];
    for (i, j) in (0..8).flat_map(|i| (0..8).map(move |j| (i, j))) {
        if reader.flag(("feature_enabled", i, j))? {
            let name = ("feature_value", i, j);
            features[i][j] = Some(match j {
                0 => reader.i(name, 9)?.max(-255) as i16,
                1..=4 => reader.i(name, 7)?.max(-63) as i16,
                5 => reader.u(name, 3)? as i16,
                _ => 0,
            });
        }
    }
    Ok(features)
}

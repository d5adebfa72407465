//! The eight segments and their features.

use blockscope_core::Result;
use blockscope_core::syntax::SyntaxReader;

use crate::model::RefFrame;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SegmentFeatures {
    pub qindex: Option<i16>,
    pub filter_level: Option<i16>,
    pub ref_frame: Option<RefFrame>,
    /// Its blocks have no residual, and inter blocks no motion.
    pub skip: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Segmentation {
    pub enabled: bool,
    pub update_map: bool,
    pub temporal_update: bool,
    pub tree_probs: [u8; 7],
    pub pred_probs: [u8; 3],
    /// The features' numbers replace the frame's, and are not added to them. This and the features last until a frame
    /// changes or resets them.
    pub is_absolute: bool,
    segments: [SegmentFeatures; 8],
}

impl Segmentation {
    pub(super) fn read(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        self.enabled = reader.flag("segmentation_enabled")?;
        self.update_map = self.enabled && reader.flag("segmentation_update_map")?;
        self.temporal_update = false;
        if self.update_map {
            self.tree_probs = read_probabilities(reader, "segmentation_tree_probs")?;
            self.temporal_update = reader.flag("segmentation_temporal_update")?;
        }
        if self.temporal_update {
            self.pred_probs = read_probabilities(reader, "segmentation_pred_prob")?;
        }
        if self.enabled && reader.flag("segmentation_update_data")? {
            self.is_absolute = reader.flag("segmentation_abs_or_delta_update")?;
            for (i, segment) in self.segments.iter_mut().enumerate() {
                *segment = read_features(reader, i)?;
            }
        }
        Ok(())
    }

    /// None while segmentation is off.
    #[inline]
    pub fn features(&self, segment: u8) -> SegmentFeatures {
        if self.enabled { self.segments[usize::from(segment % 8)] } else { SegmentFeatures::default() }
    }

    pub(super) fn changed(&self, of_frame: u8, feature: Option<i16>) -> i16 {
        feature.map_or(of_frame.into(), |value| if self.is_absolute { value } else { value + i16::from(of_frame) })
    }
}

fn read_probabilities<const N: usize>(reader: &mut SyntaxReader, name: &'static str) -> Result<[u8; N]> {
    let mut probabilities = [u8::MAX; N];
    for (i, probability) in probabilities.iter_mut().enumerate() {
        if reader.flag("prob_coded")? {
            *probability = reader.u((name, i), 8)? as u8;
        }
    }
    Ok(probabilities)
}

fn read_features(reader: &mut SyntaxReader, segment: usize) -> Result<SegmentFeatures> {
    let mut values = [None; 4];
    for (feature, value) in values.iter_mut().enumerate() {
        if reader.flag(("feature_enabled", segment, feature))? {
            reader.meaning(["quantiser", "loop filter level", "reference frame", "skip"][feature]);
            let name = ("feature_value", segment, feature);
            let magnitude = if feature < 3 { reader.u(name, [8, 6, 2][feature])? as i16 } else { 0 };
            let is_negative = feature < 2 && reader.flag(("feature_sign", segment, feature))?;
            *value = Some(if is_negative { -magnitude } else { magnitude });
        }
    }
    let [qindex, filter_level, ref_frame, skip] = values;
    let ref_frame = ref_frame.map(|number| RefFrame::ALL[number as usize]);
    Ok(SegmentFeatures { qindex, filter_level, ref_frame, skip: skip.is_some() })
}

//! A frame's parameters of the in-loop filters (5.9.11, 5.9.18 to 5.9.20).

use blockscope_core::syntax::SyntaxReader;
use blockscope_core::{ChromaFormat, Result};

use super::Sequence;

/// The deblocking filter.
#[derive(Clone, Copy, Debug)]
pub struct LoopFilter {
    /// For luma's vertical and horizontal edges, for Cb and for Cr.
    pub levels: [u8; 4],
    pub sharpness: u8,
    pub uses_deltas: bool,
    /// From INTRA_FRAME to ALTREF_FRAME.
    pub reference_deltas: [i8; 8],
    /// For global motion, and for any other.
    pub mode_deltas: [i8; 2],
    /// `delta_lf_res`, if superblocks may change the levels.
    pub log2_delta_step: Option<u8>,
    /// `delta_lf_multi`.
    pub has_delta_per_level: bool,
}

impl Default for LoopFilter {
    fn default() -> Self {
        Self {
            levels: [0; 4],
            sharpness: 0,
            uses_deltas: false,
            reference_deltas: [1, 0, 0, 0, -1, 0, -1, -1],
            mode_deltas: [0; 2],
            log2_delta_step: None,
            has_delta_per_level: false,
        }
    }
}

impl LoopFilter {
    /// Whether a plane is deblocked at all.
    #[inline]
    pub fn filters(&self, plane: usize) -> bool {
        self.levels[..2] != [0, 0] && (plane == 0 || self.levels[plane + 1] != 0)
    }

    /// `delta_lf_params()`, where a frame has them.
    pub(super) fn read_delta_step(&mut self, reader: &mut SyntaxReader) -> Result<()> {
        if reader.flag("delta_lf_present")? {
            self.log2_delta_step = Some(reader.u("delta_lf_res", 2)? as u8);
            self.has_delta_per_level = reader.flag("delta_lf_multi")?;
        }
        Ok(())
    }

    pub(super) fn read(
        &mut self,
        reader: &mut SyntaxReader,
        sequence: &Sequence,
        previous: Option<&Self>,
    ) -> Result<()> {
        if let Some(previous) = previous {
            (self.reference_deltas, self.mode_deltas) = (previous.reference_deltas, previous.mode_deltas);
        }
        for i in 0..4 {
            if i < 2 || sequence.chroma.has_chroma() && self.filters(0) {
                self.levels[i] = reader.u(("loop_filter_level", i), 6)? as u8;
            }
        }
        self.sharpness = reader.u("loop_filter_sharpness", 3)? as u8;
        self.uses_deltas = reader.flag("loop_filter_delta_enabled")?;
        if self.uses_deltas && reader.flag("loop_filter_delta_update")? {
            let references = (&mut self.reference_deltas[..], "update_ref_delta", "loop_filter_ref_deltas");
            let modes = (&mut self.mode_deltas[..], "update_mode_delta", "loop_filter_mode_deltas");
            for (deltas, flag, name) in [references, modes] {
                for (i, delta) in deltas.iter_mut().enumerate() {
                    if reader.flag((flag, i))? {
                        *delta = reader.i((name, i), 7)? as i8;
                    }
                }
            }
        }
        Ok(())
    }
}

/// The constrained directional enhancement filter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cdef {
    pub damping: u8,
    /// The length of `cdef_idx`.
    pub bits: u32,
    /// By `cdef_idx`, for luma and for chroma.
    pub strengths: [[CdefStrength; 2]; 8],
}

/// For samples of 8 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CdefStrength {
    pub primary: u8,
    pub secondary: u8,
}

impl Cdef {
    pub(super) fn read(reader: &mut SyntaxReader, sequence: &Sequence) -> Result<Self> {
        let damping = reader.u("cdef_damping_minus_3", 2)? as u8 + 3;
        let mut cdef = Self { damping, bits: reader.u("cdef_bits", 2)?, ..Self::default() };
        let names = [("cdef_y_pri_strength", "cdef_y_sec_strength"), ("cdef_uv_pri_strength", "cdef_uv_sec_strength")];
        for (i, strengths) in cdef.strengths[..1 << cdef.bits].iter_mut().enumerate() {
            for (strength, (primary, secondary)) in
                strengths.iter_mut().zip(names).take(sequence.chroma.components().len())
            {
                strength.primary = reader.u((primary, i), 4)? as u8;
                strength.secondary = [0, 1, 2, 4][reader.u((secondary, i), 2)? as usize];
            }
        }
        Ok(cdef)
    }
}

/// FrameRestorationType, in the order of `lr_type`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum RestorationType {
    #[default]
    None,
    Switchable,
    Wiener,
    SelfGuided,
}

/// Loop restoration in one plane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Restoration {
    pub kind: RestorationType,
    /// Of a unit's side, in the plane's own samples.
    pub log2_unit: u8,
}

impl Restoration {
    #[inline]
    pub fn is_on(&self) -> bool {
        self.kind != RestorationType::None
    }

    /// The units along so many samples. The last one takes a rest of less than half a unit with it.
    pub fn units_along(&self, length: i32) -> i32 {
        ((length + (1 << self.log2_unit >> 1)) >> self.log2_unit).max(1)
    }

    pub(super) fn read(reader: &mut SyntaxReader, sequence: &Sequence) -> Result<[Self; 3]> {
        use RestorationType::{None, SelfGuided, Switchable, Wiener};
        let mut planes = [Self::default(); 3];
        for (i, plane) in planes[..sequence.chroma.components().len()].iter_mut().enumerate() {
            let lr_type = reader.u(("lr_type", i), 2)?;
            reader.enumeration(lr_type, &["RESTORE_NONE", "RESTORE_SWITCHABLE", "RESTORE_WIENER", "RESTORE_SGRPROJ"]);
            plane.kind = [None, Switchable, Wiener, SelfGuided][lr_type as usize];
        }
        if planes.iter().any(Self::is_on) {
            let mut log2_unit = sequence.log2_superblock + reader.u("lr_unit_shift", 1)? as u8;
            if sequence.log2_superblock == 6 && log2_unit == 7 {
                log2_unit += reader.u("lr_unit_extra_shift", 1)? as u8;
            }
            let may_halve = sequence.chroma == ChromaFormat::Yuv420 && planes[1..].iter().any(Self::is_on);
            let log2_chroma = log2_unit - u8::from(may_halve && reader.flag("lr_uv_shift")?);
            [planes[0].log2_unit, planes[1].log2_unit, planes[2].log2_unit] = [log2_unit, log2_chroma, log2_chroma];
        }
        Ok(planes)
    }
}

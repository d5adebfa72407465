//! Profiles and levels by name (Annex A).

use blockscope_core::Result;
use blockscope_core::syntax::SyntaxReader;

const CONSTRAINT_FLAGS: [&str; 6] = [
    "constraint_set0_flag",
    "constraint_set1_flag",
    "constraint_set2_flag",
    "constraint_set3_flag",
    "constraint_set4_flag",
    "constraint_set5_flag",
];

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Profile {
    pub(crate) idc: u8,
    constraints: [bool; 6],
    pub(crate) level_idc: u8,
}

impl Profile {
    pub(super) fn read(r: &mut SyntaxReader) -> Result<Self> {
        let mut profile = Self { idc: r.u("profile_idc", 8)? as u8, ..Self::default() };
        r.meaning(profile.name());
        for (flag, name) in profile.constraints.iter_mut().zip(CONSTRAINT_FLAGS) {
            *flag = r.flag(name)?;
        }
        r.u("reserved_zero_2bits", 2)?;
        profile.level_idc = r.u("level_idc", 8)? as u8;
        r.meaning(format_args!("level {}", profile.level()));
        Ok(profile)
    }

    /// Whether its SPS has a chroma format, bit depths and scaling lists.
    pub(crate) fn has_range_extensions(self) -> bool {
        matches!(self.idc, 44 | 83 | 86 | 100 | 110 | 118 | 122 | 128 | 134 | 135 | 138 | 139 | 144 | 244)
    }

    pub(super) fn is_intra(self) -> bool {
        self.idc == 44 || matches!(self.idc, 110 | 122 | 244) && self.constraints[3]
    }

    pub(crate) fn name(self) -> String {
        let [_, main_subset, _, intra, progressive, no_b_slices] = self.constraints;
        let name = match self.idc {
            44 => "CAVLC 4:4:4 Intra",
            66 if main_subset => "Constrained Baseline",
            66 => "Baseline",
            77 => "Main",
            83 => "Scalable Baseline",
            86 => "Scalable High",
            88 => "Extended",
            100 if progressive && no_b_slices => "Constrained High",
            100 if progressive => "Progressive High",
            100 => "High",
            110 if intra => "High 10 Intra",
            110 if progressive => "Progressive High 10",
            110 => "High 10",
            118 => "Multiview High",
            122 if intra => "High 4:2:2 Intra",
            122 => "High 4:2:2",
            128 => "Stereo High",
            244 if intra => "High 4:4:4 Intra",
            244 => "High 4:4:4 Predictive",
            idc => return format!("unknown ({idc})"),
        };
        name.into()
    }

    fn is_level_1b(self) -> bool {
        self.level_idc == 9 || self.level_idc == 11 && self.constraints[3] && matches!(self.idc, 66 | 77 | 88)
    }

    pub(crate) fn level(self) -> String {
        match (self.level_idc / 10, self.level_idc % 10) {
            _ if self.is_level_1b() => "1b".into(),
            (major, 0) => major.to_string(),
            (major, minor) => format!("{major}.{minor}"),
        }
    }

    /// MaxDpbMbs (Table A-1).
    pub(super) fn buffered_macroblocks(self) -> u32 {
        match self.level_idc {
            _ if self.is_level_1b() => 396,
            10 => 396,
            11 => 900,
            12 | 13 | 20 => 2376,
            21 => 4752,
            22 | 30 => 8100,
            31 => 18_000,
            32 => 20_480,
            40 | 41 => 32_768,
            42 => 34_816,
            50 => 110_400,
            51 | 52 => 184_320,
            _ => 696_320,
        }
    }
}

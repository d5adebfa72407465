use blockscope_core::Result;
use blockscope_core::syntax::{Name, SyntaxReader};

/// The general part of `profile_tier_level()`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Profile {
    pub(crate) idc: u8,
    pub(crate) high_tier: bool,
    pub(crate) level_idc: u8,
    /// The flags that tell apart the profiles of one `idc`.
    pub(crate) constraints: Constraints,
    pub(crate) frame_only: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Constraints {
    /// 0 in a profile without these flags.
    pub(crate) max_bit_depth: u8,
    /// The most detailed `chroma_format_idc`.
    pub(crate) max_chroma: u8,
    pub(crate) intra: bool,
    pub(crate) one_picture: bool,
    pub(crate) lower_bit_rate: bool,
}

/// The name of an element that exists as `general_…` and as `sub_layer_…[i]`.
macro_rules! scoped {
    ($sub_layer:expr, $name:literal) => {
        $sub_layer.map_or(Name::from(concat!("general_", $name)), |i| (concat!("sub_layer_", $name), i).into())
    };
}

impl Profile {
    pub(super) fn read(r: &mut SyntaxReader, max_sub_layers_minus1: usize) -> Result<Self> {
        Self::read_with(r, None, max_sub_layers_minus1)
    }

    /// With an `inherited` profile, only levels are sent.
    pub(super) fn read_with(
        r: &mut SyntaxReader,
        inherited: Option<Self>,
        max_sub_layers_minus1: usize,
    ) -> Result<Self> {
        r.structure("profile_tier_level", |r| {
            let mut general = inherited.map_or_else(|| Self::read_profile(r, None), Ok)?;
            general.level_idc = r.u("general_level_idc", 8)? as u8;
            r.meaning(format_args!("level {}", general.level()));
            let mut present = Vec::new();
            for i in 0..max_sub_layers_minus1 {
                present.push((
                    r.flag(("sub_layer_profile_present_flag", i))?,
                    r.flag(("sub_layer_level_present_flag", i))?,
                ));
            }
            if max_sub_layers_minus1 > 0 {
                (max_sub_layers_minus1..8).try_for_each(|i| r.u(("reserved_zero_2bits", i), 2).map(drop))?;
            }
            for (i, (profile, level)) in present.into_iter().enumerate() {
                if profile {
                    Self::read_profile(r, Some(i))?;
                }
                if level {
                    r.u(("sub_layer_level_idc", i), 8)?;
                }
            }
            Ok(general)
        })
    }

    fn read_profile(r: &mut SyntaxReader, scope: Option<usize>) -> Result<Self> {
        r.u(scoped!(scope, "profile_space"), 2)?;
        let high_tier = r.flag(scoped!(scope, "tier_flag"))?;
        r.enumeration(high_tier.into(), &["Main tier", "High tier"]);
        let idc = r.u(scoped!(scope, "profile_idc"), 5)? as u8;
        r.meaning(family_name(idc));
        let mut compatible = 1u32 << idc;
        for j in 0..32 {
            let general = Name::from(("general_profile_compatibility_flag", j));
            compatible |=
                r.u(scope.map_or(general, |i| ("sub_layer_profile_compatibility_flag", i, j).into()), 1)? << j;
        }
        let is_any_of = |profiles: &[u8]| profiles.iter().any(|idc| compatible >> idc & 1 == 1);
        r.flag(scoped!(scope, "progressive_source_flag"))?;
        r.flag(scoped!(scope, "interlaced_source_flag"))?;
        r.flag(scoped!(scope, "non_packed_constraint_flag"))?;
        let frame_only = r.flag(scoped!(scope, "frame_only_constraint_flag"))?;
        let mut constraints = Constraints::default();
        let (reserved, bits) = if is_any_of(&[4, 5, 6, 7, 8, 9, 10, 11]) {
            constraints = Constraints::read(r, scope)?;
            if is_any_of(&[5, 9, 10, 11]) {
                if r.flag(scoped!(scope, "max_14bit_constraint_flag"))? {
                    constraints.max_bit_depth = constraints.max_bit_depth.min(14);
                }
                (scoped!(scope, "reserved_zero_33bits"), 33)
            } else {
                (scoped!(scope, "reserved_zero_34bits"), 34)
            }
        } else if is_any_of(&[2]) {
            r.u(scoped!(scope, "reserved_zero_7bits"), 7)?;
            constraints.one_picture = r.flag(scoped!(scope, "one_picture_only_constraint_flag"))?;
            (scoped!(scope, "reserved_zero_35bits"), 35)
        } else {
            (scoped!(scope, "reserved_zero_43bits"), 43)
        };
        // No element can be longer than 32 bits, so these are listed in two parts.
        r.u(reserved, 24)?;
        r.u(reserved, bits - 24)?;
        let has_inbld = is_any_of(&[1, 2, 3, 4, 5, 9, 11]);
        r.flag(if has_inbld { scoped!(scope, "inbld_flag") } else { scoped!(scope, "reserved_zero_bit") })?;
        Ok(Self { idc, high_tier, level_idc: 0, constraints, frame_only })
    }

    /// Main, Main 10 or Main Still Picture, whose decoders ignore extensions.
    pub(crate) fn is_version_1(&self) -> bool {
        (1..=3).contains(&self.idc)
    }

    /// To version 1 and to the multiview and scalable profiles, that extension's flag is a reserved bit.
    pub(crate) fn ignores_screen_content(&self) -> bool {
        self.is_version_1() || matches!(self.idc, 6 | 7 | 10)
    }

    /// The name in Annex A.
    pub(crate) fn name(&self) -> String {
        let Constraints { max_bit_depth, max_chroma, intra, one_picture, .. } = self.constraints;
        let family = match (self.idc, max_chroma) {
            (2, _) if one_picture => return "Main 10 Still Picture".into(),
            (4, 0) => "Monochrome",
            (4, 1) => "Main",
            (4, 2) => "Main 4:2:2",
            (4, _) => "Main 4:4:4",
            (5, _) => "High Throughput 4:4:4",
            (7, _) if max_bit_depth > 8 => return "Scalable Main 10".into(),
            (10, 0) => "Scalable Monochrome",
            (10, 3) => "Scalable Main 4:4:4",
            (idc, _) => return family_name(idc).into(),
        };
        let depth = if max_bit_depth > 8 { format!(" {max_bit_depth}") } else { String::new() };
        let kind = match (one_picture, intra) {
            (true, _) => " Still Picture",
            (_, true) => " Intra",
            _ => "",
        };
        format!("{family}{depth}{kind}")
    }

    pub(crate) fn level(&self) -> String {
        match (self.level_idc / 30, self.level_idc % 30 / 3) {
            (major, 0) => major.to_string(),
            (major, minor) => format!("{major}.{minor}"),
        }
    }
}

impl Constraints {
    fn read(r: &mut SyntaxReader, scope: Option<usize>) -> Result<Self> {
        let mut tightest = |mut limit: u8, flags: [(Name, u8); 3]| {
            for (name, value) in flags {
                limit = if r.flag(name)? { value } else { limit };
            }
            Result::Ok(limit)
        };
        let depths = [
            (scoped!(scope, "max_12bit_constraint_flag"), 12),
            (scoped!(scope, "max_10bit_constraint_flag"), 10),
            (scoped!(scope, "max_8bit_constraint_flag"), 8),
        ];
        let formats = [
            (scoped!(scope, "max_422chroma_constraint_flag"), 2),
            (scoped!(scope, "max_420chroma_constraint_flag"), 1),
            (scoped!(scope, "max_monochrome_constraint_flag"), 0),
        ];
        let (max_bit_depth, max_chroma) = (tightest(16, depths)?, tightest(3, formats)?);
        let intra = r.flag(scoped!(scope, "intra_constraint_flag"))?;
        let one_picture = r.flag(scoped!(scope, "one_picture_only_constraint_flag"))?;
        let lower_bit_rate = r.flag(scoped!(scope, "lower_bit_rate_constraint_flag"))?;
        Ok(Self { max_bit_depth, max_chroma, intra, one_picture, lower_bit_rate })
    }
}

fn family_name(idc: u8) -> &'static str {
    match idc {
        1 => "Main",
        2 => "Main 10",
        3 => "Main Still Picture",
        4 => "Format range extensions",
        5 => "High Throughput",
        6 => "Multiview Main",
        7 => "Scalable Main",
        8 => "3D Main",
        9 => "Screen-Extended",
        10 => "Scalable format range extensions",
        11 => "Screen-Extended High Throughput",
        _ => "unknown",
    }
}

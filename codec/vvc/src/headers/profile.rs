//! Profile, tier, level and general constraints (7.3.3).

use blockscope_core::Result;
use blockscope_core::index::Capability;
use blockscope_core::syntax::SyntaxReader;

use super::constraints::Constraints;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ProfileTierLevel {
    pub(crate) profile_idc: u8,
    pub(crate) high_tier: bool,
    pub(crate) level_idc: u8,
    pub(super) frame_only: bool,
    pub(super) constraints: Constraints,
}

impl ProfileTierLevel {
    /// With `inherited`, only levels are sent, and the profile and tier are that structure's.
    pub(super) fn read(r: &mut SyntaxReader, inherited: Option<Self>, max_sublayers_minus1: u32) -> Result<Self> {
        r.structure("profile_tier_level", |r| {
            let mut ptl = inherited.unwrap_or_default();
            if inherited.is_none() {
                ptl.profile_idc = r.u("general_profile_idc", 7)? as u8;
                r.meaning(profile_name(ptl.profile_idc));
                ptl.high_tier = r.flag("general_tier_flag")?;
                r.enumeration(ptl.high_tier.into(), &["Main tier", "High tier"]);
            }
            ptl.level_idc = r.u("general_level_idc", 8)? as u8;
            r.meaning(format_args!("level {}", level_name(ptl.level_idc)));
            ptl.frame_only = r.flag("ptl_frame_only_constraint_flag")?;
            r.flag("ptl_multilayer_enabled_flag")?;
            if inherited.is_none() {
                ptl.constraints = r.structure("general_constraints_info", Constraints::read)?;
            }
            read_sublayer_levels(r, max_sublayers_minus1 as usize)?;
            if inherited.is_none() {
                let sub_profiles = r.u("ptl_num_sub_profiles", 8)?;
                r.run("general_sub_profile_idc", 32, sub_profiles as usize)?;
            }
            Ok(ptl)
        })
    }

    pub(crate) fn capability(self) -> Capability {
        let Self { profile_idc, high_tier, level_idc, .. } = self;
        Capability { profile: profile_name(profile_idc), high_tier, level: level_name(level_idc), level_idc }
    }
}

fn profile_name(idc: u8) -> String {
    let name = match idc {
        1 => "Main 10",
        2 => "Main 12",
        10 => "Main 12 Intra",
        17 => "Multilayer Main 10",
        33 => "Main 10 4:4:4",
        34 => "Main 12 4:4:4",
        35 => "Main 16 4:4:4",
        42 => "Main 12 4:4:4 Intra",
        43 => "Main 16 4:4:4 Intra",
        49 => "Multilayer Main 10 4:4:4",
        65 => "Main 10 Still Picture",
        66 => "Main 12 Still Picture",
        97 => "Main 10 4:4:4 Still Picture",
        98 => "Main 12 4:4:4 Still Picture",
        99 => "Main 16 4:4:4 Still Picture",
        _ => return format!("unknown ({idc})"),
    };
    name.to_owned()
}

/// The idc is 16 times the major number plus 3 times the minor.
fn level_name(idc: u8) -> String {
    match (idc / 16, idc % 16) {
        (major @ 1.., 0) => major.to_string(),
        (major @ 1.., minor) if minor.is_multiple_of(3) => format!("{major}.{}", minor / 3),
        _ => format!("unknown ({idc})"),
    }
}

fn read_sublayer_levels(r: &mut SyntaxReader, lower_sublayers: usize) -> Result<()> {
    let mut present = Vec::new();
    for i in (0..lower_sublayers).rev() {
        if r.flag(("ptl_sublayer_level_present_flag", i))? {
            present.push(i);
        }
    }
    while !r.is_byte_aligned() {
        r.flag("ptl_reserved_zero_bit")?;
    }
    for i in present {
        let level = r.u(("sublayer_level_idc", i), 8)?;
        r.meaning(format_args!("level {}", level_name(level as u8)));
    }
    Ok(())
}

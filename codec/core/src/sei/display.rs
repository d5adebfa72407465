//! The messages that describe displays and light levels.

use super::Vocabulary;
use crate::Result;
use crate::facts::{Fact, LightLevel, MasteringDisplay};
use crate::syntax::{Name, SyntaxReader};
use crate::vui::transfer_name;

pub(super) fn read_mastering_display(reader: &mut SyntaxReader, words: &Vocabulary) -> Result<()> {
    MasteringDisplay::from_bytes(reader.rest()).inspect(|&display| reader.fact(Fact::MasteringDisplay(display)));
    for c in 0..3 {
        read_chromaticity(reader, (prefixed!(words, "mdcv_", "display_primaries_x"), c))?;
        read_chromaticity(reader, (prefixed!(words, "mdcv_", "display_primaries_y"), c))?;
    }
    read_chromaticity(reader, prefixed!(words, "mdcv_", "white_point_x"))?;
    read_chromaticity(reader, prefixed!(words, "mdcv_", "white_point_y"))?;
    read_ten_thousandths(reader, prefixed!(words, "mdcv_", "max_display_mastering_luminance"), "cd/m²")?;
    read_ten_thousandths(reader, prefixed!(words, "mdcv_", "min_display_mastering_luminance"), "cd/m²")
}

pub(super) fn read_content_light_level(reader: &mut SyntaxReader, words: &Vocabulary) -> Result<()> {
    LightLevel::from_bytes(reader.rest()).inspect(|&level| reader.fact(Fact::LightLevel(level)));
    let maximum = prefixed!(words, "clli_", "max_content_light_level");
    for name in [maximum, prefixed!(words, "clli_", "max_pic_average_light_level")] {
        match reader.u(name, 16)? {
            0 => reader.meaning("unknown"),
            level => reader.meaning(format_args!("{level} cd/m²")),
        }
    }
    Ok(())
}

pub(super) fn read_alternative_transfer(reader: &mut SyntaxReader) -> Result<()> {
    let transfer = reader.u("preferred_transfer_characteristics", 8)?;
    reader.meaning(transfer_name(transfer as u8));
    reader.fact(Fact::PreferredTransfer(transfer as u8));
    Ok(())
}

pub(super) fn read_ambient_viewing_environment(reader: &mut SyntaxReader) -> Result<()> {
    read_ten_thousandths(reader, "ambient_illuminance", "lux")?;
    read_chromaticity(reader, "ambient_light_x")?;
    read_chromaticity(reader, "ambient_light_y")
}

/// A CIE 1931 coordinate in steps of 0.00002.
fn read_chromaticity(reader: &mut SyntaxReader, name: impl Into<Name>) -> Result<()> {
    let steps = reader.u(name, 16)?;
    reader.meaning(f64::from(steps) / 50_000.0);
    Ok(())
}

fn read_ten_thousandths(reader: &mut SyntaxReader, name: &'static str, unit: &str) -> Result<()> {
    let steps = reader.u(name, 32)?;
    reader.meaning(format_args!("{} {unit}", f64::from(steps) / 10_000.0));
    Ok(())
}

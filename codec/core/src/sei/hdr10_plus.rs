//! HDR10+: the metadata of SMPTE ST 2094-40, as it is sent in registered user data.

use crate::facts::Fact;
use crate::syntax::{Name, Remark, SyntaxReader};
use crate::{Error, Result};

/// Light is given in tenths of a cd/m², up to PQ's peak.
const BRIGHTEST: u32 = 100_000;

/// Reads what follows the country code.
pub(super) fn read(reader: &mut SyntaxReader) -> Result<()> {
    reader.u("itu_t_t35_terminal_provider_code", 16)?;
    reader.u("itu_t_t35_terminal_provider_oriented_code", 16)?;
    reader.u("application_identifier", 8)?;
    reader.meaning("HDR10+ (SMPTE ST 2094-40)");
    let version = reader.u("application_version", 8)?;
    if version > 1 {
        reader.meaning("a later version, which is not read");
        return reader.run("itu_t_t35_payload_byte", 8, reader.rest().len());
    }
    let windows = reader.u_in("num_windows", 2, 1..=3)? as usize;
    (1..windows).try_for_each(|w| read_window(reader, w))?;
    let target = reader.u("targeted_system_display_maximum_luminance", 27)?;
    reader.meaning(format_args!("{target} cd/m²"));
    if reader.flag("targeted_system_display_actual_peak_luminance_flag")? {
        let rows = "num_rows_targeted_system_display_actual_peak_luminance";
        let columns = "num_cols_targeted_system_display_actual_peak_luminance";
        read_peak_table(reader, [rows, columns, "targeted_system_display_actual_peak_luminance"])?;
    }
    // The first window is the whole picture.
    let levels = read_levels(reader, 0, version)?;
    (1..windows).try_for_each(|w| read_levels(reader, w, version).map(drop))?;
    if reader.flag("mastering_display_actual_peak_luminance_flag")? {
        let rows = "num_rows_mastering_display_actual_peak_luminance";
        let columns = "num_cols_mastering_display_actual_peak_luminance";
        read_peak_table(reader, [rows, columns, "mastering_display_actual_peak_luminance"])?;
    }
    (0..windows).try_for_each(|w| read_mapping(reader, w))?;
    reader.fact(levels);
    Ok(())
}

fn read_window(reader: &mut SyntaxReader, w: usize) -> Result<()> {
    const GEOMETRY: [(&str, u32); 11] = [
        ("window_upper_left_corner_x", 16),
        ("window_upper_left_corner_y", 16),
        ("window_lower_right_corner_x", 16),
        ("window_lower_right_corner_y", 16),
        ("center_of_ellipse_x", 16),
        ("center_of_ellipse_y", 16),
        ("rotation_angle", 8),
        ("semimajor_axis_internal_ellipse", 16),
        ("semimajor_axis_external_ellipse", 16),
        ("semiminor_axis_external_ellipse", 16),
        ("overlap_process_option", 1),
    ];
    GEOMETRY.into_iter().try_for_each(|(name, bits)| reader.u((name, w), bits).map(drop))
}

fn read_peak_table(reader: &mut SyntaxReader, [rows, columns, entry]: [&'static str; 3]) -> Result<()> {
    let rows = reader.u_in(rows, 5, 2..=25)? as usize;
    let columns = reader.u_in(columns, 5, 2..=25)? as usize;
    (0..rows * columns).try_for_each(|i| read_share(reader, (entry, i / columns, i % columns), 4, 15))
}

fn read_levels(reader: &mut SyntaxReader, w: usize, version: u32) -> Result<Fact> {
    let mut maxscl = [0.0; 3];
    for (i, level) in maxscl.iter_mut().enumerate() {
        *level = read_light(reader, ("maxscl", w, i).into())?;
    }
    let average = read_light(reader, ("average_maxrgb", w).into())?;
    let count = reader.u(("num_distribution_maxrgb_percentiles", w), 4)? as usize;
    for i in 0..count {
        let percent = reader.u(("distribution_maxrgb_percentages", w, i), 7)?;
        let name = Name::from(("distribution_maxrgb_percentiles", w, i));
        // Version 1 keeps the places of these two percentiles for other figures.
        if version == 1 && matches!((i, percent), (1, 5) | (2, 10)) {
            reader.u(name, 17)?;
        } else {
            read_light(reader, name)?;
        }
    }
    read_share(reader, ("fraction_bright_pixels", w), 10, 1000)?;
    Ok(Fact::Hdr10PlusLevels { maxscl, average })
}

fn read_mapping(reader: &mut SyntaxReader, w: usize) -> Result<()> {
    if reader.flag(("tone_mapping_flag", w))? {
        read_share(reader, ("knee_point_x", w), 12, 4095)?;
        read_share(reader, ("knee_point_y", w), 12, 4095)?;
        for i in 0..reader.u(("num_bezier_curve_anchors", w), 4)? as usize {
            read_share(reader, ("bezier_curve_anchors", w, i), 10, 1023)?;
        }
    }
    if reader.flag(("color_saturation_mapping_flag", w))? {
        read_share(reader, ("color_saturation_weight", w), 6, 8)?;
    }
    Ok(())
}

/// In cd/m².
fn read_light(reader: &mut SyntaxReader, name: Name) -> Result<f32> {
    let tenths = reader.u(name, 17)?;
    let nits = tenths as f32 / 10.0;
    reader.meaning(format_args!("{nits} cd/m²"));
    if tenths > BRIGHTEST {
        reader.remark(Remark::Breach(Error::invalid(format!("HDR10+: {} is above 10000 cd/m²", name.base))));
    }
    Ok(nits)
}

/// A number in steps of 1 / `whole`.
fn read_share(reader: &mut SyntaxReader, name: impl Into<Name>, bits: u32, whole: u32) -> Result<()> {
    let steps = reader.u(name, bits)?;
    reader.meaning(format_args!("{:.4}", f64::from(steps) / f64::from(whole)));
    Ok(())
}

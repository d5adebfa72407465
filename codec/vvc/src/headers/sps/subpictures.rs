//! The subpicture layout of a sequence.

use blockscope_core::syntax::{SyntaxReader, index_bits};
use blockscope_core::{Error, Rect, Result};

use super::Sps;

/// Four times what level 6.3 allows in an access unit.
pub(crate) const MAX_SLICES: u32 = 4000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Subpicture {
    /// In luma samples, clipped to the picture.
    pub(crate) area: Rect,
    /// False for a lone subpicture, whose edges are the picture's anyway.
    pub(crate) treated_as_pic: bool,
    pub(crate) loop_filter_across_enabled: bool,
}

#[derive(Clone, Debug)]
pub(in crate::headers) struct SubpictureInfo {
    /// Empty when there is only one, since that follows each picture's size.
    pub(in crate::headers) several: Vec<Subpicture>,
    pub(in crate::headers) id_len: u32,
    /// `None` when the PPS sends them.
    pub(in crate::headers) ids: Option<Vec<u32>>,
}

impl SubpictureInfo {
    pub(super) fn read(r: &mut SyntaxReader, sps: &Sps) -> Result<Self> {
        let count = r.ue("sps_num_subpics_minus1", 0..=MAX_SLICES - 1)? + 1;
        let several = if count > 1 { read_layout(r, sps, count as usize)? } else { Vec::new() };
        let id_len = r.ue("sps_subpic_id_len_minus1", index_bits(count).saturating_sub(1)..=15)? + 1;
        let ids = if !r.flag("sps_subpic_id_mapping_explicitly_signalled_flag")? {
            Some((0..count).collect())
        } else if r.flag("sps_subpic_id_mapping_present_flag")? {
            Some((0..count as usize).map(|i| r.u(("sps_subpic_id", i), id_len)).collect::<Result<_>>()?)
        } else {
            None
        };
        Ok(Self { several, id_len, ids })
    }
}

fn read_layout(r: &mut SyntaxReader, sps: &Sps, count: usize) -> Result<Vec<Subpicture>> {
    let independent = r.flag("sps_independent_subpics_flag")?;
    let same_size = r.flag("sps_subpic_same_size_flag")?;
    let grid = [sps.pic_width_max, sps.pic_height_max].map(|samples| samples.div_ceil(1 << sps.log2_ctu_size));
    let picture = Rect::new(0, 0, sps.pic_width_max as i32, sps.pic_height_max as i32);
    let mut subpictures = Vec::new();
    let mut ctus = Rect::default();
    for i in 0..count {
        if i == 0 || !same_size {
            ctus = read_rectangle(r, grid, i, i + 1 == count)?;
        } else if ctus.right() + ctus.w <= grid[0] as i32 {
            ctus.x += ctus.w;
        } else {
            (ctus.x, ctus.y) = (0, ctus.bottom());
        }
        let area = ctus.upsampled((sps.log2_ctu_size, sps.log2_ctu_size)).intersection(picture);
        subpictures.push(Subpicture {
            area: area.ok_or_else(|| Error::invalid(format!("subpicture {i} lies outside the picture")))?,
            treated_as_pic: independent || r.flag(("sps_subpic_treated_as_pic_flag", i))?,
            loop_filter_across_enabled: !independent && r.flag(("sps_loop_filter_across_subpic_enabled_flag", i))?,
        });
    }
    Ok(subpictures)
}

/// In CTUs. The first begins at the picture's corner and the last ends at the opposite one.
fn read_rectangle(r: &mut SyntaxReader, grid: [u32; 2], i: usize, last: bool) -> Result<Rect> {
    let mut start = [0; 2];
    let mut size = grid;
    for (axis, name) in ["sps_subpic_ctu_top_left_x", "sps_subpic_ctu_top_left_y"].into_iter().enumerate() {
        if i > 0 && grid[axis] > 1 {
            start[axis] = r.u_in((name, i), index_bits(grid[axis]), 0..=grid[axis] - 1)?;
            size[axis] -= start[axis];
        }
    }
    for (axis, name) in ["sps_subpic_width_minus1", "sps_subpic_height_minus1"].into_iter().enumerate() {
        if !last && grid[axis] > 1 {
            size[axis] = r.u_in((name, i), index_bits(grid[axis]), 0..=size[axis] - 1)? + 1;
        }
    }
    Ok(Rect::new(start[0] as i32, start[1] as i32, size[0] as i32, size[1] as i32))
}

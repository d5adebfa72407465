//! What follows from an SPS and a PPS together, and the checks that need both.

use std::sync::Arc;

use blockscope_core::{Error, PictureFormat, Rect, Result};

use super::{CodedPps, Layout, Pps, Slices, Sps, Subpicture};

#[derive(Clone, Debug)]
pub(crate) struct ActiveSets {
    pub(crate) sps: Arc<Sps>,
    pub(crate) pps: Arc<Pps>,
    pub(crate) layout: Arc<Layout>,
    pub(crate) format: PictureFormat,
}

impl ActiveSets {
    pub(crate) fn new(sps: Arc<Sps>, coded: &CodedPps) -> Result<Self> {
        let mut pps = coded.pps.clone();
        sps.unknown_design.clone().map_or(Ok(()), Err)?;
        check_size(&sps, &pps)?;
        let picture = Rect::new(0, 0, pps.pic_width as i32, pps.pic_height as i32);
        let inherited = if has_full_size(&sps, &pps) { sps.conformance_window } else { Default::default() };
        let conformance = coded.conformance_window.unwrap_or(inherited);
        let format = PictureFormat {
            width: pps.pic_width,
            height: pps.pic_height,
            chroma: sps.chroma_format,
            luma_bit_depth: sps.bit_depth,
            chroma_bit_depth: sps.bit_depth,
            crop: conformance.area("conformance", picture, sps.chroma_format)?,
        };
        pps.scaling_window = coded.scaling_window.unwrap_or(conformance).area("scaling", picture, sps.chroma_format)?;
        pps.wraparound_offset =
            coded.pic_width_minus_wraparound_offset.map(|blocks| wraparound_offset(&sps, &pps, blocks)).transpose()?;
        let layout = derive_layout(&sps, coded, picture)?.into();
        Ok(Self { sps, pps: pps.into(), layout, format })
    }
}

fn has_full_size(sps: &Sps, pps: &Pps) -> bool {
    (pps.pic_width, pps.pic_height) == (sps.pic_width_max, sps.pic_height_max)
}

fn check_size(sps: &Sps, pps: &Pps) -> Result<()> {
    let (width, height) = (pps.pic_width, pps.pic_height);
    let step = 1 << sps.log2_min_cb_size.max(3);
    let fixed_size =
        sps.virtual_boundaries.is_some() || sps.subpictures.as_ref().is_some_and(|s| !s.several.is_empty());
    if width > sps.pic_width_max || height > sps.pic_height_max || fixed_size && !has_full_size(sps, pps) {
        let (max_width, max_height) = (sps.pic_width_max, sps.pic_height_max);
        return Err(Error::invalid(format!(
            "the picture is {width}x{height}, but its SPS is for {max_width}x{max_height}"
        )));
    }
    if !width.is_multiple_of(step) || !height.is_multiple_of(step) {
        return Err(Error::invalid(format!("the picture size {width}x{height} is not a multiple of {step}")));
    }
    Ok(())
}

fn wraparound_offset(sps: &Sps, pps: &Pps, blocks_less: u32) -> Result<i32> {
    let offset = pps.pic_width as i32 - ((blocks_less as i32) << sps.log2_min_cb_size);
    let least = (1 << sps.log2_ctu_size) + (2 << sps.log2_min_cb_size);
    if offset < least {
        return Err(Error::invalid(format!("the wrap-around offset is {offset} samples, less than {least}")));
    }
    Ok(offset)
}

fn derive_layout(sps: &Sps, coded: &CodedPps, picture: Rect) -> Result<Layout> {
    let grid = covering_ctus(picture, sps);
    let (width_in_ctus, height_in_ctus) = (grid.w as u32, grid.h as u32);
    let (tile_column_bounds, tile_row_bounds, slices) = match &coded.partition {
        None => (vec![0, width_in_ctus], vec![0, height_in_ctus], &Slices::Rectangles(vec![grid])),
        Some(sent) if sent.log2_ctu_size == sps.log2_ctu_size => {
            (sent.column_bounds.clone(), sent.row_bounds.clone(), &sent.slices)
        }
        Some(_) => return Err(Error::invalid("the CTU size differs from the SPS's")),
    };
    let tile_of_each_ctu = |bounds: &[u32]| -> Vec<u16> {
        (0..).zip(bounds.windows(2)).flat_map(|(tile, ctus)| (ctus[0]..ctus[1]).map(move |_| tile)).collect()
    };
    let subpictures = match &sps.subpictures {
        Some(info) if !info.several.is_empty() => info.several.clone(),
        _ => vec![Subpicture { area: picture, treated_as_pic: false, loop_filter_across_enabled: true }],
    };
    let mut layout = Layout {
        width_in_ctus,
        height_in_ctus,
        ctu_to_tile_column: tile_of_each_ctu(&tile_column_bounds),
        ctu_to_tile_row: tile_of_each_ctu(&tile_row_bounds),
        tile_column_bounds,
        tile_row_bounds,
        subpicture_ids: subpicture_ids(sps, coded, subpictures.len())?,
        subpictures,
        slices: None,
    };
    let regions: Vec<_> = layout.subpictures.iter().map(|subpicture| covering_ctus(subpicture.area, sps)).collect();
    check_tiling(&layout, &regions, "subpicture")?;
    layout.slices = match slices {
        Slices::RasterScan if regions.len() == 1 => None,
        Slices::RasterScan => return Err(Error::invalid("subpictures need rectangular slices")),
        Slices::OnePerSubpicture => Some(regions.iter().map(|&region| vec![region]).collect()),
        Slices::Rectangles(slices) => {
            check_tiling(&layout, slices, "slice")?;
            Some(group_by_subpicture(slices, &regions)?)
        }
    };
    Ok(layout)
}

/// The CTUs of an area that begins at a CTU's corner.
fn covering_ctus(area: Rect, sps: &Sps) -> Rect {
    let shift = sps.log2_ctu_size;
    let round_up = (1 << sps.log2_ctu_size) - 1;
    Rect { w: area.w + round_up, h: area.h + round_up, ..area }.subsampled((shift, shift))
}

fn subpicture_ids(sps: &Sps, coded: &CodedPps, count: usize) -> Result<Vec<u32>> {
    let Some(info) = &sps.subpictures else { return Ok(vec![0]) };
    let ids = coded.subpicture_ids.as_ref().or(info.ids.as_ref()).filter(|ids| ids.len() == count);
    ids.cloned().ok_or_else(|| Error::invalid(format!("the ids do not match the SPS's {count} subpictures")))
}

/// Checks that rectangles of CTUs cover the picture exactly once, each with whole tiles or whole rows of one tile.
fn check_tiling(layout: &Layout, parts: &[Rect], what: &str) -> Result<()> {
    let width = layout.width_in_ctus as usize;
    let mut covered = vec![false; width * layout.height_in_ctus as usize];
    for (i, part) in parts.iter().enumerate() {
        let first = layout.tile(layout.tile_at(part.x as u32, part.y as u32));
        let last = layout.tile(layout.tile_at(part.right() as u32 - 1, part.bottom() as u32 - 1));
        let whole_rows = (part.x, part.right()) == (first.x, last.right());
        if !whole_rows || first != last && (part.y, part.bottom()) != (first.y, last.bottom()) {
            return Err(Error::invalid(format!("{what} {i} cuts through a tile")));
        }
        for y in part.y as usize..part.bottom() as usize {
            let row = &mut covered[y * width..][part.x as usize..part.right() as usize];
            if row.contains(&true) {
                return Err(Error::invalid(format!("{what} {i} overlaps an earlier one")));
            }
            row.fill(true);
        }
    }
    match covered.iter().position(|&covered| !covered) {
        Some(address) => Err(Error::invalid(format!("CTU {address} is in no {what}"))),
        None => Ok(()),
    }
}

fn group_by_subpicture(slices: &[Rect], subpictures: &[Rect]) -> Result<Vec<Vec<Rect>>> {
    let mut groups = vec![Vec::new(); subpictures.len()];
    for (i, &slice) in slices.iter().enumerate() {
        let home = subpictures.iter().position(|subpicture| subpicture.intersection(slice) == Some(slice));
        groups[home.ok_or_else(|| Error::invalid(format!("slice {i} lies in several subpictures")))?].push(slice);
    }
    Ok(groups)
}

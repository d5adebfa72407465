//! A frame's parameters of the filters.

use blockscope_av1::internal::{Cdef, FrameHeader, RefFrame, RestorationType};

use super::{grain, names as av1_names};
use crate::draw::diagram::sheet::Sheet;
use crate::draw::{Figure, Scene, Theme};
use crate::family::heritage::words;

pub(super) fn figures(scene: &Scene, theme: Theme) -> Vec<Figure> {
    let Some(header) = scene.frame_header() else { return Vec::new() };
    let grain = header.grain.as_deref();
    let figures = [
        deblocking(header, theme),
        cdef(header, theme),
        super_resolution(header, theme),
        restoration(header, theme),
        grain.map(|it| grain::scaling(it, theme)),
        grain.map(|it| grain::filters(it, theme)),
    ];
    figures.into_iter().flatten().collect()
}

pub(super) fn levels([vertical, horizontal, cb, cr]: [u8; 4], header: &FrameHeader) -> String {
    let chroma = if header.sequence.chroma.has_chroma() { format!("; Cb {cb}, Cr {cr}") } else { String::new() };
    format!("{vertical} at vertical edges, {horizontal} at horizontal ones{chroma}")
}

pub(super) fn preset(cdef: &Cdef, index: u8, header: &FrameHeader) -> String {
    let [luma, chroma] = cdef.strengths[usize::from(index)].map(av1_names::strength);
    if header.sequence.chroma.has_chroma() { format!("Y {luma}, chroma {chroma}") } else { format!("Y {luma}") }
}

fn deblocking(header: &FrameHeader, theme: Theme) -> Option<Figure> {
    let filter = Some(&header.loop_filter).filter(|filter| filter.filters(0))?;
    let mut sheet = Sheet::new("Deblocking", theme);
    sheet.fact("Levels", levels(filter.levels, header));
    sheet.fact("Sharpness", filter.sharpness.to_string());
    if filter.uses_deltas {
        let references = [RefFrame::INTRA].into_iter().chain((0..7).map(RefFrame::at));
        sheet.fact("By reference", words::deltas(references.map(av1_names::reference), &filter.reference_deltas));
        sheet.fact("By mode", words::deltas(["Global", "Other"], &filter.mode_deltas));
    }
    if filter.log2_delta_step.is_some() {
        sheet.note("Each superblock may change the levels.");
    }
    Some(sheet.finish())
}

fn cdef(header: &FrameHeader, theme: Theme) -> Option<Figure> {
    let (cdef, mut sheet) = (header.cdef?, Sheet::new("CDEF", theme));
    sheet.fact("Damping", cdef.damping.to_string());
    (0..1 << cdef.bits).for_each(|index| _ = sheet.fact(&format!("Preset {index}"), preset(&cdef, index, header)));
    sheet.note("Strengths are primary/secondary. Each 64×64 samples pick one preset.");
    Some(sheet.finish())
}

pub(super) fn super_resolution(header: &FrameHeader, theme: Theme) -> Option<Figure> {
    let size = Some(header.size).filter(|size| size.uses_superres())?;
    let mut sheet = Sheet::new("Super-resolution", theme);
    sheet.fact("Width", format!("From {} to {}, by {}/8", size.coded_width, size.width, size.superres_denominator));
    sheet.note("Blocks, their positions and the stages up to CDEF have the coded width. They are drawn stretched.");
    Some(sheet.finish())
}

fn restoration(header: &FrameHeader, theme: Theme) -> Option<Figure> {
    let mut sheet = Sheet::new("Loop restoration", theme);
    for (component, plane) in header.sequence.chroma.components().iter().zip(header.restoration) {
        let kind = match plane.kind {
            RestorationType::None => None,
            RestorationType::Switchable => Some("Either filter"),
            RestorationType::Wiener => Some("Wiener"),
            RestorationType::SelfGuided => Some("Self-guided"),
        };
        let described = kind.map(|kind| format!("{kind}, in units of {0}×{0}", 1 << plane.log2_unit));
        sheet.fact(component.name(), described.as_deref().unwrap_or("Off"));
    }
    header.restoration.iter().any(|plane| plane.is_on()).then(|| sheet.finish())
}

//! The block statistics text of VTM's tracing build, which YUView draws over a YUV file.

use std::fmt::{Display, Write};

use blockscope_core::index::PictureInfo;
use blockscope_core::trace::{CodingUnit, IntraKind, PictureTrace, PredictionMode, PredictionUnit, Tool};
use blockscope_core::{Motion, MotionVector, Rect};

/// Statistics with a range of values.
const INTEGERS: [(&str, i32, i32); 11] = [
    ("PredMode", 0, 3),
    ("QP", 0, 63),
    ("Bits", 0, 1000),
    ("Luma_IntraMode", 0, 66),
    ("Chroma_IntraMode", 0, 83),
    ("MultiRefIdx", 0, 2),
    ("MergeIdx", 0, 5),
    ("InterDir", 1, 3),
    ("RefIdxL0", 0, 4),
    ("RefIdxL1", 0, 4),
    ("PredMode_Chroma", 0, 3),
];

/// The tools, under VTM's names.
const FLAGS: [(&str, Tool); 13] = [
    ("SkipFlag", Tool::Skip),
    ("MergeFlag", Tool::Merge),
    ("MMVDMergeFlag", Tool::Mmvd),
    ("CiipFlag", Tool::Ciip),
    ("GeoFlag", Tool::Gpm),
    ("AffineFlag", Tool::Affine),
    ("SMVDFlag", Tool::Smvd),
    ("DMVRFlag", Tool::Dmvr),
    ("MIPFlag", Tool::Mip),
    ("ISPFlag", Tool::Isp),
    ("BDPCM", Tool::Bdpcm),
    ("LFNSTFlag", Tool::Lfnst),
    ("SbtFlag", Tool::Sbt),
];

const CODED_BLOCK_FLAGS: [&str; 3] = ["Cbf_Y", "Cbf_Cb", "Cbf_Cr"];

/// The lines that declare the picture size and the statistics.
pub fn vtm_header(first: &PictureInfo) -> String {
    let crop = first.format.crop;
    let scale = first.sequence.mv_units;
    let integers = INTEGERS.map(|(name, min, max)| format!("{name}; Integer; [{min}, {max}]"));
    let flags = FLAGS.map(|(name, _)| name).into_iter().chain(CODED_BLOCK_FLAGS).map(|name| format!("{name}; Flag; "));
    let vectors = ["MVL0", "MVL1", "BV"].map(|name| format!("{name}; Vector; Scale: {scale}"));
    let affine = ["AffineMVL0", "AffineMVL1"].map(|name| format!("{name}; AffineTFVectors; Scale: {scale}"));
    let types = integers.into_iter().chain(flags).chain(vectors).chain(affine);
    let types: String = types.map(|line| format!("# Block Statistic Type: {line}\n")).collect();
    format!("# VTMBMS Block Statistics\n# Sequence size: [{}x{:4}]\n{types}", crop.w, crop.h)
}

/// The lines of one picture. They go with the decoded YUV file: `frame` is the picture's place in
/// output order, which YUView expects as its POC, and positions count from the conformance window.
pub fn write_vtm(info: &PictureInfo, frame: u32, trace: &PictureTrace) -> String {
    let mut lines = Lines { text: String::new(), frame, crop: info.format.crop };
    for unit in &trace.units {
        lines.unit(unit);
        for block in unit.predictions.of(&trace.predictions) {
            lines.prediction(trace, unit.mode, block);
        }
        for block in unit.transforms.of(&trace.transforms) {
            lines.add(block.area, CODED_BLOCK_FLAGS[block.component.index()], u8::from(block.coded));
        }
    }
    lines.text
}

struct Lines {
    text: String,
    frame: u32,
    crop: Rect,
}

fn braced(vectors: &[MotionVector]) -> String {
    let numbers: Vec<_> = vectors.iter().map(|mv| format!("{:4},{:4}", mv.x, mv.y)).collect();
    format!("{{{}}}", numbers.join(","))
}

impl Lines {
    fn add(&mut self, area: Rect, name: impl Display, value: impl Display) {
        let Some(Rect { x, y, w, h }) = area.intersection(self.crop) else { return };
        let frame = self.frame;
        let (x, y) = (x - self.crop.x, y - self.crop.y);
        // Writing to a string cannot fail.
        let _ = writeln!(self.text, "BlockStat: POC {frame} @({x:4},{y:4}) [{w:2}x{h:2}] {name}={value}");
    }

    fn unit(&mut self, unit: &CodingUnit) {
        let mode = match unit.mode {
            PredictionMode::Inter => 0,
            PredictionMode::Intra => 1,
            PredictionMode::Ibc => 2,
            PredictionMode::Palette => 3,
        };
        if let Some(chroma) = unit.intra.as_ref().and_then(|intra| intra.chroma.first()) {
            self.add(unit.area, "Chroma_IntraMode", chroma.signalled);
        }
        if !unit.tree.has_luma() {
            return self.add(unit.area, "PredMode_Chroma", mode);
        }
        self.add(unit.area, "PredMode", mode);
        self.add(unit.area, "QP", unit.qp);
        self.add(unit.area, "Bits", unit.bits.total().round());
        for (name, _) in FLAGS.into_iter().filter(|&(_, tool)| unit.tools.has(tool)) {
            self.add(unit.area, name, 1);
        }
        let Some(intra) = &unit.intra else { return };
        self.add(unit.area, "MultiRefIdx", intra.reference_line);
        let Rect { x, y, w, h } = unit.area;
        let (w, h) = if intra.luma.len() == 4 { (w / 2, h / 2) } else { (w, h) };
        for (i, mode) in (0..).zip(intra.luma.iter()).filter(|(_, mode)| mode.kind != IntraKind::Mip) {
            self.add(Rect::new(x + i % 2 * w, y + i / 2 * h, w, h), "Luma_IntraMode", mode.signalled);
        }
    }

    fn prediction(&mut self, trace: &PictureTrace, mode: PredictionMode, block: &PredictionUnit) {
        if let Some((index, _)) = block.merge {
            self.add(block.area, "MergeIdx", index);
        }
        if let (PredictionMode::Ibc, Some(copy)) = (mode, block.motion.l0) {
            return self.add(block.area, "BV", braced(&[copy.mv]));
        }
        self.motion(block.area, block.motion);
        block.subblocks.of(&trace.subblocks).iter().for_each(|part| self.motion(part.area, part.motion));
        let fields = block.affine.iter().flat_map(|&i| trace.affine[i as usize].lists.iter().enumerate());
        for (list, field) in fields.filter_map(|(list, field)| Some((list, field.as_ref()?))) {
            let corners = match field.control_points[..] {
                [left, right, below] => [left, right, below],
                // The format always has three corners; four parameters put the third at a right angle.
                [left, right] => {
                    let step = (right - left).map(|d| d * block.area.h / block.area.w);
                    [left, right, left + MotionVector::new(-step.y, step.x)]
                }
                _ => continue,
            };
            self.add(block.area, format_args!("AffineMVL{list}"), braced(&corners));
            self.add(block.area, format_args!("RefIdxL{list}"), field.ref_idx);
        }
    }

    fn motion(&mut self, area: Rect, motion: Motion) {
        for (list, used) in motion.lists() {
            self.add(area, format_args!("MVL{}", list.index()), braced(&[used.mv]));
            self.add(area, format_args!("RefIdxL{}", list.index()), used.ref_idx);
        }
        let direction: usize = motion.lists().map(|(list, _)| 1 << list.index()).sum();
        if direction > 0 {
            self.add(area, "InterDir", direction);
        }
    }
}

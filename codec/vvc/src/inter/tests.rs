//! Each vector kernel against its plain twin.

use blockscope_core::cost_map::CostMap;
use blockscope_core::index::Reference;
use blockscope_core::kernels::inter::{BIAS, headroom};
use blockscope_core::kernels::{Block, BlockMut};
use blockscope_core::{ChromaFormat, Component, Frame, MotionVector, PictureFormat, Point, Rect};

use super::bdof::{self, Bdof};
use super::dmvr::{self, Bilinear, Costs, Patch};
use super::fetch::Filter;
use super::reference::Source;
use super::subblock::{Offsets, Subblocks};
use crate::harness::{Noise, run_at, same_at_all_levels};
use crate::headers::ActiveReference;
use crate::motion::affine::LinearField;

const REFINED_SIZES: [(i32, i32); 3] = [(8, 16), (16, 8), (16, 16)];

fn vector(noise: &mut Noise, reach: i32) -> MotionVector {
    MotionVector::new(noise.between(-reach, reach), noise.between(-reach, reach))
}

#[test]
fn dmvr_patches_and_costs() {
    let mut noise = Noise::new(1);
    for case in 0..400 {
        let (w, h) = noise.pick(&REFINED_SIZES);
        let bit_depth = noise.between(8, 12) as u8;
        let mut samples = [[0; 48 * 24]; 2];
        samples.iter_mut().for_each(|samples| noise.fill(samples, bit_depth));
        let area = Rect::new(0, 0, w, h);
        let mv = [vector(&mut noise, 8), vector(&mut noise, 1)];
        same_at_all_levels(&format!("case {case}"), |level| {
            let mut patches = [Patch::default(); 2];
            for ((patch, samples), mv) in patches.iter_mut().zip(&samples).zip(mv) {
                run_at(level, dmvr::LANES, Bilinear { samples: Block::new(samples, 48), mv, area, bit_depth, patch });
            }
            let mut map = CostMap::new(area.area() as u32);
            run_at(level, w as usize, Costs { patches: &patches, area, map: &mut map });
            ([-2, 2].map(|step| patches.map(|patch| patch.block(area, MotionVector::new(step, step)))), map.costs)
        });
    }
}

#[test]
fn optical_flow() {
    let mut noise = Noise::new(2);
    for case in 0..600 {
        let (w, h) = noise.pick(&REFINED_SIZES);
        let bit_depth = noise.between(8, 12) as u8;
        let (w, h) = (w as usize, h as usize);
        let mut samples = [[0; 18 * 18]; 2];
        samples.iter_mut().for_each(|samples| noise.fill(samples, bit_depth));
        // Interpolation overshoots the range of samples.
        let gain = noise.between(4, 6);
        same_at_all_levels(&format!("case {case}"), |level| {
            let mut predictions: [bdof::Framed<i16>; 2] = [[0; _]; 2];
            for (out, samples) in predictions.iter_mut().zip(&samples) {
                run_at(level, w, bdof::Frame { nearest: Block::new(samples, 18), bit_depth, w, h, out });
                for (x, y) in (0..h).flat_map(|y| (0..w).map(move |x| (x, y))) {
                    let value = (i32::from(samples[(y + 1) * 18 + x + 1]) << headroom(bit_depth)) - BIAS;
                    out[bdof::INSIDE + y * bdof::STRIDE + x] = (value * gain / 4) as i16;
                }
            }
            let mut out = vec![0; w * h];
            run_at(level, w, Bdof { predictions: &predictions, bit_depth, out: BlockMut::packed(&mut out, w, h) });
            out
        });
    }
}

#[test]
fn affine_subblocks() {
    let mut noise = Noise::new(3);
    let reference = Reference { picture: None, poc: 0, long_term: false, inter_layer: false };
    let active = &ActiveReference {
        reference,
        scale: [ActiveReference::UNSCALED; 2],
        scaling_window_origin: Point::default(),
        rpr_constraints_active: false,
    };
    for case in 0..400 {
        let bit_depth = noise.between(8, 12) as u8;
        let chroma = ChromaFormat::from_idc(noise.between(1, 3) as u32);
        let bounds = Rect::new(0, 0, 64, 48);
        let mut frame = Frame::uncleared(PictureFormat {
            width: 64,
            height: 48,
            chroma,
            luma_bit_depth: bit_depth,
            chroma_bit_depth: bit_depth,
            crop: bounds,
        });
        let component = noise.pick(&[Component::Y, Component::Cb]);
        noise.fill(frame.plane_mut(component).samples_mut(), bit_depth);
        let source = &Source {
            active,
            frame: &frame,
            bounds,
            wrap: blockscope_core::what_if::Wrap::horizontal(frame.format.bounds().w, noise.pick(&[0, 64])),
        };
        let block = Rect::new(8, 8, 4 << noise.between(0, 3), 4 << noise.between(0, 2));
        let vectors: Vec<_> = (0..block.area() / 16).map(|_| vector(&mut noise, 400)).collect();
        let field = LinearField::new(&[(); 3].map(|()| vector(&mut noise, 60)), true, block);
        let offsets = (component.is_luma() && case % 4 > 0).then(|| Offsets::new(&field));
        same_at_all_levels(&format!("case {case}"), |level| {
            let mut values = vec![0i16; block.area() as usize];
            let out = BlockMut::packed(&mut values, block.w as usize, block.h as usize);
            let vectors = &vectors[..];
            let offsets = offsets.as_ref();
            let spare = &mut Vec::new();
            run_at(
                level,
                8 * vectors.len(),
                Subblocks { source, component, block, vectors, filter: Filter::Affine, offsets, spare, out },
            );
            values
        });
    }
}

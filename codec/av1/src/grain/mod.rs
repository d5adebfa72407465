//! Film grain synthesis (7.18.3). It changes what is shown, and never what later frames are predicted from.

mod noise;
mod template;

use blockscope_core::{Component, Frame, Plane};

use crate::headers::{FilmGrain, Sequence};
use crate::model::rounded;
use noise::Noise;
use template::Template;

/// The generator of 7.18.3.2.
struct Random(u16);

impl Random {
    fn next(&mut self, bits: u32) -> usize {
        // The bits 0, 1, 3 and 12 are fed back.
        self.0 = self.0 >> 1 | ((self.0 & 0x100b).count_ones() as u16) << 15;
        usize::from(self.0 >> (16 - bits))
    }
}

pub(crate) fn add(grain: &FilmGrain, sequence: &Sequence, frame: &Frame) -> Frame {
    let mut grainy = Frame::uncleared(frame.format);
    let luma_template = Template::new(grain, sequence, Component::Y, None);
    for &component in sequence.chroma.components() {
        let (source, out) = (frame.plane(component), grainy.plane_mut(component));
        if !grain.is_in(component.index()) {
            (0..source.height()).for_each(|y| out.row_mut(y).copy_from_slice(&source.row_in_passing(y)));
        } else if component.is_luma() {
            add_to_plane(grain, sequence, frame, component, &luma_template, out);
        } else {
            add_to_plane(
                grain,
                sequence,
                frame,
                component,
                &Template::new(grain, sequence, component, Some(&luma_template)),
                out,
            );
        }
    }
    grainy.compact();
    grainy
}

fn add_to_plane(
    grain: &FilmGrain,
    sequence: &Sequence,
    frame: &Frame,
    component: Component,
    template: &Template,
    out: &mut Plane,
) {
    let (depth, (sx, sy)) = (sequence.bit_depth, sequence.chroma.shifts(component));
    let follows_luma = component.is_luma() || grain.chroma_scaling_from_luma;
    let own = &grain.planes[if follows_luma { 0 } else { component.index() }];
    let (strengths, max) = (strengths(&own.points, depth), (1 << depth) - 1);
    let [own_weight, luma_weight, offset] = if follows_luma { [0, 64, 0] } else { own.mix };
    let (least, most) = match grain.clips_to_restricted_range {
        true if component.is_luma() || sequence.colour.matrix == 0 => (16 << (depth - 8), 235 << (depth - 8)),
        true => (16 << (depth - 8), 240 << (depth - 8)),
        false => (0, max),
    };
    let mut noise = Noise::new(grain, template, (sx, sy), out.width());
    for y in 0..out.height() {
        let (samples, luma) = (frame.plane(component).row_in_passing(y), frame.planes[0].row_in_passing(y << sy));
        for (x, ((out, &sample), &noise)) in out.row_mut(y).iter_mut().zip(&*samples).zip(noise.row(y)).enumerate() {
            let (sample, beside) = (i32::from(sample), ((x << sx) + usize::from(sx)).min(luma.len() - 1));
            let luma = rounded(i32::from(luma[x << sx]) + i32::from(luma[beside]), 1);
            let mixed = (((luma * luma_weight + sample * own_weight) >> 6) + (offset << (depth - 8))).clamp(0, max);
            *out = (sample + rounded(i32::from(strengths[mixed as usize]) * i32::from(noise), grain.scaling_shift))
                .clamp(least, most) as u16;
        }
    }
}

/// `scale_lut` for every sample value: straight lines between the points (7.18.3.4).
fn strengths(points: &[(u8, u8)], bit_depth: u8) -> Vec<u8> {
    let at = |value: usize| match points.partition_point(|&(x, _)| usize::from(x) <= value) {
        0 => points.first().map_or(0, |&(_, y)| i32::from(y)),
        end if end == points.len() => points[end - 1].1.into(),
        end => {
            let [(x0, y0), (x1, y1)] = [points[end - 1], points[end]].map(|(x, y)| (i32::from(x), i32::from(y)));
            y0 + rounded((value as i32 - x0) * (y1 - y0) * ((65_536 + (x1 - x0) / 2) / (x1 - x0)), 16)
        }
    };
    let scale = u32::from(bit_depth - 8);
    let finer = |value: usize| {
        let (start, end) = (at(value), at(value + 1));
        (0..1 << scale).map(move |step| (start + rounded((end - start) * step, scale)) as u8)
    };
    (0..256).flat_map(finer).collect()
}

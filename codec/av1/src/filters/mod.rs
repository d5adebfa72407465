//! The in-loop filters (7.14 to 7.17), which take a row of superblocks from its band into the frame.
//!
//! After deblocking, they work on *stripes*: 64 luma rows that begin eight rows above a multiple of 64. So the last
//! eight rows of a band wait for the next, whose upper edge changes six of them.

mod cdef;
mod deblock;
mod restoration;
mod self_guided;
mod superres;
mod wiener;

use std::ops::Range;

use blockscope_core::kernels::{Block, write_bytes, write_through};
use blockscope_core::model::StageId;
use blockscope_core::simd::vectorised;
use blockscope_core::{Frame, Plane, Pool, Pooled, Rect};

use crate::model::{Band, Carry, Picture, Plan, Samples};
use crate::trace;
use cdef::Cdef;
use restoration::Restoration;

const STRIPE: i32 = 64;
const DELAY: i32 = 8;
/// The rows above and below a stripe that CDEF and restoration read.
const BORDER: i32 = 2;

#[derive(Default)]
struct Scratch {
    /// A stripe of one plane after CDEF, and after super-resolution.
    deringed: Samples,
    upscaled: Samples,
    restoration: restoration::Scratch,
}

/// What the filters keep from one band to the next.
pub(crate) struct Filters<'a> {
    picture: &'a Picture<'a>,
    frame: &'a mut Frame,
    carry: Carry,
    cdef: Cdef,
    restoration: Restoration,
    scratch: Pooled<Scratch>,
}

impl<'a> Filters<'a> {
    pub(crate) fn new(picture: &'a Picture<'a>, frame: &'a mut Frame) -> Self {
        static SCRATCH: Pool<Scratch> = Pool::keeping(8);
        let (carry, cdef, restoration) = (Carry::default(), Cdef::default(), Restoration::new(picture));
        Self { picture, frame, carry, cdef, restoration, scratch: SCRATCH.take() }
    }

    pub(crate) fn run(&mut self, plan: &Plan, band: &mut Band) {
        let picture = self.picture;
        let is_last = plan.area.bottom() == picture.coded_area(0).h;
        let rows = (plan.area.y - DELAY).max(0)..plan.area.bottom() - if is_last { 0 } else { DELAY };
        for plane in picture.planes() {
            let (samples, (_, sy)) = (&mut band.planes[plane], picture.shifts(plane));
            let area = plan.area.subsampled(picture.shifts(plane));
            self.carry.restore(plane, samples, area);
            if picture.header.loop_filter.filters(plane) {
                deblock::deblock(picture, plane, &plan.edges[plane], area, samples);
            }
            if !is_last {
                self.carry.save(plane, samples, area, (DELAY >> sy) + BORDER);
            }
            let done = Rect::new(0, rows.start >> sy, area.w, rows.len() as i32 >> sy);
            picture.record_stage(StageId::DEBLOCKING, plane, samples, done);
            if picture.header.cdef.is_some() {
                cdef::mark_outside(samples, done, picture.coded_area(plane));
            }
        }
        self.cdef.begin_band(plan);
        self.restoration.add(picture, &plan.restoration);
        let mut start = rows.start;
        while start < rows.end {
            let end = rows.end.min(((start + DELAY) / STRIPE + 1) * STRIPE - DELAY);
            vectorised(
                #[inline(always)]
                || self.cdef.find_blocks(picture, &band.planes[0], start..end),
            );
            picture.planes().for_each(|plane| self.finish_stripe(plane, &band.planes[plane], start..end));
            start = end;
        }
    }

    /// Writes some luma rows of a plane into the frame.
    fn finish_stripe(&mut self, plane: usize, deblocked: &Samples, rows: Range<i32>) {
        let (picture, Scratch { deringed, upscaled, restoration }) = (self.picture, &mut *self.scratch);
        let coded =
            Rect::new(0, rows.start, picture.coded_area(0).w, rows.len() as i32).subsampled(picture.shifts(plane));
        let bounds = picture.final_area(plane);
        let Some(stripe) = Rect { w: bounds.w, ..coded }.intersection(bounds) else { return };
        let (out, uses_superres) = (&mut self.frame.planes[plane], picture.header.size.uses_superres());
        let is_restored = self.restoration.changes(picture, plane, stripe);
        if !self.cdef.changes(plane) && !uses_superres && !is_restored {
            picture.record_stage(trace::CDEF, plane, deblocked, coded);
            return write(deblocked.block(0, stripe.y), out, stripe);
        }
        if !uses_superres && !is_restored && stripe == coded && picture.recorder.is_none() {
            write(deblocked.block(0, stripe.y), out, stripe);
            return match out.bytes() {
                Some(_) => self.cdef.filter(picture, plane, deblocked, stripe.y, out.block_mut_as::<u8>(stripe)),
                None => self.cdef.filter(picture, plane, deblocked, stripe.y, out.block_mut(stripe)),
            };
        }
        // Restoration takes the rows around the stripe as they were before CDEF.
        let border = if is_restored { BORDER } else { 0 };
        let with_border = (stripe.y - border).max(0)..(stripe.bottom() + border).min(bounds.h);
        let room = coded.y - restoration::REACH..coded.bottom() + restoration::REACH;
        deringed.reset(coded.w, room.clone());
        deringed.copy_from(deblocked, coded.hull(Rect { y: with_border.start, h: with_border.len() as i32, ..coded }));
        self.cdef.filter(picture, plane, deblocked, coded.y, deringed.block_mut(coded));
        picture.record_stage(trace::CDEF, plane, deringed, coded);
        let samples = if uses_superres {
            upscaled.reset(bounds.w, room);
            superres::upscale(picture, plane, deringed, with_border.clone(), upscaled);
            picture.record_stage(trace::SUPER_RESOLUTION, plane, upscaled, stripe);
            upscaled
        } else {
            deringed
        };
        if !is_restored {
            return write(samples.block(0, stripe.y), out, stripe);
        }
        restoration::pad(samples, stripe, with_border);
        self.restoration.filter(picture, plane, samples, stripe, restoration, out);
    }
}

fn write(samples: Block, plane: &mut Plane, area: Rect) {
    match plane.bytes() {
        Some(_) => write_bytes(samples, plane.block_mut_as(area)),
        None => write_through(samples, plane.block_mut(area)),
    }
}

//! Where a position in a picture lies in a picture of its reference layer (H.6.1, H.6.2 and H.8.1.4.2).

use blockscope_core::{ChromaFormat, Component, PictureFormat, Point, Rect};

use super::Mv;
use crate::headers::Alignment;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Correspondence {
    /// For luma and chroma, across and down.
    axes: [[Axis; 2]; 2],
    is_same_size: bool,
    reference_bounds: Rect,
}

/// The start and length of the two regions that show the same, in one component's samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    own: (i32, i32),
    reference: (i32, i32),
    /// In 1/16 samples.
    phase: i32,
}

impl Axis {
    /// Reference samples for each own one, in 16 fractional bits.
    fn step(self) -> i64 {
        ((i64::from(self.reference.1) << 16) + i64::from(self.own.1 / 2)) / i64::from(self.own.1)
    }

    /// In 1/16 samples.
    pub(crate) fn source(self, at: i32) -> i64 {
        let step = self.step();
        let shift = (step * i64::from(self.phase) + 8) >> 4;
        ((i64::from(at - self.own.0) * step - shift + (1 << 11)) >> 12) + 16 * i64::from(self.reference.0)
    }

    pub(crate) fn is_whole_step(self) -> bool {
        self.own.1 == self.reference.1 && self.phase == 0
    }
}

fn region(format: &PictureFormat, [left, top, right, bottom]: [i32; 4], component: Component) -> [(i32, i32); 2] {
    let (sx, sy) = format.chroma.shifts(Component::Cb);
    let trimmed = Rect::new(
        left << sx,
        top << sy,
        format.width as i32 - ((left + right) << sx),
        format.height as i32 - ((top + bottom) << sy),
    );
    let (sx, sy) = format.chroma.shifts(component);
    [(trimmed.x >> sx, trimmed.w >> sx), (trimmed.y >> sy, trimmed.h >> sy)]
}

impl Correspondence {
    /// `None` if a region is empty.
    pub(crate) fn new(own: &PictureFormat, reference: &PictureFormat, alignment: Alignment) -> Option<Self> {
        let mut axes = [Component::Y, Component::Cb].map(|component| {
            let [own, reference] = [
                region(own, alignment.own_offsets, component),
                region(reference, alignment.reference_offsets, component),
            ];
            [0, 1].map(|i| Axis { own: own[i], reference: reference[i], phase: 0 })
        });
        axes.iter().flatten().all(|axis| axis.own.1 > 0 && axis.reference.1 > 0).then_some(())?;
        // Unless told otherwise, chroma lies halfway between two luma rows in both layers.
        let Axis { own: (_, own_height), reference: (_, height), .. } = axes[0][1];
        let usual = if own.chroma == ChromaFormat::Yuv444 { 0 } else { (4 * own_height + height / 2) / height - 4 };
        let phases = alignment.phases.unwrap_or([[0, 0], [0, usual]]);
        axes.iter_mut().flatten().zip(phases.as_flattened()).for_each(|(axis, &phase)| axis.phase = phase);
        Some(Self { axes, is_same_size: own.bounds() == reference.bounds(), reference_bounds: reference.bounds() })
    }

    pub(crate) fn axes(&self, component: Component) -> [Axis; 2] {
        self.axes[usize::from(!component.is_luma())]
    }

    pub(crate) fn is_identity(&self) -> bool {
        let is_kept = |axis: &Axis| axis.own == axis.reference;
        self.is_same_size && self.axes[0].iter().all(is_kept) && self.axes.iter().flatten().all(|axis| axis.phase == 0)
    }

    /// Such as `2x`, or `1.5x by 2x`; `None` at the same scale.
    pub(crate) fn enlargement(&self) -> Option<String> {
        // Coarsely, since padding to whole blocks differs between the layers.
        let [across, down] =
            self.axes[0].map(|axis| (20.0 * f64::from(axis.own.1) / f64::from(axis.reference.1)).round() / 20.0);
        match (across, down) {
            (1.0, 1.0) => None,
            _ if across == down => Some(format!("{across}x")),
            _ => Some(format!("{across}x by {down}x")),
        }
    }

    /// The position whose stored motion stands for the 16x16 block at `at`.
    pub(crate) fn motion_source(&self, at: Point) -> Option<Point> {
        if self.is_identity() {
            return Some(at);
        }
        let source = |axis: Axis, at: i32| {
            let centre =
                ((i64::from(at + 8 - axis.own.0) * axis.step() + (1 << 15)) >> 16) + i64::from(axis.reference.0);
            i32::try_from((centre + 4) & !15).ok()
        };
        Some(Point::new(source(self.axes[0][0], at.x)?, source(self.axes[0][1], at.y)?))
    }

    pub(crate) fn scaled(&self, mv: Mv) -> Mv {
        let scale = |Axis { own: (_, own), reference: (_, reference), .. }, component: i16| {
            let product = (((own << 8) + reference / 2) / reference).min(4095) * i32::from(component);
            (product.signum() * ((product.abs() + 127) >> 8)).clamp(-32_768, 32_767) as i16
        };
        Mv { x: scale(self.axes[0][0], mv.x), y: scale(self.axes[0][1], mv.y) }
    }

    /// The luma of the reference layer that an area stands for, and all that is read to make it.
    pub(crate) fn source_of(&self, area: Rect) -> [Rect; 2] {
        let bounds = self.reference_bounds;
        [false, true].map(|with_taps| {
            let span = |axis: Axis, first: i32, last: i32, size: i32| {
                let (before, after) = if with_taps && !axis.is_whole_step() { (3, 4) } else { (0, 0) };
                let [first, last] = [(axis.source(first) >> 4) - before, (axis.source(last) >> 4) + after];
                let limits = if with_taps { 0..=i64::from(size) - 1 } else { -1 << 20..=1 << 20 };
                let [first, last] = [first, last].map(|at| at.clamp(*limits.start(), *limits.end()) as i32);
                (first, last + 1 - first)
            };
            let (x, w) = span(self.axes[0][0], area.x, area.right() - 1, bounds.w);
            let (y, h) = span(self.axes[0][1], area.y, area.bottom() - 1, bounds.h);
            Rect::new(x, y, w, h)
        })
    }
}

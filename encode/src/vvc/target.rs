//! The source as the prediction sees it, and the way back from there.

use blockscope_core::{Component, Frame, Plane, Rect};
use blockscope_vvc::internal::{OpenPicture, SliceHeader};

pub(super) struct Target<'a> {
    pub(super) source: &'a Frame,
    mapping: Option<Mapping<'a>>,
}

/// LMCS.
struct Mapping<'a> {
    forward: &'a [u16],
    inverse: &'a [u16],
    luma: Plane,
}

fn map(plane: &mut Plane, table: &[u16]) {
    plane.samples_mut().iter_mut().for_each(|sample| *sample = table[usize::from(*sample).min(table.len() - 1)]);
}

impl<'a> Target<'a> {
    pub(super) fn new(picture: &'a OpenPicture, source: &'a Frame) -> Self {
        let mapping = picture.luma_mappings().map(|[forward, inverse]| {
            let mut luma = source.plane(Component::Y).clone();
            map(&mut luma, forward);
            Mapping { forward, inverse, luma }
        });
        Self { source, mapping }
    }

    fn mapping(&self, slice: &SliceHeader, component: Component) -> Option<&Mapping<'a>> {
        self.mapping.as_ref().filter(|_| slice.lmcs_used && component.is_luma())
    }

    /// After any forward mapping.
    pub(super) fn plane(&self, slice: &SliceHeader, component: Component) -> &Plane {
        self.mapping(slice, component).map_or(self.source.plane(component), |mapping| &mapping.luma)
    }

    pub(super) fn map_back(&self, slice: &SliceHeader, component: Component, block: &mut Plane) {
        self.mapping(slice, component).inspect(|mapping| map(block, mapping.inverse));
    }

    /// About what a squared error of 1 in a block becomes by the inverse mapping.
    pub(super) fn weight(&self, slice: &SliceHeader, component: Component, block: Rect) -> f32 {
        let Some(Mapping { forward, .. }) = self.mapping(slice, component) else { return 1.0 };
        let sum: usize = self.source.plane(component).rows(block).flatten().map(|&sample| usize::from(sample)).sum();
        let (mean, reach) = (sum / block.area() as usize, forward.len() / 32);
        let high = (mean + reach).min(forward.len() - 1);
        let low = high.saturating_sub(2 * reach);
        // Outside the curve's bins it is flat, and no level helps.
        let slope = (f32::from(forward[high] - forward[low]) / (high - low) as f32).max(0.25);
        slope.powi(-2)
    }

    /// Of a reconstruction, after any inverse mapping. `block` is in the component's samples.
    pub(super) fn squared_error(&self, slice: &SliceHeader, component: Component, plane: &Plane, block: Rect) -> u64 {
        let source = self.source.plane(component);
        let Some(Mapping { inverse, .. }) = self.mapping(slice, component) else {
            return crate::distortion::squared_error(source, plane, block);
        };
        let error = |(&a, &b): (&u16, &u16)| u64::from(a.abs_diff(inverse[usize::from(b)])).pow(2);
        source.rows(block).zip(plane.rows(block)).map(|(a, b)| a.iter().zip(b).map(error).sum::<u64>()).sum()
    }
}

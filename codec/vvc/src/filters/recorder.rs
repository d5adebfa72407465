//! The filters' parameters for the picture-level trace.

use std::collections::BTreeMap;

use blockscope_core::trace::{AlfCtu, AlfFilter, AlfLumaSet, FilterTrace, LmcsCurve, SaoBlock};
use blockscope_core::{Component, Point};

use super::alf::{CHROMA_TAPS, CROSS_COMPONENT_TAPS, LUMA_TAPS, LumaSet, Selection, clipping_value};
use super::picture::Picture;
use crate::headers::{AlfData, AlfTaps, LmcsData};

/// What a CTU can select from an APS.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum ApsPart {
    Luma,
    Chroma { index: u8 },
    CrossComponent { plane: usize, index: u8 },
}

/// Fills all of a trace but the edges.
pub(super) fn record(picture: &Picture, trace: &mut FilterTrace) {
    let bit_depth = picture.bit_depth();
    let mut used = BTreeMap::new();
    for ctu in picture.ctus() {
        for (&component, sao) in picture.components().iter().zip(ctu.syntax.sao) {
            trace.sao.extend(sao.map(|sao| SaoBlock {
                area: ctu.area,
                component,
                kind: sao.kind,
                offsets: sao.offsets,
            }));
        }
        let selection = Selection::of(&ctu);
        let mut note = |aps, part| {
            let &AlfData { id, .. } = aps;
            used.insert((id, part), aps);
            id
        };
        let luma = selection.luma.map(|set| match set {
            LumaSet::Fixed(index) => AlfLumaSet::Fixed(index),
            LumaSet::Signalled(aps) => AlfLumaSet::Aps(note(aps, ApsPart::Luma)),
        });
        let chroma = selection.chroma.map(|c| c.map(|(aps, index)| (note(aps, ApsPart::Chroma { index }), index)));
        let cross_component = [0, 1].map(|plane| {
            let (aps, index) = selection.cross_component[plane]?;
            Some((note(aps, ApsPart::CrossComponent { plane, index }), index))
        });
        if luma.is_some() || chroma.iter().chain(&cross_component).any(Option::is_some) {
            trace.alf.push(AlfCtu { area: ctu.area, luma, chroma, cross_component });
        }
    }
    trace.alf_filters = used.into_iter().flat_map(|((_, part), aps)| filters(aps, part, bit_depth)).collect();
    trace.lmcs = picture.headers.lmcs.as_deref().map(|data| curve(data, bit_depth));
}

fn filters(aps: &AlfData, part: ApsPart, bit_depth: u8) -> Vec<AlfFilter> {
    match part {
        ApsPart::Luma => (aps.luma.iter().zip(0..))
            .map(|(taps, class)| symmetric(aps.id, Component::Y, class, taps, &LUMA_TAPS, bit_depth))
            .collect(),
        ApsPart::Chroma { index } => {
            vec![symmetric(aps.id, Component::Cb, index, &aps.chroma[usize::from(index)], &CHROMA_TAPS, bit_depth)]
        }
        ApsPart::CrossComponent { plane, index } => vec![AlfFilter {
            aps_id: aps.id,
            component: Component::CHROMA[plane],
            cross_component: true,
            index,
            taps: (CROSS_COMPONENT_TAPS.into_iter())
                .zip(aps.cross_component[plane][usize::from(index)].map(i16::from))
                .collect(),
            clipping: Vec::new(),
        }],
    }
}

fn symmetric<const N: usize>(
    aps_id: u8,
    component: Component,
    index: u8,
    half: &AlfTaps<N>,
    offsets: &[Point; N],
    bit_depth: u8,
) -> AlfFilter {
    let (taps, clipping) = (0..N)
        .flat_map(|i| {
            let Point { x, y } = offsets[i];
            let clip = clipping_value(half.clip_indices[i], bit_depth);
            [Point::new(-x, -y), Point::new(x, y)].map(|offset| ((offset, i16::from(half.coefficients[i])), clip))
        })
        .unzip();
    AlfFilter { aps_id, component, cross_component: false, index, taps, clipping }
}

fn curve(data: &LmcsData, bit_depth: u8) -> LmcsCurve {
    LmcsCurve {
        pivots: (0..).zip(data.pivots).map(|(i, mapped)| (i << (bit_depth - 4), mapped as u32)).collect(),
        chroma_scales: data.chroma_scales.map(|scale| scale as u32).to_vec(),
    }
}

//! What `blocks` and `inspect` say of a block, with the specification's names.

use blockscope_av1::internal::{
    self as av1, CdefBlock, CompoundType, Detail, Edge, FilmGrain, FrameHeader, IntraStory, Mode, Mv, Probe,
    RestorationFilter, RestoredUnit, Scan, StackStory, Tables, TracedBlock, Warp,
};
use blockscope_core::Component;
use blockscope_core::model::Block;
use blockscope_core::trace::{CodedElement, IntraDetail, ScalingUse, TransformBlock};
use serde_json::{Value, json};

use super::{filters, names};
use crate::records::json::{keyed, merged};
use crate::records::line::{Line, key};
use crate::records::{Traced, joined};

pub(super) fn block_keys(traced: &Traced, block: Block, line: &mut Line) {
    let Some(tables) = traced.annex.own::<Tables>() else { return };
    let TracedBlock { modes, partition, .. } = &tables.blocks[block.index()];
    line.raw(r#""av1":{"#).raw(key!("partition")).name(partition.name());
    line.raw(key!("segment_id")).number(modes.segment_id);
    line.raw(key!("qindex")).number(modes.q_index);
    if !modes.is_inter {
        intra_keys(modes, line);
    } else if !modes.uses_intrabc() {
        inter_keys(modes, line);
        let stack = tables.details.get(&block.index()).and_then(|detail| detail.stack.as_ref());
        stack.into_iter().for_each(|stack| stack_keys(modes, stack, line));
    }
    line.close(b'}');
}

fn intra_keys(modes: &av1::Block, line: &mut Line) {
    let delta = |kind: usize, mode: Mode| mode.angle(0).map(|_| modes.angle_delta[kind]);
    let colours = |kind: usize| Some(modes.palette_size[kind]).filter(|&size| size > 0);
    line.raw(key!("y_mode")).name(modes.y_mode.name());
    line.optional(key!("angle_delta_y"), delta(0, modes.y_mode));
    if let Some(mode) = modes.filter_intra_mode {
        line.raw(key!("filter_intra_mode")).name(names::FILTER_INTRA_MODES[usize::from(mode)]);
    }
    line.optional(key!("palette_size_y"), colours(0));
    if modes.has_chroma {
        line.raw(key!("uv_mode")).name(modes.uv_mode.name());
        line.optional(key!("angle_delta_uv"), delta(1, modes.uv_mode));
        if modes.uv_mode == Mode::Cfl {
            line.raw(key!("cfl_alpha")).value(modes.cfl_alpha);
        }
        line.optional(key!("palette_size_uv"), colours(1));
    }
    line.raw(key!("tx_size")).value(format_args!("TX_{}", modes.tx_size));
}

fn vectors(modes: &av1::Block, mvs: [Mv; 2], line: &mut Line) {
    line.raw("[");
    mvs[..modes.references()].iter().for_each(|&mv| line.vector(mv.into()));
    line.close(b']');
}

fn inter_keys(modes: &av1::Block, line: &mut Line) {
    line.raw(key!("y_mode")).name(modes.y_mode.name());
    line.raw(key!("skip_mode")).flag(modes.skip_mode);
    line.raw(key!("ref_frame")).value(modes.ref_frame.map(av1::RefFrame::name));
    vectors(modes, modes.mv, line.raw(key!("mv")));
    line.raw(key!("ref_mv_idx")).number(modes.ref_mv_idx);
    let filters = modes.interp_filter.map(|filter| FrameHeader::INTERPOLATION_FILTERS[usize::from(filter)]);
    line.raw(key!("interp_filter")).value(filters);
    line.raw(key!("motion_mode")).name(modes.motion_mode.name());
    if !names::is_blended(modes) {
        return;
    }
    line.raw(key!("compound_type")).name(modes.compound_type.name());
    modes.interintra_mode.into_iter().for_each(|mode| line.raw(key!("interintra_mode")).name(mode.name()));
    match modes.compound_type {
        CompoundType::Wedge => {
            line.raw(key!("wedge_index")).number(modes.wedge_index);
            line.optional(key!("wedge_sign"), modes.is_compound().then_some(modes.inverts_mask));
        }
        CompoundType::Difference => {
            line.raw(key!("mask_type")).name(names::MASK_TYPES[usize::from(modes.inverts_mask)])
        }
        _ => {}
    }
}

fn stack_keys(modes: &av1::Block, stack: &StackStory, line: &mut Line) {
    line.raw(r#""ref_stack_mv":["#);
    stack.entries.iter().for_each(|&(mvs, _)| vectors(modes, mvs, line));
    line.close(b']');
    if !modes.is_compound() {
        line.raw(r#""weight_stack":["#);
        stack.entries.iter().for_each(|&(_, weight)| line.number(weight));
        line.close(b']');
    }
}

pub(super) fn inspection(traced: &Traced, block: Block) -> Option<Value> {
    let (tables, index) = (traced.annex.own::<Tables>()?, block.index());
    let (header, own) = (tables.header.as_deref()?, &tables.blocks[index]);
    let (detail, none) = (traced.detail(block), Detail::default());
    let story = tables.details.get(&index).unwrap_or(&none);
    let place = traced.trace.ctu_index_of(index);
    let superblock = traced.trace.ctus.get(place).map(|it| {
        let syntax = traced.annex.ctu_syntax.get(&place).zip(tables.ctu_cdfs.get(&place));
        let syntax = syntax.map(|(elements, cdfs)| symbols(elements, cdfs));
        json!({
            "address": it.address, "area": it.area, "tile": it.tile, "tile_group": it.slice, "bits": it.bits,
            "syntax": syntax,
        })
    });
    let partitions = story.partitions.iter().map(|(area, it)| joined(area, json!({ "partition": it.name() })));
    let predictions = block.parts().map(|part| {
        let footprints = detail.predictions.first().map(|prediction| &prediction.footprints);
        let own = json!({ "kind": part.kind(), "samples_read": part.samples_read(), "footprints": footprints });
        merged(vec![json!(part.area()), json!(part.motion()), own])
    });
    Some(merged(vec![
        keyed("superblock", superblock),
        keyed("frame_header", frame_header(header, traced, block)),
        keyed("partitions", partitions.collect::<Value>()),
        keyed("intra_blocks", detail.intra.iter().map(|intra| intra_block(intra, &story.intra)).collect::<Value>()),
        keyed("palette", palette(&own.modes, story)),
        keyed("stack", story.stack.as_ref().map(|story| stack(&own.modes, story))),
        keyed("predictions", predictions.collect::<Value>()),
        motion(story),
        keyed("transforms", transforms(traced, header, block)),
        keyed("filters", filters(tables, header, own)),
        keyed("syntax", symbols(&detail.syntax, &story.cdfs)),
    ]))
}

fn frame_header(header: &FrameHeader, traced: &Traced, block: Block) -> Value {
    let reference = |(index, it): (u8, &av1::FrameReference)| {
        let name = av1::RefFrame::at(index).name();
        json!({ "name": name, "slot": it.slot, "picture": it.picture, "order_hint": it.order_hint })
    };
    let references = (0..).zip(&header.references).filter(|_| !header.frame_type.is_intra());
    json!({
        "obu": traced.header.info().slices.get(block.slice() as usize).map(|group| group.nal),
        "frame_type": header.frame_type.name(),
        "show_frame": header.show_frame,
        "order_hint": header.order_hint,
        "base_q_idx": header.quantiser.base_q_idx,
        "slots": header.slots,
        "refresh_frame_flags": header.refresh_frame_flags,
        "references": references.map(reference).collect::<Value>(),
    })
}

fn symbols(elements: &[CodedElement], cdfs: &[Vec<u16>]) -> Value {
    let symbol = |(CodedElement { name, value, bit, range, offset, bits, .. }, cdf): (&CodedElement, _)| json!({ "name": name, "value": value, "bit": bit, "range": range, "offset": offset, "bits": bits, "cdf": cdf });
    elements.iter().zip(cdfs).map(symbol).collect()
}

fn intra_block(intra: &IntraDetail, stories: &[IntraStory]) -> Value {
    let stories = stories.iter().filter(|story| story.component.is_luma() == intra.component.is_luma());
    let parts = intra.parts.iter().zip(stories).map(|(part, story)| {
        let [left, above, above_right, below_left] = story.available;
        let edge = |(strength, upsampled)| json!({ "strength": strength, "upsampled": upsampled });
        let filters = intra.mode.direction.map(|_| story.edge_filters.map(edge));
        json!({
            "component": part.component, "area": part.area, "above": part.above, "left": part.left,
            "available": { "left": left, "above": above, "above_right": above_right, "below_left": below_left },
            "edge_filters": filters.map(|[above, left]| json!({ "above": above, "left": left })),
            "from_luma": story.from_luma.as_ref().map(|(dc, luma)| json!({ "dc": dc, "luma": luma })),
            "prediction": part.prediction,
        })
    });
    json!({ "component": intra.component, "area": intra.area, "mode": intra.mode, "parts": parts.collect::<Value>() })
}

fn palette(modes: &av1::Block, story: &Detail) -> Option<Value> {
    let colours = story.palette?.0;
    let [y, u, v] = [0, 1, 2].map(|plane| &colours[plane][..modes.palette_size[plane.min(1)].into()]);
    let [map_y, map_uv] = &story.colour_maps;
    Some(json!({ "colors_y": y, "colors_u": u, "colors_v": v, "color_map_y": map_y, "color_map_uv": map_uv }))
}

fn pair(mv: Mv) -> [i16; 2] {
    [mv.x, mv.y]
}

fn stack(modes: &av1::Block, story: &StackStory) -> Value {
    let vectors = |mvs: [Mv; 2]| json!(mvs.map(pair)[..modes.references()]);
    let probe = |&Probe { scan, at, fate, offer }: &Probe| {
        let (scan, distance) = match scan {
            Scan::Row(distance) => ("row", Some(distance)),
            Scan::Column(distance) => ("column", Some(distance)),
            Scan::AboveRight => ("above-right", None),
            Scan::AboveLeft => ("above-left", None),
            Scan::Temporal => ("temporal", None),
            Scan::Extra => ("extra", None),
        };
        json!({
            "scan": scan, "distance": distance, "at": at, "fate": names::fate(fate).0, "entry": names::entry(fate),
            "mv": offer.map(|(mvs, _)| vectors(mvs)), "weight": offer.map(|(_, weight)| weight),
        })
    };
    let entries = story.entries.iter().map(|&(mvs, weight)| json!({ "mv": vectors(mvs), "weight": weight }));
    let [new_mv, zero_mv, ref_mv] = story.contexts;
    json!({
        "probes": story.probes.iter().map(probe).collect::<Value>(),
        "entries": entries.collect::<Value>(),
        "global_mv": vectors(story.global),
        "pred_mv": vectors(story.predicted),
        "contexts": { "new_mv": new_mv, "zero_mv": zero_mv, "ref_mv": ref_mv },
    })
}

fn motion(story: &Detail) -> Value {
    let warp = |(reference, warp): (usize, &Option<Warp>)| {
        warp.map(|it| json!({ "reference": reference, "parameters": it.parameters, "shear": it.shear }))
    };
    let samples = story.warp_samples.iter().map(|it| joined(it.area, json!({ "mv": pair(it.mv), "used": it.is_used })));
    let overlaps = story.overlaps.iter().map(|it| {
        let from = if it.is_from_above { "above" } else { "left" };
        let own =
            json!({ "from": from, "ref_frame": it.ref_frame.name(), "mv": pair(it.mv), "mask": it.own_weights() });
        joined(it.area, own)
    });
    json!({
        "warps": story.warps.iter().enumerate().filter_map(warp).collect::<Value>(),
        "local_warp": { "samples": samples.collect::<Value>(), "parameters": story.fitted_warp },
        "overlaps": overlaps.collect::<Value>(),
        "blend": { "weights": story.first_weight.map(|first| [first, 16 - first]), "mask": story.mask },
    })
}

fn transforms(traced: &Traced, header: &FrameHeader, block: Block) -> Value {
    let indices = traced.trace.units[block.index()].transforms.range();
    let record = |(index, it): (usize, &TransformBlock)| {
        let steps = header.quantiser.steps(it.component.index(), block.quantiser() as u8, header.sequence.bit_depth);
        let level = if let ScalingUse::List(level) = it.scaling { Some(level) } else { None };
        let coded = it.coded.then(|| {
            json!({
                "tx_type": av1::tx_type_name(it.transform), "transform": block.transform_keys(it),
                "dc_q": steps[0], "ac_q": steps[1],
            })
        });
        let numbers = traced.detail(block).residuals.iter().find(|residual| residual.transform == index);
        merged(vec![
            json!({ "area": it.area, "component": it.component, "coded": it.coded, "qm_level": level }),
            coded.into(),
            json!(numbers),
        ])
    };
    indices.zip(block.transforms()).map(record).collect()
}

/// The filtering of the block's own samples: edges inside it and on its left and upper border.
fn filters(tables: &Tables, header: &FrameHeader, own: &TracedBlock) -> Value {
    let (area, chroma) = (own.modes.area(), header.sequence.chroma);
    let is_own = |edge: &&Edge| area.contains(filters::edge_start(edge, chroma));
    let edge = |it: &Edge| {
        let [limit, blimit, thresh] = it.limits;
        json!({
            "component": it.component, "start": filters::edge_start(it, chroma), "vertical": it.is_vertical,
            "level": it.level, "limit": limit, "blimit": blimit, "thresh": thresh,
            "longest": it.longest, "applied": it.applied,
        })
    };
    let cdef = |it: &CdefBlock| {
        let [luma, chroma] = it.strengths.map(|it| json!({ "primary": it.primary, "secondary": it.secondary }));
        json!({
            "at": it.at, "cdef_idx": it.index, "direction": it.direction, "variance": it.variance,
            "luma": luma, "chroma": chroma, "damping": header.cdef.map(|cdef| cdef.damping),
        })
    };
    let size = header.size;
    let superres = size.uses_superres().then(
        || json!({ "denominator": size.superres_denominator, "coded_width": size.coded_width, "width": size.width }),
    );
    json!({
        "levels": own.filter_levels,
        "deblocking": tables.edges.iter().filter(is_own).map(edge).collect::<Value>(),
        "cdef": filters::cdef_blocks(tables, area).map(cdef).collect::<Value>(),
        "super_resolution": superres,
        "restoration": filters::restored_units(tables, header, area).map(restored).collect::<Value>(),
        "film_grain": header.grain.as_deref().map(grain),
    })
}

fn restored(&RestoredUnit { component, area, filter }: &RestoredUnit) -> Value {
    let own = match filter {
        RestorationFilter::None => json!({ "type": "RESTORE_NONE" }),
        RestorationFilter::Wiener(_) => {
            let [vertical, horizontal] = filter.wiener_taps().unwrap_or_default();
            json!({ "type": "RESTORE_WIENER", "vertical": vertical, "horizontal": horizontal })
        }
        RestorationFilter::SelfGuided { set, weights } => {
            json!({ "type": "RESTORE_SGRPROJ", "set": set, "xqd": weights })
        }
    };
    joined(json!({ "component": component, "area": area }), own)
}

fn grain(grain: &FilmGrain) -> Value {
    let planes = Component::ALL.into_iter().zip(&grain.planes).filter(|(it, _)| grain.is_in(it.index()));
    let planes = planes
        .map(|(component, it)| json!({ "component": component, "points": it.points, "ar_coeffs": it.coefficients }));
    json!({
        "seed": grain.seed, "scaling_shift": grain.scaling_shift, "ar_coeff_lag": grain.lag,
        "ar_coeff_shift": grain.coefficient_shift, "grain_scale_shift": grain.grain_scale_shift,
        "chroma_scaling_from_luma": grain.chroma_scaling_from_luma, "overlap": grain.overlaps,
        "planes": planes.collect::<Value>(),
    })
}

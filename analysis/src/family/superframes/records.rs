//! What `blocks` and `inspect` say of a block, with the specification's names.

use blockscope_core::model::Block;
use blockscope_core::trace::{CodedElement, IntraDetail, TransformBlock};
use blockscope_core::{Point, Rect};
use blockscope_vp9::internal::{
    self as vp9, Derivation, Detail, Edge, Fate, FrameHeader, FrameReference, IntraStory, LevelCauses, Mv, Probe,
    RefFrame, Tables, TracedBlock,
};
use serde_json::{Value, json};

use super::decisions::decisions;
use super::names;
use crate::family::answers::coded_shifts;
use crate::records::json::{keyed, merged};
use crate::records::line::{Line, key};
use crate::records::{Traced, joined};

pub(super) fn block_keys(traced: &Traced, block: Block, line: &mut Line) {
    let Some(tables) = traced.annex.own::<Tables>() else { return };
    let TracedBlock { modes, partition, filter_level } = &tables.blocks[block.index()];
    line.raw(r#""vp9":{"#).raw(key!("partition")).name(partition.name());
    line.raw(key!("sub_size")).name(names::size(modes.size));
    line.raw(key!("segment_id")).number(modes.segment_id);
    line.raw(key!("qindex")).number(block.quantiser());
    line.raw(key!("tx_size")).name(names::tx_size(modes.tx_size));
    line.raw(key!("filter_level")).number(filter_level.level);
    line.raw(key!("y_mode")).name(modes.y_mode().name());
    if modes.size.is_below_8x8() {
        line.raw(r#""sub_modes":["#);
        modes.modes.iter().for_each(|mode| line.name(mode.name()));
        line.close(b']');
    }
    if modes.is_inter() {
        inter_keys(modes, line);
    } else {
        line.raw(key!("uv_mode")).name(modes.uv_mode.name());
    }
    line.close(b'}');
}

fn inter_keys(modes: &vp9::Block, line: &mut Line) {
    line.raw(r#""ref_frame":["#);
    modes.ref_frame[..modes.references()].iter().for_each(|reference| line.name(reference.name()));
    line.close(b']');
    line.raw(r#""mv":["#);
    for &quarter in modes.parts() {
        line.raw("[");
        modes.mvs[quarter][..modes.references()].iter().for_each(|&mv| line.vector(mv.into()));
        line.close(b']');
    }
    line.close(b']');
    line.raw(key!("interp_filter")).name(modes.interp_filter.name());
}

pub(super) fn inspection(traced: &Traced, block: Block) -> Option<Value> {
    let (tables, index) = (traced.annex.own::<Tables>()?, block.index());
    let (header, own) = (tables.header.as_deref()?, &tables.blocks[index]);
    let (detail, none) = (traced.detail(block), Detail::default());
    let story = tables.details.get(&index).unwrap_or(&none);
    let superblock = traced.trace.ctu_of(index);
    let superblock =
        superblock.map(|it| json!({ "address": it.address, "area": it.area, "tile": it.tile, "bits": it.bits }));
    let partitions = story.partitions.iter().map(|(area, it)| joined(area, json!({ "partition": it.name() })));
    let predictions = block.parts().enumerate().map(|(i, part)| {
        let searches = story.derivations.iter().filter(|it| it.area == part.area()).map(search);
        let own = json!({
            "kind": part.kind(), "samples_read": part.samples_read(), "searches": searches.collect::<Value>(),
            "footprints": detail.predictions.get(i).map(|prediction| &prediction.footprints),
        });
        merged(vec![json!(part.area()), json!(part.motion()), own])
    });
    let intra = detail.intra.iter().map(|intra| intra_block(traced, intra, &story.intra));
    Some(merged(vec![
        keyed("superblock", superblock),
        keyed("frame_header", frame_header(header, traced)),
        keyed("partitions", partitions.collect::<Value>()),
        keyed("segment", segment(header, &own.modes)),
        keyed("intra_blocks", intra.collect::<Value>()),
        keyed("neighbours", json!(story.neighbours)),
        keyed("mode_context", own.modes.is_inter().then_some(story.mode_context)),
        keyed("predictions", predictions.collect::<Value>()),
        keyed("transforms", transforms(traced, (tables, header), block)),
        keyed("filters", filters(traced, (tables, header), own)),
        keyed("syntax", detail.syntax.iter().map(symbol).collect::<Value>()),
    ]))
}

fn frame_header(header: &FrameHeader, traced: &Traced) -> Value {
    let info = traced.header.info();
    let reference = |(index, (it, listed)): (usize, (&FrameReference, &blockscope_core::index::Reference))| {
        json!({
            "name": RefFrame::at(index).name(), "slot": it.slot, "picture": it.picture, "poc": listed.poc,
            "sign_bias": it.sign_bias, "width": it.size[0], "height": it.size[1],
        })
    };
    let references = header.references.iter().zip(info.first_lists()[0]).enumerate();
    json!({
        "unit": info.slices.first().map(|frame| frame.nal),
        "frame_type": header.frame_type.name(),
        "show_frame": header.show_frame,
        "base_q_idx": header.quantiser.base_q_idx,
        "tx_mode": header.coding.tx_mode_name(),
        "reference_mode": (!header.frame_type.is_intra()).then(|| header.coding.reference_mode.name()),
        "slots": header.slots,
        "refresh_frame_flags": header.refresh_frame_flags,
        "references": references.map(reference).collect::<Value>(),
        "previous_vectors_from": header.sources.vectors,
    })
}

fn segment(header: &FrameHeader, modes: &vp9::Block) -> Option<Value> {
    let segmentation = Some(&header.segmentation).filter(|it| it.enabled)?;
    let features = segmentation.features(modes.segment_id);
    Some(json!({
        "seg_id_predicted": modes.seg_id_predicted, "map_from": header.sources.segments,
        "absolute": segmentation.is_absolute, "alt_q": features.qindex, "alt_lf": features.filter_level,
        "ref_frame": features.ref_frame.map(RefFrame::name), "skip": features.skip,
    }))
}

fn symbol(element @ CodedElement { name, value, bit, range, offset, bits, .. }: &CodedElement) -> Value {
    json!({
        "name": name, "value": value, "bit": bit, "range": range, "offset": offset, "bits": bits,
        "decisions": decisions(element),
    })
}

fn intra_block(traced: &Traced, intra: &IntraDetail, stories: &[IntraStory]) -> Value {
    let parts = intra.parts.iter().map(|part| {
        let area = part.area.subsampled(coded_shifts(traced.header.info(), part.component));
        let story = stories.iter().find(|story| (story.component, story.area) == (part.component, area));
        let available = story.map(|it| it.available);
        json!({
            "component": part.component, "area": part.area, "above": part.above, "left": part.left,
            "available": available.map(|[left, above, right]| json!({ "left": left, "above": above, "above_right": right })),
            "prediction": part.prediction,
        })
    });
    json!({ "component": intra.component, "area": intra.area, "mode": intra.mode, "parts": parts.collect::<Value>() })
}

fn pair(mv: Mv) -> [i16; 2] {
    [mv.x, mv.y]
}

fn search(derivation: &Derivation) -> Value {
    let probe = |&Probe { round, at, fate, offer }: &Probe| {
        json!({
            "round": names::round(round).0, "at": at, "fate": names::fate(fate).0,
            "candidate": if let Fate::Added(index) = fate { Some(index) } else { None },
            "mv": offer.map(|it| pair(it.mv)), "ref_frame": offer.map(|it| it.reference.name()),
            "mirrored": offer.map(|it| it.is_mirrored),
        })
    };
    let [nearest, near] = derivation.nearest_and_near.map(pair);
    json!({
        "ref_frame": derivation.reference.name(), "mode": derivation.mode.name(), "of_part": derivation.is_of_part,
        "probes": derivation.probes.iter().map(probe).collect::<Value>(),
        "candidates": derivation.candidates.map(pair), "nearest_mv": nearest, "near_mv": near,
        "diff_mv": derivation.difference.map(pair), "mv": pair(derivation.mv),
    })
}

fn transforms(traced: &Traced, (tables, header): (&Tables, &FrameHeader), block: Block) -> Value {
    let (indices, segment) =
        (traced.trace.units[block.index()].transforms.range(), tables.blocks[block.index()].modes.segment_id);
    let record = |(index, it): (usize, &TransformBlock)| {
        let ([dc, ac], own) = (header.steps(segment, !it.component.is_luma()), tables.transforms[index]);
        let coded = it.coded.then(|| {
            json!({
                "tx_type": own.tx_type.name(), "transform": block.transform_keys(it), "tokens": own.tokens,
                "dc_q": dc, "ac_q": ac,
            })
        });
        let numbers = traced.detail(block).residuals.iter().find(|residual| residual.transform == index);
        merged(vec![
            json!({ "area": it.area, "component": it.component, "coded": it.coded }),
            coded.into(),
            numbers.map(|it| json!({ "levels": it.levels, "scaled": it.scaled, "residual": it.residual })).into(),
        ])
    };
    indices.zip(block.transforms()).map(record).collect()
}

/// The block's level, and the edges inside it and on its left and upper border.
fn filters(traced: &Traced, (tables, header): (&Tables, &FrameHeader), own: &TracedBlock) -> Value {
    let start = |&Edge { component, start: Point { x, y }, .. }: &Edge| {
        Rect::new(x, y, 1, 1).upsampled(coded_shifts(traced.header.info(), component)).origin()
    };
    let edge = |it: &Edge| {
        let [limit, blimit, thresh] = it.limits;
        json!({
            "component": it.component, "start": start(it), "vertical": it.is_vertical,
            "level": it.level, "limit": limit, "blimit": blimit, "thresh": thresh,
            "longest": it.longest, "applied": it.applied,
        })
    };
    let LevelCauses { of_segment, by_reference, by_mode, level } = own.filter_level;
    json!({
        "level": level, "of_frame": header.loop_filter.level, "of_segment": of_segment,
        "by_reference": by_reference, "by_mode": by_mode, "sharpness": header.loop_filter.sharpness,
        "deblocking": tables.edges.iter().filter(|it| own.modes.area().contains(start(it))).map(edge).collect::<Value>(),
    })
}

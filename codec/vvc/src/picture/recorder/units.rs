//! A parsed picture in the terms of the trace.

use blockscope_core::Rect;
use blockscope_core::trace::{
    Annex, BlockModes, CodingUnit, Ctu, IntraKind, IntraModes, PictureTrace, PredictionMode, ScalingUse, Span, Tool,
    Tools, TransformBlock, TransformKind,
};

use crate::headers::{PictureHeaders, Sps};
use crate::model::{Channel, ParsedPicture, TransformUnit, Unit, ctu_area};
use crate::parse::ParseRecord;
use crate::{intra, residual};

/// The trace as far as the syntax tells it. The later stages add to it.
pub(in crate::picture) fn record_units(
    headers: &PictureHeaders,
    parsed: &ParsedPicture,
    record: ParseRecord,
) -> (PictureTrace, Annex) {
    let layout = &headers.layout;
    let ctus = parsed.decoded_ctus().zip(record.ctu_bits).map(|((address, ctu), bits)| Ctu {
        address,
        area: ctu_area(headers, address),
        slice: ctu.slice.into(),
        tile: layout.tile_at(address % layout.width_in_ctus, address / layout.width_in_ctus),
        bits,
        units: ctu.units,
    });
    let in_samples = |tile: Rect| {
        tile.upsampled((headers.sps.log2_ctu_size, headers.sps.log2_ctu_size)).intersection(headers.format.bounds())
    };
    let mut transforms = Vec::with_capacity(parsed.transform_units.len());
    let units = parsed.units.iter().zip(record.unit_bits).map(|(unit, bits)| {
        let first = transforms.len();
        let tus = unit.transform_units.of(&parsed.transform_units);
        if unit.coded {
            for tu in tus {
                transforms
                    .extend(tu.components(unit).iter().map(|&component| residual::plan(headers, unit, tu, component)));
            }
        }
        let intra = (unit.mode == PredictionMode::Intra).then(|| intra_modes(&headers.sps, unit));
        CodingUnit {
            area: unit.area,
            tree: unit.tree,
            mode: unit.mode,
            skip: unit.skip,
            qp: unit.qp,
            slice: unit.slice.into(),
            bits,
            tools: tools(unit, intra.as_ref(), tus, &transforms[first..]),
            intra,
            predictions: Span::default(),
            transforms: Span::new(first..transforms.len()),
        }
    });
    let trace = PictureTrace {
        ctus: ctus.collect(),
        units: units.collect(),
        transforms,
        tiles: (0..layout.tile_count()).filter_map(|tile| in_samples(layout.tile(tile))).collect(),
        subpictures: layout
            .subpictures
            .iter()
            .map(|subpicture| subpicture.area)
            .filter(|_| layout.subpictures.len() > 1)
            .collect(),
        details: record.details,
        ..PictureTrace::default()
    };
    (trace, record.annex)
}

fn intra_modes(sps: &Sps, unit: &Unit) -> IntraModes {
    let modes = |channel, present| {
        if present { BlockModes::One([intra::traced_mode(unit, channel, sps)]) } else { BlockModes::None }
    };
    IntraModes {
        luma: modes(Channel::Luma, unit.tree.has_luma()),
        chroma: modes(Channel::Chroma, unit.tree.has_chroma() && sps.chroma_format.has_chroma()),
        reference_line: unit.intra.reference_line,
    }
}

fn tools(unit: &Unit, intra: Option<&IntraModes>, tus: &[TransformUnit], blocks: &[TransformBlock]) -> Tools {
    let mut tools = Tools::default();
    tools.note(Tool::Skip, unit.skip);
    tools.note(Tool::Ibc, unit.mode == PredictionMode::Ibc);
    tools.note(Tool::Palette, unit.mode == PredictionMode::Palette);
    tools.note(Tool::Mrl, unit.intra.reference_line > 0);
    tools.note(Tool::Isp, unit.intra.isp.is_some());
    tools.note(Tool::Lfnst, unit.lfnst > 0);
    tools.note(Tool::Sbt, unit.sbt.is_some());
    tools.note(Tool::Act, unit.act);
    tools.note(Tool::JointCbCr, tus.iter().any(|tu| tu.joint_cbcr));
    for mode in intra.iter().flat_map(|intra| intra.luma.iter().chain(intra.chroma.iter())) {
        tools.note(Tool::Mip, mode.kind == IntraKind::Mip);
        tools.note(Tool::Cclm, mode.kind == IntraKind::Cclm);
        tools.note(Tool::Bdpcm, mode.kind == IntraKind::Bdpcm);
        tools.note(Tool::WideAngle, mode.is_wide());
        tools.note(Tool::Changed422, mode.is_changed_by_422());
    }
    for block in blocks.iter().filter(|block| block.coded) {
        tools.note(Tool::TransformSkip, block.transform[0] == TransformKind::Skip);
        tools.note(
            Tool::Mts,
            block.transform.iter().any(|kind| matches!(kind, TransformKind::Dst7 | TransformKind::Dct8)),
        );
        tools.note(Tool::ScalingList, matches!(block.scaling, ScalingUse::List(_)));
    }
    tools
}

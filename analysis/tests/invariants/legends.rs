//! Legends, read as a user reads them: each count equals Find's, each other figure is measured again
//! from the trace, no figure goes unchecked, and no two entries share a mark.

use std::collections::BTreeMap;

use blockscope_analysis::draw::{BlockFilter, Layers, Legend, OVERLAYS, Overlay, Pos, Scene, Shape, Theme, Viewport};
use blockscope_analysis::{Picture, Stream};
use blockscope_core::decode::DecodedPicture;
use blockscope_core::trace::{
    AlfLumaSet, CandidateSource, CodingUnit, EdgeFilter, FlatReason, InterKind, IntraKind, IntraMode, Neighbour,
    PictureTrace, PredictionMode, SaoKind, ScalingUse, Tool,
};
use blockscope_core::{MotionVector, Rect};

/// The picture needs the picture-level trace; the deblocking legend is checked if that has edges.
pub(crate) fn check(stream: &Stream, picture: &Picture, decoded: &DecodedPicture) -> Result<(), String> {
    let mut used = decoded.trace.iter().flat_map(|trace| &trace.units).flat_map(|unit| unit.tools.iter());
    let hidden = used.find(|tool| !stream.standard().tools.contains(tool));
    ensure!(hidden.is_none(), "Find does not offer {hidden:?}");
    let lists = picture.scaling_lists();
    let scene = Scene::new(&picture.info, decoded, lists.as_ref());
    for &overlay in OVERLAYS.iter().filter(|overlay| overlay.applies_to(scene.info)) {
        check_figures(overlay, &scene).map_err(|wrong| format!("the legend of {}: {wrong}", overlay.name))?;
    }
    check_marks(&scene)
}

/// A legend as it is drawn.
#[derive(Default)]
pub(crate) struct Reading {
    /// Each label, with its mark in words.
    pub(crate) keys: Vec<(String, String)>,
    /// The scale's ticks, then the notes.
    small_print: Vec<String>,
}

pub(crate) fn read(layers: &Layers, scene: &Scene) -> Vec<Reading> {
    // Zoomed in, legends have the most entries; and their figures are of the whole picture, whatever is in view.
    let drawing = layers.draw(scene, Viewport { area: Rect::new(0, 0, 16, 16).into(), zoom: 12.0 });
    let read = |legend: &Legend| {
        let mut reading = Reading::default();
        let mut mark = Vec::new();
        for shape in Legend::strip(std::slice::from_ref(legend), Theme::Dark, 1e5).shapes {
            match shape {
                Shape::Text(text) if text.bold => {}
                Shape::Text(text) if text.size == 11.0 => {
                    reading
                        .keys
                        .push((ungrouped(&text.text), mark.drain(..).map(|shape| describe(&shape, text.at)).collect()));
                }
                Shape::Text(text) if text.size == 10.5 => {
                    reading.small_print.push(ungrouped(&text.text));
                    mark.clear();
                }
                shape => mark.push(shape),
            }
        }
        reading
    };
    drawing.legends.iter().map(read).collect()
}

/// Without the commas between thousands, which are those that no space follows.
fn ungrouped(text: &str) -> String {
    text.split(", ").map(|part| part.replace(',', "")).collect::<Vec<_>>().join(", ")
}

/// A shape's form, size and colour, wherever its label stands.
fn describe(shape: &Shape, label: Pos) -> String {
    let x = |at: Pos| (at.x - label.x + 0.013).round();
    match shape {
        Shape::Fill { area, colour } => format!("fill {} {colour:?};", area.w.round()),
        Shape::Outline { colour, .. } => format!("outline {colour:?};"),
        Shape::Line { from, to, width, colour } => format!("line {} {} {width} {colour:?};", x(*from), x(*to)),
        Shape::Triangle { corners, colour } => format!("triangle {:?} {colour:?};", corners.map(|at| at.y.round())),
        Shape::Disc { colour, .. } => format!("disc {colour:?};"),
        Shape::Text(text) => format!("text {};", text.text),
    }
}

fn check_marks(scene: &Scene) -> Result<(), String> {
    let filter = BlockFilter { mode: Some(PredictionMode::Intra), ..BlockFilter::default() };
    let mut meanings = BTreeMap::new();
    for reading in read(&Layers { overlays: OVERLAYS.to_vec(), filter, ..Layers::default() }, scene) {
        for (label, mark) in reading.keys {
            if let Some(other) = meanings.insert(mark, label.clone()) {
                return Err(format!("the legend entries {other:?} and {label:?} share a mark"));
            }
        }
    }
    Ok(())
}

fn check_figures(overlay: &'static Overlay, scene: &Scene) -> Result<(), String> {
    let reading = read(&Layers { overlays: vec![overlay], ..Layers::default() }, scene).remove(0);
    let mut labels: Vec<_> = reading.keys.into_iter().map(|(label, _)| label).collect();
    let Expected { keys, notes } = expected(overlay.name, scene)?;
    for key in keys {
        let at = labels.iter().position(|label| *label == key).ok_or_else(|| format!("no {key:?} in {labels:?}"))?;
        labels.remove(at);
    }
    if let Some(note) = notes.iter().find(|&note| !reading.small_print.iter().any(|line| line.contains(note))) {
        return Err(format!("no {note:?} in {:?}", reading.small_print));
    }
    let has_figure = |label: &&String| {
        let after_name = label.rsplit("· ").next().unwrap_or_default();
        after_name.starts_with(|c: char| c.is_ascii_digit() || "<>".contains(c))
    };
    labels.iter().find(has_figure).map_or(Ok(()), |label| Err(format!("nothing bears out {label:?}")))
}

#[derive(Default)]
struct Expected {
    keys: Vec<String>,
    notes: Vec<String>,
}

fn plural(count: usize, noun: &str) -> String {
    if count == 1 { format!("1 {noun}") } else { format!("{count} {noun}s") }
}

fn found(trace: &PictureTrace, tool: Tool) -> usize {
    BlockFilter { tools: vec![tool], ..BlockFilter::default() }.count(trace)
}

/// Find's count, which must also be that of the units whose records show the tool.
fn found_where(trace: &PictureTrace, tool: Tool, shows: impl Fn(&CodingUnit) -> bool) -> Result<usize, String> {
    match (found(trace, tool), trace.units.iter().filter(|unit| shows(unit)).count()) {
        (found, shown) if found == shown => Ok(found),
        (found, shown) => Err(format!("Find has {found} units with {}, but {shown} are marked", tool.key())),
    }
}

impl Expected {
    fn count(&mut self, name: &str, count: usize, noun: &str) {
        self.keys.extend((count > 0).then(|| format!("{name} · {}", plural(count, noun))));
    }

    fn shares<N: Into<String>>(&mut self, scene: &Scene, blocks: impl Iterator<Item = (Rect, N)>) {
        let mut samples = BTreeMap::<String, i64>::new();
        blocks.for_each(|(area, name)| *samples.entry(name.into()).or_default() += i64::from(area.w * area.h));
        let all = i64::from(scene.info.format.width) * i64::from(scene.info.format.height);
        for (name, part) in samples {
            let percent = match 100 * part {
                hundredfold if hundredfold < all => "<1".to_owned(),
                hundredfold if hundredfold > 99 * all && part < all => ">99".to_owned(),
                hundredfold => (hundredfold as f64 / all as f64).round_ties_even().to_string(),
            };
            self.keys.push(format!("{name} · {percent}% of area"));
        }
    }
}

fn expected(overlay: &str, scene: &Scene) -> Result<Expected, String> {
    let trace = scene.trace;
    let mut expected = Expected::default();
    let predictions = |unit: &CodingUnit| unit.predictions.of(&trace.predictions);
    let with_levels = || trace.transforms.iter().filter(|block| block.coded && block.component.is_luma());
    let with_qp = |range| BlockFilter { qp: Some(range), ..BlockFilter::default() }.count(trace);
    match overlay {
        // Without a source, `saving` has no figures.
        "pu" | "mv" | "saving" => {}
        "flow" => {
            expected.notes.extend((!trace.predictions.is_empty()).then(|| "Full colour means 4 samples".to_owned()))
        }
        "ref-index" => {
            expected.shares(scene, references(scene).map(|(cell, index, _)| (cell, format!("Index {index}"))))
        }
        "ref-distance" => {
            let name =
                |steps: i32| if steps == 0 { "POC 0".to_owned() } else { format!("POC {steps:+}").replace('-', "−") };
            expected.shares(scene, references(scene).map(|(cell, _, poc)| (cell, name(poc - scene.info.poc))));
        }
        "ctu" => expected.keys.push(format!("{0}×{0} samples", scene.info.sequence.ctu_size)),
        "cu" => expected.keys.push(units_in("luma", with_qp(-99..=99), BlockFilter::default().count(trace))),
        "tu" => expected.keys.push(format!("Holds levels · {}", plural(with_levels().count(), "transform block"))),
        "slices" => slices(scene, &mut expected),
        "qp" => {
            let mut used = (-99..=99).filter(|&qp| with_qp(qp..=qp) > 0).map(|qp| qp.to_string().replace('-', "−"));
            expected.notes.push(match (used.next(), used.next_back()) {
                (Some(from), Some(to)) => format!("{from} to {to} in this picture"),
                (Some(only), None) => format!("{only} throughout"),
                (None, _) => "None in this picture".to_owned(),
            });
        }
        "bits" => bits(trace, &mut expected),
        "mode" => expected.shares(scene, modes(trace).into_iter()),
        "merge" => {
            let merged = trace.predictions.iter().filter_map(|block| Some((block.area, merge_source(block.merge?.1))));
            expected.shares(scene, merged);
        }
        "mer" => {
            let lost = |unit: &CodingUnit| predictions(unit).iter().filter(|block| block.lost_neighbours != 0).count();
            let units = found_where(trace, Tool::LostNeighbour, |unit| lost(unit) > 0)?;
            let blocks: usize = trace.units.iter().map(lost).sum();
            let parts = if blocks == units { String::new() } else { format!(" ({blocks} prediction blocks)") };
            if units > 0 || scene.info.log2_merge_region > 2 {
                expected.keys.push(format!("Lost a neighbour · {}{parts}", plural(units, "unit")));
            }
        }
        "refinement" => {
            let is_refined = |unit: &CodingUnit| predictions(unit).iter().any(|block| !block.refinements.is_empty());
            let units = found_where(trace, Tool::Dmvr, is_refined)?;
            // DMVR works on sub-blocks of at most 16×16.
            let refined = trace.units.iter().filter(|unit| unit.tools.has(Tool::Dmvr));
            let all = refined.map(|unit| ((unit.area.w / 16).max(1) * (unit.area.h / 16).max(1)) as usize).sum();
            let moved = trace.refinements.iter().filter(|part| part.delta != MotionVector::ZERO).count();
            let early = trace.refinements.iter().filter(|part| part.early_exit).count();
            expected.count("Moved", moved, "sub-block");
            expected.count("Early exit", early, "sub-block");
            expected.count("Searched, stayed", usize::saturating_sub(all, moved + early), "sub-block");
            expected
                .notes
                .extend((units > 0).then(|| format!("{} in {}.", plural(all, "sub-block"), plural(units, "unit"))));
        }
        "affine" => {
            let fields = |unit: &CodingUnit| {
                let motions = predictions(unit).iter().filter_map(|block| block.affine);
                motions.flat_map(|index| trace.affine[index as usize].lists.iter().flatten())
            };
            expected.count("Affine", found_where(trace, Tool::Affine, |unit| fields(unit).next().is_some())?, "unit");
            let fallbacks = found_where(trace, Tool::AffineFallback, |unit| fields(unit).any(|field| field.fallback))?;
            expected.keys.extend((fallbacks > 0).then(|| format!("Fallback · {} of those", plural(fallbacks, "unit"))));
        }
        "intra" => intra(trace, "luma", &mut expected)?,
        "chroma-intra" => intra(trace, "chroma", &mut expected)?,
        "scaling" => expected.shares(scene, with_levels().map(|block| (block.area, scaling(scene, block.scaling)))),
        "deblock" => {
            use EdgeFilter::{Long, None, Strong, Weak};
            let names =
                [(None, "Not filtered"), (Weak, "Weak filter"), (Strong, "Strong filter"), (Long, "Long filter")];
            for (filter, name) in names {
                let edges = trace.filters.edges.iter().filter(|edge| edge.component.is_luma() && edge.filter == filter);
                let samples: usize = edges.filter(|edge| edge.strength > 0).map(|edge| usize::from(edge.length)).sum();
                expected.count(name, samples / 4, "segment");
            }
        }
        "sao" => {
            let name = |kind| match kind {
                SaoKind::Band(_) => "Band",
                SaoKind::Edge(class) => ["Edge 0°", "Edge 90°", "Edge 135°", "Edge 45°"][usize::from(class)],
            };
            let luma = trace.filters.sao.iter().filter(|block| block.component.is_luma());
            expected.shares(scene, luma.map(|block| (block.area, name(block.kind))));
        }
        "alf" => {
            let name = |set| match set {
                AlfLumaSet::Aps(id) => format!("APS {id}"),
                AlfLumaSet::Fixed(_) => "Fixed filter set".to_owned(),
            };
            expected.shares(scene, trace.filters.alf.iter().filter_map(|ctu| Some((ctu.area, name(ctu.luma?)))));
        }
        _ => return Err("this check does not know the overlay".to_owned()),
    }
    Ok(expected)
}

/// Each inter 4×4 with the index and POC of its first reference.
fn references<'a>(scene: &'a Scene) -> impl Iterator<Item = (Rect, u8, i32)> + 'a {
    let trace = scene.trace;
    let units = trace.units.iter().filter(|unit| unit.mode == PredictionMode::Inter);
    units.flat_map(|unit| unit.predictions.of(&trace.predictions).iter().map(move |block| (unit, block))).flat_map(
        move |(unit, block)| {
            (0..block.area.area() / 16).filter_map(move |i| {
                let (x, y) = (i % (block.area.w / 4) * 4, i / (block.area.w / 4) * 4);
                let cell = Rect::new(block.area.x + x, block.area.y + y, 4, 4);
                let subblock = block.subblocks.of(&trace.subblocks).iter().find(|it| it.area.contains(cell.origin()));
                let part = block.gpm.as_ref().map(|split| {
                    let [from, to] = split.line;
                    let is_left =
                        |x: f32, y: f32| (to[0] - from[0]) * (y - from[1]) > (to[1] - from[1]) * (x - from[0]);
                    split.motion[usize::from(
                        is_left(x as f32 + 2.0, y as f32 + 2.0) == is_left(split.anchors[1][0], split.anchors[1][1]),
                    )]
                });
                let motion = part.or(subblock.map(|it| it.motion)).unwrap_or(block.motion);
                let (list, index) = match block.affine {
                    Some(at) => {
                        (0..2).find_map(|list| Some((list, trace.affine[at as usize].lists[list].as_ref()?.ref_idx)))?
                    }
                    None => motion.lists().next().map(|(list, motion)| (list.index(), motion.ref_idx))?,
                };
                Some((
                    cell,
                    index,
                    scene.info.slices[unit.slice as usize].references[list].get(usize::from(index))?.poc,
                ))
            })
        },
    )
}

fn units_in(plane: &str, shown: usize, found: usize) -> String {
    plural(shown, "unit") + &if shown == found { String::new() } else { format!(" in {plane}, {found} in all") }
}

fn slices(scene: &Scene, expected: &mut Expected) {
    let is_hevc = scene.info.sequence.codec == blockscope_core::index::Codec::Hevc;
    expected.keys.push(plural(scene.info.slices.len(), if is_hevc { "slice segment" } else { "slice" }));
    let tiles = usize::from(scene.info.tiles.0) * usize::from(scene.info.tiles.1);
    let parts = [(tiles, "tile"), (scene.trace.subpictures.len(), "subpicture")];
    let several = parts.into_iter().filter(|&(count, _)| count > 1 && !scene.trace.tiles.is_empty());
    expected.keys.extend(several.map(|(count, noun)| plural(count, noun)));
}

fn bits(trace: &PictureTrace, expected: &mut Expected) {
    let mut units: Vec<_> = trace.units.iter().collect();
    units.sort_by(|a, b| a.bits.total().total_cmp(&b.bits.total()));
    if let Some(unit) = units.last() {
        let Rect { x, y, w, h } = unit.area;
        let tree = if unit.tree.has_luma() { "" } else { "chroma " };
        expected.keys.push(format!("Most expensive unit · {:.0} bits, {tree}{w}×{h} at ({x}, {y})", unit.bits.total()));
    }
    let chroma: f64 = units.iter().filter(|unit| !unit.tree.has_luma()).map(|unit| f64::from(unit.bits.total())).sum();
    expected.notes.extend((chroma > 0.0).then(|| format!("cost {chroma:.0} more bits")));
}

/// By Find's tools, but for HEVC units whose prediction blocks differ in kind.
fn modes(trace: &PictureTrace) -> Vec<(Rect, &'static str)> {
    let by_rank = [(Tool::Palette, "Palette"), (Tool::Ibc, "IBC"), (Tool::Affine, "Affine"), (Tool::Skip, "Skip")];
    let mut blocks = Vec::new();
    for unit in trace.units.iter().filter(|unit| unit.tree.has_luma()) {
        match by_rank.into_iter().find(|&(tool, _)| unit.tools.has(tool)) {
            Some((_, name)) => blocks.push((unit.area, name)),
            None if unit.mode == PredictionMode::Intra => blocks.push((unit.area, "Intra")),
            None if !unit.tools.has(Tool::Amvp) => blocks.push((unit.area, "Merge")),
            None => blocks.extend(
                unit.predictions
                    .of(&trace.predictions)
                    .iter()
                    .map(|block| (block.area, if block.kind == InterKind::Amvp { "AMVP" } else { "Merge" })),
            ),
        }
    }
    blocks
}

fn merge_source(source: CandidateSource) -> &'static str {
    match source {
        CandidateSource::Spatial(Neighbour::A0 | Neighbour::A1) => "Spatial, left",
        CandidateSource::Spatial(Neighbour::B0 | Neighbour::B1 | Neighbour::B2) => "Spatial, above",
        CandidateSource::Temporal(_) => "Temporal",
        CandidateSource::SubblockTemporal => "SbTMVP",
        CandidateSource::History(_) => "History",
        CandidateSource::Pairwise => "Pairwise",
        CandidateSource::Combined(..) => "Combined",
        CandidateSource::Inherited(_) | CandidateSource::Constructed(_) => "Affine model",
        CandidateSource::Zero => "Zero",
        _ => "a source that no merge list has",
    }
}

fn scaling(scene: &Scene, scaling: ScalingUse) -> String {
    match scaling {
        ScalingUse::List(id) => match scene.scaling.and_then(|set| set.lists.iter().find(|list| list.id == id)) {
            Some(list) => {
                format!("List {id}: {0}×{0} {1} Y", list.block_size, if list.intra { "intra" } else { "inter" })
            }
            None => format!("List {id}, which is not in force"),
        },
        ScalingUse::Flat(FlatReason::ListsOff) => "Flat: lists are off".to_owned(),
        ScalingUse::Flat(FlatReason::TransformSkip) => "Flat: transform skip".to_owned(),
        ScalingUse::Flat(FlatReason::Lfnst) => "Flat: LFNST".to_owned(),
        ScalingUse::Flat(FlatReason::ColourTransform) => "Flat: colour transform".to_owned(),
        ScalingUse::Flat(FlatReason::Bypass) => "Flat: bypass".to_owned(),
    }
}

fn intra(trace: &PictureTrace, plane: &str, expected: &mut Expected) -> Result<(), String> {
    fn modes<'a>(unit: &'a CodingUnit, plane: &str) -> &'a [IntraMode] {
        unit.intra.as_ref().map_or(&[], |intra| if plane == "luma" { &intra.luma } else { &intra.chroma })
    }
    type Test = fn(&IntraMode) -> bool;
    let is_wide: Test = |mode| mode.after_wide.is_some_and(|number| !(0..=66).contains(&number));
    let is_changed: Test = |mode| mode.after_422.unwrap_or(mode.signalled) != mode.signalled;
    let tools: [(Tool, Test); 5] = [
        (Tool::WideAngle, is_wide),
        (Tool::Changed422, is_changed),
        (Tool::Mip, |mode| mode.kind == IntraKind::Mip),
        (Tool::Cclm, |mode| mode.kind == IntraKind::Cclm),
        (Tool::Bdpcm, |mode| mode.kind == IntraKind::Bdpcm),
    ];
    for (tool, test) in tools {
        let has = |unit: &CodingUnit, plane| modes(unit, plane).iter().any(test);
        let found = found_where(trace, tool, |unit| has(unit, "luma") || has(unit, "chroma"))?;
        let shown = trace.units.iter().filter(|unit| has(unit, plane)).count();
        expected.keys.extend((shown > 0).then(|| format!("{} · {}", tool.label(), units_in(plane, shown, found))));
    }
    let count = |test: &dyn Fn(&IntraMode) -> bool| {
        trace.units.iter().flat_map(|unit| modes(unit, plane)).filter(|mode| test(mode)).count()
    };
    let is_remapped = |mode: &IntraMode| is_wide(mode) || is_changed(mode);
    let angular = if count(&is_remapped) > 0 { "Angular, not remapped" } else { "Angular" };
    expected.count(angular, count(&|mode| mode.kind == IntraKind::Angular && !is_remapped(mode)), "block");
    expected.count("Planar", count(&|mode| mode.kind == IntraKind::Planar), "block");
    expected.count("DC", count(&|mode| mode.kind == IntraKind::Dc), "block");
    let both = count(&|mode| is_wide(mode) && is_changed(mode));
    expected.notes.extend((both > 0).then(|| format!("In {}, the mode is both", plural(both, "unit"))));
    Ok(())
}

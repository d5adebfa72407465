//! Candidates against the neighbours, and predictions against the references.

use blockscope_core::model::StageId;
use blockscope_core::trace::CodedElement;
use blockscope_core::{Component, Point, Rect, RefList};
use blockscope_vp9::internal::{self as vp9, Derivation, Fate, Mode, Mv, Round, TAPS};

use super::{Block, Case, block_at, positions};
use crate::Verdict;

const ROUNDS: [Round; 4] = [Round::Neighbours, Round::Previous, Round::NeighboursAgain, Round::PreviousAgain];

/// The vectors that a block puts forward in a round, or why it has none.
fn offers(case: &Case, own: &Derivation, round: Round, other: &vp9::Block, quarter: usize) -> Result<Vec<Mv>, Fate> {
    let mut lists = (0..other.references()).map(|list| (other.ref_frame[list], other.mvs[quarter][list]));
    if !other.is_inter() {
        return Err(Fate::Intra);
    } else if ROUNDS[..2].contains(&round) {
        return lists.find(|it| it.0 == own.reference).map(|it| vec![it.1]).ok_or(Fate::OtherReference);
    }
    let bias = |reference: vp9::RefFrame| case.header.references[reference.index()].sign_bias;
    let mut lists: Vec<_> = lists.collect();
    lists.dedup_by_key(|it| it.1);
    let turned = |(reference, Mv { x, y })| {
        if bias(reference) == bias(own.reference) { Mv { x, y } } else { Mv { x: -x, y: -y } }
    };
    let others: Vec<_> = lists.into_iter().filter(|it| it.0 != own.reference).map(turned).collect();
    if others.is_empty() { Err(Fate::SameReference) } else { Ok(others) }
}

type Step = (Round, Point, Fate, Option<Mv>);

/// Each step of a whole search, and what it finds.
fn search(case: &Case, block: &Block, own: &Derivation) -> (Vec<Step>, Vec<Mv>) {
    let (area, tile) = (block.modes.area(), case.trace.tiles[case.trace.ctu_of(block.index).unwrap().tile as usize]);
    let previous = case.header.sources.vectors.and_then(|id| block_at(&case.others[&id], area.origin()));
    let (mut steps, mut found) = (Vec::new(), Vec::new());
    for round in ROUNDS {
        let neighbour =
            |&at: &Point| (at, block_at(case.picture, at).filter(|_| (tile.x..tile.right()).contains(&at.x)));
        let places: Vec<_> = match round {
            Round::Neighbours | Round::NeighboursAgain => block.story.neighbours.iter().map(neighbour).collect(),
            _ => previous.map(|it| (area.origin(), Some(it))).into_iter().collect(),
        };
        for (i, (at, there)) in places.into_iter().enumerate() {
            // A part looks at the 4x4 that are in line with it.
            let quarter = match own.is_of_part && round == Round::Neighbours && i < 2 {
                true if at.y < area.y => 2 + (own.area.x - area.x) / 4,
                true => 1 + (own.area.y - area.y) / 2,
                false => 3,
            };
            let offers =
                there.map_or(Err(Fate::OutsideTile), |(_, it)| offers(case, own, round, &it.modes, quarter as usize));
            steps.extend(offers.as_ref().err().map(|&fate| (round, at, fate, None)));
            for mv in offers.unwrap_or_default() {
                let is_new = !found.contains(&mv);
                steps.push((round, at, if is_new { Fate::Added(found.len() as u8) } else { Fate::Repeated }, Some(mv)));
                found.extend(is_new.then_some(mv));
                if found.len() == 2 {
                    return (steps, found);
                }
            }
        }
    }
    (steps, found)
}

pub(super) fn searches(case: &Case, block: &Block) -> Verdict {
    let (modes, area) = (block.modes, block.modes.area());
    let expected = if modes.is_inter() { modes.parts().len() * modes.references() } else { 0 };
    ensure!(block.story.derivations.len() == expected, "it has not {expected} searches");
    for &at in &block.story.neighbours {
        ensure!(block_at(case.picture, at).is_none_or(|it| it.0 < block.index), "{at:?} is not yet decoded");
    }
    let [width, height] = case.header.size.map(|length| length.next_multiple_of(8) as i32);
    for own in &block.story.derivations {
        let (steps, mut found) = search(case, block, own);
        let told: Vec<_> = own.probes.iter().map(|it| (it.round, it.at, it.fate, it.offer.map(|it| it.mv))).collect();
        ensure!(told == steps, "its search is {told:?}, not {steps:?}");
        found.resize(2, Mv::default());
        let held = |length: i16, before: i32, after: i32| {
            i32::from(length).max(-8 * (before + 16)).min(8 * (after + 16)) as i16
        };
        let clamped =
            |it: &Mv| Mv { x: held(it.x, area.x, width - area.right()), y: held(it.y, area.y, height - area.bottom()) };
        ensure!(found.iter().map(clamped).eq(own.candidates), "{found:?} do not give {:?}", own.candidates);
    }
    Ok(expected)
}

/// The differences that a block's symbols spell, in their order.
fn differences(syntax: &[CodedElement]) -> Vec<Mv> {
    let component = |elements: &[CodedElement]| {
        let values = |end: &'static str| elements.iter().filter(move |it| it.name.ends_with(end)).map(|it| it.value);
        let class = values("mv_class").sum::<i32>();
        let whole =
            values("_bit").enumerate().map(|(i, bit)| bit << i).sum::<i32>() + if class > 0 { 1 << class } else { 0 };
        let length = 8 * whole + 2 * values("_fr").sum::<i32>() + values("_hp").next().unwrap_or(1) + 1;
        (if elements[0].value == 1 { -length } else { length }) as i16
    };
    let elements: Vec<_> = syntax.iter().filter(|it| it.name.starts_with("mv_")).cloned().collect();
    let vector = |elements: &[CodedElement]| {
        let mut components = elements[1..].chunk_by(|_, next| next.name != "mv_sign").map(component);
        let [y, x] = [2, 1].map(|bit| if elements[0].value & bit == 0 { 0 } else { components.next().unwrap() });
        Mv { x, y }
    };
    elements.chunk_by(|_, next| next.name != "mv_joint").map(vector).collect()
}

pub(super) fn vectors(case: &Case, &Block { modes, detail, story, .. }: &Block) -> Verdict {
    let told: Vec<_> = story.derivations.iter().filter_map(|it| it.difference).collect();
    ensure!(told == differences(&detail.syntax), "its symbols do not spell {told:?}");
    for own in &story.derivations {
        let quarter = (own.area.x / 4 % 2 + own.area.y / 4 % 2 * 2) as usize;
        let earlier = [&[][..], &[0], &[0], &[2, 1, 0]][if own.is_of_part { quarter } else { 0 }];
        let rounded = |mv: Mv| {
            let keeps_eighths = case.header.allow_high_precision_mv && mv.x.abs() < 64 && mv.y.abs() < 64;
            if keeps_eighths || own.is_of_part { mv } else { Mv { x: mv.x - mv.x % 2, y: mv.y - mv.y % 2 } }
        };
        let all: Vec<_> =
            earlier.iter().map(|&it| modes.mvs[it][own.list]).chain(own.candidates.map(rounded)).collect();
        let near =
            if earlier.is_empty() { all[1] } else { all.iter().copied().find(|&it| it != all[0]).unwrap_or_default() };
        ensure!(own.nearest_and_near == [all[0], near], "{all:?} do not give {:?}", own.nearest_and_near);
        let expected = match (modes.modes[quarter], own.difference) {
            (Mode::Nearest, None) => all[0],
            (Mode::Near, None) => near,
            (Mode::New, Some(Mv { x, y })) => Mv { x: all[0].x + x, y: all[0].y + y },
            _ => Mv::default(),
        };
        ensure!([own.mv, modes.mvs[quarter][own.list]] == [expected; 2], "its vector is not {expected:?}");
    }
    Ok(story.derivations.len())
}

/// What one reference predicts for a sample, by the trace.
fn from_one(case: &Case, list: usize, component: Component, area: Rect) -> impl Fn(Point) -> Option<i32> {
    let copies = u8::from(case.shifts(component) == (0, 1));
    let all = case.picture.annex().list_predictions.iter();
    let all = all.filter(|it| (it.list, it.component) == (RefList::BOTH[list], component));
    let pieces: Vec<_> = all.filter(|it| area.upsampled((0, copies)).contains(it.block.origin())).collect();
    move |at| {
        let at = Point::new(at.x, at.y << copies);
        let piece = pieces.iter().find(|it| it.block.contains(at))?;
        Some(piece.values[((at.y - piece.block.y) * piece.block.w + at.x - piece.block.x) as usize])
    }
}

/// Of luma from references of the frame's own size. Whatever lies outside a footprint counts as black.
pub(super) fn predictions(case: &Case, &Block { modes, detail, .. }: &Block) -> Verdict {
    let mut count = 0;
    for (&quarter, part) in modes.parts().iter().zip(&detail.predictions) {
        ensure!(part.footprints.len() == modes.references(), "it has {} footprints", part.footprints.len());
        for (list, footprint) in part.footprints.iter().enumerate() {
            let reference = case.header.references[modes.ref_frame[list].index()];
            let Some(id) = reference.picture.filter(|_| reference.size == case.header.size) else { continue };
            let (source, mv) = (case.plane(&case.others[&id].frame, Component::Y), modes.mvs[quarter][list]);
            let read = |x: i32, y: i32| {
                let at = Point::new(x.clamp(0, source.bounds.w - 1), y.clamp(0, source.bounds.h - 1));
                if footprint.pieces[0].contains(at) { source.at(x, y) } else { 0 }
            };
            let filtered = |eighths: i16, sample: &dyn Fn(i32) -> i32| {
                let taps = TAPS[16 * modes.interp_filter as usize + 2 * (eighths & 7) as usize];
                let used = (-3..).zip(taps).filter(|&(_, tap)| tap != 0);
                let sum: i32 = used.map(|(i, tap)| i32::from(tap) * sample(i32::from(eighths >> 3) + i)).sum();
                ((sum + 64) >> 7).clamp(0, case.most())
            };
            let (area, told) = (modes.part_area(quarter), from_one(case, list, Component::Y, modes.area()));
            // The border is where a footprint would fall short.
            let is_on_border =
                |at: &Point| [area.x, area.right() - 1].contains(&at.x) || [area.y, area.bottom() - 1].contains(&at.y);
            for at in positions(area).filter(is_on_border) {
                let expected = filtered(mv.y, &|dy| filtered(mv.x, &|dx| read(at.x + dx, at.y + dy)));
                ensure!(told(at) == Some(expected), "{at:?} is {:?} from reference {list}, not {expected}", told(at));
            }
            count += 1;
        }
    }
    Ok(count)
}

pub(super) fn means(case: &Case, &Block { modes, .. }: &Block) -> Verdict {
    for component in Component::ALL.into_iter().filter(|_| modes.is_inter()) {
        let area = modes.area().subsampled(case.shifts(component));
        let [first, last] = [0, modes.references() - 1].map(|list| from_one(case, list, component, area));
        let mean = |i: usize| {
            let at = Point::new(area.x + i as i32 % area.w, area.y + i as i32 / area.w);
            first(at).zip(last(at)).map_or(-1, |(first, last)| (first + last + 1) / 2)
        };
        ensure!(case.stage(StageId::PREDICTION, component).has(area, mean), "{component:?} differs");
    }
    Ok(modes.is_compound().into())
}

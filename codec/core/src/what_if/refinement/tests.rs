use super::*;
use crate::what_if::parsed;
use crate::{ChromaFormat, Frame, PictureFormat};

const AREA: Rect = Rect::new(32, 32, 16, 16);

fn rules(settings: &str) -> RefinementRules {
    parsed(settings).refinement.unwrap()
}

fn block(places_in_l0: [Option<usize>; 2]) -> Refinable {
    let ranks = Default::default();
    Refinable::new(
        BiBlock { area: AREA, mv: Default::default(), mv_units: 16, distances: [4, -4], ranks },
        places_in_l0,
        2,
    )
}

/// Searches references that show a ramp, which each list has to be moved along by so many samples to match.
fn search(settings: &str, needed: [i32; 2]) -> Refined {
    let format = PictureFormat {
        width: 64,
        height: 64,
        chroma: ChromaFormat::Monochrome,
        luma_bit_depth: 10,
        chroma_bit_depth: 10,
        crop: Rect::new(0, 0, 64, 64),
    };
    let level = |x: i32, y: i32| 8 * x + (y * y * 37) % 256;
    let mut decoded = Frame::grey(format);
    for y in 0..64 {
        (0..64).for_each(|x| decoded.planes[0].row_mut(y as usize)[x as usize] = level(x, y) as u16);
    }
    let mut sampler = |list: RefList, mv: MotionVector, area: Rect, out: &mut Vec<i32>| {
        let rows = (area.y..area.bottom()).flat_map(|y| (area.x..area.right()).map(move |x| (x, y)));
        out.extend(rows.map(|(x, y)| level(x - needed[list.index()], y + (mv.y >> 4)) + mv.x / 2));
    };
    rules(settings).refine(&block([Some(0), None]), Some(&decoded), &mut sampler).remove(0)
}

fn in_samples(refined: &Refined) -> [(i32, i32); 2] {
    refined.search.deltas.map(|delta| (delta.x / 16, delta.y / 16))
}

#[test]
fn the_second_vector_follows_by_distance_or_by_side() {
    // At POC 4, an offset of (0, 1.5) samples.
    for (references, scaled, by_side) in [([0, 8], -24, -24), ([2, 8], -48, -24), ([2, 0], 48, 24)] {
        let offset = MotionVector::new(0, 24);
        let distances = references.map(|poc| 4 - poc);
        assert_eq!(SecondVector::PocScaled.follow(offset, distances), MotionVector::new(0, scaled));
        assert_eq!(rules("refine-second=by-side").follow(offset, distances), MotionVector::new(0, by_side));
    }
}

#[test]
fn a_factor_is_rounded_or_cut() {
    let follow = |settings| rules(settings).follow(MotionVector::new(7, 0), [4, -4]).x;
    assert_eq!([follow("refine-factor=0.5"), follow("refine-factor=0.5,refine-round=truncate")], [-4, -3]);
}

#[test]
fn shapes_and_steps_give_their_numbers_of_positions() {
    for (settings, positions) in [
        ("refine-shape=square", 25),
        ("refine-shape=diamond", 13),
        ("refine-shape=cross", 9),
        ("refine-range=1,refine-step=4", 81),
        ("refine-second=searched", 2 * 25),
        ("refine-second=searched,refine-search=half", 2 * 49),
    ] {
        assert_eq!(
            search(&format!("refine-choice=plain,{settings}"), [1, -1]).search.positions_tried,
            positions,
            "{settings}"
        );
    }
}

#[test]
fn a_second_pass_goes_on_from_the_first() {
    let [once, twice] = [1, 2]
        .map(|passes| search(&format!("refine-choice=plain,refine-cost=average,refine-passes={passes}"), [3, -3]));
    assert_eq!((in_samples(&once), once.search.positions_tried), ([(2, 0), (-2, 0)], 25));
    assert_eq!((in_samples(&twice), twice.search.positions_tried), ([(3, 0), (-3, 0)], 50));
}

#[test]
fn two_searches_move_the_lists_apart_as_each_needs() {
    let both = search("refine-choice=plain,refine-cost=decoded,refine-second=searched", [2, 1]);
    assert_eq!(in_samples(&both), [(2, 0), (1, 0)]);
}

#[test]
fn a_derived_vector_halves_the_windows() {
    let windows = |settings| RefList::BOTH.map(|list| search(settings, [1, -1]).window(list, AREA).map(Rect::area));
    assert_eq!(windows("refine-choice=plain,refine-cost=average"), [Some(20 * 20), Some(16 * 16)]);
    assert_eq!(windows("refine-choice=plain,refine-second=searched"), [Some(20 * 20); 2]);
}

#[test]
fn correlation_ignores_what_sad_counts() {
    let (a, b) = ([1, 2, 3, 4], [11, 12, 13, 14]);
    let row = [Rect::new(0, 0, 4, 1)];
    assert_eq!(Similarity::Correlation.of(&a, &b), 1.0);
    assert_eq!(
        ["sad", "correlation"].map(|metric| rules(&format!("refine-metric={metric}")).cost(&row, &a, &b)),
        [40, 0]
    );
    // The variances are equal and fully shared, which leaves (2 * 2.5 * 12.5 + C1) / (2.5² + 12.5² + C1).
    assert!((Similarity::Ssim.of(&a, &b) - (62.5 + 104.6529) / (162.5 + 104.6529)).abs() < 1e-9);
    assert_eq!(in_samples(&search("refine-metric=ssim", [1, -1])), [(1, 0), (-1, 0)]);
}

#[test]
fn the_reference_that_comes_first_in_l0_is_searched() {
    // L0 is [8, 4], and the block uses POC 4 through L0 and POC 8 through L1.
    let searched = |places| rules("refine-list=position").searched_list(&block(places));
    assert_eq!([searched([Some(1), Some(0)]), searched([Some(1), None])], [RefList::L1, RefList::L0]);
}

#[test]
fn the_best_template_picks_the_start() {
    let start = TemplateStart::choose(&[Some(900), Some(410), Some(650), None], 0, |&cost| cost);
    assert_eq!((start.chosen, start.same), (1, false));
    assert_eq!(TemplateStart::choose(&[7, 7], 1, |_| Some(0)).chosen, 1);
}

#[test]
fn a_public_field_and_its_option_are_one_choice() {
    let mut assigned = RefinementRules::default();
    assigned.second_vector = SecondVector::SameSide;
    assigned.squared = true;
    assigned.searched = SearchedList::LowestQp;
    // The values that the public fields cannot hold leave nothing behind.
    let earlier = "refine-second=searched,refine-metric=ssim,refine-list=position";
    let later = "refine-second=same-side,refine-metric=mse,refine-list=qp";
    assert_eq!(rules(&format!("{earlier},{later}")), assigned);
    assert_eq!(rules(&format!("{later},{earlier}")), rules(earlier));
}

#[test]
fn a_fixed_reference_is_matched_as_it_is_and_not_by_halves() {
    // The lists are two samples apart, so their average lies one sample from each.
    let moved =
        |cost: &str| in_samples(&search(&format!("refine-cost={cost},refine-factor=0,refine-choice=plain"), [1, -1]));
    assert_eq!(["fixed", "average"].map(moved), [[(2, 0), (0, 0)], [(1, 0), (0, 0)]]);
}

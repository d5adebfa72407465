//! Ladders against their anchor: which is better, at which rates and sizes, and where in the clip.

use super::html::Html;
use super::surveyed::Surveyed;
use super::{Encode, Terms, bits_in_words, encodes, rate, score};
use crate::compare::ladder::{Ladder, Rung};
use crate::compare::scores::Metric;
use crate::draw::chart::curves::ladder_curves;
use crate::draw::{Theme, names};

const CURVES: (f32, f32) = (900.0, 360.0);
/// The qualities at which rates are compared, from the lowest that all ladders reach to the highest.
const LEVELS: u8 = 5;
/// Of all qualities; with less in common, a BD-rate says little.
const LEAST_OVERLAP: f64 = 0.5;
/// In percent: a smaller change of the rate is printed as 0.0%, and counts as none.
const LEAST_CHANGE: f64 = 0.05;

/// `surveyed` has all encodes, ladder by ladder. Returns the verdict.
pub(super) fn write(
    page: &mut Html,
    named: &[(String, Vec<Encode>)],
    surveyed: &[Surveyed],
    terms: Terms,
    goes_on: &mut dyn FnMut() -> bool,
) -> Result<Vec<String>, String> {
    let rung = |it: &Surveyed| {
        Some(Rung { name: it.encode.name.clone(), ..Rung::of(it.measurement.as_ref()?, terms.frame_rate) })
    };
    let rungs: Vec<_> = surveyed.iter().map(rung).collect::<Option<_>>().ok_or("ladders need their source")?;
    let mut rest = rungs.iter().cloned();
    let ladder = |(name, encodes): &(String, Vec<_>)| Ladder {
        name: name.clone(),
        rungs: rest.by_ref().take(encodes.len()).collect(),
    };
    let ladders: Vec<_> = named.iter().map(ladder).collect();
    let [anchor, tests @ ..] = &ladders[..] else { return Err("there is no ladder".into()) };
    let metric = terms.leading();

    page.section("The ladders");
    bd_rates(page, anchor, tests, terms);
    terms.metrics.iter().for_each(|&it| page.chart(ladder_curves(it.label(), &ladders, it, CURVES, Theme::Light)));
    let levels = levels(&ladders, metric);
    at_equal_quality(page, &ladders, &levels, metric);
    all_rungs(page, &ladders, terms);

    let mut verdict: Vec<_> = tests.iter().map(|test| judge(anchor, test, &levels, terms)).collect();
    let saving = |test: &&Ladder| test.against(anchor, metric).map_or(f64::INFINITY, |delta| delta.rate_percent);
    let best = tests.iter().min_by(|a, b| saving(a).total_cmp(&saving(b)));
    let Some(pair) = best.and_then(|best| nearest_pair(anchor, best, metric, &levels)) else { return Ok(verdict) };
    let files: Vec<_> =
        pair.iter().filter_map(|rung| Some(&surveyed[rungs.iter().position(|it| it == *rung)?])).collect();
    let [a, b] = pair.map(|rung| format!("{} at {}", rung.name, rate(rung.bit_rate)));
    let both = format!("A is {a} and B is {b}");
    page.section("The nearest comparable encodes");
    page.say(&format!("The pictures, charts and settings below are of these: {both}."));
    let sentences = encodes::write(page, &files, terms, goes_on)?;
    verdict.push(format!("Of the comparable encodes that are nearest in rate, {both}. {}", sentences[1..].join(" ")));
    Ok(verdict)
}

fn size_name((width, height): (u32, u32)) -> String {
    format!("{width}×{height}")
}

fn percent(value: f64) -> String {
    names::number(format_args!("{value:+.1}%"))
}

fn judge(anchor: &Ladder, test: &Ladder, levels: &[f64], terms: Terms) -> String {
    let (metric, label) = (terms.leading(), terms.leading().label());
    let delta = match test.against(anchor, metric) {
        Ok(delta) => delta,
        Err(why) => return format!("{} has no BD-rate by {label}: {why}.", test.name),
    };
    let better = if delta.rate_percent < 0.0 { test } else { anchor };
    let bits = bits_in_words(delta.rate_percent);
    let counts = |percent: f64| percent.abs() >= LEAST_CHANGE;
    let mut text = if counts(delta.rate_percent) {
        format!(
            "{} is better by {label}: at equal quality, {} needs {bits} than {}.",
            better.name, test.name, anchor.name
        )
    } else {
        format!("{} and {} are equal by {label}: at equal quality, they need as many bits.", anchor.name, test.name)
    };
    let change = |&level: &f64| {
        Some((level, 100.0 * (rate_at(test, metric, level)?.0 / rate_at(anchor, metric, level)?.0 - 1.0)))
    };
    let mut changes: Vec<_> = levels.iter().filter_map(change).collect();
    changes.sort_by(|a, b| a.1.total_cmp(&b.1));
    if let [first, .., last] = changes[..]
        && (counts(first.1) || counts(last.1))
    {
        let [best, worst] =
            [first, last].map(|(level, change)| format!("{} at {}", percent(change), metric.worded(level)));
        text += &format!(" Over the qualities that all reach, the change ranges from {best} to {worst}.");
    }
    let disagrees = |other: f64| counts(other) && (!counts(delta.rate_percent) || other * delta.rate_percent < 0.0);
    for &other in &terms.metrics[1..] {
        if let Some(it) = test.against(anchor, other).ok().filter(|it| disagrees(it.rate_percent)) {
            text += &format!(" {} disagrees: {}.", other.label(), percent(it.rate_percent));
        }
    }
    if delta.overlap < LEAST_OVERLAP {
        text += &format!(" The curves share only {:.0}% of their range, so this says little.", 100.0 * delta.overlap);
    }
    text
}

/// Of the whole ladders, and of each size that both have.
fn bd_rates(page: &mut Html, anchor: &Ladder, tests: &[Ladder], terms: Terms) {
    let row = |name: String, anchor: &Ladder, test: &Ladder| -> Vec<String> {
        let cell = |&metric| {
            test.against(anchor, metric)
                .map_or("None".into(), |it| names::number(format_args!("{:+.2}%", it.rate_percent)))
        };
        [name].into_iter().chain(terms.metrics.iter().map(cell)).collect()
    };
    let mut rows = Vec::new();
    for test in tests {
        rows.push(row(test.name.clone(), anchor, test));
        let is_mixed = anchor.sizes().len().max(test.sizes().len()) > 1;
        for size in test.sizes().into_iter().rev().filter(|size| is_mixed && anchor.sizes().contains(size)) {
            let [anchor, own] = [anchor, test].map(|ladder| Ladder {
                name: ladder.name.clone(),
                rungs: ladder.rungs.iter().filter(|rung| rung.size == size).cloned().collect(),
            });
            rows.push(row(format!("{}, {} alone", test.name, size_name(size)), &anchor, &own));
        }
    }
    let first = format!("BD-rate against {}", anchor.name);
    page.figures(&[&*first].into_iter().chain(terms.metrics.iter().map(|it| it.label())).collect::<Vec<_>>(), rows);
    page.note("Below zero saves bits. A ladder of several sizes counts by its convex hull.");
}

fn levels(ladders: &[Ladder], metric: Metric) -> Vec<f64> {
    let ends = |end: fn(f64, f64) -> f64| {
        ladders.iter().filter_map(move |it| it.curve(metric).into_iter().map(|it| it.1).reduce(end))
    };
    let (low, high) = (ends(f64::min).fold(f64::MIN, f64::max), ends(f64::max).fold(f64::MAX, f64::min));
    let level = |step| (low + (high - low) * f64::from(step) / f64::from(LEVELS - 1)).min(high);
    (0..LEVELS).filter(|_| low < high && (high - low).is_finite()).map(level).collect()
}

/// Between the two encodes around a quality, linearly in the logarithm of the rate. With the size of the nearer one.
fn rate_at(ladder: &Ladder, metric: Metric, quality: f64) -> Option<(f64, (u32, u32))> {
    let mut curve = ladder.curve(metric);
    curve.sort_by(|a, b| a.0.total_cmp(&b.0));
    let &[low, high] =
        curve.array_windows().find(|[low, high]| low.1 < high.1 && (low.1..=high.1).contains(&quality))?;
    let share = (quality - low.1) / (high.1 - low.1);
    let nearer = ladder.rungs.iter().find(|rung| rung.point(metric) == Some(if share < 0.5 { low } else { high }))?;
    Some((low.0 * (high.0 / low.0).powf(share), nearer.size))
}

fn at_equal_quality(page: &mut Html, ladders: &[Ladder], levels: &[f64], metric: Metric) {
    let row = |&level: &f64| {
        let (base, _) = rate_at(&ladders[0], metric, level)?;
        let cell = |(i, ladder): (usize, &Ladder)| {
            let (own, size) = rate_at(ladder, metric, level)?;
            let size = if ladder.sizes().len() > 1 { format!(" at {}", size_name(size)) } else { String::new() };
            let change = if i > 0 { format!(" ({})", percent(100.0 * (own / base - 1.0))) } else { String::new() };
            Some(format!("{}{size}{change}", rate(own)))
        };
        [Some(metric.worded(level))].into_iter().chain(ladders.iter().enumerate().map(cell)).collect()
    };
    if !levels.is_empty() {
        page.heading("The rate that each needs for a quality");
        let heading: Vec<_> = [metric.label()].into_iter().chain(ladders.iter().map(|it| &*it.name)).collect();
        page.figures(&heading, levels.iter().filter_map(row));
        page.note(
            "Rates are interpolated between the two encodes around that quality, and a size is the nearer one's.",
        );
    }
}

fn all_rungs(page: &mut Html, ladders: &[Ladder], terms: Terms) {
    let metric = terms.leading();
    for ladder in ladders {
        let has_hull = ladder.sizes().len() > 1;
        let mut rungs: Vec<_> = ladder.rungs.iter().collect();
        rungs.sort_by(|a, b| b.size.cmp(&a.size).then(b.bit_rate.total_cmp(&a.bit_rate)));
        let row = |rung: &Rung| {
            let scores = terms.metrics.iter().map(|&metric| score(metric, rung.scores.get(metric)));
            let hull = has_hull.then(|| if ladder.counts(rung, metric) { "Yes" } else { "" }.to_owned());
            [rung.name.clone(), size_name(rung.size), rate(rung.bit_rate)]
                .into_iter()
                .chain(scores)
                .chain(hull)
                .collect()
        };
        let labels = terms.metrics.iter().map(|metric| metric.label());
        let heading: Vec<_> =
            ["File", "Size", "Bit rate"].into_iter().chain(labels).chain(has_hull.then_some("On the hull")).collect();
        page.heading(&format!("The encodes of {}", ladder.name));
        page.figures(&heading, rungs.into_iter().map(row));
    }
}

/// A rung of each whose rates are nearest, best of one size, on the hulls, and of a quality that people would watch.
fn nearest_pair<'a>(anchor: &'a Ladder, test: &'a Ladder, metric: Metric, levels: &[f64]) -> Option<[&'a Rung; 2]> {
    /// As much as rates that lie 10% apart.
    const FLAW: f64 = 0.1;
    let distance = |&[a, b]: &[&Rung; 2]| {
        let flaws = [a.size != b.size, a.size != b.size, !anchor.counts(a, metric), !test.counts(b, metric)];
        let steps_off = match (levels, a.scores.get(metric)) {
            (&[.., usual, top], Some(own)) => (own - usual).abs() / (top - usual),
            _ => 0.0,
        };
        (a.bit_rate / b.bit_rate).ln().abs()
            + FLAW * steps_off
            + FLAW * flaws.into_iter().filter(|&flaw| flaw).count() as f64
    };
    let pairs = anchor.rungs.iter().flat_map(|a| test.rungs.iter().map(move |b| [a, b]));
    pairs.min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

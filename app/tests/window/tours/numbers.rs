//! Every number in a tour's sentences, held against its sample.
//!
//! Each step has phrases that are made from the stream. Its text must have them all, and no number outside them.

use blockscope_assets::{HEVC_TOUR, VVC_422, VVC_TOUR};
use egui::{Key, Role};
use serde_json::Value;

use super::facts::{Facts, errors, grouped, items, number, place, sides, size, vector};
use crate::driver::Window;

/// Names that hold in any stream.
const NAMES: [&str; 2] = ["L0", "L1"];
const NUMBER_WORDS: &str =
    "zero two three four five six seven eight nine ten eleven twelve sixteen half quarter twice double doubles";

struct Step {
    /// The block that the phrases are about, which the step must select.
    block: Option<String>,
    /// How the title begins of the diagram that must be in sight.
    figure: &'static str,
    phrases: Vec<String>,
}

fn whole(figure: &'static str, phrases: &[String]) -> Step {
    Step { block: None, figure, phrases: phrases.to_vec() }
}

fn at(block: &Value, figure: &'static str, phrases: &[String]) -> Step {
    Step { block: Some(place(block)), ..whole(figure, phrases) }
}

/// The totals of a study.
fn totals(phrases: &[String]) -> Step {
    whole("What if", phrases)
}

/// The phrases that a text lacks, and its numbers that no phrase covers.
fn unchecked(text: &str, phrases: &[String]) -> Vec<String> {
    let mut rest = text.to_owned();
    let mut faults = Vec::new();
    for phrase in phrases {
        faults.extend((!rest.contains(phrase)).then(|| phrase.clone()));
        rest = rest.replacen(phrase, " ", 1);
    }
    let is_number = |word: &&str| {
        let is_spelled = NUMBER_WORDS.split(' ').any(|known| known.eq_ignore_ascii_case(word));
        is_spelled || word.contains(char::is_numeric) && !NAMES.contains(word)
    };
    faults.extend(rest.split(|it: char| !it.is_alphanumeric()).filter(is_number).map(String::from));
    faults
}

fn take(name: &str, facts: &Facts, steps: &[Step]) {
    let mut window = Window::new();
    window.click(Role::Button, name);
    for (i, step) in steps.iter().enumerate() {
        window.shows(&format!("Step {} of {}", i + 1, steps.len())).is_at(facts.picture).lacks("Return to this step");
        let text = window.tour_text();
        assert_eq!(unchecked(&text, &step.phrases), [""; 0], "{text}");
        if let Some(block) = &step.block {
            window.has_selected(block).shows_block_beside_card(block);
        }
        if !step.figure.is_empty() {
            window.shows_figure_beside_card(step.figure);
        }
        window.press(Key::Enter);
    }
    window.lacks("Tour: ").lacks("What if: ");
}

#[test]
fn a_number_without_a_check_is_noticed() {
    let phrases = ["has 25 offsets".to_owned()];
    assert_eq!(unchecked("L0 has 25 offsets.", &phrases), [""; 0]);
    assert_eq!(unchecked("L0 has 24 offsets.", &phrases), ["has 25 offsets", "24"]);
    assert_eq!(unchecked("B1 has 25 offsets, and 25 are twice that.", &phrases), ["B1", "25", "twice"]);
}

#[test]
fn merge() {
    let facts = Facts::of(VVC_TOUR, 2);
    let [block, barred] = ["230,118", "242,90"].map(|at| facts.inspect(at));
    let [larger, replaced] =
        ["88,104 --what-if mer=32", "88,104 --design replaced-neighbours"].map(|at| facts.inspect(at));
    let (stats, study) = (facts.stats(), facts.study("replaced-neighbours"));
    let [list, barred_list] = [&block, &barred].map(|it| &it["predictions"][0]["lists"][0]);
    let with_fate = |list: &Value, fate: &str| {
        let probes = items(&list["probes"]).iter().filter(|probe| probe["fate"] == fate);
        let names = probes.map(|probe| probe["neighbour"].as_str().unwrap());
        names.filter(|name| !name.starts_with('C')).collect::<Vec<_>>().join(" and ")
    };
    let [lost, taken] = [0, 1].map(|i| &barred_list["probes"][i]);
    assert_eq!((&lost["motion"], &taken["candidate"]), (&taken["motion"], &barred_list["chosen"][0]));
    let [taken, lost] = [taken, lost].map(|probe| probe["neighbour"].as_str().unwrap());
    assert_eq!([&larger, &replaced].map(|it| &it["what_if"]["alternatives"][0]["changed"]), [true, false]);
    let [dropping, replacing] = [&larger, &replaced].map(|it| &it["what_if"]["totals"]["merge"]);
    let side = replaced["what_if"]["settings"][0].as_str().unwrap().strip_prefix("mer=").unwrap();
    let ([serial, _, fewer], [_, dropped, kept]) = (sides(&study["serial_steps"]), sides(&study["lost_blocks"]));
    let steps = [
        whole("", &[format!("and {} of this picture's {} coding", stats["tools"]["merge"]["units"], stats["units"])]),
        at(
            &block,
            "Merge neighbours",
            &[
                format!("{} enter the list", with_fate(list, "listed")),
                format!("{} would only repeat", with_fate(list, "duplicate-of")),
                format!("{} is not decoded", with_fate(list, "not-yet-decoded")),
            ],
        ),
        at(
            &block,
            "Merge list",
            &[
                format!("up to {} entries", items(&list["candidates"]).len()),
                format!("index #{} ", list["chosen"][0]),
                format!("only {:.1} bits", number(&block["bits_by_kind"]["motion"])),
            ],
        ),
        whole(
            "",
            &[
                format!("regions of {0}×{0},", block["merge_region"]),
                format!("that {} units lose", stats["tools"]["lost-neighbour"]["units"]),
            ],
        ),
        at(
            &barred,
            "Merge neighbours",
            &[
                format!("{} lie in this block's own region", with_fate(barred_list, "same-region")),
                format!("{taken} has the same motion as {lost}"),
            ],
        ),
        at(
            &larger,
            "What if: this block",
            &[
                format!("of {side}×{side} "),
                format!("But {} of the {} blocks", dropping["changed"], dropping["blocks"]),
            ],
        ),
        at(
            &replaced,
            "What if: this block",
            &[format!("and {} blocks lose theirs instead of {}.", replacing["changed"], dropping["changed"])],
        ),
        totals(&[
            facts.all_pictures(),
            format!("take {:.0}% fewer", 100.0 * (1.0 - fewer / serial)),
            format!("from {dropped} to {kept}."),
        ]),
    ];
    take("Merge regions", &facts, &steps);
}

#[test]
fn refinement() {
    let facts = Facts::of(VVC_TOUR, 2);
    let [block, unrefined] = ["212,114", "230,100"].map(|at| facts.inspect(at));
    let designs = ["--what-if dmvr=off", "--design one-list-refinement"];
    let [off, one_list] = designs.map(|design| facts.inspect(&format!("212,114 {design}")));
    let each_list = facts.inspect("212,114 --design one-list-refinement --what-if refine-second=searched");
    let study = facts.study("one-list-refinement");
    // The unit has four sub-blocks, in raster order.
    let [early, search] = [0, 3].map(|i| &block["predictions"][0]["searches"][i]);
    let [other, both] = [&one_list, &each_list].map(|it| &it["what_if"]["alternatives"][0]["searches"][3]);
    assert_eq!(other["winner"], search["winner"]);
    assert_eq!(unrefined["predictions"][0]["not_refined"][0], "The block predicts from one list");
    let offset = |axis: usize| number(&search["winner"][axis]);
    let cost = |search: &Value, x: f64, y: f64| number(&search["costs"][(2.0 + y) as usize][(2.0 + x) as usize]);
    let (start, delta) = (&block["pus"][0]["l0"]["mv"], &block["pus"][0]["dmvr"][3]["delta"]);
    let end = [0, 1].map(|axis| start[axis].as_i64().unwrap() + delta[axis].as_i64().unwrap());
    let units = (number(&delta[0]) - number(&search["sub_sample_step"][0])) / offset(0);
    let blocks = facts.blocks();
    let subblocks: Vec<_> = blocks.iter().filter_map(|it| it["pus"][0]["dmvr"].as_array()).flatten().collect();
    let exits = subblocks.iter().filter(|subblock| subblock["early_exit"] == true).count();
    let ([dmvr, searched, tried], [real, baseline, psnr]) =
        (sides(&study["positions_tried"]), sides(&study["luma_psnr"]));
    let steps = [
        whole("", &[format!("on {} units", facts.stats()["tools"]["dmvr"]["units"])]),
        at(
            &block,
            "SAD map of 16×16 at (208, 112)",
            &[
                format!("tries {} offsets", items(&search["costs"]).iter().flat_map(items).count()),
                format!("from {} at the centre to {} at", cost(search, 0.0, 0.0), cost(search, offset(0), offset(1))),
                format!("offset {}", vector(&search["winner"])),
            ],
        ),
        at(
            &block,
            "Vectors before",
            &[format!("from {} to {}, in units of 1/{units} ", vector(start), vector(&end.to_vec().into()))],
        ),
        at(
            &block,
            "SAD map of 16×16 at (192, 96)",
            &[
                format!("of {} is below the threshold of {},", cost(early, 0.0, 0.0), early["early_exit_threshold"]),
                format!("{exits} of the {} sub-blocks", subblocks.len()),
            ],
        ),
        at(&unrefined, "Not refined", &[]),
        at(&block, "What if: the prediction", &[format!("rise from about {}.", errors(&off))]),
        at(
            &block,
            "What if: the search",
            &[
                format!("{}, in {} positions", vector(&other["winner"]), other["positions_tried"]),
                format!("needs {}.", both["positions_tried"]),
            ],
        ),
        totals(&[
            facts.all_pictures(),
            format!("tries {} positions where a search of each list tries {},", grouped(tried), grouped(searched)),
            format!("has {psnr:.1} dB against {baseline:.1} dB"),
            format!("only {} and is far ahead with {real:.1} dB", grouped(dmvr)),
        ]),
    ];
    take("Vector refinement", &facts, &steps);
}

#[test]
fn intra() {
    let facts = Facts::of(VVC_422, 0);
    let [square, wide] = ["264,168", "232,200"].map(|at| facts.inspect(at));
    let [mapped, both] = ["36,148", "354,70"].map(|at| facts.inspect(at)["chroma_unit"].take());
    let (tried, study) = (facts.inspect("276,74 --design corner-table"), facts.study("corner-table"));
    let [turned, chained] = [&mapped, &both].map(|it| &it["intra_blocks"][0]["mode"]);
    let slope = |direction: &Value| number(&direction["dy"]) / number(&direction["dx"]);
    assert_eq!(slope(&turned["direction"]), 2.0 * slope(&turned["signalled_direction"]));
    let luma = |block: &Value| block["intra_blocks"][0]["choice"]["luma_mode"].clone();
    let samples = &both["intra_blocks"][0]["parts"][0]["prediction"];
    let other = &tried["what_if"]["alternatives"][0];
    let [real, draft, psnr] = sides(&study["intra_psnr"]);
    assert!(draft < psnr && psnr < real);
    let steps = [
        whole("", &[]),
        at(
            &square,
            "Luma mode",
            &[
                format!("has {} directions", items(&square["intra_blocks"][0]["fan"]).len()),
                format!("mode {},", square["intra"]["luma_wide"]),
            ],
        ),
        at(
            &wide,
            "Luma mode",
            &[
                format!("this {} block, mode {} ", size(&wide), wide["intra"]["luma"][0]),
                format!("wide angle {} ", wide["intra"]["luma_wide"]),
            ],
        ),
        whole(
            "",
            &[
                format!("In {}, chroma has half the width", facts.info()["chroma_format"].as_str().unwrap()),
                format!("changes {} units", facts.stats()["tools"]["changed-422"]["units"]),
            ],
        ),
        at(
            &mapped,
            "Chroma mode",
            &[format!("mode {} from its luma", luma(&mapped)), format!("into {}. That doubles", turned["after_422"])],
        ),
        at(
            &both,
            "Chroma mode",
            &[
                format!("luma's mode {} ", luma(&both)),
                format!("makes it {},", chained["after_422"]),
                format!("only {} chroma", size(samples)),
                format!("wide angle {}.", chained["after_wide"]).replace('-', "−"),
            ],
        ),
        at(
            &tried["chroma_unit"],
            "What if: the chroma mode",
            &[
                format!("change {} blocks", tried["what_if"]["totals"]["chroma_intra"]["changed"]),
                format!("mode {} in place of {},", other["other"]["after_wide"], other["real"]["after_wide"]),
                format!("fall from {}.", errors(&tried)),
            ],
        ),
        totals(&[
            format!("all {} angular", study["angular_blocks"]["real"]),
            format!("with {psnr:.2} dB and the real table with {real:.2} dB"),
            format!("which has {draft:.2} dB"),
        ]),
    ];
    take("Wide angles", &facts, &steps);
}

#[test]
fn scaling() {
    let facts = Facts::of(HEVC_TOUR, 0);
    let block = facts.inspect("244,196 --design predicted-lists");
    let [predicted, chained] = ["predicted-lists", "chained-lists"].map(|design| facts.study(design));
    let (transform, lists) = (&block["transforms"][0], items(&block["what_if"]["scaling_lists"]));
    let matrix = items(&transform["matrix"]["values"]);
    let [finest, coarsest] = [matrix.first(), matrix.last()].map(|entry| number(entry.unwrap()));
    // The standard's own coding gives the differences as they are sent.
    let sent = facts.inspect("244,196 --what-if scaling=chain-from-dc");
    let own = items(&sent["what_if"]["scaling_lists"]).iter().find(|list| list["id"] == transform["scaling_list"]);
    let chain = items(&own.unwrap()["differences"]);
    let example = lists.iter().find(|list| list["id"] == 15).unwrap();
    let ([real, _, bits], [share, _, less]) = (sides(&predicted["scaling_bits"]), sides(&predicted["scaling_percent"]));
    assert_eq!(predicted["largest_error"]["other"], 0);
    let steps = [
        whole("", &[]),
        at(
            &block,
            "Y coefficients",
            &[
                format!("this {} block", size(&transform["matrix"])),
                format!("from {finest} at the top left to {coarsest} at"),
                format!("quantised {:.1} times", coarsest / finest),
            ],
        ),
        whole(
            "Scaling lists of SPS",
            &[format!("sends {} lists in its SPS, which takes {} bits", lists.len(), grouped(real))],
        ),
        whole(
            "List 12",
            &[
                format!("List {} is", transform["scaling_list"]),
                format!("serves {} blocks", size(&transform["matrix"])),
                format!("only {0}×{0} entries", (chain.len() - 1).isqrt()),
            ],
        ),
        whole(
            "Chain of",
            &[
                format!("has {} differences", chain.len()),
                format!("and {} of them are zero", chain.iter().filter(|&difference| difference == 0).count()),
            ],
        ),
        whole(
            "What if: the bits of list 15",
            &[
                format!("List {}, predicted from list {},", example["id"], example["predicted_from"]),
                format!("take {} bits instead of {}.", example["bits"], example["real_bits"]),
            ],
        ),
        totals(&[
            format!("take {} bits instead of {},", grouped(bits), grouped(real)),
            format!("only {:.2}% of", share - less),
        ]),
        totals(&[
            format!("down to {} bits", chained["scaling_bits"]["other"]),
            format!("by up to {}.", chained["largest_error"]["other"]),
        ]),
    ];
    take("Scaling lists", &facts, &steps);
}

#[test]
fn affine() {
    let facts = Facts::of(VVC_TOUR, 2);
    let block = facts.inspect("292,68 --design short-subblock-filter");
    let (stats, study) = (facts.stats(), facts.study("short-subblock-filter"));
    let (field, detail) = (&block["pus"][0]["affine"]["l0"], &block["predictions"][0]["affine"][0]);
    let (luma, average, bounds) = (items(&field["luma"]), &detail["chroma"][0], &detail["boxes"][0]);
    let [first, second] = [0, 1].map(|i| vector(&luma[number(&average["sources"][i]) as usize]));
    let other = &block["what_if"]["alternatives"][0];
    let read = number(&other["real_samples_read"]);
    // 4:2:0 adds half as many samples again.
    let predicted = 1.5 * number(&block["w"]) * number(&block["h"]);
    let taps = other["footprints"][0]["filter"].as_str().unwrap().strip_suffix("-tap").unwrap();
    let ([reads, least, fewer], [real, worst, psnr]) = (sides(&study["samples_read"]), sides(&study["luma_psnr"]));
    let steps = [
        whole("", &[format!("has {} such units", stats["tools"]["affine"]["units"])]),
        at(
            &block,
            "L0 field",
            &[
                format!(
                    "are {}.",
                    items(&field["control_points"]).iter().map(vector).collect::<Vec<_>>().join(" and ")
                ),
                format!("its {} sub-blocks", luma.len()),
            ],
        ),
        at(
            &block,
            "L0 chroma vector",
            &[
                format!("covers {} luma", luma.len() / items(&field["chroma"]).len()),
                format!("{first} and {second} give {}", vector(&average["result"])),
            ],
        ),
        at(
            &block,
            "L0 bounding box",
            &[
                format!("each {} group", bounds["group"].as_str().unwrap().replace('x', "×")),
                format!("box of {} is within the limit of {} ", size(bounds), bounds["limit"]),
            ],
        ),
        at(
            &block,
            "Memory bandwidth",
            &[
                format!("reads {read} samples, or {:.2} for", read / predicted),
                format!("is only {:.2}.", number(&stats["reads_per_sample"])),
            ],
        ),
        at(
            &block,
            "What if: samples",
            &[format!("of {taps} taps"), format!("read {} samples instead of {read}.", other["samples_read"])],
        ),
        at(&block, "What if: the prediction", &[format!("rise from {}.", errors(&block))]),
        totals(&[
            facts.all_pictures(),
            format!("reads {:.1}% fewer samples and loses {:.2} dB", 100.0 * (1.0 - fewer / reads), real - psnr),
            format!("read {:.1}% fewer and lose {:.2} dB", 100.0 * (1.0 - least / reads), real - worst),
        ]),
    ];
    take("Affine motion", &facts, &steps);
}

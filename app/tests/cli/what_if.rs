use super::Desk;

#[test]
fn help_and_mistakes_list_the_names() {
    let desk = Desk::new();
    for command in ["blocks", "inspect", "stats", "export"] {
        assert!(desk.ok(&format!("{command} --help")).text().contains("refine-search=integer|half"), "{command}");
    }
    desk.refuses("stats tour.266 --what-if region=16", "refine-search=integer|half");
    desk.refuses("stats tour.266 --what-if mer=12", "4|8|16");
    desk.refuses("stats tour.266 --what-if mer=128", "CTUs of 64");
    desk.refuses("stats tour.265 --what-if affine-limit=144", "does not apply to H.265/HEVC");
}

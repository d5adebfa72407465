use std::path::Path;

use blockscope_assets::VVC_TOUR;
use egui::{Key, Role};

use crate::checks::file_with;
use crate::driver::Window;

pub(crate) fn save_as<'a>(window: &'a mut Window, path: &Path) -> &'a mut Window {
    window.click(Role::TextInput, "File name").type_text(path.to_str().unwrap()).press(Key::Enter)
}

#[test]
fn the_current_view_exports_as_png_and_svg() {
    let folder = tempfile::tempdir().unwrap();
    let (png, svg) = (folder.path().join("view.png"), folder.path().join("view.svg"));
    let mut window = Window::with_sample("tour.266");
    save_as(window.command(Key::E), &png).shows("Exported");
    let image = image::open(&png).unwrap().to_rgb8();
    assert!((image.width() as f32 - 2.0 * window.image().width()).abs() <= 2.0);
    let [red, _, blue] = image.get_pixel(20, 20).0;
    assert!(blue > 150 && red < 120, "the sky is blue");

    save_as(window.select(130, 130).click(Role::Tab, "Candidates").command(Key::E), &svg);
    let svg = std::fs::read_to_string(svg).unwrap();
    assert!(["Picture 2 (POC 8, B, T1)", "277 units", ">A1 "].iter().all(|text| svg.contains(text)));
}

#[test]
fn a_range_exports_a_file_for_each_picture() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::with_sample("tour.266");
    window.go_to(14).command(Key::E).click(Role::Button, "Range of pictures");
    save_as(&mut window, &folder.path().join("p.svg")).shows("needs %d");
    save_as(&mut window, &folder.path().join("p%03d.svg")).shows("Exported 3 pictures");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 3);
    assert!(std::fs::read_to_string(folder.path().join("p016.svg")).unwrap().contains("64 units"));
}

#[test]
fn a_diagram_saves_as_an_image() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map.svg");
    let mut window = Window::with_sample("tour.266");
    window.select(130, 130).click(Role::Tab, "Refinement").click(Role::Button, "Save SAD map");
    save_as(&mut window, &path);
    assert!(std::fs::read_to_string(path).unwrap().contains("SAD map of 16×16 at (128, 128)"));
}

#[test]
fn an_export_never_replaces_its_input_and_reports_failure() {
    let (folder, path) = file_with("stream.png", VVC_TOUR.bytes);
    let mut window = Window::new();
    save_as(window.drop_file(&path).command(Key::E), &path).shows("it is the input file");
    assert_eq!(std::fs::read(&path).unwrap(), VVC_TOUR.bytes);
    save_as(window.command(Key::E), &folder.path().join("no/such/folder.png")).shows("Cannot write");
}

#[test]
fn a_report_has_the_bookmarks_with_their_notes() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::with_sample("tour.265");
    window.select(200, 100).command(Key::B).type_text("Ringing <here> & there").press(Key::Enter);
    let mut report = |has_bookmarks: bool| {
        let path = folder.path().join(format!("{has_bookmarks}.html"));
        window.command(Key::P);
        if !has_bookmarks {
            window.click(Role::CheckBox, "My bookmarks");
        }
        save_as(&mut window, &path).shows("Exported");
        std::fs::read_to_string(path).unwrap()
    };
    let page = report(true);
    assert!(page.contains("Ringing &lt;here&gt; &amp; there") && page.contains("tour.265, picture 2 (POC"));
    assert!(!report(false).contains("Ringing"));
}

#[test]
fn the_current_picture_is_extracted_with_those_that_it_needs() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bug.266");
    let mut window = Window::with_sample("tour.266");
    window.go_to(2).click(Role::Button, "File").click(Role::Button, "Extract pictures as a stream…");
    save_as(&mut window, &path).shows("3 pictures in");
    let index = blockscope_analysis::Stream::opener().path(&path).unwrap().index_all();
    assert_eq!(index.pictures.iter().map(|picture| picture.info.poc).collect::<Vec<_>>(), [0, 16, 8]);
}

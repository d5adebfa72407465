//! Numbers, images and commands on their way out of the window.

use std::sync::{Arc, Mutex};

use blockscope_assets::{HEVC_TOUR, VVC_TOUR};
use egui::{Event, Key, Modifiers, OutputCommand, PointerButton, Role};
use serde_json::Value;

use crate::checks::file_with;
use crate::driver::Window;
use crate::export::save_as;

pub(crate) struct Clipboard(Arc<Mutex<Option<OutputCommand>>>);

impl Clipboard {
    pub(crate) fn of(window: &Window) -> Self {
        let last = Arc::new(Mutex::new(None));
        let slot = last.clone();
        let note = move |ui: &mut egui::Ui| {
            ui.output(|out| out.commands.iter().for_each(|it| *slot.lock().unwrap() = Some(it.clone())))
        };
        window.harness.ctx.on_end_pass("clipboard", Arc::new(note));
        Self(last)
    }

    pub(crate) fn text(&self) -> String {
        let Some(OutputCommand::CopyText(text)) = self.0.lock().unwrap().take() else { panic!("no text was copied") };
        text
    }

    pub(crate) fn image(&self) -> egui::ColorImage {
        let Some(OutputCommand::CopyImage(image)) = self.0.lock().unwrap().take() else { panic!("no image") };
        image
    }

    /// Those of a grid, without its rulers.
    fn numbers(&self) -> Vec<Vec<i64>> {
        let row = |line: &str| line.split('\t').skip(1).map(|cell| cell.parse().unwrap()).collect();
        self.text().lines().skip(1).map(row).collect()
    }
}

impl Window {
    pub(crate) fn choose_in_menu_of(&mut self, role: Role, start: &str, entry: &str) -> &mut Self {
        let centre = self.find(role, start).rect().center();
        self.click_with(PointerButton::Secondary, centre).click(Role::Button, entry)
    }

    /// As the system sends it.
    pub(crate) fn copy_over(&mut self, role: Role, start: &str) -> &mut Self {
        self.harness.hover_at(self.find(role, start).rect().center());
        self.settle().harness.event(Event::Copy);
        self.settle().harness.remove_cursor();
        self.settle()
    }
}

fn program(folder: &std::path::Path, line: &str) -> Vec<u8> {
    let words = shlex::split(line).unwrap();
    let output = std::process::Command::new(env!("CARGO_BIN_EXE_blockscope"))
        .args(&words[1..])
        .current_dir(folder)
        .output()
        .unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
fn a_block_a_table_a_diagram_and_the_view_copy() {
    let (folder, path) = file_with("a.266", VVC_TOUR.bytes);
    let mut window = Window::new();
    let clipboard = Clipboard::of(&window);
    window.drop_file(&path).go_to(2).select(130, 130).copy_over(Role::Canvas, "Canvas").shows("Copied the block");
    let printed = program(folder.path(), "blockscope inspect a.266 --picture 2 --at 130,130");
    assert_eq!(
        serde_json::from_str::<Value>(&clipboard.text()).unwrap(),
        serde_json::from_slice::<Value>(&printed).unwrap()
    );

    window.copy_over(Role::Figure, "Coding unit: ");
    assert!(clipboard.text().starts_with("Block\t64×32 at (128, 128)\n"));
    window.press(Key::F4).choose_in_menu_of(Role::Row, "0 | SPS", "Copy the row");
    assert_eq!(clipboard.text(), "0\tSPS\t\t4\t180");
    window.copy_over(Role::Row, "0 | SPS");
    assert_eq!(clipboard.text().lines().count(), 1 + 63);
    window.choose_in_menu_of(Role::Canvas, "Canvas", "Copy the view as an image");
    assert!((clipboard.image().width() as f32 - window.image().width()).abs() <= 1.0);
}

#[cfg(unix)]
#[test]
fn the_copied_commands_lead_to_the_same_view() {
    let (folder, path) = file_with("it's $HOME.266", VVC_TOUR.bytes);
    let mut window = Window::new();
    let clipboard = Clipboard::of(&window);
    window.drop_file(&path).go_to(2).select(130, 130).click(Role::Tab, "Candidates").press(Key::Z).press(Key::P);
    window.click(Role::Button, "Adjust").click(Role::Button, "L1").chord(Modifiers::COMMAND | Modifiers::SHIFT, Key::E);
    program(folder.path(), &clipboard.text());
    let own = folder.path().join("own.png");
    save_as(window.command(Key::E).click(Role::Button, "1×"), &own);
    let [exported, own] = [folder.path().join("view.png"), own].map(|path| image::open(path).unwrap().into_rgb8());
    assert_eq!(exported.width(), own.width());
    let rows = |image: &image::RgbImage| image.pixels().take(own.width() as usize * 400).copied().collect::<Vec<_>>();
    let alike = rows(&exported).iter().zip(rows(&own)).filter(|(a, b)| *a == b).count();
    assert!(alike * 100 > rows(&own).len() * 90, "only the tags may lie elsewhere");

    window.command(Key::L);
    let words = shlex::split(&clipboard.text()).unwrap();
    assert_eq!(words[1..], [path.to_str().unwrap(), "--picture", "2", "--select", "130,130", "--overlay", "cu,mv"]);
}

#[cfg(windows)]
#[test]
fn the_copied_command_runs_in_cmd() {
    use std::os::windows::process::CommandExt;

    let (folder, path) = file_with("it's a & b (Обзор); ^.266", VVC_TOUR.bytes);
    let mut window = Window::new();
    let clipboard = Clipboard::of(&window);
    window.drop_file(&path).go_to(2).select(130, 130).chord(Modifiers::COMMAND | Modifiers::SHIFT, Key::E);
    let programs = std::path::Path::new(env!("CARGO_BIN_EXE_blockscope")).parent().unwrap();
    let mut cmd = std::process::Command::new("cmd");
    cmd.arg("/c").raw_arg(clipboard.text()).env("PATH", programs).current_dir(folder.path());
    assert!(cmd.status().unwrap().success());
    assert!(image::open(folder.path().join("view.png")).is_ok());
}

#[test]
fn the_copied_command_has_find_s_conditions_and_says_what_it_lacks() {
    let (folder, path) = file_with("a.266", VVC_TOUR.bytes);
    let mut window = Window::new();
    let clipboard = Clipboard::of(&window);
    let copy = |window: &mut Window, said: &str| {
        window.chord(Modifiers::COMMAND | Modifiers::SHIFT, Key::E).shows(said);
        clipboard.text()
    };
    window.drop_file(&path).go_to(2).command(Key::F).click(Role::Button, "Inter").click(Role::CheckBox, "QP");
    let line = copy(&mut window, "Copied the command that exports this view.");
    assert!(line.contains(" --find-mode inter --find-qp 0..63 "), "{line}");
    program(folder.path(), &line);
    copy(window.select(130, 130).click(Role::Link, "(−1.625, 0)"), "this view, without the footprint.");
}

#[test]
fn a_chart_copies_and_saves_in_the_colours_chosen_last() {
    let folder = tempfile::tempdir().unwrap();
    let mut window = Window::with_sample("tour.266");
    let clipboard = Clipboard::of(&window);
    let chart = window.command(Key::Num1).rect_of("Chart").center();
    window.click_with(PointerButton::Secondary, chart).click(Role::Button, "Copy the numbers");
    // Picture 2's slice lies from byte 16,735 to 17,632.
    assert_eq!(clipboard.text().lines().nth(1 + 8), Some("2\t7176"));
    save_as(window.click(Role::Button, "Save the chart").click(Role::Button, "Light"), &folder.path().join("a.png"));
    save_as(window.click(Role::Button, "Save Modes by area"), &folder.path().join("b.png"));
    for name in ["a.png", "b.png"] {
        assert!(image::open(folder.path().join(name)).unwrap().into_rgb8()[(1, 1)][0] > 240);
    }
    save_as(window.click(Role::Button, "Save the chart"), &folder.path().join("c.csv"));
    assert!(std::fs::read_to_string(folder.path().join("c.csv")).unwrap().starts_with("picture,bits\n0,"));
}

#[test]
fn the_numbers_of_a_block_add_up_to_the_decoded_samples() {
    let (folder, path) = file_with("a.265", HEVC_TOUR.bytes);
    let mut window = Window::new();
    let clipboard = Clipboard::of(&window);
    window.drop_file(&path).select(240, 200).press(Key::B).click(Role::CheckBox, "Zeros");
    let record: Value =
        serde_json::from_slice(&program(folder.path(), "blockscope inspect a.265 --picture 0 --at 240,200")).unwrap();
    let [x, y] = ["x", "y"].map(|key| record[key].as_u64().unwrap() as usize);
    let [levels, prediction, residual, reconstruction, last] =
        ["Levels", "Prediction", "Residual", "Reconstruction", "SAO"].map(|name| {
            window.click(Role::Button, name).copy_over(Role::Grid, "Numbers");
            clipboard.numbers()
        });
    let blocks = record["transforms"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["component"].as_str().unwrap().eq_ignore_ascii_case("y"));
    let coded = blocks.flat_map(|it| it["levels"]["values"].as_array()).flatten().map(|it| it.as_i64().unwrap().abs());
    assert_eq!(levels.concat().iter().map(|level| level.abs()).sum::<i64>(), coded.sum::<i64>().max(1));
    let sums: Vec<_> = prediction.concat().iter().zip(residual.concat()).map(|(p, r)| (p + r).clamp(0, 255)).collect();
    assert_eq!(sums, reconstruction.concat());
    let yuv = program(folder.path(), "blockscope decode a.265 -o -");
    for (row, values) in last.iter().enumerate() {
        assert!(values.iter().zip(&yuv[(y + row) * 416 + x..]).all(|(&shown, &decoded)| shown == i64::from(decoded)));
    }
    window.click(Role::CheckBox, "Hex").copy_over(Role::Grid, "Numbers");
    let copied = clipboard.text();
    assert!(copied.starts_with(&format!("y \\ x\t{x}\t")) && copied.contains(&format!("\n{y}\t{:x}\t", last[0][0])));
    window.choose_in_menu_of(Role::Grid, "Numbers", "Copy all values, without positions");
    assert!(clipboard.text().starts_with(&format!("{:x}\t{:x}\t", last[0][0], last[0][1])));
}

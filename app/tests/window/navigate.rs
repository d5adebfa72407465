use egui::{Event, Key, Modifiers, Role, vec2};

use crate::driver::Window;

#[test]
fn one_click_shows_a_sample_with_overlays() {
    for sample in blockscope_assets::ALL_SAMPLES {
        let mut window = Window::with_sample(sample.name);
        let legend = match sample.name.rsplit('.').next() {
            Some("264") => "Legend: Macroblocks",
            Some("ivf" | "webm") => "Legend: Blocks",
            _ => "Legend: Coding units",
        };
        window.is_at(2).shows(legend).shows("Motion vectors");
        assert!(window.overlay_vertices().len() > 200, "{}", sample.name);
    }
}

#[test]
fn overlays_come_and_go_with_their_switches_and_keys() {
    let mut window = Window::with_sample("tour.266");
    window.shows("277 units").click(Role::CheckBox, "Coding units").press(Key::Num0).lacks("Legend");
    assert!(window.overlay_vertices().is_empty());
    window.press(Key::Num7).shows("Legend: QpY");
    assert!(window.overlay_vertices().len() >= 4 * 277);
    assert!(window.press(Key::H).overlay_vertices().is_empty());
}

#[test]
fn overlays_that_a_codec_has_no_use_for_stay_hidden() {
    let offers = |sample| Window::with_sample(sample).names(Role::CheckBox).iter().any(|name| name.contains("DMVR"));
    assert_eq!(["tour.266", "tour.265"].map(offers), [true, false]);
}

#[test]
fn arrow_keys_step_in_output_or_decoding_order() {
    let mut window = Window::with_sample("tour.266");
    window.shows("Picture 2 (POC 8, B, T1)").press(Key::ArrowRight).is_at(12).shows("POC 9");
    window.press(Key::End).is_at(1).press(Key::ArrowRight).is_at(1).press(Key::ArrowLeft).is_at(16);
    window.press(Key::O).press(Key::Home).is_at(0).press(Key::ArrowRight).is_at(1);
    window.press(Key::L).is_at(0);
}

#[test]
fn a_step_to_a_prefetched_picture_takes_one_frame() {
    let mut window = Window::with_sample("tour.266");
    let press = Event::Key {
        key: Key::ArrowRight,
        physical_key: None,
        pressed: true,
        repeat: false,
        modifiers: Modifiers::NONE,
    };
    window.harness.input_mut().events.push(press);
    window.harness.step();
    window.is_at(12).shows("69 units");
}

#[test]
fn an_idle_window_asks_for_no_frames() {
    let mut window = Window::with_sample("tour.266");
    window.select(130, 130);
    for key in [Key::Num1, Key::Num2, Key::Num3, Key::Num4, Key::Num5, Key::Num6, Key::Num7, Key::Num8] {
        window.command(key).harness.run_steps(3);
        assert!(!window.harness.ctx.has_requested_repaint(), "{key:?}");
    }
}

#[test]
fn go_to_takes_a_number_in_either_order_or_a_poc() {
    let mut window = Window::with_sample("tour.266");
    window.go_to(7).is_at(7);
    window.press(Key::G).click(Role::Button, "POC").type_text("12").press(Key::Enter).is_at(10);
    window.press(Key::G).type_text("17").shows("There is no such picture").press(Key::Enter).is_at(10);
}

#[test]
fn a_click_on_the_filmstrip_goes_to_that_picture() {
    let mut window = Window::with_sample("tour.266");
    let strip = window.rect_of("Filmstrip");
    window.click_at(strip.lerp_inside(vec2(4.5 / 17.0, 0.3))).is_at(3);
}

#[test]
fn playing_shows_every_picture_and_stops_at_the_end() {
    let mut window = Window::with_sample("chroma422.266");
    window.press(Key::Home).harness.key_press(Key::Space);
    let mut seen = std::collections::HashSet::<_>::from_iter(window.names(Role::Image));
    while seen.len() < 2 || window.harness.state().is_busy() {
        window.harness.step();
        seen.extend(window.names(Role::Image));
    }
    assert_eq!(seen.len(), 9, "{seen:?}");
    window.shows("(POC 8,");
}

#[test]
fn block_keys_walk_in_decoding_order_across_pictures() {
    let mut window = Window::with_sample("tour.266");
    window.press(Key::ArrowDown).has_selected("32×32 at (0, 0)").press(Key::ArrowDown).has_selected("32×32 at (32, 0)");
    window.press(Key::PageDown).shows(" at (64, 0)").press(Key::PageUp).has_selected("32×32 at (0, 0)");
    window.press(Key::ArrowUp).is_at(1).has_selected("4×16 at (412, 224)");
    window.press(Key::ArrowDown).is_at(2).has_selected("32×32 at (0, 0)");
}

#[test]
fn the_selected_block_is_kept_in_view() {
    let mut window = Window::with_sample("tour.266");
    window.press(Key::ArrowDown).press(Key::Z);
    let canvas = window.find(Role::Canvas, "Canvas").rect();
    assert!(!canvas.contains(window.place_of(413, 230)));
    window.press(Key::ArrowUp);
    assert!(canvas.contains(window.place_of(413, 230)));
}

#[test]
fn the_wheel_zooms_at_the_pointer_a_drag_pans_and_f_fits() {
    let mut window = Window::with_sample("tour.266");
    let fitted = window.image();
    let pointer = window.place_of(300, 100);
    window.harness.hover_at(pointer);
    let unit = egui::MouseWheelUnit::Point;
    let phase = egui::TouchPhase::Move;
    window.harness.event(Event::MouseWheel {
        unit,
        delta: vec2(0.0, 300.0),
        modifiers: Modifiers::NONE,
        phase,
        source: egui::MouseWheelSource::Wheel,
    });
    window.settle().shows("(300, 100)");
    assert!(window.image().width() > 3.0 * fitted.width());

    let before = window.image();
    window.harness.drag_at(pointer);
    window.harness.hover_at(pointer + vec2(40.0, -30.0));
    window.harness.drop_at(pointer + vec2(40.0, -30.0));
    assert_eq!(window.settle().image().min - before.min, vec2(40.0, -30.0));
    assert_eq!(window.press(Key::F).image(), fitted);
    assert_eq!(window.press(Key::A).image().size(), vec2(416.0, 240.0));
}

#[test]
fn help_lists_the_keys_and_works_on_the_start_page() {
    Window::new().press(Key::F1).shows("Most expensive block").shows("Ctrl+E").press(Key::Escape).lacks("Ctrl+E");
}

#[test]
fn a_skipped_leading_picture_is_explained_and_walked_over() {
    let (_folder, path) = crate::checks::file_with("open-gop.265", include_bytes!("../data/starts-at-cra.265"));
    let mut window = Window::new();
    window.drop_file(&path).press(Key::O).press(Key::ArrowRight).shows("Picture 1 is a leading picture");
    assert!(window.names(Role::Image).is_empty());
    window.press(Key::ArrowUp).is_at(0).press(Key::ArrowDown).is_at(4);
}

#[test]
fn after_a_jump_the_old_picture_says_that_it_is_old() {
    let mut window = Window::with_sample("tour.266");
    // A picture that is no neighbour cannot be ready in the frame of the key press.
    let modifiers = egui::Modifiers::NONE;
    let press = egui::Event::Key { key: Key::Home, physical_key: None, pressed: true, repeat: false, modifiers };
    window.harness.input_mut().events.push(press);
    window.harness.step();
    window.shows("Picture 0 (POC").shows("Still showing picture 2; decoding 0");
    window.settle().is_at(0).lacks("Still showing");
}

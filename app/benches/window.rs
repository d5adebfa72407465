//! The CPU time of the window's UI thread, with no display.
//!
//! `cargo bench --bench window -- FILE` shows the file with the overlays `cu`, `mv` and `intra`.
//! A frame is all of egui's work up to the triangles; handing those to the graphics card is left out.

use std::path::PathBuf;
use std::time::Duration;

use blockscope::window::{App, Desktop};
use clap::Parser;
use cpu_time::ThreadTime;
use egui::{Context, Event, Key, Modifiers, PointerButton, Pos2, RawInput, Rect, Vec2, pos2, vec2};

const FRAME: Duration = Duration::from_micros(16_667);

#[derive(Parser)]
struct Args {
    file: PathBuf,
    /// Cargo passes this.
    #[arg(long, hide = true)]
    bench: bool,
}

struct Window {
    ctx: Context,
    app: App,
    size: Vec2,
    pixels_per_point: f32,
}

impl Window {
    /// Returns the frame's CPU time, and leaves the background the rest of a frame at 60 Hz.
    fn frame(&mut self, events: Vec<Event>) -> Duration {
        let mut input =
            RawInput { events, screen_rect: Some(Rect::from_min_size(Pos2::ZERO, self.size)), ..RawInput::default() };
        input.viewports.entry(input.viewport_id).or_default().native_pixels_per_point = Some(self.pixels_per_point);
        let start = ThreadTime::now();
        let mut output = self.ctx.run_ui(input, |ui| self.app.show(ui));
        std::hint::black_box(self.ctx.tessellate(output.shapes, output.pixels_per_point));
        output.textures_delta.clear();
        let time = start.elapsed();
        std::thread::sleep(FRAME.saturating_sub(time));
        time
    }

    fn settle(&mut self) {
        let mut calm = 0;
        while calm < 3 {
            self.frame(Vec::new());
            calm = if self.app.is_busy() { 0 } else { calm + 1 };
        }
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) -> Duration {
        let event = |pressed| Event::Key { key, physical_key: None, pressed, repeat: false, modifiers };
        let time = self.frame(vec![event(true), event(false)]);
        self.settle();
        time
    }

    /// Drags the picture round a circle for two seconds.
    fn pan(&mut self) -> Vec<Duration> {
        let along =
            |step: u8| pos2(self.size.x / 2.0, self.size.y / 2.0) + Vec2::angled(f32::from(step) * 0.05) * 200.0;
        let path: Vec<_> = (0..=120).map(along).collect();
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        self.frame(vec![Event::PointerMoved(path[0])]);
        self.frame(vec![button(path[0], true)]);
        let times = path.iter().map(|&pos| self.frame(vec![Event::PointerMoved(pos)])).collect();
        self.frame(vec![button(path[120], false)]);
        self.settle();
        times
    }
}

fn summary(mut times: Vec<Duration>) -> String {
    times.sort();
    let millis = |at: usize| times[at].as_secs_f64() * 1000.0;
    format!("{:.1} ({:.1})", millis(times.len() / 2), millis(times.len() - 1))
}

fn main() {
    let Args { file, .. } = Args::parse();
    println!("Milliseconds a frame: the median (and the slowest).\n");
    println!(
        "| Window | Panning, fitted | Panning, zoomed 2× | Zoomed 4× | Zoomed 16× | Panning an inter picture | A step |"
    );
    println!("|---|---|---|---|---|---|---|");
    for (size, pixels_per_point) in [(vec2(1280.0, 720.0), 1.0), (vec2(1920.0, 1080.0), 2.0)] {
        let ctx = Context::default();
        let mut window = Window { app: App::new(&ctx, Desktop::default()), ctx, size, pixels_per_point };
        window.app.open(file.clone(), Default::default());
        window.settle();
        // The other two overlays are on by default.
        window.press(Modifiers::ALT, Key::Num5);
        let mut cells = Vec::new();
        for half_steps in [0, 2, 2, 4] {
            (0..half_steps).for_each(|_| _ = window.press(Modifiers::NONE, Key::Plus));
            cells.push(summary(window.pan()));
        }
        window.press(Modifiers::NONE, Key::F);
        let steps = (0..8).map(|_| window.press(Modifiers::NONE, Key::ArrowRight)).collect();
        cells.extend([summary(window.pan()), summary(steps)]);
        println!("| {}×{} at {pixels_per_point}× | {} |", size.x, size.y, cells.join(" | "));
    }
}

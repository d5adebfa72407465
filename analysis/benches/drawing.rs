//! The time to make a picture's overlays and its RGB image.
//!
//! `cargo bench --bench drawing -- FILE PICTURE...`

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use blockscope_analysis::Stream;
use blockscope_analysis::draw::{Area, Layers, OVERLAYS, Overlay, Samples, Scene, Viewport};
use blockscope_core::decode::TraceRequest;

/// The pixels of the view.
const VIEW: (f32, f32) = (1600.0, 900.0);

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let Some((file, pictures)) = arguments.split_first() else {
        println!("usage: cargo bench --bench drawing -- FILE PICTURE...");
        return Ok(());
    };
    let pictures: Vec<u32> = pictures.iter().map(|picture| picture.parse()).collect::<Result<_, _>>()?;
    let stream = Stream::opener().path(file)?;
    let index = stream.index_all();
    for picture in stream.decode(pictures, &TraceRequest { edges: true, ..TraceRequest::picture_level() }) {
        let coded = &index.pictures[picture.id as usize];
        let scaling = coded.scaling_lists();
        let scene = Scene::of(coded.header(), &picture, scaling.as_ref());
        let (rgb, _) = best_time(|| Samples::Colour(&picture.frame, coded.info.sequence.colour).to_rgba().len());
        println!("\nPicture {}: {} coding units, to RGB in {rgb:.1} ms\n", picture.id, scene.trace.units.len());
        println!("| Overlays | Fitted | Shapes | Zoom 2 | Shapes |\n|---|---|---|---|---|");
        let together = ["cu", "mv", "intra"].into_iter().filter_map(Overlay::named).collect();
        OVERLAYS.iter().map(|&overlay| vec![overlay]).chain([together]).for_each(|overlays| measure(&scene, overlays));
    }
    Ok(())
}

fn measure(scene: &Scene, overlays: Vec<&'static Overlay>) {
    let names: Vec<_> = overlays.iter().map(|overlay| overlay.name).collect();
    let layers = Layers { overlays, ..Layers::default() };
    let picture = Area::from(scene.info.format.bounds());
    let cells = [(VIEW.0 / picture.w).min(VIEW.1 / picture.h), 2.0].map(|zoom| {
        let viewport = Viewport { area: Area::around(picture.centre(), VIEW.0 / zoom, VIEW.1 / zoom), zoom };
        let (time, shapes) = best_time(|| layers.draw(scene, viewport).shapes.len());
        format!("{time:.2} ms | {shapes}")
    });
    println!("| {} | {} |", names.join(", "), cells.join(" | "));
}

/// The shortest of twenty runs in milliseconds, and the result.
fn best_time(run: impl Fn() -> usize) -> (f64, usize) {
    let timed = |_| {
        let start = Instant::now();
        let result = black_box(run());
        (start.elapsed(), result)
    };
    let (time, result) = (0..20).map(timed).min().unwrap_or_default();
    (time.as_secs_f64() * 1000.0, result)
}

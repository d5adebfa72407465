//! The window. Panels read a [`document::Document`] and emit [`command::Command`]s; all else that takes
//! time runs as a [`job::Job`].

mod app;
mod canvas;
mod command;
mod command_line;
mod dialogs;
mod document;
mod export;
#[doc(hidden)]
pub mod internal;
mod job;
mod keys;
mod offers;
mod paint;
mod panels;
mod peaks;
mod quoting;
mod report;
mod settings;
mod sizing;
mod terms;
mod text;
mod theme;
mod tours;
mod view;
mod widgets;
mod workspace;
mod zoom;

use std::path::PathBuf;

pub use app::{App, Desktop};
use blockscope_analysis::OpenOptions;
use eframe::egui_wgpu::WgpuSetup;
use eframe::wgpu::Backends;
use settings::Settings;
pub use terms::Start;

/// Opens the window and returns when it is closed. An error is one line for the user.
pub fn run(file: Option<PathBuf>, options: OpenOptions) -> Result<(), String> {
    run_at(file, options, Start::default())
}

/// Like [`run`], at a place in the file.
pub fn run_at(file: Option<PathBuf>, options: OpenOptions, start: Start) -> Result<(), String> {
    let attempt = |backends| {
        let file = file.clone();
        let start = start.clone();
        let desktop = Desktop { settings: Settings::default_path(), file_dialogs: true };
        let settings = desktop.settings.as_deref().map(Settings::load).unwrap_or_default();
        let create = move |context: &eframe::CreationContext| {
            let mut app = App::new(&context.egui_ctx, desktop);
            if let Some(file) = file {
                app.open_at(file, options, start);
            }
            Ok(Box::new(app) as Box<dyn eframe::App>)
        };
        eframe::run_native("Blockscope", native_options(&settings, backends), Box::new(create))
    };
    // wgpu takes OpenGL by itself when there is no other adapter, but not when another one is broken.
    let result = match attempt(None) {
        Err(eframe::Error::Wgpu(_)) => attempt(Some(Backends::GL)),
        result => result,
    };
    result.map_err(|error| explain(&error))
}

fn native_options(settings: &Settings, backends: Option<Backends>) -> eframe::NativeOptions {
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("blockscope")
        .with_icon(eframe::icon_data::from_png_bytes(blockscope_assets::ICON).unwrap_or_default())
        .with_inner_size(settings.sizes.window)
        .with_maximized(settings.maximized)
        .with_min_inner_size([960.0, 560.0]);
    // Dithering would alter the samples on screen.
    let mut options = eframe::NativeOptions { viewport, dithering: false, ..Default::default() };
    if let (Some(backends), WgpuSetup::CreateNew(setup)) = (backends, &mut options.wgpu_options.wgpu_setup) {
        setup.instance_descriptor.backends = backends;
    }
    options
}

fn explain(error: &eframe::Error) -> String {
    let cause = match error {
        eframe::Error::Wgpu(_) => "no graphics adapter works (tried Vulkan, Metal, Direct3D 12 and OpenGL)".to_owned(),
        eframe::Error::WinitEventLoop(_) => "there is no display".to_owned(),
        other => other.to_string(),
    };
    format!("cannot open the window: {cause}. The subcommands work without one: see `blockscope --help`")
}

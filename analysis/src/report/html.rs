//! The page itself. All text passes through here, and so stays text.

use std::fmt::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use image::RgbaImage;

use crate::draw::export::svg::Escaped;
use crate::draw::export::{self, Page, svg};
use crate::draw::{Area, Figure, Theme};

/// Nothing is fetched and nothing runs, whatever a file has smuggled in.
const POLICY: &str = "default-src 'none'; img-src data:; font-src data:; style-src 'unsafe-inline'";

#[derive(Default)]
pub(super) struct Html(String);

/// An image over its caption.
pub(super) struct View {
    pub(super) image: RgbaImage,
    pub(super) caption: String,
    /// In shares of the image.
    pub(super) outline: Option<Area>,
    /// Its single samples are to be seen.
    pub(super) is_near: bool,
}

impl Html {
    fn element(&mut self, tag: &'static str, class: &'static str, text: &str) {
        let class = if class.is_empty() { String::new() } else { format!(" class=\"{class}\"") };
        _ = writeln!(self.0, "<{tag}{class}>{}</{tag}>", Escaped(text));
    }

    pub(super) fn section(&mut self, title: &str) {
        self.element("h2", "", title);
    }

    pub(super) fn heading(&mut self, title: &str) {
        self.element("h3", "", title);
    }

    pub(super) fn verdict(&mut self, text: &str) {
        self.element("p", "verdict", text);
    }

    pub(super) fn say(&mut self, text: &str) {
        self.element("p", "", text);
    }

    pub(super) fn note(&mut self, text: &str) {
        self.element("p", "note", text);
    }

    /// The user's own words.
    pub(super) fn quote(&mut self, text: &str) {
        let lines: Vec<_> = text.lines().map(|line| Escaped(line).to_string()).collect();
        _ = writeln!(self.0, "<p class=\"quote\">{}</p>", lines.join("\n"));
    }

    /// Without rows there is no table, and without a heading no first line.
    pub(super) fn table(&mut self, heading: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<String>>) {
        self.table_of("words", heading, rows);
    }

    /// With all columns but the first set to the right.
    pub(super) fn figures(&mut self, heading: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<String>>) {
        self.table_of("figures", heading, rows);
    }

    fn table_of(
        &mut self,
        class: &'static str,
        heading: &[impl AsRef<str>],
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let line =
            |cells: Vec<String>| cells.iter().map(|cell| format!("<td>{}</td>", Escaped(cell))).collect::<String>();
        let rows: String = rows.into_iter().map(|cells| format!("<tr>{}</tr>\n", line(cells))).collect();
        let heading: String = heading.iter().map(|cell| format!("<th>{}</th>", Escaped(cell.as_ref()))).collect();
        if !rows.is_empty() {
            _ = writeln!(self.0, "<table class=\"{class}\"><thead><tr>{heading}</tr></thead>\n{rows}</table>");
        }
    }

    pub(super) fn chart(&mut self, figure: Figure) {
        let svg = svg::inline(&Page::of_figures(&[figure], Theme::Light)).unwrap_or_default();
        _ = writeln!(self.0, "<div class=\"chart\">{svg}</div>");
    }

    /// What `fill` adds stays on one printed page.
    pub(super) fn place(&mut self, fill: impl FnOnce(&mut Self)) {
        self.0 += "<div class=\"place\">\n";
        fill(self);
        self.0 += "</div>\n";
    }

    /// In one row.
    pub(super) fn views(&mut self, views: &[View]) {
        self.0 += "<div class=\"views\">\n";
        for View { image, caption, outline, is_near } in views {
            let png = STANDARD.encode(export::encode_png(image).unwrap_or_default());
            let outline = outline.map(|Area { x, y, w, h }| {
                let [x, y, w, h] = [x, y, w, h].map(|share| 100.0 * share);
                format!("<i style=\"left:{x:.2}%;top:{y:.2}%;width:{w:.2}%;height:{h:.2}%\"></i>")
            });
            let class = if *is_near { "near" } else { "whole" };
            _ = writeln!(
                self.0,
                "<figure class=\"{class}\"><div><img alt=\"\" src=\"data:image/png;base64,{png}\">{}</div><figcaption>{}</figcaption></figure>",
                outline.unwrap_or_default(),
                Escaped(caption)
            );
        }
        self.0 += "</div>\n";
    }

    pub(super) fn append(&mut self, other: Self) {
        self.0 += &other.0;
    }

    pub(super) fn finish(self, title: &str) -> String {
        let (title, style, fonts) =
            (Escaped(title), include_str!("style.css"), [false, true].map(svg::font_face).concat());
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
             <meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>{title}</title>\n<style>\n{style}{fonts}</style></head>\n<body>\n<h1>{title}</h1>\n{}</body></html>\n",
            self.0
        )
    }
}

//! Writes a page as SVG: the picture as an embedded PNG, shapes as shapes and text as text.

use std::fmt::{self, Display, Write};
use std::io;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::page::Inset;
use super::{Page, png};
use crate::draw::font::BASELINE;
use crate::draw::{Align, Area, Colour, Shape};

type Failure = Box<dyn std::error::Error + Send + Sync>;

pub(super) fn write(page: &Page) -> io::Result<String> {
    let mut svg = String::new();
    document(&mut svg, page).map_err(io::Error::other)?;
    Ok(svg)
}

/// For an HTML page, which has the fonts.
pub(crate) fn inline(page: &Page) -> io::Result<String> {
    let mut svg = format!(r#"<svg viewBox="0 0 {} {}">"#, page.width, page.height);
    contents(&mut svg, page).map_err(io::Error::other)?;
    Ok(svg + "</svg>")
}

pub(crate) fn font_face(bold: bool) -> String {
    let (weight, font) = if bold { (600, blockscope_assets::FONT_BOLD) } else { (400, blockscope_assets::FONT) };
    format!(
        "@font-face{{font-family:Inter;font-weight:{weight};src:url(data:font/otf;base64,{})}}",
        STANDARD.encode(font)
    )
}

fn document(svg: &mut String, page: &Page) -> Result<(), Failure> {
    let Page { width, height, .. } = *page;
    writeln!(svg, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    write!(svg, r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" "#)?;
    writeln!(
        svg,
        r#"width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="Inter, Helvetica, Arial, Liberation Sans, sans-serif">"#
    )?;
    contents(svg, page)?;
    // Last, so that the file reads well. A viewer that ignores it falls back to its own sans-serif.
    for bold in [false, true].into_iter().filter(|&bold| has_text(page, bold)) {
        writeln!(svg, "<style>{}</style>", font_face(bold))?;
    }
    Ok(writeln!(svg, "</svg>")?)
}

fn contents(svg: &mut String, page: &Page) -> Result<(), Failure> {
    let Page { width, height, .. } = *page;
    shape(svg, &Shape::Fill { area: Area::new(0.0, 0.0, width, height), colour: page.background })?;
    if let Some((picture, area)) = &page.picture {
        write!(svg, r#"<image {} preserveAspectRatio="none" image-rendering="optimizeSpeed" "#, Place(*area))?;
        writeln!(
            svg,
            r#"style="image-rendering:pixelated" xlink:href="data:image/png;base64,{}"/>"#,
            STANDARD.encode(png::encode(picture)?)
        )?;
    }
    for Inset { page, at, window } in &page.insets {
        // An inner `svg` hides what lies outside it.
        let [x, y, w, h] = [window.x - at.x, window.y - at.y, window.w, window.h].map(n);
        writeln!(svg, r#"<svg {} viewBox="{x} {y} {w} {h}">"#, Place(*window))?;
        contents(svg, page)?;
        writeln!(svg, "</svg>")?;
    }
    page.shapes.iter().try_for_each(|each| shape(svg, each))?;
    Ok(())
}

fn has_text(page: &Page, bold: bool) -> bool {
    page.shapes.iter().any(|shape| matches!(shape, Shape::Text(text) if text.bold == bold))
        || page.insets.iter().any(|inset| has_text(&inset.page, bold))
}

fn shape(svg: &mut String, shape: &Shape) -> fmt::Result {
    const CRISP: &str = r#" shape-rendering="crispEdges""#;
    match *shape {
        Shape::Fill { area, colour } => writeln!(svg, "<rect {} {}{CRISP}/>", Place(area), Ink("fill", colour)),
        Shape::Outline { area, width, colour } => {
            writeln!(
                svg,
                r#"<rect {} fill="none" {} stroke-width="{}"{CRISP}/>"#,
                Place(area),
                Ink("stroke", colour),
                n(width)
            )
        }
        Shape::Line { from, to, width, colour } => {
            let crisp = if from.x == to.x || from.y == to.y { CRISP } else { "" };
            let [x1, y1, x2, y2, width] = [from.x, from.y, to.x, to.y, width].map(n);
            writeln!(svg, r#"<path d="M{x1} {y1}L{x2} {y2}" {} stroke-width="{width}"{crisp}/>"#, Ink("stroke", colour))
        }
        Shape::Triangle { corners, colour } => {
            let [a, b, c] = corners.map(|corner| format!("{} {}", n(corner.x), n(corner.y)));
            writeln!(svg, r#"<path d="M{a}L{b}L{c}Z" {}/>"#, Ink("fill", colour))
        }
        Shape::Disc { centre, radius, colour } => {
            writeln!(
                svg,
                r#"<circle cx="{}" cy="{}" r="{}" {}/>"#,
                n(centre.x),
                n(centre.y),
                n(radius),
                Ink("fill", colour)
            )
        }
        Shape::Text(ref text) => {
            let anchor = match text.align {
                Align::Left => "",
                Align::Centre => r#" text-anchor="middle""#,
                Align::Right => r#" text-anchor="end""#,
            };
            let weight = if text.bold { r#" font-weight="600""# } else { "" };
            let [x, y, size] = [text.at.x, text.at.y + BASELINE * text.size, text.size].map(n);
            let ink = Ink("fill", text.colour);
            let text = Escaped(&text.text);
            writeln!(svg, r#"<text x="{x}" y="{y}" font-size="{size}" {ink}{anchor}{weight}>{text}</text>"#)
        }
    }
}

/// A number to a hundredth of a pixel.
fn n(value: f32) -> f32 {
    (value * 100.0).round() / 100.0
}

struct Place(Area);

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Area { x, y, w, h } = self.0;
        write!(f, r#"x="{}" y="{}" width="{}" height="{}""#, n(x), n(y), n(w.max(0.0)), n(h.max(0.0)))
    }
}

/// A `fill` or `stroke` with its opacity.
struct Ink(&'static str, Colour);

impl Display for Ink {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(property, Colour { r, g, b, a }) = *self;
        write!(f, r##"{property}="#{r:02x}{g:02x}{b:02x}""##)?;
        if a < 255 { write!(f, r#" {property}-opacity="{}""#, n(f32::from(a) / 255.0)) } else { Ok(()) }
    }
}

/// Text that stays text, even a file name with markup or with characters that XML forbids.
pub(crate) struct Escaped<'a>(pub(crate) &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '&' => f.write_str("&amp;"),
            '\0'..='\x1f' | '\u{fffe}' | '\u{ffff}' => f.write_char(char::REPLACEMENT_CHARACTER),
            _ => f.write_char(c),
        })
    }
}

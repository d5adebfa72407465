//! The built-in font, which the window uses too, so that text measures the same everywhere.

use std::sync::LazyLock;

use skrifa::instance::{LocationRef, Size};
use skrifa::{FontRef, GlyphId, MetadataProvider};

use super::{Align, Colour, Pos, Shape, Text};

/// From the middle of a line down to its baseline, in ems.
pub(crate) const BASELINE: f32 = 0.364;

pub(crate) struct Face {
    pub(crate) font: FontRef<'static>,
    /// Overlays measure and draw thousands of short numbers for each view.
    ascii_glyphs: [GlyphId; 128],
    /// In ems.
    ascii_advances: [f32; 128],
}

impl Face {
    pub(crate) fn get(bold: bool) -> &'static Self {
        static FACES: LazyLock<[Face; 2]> =
            LazyLock::new(|| [blockscope_assets::FONT, blockscope_assets::FONT_BOLD].map(Face::new));
        &FACES[usize::from(bold)]
    }

    fn new(bytes: &'static [u8]) -> Self {
        let font = FontRef::new(bytes).expect("the built-in font is valid");
        let mut face = Self { font, ascii_glyphs: [GlyphId::NOTDEF; 128], ascii_advances: [0.0; 128] };
        face.ascii_glyphs = std::array::from_fn(|code| face.look_up_glyph(char::from(code as u8)));
        face.ascii_advances = std::array::from_fn(|code| face.look_up_advance(char::from(code as u8)));
        face
    }

    pub(crate) fn glyph(&self, c: char) -> GlyphId {
        self.ascii_glyphs.get(c as usize).copied().unwrap_or_else(|| self.look_up_glyph(c))
    }

    /// A box stands for a character that the font lacks. System fonts would make exports differ by machine.
    fn look_up_glyph(&self, c: char) -> GlyphId {
        let charmap = self.font.charmap();
        charmap.map(c).or_else(|| charmap.map('□')).unwrap_or(GlyphId::NOTDEF)
    }

    /// In ems.
    pub(crate) fn advance(&self, c: char) -> f32 {
        self.ascii_advances.get(c as usize).copied().unwrap_or_else(|| self.look_up_advance(c))
    }

    fn look_up_advance(&self, c: char) -> f32 {
        let metrics = self.font.glyph_metrics(Size::unscaled(), LocationRef::default());
        let units_per_em = self.font.metrics(Size::unscaled(), LocationRef::default()).units_per_em;
        metrics.advance_width(self.glyph(c)).unwrap_or(0.0) / f32::from(units_per_em)
    }
}

/// How a line of text is set.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Style {
    pub(crate) size: f32,
    bold: bool,
    colour: Colour,
    align: Align,
}

impl Style {
    pub(crate) const fn new(size: f32, colour: Colour) -> Self {
        Self { size, bold: false, colour, align: Align::Left }
    }

    pub(crate) const fn bold(self) -> Self {
        Self { bold: true, ..self }
    }

    pub(crate) const fn centred(self) -> Self {
        Self { align: Align::Centre, ..self }
    }

    pub(crate) const fn right(self) -> Self {
        Self { align: Align::Right, ..self }
    }

    pub(crate) fn line_height(self) -> f32 {
        (self.size * 1.35).round()
    }

    pub(crate) fn width(self, text: &str) -> f32 {
        let face = Face::get(self.bold);
        text.chars().map(|c| face.advance(c)).sum::<f32>() * self.size
    }

    pub(crate) fn at(self, at: Pos, text: impl Into<String>) -> Shape {
        let Self { size, bold, colour, align } = self;
        Shape::Text(Box::new(Text { at, align, text: text.into(), size, bold, colour }))
    }

    /// Breaks text at spaces into lines no wider than `width`, where its words allow.
    pub(crate) fn wrap(self, text: &str, width: f32) -> Vec<String> {
        let mut lines: Vec<String> = Vec::new();
        // Not inside a pair of numbers.
        let mut in_pair = false;
        let words = text.split(|c: char| {
            in_pair = c == '(' || in_pair && (c.is_ascii_digit() || "−., ".contains(c));
            c == ' ' && !in_pair
        });
        for word in words.filter(|word| !word.is_empty()) {
            match lines.last_mut() {
                Some(line) if self.width(line) + self.width(" ") + self.width(word) <= width => {
                    line.push(' ');
                    line.push_str(word);
                }
                _ => lines.push(word.to_owned()),
            }
        }
        lines
    }
}

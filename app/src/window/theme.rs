//! Design tokens: every colour, size and typeface of the window's own chrome.
//!
//! The colours of overlays, diagrams and charts come from the analysis crate's palette.

use std::sync::Arc;

use blockscope_analysis::draw;
use egui::{
    Color32, Context, CornerRadius, FontData, FontDefinitions, FontFamily, FontId, Frame, Margin, Shadow, Stroke,
    Style, TextStyle, Theme, Ui, vec2,
};

pub(super) const GAP: f32 = 8.0;
pub(super) const RADIUS: u8 = 5;
pub(super) const CONTROL_HEIGHT: f32 = 22.0;
pub(super) const ROW_HEIGHT: f32 = 19.0;
pub(super) const SMALL_TEXT: f32 = 11.0;
pub(super) const BODY_TEXT: f32 = 12.5;
pub(super) const HEADING_TEXT: f32 = 15.0;
pub(super) const TITLE_TEXT: f32 = 30.0;

pub(super) struct Tokens {
    /// Behind the picture.
    pub canvas: Color32,
    pub panel: Color32,
    /// Cards, menus and dialogs.
    pub raised: Color32,
    /// Text fields and plots.
    pub sunken: Color32,
    pub control: Color32,
    pub hovered: Color32,
    pub border: Color32,
    pub strong: Color32,
    pub text: Color32,
    pub weak: Color32,
    pub accent: Color32,
    /// Behind selected text and rows.
    pub selected: Color32,
    pub good: Color32,
    pub warning: Color32,
    pub error: Color32,
}

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

const DARK: Tokens = Tokens {
    canvas: rgb(0x0e1013),
    panel: rgb(0x1b1d21),
    raised: rgb(0x24272d),
    sunken: rgb(0x121418),
    control: rgb(0x30353e),
    hovered: rgb(0x3d4450),
    border: rgb(0x30353e),
    strong: rgb(0xf4f6f9),
    text: rgb(0xd0d5dd),
    weak: rgb(0x939ba8),
    accent: rgb(0x6cbcf5),
    selected: rgb(0x21456a),
    good: rgb(0x4fd0a3),
    warning: rgb(0xf3bb4e),
    error: rgb(0xff8466),
};

const LIGHT: Tokens = Tokens {
    canvas: rgb(0xdcdfe4),
    panel: rgb(0xfbfcfd),
    raised: rgb(0xffffff),
    sunken: rgb(0xf0f2f5),
    control: rgb(0xe0e4ea),
    hovered: rgb(0xd0d6df),
    border: rgb(0xd3d7de),
    strong: rgb(0x0d1117),
    text: rgb(0x272d37),
    weak: rgb(0x5d6674),
    accent: rgb(0x0a62ae),
    selected: rgb(0xcde4fa),
    good: rgb(0x007552),
    warning: rgb(0x8f5c00),
    error: rgb(0xb93409),
};

pub(super) fn tokens(ui: &Ui) -> &'static Tokens {
    if ui.visuals().dark_mode { &DARK } else { &LIGHT }
}

/// The theme that diagrams are to be drawn in.
pub(super) fn figures(ctx: &Context) -> draw::Theme {
    if ctx.theme() == Theme::Dark { draw::Theme::Dark } else { draw::Theme::Light }
}

pub(super) fn regular(size: f32) -> FontId {
    FontId::proportional(size)
}

pub(super) fn bold(size: f32) -> FontId {
    FontId::new(size, bold_family())
}

pub(super) fn monospace() -> FontId {
    FontId::monospace(SMALL_TEXT + 0.5)
}

fn bold_family() -> FontFamily {
    FontFamily::Name("bold".into())
}

pub(super) fn panel_frame(ui: &Ui, horizontal: i8, vertical: i8) -> Frame {
    Frame::new().fill(tokens(ui).panel).inner_margin(Margin::symmetric(horizontal, vertical))
}

/// A box that floats over the picture or stands out from a panel.
pub(super) fn card_frame(ui: &Ui) -> Frame {
    let tokens = tokens(ui);
    Frame::new().fill(tokens.raised).stroke(Stroke::new(1.0, tokens.border)).corner_radius(RADIUS + 1).inner_margin(GAP)
}

/// Takes effect with the next frame.
pub(super) fn install(ctx: &Context) {
    ctx.set_fonts(fonts());
    ctx.style_mut_of(Theme::Dark, |style| apply(&DARK, style));
    ctx.style_mut_of(Theme::Light, |style| apply(&LIGHT, style));
}

/// Scripts that these fonts lack come from the system's, which eframe looks up on demand.
fn fonts() -> FontDefinitions {
    let mut fonts = FontDefinitions::default();
    let fallbacks = fonts.families[&FontFamily::Proportional].clone();
    let faces = [
        ("Inter", blockscope_assets::FONT, FontFamily::Proportional),
        ("Inter SemiBold", blockscope_assets::FONT_BOLD, bold_family()),
    ];
    for (name, bytes, family) in faces {
        fonts.font_data.insert(name.into(), Arc::new(FontData::from_static(bytes)));
        fonts.families.insert(family, [name.into()].into_iter().chain(fallbacks.clone()).collect());
    }
    fonts
}

fn apply(tokens: &Tokens, style: &mut Style) {
    style.text_styles = [
        (TextStyle::Small, regular(SMALL_TEXT)),
        (TextStyle::Body, regular(BODY_TEXT)),
        (TextStyle::Button, regular(BODY_TEXT)),
        (TextStyle::Heading, bold(HEADING_TEXT)),
        (TextStyle::Monospace, monospace()),
    ]
    .into();
    style.interaction.selectable_labels = false;
    style.interaction.tooltip_delay = 0.35;

    let spacing = &mut style.spacing;
    spacing.item_spacing = vec2(GAP, 4.0);
    spacing.button_padding = vec2(GAP, 3.0);
    spacing.interact_size = vec2(36.0, CONTROL_HEIGHT);
    spacing.window_margin = Margin::same(16);
    spacing.tooltip_width = 360.0;
    spacing.combo_height = 420.0;
    spacing.scroll.floating_allocated_width = 8.0;
    spacing.scroll.bar_width = 8.0;
    spacing.scroll.floating_width = 3.0;
    spacing.scroll.dormant_handle_opacity = 0.35;
    apply_colours(tokens, &mut style.visuals);
}

fn apply_colours(tokens: &Tokens, visuals: &mut egui::Visuals) {
    visuals.panel_fill = tokens.panel;
    visuals.window_fill = tokens.raised;
    visuals.window_stroke = Stroke::new(1.0, tokens.border);
    visuals.extreme_bg_color = tokens.sunken;
    visuals.faint_bg_color = tokens.control.gamma_multiply(0.35);
    visuals.weak_text_color = Some(tokens.weak);
    visuals.hyperlink_color = tokens.accent;
    visuals.warn_fg_color = tokens.warning;
    visuals.error_fg_color = tokens.error;
    visuals.selection.bg_fill = tokens.selected;
    visuals.selection.stroke = Stroke::new(1.0, tokens.strong);
    visuals.popup_shadow = Shadow { offset: [0, 4], blur: 14, spread: 0, color: Color32::from_black_alpha(60) };
    visuals.window_shadow = visuals.popup_shadow;
    visuals.slider_trailing_fill = true;
    // A blinking cursor would repaint an idle window.
    visuals.text_cursor.blink = false;

    let widgets = &mut visuals.widgets;
    let states = [
        (&mut widgets.noninteractive, tokens.panel, tokens.text),
        (&mut widgets.inactive, tokens.control, tokens.text),
        (&mut widgets.hovered, tokens.hovered, tokens.strong),
        (&mut widgets.active, tokens.selected, tokens.strong),
        (&mut widgets.open, tokens.hovered, tokens.strong),
    ];
    for (state, fill, text) in states {
        state.bg_fill = fill;
        state.weak_bg_fill = fill;
        state.bg_stroke = Stroke::NONE;
        state.fg_stroke = Stroke::new(1.3, text);
        state.corner_radius = CornerRadius::same(RADIUS - 1);
        state.expansion = 0.0;
    }
    widgets.noninteractive.bg_stroke = Stroke::new(1.0, tokens.border);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The contrast ratio of WCAG 2.
    fn contrast(a: Color32, b: Color32) -> f32 {
        let luminance = |colour: Color32| {
            let linear = egui::Rgba::from(colour);
            0.2126 * linear.r() + 0.7152 * linear.g() + 0.0722 * linear.b() + 0.05
        };
        (luminance(a) / luminance(b)).max(luminance(b) / luminance(a))
    }

    #[test]
    fn all_text_is_readable_in_both_themes() {
        for t in [DARK, LIGHT] {
            for text in [t.strong, t.text, t.weak, t.accent, t.good, t.warning, t.error] {
                for background in [t.panel, t.raised, t.sunken] {
                    assert!(contrast(text, background) >= 4.5, "{text:?} on {background:?}");
                }
            }
        }
    }
}

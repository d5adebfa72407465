//! Sample planes as an image: colour, one plane, a residual or a difference.

use blockscope_core::decode::{DecodedPicture, Stage};
use blockscope_core::model::StageId;
use blockscope_core::{ColourDescription, Component, Frame, Point, Rect};
use image::RgbaImage;

use super::canvas::Canvas;
use super::palette::{BLACK, Ramp, WHITE};
use super::{Area, Colour, Legend, Placement, Screen, Shape, Viewport, names, rgb};

/// The zoom from which each sample has room for its value.
const VALUE_ZOOM: f32 = 34.0;
const MUTED_WHITE: f32 = 0.6;

/// What lies under the overlays.
#[derive(Clone, Copy)]
pub enum Samples<'a> {
    /// All planes, converted to RGB as described.
    Colour(&'a Frame, ColourDescription),
    /// The luma alone and darkened, so that the colours of overlays are their own.
    Muted(&'a Frame),
    /// Code values from black to white.
    Plane(&'a Frame, Component),
    /// A frame of [`Stage::Residual`].
    Residual(&'a Frame, Component),
    /// The first frame less the second, where both have samples. Unequal depths count at the first one's.
    Difference(&'a Frame, &'a Frame, Component),
}

impl<'a> Samples<'a> {
    /// A frame in colour, or one of its planes. A plane that it lacks gives luma.
    pub fn of_frame(frame: &'a Frame, colour: ColourDescription, plane: Option<Component>) -> Self {
        plane.map_or(Self::Colour(frame, colour), |plane| Self::Plane(frame, plane))
    }

    /// A picture after a stage; `None` if it was not decoded with that stage.
    pub fn after(
        picture: &'a DecodedPicture,
        stage: StageId,
        colour: ColourDescription,
        plane: Option<Component>,
    ) -> Option<Self> {
        let (_, frame) = picture.stage_frames().find(|&(kept, _)| kept == stage)?;
        Some(match stage {
            StageId::RESIDUAL => Self::Residual(frame, plane.unwrap_or_default()),
            _ => Self::of_frame(frame, colour, plane),
        })
    }

    /// The change that a stage made; `None` for the prediction and the residual, which follow no picture, and for
    /// super-resolution, which follows a narrower one.
    pub fn change_by(picture: &'a DecodedPicture, stage: StageId, plane: Option<Component>) -> Option<Self> {
        let mut stages = picture.stage_frames().rev().filter(|&(kept, _)| kept != StageId::RESIDUAL);
        let (_, after) = stages.find(|(kept, _)| *kept == stage)?;
        let before = Some(stages.next()?.1).filter(|before| before.format.width == after.format.width)?;
        Some(Self::Difference(after, before, plane.unwrap_or_default()))
    }

    /// A colour picture as it should lie under overlays that [`super::Layers::mutes_picture`].
    pub fn muted_if(self, muted: bool) -> Self {
        match self {
            Self::Colour(frame, _) if muted => Self::Muted(frame),
            _ => self,
        }
    }

    pub(super) fn frame(&self) -> &'a Frame {
        let (Self::Colour(frame, _)
        | Self::Muted(frame)
        | Self::Plane(frame, _)
        | Self::Residual(frame, _)
        | Self::Difference(frame, ..)) = *self;
        frame
    }

    fn component(&self) -> Component {
        let has_chroma = |frame: &Frame| frame.format.chroma.has_chroma();
        match *self {
            Self::Plane(frame, c) | Self::Residual(frame, c) if has_chroma(frame) => c,
            Self::Difference(a, b, c) if has_chroma(a) && has_chroma(b) => c,
            _ => Component::Y,
        }
    }

    /// The number shown at a luma position (in colour, the luma), or `None` outside the picture.
    pub fn value(&self, at: Point) -> Option<i32> {
        let c = self.component();
        let sample = |frame: &Frame| {
            let (sx, sy) = frame.format.chroma.shifts(c);
            frame.format.bounds().contains(at).then(|| i32::from(frame.plane(c).at(at.x >> sx, at.y >> sy)))
        };
        match *self {
            Self::Colour(frame, _) | Self::Muted(frame) | Self::Plane(frame, _) => sample(frame),
            Self::Residual(frame, _) => Some(sample(frame)? - i32::from(Stage::RESIDUAL_ZERO)),
            Self::Difference(a, b, _) => {
                let other = (i64::from(sample(b)?) << a.format.bit_depth(c)) >> b.format.bit_depth(c);
                Some(sample(a)? - other as i32)
            }
        }
    }

    /// [`Self::value`] as text. A residual at either end of its 16 bits may be larger.
    pub fn reading(&self, at: Point) -> Option<String> {
        let value = self.value(at)?;
        let bound = match (self, value) {
            (Self::Residual(..), 32_767) => "≥",
            (Self::Residual(..), -32_768) => "≤",
            _ => "",
        };
        Some(format!("{bound}{value}"))
    }

    /// The magnitude at which the signed scale ends: a quarter of the sample range.
    fn signed_limit(&self) -> i32 {
        1 << self.frame().format.bit_depth(self.component()).saturating_sub(2)
    }

    /// The scale goes with the square root, so that a change of 1 shows beside large ones.
    fn signed_share(value: i32, limit: i32) -> f32 {
        0.5 + value.signum() as f32 * (0.05 + 0.45 * (value.abs() as f32 / limit as f32).sqrt())
    }

    fn signed_colour(value: i32, limit: i32) -> Colour {
        Ramp::Signed.at(Self::signed_share(value, limit))
    }

    pub(crate) fn to_screen(self, screen: Option<Screen>) -> RgbaImage {
        match (self, screen) {
            (Self::Colour(frame, colour), Some(screen)) => rgb::convert_for(frame, colour, screen),
            _ => self.to_rgba(),
        }
    }

    /// The whole coded picture, one pixel per luma sample.
    pub fn to_rgba(&self) -> RgbaImage {
        let frame = self.frame();
        let c = self.component();
        let limit = self.signed_limit();
        let signed = || (-limit..=limit).map(|value| Self::signed_colour(value, limit)).collect::<Vec<_>>();
        let index = |value: i32| (value.clamp(-limit, limit) + limit) as usize;
        match *self {
            Self::Colour(frame, colour) => rgb::convert(frame, colour),
            Self::Plane(..) | Self::Muted(_) => {
                let white = if matches!(self, Self::Muted(_)) { MUTED_WHITE } else { 1.0 };
                let largest = (1 << frame.format.bit_depth(c)) - 1;
                let greys: Vec<_> = (0..=largest).map(|v| Ramp::Grey.at(white * v as f32 / largest as f32)).collect();
                rgb::map_plane(frame, c, |sample| greys[usize::from(sample).min(largest)])
            }
            Self::Residual(..) => {
                let colours = signed();
                rgb::map_plane(frame, c, |sample| colours[index(i32::from(sample) - i32::from(Stage::RESIDUAL_ZERO))])
            }
            Self::Difference(..) => {
                let colours = signed();
                rgb::paint(frame, |y, row| {
                    for (x, pixel) in row.iter_mut().enumerate() {
                        let value = self.value(Point::new(x as i32, y as i32));
                        *pixel = rgb::pixel(value.map_or(BLACK, |value| colours[index(value)]));
                    }
                })
            }
        }
    }

    /// The scale of a residual or a difference.
    pub fn legend(&self) -> Option<Legend> {
        let what = match self {
            Self::Colour(..) | Self::Muted(_) | Self::Plane(..) => return None,
            Self::Residual(..) => "residual",
            Self::Difference(..) => "difference",
        };
        let limit = self.signed_limit();
        let ticks = [-limit, -limit / 8, 0, limit / 8, limit]
            .map(|value| (Self::signed_share(value, limit), names::signed(value)));
        Some(Legend::new(format!("{} {what}", self.component().name())).scale(Ramp::Signed, ticks))
    }

    /// Each visible sample's value, once the zoom leaves room for it. In colour, these are the luma's.
    pub fn values(&self, viewport: Viewport) -> Vec<Shape> {
        self.values_on(Canvas::new(viewport, Placement::default()), &[])
    }

    /// To be painted over the shapes `below`, whose texts it leaves free.
    pub(crate) fn values_on(&self, mut canvas: Canvas, below: &[Shape]) -> Vec<Shape> {
        let viewport = canvas.viewport;
        let format = self.frame().format;
        let (sx, sy) = format.chroma.shifts(self.component());
        let (w, h) = (1 << sx, 1 << sy);
        let visible = viewport.samples().intersection(format.bounds());
        let Some(visible) = visible.filter(|_| viewport.zoom * w as f32 >= VALUE_ZOOM) else {
            return Vec::new();
        };
        canvas.reserve_texts(below);
        let size = if format.bit_depth(self.component()) > 12 { 9.5 } else { 11.0 };
        for y in (visible.y & -h..visible.bottom()).step_by(h as usize) {
            for x in (visible.x & -w..visible.right()).step_by(w as usize) {
                let Some((value, text)) = self.value(Point::new(x, y)).zip(self.reading(Point::new(x, y))) else {
                    continue;
                };
                let centre = Area::from(Rect::new(x, y, w, h)).centre();
                canvas.veiled_text(centre, size, self.text_colour(value), names::number(text));
            }
        }
        canvas.into_shapes()
    }

    fn text_colour(&self, value: i32) -> Colour {
        match self {
            Self::Residual(..) | Self::Difference(..) => Self::signed_colour(value, self.signed_limit()).contrasting(),
            Self::Muted(_) => WHITE,
            _ if value > 7 << self.frame().format.bit_depth(self.component()).saturating_sub(4) => BLACK,
            _ => WHITE,
        }
    }
}

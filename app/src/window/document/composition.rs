//! What an export shows: one picture or two, arranged as on the canvas, and what each is called.

use blockscope_analysis::Stream;

use super::navigation::Side;
use super::other_file::Arrangement;
use super::render_spec::{Content, RenderSpec};
use crate::window::text;

pub(crate) struct Captioned {
    pub spec: RenderSpec,
    pub caption: String,
}

pub(crate) enum Composition {
    One(Box<Captioned>),
    SideBySide(Box<[Captioned; 2]>),
    /// With the place of the line, in the display's positions.
    Wipe(Box<[Captioned; 2]>, f32),
}

/// How the canvas is shared, whichever picture it shows.
pub(super) struct Panes {
    pub arrangement: Arrangement,
    /// The document's file, and the other one. With two layers, they are the same.
    pub names: [String; 2],
    pub source_in: Option<Side>,
    pub is_of_layers: bool,
    pub flipped_to: Side,
    pub wipe: f32,
    /// What a player would do to the picture is wanted, so what is left undone is worth saying.
    pub as_player: bool,
}

impl Panes {
    /// `other` is `None` where the other file or layer has no picture.
    pub(super) fn composition(&self, stream: &Stream, own: RenderSpec, other: Option<RenderSpec>) -> Composition {
        let [a, b] = &self.names;
        let has_both = self.arrangement.has_both();
        let is_missing = match self.arrangement {
            Arrangement::Difference => own.backdrop.content == Content::Own,
            _ => has_both && other.is_none(),
        };
        let name = match self.arrangement {
            _ if is_missing && self.is_of_layers => format!("{a} (the other layer has no picture here)"),
            _ if is_missing => format!("{a} ({b} has no picture here)"),
            Arrangement::Difference => format!("{a} minus {b}"),
            Arrangement::Alone if own.is_contrasted() => format!("{a} against {b}"),
            _ => a.clone(),
        };
        let own = self.captioned(stream, own, &name);
        let Some(other) = other.filter(|_| has_both) else { return Composition::One(own.into()) };
        let has_no_blocks = matches!(&other.backdrop.content, Content::Other(it) if it.decoded.is_none());
        let name = if has_no_blocks { format!("{b} under the blocks of {a}") } else { b.clone() };
        let mut both = [own, self.captioned(stream, other, &name)];
        match self.arrangement {
            Arrangement::Flip => {
                let [own, other] = both;
                Composition::One(if self.flipped_to == Side::Own { own } else { other }.into())
            }
            Arrangement::Wipe => {
                both.iter_mut().zip(["Left · ", "Right · "]).for_each(|(it, side)| it.caption.insert_str(0, side));
                Composition::Wipe(both.into(), self.wipe)
            }
            _ => Composition::SideBySide(both.into()),
        }
    }

    fn captioned(&self, stream: &Stream, spec: RenderSpec, name: &str) -> Captioned {
        let backdrop = &spec.backdrop;
        let picture = text::picture_among_layers(spec.traced.entry(), 1 + usize::from(self.is_of_layers));
        let is_source = matches!(backdrop.content, Content::Source(_));
        let mut parts =
            vec![if is_source { format!("The source in place of {name}") } else { name.to_owned() }, picture];
        parts.extend(backdrop.presentation.remarks());
        parts.extend(backdrop.display.steps());
        parts.extend(
            stream.display(backdrop.decoded.id()).iter().filter(|_| self.as_player).flat_map(|it| it.omissions()),
        );
        Captioned { caption: parts.join(" · "), spec }
    }
}

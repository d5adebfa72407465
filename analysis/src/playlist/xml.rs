//! A manifest's elements, with limits on their depth and number.

use quick_xml::escape::resolve_predefined_entity;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::folder::quoted;

const MAX_DEPTH: usize = 64;
const MAX_ELEMENTS: usize = 1 << 20;

/// Names are without their namespace.
#[derive(Default)]
pub(super) struct Element {
    pub(super) name: String,
    attributes: Vec<(String, String)>,
    children: Vec<Element>,
    pub(super) text: String,
}

type Failure = Box<dyn std::error::Error>;

impl Element {
    /// The document's root. An error names its line.
    pub(super) fn parse(text: &str) -> Result<Self, String> {
        let mut reader = Reader::from_str(text);
        reader.config_mut().expand_empty_elements = true;
        Self::read(&mut reader).map_err(|error| {
            let read = &text.as_bytes()[..text.len().min(reader.buffer_position() as usize)];
            let ends_of = |end: u8| read.iter().filter(|&&byte| byte == end).count();
            format!("line {}: {}", 1 + ends_of(b'\n').max(ends_of(b'\r')), quoted(&error.to_string()))
        })
    }

    fn read(reader: &mut Reader<&[u8]>) -> Result<Self, Failure> {
        let (mut open, mut count) = (Vec::<Self>::new(), 0);
        loop {
            match (reader.read_event()?, open.last_mut()) {
                (Event::Start(start), _) => {
                    count += 1;
                    if open.len() == MAX_DEPTH || count > MAX_ELEMENTS {
                        return Err(format!("the limits are {MAX_ELEMENTS} elements, {MAX_DEPTH} deep").into());
                    }
                    open.push(Self::begun_by(&start)?);
                }
                (Event::End(_), _) => match (open.pop(), open.last_mut()) {
                    (Some(child), Some(parent)) => parent.children.push(child),
                    (root, _) => return Ok(root.unwrap_or_default()),
                },
                (Event::Text(text), Some(element)) => element.text += &text.decode()?,
                (Event::CData(text), Some(element)) => element.text += &text.decode()?,
                (Event::GeneralRef(reference), Some(element)) => match reference.resolve_char_ref()? {
                    Some(character) => element.text.push(character),
                    None => element.text += resolve_predefined_entity(&reference.decode()?).ok_or("unknown entity")?,
                },
                (Event::Eof, _) => return Err("the file ends inside an element".into()),
                _ => {}
            }
        }
    }

    fn begun_by(start: &BytesStart) -> Result<Self, Failure> {
        let name = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let mut attributes = Vec::new();
        for attribute in start.attributes().with_checks(false) {
            let attribute = attribute?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0)?.trim().to_owned();
            attributes.push((name(attribute.key.local_name().as_ref()), value));
        }
        Ok(Self { name: name(start.local_name().as_ref()), attributes, ..Self::default() })
    }

    pub(super) fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == attribute).map(|(_, value)| value.as_str())
    }

    pub(super) fn children<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Self> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub(super) fn child(&self, name: &str) -> Option<&Self> {
        self.children(name).next()
    }
}

/// An element and those above it that it inherits from, the nearest first.
#[derive(Clone)]
pub(super) struct Levels<'a>(pub(super) Vec<&'a Element>);

impl<'a> Levels<'a> {
    pub(super) fn get(&self, attribute: &str) -> Option<&'a str> {
        self.0.iter().find_map(|element| element.get(attribute))
    }

    /// `None` if it is not there. One that is there must be a number.
    pub(super) fn number<T: std::str::FromStr>(&self, attribute: &str) -> Result<Option<T>, String> {
        let parse = |text: &str| text.parse().map_err(|_| format!("its {attribute} is no number: {}", quoted(text)));
        self.get(attribute).map(parse).transpose()
    }

    /// Each level's child of this name, if any has one.
    pub(super) fn below(&self, name: &str) -> Option<Self> {
        Some(Self(self.0.iter().filter_map(|element| element.child(name)).collect())).filter(|it| !it.0.is_empty())
    }
}

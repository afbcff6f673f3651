//! An XML file as a tree whose texts stay where they are.

use super::damaged;
use super::numbers::listed;
use crate::field::Flaw;
use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

/// No file of a field nests its elements deeper.
const MAX_DEPTH: usize = 64;

#[derive(Default)]
pub struct Element<'a> {
    pub name: String,
    attributes: Vec<(String, String)>,
    /// The first text within it that is not white space.
    pub text: &'a [u8],
    pub children: Vec<Element<'a>>,
}

impl<'a> Element<'a> {
    /// The root element. It may lack its end, as it does before VTK's appended data.
    pub fn parse(xml: &'a [u8]) -> Result<Self, Flaw> {
        let xml = xml.strip_prefix("\u{feff}".as_bytes()).unwrap_or(xml);
        let mut reader = Reader::from_reader(xml);
        let mut open: Vec<Self> = Vec::new();
        loop {
            let start = reader.buffer_position() as usize;
            let closed = match reader.read_event().map_err(damaged)? {
                Event::Start(_) if open.len() == MAX_DEPTH => {
                    return Err(damaged("it is nested too deeply"));
                }
                Event::Start(tag) => {
                    open.push(Self::new(&tag));
                    continue;
                }
                Event::Empty(tag) => Self::new(&tag),
                Event::End(_) => open.pop().ok_or_else(|| damaged("an element ends twice"))?,
                Event::Text(_) => {
                    if let Some(element) = open.last_mut().filter(|element| element.text.is_empty())
                    {
                        element.text = xml[start..reader.buffer_position() as usize].trim_ascii();
                    }
                    continue;
                }
                Event::Eof if open.len() == 1 => return Ok(open.remove(0)),
                Event::Eof => return Err(damaged("it ends too early")),
                _ => continue,
            };
            match open.last_mut() {
                Some(parent) => parent.children.push(closed),
                None => return Ok(closed),
            }
        }
    }

    fn new(tag: &BytesStart) -> Self {
        let attributes = tag.attributes().flatten().map(|attribute| {
            let value = quick_xml::escape::unescape(&attribute.value)
                .map_or(attribute.value.to_string(), String::from);
            (attribute.key.as_ref().to_owned(), value)
        });
        Self {
            name: tag.name().as_ref().to_owned(),
            attributes: attributes.collect(),
            ..Self::default()
        }
    }

    /// Empty if there is no such attribute.
    pub fn get(&self, attribute: &str) -> &str {
        let found = self.attributes.iter().find(|(name, _)| name == attribute);
        found.map_or("", |(_, value)| value.trim())
    }

    pub fn list(&self, attribute: &str) -> Result<Vec<f64>, Flaw> {
        listed(self.get(attribute).as_bytes())
            .ok_or_else(|| damaged(format!("its `{attribute}` is no list of numbers")))
    }

    pub fn numbers<const COUNT: usize>(&self, attribute: &str) -> Result<[f64; COUNT], Flaw> {
        self.list(attribute)?
            .try_into()
            .map_err(|_| damaged(format!("its `{attribute}` is not {COUNT} numbers")))
    }

    pub fn named(&self, name: &str) -> impl Iterator<Item = &Self> + Clone {
        self.children.iter().filter(move |child| child.name == name)
    }

    /// All elements of this name beneath it, in the order of the file.
    pub fn descendants(&self, name: &str) -> Vec<&Self> {
        let own = |child| {
            [child]
                .into_iter()
                .filter(|child: &&Self| child.name == name)
                .chain(Self::descendants(child, name))
        };
        self.children.iter().flat_map(own).collect()
    }
}

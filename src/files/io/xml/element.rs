//! XML, one element at a time.

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::files::io::error::{Error, Result};
use crate::files::io::text::printable;

/// How deeply elements may nest. Both formats stay far within it.
const DEEPEST: usize = 32;

/// An element with all that is in it.
pub(super) struct Element<'a> {
    tag: BytesStart<'a>,
    pub text: Cow<'a, str>,
    children: Vec<Element<'a>>,
}

impl<'a> Element<'a> {
    pub fn is(&self, name: &str) -> bool {
        self.tag.local_name().as_ref() == name
    }

    /// An attribute's value, or nothing.
    pub fn attribute(&self, name: &str) -> String {
        let attribute = self.tag.try_get_attribute(name).ok().flatten();
        let value =
            attribute.and_then(|found| found.normalized_value(XmlVersion::Implicit1_0).ok());
        value.unwrap_or_default().into_owned()
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.is(name))
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.is(name))
    }
}

/// Hands each element with one of `names` to `take`. Only one is in memory at a time.
pub(super) fn for_each<'a>(
    text: &'a str,
    names: &[&str],
    mut take: impl FnMut(Element<'a>) -> Result<()>,
) -> Result<()> {
    let damaged = |cause: &str| Error::damaged(&format!("the XML is not valid ({cause})"));
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut open, mut depth) = (Vec::<Element>::new(), 0_usize);
    loop {
        let event = reader.read_event();
        match event.map_err(|cause| damaged(&printable(&cause.to_string())))? {
            Event::Start(_) if depth == DEEPEST => return Err(damaged("it is nested too deeply")),
            Event::Start(tag) => {
                depth += 1;
                if !open.is_empty() || names.contains(&tag.local_name().as_ref()) {
                    open.push(Element {
                        tag,
                        text: Cow::default(),
                        children: Vec::new(),
                    });
                }
            }
            Event::Text(text) if !text.trim().is_empty() => {
                if let Some(element) = open.last_mut() {
                    element.text += text.into_inner();
                }
            }
            Event::End(_) => {
                depth = depth.saturating_sub(1);
                match (open.pop(), open.last_mut()) {
                    (Some(element), Some(parent)) => parent.children.push(element),
                    (Some(element), None) => take(element)?,
                    (None, _) => {}
                }
            }
            Event::Eof if depth > 0 => return Err(damaged("an element is not closed")),
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}

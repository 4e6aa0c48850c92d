//! The wanted elements of an XML document, as small trees.

use std::rc::Rc;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

const MAX_DEPTH: usize = 64;
/// The tree of a wanted element takes up to 70 times the size of its text.
const MAX_TREE_BYTES: usize = 12 << 20;

/// An element, by local names. A comment is an element named [`COMMENT`].
#[derive(Debug, Default)]
pub struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    pub text: String,
    pub children: Vec<Element>,
    /// Its own `srsName`, or else that of the nearest ancestor or ancestor's envelope, as GML inherits it.
    pub reference_system: Option<Rc<str>>,
}

pub const COMMENT: &str = "#comment";

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|attribute| attribute.0 == name)
            .map(|attribute| attribute.1.as_str())
    }

    /// The number of elements in its tree, with itself.
    pub fn count(&self) -> usize {
        1 + self.children.iter().map(Self::count).sum::<usize>()
    }

    pub fn child(&self, name: &str) -> Option<&Self> {
        self.children.iter().find(|child| child.name == name)
    }

    /// The trimmed text of a child; empty without one.
    pub fn text_of(&self, name: &str) -> &str {
        self.child(name).map_or("", |child| child.text.trim())
    }

    /// The elements two levels down, as GML nests an object inside a property.
    pub fn objects<'a>(&'a self, property: &'a str) -> impl Iterator<Item = &'a Self> {
        let properties = self
            .children
            .iter()
            .filter(move |child| child.name == property);
        properties
            .flat_map(|property| &property.children)
            .filter(|object| object.name != COMMENT)
    }
}

/// Hands each element with one of the `wanted` names to `visit`, with its line. Entities of a DTD are never expanded.
pub fn for_each(
    text: &str,
    wanted: &[&str],
    mut visit: impl FnMut(Element, usize) -> Result<(), String>,
) -> Result<(), String> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let mut open = Vec::<Element>::new();
    // For every open element, wanted or not: whether it is a `boundedBy`, and its reference system.
    let mut scopes: Vec<(bool, Option<Rc<str>>)> = Vec::new();
    // Where the outermost wanted element begins.
    let (mut start, mut line) = (0, 1);
    let at = |offset: u64, problem: String| {
        let line = 1 + text
            .bytes()
            .take(offset as usize)
            .filter(|byte| *byte == b'\n')
            .count();
        format!("line {line}: {problem}")
    };
    loop {
        let event = reader.read_event().map_err(|error| {
            at(
                reader.error_position(),
                format!("this is not valid XML: {error}"),
            )
        })?;
        if let Some(root) = open.first()
            && reader.buffer_position() as usize - start > MAX_TREE_BYTES
        {
            let limit = MAX_TREE_BYTES >> 20;
            return Err(format!(
                "line {line}: the {} is past the limit of {limit} MiB",
                root.name
            ));
        }
        match event {
            Event::Start(tag) => {
                let here = reader.buffer_position();
                if scopes.len() == MAX_DEPTH {
                    return Err(at(
                        here,
                        format!("elements are nested over {MAX_DEPTH} deep"),
                    ));
                }
                let mut element = element(&tag)
                    .map_err(|error| at(here, format!("this is not valid XML: {error}")))?;
                let own: Option<Rc<str>> = element.attribute("srsName").map(Rc::from);
                if let ([.., (_, bounded), (true, _)], Some(own)) = (&mut scopes[..], &own) {
                    *bounded = Some(own.clone());
                }
                element.reference_system = own.or_else(|| scopes.last()?.1.clone());
                scopes.push((
                    element.name == "boundedBy",
                    element.reference_system.clone(),
                ));
                if open.is_empty() && wanted.contains(&element.name.as_str()) {
                    let passed = text
                        .as_bytes()
                        .get(start..here as usize)
                        .unwrap_or_default()
                        .iter();
                    line += passed.filter(|byte| **byte == b'\n').count();
                    start = here as usize;
                } else if open.is_empty() {
                    continue;
                }
                open.push(element);
            }
            Event::End(_) => {
                scopes.pop();
                match (open.pop(), open.last_mut()) {
                    (Some(child), Some(parent)) => parent.children.push(child),
                    (Some(whole), None) => {
                        visit(whole, line).map_err(|problem| format!("line {line}: {problem}"))?
                    }
                    (None, _) => {}
                }
            }
            Event::Text(content) if !content.trim().is_empty() => {
                if let Some(element) = open.last_mut() {
                    element.text += &content;
                }
            }
            Event::CData(content) => {
                if let Some(element) = open.last_mut() {
                    element.text += &content;
                }
            }
            Event::Comment(content) => {
                let comment = Element {
                    name: COMMENT.into(),
                    text: content.to_string(),
                    ..Element::default()
                };
                if let Some(parent) = open.last_mut() {
                    parent.children.push(comment);
                }
            }
            Event::Eof if scopes.is_empty() => return Ok(()),
            Event::Eof => return Err("the file ends inside an element; is it cut short?".into()),
            _ => {}
        }
    }
}

fn element(tag: &BytesStart) -> quick_xml::Result<Element> {
    let mut attributes = Vec::new();
    for attribute in tag.attributes() {
        let attribute = attribute?;
        attributes.push((
            attribute.key.local_name().as_ref().into(),
            attribute.normalized_value(XmlVersion::Implicit1_0)?.into(),
        ));
    }
    Ok(Element {
        name: tag.local_name().as_ref().into(),
        attributes,
        ..Element::default()
    })
}

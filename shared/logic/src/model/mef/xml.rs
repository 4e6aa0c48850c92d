//! XML as a tree of elements that know their lines. No entity is ever fetched or expanded.

use std::sync::Arc;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::model::{Lines, MAX_NESTING, ModelError, Place};

/// The elements and attributes of one file. Each takes up to about 200 bytes while the file is read.
const MAX_ITEMS: usize = 6_000_000;

pub(super) struct Element {
    pub tag: String,
    pub place: Place,
    /// The text of its `<label>`, which is not among the children.
    pub label: String,
    pub children: Vec<Element>,
    attributes: Vec<(String, String)>,
}

impl Element {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes
            .iter()
            .find(|(key, _)| key == name)
            .map(|(_, value)| value.trim())
    }

    pub fn need(&self, name: &str) -> Result<&str, ModelError> {
        let value = self.attribute(name).filter(|value| !value.is_empty());
        value.ok_or_else(|| self.error(format!("needs the attribute {name}")))
    }

    pub fn name(&self) -> Result<String, ModelError> {
        self.need("name").map(String::from)
    }

    pub fn parsed<T: std::str::FromStr>(&self, name: &str, wanted: &str) -> Result<T, ModelError> {
        let value = self.need(name)?;
        value
            .parse()
            .map_err(|_| self.error(format!("has {name}={value:?}, which is not {wanted}")))
    }

    pub fn optional_child(&self) -> Result<Option<&Self>, ModelError> {
        match self.children.get(1) {
            Some(extra) => {
                Err(extra.error(format!("is one too many: <{}> holds one element", self.tag)))
            }
            None => Ok(self.children.first()),
        }
    }

    pub fn only_child(&self) -> Result<&Self, ModelError> {
        self.optional_child()?.ok_or_else(|| self.error("is empty"))
    }

    /// An error whose reason reads on from the element's tag.
    pub fn error(&self, reason: impl AsRef<str>) -> ModelError {
        self.place
            .error(format!("<{}> {}", self.tag, reason.as_ref()))
    }

    fn open(start: &BytesStart, place: Place) -> Result<Self, ModelError> {
        let mut attributes = Vec::new();
        for attribute in start.attributes() {
            let attribute = attribute.map_err(|error| place.error(error.to_string()))?;
            let value = attribute
                .normalized_value(XmlVersion::Explicit1_0)
                .map_err(|error| place.error(error.to_string()))?;
            attributes.push((attribute.key.into_inner().into(), value.into_owned()));
        }
        attributes.shrink_to_fit();
        let tag = start.local_name().into_inner().into();
        Ok(Self {
            tag,
            place,
            label: String::new(),
            children: Vec::new(),
            attributes,
        })
    }
}

/// The root element.
pub(super) fn parse(file: &str, text: &str) -> Result<Element, ModelError> {
    let (file, lines) = (Arc::<str>::from(file), Lines::new(text));
    let place = |offset: u64| Place {
        file: file.clone(),
        line: lines.at(offset as usize),
    };
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    let (mut open, mut root) = (Vec::<Element>::new(), None);
    let mut items = 0;
    loop {
        let offset = reader.buffer_position();
        let event = reader
            .read_event()
            .map_err(|error| place(reader.error_position()).error(error.to_string()))?;
        match event {
            Event::Start(_) if root.is_some() => {
                return Err(place(offset).error("an element follows the end of the model"));
            }
            Event::Start(_) if open.len() >= MAX_NESTING => {
                return Err(place(offset).error(format!(
                    "elements nest more than {MAX_NESTING} deep; give the inner ones names"
                )));
            }
            Event::Start(start) => {
                items += 1 + start
                    .attributes()
                    .with_checks(false)
                    .take(MAX_ITEMS)
                    .count();
                if items > MAX_ITEMS {
                    let reason =
                        format!("the file has more than {MAX_ITEMS} elements and attributes");
                    return Err(place(offset).error(reason));
                }
                open.push(Element::open(&start, place(offset))?);
            }
            Event::End(_) => match (open.pop(), open.last_mut()) {
                (Some(mut done), Some(parent)) => match done.tag.as_str() {
                    "label" => {
                        parent.label = done.label.split_whitespace().collect::<Vec<_>>().join(" ")
                    }
                    "attributes" => {}
                    _ => {
                        done.children.shrink_to_fit();
                        parent.children.push(done);
                    }
                },
                (done, _) => root = done,
            },
            Event::Text(text) => add_text(&mut open, &text, || place(offset))?,
            Event::CData(text) => add_text(&mut open, &text, || place(offset))?,
            Event::GeneralRef(entity) => {
                let written = format!("&{};", &*entity);
                let text = quick_xml::escape::unescape(&written).map_err(|_| {
                    place(offset).error(format!("the entity {written} is not expanded"))
                })?;
                add_text(&mut open, &text, || place(offset))?;
            }
            Event::DocType(declaration) if declaration.contains('[') => {
                return Err(
                    place(offset).error("a DOCTYPE that declares entities or defaults is not read")
                );
            }
            Event::Eof => {
                return match open.pop() {
                    Some(unclosed) => {
                        Err(unclosed.error("is never closed; the file may be cut short"))
                    }
                    None => {
                        root.ok_or_else(|| place(offset).error("there is no <opsa-mef> element"))
                    }
                };
            }
            _ => {}
        }
    }
}

fn add_text(open: &mut [Element], text: &str, place: impl Fn() -> Place) -> Result<(), ModelError> {
    match open.last_mut() {
        Some(element) if element.tag == "label" => element.label.push_str(text),
        _ if text.trim_ascii().is_empty() => {}
        _ => {
            let blank_lines = text[..text.len() - text.trim_ascii_start().len()]
                .matches('\n')
                .count();
            let shown: String = text.trim().chars().take(30).collect();
            return Err(place()
                .at(place().line + blank_lines as u32)
                .error(format!("the text {shown:?} stands outside a <label>")));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_with_too_many_items_is_refused() {
        let text = format!("<opsa-mef{}/>", " a=''".repeat(MAX_ITEMS));
        let refusal = parse("big.xml", &text).err().unwrap();
        assert!(refusal.reason.contains("more than 6000000"), "{refusal}");
    }
}

//! The zip archive of XML parts that holds an .xlsx or .ods workbook.

use std::io::{BufReader, Cursor, Read};
use std::str::FromStr;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::budget::too_large;
use crate::{Refusal, UploadLimits};

/// Real workbooks unpack to between 5 and 30 times their size.
const MAX_EXPANSION: u64 = 100;
const UNPACKED_ALLOWANCE: u64 = 64 << 20;
const MAX_UNPACKED_BYTES: u64 = 2 << 30;

pub(super) struct Package<'a>(ZipArchive<Cursor<&'a [u8]>>);

/// What a walk through a part meets. Names are without their prefix.
pub(super) enum Node<'a> {
    Start(&'a str, Attributes<'a>),
    Text(&'a str),
    End(&'a str),
}

#[derive(Clone, Copy)]
pub(super) struct Attributes<'a>(&'a BytesStart<'a>);

impl<'a> Package<'a> {
    /// `None` if it is no zip archive. The sizes that an archive states may be false, so every part is unpacked.
    pub fn open(bytes: &'a [u8], is_upload: bool) -> Result<Option<Self>, Refusal> {
        if !bytes.starts_with(b"PK") {
            return Ok(None);
        }
        let Ok(mut archive) = ZipArchive::new(Cursor::new(bytes)) else {
            return Ok(None);
        };
        let mut limit =
            (UNPACKED_ALLOWANCE + MAX_EXPANSION * bytes.len() as u64).min(MAX_UNPACKED_BYTES);
        if is_upload {
            limit = limit.min(UploadLimits::MAX_UNPACKED_BYTES as u64);
        }
        let mut left = limit;
        for index in 0..archive.len() {
            // A damaged part is reported if it is needed.
            if let Ok(part) = archive.by_index(index) {
                let mut part = part.take(left);
                let _ = std::io::copy(&mut part, &mut std::io::sink());
                left = part.limit();
            }
            if left == 0 {
                return Err(too_large(&format!("{} MiB when unpacked", limit >> 20)));
            }
        }
        Ok(Some(Self(archive)))
    }

    /// Visits a part's nodes, and says whether the part is there and is XML.
    pub fn walk(
        &mut self,
        path: &str,
        visit: &mut dyn FnMut(Node) -> Result<(), Refusal>,
    ) -> Result<bool, Refusal> {
        let is_path = |name: &str| {
            name.replace('\\', "/")
                .trim_start_matches('/')
                .eq_ignore_ascii_case(path)
        };
        let index = self
            .0
            .file_names()
            .position(|name| name.is_ok_and(|name| is_path(&name)));
        let Some(Ok(part)) = index.map(|index| self.0.by_index(index)) else {
            return Ok(false);
        };
        let mut reader = quick_xml::Reader::from_reader(BufReader::new(part));
        reader.config_mut().check_end_names = false;
        let mut buffer = Vec::new();
        loop {
            buffer.clear();
            match reader.read_event_into(&mut buffer) {
                Ok(Event::Start(tag)) => {
                    visit(Node::Start(tag.local_name().as_ref(), Attributes(&tag)))?
                }
                Ok(Event::Empty(tag)) => {
                    visit(Node::Start(tag.local_name().as_ref(), Attributes(&tag)))?;
                    visit(Node::End(tag.local_name().as_ref()))?;
                }
                Ok(Event::End(tag)) => visit(Node::End(tag.local_name().as_ref()))?,
                Ok(Event::Text(text)) => visit(Node::Text(text.as_ref()))?,
                Ok(Event::CData(text)) => visit(Node::Text(text.as_ref()))?,
                Ok(Event::GeneralRef(name)) => visit(Node::Text(name.as_ref()))?,
                Ok(Event::Eof) => return Ok(true),
                Ok(_) => {}
                Err(_) => return Ok(false),
            }
        }
    }
}

impl<'a> Attributes<'a> {
    pub fn text(self, name: &str) -> Option<std::borrow::Cow<'a, str>> {
        let mut attributes = self.0.attributes();
        let mut attributes = attributes.with_checks(false).flatten();
        let found = attributes.find(|it| it.key.local_name().as_ref() == name)?;
        found.normalized_value(XmlVersion::Implicit1_0).ok()
    }

    pub fn number<T: FromStr>(self, name: &str) -> Option<T> {
        self.text(name)?.parse().ok()
    }

    /// Whether the attribute has one of these values.
    pub fn is(self, name: &str, values: &[&str]) -> bool {
        self.text(name)
            .is_some_and(|text| values.contains(&text.as_ref()))
    }
}

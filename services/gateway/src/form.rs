//! A request's named values and files, from its query and its body alike.

use std::convert::Infallible;

use aerorel_runtime::{Caller, Portion};
use aerorel_tables::{RowIndex, Source};
use axum::extract::{FromRequest, Request};
use bytes::Bytes;
use futures::SinkExt;
use futures::channel::mpsc;
use http::header::CONTENT_TYPE;
use tonic::{Code, Status};
use url::form_urlencoded;

use crate::failure::{Failure, Result};
use crate::state::Gateway;
use crate::user::SignedInUser;

pub const MAX_UPLOAD_BYTES: usize = 256 << 20;
/// For a sender who has not signed in.
const MAX_ANONYMOUS_BYTES: usize = 64 << 10;
/// An inspection has a value for each light.
const MAX_VALUES: usize = 200_000;
/// A page shows its form's values again, escaped, and some of them once in each row.
const MAX_VALUE_BYTES: usize = 64 << 10;
const MAX_ALL_VALUES_BYTES: usize = 16 << 20;
const MAX_FILES: usize = 1000;
/// Each finding about a file repeats its name.
const MAX_FILE_NAME_BYTES: usize = 512;

/// The name of the part or value that holds a saved mapping.
pub const MAPPING: &str = "mapping";

/// As an extractor it reads a browser's form.
#[derive(Default)]
pub struct Form {
    values: Vec<(String, String)>,
    /// The size of those that came in the body, with their names.
    values_bytes: usize,
    files: Vec<(String, Source)>,
    /// A saved mapping, which is not among the files to read.
    pub mapping: Option<Source>,
    /// The account and the rows of the files that have been read.
    pub row_index: RowIndex,
    _share: Option<Portion>,
}

impl Form {
    pub fn of_query(query: &str) -> Self {
        let values = form_urlencoded::parse(query.as_bytes())
            .into_owned()
            .collect();
        Self {
            values,
            ..Self::default()
        }
    }

    /// Reads a multipart body into values and files, and returns any other body as it is.
    pub async fn read(
        request: Request,
        gateway: &Gateway,
        caller: Option<&Caller>,
    ) -> Result<(Self, Vec<u8>)> {
        let mut form = Self::of_query(request.uri().query().unwrap_or_default());
        let kind = request.headers().get(CONTENT_TYPE);
        let boundary = kind.and_then(|kind| multer::parse_boundary(kind.to_str().ok()?).ok());
        let (tenant, limit) = match caller {
            Some(caller) => (caller.tenant(), MAX_UPLOAD_BYTES),
            None => ("", MAX_ANONYMOUS_BYTES),
        };
        let Some(boundary) = boundary else {
            let (body, share) = gateway.bodies.read(request, tenant, limit).await?;
            form._share = Some(share);
            return Ok((form, body));
        };
        let mut body = gateway.bodies.open(request, tenant, limit)?;
        let (mut sender, chunks) = mpsc::channel(1);
        let receive = async {
            while let Some(chunk) = body.next().await? {
                if sender.send(Ok(chunk)).await.is_err() {
                    break;
                }
            }
            sender.close_channel();
            Ok(())
        };
        futures::try_join!(receive, form.read_parts(chunks, boundary))?;
        form._share = Some(body.share);
        form.mapping = form.take_files(MAPPING).pop();
        Ok((form, Vec::new()))
    }

    /// Takes the parts as they arrive, so that a file is in memory only once.
    async fn read_parts(
        &mut self,
        chunks: mpsc::Receiver<Result<Bytes, Infallible>>,
        boundary: String,
    ) -> Result<()> {
        let malformed = |error| Failure::invalid("body", error);
        let mut parts = multer::Multipart::new(chunks, boundary);
        while let Some(mut part) = parts.next_field().await.map_err(malformed)? {
            let key = part.name().unwrap_or_default().to_owned();
            match part.file_name().map(String::from) {
                None => self.add_value(key, part.text().await.map_err(malformed)?)?,
                // A browser sends a nameless file for a chooser that was left empty.
                Some(name) if name.is_empty() => {}
                Some(name) => {
                    let mut bytes = Vec::new();
                    while let Some(chunk) = part.chunk().await.map_err(malformed)? {
                        bytes.extend_from_slice(&chunk);
                    }
                    self.add_file(key, Source { name, bytes })?;
                }
            }
        }
        Ok(())
    }

    fn add_value(&mut self, name: String, value: String) -> Result<()> {
        self.values_bytes += name.len() + value.len();
        if self.values.len() >= MAX_VALUES {
            return Err(past_limit(&format!("more than {MAX_VALUES} values")));
        }
        if name.len().max(value.len()) > MAX_VALUE_BYTES {
            return Err(past_limit(&format!(
                "a value of over {} KiB",
                MAX_VALUE_BYTES >> 10
            )));
        }
        if self.values_bytes > MAX_ALL_VALUES_BYTES {
            return Err(past_limit(&format!(
                "over {} MiB of values",
                MAX_ALL_VALUES_BYTES >> 20
            )));
        }
        self.values.push((name, value));
        Ok(())
    }

    fn add_file(&mut self, name: String, file: Source) -> Result<()> {
        if self.files.len() >= MAX_FILES {
            return Err(past_limit(&format!("more than {MAX_FILES} files")));
        }
        if file.name.len() > MAX_FILE_NAME_BYTES {
            return Err(past_limit(&format!(
                "a file name of over {MAX_FILE_NAME_BYTES} bytes"
            )));
        }
        self.files.push((name, file));
        Ok(())
    }

    /// The last value of this name.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.values()
            .rfind(|(key, _)| *key == name)
            .map(|(_, value)| value)
    }

    /// Empty when absent.
    pub fn text(&self, name: &str) -> &str {
        self.get(name).unwrap_or_default()
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = (&str, &str)> {
        self.values
            .iter()
            .map(|(key, value)| (key.as_str(), value.as_str()))
    }

    /// All the values, in the form that `query::typed` takes.
    pub fn pairs(&self) -> Vec<(&str, &str)> {
        self.values().collect()
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        match self.get(name) {
            None | Some("false") => Ok(false),
            Some("true" | "") => Ok(true),
            Some(_) => Err(Failure::invalid(name, "must be true or false")),
        }
    }

    /// Names the file and row that a service's refusal is about, if it is about one.
    pub fn locate(&self, failure: Failure) -> Failure {
        match self.row_index.locate(failure.0.message()) {
            Some(error) if failure.0.code() == Code::InvalidArgument => error.into(),
            _ => failure,
        }
    }

    pub fn has_files(&self) -> bool {
        !self.files.is_empty()
    }

    pub fn take_files(&mut self, name: &str) -> Vec<Source> {
        let taken = self.files.extract_if(.., |(key, _)| key == name);
        taken.map(|(_, file)| file).collect()
    }
}

impl FromRequest<Gateway> for Form {
    type Rejection = Failure;

    async fn from_request(request: Request, gateway: &Gateway) -> Result<Self> {
        let caller = request
            .extensions()
            .get::<SignedInUser>()
            .map(|it| it.caller.clone());
        let (mut form, body) = Self::read(request, gateway, caller.as_ref()).await?;
        for (name, value) in form_urlencoded::parse(&body).into_owned() {
            form.add_value(name, value)?;
        }
        Ok(form)
    }
}

fn past_limit(what: &str) -> Failure {
    Status::out_of_range(format!("the form has {what}")).into()
}

//! Calculations on files that no service stores.

use aerorel_charts::Report;
use aerorel_reports::with_findings_of;
use aerorel_tables::{Error, Options, Read, Source};
use axum::response::{IntoResponse, Response};
use futures::future::BoxFuture;
use maud::{Markup, html};
use prost::{Message, Name};

use super::inputs::{self, Input};
use super::page::Page;
use super::widgets::{self, link};
use super::{columns, wording};
use crate::clients::Clients;
use crate::examples::Example;
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::import::Uploads;
use crate::user::SignedInUser;

pub struct Worksheet {
    pub title: &'static str,
    pub path: &'static str,
    pub purpose: &'static str,
    pub files: &'static [FileInput],
    pub inputs: &'static [Input],
}

pub type Calculation = for<'a> fn(&'a Clients, &'a mut Submission) -> BoxFuture<'a, Result<Markup>>;

pub struct FileInput {
    pub name: &'static str,
    pub label: &'static str,
    /// The columns that it needs.
    pub hint: &'static str,
    pub example: Example,
}

/// A worksheet's form as it was sent, and the account of the files read so far.
pub struct Submission {
    pub form: Form,
    is_example: bool,
    /// `None` until the first file is read.
    uploads: Option<Uploads>,
}

impl Submission {
    /// Without any file of the user's, the example stands in if asked for, and always in a demo.
    fn new(user: &SignedInUser, form: Form) -> Self {
        let is_example =
            !form.has_files() && (form.get("example").is_some() || user.gateway.is_demo);
        Self {
            form,
            is_example,
            uploads: None,
        }
    }

    pub async fn optional<T: Send + 'static>(
        &mut self,
        input: &FileInput,
        reader: impl FnOnce(Source, &Options) -> Result<Read<T>, Error> + Send + 'static,
    ) -> Result<Option<T>> {
        let Some(file) = self.take_file(input) else {
            return Ok(None);
        };
        Ok(Some(self.uploads()?.read(file, reader).await?))
    }

    pub async fn required<T: Send + 'static>(
        &mut self,
        input: &FileInput,
        reader: impl FnOnce(Source, &Options) -> Result<Read<T>, Error> + Send + 'static,
    ) -> Result<T> {
        self.optional(input, reader)
            .await?
            .ok_or_else(|| Failure::invalid(input.label, "choose a file"))
    }

    fn take_file(&mut self, input: &FileInput) -> Option<Source> {
        if self.is_example {
            return Some(input.example.source());
        }
        self.form.take_files(input.name).pop()
    }

    fn has_input(&self) -> bool {
        self.is_example || self.form.has_files()
    }

    /// The response's report, with the account of the files. Refuses a mapping that none of them used.
    pub fn report<M: Message + Name>(
        &mut self,
        response: &M,
        lay_out: fn(&M) -> Report,
    ) -> Result<Report> {
        let uploads = self.uploads()?;
        uploads.check()?;
        let report = with_findings_of(lay_out(response), response);
        Ok(uploads.account().add_to_report(report))
    }

    fn uploads(&mut self) -> Result<&mut Uploads> {
        let uploads = match self.uploads.take() {
            Some(uploads) => uploads,
            None => Uploads::new(&self.form, wording::remedy)?,
        };
        Ok(self.uploads.insert(uploads))
    }
}

impl Worksheet {
    /// Shows the worksheet, with the result of `calculate` once it has input.
    pub async fn answer(&self, calculate: Calculation, user: SignedInUser, form: Form) -> Response {
        let mut submission = Submission::new(&user, form);
        let mut outcome = None;
        if submission.has_input() {
            outcome = Some(calculate(&user.clients, &mut submission).await);
        }
        self.page(&submission, outcome).into_response()
    }

    /// `outcome` is `None` while there is nothing to calculate.
    fn page(&self, submission: &Submission, outcome: Option<Result<Markup>>) -> Page {
        let outcome = match outcome {
            None => widgets::empty(html! {
                "Choose your files above, or " (link("try the synthetic example", self.path, &[("example", "")])) "."
            }),
            Some(Ok(result)) if submission.is_example => html! {
                p { (widgets::badge(widgets::Tone::Plain, "Synthetic example")) }
                (result)
            },
            Some(Ok(result)) => html! {
                (result)
                @if let Some(uploads) = &submission.uploads { (columns::controls(uploads)) (columns::mapping_to_save(uploads)) }
            },
            Some(Err(failure)) => {
                let failure = inputs::relabel(&[self.inputs], submission.form.locate(failure));
                match &submission.uploads {
                    Some(uploads) if !submission.is_example => columns::refusal(uploads, &failure),
                    _ => widgets::failure(&failure),
                }
            }
        };
        Page::new(
            self.title,
            html! {
                p { (self.purpose) }
                form.panel id=(columns::FORM) method="post" action=(self.path) enctype="multipart/form-data" {
                    @if submission.is_example { input type="hidden" name="example"; }
                    .fields { @for file in self.files { label.wide { (file.label) input type="file" name=(file.name); small { (file.hint) } } } }
                    (inputs::fields(self.inputs, &submission.form))
                    (columns::settings())
                    .row { button.primary { "Calculate" } (columns::skip_bad_rows()) }
                }
                (widgets::result(Ok(outcome)))
            },
        )
    }
}

/// A handler that shows `$sheet`, and runs `async fn $calculate(&Clients, &mut Submission)` once it has input.
macro_rules! handler {
    ($sheet:expr, $calculate:path) => {{
        let handler: $crate::console::handler::Handler = |user, form| {
            let sheet: &'static $crate::console::worksheet::Worksheet = &$sheet;
            Box::pin(sheet.answer(
                |clients, submission| Box::pin($calculate(clients, submission)),
                user,
                form,
            ))
        };
        axum::routing::get(handler).post(handler)
    }};
}
pub(super) use handler;

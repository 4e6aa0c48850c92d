//! Calculations on files that no service stores.

use aerorel_charts::Report;
use aerorel_reports::with_findings_of;
use aerorel_tables::{Error, Options, Read, Source};
use maud::{Markup, html};
use prost::{Message, Name};

use super::frame::Page;
use super::inputs::{self, Input};
use super::widgets::{self, link};
use super::{columns, wording};
use crate::examples::Example;
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::import::Uploads;
use crate::visitor::Visitor;

pub struct Worksheet {
    pub title: &'static str,
    pub path: &'static str,
    pub purpose: &'static str,
    pub files: &'static [FileInput],
    pub inputs: &'static [Input],
}

pub struct FileInput {
    pub name: &'static str,
    pub label: &'static str,
    /// The columns that it needs.
    pub hint: &'static str,
    pub example: Example,
}

/// A worksheet's form as it was sent, and the account of the files read so far.
pub struct Filled {
    pub form: Form,
    is_example: bool,
    /// `None` until the first file is read.
    uploads: Option<Uploads>,
}

impl Filled {
    /// Without any file of the user's, the example stands in if asked for, and always in a demo.
    pub fn new(visitor: &Visitor, form: Form) -> Self {
        let is_example =
            !form.has_files() && (form.get("example").is_some() || visitor.gateway.is_demo);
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
        let file = self.form.take_files(input.name).pop();
        let Some(file) = file.or_else(|| self.is_example.then(|| input.example.source())) else {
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

    pub fn has_input(&self) -> bool {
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
    /// `outcome` is `None` while there is nothing to calculate.
    pub fn page(&self, filled: &Filled, outcome: Option<Result<Markup>>) -> Page {
        let outcome = match outcome {
            None => widgets::empty(html! {
                "Choose your files above, or " (link("try the synthetic example", self.path, &[("example", "")])) "."
            }),
            Some(Ok(result)) if filled.is_example => html! {
                p { (widgets::badge(widgets::Tone::Plain, "Synthetic example")) }
                (result)
            },
            Some(Ok(result)) => html! {
                (result)
                @if let Some(uploads) = &filled.uploads { (columns::controls(uploads)) (columns::mapping_to_save(uploads)) }
            },
            Some(Err(failure)) => {
                let failure = inputs::relabel(&[self.inputs], filled.form.locate(failure));
                match &filled.uploads {
                    Some(uploads) if !filled.is_example => columns::refusal(uploads, &failure),
                    _ => widgets::failure(&failure),
                }
            }
        };
        Page::new(
            self.title,
            html! {
                p { (self.purpose) }
                form.panel id=(columns::FORM) method="post" action=(self.path) enctype="multipart/form-data" {
                    @if filled.is_example { input type="hidden" name="example"; }
                    .fields { @for file in self.files { label.wide { (file.label) input type="file" name=(file.name); small { (file.hint) } } } }
                    (inputs::fields(self.inputs, &filled.form))
                    (columns::settings())
                    .row { button.primary { "Calculate" } (columns::skip_bad_rows()) }
                }
                (widgets::result(Ok(outcome)))
            },
        )
    }
}

/// A handler that shows `$sheet`, and runs `async fn $calculate(&Clients, &mut Filled)` once it has input.
macro_rules! handler {
    ($sheet:expr, $calculate:path) => {{
        async fn page(
            visitor: $crate::visitor::Visitor,
            form: $crate::form::Form,
        ) -> $crate::console::frame::Page {
            let mut filled = $crate::console::worksheet::Filled::new(&visitor, form);
            let outcome = match filled.has_input() {
                true => Some($calculate(&visitor.clients, &mut filled).await),
                false => None,
            };
            $sheet.page(&filled, outcome)
        }
        axum::routing::get(page).post(page)
    }};
}
pub(super) use handler;

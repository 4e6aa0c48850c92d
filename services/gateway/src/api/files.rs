//! `POST /api/files/{kind}`: a file as people save it, read and stored.

use aerorel_charts::worded;
use aerorel_checks::Remedy;
use aerorel_contracts::common::v1::{Explanation, Reading, ResultFinding};
use aerorel_contracts::json::pool;
use aerorel_runtime::schema::Schemas;
use aerorel_tables::{Findings, Source};
use axum::Json;
use axum::extract::{Path, Request};
use axum::response::{IntoResponse, Response};
use prost::{Message, Name};
use serde_json::{Value, json};

use crate::failure::{Failure, Result};
use crate::form::{Form, MAPPING};
use crate::import::{Destination, KINDS, Kind, Uploads};
use crate::user::SignedInUser;

/// Beside these, `column.FIELD=HEADING` maps a column.
const SETTINGS: [(&str, &str); 10] = [
    ("name", "The fleet, or the name to store the file under."),
    ("preview", "`true` to read the file and store nothing."),
    (
        "skip-bad-rows",
        "`true` to take the good rows and warn of the others.",
    ),
    ("date-order", "`day-first` or `month-first`."),
    ("decimal", "`point` or `comma`."),
    ("sheet", "The worksheet to read."),
    ("encoding", "The text encoding, such as `windows-1251`."),
    (
        "ignore-column",
        "The heading of a column that does not matter. May be repeated.",
    ),
    (
        "where",
        "`COLUMN=VALUE`, to read only the rows with that value. May be repeated.",
    ),
    (
        MAPPING,
        "The text of a saved mapping, which may also be a part of this name.",
    ),
];

pub async fn upload(
    user: SignedInUser,
    Path(kind): Path<String>,
    request: Request,
) -> Result<Response> {
    let kind = Kind::named(&kind)?;
    let (mut form, bytes) = Form::read(request, &user.gateway, Some(&user.caller)).await?;
    let files = files_of(&mut form, bytes)?;
    let mut uploads = Uploads::new(&form, wording)?;
    if form.flag("preview")? {
        let answer = preview(kind, files, &mut uploads).await?;
        return Ok(Json(answer).into_response());
    }
    let destination = Destination {
        clients: &user.clients,
        name: form.text("name"),
    };
    let content = match kind.read(files, &mut uploads, Some(destination)).await {
        Ok(content) => content,
        Err(failure) => return refusal(&failure, &uploads),
    };
    let stored = content.store(destination).await;
    let stored = stored.map_err(|failure| form.locate(failure))?;
    uploads.note(stored.warnings, stored.findings);
    let mut answer = accepted(&uploads)?;
    answer["summary"] = stored.summary.into();
    answer["page"] = stored.page.into();
    Ok(Json(answer).into_response())
}

/// The files of a form that has nothing else but settings. A `body` that is not multipart is itself the file.
fn files_of(form: &mut Form, body: Vec<u8>) -> Result<Vec<Source>> {
    for (key, _) in form.values() {
        let is_setting = SETTINGS.iter().any(|(name, _)| *name == key);
        if !is_setting && !key.starts_with("column.") {
            return Err(Failure::invalid(key, "is no setting of an upload"));
        }
    }
    let mut files = form.take_files("file");
    if !body.is_empty() {
        files.push(Source {
            name: "upload".into(),
            bytes: body,
        });
    }
    if files.is_empty() || form.has_files() {
        return Err(Failure::invalid(
            "file",
            "send it as the body, or as a part named file",
        ));
    }
    Ok(files)
}

async fn preview(kind: &Kind, files: Vec<Source>, uploads: &mut Uploads) -> Result<Value> {
    let Err(failure) = kind.read(files, uploads, None).await else {
        return accepted(uploads);
    };
    let mut answer = account(uploads)?;
    answer["refusal"] = failure.0.message().into();
    Ok(answer)
}

/// A failure to read the file, with what was found before it.
fn refusal(failure: &Failure, uploads: &Uploads) -> Result<Response> {
    let (mut answer, mut account) = (failure.to_json(), account(uploads)?);
    for key in ["findings", "readings"] {
        answer["error"][key] = account[key].take();
    }
    Ok((failure.kind().1, Json(answer)).into_response())
}

/// How the file was read, whether or not it was refused.
fn account(uploads: &Uploads) -> Result<Value> {
    let no_table = Findings::default();
    let survey = uploads.surveys.last().map_or(&no_table, |(_, it)| it);
    let explanation = uploads.account().explanation().encode_to_vec();
    let explanation = super::json::named(&Explanation::full_name(), &explanation)?;
    let mut explanation: Value = explanation.parse().map_err(Failure::internal)?;
    let mut answer = json!({
        "rows": survey.rows,
        "columns": {},
        "badRowCount": survey.bad_row_count,
        "badRows": Value::from_iter(survey.bad_rows.iter().map(|(row, problem)| json!({"row": row, "problem": problem}))),
    });
    for field in &survey.fields {
        if let Some(heading) = &field.heading {
            answer["columns"][field.name] = heading.as_str().into();
        }
    }
    for key in ["findings", "readings"] {
        answer[key] = explanation[key].take();
    }
    Ok(answer)
}

fn accepted(uploads: &Uploads) -> Result<Value> {
    let mut answer = account(uploads)?;
    let findings = uploads.account().findings();
    answer["warnings"] = findings.iter().map(|it| worded(it, wording)).collect();
    answer[MAPPING] = uploads.mapping_to_save().into();
    Ok(answer)
}

/// A remedy as the settings of an upload.
fn wording(remedy: &Remedy) -> String {
    match remedy {
        Remedy::GiveInput(kind) => format!("Upload the {} too.", kind.replace('_', " ")),
        Remedy::SetOption { name, value } if value.is_empty() => {
            format!("Set {}.", name.replace('_', "-"))
        }
        Remedy::SetOption { name, value } => format!("Set {}={value}.", name.replace('_', "-")),
        Remedy::MapColumn { field, heading } if heading.is_empty() => {
            format!("Name it with column.{field}=HEADING.")
        }
        Remedy::MapColumn { field, heading } => {
            format!("To read it, set column.{field}={heading}.")
        }
        Remedy::IgnoreColumn(heading) => format!("To leave it out, set ignore-column={heading}."),
        advice => advice.to_string(),
    }
}

pub fn parameters() -> Vec<Value> {
    let kinds: Vec<_> = KINDS.iter().map(|kind| kind.key).collect();
    let kind = json!({"name": "kind", "in": "path", "required": true, "schema": {"type": "string", "enum": kinds}});
    let setting = |(name, description)| json!({"name": name, "in": "query", "description": description, "schema": {"type": "string"}});
    [kind].into_iter().chain(SETTINGS.map(setting)).collect()
}

pub fn response_schema(schemas: &mut Schemas) -> Value {
    let (text, count) = (json!({"type": "string"}), json!({"type": "integer"}));
    let [finding, reading] = [ResultFinding::full_name(), Reading::full_name()]
        .map(|name| pool().get_message_by_name(&name).map(|it| schemas.add(&it)));
    json!({"type": "object", "properties": {
        "rows": count,
        "columns": {"type": "object", "additionalProperties": text, "description": "The heading that each field was read from."},
        "badRowCount": count,
        "badRows": {"type": "array", "items": {"type": "object", "properties": {"row": count, "problem": text}}},
        "warnings": {"type": "array", "items": text},
        "findings": {"type": "array", "items": finding, "description": "The warnings, or the ways out of a refusal, for a program."},
        "readings": {"type": "array", "items": reading, "description": "The account of each table."},
        "mapping": {"type": "string", "description": "A mapping, as TOML, that reads the next such file alike."},
        "refusal": {"type": "string", "description": "In a preview, why the file would be refused."},
        "summary": {"type": "string", "description": "What was stored."},
        "page": {"type": "string", "description": "The console's page for it."},
    }})
}

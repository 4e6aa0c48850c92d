//! Fault trees. An analysis is an operation, which gives it progress, cancellation and a URL.

use aerorel_charts::format::number;
use aerorel_contracts::protection::v1::*;
use aerorel_contracts::runtime::v1::{
    CancelOperationRequest, GetOperationRequest, ListOperationsRequest, Operation, OperationState,
};
use aerorel_protection_client::{read, report};
use aerorel_runtime::Role;
use aerorel_tables::Source;
use axum::response::Redirect;
use maud::{Markup, html};
use prost::{Message, Name};
use tonic::{Code, Status};

use crate::blocking::blocking;
use crate::clients::{Clients, list};
use crate::console::inputs::{self, Input};
use crate::console::page::Page;
use crate::console::widgets::{self, Tone, badge, link, minute, row, table};
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::links::url;
use crate::user::SignedInUser;
use crate::{import, messages};

pub const LIST: &str = "/protection/trees";
pub const ONE: &str = "/protection/tree";

/// The most memory that an analysis may take unpacked. Its report and its page take several times as much.
const MAX_ANALYSIS_BYTES: usize = 256 << 20;
const OUTLINE_NODES: u32 = 1000;
/// The levels of a tree that are open at first.
const OPEN_LEVELS: usize = 2;

const ANALYSIS: &[Input] = &[
    Input::number("mission_time_hours", "Mission time, h", "8760"),
    Input::text("gates", "Gate to analyse, if not the top", ""),
    Input::number("cut_sets.page_size", "Cut sets to list", "100"),
    Input::number("trials", "Trials, for the uncertainty", "")
        .hint("For models with random deviates."),
    Input::number("time_limit_seconds", "Time limit, s", "50")
        .hint("After it, the answer is bounds."),
    Input::number("memory_limit_mib", "Memory limit, MiB", "")
        .hint("Give one to search longer for cut sets that hold events of probability 0 or 1."),
    Input::choice(
        "histogram_reading",
        "Histogram reading",
        &[
            ("", "As its numbers suggest"),
            ("HISTOGRAM_READING_MEF", "MEF: the expressions are values"),
            ("HISTOGRAM_READING_SCRAM", "SCRAM: the bounds are values"),
        ],
    ),
];

pub async fn list(user: SignedInUser, mut form: Form) -> Result<Page> {
    let outcome = match form.take_files("file") {
        files if files.is_empty() => Ok(html! {}),
        files => analyse(&user, files, &form)
            .await
            .map_err(|failure| inputs::relabel(&[ANALYSIS], failure)),
    };
    let request = ListOperationsRequest {
        service: "protection".into(),
        ..Default::default()
    };
    let earlier = list!(
        user.clients.protection_operations()?,
        list_operations,
        request,
        operations
    )
    .items;
    let rows = earlier.iter().rev().map(|it| {
        row![
            link(minute(&it.create_time), ONE, &[("analysis", &it.name)]),
            state(it)
        ]
    });
    Ok(Page::new(
        "Fault trees",
        html! {
            p { "Gives the exact probability, the minimal cut sets and the importance of each event." }
            form.panel method="post" action=(LIST) enctype="multipart/form-data" {
                .fields { label.wide {
                    "Model" input type="file" name="file" multiple required;
                    small { "Open-PSA XML or the short TOML form, in one file or several." }
                } }
                (inputs::fields(ANALYSIS, &form))
                button.primary { "Analyse" }
            }
            (widgets::result(outcome))
            h2 { "Earlier analyses" }
            (table(["Started", "State"], rows, "Each analysis is listed here for as long as the server keeps operations."))
        },
    ))
}

/// What the form asks of the service for these files, and the warnings of reading them.
pub async fn request(files: Vec<Source>, form: &Form) -> Result<(AnalyseTreeRequest, Vec<String>)> {
    let read = blocking(move || {
        import::check_logic_model(&files)?;
        Ok(read::logic_model(&files)?)
    })
    .await?;
    let ConvertModelRequest { files, model } = read.value;
    let request = AnalyseTreeRequest {
        files,
        model,
        importance: true,
        outline_nodes: OUTLINE_NODES,
        ..inputs::message(&[ANALYSIS], form)?
    };
    Ok((request, read.warnings))
}

pub async fn start(clients: &Clients, analysis: AnalyseTreeRequest) -> Result<String> {
    let request = StartTreeAnalysisRequest {
        analysis: Some(analysis),
        ..Default::default()
    };
    Ok(clients
        .protection()?
        .start_tree_analysis(request)
        .await?
        .into_inner()
        .operation
        .unwrap_or_default()
        .name)
}

async fn analyse(user: &SignedInUser, files: Vec<Source>, form: &Form) -> Result<Markup> {
    let (request, warnings) = request(files, form).await?;
    // A reader may calculate, but not store an operation.
    if user.caller.role() == Role::Reader {
        let response = user.clients.protection()?.analyse_tree(request).await?;
        let result = analysed(&response.into_inner().encode_to_vec())?;
        return Ok(html! { (widgets::warnings(&warnings)) (result) });
    }
    let name = start(&user.clients, request).await?;
    Ok(html! {
        (widgets::warnings(&warnings))
        p { a.button.primary href=(url(ONE, &[("analysis", &name)])) data-go[warnings.is_empty()] { "Open the analysis" } }
    })
}

pub async fn show(user: SignedInUser, form: Form) -> Result<Page> {
    let request = GetOperationRequest {
        name: form.text("analysis").into(),
    };
    let operation = user
        .clients
        .protection_operations()?
        .get_operation(request)
        .await?
        .into_inner()
        .operation
        .unwrap_or_default();
    let again = html! { p { (link("Analyse a model", LIST, &[])) } };
    let view = match operation.state() {
        OperationState::Succeeded => analysed(&operation.response)?,
        OperationState::Cancelled => html! { p.notice { "The analysis was cancelled." } (again) },
        OperationState::Failed => {
            let status = Status::new(
                Code::from(operation.error_code),
                operation.error_message.as_str(),
            );
            html! { (widgets::failure(&Failure(status))) (again) }
        }
        OperationState::Queued | OperationState::Running | OperationState::Unspecified => html! {
            form.row method="post" action=(url(ONE, &[("analysis", &operation.name)])) {
                progress value=(operation.progress) aria-label="Progress" {}
                button { "Cancel" }
            }
            p role="status" { (state(&operation)) " " (operation.activity) }
        },
    };
    Ok(Page::new(
        "Fault-tree analysis",
        widgets::live(operation.end_time.is_none(), view),
    ))
}

pub async fn cancel(user: SignedInUser, form: Form) -> Result<Redirect> {
    let name = form.text("analysis");
    user.clients
        .protection_operations()?
        .cancel_operation(CancelOperationRequest { name: name.into() })
        .await?;
    Ok(Redirect::to(&url(ONE, &[("analysis", name)])))
}

fn state(operation: &Operation) -> Markup {
    match operation.state() {
        OperationState::Succeeded => badge(Tone::Good, "Done"),
        OperationState::Failed => badge(Tone::Bad, "Failed"),
        OperationState::Cancelled => badge(Tone::Plain, "Cancelled"),
        OperationState::Running => badge(Tone::Plain, "Running"),
        OperationState::Queued | OperationState::Unspecified => badge(Tone::Plain, "Waiting"),
    }
}

/// The trees fold here, in place of the report's fixed drawings.
fn analysed(encoded: &[u8]) -> Result<Markup> {
    let descriptor = messages::descriptor(&AnalyseTreeResponse::full_name())?;
    messages::check_size(&descriptor, encoded, MAX_ANALYSIS_BYTES)?;
    let mut response = AnalyseTreeResponse::decode(encoded).map_err(Failure::internal)?;
    let outlines = Vec::from_iter(
        response
            .results
            .iter_mut()
            .map(|it| std::mem::take(&mut it.outline)),
    );
    let report = aerorel_reports::with_findings_of(report::trees(&response, false), &response);
    Ok(html! {
        (widgets::opening(&report))
        @for outline in outlines.iter().filter(|it| !it.is_empty()) {
            h2 { "The tree of " (outline[0].name) }
            ul.tree { (branch(outline, 0, 0)) }
        }
        h2 { "Results" }
        (widgets::answer(&report))
    })
}

/// A parent comes before its children, so the recursion ends.
fn branch(nodes: &[OutlineNode], index: usize, level: usize) -> Markup {
    let node = &nodes[index];
    let children = Vec::from_iter(
        (index + 1..nodes.len()).filter(|child| nodes[*child].parent == u32::try_from(index).ok()),
    );
    let hidden = (node.arguments as usize).saturating_sub(children.len());
    let line = html! {
        @match node.kind.as_str() {
            "basic-event" => {}
            "house-event" => { (badge(Tone::Plain, "house event")) }
            "transfer" => { (badge(Tone::Plain, "gate, not opened here")) }
            "atleast" => { (badge(Tone::Plain, &format!("AT LEAST {} OF {}", node.min, node.arguments))) }
            "cardinality" => { (badge(Tone::Plain, &format!("{} TO {} OF {}", node.min, node.max, node.arguments))) }
            connective => { (badge(Tone::Plain, &connective.to_uppercase())) }
        }
        " " (node.name) " " small { (node.label) @if let Some(probability) = node.probability { " probability " (number(probability)) } }
    };
    html! { li {
        @if children.is_empty() && (hidden == 0 || node.kind == "transfer") { (line) } @else {
            details open[level < OPEN_LEVELS] {
                summary { (line) }
                ul {
                    @for child in children { (branch(nodes, child, level + 1)) }
                    @if hidden > 0 { li { small { (hidden) " more. To see them, analyse this gate by itself." } } }
                }
            }
        }
    } }
}

//! Stored networks, and the circuit and cable calculators.

use aerorel_charts::format::number;
use aerorel_contracts::power::v1::*;
use aerorel_power_client::report;
use axum::Router;
use axum::routing::get;
use maud::{Markup, html};

use super::handler::boxed;
use super::inputs::{self, Input};
use super::page::Page;
use super::section::Section;
use super::status::{Concern, ServiceStatus};
use super::widgets::{self, Tone, count, import_link, minute};
use crate::clients::{Clients, found, list};
use crate::failure::Result;
use crate::form::Form;
use crate::links::url;
use crate::state::Gateway;
use crate::user::SignedInUser;

pub const SECTION: Section = Section {
    title: "Power",
    service: Some("power"),
    tabs: &[
        ("/power", "Supply"),
        ("/power/circuit", "Circuit calculator"),
        ("/power/cable", "Cable calculator"),
    ],
};

const LOAD: &[Input] = &[
    Input::number("count", "Lights", "64"),
    Input::number("power_w", "Power of each, W", "150"),
    Input::choice(
        "kind",
        "Kind",
        &[
            ("LOAD_KIND_HALOGEN", "Halogen"),
            ("LOAD_KIND_LED", "LED"),
            ("LOAD_KIND_SIGN", "Sign"),
        ],
    ),
    Input::number("lead_length_m", "Secondary lead, one way, m", "0"),
];
const CIRCUIT: &[Input] = &[
    Input::number("cable_length_m", "Primary loop, out and back, m", "6000"),
    Input::number("cable_section_mm2", "Primary section, mm²", "6"),
    Input::number("current_a", "Current at the top step, A", "6.6"),
    Input::choice(
        "regulator_series",
        "Regulator ratings",
        &[
            ("REGULATOR_SERIES_IEC", "IEC 61822"),
            ("REGULATOR_SERIES_FAA", "FAA L-828"),
        ],
    ),
];
const LOAD_DETAILS: &[Input] = &[
    Input::number("power_factor", "Power factor", "0.95"),
    Input::number("efficiency", "Transformer efficiency, 0 to 1", "")
        .hint("Empty for the least allowed."),
    Input::number("lead_section_mm2", "Lead section, mm²", "2.5"),
];
const CIRCUIT_DETAILS: &[Input] = &[
    Input::number("margin", "Reserve, 0 to 1", "0.1"),
    Input::number("frequency_hz", "Frequency, Hz", "50"),
    Input::number("cable_temperature_c", "Conductor temperature, °C", "20"),
    Input::number("cable_rating_v", "Cable rating, V", "5000"),
    Input::number("regulator_ratings_kva", "Installed regulator, kVA", "")
        .hint("To check it, not choose one."),
];

const CABLE: &[Input] = &[
    Input::number("power_kw", "Load, kW", "30"),
    Input::number("current_a", "Or its current, A", ""),
    Input::number("length_m", "Length, one way, m", "120"),
    Input::choice(
        "method",
        "Installation",
        &[
            ("C", "C: clipped to a wall"),
            ("A1", "A1: cores, insulated wall"),
            ("A2", "A2: cable, insulated wall"),
            ("B1", "B1: cores in conduit"),
            ("B2", "B2: cable in conduit"),
            ("D1", "D1: duct in the ground"),
            ("D2", "D2: buried direct"),
            ("E", "E: free air"),
        ],
    ),
    Input::choice(
        "insulation",
        "Insulation",
        &[("pvc", "PVC"), ("xlpe", "XLPE")],
    ),
    Input::choice("phases", "Phases", &[("3", "Three"), ("1", "One")]),
    Input::number("power_factor", "Power factor", "0.8"),
    Input::number("max_drop_percent", "Greatest voltage drop, %", "3"),
];
const CABLE_DETAILS: &[Input] = &[
    Input::number("voltage_v", "Voltage, V", "").hint("400, or 230 for one phase."),
    Input::number("frequency_hz", "Frequency, Hz", "50"),
    Input::number("ambient_c", "Ambient, °C", "").hint("30 in air, 20 in the ground."),
    Input::number("grouped_circuits", "Circuits laid together", "1"),
    Input::choice(
        "device",
        "Protection",
        &[("breaker", "Breaker"), ("fuse", "Fuse (gG)")],
    ),
    Input::number("device_rating_a", "Its rating, A", ""),
    Input::number("fault_ka", "Short-circuit current, kA", ""),
    Input::number("clearing_seconds", "Clearing time, s", ""),
    Input::number("section_mm2", "Installed section, mm²", "").hint("To check it, not choose one."),
];

pub fn routes() -> Router<Gateway> {
    Router::new()
        .route("/power", get(boxed!(supply)))
        .route("/power/circuit", get(boxed!(circuit)))
        .route("/power/cable", get(boxed!(cable)))
}

pub async fn status(clients: &Clients) -> Result<ServiceStatus> {
    let mut overview = ServiceStatus::default();
    let names = names(clients).await?;
    for name in &names {
        overview.watching = count(names.len(), "network");
        let mut raise = |tone, finding| {
            overview.concerns.push(Concern {
                tone,
                subject: name.clone(),
                finding,
                page: url("/power", &[("network", name)]),
            })
        };
        let Some(record) = assessment(clients, name).await? else {
            raise(Tone::Plain, "It has not been assessed yet.".into());
            continue;
        };
        if !record.failure.is_empty() {
            raise(
                Tone::Watch,
                format!("It could not be assessed: {}", record.failure),
            );
        }
        let Some(assessment) = &record.assessment else {
            continue;
        };
        for load in &assessment.loads {
            if let Some(switch) = load.switch_over
                && switch.met == Some(false)
            {
                let mut takes = match switch.seconds {
                    Some(seconds) => format!("takes {} s to switch over", number(seconds)),
                    None => "has no switch-over".into(),
                };
                if !load.switch_over_failure.is_empty() {
                    takes += &format!(" on the loss of {}", load.switch_over_failure);
                }
                let limit = number(switch.limit_seconds());
                raise(
                    Tone::Bad,
                    format!("{} {takes}, against a limit of {limit} s.", load.name),
                );
            }
        }
    }
    Ok(overview)
}

async fn names(clients: &Clients) -> Result<Vec<String>> {
    Ok(list!(
        clients.power()?,
        list_networks,
        ListNetworksRequest::default(),
        networks,
        |it| Some(it.name)
    )
    .items)
}

/// `None` too while one that is out of date is being renewed.
async fn assessment(clients: &Clients, name: &str) -> Result<Option<GetAssessmentResponse>> {
    let request = GetAssessmentRequest { name: name.into() };
    match found(clients.power()?.get_assessment(request).await)? {
        Some(record) if !is_out_of_date(&record) => Ok(Some(record)),
        _ => Ok(None),
    }
}

fn is_out_of_date(record: &GetAssessmentResponse) -> bool {
    if let Some(assessment) = &record.assessment
        && let Some(explanation) = &assessment.explanation
    {
        return explanation
            .findings
            .iter()
            .any(|it| it.code == "assessment_out_of_date");
    }
    false
}

async fn supply(user: SignedInUser, form: Form) -> Result<Page> {
    let clients = &user.clients;
    let Some((name, chooser)) =
        widgets::choose(&form, "network", "Network", &names(clients).await?)
    else {
        let advice = html! { "There is no network yet. " (import_link("Import one", "network")) "; " code { "examples/power/airport.toml" } " shows the form." };
        return Ok(Page::new("Supply", widgets::empty(advice)));
    };
    let etag = clients
        .power()?
        .get_network(GetNetworkRequest { name: name.clone() })
        .await?
        .into_inner()
        .etag;
    let view = match assessment(clients, &name).await? {
        Some(record) if record.network_etag == etag => widgets::live(false, assessed(&record)),
        _ => widgets::being_assessed(),
    };
    Ok(Page::new(
        format!("Supply: {name}"),
        html! { (chooser) (view) },
    ))
}

fn assessed(record: &GetAssessmentResponse) -> Markup {
    let (Some(network), Some(assessment)) = (&record.network, &record.assessment) else {
        return html! { .notice.bad { p { "The assessment failed: " (record.failure) } p { (import_link("Import the corrected network", "network")) } } };
    };
    html! { p.method { "Assessed " (minute(&record.assess_time)) "." } (widgets::report(&report::network(network, assessment))) }
}

async fn circuit(user: SignedInUser, form: Form) -> Page {
    let outcome = async {
        let loads = vec![CircuitLoad {
            name: "Lights".into(),
            ..inputs::message(&[LOAD, LOAD_DETAILS], &form)?
        }];
        let circuits = vec![SeriesCircuit {
            name: "Circuit".into(),
            loads,
            ..inputs::message(&[CIRCUIT, CIRCUIT_DETAILS], &form)?
        }];
        let response = user
            .clients
            .power()?
            .size_circuits(SizeCircuitsRequest { circuits })
            .await?;
        Ok(widgets::report_of(response.get_ref(), report::circuits))
    };
    let outcome = outcome.await;
    calculator(
        "Series circuit and regulator",
        &[LOAD, CIRCUIT].concat(),
        &[LOAD_DETAILS, CIRCUIT_DETAILS].concat(),
        &form,
        outcome,
    )
}

async fn cable(user: SignedInUser, form: Form) -> Page {
    let outcome = async {
        let cables = vec![Cable {
            name: "Cable".into(),
            ..inputs::message(&[CABLE, CABLE_DETAILS], &form)?
        }];
        let response = user
            .clients
            .power()?
            .size_cables(SizeCablesRequest {
                cables,
                catalogue: Vec::new(),
            })
            .await?;
        Ok(widgets::report_of(response.get_ref(), report::cables))
    };
    let outcome = outcome.await;
    calculator(
        "Low-voltage copper cable",
        CABLE,
        CABLE_DETAILS,
        &form,
        outcome,
    )
}

fn calculator(
    title: &str,
    main: &[Input],
    details: &[Input],
    form: &Form,
    outcome: Result<Markup>,
) -> Page {
    Page::new(
        title,
        html! {
            form.panel {
                (inputs::fields(main, form))
                (inputs::folded("Further settings", details, form))
                .row { button.primary { "Calculate" } }
            }
            (widgets::result(outcome.map_err(|failure| inputs::relabel(&[main, details], failure))))
        },
    )
}

//! The service through its API and its events.

mod beams;
mod calculations;
mod limits;
mod live;

use aerorel_contracts::common::v1::Life;
use aerorel_contracts::events::v1::LightState;
use aerorel_contracts::lighting::v1::lighting_service_client::LightingServiceClient;
use aerorel_contracts::lighting::v1::*;
use aerorel_contracts::time::to_timestamp;
use aerorel_runtime::Channel;
use prost_types::Timestamp;

use crate::wire;

type Client = LightingServiceClient<Channel>;

fn exponential(mean: f64) -> Option<Life> {
    Some(Life {
        distribution: "exponential".into(),
        parameters: [("mean".into(), mean)].into(),
    })
}

/// A runway for take-off: edge lights L0 to L19 and R0 to R19, and end lights E0 to E7, on circuits A and B.
fn strip() -> Aerodrome {
    let row = |name: &'static str, system: System, count: u32| {
        (0..count).map(move |station| Light {
            id: format!("{name}{station}"),
            places: vec![Place {
                runway: "09".into(),
                system: system.into(),
                row: name.into(),
                station: Some(station),
                ..Default::default()
            }],
            circuit: ["A", "B"][station as usize % 2].into(),
            ..Default::default()
        })
    };
    Aerodrome {
        name: "TEST".into(),
        lights: row("L", System::Edge, 20)
            .chain(row("R", System::Edge, 20))
            .chain(row("E", System::End, 8))
            .collect(),
        lamps: vec![Lamp {
            part_number: "P-150".into(),
            life: exponential(4000.0),
            specified_candela: Some(10_000.0),
            ..Default::default()
        }],
        ..Default::default()
    }
}

fn minutes_ago(minutes: i64) -> Option<Timestamp> {
    Some(to_timestamp(
        wire::now() - chrono::TimeDelta::minutes(minutes),
    ))
}

fn seen(light: &str, working: bool, minutes: i64) -> LightState {
    LightState {
        light: light.into(),
        working: Some(working),
        observe_time: minutes_ago(minutes),
        ..Default::default()
    }
}

fn of_lights(lights: impl IntoIterator<Item = LightState>) -> Option<Observations> {
    Some(Observations {
        lights: lights.into_iter().collect(),
        ..Default::default()
    })
}

fn all_lit(minutes: i64) -> Option<Observations> {
    of_lights(
        strip()
            .lights
            .iter()
            .map(|light| seen(&light.id, true, minutes)),
    )
}

#[track_caller]
fn assert_invalid<T: std::fmt::Debug>(outcome: tonic::Result<T>, start: &str) {
    let status = outcome.unwrap_err();
    assert!(
        status.code() == tonic::Code::InvalidArgument,
        "{start}: {status:?}"
    );
    assert!(status.message().starts_with(start), "{start}: {status:?}");
}

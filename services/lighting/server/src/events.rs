//! The events that report states and renewals.

use aerorel_contracts::events::v1::{
    GeneratorStateReported, LightState, LightStateReported, RegulatorStateReported,
    WorkOrderCompleted,
};
use aerorel_contracts::lighting::v1::{EquipmentState, Observations};
use aerorel_runtime::{Result, Tx};

use crate::live::{SERVICE, Update, refresh, report};
use crate::store::AERODROMES;

pub async fn lights_reported(tx: Tx, event: LightStateReported) -> Result<()> {
    let observations = Observations {
        lights: event.lights,
        ..Default::default()
    };
    report(&tx, &event.aerodrome, observations).await?;
    Ok(())
}

pub async fn regulator_reported(tx: Tx, event: RegulatorStateReported) -> Result<()> {
    let state = EquipmentState {
        id: event.circuit,
        working: event.working,
        unknown: false,
        observe_time: event.observe_time,
    };
    let observations = Observations {
        regulators: vec![state],
        ..Default::default()
    };
    report(&tx, &event.aerodrome, observations).await?;
    Ok(())
}

pub async fn generator_reported(tx: Tx, event: GeneratorStateReported) -> Result<()> {
    let state = EquipmentState {
        id: event.source,
        working: event.working,
        unknown: event.unknown,
        observe_time: event.observe_time,
    };
    let observations = Observations {
        sources: vec![state],
        ..Default::default()
    };
    report(&tx, &event.aerodrome, observations).await?;
    Ok(())
}

pub async fn work_order_completed(tx: Tx, event: WorkOrderCompleted) -> Result<()> {
    let Some(scope) = event.scope.filter(|scope| scope.service == SERVICE) else {
        return Ok(());
    };
    let Some(aerodrome) = tx.find(AERODROMES, &scope.resource).await? else {
        return Ok(());
    };
    let renewal = |light| LightState {
        light,
        observe_time: event.complete_time,
        renewed: true,
        ..Default::default()
    };
    let renewals = Observations {
        lights: scope.assets.into_iter().map(renewal).collect(),
        ..Default::default()
    };
    refresh(
        &tx,
        aerodrome.value,
        Update::WorkOrder(event.work_order, renewals),
    )
    .await
    .map(drop)
}

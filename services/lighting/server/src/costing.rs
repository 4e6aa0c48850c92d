//! Prices, materials and costs between their wire and domain forms.

use aerorel_checks::Invalid;
use aerorel_contracts::lighting::v1 as api;
use aerorel_lighting_model::design::economics::{Economics, LifeCycleCost, LightPrices, Material};

pub fn economics(given: &api::Economics) -> Result<Economics, Invalid> {
    let economics = Economics {
        years: given.years,
        discount_rate: given.discount_rate,
        regulator_price: given.regulator_price,
        regulator_price_per_kva: given.regulator_price_per_kva,
        selector_price: given.selector_price,
        cable_price_per_m: given.cable_price_per_m,
        connector_pair_price: given.connector_pair_price,
        replacement_labour: given.replacement_labour,
        inspection_price: given.inspection_price,
        price_per_kwh: given.price_per_kwh,
        annual_step_hours: given.annual_step_hours.clone(),
    };
    economics.check()?;
    Ok(economics)
}

/// `None` unless the lamp has both prices.
pub fn light_prices(lamp: &api::Lamp) -> Option<LightPrices> {
    Some(LightPrices {
        lamp: lamp.lamp_price?,
        fitting: lamp.fitting_price?,
    })
}

pub fn material(material: Material) -> api::Material {
    api::Material {
        item: material.item,
        quantity: material.quantity,
        cost: material.cost,
    }
}

pub fn life_cycle_cost(cost: LifeCycleCost) -> api::LifeCycleCost {
    api::LifeCycleCost {
        capital: cost.capital,
        annual_replacements: cost.annual_replacements,
        annual_energy: cost.annual_energy,
        annual_inspections: cost.annual_inspections,
        present_value: cost.present_value,
    }
}

//! The synthetic files of `examples/` that the demo and the worksheets use, embedded in the binary.

use aerorel_tables::Source;

#[derive(Clone, Copy)]
pub struct Example {
    path: &'static str,
    bytes: &'static [u8],
}

impl Example {
    pub fn source(self) -> Source {
        Source {
            name: self.path.into(),
            bytes: self.bytes.into(),
        }
    }
}

macro_rules! examples {
    ($($name:ident = $path:literal),* $(,)?) => {
        $(pub const $name: Example = Example { path: $path, bytes: include_bytes!(concat!("../../../", $path)) };)*
    };
}

examples! {
    REGIONAL_DEFECTS = "examples/synthetic-fleet/defects.csv",
    REGIONAL_UTILISATION = "examples/synthetic-fleet/utilisation.csv",
    REGIONAL_PARTS = "examples/synthetic-fleet/parts.csv",
    REGIONAL_COSTS = "examples/synthetic-fleet/costs.csv",
    COMMUTER_DEFECTS = "examples/fleet/defects.csv",
    COMMUTER_UTILISATION = "examples/fleet/utilisation.csv",
    COMMUTER_COMPONENTS = "examples/fleet/components.csv",
    TASKS = "examples/checks/tasks.csv",
    SETUPS = "examples/checks/setups.csv",
    TAILS = "examples/checks/tails.csv",
    DONE = "examples/checks/done.csv",
    KIT = "examples/spares/kit.csv",
    KIT_AGES = "examples/spares/installed.csv",
    ROTABLES = "examples/spares/rotables.csv",
    DEMAND = "examples/spares/demand.csv",
    OPENING_BALANCES = "examples/spares/store.csv",
    AERODROME = "examples/lighting/aerodrome.toml",
    LIGHTS = "examples/lighting/lights.csv",
    NETWORK = "examples/power/airport.toml",
    SWITCHGEAR = "examples/protection/substation.toml",
    TREE = "examples/protection/standby-supply.toml",
}

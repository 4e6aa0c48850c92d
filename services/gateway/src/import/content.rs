//! What a file holds, and what storing it would do.

use aerorel_contracts::events::v1::MeasurementRecorded;
use aerorel_contracts::fleet::v1::ImportRecordsRequest;
use aerorel_contracts::maintenance::v1::ReplacementCost;
use aerorel_contracts::power::v1::Network;
use aerorel_contracts::protection::v1::Switchgear;
use aerorel_contracts::spares::v1::{StockMovement, StockPolicy};
use aerorel_documents::{Document, Places};
use aerorel_lighting_client::read::Inventory;

use super::fleet::FleetImport;

/// What a file holds, ready to send.
pub enum Content {
    /// A large log would not fit in memory as messages, so its rows have been sent as they were checked, and the
    /// import waits for its commit. `None` if the log was only checked.
    Defects(Option<Box<FleetImport>>),
    /// The messages of an import, less the fleet's name and the mark of the last.
    Fleet(Vec<ImportRecordsRequest>),
    Costs(Vec<ReplacementCost>),
    Balances(Vec<StockMovement>),
    Movements(Vec<StockMovement>),
    Policies(Vec<StockPolicy>),
    Aerodrome(Box<Inventory>),
    Network(Box<Document<Network>>),
    /// With the lines of its settings, unless it came from a table.
    Switchgear(Box<Switchgear>, Option<Places>),
    Measurements(Vec<MeasurementRecorded>),
}

impl Content {
    /// What the import's name is the name of; `None` if it takes none.
    pub fn owner(&self) -> Option<&'static str> {
        match self {
            Self::Defects(_) | Self::Fleet(_) | Self::Costs(_) => Some("fleet"),
            Self::Balances(_) | Self::Movements(_) | Self::Policies(_) => None,
            Self::Aerodrome(_) => Some("aerodrome"),
            Self::Network(_) => Some("network"),
            Self::Switchgear(..) | Self::Measurements(_) => Some("switchgear"),
        }
    }

    /// What storing it does to what is there.
    pub fn effect(&self) -> &'static str {
        match self {
            Self::Fleet(batches) if batches.iter().any(|it| !it.installed_parts.is_empty()) => {
                "These replace all the fleet's installed parts."
            }
            Self::Defects(_) | Self::Fleet(_) => {
                "Records that the fleet has already are not added twice."
            }
            Self::Costs(_) => "These replace all the fleet's costs.",
            Self::Balances(_) => "A part that has an opening balance keeps it.",
            Self::Movements(_) => {
                "Movements that the inventory has already are not recorded twice."
            }
            Self::Policies(_) => "Each replaces its part's earlier policy.",
            Self::Aerodrome(_) => {
                "It replaces the inventory and settings of any other of its name. Lights keep their states."
            }
            Self::Switchgear(..) => {
                "It replaces any other of its name, with its measurements and tests."
            }
            Self::Measurements(_) => "The latest value of each quantity counts.",
            Self::Network(_) => "It replaces any other of its name.",
        }
    }

    /// The name that the file gives itself, which an empty `name` leaves in place.
    pub fn own_name(&self) -> &str {
        match self {
            Self::Aerodrome(inventory) => &inventory.aerodrome.name,
            Self::Switchgear(switchgear, _) => &switchgear.name,
            Self::Network(network) => &network.message.name,
            _ => "",
        }
    }
}

//! `aerorel spares`

mod inventory;
mod sizing;

use anyhow::Result;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Size the cheapest kit for a confidence, or the best for a budget.
    Stock(sizing::Stock),
    /// Forecast intermittent demand, and give reorder points and quantities.
    Forecast(sizing::Forecast),
    /// Share repairable spares among parts, a depot and its bases.
    Rotables(sizing::Rotables),
    #[command(flatten)]
    Inventory(inventory::Command),
}

pub async fn run(command: Command) -> Result<()> {
    match command {
        Command::Stock(args) => sizing::stock(args).await,
        Command::Forecast(args) => sizing::forecast(args).await,
        Command::Rotables(args) => sizing::rotables(args).await,
        Command::Inventory(command) => inventory::run(command).await,
    }
}

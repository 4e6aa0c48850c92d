//! A stock of rotables, for reading.

use aerorel_charts::format::{number, percent};
use aerorel_charts::{Block, Chart, Report, Series, cell};
use aerorel_contracts::spares::v1::{RotableStock, SizeRotablesResponse};
use aerorel_reports::explained;

use super::optimality;

const SHOWN_ROWS: usize = 40;

/// The report of `spares rotables`.
pub fn rotables(stock: &SizeRotablesResponse) -> Report {
    let availability = stock
        .availability
        .map(|share| format!(" {} of the aircraft lack no part.", percent(share)))
        .unwrap_or_default();
    let mut blocks = vec![Block::Paragraph(format!(
        "{} units, costing {}, leave {} removals waiting for a spare on average.{availability} {}",
        stock.items.iter().map(|item| item.quantity).sum::<u32>(),
        number(stock.total_cost),
        number(stock.expected_backorders),
        optimality(stock.cost_gap),
    ))];
    let part = |item: &RotableStock| {
        [
            cell::text(&item.part),
            cell::count(item.quantity),
            cell::count(item.depot_quantity),
            cell::number(item.cost),
            cell::number(item.expected_backorders),
        ]
    };
    blocks.push(
        Block::cells(
            ["Part", "Stock", "At the depot", "Cost", "Backorders"],
            stock.items.iter().map(part),
        )
        .folded(SHOWN_ROWS),
    );
    let bases = stock.items.iter().flat_map(|item| {
        item.bases.iter().map(|base| {
            [
                cell::text(&item.part),
                cell::text(&base.base),
                cell::count(base.quantity),
                cell::number(base.pipeline),
                cell::number(base.expected_backorders),
                cell::percent(base.fill_rate),
            ]
        })
    });
    blocks.push(
        Block::cells(
            ["Part", "Base", "Stock", "Due in", "Backorders", "Fill rate"],
            bases,
        )
        .folded(SHOWN_ROWS),
    );
    let series = [
        Series::line(
            "Best stock at that cost",
            stock.curve.iter().map(|point| (point.x, point.y)),
        ),
        Series::points(
            "This stock",
            [(stock.total_cost, stock.expected_backorders)],
        ),
    ];
    blocks.push(Block::Chart(Chart::lines(
        "Backorders against cost",
        "Cost",
        "Expected backorders",
        &series,
    )));
    explained("Rotables", blocks, &stock.explanation)
}

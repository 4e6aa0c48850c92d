//! Stock positions, for reading.

use aerorel_charts::{Block, Report, cell};
use aerorel_checks::Finding;
use aerorel_contracts::common::v1::Explanation;
use aerorel_contracts::spares::v1::StockPosition;
use aerorel_reports::explained;

/// The report of `spares positions`.
pub fn positions(positions: &[StockPosition]) -> Report {
    let row = |stock: &StockPosition| {
        let reserved_for: Vec<&str> = stock.reservations.keys().map(String::as_str).collect();
        [
            cell::text(&stock.part),
            cell::count(stock.on_hand),
            cell::count(stock.on_order),
            cell::count(stock.reserved),
            cell::count(stock.stock_level),
            cell::count(stock.reorder_quantity),
            cell::text(reserved_for.join(", ")),
        ]
    };
    let table = Block::cells(
        [
            "Part",
            "On hand",
            "On order",
            "Reserved",
            "Level",
            "To order",
            "Reserved for",
        ],
        positions.iter().map(row),
    );
    let mut explanation = Explanation {
        method: "A position is what is on hand and on order, less what is reserved.".into(),
        ..Explanation::default()
    };
    for stock in positions {
        // A server of an earlier release sends the problem alone.
        if stock.findings.is_empty() && !stock.problem.is_empty() {
            let message = format!("{}: {}", stock.part, stock.problem);
            explanation.add_finding(Finding::doubt("no_stock_level", message).about(&stock.part));
        }
        explanation = explanation.with_findings(stock.findings.iter().cloned().map(Into::into));
    }
    explained("Stock positions", vec![table], &Some(explanation))
}

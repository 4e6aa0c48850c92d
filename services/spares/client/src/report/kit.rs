//! A kit, for reading.

use aerorel_charts::format::{number, percent};
use aerorel_charts::{Bar, Block, Cell, Chart, Report, Series, Table, cell};
use aerorel_contracts::spares::v1::{SizeKitResponse, StockItem};
use aerorel_reports::explained;

use super::optimality;

const MAX_STOCK_TABLES: usize = 40;

/// The report of `spares stock`.
pub fn kit(kit: &SizeKitResponse) -> Report {
    let blocks = blocks(kit, usize::MAX, &[]);
    explained("Spares kit", blocks, &kit.explanation)
}

/// The kit's tables and charts, and its method. Parts after the first `shown` are folded away.
pub fn kit_blocks(kit: &SizeKitResponse, shown: usize) -> Vec<Block> {
    named_kit_blocks(kit, shown, &[])
}

/// [`kit_blocks`], with the kit's parts called by `names`, in order.
pub fn named_kit_blocks(kit: &SizeKitResponse, shown: usize, names: &[Cell]) -> Vec<Block> {
    let mut kit = kit.clone();
    for (item, name) in kit.items.iter_mut().zip(names) {
        item.part = name.text().into();
    }
    let mut blocks = blocks(&kit, shown, names);
    blocks.extend(
        kit.explanation
            .iter()
            .map(|it| Block::Paragraph(it.method.clone())),
    );
    blocks
}

fn blocks(kit: &SizeKitResponse, shown: usize, names: &[Cell]) -> Vec<Block> {
    let mut largest: Vec<&StockItem> = kit.items.iter().collect();
    largest.sort_by_key(|item| std::cmp::Reverse(item.quantity));
    let mut blocks = vec![
        Block::Paragraph(summary(kit)),
        parts_table(kit, names).folded(shown),
        holdings_chart(&largest),
        cost_chart(kit),
    ];
    largest.retain(|item| !item.table.is_empty());
    if !largest.is_empty() {
        let mut details: Vec<Block> = largest.chunks(6).take(5).map(nomogram).collect();
        details.extend(
            largest
                .iter()
                .copied()
                .take(MAX_STOCK_TABLES)
                .map(stock_table),
        );
        let title = "Nomograms, and the probability that each stock is enough";
        blocks.push(Block::Details(title.into(), details));
    }
    blocks
}

fn parts_table(kit: &SizeKitResponse, names: &[Cell]) -> Block {
    let has_lots = kit.items.iter().any(|item| item.lots > 1);
    let mut headings = Vec::from(["Part", "Mean demand", "Stock", "Enough with"].map(String::from));
    if kit.priced {
        headings.push("Cost".into());
    }
    if has_lots {
        headings.push("Times bought".into());
    }
    let mut rows = Vec::new();
    for (index, item) in kit.items.iter().enumerate() {
        let name = match names.get(index) {
            Some(name) => name.clone(),
            None => cell::text(&item.part),
        };
        let mut row = vec![
            name,
            cell::number(item.mean_demand),
            cell::count(item.quantity),
            cell::percent(item.confidence),
        ];
        if kit.priced {
            row.push(cell::number(item.cost));
        }
        if has_lots {
            row.push(cell::count(item.lots));
        }
        rows.push(row);
    }
    Block::Cells(Table::new(headings, rows))
}

fn holdings_chart(largest: &[&StockItem]) -> Block {
    let bar = |item: &&StockItem| Bar {
        label: item.part.clone(),
        value: item.quantity.into(),
        range: None,
        note: format!("{} (mean {})", item.quantity, number(item.mean_demand)),
    };
    let bars: Vec<Bar> = largest.iter().take(12).map(bar).collect();
    Block::Chart(Chart::bars("Stock: the largest holdings", "Units", &bars))
}

fn cost_chart(kit: &SizeKitResponse) -> Block {
    let best = Series::line(
        "Best kit at that cost",
        kit.curve.iter().map(|point| (point.x, 100.0 * point.y)),
    );
    let chosen = Series::points("This kit", [(kit.total_cost, 100.0 * kit.kit_confidence)]);
    Block::Chart(Chart::lines(
        "The kit's confidence against its cost",
        if kit.priced { "Cost" } else { "Units in all" },
        "No part runs out, %",
        &[best, chosen],
    ))
}

fn nomogram(items: &[&StockItem]) -> Block {
    let mut curves = Vec::new();
    for item in items {
        let points = item.table.iter().map(|point| (point.x, 100.0 * point.y));
        curves.push(Series::line(&item.part, points));
    }
    Block::Chart(Chart::lines("Nomogram", "Stock", "Enough, %", &curves))
}

fn stock_table(item: &StockItem) -> Block {
    let rows = item
        .table
        .iter()
        .map(|point| [cell::number(point.x), cell::fixed(point.y, 4)]);
    let table = Block::cells(["Stock", "Enough with probability"], rows);
    Block::Details(item.part.clone(), vec![table])
}

fn summary(kit: &SizeKitResponse) -> String {
    let mut text = format!("{} units in all", number(kit.total_quantity.into()));
    if kit.priced {
        text += &format!(", costing {}", number(kit.total_cost));
    }
    text += &format!(
        ". No part runs out with probability {}",
        percent(kit.kit_confidence)
    );
    if let Some(share) = kit.simulated_confidence {
        let periods = number(kit.simulated_periods.into());
        text += &format!(" ({} in {periods} simulated periods)", percent(share));
    }
    text.push('.');
    if let Some(gap) = kit.cost_gap {
        text += &format!(" {}", optimality(gap));
    }
    text
}

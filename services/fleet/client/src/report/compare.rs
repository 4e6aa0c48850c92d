//! Fleet against fleet.

use aerorel_charts::format::optional;
use aerorel_charts::{Bar, Block, Cell, Chart, Report, cell};
use aerorel_contracts::fleet::v1::{CompareFleetsResponse, Rate, RateComparison};
use aerorel_reports::{bounds_cell, explained};

use super::level;

/// The report of `fleet compare`.
pub fn comparison(response: &CompareFleetsResponse) -> Report {
    let mut blocks = vec![Block::Paragraph(
        "Defects per 1,000 flight hours, with their counts.".into(),
    )];
    // Each fleet's rows begin with its total.
    for rows in response
        .comparisons
        .chunk_by(|_, next| !next.ata.is_empty())
    {
        let (fleet, reference) = (&rows[0].fleet, &response.reference);
        let level = level(rows[0].ratio_bounds);
        let header = ["System", fleet, reference, "Ratio", &level, "Significantly"];
        blocks.push(Block::Heading(format!("{fleet} against {reference}")));
        blocks.push(Block::cells(header, rows.iter().map(row)));
        let bars: Vec<Bar> = rows.iter().filter_map(significant_bar).collect();
        if !bars.is_empty() {
            blocks.push(Block::Chart(Chart::bars(
                "The significant differences",
                "Ratio of the rates",
                &bars,
            )));
        }
    }
    explained("Fleet comparison", blocks, &response.explanation)
}

fn row(each: &RateComparison) -> [Cell; 6] {
    let verdict = if !each.significant {
        ""
    } else if each.ratio.is_none_or(|ratio| ratio > 1.0) {
        "higher"
    } else {
        "lower"
    };
    [
        cell::text(system(each)),
        rate(each.rate),
        rate(each.reference_rate),
        cell::optional(each.ratio),
        bounds_cell(each.ratio_bounds),
        cell::text(verdict),
    ]
}

fn rate(rate: Option<Rate>) -> Cell {
    let Some(rate) = rate else {
        return cell::absent();
    };
    cell::optional(rate.per_thousand_hours)
        .unit("per 1,000 h")
        .with("count", cell::count(rate.count))
        .shown(format!(
            "{} ({})",
            optional(rate.per_thousand_hours),
            rate.count
        ))
}

fn significant_bar(each: &RateComparison) -> Option<Bar> {
    if !each.significant {
        return None;
    }
    Some(Bar {
        label: system(each),
        value: each.ratio?,
        range: each
            .ratio_bounds
            .and_then(|bounds| Some((bounds.lower, bounds.upper?))),
        note: optional(each.ratio),
    })
}

fn system(each: &RateComparison) -> String {
    format!("{} {}", each.ata, each.title).trim().into()
}

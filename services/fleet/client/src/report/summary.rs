//! The ranking of chapters.

use aerorel_charts::format::number;
use aerorel_charts::{Bar, Block, Cell, Chart, Link, Report, cell};
use aerorel_contracts::fleet::v1::{ChapterSummary, ChiSquareTest, SummariseFleetResponse};
use aerorel_reports::{bounds_cell, explained};

use super::{basis, level, pareto};

/// The report of `fleet summary`.
pub fn summary(summary: &SummariseFleetResponse) -> Report {
    let level = level(
        summary
            .total
            .as_ref()
            .and_then(|total| total.rates?.mtbf_bounds),
    );
    let header = [
        "Chapter",
        "Defects",
        "Share",
        "MTBF, h",
        &level,
        "Per 1,000 h",
        "In-flight MTBF",
        "Constant rate, p",
    ];
    let mut rows = Vec::new();
    for chapter in &summary.chapters {
        let name = cell::text(name(chapter)).linked(Link::Chapter(chapter.ata.clone()));
        rows.push(row(name, chapter));
    }
    if let Some(total) = &summary.total {
        rows.push(row(cell::text(name(total)), total));
    }
    let mut blocks = vec![
        Block::Paragraph(basis(summary.failures, summary.exposure.as_ref())),
        pareto(
            summary
                .chapters
                .iter()
                .map(|chapter| (name(chapter), chapter.failures, chapter.share)),
        ),
        Block::cells(header, rows),
    ];
    blocks.extend(simulation(summary));
    let histograms = histograms(&summary.chapters);
    if !histograms.is_empty() {
        blocks.push(Block::Details("Histograms of the gaps".into(), histograms));
    }
    explained("Fleet summary", blocks, &summary.explanation)
}

fn row(name: Cell, chapter: &ChapterSummary) -> [Cell; 8] {
    let rates = chapter.rates;
    [
        name,
        cell::count(chapter.failures),
        cell::percent(chapter.share),
        cell::hours(rates.and_then(|rates| rates.mtbf_hours)),
        bounds_cell(rates.and_then(|rates| rates.mtbf_bounds)).unit("h"),
        cell::optional(rates.map(|rates| rates.failures_per_thousand_hours)),
        cell::hours(chapter.in_flight.and_then(|rates| rates.mtbf_hours)),
        p_value(chapter.gaps_test.as_ref()),
    ]
}

fn p_value(test: Option<&ChiSquareTest>) -> Cell {
    cell::optional(test.map(|test| test.p_value))
}

fn simulation(summary: &SummariseFleetResponse) -> Vec<Block> {
    let mut rows = Vec::new();
    for chapter in &summary.chapters {
        let Some(simulated) = &chapter.simulated else {
            continue;
        };
        let rates = simulated.rates.unwrap_or_default();
        rows.push([
            cell::text(name(chapter)),
            cell::count(rates.failures),
            cell::hours(rates.mtbf_hours),
            cell::number(rates.failures_per_thousand_hours),
            p_value(simulated.gaps_test.as_ref()),
        ]);
    }
    if rows.is_empty() {
        return Vec::new();
    }
    let seed = summary.explanation.as_ref().map_or(0, |it| it.seed());
    let caution =
        "These gaps are exponential by construction, so their test says nothing of the aircraft.";
    vec![
        Block::Heading("Simulation".into()),
        Block::Paragraph(format!("Seed {seed}. {caution}")),
        Block::cells(
            [
                "Chapter",
                "Failures",
                "MTBF, h",
                "Per 1,000 h",
                "Chi-square p",
            ],
            rows,
        ),
    ]
}

/// Those of the real gaps, and then those of the simulated ones.
fn histograms(chapters: &[ChapterSummary]) -> Vec<Block> {
    let mut blocks = Vec::new();
    for chapter in chapters {
        if let Some(test) = &chapter.gaps_test {
            blocks.push(histogram(&name(chapter), test));
        }
    }
    for chapter in chapters {
        if let Some(simulated) = &chapter.simulated
            && let Some(test) = &simulated.gaps_test
        {
            blocks.push(histogram(&format!("{}, simulated", name(chapter)), test));
        }
    }
    blocks
}

fn histogram(title: &str, test: &ChiSquareTest) -> Block {
    let bars = test.histogram.iter().map(|class| Bar {
        label: format!("from {} h", number(class.x)),
        value: class.y,
        range: None,
        note: number(class.y),
    });
    let title = format!(
        "{title}: chi-square {} against {}",
        number(test.statistic),
        number(test.threshold)
    );
    Block::Chart(Chart::bars(
        &title,
        "Gaps (equal counts at a constant rate)",
        &bars.collect::<Vec<_>>(),
    ))
}

fn name(chapter: &ChapterSummary) -> String {
    format!("{} {}", chapter.ata, chapter.title).trim().into()
}

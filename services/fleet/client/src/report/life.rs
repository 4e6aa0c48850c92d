//! Life fits.

use aerorel_charts::format::number;
use aerorel_charts::{Block, Cell, Chart, Link, Report, Series, cell};
use aerorel_checks::Finding;
use aerorel_contracts::fleet::v1::*;
use aerorel_reports::{bounds_cell, explained};

use super::{level, probability_plot};

/// The report of `fleet fit`.
pub fn fit(response: &FitLifeResponse) -> Report {
    explained("Life fit", blocks(response), &response.explanation)
}

/// The report of `fleet lives`: one part in full, or several side by side.
pub fn part_lives(response: &FitPartLivesResponse) -> Report {
    let unit = match response.unit() {
        AgeUnit::Unspecified | AgeUnit::Hours => "flight hours",
        AgeUnit::Cycles => "cycles",
        AgeUnit::Days => "days",
    };
    let mut lives = Vec::new();
    for part in &response.parts {
        if let Some(life) = &part.life {
            lives.push((part, life));
        }
    }
    let mut explanation = response.explanation.clone().unwrap_or_default();
    if let [(part, life)] = lives[..] {
        explanation = explanation.with_findings(findings(life));
        if let Some(own) = &life.explanation {
            explanation.method.clone_from(&own.method);
        }
        let title = format!("The life of {}, in {unit}", part_name(part));
        return explained(title, blocks(life), &Some(explanation));
    }
    let table = Block::cells(
        [
            "Part",
            "Failures",
            "Suspensions",
            "Fit",
            "B-life",
            "Its bounds",
            "Due within the horizon",
        ],
        lives.iter().map(|(part, life)| part_row(part, life, unit)),
    );
    for (part, life) in lives {
        let name = part_name(part);
        let missing = life
            .missing
            .iter()
            .map(|it| Finding::warning("no_life", &it.reason));
        for mut finding in missing.chain(findings(life)) {
            finding.message = format!("{name}: {}", finding.message);
            explanation.add_finding(finding.about(&name));
        }
    }
    explained(
        format!("Part lives, in {unit}"),
        vec![table],
        &Some(explanation),
    )
}

fn part_name(part: &PartLife) -> String {
    format!("{} {}", part.part, part.name).trim_end().into()
}

fn part_row(part: &PartLife, life: &FitLifeResponse, unit: &str) -> [Cell; 7] {
    let best = life.fits.first();
    let b_life = best.and_then(headline);
    let due = best.and_then(|fit| fit.expected_failures);
    [
        cell::text(part_name(part)).linked(Link::Part(part.part.clone())),
        cell::count(life.failures),
        cell::count(life.survivors),
        best.map_or_else(cell::absent, fit_cell),
        headline_cell(b_life).unit(unit),
        bounds_cell(b_life.and_then(|life| life.bounds)).unit(unit),
        cell::optional(due.map(|due| due.failures)),
    ]
}

fn findings(response: &FitLifeResponse) -> Vec<Finding> {
    super::findings(response.explanation.clone().unwrap_or_default())
}

fn blocks(response: &FitLifeResponse) -> Vec<Block> {
    let reason = response
        .missing
        .as_ref()
        .map(|it| format!(" {}", it.reason));
    let outcome = reason.unwrap_or_default();
    let mut blocks = vec![Block::Paragraph(format!(
        "Failures: {}. Suspensions (survivors): {}.{outcome}",
        number(response.failures.into()),
        number(response.survivors.into())
    ))];
    if let Some(best) = response.fits.first() {
        blocks.extend(best_fit(best));
        blocks.extend(probability_plot::plot(best, &response.plot_points).map(Block::Chart));
        blocks.extend([
            Block::Heading("Ranking and goodness of fit".into()),
            ranking(&response.fits),
        ]);
        blocks.extend(
            response
                .not_fitted
                .iter()
                .map(|(name, why)| Block::Paragraph(format!("No {name} fit: {why}."))),
        );
    }
    blocks.extend(response.empirical.as_ref().map(empirical));
    if !response.weibayes.is_empty() {
        blocks.extend([
            Block::Heading("Weibayes: the life if its shape is known".into()),
            weibayes(&response.weibayes),
        ]);
    }
    blocks.extend(response.modes.iter().flat_map(modes));
    blocks
}

/// Such as "scale 1,000, shape 2", with each parameter as a part.
fn parameters_cell(prefix: &str, fit: &LifeFit) -> Cell {
    let named = |(name, value): (&String, &f64)| format!("{name} {}", number(*value));
    let texts: Vec<String> = fit.parameters.iter().map(named).collect();
    let mut all = cell::text(format!("{prefix}{}", texts.join(", ")));
    for (name, value) in &fit.parameters {
        all = all.with(name, cell::number(*value));
    }
    all
}

fn fit_cell(fit: &LifeFit) -> Cell {
    parameters_cell(&format!("{}: ", fit.distribution), fit)
}

/// B10 if it was asked for, and otherwise the first B-life.
fn headline(fit: &LifeFit) -> Option<&BLife> {
    fit.b_lives
        .iter()
        .find(|life| (life.percent - 10.0).abs() < 1e-9)
        .or(fit.b_lives.first())
}

fn b_life_name(life: &BLife) -> String {
    format!("B{}", life.percent as f32)
}

/// Such as "B10 500, B50 900", with each age as a part.
fn b_lives_cell(lives: &[BLife]) -> Cell {
    let named = |life: &BLife| format!("{} {}", b_life_name(life), number(life.age));
    let texts: Vec<String> = lives.iter().map(named).collect();
    let mut all = cell::text(texts.join(", "));
    for life in lives {
        all = all.with(&b_life_name(life), cell::number(life.age));
    }
    all
}

fn headline_cell(life: Option<&BLife>) -> Cell {
    match life {
        Some(life) => b_lives_cell(std::slice::from_ref(life)),
        None => cell::absent(),
    }
}

fn b_life_row(life: &BLife) -> [Cell; 3] {
    [
        cell::text(b_life_name(life)),
        cell::number(life.age),
        bounds_cell(life.bounds),
    ]
}

fn due_name(due: ExpectedFailures) -> String {
    format!(
        "Failures due in the next {}, of {} units",
        number(due.horizon),
        number(due.units.into())
    )
}

fn due_row(due: ExpectedFailures) -> [Cell; 3] {
    [
        cell::text(due_name(due)),
        cell::number(due.failures),
        bounds_cell(due.bounds),
    ]
}

fn best_fit(fit: &LifeFit) -> [Block; 2] {
    let mut rows = Vec::new();
    for (name, value) in &fit.parameters {
        let bounds = fit.bounds.get(name).copied();
        rows.push([cell::text(name), cell::number(*value), bounds_cell(bounds)]);
    }
    rows.extend(fit.b_lives.iter().map(b_life_row));
    if let Some(mean) = fit.mean_life {
        rows.push([cell::text("Mean life"), cell::number(mean), cell::absent()]);
    }
    rows.extend(fit.expected_failures.map(due_row));
    [
        Block::Heading(format!("Best fit: {}", fit.distribution)),
        Block::cells(
            [
                "Quantity",
                "Estimate",
                &level(fit.bounds.values().next().copied()),
            ],
            rows,
        ),
    ]
}

fn ranking(fits: &[LifeFit]) -> Block {
    let rows = fits.iter().map(|fit| {
        let goodness = fit.goodness.unwrap_or_default();
        [
            cell::text(&fit.distribution),
            parameters_cell("", fit),
            headline_cell(headline(fit)),
            cell::fixed(fit.log_likelihood, 3),
            cell::fixed(fit.aicc, 2),
            cell::percent(fit.weight),
            cell::optional(goodness.kolmogorov_distance),
            cell::optional(goodness.plot_correlation),
            cell::optional(goodness.p_value),
        ]
    });
    Block::cells(
        [
            "Distribution",
            "Parameters",
            "B-life",
            "Log-likelihood",
            "AICc",
            "Weight",
            "Distance",
            "Correlation",
            "p",
        ],
        rows,
    )
}

fn empirical(life: &EmpiricalLife) -> Block {
    let stairs = |name: &str, share: fn(&EmpiricalStep) -> Option<f64>| {
        let (mut points, mut before) = (vec![(life.from_age, 0.0)], 0.0);
        for (step, share) in life
            .steps
            .iter()
            .filter_map(|step| Some((step, 100.0 * share(step)?)))
        {
            points.extend([(step.from_age, before), (step.age, share)]);
            before = share;
        }
        if points.len() == 1 {
            return None;
        }
        Some(Series::line(name, points))
    };
    let series = [
        stairs(&life.method, |step| Some(step.failed)),
        stairs("Lower bound", |step| Some(step.bounds?.lower)),
        stairs("Upper bound", |step| step.bounds?.upper),
    ];
    Block::Chart(Chart::lines(
        "The share failed, assuming no distribution",
        "Age",
        "Failed, %",
        &series.into_iter().flatten().collect::<Vec<_>>(),
    ))
}

fn weibayes(fits: &[WeibayesFit]) -> Block {
    let mut rows = Vec::new();
    for fit in fits {
        let mut quantities = vec![[
            cell::text("scale"),
            cell::optional(fit.scale),
            bounds_cell(fit.scale_bounds),
        ]];
        quantities.extend(fit.b_lives.iter().map(b_life_row));
        quantities.extend(fit.expected_failures.map(due_row));
        for [name, estimate, bounds] in quantities {
            // Without a failure there are only bounds.
            let estimate = if fit.scale.is_some() {
                estimate
            } else {
                cell::absent()
            };
            rows.push([cell::number(fit.shape), name, estimate, bounds]);
        }
    }
    Block::cells(
        [
            "Shape",
            "Quantity",
            "Estimate",
            &level(fits.first().and_then(|fit| fit.scale_bounds)),
        ],
        rows,
    )
}

fn modes(modes: &CompetingModes) -> Vec<Block> {
    let mut rows: Vec<[Cell; 4]> = modes.modes.iter().map(mode_row).collect();
    if !modes.b_lives.is_empty() {
        rows.push([
            cell::text("All together"),
            cell::absent(),
            cell::text(""),
            b_lives_cell(&modes.b_lives),
        ]);
    }
    let mut blocks = vec![
        Block::Heading("Competing failure modes".into()),
        Block::cells(["Mode", "Failures", "Fit", "B-lives"], rows),
    ];
    if let Some(due) = modes.expected_failures {
        blocks.push(Block::Paragraph(format!(
            "{}, by any mode: {}.",
            due_name(due),
            number(due.failures)
        )));
    }
    blocks
}

fn mode_row(mode: &ModeFit) -> [Cell; 4] {
    let name = if mode.mode.is_empty() {
        "(no mode)"
    } else {
        &mode.mode
    };
    let (fit, lives) = match &mode.outcome {
        Some(mode_fit::Outcome::Fit(fit)) => (fit_cell(fit), b_lives_cell(&fit.b_lives)),
        Some(mode_fit::Outcome::Missing(missing)) => (cell::text(&missing.reason), cell::text("")),
        None => (cell::text(""), cell::text("")),
    };
    [cell::text(name), cell::count(mode.failures), fit, lives]
}

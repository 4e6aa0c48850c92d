//! The defects behind a figure.

use aerorel_charts::cell;
use aerorel_contracts::common::v1::Defect;
use aerorel_contracts::fleet::v1::{ListRecordsRequest, Record, record::Body};
use maud::{Markup, html};

use crate::clients::{Clients, list};
use crate::console::inputs::{self, Input};
use crate::console::sorting::sorted;
use crate::console::widgets::{self, day, figure, row, table};
use crate::failure::Result;
use crate::form::Form;

pub const PATH: &str = "/fleet/defects";

const INPUTS: [Input; 4] = [
    Input::text("ata", "ATA chapter, code or group", ""),
    Input::text("tail", "Tail", ""),
    Input::text("part", "Part number or name", ""),
    Input::text("month", "Year or month, as 2025-03", ""),
];

pub async fn view(clients: &Clients, fleet: &str, form: &Form) -> Result<Markup> {
    let [ata, tail, part, month] = INPUTS.map(|input| input.value(form));
    let part = part.to_uppercase();
    let is_wanted = |defect: &Defect| {
        is_of_system(defect, ata)
            && (part.is_empty()
                || [&defect.part_number, &defect.part_name]
                    .iter()
                    .any(|it| it.to_uppercase() == part))
            && (month.is_empty()
                || aerorel_reports::time(defect.time, "%Y-%m-%d").starts_with(month))
    };
    let pick = |record: Record| match record.body {
        Some(Body::Defect(defect)) if is_wanted(&defect) => Some(defect),
        _ => None,
    };
    let request = ListRecordsRequest {
        fleet: fleet.into(),
        tail: tail.into(),
        page_token: form.text("from").into(),
        ..Default::default()
    };
    let listed = list!(clients.fleet()?, list_records, request, records, pick);
    let latest_first = sorted(&listed.items, |defect| match defect.time {
        Some(time) => -(time.seconds as f64),
        None => f64::INFINITY,
    });
    let rows = latest_first.iter().map(|it| {
        let in_flight = widgets::valued(match it.in_flight {
            Some(true) => cell::text("yes"),
            Some(false) => cell::text("no"),
            None => cell::absent(),
        });
        row![
            day(&it.time),
            &it.id,
            &it.tail,
            if it.group.is_empty() {
                &it.ata
            } else {
                &it.group
            },
            &it.part_number,
            &it.part_name,
            figure(it.part_age_hours),
            in_flight,
            figure(it.delay_minutes),
            &it.description
        ]
    });
    let headings = [
        "Date",
        "Report",
        "Tail",
        "ATA",
        "Part number",
        "Part",
        "Part age, h",
        "In flight",
        "Delay, min",
        "Description",
    ];
    Ok(html! {
        form.panel {
            input type="hidden" name="fleet" value=(fleet);
            (inputs::fields(&INPUTS, form))
            button.primary { "Find" }
        }
        (widgets::more(&listed.next, PATH, form))
        (table(headings, rows, "No defect matches. Clear a field to widen the search."))
    })
}

/// `system` is a code, a group or "uncoded", as the results name it or as the log spells it.
fn is_of_system(defect: &Defect, system: &str) -> bool {
    let (system, group) = (capitals(system), capitals(&defect.group));
    if system.is_empty() {
        return true;
    } else if !group.is_empty() {
        // A result puts GROUP before a name that starts with a digit.
        return system == group || system.strip_prefix("GROUP ") == Some(&group);
    } else if system == "UNCODED" {
        return defect.ata.is_empty();
    }
    let code = digits(&system);
    // A subsystem such as 32-40 holds the codes 32-40 to 32-49.
    let stem = code.strip_suffix('0').filter(|stem| stem.len() == 3);
    digits(&defect.ata).starts_with(stem.unwrap_or(&code))
}

fn capitals(name: &str) -> String {
    let words: Vec<&str> = name.split_whitespace().collect();
    words.join(" ").to_uppercase()
}

fn digits(ata: &str) -> String {
    ata.replace(['-', '.', ' '], "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_system_has_the_defects_that_its_figures_count() {
        let defects = [
            ("32-41", ""),
            ("", ""),
            ("32-41", "Fuel  pumps"),
            ("", "7 Line"),
        ];
        let defects = defects.map(|(ata, group)| Defect {
            ata: ata.into(),
            group: group.into(),
            ..Defect::default()
        });
        let systems = ["32-40", "uncoded", "FUEL PUMPS", "GROUP 7 LINE"];
        for (own, system) in systems.into_iter().enumerate() {
            for (index, defect) in defects.iter().enumerate() {
                assert_eq!(is_of_system(defect, system), index == own, "{system}");
                assert!(is_of_system(defect, ""));
            }
        }
    }
}

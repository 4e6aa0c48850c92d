//! An inspection sheet, a photometric survey or a monitoring log.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::mem::discriminant;

use aerorel_checks::{Finding, Remedy, listed};
use aerorel_contracts::events::v1::LightState;
use aerorel_contracts::lighting::v1::{Aerodrome, EquipmentState, Light, Observations, System};
use aerorel_tables::{BadCell, Error, MappingKind, Options, Read, Row, Source, Table};
use prost_types::Timestamp;

use super::remarks;
use super::state_columns::{self, runway_number};
use super::state_row::{RowReader, is_measured};

const MAX_REMARKS_SHOWN: usize = 10;

/// What the user may say about an inspection.
#[derive(Clone, Debug, Default)]
pub struct Inspection {
    /// The time of the rows that give none.
    pub time: Option<Timestamp>,
    /// The file lists only exceptions: every other light was seen working, at the file's earliest time.
    pub others_working: bool,
    /// Limits `others_working` to one runway; empty for all.
    pub runway: String,
}

#[derive(Clone, Copy)]
enum Kind<'a> {
    Light(&'a Light),
    Regulator,
    Source,
    Ambiguous,
}

/// The observations of one table, as its rows are read.
struct Collector<'a> {
    reader: RowReader,
    kinds: HashMap<&'a str, Kind<'a>>,
    /// Each ID with the number of each direction that has a row for it.
    runs: HashSet<(String, Option<u8>)>,
    found: Observations,
    /// The lines of the rows that were read.
    good_lines: HashSet<u32>,
    /// The lights that are listed as lit, but without a reading.
    unmeasured: Vec<&'a str>,
    /// The IDs whose free text tells of a fault that their state does not, each with the field of that text.
    contradicted: Vec<(String, &'static str)>,
    /// Each remark that is neither known as a fault nor as harmless, with the IDs that have it.
    unclear_remarks: BTreeMap<String, Vec<String>>,
    readings_of_unlisted_beams: usize,
}

/// Reads the states of an aerodrome's lights, regulators and sources, which are told apart by their IDs.
pub fn states(
    source: Source,
    options: &Options,
    aerodrome: &Aerodrome,
    inspection: &Inspection,
) -> Result<Read<Observations>, Error> {
    let mut table = Table::read(source, &[&state_columns::layout(aerodrome)], options)?;
    if table.heading("date") == table.heading("time") {
        table = table.without("date");
    }
    check_inspection(&table, options, inspection)?;
    check_one_intensity(&table, options)?;
    let directions = |row: Row| (row.text("id").to_owned(), runway_number(row.text("runway")));
    let mut collector = Collector {
        reader: RowReader::new(&table, aerodrome, inspection.time)?,
        kinds: kinds(aerodrome),
        runs: table.rows().map(directions).collect(),
        found: Observations::default(),
        good_lines: HashSet::new(),
        unmeasured: Vec::new(),
        contradicted: Vec::new(),
        unclear_remarks: BTreeMap::new(),
        readings_of_unlisted_beams: 0,
    };
    table.for_each(|row| collector.take(&row))?;
    collector.allow_for_skipped_rows(&table)?;
    collector.note_findings(&table);
    collector.note_unclear_remarks(&table);
    note_faults_in_unread_columns(&table);
    let mut found = collector.found;
    check_percentages(&table, &found)?;
    if inspection.others_working {
        add_the_others(&table, aerodrome, inspection, &mut found)?;
    }
    Ok(Read {
        value: found,
        warnings: table.warnings(),
    })
}

/// Takes the observations that name no direction as made towards `runway`, for each light that has a beam that way.
pub fn towards(observations: &mut Observations, aerodrome: &Aerodrome, runway: &str) {
    let two_way = aerodrome
        .lights
        .iter()
        .filter(|light| light.places.len() > 1 && serves(light, runway));
    let two_way: HashSet<&String> = two_way.map(|light| &light.id).collect();
    for state in &mut observations.lights {
        if state.runway.is_empty() && two_way.contains(&state.light) {
            state.runway = runway.into();
        }
    }
}

impl<'a> Collector<'a> {
    fn take(&mut self, row: &Row) -> Result<(), BadCell> {
        let Some(&kind) = self.kinds.get(row.text("id")) else {
            return Err(row.bad("id", "is not a light, circuit or source of the inventory"));
        };
        let mut state = self.reader.state(row)?;
        let contradiction = self.reader.contradicting_field(row, &state);
        if let Some(field) = contradiction {
            // A regulator counts only once it has failed, so "unknown" would not hold a verdict.
            if matches!(kind, Kind::Regulator) {
                return Err(row.bad(
                    field,
                    "tells of a fault, but the regulator's state does not",
                ));
            }
            (state.working, state.unknown) = (None, true);
        }
        let unclear_remark = self.reader.unclear_remark(row, &state);
        let is_of_a_light = is_measured(&state) || state.wrong_colour == Some(true);
        let reports_nothing =
            !is_of_a_light && state.working.is_none() && !state.renewed && !state.unknown;
        match kind {
            Kind::Ambiguous => {
                return Err(row.bad("id", "names more than one light, circuit or source"));
            }
            Kind::Regulator | Kind::Source if is_of_a_light => {
                return Err(row.bad("id", "is not a light, so it has no intensity or colour"));
            }
            _ if reports_nothing => row.leave_out("rows that report nothing"),
            Kind::Light(light) => self.take_light(row, light, state)?,
            Kind::Regulator => self.found.regulators.push(equipment(state)),
            Kind::Source => self.found.sources.push(equipment(state)),
        }
        if let Some(field) = contradiction {
            self.contradicted.push((row.text("id").into(), field));
        }
        if let Some(remark) = unclear_remark {
            let ids = self.unclear_remarks.entry(remark).or_default();
            ids.push(row.text("id").into());
        }
        self.good_lines.insert(row.line());
        Ok(())
    }

    fn take_light(
        &mut self,
        row: &Row,
        light: &'a Light,
        state: LightState,
    ) -> Result<(), BadCell> {
        if is_measured(&state) && is_of_unlisted_beam(row, light, &self.runs) {
            self.take_unlisted_beam(row, state);
            return Ok(());
        }
        let runway = beam(row, light)?;
        let has_reading = is_measured(&state) || state.wrong_colour == Some(true);
        if !has_reading && !state.renewed && state.working == Some(true) {
            self.unmeasured.push(&light.id);
        }
        self.found.lights.push(LightState { runway, ..state });
        Ok(())
    }

    /// The beams may share a lamp, so one that is dark or in doubt bears on the other.
    fn take_unlisted_beam(&mut self, row: &Row, state: LightState) {
        self.readings_of_unlisted_beams += 1;
        let readings = [state.intensity_candela, state.intensity_percent];
        let is_dark = state.working == Some(false) || readings.contains(&Some(0.0));
        if !is_dark && !state.unknown {
            row.leave_out("readings towards a direction that the inventory does not list");
            return;
        }
        self.found.lights.push(LightState {
            light: state.light,
            observe_time: state.observe_time,
            working: is_dark.then_some(false),
            unknown: !is_dark,
            ..Default::default()
        });
    }

    /// A bad row that was skipped may report a failure. Its light is then unknown, if the row names one and has a time.
    /// Otherwise nothing says which verdict it bears on, and the table is refused.
    fn allow_for_skipped_rows(&mut self, table: &Table) -> Result<(), Error> {
        for row in table.rows() {
            if self.good_lines.contains(&row.line()) || self.reader.is_harmless(&row) {
                continue;
            }
            let id = row.text("id");
            if let (Some(Kind::Light(light)), Ok(time)) =
                (self.kinds.get(id), self.reader.time(&row))
            {
                self.found.lights.push(LightState {
                    light: light.id.clone(),
                    observe_time: Some(time),
                    unknown: true,
                    ..Default::default()
                });
                continue;
            }
            let shown: String = id.chars().take(60).collect();
            let message = format!(
                "row {} cannot be skipped, as it may report a failure of {shown:?} that a verdict would then miss",
                row.line()
            );
            let remedy =
                Remedy::advice("Mend the row, or remove it if it is not about this inventory.");
            return Err(table.refuse(
                Finding::doubt("failure_left_out", message)
                    .about(shown)
                    .remedy(remedy),
            ));
        }
        Ok(())
    }

    /// The rarest remarks come first, since one that many lights share is seldom about a fault.
    fn note_unclear_remarks(&self, table: &Table) {
        let mut remarks = Vec::from_iter(&self.unclear_remarks);
        remarks.sort_by_key(|(_, ids)| ids.len());
        let Some((_, first_ids)) = remarks.first() else {
            return;
        };
        let mut shown = Vec::new();
        for (remark, ids) in &remarks {
            shown.push(format!("{remark:?} ({})", listed(ids, 3)));
        }
        let message = format!(
            "these remarks are not understood, and are taken to tell of no fault: {}",
            listed(&shown, MAX_REMARKS_SHOWN)
        );
        let remedy = Remedy::advice("If one does, correct the state in its row.");
        table.note(
            Finding::assumption("remark_not_understood", message)
                .about(&first_ids[0])
                .remedy(remedy),
        );
    }

    fn note_findings(&self, table: &Table) {
        if self.readings_of_unlisted_beams > 0 {
            let message = format!(
                "{} readings are towards a direction for which the inventory does not list their lights, and say nothing of the beams that it lists",
                self.readings_of_unlisted_beams
            );
            let remedy = Remedy::advice("Give each of those lights a row for both directions.");
            table.note(Finding::warning("beam_not_listed", message).remedy(remedy));
        }
        let measured = self.found.lights.iter().filter(|state| is_measured(state));
        if measured.count() > self.unmeasured.len() {
            for &id in &self.unmeasured {
                let message = format!(
                    "{id} has no reading, though most lights have one, and is taken as merely lit"
                );
                table.note(Finding::assumption("light_not_measured", message).about(id));
            }
        }
        for (id, field) in &self.contradicted {
            let heading = table.heading(field).unwrap_or(field);
            let message = format!(
                "the column {heading:?} tells of a fault of {id}, but its state does not, so it is taken as unknown"
            );
            let remedy = Remedy::IgnoreColumn(heading.into());
            table.note(
                Finding::doubt("fault_in_remarks", message)
                    .about(id)
                    .remedy(remedy),
            );
        }
    }
}

fn equipment(state: LightState) -> EquipmentState {
    let working = if state.unknown {
        None
    } else {
        state.working.or(Some(true))
    };
    EquipmentState {
        id: state.light,
        working,
        observe_time: state.observe_time,
        unknown: state.unknown,
    }
}

/// Remarks may stand under any heading, or in a second column.
fn note_faults_in_unread_columns(table: &Table) {
    for (heading, values) in table.unread_values() {
        let Some(text) = values
            .distinct()
            .find(|text| remarks::tell_of_a_fault(text))
        else {
            continue;
        };
        let shown: String = text.chars().take(60).collect();
        let message = format!(
            "the column {heading:?} is not read, so what it says ({shown:?}) is taken as no fault of a light"
        );
        let remedy = Remedy::MapColumn {
            field: "remarks".into(),
            heading: heading.into(),
        };
        table.note(
            Finding::assumption("fault_in_unread_column", message)
                .about(heading)
                .remedy(remedy),
        );
    }
}

fn check_percentages(table: &Table, found: &Observations) -> Result<(), Error> {
    let percentages = found
        .lights
        .iter()
        .filter_map(|state| state.intensity_percent);
    let highest = percentages.fold(0.0, f64::max);
    if highest > 0.0 && highest <= 3.0 {
        let reason = "every intensity is 3 % or less, so they look like shares; write 85 for 85 %";
        return Err(table.refuse(Finding::doubt("shares_for_percentages", reason)));
    }
    Ok(())
}

/// Adds each light that the table does not list, as seen working.
fn add_the_others(
    table: &Table,
    aerodrome: &Aerodrome,
    inspection: &Inspection,
    found: &mut Observations,
) -> Result<(), Error> {
    let times = found.lights.iter().filter_map(|state| state.observe_time);
    let earliest = times.min_by_key(|time| (time.seconds, time.nanos));
    let Some(time) = inspection.time.or(earliest) else {
        return Err(table.refuse(no_time("no light is listed")));
    };
    let listed: HashSet<&str> = table.rows().map(|row| row.text("id")).collect();
    let runway = inspection.runway.as_str();
    for light in &aerodrome.lights {
        let was_inspected = runway.is_empty() || serves(light, runway);
        if was_inspected && !listed.contains(light.id.as_str()) {
            let towards = if light.places.len() > 1 { runway } else { "" };
            found.lights.push(LightState {
                light: light.id.clone(),
                observe_time: Some(time),
                working: Some(true),
                runway: towards.into(),
                ..Default::default()
            });
        }
    }
    Ok(())
}

/// Refuses a table that cannot be read as the inspection says.
fn check_inspection(
    table: &Table,
    options: &Options,
    inspection: &Inspection,
) -> Result<(), Error> {
    let mut mappings = options.mapping.iter();
    let filters = mappings.any(|mapping| matches!(mapping.kind(), MappingKind::Where(_)));
    if inspection.others_working && (options.skip_bad_rows || filters) {
        let message = "the other lights cannot be taken as working while rows are skipped or filtered, as a failure that is left out would count as working";
        let remedy = Remedy::advice("Read the whole file, or list every light in it.");
        return Err(table.refuse(Finding::doubt("exceptions_left_out", message).remedy(remedy)));
    }
    if inspection.time.is_none() && table.heading("time").is_none() && table.row_count() > 0 {
        return Err(table.refuse(no_time("no column gives a time")));
    }
    Ok(())
}

fn no_time(why: &str) -> Finding {
    let message = format!("{why}, so the inspection's time is needed");
    Finding::doubt("no_inspection_time", message).remedy(Remedy::option("observed_at"))
}

/// Refuses a table with a column for each beam, of which only one would be read.
fn check_one_intensity(table: &Table, options: &Options) -> Result<(), Error> {
    let is_ignored = |heading: &str| {
        let mut ignored = options
            .mapping
            .iter()
            .filter(|it| *it.kind() == MappingKind::Ignore);
        ignored.any(|it| it.heading.trim().eq_ignore_ascii_case(heading))
    };
    let fields = ["candela", "percent", "intensity"].into_iter();
    for read in fields.filter_map(|field| table.heading(field)) {
        let mut unread = table.unread_headings().iter();
        let is_twin = |it: &&String| state_columns::are_two_beams(read, it) && !is_ignored(it);
        if let Some(twin) = unread.find(is_twin) {
            let message = format!(
                "the column {twin:?} is not read, but could be a second beam beside {read:?}; give each beam a row of its own, with its runway"
            );
            let finding = Finding::doubt("second_intensity", message).about(twin);
            return Err(table.refuse(finding.remedy(Remedy::IgnoreColumn(twin.clone()))));
        }
    }
    Ok(())
}

/// Whether the row is towards the opposite of the only direction that its light is listed for, and so of another beam.
/// An end light of 09 may go by 27, where it stands, so such a light must also have a row in `runs` towards its own.
fn is_of_unlisted_beam(row: &Row, light: &Light, runs: &HashSet<(String, Option<u8>)>) -> bool {
    let [place] = light.places.as_slice() else {
        return false;
    };
    let own = runway_number(&place.runway);
    let numbers = own.zip(runway_number(row.text("runway")));
    let is_two_way = matches!(place.system(), System::Edge | System::CentreLine);
    numbers.is_some_and(|(own, named)| own.abs_diff(named) == 18)
        && (is_two_way || runs.contains(&(light.id.clone(), own)))
}

fn serves(light: &Light, runway: &str) -> bool {
    light.places.iter().any(|place| place.runway == runway)
}

/// The direction of the row's beam; empty when the row is about every beam, or the light has only one.
fn beam(row: &Row, light: &Light) -> Result<String, BadCell> {
    let cell = row.text("runway");
    if light.places.len() == 1 || ["", "-", "both", "all"].contains(&cell.to_lowercase().as_str()) {
        return Ok(String::new());
    }
    let named = [cell.to_owned(), state_columns::direction(cell)];
    if let Some(runway) = named.into_iter().find(|runway| serves(light, runway)) {
        return Ok(runway);
    }
    let mut directions = cell
        .split(['/', '-'])
        .map(str::trim)
        .map(state_columns::direction);
    if directions.all(|runway| serves(light, &runway)) {
        return Ok(String::new());
    }
    let served: Vec<&str> = light
        .places
        .iter()
        .take(4)
        .map(|place| place.runway.as_str())
        .collect();
    let why = format!(
        "must be a direction that {} serves ({}), or empty for all",
        light.id,
        served.join(", ")
    );
    Err(row.bad("runway", &why))
}

fn kinds(aerodrome: &Aerodrome) -> HashMap<&str, Kind<'_>> {
    let lights = aerodrome.lights.iter().flat_map(|light| {
        [
            (&light.id, Kind::Light(light)),
            (&light.circuit, Kind::Regulator),
        ]
    });
    let circuits = aerodrome
        .circuits
        .iter()
        .map(|circuit| (&circuit.id, Kind::Regulator));
    let sources = aerodrome
        .sources
        .iter()
        .map(|source| (&source.id, Kind::Source));
    let mut kinds = HashMap::new();
    for (id, kind) in lights
        .chain(circuits)
        .chain(sources)
        .filter(|(id, _)| !id.is_empty())
    {
        let known = kinds.entry(id.as_str()).or_insert(kind);
        if discriminant(known) != discriminant(&kind) {
            *known = Kind::Ambiguous;
        }
    }
    kinds
}

//! The units of parameters. A failure model takes hours, and rates per hour.

use aerorel_checks::{Finding, Remedy};

use super::link::Linker;
use super::program::Slot;
use crate::model::{Body, Definition, Expression, Function};

const HOURS_PER_YEAR: f64 = 8760.0;
/// The units of MEF that need no conversion.
const PLAIN: &[&str] = &["", "bool", "int", "float", "hours", "hours-1", "demands"];

impl<'m> Linker<'m, '_> {
    /// The parameter that an expression names, and its unit in lower case.
    fn parameter(&self, user: &Definition, value: &Expression) -> Option<(&'m Definition, String)> {
        let Expression::Value(reference) = value else {
            return None;
        };
        let named = self.system.names.resolve(user, reference).ok()?;
        let definition = &self.system.model.definitions[named.definition];
        match &definition.body {
            Body::Parameter { unit, .. } => Some((definition, unit.to_lowercase())),
            _ => None,
        }
    }

    /// Whether the time of a failure model, its last argument, is certainly in hours.
    pub(super) fn is_in_hours(&self, user: &Definition, args: &[Expression]) -> bool {
        match args.last() {
            Some(Expression::MissionTime) => true,
            Some(time) => self.parameter(user, time).is_some_and(|it| it.1 == "hours"),
            None => false,
        }
    }

    /// The argument of a failure model in hours or per hour, if it is a parameter in another unit of MEF.
    /// Years are converted only when the failure model's time `is_in_hours`, since it may be in years too.
    pub(super) fn converted(
        &mut self,
        user: &Definition,
        arg: &Expression,
        is_in_hours: bool,
    ) -> Option<Slot> {
        let (parameter, unit) = self.parameter(user, arg)?;
        let (factor, into) = match unit.as_str() {
            "fit" => (1e-9, "a rate per hour"),
            "years-1" if is_in_hours => (1.0 / HOURS_PER_YEAR, "a rate per hour"),
            "years" if is_in_hours => (HOURS_PER_YEAR, "hours"),
            _ => return None,
        };
        let Expression::Value(reference) = arg else {
            return None;
        };
        let written = self.value(user, reference).ok()?;
        let message = format!(
            "{}: {} is in {unit}, and is converted to {into} where a failure model takes it.",
            parameter.place, parameter.name
        );
        self.report(Finding::note("unit_converted", message).about(parameter.id()));
        let factor = self.system.program.number(factor);
        Some(
            self.system
                .program
                .call(Function::Mul, vec![written, factor]),
        )
    }

    /// For a value that is used as it is written. An initiating event's frequency may have any unit.
    pub(super) fn check_unit(&mut self, user: &Definition, value: &Expression) {
        if let Some((parameter, unit)) = self.parameter(user, value)
            && !PLAIN.contains(&unit.as_str())
            && !matches!(user.body, Body::InitiatingEvent { .. })
        {
            let message = format!(
                "{}: {} is in {unit}, and is used as written, not converted. The mission time is in hours.",
                parameter.place, parameter.name
            );
            let advice = Remedy::advice("Write it in hours, or per hour.");
            let finding = Finding::assumption("unit_not_converted", message).remedy(advice);
            self.report(finding.about(parameter.id()));
        }
    }
}

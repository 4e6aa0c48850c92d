//! Refuses a column that can be read in several ways.

use aerorel_checks::Finding;
use aerorel_tables::{Error, Mapping, Table};

/// One way to settle a column: the field to read it as, or [`IGNORE`], and when that is right.
pub(crate) type Interpretation<'a> = (&'a str, &'a str);

/// Stands for a field when the column is to be left out.
pub(crate) const IGNORE: &str = "";

/// Refuses the file over the column of `field`, of which `doubt` reads on. Each way out joins the account.
pub(crate) fn ambiguous(table: &Table, field: &str, doubt: &str, ways: &[Interpretation]) -> Error {
    ambiguous_heading(table, table.heading(field).unwrap_or(field), doubt, ways)
}

/// [`ambiguous`], for a column that may give no field.
pub(crate) fn ambiguous_heading(
    table: &Table,
    heading: &str,
    doubt: &str,
    ways: &[Interpretation],
) -> Error {
    let message = format!("the column \"{heading}\" {doubt}");
    let (mut flags, mut file) = (Vec::new(), String::new());
    for &(field, condition) in ways {
        let mapping = match field {
            IGNORE => Mapping::ignoring(heading),
            _ => Mapping::new(field, heading),
        };
        flags.push(format!("{mapping} if {condition}"));
        let finding = Finding::doubt(
            "ambiguous_column",
            format!("{message}. Perhaps {condition}"),
        );
        file = table
            .refuse(finding.about(heading).remedy(mapping.as_remedy()))
            .file;
    }
    let reason = format!("{message}. Give {}", flags.join(", or "));
    Error { file, reason }
}

//! The flags that say how to read a table.

use std::path::{Path, PathBuf};
use std::sync::{LazyLock, OnceLock};

use aerorel_documents::Document;
use aerorel_reports::Account;
use aerorel_tables::{
    DateOrder, Decimal, Error, Mapping, Options, Read, ReadingSettings, RowIndex, SavedMapping,
    Source,
};
use anyhow::Context;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgMatches, FromArgMatches};

use crate::session::tell;

/// The account of this run's files, and the rows behind its request.
pub static ROW_INDEX: LazyLock<RowIndex> = LazyLock::new(RowIndex::default);

/// Unset for a command that reads no tables.
static RUN: OnceLock<Run> = OnceLock::new();

struct Run {
    flags: FileArgs,
    /// Whether the command reads several main files, so that a mapping may be meant for a later one.
    has_several_main_files: bool,
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Reading files")]
pub struct FileArgs {
    /// Take a field from the column with this heading, or with none, from no column. May be repeated.
    #[arg(long = "column", value_name = "FIELD=HEADING", value_parser = mapped_column)]
    mapped_columns: Vec<Mapping>,
    /// Say that the column with this heading does not matter. May be repeated.
    #[arg(long = "ignore-column", value_name = "HEADING", value_parser = ignored_column)]
    ignored_columns: Vec<Mapping>,
    /// Read only the rows with this value or, with !=, only the others. A * at either end of the value stands for any
    /// text. Repeat it for other values or other columns.
    #[arg(long = "where", value_name = "COLUMN=VALUE", value_parser = condition)]
    row_conditions: Vec<Mapping>,
    /// The worksheet to read.
    #[arg(long)]
    sheet: Option<String>,
    /// How to read a date such as 01/02/2024.
    #[arg(long, value_parser = PossibleValuesParser::new(["day-first", "month-first"])
        .map(|order| if order == "day-first" { DateOrder::DayFirst } else { DateOrder::MonthFirst }))]
    date_order: Option<DateOrder>,
    /// The decimal mark.
    #[arg(long, value_parser = PossibleValuesParser::new(["point", "comma"])
        .map(|mark| if mark == "point" { Decimal::Point } else { Decimal::Comma }))]
    decimal: Option<Decimal>,
    /// The text encoding, such as windows-1251.
    #[arg(long)]
    encoding: Option<String>,
    /// Take the good rows, and warn of the bad ones.
    #[arg(long)]
    skip_bad_rows: bool,
    /// Read the files as a saved mapping says. The other flags overrule it.
    #[arg(long = "mapping", value_name = "FILE.toml", value_parser = saved_mapping)]
    saved_mapping: Option<SavedMapping>,
    /// Save these flags and the inferred columns, for the next export.
    #[arg(long, value_name = "FILE.toml", value_parser = mapping_path)]
    save_mapping: Option<PathBuf>,
}

/// Keeps the command's flags, so that they are checked and saved whichever files it comes to read.
pub fn begin(mut matches: &ArgMatches) -> Result<(), clap::Error> {
    let mut words = Vec::new();
    while let Some((word, inner)) = matches.subcommand() {
        words.push(word);
        matches = inner;
    }
    // A switch has a value whether or not it is given.
    if matches.ids().any(|id| id == "skip_bad_rows") {
        let flags = FileArgs::from_arg_matches(matches)?;
        RUN.get_or_init(|| Run {
            flags,
            has_several_main_files: words == ["fleet", "compare"],
        });
    }
    Ok(())
}

/// The account of all the files, with the readers' plain `warnings`. Refuses a mapping that none of them used.
pub fn account(warnings: Vec<String>) -> Result<Account, Error> {
    let account = Account::new(ROW_INDEX.readings(), warnings);
    let Some(run) = RUN.get() else {
        return Ok(account);
    };
    match run.flags.settings().check() {
        Ok(findings) => Ok(account.with_findings(findings)),
        Err(unmatched) => Err(unmatched.into_error("the files")),
    }
}

/// Reads a TOML file with `reader`, and adds it to the account.
pub fn read_document<M>(
    path: &Path,
    reader: fn(&Source) -> Result<Read<Document<M>>, Error>,
) -> Result<Read<Document<M>>, Error> {
    let read = reader(&Source::open(path)?)?;
    ROW_INDEX.add_reading(read.value.places.reading());
    Ok(read)
}

/// Writes the mapping, if the user asked for it.
pub fn save_mapping() -> anyhow::Result<()> {
    if let Some(Run { flags, .. }) = RUN.get()
        && let Some(path) = &flags.save_mapping
    {
        std::fs::write(path, flags.settings().to_save().to_toml())
            .with_context(|| format!("cannot write {}", path.display()))?;
        tell("mapping", &path.display().to_string());
    }
    Ok(())
}

impl FileArgs {
    /// Reads a command's main file, which comes last: a mapping that no file has used by then is refused.
    pub fn read_main<T>(
        &self,
        path: &Path,
        reader: impl FnOnce(Source, &Options) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let content = self.read(path, reader)?;
        if !RUN.get().is_some_and(|run| run.has_several_main_files) {
            self.check_used(&path.display().to_string())?;
        }
        Ok(content)
    }

    /// Refuses a mapping that none of the files read so far has used, in the name of `file`.
    pub fn check_used(&self, file: &str) -> Result<(), Error> {
        match self.settings().check() {
            Ok(_) => Ok(()),
            Err(unmatched) => Err(unmatched.into_error(file)),
        }
    }

    /// [`FileArgs::read`], for a file that need not be given.
    pub fn read_if<T>(
        &self,
        path: Option<PathBuf>,
        reader: impl FnOnce(Source, &Options) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        path.map(|path| self.read(&path, reader)).transpose()
    }

    /// Reads the file at `path` with `reader`.
    pub fn read<T>(
        &self,
        path: &Path,
        reader: impl FnOnce(Source, &Options) -> Result<T, Error>,
    ) -> Result<T, Error> {
        reader(Source::open(path)?, &self.options())
    }

    /// For a reader that takes several files at once.
    pub fn options(&self) -> Options {
        self.settings().options()
    }

    fn settings(&self) -> ReadingSettings {
        let flags = self.clone();
        let mapping = [
            flags.mapped_columns,
            flags.ignored_columns,
            flags.row_conditions,
        ];
        let given = Options {
            mapping: mapping.concat(),
            sheet: flags.sheet,
            date_order: flags.date_order,
            decimal: flags.decimal,
            encoding: flags.encoding,
            skip_bad_rows: flags.skip_bad_rows,
            survey: None,
            trail: ROW_INDEX.clone(),
        };
        ReadingSettings::new(given, flags.saved_mapping)
    }
}

fn mapped_column(text: &str) -> Result<Mapping, &'static str> {
    let (field, heading) = text
        .split_once('=')
        .ok_or("write it as FIELD=HEADING, such as date=Raised")?;
    Ok(Mapping::new(
        field.trim().to_lowercase().replace('-', "_"),
        heading,
    ))
}

fn ignored_column(heading: &str) -> Result<Mapping, &'static str> {
    match heading.trim() {
        "" => Err("give the column's heading"),
        heading => Ok(Mapping::ignoring(heading)),
    }
}

fn condition(text: &str) -> Result<Mapping, &'static str> {
    match text.split_once('=') {
        Some((column, value)) if !column.trim().is_empty() => {
            Ok(Mapping::keeping(column.trim(), value.trim()))
        }
        _ => Err("write it as COLUMN=VALUE, such as operator=ABC"),
    }
}

fn saved_mapping(path: &str) -> Result<SavedMapping, String> {
    let source = Source::open(Path::new(path));
    source
        .and_then(|source| SavedMapping::read(&source))
        .map_err(|error| error.reason.replace(char::is_control, " "))
}

/// Only a mapping is ever overwritten, so that a slip of the hand cannot cost a log or a model.
fn mapping_path(text: &str) -> Result<PathBuf, &'static str> {
    if !text.to_lowercase().ends_with(".toml") {
        return Err("the name must end in .toml");
    }
    if Path::new(text).exists() && saved_mapping(text).is_err() {
        return Err("the file exists, and is not a mapping");
    }
    Ok(text.into())
}

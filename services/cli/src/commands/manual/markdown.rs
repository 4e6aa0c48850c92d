//! The reference of every command and setting, as one Markdown page.

use std::collections::BTreeMap;

use clap::{Arg, Command};

const INTRODUCTION: &str = "# Commands and settings

Written from the code by `aerorel manual --markdown docs/reference`.

A command prints its answer on standard output, and warnings and progress on standard error. It exits with 2 on bad input, and with
1 on any other failure. `--fail-on-miss` has codes of its own.

The settings of a server are the options of [`aerorel serve`](#aerorel-serve). Each can also be given by its environment variable, or
under the flag's name in the TOML file that `--config` names. A flag overrules a variable, and a variable overrules the file.
";
/// The options under these headings are described once, since most commands take them.
const SHARED_HEADINGS: [&str; 3] = ["Reading files", "Output", "Server"];
/// A command's own option can stand under such a heading too. It is known by how few commands take it.
const MIN_SHARING_COMMANDS: usize = 6;
const TABLE_HEAD: &str = "\n| Option | Meaning |\n|---|---|\n";

/// The rows of the shared options, by heading.
type SharedOptions = BTreeMap<String, Vec<String>>;

pub fn page(mut root: Command) -> String {
    root.build();
    let mut commands = Vec::new();
    collect_leaves(&root, &mut commands);
    let shared = shared_options(&commands);

    let mut page = format!("{INTRODUCTION}\n| Command | Purpose |\n|---|---|\n");
    for command in &commands {
        let name = full_name(command);
        let anchor = name.replace(' ', "-");
        let purpose = as_markdown(&command.get_about().cloned().unwrap_or_default().to_string());
        page += &format!("| [`{name}`](#{anchor}) | {purpose} |\n");
    }
    for (heading, rows) in &shared {
        page += &format!("\n## {heading}\n{TABLE_HEAD}{}", rows.concat());
    }
    for command in &commands {
        page += &section(command, &shared);
    }
    page
}

fn collect_leaves<'a>(parent: &'a Command, leaves: &mut Vec<&'a Command>) {
    for command in parent.get_subcommands() {
        if command.is_hide_set() || command.get_name() == "help" {
            continue;
        }
        if !command.is_subcommand_required_set() {
            leaves.push(command);
        }
        collect_leaves(command, leaves);
    }
}

fn shared_options(commands: &[&Command]) -> SharedOptions {
    let mut candidates = Vec::new();
    for option in commands.iter().flat_map(|command| options(command)) {
        let heading = option.get_help_heading().unwrap_or_default();
        if SHARED_HEADINGS.contains(&heading) {
            candidates.push((heading, row(option)));
        }
    }
    let mut shared = SharedOptions::new();
    for (heading, row) in &candidates {
        let takers = candidates.iter().filter(|(_, other)| other == row).count();
        let rows = shared.entry(heading.to_string()).or_default();
        if takers >= MIN_SHARING_COMMANDS && !rows.contains(row) {
            rows.push(row.clone());
        }
    }
    shared
}

fn section(command: &Command, shared: &SharedOptions) -> String {
    let mut own_rows = String::new();
    let mut shared_flags: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for option in options(command) {
        let (heading, row) = (option.get_help_heading().unwrap_or_default(), row(option));
        if shared.get(heading).is_some_and(|rows| rows.contains(&row)) {
            let flag = format!("`--{}`", option.get_long().unwrap_or_default());
            shared_flags.entry(heading).or_default().push(flag);
        } else {
            own_rows += &row;
        }
    }

    let about = command.get_long_about().or(command.get_about());
    let about = as_markdown(&about.cloned().unwrap_or_default().to_string());
    let usage = command.clone().render_usage().to_string();
    let usage = usage.trim_start_matches("Usage: ");
    let name = full_name(command);
    let mut section = format!("\n## {name}\n\n{about}\n\n```text\n{usage}\n```\n");
    if !own_rows.is_empty() {
        section += &format!("{TABLE_HEAD}{own_rows}");
    }

    let mut links = Vec::new();
    for (heading, flags) in shared_flags {
        let link = format!("[{heading}](#{})", heading.to_lowercase().replace(' ', "-"));
        if flags.len() == shared[heading].len() {
            links.push(link);
        } else {
            links.push(format!("{link} ({})", flags.join(", ")));
        }
    }
    if !links.is_empty() {
        section += &format!("\nShared options: {}.\n", links.join("; "));
    }
    section
}

fn full_name(command: &Command) -> &str {
    command.get_bin_name().unwrap_or(command.get_name())
}

fn options(command: &Command) -> impl Iterator<Item = &Arg> {
    let all = command.get_arguments();
    all.filter(|option| !option.is_hide_set() && option.get_id() != "help")
}

fn row(option: &Arg) -> String {
    let help = option.get_long_help().or(option.get_help());
    let mut meaning = as_markdown(&help.cloned().unwrap_or_default().to_string());
    if option.get_action().takes_values() {
        let choices = option.get_possible_values();
        let choices = choices.iter().filter(|choice| !choice.is_hide_set());
        meaning += &sentence("Values", choices.map(|choice| choice.get_name().into()));
        let defaults = option.get_default_values().iter();
        meaning += &sentence("Default", defaults.map(|it| it.to_string_lossy().into()));
    }
    let variable = option.get_env().map(|it| it.to_string_lossy().into());
    meaning += &sentence("Variable", variable.into_iter());
    format!(
        "| `{}` | {meaning} |\n",
        option.to_string().replace('|', "\\|")
    )
}

/// Such as " Values: `point`, `comma`.", or nothing when there are no values.
fn sentence(label: &str, values: impl Iterator<Item = String>) -> String {
    let values: Vec<_> = values
        .filter(|value| !value.is_empty())
        .map(|value| format!("`{value}`"))
        .collect();
    if values.is_empty() {
        return String::new();
    }
    format!(" {label}: {}.", values.join(", "))
}

/// Help text on one line, ending in a full stop, and safe in a table.
fn as_markdown(help: &str) -> String {
    let line = help.split_whitespace().collect::<Vec<_>>().join(" ");
    format!("{}.", line.trim_end_matches('.').replace('|', "\\|"))
}

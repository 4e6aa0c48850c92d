//! What the user should know about a result, in a form that a program can read.

use std::fmt;

/// One thing that was noticed in the input, or assumed about it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The kind of finding, in snake case, such as `no_utilisation`. Like findings share it, and it never changes.
    pub code: String,
    pub severity: Severity,
    /// The aircraft, part, light or column that it is about; empty for the input as a whole.
    pub subject: String,
    /// What was noticed. It names no flag and no control.
    pub message: String,
    pub remedy: Option<Remedy>,
}

/// A result, and what was noticed on the way to it.
#[derive(Clone, Debug, PartialEq)]
pub struct WithFindings<T> {
    pub value: T,
    pub findings: Vec<Finding>,
}

/// How much a finding bears on the answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// The answer stands.
    Note,
    /// The answer is less sure than it looks, or a part of it is missing.
    Warning,
    /// The answer rests on something that the input does not say. It is shown before the answer.
    Assumption,
    /// The input contradicts itself or the method, so a verdict or a figure is withheld.
    Doubt,
}

/// What would settle a finding. Each front end words it for its own users.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Supply a further table, such as `utilisation`.
    GiveInput(String),
    /// Set an option, such as `date_order`. The value is empty when the user must choose it.
    SetOption { name: String, value: String },
    /// Say which column holds a field. The heading is empty when no column looks like it.
    MapColumn { field: String, heading: String },
    /// Say that the column with this heading does not matter.
    IgnoreColumn(String),
    /// Anything else, as a sentence that suits every front end.
    Advice(String),
}

impl Finding {
    pub fn new(severity: Severity, code: &str, message: impl Into<String>) -> Self {
        Self {
            code: code.into(),
            severity,
            subject: String::new(),
            message: message.into(),
            remedy: None,
        }
    }

    pub fn note(code: &str, message: impl Into<String>) -> Self {
        Self::new(Severity::Note, code, message)
    }

    pub fn warning(code: &str, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message)
    }

    pub fn assumption(code: &str, message: impl Into<String>) -> Self {
        Self::new(Severity::Assumption, code, message)
    }

    pub fn doubt(code: &str, message: impl Into<String>) -> Self {
        Self::new(Severity::Doubt, code, message)
    }

    pub fn about(mut self, subject: impl Into<String>) -> Self {
        self.subject = subject.into();
        self
    }

    pub fn remedy(mut self, remedy: Remedy) -> Self {
        self.remedy = Some(remedy);
        self
    }
}

impl Remedy {
    pub fn input(name: &str) -> Self {
        Self::GiveInput(name.into())
    }

    /// Sets an option to a value that the user must choose.
    pub fn option(name: &str) -> Self {
        Self::option_to(name, "")
    }

    pub fn option_to(name: &str, value: impl Into<String>) -> Self {
        Self::SetOption {
            name: name.into(),
            value: value.into(),
        }
    }

    pub fn advice(sentence: impl Into<String>) -> Self {
        Self::Advice(sentence.into())
    }
}

/// The message, then the remedy in the words of the command line. This is the finding's plain warning.
impl fmt::Display for Finding {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.remedy {
            None => out.write_str(&self.message),
            Some(remedy) => write!(out, "{}. {remedy}", self.message.trim_end_matches('.')),
        }
    }
}

/// A sentence in the words of the command line.
impl fmt::Display for Remedy {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let flag = |name: &str| name.replace('_', "-");
        match self {
            Self::GiveInput(name) => write!(out, "Give --{}.", flag(name)),
            Self::SetOption { name, value } if value.is_empty() => {
                write!(out, "Give --{}.", flag(name))
            }
            Self::SetOption { name, value } => {
                write!(out, "Give --{} {}.", flag(name), shell_word(value))
            }
            Self::MapColumn { field, heading } if heading.is_empty() => {
                write!(out, "Name it with --column {field}=HEADING.")
            }
            Self::MapColumn { field, heading } => {
                let mapping = shell_word(&format!("{field}={heading}"));
                write!(out, "To read it, give --column {mapping}.")
            }
            Self::IgnoreColumn(heading) => {
                let heading = shell_word(heading);
                write!(out, "To leave it out, give --ignore-column {heading}.")
            }
            Self::Advice(sentence) => out.write_str(sentence),
        }
    }
}

/// `text` as one word of a POSIX shell, so that advice can be pasted and a heading is never run.
pub fn shell_word(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-=.,/+:".contains(c);
    if !text.is_empty() && text.chars().all(is_plain) {
        return text.into();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plain_warning_ends_with_a_remedy_that_can_be_pasted() {
        let remedy = Remedy::MapColumn {
            field: "count".into(),
            heading: "Men's $(n)".into(),
        };
        let finding = Finding::warning("unread", "A column is not read.").remedy(remedy);
        assert_eq!(
            finding.to_string(),
            r"A column is not read. To read it, give --column 'count=Men'\''s $(n)'."
        );
        assert_eq!(
            Remedy::option_to("date_order", "day-first").to_string(),
            "Give --date-order day-first."
        );
    }
}

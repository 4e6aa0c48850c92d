//! What parts and systems are called. A system's `ata` may be a code, the name of a group, or empty.

/// A part or a system.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    /// A part's number, or its name if it has none; `None` for a system.
    pub part: Option<String>,
    /// The part's name or the system's title; may be empty.
    pub name: String,
    pub ata: String,
}

/// The one system of a log that has neither codes nor groups.
const WHOLE_LOG: &str = "all defects";

impl Item {
    /// What it is filed under.
    pub fn key(&self) -> &str {
        match &self.part {
            Some(part) => part,
            None => system_key(&self.ata, &self.name),
        }
    }

    /// As a sentence names it.
    pub(super) fn title(&self) -> String {
        match &self.part {
            None => system_name(&self.ata, &self.name),
            Some(part) if self.name.is_empty() || self.name == *part => part.clone(),
            Some(part) => format!("{} ({part})", self.name),
        }
    }

    /// What its costs may be filed under, most exact first.
    pub(super) fn cost_labels(&self) -> [String; 4] {
        let part = self.part.as_deref().unwrap_or("");
        let chapter = chapter(&self.ata).unwrap_or("");
        [part, &self.name, &self.ata, chapter].map(cost_label)
    }
}

/// What a system is filed under. Never empty.
pub fn system_key<'a>(ata: &'a str, title: &'a str) -> &'a str {
    if !ata.is_empty() {
        ata
    } else if !title.is_empty() {
        title
    } else {
        WHOLE_LOG
    }
}

/// Spelt as the fleet service spells part names.
pub(super) fn cost_label(item: &str) -> String {
    item.trim()
        .to_uppercase()
        .trim_end_matches(" ASSY")
        .trim_end_matches(" ASSEMBLY")
        .into()
}

/// The chapter of an ATA code; `None` for a group's name.
fn chapter(ata: &str) -> Option<&str> {
    let is_code = ata
        .bytes()
        .all(|byte| byte.is_ascii_digit() || byte == b'-');
    let chapter_has_two_digits = matches!(ata.as_bytes().get(2), None | Some(b'-'));
    if is_code && chapter_has_two_digits {
        ata.get(..2)
    } else {
        None
    }
}

fn system_name(ata: &str, title: &str) -> String {
    if chapter(ata).is_some() {
        format!("ATA {ata} {title}").trim_end().into()
    } else if title.is_empty() {
        system_key(ata, title).into()
    } else {
        title.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_code_is_called_ata() {
        for (ata, title, name, key) in [
            ("32-40", "Wheels", "ATA 32-40 Wheels", "32-40"),
            ("13", "", "ATA 13", "13"),
            ("Hydraulics", "", "Hydraulics", "Hydraulics"),
            ("GROUP 3204", "3204", "3204", "GROUP 3204"),
            ("uncoded", "", "uncoded", "uncoded"),
            ("", "Pumps", "Pumps", "Pumps"),
            ("", "", "all defects", "all defects"),
        ] {
            assert_eq!(
                (system_name(ata, title).as_str(), system_key(ata, title)),
                (name, key)
            );
        }
    }
}

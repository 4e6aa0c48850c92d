//! A cell's values as JSON. A hosted page carries them, and the browser sends them back to be exported.
//!
//! A lone text, a lone number without a unit and an absent value are JSON's own. Any other cell is a list of
//! `[name, value, unit]`, its own value first. A time is RFC 3339 text with the unit "UTC".

use aerorel_checks::Invalid;
use chrono::{DateTime, SecondsFormat};
use serde_json::Value as Json;

use super::{Cell, Quantity, Value};

const UTC: &str = "UTC";

impl Cell {
    /// The values and their units, without the text or the link.
    pub fn to_json(&self) -> String {
        let (value, unit) = encode(&self.quantity);
        if self.parts.is_empty() && unit.is_empty() {
            return value.to_string();
        }
        let mut entries = vec![entry("", &self.quantity)];
        for (name, part) in &self.parts {
            entries.push(entry(name, part));
        }
        Json::Array(entries).to_string()
    }

    /// Reads what [`Cell::to_json`] wrote. The cell has no text to show.
    pub fn from_json(json: Json) -> Result<Self, Invalid> {
        let mut cell = Self::new(String::new(), Value::Absent);
        let Json::Array(entries) = json else {
            cell.quantity = decode(json, String::new())?;
            return Ok(cell);
        };
        for entry in entries {
            let (name, value, unit): (String, Json, String) =
                serde_json::from_value(entry).map_err(|_| malformed())?;
            let quantity = decode(value, unit)?;
            if name.is_empty() {
                cell.quantity = quantity;
            } else {
                cell.parts.push((name, quantity));
            }
        }
        Ok(cell)
    }
}

fn entry(name: &str, quantity: &Quantity) -> Json {
    let (value, unit) = encode(quantity);
    Json::Array(vec![name.into(), value, unit.into()])
}

fn encode(quantity: &Quantity) -> (Json, &str) {
    match &quantity.value {
        Value::Absent => (Json::Null, ""),
        Value::Number(number) => ((*number).into(), &quantity.unit),
        Value::Time(time) => (
            time.to_rfc3339_opts(SecondsFormat::AutoSi, true).into(),
            UTC,
        ),
        Value::Text(text) => (text.as_str().into(), ""),
    }
}

fn decode(json: Json, mut unit: String) -> Result<Quantity, Invalid> {
    let value = match json {
        Json::Null => Value::Absent,
        Json::Number(number) => Value::Number(number.as_f64().ok_or_else(malformed)?),
        Json::String(text) if unit == UTC => {
            unit.clear();
            let time = DateTime::parse_from_rfc3339(&text).map_err(|_| malformed())?;
            Value::Time(time.to_utc())
        }
        Json::String(text) => Value::Text(text),
        Json::Bool(_) | Json::Array(_) | Json::Object(_) => return Err(malformed()),
    };
    Ok(Quantity { value, unit })
}

fn malformed() -> Invalid {
    Invalid::new(
        "cell",
        "must be text, a number, null or a list of [name, value, unit]",
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cell;

    #[test]
    fn every_kind_of_cell_comes_back_with_its_values() {
        for sent in [
            cell::text("1E5"),
            cell::absent(),
            cell::number(0.1 + 0.2),
            cell::percent(5e-324),
            cell::range(1.0 / 3.0, Some(9.0)).unit("h"),
            cell::count(1).with_note("assumed"),
            cell::time(DateTime::from_timestamp(1_700_000_000, 5), "%Y"),
        ] {
            let json = serde_json::from_str(&sent.to_json()).unwrap();
            assert_eq!(Cell::from_json(json).unwrap(), sent.shown(""));
        }
    }

    #[test]
    fn any_other_json_is_refused() {
        for text in [
            "true",
            "{}",
            "[1]",
            r#"[["", [], ""]]"#,
            r#"[["", "May", "UTC"]]"#,
        ] {
            let json = serde_json::from_str(text).unwrap();
            assert_eq!(Cell::from_json(json), Err(malformed()), "{text}");
        }
    }
}

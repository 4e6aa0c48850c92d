//! The writing of statements that both databases accept.

/// The most values that one statement may bind: SQLite's limit, the lower of the two.
pub const MAX_BINDS: usize = 32_766;

/// The values of a statement's `$1`, `$2` and so on.
macro_rules! values {
    ($($value:expr),* $(,)?) => { vec![$(sea_orm::Value::from($value)),*] };
}
pub(crate) use values;

/// `($1, $2), ($3, $4)` for two rows of two columns. SQLite gets bare `?`, since it looks up
/// numbered parameters in quadratic time.
pub(crate) fn placeholders(is_postgres: bool, rows: usize, columns: usize) -> String {
    let mut text = String::from("(");
    for index in 0..rows * columns {
        if index > 0 {
            text += if index % columns == 0 { "), (" } else { ", " };
        }
        if is_postgres {
            text.push('$');
            text += &(index + 1).to_string();
        } else {
            text.push('?');
        }
    }
    text + ")"
}

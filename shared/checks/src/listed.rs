//! Many names in one sentence.

/// "a, b and 3 more", naming at most `limit`.
pub fn listed(names: &[impl AsRef<str>], limit: usize) -> String {
    let first: Vec<&str> = names.iter().take(limit).map(AsRef::as_ref).collect();
    match names.len() - first.len() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_names_past_the_limit_are_counted() {
        assert_eq!(listed(&["a", "b"], 2), "a, b");
        assert_eq!(listed(&["a", "b", "c"], 2), "a, b and 1 more");
    }
}

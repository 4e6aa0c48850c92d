//! The addresses of the console's pages.

/// A path with a query. Names go in queries, since a path cannot hold every name.
pub fn url(path: &str, query: &[(&str, &str)]) -> String {
    let query = url::form_urlencoded::Serializer::new(String::new())
        .extend_pairs(query)
        .finish();
    if query.is_empty() {
        path.into()
    } else {
        format!("{path}?{query}")
    }
}

//! One sort for the items of every page. The standard one is compiled anew for each type of item and of key.

/// The items in rising order of their keys. Items with equal keys keep their order.
pub fn sorted<T>(items: &[T], key: fn(&T) -> f64) -> Vec<&T> {
    let mut keys = Vec::new();
    for item in items {
        keys.push(key(item));
    }
    let mut sorted = Vec::new();
    for index in order(&keys) {
        sorted.push(&items[index]);
    }
    sorted
}

fn order(keys: &[f64]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..keys.len());
    order.sort_by(|a, b| keys[*a].total_cmp(&keys[*b]));
    order
}

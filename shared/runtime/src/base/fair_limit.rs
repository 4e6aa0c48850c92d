//! A limit that no tenant can use up.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use super::sync::locked;

/// A tenant may take more while it holds less than this many times what is free: three quarters of the whole when it is
/// alone, and equal parts when several are greedy.
const HELD_PER_FREE: usize = 3;

/// Places, or bytes, that tenants share. Cheap to clone.
#[derive(Clone, Debug)]
pub struct FairLimit(Arc<Mutex<Holdings>>);

/// A tenant's part of a [`FairLimit`], given back when dropped.
#[derive(Debug)]
pub struct Portion {
    limit: FairLimit,
    tenant: String,
    amount: usize,
}

#[derive(Debug)]
struct Holdings {
    free: usize,
    held: HashMap<String, usize>,
}

impl FairLimit {
    pub fn new(total: usize) -> Self {
        Self(Arc::new(Mutex::new(Holdings {
            free: total,
            held: HashMap::new(),
        })))
    }

    /// `None` when too little is free, or the tenant has its share.
    pub fn take(&self, tenant: &str, amount: usize) -> Option<Portion> {
        let mut portion = Portion {
            limit: self.clone(),
            tenant: tenant.into(),
            amount: 0,
        };
        portion.grow(amount).then_some(portion)
    }
}

impl Portion {
    /// Takes `amount` more, and says whether that was allowed.
    pub fn grow(&mut self, amount: usize) -> bool {
        if amount == 0 {
            return true;
        }
        let mut holdings = locked(&self.limit.0);
        let held = holdings.held.get(&self.tenant).copied().unwrap_or(0);
        if amount > holdings.free || held >= HELD_PER_FREE * holdings.free {
            return false;
        }
        holdings.free -= amount;
        holdings.held.insert(self.tenant.clone(), held + amount);
        self.amount += amount;
        true
    }
}

impl Drop for Portion {
    fn drop(&mut self) {
        let mut holdings = locked(&self.limit.0);
        holdings.free += self.amount;
        if let Some(held) = holdings.held.get_mut(&self.tenant) {
            *held -= self.amount;
            if *held == 0 {
                holdings.held.remove(&self.tenant);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_greedy_tenant_leaves_a_quarter_of_what_it_found() {
        let limit = FairLimit::new(256);
        let grab = |tenant| Vec::from_iter(std::iter::from_fn(|| limit.take(tenant, 1)));
        let portions = ["a", "b", "c"].map(grab);
        assert_eq!(portions.each_ref().map(Vec::len), [192, 48, 12]);
        drop(portions);
        assert_eq!(grab("b").len(), 192);
        assert!(locked(&limit.0).held.is_empty());
    }
}

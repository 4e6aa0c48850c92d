//! How much memory the decision diagrams of one request may take.

use aerorel_checks::{Finding, Remedy};
use aerorel_logic::Limits;

const DEFAULT_MIB: u64 = 3000;

pub struct DiagramMemory {
    asked_mib: u64,
    granted_mib: u64,
}

impl DiagramMemory {
    /// `asked_mib` is 0 for the default.
    pub fn in_this_container(asked_mib: u32) -> Self {
        Self::within(asked_mib, aerorel_runtime::memory_limit())
    }

    /// The diagrams get at most half of the container's memory. The other half is for the model and the results.
    fn within(asked_mib: u32, container_bytes: u64) -> Self {
        let asked_mib = if asked_mib == 0 {
            DEFAULT_MIB
        } else {
            asked_mib.into()
        };
        Self {
            asked_mib,
            granted_mib: asked_mib.min((container_bytes / 2) >> 20),
        }
    }

    pub fn nodes(&self) -> usize {
        (self.granted_mib << 20) as usize / Limits::BYTES_PER_NODE
    }

    /// `None` when all that was asked for is granted.
    pub fn finding(&self) -> Option<Finding> {
        let Self {
            asked_mib,
            granted_mib,
        } = self;
        if granted_mib == asked_mib {
            return None;
        }
        let message = format!(
            "The diagrams could take {granted_mib} MiB, which is half of the service's memory, and not {asked_mib} MiB."
        );
        let remedy = Remedy::advice("Raise the memory limit of the service's container.");
        Some(Finding::note("memory_limit_lowered", message).remedy(remedy))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_gets_no_more_than_half_of_its_container() {
        let six_gib = 6 << 30;
        for (asked, limit, granted, is_lowered) in [
            (0, six_gib, 3000, false),
            (16_384, six_gib, 3072, true),
            (0, 1 << 30, 512, true),
            (16_384, u64::MAX, 16_384, false),
        ] {
            let memory = DiagramMemory::within(asked, limit);
            assert_eq!(memory.granted_mib, granted);
            assert_eq!(memory.finding().is_some(), is_lowered);
        }
    }
}

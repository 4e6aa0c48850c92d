//! The study's simulation of a fleet's failures (Okoro 2023).

use aerorel_stats::rng;
use rand::RngExt;

/// Draws `draws` exponential gaps at the fleet's rate, gives each failure to a chapter by its share
/// of `failures`, and returns the gaps between each chapter's failures.
///
/// A gap is -MTBF ln(1 - u) hours, where u is uniform on `0..1` and MTBF is `hours` over all failures (Okoro 2023).
pub fn chapter_gaps(failures: &[u32], hours: f64, draws: u32, seed: u64) -> Vec<Vec<f64>> {
    let shares = cumulative_shares(failures);
    let mtbf = hours / failures.iter().copied().map(f64::from).sum::<f64>();
    let mut rng = rng::seeded(seed);
    let (mut gaps, mut last, mut clock) = (
        vec![Vec::new(); failures.len()],
        vec![0.0; failures.len()],
        0.0,
    );
    for _ in 0..draws {
        clock -= mtbf * (-rng.random::<f64>()).ln_1p();
        let draw: f64 = rng.random();
        let chapter = shares.partition_point(|share| *share <= draw);
        if let Some(gaps) = gaps.get_mut(chapter) {
            gaps.push(clock - std::mem::replace(&mut last[chapter], clock));
        }
    }
    gaps
}

fn cumulative_shares(failures: &[u32]) -> Vec<f64> {
    let total: f64 = failures.iter().copied().map(f64::from).sum();
    let running = failures.iter().scan(0.0, |sum, count| {
        *sum += f64::from(*count);
        Some(*sum / total)
    });
    running.collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_md83_fleet() {
        let failures: Vec<u32> = crate::testing::published("md83-failures.csv")
            .iter()
            .map(|n| *n as u32)
            .collect();
        for (share, printed) in cumulative_shares(&failures)
            .iter()
            .zip([0.103, 0.123, 0.168, 0.203, 0.464])
        {
            assert!((share - printed).abs() < 5e-4);
        }
        let cabin = &chapter_gaps(&failures, 16006.0, 10_000, 1)[4];
        // Four standard errors of a mean of 2,600 exponential gaps.
        assert!((cabin.iter().sum::<f64>() / cabin.len() as f64 / 8.563938 - 1.0).abs() < 0.08);
    }
}

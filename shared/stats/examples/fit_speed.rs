//! The timed half of `benches/fit.py`. Usage: fit_speed FILE ROWS_PER_FIT REPEATS
//!
//! The file holds little-endian doubles: each age, negated for a suspension. Every repeat checks the
//! rows, fits them and finds the Fisher bounds. The shapes of the last repeat are printed.

use std::error::Error;
use std::hint::black_box;

use aerorel_stats::fit::{BoundsMethod, Family, Observation, Sample, maximum_likelihood};
use aerorel_stats::inference::Confidence;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, file, rows, repeats] = &std::env::args().collect::<Vec<_>>()[..] else {
        return Err("usage: fit_speed FILE ROWS_PER_FIT REPEATS".into());
    };
    let bytes = std::fs::read(file)?;
    let ages: Vec<f64> = bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(f64::from_le_bytes)
        .collect();
    let mut shapes = Vec::new();
    for _ in 0..repeats.parse()? {
        shapes = black_box(&ages)
            .chunks(rows.parse()?)
            .map(shape)
            .collect::<Result<_, _>>()?;
    }
    println!("{shapes:?}");
    Ok(())
}

fn shape(ages: &[f64]) -> Result<f64, Box<dyn Error>> {
    let observe = |age: &f64| {
        if *age > 0.0 {
            Observation::failed(*age)
        } else {
            Observation::survived(-age)
        }
    };
    let sample = Sample::new(ages.iter().map(observe))?;
    let fit = maximum_likelihood(&sample, Family::Weibull)?;
    for name in ["shape", "scale"] {
        black_box(fit.parameter_bounds(name, BoundsMethod::Fisher, Confidence::default()));
    }
    Ok(fit.life.parameters()["shape"])
}

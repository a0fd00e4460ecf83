//! The mean of a rate that ganglia make oscillate, and how well it is known.

/// The samples of a series follow each other too closely to be independent. The means of so many batches nearly are.
const BATCHES: usize = 10;

#[derive(Clone, Copy, Debug)]
pub(super) struct Mean {
    pub value: f64,
    /// The standard error.
    pub error: f64,
    /// From the first half to the second.
    pub drift: f64,
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len().max(1) as f64
}

impl Mean {
    /// Of the later half of a series.
    pub(super) fn of_tail(series: &[f64]) -> Self {
        let length = (series.len() / 2 / BATCHES).max(1);
        let batches: Vec<_> = series.rchunks_exact(length).take(BATCHES).map(mean).collect();
        let (value, count) = (mean(&batches), batches.len());
        let squares: f64 = batches.iter().map(|batch| (batch - value).powi(2)).sum();
        let (later, earlier) = batches.split_at(count / 2);
        let error = (squares / (count * count.saturating_sub(1)).max(1) as f64).sqrt();
        Self { value, error, drift: mean(later) - mean(earlier) }
    }

    /// Whether it is known to this share of its value, or to the floor.
    pub(super) fn is_within(self, fraction: f64, floor: f64) -> bool {
        (2.0 * self.error).max(self.drift.abs()) <= (fraction * self.value.abs()).max(floor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_error_bar_of_a_correlated_series_holds_the_true_mean_as_often_as_it_should() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut covers = || {
            let mut noise = 0.0;
            let mut next = || {
                noise = 0.9 * noise + random.f64() - 0.5;
                3.0 + noise
            };
            let mean = Mean::of_tail(&Vec::from_iter((0..2000).map(|_| next())));
            (mean.value - 3.0).abs() < mean.error
        };
        // Student's t with nine degrees of freedom gives 66 %.
        let covered = (0..400).filter(|_| covers()).count();
        assert!((230..290).contains(&covered), "{covered}");
    }

    #[test]
    fn a_creeping_rate_is_not_known_and_an_oscillating_one_is() {
        let of = |rate: fn(f64) -> f64| Mean::of_tail(&Vec::from_iter((0..1000).map(|i| rate(i.into()))));
        assert!(!of(|t| 1.0 + 1e-4 * t).is_within(0.02, 0.0));
        assert!(of(|t| 1.0 + 0.3 * (t / 2.0).sin()).is_within(0.02, 0.0));
    }
}

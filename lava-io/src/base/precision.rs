//! Times that were held in less than double precision.

/// The bits of an `f32` after its leading one.
pub(crate) const SINGLE_BITS: i32 = f32::MANTISSA_DIGITS as i32 - 1;

/// Whether `numbers` were once rounded to `f32`: each is exactly an `f32`, and at least one uses the last bits of the
/// mantissa, as a rounded decimal does and a short binary fraction does not.
pub(crate) fn were_single<'a>(mut numbers: impl Iterator<Item = &'a f64> + Clone) -> bool {
    let is_rounded = |&number: &f64| {
        number.is_finite() && (number as f32).to_bits() & 0xff != 0 && (number * 1024.0).fract() != 0.0
    };
    numbers.clone().all(|&number| f64::from(number as f32) == number) && numbers.any(is_rounded)
}

/// The distance between neighbouring numbers around `time`, where they have `bits` after the leading one.
pub(crate) fn resolution(time: f64, bits: i32) -> f64 {
    let power_of_two = f64::from_bits(time.to_bits() & f64::INFINITY.to_bits());
    power_of_two * 2f64.powi(-bits)
}

/// The decimal that a time with `bits` after the leading one stands for: 4.9 for 4.900000095367432.
///
/// A time that is slightly too great falls into the next step. So a time is lowered readily, even by the error of a
/// product such as `9 * 0.1`, but it is raised only to a decimal that is much coarser than its precision. That leaves
/// the times of a binary grid, such as 16384.1875, as they are.
pub(crate) fn decimal(time: f64, bits: i32) -> f64 {
    let unit = resolution(time, bits);
    let places = (-(4.0 * unit).log10()).floor();
    if !(time > 0.0 && (0.0..20.0).contains(&places)) {
        return time;
    }
    let rounded = |places: f64| {
        let scale = 10f64.powi(places as i32);
        (time * scale).round() / scale
    };
    // Each candidate is a number of decimal places, and the range by which the time may exceed the decimal so rounded,
    // in multiples of `unit`.
    let candidates = [(places, -0.5..=1.5), (places - 1.0, 0.0..=2.5), (places + 1.0, 0.0..=0.5)];
    let fitting = candidates
        .into_iter()
        .find(|(places, excess)| *places >= 0.0 && excess.contains(&((time - rounded(*places)) / unit)));
    fitting.map_or(time, |(places, _)| rounded(places))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn restored(time: f32) -> f64 {
        decimal(time.into(), SINGLE_BITS)
    }

    #[test]
    fn a_single_is_the_decimal_that_it_was_rounded_from() {
        for step in (0..2_000_000).step_by(37) {
            let (time_ms, time_s) = (f64::from(step) / 10.0, f64::from(step) / 1e4);
            assert_eq!((restored(time_ms as f32), restored(time_s as f32)), (time_ms, time_s));
        }
        assert_eq!(restored(300_000.3), 300_000.3);
        // 0.3 in half precision.
        assert_eq!(decimal(0.300_048_828_125, 10), 0.3);
    }

    #[test]
    fn a_time_on_a_grid_never_passes_its_step() {
        for step in (1..2_000_000).step_by(37) {
            let product = restored(step as f32 * 0.1) * 10.0;
            assert!(product > f64::from(step) - 0.5 && product < f64::from(step) + 1e-6, "step {step}");
            assert_eq!((restored(step as f32 / 32.0) * 32.0).ceil(), f64::from(step));
        }
    }

    #[test]
    fn a_product_that_changed_its_unit_does_not_pass_its_step() {
        for step in 1..20_000 {
            let time_ms = restored(step as f32 * 1e-3 * 1e3);
            assert_eq!(time_ms.ceil(), f64::from(step));
        }
    }

    #[test]
    fn exact_doubles_are_not_taken_for_singles() {
        assert!(were_single([0.5, 0.1_f32.into()].iter()));
        for exact in [[0.5, 0.1], [0.1_f32.into(), 0.1], [1_048_576.125, 2f64.powi(-13)]] {
            assert!(!were_single(exact.iter()), "{exact:?}");
        }
    }
}

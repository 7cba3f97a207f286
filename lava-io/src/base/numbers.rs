//! Numbers for people.

/// `1234567` as `1,234,567`.
pub(crate) fn count(number: impl TryInto<u64>) -> String {
    let digits = number.try_into().unwrap_or(u64::MAX).to_string();
    let mut text = String::new();
    for (at, digit) in digits.char_indices() {
        text.extend((at > 0 && (digits.len() - at) % 3 == 0).then_some(','));
        text.push(digit);
    }
    text
}

/// Three significant digits, or all the whole ones.
pub(crate) fn brief(number: f64) -> String {
    let decimals = if number == 0.0 { 0 } else { (2.0 - number.abs().log10().floor()) as usize };
    if decimals > 9 { format!("{number:.2e}") } else { format!("{number:.decimals$}") }
}

pub(crate) fn bytes(count: f64) -> String {
    let units = [(1e12, "TB"), (1e9, "GB"), (1e6, "MB"), (1e3, "kB")];
    match units.into_iter().find(|&(unit, _)| count >= unit) {
        Some((unit, name)) => format!("{} {name}", brief(count / unit)),
        None => format!("{count:.0} bytes"),
    }
}

/// Rids a product of steps and dt of its rounding error: 3 × 0.1 is 0.3.
pub(crate) fn tidy_time(time_ms: f64) -> f64 {
    format!("{time_ms:.14e}").parse().unwrap_or(time_ms)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_brief_number_keeps_three_digits_however_small_it_is() {
        let numbers = [0.0, 12_345.6, -1.234, 1.234e-7, 1.234e-12];
        assert_eq!(numbers.map(brief), ["0", "12346", "-1.23", "0.000000123", "1.23e-12"]);
    }
}

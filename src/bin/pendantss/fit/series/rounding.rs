//! Numbers rounded for reading.

/// A value with its error shows at most so many digits, however small the error is.
const MOST_DIGITS: f64 = 5.0;

/// A number to so many significant digits, without an exponent where that is short enough.
pub fn rounded(value: f64, digits: usize) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let with_exponent = format!("{value:.*e}", digits - 1);
    if !(1e-4..1e7).contains(&value.abs()) {
        return with_exponent;
    }
    let decimals = (digits as f64 - 1.0 - value.abs().log10().floor()).max(0.0) as usize;
    format!("{value:.decimals$}")
}

/// A value down to the second digit of its standard error, and that error.
pub fn with_error(value: f64, sd: f64) -> [String; 2] {
    let place = |value: f64| value.abs().log10().floor();
    let digits = (place(value) - place(sd) + 2.0).clamp(1.0, MOST_DIGITS);
    [rounded(value, (digits as usize).max(1)), rounded(sd, 2)]
}

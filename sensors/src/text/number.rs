//! Numbers with a decimal point or a decimal comma.

/// The value of `field` and the decimal mark that it uses. `nan` and `inf` are numbers here.
pub(super) fn parse(field: &str) -> Option<(f64, Option<char>)> {
    if let Ok(value) = field.parse() {
        return Some((value, field.contains('.').then_some('.')));
    }
    // A comma with no digit after it is a delimiter.
    let comma = field.split_once(',').map(|(_, decimals)| decimals);
    if comma.is_some_and(|decimals| !decimals.starts_with(|c: char| c.is_ascii_digit())) {
        return None;
    }
    let value = field.replace(',', ".").replace('\u{2212}', "-").parse().ok()?;
    Some((value, [',', '.'].into_iter().find(|&mark| field.contains(mark))))
}

/// Whether `mark` could as well separate thousands, as in `1,234`.
pub(super) fn may_be_thousands(field: &str, mark: char) -> bool {
    let digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    field.trim_start_matches(['-', '+', '\u{2212}']).split_once(mark).is_some_and(|(high, low)| {
        (1..=3).contains(&high.len())
            && !high.starts_with('0')
            && low.len() == 3
            && digits(high)
            && digits(low)
    })
}

//! The currency signs and codes that may stand beside an amount.

use iso_currency::Currency;
use unicode_general_category::{GeneralCategory, get_general_category};

/// Signs made of letters, and codes that ISO 4217 lacks. None is also a common unit, as `K` and `kn` are.
const WORDS: [&str; 47] = [
    "kr",
    "Kr",
    "zł",
    "Kč",
    "Ft",
    "lei",
    "Lei",
    "лв",
    "руб",
    "р",
    "грн",
    "дин",
    "din",
    "ден",
    "Rs",
    "Rp",
    "RM",
    "Fr",
    "SFr",
    "sFr",
    "TL",
    "Ksh",
    "KSh",
    "USh",
    "TSh",
    "Tk",
    "Bs",
    "S/",
    "Dhs",
    "FCFA",
    "CFA",
    "ƒ",
    "đ",
    "円",
    "元",
    "원",
    "บาท",
    "د.إ",
    "ر.س",
    "RMB",
    "CNH",
    "NIS",
    "NTD",
    "BTC",
    "ETH",
    "USDT",
    "USDC",
];
/// In lower case, many other codes are words.
const IN_ANY_CASE: [&str; 6] = ["eur", "euro", "euros", "usd", "gbp", "chf"];
/// Many currencies share these.
const SHARED_SIGNS: [&str; 4] = ["$", "£", "¥", "¤"];

/// A cent or a mill is no whole unit.
fn is_sign(letter: char) -> bool {
    get_general_category(letter) == GeneralCategory::CurrencySymbol && !"¢₥￠".contains(letter)
}

fn is_currency(text: &str) -> bool {
    let is_capital = |letter: char| letter.is_ascii_uppercase();
    let mut bare = text.trim_matches(is_capital).chars();
    // Such as `€`, `R$` and `$US`.
    let has_sign = bare.next().is_some_and(is_sign) && bare.next().is_none() && text.chars().count() <= 4;
    has_sign
        || Currency::from_code(text).is_some()
        || WORDS.contains(&text.strip_suffix('.').unwrap_or(text))
        || IN_ANY_CASE.iter().any(|code| text.eq_ignore_ascii_case(code))
}

/// The currency at either end of a cell, and the rest.
pub fn split(cell: &str) -> (Option<&str>, &str) {
    let is_amount =
        |letter: char| letter.is_ascii_digit() || letter.is_whitespace() || "+-−–—=()".contains(letter);
    let head = cell.split(is_amount).next().unwrap_or(cell);
    let tail = cell.rsplit(is_amount).next().unwrap_or(cell);
    // The rand's `R` is also how a resistance ends, and a code such as `CAD` how a hex word does.
    let ends_word = tail.bytes().all(|byte| byte.is_ascii_hexdigit())
        && cell[..cell.len() - tail.len()].ends_with(|letter: char| letter.is_ascii_digit());
    let mut heads = [head, head.trim_end_matches(['.', ','])].into_iter();
    let mut tails = [tail, tail.trim_start_matches(['.', ','])].into_iter().filter(|_| !ends_word);
    if let Some(head) = heads.find(|&head| is_currency(head) || head == "R") {
        return (Some(head), cell[head.len()..].trim());
    }
    match tails.find(|tail| is_currency(tail)) {
        Some(tail) => (Some(tail), cell[..cell.len() - tail.len()].trim()),
        None => (None, cell),
    }
}

/// Whether two signs or codes can only be one currency.
pub fn are_same(a: &str, b: &str) -> bool {
    let signs =
        |code, sign: &str| sign.chars().all(is_sign) && !SHARED_SIGNS.contains(&sign) && may_sign(sign, code);
    a.trim_end_matches('.').eq_ignore_ascii_case(b.trim_end_matches('.')) || signs(a, b) || signs(b, a)
}

/// Whether a sign can belong to the currency with this code.
pub fn may_sign(sign: &str, code: &str) -> bool {
    Currency::from_code(code).is_some_and(|currency| currency.symbol().symbol.ends_with(sign))
}

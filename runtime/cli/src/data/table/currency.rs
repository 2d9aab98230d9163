//! The currency signs and codes that may stand beside an amount.

use iso_currency::Currency;
use unicode_general_category::{GeneralCategory, get_general_category};

/// Signs made of letters, and codes that ISO 4217 lacks or has withdrawn.
const WORDS: &str = "kr Kr zł zl Kč Kc Ft lei Lei Lekë лв руб р грн дин din ден сом сум тг Rs Rp RM Fr SFr sFr TL \
                     Ksh KSh USh TSh Tk Nu Bs Gs S/ B/ DH Dhs FCFA CFA ƒ đ 円 元 원 บาท د.إ ر.س ج.م \
                     RMB CNH NIS NTD BTC ETH USDT USDC ATS BEF DEM DM ESP FIM FRF GRD IEP ITL NLG PTE";
/// After a number these are more often units, so they only count before it, with a space.
const ONLY_IN_FRONT: [&str; 9] = ["K", "L", "P", "Q", "Br", "KM", "kn", "MT", "SR"];
/// Other ways to write a code. Many currencies share `$`, but alone it is the one that it most often is.
const SYNONYMS: [(&str, &str); 12] = [
    ("$", "USD"),
    ("US$", "USD"),
    ("£", "GBP"),
    ("¥", "JPY"),
    ("￥", "JPY"),
    ("円", "JPY"),
    ("Fr", "CHF"),
    ("SFr", "CHF"),
    ("Rs", "INR"),
    ("RMB", "CNY"),
    ("euro", "EUR"),
    ("euros", "EUR"),
];
/// In lower case, many other codes are words. `GBp` is pence.
const IN_ANY_CASE: [&str; 6] = ["eur", "euro", "euros", "usd", "gbp", "chf"];

/// A cent or a mill is no whole unit.
fn is_sign(letter: char) -> bool {
    get_general_category(letter) == GeneralCategory::CurrencySymbol && !"¢₥￠".contains(letter)
}

fn is_currency(text: &str) -> bool {
    if text.is_empty() {
        return false;
    }
    let is_capital = |letter: char| letter.is_ascii_uppercase();
    let mut bare = text.trim_matches(is_capital).chars();
    // Such as `€`, `R$` and `$US`, but not the thousands and millions of `K€` and `M$`.
    let is_multiple = text.chars().count() == 2 && text.contains(['K', 'M']);
    let has_sign = bare.next().is_some_and(is_sign) && bare.next().is_none() && text.chars().count() <= 4;
    has_sign && !is_multiple
        || Currency::from_code(text).is_some()
        || WORDS.split(' ').any(|word| word == text.strip_suffix('.').unwrap_or(text))
        || text != "GBp" && IN_ANY_CASE.iter().any(|code| text.eq_ignore_ascii_case(code))
}

/// The currency at either end of a cell, and the rest.
pub fn split(cell: &str) -> (Option<&str>, &str) {
    if cell.starts_with(|first: char| first.is_ascii_digit())
        && cell.ends_with(|last: char| last.is_ascii_digit())
    {
        return (None, cell);
    }
    let is_amount =
        |letter: char| letter.is_ascii_digit() || letter.is_whitespace() || "+-−–—=()".contains(letter);
    let head = cell.split(is_amount).next().unwrap_or(cell);
    let tail = cell.rsplit(is_amount).next().unwrap_or(cell);
    // The rand's `R` is also how a resistance ends, and a code such as `CAD` how a hex word does.
    let ends_word = tail.bytes().all(|byte| byte.is_ascii_hexdigit())
        && cell[..cell.len() - tail.len()].ends_with(|letter: char| letter.is_ascii_digit());
    let is_in_front =
        |head: &str| ONLY_IN_FRONT.contains(&head) && cell[head.len()..].starts_with(char::is_whitespace);
    let mut heads = [head, head.trim_end_matches(['.', ','])].into_iter();
    let mut tails = [tail, tail.trim_start_matches(['.', ','])].into_iter().filter(|_| !ends_word);
    if let Some(head) = heads.find(|&head| is_currency(head) || head == "R" || is_in_front(head)) {
        return (Some(head), cell[head.len()..].trim());
    }
    match tails.find(|tail| is_currency(tail)) {
        Some(tail) => (Some(tail), cell[..cell.len() - tail.len()].trim()),
        None => (None, cell),
    }
}

/// Whether two signs or codes are one currency.
pub fn are_same(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|sign| {
        let sign = sign.trim_end_matches('.');
        SYNONYMS.iter().find(|(other, _)| other.eq_ignore_ascii_case(sign)).map_or(sign, |(_, code)| code)
    });
    a.eq_ignore_ascii_case(b) || may_sign(a, b) || may_sign(b, a)
}

/// Whether a sign can belong to the currency with this code.
pub fn may_sign(sign: &str, code: &str) -> bool {
    Currency::from_code(code).is_some_and(|currency| currency.symbol().symbol.ends_with(sign))
}

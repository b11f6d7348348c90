//! The values of string, character and floating literals, as GCC gives them for a UTF-8 target.

use std::borrow::Cow;
use std::str::FromStr;

use lang_c::ast::{Float, FloatBase};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Narrow,
    Utf8,
    Utf16,
    Utf32,
    Wide,
}

impl Encoding {
    pub fn unit_bytes(self) -> u32 {
        match self {
            Self::Narrow | Self::Utf8 => 1,
            Self::Utf16 => 2,
            Self::Utf32 | Self::Wide => 4,
        }
    }

    fn encode(self, character: char, units: &mut Vec<u32>) {
        match self.unit_bytes() {
            1 => units.extend(character.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
            2 => units.extend(character.encode_utf16(&mut [0; 2]).iter().copied().map(u32::from)),
            _ => units.push(character.into()),
        }
    }
}

/// The code units of adjacent string literals, without the final zero.
pub fn string(parts: &[String]) -> Result<(Encoding, Vec<u32>), String> {
    let parts = parts.iter().map(|part| unquote(part)).collect::<Result<Vec<_>, _>>()?;
    let mut prefixes = parts.iter().map(|part| part.0).filter(|encoding| *encoding != Encoding::Narrow);
    let encoding = prefixes.next().unwrap_or(Encoding::Narrow);
    if prefixes.any(|other| other != encoding) {
        return Err("adjacent strings with different prefixes".into());
    }
    let mut units = Vec::new();
    parts.iter().try_for_each(|(_, body)| decode(body, encoding, &mut units))?;
    Ok((encoding, units))
}

/// The content of a narrow string. Empty for any other.
pub(super) fn bytes(parts: &[String]) -> Vec<u8> {
    match string(parts) {
        Ok((encoding, units)) if encoding.unit_bytes() == 1 => units.into_iter().map(|unit| unit as u8).collect(),
        _ => Vec::new(),
    }
}

/// A narrow string, for names and messages.
pub fn text(parts: &[String]) -> String {
    String::from_utf8_lossy(&bytes(parts)).into_owned()
}

/// A character constant's value. Without a prefix its type is `int`.
pub fn character(literal: &str, char_is_signed: bool) -> Result<(Encoding, i64), String> {
    let (encoding, body) = unquote(literal)?;
    let mut units = Vec::new();
    decode(body, encoding, &mut units)?;
    let value = match (encoding, units.as_slice()) {
        (_, []) => return Err("an empty character constant".into()),
        (Encoding::Narrow, [only]) if char_is_signed => i64::from(*only as i8),
        (Encoding::Narrow, all) => i64::from(all.iter().fold(0, |value, unit| value << 8 | unit) as i32),
        (Encoding::Wide, [.., last]) => i64::from(*last as i32),
        (_, [.., last]) => i64::from(*last),
    };
    Ok((encoding, value))
}

fn unquote(literal: &str) -> Result<(Encoding, &str), String> {
    let malformed = || format!("the malformed literal {literal}");
    let (prefix, rest) = literal.split_once(['"', '\'']).ok_or_else(malformed)?;
    let encoding = match prefix {
        "" => Encoding::Narrow,
        "u8" => Encoding::Utf8,
        "u" => Encoding::Utf16,
        "U" => Encoding::Utf32,
        "L" => Encoding::Wide,
        _ => return Err(malformed()),
    };
    Ok((encoding, rest.strip_suffix(['"', '\'']).ok_or_else(malformed)?))
}

/// Knows the escapes that [`respell`] leaves.
fn decode(mut body: &str, encoding: Encoding, units: &mut Vec<u32>) -> Result<(), String> {
    let mask = u32::MAX >> (32 - 8 * encoding.unit_bytes());
    while let Some((plain, escape)) = body.split_once('\\') {
        plain.chars().for_each(|character| encoding.encode(character, units));
        let unit;
        (unit, body) = match escape.as_bytes().first() {
            Some(b'x') => digits(&escape[1..], 16, usize::MAX),
            Some(b'0'..=b'7') => digits(escape, 8, 3),
            letter => letter.and_then(|letter| simple_escape(*letter)).map(|unit| (unit.into(), &escape[1..])),
        }
        .ok_or("a malformed escape sequence")?;
        units.push(unit & mask);
    }
    body.chars().for_each(|character| encoding.encode(character, units));
    Ok(())
}

fn simple_escape(letter: u8) -> Option<u8> {
    Some(match letter {
        b'a' => 7,
        b'b' => 8,
        b't' => 9,
        b'n' => 10,
        b'v' => 11,
        b'f' => 12,
        b'r' => 13,
        b'\\' | b'\'' | b'"' | b'?' => letter,
        _ => return None,
    })
}

/// The number that one to `most` digits make, and the text after them.
fn digits(text: &str, radix: u32, most: usize) -> Option<(u32, &str)> {
    let values = || text.chars().take(most).map_while(|digit| digit.to_digit(radix));
    let value = values().reduce(|value, digit| value.wrapping_mul(radix).wrapping_add(digit))?;
    Some((value, &text[values().count()..]))
}

/// The same literal without the escapes that lang-c refuses: `\e`, universal names, and unknown letters.
pub(super) fn respell(literal: &str) -> Cow<'_, str> {
    if !literal.contains('\\') {
        return literal.into();
    }
    let (mut respelled, mut rest) = (String::new(), literal);
    while let Some((plain, escape)) = rest.split_once('\\') {
        respelled.push_str(plain);
        let mut characters = escape.chars();
        let Some(letter) = characters.next() else { return literal.into() };
        rest = characters.as_str();
        let meant = match letter {
            'e' | 'E' => '\x1B',
            'u' | 'U' => {
                let length = if letter == 'u' { 4 } else { 8 };
                let complete = digits(rest, 16, length).filter(|(_, after)| rest.len() - after.len() == length);
                let Some(character) = complete.and_then(|(code, _)| char::from_u32(code)) else {
                    return literal.into();
                };
                rest = &rest[length..];
                character
            }
            _ if matches!(letter, 'x' | '0'..='7') || u8::try_from(letter).ok().and_then(simple_escape).is_some() => {
                respelled.extend(['\\', letter]);
                continue;
            }
            other => other,
        };
        // Three octal digits cannot run on into what stands before or after them.
        respelled.push_str(&if meant.is_ascii() { format!("\\{:03o}", meant as u8) } else { meant.to_string() });
    }
    (respelled + rest).into()
}

pub fn float32(literal: &Float) -> Result<f32, String> {
    float(literal, |digits| hexadecimal(digits, 23, 127).map(|bits| f32::from_bits(bits as u32)))
}

pub fn float64(literal: &Float) -> Result<f64, String> {
    float(literal, |digits| hexadecimal(digits, 52, 1023).map(f64::from_bits))
}

/// Whether the nearest `double` can stand for a wider literal: it must give the same `double`, `float` and truth value
/// as rounding to 64 bits or more first. That holds if all numbers within a 64-bit rounding error agree on those.
pub fn narrows_as_double(literal: &Float) -> bool {
    let (digits, is_decimal) = match literal.base {
        FloatBase::Decimal => (decimal_significand_and_exponent(&literal.number), true),
        FloatBase::Hexadecimal => (significand_and_exponent(&literal.number), false),
    };
    let (Some((mut significand, mut exponent)), Ok(nearest)) = (digits, float64(literal)) else { return false };
    if significand == 0 {
        return true;
    }
    while significand >> 100 == 0 {
        (significand, exponent) = (significand * if is_decimal { 10 } else { 2 }, exponent - 1);
    }
    let error = (significand >> 64) + 2;
    let agrees = |near: u128| {
        let number = if is_decimal { format!("{near}e{exponent}") } else { format!("{near:x}p{exponent}") };
        let near = Float { number: number.into(), ..literal.clone() };
        float64(&near) == Ok(nearest) && float32(&near) == Ok(nearest as f32)
    };
    nearest != 0.0 && agrees(significand - error) && agrees(significand + error)
}

/// Digits past the first hundred bits are dropped.
fn decimal_significand_and_exponent(literal: &str) -> Option<(u128, i64)> {
    let (digits, power) = literal.split_once(['e', 'E']).unwrap_or((literal, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mut exponent = power.parse::<f64>().ok()?.clamp(-1e12, 1e12) as i64 - fraction.len() as i64;
    let mut significand = 0u128;
    for digit in whole.chars().chain(fraction.chars()) {
        if significand >> 100 == 0 {
            significand = significand * 10 + u128::from(digit.to_digit(10)?);
        } else {
            exponent += 1;
        }
    }
    Some((significand, exponent))
}

fn float<F: FromStr>(literal: &Float, from_hexadecimal: impl Fn(&str) -> Option<F>) -> Result<F, String> {
    match literal.base {
        FloatBase::Decimal => literal.number.parse().ok(),
        FloatBase::Hexadecimal => from_hexadecimal(&literal.number),
    }
    .ok_or_else(|| format!("the malformed number {}", literal.number))
}

/// The bits of the float nearest to a literal such as `1.8p-3`, with ties to even.
fn hexadecimal(literal: &str, fraction_bits: i64, bias: i64) -> Option<u64> {
    let (significand, exponent) = significand_and_exponent(literal)?;
    if significand == 0 {
        return Some(0);
    }
    // A subnormal number shares the exponent of the least normal one.
    let leading = (exponent + i64::from(significand.ilog2())).max(1 - bias);
    if leading > bias {
        return Some(((2 * bias + 1) << fraction_bits) as u64);
    }
    let dropped = leading - fraction_bits - exponent;
    let kept = if dropped <= 0 {
        significand << -dropped
    } else {
        let dropped = dropped.min(127);
        (significand + (1 << (dropped - 1)) - 1 + (significand >> dropped & 1)) >> dropped
    };
    // The leading bit adds one to the exponent, and a carry out of the rounding one more.
    Some(((leading + bias - 1) << fraction_bits) as u64 + kept as u64)
}

/// Digits past the first hundred bits matter only in whether any is set, which the last bit then says.
fn significand_and_exponent(literal: &str) -> Option<(u128, i64)> {
    let (digits, power) = literal.split_once(['p', 'P'])?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mut exponent = power.parse::<f64>().ok()?.clamp(-1e12, 1e12) as i64 - 4 * fraction.len() as i64;
    let mut significand = 0u128;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u128::from(digit.to_digit(16)?);
        if significand >> 100 == 0 {
            significand = significand << 4 | digit;
        } else {
            significand |= u128::from(digit != 0);
            exponent += 4;
        }
    }
    Some((significand, exponent))
}

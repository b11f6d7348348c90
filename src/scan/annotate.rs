//! Adds to a report what only the source text can tell: each property's line, the calls that break it, and `kiki: ignore`
//! comments.
//!
//! It runs after the cache, so that an edited comment takes effect at no cost.

use rustc_hash::FxHashMap;

use super::Project;
use super::project::read_text;
use crate::report::Report;
use crate::report::model::{Breach, Notice, Property};

pub fn annotate(project: &Project, report: &mut Report) {
    for properties in report.properties.chunk_by_mut(|a, b| a.file == b.file) {
        let text = read_text(&project.root.join(&properties[0].file)).unwrap_or_default();
        let lines: Vec<_> = text.lines().collect();
        for on_line in properties.chunk_by_mut(|a, b| a.line == b.line) {
            let Some(index) = (on_line[0].line as usize).checked_sub(1).filter(|index| *index < lines.len()) else {
                continue;
            };
            on_line.iter_mut().for_each(|property| show_line(property, lines[index]));
            let above = lines[..index].last().filter(|line| holds_no_code(line));
            match ignore_comment(lines[index]).or_else(|| ignore_comment(above?)) {
                Some("") => report.notices.push(no_reason(&on_line[0])),
                Some(reason) => on_line.iter_mut().for_each(|it| it.ignore_comment = Some(reason.to_owned())),
                None => {}
            }
        }
    }
    let mut texts = FxHashMap::default();
    for breach in report.properties.iter_mut().flat_map(|it| &mut it.failure).flat_map(|it| &mut it.breaches) {
        let file = project.root.join(&breach.call.file);
        breach.text =
            call_text(texts.entry(file).or_insert_with_key(|file| read_text(file).unwrap_or_default()), breach);
    }
}

/// From where the call starts to its closing parenthesis, on whichever line that is.
fn call_text(text: &str, Breach { call, column, .. }: &Breach) -> String {
    const LONGEST: usize = 1000;
    let mut lines = text.split_inclusive('\n').skip((call.line as usize).saturating_sub(1));
    let first = lines.next().and_then(|line| line.get((*column as usize).saturating_sub(1)..)).unwrap_or_default();
    let (mut written, mut depth) = (String::new(), 0);
    for letter in [first].into_iter().chain(lines).flat_map(str::chars).take(LONGEST) {
        if letter == ';' && depth == 0 {
            break;
        }
        written.push(letter);
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        if letter == ')' && depth <= 0 {
            break;
        }
    }
    written.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A comment that shares its line with code speaks of that line alone.
fn holds_no_code(line: &str) -> bool {
    let mut rest = line.trim_start();
    while let Some(comment) = rest.strip_prefix("/*") {
        rest = comment.split_once("*/").map_or("", |(_, after)| after.trim_start());
    }
    rest.is_empty() || rest.starts_with("//")
}

fn show_line(property: &mut Property, line: &str) {
    // A generated line may hold thousands of properties, and nobody reads it.
    const LONGEST_BYTES: usize = 4096;
    if line.len() > LONGEST_BYTES {
        return;
    }
    let bytes_before = (property.column as usize).saturating_sub(1);
    if bytes_before <= line.len() {
        property.column = line.char_indices().take_while(|(at, _)| *at < bytes_before).count() as u32 + 1;
    }
    property.source = line.to_owned();
}

fn no_reason(Property { file, line, .. }: &Property) -> Notice {
    let text = format!("{file}:{line}: `kiki: ignore` gives no reason, so it accepts nothing; write one after it");
    Notice::Other { text }
}

/// The reason that a `kiki: ignore` comment on this line gives, which may be empty.
fn ignore_comment(line: &str) -> Option<&str> {
    let (before, after) = line.split_once("kiki:")?;
    let code = before.trim_end().strip_suffix("//").or(before.trim_end().strip_suffix("/*"))?;
    let reason = after.trim_start().strip_prefix("ignore").filter(|rest| !rest.starts_with(char::is_alphanumeric))?;
    let reason = reason.split("*/").next()?.trim_start_matches([' ', '\t', ':', '-', ',']).trim_end();
    (!ends_in_literal(code)).then_some(reason)
}

fn ends_in_literal(code: &str) -> bool {
    let mut quote = None;
    let mut characters = code.chars();
    while let Some(character) = characters.next() {
        match (quote, character) {
            (Some(_), '\\') => drop(characters.next()),
            (Some(open), _) if open == character => quote = None,
            (None, '"' | '\'') => quote = Some(character),
            _ => {}
        }
    }
    quote.is_some()
}

#[cfg(test)]
mod tests {
    use super::ignore_comment;

    #[test]
    fn only_a_comment_accepts_a_finding() {
        assert_eq!(
            ignore_comment("assert(c != '\"'); // kiki: ignore: checked in hardware"),
            Some("checked in hardware")
        );
        assert_eq!(ignore_comment("/* kiki: ignore legacy */ assert(x);"), Some("legacy"));
        assert_eq!(ignore_comment("// kiki: ignore"), Some(""));
        assert_eq!(ignore_comment("// kiki: ignored this"), None);
        assert_eq!(ignore_comment("assert(x && \"// kiki: ignore me\");"), None);
    }
}

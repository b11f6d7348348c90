//! Adds to a report what only the source text can tell: each property's line, and `kiki: ignore` comments.
//!
//! It runs after the cache, so that an edited comment takes effect at no cost.

use super::Project;
use super::project::read_text;
use crate::report::Report;
use crate::report::model::{Notice, Property, Verdict};

pub fn annotate(project: &Project, report: &mut Report) {
    for properties in report.properties.chunk_by_mut(|a, b| a.file == b.file) {
        let text = read_text(&project.root.join(&properties[0].file)).unwrap_or_default();
        let lines: Vec<_> = text.lines().collect();
        for on_line in properties.chunk_by_mut(|a, b| a.line == b.line) {
            let Some(index) = (on_line[0].line as usize).checked_sub(1).filter(|index| *index < lines.len()) else {
                continue;
            };
            on_line.iter_mut().for_each(|property| show_line(property, lines[index]));
            let above = lines[..index].last().filter(|line| line.trim_start().starts_with('/'));
            match ignore_comment(lines[index]).or_else(|| ignore_comment(above?)) {
                Some("") => report.notices.push(no_reason(&on_line[0])),
                Some(reason) => on_line.iter_mut().for_each(|property| property.ignored = Some(reason.to_owned())),
                None => {}
            }
        }
    }
}

/// A comment is offered to every property of its line, and accepts the worst finding among them.
pub fn settle_ignores(report: &mut Report) {
    for on_line in report.properties.chunk_by_mut(|a, b| (&a.file, a.line) == (&b.file, b.line)) {
        let worst = (0..on_line.len()).min_by_key(|index| on_line[*index].verdict);
        for (index, property) in on_line.iter_mut().enumerate() {
            property.ignored.take_if(|_| Some(index) != worst || property.verdict > Verdict::Unknown);
        }
    }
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

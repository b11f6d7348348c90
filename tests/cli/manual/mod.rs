//! The README and the manual say what the command does.

mod commands;
mod examples;
mod references;

use std::fs;
use std::path::PathBuf;

fn pages() -> Vec<PathBuf> {
    let manual = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    manual.filter(|page| page.extension().is_some_and(|it| it == "md")).chain(["README.md".into()]).collect()
}

/// What stands between the fences that are marked with `language`.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let fenced = text.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).map(str::to_owned).collect()
}

/// The text outside fences.
fn prose(page: &str) -> String {
    fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// For each row of the table under `heading`, what its cell number `column` holds between backticks.
fn table_column(page: &str, heading: &str, column: usize) -> Vec<String> {
    let text = prose(page);
    let section = text.split_once(&format!("# {heading}\n")).unwrap().1.lines();
    let rows = section.skip_while(|line| !line.starts_with('|')).take_while(|line| line.starts_with('|')).skip(2);
    let cells = rows.map(|row| row.split('|').nth(column + 1).unwrap());
    cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(str::to_owned).collect()
}

/// The words that are spelled as long options.
fn long_options(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|letter: char| !letter.is_alphanumeric() && letter != '-');
    words.filter(|word| word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic)))
}

//! One result model, and a thin renderer for each format. Nothing here does I/O or knows how a verdict was reached.

mod github;
mod gitlab;
mod json;
mod markdown;
pub mod model;
mod reproduce;
mod rules;
mod sarif;
mod tally;
#[cfg(test)]
mod tests;
mod text;
mod wording;

use clap::ValueEnum;
pub use model::Report;
pub use reproduce::{Build, Recipe, reproductions};
pub use wording::included_from;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    /// For people at a terminal
    #[default]
    Text,
    /// The whole report, for scripts
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// Annotations for GitHub Actions, then the text
    Github,
    /// GitLab Code Quality
    Gitlab,
    /// The job summary
    #[value(skip)]
    Markdown,
}

/// Choices that only the text heeds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Style {
    pub colour: bool,
    /// List every property, however many there are.
    pub verbose: bool,
}

pub fn render(report: &Report, format: Format, style: Style) -> String {
    match format {
        Format::Text => text::render(report, style),
        Format::Json => json::render(report),
        Format::Sarif => sarif::render(report),
        Format::Github => github::render(report, style),
        Format::Gitlab => gitlab::render(report),
        Format::Markdown => markdown::render(report),
    }
}

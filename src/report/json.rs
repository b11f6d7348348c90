//! The whole report as JSON, with its counts beside it for scripts.

use serde::Serialize;

use super::Report;
use super::tally::Counts;

#[derive(Serialize)]
struct Document<'a> {
    #[serde(flatten)]
    report: &'a Report,
    counts: Counts,
}

pub fn render(report: &Report) -> String {
    pretty(&Document { report, counts: report.counts() })
}

pub fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("reports have only string keys") + "\n"
}

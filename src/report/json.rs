//! The report as JSON.

use super::Report;

pub fn render(report: &Report) -> String {
    serde_json::to_string_pretty(report).expect("the model has only string keys") + "\n"
}

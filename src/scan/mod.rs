//! From paths to a report: walk, compile, link, choose entries, verify each, and join the verdicts.
//!
//! A report is complete whatever happens on the way: a file that fails is listed with its error, and a property that
//! was not decided is `unknown` with the reason.

mod annotate;
mod aside;
mod assemble;
mod blame;
mod cache;
mod control;
mod coverage;
mod digest;
mod entries;
mod findings;
mod flags;
mod foreign;
mod gaps;
mod gate;
mod git;
mod identity;
mod ledger;
mod link;
mod memo;
mod overrides;
mod pipeline;
mod plan;
mod project;
mod reasons;
mod shards;
mod snapshot;
mod sources;
mod split;
mod tracked;
mod verdicts;
mod verify;
mod walk;
mod workers;

use std::path::PathBuf;
use std::time::Duration;

pub use cache::Cache;
pub use control::Control;
pub use flags::{Database, FlagFinder};
pub use gate::{FailOn, judge, read_report};
pub use pipeline::Scanned;
pub use project::Project;
pub use shards::{Share, merge};
pub use walk::Excludes;
pub use workers::{STACK_BYTES, Workers, capture_panics, contain};

use crate::engine::Settings;
use crate::frontend::{Compiler, Options};

/// What to scan, and how. Paths are absolute.
#[derive(Clone)]
pub struct Request {
    pub paths: Vec<PathBuf>,
    pub excludes: Excludes,
    pub database: Database,
    /// For every file; a compile database adds to its flags.
    pub options: Options,
    /// The user chose the width of pointers, so a compile database does not.
    pub target_is_chosen: bool,
    /// Globs; none for the default entries.
    pub entries: Vec<String>,
    pub settings: Settings,
    /// For each entry.
    pub timeout: Duration,
    pub share: Option<Share>,
    pub wants_recipes: bool,
    /// The report is compared with a baseline or may become one, so every call that breaks a property is sought.
    pub wants_breaches: bool,
    /// This is an earlier commit, which may lack the files and entries that are asked for.
    pub is_base: bool,
}

#[derive(Clone, Copy)]
pub struct Scan<'a> {
    pub project: &'a Project,
    pub request: &'a Request,
    pub compiler: &'a Compiler,
    pub cache: Option<&'a Cache>,
    pub control: &'a Control,
    pub workers: &'a Workers,
}

/// Why kiki cannot do its job, as "cause; remedy".
#[derive(Debug)]
pub struct Fatal(pub String);

/// "did you mean …?", if one of the `known` words is near enough.
pub fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let scored = known.into_iter().map(|candidate| (strsim::jaro_winkler(word, candidate), candidate));
    let (score, nearest) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score > 0.7).then(|| format!("did you mean `{nearest}`?"))
}

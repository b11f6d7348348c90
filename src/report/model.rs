//! The result of a scan. Its JSON form is the public one, and reads back whole: baselines and shards are reports.
//!
//! Paths have forward slashes and are relative to the repository's root, unless they lie outside it.
//! Every string may hold a stranger's text: each renderer escapes it for its own format.

use serde::{Deserialize, Serialize};

use super::Recipe;
use crate::ir::PropertyKind;

pub const SCHEMA_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub schema_version: u32,
    /// Whether the gate passes, so that the exit code is 0.
    #[serde(default)]
    pub passed: bool,
    /// By path.
    pub files: Vec<File>,
    /// By path and line.
    pub properties: Vec<Property>,
    #[serde(default)]
    pub notices: Vec<Notice>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<Baseline>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct File {
    pub path: String,
    #[serde(flatten)]
    pub status: FileStatus,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "status", rename_all = "kebab-case")]
pub enum FileStatus {
    Analysed,
    /// The error reads "file:line: cause; remedy".
    Failed {
        error: String,
    },
}

/// Worst first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Violated,
    Possible,
    Unknown,
    Assumed,
    Proved,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Property {
    /// Unique in a report, and the same after edits that only move lines.
    pub id: String,
    pub file: String,
    pub line: u32,
    /// In characters of `source`, from 1.
    pub column: u32,
    pub function: String,
    pub kind: PropertyKind,
    /// The condition or the checked operation.
    pub text: String,
    /// The whole line, without its end. Empty if it cannot be read.
    #[serde(default)]
    pub source: String,
    pub verdict: Verdict,
    /// The entry whose runs gave the verdict.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub entry: Option<String>,
    /// Why it is `possible` or `unknown`, and what to try: a clause in lower case with no full stop.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// It is `unknown` only because the budget ran out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub out_of_budget: bool,
    /// Present when it is `proved`.
    #[serde(flatten)]
    pub proof: Option<Proof>,
    /// Present when it is `violated` or `possible`.
    #[serde(flatten)]
    pub failure: Option<Failure>,
    /// The reason given in a `kiki: ignore` comment on its line, whichever finding that accepts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ignore_comment: Option<String>,
    /// The reason given in the `kiki: ignore` comment that accepts it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ignored: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub change: Option<Change>,
    /// Its verdict in the baseline, if it was there.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub was: Option<Verdict>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub fails_gate: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Proof {
    pub reachable: bool,
    pub k: u32,
    /// A second solver agreed.
    pub rechecked: bool,
    pub invariants: Vec<Note>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Failure {
    pub inputs: Vec<Input>,
    /// Inputs left out at the end, from a run that took very many.
    #[serde(default, skip_serializing_if = "is_default")]
    pub more_inputs: u64,
    pub trace: Vec<Note>,
    /// The calls under way at the failure, outermost first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub calls: Vec<Call>,
    /// The call to blame, when the assertion sits in a wrapper or is a precondition.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub broken_by: Option<Call>,
    /// All the calls that were found to break it, in order of place. Only of a scan that may be compared.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub breaches: Vec<Breach>,
    /// Only of a violation, and only under `--reproduce`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recipe: Option<Recipe>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Input {
    pub name: String,
    pub value: String,
}

/// Something said of a line: an invariant, or a step of a trace.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Note {
    pub file: String,
    pub line: u32,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub file: String,
    pub line: u32,
    pub caller: String,
    pub callee: String,
}

/// A call that breaks a wrapper or a precondition.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Breach {
    #[serde(flatten)]
    pub call: Call,
    /// In bytes, from 1.
    pub column: u32,
    /// The call as it was written. Empty if it cannot be read.
    pub text: String,
    pub verdict: Verdict,
    /// The baseline has the property failing, but not so badly by this call.
    #[serde(default, rename = "new", skip_serializing_if = "is_default")]
    pub is_new: bool,
}

/// How a property stands against the baseline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Change {
    /// A new violation, or a lost proof.
    Worse,
    /// It was proved.
    NowAssumed,
    /// It is proved, and was absent or not proved.
    NewProof,
    /// A finding that the baseline has too.
    Old,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Baseline {
    /// The file or git reference, as the user gave it.
    pub name: String,
    /// Its proofs whose properties are gone.
    pub vanished: Vec<Property>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub index: u32,
    pub count: u32,
    /// Equal among the shards of one scan.
    pub scan: String,
    /// Why this shard could not do its job, and so neither can the merge.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// The first shard carries what the shards were compared with, so that their merge needs no scan of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub baseline: Option<NamedReport>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NamedReport {
    /// The file or git reference, as the user gave it.
    pub name: String,
    pub report: Box<Report>,
}

/// Something that narrows what the report shows.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Notice {
    Interrupted,
    NoProperty,
    /// A macro that looks like an assertion and checks nothing, and its definition.
    SilentMacro {
        name: String,
        file: String,
        line: u32,
    },
    /// A clause in lower case with no full stop.
    Other {
        text: String,
    },
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

//! Runs kiki on drawn programs, in the usual way or in one that must make no difference.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::common::Sandbox;
use crate::print::{File, Layout, print};
use crate::program::{Label, Program};
use crate::shrink::smaller;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    Proved,
    Assumed,
    Violated,
    Possible,
    Unknown,
}

#[derive(Deserialize)]
pub struct Property {
    file: String,
    line: u64,
    pub kind: String,
    pub verdict: Verdict,
    pub reachable: Option<bool>,
    #[serde(default)]
    pub reason: String,
}

#[derive(Deserialize)]
struct Report {
    files: Vec<FileStatus>,
    properties: Vec<Property>,
}

#[derive(Deserialize)]
struct FileStatus {
    error: Option<String>,
}

/// What kiki says of each statement of a program that it is shown.
pub type Answer = BTreeMap<Label, Line>;

pub struct Line {
    pub number: u64,
    pub properties: Vec<Property>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Way {
    Usual,
    Renamed,
    Reordered,
    Moved,
    Jobs,
    WarmCache,
    Shards,
}

impl Way {
    pub const OTHERS: [Self; 6] =
        [Self::Renamed, Self::Reordered, Self::Moved, Self::Jobs, Self::WarmCache, Self::Shards];

    pub fn layout(self) -> Layout {
        match self {
            Self::Usual | Self::Jobs | Self::WarmCache | Self::Shards => Layout::Plain,
            Self::Renamed => Layout::Renamed,
            Self::Reordered => Layout::Reordered,
            Self::Moved => Layout::Split,
        }
    }
}

/// An answer for each program, or why there is no report.
pub fn ask(programs: &[&Program], flags: &str, way: Way) -> Result<Vec<Answer>, String> {
    let sandbox = Sandbox::new(&[]);
    let write = |programs: &[&Program]| {
        let files = print(programs, way.layout());
        files.iter().for_each(|file| sandbox.write(file.name, file.text()));
        files
    };
    let scan = |more: &str| sandbox.kiki(&format!("--jobs 1 {flags} --format json {more} ."));
    let files = write(programs);
    let run = match way {
        Way::Usual | Way::Renamed | Way::Reordered | Way::Moved => scan(""),
        Way::Jobs => scan("--jobs 3"),
        // The cache holds half of the programs as they are, and the others as they were before an edit.
        Way::WarmCache => {
            let edit = |(index, program): (usize, &&Program)| smaller(program).nth(index).filter(|_| index % 2 == 0);
            let edited: Vec<_> = programs.iter().enumerate().map(edit).collect();
            write(&edited.iter().zip(programs).map(|(edited, it)| edited.as_ref().unwrap_or(it)).collect::<Vec<_>>());
            scan("--cache-dir cache");
            write(programs);
            scan("--cache-dir cache");
            scan("--cache-dir cache")
        }
        Way::Shards => {
            (1..=3).for_each(|shard| _ = scan(&format!("--shard {shard}/3 --json {shard}.json")));
            sandbox.kiki("merge 1.json 2.json 3.json --format json")
        }
    };
    let report: Report =
        serde_json::from_str(&run.stdout).map_err(|_| format!("there is no report: {}", run.stderr))?;
    match report.files.into_iter().find_map(|file| file.error) {
        Some(error) => Err(format!("a file failed: {error}")),
        None => answers(programs.len(), &files, report.properties),
    }
}

fn answers(count: usize, files: &[File], properties: Vec<Property>) -> Result<Vec<Answer>, String> {
    let mut answers: Vec<_> = (0..count).map(|_| Answer::new()).collect();
    for (number, (program, label)) in files.iter().flat_map(|file| &file.labels) {
        answers[*program].insert(*label, Line { number: *number, properties: Vec::new() });
    }
    for property in properties {
        let file = files.iter().find(|file| file.name == property.file);
        let statement = file.and_then(|file| file.labels.get(&property.line));
        let (program, label) = statement.ok_or(format!("{}:{} has no statement", property.file, property.line))?;
        answers[*program].get_mut(label).expect("every label has a line").properties.push(property);
    }
    Ok(answers)
}

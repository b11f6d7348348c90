//! Runs kiki on drawn programs, and holds its verdicts against the truth.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::common::Sandbox;
use crate::explore::{Truth, explore};
use crate::print::print;
use crate::program::{Action, Label, Program};

/// How often each verdict was given.
pub type Tally = BTreeMap<String, u64>;

/// What is wrong with kiki's answer on each program, if anything. They are all checked, or none is.
pub fn judge(cases: &[(Program, Truth)], flags: &str, tally: &mut Tally) -> Vec<Option<String>> {
    let sandbox = Sandbox::new(&[]);
    let sources: Vec<_> = cases.iter().map(|(program, _)| print(program)).collect();
    sources.iter().enumerate().for_each(|(index, source)| sandbox.write(&format!("{index}.c"), &source.text));
    let checks = if cases[0].0.is_checked { "--check all" } else { "" };
    let report = sandbox.json(&format!("--entry main --malloc-never-fails --jobs 1 {checks} {flags} ."));
    let of_file = |list: &str, key: &str, index: usize| {
        let name = format!("{index}.c");
        report[list].as_array().unwrap().iter().filter(|item| item[key] == name).collect::<Vec<_>>()
    };
    let faults = cases.iter().zip(&sources).enumerate().map(|(index, ((_, truth), source))| {
        let file = of_file("files", "path", index)[0];
        if file["status"] != "analysed" {
            return Some(format!("the file failed: {}", file["error"]));
        }
        let properties = of_file("properties", "file", index);
        for property in &properties {
            *tally.entry(property["verdict"].as_str().unwrap().to_owned()).or_default() += 1;
        }
        source.labels.iter().find_map(|(line, label)| {
            let on_line: Vec<_> = properties.iter().copied().filter(|property| property["line"] == *line).collect();
            fault(&on_line, *label, truth).map(|fault| format!("line {line} {fault}"))
        })
    });
    faults.collect()
}

fn fault(on_line: &[&Value], label: Label, truth: &Truth) -> Option<String> {
    let fails = truth.failing.contains(&label);
    if fails && on_line.iter().all(|property| property["verdict"] == "proved") {
        return Some("can fail, but is proved".to_owned());
    }
    on_line.iter().find_map(|property| {
        let reason = property["reason"].as_str().unwrap_or_default();
        let is_reached = property["kind"] == "assertion" && truth.values.contains_key(&label);
        match property["verdict"].as_str().unwrap() {
            "violated" if !fails => Some("cannot fail, but is violated".to_owned()),
            "proved" if is_reached && property["reachable"] == false => {
                Some("is reached, but is unreachable".to_owned())
            }
            "unknown" if reason.contains("bug") => Some(format!("trips a check of kiki's own: {reason}")),
            "violated" | "proved" | "unknown" => None,
            other => Some(format!("takes no guess, but is {other}: {reason}")),
        }
    })
}

/// Takes statements out for as long as kiki stays wrong. Returns the program and what is wrong.
pub fn shrink(mut program: Program, mut fault: String, flags: &str) -> (Program, String) {
    let mut has_shrunk = true;
    while std::mem::take(&mut has_shrunk) {
        let mut labels = Vec::new();
        program.for_each_list(&mut |list| labels.extend(list.iter().map(|statement| statement.label)));
        for (label, keeps_branch) in labels.into_iter().flat_map(|label| [(label, false), (label, true)]) {
            let Some(smaller) = without(&program, label, keeps_branch) else { continue };
            let Some(truth) = explore(&smaller) else { continue };
            if let Some(found) = judge(&[(smaller.clone(), truth)], flags, &mut Tally::new()).remove(0) {
                (program, fault, has_shrunk) = (smaller, found, true);
            }
        }
    }
    (program, fault)
}

/// Without a statement, or with just the first branch of an `if`. `None` if there is no such statement.
fn without(program: &Program, label: Label, keeps_branch: bool) -> Option<Program> {
    let (mut smaller, mut is_found) = (program.clone(), false);
    smaller.for_each_list(&mut |list| {
        let Some(index) = list.iter().position(|statement| statement.label == label) else { return };
        let kept = match &list[index].action {
            Action::If(_, then, _) if keeps_branch => then.clone(),
            _ if keeps_branch => return,
            _ => Vec::new(),
        };
        list.splice(index..=index, kept);
        is_found = true;
    });
    is_found.then_some(smaller)
}

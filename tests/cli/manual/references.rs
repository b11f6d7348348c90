//! The manual's tables list just what there is, and its links lead somewhere.

use std::collections::BTreeSet;
use std::fs;

use super::{long_options, pages, prose, table_column};
use crate::{SAFE, Sandbox, project};

#[test]
fn the_table_of_options_is_that_of_the_command() {
    let help = Sandbox::new(&[]).kiki("--help").stdout;
    let offered: BTreeSet<_> = long_options(&help).filter(|it| !["--help", "--version"].contains(it)).collect();
    let table = table_column("docs/options.md", "Options", 0).join(" ");
    assert!(offered.contains("--timeout"));
    assert_eq!(long_options(&table).collect::<BTreeSet<_>>(), offered);
}

#[test]
fn the_configuration_takes_every_key_in_the_table() {
    let keys = table_column("docs/options.md", "Options", 1);
    assert!(keys.contains(&"timeout".to_owned()));
    let is_unknown = |key: &str| {
        project(&[("a.c", SAFE), ("kiki.toml", &format!("{key} = 1979-05-27"))]).kiki("").stderr.contains("unknown key")
    };
    assert!(is_unknown("time-out"));
    assert_eq!(keys.into_iter().filter(|key| is_unknown(key)).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn the_tables_of_inputs_and_outputs_are_those_of_the_action() {
    let action = fs::read_to_string("action.yml").unwrap();
    for heading in ["Inputs", "Outputs"] {
        let section = action.split_once(&format!("\n{}:\n", heading.to_lowercase())).unwrap().1;
        let lines = section.lines().take_while(|line| line.starts_with(' '));
        let names: BTreeSet<_> = lines.filter_map(|line| line.strip_prefix("  ")?.strip_suffix(':')).collect();
        let table = table_column("docs/github.md", heading, 0);
        assert_eq!(table.iter().map(String::as_str).collect::<BTreeSet<_>>(), names);
    }
}

/// As GitHub makes it.
fn anchor(heading: &str) -> String {
    let kept = heading.trim().chars().filter(|letter| letter.is_alphanumeric() || " -_".contains(*letter));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

#[test]
fn links_lead_to_files_and_headings() {
    for page in pages() {
        let text = prose(page.to_str().unwrap());
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_section = || {
                let text = prose(target.to_str().unwrap());
                text.lines().any(|line| line.starts_with('#') && anchor(line.trim_start_matches('#')) == section)
            };
            assert!(target.exists() && (section.is_empty() || has_section()), "{}: {link}", page.display());
        }
    }
}

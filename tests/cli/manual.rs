//! The README and the manual say what the command does.

use std::fs;
use std::path::Path;

use super::Sandbox;

#[test]
fn the_readme_shows_what_the_demo_prints() {
    let sandbox = Sandbox::new(&[]);
    for file in fs::read_dir("fixtures/demo").unwrap().map(|entry| entry.unwrap().path()) {
        sandbox.write(file.to_str().unwrap(), fs::read(&file).unwrap());
    }
    let readme = fs::read_to_string("README.md").unwrap();
    let arguments = readme.split("cargo run --release -- ").nth(1).unwrap().lines().next().unwrap();
    let run = sandbox.kiki(arguments);
    let shown = readme.split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    for line in shown.lines().filter(|line| line.trim() != "…") {
        assert!(run.stdout.contains(line), "`{line}` is not in\n{}", run.stdout);
    }
    assert_eq!(run.code, Some(1));
}

#[test]
fn the_manual_has_every_option() {
    let (help, page) = (Sandbox::new(&[]).kiki("--help").stdout, fs::read_to_string("docs/options.md").unwrap());
    let words = help.split(|c: char| !c.is_alphanumeric() && c != '-');
    let options: Vec<_> =
        words.filter(|word| word.starts_with("--") && !["--help", "--version"].contains(word)).collect();
    assert!(options.contains(&"--timeout"));
    assert_eq!(options.into_iter().filter(|option| !page.contains(option)).collect::<Vec<_>>(), [""; 0]);
}

#[test]
fn links_between_pages_lead_somewhere() {
    let pages = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).chain(["README.md".into()]);
    for page in pages.filter(|page| page.extension().is_some_and(|it| it == "md")) {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(page.parent().unwrap_or(Path::new("")).join(target).exists(), "{}: {target}", page.display());
        }
    }
}

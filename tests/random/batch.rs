//! Puts many programs to one run of kiki, since starting it costs more than most of them do.

use std::ops::Range;
use std::sync::Mutex;

use crate::ask::{Answer, Way, ask};
use crate::counts::{Counts, Group};
use crate::draw::{Case, draw};
use crate::judge::{contradiction, fault};
use crate::print::print;
use crate::program::{Question, Theme};
use crate::shrink::shrink;

/// A program gets this many times as long while it is shrunk, so that a fault does not come and go with the clock.
const PATIENCE: f64 = 4.0;

pub struct Batch<'a> {
    pub seeds: Range<u64>,
    pub theme: Option<Theme>,
    pub question: Question,
    pub setting: &'a str,
    /// For each entry.
    pub seconds: f64,
    /// A second way to ask, whose answers must agree with the first.
    pub again: Option<Way>,
}

impl Batch<'_> {
    /// Gives the first disagreement: what is wrong, with which flags, and the program as C.
    pub fn run(&self, counts: &Mutex<Counts>) -> Option<String> {
        let cases: Vec<_> = self.seeds.clone().map(|seed| draw(seed, self.theme, self.question)).collect();
        let faults = self.faults(&cases.iter().collect::<Vec<_>>(), self.seconds, counts);
        let fault_alone = |case: &Case| self.faults(&[case], PATIENCE * self.seconds, &Mutex::default()).remove(0);
        let wrong =
            || self.seeds.clone().zip(&cases).zip(&faults).filter_map(|(it, fault)| Some((it, fault.as_ref()?)));
        let ((seed, _), (way, fault)) = wrong().next()?;
        let alone = wrong().find_map(|((seed, case), _)| Some((seed, case, fault_alone(case)?)));
        Some(match alone {
            Some((seed, case, (way, fault))) => {
                let same_way = |case: &Case| fault_alone(case).filter(|it| it.0 == way).map(|it| it.1);
                let (case, fault) = shrink(case.clone(), fault, same_way);
                self.describe(&format!("program {seed}: {fault}"), &[case], way)
            }
            None => self.describe(&format!("program {seed}, but only in its batch: {fault}"), &cases, *way),
        })
    }

    fn flags(&self, seconds: f64) -> String {
        let entries = if self.question.is_library { "" } else { " --entry '*_harness'" };
        let checks = if self.question.is_checked { " --check all" } else { "" };
        format!("--timeout {seconds} --malloc-never-fails {}{entries}{checks}", self.setting)
    }

    /// For each case, what is wrong, and in which way of asking.
    fn faults(&self, cases: &[&Case], seconds: f64, counts: &Mutex<Counts>) -> Vec<Option<(Way, String)>> {
        let programs: Vec<_> = cases.iter().map(|case| &case.program).collect();
        let (mut faults, mut usual) = (vec![None; cases.len()], None::<Vec<Answer>>);
        for way in std::iter::once(Way::Usual).chain(self.again) {
            let answers = match ask(&programs, &self.flags(seconds), way) {
                Ok(answers) => answers,
                Err(error) => return vec![Some((way, error)); cases.len()],
            };
            let mut counts = counts.lock().unwrap();
            for (index, (case, answer)) in cases.iter().zip(&answers).enumerate() {
                self.groups(case, way).into_iter().for_each(|group| counts.add(group, case, answer));
                // Moving makes statics external, and a library's callers or unseen code may write those.
                let is_wider = way == Way::Moved && (self.question.is_library || case.program.theme == Theme::Unseen);
                let found = fault(case, answer).or_else(|| contradiction(&usual.as_ref()?[index], answer, is_wider));
                faults[index] = faults[index].take().or(found.map(|fault| (way, fault)));
            }
            usual = Some(answers);
        }
        faults
    }

    fn groups(&self, case: &Case, way: Way) -> Vec<Group> {
        if way != Way::Usual {
            return vec![Group::Again(way)];
        }
        let mut groups = vec![Group::All, Group::Setting(self.setting.to_owned()), Group::Theme(case.program.theme)];
        groups.extend(self.question.is_library.then_some(Group::Libraries));
        groups.extend(self.question.is_checked.then_some(Group::Checked));
        groups
    }

    fn describe(&self, fault: &str, cases: &[Case], way: Way) -> String {
        let programs: Vec<_> = cases.iter().map(|case| &case.program).collect();
        let files: Vec<_> = print(&programs, way.layout()).iter().map(|file| file.text()).collect();
        let flags = self.flags(PATIENCE * self.seconds);
        format!("Disagreement on {fault}\nWay: {way:?}. Flags: {flags}\n{}{}", files.join("\n"), callers(cases))
    }
}

/// The harness that kiki was not shown.
fn callers(cases: &[Case]) -> String {
    let [case] = cases else { return String::new() };
    if !case.program.question.is_library {
        return String::new();
    }
    let mut whole = case.program.clone();
    whole.question.is_library = false;
    let text = print(&[&whole], Way::Usual.layout())[0].text();
    format!("\n/* The caller:{}*/\n", &text[text.rfind("\nvoid ").expect("the harness comes last")..])
}

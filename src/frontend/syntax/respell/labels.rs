//! GNU labels: local ones, and those used as values. Both become plain labels and plain `goto`s.
//!
//! The address of the nth such label is that of the nth byte of a static array, so that two differ and none is null.

use super::{Walk, Walker, mangle};

const ADDRESSES: &str = "__kiki_labels";
const TARGET: &str = "__kiki_target";

/// Each computed goto is compared with each address.
const MAX_COMPARISONS: u64 = 200_000;

#[derive(Default)]
pub struct Labels<'a> {
    /// From `__label__`, innermost last, each with the token that declared it.
    local: Vec<(&'a str, usize)>,
    addressed: Vec<String>,
    comparisons: u64,
}

impl Labels<'_> {
    pub fn any_is_addressed(&self) -> bool {
        !self.addressed.is_empty()
    }
}

impl Walker<'_, '_> {
    pub(super) fn with_local_labels(&mut self, walk: impl FnOnce(&mut Self) -> Walk) -> Walk {
        let outer = self.labels.local.len();
        while self.skip_if("__label__") {
            while !self.skip_if(";") {
                let name = self.take_name()?;
                self.labels.local.push((name, self.at));
                self.check_limit(self.labels.local.len() as u64, super::MAX_CHAIN, "local labels")?;
                self.skip_if(",");
            }
        }
        walk(self)?;
        self.labels.local.truncate(outer);
        Ok(())
    }

    /// Passes over a label's name, and returns what to write for it.
    pub(super) fn take_label(&mut self) -> Walk<String> {
        let name = self.take_name()?;
        Ok(match self.labels.local.iter().rfind(|local| local.0 == name) {
            Some((_, declared)) => format!("__kiki_local_{declared}"),
            None => mangle(name).into_owned(),
        })
    }

    pub(super) fn declare_label_addresses(&mut self) {
        if self.labels.any_is_addressed() {
            self.append(&format!("static const char {ADDRESSES}[{}] = {{0}};", self.labels.addressed.len()));
        }
    }

    pub(super) fn label_address(&mut self) -> Walk {
        self.replace("((void *)&");
        let label = self.take_label()?;
        let addressed = &mut self.labels.addressed;
        let index = addressed.iter().position(|known| *known == label).unwrap_or(addressed.len());
        if index == addressed.len() {
            addressed.push(label);
        }
        self.append(&format!("{ADDRESSES}[{index}])"));
        self.check_limit(index as u64, super::MAX_CHAIN, "labels used as values")
    }

    pub(super) fn goto(&mut self) -> Walk {
        if self.ahead(1) == "*" {
            return self.computed_goto();
        }
        self.keep();
        let label = self.take_label()?;
        self.append(&label);
        self.expect(";")
    }

    fn computed_goto(&mut self) -> Walk {
        self.replace(&format!("{{ const void *{TARGET} ="));
        self.skip();
        self.sealed(Self::expression)?;
        self.expect(";")?;
        self.labels.comparisons += self.labels.addressed.len() as u64;
        self.check_limit(self.labels.comparisons, MAX_COMPARISONS, "computed gotos times their targets")?;
        let jump = |(index, label)| format!("if ({TARGET} == &{ADDRESSES}[{index}]) goto {label};");
        let jumps: String = self.labels.addressed.iter().enumerate().map(jump).collect();
        self.append(&format!("{jumps} __kiki_unsupported(\"a computed goto to no label\"); }}"));
        Ok(())
    }
}

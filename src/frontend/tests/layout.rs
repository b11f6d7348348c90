//! Drawn structs and unions have the sizes, alignments and bits that gcc gives them.

use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;

use super::lowered_for;
use crate::ir::{Global, Target};

const RECORDS: usize = 300;
const PRELUDE: &str =
    "typedef int loose __attribute__((aligned(1)));\ntypedef short strict __attribute__((aligned(8)));
    enum __attribute__((packed)) tiny { TINY }; typedef unsigned half __attribute__((mode(HI)));\n";
const INTEGERS: [(&str, u32); 8] = [
    ("char", 8),
    ("short", 16),
    ("int", 32),
    ("long", 32),
    ("long long", 64),
    ("_Bool", 1),
    ("enum tiny", 8),
    ("half", 16),
];
const OTHERS: [&str; 7] = ["float", "double", "long double", "void *", "loose", "_Complex double", "_Atomic long long"];

/// C text, and the names of its globals.
struct Drawing {
    rng: Rng,
    text: String,
    globals: Vec<String>,
    records: Vec<String>,
}

impl Drawing {
    fn one_in(&mut self, n: u32, text: &str) -> String {
        if self.rng.u32(..n) == 0 { text.to_owned() } else { String::new() }
    }

    fn attributes(&mut self, one_in: u32) -> String {
        let aligned = format!(" __attribute__((aligned({})))", 1 << self.rng.u32(..6));
        self.one_in(one_in, " __attribute__((packed))") + &self.one_in(2 * one_in, &aligned)
    }

    fn global(&mut self, ty: &str, suffix: &str, initialiser: &str) {
        let name = format!("g{}", self.globals.len());
        writeln!(self.text, "{ty} {name}{suffix} = {{{initialiser}}};").unwrap();
        self.globals.push(name);
    }

    /// Its declaration, and whether it is a bit-field, if it has a name.
    fn member(&mut self, name: &str) -> (String, Option<bool>) {
        let (integer, bits) = self.rng.choice(INTEGERS).unwrap();
        let attributes = self.attributes(8);
        let ty = match self.rng.u32(..12) {
            0 => return (format!("{integer} : {};", self.rng.u32(..=bits) * self.rng.u32(..2)), None),
            1..=5 => return (format!("{integer} {name} : {}{attributes};", self.rng.u32(1..=bits)), Some(true)),
            6 => return (format!("strict {name}{attributes};"), Some(false)),
            7 if !self.records.is_empty() => self.rng.choice(&self.records).unwrap().clone(),
            8 => self.rng.choice(OTHERS).unwrap().to_owned(),
            _ => integer.to_owned(),
        };
        (format!("{ty} {name}{}{attributes};", self.one_in(5, "[3]")), Some(false))
    }

    fn record(&mut self, number: usize) {
        let ty = format!("{} r{number}", if self.rng.u32(..5) == 0 { "union" } else { "struct" });
        let members: Vec<_> = (0..self.rng.usize(1..8)).map(|index| self.member(&format!("m{index}"))).collect();
        let body: String = members.iter().map(|(text, _)| text.as_str()).collect();
        let pack = (1 << self.rng.u32(..4)).to_string();
        let (pack, attributes) = (self.one_in(4, &pack), self.attributes(4));
        writeln!(self.text, "#pragma pack({pack})\n{ty} {{ {body} }}{attributes};\n#pragma pack()").unwrap();
        let mut facts = format!("sizeof({ty}), _Alignof({ty})");
        for (index, (_, is_bit_field)) in members.iter().enumerate() {
            match is_bit_field {
                Some(true) => self.global(&ty, "", &format!(".m{index} = -1")),
                Some(false) => write!(facts, ", __builtin_offsetof({ty}, m{index})").unwrap(),
                None => {}
            }
        }
        self.global("int", "[]", &facts);
        if number < 30 {
            self.records.push(ty);
        }
    }
}

fn hexadecimal(global: &Global) -> String {
    let mut bytes = vec![0; global.size.unwrap() as usize];
    for (offset, run) in &global.initial.as_ref().unwrap().bytes {
        bytes[*offset as usize..][..run.len()].copy_from_slice(run);
    }
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn printed_by_gcc(drawing: &Drawing, target: Target) -> String {
    let folder = tempfile::tempdir().unwrap();
    let shows: String = drawing.globals.iter().map(|name| format!("show((void *)&{name}, sizeof {name});")).collect();
    let show = r#"int printf(const char *, ...);
        void show(unsigned char *p, int n) { while (n--) printf("%02x", *p++); printf("\n"); }"#;
    std::fs::write(folder.path().join("a.c"), format!("{}{show} int main(void) {{ {shows} }}", drawing.text)).unwrap();
    let script = format!("cc -w -m{} a.c && ./a.out", target.pointer_bits);
    let run = Command::new("sh").args(["-c", &script]).current_dir(folder.path()).output().unwrap();
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stderr));
    String::from_utf8(run.stdout).unwrap()
}

#[test]
#[cfg_attr(not(all(target_arch = "x86_64", target_os = "linux")), ignore = "needs gcc for x86-64 and i386")]
fn drawn_records_agree_with_gcc_in_both_data_models() {
    let seed = std::env::var("KIKI_SEED").map_or(1, |seed| seed.parse().unwrap());
    let mut drawing = Drawing { rng: Rng::with_seed(seed), text: PRELUDE.into(), globals: vec![], records: vec![] };
    (0..RECORDS).for_each(|number| drawing.record(number));
    for target in [Target::LP64, Target::ILP32] {
        let (program, printed) = (lowered_for(&drawing.text, target).program, printed_by_gcc(&drawing, target));
        assert_eq!(program.globals.len(), printed.lines().count());
        for (global, expected) in program.globals.iter().zip(printed.lines()) {
            let before = drawing.text.lines().take(global.location.line as usize);
            let record = before.filter(|line| line.contains(" { ") || line.contains("pack(") && !line.contains("()"));
            let context = || record.collect::<Vec<_>>().rchunks(2).next().unwrap().join("\n");
            assert_eq!(hexadecimal(global), expected, "{} bits, {}:\n{}", target.pointer_bits, global.name, context());
        }
    }
}

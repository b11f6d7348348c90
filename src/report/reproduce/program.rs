//! The C text of one reproduction. Only identifiers from the scanned code become code; all else stays in comments.

use super::recipe::{Callee, Recipe, StartUp};
use crate::ir::interpreter::BytesTaken;
use crate::report::model::Property;
use crate::report::wording;

const GAPS: usize = 12;
/// What the command renames the `main` of the scanned code to.
pub const SCANNED_MAIN: &str = "scanned_main";

pub fn source(property: &Property, recipe: &Recipe, command: &str) -> String {
    let parts = [preface(property, recipe, command), inputs(recipe), stand_ins(recipe), start(&recipe.entry)];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

fn preface(property: &Property, recipe: &Recipe, command: &str) -> String {
    let claim = format!("{}:{}: {}", property.file, property.line, wording::headline(property));
    let mut text = format!("/* {}\n *\n * $ {}\n", comment(&claim), wording::harmless(command));
    let functions = (recipe.build.error_functions.iter())
        .map(|name| format!("A call of {name} is a failure. If the project defines it, stop there in a debugger."));
    let gaps: Vec<_> = functions.chain(recipe.gaps.iter().cloned()).collect();
    if !gaps.is_empty() {
        text += " *\n * This program may not fail as kiki's run does:\n";
        text.extend(gaps.iter().take(GAPS).map(|gap| format!(" * - {}\n", comment(gap))));
    }
    if gaps.len() > GAPS {
        text += &format!(" * - And {} more.\n", gaps.len() - GAPS);
    }
    text + " */\n#include \"support/replay.h\"\n"
}

fn inputs(recipe: &Recipe) -> String {
    let rows = recipe.inputs.chunk_by(PartialEq::eq).map(|run| {
        let [source, bits] = [&run[0].source, &run[0].bits].map(|text| literal(text));
        format!("  {{{source}, {bits}, {}}}, /* {} */\n", run.len(), comment(&run[0].meaning))
    });
    let buffers = recipe.buffers.iter().map(|given| {
        let BytesTaken { fill, offset, size } = given.place;
        format!("  {{{}, {fill}, {offset}, {size}}}, /* {} */\n", literal(&given.bits), comment(&given.meaning))
    });
    table("struct kiki_input kiki_inputs", rows) + &table("const struct kiki_bytes kiki_buffers", buffers)
}

fn table(declaration: &str, rows: impl Iterator<Item = String>) -> String {
    match rows.collect::<String>() {
        rows if rows.is_empty() => format!("{declaration}[] = {{{{0}}}};\n"),
        rows => format!("{declaration}[] = {{\n{rows}  {{0}},\n}};\n"),
    }
}

fn stand_ins(recipe: &Recipe) -> String {
    let line = |form: &str, name: &str, rest: &str| is_identifier(name).then(|| format!("{form}({name}{rest})\n"));
    let nondets = recipe.nondets.iter().map(|(name, ty)| line("NONDET", name, &format!(", {ty}")));
    let errors = recipe.build.error_functions.iter().map(|name| line("ERROR_FUNCTION", name, ""));
    let functions = (recipe.unseen_functions.iter())
        .filter(|(name, _)| !recipe.build.error_functions.contains(name))
        .map(|(name, ty)| line("UNSEEN_FUNCTION", name, &format!(", {ty}")));
    let variables =
        recipe.unseen_variables.iter().map(|(name, size)| line("UNSEEN_VARIABLE", name, &format!(", {size}")));
    nondets.chain(errors).chain(functions).chain(variables).flatten().collect()
}

fn start(entry: &Callee) -> String {
    let Callee { returns, .. } = entry;
    let types = entry.parameters.iter().map(|parameter| parameter.ty.as_str()).collect::<Vec<_>>().join(", ");
    let declaration = match entry.name.as_str() {
        _ if entry.is_static => format!("extern {returns} (*const kiki_entry)({types});"),
        "main" => format!("{returns} kiki_entry({types}) NAMED({SCANNED_MAIN});"),
        name => format!("{returns} kiki_entry({types}) NAMED({name});"),
    };
    let steps = entry.start_up.iter().map(|step| match step {
        StartUp::MainArguments => {
            "  int argc;\n  char **argv, **envp;\n  __kiki_main_arguments(&argc, &argv, &envp);\n"
        }
        StartUp::FuzzerSetup => "  int LLVMFuzzerInitialize(int *, char ***);\n  LLVMFuzzerInitialize(&argc, &argv);\n",
        StartUp::FuzzerData => "  const unsigned char *data;\n  size_t size;\n  __kiki_fuzzer_data(&data, &size);\n",
    });
    let body = format!("{}  kiki_entry({});\n", steps.collect::<String>(), arguments(entry));
    format!("{declaration}\n\n#undef main\nint main(void) {{\n{body}  return 0;\n}}\n")
}

fn arguments(entry: &Callee) -> String {
    let made: &[&str] = match entry.start_up.last() {
        Some(StartUp::MainArguments) => &["argc", "argv", "envp"],
        Some(StartUp::FuzzerData) => &["data", "size"],
        Some(StartUp::FuzzerSetup) | None => &[],
    };
    let arguments = entry.parameters.iter().enumerate().map(|(position, parameter)| {
        let name = comment(&parameter.name);
        match (made.get(position), &parameter.bits) {
            (Some(made), _) => (*made).to_owned(),
            (None, Some(bits)) => format!("/* {name} */ VALUE({}, {})", parameter.ty, literal(bits)),
            (None, None) => format!("/* {name} */ ANY_MEMORY"),
        }
    });
    arguments.collect::<Vec<_>>().join(", ")
}

pub fn wrapper_path(name: &str) -> String {
    format!("support/{name}_entry.c")
}

/// Stands in for the file of a static entry, which only that file can name.
pub fn wrapper(recipe: &Recipe) -> String {
    let file = wording::harmless(&recipe.build.sources[0]).replace('"', "\\x22");
    format!("#include \"{file}\"\n\nvoid *const kiki_entry = (void *){};\n", recipe.entry.name)
}

pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.chars().all(|letter| letter.is_alphanumeric() || matches!(letter, '_' | '$'))
}

fn comment(text: &str) -> String {
    wording::harmless(text).replace("*/", "* /")
}

fn literal(text: &str) -> String {
    let byte = |byte: u8| match byte {
        b'"' | b'\\' | b'?' | ..b' ' | 0x7f.. => format!("\\{byte:03o}"),
        _ => char::from(byte).to_string(),
    };
    format!("\"{}\"", text.bytes().map(byte).collect::<String>())
}

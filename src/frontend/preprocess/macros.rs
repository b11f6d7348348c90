//! Reads and rewrites the `#define` lines that the preprocessor prints with `-dD`.

/// Endings of names, beside those with "assert" in them, that projects give their assertion macros.
const ASSERTION_ENDINGS: [&str; 7] =
    ["verify", "ensure", "require", "invariant", "precondition", "postcondition", "dcheck"];

/// Parts of names that are no run-time assertion, though they have "assert" in them.
const OTHER_MEANINGS: [&str; 5] = ["static", "compile", "build", "deassert", "asserted"];

/// All that a body may be made of, beside its parameters, and still check nothing.
const IDLE_WORDS: [&str; 8] = ["void", "0", "0U", "do", "while", "sizeof", "false", "__VA_ARGS__"];

/// How the names of the functions that kiki takes for failures begin.
const KNOWN_FAILURES: [&str; 6] = ["__assert", "__kiki", "__CPROVER", "__ESBMC", "__VERIFIER", "reach_error"];

pub(super) fn is_name_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$')
}

/// The macro that a `#define` or `#undef` line is about, and the rest of the line.
pub fn subject(line: &str) -> Option<(&str, &str)> {
    let rest = line.strip_prefix("#define ").or_else(|| line.strip_prefix("#undef "))?;
    Some(rest.split_at(rest.find(|character| !is_name_character(character)).unwrap_or(rest.len())))
}

pub(super) fn number(definitions: &str, name: &str) -> Option<u32> {
    let (_, rest) = definitions.split_once(&format!("#define {name} "))?;
    rest.lines().next()?.trim().trim_end_matches('L').parse().ok()
}

/// What a macro has to do with assertions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It looks like an assertion, but checks nothing.
    Silent,
    /// It looks like an assertion, and deals with a failure in a way that kiki does not know.
    OwnHandler,
    /// It hands its first argument to one assertion, unchanged.
    Wrapper,
}

pub fn role(name: &str, definition: &str) -> Option<Role> {
    let (parameters, body) = definition.strip_prefix('(')?.split_once(')')?;
    let is_assertion = !parameters.is_empty() && sounds_like_an_assertion(name);
    if is_assertion && words(body).all(|word| IDLE_WORDS.contains(&word) || words(parameters).any(|it| it == word)) {
        Some(Role::Silent)
    } else if is_wrapper(parameters, body) {
        Some(Role::Wrapper)
    } else {
        (is_assertion && has_own_handler(name, body)).then_some(Role::OwnHandler)
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character| !is_name_character(character)).filter(|word| !word.is_empty())
}

fn is_wrapper(parameters: &str, body: &str) -> bool {
    let body = body.replace(' ', "").to_ascii_lowercase();
    let [_, call] = body.split("assert(").collect::<Vec<_>>()[..] else { return false };
    let first = parameters.split(',').next().unwrap_or_default().replace("...", "__VA_ARGS__").to_ascii_lowercase();
    let after = call.strip_prefix(&first).or_else(|| call.strip_prefix(&format!("({first})")));
    !first.is_empty() && after.is_some_and(|after| after.starts_with([')', ',']))
}

fn sounds_like_an_assertion(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    (name.contains("assert") || ASSERTION_ENDINGS.iter().any(|ending| name.ends_with(ending)))
        && !OTHER_MEANINGS.iter().any(|part| name.contains(part))
}

/// It branches, and leaves the failure neither to the C library, nor to a verifier, nor to another macro.
fn has_own_handler(name: &str, body: &str) -> bool {
    let takes_over = |word: &str| {
        matches!(word, "assert" | "kiki_assert")
            || word.contains("ASSERT")
            || KNOWN_FAILURES.iter().any(|it| word.starts_with(it))
    };
    name.to_ascii_lowercase().contains("assert")
        && (body.contains('?') || words(body).any(|word| word == "if"))
        && !body.split('"').step_by(2).flat_map(words).any(takes_over)
}

/// The head and the body of a macro that checks its first argument.
pub(super) fn checking_definition(name: &str) -> (String, &'static str) {
    (format!("{name}(condition,...)"), "__kiki_assert((condition), #condition)")
}

/// Whether the project defines or undefines one of `names` after the command line has defined them all.
pub(super) fn redefines(text: &str, names: &[String]) -> bool {
    let ours = |name: &str, definition: &str| {
        let (head, body) = checking_definition(name);
        format!("{name}{definition}").replace(' ', "") == format!("{head}{body}").replace(' ', "")
    };
    text.lines().filter_map(subject).any(|(name, rest)| names.iter().any(|ours| ours == name) && !ours(name, rest))
}

/// Turns every directive about one of `names` into a definition that checks.
pub(super) fn force_checking(text: &str, names: &[String]) -> String {
    let mut forced = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        // What stood before a directive is still there. Its own comments are gone, so one with `*/` lies in a comment.
        let (before, directive) = line.split_at(line.find('#').unwrap_or(0));
        let is_directive = (before.trim().is_empty() || before.trim_end().ends_with("*/")) && !directive.contains("*/");
        match subject(directive).filter(|(name, _)| is_directive && names.iter().any(|ours| ours == name)) {
            Some((name, _)) => {
                let (head, body) = checking_definition(name);
                forced.push_str(&format!("{before}#define {head} {body}\n"));
            }
            None => forced.push_str(line),
        }
    }
    forced
}

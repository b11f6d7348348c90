//! The pragmas that change what a program means. Each is obeyed as GCC does, or refused.

#[derive(Default)]
pub struct Pragmas {
    /// From each of these tokens on, the greatest alignment of a member.
    packing: Vec<(usize, Option<u32>)>,
    /// What `pack(push)` saved, with its label.
    saved: Vec<(Option<String>, Option<u32>)>,
    /// The tokens that start a statement which OpenMP runs on other threads.
    parallel: Vec<usize>,
    /// Each with the symbol that it is an alias of, if any.
    pub weak_symbols: Vec<(String, Option<String>)>,
}

impl Pragmas {
    pub fn packing_at(&self, token: usize) -> Option<u32> {
        self.packing[..self.packing.partition_point(|(from, _)| *from <= token)].last()?.1
    }

    pub fn is_parallel(&self, token: usize) -> bool {
        self.parallel.binary_search(&token).is_ok()
    }

    /// `words` follow `#pragma`, and `token` is the index of the next token.
    pub fn obey(&mut self, words: &[&str], token: usize) -> Result<(), String> {
        match words {
            ["pack", "(", rest @ ..] => {
                let arguments = rest.iter().copied().take_while(|word| *word != ")").filter(|word| *word != ",");
                self.pack(&arguments.collect::<Vec<_>>(), token);
            }
            ["omp", "parallel" | "task" | "taskloop" | "teams" | "target", ..] => self.parallel.push(token),
            ["weak", name] => self.weak_symbols.push((name.to_string(), None)),
            ["weak", name, "=", target] => self.weak_symbols.push((name.to_string(), Some(target.to_string()))),
            ["scalar_storage_order", "big", ..]
            | ["ms_struct", "on"]
            | ["redefine_extname", ..]
            | ["options", "align", ..]
            | ["STDC", "FENV_ROUND", ..] => {
                return Err(format!("kiki cannot model `#pragma {}`", words[0]));
            }
            _ => {}
        }
        Ok(())
    }

    fn pack(&mut self, arguments: &[&str], token: usize) {
        let (numbers, words): (Vec<&str>, Vec<&str>) =
            arguments.iter().partition(|word| word.starts_with(|first: char| first.is_ascii_digit()));
        let number = match numbers.first().map(|number| alignment(number)) {
            Some(None) => return,
            number => number.flatten(),
        };
        let current = self.packing_at(token);
        let label = words.get(1).map(|label| label.to_string());
        let packing = match words.first() {
            None => number,
            Some(&"push") => {
                self.saved.push((label, current));
                number.or(current)
            }
            Some(&"pop") if number.is_none() => {
                if let Some(at) = self.saved.iter().rposition(|saved| label.is_some() && saved.0 == label) {
                    self.saved.truncate(at + 1);
                }
                self.saved.pop().map_or(current, |saved| saved.1)
            }
            Some(_) => return,
        };
        self.packing.push((token, packing.filter(|bytes| *bytes != 0)));
    }
}

/// `None` for a number that makes GCC ignore the pragma.
fn alignment(number: &str) -> Option<u32> {
    let number = number.to_ascii_lowercase();
    let digits = number.trim_end_matches(['u', 'l']);
    let value = match digits.strip_prefix("0x") {
        Some(hexadecimal) => u32::from_str_radix(hexadecimal, 16),
        None => u32::from_str_radix(digits, if digits.starts_with('0') { 8 } else { 10 }),
    };
    value.ok().filter(|value| matches!(value, 0 | 1 | 2 | 4 | 8 | 16))
}

//! Reads files. Reading never blocks and never exceeds the limit, whatever the path names.

use std::fmt::Write;
use std::fs;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use super::Diagnostic;

const MAX_FILE_MIB: u64 = 32;
const MAX_DATA_MIB: u64 = 1024;

pub(super) struct SourceFile {
    pub bytes: Vec<u8>,
    /// The compiler cannot read it where it lies.
    pub was_utf16: bool,
}

/// The bytes of a text file, with no byte-order mark. UTF-16 becomes UTF-8; any other encoding stays as it is.
pub fn read_source(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    read(path).map(|file| file.bytes)
}

/// A file that a tool wrote, in UTF-8 or UTF-16. It may be far larger than any source. The error is the cause.
pub fn read_data(path: &Path) -> Result<String, String> {
    Ok(String::from_utf8_lossy(&read_within(path, MAX_DATA_MIB)?.bytes).into_owned())
}

pub(super) fn read(path: &Path) -> Result<SourceFile, Diagnostic> {
    let refuse = |cause: String| Diagnostic::new(path, None, cause, "check the file, or leave it out with --exclude");
    let file = read_within(path, MAX_FILE_MIB).map_err(refuse)?;
    if file.bytes.contains(&0) {
        return Err(refuse("it is a binary file, not C source".into()));
    }
    Ok(file)
}

fn read_within(path: &Path, most_mib: u64) -> Result<SourceFile, String> {
    let unreadable = |error| format!("cannot read it: {error}");
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err("it is not a regular file, but a folder, pipe or device".into());
    }
    if metadata.len() > most_mib << 20 {
        return Err(format!("it is over the file size limit of {most_mib} MiB"));
    }
    let mut bytes = Vec::new();
    fs::File::open(path).and_then(|file| file.take(metadata.len()).read_to_end(&mut bytes)).map_err(unreadable)?;
    let mut file = decode(bytes);
    end_lines_with_feeds(&mut file.bytes);
    Ok(file)
}

/// To a compiler a carriage return on its own ends a line too.
fn end_lines_with_feeds(bytes: &mut [u8]) {
    for at in 0..bytes.len() {
        if bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n') {
            bytes[at] = b'\n';
        }
    }
}

fn decode(bytes: Vec<u8>) -> SourceFile {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        SourceFile { bytes: String::from_utf16_lossy(&units).into_bytes(), was_utf16: true }
    };
    match bytes.as_slice() {
        [0xEF, 0xBB, 0xBF, rest @ ..] => SourceFile { bytes: rest.to_vec(), was_utf16: false },
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [1..=127, 0, 1..=127, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0, 1..=127, 0, 1..=127, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => SourceFile { bytes, was_utf16: false },
    }
}

/// Spells each byte that is not UTF-8 as an octal escape, which means the same inside a literal.
pub(super) fn escape_raw_bytes(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let mut text = String::new();
        for chunk in error.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            // Shift-JIS can end a character in a backslash, and GCC reads that and the next byte as just the byte.
            let backslashes = chunk.valid().bytes().rev().take_while(|byte| *byte == b'\\').count();
            if backslashes % 2 == 1 && !chunk.invalid().is_empty() {
                text.pop();
            }
            for byte in chunk.invalid() {
                let _ = write!(text, "\\{byte:03o}");
            }
        }
        text
    })
}

/// The name in an `#include` line, and whether it stands in quotation marks.
pub fn included(line: &str) -> Option<(&str, bool)> {
    let operand = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?.trim_start();
    let (name, _) = operand.strip_prefix(['"', '<'])?.split_once(['"', '>'])?;
    Some((name, operand.starts_with('"')))
}

/// One spelling for a file, however it was included.
pub fn resolve(directory: &Path, name: &Path) -> PathBuf {
    let path = directory.join(name);
    let mut resolved = PathBuf::new();
    for component in path.components() {
        let can_step_back = || resolved.file_name().is_some() && !resolved.is_symlink();
        match component {
            Component::CurDir => {}
            Component::ParentDir if can_step_back() => drop(resolved.pop()),
            other => resolved.push(other),
        }
    }
    resolved
}

//! Reads a compiler's command line. Only includes, defines, the standard and the target are taken from it, and each is
//! parsed into a value, so that no flag of a scanned repository ever reaches a program as it was written.

use std::path::Path;

use crate::frontend::{Define, Flags, Include};
use crate::ir::{Architecture, Target};

/// Their value is the next argument, which must not be read as a flag.
const TAKE_A_VALUE: [&str; 11] =
    ["-o", "-MF", "-MT", "-MQ", "-x", "-Xclang", "-Xlinker", "-Xassembler", "-include-pch", "-isysroot", "-mllvm"];

const WITH_VALUE: [&str; 10] =
    ["-isystem", "-iquote", "-idirafter", "-include", "-imacros", "-I", "-D", "-U", "--target=", "-target"];

/// They change the meaning of C in ways that kiki does not model.
const REFUSED: [&str; 16] = [
    "-march=rv",
    "-funsigned-bitfields",
    "-fno-signed-bitfields",
    "-malign-double",
    "-mlong-double-",
    "-mabi=ilp32",
    "-mabi=ms",
    "-mx32",
    "-mbig-endian",
    "-EB",
    "-m16",
    "-mmcu=",
    "-fpack-struct",
    "-fshort-wchar",
    "-mms-bitfields",
    "-fsingle-precision-constant",
];

/// Adds what `arguments`, which start with the compiler's name, say to `flags`. The error is a refused flag.
pub fn apply(arguments: &[String], directory: &Path, flags: &mut Flags) -> Result<(), String> {
    let mut machine = Machine::default();
    let mut rest = arguments.iter().map(String::as_str);
    let compiler = rest.find(|word| !word.ends_with("ccache")).and_then(|word| word.rsplit('/').next());
    if let Some((triple, _)) = compiler.and_then(|name| name.split_once("-gcc")) {
        machine.triple = Some(triple);
    }
    while let Some(argument) = rest.next() {
        if TAKE_A_VALUE.contains(&argument) {
            rest.next();
        } else if REFUSED.iter().any(|flag| argument.starts_with(flag)) {
            return Err(argument.to_owned());
        } else if let Some((flag, attached)) = WITH_VALUE.iter().find_map(|it| Some((*it, argument.strip_prefix(it)?)))
        {
            let Some(value) = Some(attached).filter(|it| !it.is_empty()).or_else(|| rest.next()) else { break };
            let path = directory.join(value);
            match flag {
                "-I" => flags.includes.push(Include::Directory(path)),
                "-isystem" => flags.includes.push(Include::System(path)),
                "-iquote" => flags.includes.push(Include::Quote(path)),
                "-idirafter" => flags.includes.push(Include::After(path)),
                "-include" | "-imacros" => {
                    flags.includes.push(Include::File(if path.exists() { path } else { value.into() }))
                }
                "-D" => flags.defines.push(Define::Set(value.to_owned())),
                "-U" => flags.defines.push(Define::Unset(value.to_owned())),
                _ => machine.triple = Some(value),
            }
        } else if let Some(standard) = argument.strip_prefix("-std=").or((argument == "-ansi").then_some("c89")) {
            flags.standard = Some(standard.to_owned());
        } else {
            machine.read(argument);
        }
    }
    machine.settle(flags)
}

/// What the flags say of the target. An explicit choice beats the machine's custom, wherever it stands.
#[derive(Default)]
struct Machine<'a> {
    triple: Option<&'a str>,
    is_arm_core: bool,
    pointer_bits: Option<u32>,
    char_is_signed: Option<bool>,
    short_enums: Option<bool>,
}

impl Machine<'_> {
    fn read(&mut self, flag: &str) {
        const ARM_CORES: [&str; 8] = [
            "-mthumb",
            "-marm",
            "-mcpu=cortex-m",
            "-mcpu=cortex-r",
            "-mcpu=arm",
            "-march=armv6",
            "-march=armv7",
            "-march=armv8-m",
        ];
        match flag {
            "-m32" => self.pointer_bits = Some(32),
            "-m64" => self.pointer_bits = Some(64),
            "-funsigned-char" | "-fno-signed-char" => self.char_is_signed = Some(false),
            "-fsigned-char" | "-fno-unsigned-char" => self.char_is_signed = Some(true),
            "-fshort-enums" => self.short_enums = Some(true),
            "-fno-short-enums" => self.short_enums = Some(false),
            _ => self.is_arm_core |= ARM_CORES.iter().any(|core| flag.starts_with(core)),
        }
    }

    fn settle(&self, flags: &mut Flags) -> Result<(), String> {
        let triple = self.triple.unwrap_or_default();
        let processor = triple.split('-').next().unwrap_or_default();
        let is = |names: &[&str]| names.iter().any(|name| processor.starts_with(name));
        let arm = |target| Target { architecture: Architecture::Arm, char_is_signed: false, ..target };
        let is_big_endian = processor.ends_with("eb") || processor.ends_with("_be");
        // A single word before `-gcc` is mostly a wrapper, as in `musl-gcc`.
        let names_processor = triple.contains('-') || is(&["avr", "msp430", "xc", "pic", "riscv", "wasm", "mips"]);
        let is_known = is(&["x86_64", "amd64", "i386", "i486", "i586", "i686", "aarch64", "arm", "thumb"]);
        let is_windows = triple.contains("w64") || triple.contains("windows");
        if is_big_endian || is_windows || (names_processor && !is_known) {
            return Err(format!("the target {triple}"));
        }
        if is(&["aarch64", "arm64"]) {
            flags.target = Target { char_is_signed: triple.contains("apple"), ..arm(Target::LP64) };
        } else if is(&["arm", "thumb"]) || self.is_arm_core {
            flags.target = Target { short_enums: !triple.contains("linux"), ..arm(Target::ILP32) };
        } else if is(&["i386", "i486", "i586", "i686"]) {
            flags.target = Target::ILP32;
        }
        let Target { pointer_bits, char_is_signed, short_enums, .. } = &mut flags.target;
        *pointer_bits = self.pointer_bits.unwrap_or(*pointer_bits);
        *char_is_signed = self.char_is_signed.unwrap_or(*char_is_signed);
        *short_enums = self.short_enums.unwrap_or(*short_enums);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn flags(command: &str) -> Result<Flags, String> {
        let mut flags = Flags::default();
        apply(&shlex::split(command).unwrap(), Path::new("/build"), &mut flags).map(|()| flags)
    }

    #[test]
    fn only_includes_defines_and_the_standard_are_taken() {
        let found =
            flags("cc -I inc -DA=1 -U B -std=c99 -fplugin=x.so -MF -Ideps -B. -wrapper w -o -Dout a.c").unwrap();
        let expected = Flags {
            includes: vec![Include::Directory("/build/inc".into())],
            defines: vec![Define::Set("A=1".into()), Define::Unset("B".into())],
            standard: Some("c99".into()),
            ..Flags::default()
        };
        assert_eq!(found, expected);
    }

    #[test]
    fn target_flags_choose_the_target() {
        let arm =
            Target { architecture: Architecture::Arm, pointer_bits: 32, char_is_signed: false, short_enums: true };
        assert_eq!(flags("cc -m32").unwrap().target, Target::ILP32);
        assert_eq!(flags("cc -mcpu=cortex-m4").unwrap().target, arm);
        assert_eq!(flags("ccache /opt/arm-none-eabi-gcc").unwrap().target, arm);
        assert_eq!(flags("cc -fsigned-char -mthumb").unwrap().target, Target { char_is_signed: true, ..arm });
        assert_eq!(flags("avr-gcc -c").unwrap_err(), "the target avr");
        assert_eq!(flags("rl78-elf-gcc -c").unwrap_err(), "the target rl78-elf");
        assert_eq!(flags("musl-gcc").unwrap().target, Target::LP64);
        assert_eq!(flags("cc -fpack-struct=2").unwrap_err(), "-fpack-struct=2");
    }
}

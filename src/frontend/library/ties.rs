//! Where the real C library depends on code that the models leave out, so that a model alone would say too much.

use super::families::standard_name;

/// Functions that a program may supply to its C library, and the models whose real counterparts then call them.
const PORTS: [(&str, &str); 4] = [
    ("malloc", "strdup strndup"),
    (
        "_write _write_r _sys_write __io_putchar fputc",
        "fputc putc putchar fputs puts fflush perror fwrite write printf fprintf vprintf vfprintf",
    ),
    ("_read _read_r _sys_read __io_getchar fgetc", "fgetc getc getchar fgets fread read scanf fscanf vscanf vfscanf"),
    ("_gettimeofday _gettimeofday_r", "time"),
];

/// Functions with no model that move in a file, write one or make a pipe.
const TYING_READS: &str = "lseek lseek64 fseeko fseeko64 fsetpos64 freopen freopen64 fdopen dup2 dup3 pipe pipe2 \
    socketpair popen system pwrite pwrite64 writev dprintf";

/// The variable of `c/input.c` that makes all that is read a guess.
pub const READS_ARE_TIED: &str = "__kiki_reads_are_tied";

/// The functions that the real `model` may call if the program defines them.
pub fn ports_of(model: &str) -> impl Iterator<Item = &'static str> {
    let families = PORTS.iter().filter(move |(_, users)| is_listed(standard_name(model), users));
    families.flat_map(|(ports, _)| ports.split_whitespace())
}

pub fn is_port(name: &str) -> bool {
    PORTS.iter().any(|(ports, _)| is_listed(name, ports))
}

/// After a call of it, the program may read what it already knows.
pub fn ties_reads(name: &str) -> bool {
    is_listed(name, TYING_READS)
}

fn is_listed(name: &str, list: &str) -> bool {
    list.split_whitespace().any(|listed| listed == name)
}

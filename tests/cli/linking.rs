//! Calls and globals across files.

use super::*;

const CALLS_LEVEL: &str = "int level(void); int main(void) { assert(level() == 1); }";

#[test]
fn external_globals_are_shared_and_statics_are_not() {
    let repo = project(&[
        ("lib.c", "int shared = 5; static int own; void bump(void) { shared++; own++; }"),
        (
            "main.c",
            "extern int shared; static int own; void bump(void);
            int main(void) { bump(); assert(shared == 6 && own == 0); }",
        ),
    ]);
    assert_eq!(repo.verdicts(""), ["proved"]);
}

#[test]
fn tentative_definitions_are_one_object() {
    let repo = project(&[
        ("lib.c", "int count = 2; void bump(void) { count++; }"),
        ("main.c", "int count; void bump(void); int main(void) { bump(); assert(count == 3); }"),
    ]);
    assert_eq!(repo.verdicts(""), ["proved"]);
}

#[test]
fn of_several_definitions_only_a_clearly_nearest_one_is_taken() {
    let repo = project(&[
        ("a/level.c", "int level(void) { return 1; }"),
        ("a/main.c", CALLS_LEVEL),
        ("b/level.c", "int level(void) { return 2; }"),
        ("b/main.c", CALLS_LEVEL),
        ("main.c", CALLS_LEVEL),
    ]);
    assert_eq!(repo.verdicts(""), ["proved", "violated", "possible"]);
}

#[test]
fn a_callee_that_could_not_be_chosen_is_not_unreachable() {
    let level = "int level(void) { int n = 1; assert(n == 2); return n; }";
    let repo = project(&[("a/level.c", level), ("b/level.c", level), ("main.c", CALLS_LEVEL)]);
    assert_eq!(repo.verdicts("--entry main"), ["unknown", "unknown", "possible"]);
}

#[test]
fn a_weak_definition_gives_way() {
    let repo = project(&[("main.c", &format!("__attribute__((weak)) int level(void) {{ return 0; }} {CALLS_LEVEL}"))]);
    assert_eq!(repo.verdicts(""), ["violated"]);
    repo.edit("port.c", "int level(void) { return 1; }");
    assert_eq!(repo.verdicts(""), ["proved"]);
}

#[test]
fn a_program_supplies_callees_to_itself_alone() {
    let repo = project(&[
        ("lib.c", "int hook(void); int level(void) { return hook(); }"),
        ("one.c", &format!("int hook(void) {{ return 1; }} {CALLS_LEVEL}")),
        ("two.c", CALLS_LEVEL),
    ]);
    assert_eq!(repo.verdicts(""), ["proved", "possible"]);
}

#[test]
fn a_header_function_is_reported_once_with_its_worst_verdict() {
    let repo = project(&[
        ("util.h", "static inline int half(int n) { assert(n % 2 == 0); return n / 2; }"),
        ("a.c", "#include \"util.h\"\nint a(void) { return half(4); }"),
        ("b.c", "#include \"util.h\"\nint b(void) { return half(3); }"),
    ]);
    let properties = repo.json("")["properties"].take();
    assert_eq!([column(&properties, "verdict"), column(&properties, "entry")], [["violated"], ["b"]]);
}

#[test]
fn only_a_static_that_nothing_can_write_keeps_its_value() {
    let repo = project(&[(
        "lib.c",
        "static int fixed = 1, written[2] = {1, 1}, lent = 1; int public = 1;
        void set(int i) { int *p = written; p[i & 1] = 2; }
        int *lend(void) { return &lent; }
        void a(void) { int n = fixed; assert(n == 1); }
        void b(void) { int n = written[1]; n--; assert(n == 0); }
        void c(void) { int n = lent; n--; assert(n == 0); }
        void d(void) { int n = public; n--; assert(n == 0); }",
    )]);
    assert_eq!(repo.verdicts(""), ["proved", "possible", "possible", "possible"]);
}

#[test]
fn constructors_of_other_files_run_first_and_destructors_last() {
    let repo = project(&[
        (
            "lib.c",
            "static int ready; __attribute__((constructor)) static void up(void) { ready = 1; }
            int level(void) { return ready; }",
        ),
        (
            "main.c",
            "int level(void); static int done;
            __attribute__((destructor)) static void down(void) { assert(done != 1); }
            int main(void) { assert(level() == 1); done = 1; }",
        ),
    ]);
    assert_eq!(repo.verdicts(""), ["violated", "proved"]);
}

#[test]
fn a_destructor_is_checked_after_exit_too() {
    let repo = project(&[(
        "main.c",
        "#include <stdlib.h>
        static int done; __attribute__((destructor)) static void down(void) { assert(done); }
        int main(void) { exit(0); done = 1; }",
    )]);
    assert_eq!(repo.verdicts("--entry main"), ["possible"]);
}

#[test]
fn a_function_beside_a_harness_answers_to_other_callers_too() {
    let repo = project(&[(
        "half.c",
        "int half(int x) { assert(x != 9);\nx--; assert(x >= 0); return x; } void half_harness(void) { half(1); }",
    )]);
    assert_eq!(repo.verdicts(""), ["proved", "proved"]);
    repo.edit("main.c", "int half(int); int main(void) { return half(0); }");
    assert_eq!(repo.verdicts(""), ["possible", "possible"]);
}

#[test]
fn a_callee_that_could_not_be_chosen_may_call_the_program() {
    let run = "int hook(int); void run(void) { hook(0); }";
    let repo = project(&[
        (
            "main.c",
            "void run(void); static int calls; int hook(int x) { calls++; assert(x > 0); return x; }
            int main(void) { hook(1); run(); assert(calls == 1); }",
        ),
        ("posix/run.c", run),
        ("win/run.c", run),
    ]);
    assert_eq!(repo.verdicts(""), ["possible", "possible"]);
}

#[test]
fn a_start_up_table_may_name_a_function_of_another_file() {
    let repo = project(&[
        ("lib.c", "static int ready; void up(void) { ready = 1; } int level(void) { return ready; }"),
        (
            "main.c",
            &format!(
                "void up(void); void (*entry)(void) __attribute__((section(\".init_array\"))) = up; {CALLS_LEVEL}"
            ),
        ),
    ]);
    assert_eq!(repo.verdicts(""), ["proved"]);
}

#[test]
fn code_that_was_not_followed_may_write_a_librarys_statics() {
    let run = "void bump(void); void run(void) { bump(); }";
    let broken = format!("#include <no_such_header.h>\n{run}");
    for ports in [&[("a/run.c", run), ("b/run.c", run)][..], &[("run.c", &broken)]] {
        let repo = project(ports);
        repo.edit("counter.c", "static int n; void bump(void) { n++; } int count(void) { return n; }");
        repo.edit(
            "main.c",
            "void bump(void), run(void); int count(void); int main(void) { bump(); run(); assert(count() == 1); }",
        );
        assert_eq!(repo.verdicts(""), ["possible"]);
    }
}

#[test]
fn a_library_function_that_another_file_defines_is_that_one() {
    let repo = project(&[(
        "main.c",
        "#include <stdlib.h>
        #include <string.h>
        int live, copies;
        int main(void) { int a = 1, b; memcpy(&b, &a, sizeof a); free(malloc(1)); assert(copies == 0); assert(live == 0); }",
    )]);
    assert_eq!(repo.verdicts(""), ["proved", "proved"]);
    repo.edit("other.c", "void free(void *block) { assert(0); } int main(void) {}");
    assert_eq!(repo.verdicts("")[..2], ["proved", "proved"]);
    repo.edit("heap.c", "extern int live; static char pool[8]; void *malloc(unsigned long n) { live++; return pool; } void free(void *p) {}");
    assert_eq!(repo.verdicts("")[..2], ["proved", "violated"]);
    repo.edit(
        "copy.c",
        "extern int copies; void *memcpy(void *to, const void *from, unsigned long n) { copies++; return to; }",
    );
    assert_eq!(repo.verdicts("")[..1], ["violated"]);
}

#[test]
fn a_program_may_supply_a_library_function_to_other_files() {
    let repo = project(&[
        ("lib.c", "#include <stdlib.h>\nvoid quit(void) { exit(3); }"),
        ("test.c", "void quit(void); void exit(int status) { assert(status == 0); } int main(void) { quit(); }"),
    ]);
    assert_eq!(repo.verdicts("--entry main"), ["violated"]);
}

#[test]
fn an_alias_is_the_same_object_in_other_files() {
    let repo = project(&[
        ("lib.c", "static int n; extern int count __attribute__((alias(\"n\"))); int level(void) { return n; }"),
        ("main.c", "extern int count; int level(void); int main(void) { count = 1; assert(level() == 1); }"),
    ]);
    assert_eq!(repo.verdicts(""), ["proved"]);
}

#[test]
fn a_handler_in_another_file_may_call_what_the_program_has_stored() {
    let repo = project(&[
        (
            "bus.c",
            "static void (*listener)(int); void subscribe(void (*f)(int)) { listener = f; }
            void publish(int x) { if (listener) listener(x); }",
        ),
        (
            "main.c",
            "void subscribe(void (*)(int)), publish(int); static void on_event(int x) { assert(x < 10); }
            int main(void) { subscribe(on_event); publish(1); }",
        ),
        ("uart.c", "void publish(int); void uart_interrupt(void) { publish(99); }"),
    ]);
    assert_eq!(repo.verdicts(""), ["possible"]);
    assert_eq!(repo.verdicts("bus.c main.c"), ["proved"]);
}

#[test]
fn a_handler_may_call_the_program_through_a_function_that_both_use() {
    let repo = project(&[
        (
            "bus.c",
            "void on_event(int); void publish(int x) { on_event(x); } void uart_interrupt(void) { publish(99); }",
        ),
        ("main.c", "void publish(int); void on_event(int x) { assert(x < 10); } int main(void) { publish(1); }"),
    ]);
    assert_eq!(repo.verdicts(""), ["possible"]);
}

#[test]
fn a_program_may_replace_what_a_library_calls() {
    let weak = project(&[
        (
            "hal.c",
            "__attribute__((weak)) int on_pin(int pin) { return 0; } void irq(void) { int s = on_pin(9); assert(!s); }",
        ),
        ("main.c", "int on_pin(int pin) { assert(pin != 9); return 1; } int main(void) {}"),
    ]);
    assert_eq!(weak.verdicts(""), ["possible", "possible"]);
    let modelled = project(&[
        ("log.c", "int putchar(int); void mark(void) { putchar(200); }"),
        ("main.c", "int putchar(int c) { assert(c < 128); return c; } int main(void) { putchar('a'); }"),
    ]);
    assert_eq!(modelled.verdicts(""), ["possible"]);
}

#[test]
fn a_hook_in_the_program_may_call_back_into_the_library() {
    let repo = project(&[
        ("main.c", "void set_mode(int); void on_tick(void) { set_mode(2); } int main(void) {}"),
        (
            "timer.c",
            "void on_tick(void); static int mode; void set_mode(int x) { mode = x; }
            void timer_interrupt(void) { mode = 1; on_tick(); assert(mode == 1); }",
        ),
    ]);
    assert_eq!(repo.verdicts(""), ["possible"]);
}

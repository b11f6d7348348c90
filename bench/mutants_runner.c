/* Runs a program's `main` on many drawn inputs, in one process. bench/mutants.py links it to each mutant.
 *
 *     mutant REPORT FIRST_SEED RUNS
 *
 * For each run that fails an assertion, REPORT gets the seed and the line, which is 0 where it is not known.
 * Runs are bounded by counting the program's basic blocks, so the same seeds give the same report.
 */
#define _GNU_SOURCE
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SHORT_RUN = 20000, LONG_RUN = 2500000, ALL_RUNS = 6000000, RUNS_PER_LONG_RUN = 100, MOST_FAILURES = 50 };
enum { RETURNED, STOPPED, FAILED };

/* The linker's bounds on all globals, the program's and this one. */
extern char __data_start[], _end[];
int __real_main(int, char **);

static struct {
  sigjmp_buf end;
  uint64_t random;
  long steps_left;
  /* Inputs of one size in a run get past more assumptions than a mixture does. */
  unsigned usual_bits;
  unsigned line;
} run = {.steps_left = LONG_RUN}; /* Constructors take steps too. */

static _Noreturn void stop(void) { siglongjmp(run.end, STOPPED); }

static _Noreturn void fail(unsigned line) {
  run.line = line;
  siglongjmp(run.end, FAILED);
}

/* SplitMix64. */
static uint64_t random_bits(void) {
  uint64_t bits = run.random += 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return bits ^ bits >> 31;
}

static int64_t draw_integer(void) {
  uint64_t usual = random_bits() >> (64 - run.usual_bits);
  switch (random_bits() % 16) {
  case 0: return 0;
  case 1: return -usual;
  case 2: return (UINT64_C(1) << random_bits() % 64) - random_bits() % 2;
  default: return usual;
  }
}

static double draw_real(void) { return (double)draw_integer() / (1 << random_bits() % 3 * 4); }

/* Weak, since a program may have its own. */
#define INPUT(type, name, value) \
  __attribute__((weak)) type __VERIFIER_nondet_##name(void) { return value; } \
  __attribute__((weak)) type nondet_##name(void) { return value; }
#define INTEGERS(type, name) INPUT(type, name, draw_integer()) INPUT(unsigned type, u##name, draw_integer())
INTEGERS(char, char) INTEGERS(short, short) INTEGERS(int, int) INTEGERS(long, long) INTEGERS(long long, longlong)
INPUT(unsigned, unsigned, draw_integer()) INPUT(_Bool, bool, random_bits() % (1 + run.usual_bits))
INPUT(float, float, draw_real()) INPUT(double, double, draw_real())

__attribute__((weak)) void __VERIFIER_assume(int holds) { if (!holds) stop(); }
__attribute__((weak)) void __VERIFIER_error(void) { fail(0); }
__attribute__((weak)) void reach_error(void) { fail(0); }
void __wrap_abort(void) { stop(); }
void __wrap_exit(int status) { stop(); }
void __sanitizer_cov_trace_pc(void) { if (--run.steps_left < 0) stop(); }

/* A program that was preprocessed elsewhere gives the lines of another file. */
void __wrap___assert_fail(const char *text, const char *file, unsigned line, const char *function) {
  fail(strncmp(file, "mutant.", strlen("mutant.")) == 0 ? line : 0);
}

/* An undefined operation traps, and the run then counts for nothing. */
static void stop_on_traps(void) {
  stack_t stack = {.ss_sp = malloc(1 << 16), .ss_size = 1 << 16};
  struct sigaction action = {.sa_handler = (void (*)(int))stop, .sa_flags = SA_ONSTACK | SA_NODEFER};
  int traps[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE};
  sigaltstack(&stack, NULL);
  for (size_t i = 0; i < sizeof traps / sizeof *traps; i++) sigaction(traps[i], &action, NULL);
}

static int run_once(long seed, long steps) {
  static const unsigned sizes[] = {1, 2, 2, 3, 3, 4, 5, 7, 10, 16, 32, 64};
  run.random = seed;
  run.usual_bits = sizes[random_bits() % (sizeof sizes / sizeof *sizes)];
  run.steps_left = steps;
  switch (sigsetjmp(run.end, 0)) {
  case RETURNED: __real_main(1, (char *[]){"mutant", NULL}); return RETURNED;
  case FAILED: return FAILED;
  default: return STOPPED;
  }
}

int __wrap_main(int argc, char **argv) {
  FILE *report = fopen(argv[1], "w");
  long first = atol(argv[2]), runs = atol(argv[3]), spent = 0, failures = 0;
  size_t size = _end - __data_start;
  /* A single run needs no copy, and AddressSanitizer would allow none. */
  char *globals = runs > 1 ? memcpy(malloc(size), __data_start, size) : NULL;
  stop_on_traps();
  for (long number = 0; number < runs && spent < ALL_RUNS && failures < MOST_FAILURES; number++) {
    long steps = number % RUNS_PER_LONG_RUN == 0 && spent < LONG_RUN ? LONG_RUN : SHORT_RUN;
    if (number > 0) memcpy(__data_start, globals, size);
    if (run_once(first + number, steps) == FAILED) {
      fprintf(report, "%ld %u\n", first + number, run.line);
      fflush(report);
      failures++;
    }
    spent += steps - run.steps_left + size / 32;
  }
  _Exit(0);
}

/* Hands out the inputs of a run, and defines the functions that verifiers take as given. */
#include <stdlib.h>
#include <string.h>

/* Needs no stream, and so works beside the models of library.c. */
int dprintf(int descriptor, const char *format, ...);

/* `source` gives this value, in hexadecimal, the next `times` times that it is asked. */
struct kiki_input {
  const char *source, *bits;
  unsigned times;
};
extern struct kiki_input kiki_inputs[];

/* The `fill`th buffer that the run fills from outside, counting from 0, has this value at `offset`. */
struct kiki_bytes {
  const char *bits;
  size_t fill, offset, size;
};
extern const struct kiki_bytes kiki_buffers[];

#define QUOTED(text) #text
#define PREFIX(text) QUOTED(text)
/* Names a symbol without declaring it, so that no header's type or macro for it gets in the way. */
#define NAMED(name) __asm__(PREFIX(__USER_LABEL_PREFIX__) #name)
#define WEAK __attribute__((weak))
#define VALUE(type, bits) (*(type *)kiki_replay_decode(bits, &(type){0}, sizeof(type)))

#define NONDET(name, type) \
  WEAK type kiki_nondet_##name(void) NAMED(name); \
  type kiki_nondet_##name(void) { return __kiki_nondet(#name, (type)0); }

#define ERROR_FUNCTION(name) \
  WEAK void kiki_error_##name(void) NAMED(name); \
  void kiki_error_##name(void) { kiki_replay_stop(#name " is called"); }

/* A violation holds whatever these return, hold or point to. */
#define UNSEEN_FUNCTION(name, type) \
  WEAK type kiki_unseen_##name(void) NAMED(name); \
  type kiki_unseen_##name(void) { return (type)0; }
#define UNSEEN_VARIABLE(name, size) WEAK __attribute__((aligned)) char kiki_unseen_##name[size + 1] NAMED(name) = {0};
#define ANY_MEMORY calloc(1, 1 << 20)

static __attribute__((noreturn)) void kiki_replay_stop(const char *failure) {
  dprintf(2, "%s\n", failure);
  abort();
}

void kiki_replay_fail(const char *file, int line, const char *text) {
  dprintf(2, "%s:%d: assertion `%s` fails\n", file, line, text);
  abort();
}

/* Ends with status 0, so that no script takes it for the failure. */
static __attribute__((noreturn)) void kiki_replay_give_up(const char *what, const char *problem) {
  dprintf(2, "not reproduced: %s %s\n", what, problem);
  exit(0);
}

void kiki_replay_assume(int holds) {
  if (!holds) kiki_replay_give_up("an assumption", "is false");
}

/* Writes the lowest byte first. */
static void *kiki_replay_decode(const char *bits, void *to, size_t size) {
  size_t digits = strlen(bits), digit;
  memset(to, 0, size);
  for (digit = 0; digit < digits && digit < 2 * size; digit++) {
    char letter = bits[digits - 1 - digit];
    ((unsigned char *)to)[digit / 2] |= (letter <= '9' ? letter - '0' : letter - 'a' + 10) << digit % 2 * 4;
  }
  return to;
}

void *kiki_replay_value(const char *source, void *to, size_t size) {
  struct kiki_input *input = kiki_inputs;
  while (input->source && (input->times == 0 || strcmp(input->source, source) != 0)) input++;
  if (!input->source) kiki_replay_give_up(source, "is asked for more inputs than the run took");
  input->times--;
  return kiki_replay_decode(input->bits, to, size);
}

void kiki_replay_bytes(void *to, size_t size) {
  static size_t fills;
  const struct kiki_bytes *bytes;
  memset(to, 0, size);
  for (bytes = kiki_buffers; bytes->bits; bytes++) {
    size_t room = size - bytes->offset;
    if (bytes->fill == fills && bytes->offset < size)
      kiki_replay_decode(bytes->bits, (char *)to + bytes->offset, bytes->size < room ? bytes->size : room);
  }
  fills++;
}

/* The start-up models, from library.c. */
void __kiki_main_arguments(int *argc, char ***argv, char ***envp);
void __kiki_fuzzer_data(const unsigned char **data, size_t *size);

WEAK void __VERIFIER_assume(int holds) { kiki_replay_assume(holds); }
WEAK void __CPROVER_assume(int holds) { kiki_replay_assume(holds); }
WEAK void __ESBMC_assume(int holds) { kiki_replay_assume(holds); }

WEAK void __CPROVER_assert(int holds, const char *text) { if (!holds) kiki_replay_stop(text); }
WEAK void __ESBMC_assert(int holds, const char *text) { if (!holds) kiki_replay_stop(text); }
WEAK void __VERIFIER_error(void) { kiki_replay_stop("__VERIFIER_error is called"); }
WEAK void reach_error(void) { kiki_replay_stop("reach_error is called"); }

/* The failure functions of glibc, newlib and Darwin, for code that was preprocessed elsewhere. */
WEAK void __assert_fail(const char *text, const char *file, unsigned line, const char *function) {
  kiki_replay_fail(file, line, text);
}
WEAK void __assert_func(const char *file, int line, const char *function, const char *text) {
  kiki_replay_fail(file, line, text);
}
WEAK void __assert_rtn(const char *function, const char *file, int line, const char *text) {
  kiki_replay_fail(file, line, text);
}

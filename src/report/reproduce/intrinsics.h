/* What kiki's own headers stand on, for a plain compiler. Every file of a reproduction starts with this one, so it
   includes no system header: that would come before the project's feature macros. */
#ifndef __KIKI__
#define __KIKI__ 1

__attribute__((noreturn)) void kiki_replay_fail(const char *file, int line, const char *text);
void kiki_replay_assume(int holds);
void *kiki_replay_value(const char *source, void *to, __SIZE_TYPE__ size);
void kiki_replay_bytes(void *to, __SIZE_TYPE__ size);

#define __kiki_assert(condition, text) ((condition) ? (void)0 : kiki_replay_fail(__FILE__, __LINE__, text))
#define __kiki_assume(condition) kiki_replay_assume(!!(condition))
#define __kiki_nondet(source, zero) (*(__typeof__(zero) *)kiki_replay_value(source, &(__typeof__(zero)){0}, sizeof(zero)))
#define __kiki_input_bytes(source, to, size) kiki_replay_bytes(to, size)

#endif

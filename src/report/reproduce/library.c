/* kiki's own models of input and output, in place of the C library's, so that they take the run's inputs as they did
   in kiki. They touch no file and print nothing. A violation holds whatever the guesses are, so here each is zero. */
#define __kiki_input __kiki_nondet
#define __kiki_guess(what, zero) (zero)
#define __kiki_guess_bytes(what, to, size) __builtin_memset(to, 0, size)
#define __kiki_allocate(size) __builtin_calloc(1, size)
#define __kiki_copy(to, from, size) ((void)0)
#define __kiki_unsupported(...) __builtin_trap()
#define __kiki_stop() __builtin_trap()

/* The program must end as a real one does, so these models get names that nothing calls. */
#define abort model_abort
#define exit model_exit
#define _exit model_posix_exit
#define _Exit model_Exit
#define quick_exit model_quick_exit

/* The real one is thread-local. */
#define errno model_errno

#include "models.c"

char __kiki_written[1];
void printf_with_an_unusual_format(va_list arguments) {}

/* glibc's headers call these in place of the plain names. */
#ifdef __ELF__
#define ALIAS(prefix, model) __typeof__(model) prefix##model __attribute__((alias(#model)));
#define ALIASES(model) ALIAS(__isoc99_, model) ALIAS(__isoc23_, model)
ALIASES(scanf) ALIASES(fscanf) ALIASES(sscanf) ALIASES(vscanf) ALIASES(vfscanf) ALIASES(vsscanf)
FILE *fopen64(const char *path, const char *mode) { return fopen(path, mode); }
#endif

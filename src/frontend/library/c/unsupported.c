/* What kiki does not model. Reaching any of it makes what follows unknown. Jumps are listed in `families.rs`. */

/* So that no branch on the result looks dead. */
static int any_result(void) { return __kiki_guess("what an unsupported function returns", 0); }

int pthread_create(void *thread, const void *attributes, void *(*start)(void *), void *argument) {
    __kiki_unsupported("a thread", start, argument);
    return any_result();
}

int thrd_create(void *thread, int (*start)(void *), void *argument) {
    __kiki_unsupported("a thread", start, argument);
    return any_result();
}

typedef void (*handler)(int);

/* SIG_DFL and SIG_IGN run no code. */
static int is_function(handler action) { return action != (handler)0 && action != (handler)1; }

handler signal(int number, handler action) {
    if (is_function(action)) __kiki_unsupported("a signal handler", action);
    guess_errno();
    return __kiki_guess("what `signal` returns", (handler)0);
}

int sigaction(int number, const void *action, void *previous) {
    __kiki_unsupported("a signal handler", action, previous);
    return any_result();
}

int fesetround(int mode) {
    if (mode == 0) return 0;
    __kiki_unsupported("a rounding mode other than to nearest");
    return any_result();
}

int fesetenv(const void *environment) {
    __kiki_unsupported("a change of the floating-point environment");
    return any_result();
}

int feupdateenv(const void *environment) { return fesetenv(environment); }

int setvbuf(FILE *stream, char *buffer, int mode, size_t size) {
    if (buffer) __kiki_unsupported("a stream whose buffer is the program's memory", buffer);
    return guessed_status();
}

void setbuf(FILE *stream, char *buffer) { setvbuf(stream, buffer, 0, 0); }
void setbuffer(FILE *stream, char *buffer, size_t size) { setvbuf(stream, buffer, 0, size); }

/* How a program starts and ends, and what it learns of the world apart from its files. */

enum { MAX_ARGUMENTS = 1 << 28, MAX_INPUT_BYTES = 1 << 30 };

/* Nothing defines it, so its content is a guess, which costs only the programs that read it. */
extern char *__kiki_environment[];

static char *program_argument(void) {
    size_t length = __kiki_input("length of an argument", (size_t)0);
    __kiki_assume(length < MAX_INPUT_BYTES);
    char *text = __kiki_allocate(length + 1);
    __kiki_input_bytes("argv", text, length);
    text[length] = 0;
    return text;
}

/* The first four arguments are inputs. Any others are guesses, so that no loop is needed. */
void __kiki_main_arguments(int *argc, char ***argv, char ***envp) {
    int count = __kiki_input("argc", 0);
    __kiki_assume((count >= 0) & (count < MAX_ARGUMENTS));
    char **arguments = __kiki_allocate(((size_t)count + 1) * sizeof(char *));
    if (count > 0) arguments[0] = program_argument();
    if (count > 1) arguments[1] = program_argument();
    if (count > 2) arguments[2] = program_argument();
    if (count > 3) arguments[3] = program_argument();
    if (count > 4) __kiki_guess_bytes("the arguments after the third", arguments + 4, (count - 4) * sizeof(char *));
    arguments[count] = 0;
    *argc = count;
    *argv = arguments;
    *envp = __kiki_environment;
}

void __kiki_fuzzer_data(const unsigned char **data, size_t *size) {
    size_t length = __kiki_input("size", (size_t)0);
    __kiki_assume(length < MAX_INPUT_BYTES);
    unsigned char *bytes = __kiki_allocate(length);
    __kiki_input_bytes("data", bytes, length);
    *data = bytes;
    *size = length;
}

/* `atexit` has no model: as an unseen function it may call what it is given, which then becomes an entry. */
void abort(void) { __kiki_stop(); }
void exit(int status) { __kiki_stop(); }
void _exit(int status) { __kiki_stop(); }
void _Exit(int status) { __kiki_stop(); }
void quick_exit(int status) { __kiki_stop(); }

/* A guess, since two calls must agree and the program may have set the variable. */
char *getenv(const char *name) { return __kiki_guess("what `getenv` returns", (char *)0); }

/* A second seed, or the default one (1, and in glibc 0), may repeat numbers that the program has seen.
 * From then on they are guesses. */
enum { UNSEEDED, SEEDED, REPEATING };
int __kiki_seeding;

void srand(unsigned seed) { __kiki_seeding = __kiki_seeding == UNSEEDED && seed > 1 ? SEEDED : REPEATING; }
void srandom(unsigned seed) { srand(seed); }

static int repeated_number(void) { return __kiki_guess("a random number whose seed may have been used before", 0) & INT_MAX; }

int rand(void) {
    if (__kiki_seeding == REPEATING) return repeated_number();
    int value = __kiki_input("rand", 0);
    __kiki_assume(value >= 0);
    return value;
}

long random(void) {
    if (__kiki_seeding == REPEATING) return repeated_number();
    long value = __kiki_input("random", 0l);
    __kiki_assume((value >= 0) & (value <= INT_MAX));
    return value;
}

long time(long *result) {
    long now = __kiki_input("time", 0l);
    __kiki_assume(now >= -1);
    if (result) *result = now;
    return now;
}

/* A guess, since it never runs backwards. */
long clock(void) { return __kiki_guess("what `clock` returns", 0l); }

double difftime(long end, long start) {
    return end < start ? -(double)((unsigned long)start - end) : (double)((unsigned long)end - start);
}

int getpid(void) { return clamp(__kiki_guess("what `getpid` returns", 0), 1, INT_MAX); }
int usleep(unsigned microseconds) { return guessed_status(); }

unsigned sleep(unsigned seconds) {
    guess_errno();
    return at_most(__kiki_guess("how much of a `sleep` is left", 0u), seconds);
}

/* What all models share. */

typedef unsigned long size_t;
typedef long ssize_t;
typedef __builtin_va_list va_list;
typedef void FILE;

enum { EOF = -1, ENOMEM = 12, EINVAL = 22, EDOM = 33, ERANGE = 34, INT_MAX = 0x7fffffff };

/* <errno.h>, as picolibc, glibc, macOS and newlib spell it. */

int errno;

int *__errno_location(void) { return &errno; }
int *__error(void) { return &errno; }
int *__errno(void) { return &errno; }

static void guess_errno(void) { errno = __kiki_guess("the value of `errno`", 0); }

static void fail_with_some_errno(void) {
    int code = __kiki_guess("the value of `errno`", 0);
    errno = code > 0 ? code : 1;
}

/* A guess is clamped into its range and never assumed to lie there, so that every value of it gives a run. */

static size_t at_most(size_t value, size_t limit) { return value < limit ? value : limit; }

static int clamp(int value, int low, int high) { return value < low ? low : value > high ? high : value; }

/* For results of which the standard says only that they are not zero. */
static int truth(int condition) {
    if (!condition) return 0;
    int value = __kiki_guess("which non-zero value the C library gives for true", 0);
    return value ? value : 1;
}

/* For results of which the standard gives only the sign. */
static int order(int left, int right) {
    if (left == right) return 0;
    int value = __kiki_guess("the size of a comparison's result, beyond its sign", 0);
    return left < right ? (value < 0 ? value : -1) : (value > 0 ? value : 1);
}

static char *library_text(void) {
    static const char fallback[] = "?";
    char *text = __kiki_guess("a string that the C library returns", (char *)0);
    return text ? text : (char *)fallback;
}

/* Calls each pure model and the real function on the same drawn arguments, and compares all that they do. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <ctype.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

extern int model_errno;

static unsigned long long state = 1;
static int is_guess_fixed;
static long long fixed_guess;

static unsigned long long draw(void) {
    state ^= state << 13, state ^= state >> 7, state ^= state << 17;
    return state;
}

long long drawn_guess(void) { return is_guess_fixed ? fixed_guess : draw() % 2 ? 0 : draw(); }

#define PICK(array) (array[draw() % (sizeof array / sizeof *array)])
#define MODEL(f) ({ extern __typeof__(f) model_##f; model_##f; })

/* All that a function may write. Both sides start from the same. */
static struct { char a[200], b[100], *end; double whole; float wholef; int counts[2]; } m, before, real;

static void require(int holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "%s differs for \"%s\", \"%s\"\n", what, before.a, before.b);
    exit(1);
}

#define COMPARE(agree, f, ...) do { \
        m = before, errno = model_errno = 0; \
        __auto_type x = (f)(__VA_ARGS__); \
        int real_errno = errno; \
        real = m, m = before; \
        __auto_type y = MODEL(f)(__VA_ARGS__); \
        require((agree) && !memcmp(&m, &real, sizeof m) && real_errno == model_errno, #f); \
    } while (0)
#define SAME(...) COMPARE(x == y, __VA_ARGS__)
#define SIGN(...) COMPARE((x < 0) == (y < 0) && !x == !y, __VA_ARGS__)
#define TRUTH(...) COMPARE(!x == !y, __VA_ARGS__)
#define BITS(...) COMPARE(x != x ? y != y : !memcmp(&x, &y, sizeof x), __VA_ARGS__)
#define BOTH(check, name, ...) check(name, __VA_ARGS__); check(name##f, __VA_ARGS__)

static void draw_text(char *text, const char *const *pieces, size_t count) {
    memset(text, '#', 99);
    *text = 0;
    for (int n = draw() % 5; n > 0; n--) strcat(text, pieces[draw() % count]);
}

static void strings(void) {
    static const char *const pieces[] = {"a", "b", "A", "ab", ",", "\xe9", "["};
    draw_text(before.a, pieces, 7), draw_text(before.b, pieces, 7);
    size_t n = draw() % 10, k = draw() % 3;
    int c = PICK("ab,\xe9") + draw() % 2 * 256;
    before.end = m.a;
    SAME(strlen, m.a); SAME(strnlen, m.a, n); SAME(strcpy, m.a, m.b); SAME(stpcpy, m.a, m.b);
    SAME(strncpy, m.a, m.b, n); SAME(stpncpy, m.a, m.b, n); SAME(strcat, m.a, m.b); SAME(strncat, m.a, m.b, n);
    SIGN(strcmp, m.a, m.b); SIGN(strncmp, m.a, m.b, n); SIGN(strcasecmp, m.a, m.b); SIGN(strncasecmp, m.a, m.b, n);
    SAME(strchr, m.a, c); SAME(strrchr, m.a, c); SAME(strspn, m.a, m.b); SAME(strcspn, m.a, m.b);
    SAME(strpbrk, m.a, m.b); SAME(strstr, m.a, m.b); SAME(strsep, &m.end, m.b); SAME(strtok_r, 0, m.b, &m.end);
    SIGN(memcmp, m.a, m.b, n); SAME(memchr, m.a, c, n); SAME(memccpy, m.a, m.b, c, n); SAME(memmem, m.a, n, m.b, k);
    SAME(memmove, m.a + k, m.a, n); SAME(memset, m.a, c, n); SAME(mempcpy, m.a, m.b, n);
    COMPARE(!strcmp(x, y), strdup, m.a); COMPARE(!strcmp(x, y), strndup, m.a, n);
}

static void integers(void) {
    static const char *const pieces[] = {
        " ", "-", "+", "0", "0x", "1", "7", "9", "f", "Z", "2147483648", "9223372036854775807", "9223372036854775808",
        "18446744073709551615", "18446744073709551616",
    };
    static const int bases[] = {0, 0, 10, 10, 16, 8, 2, 36, 1, -3, 37};
    draw_text(before.a, pieces, 15);
    int base = PICK(bases), divisor = draw() % 9 + 2;
    long long v = draw() << draw() % 64;
    /* glibc leaves `errno` alone where there is no digit. */
    is_guess_fixed = 1, fixed_guess = 0;
    SAME(strtol, m.a, &m.end, base); SAME(strtoul, m.a, &m.end, base);
    SAME(strtoll, m.a, &m.end, base); SAME(strtoull, m.a, 0, base); SAME(atoi, m.a); SAME(atoll, m.a);
    is_guess_fixed = 0;
    SAME(abs, v); SAME(llabs, v); SAME(ffs, v); SAME(ffsll, v); SAME(htons, v); SAME(ntohl, v);
    COMPARE(x.quot == y.quot && x.rem == y.rem, div, v, divisor);
    SAME(difftime, v >> 12, divisor);
}

static void characters(void) {
    int c = draw() % 257 - 1;
    TRUTH(isalnum, c); TRUTH(isalpha, c); TRUTH(isblank, c); TRUTH(iscntrl, c); TRUTH(isdigit, c); TRUTH(isgraph, c);
    TRUTH(islower, c); TRUTH(isprint, c); TRUTH(ispunct, c); TRUTH(isspace, c); TRUTH(isupper, c); TRUTH(isxdigit, c);
    SAME(tolower, c); SAME(toupper, c);
    int index = draw() % 384 - 128;
    COMPARE((*x)[index] == (*y)[index], __ctype_b_loc);
}

static double draw_real(void) {
    static const double edges[] = {0, 0.5, 1, 1.5, 2.5, 1e-40, 1e-310, 3e38, 1.7e308, INFINITY, NAN};
    return (draw() % 2 ? PICK(edges) : ldexp(draw(), draw() % 80 - 80)) * (draw() % 2 ? 1 : -1);
}

static void reals(void) {
    double u = draw_real(), v = draw_real();
    BOTH(BITS, fabs, u); BOTH(BITS, copysign, u, v); BOTH(BITS, sqrt, u); BOTH(BITS, fdim, u, v);
    BOTH(BITS, floor, u); BOTH(BITS, ceil, u); BOTH(BITS, trunc, u); BOTH(BITS, round, u); BOTH(BITS, rint, u);
    BOTH(SAME, __fpclassify, u); BOTH(TRUTH, __isnan, u); BOTH(SAME, __isinf, u); BOTH(TRUTH, __finite, u);
    BOTH(TRUTH, __signbit, u);
    if (u == u) { BITS(modf, u, &m.whole); BITS(modff, u, &m.wholef); }
    if ((float)u != 0) { BOTH(BITS, fmin, u, v); BOTH(BITS, fmax, u, v); }
}

static int by_value(const void *left, const void *right) { return *(const short *)left - *(const short *)right; }

static void searches(void) {
    short sorted[8], modelled[8], key = draw() % 9;
    size_t count = draw() % 9;
    for (int i = 0; i < 8; i++) sorted[i] = modelled[i] = draw() % 9;
    qsort(sorted, count, sizeof key, by_value), MODEL(qsort)(modelled, count, sizeof key, by_value);
    require(!memcmp(sorted, modelled, sizeof sorted), "qsort");
    COMPARE(x ? y && *(short *)y == key : !y, bsearch, &key, sorted, count, sizeof key, by_value);
}

/* The model must be able to give the real length: so it does, when that is its guess. */
static void formats(void) {
    static const char *const pieces[] = {
        "a", "%%", "%d", "%u", "%+d", "% i", "%#x", "%#o", "%08X", "%-14d", "%.12d", "%.0d", "%hhd", "%hu", "%c", "%3c",
    };
    static const int values[] = {0, 7, -1, 1234, INT_MIN, INT_MAX};
    draw_text(before.b, pieces, 16);
    size_t size = draw() % 30 + 1;
    int v = PICK(values), length = snprintf(real.a, size, before.b, v, v, v, v);
    m = before, is_guess_fixed = 1, fixed_guess = length;
    require(MODEL(snprintf)(m.a, size, m.b, v, v, v, v) == length, "snprintf");
    require(strlen(m.a) == (length < size ? length : size - 1) && !memcmp(m.a + size, before.a + size, 30), "its text");
    fixed_guess = 20;
    require(MODEL(snprintf)(0, 0, "%lld", LLONG_MIN) == 20, "a long number");
    MODEL(printf)("%*d %%n %f %s %lld %hn", 1, 2, 3.0, m.counts, 4ll, m.counts + 1);
    require(m.counts[0] == 0 && m.counts[1] == 0x3f3f, "%n");
    is_guess_fixed = 0;
}

int main(void) {
    for (int round = 0; round < 20000; round++) strings(), integers(), characters(), reals(), searches(), formats();
}

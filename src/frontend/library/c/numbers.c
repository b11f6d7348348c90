/* The numeric functions of <stdlib.h> and <inttypes.h>. */

int abs(int x) { return x < 0 ? -(unsigned)x : x; }
long labs(long x) { return x < 0 ? -(unsigned long)x : x; }
long long llabs(long long x) { return x < 0 ? -(unsigned long long)x : x; }
long long imaxabs(long long x) { return llabs(x); }

typedef struct { int quot, rem; } div_t;
typedef struct { long quot, rem; } ldiv_t;
typedef struct { long long quot, rem; } lldiv_t;

div_t div(int x, int y) { return (div_t){x / y, x % y}; }
ldiv_t ldiv(long x, long y) { return (ldiv_t){x / y, x % y}; }
lldiv_t lldiv(long long x, long long y) { return (lldiv_t){x / y, x % y}; }

static unsigned digit_value(int c) { return is_digit(c) ? c - '0' : is_letter(c) ? folded(c) - 'a' + 10 : 36; }

static int has_base_prefix(const char *text, int letter, unsigned base) {
    return text[0] == '0' && folded(text[1]) == letter && digit_value(text[2]) < base;
}

/* Reads an integer whose type has the greatest value `max`. A negative result comes in two's complement. */
static unsigned long long read_integer(const char *text, char **end, int base, unsigned long long max, int is_signed) {
    if (base < 0 || base == 1 || base > 36) {
        errno = EINVAL;
        return 0;
    }
    size_t i = 0;
    while (is_space(text[i])) i++;
    int is_negative = text[i] == '-';
    if (is_negative || text[i] == '+') i++;

    if ((base == 0 || base == 16) && has_base_prefix(text + i, 'x', 16)) {
        i += 2;
        base = 16;
    } else if ((base == 0 || base == 2) && has_base_prefix(text + i, 'b', 2)
               && __kiki_guess("whether the C library reads the prefix 0b, as C23 does", 0)) {
        i += 2;
        base = 2;
    } else if (base == 0) {
        base = text[i] == '0' ? 8 : 10;
    }

    size_t first = i;
    unsigned long long value = 0, cutoff = -1ull / base;
    int overflowed = 0;
    for (unsigned digit; (digit = digit_value(text[i])) < (unsigned)base; i++) {
        overflowed |= value > cutoff;
        value = value * base + digit;
        overflowed |= value < digit;
    }
    if (end) *end = (char *)text + (i == first ? 0 : i);
    if (i == first && __kiki_guess("whether the C library sets `errno` where it finds no digit", 0)) errno = EINVAL;
    unsigned long long limit = max + (is_signed & is_negative);
    if (overflowed || value > limit) {
        errno = ERANGE;
        return limit;
    }
    return is_negative ? -value : value;
}

long strtol(const char *text, char **end, int base) { return read_integer(text, end, base, -1ul / 2, 1); }
long long strtoll(const char *text, char **end, int base) { return read_integer(text, end, base, -1ull / 2, 1); }
unsigned long strtoul(const char *text, char **end, int base) { return read_integer(text, end, base, -1ul, 0); }
unsigned long long strtoull(const char *text, char **end, int base) { return read_integer(text, end, base, -1ull, 0); }
long long strtoimax(const char *text, char **end, int base) { return strtoll(text, end, base); }
unsigned long long strtoumax(const char *text, char **end, int base) { return strtoull(text, end, base); }

/* A number out of range is undefined here. These do as glibc does. */
int atoi(const char *text) { return strtol(text, 0, 10); }
long atol(const char *text) { return strtol(text, 0, 10); }
long long atoll(const char *text) { return strtoll(text, 0, 10); }

static void skip_some_number(const char *text, char **end) {
    if (end) *end = (char *)text + at_most(__kiki_guess("where a number in a string ends", (size_t)0), strlen(text));
    guess_errno();
}

double strtod(const char *text, char **end) {
    skip_some_number(text, end);
    return __kiki_guess("what `strtod` returns", 0.0);
}

float strtof(const char *text, char **end) {
    skip_some_number(text, end);
    return __kiki_guess("what `strtof` returns", 0.0f);
}

double atof(const char *text) { return strtod(text, 0); }

/* <math.h>. This text is read twice: `real` is `double` and `$` is nothing, then `real` is `float` and `$` is `f`. */

typedef __typeof__(_Generic((real)0, float: 0u, double: 0ull)) word$;
typedef union { real value; word$ word; } both$;

static word$ bits$(real x) { return (both$){.value = x}.word; }
static word$ sign_bit$(real x) { return bits$(x) & ~((word$)-1 >> 1); }

real copysign$(real x, real sign) { return (both$){.word = (bits$(x) & (word$)-1 >> 1) | sign_bit$(sign)}.value; }
real fabs$(real x) { return copysign$(x, 0); }

real rint$(real x) { return __kiki_round(x, 0); }
real nearbyint$(real x) { return __kiki_round(x, 0); }
real roundeven$(real x) { return __kiki_round(x, 0); }
real round$(real x) { return __kiki_round(x, 1); }
real floor$(real x) { return __kiki_round(x, 2); }
real ceil$(real x) { return __kiki_round(x, 3); }
real trunc$(real x) { return __kiki_round(x, 4); }
long lrint$(real x) { return rint$(x); }
long lround$(real x) { return round$(x); }
long long llrint$(real x) { return rint$(x); }
long long llround$(real x) { return round$(x); }

real sqrt$(real x) {
    if (x < 0) errno = EDOM;
    return __kiki_sqrt(x);
}

static real infinity$(void) { return 0x1p9999; }

int isnan$(real x) { return x != x; }
int isinf$(real x) { return (x == infinity$()) - (x == -infinity$()); }
int finite$(real x) { return fabs$(x) < infinity$(); }
int __isnan$(real x) { return isnan$(x); }
int __isinf$(real x) { return isinf$(x); }
int __finite$(real x) { return finite$(x); }
int __signbit$(real x) { return truth(sign_bit$(x) != 0); }

/* glibc's numbers for NaN, infinite, zero, subnormal and normal. */
int __fpclassify$(real x) {
    real least_normal = sizeof(real) == 4 ? 0x1p-126 : 0x1p-1022;
    return x != x ? 0 : isinf$(x) ? 1 : x == 0 ? 2 : fabs$(x) < least_normal ? 3 : 4;
}

/* Of two zeros, either may be returned. */
static real either$(real x, real y) {
    return x == 0 && bits$(x) != bits$(y) && __kiki_guess("which zero `fmin` or `fmax` returns", 0) ? y : x;
}

static int is_signalling$(real x) { return (x != x) & !(bits$(x) >> (sizeof(real) == 4 ? 22 : 51) & 1); }

/* A quiet NaN is passed over. For a signalling one, glibc returns a NaN. */
static real extreme$(real x, real y, int is_first) {
    if ((is_signalling$(x) | is_signalling$(y)) && __kiki_guess("what `fmin` or `fmax` makes of a signalling NaN", 0))
        return x + y;
    return x == y ? either$(x, y) : is_first || y != y ? x : y;
}

real fmin$(real x, real y) { return extreme$(x, y, x < y); }
real fmax$(real x, real y) { return extreme$(x, y, x > y); }

real fdim$(real x, real y) {
    if (x <= y) return 0;
    if (isinf$(x - y) && finite$(x) && finite$(y)) errno = ERANGE;
    return x - y;
}

real modf$(real x, real *whole) {
    *whole = trunc$(x);
    return copysign$(isinf$(x) ? 0 : x - trunc$(x), x);
}

/* These are guesses within a range. The functions that are guesses outright are listed in `families.rs`. */

static real wave$(real x, real guess) {
    if (finite$(x)) return guess >= -1 && guess <= 1 ? guess : 0;
    guess_errno();
    return guess != guess ? guess : x - x;
}

real sin$(real x) { return wave$(x, __kiki_guess("what `sin$` returns", (real)0)); }
real cos$(real x) { return wave$(x, __kiki_guess("what `cos$` returns", (real)0)); }

real exp$(real x) {
    real guess = __kiki_guess("what `exp$` returns", (real)0);
    guess_errno();
    return x != x ? x + x : guess > 0 ? guess : 0;
}

real frexp$(real x, int *exponent) {
    *exponent = __kiki_guess("the exponent that `frexp$` finds", 0);
    return __kiki_guess("what `frexp$` returns", (real)0);
}

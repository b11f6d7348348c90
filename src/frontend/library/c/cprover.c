/* Those of CBMC's built-in functions that the front end does not inline. */

void *__CPROVER_allocate(size_t size, int is_zeroed) {
    void *block = __kiki_allocate(size);
    if (is_zeroed) __kiki_fill(block, 0, size);
    return block;
}

int __CPROVER_isnand(double x) { return isnan(x); }
int __CPROVER_isnanf(float x) { return isnanf(x); }
int __CPROVER_isinfd(double x) { return isinf(x) != 0; }
int __CPROVER_isinff(float x) { return isinff(x) != 0; }
int __CPROVER_isfinited(double x) { return finite(x); }
int __CPROVER_isfinitef(float x) { return finitef(x); }
double __CPROVER_fabs(double x) { return fabs(x); }
float __CPROVER_fabsf(float x) { return fabsf(x); }

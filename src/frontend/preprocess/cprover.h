# 1 "<kiki>/cprover.h" 1 3
_Bool __CPROVER_r_ok(const void *, unsigned long), __CPROVER_w_ok(const void *, unsigned long);
_Bool __CPROVER_rw_ok(const void *, unsigned long), __CPROVER_same_object(const void *, const void *);
long __CPROVER_POINTER_OFFSET(const void *);
unsigned long __CPROVER_OBJECT_SIZE(const void *);
void __CPROVER_havoc_slice(void *, unsigned long), __CPROVER_havoc_object(void *);
void *__CPROVER_allocate(unsigned long, _Bool);
_Bool __CPROVER_isnand(double), __CPROVER_isinfd(double), __CPROVER_isfinited(double);
_Bool __CPROVER_isnanf(float), __CPROVER_isinff(float), __CPROVER_isfinitef(float);
double __CPROVER_fabs(double);
float __CPROVER_fabsf(float);

/* CBMC's built-in functions, so that its harnesses run as they are. `preprocess/cprover.h` declares them. */

_Bool __CPROVER_r_ok(const void *pointer, size_t size) {
    if (!pointer || !__kiki_live(pointer)) return 0;
    if (!__kiki_sized(pointer)) return __kiki_guess("the size of memory that the program did not create", (_Bool)0);
    size_t offset = __kiki_offset(pointer), room = __kiki_object_size(pointer);
    return offset <= room && size <= room - offset;
}

_Bool __CPROVER_w_ok(const void *pointer, size_t size) { return __CPROVER_r_ok(pointer, size) && __kiki_writable(pointer); }
_Bool __CPROVER_rw_ok(const void *pointer, size_t size) { return __CPROVER_w_ok(pointer, size); }
_Bool __CPROVER_same_object(const void *left, const void *right) { return __kiki_same_object(left, right); }
ssize_t __CPROVER_POINTER_OFFSET(const void *pointer) { return __kiki_offset(pointer); }

size_t __CPROVER_OBJECT_SIZE(const void *pointer) {
    if (__kiki_sized(pointer)) return __kiki_object_size(pointer);
    return __kiki_guess("the size of memory that the program did not create", (size_t)0);
}

void __CPROVER_havoc_slice(void *pointer, size_t size) { __kiki_input_bytes("__CPROVER_havoc", pointer, size); }

void __CPROVER_havoc_object(void *pointer) {
    __CPROVER_havoc_slice((char *)pointer - __kiki_offset(pointer), __CPROVER_OBJECT_SIZE(pointer));
}

void *__CPROVER_allocate(size_t size, _Bool is_zeroed) {
    void *block = __kiki_allocate(size);
    if (is_zeroed) __kiki_fill(block, 0, size);
    return block;
}

_Bool __CPROVER_isnand(double x) { return isnan(x); }
_Bool __CPROVER_isnanf(float x) { return isnanf(x); }
_Bool __CPROVER_isinfd(double x) { return isinf(x); }
_Bool __CPROVER_isinff(float x) { return isinff(x); }
_Bool __CPROVER_isfinited(double x) { return finite(x); }
_Bool __CPROVER_isfinitef(float x) { return finitef(x); }
double __CPROVER_fabs(double x) { return fabs(x); }
float __CPROVER_fabsf(float x) { return fabsf(x); }

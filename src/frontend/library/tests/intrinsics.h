/* kiki's intrinsics for a plain compiler. A guess is drawn, and is often zero. */
long long drawn_guess(void);
#define __kiki_guess(name, zero) ((__typeof__(zero))__builtin_choose_expr(__builtin_classify_type(zero) == 5, 0, drawn_guess()))
#define __kiki_input __kiki_guess
#define __kiki_guess_bytes(name, to, size) __builtin_memset(to, '?', size)
#define __kiki_input_bytes __kiki_guess_bytes
#define __kiki_assume(condition) ((condition) ? (void)0 : __builtin_trap())
#define __kiki_stop() __builtin_trap()
#define __kiki_unsupported(...) __builtin_trap()
#define __kiki_allocation_fails(size) 0
#define __kiki_allocate __builtin_malloc
#define __kiki_free __builtin_free
#define __kiki_copy __builtin_memmove
#define __kiki_fill __builtin_memset
#define __kiki_sqrt __builtin_sqrt
#define __kiki_round(x, mode) \
    (mode == 0 ? __builtin_rint(x) : mode == 1 ? __builtin_round(x) : mode == 2 ? __builtin_floor(x) \
     : mode == 3 ? __builtin_ceil(x) : __builtin_trunc(x))

/* Only models that are not compared ask these. */
#define __kiki_object_size(pointer) (__builtin_trap(), 0)
#define __kiki_offset __kiki_object_size
#define __kiki_sized __kiki_object_size
#define __kiki_live __kiki_object_size
#define __kiki_writable __kiki_object_size
#define __kiki_freeable __kiki_object_size

char *__kiki_environment[1];
char __kiki_written[1];
void printf_with_an_unusual_format(__builtin_va_list arguments) { __builtin_trap(); }

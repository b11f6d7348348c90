/* Inputs and assumptions for kiki harnesses.
 *
 *     #include <kiki.h>
 *
 *     void clamp_harness(void) {
 *         int32_t low = kiki_i32(), high = kiki_i32();
 *         kiki_assume(low <= high);
 *         kiki_assert(clamp(kiki_i32(), low, high) <= high);
 *     }
 *
 * kiki has this header on its include path, and there an input is any value of its type. Under a plain C99 or C++
 * compiler an input is the next bytes of standard input, or zero once that ends, and a false assumption ends the
 * program with status 0. So a harness also builds as a test or as a fuzzing target.
 */
#ifndef KIKI_H
#define KIKI_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __KIKI__

/* Only runs in which the condition holds go on from here. */
#define kiki_assume(...) __kiki_assume((__VA_ARGS__))

/* Like `assert`, but never compiled out. */
#define kiki_assert(...) __kiki_assert((__VA_ARGS__), #__VA_ARGS__)

/* Gives `size` bytes any content. */
#define kiki_bytes(to, size) ((void)__kiki_input_bytes("kiki_bytes", (to), (size)))

#define KIKI_INPUT(type, name) ((type)__kiki_nondet(name, (type)0))

#else

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static inline void kiki_fail_(const char *file, int line, const char *text) {
    fprintf(stderr, "%s:%d: assertion `%s` failed\n", file, line, text);
    abort();
}

static inline void kiki_bytes(void *to, size_t size) {
    size_t count = fread(to, 1, size, stdin);
    memset((char *)to + count, 0, size - count);
}

#define kiki_assume(...) ((__VA_ARGS__) ? (void)0 : exit(0))
#define kiki_assert(...) ((__VA_ARGS__) ? (void)0 : kiki_fail_(__FILE__, __LINE__, #__VA_ARGS__))

#define KIKI_READER(type) \
    static inline type kiki_read_##type(void) { type value; kiki_bytes(&value, sizeof value); return value; }
KIKI_READER(char) KIKI_READER(int) KIKI_READER(unsigned) KIKI_READER(size_t) KIKI_READER(float) KIKI_READER(double)
KIKI_READER(int8_t) KIKI_READER(int16_t) KIKI_READER(int32_t) KIKI_READER(int64_t)
KIKI_READER(uint8_t) KIKI_READER(uint16_t) KIKI_READER(uint32_t) KIKI_READER(uint64_t)
#undef KIKI_READER

static inline bool kiki_read_bool(void) { return kiki_read_uint8_t() & 1; }

#define KIKI_INPUT(type, name) kiki_read_##type()

#endif

#define kiki_bool() KIKI_INPUT(bool, "kiki_bool")
#define kiki_char() KIKI_INPUT(char, "kiki_char")
#define kiki_int() KIKI_INPUT(int, "kiki_int")
#define kiki_unsigned() KIKI_INPUT(unsigned, "kiki_unsigned")
#define kiki_size() KIKI_INPUT(size_t, "kiki_size")
#define kiki_i8() KIKI_INPUT(int8_t, "kiki_i8")
#define kiki_i16() KIKI_INPUT(int16_t, "kiki_i16")
#define kiki_i32() KIKI_INPUT(int32_t, "kiki_i32")
#define kiki_i64() KIKI_INPUT(int64_t, "kiki_i64")
#define kiki_u8() KIKI_INPUT(uint8_t, "kiki_u8")
#define kiki_u16() KIKI_INPUT(uint16_t, "kiki_u16")
#define kiki_u32() KIKI_INPUT(uint32_t, "kiki_u32")
#define kiki_u64() KIKI_INPUT(uint64_t, "kiki_u64")
#define kiki_float() KIKI_INPUT(float, "kiki_float")
#define kiki_double() KIKI_INPUT(double, "kiki_double")

#endif

/* kiki's <assert.h>: the system's, but `assert` is checked under NDEBUG too, and keeps its text.
   Like the system's, it may be included again and again. */
#if defined __has_include_next
#if __has_include_next(<assert.h>)
#include_next <assert.h>
#endif
#endif

#undef assert
#define assert(...) __kiki_assert((__VA_ARGS__), #__VA_ARGS__)

/* Sorting and searching. Which elements are compared, and the order among equal ones, are guesses. */

typedef int (*comparison)(const void *, const void *);

static char *any_element(const void *base, size_t count, size_t size) {
    return (char *)base + size * at_most(__kiki_guess("which element the C library looks at", (size_t)0), count - 1);
}

void qsort(void *base, size_t count, size_t size, comparison compare) {
    if (count < 2) return;
    while (__kiki_guess("how often `qsort` compares", 0))
        compare(any_element(base, count, size), any_element(base, count, size));

    void *spare = __kiki_allocate(size);
    for (size_t sorted = 1; sorted < count; sorted++) {
        for (size_t i = sorted; i > 0; i--) {
            char *right = (char *)base + i * size, *left = right - size;
            int sign = compare(left, right);
            if (sign < 0 || (sign == 0 && __kiki_guess("how `qsort` orders equal elements", 0))) break;
            __kiki_copy(spare, left, size);
            __kiki_copy(left, right, size);
            __kiki_copy(right, spare, size);
        }
    }
    __kiki_free(spare);
}

void *bsearch(const void *key, const void *base, size_t count, size_t size, comparison compare) {
    for (size_t low = 0, high = count; low < high;) {
        size_t middle = low + (high - low) / 2;
        char *element = (char *)base + middle * size;
        int sign = compare(key, element);
        if (sign == 0) {
            char *other = any_element(base, count, size);
            return compare(key, other) == 0 ? other : element;
        }
        if (sign < 0) high = middle;
        else low = middle + 1;
    }
    return 0;
}

/* Allocation, and the functions on blocks of bytes. The front end inlines direct calls of the commonest. */

void *__kiki_out_of_memory(void) {
    errno = ENOMEM;
    return 0;
}

static void *allocate(size_t size) { return __kiki_allocation_fails(size) ? __kiki_out_of_memory() : __kiki_allocate(size); }

static int product_overflows(size_t count, size_t size) { return size && count > (size_t)-1 / size; }

void *malloc(size_t size) { return allocate(size); }
void free(void *block) { __kiki_free(block); }

void *calloc(size_t count, size_t size) {
    void *block = product_overflows(count, size) ? __kiki_out_of_memory() : allocate(count * size);
    if (block) __kiki_fill(block, 0, count * size);
    return block;
}

/* The block always moves: a program may not use the old pointer, even to compare it. */
void *realloc(void *old, size_t size) {
    if (old && !size && __kiki_guess("whether `realloc` to size 0 returns null", 0)) {
        __kiki_free(old);
        return 0;
    }
    void *block = allocate(size);
    if (block && old) {
        __kiki_copy(block, old, at_most(__kiki_object_size(old), size));
        __kiki_free(old);
    }
    return block;
}

void *reallocarray(void *old, size_t count, size_t size) {
    return product_overflows(count, size) ? __kiki_out_of_memory() : realloc(old, count * size);
}

static int is_power_of_two(size_t value) { return value && !(value & (value - 1)); }

void *aligned_alloc(size_t alignment, size_t size) {
    if (!is_power_of_two(alignment) && __kiki_guess("whether an alignment that is no power of two is refused", 0)) {
        errno = EINVAL;
        return 0;
    }
    void *block = allocate(size);
    if (alignment > 8 && is_power_of_two(alignment)) __kiki_assume(((size_t)block & (alignment - 1)) == 0);
    return block;
}

void *memalign(size_t alignment, size_t size) { return aligned_alloc(alignment, size); }

int posix_memalign(void **result, size_t alignment, size_t size) {
    if (!is_power_of_two(alignment) || alignment < sizeof(void *)) return EINVAL;
    void *block = aligned_alloc(alignment, size);
    if (!block) return ENOMEM;
    *result = block;
    return 0;
}

void *memmove(void *to, const void *from, size_t size) {
    __kiki_copy(to, from, size);
    return to;
}

void *memset(void *to, int byte, size_t size) {
    __kiki_fill(to, byte, size);
    return to;
}

void *memcpy(void *to, const void *from, size_t size) { return memmove(to, from, size); }
void *mempcpy(void *to, const void *from, size_t size) { return (char *)memmove(to, from, size) + size; }
void bcopy(const void *from, void *to, size_t size) { __kiki_copy(to, from, size); }
void bzero(void *to, size_t size) { __kiki_fill(to, 0, size); }
void explicit_bzero(void *to, size_t size) { __kiki_fill(to, 0, size); }

int memcmp(const void *left, const void *right, size_t size) {
    const unsigned char *a = left, *b = right;
    for (size_t i = 0; i < size; i++)
        if (a[i] != b[i]) return order(a[i], b[i]);
    return 0;
}

int bcmp(const void *left, const void *right, size_t size) { return truth(memcmp(left, right, size)); }

void *memchr(const void *block, int byte, size_t size) {
    unsigned char *bytes = (unsigned char *)block;
    for (size_t i = 0; i < size; i++)
        if (bytes[i] == (unsigned char)byte) return bytes + i;
    return 0;
}

void *memrchr(const void *block, int byte, size_t size) {
    unsigned char *bytes = (unsigned char *)block;
    for (size_t i = size; i > 0; i--)
        if (bytes[i - 1] == (unsigned char)byte) return bytes + (i - 1);
    return 0;
}

void *memccpy(void *to, const void *from, int byte, size_t size) {
    const char *found = memchr(from, byte, size);
    void *end = mempcpy(to, from, found ? (size_t)(found - (const char *)from) + 1 : size);
    return found ? end : 0;
}

void *memmem(const void *block, size_t size, const void *part, size_t part_size) {
    if (part_size > size) return 0;
    for (size_t i = 0; i <= size - part_size; i++)
        if (!memcmp((const char *)block + i, part, part_size)) return (char *)block + i;
    return 0;
}

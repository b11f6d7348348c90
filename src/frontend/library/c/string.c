/* The string functions of <string.h> and <strings.h>. Loops only read and count; one copy then does the writing. */

size_t strlen(const char *text) {
    size_t length = 0;
    while (text[length]) length++;
    return length;
}

size_t strnlen(const char *text, size_t limit) {
    size_t length = 0;
    while (length < limit && text[length]) length++;
    return length;
}

/* Returns the end of the copy. */
static char *copy_and_terminate(char *to, const char *from, size_t length) {
    __kiki_copy(to, from, length);
    to[length] = 0;
    return to + length;
}

char *stpcpy(char *to, const char *from) { return copy_and_terminate(to, from, strlen(from)); }

char *strcpy(char *to, const char *from) {
    stpcpy(to, from);
    return to;
}

char *stpncpy(char *to, const char *from, size_t size) {
    size_t length = strnlen(from, size);
    __kiki_copy(to, from, length);
    __kiki_fill(to + length, 0, size - length);
    return to + length;
}

char *strncpy(char *to, const char *from, size_t size) {
    stpncpy(to, from, size);
    return to;
}

char *strcat(char *to, const char *from) {
    stpcpy(to + strlen(to), from);
    return to;
}

char *strncat(char *to, const char *from, size_t limit) {
    copy_and_terminate(to + strlen(to), from, strnlen(from, limit));
    return to;
}

size_t strlcpy(char *to, const char *from, size_t size) {
    size_t length = strlen(from);
    if (size) copy_and_terminate(to, from, at_most(length, size - 1));
    return length;
}

size_t strlcat(char *to, const char *from, size_t size) {
    size_t length = strnlen(to, size);
    return length + strlcpy(to + length, from, size - length);
}

static char *duplicate(const char *text, size_t length) {
    char *copy = allocate(length + 1);
    if (copy) copy_and_terminate(copy, text, length);
    return copy;
}

char *strdup(const char *text) { return duplicate(text, strlen(text)); }
char *strndup(const char *text, size_t limit) { return duplicate(text, strnlen(text, limit)); }

int strcmp(const char *left, const char *right) {
    size_t i = 0;
    while (left[i] && left[i] == right[i]) i++;
    return order((unsigned char)left[i], (unsigned char)right[i]);
}

int strncmp(const char *left, const char *right, size_t limit) {
    for (size_t i = 0; i < limit; i++)
        if (!left[i] || left[i] != right[i]) return order((unsigned char)left[i], (unsigned char)right[i]);
    return 0;
}

int strncasecmp(const char *left, const char *right, size_t limit) {
    for (size_t i = 0; i < limit; i++) {
        int a = folded((unsigned char)left[i]), b = folded((unsigned char)right[i]);
        if (!a || a != b) return order(a, b);
    }
    return 0;
}

int strcasecmp(const char *left, const char *right) { return strncasecmp(left, right, (size_t)-1); }

int strcoll(const char *left, const char *right) {
    return strcmp(left, right) ? __kiki_guess("how the locale orders two strings", 0) : 0;
}

char *strchrnul(const char *text, int wanted) {
    size_t i = 0;
    while (text[i] && text[i] != (char)wanted) i++;
    return (char *)text + i;
}

char *strchr(const char *text, int wanted) {
    char *found = strchrnul(text, wanted);
    return *found == (char)wanted ? found : 0;
}

char *strrchr(const char *text, int wanted) { return memrchr(text, wanted, strlen(text) + 1); }
char *index(const char *text, int wanted) { return strchr(text, wanted); }
char *rindex(const char *text, int wanted) { return strrchr(text, wanted); }

size_t strspn(const char *text, const char *accepted) {
    size_t length = 0;
    while (*strchrnul(accepted, text[length])) length++;
    return length;
}

size_t strcspn(const char *text, const char *rejected) {
    size_t length = 0;
    while (!strchr(rejected, text[length])) length++;
    return length;
}

char *strpbrk(const char *text, const char *wanted) {
    text += strcspn(text, wanted);
    return *text ? (char *)text : 0;
}

char *strstr(const char *text, const char *part) {
    for (size_t start = 0;; start++) {
        size_t i = 0;
        while (part[i] && part[i] == text[start + i]) i++;
        if (!part[i]) return (char *)text + start;
        if (!text[start + i]) return 0;
    }
}

char *strsep(char **rest, const char *separators) {
    char *token = *rest;
    if (!token) return 0;
    char *end = strpbrk(token, separators);
    if (end) *end++ = 0;
    *rest = end;
    return token;
}

char *strtok_r(char *text, const char *separators, char **rest) {
    if (!text) text = *rest;
    text += strspn(text, separators);
    char *end = text + strcspn(text, separators);
    if (*end) *end++ = 0;
    *rest = end;
    return end == text ? 0 : text;
}

char *__kiki_strtok_rest;

char *strtok(char *text, const char *separators) { return strtok_r(text, separators, &__kiki_strtok_rest); }

char *strerror(int code) {
    guess_errno();
    return library_text();
}

int ffsll(long long value) {
    unsigned long long lowest = value & -(unsigned long long)value;
    return !!lowest + 32 * !!(lowest & 0xffffffff00000000) + 16 * !!(lowest & 0xffff0000ffff0000)
        + 8 * !!(lowest & 0xff00ff00ff00ff00) + 4 * !!(lowest & 0xf0f0f0f0f0f0f0f0)
        + 2 * !!(lowest & 0xcccccccccccccccc) + !!(lowest & 0xaaaaaaaaaaaaaaaa);
}

int ffsl(long value) { return ffsll(value); }
int ffs(int value) { return ffsll(value); }

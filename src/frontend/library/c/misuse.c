/* What `--check bounds,pointer` asks before a call of `f`: `__kiki_misuse_of_f`, with the same arguments.
 *
 * None of these makes an invalid access itself, or writes the program's memory. */

/* As `library::Misuse` numbers them. */
enum { FINE, INVALID_POINTER, OUT_OF_BOUNDS };

static const size_t UNLIMITED = -1;

/* How many bytes lie from here to the end of the object. */
static size_t room(const void *at) {
    if (!__kiki_sized(at)) return UNLIMITED;
    size_t size = __kiki_object_size(at), offset = __kiki_offset(at);
    return offset <= size ? size - offset : 0;
}

static int reading(const void *from, size_t size) {
    return !size ? FINE : !__kiki_live(from) ? INVALID_POINTER : size > room(from) ? OUT_OF_BOUNDS : FINE;
}

static int writing(void *to, size_t size) { return size && !__kiki_writable(to) ? INVALID_POINTER : reading(to, size); }

static int copying(void *to, const void *from, size_t size) { return reading(from, size) ?: writing(to, size); }

/* Up to a terminator, or `limit` bytes. */
static int reading_text(const char *text, size_t limit) {
    size_t size = room(text);
    int misuse = reading(text, limit > 0);
    return misuse || limit <= size || !text[size - 1] || strnlen(text, size) < size ? misuse : OUT_OF_BOUNDS;
}

static int reading_string(const char *text) { return reading_text(text, UNLIMITED); }
static int reading_strings(const char *left, const char *right) { return reading_string(left) ?: reading_string(right); }

/* At most `limit` characters, and then a terminator. */
static int copying_text(char *to, const char *from, size_t limit) {
    size_t size = room(to);
    return reading_text(from, limit) ?: writing(to, size == UNLIMITED ? 1 : strnlen(from, at_most(limit, size)) + 1);
}

static int appending_text(char *to, const char *from, size_t limit) {
    return reading_string(to) ?: copying_text(__kiki_sized(to) ? to + strlen(to) : to, from, limit);
}

static int receiving(void *to, size_t size) {
    int misuse = writing(to, size);
    return misuse && __kiki_guess("whether the input is as long as the call allows", 0) ? misuse : FINE;
}

static int formatting(char *to, size_t size, const char *format) {
    if (size <= room(to)) return writing(to, size > 0);
    int length = formatted_length(format);
    return writing(to, length < 0 ? 1 : at_most((size_t)length + 1, size));
}

/* A field with no width may take all of `text`, or of a stream if that is null. */
static int scanning(const char *text, const char *format, va_list arguments) {
    for (size_t i = 0; format[i];) {
        if (format[i++] != '%') continue;
        int is_skipped = format[i] == '*';
        i += is_skipped;
        size_t width = field_width(format, &i);
        int is_long = format[i] == 'l';
        size_t size = integer_size(format, &i);
        char c = format[i];
        /* The rest is for the model of `scanf` to refuse. */
        if (!c || c == '$' || c == 'm') return FINE;
        i = c == '[' ? after_set(format, i + 1) : i + 1;
        if (is_skipped || c == '%') continue;
        if (c == 's' || c == '[') size = at_most(width ?: UNLIMITED, text ? strlen(text) : UNLIMITED - 1) + 1;
        else if (c == 'c') size = width ?: 1;
        else if (is_float_conversion(c) && is_long) size = sizeof(double);
        int misuse = receiving(__builtin_va_arg(arguments, void *), size);
        if (misuse) return misuse;
    }
    return FINE;
}

int __kiki_misuse_of_realloc(void *old) { return __kiki_freeable(old) ? FINE : INVALID_POINTER; }
int __kiki_misuse_of_reallocarray(void *old) { return __kiki_misuse_of_realloc(old); }
int __kiki_misuse_of_mempcpy(void *to, const void *from, size_t size) { return copying(to, from, size); }
int __kiki_misuse_of_bcopy(const void *from, void *to, size_t size) { return copying(to, from, size); }
int __kiki_misuse_of_bzero(void *to, size_t size) { return writing(to, size); }
int __kiki_misuse_of_explicit_bzero(void *to, size_t size) { return writing(to, size); }
int __kiki_misuse_of_memcmp(const void *a, const void *b, size_t size) { return reading(a, size) ?: reading(b, size); }
int __kiki_misuse_of_qsort(void *base, size_t count, size_t size) { return writing(base, count > 1 ? count * size : 0); }

int __kiki_misuse_of_memchr(const void *block, int byte, size_t size) {
    int misuse = reading(block, size);
    return misuse == OUT_OF_BOUNDS && memchr(block, byte, room(block)) ? FINE : misuse;
}

int __kiki_misuse_of_strlen(const char *text) { return reading_string(text); }
int __kiki_misuse_of_strdup(const char *text) { return reading_string(text); }
int __kiki_misuse_of_strrchr(const char *text) { return reading_string(text); }
int __kiki_misuse_of_puts(const char *text) { return reading_string(text); }
int __kiki_misuse_of_fputs(const char *text) { return reading_string(text); }
int __kiki_misuse_of_strnlen(const char *text, size_t limit) { return reading_text(text, limit); }
int __kiki_misuse_of_strndup(const char *text, size_t limit) { return reading_text(text, limit); }
int __kiki_misuse_of_strcasecmp(const char *left, const char *right) { return reading_strings(left, right); }
int __kiki_misuse_of_strstr(const char *text, const char *part) { return reading_strings(text, part); }

/* These need no terminator if they stop in time. */

int __kiki_misuse_of_strchr(const char *text, int wanted) {
    int misuse = reading_string(text);
    return misuse == OUT_OF_BOUNDS && memchr(text, wanted, room(text)) ? FINE : misuse;
}

static int spanning(const char *text, const char *set, int stops_at_members) {
    int misuse = reading_string(set);
    if (misuse || (misuse = reading_string(text)) != OUT_OF_BOUNDS) return misuse;
    for (size_t i = 0; i < room(text); i++)
        if (!strchr(set, text[i]) != stops_at_members) return FINE;
    return misuse;
}

int __kiki_misuse_of_strspn(const char *text, const char *set) { return spanning(text, set, 0); }
int __kiki_misuse_of_strcspn(const char *text, const char *set) { return spanning(text, set, 1); }
int __kiki_misuse_of_strpbrk(const char *text, const char *set) { return spanning(text, set, 1); }

int __kiki_misuse_of_strncmp(const char *left, const char *right, size_t limit) {
    int misuse = reading(left, limit > 0) ?: reading(right, limit > 0);
    if (misuse || !(reading_text(left, limit) || reading_text(right, limit))) return misuse;
    size_t size = at_most(room(left), room(right));
    return strnlen(left, size) == size && !strncmp(left, right, size) ? OUT_OF_BOUNDS : FINE;
}

int __kiki_misuse_of_strcmp(const char *left, const char *right) { return __kiki_misuse_of_strncmp(left, right, UNLIMITED); }

int __kiki_misuse_of_strcpy(char *to, const char *from) { return copying_text(to, from, UNLIMITED); }
int __kiki_misuse_of_stpcpy(char *to, const char *from) { return copying_text(to, from, UNLIMITED); }
int __kiki_misuse_of_strcat(char *to, const char *from) { return appending_text(to, from, UNLIMITED); }
int __kiki_misuse_of_strncat(char *to, const char *from, size_t limit) { return appending_text(to, from, limit); }
int __kiki_misuse_of_strncpy(char *to, const char *from, size_t size) { return reading_text(from, size) ?: writing(to, size); }
int __kiki_misuse_of_stpncpy(char *to, const char *from, size_t size) { return __kiki_misuse_of_strncpy(to, from, size); }

int __kiki_misuse_of_strlcpy(char *to, const char *from, size_t size) {
    return reading_string(from) ?: size ? copying_text(to, from, size - 1) : FINE;
}

int __kiki_misuse_of_strlcat(char *to, const char *from, size_t size) {
    int misuse = reading_text(to, size);
    size_t length = misuse ? 0 : strnlen(to, size);
    return misuse ?: __kiki_misuse_of_strlcpy(to + length, from, size - length);
}

int __kiki_misuse_of_fgets(char *line, int size) { return receiving(line, size > 0 ? size : 0); }
int __kiki_misuse_of_fread(void *to, size_t size, size_t count) { return receiving(to, size * count); }
int __kiki_misuse_of_read(int descriptor, void *to, size_t size) { return receiving(to, size); }
int __kiki_misuse_of_fwrite(const void *from, size_t size, size_t count) { return reading(from, size * count); }
int __kiki_misuse_of_write(int descriptor, const void *from, size_t size) { return reading(from, size); }
int __kiki_misuse_of_sprintf(char *to, const char *format) { return formatting(to, UNLIMITED, format); }
int __kiki_misuse_of_vsprintf(char *to, const char *format) { return formatting(to, UNLIMITED, format); }
int __kiki_misuse_of_snprintf(char *to, size_t size, const char *format) { return formatting(to, size, format); }
int __kiki_misuse_of_vsnprintf(char *to, size_t size, const char *format) { return formatting(to, size, format); }

int __kiki_misuse_of_scanf(const char *format, ...) {
    va_list arguments;
    __builtin_va_start(arguments, format);
    return scanning(0, format, arguments);
}

int __kiki_misuse_of_fscanf(FILE *stream, const char *format, ...) {
    va_list arguments;
    __builtin_va_start(arguments, format);
    return scanning(0, format, arguments);
}

int __kiki_misuse_of_sscanf(const char *text, const char *format, ...) {
    va_list arguments;
    __builtin_va_start(arguments, format);
    return reading_string(text) ?: scanning(text, format, arguments);
}

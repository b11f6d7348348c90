/* Output. It changes nothing of the program's but the buffer of `sprintf` and the target of `%n`.
 * Whether it succeeds is a guess. */

static int guessed_count(void) {
    guess_errno();
    return clamp(__kiki_guess("what an output function returns", 0), -1, INT_MAX);
}

int fputc(int c, FILE *stream) { return guessed_status() ? EOF : (unsigned char)c; }
int putc(int c, FILE *stream) { return fputc(c, stream); }
int putchar(int c) { return fputc(c, 0); }
int fputs(const char *text, FILE *stream) { return guessed_count(); }
int puts(const char *text) { return guessed_count(); }
int fflush(FILE *stream) { return guessed_status(); }
void perror(const char *text) { guess_errno(); }

/* Nothing defines it, so it takes any number of bytes. */
extern char __kiki_written[];

/* What goes to a file or a pipe may be read back, so the pointers in it escape. A volatile read lets them. */
static void publish(const void *from, size_t size) {
    if (!from || size < sizeof(void *)) return;
    __kiki_copy(__kiki_written, from, size);
    (void)*(volatile char *)__kiki_written;
}

size_t fwrite(const void *from, size_t size, size_t count, FILE *stream) {
    if (stream != stdout && stream != stderr) publish(from, size * count);
    guess_errno();
    return size ? at_most(__kiki_guess("how much `fwrite` writes", (size_t)0), count) : 0;
}

ssize_t write(int descriptor, const void *from, size_t size) {
    if (descriptor > 2) {
        __kiki_reads_are_tied = 1;
        publish(from, size);
    }
    size_t count = at_most(__kiki_guess("how much `write` writes", (size_t)0), at_most(size, -1ul / 2));
    return guessed_status() ? -1 : (ssize_t)count;
}

/* Moves past a length modifier, and returns the size of the integer that it names. */
static size_t integer_size(const char *format, size_t *at) {
    char first = format[*at];
    if (first == 'h' || first == 'l') {
        int is_doubled = format[++*at] == first;
        *at += is_doubled;
        return first == 'h' ? (is_doubled ? 1 : 2) : (is_doubled ? 8 : sizeof(long));
    }
    if (first != 'j' && first != 'q' && first != 'L' && first != 'z' && first != 't') return sizeof(int);
    ++*at;
    return first == 'z' || first == 't' ? sizeof(long) : 8;
}

static int is_integer_conversion(char c) { return c == 'd' || c == 'i' || c == 'u' || c == 'o' || c == 'x' || c == 'X'; }
static int is_float_conversion(char c) { return folded(c) == 'a' || is_between(folded(c), 'e', 'g'); }

/* A flag, or part of a width, a precision or a position. */
static int is_option(char c) { return is_digit(c) || c == ' ' || c == '#' || c == '$' || c == '\'' || is_between(c, '*', '.'); }

static int is_length(char c) { return c == 'h' || c == 'l' || c == 'j' || c == 'q' || c == 'L' || c == 'z' || c == 't'; }

/* Most formats have no `%n`, and then no argument is looked at. */
static int has_count_conversion(const char *format) {
    int is_open = 0;
    for (size_t i = 0; format[i]; i++) {
        char c = format[i];
        if (is_open && c == 'n') return 1;
        is_open = is_open ? is_option(c) || is_length(c) : c == '%';
    }
    return 0;
}

/* Has no body, so it may write through any of the arguments. */
void printf_with_an_unusual_format(va_list arguments);

static void store_counts(const char *format, va_list arguments) {
    for (size_t i = 0; format[i];) {
        if (format[i++] != '%') continue;
        for (; is_option(format[i]); i++) {
            if (format[i] == '$') return printf_with_an_unusual_format(arguments);
            if (format[i] == '*') (void)__builtin_va_arg(arguments, int);
        }
        int is_long_double = format[i] == 'L';
        size_t size = integer_size(format, &i);
        char c = format[i];
        if (c) i++;
        if (c == 'n') __kiki_guess_bytes("the count that `%n` stores", __builtin_va_arg(arguments, void *), size);
        else if (c == 's' || c == 'p') (void)__builtin_va_arg(arguments, void *);
        else if (is_integer_conversion(c) && size == 8) (void)__builtin_va_arg(arguments, long long);
        else if (is_integer_conversion(c) || c == 'c') (void)__builtin_va_arg(arguments, int);
        else if (is_float_conversion(c) && !is_long_double) (void)__builtin_va_arg(arguments, double);
        else if (c != '%') return printf_with_an_unusual_format(arguments);
    }
}

int vprintf(const char *format, va_list arguments) {
    if (has_count_conversion(format)) store_counts(format, arguments);
    return guessed_count();
}

int vfprintf(FILE *stream, const char *format, va_list arguments) { return vprintf(format, arguments); }

/* How many characters an integer takes at most, with a sign or a prefix. */
static unsigned long long widest_integer(char conversion, size_t size, int has_options) {
    if (folded(conversion) == 'x') return 2 * size + 2 * has_options;
    if (conversion == 'o') return 3 * size + has_options;
    return (size == 1 ? 3 : size / 2 * 5) + (conversion != 'u');
}

/* Between bounds that follow from the format alone; -1 for an error. */
static int formatted_length(const char *format) {
    unsigned long long least = 0, most = 0;
    for (size_t i = 0; format[i];) {
        unsigned long long narrowest = 1, widest = 1, width = 0;
        if (format[i++] == '%') {
            int has_options = 0, is_unusual = 0;
            for (; format[i] == '0' || format[i] == '-' || format[i] == '#'; i++) has_options |= format[i] == '#';
            for (; is_digit(format[i]) && width < INT_MAX; i++) width = width * 10 + (format[i] - '0');
            for (; is_option(format[i]); i++) is_unusual = 1;
            int is_wide = format[i] == 'l';
            size_t size = integer_size(format, &i);
            char c = format[i];
            if (c) i++;
            if (is_integer_conversion(c) && !is_unusual) widest = widest_integer(c, size, has_options);
            else if (is_unusual || (c != '%' && (c != 'c' || is_wide))) narrowest = width = 0, widest = 1ull << 32;
        }
        least += width > narrowest ? width : narrowest;
        most += width > widest ? width : widest;
    }
    if (least == most && most <= INT_MAX) return most;
    int length = __kiki_guess("the length of formatted text", 0);
    if (most <= INT_MAX) return clamp(length, least, most);
    guess_errno();
    return length < 0 || least > INT_MAX ? -1 : clamp(length, least, INT_MAX);
}

int vsnprintf(char *buffer, size_t size, const char *format, va_list arguments) {
    if (has_count_conversion(format)) store_counts(format, arguments);
    int length = formatted_length(format);
    if (size) {
        size_t wanted = length < 0 ? __kiki_guess("the length of formatted text", (size_t)0) : (size_t)length;
        size_t written = at_most(wanted, size - 1);
        __kiki_guess_bytes("formatted text", buffer, written);
        buffer[written] = 0;
    }
    return length;
}

int vsprintf(char *buffer, const char *format, va_list arguments) {
    return vsnprintf(buffer, (size_t)-1, format, arguments);
}

int printf(const char *format, ...) {
    va_list arguments;
    __builtin_va_start(arguments, format);
    int result = vprintf(format, arguments);
    __builtin_va_end(arguments);
    return result;
}

int fprintf(FILE *stream, const char *format, ...) {
    va_list arguments;
    __builtin_va_start(arguments, format);
    int result = vprintf(format, arguments);
    __builtin_va_end(arguments);
    return result;
}

int snprintf(char *buffer, size_t size, const char *format, ...) {
    va_list arguments;
    __builtin_va_start(arguments, format);
    int result = vsnprintf(buffer, size, format, arguments);
    __builtin_va_end(arguments);
    return result;
}

int sprintf(char *buffer, const char *format, ...) {
    va_list arguments;
    __builtin_va_start(arguments, format);
    int result = vsprintf(buffer, format, arguments);
    __builtin_va_end(arguments);
    return result;
}

/* The `scanf` family. A field is an input only where some text gives each of its values; otherwise it is a guess.
 * All that `sscanf` finds follows from its string, and so is a guess. */

static int scan_choice(int is_input) {
    return is_input ? __kiki_input("scanf goes on", (_Bool)0) : __kiki_guess("how far a `scanf` gets", (_Bool)0);
}

static void scan_number(void *to, size_t size, int is_float, int is_input) {
    if (!is_input) __kiki_guess_bytes("a field that `scanf` reads", to, size);
    else if (is_float && size == sizeof(float)) *(float *)to = __kiki_input("scanf", 0.0f);
    else if (is_float) *(double *)to = __kiki_input("scanf", 0.0);
    else if (size == 1) *(char *)to = __kiki_input("scanf", (char)0);
    else if (size == 2) *(short *)to = __kiki_input("scanf", (short)0);
    else if (size == 4) *(int *)to = __kiki_input("scanf", 0);
    else *(long long *)to = __kiki_input("scanf", 0ll);
}

static char scan_character(int follows_space) {
    char c = __kiki_input("scanf", (char)0);
    if (follows_space) __kiki_assume(!is_space(c));
    return c;
}

/* The text may end before `width` is reached. */
static void scan_characters(char *to, size_t width, int next, int is_input) {
    if (width > 1) scan_number(to, at_most(__kiki_guess("how far a `scanf` gets", (size_t)0), width), 0, 0);
    else if (is_input) *to = character_after(next, (unsigned char)scan_character(next == NO_SPACE));
    else scan_number(to, 1, 0, 0);
}

static void scan_word(char *to, size_t width, int is_input) {
    size_t length = 0;
    if (is_input) {
        do to[length++] = scan_character(1);
        while (length != width && scan_choice(1));
    } else {
        length = 1 + at_most(__kiki_guess("the length of a word that `scanf` reads", (size_t)0), width - 1);
        __kiki_guess_bytes("a field that `scanf` reads", to, length);
    }
    to[length] = 0;
}

/* The index after the `]` of a set whose `[` is just before `at`. */
static size_t after_set(const char *format, size_t at) {
    if (format[at] == '^') at++;
    if (format[at] == ']') at++;
    while (format[at] && format[at] != ']') at++;
    return format[at] ? at + 1 : at;
}

/* Moves past it. Zero if there is none. */
static size_t field_width(const char *format, size_t *at) {
    size_t width = 0;
    for (; is_digit(format[*at]); ++*at) width = width * 10 + (format[*at] - '0');
    return width;
}

static int next_after(char conversion) {
    if (conversion == 'd' || conversion == 'u') return ENDS_DECIMAL;
    return conversion == 'c' ? NOT_SEEN : conversion == 's' ? ENDS_WORD : conversion == '[' ? SEEN : ENDS_NUMBER;
}

static int scan(const char *format, va_list arguments, int is_input) {
    int assigned = 0;
    /* Whether the text can fail to match by now, and not only end. */
    int may_mismatch = 0;
    int next = __kiki_next_character;
    guess_errno();
    for (size_t i = 0; format[i];) {
        char c = format[i++];
        if (c != '%' || format[i] == '%') {
            i += c == '%';
            may_mismatch |= !is_space(c);
            if (!is_space(c) && !scan_choice(is_input && can_come(next, c))) goto stopped;
            next = is_space(c) ? NO_SPACE : NOT_SEEN;
            continue;
        }
        int is_skipped = format[i] == '*';
        i += is_skipped;
        size_t width = field_width(format, &i);
        char modifier = format[i];
        size_t size = integer_size(format, &i);
        c = format[i];
        int is_text = c == 'c' || c == 's' || c == '[', is_float = is_float_conversion(c);
        if (is_text ? is_length(modifier) : is_float ? modifier == 'L' : c != 'n' && !is_integer_conversion(c)) {
            __kiki_unsupported("an unusual `scanf` conversion");
            return EOF;
        }
        i = c == '[' ? after_set(format, i + 1) : i + 1;
        may_mismatch |= c != 'c' && c != 's' && c != 'n';
        if (c != 'n' && !scan_choice(is_input)) goto stopped;

        void *to = is_skipped ? 0 : __builtin_va_arg(arguments, void *);
        if (is_skipped) {}
        else if (c == 'c') scan_characters(to, width, next, is_input);
        else if (is_text) scan_word(to, width, is_input && c == 's');
        else scan_number(to, is_float && modifier == 'l' ? 8 : size, is_float, is_input && !width && c != 'n');
        assigned += !is_skipped && c != 'n';
        if (c != 'n') next = next_after(c);
    }
    if (is_input) __kiki_next_character = next;
    return assigned;
stopped:
    if (is_input) __kiki_next_character = SEEN;
    return assigned || (may_mismatch && scan_choice(is_input)) ? assigned : EOF;
}

int vscanf(const char *format, va_list arguments) { return scan(format, arguments, !__kiki_reads_are_tied); }
int vfscanf(FILE *stream, const char *format, va_list arguments) { return vscanf(format, arguments); }
int vsscanf(const char *text, const char *format, va_list arguments) { return scan(format, arguments, 0); }

int scanf(const char *format, ...) {
    va_list arguments;
    __builtin_va_start(arguments, format);
    int result = vscanf(format, arguments);
    __builtin_va_end(arguments);
    return result;
}

int fscanf(FILE *stream, const char *format, ...) {
    va_list arguments;
    __builtin_va_start(arguments, format);
    int result = vscanf(format, arguments);
    __builtin_va_end(arguments);
    return result;
}

int sscanf(const char *text, const char *format, ...) {
    va_list arguments;
    __builtin_va_start(arguments, format);
    int result = vsscanf(text, format, arguments);
    __builtin_va_end(arguments);
    return result;
}

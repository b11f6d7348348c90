/* Streams and file descriptors: opening, moving and reading.
 *
 * What a program reads is an input, as long as it could be anything. Once the program has written a file, pushed a
 * character back or moved in a file, it may read what it already knows, so from then on what it reads is a guess.
 */

int __kiki_reads_are_tied;

/* `scanf` looks at one character more than it takes, and so tells something of the next that is read. */
enum { NOT_SEEN, NO_SPACE, ENDS_WORD, ENDS_DECIMAL, ENDS_NUMBER, SEEN };
int __kiki_next_character;

/* Whether some text goes on with `c`, whatever it has given so far. */
static int can_come(int next, int c) {
    return (next == NOT_SEEN) | ((next == NO_SPACE) & !is_space(c)) | ((next == ENDS_WORD) & (is_space(c) | (c == EOF)))
        | ((next == ENDS_DECIMAL) & !is_digit(c)) | ((next == ENDS_NUMBER) & !is_digit(c) & !is_letter(c));
}

static int character_after(int next, int c) {
    return can_come(next, c) ? c : clamp(__kiki_guess("the character at which `scanf` has stopped", 0), EOF, 255);
}

static int read_number(void) {
    return __kiki_reads_are_tied ? __kiki_guess("what is read again from a file", 0) : __kiki_input("input", 0);
}

static size_t read_count(size_t limit) {
    if (__kiki_reads_are_tied) return at_most(__kiki_guess("how much is read again from a file", (size_t)0), limit);
    size_t count = __kiki_input("bytes read", (size_t)0);
    __kiki_assume(count <= limit);
    return count;
}

/* Returns how many it read. */
static size_t read_bytes(void *to, size_t limit) {
    size_t count = read_count(limit);
    if (__kiki_reads_are_tied | __kiki_next_character) __kiki_guess_bytes("what is read again from a file", to, count);
    else __kiki_input_bytes("input", to, count);
    return count;
}

/* 0, or -1 and an error. */
static int guessed_status(void) {
    guess_errno();
    return __kiki_guess("whether an operation on a file fails", 0) ? -1 : 0;
}

/* Programs may not look inside a FILE. */
static char standard_input[1];
static char standard_output[1];
static char standard_error[1];

FILE *const stdin = standard_input;
FILE *const stdout = standard_output;
FILE *const stderr = standard_error;

static FILE *open_stream(void) {
    guess_errno();
    if (read_number()) return __kiki_allocate(1);
    fail_with_some_errno();
    return 0;
}

FILE *fopen(const char *path, const char *mode) {
    FILE *stream = open_stream();
    if (mode[0] != 'r' || (mode[1] && (mode[1] != 'b' || mode[2]))) __kiki_reads_are_tied = 1;
    return stream;
}

FILE *tmpfile(void) { return fopen("", "w+"); }
int fclose(FILE *stream) { return guessed_status(); }
int close(int descriptor) { return guessed_status(); }

int fgetc(FILE *stream) {
    guess_errno();
    if (__kiki_reads_are_tied) return clamp(read_number(), EOF, 255);
    int c = __kiki_input("getchar", 0);
    __kiki_assume((c >= EOF) & (c <= 255));
    int next = __kiki_next_character;
    if (next == NOT_SEEN) return c;
    __kiki_next_character = NOT_SEEN;
    return character_after(next, c);
}

int getc(FILE *stream) { return fgetc(stream); }
int getchar(void) { return fgetc(0); }

char *fgets(char *line, int size, FILE *stream) {
    int length = 0, c = 0;
    while (length + 1 < size && c != '\n' && (c = fgetc(stream)) != EOF) line[length++] = c;
    /* An error in mid-line loses the line. */
    if (size < 1 || (c == EOF && (!length || read_number()))) return 0;
    line[length] = 0;
    return line;
}

size_t fread(void *to, size_t size, size_t count, FILE *stream) {
    guess_errno();
    return size ? read_bytes(to, size * count) / size : 0;
}

ssize_t read(int descriptor, void *to, size_t size) {
    if (descriptor >= 0 && !read_number()) return read_bytes(to, at_most(size, -1ul / 2));
    fail_with_some_errno();
    return -1;
}

/* These depend on what was read before. */
int feof(FILE *stream) { return __kiki_guess("what `feof` returns", 0); }
int ferror(FILE *stream) { return __kiki_guess("what `ferror` returns", 0); }
void clearerr(FILE *stream) {}
int fileno(FILE *stream) { return guessed_status() ?: clamp(__kiki_guess("what `fileno` returns", 0), 0, INT_MAX); }
int isatty(int descriptor) { return guessed_status() + 1; }

long ftell(FILE *stream) {
    long position = __kiki_guess("the position in a file", 0l);
    guess_errno();
    return position < 0 ? -1 : position;
}

int fseek(FILE *stream, long offset, int from) {
    __kiki_reads_are_tied = 1;
    return guessed_status();
}

int fsetpos(FILE *stream, const void *position) { return fseek(stream, 0, 0); }
void rewind(FILE *stream) { fseek(stream, 0, 0); }
int ungetc(int c, FILE *stream) { return c == EOF || fseek(stream, -1, 1) ? EOF : (unsigned char)c; }

/* <ctype.h>, in the "C" locale. */

static int is_between(int c, int low, int high) { return (c >= low) & (c <= high); }
static int is_digit(int c) { return is_between(c, '0', '9'); }
static int is_upper(int c) { return is_between(c, 'A', 'Z'); }
static int is_lower(int c) { return is_between(c, 'a', 'z'); }
static int is_letter(int c) { return is_upper(c) | is_lower(c); }
static int is_visible(int c) { return is_between(c, '!', '~'); }
static int is_space(int c) { return (c == ' ') | is_between(c, '\t', '\r'); }
static int folded(int c) { return is_upper(c) ? c + ('a' - 'A') : c; }

int isalnum(int c) { return truth(is_letter(c) | is_digit(c)); }
int isalpha(int c) { return truth(is_letter(c)); }
int isascii(int c) { return truth(is_between(c, 0, 127)); }
int isblank(int c) { return truth((c == ' ') | (c == '\t')); }
int iscntrl(int c) { return truth(is_between(c, 0, 31) | (c == 127)); }
int isdigit(int c) { return truth(is_digit(c)); }
int isgraph(int c) { return truth(is_visible(c)); }
int islower(int c) { return truth(is_lower(c)); }
int isprint(int c) { return truth(is_visible(c) | (c == ' ')); }
int ispunct(int c) { return truth(is_visible(c) & !is_letter(c) & !is_digit(c)); }
int isspace(int c) { return truth(is_space(c)); }
int isupper(int c) { return truth(is_upper(c)); }
int isxdigit(int c) { return truth(is_digit(c) | is_between(folded(c), 'a', 'f')); }
int toascii(int c) { return c & 127; }

/* Libraries differ on a negative `char`: some keep it, and some make it unsigned. */
static int unchanged(int c) {
    return is_between(c, -128, -2) && __kiki_guess("what changing the case of a negative `char` gives", 0) ? c + 256 : c;
}

int tolower(int c) { return is_upper(c) ? folded(c) : unchanged(c); }
int toupper(int c) { return is_lower(c) ? c - ('a' - 'A') : unchanged(c); }

/* glibc's macros index a table from -128 to 255, and test these bits. */
enum {
    BLANK = 0x1, CONTROL = 0x2, PUNCTUATION = 0x4, ALPHANUMERIC = 0x8, UPPER = 0x100, LOWER = 0x200,
    ALPHABETIC = 0x400, DIGIT = 0x800, HEXADECIMAL = 0x1000, SPACE = 0x2000, PRINTABLE = 0x4000, GRAPHIC = 0x8000,
    SYMBOL = PRINTABLE | GRAPHIC | PUNCTUATION,
    LETTER = PRINTABLE | GRAPHIC | ALPHANUMERIC | ALPHABETIC,
};

static const unsigned short character_classes[384] = {
    [128 + 0 ... 128 + 8] = CONTROL,
    [128 + '\t'] = CONTROL | SPACE | BLANK,
    [128 + '\n' ... 128 + '\r'] = CONTROL | SPACE,
    [128 + 14 ... 128 + 31] = CONTROL,
    [128 + ' '] = PRINTABLE | SPACE | BLANK,
    [128 + '!' ... 128 + '/'] = SYMBOL,
    [128 + '0' ... 128 + '9'] = PRINTABLE | GRAPHIC | ALPHANUMERIC | DIGIT | HEXADECIMAL,
    [128 + ':' ... 128 + '@'] = SYMBOL,
    [128 + 'A' ... 128 + 'F'] = LETTER | UPPER | HEXADECIMAL,
    [128 + 'G' ... 128 + 'Z'] = LETTER | UPPER,
    [128 + '[' ... 128 + '`'] = SYMBOL,
    [128 + 'a' ... 128 + 'f'] = LETTER | LOWER | HEXADECIMAL,
    [128 + 'g' ... 128 + 'z'] = LETTER | LOWER,
    [128 + '{' ... 128 + '~'] = SYMBOL,
    [128 + 127] = CONTROL,
};

const unsigned short **__ctype_b_loc(void) {
    static const unsigned short *const table = character_classes + 128;
    return (const unsigned short **)&table;
}

/* Splits a delimited table into cells, and reads the plain numbers among them, for Python's file
 * reader. Python then only has to look at the cells that are unusual. */
#include "ckp.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const uint64_t ROOM_FOR_A_DIGIT = UINT64_MAX / 10;

typedef struct {
    const char *at, *end;
    int64_t line;
} Input;

/* Consumes the next character if it is the wanted one, and returns whether it was. */
static bool take(Input *input, char wanted) {
    if (input->at == input->end || *input->at != wanted)
        return false;
    input->at++;
    return true;
}

/* Returns the length of the white space character that starts here, or 0. It may be a no-break
 * space. */
static size_t space_at(const char *at, const char *end) {
    if (*at == ' ' || *at == '\t' || *at == '\n')
        return 1;
    return end - at >= 2 && at[0] == '\xc2' && at[1] == '\xa0' ? 2 : 0;
}

static bool is_visible(char letter) {
    return letter > ' ' && letter <= '~';
}

/* Removes the white space around a cell, and returns its new end. */
static char *trim(char *start, char *end) {
    const char *first = start;
    while (first < end && space_at(first, end))
        first += space_at(first, end);
    while (first < end) {
        if (space_at(end - 1, end))
            end -= 1;
        else if (end - first >= 2 && space_at(end - 2, end) == 2)
            end -= 2;
        else
            break;
    }
    if (first > start)
        memmove(start, first, (size_t)(end - first));
    return start + (end - first);
}

/* Returns how many of these eight letters come before the first delimiter or line break. It
 * compares all at once, as the bytes of one word, since a loop would mispredict its end in every
 * cell. */
static size_t plain_letters(const char *at, char delimiter) {
    const uint64_t ones = UINT64_MAX / 255;
    uint64_t word = 0;
    for (int k = 0; k < 8; k++)
        word |= (uint64_t)(unsigned char)at[k] << 8 * k;
    const uint64_t a = word ^ ones * (unsigned char)delimiter, b = word ^ ones * '\n';
    const uint64_t hits = (((a - ones) & ~a) | ((b - ones) & ~b)) & ones << 7; /* zero bytes */
    const uint64_t before = ~hits & (hits - 1);
    return (size_t)((before >> 7 & ones) * ones >> 56);
}

/* Copies one cell to `out`, and returns its end there, or NULL if its quote is never closed. */
static char *take_cell(Input *input, char delimiter, char *out) {
    char *const start = out;
    while (take(input, ' '))
        continue;
    if (take(input, '"')) {
        while (!take(input, '"') || (input->at < input->end && *input->at == '"')) {
            if (input->at == input->end)
                return NULL;
            input->line += *input->at == '\n';
            *out++ = *input->at++;
        }
    }
    const char *at = input->at, *const end = input->end;
    for (size_t count = 8; count == 8 && end - at >= 8; at += count, out += count) {
        count = plain_letters(at, delimiter);
        memcpy(out, at, 8); /* `out` never has less room than the table has letters left */
    }
    while (at < end && *at != delimiter && *at != '\n')
        *out++ = *at++;
    input->at = at;
    const bool is_bare = out == start || (is_visible(*start) && is_visible(out[-1]));
    return is_bare ? out : trim(start, out);
}

/* Copies the cells of each row to `cells`, and leaves out the rows that have only empty ones.
 * Returns 0, or the line of a row whose quote is never closed. */
int64_t ckp_split_table(const char *table, size_t length, char delimiter, ckp_cells *cells) {
    Input input = {table, table + length, 1};
    int64_t *const starts = cells->starts;
    cells->text[0] = '\0';
    starts[0] = 0;
    starts[1] = cells->firsts[0] = 1;
    for (cells->rows = 0; input.at < input.end; input.line += take(&input, '\n')) {
        const int64_t line = input.line, first = cells->firsts[cells->rows];
        int64_t next = first;
        do {
            char *end = take_cell(&input, delimiter, cells->text + starts[next]);
            if (!end)
                return line;
            *end = '\0';
            starts[++next] = end + 1 - cells->text;
        } while (take(&input, delimiter));
        const bool filled = starts[next] - starts[first] > next - first;
        if (filled) {
            cells->lines[cells->rows++] = line;
            cells->firsts[cells->rows] = next;
        }
    }
    return 0;
}

/* Returns digits * 10^exponent, correctly rounded. Where both are exact, one division does that
 * (Clinger 1990). The hard cases go to strtod. */
static double to_double(uint64_t digits, int exponent) {
    static const double POWERS[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    if (exponent == 0)
        return (double)digits;
    if (exponent < 0 && exponent >= -22) {
        if (digits <= UINT64_C(1) << 53 && FLT_EVAL_METHOD == 0)
            return (double)digits / POWERS[-exponent];
#if LDBL_MANT_DIG == 64
        /* Rounding to long double and then to double can only go wrong if the first result lies
         * exactly halfway between two doubles. Its mirror image is then a double too. */
        const long double wide = (long double)digits / POWERS[-exponent];
        const long double mirrored = 2 * wide - (double)wide;
        if (mirrored == wide || (double)mirrored != mirrored)
            return (double)wide;
#endif
    }
    char plain[48]; /* without a decimal mark, which strtod would take from the locale */
    snprintf(plain, sizeof plain, "%llue%d", (unsigned long long)digits, exponent);
    return strtod(plain, NULL);
}

/* Moves past the next character if it is the wanted one, and returns whether it was. */
static bool skip(const char **text, char wanted) {
    const bool found = **text == wanted;
    *text += found;
    return found;
}

/* Skips a sign, and returns whether it is a minus. */
static bool skip_sign(const char **text) {
    return !skip(text, '+') && skip(text, '-');
}

/* Appends a run of digits, and returns its length. `digits` becomes UINT64_MAX if they overflow. */
static size_t take_digits(const char **text, uint64_t *digits) {
    const char *const start = *text;
    for (; **text >= '0' && **text <= '9'; ++*text)
        *digits = *digits < ROOM_FOR_A_DIGIT ? 10 * *digits + (uint64_t)(**text - '0') : UINT64_MAX;
    return (size_t)(*text - start);
}

/* Reads a whole cell as a plain number, with an optional sign, fraction and exponent. Returns NaN
 * for anything else, and for digits that overflow 64 bits. */
static double parse(const char *text, char decimal) {
    const bool negative = skip_sign(&text);
    uint64_t digits = 0, power = 0;
    const size_t whole = take_digits(&text, &digits);
    const size_t fraction = skip(&text, decimal) ? take_digits(&text, &digits) : 0;
    const bool scientific = skip(&text, 'e') || skip(&text, 'E');
    const bool shrinks = scientific && skip_sign(&text);
    if ((scientific && take_digits(&text, &power) == 0) || *text || whole + fraction == 0 ||
        digits == UINT64_MAX || fraction > 999 || power > 999)
        return NAN;
    const double magnitude =
        to_double(digits, (shrinks ? -(int)power : (int)power) - (int)fraction);
    return negative ? -magnitude : magnitude;
}

void ckp_parse_cells(const char *text, size_t n, const int64_t *starts, char decimal,
                     double *values) {
    for (size_t k = 0; k < n; k++)
        values[k] = parse(text + starts[k], decimal);
}

void ckp_join_cells(const char *text, size_t n, const int64_t *starts, char *joined) {
    for (size_t k = 0; k < n; k++)
        for (const char *at = text + starts[k]; (*joined++ = *at++);)
            continue;
}

/* Returns the FNV-1a hash of a text, with its high bits folded into the low ones that choose a
 * slot. */
static uint64_t hash_of(const char *text) {
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * UINT64_C(0x100000001b3);
    return hash ^ hash >> 32;
}

/* Numbers the distinct texts by a hash table with linear probing. A slot holds a text's number plus
 * 1, so that 0 means empty. */
size_t ckp_code_cells(const char *text, size_t n, const int64_t *starts, size_t room,
                      int64_t *slots, int64_t *codes, int64_t *firsts) {
    size_t count = 0;
    for (size_t k = 0; k < n; k++) {
        const char *const cell = text + starts[k];
        size_t at = (size_t)hash_of(cell) & (room - 1);
        while (slots[at] && strcmp(cell, text + starts[firsts[slots[at] - 1]]) != 0)
            at = (at + 1) & (room - 1);
        if (!slots[at]) {
            firsts[count++] = (int64_t)k;
            slots[at] = (int64_t)count;
        }
        codes[k] = slots[at] - 1;
    }
    return count;
}

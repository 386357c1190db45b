/* Scans a tidy delimited table in one pass, with correctly rounded numbers. Python's own parser
 * takes several times as long as pandas on numbers with all 17 digits. */
#include "ckp.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const uint64_t ROOM_FOR_A_DIGIT = UINT64_MAX / 10;

typedef struct {
    const char *at, *end;
} Span;

static bool is_digit(Span text) {
    return text.at < text.end && *text.at >= '0' && *text.at <= '9';
}

static bool skip(Span *text, char wanted) {
    if (text->at == text->end || *text->at != wanted)
        return false;
    text->at++;
    return true;
}

static void skip_all(Span *text, char wanted) {
    while (skip(text, wanted))
        continue;
}

static bool skip_sign(Span *text) {
    return !skip(text, '+') && skip(text, '-');
}

/* digits * 10^exponent. Where both are exact, one division rounds correctly (Clinger 1990). */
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
        /* Rounding twice is wrong only from the very middle between two doubles. */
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

/* Appends a run of digits, and returns its length. `digits` becomes UINT64_MAX if they overflow. */
static size_t take_digits(Span *text, uint64_t *digits) {
    const char *start = text->at;
    for (; is_digit(*text); text->at++)
        *digits =
            *digits < ROOM_FOR_A_DIGIT ? 10 * *digits + (uint64_t)(*text->at - '0') : UINT64_MAX;
    return (size_t)(text->at - start);
}

static bool take_number(Span *text, char decimal, double *value) {
    skip_all(text, ' ');
    const bool negative = skip_sign(text);
    uint64_t digits = 0, power = 0;
    const size_t whole = take_digits(text, &digits);
    const size_t fraction = skip(text, decimal) ? take_digits(text, &digits) : 0;
    const bool scientific = skip(text, 'e') || skip(text, 'E');
    const bool shrinks = scientific && skip_sign(text);
    if ((scientific && take_digits(text, &power) == 0) || whole + fraction == 0 ||
        digits == UINT64_MAX || fraction > 999 || power > 999)
        return false;
    skip_all(text, ' ');
    const double magnitude =
        to_double(digits, (shrinks ? -(int)power : (int)power) - (int)fraction);
    *value = negative ? -magnitude : magnitude;
    return true;
}

static bool scan_row(ckp_table table, Span line, double *numbers, char **names) {
    for (size_t column = 0; column < table.columns; column++) {
        if (column > 0 && !skip(&line, table.delimiter))
            return false;
        const bool quoted = skip(&line, '"');
        const char *start = line.at;
        if (table.kinds[column] == CKP_NUMBER) {
            if (!take_number(&line, table.decimal, numbers++))
                return false;
        } else {
            while (line.at < line.end && *line.at != '"' && (quoted || *line.at != table.delimiter))
                line.at++;
        }
        if (table.kinds[column] == CKP_NAME) {
            memcpy(*names, start, (size_t)(line.at - start));
            *names += line.at - start;
            *(*names)++ = '\n';
        }
        if (quoted && !skip(&line, '"'))
            return false;
    }
    return line.at == line.end;
}

bool ckp_scan_table(const ckp_table *table, double *numbers, char *names, size_t *rows,
                    size_t *names_length) {
    size_t width = 0;
    for (size_t column = 0; column < table->columns; column++)
        width += table->kinds[column] == CKP_NUMBER;
    char *names_end = names;
    *rows = 0;
    for (Span rest = {table->text, table->text + table->length}; rest.at < rest.end;) {
        const char *newline = memchr(rest.at, '\n', (size_t)(rest.end - rest.at));
        const Span line = {rest.at, newline ? newline : rest.end};
        rest.at = newline ? newline + 1 : rest.end;
        Span filled = line;
        skip_all(&filled, table->delimiter);
        if (filled.at < filled.end &&
            !scan_row(*table, line, numbers + (*rows)++ * width, &names_end))
            return false;
    }
    *names_length = (size_t)(names_end - names);
    return true;
}

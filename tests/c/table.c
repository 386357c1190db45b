/* The table functions on random text, in buffers of exactly the size that ckp.h asks for. */
#include "harness.h"

#include <math.h>

/* Joining every cell must give their text back, and a number must be what strtod reads. */
static void check_cells(const ckp_cells *cells) {
    const size_t n = (size_t)cells->firsts[cells->rows], size = (size_t)cells->starts[n];
    double *values = malloc(n * sizeof *values);
    char *joined = malloc(size);
    ckp_parse_cells(cells->text, n, cells->starts, '.', values);
    ckp_join_cells(cells->text, n, cells->starts, joined);
    CHECK(memcmp(joined, cells->text, size) == 0);
    for (size_t k = 0; k < n; k++) {
        const char *cell = cells->text + cells->starts[k];
        char *end;
        const double expected = strtod(cell, &end);
        const bool is_number = *cell && !*end;
        CHECK(isnan(values[k]) ? !is_number || strlen(cell) > 4
                               : is_number && values[k] == expected);
    }
    free(values);
    free(joined);
}

/* With the least room, so that texts share slots. Two cells have one code if they are equal. */
static void check_codes(const ckp_cells *cells) {
    const size_t n = (size_t)cells->firsts[cells->rows];
    size_t room = 1;
    while (room <= n)
        room *= 2;
    int64_t *slots = calloc(room, sizeof *slots);
    int64_t *codes = malloc(n * sizeof *codes), *firsts = malloc(n * sizeof *firsts);
    const size_t count = ckp_code_cells(cells->text, n, cells->starts, room, slots, codes, firsts);
    for (size_t k = 0; k < n; k++) {
        CHECK((size_t)codes[k] < count && (size_t)firsts[codes[k]] <= k);
        CHECK(codes[firsts[codes[k]]] == codes[k]);
        for (size_t j = 0; j < k; j++)
            CHECK((codes[j] == codes[k]) ==
                  !strcmp(cells->text + cells->starts[j], cells->text + cells->starts[k]));
    }
    free(slots);
    free(codes);
    free(firsts);
}

int main(void) {
    static const char LETTERS[] = "0123456789.,\n\"e- \xc2\xa0";
    for (case_number = 0; case_number < 100000; case_number++) {
        const size_t length = (size_t)below(case_number % 2 ? 8 : 26);
        const char delimiter = case_number % 3 ? ',' : ' ';
        char *table = malloc(length);
        size_t delimiters = 0, breaks = 0;
        for (size_t k = 0; k < length; k++) {
            table[k] = LETTERS[below(below(3) ? 10 : (int64_t)sizeof LETTERS - 1)];
            delimiters += table[k] == delimiter;
            breaks += table[k] == '\n';
        }
        ckp_cells cells = {malloc(length + 2), malloc((delimiters + breaks + 3) * sizeof(int64_t)),
                           malloc((breaks + 2) * sizeof(int64_t)),
                           malloc((breaks + 1) * sizeof(int64_t)), 0};
        const int64_t unclosed = ckp_split_table(table, length, delimiter, &cells);
        CHECK(unclosed == 0 || memchr(table, '"', length));
        check_cells(&cells);
        check_codes(&cells);
        free(table);
        free(cells.text);
        free(cells.starts);
        free(cells.firsts);
        free(cells.lines);
    }
    return 0;
}

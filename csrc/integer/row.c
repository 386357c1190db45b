/* Computes the totals of rows. row_total does so in plain arithmetic, for the searches of integer/.
 * ckp_keeps_rows is the one exact test of whether counts keep the rules, for Python and for
 * tree/rule_solver.c. */
#include "integer/row.h"
#include "support/dot.h"

VECTORISED static double dense_total(size_t n, const double *coefficient, const double *x) {
    return dot(n, coefficient, x);
}

double row_total(const Row *row, const double *x) {
    if (!row->variable)
        return dense_total(row->length, row->coefficient, x);
    double total = 0;
    for (size_t e = 0; e < row->length; e++)
        total += row->coefficient[e] * x[row->variable[e]];
    return total;
}

/* Sums each row to over 30 digits, and compares it with its limits. Without `kept`, it stops at the
 * first broken row. */
bool ckp_keeps_rows(const ckp_rows *rows, const double *counts, uint8_t *kept) {
    bool all = true;
    for (size_t r = 0; r < rows->count && (all || kept); r++) {
        Sum total = {0};
        for (int64_t e = rows->start[r]; e < rows->start[r + 1]; e++)
            if (counts[rows->item[e]] != 0)
                sum_add_product(&total, rows->coefficient[e], counts[rows->item[e]]);
        const bool keeps = (isinf(rows->least[r]) || sum_minus(total, rows->least[r]) >= 0) &&
                           (isinf(rows->most[r]) || sum_minus(total, rows->most[r]) <= 0);
        all &= keeps;
        if (kept)
            kept[r] = keeps;
    }
    return all;
}

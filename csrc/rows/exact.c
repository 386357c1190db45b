/* The one test of whether counts keep a row. */
#include "support/arithmetic.h"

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

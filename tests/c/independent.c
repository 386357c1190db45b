/* The search for independent weights on more items than can be enumerated, which is needed to reach
 * every method of the flip search.
 *
 * The reference is a dynamic program: for each total of the whole means and each total of the whole
 * profits, the least variance. For thousands of items it is the search for the k best, which uses
 * no flips. The program prints a digest of its selections, which must not depend on the vector
 * instructions. */
#include "harness.h"

#include <inttypes.h>

enum { MOST = 4000, MOST_TABLED = 160, MOST_CAPACITY = 260, MOST_PROFIT = 700 };

typedef struct {
    size_t n;
    int64_t profit[MOST];
    double mean[MOST], std[MOST];
    uint8_t required[MOST], excluded[MOST];
    double capacity;
} Case;

static uint64_t digest;

/* Draws one of several families, which between them have ties, equal items and giant ones. */
static void draw(Case *c) {
    const int64_t family = below(6), spread = below(4), range = 6 + below(20);
    const bool heavy_tail = below(3) == 0, fixes = below(4) == 0;
    c->n = (size_t)(15 + below(below(3) ? 40 : MOST_TABLED - 14));
    c->capacity = (double)(20 + below(MOST_CAPACITY - 19));
    for (size_t j = 0; j < c->n; j++) {
        const int64_t w = heavy_tail ? 1 + 100 / (1 + below(40)) : 3 + below(range);
        const int64_t profits[] = {below(range) - 2, w + 4,           w - 2, w,
                                   w + below(4),     2 * w + below(2)};
        const double share = (double)(1 + below(1000)) / 1000;
        const double spreads[] = {(double)w * share / 3, (double)w / 5, 4 * share, 15 * share};
        c->profit[j] = profits[family];
        c->mean[j] = (double)w;
        c->std[j] = spreads[spread];
        c->required[j] = fixes && below(40) == 0;
        c->excluded[j] = fixes && !c->required[j] && below(5) == 0;
    }
}

/* Draws thousands of items of the paper's classes. */
static void draw_many(Case *c) {
    const int64_t constant = 10 * (below(3) - 1);
    const bool proportional = below(2);
    c->n = (size_t)(MOST / 2 + below(MOST / 2));
    c->capacity = (double)(20 * (int64_t)c->n + below(1000));
    for (size_t j = 0; j < c->n; j++) {
        const int64_t w = 11 + below(90);
        c->profit[j] = w + constant;
        c->mean[j] = (double)w;
        c->std[j] = (double)w * (double)(100 + (proportional ? 0 : below(100))) / 1000;
        c->required[j] = c->excluded[j] = false;
    }
}

static int64_t by_ranking(const Case *c, const ckp_options *options) {
    static uint8_t rows[2 * MOST];
    int64_t profit;
    const ckp_chance chance = {c->n, c->profit, c->mean, c->std, NULL, 2, c->capacity};
    ckp_selections list = {1, 0, &profit, rows};
    CHECK(ckp_rank_independent(&chance, options, &list).status == CKP_DONE && list.count == 1);
    return profit;
}

static bool load_fits(const Case *c, double mean, double variance) {
    return mean + 2 * sqrt(variance) <= c->capacity * (1 + CKP_COVERED);
}

/* Finds the optimum. Returns false if a profit is too high for the table. */
static bool by_table(const Case *c, int64_t *optimum) {
    static double least[MOST_CAPACITY + 1][MOST_PROFIT + 1];
    double mean = 0, variance = 0;
    int64_t fixed = 0, top = 0;
    for (size_t j = 0; j < c->n; j++) {
        mean += c->required[j] * c->mean[j];
        variance += c->required[j] * c->std[j] * c->std[j];
        fixed += c->required[j] * c->profit[j];
    }
    *optimum = CKP_NO_PROFIT;
    if (!load_fits(c, mean, variance))
        return true;
    const int64_t room = (int64_t)(c->capacity - mean);
    int64_t most[MOST_CAPACITY + 1]; /* the highest profit in each row, or -1 */
    for (int64_t w = 0; w <= room; w++)
        most[w] = w == 0 ? 0 : -1;
    least[0][0] = variance;
    for (size_t j = 0; j < c->n; j++) {
        const int64_t weight = (int64_t)c->mean[j], profit = c->profit[j];
        if (c->required[j] || c->excluded[j] || profit <= 0)
            continue;
        for (int64_t w = room; w >= weight; w--) {
            const int64_t from = w - weight;
            if (most[from] + profit > MOST_PROFIT)
                return false;
            while (most[from] >= 0 && most[w] < most[from] + profit)
                least[w][++most[w]] = INFINITY;
            for (int64_t p = 0; p <= most[from]; p++)
                least[w][p + profit] =
                    lesser(least[w][p + profit], least[from][p] + c->std[j] * c->std[j]);
        }
    }
    for (int64_t w = 0; w <= room; w++)
        for (int64_t p = top + 1; p <= most[w]; p++)
            top = load_fits(c, mean + (double)w, least[w][p]) ? p : top;
    *optimum = fixed + top;
    return true;
}

/* Whatever stops the search, its selection fits and its bound holds. */
static ckp_status solve_and_check(const Case *c, const ckp_options *options, int64_t optimum) {
    const ckp_chance chance = {c->n,        c->profit, c->mean,     c->std,
                               c->required, 2,         c->capacity, .excluded = c->excluded};
    uint8_t x[MOST];
    allocations = 0;
    const ckp_result result = ckp_solve_independent(&chance, options, x);
    double mean = 0, variance = 0;
    int64_t profit = 0;
    for (size_t j = 0; result.found && j < c->n; j++) {
        CHECK(c->required[j] <= x[j] && x[j] <= !c->excluded[j]);
        mean += x[j] * c->mean[j];
        variance += x[j] * c->std[j] * c->std[j];
        profit += x[j] * c->profit[j];
        digest = digest * 31 + x[j];
    }
    CHECK(load_fits(c, mean, variance) && (!result.found || profit == result.profit));
    CHECK(optimum <= result.bound);
    if (result.status == CKP_DONE && options->gap == 0)
        CHECK(result.profit == max64(optimum, options->floor) && result.bound == result.profit);
    return result.status;
}

static void run_case(Case *c) {
    ckp_options options = {.floor = CKP_NO_PROFIT,
                           .ceiling = CKP_MAX_SUM,
                           .seconds = INFINITY,
                           .bytes = SIZE_MAX,
                           .tuning = ckp_default_tuning};
    int64_t optimum;
    if (case_number % 25 == 0) {
        draw_many(c);
        optimum = by_ranking(c, &options);
    } else {
        draw(c);
        if (!by_table(c, &optimum))
            return;
    }
    CHECK(solve_and_check(c, &options, optimum) == CKP_DONE);
    const long needed = allocations;
    for (fail_at = below(needed); fail_at < needed; fail_at += 1 + below(needed))
        solve_and_check(c, &options, optimum);
    fail_at = -1;

    for (int64_t offset = -1; offset <= 1 && optimum > CKP_NO_PROFIT; offset++) {
        options.floor = optimum + offset;
        CHECK(solve_and_check(c, &options, optimum) == CKP_DONE);
    }
    options.floor = CKP_NO_PROFIT;
    options.tuning.patience = (double)below(20) / 100; /* so that enumerations run out of budget */
    CHECK(solve_and_check(c, &options, optimum) == CKP_DONE);
    options.tuning = ckp_default_tuning;
    options.gap = 0.02;
    CHECK(solve_and_check(c, &options, optimum) == CKP_DONE);
}

int main(int argc, char **argv) {
    static Case c;
    const int cases = (argc > 1 ? atoi(argv[1]) : 1000) / 4;
    for (case_number = 0; case_number < cases; case_number++)
        run_case(&c);
    CHECK(failures_injected > cases / 2);
    printf("%" PRIx64 "\n", digest);
    return 0;
}

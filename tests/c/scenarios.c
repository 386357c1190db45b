/* The search on scenarios, against enumeration in whole numbers, with allocations that fail and
 * limits that strike. It prints a digest of its answers and work, which must be the same with and
 * without vector instructions. */
#include "harness.h"

enum { ITEMS = 120, SCENARIOS = 300, RESOURCES = 3, ROWS = 3, ENUMERATED = 10 };

typedef struct {
    ckp_scenarios problem;
    ckp_resource resource[RESOURCES];
    ckp_rows rows;
    int64_t profit[ITEMS], start[ROWS + 1], item[ROWS * ITEMS];
    double values[RESOURCES][ITEMS * SCENARIOS], coefficient[ROWS * ITEMS], least[ROWS], most[ROWS];
    uint8_t required[ITEMS];
} Case;

static uint64_t digest;

static void draw_rows(Case *c, size_t n) {
    c->rows = (ckp_rows){
        n, (size_t)below(ROWS + 1), c->start, c->item, c->coefficient, c->least, c->most};
    for (size_t r = 0; r < c->rows.count; r++) {
        int64_t e = c->start[r];
        double total = 0;
        for (size_t j = 0; j < n; j++)
            if (below(2)) {
                c->item[e] = (int64_t)j;
                c->coefficient[e] = (double)(below(6) - 2);
                total += below(3) ? 0 : c->coefficient[e];
                e++;
            }
        c->start[r + 1] = e;
        c->least[r] = below(3) ? -INFINITY : total - (double)below(2);
        c->most[r] = below(4) ? total + (double)below(2) : INFINITY;
    }
}

/* Values are small multiples of a unit plus a little, so totals often tie with a limit or miss it
 * by less than the search's rounding. */
static void draw(Case *c, size_t n, size_t m) {
    const size_t resources = 1 + (size_t)below(RESOURCES);
    for (size_t r = 0; r < resources; r++) {
        const int64_t unit = below(2) ? 1 : INT64_C(1) << 40;
        for (size_t k = 0; k < n * m; k++) {
            const int64_t units = below(8);
            c->values[r][k] = (double)(units * unit + below(2));
        }
        const int64_t units = (int64_t)n + below(2 * (int64_t)n + 1);
        c->resource[r] = (ckp_resource){c->values[r], (double)(units * unit + below(4)), true};
    }
    const int64_t profit_unit = below(4) ? 1 : INT64_C(1) << 45;
    for (size_t j = 0; j < n; j++) {
        c->profit[j] = (below(60) - 10) * profit_unit;
        c->required[j] = below(15) == 0;
    }
    draw_rows(c, n);
    c->problem = (ckp_scenarios){n,           m,         m - (size_t)below((int64_t)m / 2 + 1),
                                 c->profit,   resources, c->resource,
                                 c->required, &c->rows};
}

static bool feasible(const Case *c, const uint8_t *x) {
    const ckp_scenarios *problem = &c->problem;
    for (size_t j = 0; j < problem->n; j++)
        if (c->required[j] && !x[j])
            return false;
    for (size_t r = 0; r < c->rows.count; r++) {
        double total = 0;
        for (int64_t e = c->start[r]; e < c->start[r + 1]; e++)
            total += c->coefficient[e] * x[c->item[e]];
        if (total < c->least[r] || total > c->most[r])
            return false;
    }
    size_t holding = 0;
    for (size_t s = 0; s < problem->scenarios; s++) {
        bool holds = true;
        for (size_t r = 0; r < problem->resources && holds; r++) {
            double total = 0;
            for (size_t j = 0; j < problem->n; j++)
                total += c->values[r][j * problem->scenarios + s] * x[j];
            holds = total <= c->resource[r].limit;
        }
        holding += holds;
    }
    return holding >= problem->holding;
}

static int64_t enumerate(const Case *c) {
    const size_t n = c->problem.n;
    int64_t best = CKP_NO_PROFIT;
    for (unsigned bits = 0; bits < 1u << n; bits++) {
        uint8_t x[ENUMERATED];
        for (size_t j = 0; j < n; j++)
            x[j] = bits >> j & 1;
        const int64_t profit = ckp_whole_sum(n, c->profit, x);
        if (profit > best && feasible(c, x))
            best = profit;
    }
    return best;
}

/* Solves the case, and checks what must hold whatever the status. */
static ckp_result solve(const Case *c, const ckp_options *options) {
    uint8_t x[ITEMS];
    allocations = 0;
    const ckp_result result = ckp_solve_scenarios(&c->problem, options, x);
    if (result.found)
        CHECK(feasible(c, x) && ckp_whole_sum(c->problem.n, c->profit, x) == result.profit);
    for (size_t j = 0; j < c->problem.n; j++) {
        CHECK(result.found || !x[j]);
        digest = 31 * digest + x[j];
    }
    CHECK(result.found == (result.profit > options->floor) && result.bound >= result.profit);
    digest = 31 * digest + (uint64_t)result.work + (uint64_t)result.bound;
    return result;
}

static ckp_options no_limits(void) {
    return (ckp_options){.floor = CKP_NO_PROFIT,
                         .ceiling = CKP_MAX_SUM,
                         .seconds = INFINITY,
                         .bytes = SIZE_MAX,
                         .tuning = ckp_default_tuning};
}

static void run_small(Case *c) {
    const size_t n = (size_t)below(ENUMERATED + 1);
    draw(c, n, (size_t)below(70));
    const int64_t optimum = enumerate(c);
    ckp_options options = no_limits();
    ckp_result result = solve(c, &options);
    CHECK(result.status == CKP_DONE && result.profit == optimum && result.bound == optimum);

    fail_at = allocations ? below(allocations) : -1;
    result = solve(c, &options);
    CHECK(result.bound >= optimum && (result.status != CKP_DONE || result.profit == optimum));
    fail_at = -1;

    options.bytes = (size_t)below(100000);
    options.floor = optimum > CKP_NO_PROFIT ? optimum - below(2) : optimum;
    result = solve(c, &options);
    CHECK(result.bound >= optimum && (result.status != CKP_DONE || result.profit == optimum));
}

/* Too many items to enumerate, and enough to reach the annealing, the finer tables and the quantile
 * bound. Every run must be consistent with every other. Returns how many were cut short. */
static int run_large(Case *c) {
    draw(c, 25 + (size_t)below(ITEMS - 24), SCENARIOS);
    int64_t best = CKP_NO_PROFIT, bound = CKP_MAX_SUM;
    int stopped = 0;
    for (long run = 0, needed = 0; run < 8; run++) {
        ckp_options options = no_limits();
        options.work = run % 2 ? 1 + below(1500000) : 1500000;
        fail_at = run && run % 2 == 0 ? below(needed) : -1;
        const ckp_result result = solve(c, &options);
        needed = run ? needed : allocations;
        stopped += result.status == CKP_STOPPED;
        best = max64(best, result.profit);
        bound = min64(bound, result.bound);
    }
    fail_at = -1;
    CHECK(best <= bound);
    return stopped;
}

int main(int argc, char **argv) {
    static Case c;
    const int cases = argc > 1 ? atoi(argv[1]) : 1000;
    int stopped = 0;
    for (case_number = 0; case_number < cases; case_number++) {
        run_small(&c);
        if (case_number % 300 == 0)
            stopped += run_large(&c);
    }
    CHECK(failures_injected > cases / 2 && stopped > 0);
    printf("%llx\n", (unsigned long long)digest);
    return 0;
}

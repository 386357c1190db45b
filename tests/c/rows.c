/* The searches under rows, against enumeration of every vector of counts in whole numbers, with
 * allocations that fail and limits that strike. */
#include "harness.h"

enum { ITEMS = 12, ROWS = 16, BUNDLES = 5 * ITEMS, MANY = 2100 };

typedef enum { WHOLE, INDEPENDENT, FACTOR } Kind;

typedef struct {
    Kind kind;
    size_t n, rows, bundles;
    int64_t profit[ITEMS], weight[ITEMS], copies[ITEMS], capacity;
    double spread[ITEMS]; /* a deviation, or a loading on the one factor */
    int64_t start[ROWS + 1], item[ROWS * ITEMS];
    double coefficient[ROWS * ITEMS], least[ROWS], most[ROWS];

    /* For each bundle. */
    int64_t of[BUNDLES], size[BUNDLES], earns[BUNDLES], whole[BUNDLES];
    double mean[BUNDLES], std[BUNDLES];
} Case;

static void add_bundles(Case *c, size_t j) {
    const size_t first = c->bundles;
    for (int64_t left = c->copies[j], size = 1; left > 0; left -= size, size *= 2) {
        size_t b = c->bundles++;
        for (; b > first && c->size[b - 1] > min64(size, left); b--)
            c->size[b] = c->size[b - 1];
        c->size[b] = min64(size, left);
    }
    for (size_t b = first; b < c->bundles; b++) {
        c->of[b] = (int64_t)j;
        c->earns[b] = c->size[b] * c->profit[j];
        c->mean[b] = (double)(c->whole[b] = c->size[b] * c->weight[j]);
        c->std[b] = fabs(c->spread[j]) * sqrt((double)c->size[b]);
    }
}

static void draw(Case *c) {
    int64_t point[ITEMS], selections = 1;
    c->kind = (Kind)below(3);
    c->n = (size_t)below(ITEMS + 1);
    c->bundles = 0;
    c->capacity = below(50);
    for (size_t j = 0; j < c->n; j++) {
        const int64_t most = c->kind == FACTOR || selections > 200 ? 1 : below(20) ? 4 : 1500;
        c->copies[j] = c->kind == FACTOR ? 1 : below(selections > 2000 ? 1 : most + 1);
        selections *= c->copies[j] + 1;
        point[j] = below(c->copies[j] + 1);
        c->weight[j] = below(100);
        c->profit[j] = below(2) ? c->weight[j] + 10 : below(120) - 20;
        c->spread[j] = c->kind == WHOLE ? 0 : (double)(below(64) - (c->kind == FACTOR) * 24) / 2;
        c->capacity += point[j] * c->weight[j];
        add_bundles(c, j);
    }
    c->rows = (size_t)below(below(4) ? 4 : ROWS + 1);
    for (size_t r = 0, e = 0; r < c->rows; c->start[++r] = (int64_t)e) {
        const int64_t ranges[] = {2, 10, 10000, INT64_C(1) << 38}, odds = 1 + below(4);
        const bool gigabytes = below(4) == 0;
        int64_t total = below(8) == 0;
        for (size_t j = 0; j < c->n; j++) {
            if (below(odds) > 0)
                continue;
            const int64_t size =
                gigabytes ? (below(4) << 36) + 1 + below(3) : 1 + below(ranges[below(4)]);
            const int64_t a = size * (below(4) ? 1 : -1);
            total += a * point[j];
            c->item[e] = (int64_t)j;
            c->coefficient[e++] = (double)a;
        }
        const int64_t sides = below(5);
        c->least[r] = sides < 2 ? (double)total : -INFINITY;
        c->most[r] = sides > 0 ? (double)total : INFINITY;
    }
}

static bool allowed(const Case *c, const int64_t *counts, int64_t *profit) {
    long double room = c->capacity, variance = 0, common = 0;
    *profit = 0;
    for (size_t j = 0; j < c->n; j++) {
        *profit += counts[j] * c->profit[j];
        room -= counts[j] * c->weight[j];
        variance += counts[j] * c->spread[j] * c->spread[j];
        common += counts[j] * c->spread[j];
    }
    if (room < 0 || (c->kind == FACTOR ? common * common : variance) > room * room)
        return false;
    for (size_t r = 0; r < c->rows; r++) {
        int64_t total = 0;
        for (int64_t e = c->start[r]; e < c->start[r + 1]; e++)
            total += (int64_t)c->coefficient[e] * counts[c->item[e]];
        if ((double)total < c->least[r] || (double)total > c->most[r])
            return false;
    }
    return true;
}

static int64_t by_enumeration(const Case *c) {
    int64_t best = CKP_NO_PROFIT, profit, counts[ITEMS] = {0};
    for (size_t j = 0;; counts[j]++) {
        if (allowed(c, counts, &profit))
            best = max64(best, profit);
        for (j = 0; j < c->n && counts[j] == c->copies[j]; j++)
            counts[j] = 0;
        if (j == c->n)
            return best;
    }
}

static long searched;

/* Whatever stops the search, its selection is allowed and its bound holds. */
static ckp_status solve_and_check(const Case *c, const ckp_options *options, int64_t optimum) {
    const ckp_rules rules = {{c->n, c->rows, c->start, c->item, c->coefficient, c->least, c->most},
                             c->of,
                             c->size,
                             c->kind == WHOLE ? c->whole : NULL,
                             c->capacity};
    const ckp_chance chance = {c->bundles,          c->earns, c->mean, c->std, NULL, 1,
                               (double)c->capacity, NULL,     &rules};
    const double zeros[ITEMS] = {0};
    const ckp_covariance factor = {c->n, NULL, c->spread, 1, zeros};
    uint8_t x[BUNDLES];
    allocations = 0;
    const ckp_result result = c->kind == FACTOR ? ckp_solve_correlated(&chance, &factor, options, x)
                                                : ckp_solve_independent(&chance, options, x);
    int64_t profit, counts[ITEMS] = {0};
    for (size_t b = 0; b < c->bundles; b++)
        counts[c->of[b]] += x[b] * c->size[b];
    CHECK(!result.found || (allowed(c, counts, &profit) && profit == result.profit));
    CHECK(result.profit <= optimum && optimum <= result.bound);
    if (result.status == CKP_DONE)
        CHECK((double)(result.bound - result.profit) <=
              options->gap * fabs((double)result.profit) * result.found);
    searched += result.knapsacks > 0;
    return result.status;
}

static ckp_options no_limits(void) {
    return (ckp_options){.floor = CKP_NO_PROFIT,
                         .ceiling = CKP_MAX_SUM,
                         .seconds = INFINITY,
                         .bytes = SIZE_MAX,
                         .tuning = ckp_default_tuning};
}

static void run_case(Case *c) {
    draw(c);
    const int64_t optimum = by_enumeration(c);
    ckp_options options = no_limits();
    options.gap = below(5) ? 0 : 0.02;
    options.tuning.enumerated = 1u << below(11) * below(2);
    CHECK(solve_and_check(c, &options, optimum) == CKP_DONE);
    const long needed = allocations;
    for (fail_at = below(needed); fail_at < needed; fail_at += 1 + below(needed / 4 + 1))
        solve_and_check(c, &options, optimum);
    fail_at = -1;
    options.bytes = (size_t)below(30000);
    solve_and_check(c, &options, optimum);
    options.bytes = SIZE_MAX;
    options.seconds = 0;
    solve_and_check(c, &options, optimum);
}

/* n items, each in conflict with the next and with a random other. That reaches the neighbourhood
 * search, and with MANY items the coordinate descent, as test_paths.py checks. No optimum is known,
 * so every run must be consistent with every other. */
static void run_ring(size_t n, int runs) {
    static int64_t profit[MANY], start[2 * MANY + 1], item[4 * MANY];
    static double mean[MANY], ones[4 * MANY], least[2 * MANY];
    static uint8_t x[MANY];
    seed = 1; /* the draws before depend on the platform, and some rings are harder than others */
    for (size_t r = 0; r < 2 * n; r++) {
        mean[r / 2] = (double)(1 + below(1000));
        profit[r / 2] = (int64_t)mean[r / 2] + below(100);
        item[2 * r] = (int64_t)(r / 2);
        item[2 * r + 1] = (int64_t)((r / 2 + 1 + (r % 2) * (size_t)below((int64_t)n - 1)) % n);
        ones[2 * r] = ones[2 * r + 1] = 1;
        least[r] = -INFINITY;
        start[r + 1] = (int64_t)(2 * r + 2);
    }
    const ckp_rules rules = {.rows = {n, 2 * n, start, item, ones, least, ones}};
    const ckp_chance chance = {n, profit, mean, mean, NULL, 0.2, 240 * (double)n, NULL, &rules};
    ckp_options options = no_limits();
    options.work = 3000 * (int64_t)n;
    int64_t best = 0, bound = CKP_MAX_SUM;
    for (long run = 0, needed = 0; run < runs; run++) {
        allocations = 0;
        fail_at = run ? below(needed) : -1;
        const ckp_result result = ckp_solve_independent(&chance, &options, x);
        needed = run ? needed : allocations;
        for (size_t r = 0; r < 2 * n; r++)
            CHECK(x[item[2 * r]] + x[item[2 * r + 1]] <= 1);
        CHECK(ckp_sum(n, mean, x) + 0.2 * ckp_norm(n, mean, x) <= chance.capacity);
        CHECK(!result.found || ckp_whole_sum(n, profit, x) == result.profit);
        best = max64(best, result.profit);
        bound = min64(bound, result.bound);
    }
    fail_at = -1;
    CHECK(0.8 * (double)bound < (double)best && best <= bound);
}

/* Many tight, dense budgets, whose neighbourhoods soon grow too hard to finish. That reaches the
 * search around the incumbent, as test_paths.py checks. Every run must be consistent with every
 * other. */
static void run_budgets(int runs) {
    enum { N = 100, BUDGETS = 10 };
    static int64_t profit[N], start[BUDGETS + 1], item[BUDGETS * N];
    static double mean[N], cost[BUDGETS * N], least[BUDGETS], most[BUDGETS];
    uint8_t x[N];
    seed = 1;
    for (size_t r = 0; r < BUDGETS; r++) {
        for (size_t j = 0; j < N; j++) {
            const int64_t amount = 1 + below(1000);
            item[r * N + j] = (int64_t)j;
            cost[r * N + j] = (double)amount;
            profit[j] += amount + below(500);
        }
        least[r] = -INFINITY;
        most[r] = 250 * N;
        start[r + 1] = (int64_t)((r + 1) * N);
    }
    const ckp_rules rules = {.rows = {N, BUDGETS, start, item, cost, least, most}};
    const ckp_chance chance = {
        .n = N, .profit = profit, .mean = mean, .capacity = 1, .rules = &rules};
    ckp_options options = no_limits();
    options.work = 3000000;
    int64_t best = 0, bound = CKP_MAX_SUM;
    for (long run = 0, needed = 0; run < runs; run++) {
        allocations = 0;
        fail_at = run ? below(needed) : -1;
        const ckp_result result = ckp_solve_independent(&chance, &options, x);
        needed = run ? needed : allocations;
        for (size_t r = 0; r < BUDGETS; r++)
            CHECK(ckp_sum(N, cost + r * N, x) <= most[r]);
        CHECK(!result.found || ckp_whole_sum(N, profit, x) == result.profit);
        best = max64(best, result.profit);
        bound = min64(bound, result.bound);
    }
    fail_at = -1;
    CHECK(0.98 * (double)bound < (double)best && best <= bound);
}

int main(int argc, char **argv) {
    static Case c;
    const int cases = argc > 1 ? atoi(argv[1]) : 1000;
    for (case_number = 0; case_number < cases; case_number++)
        run_case(&c);
    CHECK(failures_injected > cases && searched > cases / 4);
    run_ring(300, 40);
    run_ring(MANY, 10);
    run_budgets(10);
    return 0;
}

/* The searches on random problems, against enumeration or a plain dynamic program, with allocations
 * that fail and limits that strike. */
#include "harness.h"

enum { MOST = 400, RANK = 3, ENUMERABLE = 11, SETS = 5, LISTED = 40 };

typedef enum { ORDINARY, INDEPENDENT, MATRIX, FACTOR } Kind;

typedef struct {
    Kind kind;
    size_t n;
    int64_t profit[MOST], weight[MOST], capacity;
    double mean[MOST], std[MOST], diagonal[MOST], factor[MOST * RANK];
    double matrix[ENUMERABLE * ENUMERABLE];

    ckp_quotas quotas; /* no groups for none */
    bool member[SETS + 1][ENUMERABLE];
    int64_t size[ENUMERABLE], group[ENUMERABLE], parent[SETS + 1], least[SETS + 1], most[SETS + 1];
} Case;

static void draw_items(Case *c, int64_t range) {
    const int64_t family = below(8), factor = 1 + (below(4) == 0) * below(5);
    int64_t total = 0;
    for (size_t j = 0; j < c->n; j++) {
        const int64_t w = 1 + below(range), noise = below(range / 8 + 1), bonus = range / 8 + 1;
        const int64_t profits[] = {below(range) - range / 8,
                                   w + bonus,
                                   w - bonus,
                                   w,
                                   w + noise,
                                   w + bonus + noise / 16,
                                   3 * ((w + 2) / 3),
                                   w + bonus * (w % 3 ? 2 : 3)};
        const size_t copied = j > 0 && below(4) == 0 ? (size_t)below((int64_t)j) : j;
        c->profit[j] = copied < j ? c->profit[copied] : profits[family];
        c->weight[j] = copied < j ? c->weight[copied] : w * factor * (below(50) > 0);
        total += c->weight[j];
    }
    c->capacity = below(total + 2);
}

static void draw_spreads(Case *c) {
    for (size_t j = 0; j < c->n; j++) {
        c->mean[j] = (double)c->weight[j];
        const double own = c->kind == FACTOR ? 0 : c->mean[j] * (double)below(100) / 128;
        double variance = own * own;
        for (size_t r = 0; r < RANK; r++) {
            const double loading =
                c->kind >= MATRIX ? c->mean[j] * (double)(below(64) - 24) / 64 : 0;
            c->factor[j * RANK + r] = loading;
            variance += loading * loading;
        }
        c->std[j] = sqrt(variance);
        c->diagonal[j] = c->kind == MATRIX ? own * own - 1e-12 * variance : 0;
        for (size_t i = 0; c->kind == MATRIX && i <= j; i++) {
            double entry = i == j ? own * own : 0;
            for (size_t r = 0; r < RANK; r++)
                entry += c->factor[i * RANK + r] * c->factor[j * RANK + r];
            c->matrix[i * c->n + j] = c->matrix[j * c->n + i] = entry;
        }
    }
}

/* Runs of items, from long to short. A run that crosses an earlier one is given no limits. */
static void draw_quotas(Case *c) {
    int64_t items[ENUMERABLE], begin[SETS], end[SETS], scratch[SETS + 1];
    const int64_t n = (int64_t)c->n, largest = below(2) ? 1 : 4;
    for (int64_t j = 0; j < n; j++) {
        items[j] = j;
        c->size[j] = 1 + below(largest);
    }
    for (int64_t s = 0, length = n; s < SETS; s++) {
        length -= below(length / 2 + 1);
        begin[s] = below(n - length + 1);
        end[s] = begin[s] + length;
    }
    ckp_nest(&(ckp_sets){c->n, SETS, c->size, begin, end, items}, c->group, c->parent, scratch);
    for (int g = 0; g <= SETS; g++) {
        const bool used = g == 0 || c->parent[g] >= 0;
        int64_t total = 0;
        for (int64_t j = 0; j < n; j++) {
            c->member[g][j] = g == 0 || (used && begin[g - 1] <= j && j < end[g - 1]);
            total += c->member[g][j] * c->size[j];
        }
        c->least[g] = below(3) ? 0 : below(total / 2 + 1);
        c->most[g] = below(3) ? c->least[g] + below(total + 1) : 99;
        c->parent[g] = used ? c->parent[g] : 0;
    }
    c->quotas = (ckp_quotas){SETS + 1, c->parent, c->least, c->most, c->group, c->size};
}

static bool keeps_quotas(const Case *c, const uint8_t *x) {
    for (size_t g = 0; g < c->quotas.groups; g++) {
        int64_t count = 0;
        for (size_t j = 0; j < c->n; j++)
            count += x[j] * c->member[g][j] * c->size[j];
        if (count < c->least[g] || count > c->most[g])
            return false;
    }
    return true;
}

static bool fits(const Case *c, const uint8_t *x, int64_t *profit) {
    int64_t weight = 0;
    long double variance = 0, common[RANK] = {0};
    *profit = 0;
    for (size_t j = 0; j < c->n; j++) {
        *profit += x[j] * c->profit[j];
        weight += x[j] * c->weight[j];
        for (size_t i = 0; c->kind == MATRIX && i < c->n; i++)
            variance += x[i] * x[j] * c->matrix[i * c->n + j];
        for (size_t r = 0; c->kind == FACTOR && r < RANK; r++)
            common[r] += x[j] * c->factor[j * RANK + r];
        variance += c->kind == INDEPENDENT ? x[j] * c->std[j] * c->std[j] : 0;
    }
    for (size_t r = 0; r < RANK; r++)
        variance += common[r] * common[r];
    const long double room = c->capacity - weight;
    return keeps_quotas(c, x) && room >= 0 && 4 * variance <= room * room * (1 + 1e-13L);
}

static int64_t by_enumeration(const Case *c) {
    int64_t best = CKP_NO_PROFIT, profit;
    uint8_t x[ENUMERABLE];
    for (unsigned bits = 0; bits < 1u << c->n; bits++) {
        for (size_t j = 0; j < c->n; j++)
            x[j] = bits >> j & 1;
        if (fits(c, x, &profit))
            best = max64(best, profit);
    }
    return best;
}

static int64_t by_table(const Case *c) {
    int64_t *best = calloc((size_t)c->capacity + 1, sizeof *best);
    for (size_t j = 0; j < c->n; j++)
        for (int64_t room = c->capacity; room >= c->weight[j]; room--)
            best[room] = max64(best[room], best[room - c->weight[j]] + c->profit[j]);
    const int64_t optimum = best[c->capacity];
    free(best);
    return optimum;
}

/* Whatever stops the search, its selection fits and its bound holds. */
static ckp_result solve_and_check(const Case *c, const ckp_options *options, int64_t optimum) {
    const ckp_knapsack knapsack = {c->n, c->profit, c->weight, c->capacity, 0};
    const ckp_quotas *quotas = c->quotas.groups ? &c->quotas : NULL;
    const ckp_chance chance = {c->n, c->profit,           c->mean, c->std, NULL,
                               2,    (double)c->capacity, quotas};
    const ckp_covariance matrix = {c->n, c->matrix, NULL, 0, c->diagonal};
    const ckp_covariance factor = {c->n, NULL, c->factor, RANK, c->diagonal};
    uint8_t x[MOST];
    allocations = 0;
    const ckp_result result =
        c->kind == ORDINARY && quotas ? ckp_solve_under_quotas(&knapsack, NULL, quotas, options, x)
        : c->kind == ORDINARY         ? ckp_solve_knapsack(&knapsack, options, x)
        : c->kind == INDEPENDENT
            ? ckp_solve_independent(&chance, options, x)
            : ckp_solve_correlated(&chance, c->kind == MATRIX ? &matrix : &factor, options, x);
    int64_t profit;
    CHECK(result.found ? fits(c, x, &profit) && profit == result.profit : quotas != NULL);
    CHECK(result.profit <= optimum && optimum <= result.bound);
    if (result.status == CKP_DONE)
        CHECK((double)(result.bound - result.profit) <=
              options->gap * fabs((double)result.profit) * result.found);
    return result;
}

/* A list holds different selections that fit, and its bound holds for all the others. */
static ckp_status list_and_check(const Case *c, const ckp_options *options, size_t room) {
    const ckp_quotas *quotas = c->quotas.groups ? &c->quotas : NULL;
    const ckp_chance chance = {c->n, c->profit,           c->mean, c->std, NULL,
                               2,    (double)c->capacity, quotas};
    int64_t profits[LISTED], profit, least = CKP_MAX_SUM;
    uint8_t rows[(LISTED + 1) * ENUMERABLE], x[ENUMERABLE];
    ckp_selections list = {room, 0, profits, rows};
    allocations = 0;
    const ckp_result result = ckp_rank_independent(&chance, options, &list);
    size_t listed = 0;
    for (unsigned bits = 0; bits < 1u << c->n; bits++) {
        size_t row = 0;
        for (size_t j = 0; j < c->n; j++)
            x[j] = bits >> j & 1;
        while (row < list.count && memcmp(rows + row * c->n, x, c->n) != 0)
            row++;
        if (!fits(c, x, &profit))
            continue;
        CHECK(row < list.count ? profit == profits[row] : profit <= result.bound);
        listed += row < list.count;
        least = row < list.count ? min64(least, profit) : least;
    }
    CHECK(listed == list.count);
    if (result.status == CKP_DONE && options->gap == 0)
        CHECK(result.bound == (list.count == room ? least : CKP_NO_PROFIT));
    return result.status;
}

static void run_list(const Case *c, ckp_options options) {
    const size_t room = 1 + (size_t)below(LISTED);
    CHECK(list_and_check(c, &options, room) == CKP_DONE);
    const long needed = allocations;
    for (fail_at = below(needed); fail_at < needed; fail_at += 1 + below(needed))
        list_and_check(c, &options, room);
    fail_at = -1;
    options.work = 1 + below(3000);
    list_and_check(c, &options, room);
}

enum { ROWS = 4 };

/* Solves a batch of the case's profits in rotation. Whatever stops a row, its answer is valid, and
 * a row that is not stopped has exactly the answer of a single solve. */
static void batch_and_check(const Case *c, ckp_options options, long failing) {
    const ckp_quotas *quotas = c->quotas.groups ? &c->quotas : NULL;
    ckp_chance chance = {c->n, NULL, c->mean, c->std, NULL, 2, (double)c->capacity, quotas};
    int64_t profits[ROWS * ENUMERABLE], floors[ROWS], profit;
    uint8_t rows[ROWS * ENUMERABLE], x[ENUMERABLE];
    ckp_result results[ROWS];
    for (size_t row = 0; row < ROWS; row++) {
        for (size_t j = 0; j < c->n; j++)
            profits[row * c->n + j] = c->profit[(j + row) % c->n];
        floors[row] = row % 2 && c->n > 0 ? 3 * c->profit[0] : CKP_NO_PROFIT;
    }
    allocations = 0;
    fail_at = failing;
    ckp_solve_independent_batch(&chance, &options,
                                &(ckp_batch){ROWS, profits, floors, rows, results});
    fail_at = -1;
    for (size_t row = 0; row < ROWS; row++) {
        const ckp_result result = results[row];
        chance.profit = profits + row * c->n;
        options.floor = floors[row];
        const ckp_result single = ckp_solve_independent(&chance, &options, x);
        CHECK(result.status == CKP_DONE || (failing >= 0 && result.status == CKP_MEMORY_LIMIT));
        CHECK(!result.found || fits(c, rows + row * c->n, &profit));
        CHECK(result.profit <= single.bound && single.profit <= result.bound);
        if (failing < 0)
            CHECK(memcmp(rows + row * c->n, x, c->n) == 0 && result.found == single.found &&
                  result.profit == single.profit && result.bound == single.bound &&
                  result.work == single.work);
    }
}

static bool count_and_stop(void *calls, int64_t profit, int64_t bound) {
    (void)profit, (void)bound;
    ++*(int *)calls;
    return true;
}

/* No row of this batch does enough work to look at the clock, yet the stop hook is heard. The batch
 * doubles until it lasts long enough for the hook to be due. */
static void check_that_tiny_rows_can_be_stopped(void) {
    const double weight[] = {1};
    const ckp_chance chance = {1, NULL, weight, weight, NULL, 2, 5};
    int calls = 0;
    const ckp_options options = {.ceiling = CKP_MAX_SUM,
                                 .seconds = INFINITY,
                                 .bytes = SIZE_MAX,
                                 .should_stop = count_and_stop,
                                 .context = &calls,
                                 .tuning = ckp_default_tuning};
    for (size_t rows = 1024; calls == 0; rows *= 2) {
        CHECK(rows < 1 << 24);
        int64_t *zeros = calloc(rows, sizeof *zeros);
        const ckp_batch batch = {rows, zeros, zeros, malloc(rows),
                                 calloc(rows, sizeof(ckp_result))};
        ckp_solve_independent_batch(&chance, &options, &batch);
        CHECK(calls <= 1 && batch.results[rows - 1].status == (calls ? CKP_STOPPED : CKP_DONE));
        free(zeros);
        free(batch.x);
        free(batch.results);
    }
}

static void run_case(Case *c) {
    const bool large = c->kind == ORDINARY && below(2);
    const int64_t ranges[] = {4, 30, 200, 1000000, INT64_C(1) << 54};
    c->n = (size_t)below(large ? (below(20) ? 80 : MOST) : ENUMERABLE + 1);
    draw_items(c, ranges[below(large ? 3 : c->kind == ORDINARY ? 5 : 4)]);
    draw_spreads(c);
    c->quotas.groups = 0;
    if (!large && below(2))
        draw_quotas(c);
    const int64_t optimum = large ? by_table(c) : by_enumeration(c);

    const ckp_tuning tunings[] = {
        ckp_default_tuning, {0, 1e9, 1, 1}, {0.01, 1e-9, 2, 1}, {0.02, 1, 3, 1}};
    ckp_options options = {.floor = CKP_NO_PROFIT,
                           .ceiling = CKP_MAX_SUM,
                           .gap = below(5) ? 0 : 0.02,
                           .seconds = INFINITY,
                           .bytes = SIZE_MAX,
                           .tuning = tunings[below(4)]};
    CHECK(solve_and_check(c, &options, optimum).status == CKP_DONE);

    const long needed = allocations;
    for (fail_at = below(needed); fail_at < needed; fail_at += 1 + below(needed / 2 + 1)) {
        const ckp_status status = solve_and_check(c, &options, optimum).status;
        CHECK(status == CKP_MEMORY_LIMIT || status == CKP_DONE);
    }
    fail_at = -1;
    if (c->kind == INDEPENDENT) {
        run_list(c, options);
        batch_and_check(c, options, -1);
        batch_and_check(c, options, below(needed + 1));
        batch_and_check(c, options, below(ROWS * needed + 1));
    }
    options.bytes = (size_t)below(60000);
    solve_and_check(c, &options, optimum);
    options.bytes = SIZE_MAX;
    options.seconds = 0;
    solve_and_check(c, &options, optimum);
}

static void check_products(void) {
    __extension__ typedef __int128 Reference;
    for (int i = 0; i < 100000; i++) {
        int64_t v[4];
        for (int k = 0; k < 4; k++)
            v[k] = below(INT64_MAX >> below(63)) * (below(2) ? 1 : -1);
        if (i % 2) /* nearly equal products */
            v[2] = v[1] / 2 + below(3) - 1, v[1] = v[1] / 2, v[3] = v[0];
        const Reference left = (Reference)v[0] * v[1], right = (Reference)v[2] * v[3];
        CHECK(product_less(v[0], v[1], v[2], v[3]) == (left < right));
        CHECK(products_equal(v[0], v[1], v[2], v[3]) == (left == right));
    }
}

int main(int argc, char **argv) {
    static Case c;
    const int cases = argc > 1 ? atoi(argv[1]) : 1000;
    check_products();
    check_that_tiny_rows_can_be_stopped();
    for (case_number = 0; case_number < cases; case_number++) {
        c.kind = below(2) ? ORDINARY : (Kind)(1 + below(3));
        run_case(&c);
    }
    CHECK(failures_injected > cases);
    return 0;
}

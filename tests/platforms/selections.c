/* Prints the selection for each of many fixed problems, which .ci/cross compares between platforms.
 * Most have several optima, so a platform that breaks a tie in another way prints another line. */
#include "harness.h"

#include <inttypes.h>

enum { CASES = 600, MOST = 300, RANK = 5, GROUPS = 4, BUDGETS = 3 };

typedef enum { ORDINARY, INDEPENDENT, COUNTED, BUDGETED, FACTOR, MATRIX, KINDS } Kind;

static const char *const NAMES[KINDS] = {"ordinary", "independent", "counted",
                                         "budgeted", "factor",      "matrix"};
static const int64_t MOST_ITEMS[KINDS] = {MOST, MOST, 100, 30, 40, 40};

typedef struct {
    size_t n;
    int64_t profit[MOST], weight[MOST], capacity;
    double mean[MOST], std[MOST], diagonal[MOST], factor[MOST * RANK];
} Items;

/* The numbers are not round in binary, so sums that are taken in another order come out apart. */
static void draw(Items *items, Kind kind) {
    const int64_t range = below(2) ? 20 : 1000, noise = below(2) ? 2 : range;
    items->n = (size_t)(10 + below(MOST_ITEMS[kind] - 9));
    items->capacity = (int64_t)items->n * range / 5;
    for (size_t j = 0; j < items->n; j++) {
        items->weight[j] = 1 + below(range);
        items->profit[j] = items->weight[j] + range / 10 + below(noise);
        const double mean = (double)items->weight[j], own = mean * (double)(1 + below(3)) / 10;
        double variance = items->diagonal[j] = own * own;
        for (size_t r = 0; kind >= FACTOR && r < RANK; r++) {
            const double loading = mean * (double)(below(30) - 10) / 100;
            items->factor[j * RANK + r] = loading;
            variance += loading * loading;
        }
        items->mean[j] = mean;
        items->std[j] = sqrt(variance);
    }
}

static ckp_result solve_counted(ckp_chance chance, const ckp_options *options, uint8_t *x) {
    int64_t parent[GROUPS + 1] = {-1}, least[GROUPS + 1] = {0}, most[GROUPS + 1] = {MOST};
    int64_t group[MOST], size[MOST];
    for (int g = 1; g <= GROUPS; g++)
        most[g] = 1 + below((int64_t)chance.n / GROUPS);
    for (size_t j = 0; j < chance.n; j++) {
        group[j] = below(GROUPS + 1);
        size[j] = 1;
    }
    chance.quotas = &(ckp_quotas){GROUPS + 1, parent, least, most, group, size};
    return ckp_solve_independent(&chance, options, x);
}

static ckp_result solve_budgeted(ckp_chance chance, const ckp_options *options, uint8_t *x) {
    int64_t start[BUDGETS + 1] = {0}, item[BUDGETS * MOST];
    double cost[BUDGETS * MOST], least[BUDGETS], most[BUDGETS];
    for (size_t r = 0, e = 0; r < BUDGETS; start[++r] = (int64_t)e) {
        for (size_t j = 0; j < chance.n; j++, e++) {
            item[e] = (int64_t)j;
            cost[e] = (double)(1 + below(100)) / 10;
        }
        least[r] = -INFINITY;
        most[r] = 1.7 * (double)chance.n;
    }
    chance.rules = &(ckp_rules){.rows = {chance.n, BUDGETS, start, item, cost, least, most}};
    return ckp_solve_independent(&chance, options, x);
}

static const double *matrix_of(const Items *items) {
    static double matrix[MOST * MOST];
    for (size_t i = 0; i < items->n; i++)
        for (size_t j = 0; j < items->n; j++) {
            double entry = i == j ? items->diagonal[j] * (1 + 1e-9) : 0;
            for (size_t r = 0; r < RANK; r++)
                entry += items->factor[i * RANK + r] * items->factor[j * RANK + r];
            matrix[i * items->n + j] = entry;
        }
    return matrix;
}

static ckp_result solve(const Items *items, Kind kind, uint8_t *x) {
    const ckp_options options = {.floor = CKP_NO_PROFIT,
                                 .ceiling = CKP_MAX_SUM,
                                 .seconds = INFINITY,
                                 .bytes = SIZE_MAX,
                                 .tuning = ckp_default_tuning};
    const ckp_knapsack knapsack = {items->n, items->profit, items->weight, items->capacity, 0};
    const ckp_chance chance = {.n = items->n,
                               .profit = items->profit,
                               .mean = items->mean,
                               .std = items->std,
                               .z = 1.645,
                               .capacity = (double)items->capacity};
    ckp_covariance covariance = {.n = items->n, .diagonal = items->diagonal};
    switch (kind) {
    case ORDINARY:
        return ckp_solve_knapsack(&knapsack, &options, x);
    case INDEPENDENT:
        return ckp_solve_independent(&chance, &options, x);
    case COUNTED:
        return solve_counted(chance, &options, x);
    case BUDGETED:
        return solve_budgeted(chance, &options, x);
    case FACTOR:
        covariance.factor = items->factor;
        covariance.rank = RANK;
        break;
    default:
        covariance.matrix = matrix_of(items);
    }
    return ckp_solve_correlated(&chance, &covariance, &options, x);
}

int main(void) {
    static Items items;
    for (case_number = 0; case_number < CASES; case_number++) {
        const Kind kind = (Kind)(case_number % KINDS);
        uint8_t x[MOST];
        draw(&items, kind);
        const ckp_result result = solve(&items, kind, x);
        CHECK(result.status == CKP_DONE && result.found);
        printf("%d %s %" PRId64 " ", case_number, NAMES[kind], result.profit);
        for (size_t j = 0; j < items.n; j++)
            putchar('0' + x[j]);
        putchar('\n');
    }
    return 0;
}

/* Runs every packing method on random items, with limits and failing allocations, and checks the
 * bins that it leaves against sums of its own. */
#include "harness.h"

enum { MOST = 80, COPIES = 3, RANK = 9, ROWS = 3, ROOM = 3 * MOST * COPIES };
typedef enum { INDEPENDENT, WHOLE, BOUNDED, MATRIX, FACTOR, KINDS } Kind;

static Kind kind;
static ckp_packing problem;
static ckp_covariance covariance;
static int64_t copies[MOST], whole[MOST], order[MOST], start[MOST + 1], row[MOST * ROWS];
static double mean[MOST], variance[MOST], high[MOST], price[MOST], cost[MOST * ROWS], most[ROWS];
static double matrix[MOST * MOST], factor[MOST * RANK], diagonal[MOST];

static double share(int64_t thousandths) {
    return (double)below(thousandths + 1) / 1000;
}

/* Every item fits alone, though correlated ones may hedge. */
static size_t draw_problem(void) {
    kind = (Kind)below(KINDS);
    const size_t n = 1 + (size_t)below(below(3) ? 7 : MOST), rows = below(2) ? 0 : ROWS;
    const int64_t largest = below(3) ? 500 : 30;
    size_t total = 0;
    for (size_t j = 0; j < n; j++) {
        copies[j] = kind >= MATRIX ? 1 : j == 0 ? 1 : below(COPIES + 1);
        total += (size_t)copies[j];
        whole[j] = below(largest);
        price[j] = mean[j] = (double)whole[j] / 1000;
        diagonal[j] = variance[j] = kind == WHOLE ? 0 : pow(share(largest / 2), 2);
        high[j] = mean[j] + sqrt(variance[j]) / 2;
        for (size_t r = 0; kind >= MATRIX && r < RANK; r++)
            variance[j] += pow(factor[j * RANK + r] = share(200) - 0.1, 2);
        const size_t other = (size_t)below((int64_t)j + 1);
        order[j] = order[other];
        order[other] = (int64_t)j;
        start[j + 1] = start[j];
        for (size_t r = 0; r < rows; r++)
            if (below(2)) {
                row[start[j + 1]] = (int64_t)r;
                cost[start[j + 1]++] = (double)(1 + below(4));
            }
    }
    for (size_t r = 0; r < rows; r++)
        most[r] = (double)(4 + below(20));
    for (size_t i = 0; kind >= MATRIX && i < n; i++)
        for (size_t j = 0; j < n; j++) {
            matrix[i * n + j] = i == j ? diagonal[j] : 0;
            for (size_t r = 0; r < RANK; r++)
                matrix[i * n + j] += factor[i * RANK + r] * factor[j * RANK + r];
        }
    covariance = kind == MATRIX ? (ckp_covariance){n, matrix, NULL, 0, diagonal}
                                : (ckp_covariance){n, NULL, factor, RANK, diagonal};
    problem = (ckp_packing){.n = n,
                            .copies = copies,
                            .mean = mean,
                            .variance = variance,
                            .high = kind == BOUNDED ? high : NULL,
                            .capacity = 1,
                            .whole = kind == WHOLE ? whole : NULL,
                            .whole_capacity = 1000,
                            .covariance = kind >= MATRIX ? &covariance : NULL,
                            .z = 1,
                            .rows = rows,
                            .most = most,
                            .start = start,
                            .row = row,
                            .cost = cost};
    return total;
}

static bool is_valid(const ckp_bins *bins, size_t k) {
    double means = 0, variances = 0, highs = 0, used[ROWS] = {0};
    for (int32_t e = bins->start[k]; e < bins->start[k + 1]; e++) {
        const size_t j = (size_t)bins->items[e];
        means += mean[j];
        highs += high[j];
        variances += kind < MATRIX ? variance[j] : 0;
        for (int32_t f = bins->start[k]; kind >= MATRIX && f < bins->start[k + 1]; f++)
            variances += matrix[j * problem.n + (size_t)bins->items[f]];
        for (int64_t c = start[j]; c < start[j + 1]; c++)
            if ((used[row[c]] += cost[c]) > most[row[c]])
                return false;
    }
    return means + sqrt(variances) <= 1 + CKP_FITS || (kind == BOUNDED && highs <= 1 + CKP_FITS);
}

/* No item is held too often: by any one bin after pricing, and otherwise by all together. */
static void check_bins(const ckp_bins *bins, ckp_method method) {
    int64_t held[MOST] = {0};
    size_t invalid = 0;
    for (size_t k = 0; k < bins->count; k++) {
        CHECK(bins->start[k] < bins->start[k + 1] && (size_t)bins->start[k + 1] <= bins->room);
        if (method == CKP_PRICING)
            memset(held, 0, sizeof held);
        for (int32_t e = bins->start[k]; e < bins->start[k + 1]; e++)
            CHECK(++held[bins->items[e]] <= copies[bins->items[e]]);
        invalid += !is_valid(bins, k);
    }
    CHECK(invalid <= bins->invalid && (method == CKP_RELIEF || bins->invalid == 0));
}

/* Runs the method on a copy with some limit or failure, and then on the bins themselves. */
static void run(ckp_method method, const double *prices, ckp_bins *bins) {
    const ckp_step step = {method, seed, order, prices};
    const ckp_options options = {
        .seconds = INFINITY, .bytes = SIZE_MAX, .work = method == CKP_RELIEF ? 20000 : 0};
    int32_t starts[ROOM + 1], items[ROOM];
    ckp_bins copy = {bins->count, 0, bins->room, starts, items};
    memcpy(starts, bins->start, (bins->count + 1) * sizeof *starts);
    memcpy(items, bins->items, (size_t)bins->start[bins->count] * sizeof *items);
    ckp_options limited = options;
    limited.bytes = below(4) ? SIZE_MAX : (size_t)below(100000);
    limited.seconds = below(4) ? INFINITY : 0;
    int64_t work = 0;
    allocations = 0;
    fail_at = (long)below(14);
    const long before = failures_injected;
    const ckp_status status = ckp_pack(&problem, &step, &limited, &copy, &work);
    CHECK(failures_injected == before || status == CKP_MEMORY_LIMIT);
    check_bins(&copy, method);

    fail_at = -1;
    CHECK(ckp_pack(&problem, &step, &options, bins, &work) != CKP_MEMORY_LIMIT);
    check_bins(bins, method);
}

static int by_falling_worth(const void *first, const void *second) {
    const int64_t i = *(const int64_t *)first, j = *(const int64_t *)second;
    const double a = price[i] / (mean[i] + 1e-300), b = price[j] / (mean[j] + 1e-300);
    return (a < b) - (a > b);
}

static double price_of(const ckp_bins *bins) {
    double total = 0;
    for (int32_t e = 0; e < bins->start[bins->count]; e++)
        total += price[bins->items[e]];
    return total;
}

/* `bins` holds all items, and there are few enough to try every subset. */
static void check_dearest(const ckp_bins *bins) {
    int32_t starts[2] = {0}, items[CKP_FEW_ITEMS], total = bins->start[bins->count];
    ckp_bins one = {1, 0, CKP_FEW_ITEMS, starts, items};
    for (size_t j = 0; j < problem.n; j++)
        price[j] = (double)below(50);
    double best = 0;
    for (unsigned subset = 1; subset < 1u << total; subset++) {
        starts[1] = 0;
        for (int32_t e = 0; e < total; e++)
            if (subset >> e & 1)
                items[starts[1]++] = bins->items[e];
        best = is_valid(&one, 0) ? greater(best, price_of(&one)) : best;
    }
    qsort(order, problem.n, sizeof *order, by_falling_worth);
    one.count = 0;
    run(CKP_DEAREST, price, &one);
    CHECK(price_of(&one) == best);
}

static void run_case(void) {
    const size_t total = draw_problem();
    /* The arrays are no larger than promised, so that the sanitizer sees any overrun. */
    const size_t room = total + (size_t)below(2 * (int64_t)total);
    ckp_bins bins = {0, 0, room, calloc(room + 1, sizeof(int32_t)), calloc(room, sizeof(int32_t))};
    run(CKP_FIRST_FIT, below(2) ? price : NULL, &bins);
    CHECK((size_t)bins.start[bins.count] == total);
    const size_t first_count = bins.count;
    if (total <= 10) {
        run(CKP_PARTITION, NULL, &bins);
        CHECK((size_t)bins.start[bins.count] == total && bins.count <= first_count);
        check_dearest(&bins);
    }
    if (kind == WHOLE) /* with no variance, any order is that of falling ratio */
        CHECK(ckp_fluid_bins(problem.n, mean, variance, copies) <= (int64_t)bins.count);
    if (below(2)) {
        run(CKP_PRICING, price, &bins);
    } else if (bins.count > 1) {
        bins.count--;
        bins.start[bins.count] = (int32_t)total;
        run(CKP_RELIEF, NULL, &bins);
        CHECK((size_t)bins.start[bins.count] == total);
    }
    free(bins.start);
    free(bins.items);
}

int main(int count, char **arguments) {
    const int cases = count > 1 ? atoi(arguments[1]) : 100;
    for (case_number = 0; case_number < cases; case_number++)
        run_case();
    CHECK(failures_injected > 0);
    return 0;
}

/* Runs every packing method on random items and fleets, with limits and failing allocations. It
 * checks the bins against sums of its own, and the exact search against enumeration. */
#include "harness.h"

enum { MOST = 60, COPIES = 3, RANK = 9, RESOURCES = 2, ROWS = 3, KINDS = 3 };
enum { LIMITS = RESOURCES + ROWS, FEW = 7, LEFT_OUT = -1 };
typedef enum { INDEPENDENT, WHOLE, BOUNDED, MATRIX, FACTOR, MODELS } Model;

static Model model;
static ckp_packing problem;
static ckp_covariance covariance;
static ckp_objective objective;
static int64_t copies[MOST], whole[MOST], order[MOST], start[MOST + 1], row[MOST * ROWS];
static int64_t home[MOST], penalty[MOST], available[KINDS], kind_cost[KINDS];
static const int64_t kinds[KINDS] = {0, 1, 2};
static uint64_t whole_capacity[KINDS];
static uint8_t pinned[MOST];
static double mean[MOST], variance[MOST], high[MOST], cost[MOST * ROWS], most[KINDS * LIMITS];
static double use[MOST * RESOURCES], use_variance[MOST], capacity[KINDS];
static double matrix[MOST * MOST], factor[MOST * RANK], diagonal[MOST];

static double share(int64_t thousandths) {
    return (double)below(thousandths + 1) / 1000;
}

static void draw_weights(size_t n) {
    const int64_t largest = below(3) ? 500 : 30;
    for (size_t j = 0; j < n; j++) {
        copies[j] = model >= MATRIX || j == 0 ? 1 : below(COPIES + 1);
        whole[j] = below(largest);
        mean[j] = (double)whole[j] / 1000;
        diagonal[j] = variance[j] = model == WHOLE ? 0 : pow(share(largest / 2), 2);
        high[j] = mean[j] + sqrt(variance[j]) / 2;
        for (size_t r = 0; model >= MATRIX && r < RANK; r++)
            variance[j] += pow(factor[j * RANK + r] = share(200) - 0.1, 2);
        const size_t other = (size_t)below((int64_t)j + 1);
        order[j] = order[other];
        order[other] = (int64_t)j;
    }
    for (size_t i = 0; model >= MATRIX && i < n; i++)
        for (size_t j = 0; j < n; j++) {
            matrix[i * n + j] = i == j ? diagonal[j] : 0;
            for (size_t r = 0; r < RANK; r++)
                matrix[i * n + j] += factor[i * RANK + r] * factor[j * RANK + r];
        }
    covariance = model == MATRIX ? (ckp_covariance){n, matrix, NULL, 0, diagonal}
                                 : (ckp_covariance){n, NULL, factor, RANK, diagonal};
}

static void draw_rules(size_t n) {
    problem.resources = (size_t)below(RESOURCES + 1);
    problem.uncertain = problem.resources > 0 && below(2);
    problem.rows = below(2) ? 0 : ROWS;
    for (size_t j = 0; j < n; j++) {
        for (size_t r = 0; r < problem.resources; r++)
            use[j * problem.resources + r] = (double)below(8) / 16;
        use_variance[j] = pow(share(100), 2);
        start[j + 1] = start[j];
        for (size_t r = 0; r < problem.rows; r++)
            if (below(2)) {
                row[start[j + 1]] = (int64_t)r;
                cost[start[j + 1]++] = (double)(1 + below(4)) / 16;
            }
    }
    for (size_t k = 0; k < KINDS * LIMITS; k++)
        most[k] = (double)(6 + below(11)) / 16;
}

/* Lets items stand for several. One with a home then saves some of its moves in kind 1. */
static ckp_move_counts draw_move_counts(size_t n) {
    static int64_t in_full[MOST], first[MOST + 1], kind[MOST], moves[MOST];
    for (size_t j = 0; j < n; j++) {
        in_full[j] = 1 + below(3);
        kind[first[j]] = 1;
        moves[first[j]] = below(in_full[j]);
        first[j + 1] = first[j] + (home[j] > 1);
    }
    return (ckp_move_counts){in_full, first, kind, moves};
}

/* The moves of a copy in a bin of this kind, or with the kind -1 if it is left out. */
static int64_t moves_of(size_t j, int32_t kind) {
    const ckp_move_counts *counts = &problem.move_counts;
    if (!problem.home || home[j] < 0 || home[j] == kind)
        return 0;
    if (!counts->in_full)
        return 1;
    return kind == 1 ? counts->moves[counts->start[j]] : counts->in_full[j];
}

/* Kind 0 is plentiful, and the others are single bins that may be homes. */
static size_t draw_problem(void) {
    model = (Model)below(MODELS);
    const size_t n = 1 + (size_t)below(below(4) ? 6 : MOST), kind_count = below(2) ? 1 : KINDS;
    const bool homes = kind_count > 1 && below(2), choice = below(3) == 0;
    draw_weights(n);
    size_t total = 0;
    for (size_t j = 0; j < n; j++) {
        total += (size_t)copies[j];
        home[j] = below(2) ? -1 : 1 + below(KINDS - 1);
        pinned[j] = home[j] >= 0 && below(8) == 0;
        penalty[j] = choice && !(homes && pinned[j]) && below(5) ? below(9) - 1 : CKP_REQUIRED;
    }
    for (size_t t = 0; t < KINDS; t++) {
        whole_capacity[t] = t == 0 ? 1000 : 600 + (uint64_t)below(400);
        capacity[t] = (double)whole_capacity[t] / 1000;
        available[t] = t > 0 || choice ? 1 : (int64_t)total;
        kind_cost[t] = choice ? 0 : 1 + below(5);
    }
    problem = (ckp_packing){n,
                            copies,
                            mean,
                            variance,
                            model == BOUNDED ? high : NULL,
                            model == WHOLE ? whole : NULL,
                            model >= MATRIX ? &covariance : NULL,
                            .z = 1,
                            .use = use,
                            .use_variance = use_variance,
                            .start = start,
                            .row = row,
                            .cost = cost,
                            .home = homes ? home : NULL,
                            .pinned = homes ? pinned : NULL,
                            .fleet = {kind_count, available, capacity, whole_capacity, KINDS, kinds,
                                      most, homes && below(2) ? below(3) : CKP_MAX_ITEMS}};
    objective = (ckp_objective){kind_cost, penalty, !choice && below(2), .evictions_move = true};
    draw_rules(n);
    if (homes && below(2))
        problem.move_counts = draw_move_counts(n);
    return total;
}

static bool is_valid(const int32_t *items, size_t count, int32_t kind) {
    const double *limit = most + (size_t)kind * (problem.resources + problem.rows);
    double means = 0, variances = 0, highs = 0, spread = 0, used[LIMITS] = {0};
    for (size_t e = 0; e < count; e++) {
        const size_t j = (size_t)items[e];
        if (problem.pinned && pinned[j] && home[j] != kind)
            return false;
        means += mean[j];
        highs += high[j];
        spread += problem.uncertain ? use_variance[j] : 0;
        variances += model < MATRIX ? variance[j] : 0;
        for (size_t f = 0; model >= MATRIX && f < count; f++)
            variances += matrix[j * problem.n + (size_t)items[f]];
        for (size_t r = 0; r < problem.resources; r++)
            used[r] += use[j * problem.resources + r];
        for (int64_t c = start[j]; c < start[j + 1]; c++)
            used[problem.resources + (size_t)row[c]] += cost[c];
    }
    used[0] += sqrt(spread);
    for (size_t r = 0; r < problem.resources + problem.rows; r++)
        if (used[r] > limit[r] * (1 + CKP_FITS))
            return false;
    const double room = capacity[kind] * (1 + CKP_FITS);
    return means + sqrt(variances) <= room || (model == BOUNDED && highs <= room);
}

/* What the bins cost, or CKP_REQUIRED if they are no whole packing. It checks that they could be
 * part of one, and that they are valid if they should be. */
static int64_t checked_cost(const ckp_bins *bins, bool valid) {
    int64_t held[MOST] = {0}, opened[KINDS] = {0}, total = 0, moves = 0;
    bool whole_packing = true;
    for (size_t k = 0; k < bins->count; k++) {
        const int32_t begin = bins->start[k], end = bins->start[k + 1], kind = bins->kind[k];
        CHECK(begin <= end && ++opened[kind] <= available[kind]);
        const bool is_fine = is_valid(bins->items + begin, (size_t)(end - begin), kind);
        CHECK(is_fine || !valid);
        whole_packing &= is_fine;
        total += begin < end ? kind_cost[kind] : 0;
        for (int32_t e = begin; e < end; e++) {
            const int32_t j = bins->items[e];
            CHECK(++held[j] <= copies[j]);
            moves += moves_of((size_t)j, kind);
        }
    }
    for (size_t j = 0; j < problem.n; j++) {
        const int64_t left_out = copies[j] - held[j];
        whole_packing &= left_out == 0 || penalty[j] != CKP_REQUIRED;
        total += penalty[j] == CKP_REQUIRED ? 0 : left_out * penalty[j];
        moves += left_out * moves_of(j, -1);
    }
    return whole_packing && moves <= problem.fleet.moves ? total : CKP_REQUIRED;
}

/* Places the entries from `next` on in every way. A bin after the fleet's single ones is of kind 0,
 * and `plentiful` of those are open. */
static int64_t least_cost(const int32_t *entries, size_t count, int *holder, size_t next,
                          int plentiful) {
    const int singles = (int)problem.fleet.kinds - 1;
    if (next < count) {
        int64_t least = CKP_REQUIRED;
        const int first = penalty[entries[next]] == CKP_REQUIRED ? 0 : LEFT_OUT;
        for (int k = first; k < singles + min64(plentiful + 1, available[0]); k++) {
            holder[next] = k;
            const int opened = plentiful + (k == singles + plentiful);
            least = min64(least, least_cost(entries, count, holder, next + 1, opened));
        }
        return least;
    }
    int32_t starts[FEW + KINDS + 1] = {0}, items[FEW], kind[FEW + KINDS];
    ckp_bins bins = {(size_t)(singles + plentiful), starts, items, kind};
    for (int k = 0; k < singles + plentiful; k++) {
        kind[k] = k < singles ? k + 1 : 0;
        starts[k + 1] = starts[k];
        for (size_t e = 0; e < count; e++)
            if (holder[e] == k)
                items[starts[k + 1]++] = entries[e];
    }
    return checked_cost(&bins, false);
}

static ckp_options unlimited;

/* Options with some limit, or else an allocation that will fail. */
static ckp_options hampered(void) {
    ckp_options options = unlimited;
    options.bytes = below(4) ? SIZE_MAX : (size_t)below(200000);
    options.seconds = below(4) ? INFINITY : 0;
    allocations = 0;
    fail_at = (long)below(below(2) ? 16 : 100);
    return options;
}

/* The arrays are no larger than promised, so that the sanitizer sees any overrun. */
static ckp_bins room_for(size_t total) {
    return (ckp_bins){0, calloc(total + 1, sizeof(int32_t)), calloc(total, sizeof(int32_t)),
                      calloc(total, sizeof(int32_t))};
}

static void release(ckp_bins bins) {
    free(bins.start);
    free(bins.items);
    free(bins.kind);
}

/* Returns the bound that the search ends with. If it is not hampered, that is the optimum. */
static int64_t branch_and_price(const ckp_options *options, size_t most_rows, const ckp_bins *first,
                                size_t total) {
    const double mix[] = {1, 0.5, 0.25};
    const ckp_surrogate surrogate = {mix, model == WHOLE ? 0.001 : 0};
    ckp_bins found = room_for(total);
    ckp_progress progress = {.bound = CKP_NO_PROFIT};
    ckp_branch_and_price *search = ckp_branch_and_price_new(
        &problem, &objective, &surrogate, most_rows, first, options, &progress.outcome);
    int64_t cutoff = min64(checked_cost(first, true), 10000);
    for (int turn = 0;
         progress.outcome.status == CKP_DONE && !progress.over && (total <= FEW || turn < 8);
         turn++) {
        progress =
            ckp_branch_and_price_advance(search, CKP_NO_PROFIT, cutoff, 20000, options, &found);
        if (progress.outcome.valid) {
            CHECK(checked_cost(&found, true) < cutoff);
            cutoff = checked_cost(&found, true);
        }
        CHECK(progress.bound <= cutoff);
    }
    ckp_branch_and_price_free(search);
    release(found);
    return progress.bound;
}

/* Returns the cost of the packing that the dynamic program finds, or else its cutoff. */
static int64_t by_subsets(const ckp_options *options, size_t total) {
    int64_t by_cost[KINDS];
    for (size_t t = 0; t < problem.fleet.kinds; t++) {
        size_t place = t;
        for (; place > 0 && kind_cost[by_cost[place - 1]] > kind_cost[t]; place--)
            by_cost[place] = by_cost[place - 1];
        by_cost[place] = (int64_t)t;
    }
    const ckp_subset_options how = {problem.fleet.kinds, by_cost, 10000, CKP_NO_PROFIT};
    ckp_bins found = room_for(total);
    const bool has_found = ckp_pack_by_subsets(&problem, &objective, &how, options, &found).valid;
    const int64_t found_cost = has_found ? checked_cost(&found, true) : how.cutoff;
    CHECK(found_cost <= how.cutoff);
    release(found);
    return found_cost;
}

static void check_exact_search(const ckp_bins *first, size_t total) {
    int64_t optimum = 10000;
    if (total <= FEW) {
        int32_t entries[FEW];
        int holder[FEW];
        size_t count = 0;
        for (size_t j = 0; j < problem.n; j++)
            for (int64_t copy = 0; copy < copies[j]; copy++)
                entries[count++] = (int32_t)j;
        optimum = min64(least_cost(entries, count, holder, 0, 0), optimum);
        const ckp_options limited = hampered();
        CHECK(by_subsets(&limited, total) >= optimum);
        fail_at = -1;
        CHECK(by_subsets(&unlimited, total) == optimum);
    }
    const ckp_options options = hampered();
    CHECK(branch_and_price(&options, MOST, first, total) <= optimum);
    fail_at = -1;
    CHECK(branch_and_price(&unlimited, 2, first, total) <= optimum);
    CHECK(branch_and_price(&unlimited, MOST, first, total) == optimum || total > FEW);
}

static void run_case(void) {
    const size_t total = draw_problem();
    const double outlay[] = {3, 2, 2};
    const ckp_first_fit_options how = {
        order,    mean, problem.fleet.kinds, below(2) ? 1 : KINDS, kinds, outlay, below(2),
        below(2), seed};
    ckp_bins none = room_for(1), bins = room_for(total), again = room_for(total);
    ckp_options options = hampered();
    const long before = failures_injected;
    const ckp_status status = ckp_first_fit(&problem, &how, &none, &options, &bins).status;
    CHECK(failures_injected == before || status == CKP_MEMORY_LIMIT);
    checked_cost(&bins, true);
    fail_at = -1;
    CHECK(ckp_first_fit(&problem, &how, &none, &unlimited, &bins).valid);
    check_exact_search(&bins, total);

    const int32_t placed = bins.start[bins.count];
    options = below(2) ? hampered() : unlimited;
    options.work = 20000;
    ckp_level(&problem, &options, &bins);
    fail_at = -1;
    checked_cost(&bins, true);
    CHECK(bins.start[bins.count] == placed);

    /* The last two bins become one, which the local search or trimming must mend. */
    if (bins.count > 1) {
        bins.start[bins.count - 1] = bins.start[bins.count];
        bins.count--;
        const int32_t entries = bins.start[bins.count];
        options = below(2) ? hampered() : unlimited;
        options.work = 20000;
        const bool mended = ckp_local_search(&problem, seed, &options, &bins).valid;
        checked_cost(&bins, mended);
        CHECK(bins.start[bins.count] == entries);
        fail_at = -1;
        CHECK(ckp_trim(&problem, &unlimited, &bins).valid);
        CHECK(ckp_first_fit(&problem, &how, &bins, &unlimited, &again).valid);
        checked_cost(&again, true);
        CHECK(again.start[again.count] >= bins.start[bins.count]);
    }
    release(none);
    release(bins);
    release(again);
}

int main(int count, char **arguments) {
    const int cases = count > 1 ? atoi(arguments[1]) : 100;
    unlimited = (ckp_options){.seconds = INFINITY, .bytes = SIZE_MAX, .tuning = ckp_default_tuning};
    for (case_number = 0; case_number < cases / 2; case_number++) /* each runs several searches */
        run_case();
    CHECK(failures_injected > 0);
    return 0;
}

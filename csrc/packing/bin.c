/* Keeps the running totals of one bin, and tests whether it is valid. Every method in packing/ and
 * branch_and_price/ works through it, and bin.h describes each function.
 *
 * Every total is compensated, so an item that is added and removed again leaves no error that
 * matters, and negative covariances cancel as they do in ckp_deviation. The totals of the rules are
 * exact. */
#include "packing/bin.h"
#include "support/lanes.h"

#include <string.h>

static size_t rank_of(const ckp_packing *problem) {
    return problem->covariance ? problem->covariance->rank : 0;
}

size_t total_copies(const ckp_packing *problem) {
    size_t total = 0;
    for (size_t j = 0; j < problem->n; j++)
        total += (size_t)problem->copies[j];
    return total;
}

int64_t most_moves(const ckp_packing *problem) {
    int64_t total = 0;
    for (size_t j = 0; problem->home && j < problem->n; j++)
        total += problem->copies[j] * full_moves(problem, (int32_t)j);
    return total;
}

void count_unplaced(const ckp_packing *problem, const ckp_bins *bins, int32_t *unplaced) {
    for (size_t j = 0; j < problem->n; j++)
        unplaced[j] = (int32_t)problem->copies[j];
    for (int32_t e = 0; e < bins->start[bins->count]; e++)
        unplaced[bins->items[e]]--;
}

bool bin_open(Bin *bin, const ckp_packing *problem, Meter *meter) {
    const size_t limits = problem->resources + problem->rows;
    *bin = (Bin){.problem = problem, .meter = meter};
    if (!(RESERVE(meter, bin->items, total_copies(problem) + 2) &&
          RESERVE(meter, bin->exposure, rank_of(problem)) && RESERVE(meter, bin->used, limits) &&
          RESERVE(meter, bin->use_variance, problem->uncertain) &&
          RESERVE(meter, bin->pending, problem->rows)))
        return false;
    memset(bin->used, 0, limits * sizeof *bin->used);
    memset(bin->pending, 0, problem->rows * sizeof *bin->pending);
    return true;
}

void bin_close(Bin *bin) {
    FREE_ALL(bin->meter, bin->items, bin->exposure, bin->used, bin->use_variance, bin->pending);
}

/* Returns how far the total of a resource or a row is over its limit. The sign is exact. */
static double over(const Bin *bin, size_t limit) {
    return bin->used[limit].rounded - bin->most[limit] + bin->used[limit].error;
}

/* Returns the index, in a bin's `used` and `most`, of the row that an item's entry e belongs to. */
static size_t limit_of_entry(const ckp_packing *problem, int64_t e) {
    return problem->resources + (size_t)problem->row[e];
}

/* Adds the item to the totals of the resources and the rows, or with sign -1 takes it away. It also
 * keeps count of the broken rows, and of the moves. */
static void update_rule_totals(Bin *bin, int32_t item, int sign) {
    const ckp_packing *problem = bin->problem;
    for (size_t r = 0; r < problem->resources; r++)
        sum_add_product(&bin->used[r], sign * problem->use[(size_t)item * problem->resources + r],
                        1);
    for (size_t r = 0; r < problem->uncertain; r++)
        sum_add(&bin->use_variance[r],
                sign * problem->use_variance[(size_t)item * problem->uncertain + r]);
    for (int64_t e = problem->start[item]; e < problem->start[item + 1]; e++) {
        const size_t limit = limit_of_entry(problem, e);
        bin->violations -= over(bin, limit) > 0;
        sum_add_product(&bin->used[limit], sign * problem->cost[e], 1);
        bin->violations += over(bin, limit) > 0;
    }
    if (is_away(problem, item, bin->kind)) {
        bin->moves += sign * moves_into(problem, item, bin->kind);
        bin->violations += sign * is_pinned(problem, item);
    }
}

/* Adds `sign` times an item's row of the covariance's factor to the bin's total of such rows. */
VECTORISED static void add_exposure(size_t rank, double sign, const double *restrict row,
                                    Sum *restrict exposure) {
    for (size_t i = 0; i < rank; i++)
        sum_add(&exposure[i], sign * row[i]);
}

/* Adds the item to every total, or with sign -1 takes it away. The item must not be in
 * `bin->items`, since its covariance with those is added. */
static void update_totals(Bin *bin, int32_t item, int sign) {
    const ckp_packing *problem = bin->problem;
    const ckp_covariance *covariance = problem->covariance;
    size_t work = 4;
    sum_add(&bin->mean, sign * problem->mean[item]);
    if (problem->high)
        sum_add(&bin->high, sign * problem->high[item]);
    if (problem->whole)
        bin->whole += (uint64_t)(sign * problem->whole[item]);
    if (!covariance) {
        sum_add(&bin->variance, sign * problem->variance[item]);
    } else if (covariance->matrix) {
        const double *row = covariance->matrix + (size_t)item * covariance->n;
        sum_add(&bin->variance, sign * row[item]);
        for (size_t k = 0; k < bin->count; k++)
            sum_add(&bin->variance, 2 * sign * row[bin->items[k]]);
        work += bin->count;
    } else {
        const size_t rank = covariance->rank;
        sum_add(&bin->variance, sign * covariance->diagonal[item]);
        add_exposure(rank, sign, covariance->factor + (size_t)item * rank, bin->exposure);
        work += rank / 2;
    }
    update_rule_totals(bin, item, sign);
    work += 2 * problem->resources + 2 * (size_t)(problem->start[item + 1] - problem->start[item]);
    meter_spend(bin->meter, work);
}

void bin_add(Bin *bin, int32_t item) {
    update_totals(bin, item, 1);
    bin->items[bin->count++] = item;
}

void bin_remove(Bin *bin, size_t position) {
    const int32_t item = bin->items[position];
    bin->items[position] = bin->items[--bin->count];
    update_totals(bin, item, -1);
}

/* Removes the last item, and restores the weights' totals from before it was added, so that no
 * rounding error is left. */
void bin_undo(Bin *bin, const WeightTotals *before) {
    bin_remove(bin, bin->count - 1);
    bin->mean = before->mean;
    bin->high = before->high;
    bin->variance = before->variance;
}

/* Takes the move's outgoing items out of the bin, and adds its incoming ones. */
void bin_apply(Bin *bin, Move move) {
    for (int k = 0; k < 2 && move.out.item[k] != NO_ITEM; k++) {
        size_t position = bin->count - 1;
        while (bin->items[position] != move.out.item[k])
            position--;
        bin_remove(bin, position);
    }
    for (int k = 0; k < 2 && move.in.item[k] != NO_ITEM; k++)
        bin_add(bin, move.in.item[k]);
}

static void take_limits_of(Bin *bin, int32_t kind) {
    const ckp_packing *problem = bin->problem;
    const ckp_fleet *fleet = &problem->fleet;
    bin->kind = kind;
    bin->capacity = fleet->capacity[kind];
    bin->limit = bin->capacity * (1 + CKP_RETURNED);
    bin->most = fleet->most + (size_t)fleet->shape[kind] * (problem->resources + problem->rows);
}

/* Empties the bin, and gives it the capacity and the limits of this kind. */
void bin_reset(Bin *bin, int32_t kind) {
    const ckp_packing *problem = bin->problem;
    /* There may be very many rows, so only those that the bin's items touch are cleared. */
    for (size_t k = 0; problem->rows > 0 && k < bin->count; k++)
        for (int64_t e = problem->start[bin->items[k]]; e < problem->start[bin->items[k] + 1]; e++)
            bin->used[limit_of_entry(problem, e)] = (Sum){0};
    for (size_t r = 0; r < problem->resources; r++)
        bin->used[r] = (Sum){0};
    for (size_t r = 0; r < problem->uncertain; r++)
        bin->use_variance[r] = (Sum){0};
    memset(bin->exposure, 0, rank_of(problem) * sizeof *bin->exposure);
    bin->mean = bin->high = bin->variance = (Sum){0};
    bin->whole = 0;
    bin->count = 0;
    bin->violations = bin->moves = 0;
    take_limits_of(bin, kind);
}

/* The totals stay as they are, but the broken rows and the moves are counted anew. */
void bin_change_kind(Bin *bin, int32_t kind) {
    const ckp_packing *problem = bin->problem;
    take_limits_of(bin, kind);
    bin->violations = bin->moves = 0;
    for (size_t row = 0; row < problem->rows; row++)
        bin->violations += over(bin, problem->resources + row) > 0;
    for (size_t k = 0; problem->home && k < bin->count; k++)
        if (is_away(problem, bin->items[k], kind)) {
            bin->moves += moves_into(problem, bin->items[k], kind);
            bin->violations += is_pinned(problem, bin->items[k]);
        }
    meter_spend(bin->meter, 2 + problem->rows + problem->resources);
}

void bin_load(Bin *bin, const ckp_bins *bins, size_t k) {
    bin_reset(bin, bins->kind[k]);
    for (int32_t e = bins->start[k]; e < bins->start[k + 1]; e++)
        bin_add(bin, bins->items[e]);
}

void bin_store(const Bin *bin, ckp_bins *bins) {
    const int32_t end = bins->start[bins->count];
    memcpy(bins->items + end, bin->items, bin->count * sizeof *bin->items);
    bins->kind[bins->count] = bin->kind;
    bins->start[++bins->count] = end + (int32_t)bin->count;
}

/* Returns z^2 times the variance of the bin's total. With a factor, that includes the squares of
 * the summed rows. */
double bin_variance(const Bin *bin) {
    const ckp_packing *problem = bin->problem;
    if (!problem->covariance)
        return sum_value(bin->variance);
    Sum variance = bin->variance;
    for (size_t i = 0; i < rank_of(problem); i++)
        sum_add(&variance, sum_value(bin->exposure[i]) * sum_value(bin->exposure[i]));
    meter_spend(bin->meter, rank_of(problem));
    return sum_value(variance) * problem->z * problem->z;
}

/* Returns whether the load, or else the total of the upper ends, is within the capacity. Whole
 * loads near the capacity are compared exactly. */
bool bin_fits(const Bin *bin) {
    const ckp_packing *problem = bin->problem;
    const double load = sum_value(bin->mean) + sqrt(greater(bin_variance(bin), 0));
    if (load > bin->limit)
        return problem->high && sum_value(bin->high) <= bin->limit;
    /* A whole load this near the capacity differs from it by far less than 2^63, so the difference
     * modulo 2^64 has the right sign. */
    if (problem->whole && load > bin->capacity * (1 - CKP_FITS))
        return problem->fleet.whole_capacity[bin->kind] - bin->whole <= INT64_MAX;
    return load <= bin->limit;
}

/* Returns whether the bin is within the limits of every resource and row, and holds no pinned item
 * that belongs elsewhere. */
bool bin_keeps_rules(const Bin *bin) {
    const ckp_packing *problem = bin->problem;
    for (size_t r = 0; r < problem->uncertain; r++)
        if (sum_value(bin->used[r]) + sqrt(greater(sum_value(bin->use_variance[r]), 0)) >
            bin->most[r] * (1 + CKP_RETURNED))
            return false;
    for (size_t r = problem->uncertain; r < problem->resources; r++)
        if (over(bin, r) > 0)
            return false;
    return bin->violations == 0;
}

bool bin_try_add(Bin *bin, int32_t item) {
    if (!bin_may_allow(bin, adding(item)))
        return false;
    const WeightTotals before = bin_weight_totals(bin);
    bin_add(bin, item);
    if (bin_valid(bin))
        return true;
    bin_undo(bin, &before);
    return false;
}

/* A quick test in plain arithmetic: returns false if the move would surely overfill a resource, or
 * take a pinned item from its home. */
bool bin_may_allow(const Bin *bin, Move move) {
    const ckp_packing *problem = bin->problem;
    const int32_t moved[] = {move.out.item[0], move.out.item[1], move.in.item[0], move.in.item[1]};
    for (size_t r = 0; r < problem->resources; r++) {
        double used = bin->used[r].rounded;
        for (int k = 0; k < 4; k++)
            if (moved[k] != NO_ITEM)
                used += (k < 2 ? -1 : 1) * problem->use[(size_t)moved[k] * problem->resources + r];
        if (used > bin->most[r] + 1e-9)
            return false;
    }
    for (int k = 2; k < 4; k++)
        if (moved[k] != NO_ITEM && is_pinned(problem, moved[k]) &&
            is_away(problem, moved[k], bin->kind))
            return false;
    return true;
}

/* Returns by how much the bin's rows are over their limits in all. It visits only the rows of the
 * bin's items. */
double bin_row_excess(const Bin *bin) {
    const ckp_packing *problem = bin->problem;
    double excess = 0;
    /* Each item of a row answers for its part of the row's excess, so no row is counted twice. */
    for (size_t k = 0; bin->violations > 0 && k < bin->count; k++)
        for (int64_t e = problem->start[bin->items[k]]; e < problem->start[bin->items[k] + 1];
             e++) {
            const size_t limit = limit_of_entry(problem, e);
            excess += greater(over(bin, limit), 0) * problem->cost[e] / sum_value(bin->used[limit]);
        }
    return excess;
}

/* Returns how much a move would add to the rows' total excess, without making it. */
double bin_row_change(const Bin *bin, Move move) {
    const ckp_packing *problem = bin->problem;
    if (problem->rows == 0)
        return 0;
    const int32_t moved[] = {move.out.item[0], move.out.item[1], move.in.item[0], move.in.item[1]};
    size_t work = 16;
    /* First sum the move's change to each row. Then count each row once, and clear it. */
    for (int k = 0; k < 4; k++)
        if (moved[k] != NO_ITEM)
            for (int64_t e = problem->start[moved[k]]; e < problem->start[moved[k] + 1]; e++)
                bin->pending[problem->row[e]] += k < 2 ? -problem->cost[e] : problem->cost[e];
    double change = 0;
    for (int k = 0; k < 4; k++)
        if (moved[k] != NO_ITEM)
            for (int64_t e = problem->start[moved[k]]; e < problem->start[moved[k] + 1]; e++) {
                const double before = over(bin, limit_of_entry(problem, e));
                change += greater(before + bin->pending[problem->row[e]], 0) - greater(before, 0);
                bin->pending[problem->row[e]] = 0;
                work += 4;
            }
    meter_spend(bin->meter, work);
    return change;
}

/* Every total is compensated, so an item that is added and removed again leaves no error that
 * matters, and hedges cancel as they do in ckp_deviation. The totals of the rules are exact. */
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

void count_unplaced(const ckp_packing *problem, const ckp_bins *bins, int32_t *unplaced) {
    for (size_t j = 0; j < problem->n; j++)
        unplaced[j] = (int32_t)problem->copies[j];
    for (int32_t e = 0; e < bins->start[bins->count]; e++)
        unplaced[bins->items[e]]--;
}

bool bin_open(Bin *bin, const ckp_packing *problem, Meter *meter) {
    *bin =
        (Bin){.problem = problem, .meter = meter, .limit = problem->capacity * (1 + CKP_RETURNED)};
    if (!(RESERVE(meter, bin->items, total_copies(problem) + 2) &&
          RESERVE(meter, bin->exposure, rank_of(problem)) &&
          RESERVE(meter, bin->used, problem->rows) && RESERVE(meter, bin->pending, problem->rows)))
        return false;
    memset(bin->used, 0, problem->rows * sizeof *bin->used);
    memset(bin->pending, 0, problem->rows * sizeof *bin->pending);
    bin_clear(bin);
    return true;
}

void bin_close(Bin *bin) {
    meter_free(bin->meter, bin->items);
    meter_free(bin->meter, bin->exposure);
    meter_free(bin->meter, bin->used);
    meter_free(bin->meter, bin->pending);
}

VECTORISED static void expose(size_t rank, double sign, const double *restrict row,
                              Sum *restrict exposure) {
    for (size_t i = 0; i < rank; i++)
        sum_add(&exposure[i], sign * row[i]);
}

/* Adds the item's share to every total, or takes it away. The item is not in `bin->items`. */
static void account(Bin *bin, int32_t item, int sign) {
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
        expose(rank, sign, covariance->factor + (size_t)item * rank, bin->exposure);
        work += rank / 2;
    }
    for (int64_t e = problem->start[item]; e < problem->start[item + 1]; e++, work += 2)
        sum_add_product(&bin->used[problem->row[e]], sign * problem->cost[e], 1);
    meter_spend(bin->meter, work);
}

void bin_add(Bin *bin, int32_t item) {
    account(bin, item, 1);
    bin->items[bin->count++] = item;
}

void bin_remove(Bin *bin, size_t position) {
    const int32_t item = bin->items[position];
    bin->items[position] = bin->items[--bin->count];
    account(bin, item, -1);
}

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

void bin_clear(Bin *bin) {
    const ckp_packing *problem = bin->problem;
    for (size_t k = 0; problem->rows > 0 && k < bin->count; k++)
        for (int64_t e = problem->start[bin->items[k]]; e < problem->start[bin->items[k] + 1]; e++)
            bin->used[problem->row[e]] = (Sum){0};
    memset(bin->exposure, 0, rank_of(problem) * sizeof *bin->exposure);
    bin->mean = bin->high = bin->variance = (Sum){0};
    bin->whole = 0;
    bin->count = 0;
}

void bin_load(Bin *bin, const ckp_bins *bins, size_t k) {
    bin_clear(bin);
    for (int32_t e = bins->start[k]; e < bins->start[k + 1]; e++)
        bin_add(bin, bins->items[e]);
}

void bin_store(const Bin *bin, ckp_bins *bins) {
    if (bin->count == 0)
        return;
    const int32_t end = bins->start[bins->count];
    memcpy(bins->items + end, bin->items, bin->count * sizeof *bin->items);
    bins->start[++bins->count] = end + (int32_t)bin->count;
}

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

bool bin_fits(const Bin *bin) {
    const ckp_packing *problem = bin->problem;
    const double load = sum_value(bin->mean) + sqrt(greater(bin_variance(bin), 0));
    if (load > bin->limit)
        return problem->high && sum_value(bin->high) <= bin->limit;
    /* A whole load this near the capacity differs from it by far less than 2^63, so the difference
     * modulo 2^64 has the right sign. */
    if (problem->whole && load > problem->capacity * (1 - CKP_FITS))
        return problem->whole_capacity - bin->whole <= INT64_MAX;
    return load <= bin->limit;
}

static double share_over(const Bin *bin, int64_t row, double over) {
    return over > 0 ? over / bin->problem->most[row] : 0;
}

/* How far a row's total is over its limit. The sign is exact. */
static double row_over(const Bin *bin, int64_t row) {
    return bin->used[row].rounded - bin->problem->most[row] + bin->used[row].error;
}

/* The same, slowly, after the first two of these items have left and the others have come. */
static double row_over_after(const Bin *bin, int64_t row, const int32_t moved[4]) {
    const ckp_packing *problem = bin->problem;
    Sum used = bin->used[row];
    for (int k = 0; k < 4; k++)
        if (moved[k] != NO_ITEM)
            for (int64_t e = problem->start[moved[k]]; e < problem->start[moved[k] + 1]; e++)
                if (problem->row[e] == row)
                    sum_add(&used, k < 2 ? -problem->cost[e] : problem->cost[e]);
    return sum_minus(used, problem->most[row]);
}

double bin_rule_excess(const Bin *bin) {
    const ckp_packing *problem = bin->problem;
    double excess = 0;
    /* Each item of a row answers for its part of the row's excess, so no row is counted twice. */
    for (size_t k = 0; problem->rows > 0 && k < bin->count; k++)
        for (int64_t e = problem->start[bin->items[k]]; e < problem->start[bin->items[k] + 1]; e++)
            excess += share_over(bin, problem->row[e], row_over(bin, problem->row[e])) *
                      (problem->cost[e] / sum_value(bin->used[problem->row[e]]));
    return excess;
}

double bin_rule_change(const Bin *bin, Move move) {
    const ckp_packing *problem = bin->problem;
    if (problem->rows == 0)
        return 0;
    const int32_t moved[] = {move.out.item[0], move.out.item[1], move.in.item[0], move.in.item[1]};
    size_t work = 16;
    for (int k = 0; k < 4; k++)
        if (moved[k] != NO_ITEM)
            for (int64_t e = problem->start[moved[k]]; e < problem->start[moved[k] + 1]; e++)
                bin->pending[problem->row[e]] += k < 2 ? -problem->cost[e] : problem->cost[e];
    double change = 0;
    for (int k = 0; k < 4; k++)
        if (moved[k] != NO_ITEM)
            for (int64_t e = problem->start[moved[k]]; e < problem->start[moved[k] + 1]; e++) {
                const int64_t row = problem->row[e];
                const double before = row_over(bin, row);
                double after = before + bin->pending[row];
                if (!problem->whole_costs && fabs(after) < CKP_FITS * problem->most[row] &&
                    bin->pending[row] != 0)
                    after = row_over_after(bin, row, moved);
                change += share_over(bin, row, after) - share_over(bin, row, before);
                bin->pending[row] = 0;
                work += 4;
            }
    meter_spend(bin->meter, work);
    return change;
}

/* The product of a row of the factor with every `stride`-th entry of `other`. */
static inline double row_times(const Bin *bin, int32_t item, const double *other, size_t stride) {
    enum { CHAINS = 8 }; /* independent sums, which the processor can work on at once */
    const size_t rank = bin->problem->covariance->rank;
    const double *row = bin->problem->covariance->factor + (size_t)item * rank;
    double chains[CHAINS] = {0}, total = 0;
    size_t i = 0;
    for (; i + CHAINS <= rank; i += CHAINS)
        for (size_t c = 0; c < CHAINS; c++)
            chains[c] += row[i + c] * other[(i + c) * stride];
    for (; i < rank; i++)
        total += row[i] * other[i * stride];
    for (size_t c = 0; c < CHAINS; c++)
        total += chains[c];
    meter_spend(bin->meter, rank / 6);
    return total;
}

double bin_covariance(const Bin *bin, int32_t item) {
    const ckp_covariance *covariance = bin->problem->covariance;
    double total = 0;
    for (size_t k = 0; k < bin->count; k++)
        if (covariance->matrix)
            total += covariance->matrix[(size_t)item * covariance->n + (size_t)bin->items[k]];
        else if (bin->items[k] == item)
            total += covariance->diagonal[item];
    if (!covariance->matrix)
        total += row_times(bin, item, (const double *)bin->exposure, 2); /* the rounded parts */
    meter_spend(bin->meter, bin->count);
    return total * bin->problem->z * bin->problem->z;
}

double pair_covariance(const Bin *bin, int32_t first, int32_t second) {
    const ckp_covariance *covariance = bin->problem->covariance;
    const double entry =
        covariance->matrix
            ? covariance->matrix[(size_t)first * covariance->n + (size_t)second]
            : row_times(bin, first, covariance->factor + (size_t)second * covariance->rank, 1);
    return entry * bin->problem->z * bin->problem->z;
}

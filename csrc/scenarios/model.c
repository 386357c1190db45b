/* Builds the model: rounds the table, drops the items that no optimum needs, and prices the
 * resources by a linear program on typical values. solve.c calls it once.
 *
 * Rounding. The required items are first taken off the limit, so that a huge one costs the others
 * no precision. Each resource is then scaled by a power of two, which is exact. Values are rounded
 * down. The room is raised by CKP_MARGIN and then rounded down, which a total of integers cannot
 * notice. So every total that fits stays within the rounded room. */
#include "scenarios/model.h"
#include "linear/simplex.h"
#include "support/arithmetic.h"
#include "support/lanes.h"
#include <float.h>

/* An item's typical use is its mean plus this many deviations. */
static const double TYPICAL_DEVIATIONS = 0.3;

void select_required(const ckp_scenarios *problem, uint8_t *x) {
    for (size_t j = 0; j < problem->n; j++)
        x[j] = problem->required && problem->required[j];
}

/* Writes what the required items leave of the limit in each scenario. A real resource gets a margin
 * for the tolerance and for rounding. A whole one needs none, as its sums are exact. */
static void subtract_required(const ckp_scenarios *problem, const ckp_resource *resource,
                              Sum *totals, double *left) {
    const size_t m = problem->scenarios;
    memset(totals, 0, m * sizeof *totals);
    for (size_t j = 0; problem->required && j < problem->n; j++)
        for (size_t s = 0; problem->required[j] && s < m; s++)
            sum_add(&totals[s], resource->values[j * m + s]);
    const double margin = resource->whole ? 0 : resource->limit * CKP_MARGIN;
    for (size_t s = 0; s < m; s++) {
        const double room = margin - sum_minus(totals[s], resource->limit);
        left[s] = isnan(room) ? -DBL_MAX : lesser(room, DBL_MAX); /* NaN is an overflow */
    }
}

/* Returns a bound on every scenario's total of the optional items, after scaling by `scale`. A
 * value counts as at most 2, as it does in the model. `totals` is scratch. */
VECTORISED static double largest_total(const ckp_scenarios *problem, const double *values,
                                       double scale, double *restrict totals) {
    const size_t m = problem->scenarios;
    memset(totals, 0, m * sizeof *totals);
    for (size_t j = 0; j < problem->n; j++) {
        if (problem->required && problem->required[j])
            continue;
        for (size_t s = 0; s < m; s++)
            totals[s] += lesser(values[j * m + s] * scale, 2);
    }
    double largest = 2;
    for (size_t s = 0; s < m; s++)
        largest = greater(largest, totals[s]);
    return largest;
}

/* How the values of one resource become integers. */
typedef struct {
    double scale; /* brings the largest room below 1 */
    double units; /* in that 1: as many as keep every total within 2^30 */
} Scaling;

static Scaling scaling_of(const ckp_scenarios *problem, const ckp_resource *resource,
                          const double *left, double *scratch) {
    double largest_room = 0x1p-1000;
    for (size_t s = 0; s < problem->scenarios; s++)
        largest_room = greater(largest_room, left[s]);
    const double scale = power_of_two_scale(largest_room);
    const double total = largest_total(problem, resource->values, scale, scratch);
    return (Scaling){scale, 0x1p30 * power_of_two_scale(total)};
}

VECTORISED static void round_down(size_t m, const double *values, Scaling scaling, int32_t *use) {
    const double scale = scaling.scale, units = scaling.units, most = 2 * units;
    for (size_t s = 0; s < m; s++)
        use[s] = (int32_t)lesser(values[s] * scale * units, most);
}

static void round_item(const Model *model, size_t j, const Scaling *scalings, int32_t *row) {
    const size_t m = model->problem->scenarios;
    for (size_t r = 0; r < model->resources; r++, row += model->padded) {
        round_down(m, model->problem->resource[r].values + j * m, scalings[r], row);
        memset(row + m, 0, (model->padded - m) * sizeof *row);
    }
}

/* Rounds one scenario's room. A scenario that has already failed stays below zero. */
static int32_t round_room(double left, Scaling scaling) {
    if (left < 0)
        return (int32_t)(greater(left * scaling.scale, -1) * scaling.units) - 1;
    return (int32_t)(left * scaling.scale * scaling.units * (1 + CKP_MARGIN));
}

/* Sets the room that the required items leave, and chooses each resource's scaling to suit it. */
static bool set_room(Model *model, Scaling *scalings, Meter *meter) {
    const ckp_scenarios *problem = model->problem;
    const size_t m = problem->scenarios;
    Sum *totals = NULL;
    double *left = NULL, *scratch = NULL;
    if (RESERVE(meter, totals, m) && RESERVE(meter, left, m) && RESERVE(meter, scratch, m))
        for (size_t r = 0; r < model->resources && meter_ok(meter); r++) {
            const ckp_resource *resource = &problem->resource[r];
            subtract_required(problem, resource, totals, left);
            scalings[r] = scaling_of(problem, resource, left, scratch);
            model->is_exact[r] = resource->whole && scalings[r].scale >= 1 / scalings[r].units;
            for (size_t s = 0; s < model->padded; s++)
                model->room[r * model->padded + s] = s < m ? round_room(left[s], scalings[r]) : 0;
            meter_allow_interrupt(meter, problem->n * m);
        }
    FREE_ALL(meter, totals, left, scratch);
    return meter_ok(meter);
}

/* Returns whether too many scenarios fail if this item alone joins the required ones. */
VECTORISED static bool never_fits(const Model *model, const int32_t *use) {
    size_t failures = 0;
    for (size_t first = 0; first < model->padded; first += BLOCK) {
        int32_t signs[BLOCK] = {0};
        for (size_t k = first; k < model_width(model); k += model->padded)
            for (size_t s = 0; s < BLOCK; s++)
                signs[s] |= model->room[k + s] - use[k + s];
        for (size_t s = 0; s < BLOCK; s++)
            failures += signs[s] < 0;
    }
    return failures > model->may_fail;
}

/* Lists the undecided items. One that a rule may call for is always kept. Any other is dropped if
 * it has no profit or never fits. */
static bool list_items(Model *model, const Scaling *scalings, Meter *meter) {
    const ckp_scenarios *problem = model->problem;
    for (size_t j = 0; j < problem->n; j++) {
        const Charges if_left_out = charges_of(&model->rules, j, false);
        const bool called_for = if_left_out.first < if_left_out.end;
        const bool decided = (problem->required && problem->required[j]) ||
                             (problem->excluded && problem->excluded[j]);
        if (decided || (problem->profit[j] <= 0 && !called_for))
            continue;
        int32_t *use = model->table + model->count * model_width(model);
        round_item(model, j, scalings, use);
        if (called_for || !never_fits(model, use))
            model->items[model->count++] = (Item){j, problem->profit[j], use, 0, 0};
        if (!meter_allow_interrupt(meter, j * model_width(model)))
            return false;
    }
    return true;
}

/* Returns the moments of one resource's values. The sums are kept by position in the block, so they
 * add in the same order with any width of vector. */
VECTORISED static Moments moments_of(const Model *model, const int32_t *values) {
    double sums[BLOCK] = {0}, squares[BLOCK] = {0}, sum = 0, square = 0;
    for (size_t first = 0; first < model->padded; first += BLOCK)
        for (size_t s = 0; s < BLOCK; s++) {
            const double value = values[first + s];
            sums[s] += value;
            squares[s] += value * value;
        }
    for (size_t s = 0; s < BLOCK; s++) {
        sum += sums[s];
        square += squares[s];
    }
    const double m = greater((double)model->problem->scenarios, 1), mean = sum / m;
    return (Moments){mean, sqrt(greater(square / m - mean * mean, 0))};
}

Moments model_moments(const Model *model, const int32_t *values) {
    return moments_of(model, values);
}

static double typical(Moments moments) {
    return moments.mean + TYPICAL_DEVIATIONS * moments.deviation;
}

/* Sets the prices to the multipliers of the linear program on typical uses. A resource that is
 * slack there can still fail in some scenarios, so a share is spread evenly. The program has no row
 * for a 32nd resource, which gets only that share. */
static bool set_prices(Model *model, const Moments *moments, Meter *meter) {
    const size_t rows = (size_t)min64((int64_t)model->resources, MOST_ROWS - 1);
    double room[CKP_MAX_RESOURCES], total = 0;
    for (size_t r = 0; r < model->resources; r++)
        room[r] = greater(moments_of(model, model->room + r * model->padded).mean, 1);
    Simplex lp = {0};
    if (simplex_open(&lp, model->count, rows, meter)) {
        for (size_t i = 0; i < model->count; i++) {
            lp.profit[i] = (double)model->items[i].profit;
            for (size_t r = 0; r < rows; r++)
                lp.row[r][i] = typical(moments[i * model->resources + r]) / room[r];
        }
        for (size_t r = 0; r < rows; r++)
            lp.limit[r] = 1;
        /* The limits on time and work must not strike before there is a first answer. */
        ckp_options unlimited = {.seconds = INFINITY};
        Meter unmetered = meter_start(&unlimited);
        simplex_solve(&lp, &unmetered);
    }
    for (size_t r = 0; r < rows; r++)
        total += lp.multiplier[r];
    const double share = 0.25, even = greater(total, 1) / (double)model->resources;
    for (size_t r = 0; r < model->resources; r++)
        model->price[r] = ((1 - share) * lp.multiplier[r] + share * even) / room[r];
    simplex_close(&lp, meter);
    return meter_ok(meter);
}

static bool price_items(Model *model, Meter *meter) {
    const size_t resources = model->resources;
    Moments *moments = NULL;
    if (RESERVE(meter, moments, model->count * resources))
        for (size_t k = 0; k < model->count * resources; k++)
            moments[k] = moments_of(model, model->table + k * model->padded);
    if (meter_ok(meter) && set_prices(model, moments, meter))
        for (size_t k = 0; k < model->count * resources; k++) {
            Item *item = &model->items[k / resources];
            item->cost += model->price[k % resources] * typical(moments[k]);
            item->spread += model->price[k % resources] * moments[k].deviation;
        }
    meter_free(meter, moments);
    return meter_ok(meter);
}

bool model_open(Model *model, const ckp_scenarios *problem, Meter *meter) {
    model->problem = problem;
    model->resources = problem->resources;
    model->padded = (problem->scenarios + BLOCK - 1) / BLOCK * BLOCK;
    model->may_fail = problem->scenarios - problem->holding;
    Scaling scalings[CKP_MAX_RESOURCES];
    if (!inequalities_open(&model->rules, problem, meter) ||
        !RESERVE(meter, model->items, problem->n) ||
        !RESERVE(meter, model->room, model_width(model)) || !set_room(model, scalings, meter) ||
        !RESERVE(meter, model->table, problem->n * model_width(model)))
        return false;
    if (problem->required)
        model->fixed_profit = ckp_whole_sum(problem->n, problem->profit, problem->required);
    meter->work += (int64_t)(problem->n * (1 + model_width(model) / 4));
    return list_items(model, scalings, meter) && price_items(model, meter);
}

void model_close(Model *model, Meter *meter) {
    inequalities_close(&model->rules, meter);
    FREE_ALL(meter, model->items, model->room, model->table);
}

/* Bounds and splits the nodes of count_branching.c. A node is a set of constraints on counts of
 * items, and its bound is Lagrangian. The multipliers come from the small simplex of
 * linear/simplex.c.
 *
 * With the count of all items fixed, the linear relaxation still mixes a light item with a heavy
 * one to fill the capacity at no loss. A selection needs an item of some weight between theirs,
 * which is worse wherever profit is concave in weight. The number of items that weigh more than
 * halfway between the two is then fractional. Branching on it halves the distance over which the
 * relaxation can mix, so on smooth data each level removes about three quarters of the gap.
 *
 * Where weights lie near the multiples or halves of one weight, many light items can stand in for a
 * heavy one, and no such count binds. Counting in multiples of that weight does. */
#include "kernel/count_constraints.h"

static const double LEAST_FRACTION = 1e-6;

/* Evaluates the Lagrangian bound at the node's multipliers, and writes each item's reduced cost. */
double constraints_bound(const ReducedKnapsack *reduced, const CountConstraints *constraints,
                         const int8_t *fixed, double *cost) {
    const ckp_knapsack *problem = &reduced->problem;
    const CountRow *const end = constraints->counts + constraints->depth;
    double magnitude = constraints->lambda * (double)problem->capacity;
    Sum bound = {magnitude, 0};
    for (const CountRow *row = constraints->counts; row < end; row++) {
        sum_add(&bound, row->multiplier * row->sign * row->limit);
        magnitude += row->multiplier * fabs(row->limit);
    }
    for (size_t k = 0; k < problem->n; k++) {
        const double profit = (double)problem->profit[k];
        const double charge = constraints->lambda * (double)problem->weight[k];
        double reduced_cost = profit - charge, size = profit + charge;
        for (const CountRow *row = constraints->counts; row < end; row++) {
            const double term = row->multiplier * item_count(reduced, row->counting, k);
            reduced_cost -= row->sign * term;
            size += term;
        }
        sum_add(&bound, fixed[k] ? reduced_cost * (fixed[k] > 0) : greater(reduced_cost, 0));
        magnitude += size;
        cost[k] = fixed[k] ? fixed[k] * (double)INFINITY : reduced_cost;
    }
    /* A reduced cost is off by at most (depth + 4) / 2 * eps * its size. The margin covers that
     * twice, once for the bound and once for costs taken off it, and then the sum's own error. */
    return sum_value(bound) + (double)(constraints->depth + 6) * DBL_EPSILON * magnitude;
}

/* The linear relaxation of a node. Its variables are the free items, and its rows are the capacity
 * and then the counts. */
typedef struct {
    const ReducedKnapsack *reduced;
    uint32_t *items; /* the free ones, and from the end backwards the taken ones */
    size_t free, taken;
    double scale[MOST_ROWS]; /* of each row */
    Simplex lp;
} CountRelaxation;

/* Returns item k's coefficient in a count's row, or in the capacity's row if `count` is NULL. */
static double coefficient(const ReducedKnapsack *reduced, const CountRow *count, size_t k) {
    return count ? count->sign * item_count(reduced, count->counting, k)
                 : (double)reduced->weight[k];
}

/* Returns what the items that are fixed in add to that row. */
static double taken_total(const CountRelaxation *relaxation, const CountRow *count) {
    const size_t n = relaxation->reduced->problem.n;
    double total = 0;
    for (size_t i = n - relaxation->taken; i < n; i++)
        total += coefficient(relaxation->reduced, count, relaxation->items[i]);
    return total;
}

/* Writes row i of the linear program, scaled so that its largest coefficient is at most 1. Row 0 is
 * the capacity. */
static void fill_row(CountRelaxation *relaxation, const CountConstraints *constraints, size_t i,
                     Simplex *lp) {
    const CountRow *count = i > 0 ? &constraints->counts[i - 1] : NULL;
    const ReducedKnapsack *reduced = relaxation->reduced;
    double *row = lp->row[i], largest = 1;
    for (size_t j = 0; j < lp->n; j++) {
        row[j] = coefficient(reduced, count, relaxation->items[j]);
        largest = greater(largest, fabs(row[j]));
    }
    const double scale = 1 / largest;
    relaxation->scale[i] = scale;
    for (size_t j = 0; j < lp->n; j++)
        row[j] *= scale;
    const double limit = count ? count->sign * count->limit : (double)reduced->problem.capacity;
    lp->limit[i] = (limit - taken_total(relaxation, count)) * scale;
}

/* Builds and solves the node's linear relaxation. Returns false if the search must stop. */
static bool relax(CountRelaxation *relaxation, const CountConstraints *constraints, Meter *meter) {
    Simplex *lp = &relaxation->lp;
    if (!simplex_open(lp, relaxation->free, constraints->depth + 1, meter))
        return false;
    for (size_t j = 0; j < lp->n; j++)
        lp->profit[j] = (double)relaxation->reduced->profit[relaxation->items[j]];
    for (size_t i = 0; i < lp->rows; i++)
        fill_row(relaxation, constraints, i, lp);
    simplex_solve(lp, meter);
    return meter_spend(meter, lp->rows * relaxation->reduced->problem.n);
}

/* Writes the solution of a half's program for the free items. Going down by weight, a fractional
 * item is taken when the fractions so far reach a whole number. That keeps each whole count of the
 * items above some weight, and adds no weight. */
static void round_solution(const CountRelaxation *relaxation, const Simplex *lp, uint8_t *x) {
    const int64_t *weight = relaxation->reduced->weight;
    memset(x, 0, relaxation->reduced->problem.n);
    for (size_t j = 0; j < lp->n; j++)
        x[relaxation->items[j]] = lp->direction[j] < 0;
    for (size_t i = 0; i < lp->rows; i++) {
        if (lp->basic[i] >= lp->n)
            continue;
        const size_t k = relaxation->items[lp->basic[i]];
        double heavier = LEAST_FRACTION; /* the fractions of the basic items that weigh more */
        for (size_t other = 0; other < lp->rows; other++)
            if (lp->basic[other] < lp->n && weight[relaxation->items[lp->basic[other]]] > weight[k])
                heavier += lp->value[other];
        x[k] = floor(heavier + lp->value[i]) > floor(heavier);
    }
}

/* Sets the multipliers and the solution of one half of a split. It has one more count than the
 * solved relaxation, from which the simplex starts. */
static bool relax_half(CountRelaxation *relaxation, CountConstraints *half, uint8_t *x,
                       Meter *meter) {
    Simplex lp = {0};
    if (simplex_open(&lp, relaxation->free, half->depth, meter)) {
        fill_row(relaxation, half, half->depth, &lp);
        simplex_solve_child(&lp, &relaxation->lp, meter);
        half->lambda = lp.multiplier[0] * relaxation->scale[0];
        for (size_t i = 1; i < lp.rows; i++)
            half->counts[i - 1].multiplier = lp.multiplier[i] * relaxation->scale[i];
        round_solution(relaxation, &lp, x);
    }
    simplex_close(&lp, meter);
    return meter_ok(meter);
}

/* Returns the weight of one copy of the item that is basic in row i, or 0 if that is a slack. */
static double basic_weight(const CountRelaxation *relaxation, size_t i) {
    if (relaxation->lp.basic[i] >= relaxation->free)
        return 0;
    const size_t k = relaxation->items[relaxation->lp.basic[i]];
    return (double)relaxation->reduced->weight[k] / relaxation->reduced->copies[k];
}

/* Returns the value of a count in the relaxation's solution, which may be fractional. */
static double total_count(const CountRelaxation *relaxation, Counting counting) {
    const ReducedKnapsack *reduced = relaxation->reduced;
    const Simplex *lp = &relaxation->lp;
    double total = taken_total(relaxation, &(CountRow){.counting = counting, .sign = 1});
    for (size_t j = 0; j < lp->n; j++)
        total += lp->direction[j] < 0 ? item_count(reduced, counting, relaxation->items[j]) : 0;
    for (size_t i = 0; i < lp->rows; i++)
        if (lp->basic[i] < lp->n)
            total += lp->value[i] * item_count(reduced, counting, relaxation->items[lp->basic[i]]);
    return total;
}

/* Chooses the count to branch on, and returns it as an "at most" constraint. It tries a threshold
 * halfway between each basic item and the next lighter one. It prefers a wide distance between
 * them, and a count that is far from whole. With `by_multiples` the basic item's weight is the unit
 * instead. The sign is 0 if all counts are whole. */
static CountRow choose_count(const CountRelaxation *relaxation, bool by_multiples) {
    CountRow best = {0};
    double best_score = 0;
    for (size_t i = 0; i < relaxation->lp.rows; i++) {
        const double weight = basic_weight(relaxation, i);
        if (weight == 0)
            continue;
        double lighter = 0;
        for (size_t other = 0; other < relaxation->lp.rows; other++)
            if (basic_weight(relaxation, other) < weight)
                lighter = greater(lighter, basic_weight(relaxation, other));
        const Counting counting = {.unit = by_multiples ? weight : 0,
                                   .threshold = (lighter + weight) / 2};
        const double count = total_count(relaxation, counting), fraction = count - floor(count);
        const double distance = lesser(fraction, 1 - fraction);
        if (distance > LEAST_FRACTION && distance * (weight - lighter) > best_score) {
            best_score = distance * (weight - lighter);
            best = (CountRow){.counting = counting, .sign = 1, .limit = floor(count)};
        }
    }
    return best;
}

/* Writes the two halves, "at most k" and "at least k + 1", of a count that is fractional in the
 * relaxation. Returns false if there is none, or the search must stop. */
static bool split(CountRelaxation *relaxation, const CountConstraints *constraints,
                  bool by_multiples, CountConstraints halves[2], uint8_t *solutions, Meter *meter) {
    if (!relax(relaxation, constraints, meter))
        return false;
    const CountRow at_most = choose_count(relaxation, by_multiples);
    if (at_most.sign == 0)
        return false;
    halves[0] = halves[1] = *constraints;
    halves[0].counts[halves[0].depth++] = at_most;
    halves[1].counts[halves[1].depth++] =
        (CountRow){.counting = at_most.counting, .sign = -1, .limit = at_most.limit + 1};
    return relax_half(relaxation, &halves[0], solutions, meter) &&
           relax_half(relaxation, &halves[1], solutions + relaxation->reduced->problem.n, meter);
}

/* Lists the node's free and taken items, and splits it on a count that is fractional in its
 * relaxation. */
bool constraints_split(const ReducedKnapsack *reduced, const CountConstraints *constraints,
                       const int8_t *fixed, bool by_multiples, CountConstraints halves[2],
                       uint8_t *solutions, Meter *meter) {
    CountRelaxation relaxation = {.reduced = reduced};
    if (constraints->depth + 1 == MOST_ROWS ||
        !RESERVE(meter, relaxation.items, reduced->problem.n))
        return false;
    for (size_t k = 0; k < reduced->problem.n; k++) {
        if (fixed[k] == 0)
            relaxation.items[relaxation.free++] = (uint32_t)k;
        else if (fixed[k] > 0)
            relaxation.items[reduced->problem.n - ++relaxation.taken] = (uint32_t)k;
    }
    const bool done = split(&relaxation, constraints, by_multiples, halves, solutions, meter);
    simplex_close(&relaxation.lp, meter);
    meter_free(meter, relaxation.items);
    return done;
}

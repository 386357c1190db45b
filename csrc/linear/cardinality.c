/* The cardinality bound, after Martello and Toth (1997). The kernel and the tree call it when a
 * knapsack is hard. It costs a few linear relaxations.
 *
 * Where profit is weight plus or minus a constant, the linear relaxation earns a fraction of that
 * constant that no selection can, so its bound prunes nothing. If it takes k items and a fraction,
 * every selection has at most k or at least k + 1. Each branch has the Lagrangian bound
 *
 *     mu * count + (the linear relaxation with mu taken off every profit),
 *
 * which is convex in mu, and is minimised here between two of its tangents. */
#include "linear/cardinality.h"

#include <float.h>

enum {
    MOST_PROBES = 32,
    /* The search ends within 1 / PRECISION of the distance from the least bound to the target. */
    PRECISION = 16,
    /* A tangent this many times steeper than the other is far from the least bound. */
    STEEP = 8,
    /* A negative mu goes down to this many times the largest profit. If the bound still falls
     * there, the branch is most likely empty. */
    NEGATIVE_RANGE = 1024,
};

/* The bound at a distance `at` from mu = 0, and how it changes further out. */
typedef struct {
    double at, bound, slope;
} Tangent;

/* The search for one branch's multiplier. */
typedef struct {
    const Cardinality *problem;
    Meter *meter;
    double total_profit, total_count, largest_profit;
    double wanted, step; /* the goal's target, without the fixed profit, and its step */
    double plain;        /* the bound at mu = 0 */
    bool thorough;

    double sign; /* of mu */
    CardinalityBranch best;
    Tangent near, far; /* the last ones of negative and of positive slope */
    bool bracketed;    /* there is a `far` */
    double stride;     /* how many times further than the tangents say to move back from `far` */
} MultiplierSearch;

bool cardinality_open(Cardinality *problem, ContinuousKnapsack *lp, Meter *meter) {
    *problem = (Cardinality){.lp = lp};
    if (!RESERVE(meter, problem->profit, 2 * lp->n))
        return false;
    problem->count = problem->profit + lp->n;
    for (size_t k = 0; k < lp->n; k++) {
        problem->profit[k] = lp->profit[k];
        problem->count[k] = 1;
    }
    return meter_allow_interrupt(meter, lp->n);
}

void cardinality_close(Cardinality *problem, Meter *meter) {
    meter_free(meter, problem->profit);
}

/* Solves the linear relaxation with mu taken off the profit of each unit of count. */
static void relax(const Cardinality *problem, double mu) {
    for (size_t k = 0; k < problem->lp->n; k++)
        problem->lp->profit[k] = problem->profit[k] - mu * problem->count[k];
    continuous_solve(problem->lp);
}

/* Evaluates the bound at the distance `at` from mu = 0, and keeps it if it is the least so far. Its
 * tangent replaces the one on the same side of the minimum. */
static void probe(MultiplierSearch *search, double at) {
    const ContinuousKnapsack *lp = search->problem->lp;
    CardinalityBranch branch = {.count = search->best.count, .mu = search->sign * at};
    relax(search->problem, branch.mu);
    branch.lambda = lp->multiplier;
    meter_spend(search->meter, lp->n);
    /* The relaxation's own margin does not cover the rounding in subtracting mu. */
    const double margin = 4 * DBL_EPSILON * (search->total_profit + at * search->total_count);
    branch.bound = lp->bound + branch.mu * branch.count + margin;
    if (branch.bound < search->best.bound)
        search->best = branch;
    const double slope =
        search->sign * (branch.count - continuous_total(lp, search->problem->count));
    const Tangent tangent = {at, branch.bound, slope};
    if (slope <= 0) {
        search->near = tangent;
        search->stride = 0;
        return;
    }
    search->far = tangent;
    search->bracketed = true;
    /* Probes on the steep side approach the minimum slowly, so each in a row goes twice as far. */
    search->stride = slope > -STEEP * search->near.slope ? greater(2 * search->stride, 1) : 0;
}

/* Returns where to probe next, which is about where the two tangents meet. Returns 0 if the bound
 * is low enough, or cannot fall much further. */
static double next_probe(const MultiplierSearch *search) {
    const Tangent near = search->near, far = search->far;
    if (search->best.bound < search->wanted || near.slope == 0 || !meter_ok(search->meter))
        return 0;
    if (!search->bracketed) { /* once mu is the largest profit, no item is taken */
        const double outermost = search->largest_profit * (search->sign > 0 ? 1 : NEGATIVE_RANGE);
        return near.at < outermost ? outermost : 0;
    }
    /* The two tangents meet this far beyond `near`, and no bound is lower than they are there. */
    const double width = far.at - near.at;
    const double meet = (near.bound - far.bound + far.slope * width) / (far.slope - near.slope);
    const double lowest = near.bound + near.slope * meet;
    /* A poor incumbent puts the target far away, but the two lists still need good multipliers. */
    const double gain = search->thorough ? (search->plain - lowest) / PRECISION : INFINITY;
    const double distance = lesser(fabs(lowest - search->wanted), gain);
    const double allowance = greater(distance, search->step / 4) / PRECISION;
    if (search->best.bound < lowest + allowance || (lowest >= search->wanted && !search->thorough))
        return 0;
    /* One tangent is usually far flatter. A probe a little to that side of the meeting point has
     * nearly the least bound, so the search ends sooner. */
    const double shift = allowance / 2 / (-near.slope < far.slope ? near.slope : far.slope);
    const double overshoot = (width - meet) * greater(search->stride - 1, 0);
    return near.at + lesser(greater(meet + shift - overshoot, meet / 2), (meet + width) / 2);
}

/* Minimises one branch's bound over its multiplier, starting at `first_probe` if that is positive.
 * Returns the best branch that it has seen. */
static CardinalityBranch minimise_bound(MultiplierSearch search, double first_probe) {
    double at = first_probe > 0 ? first_probe : next_probe(&search);
    for (int i = 0; i < MOST_PROBES && at > 0; i++) {
        probe(&search, at);
        at = next_probe(&search);
    }
    return search.best;
}

/* Fits profit = constant * count + rate * weight to a sample of the items, by least squares.
 * Returns the constant, which is a good first guess at mu. */
static double fitted_constant(const Cardinality *problem) {
    double cc = 0, cw = 0, ww = 0, cp = 0, wp = 0;
    for (size_t k = 0, n = problem->lp->n; k < n; k += n / 64 + 1) {
        const double c = problem->count[k], w = problem->lp->weight[k], p = problem->profit[k];
        cc += c * c;
        cw += c * w;
        ww += w * w;
        cp += c * p;
        wp += w * p;
    }
    const double determinant = cc * ww - cw * cw;
    return determinant > 1e-9 * cc * ww ? (cp * ww - wp * cw) / determinant : 0;
}

/* Bounds the two branches on the relaxation's fractional count, and returns the higher bound. */
int64_t cardinality_split(const Cardinality *problem, const Goal *goal, int64_t fixed_profit,
                          bool thorough, CardinalityBranch branches[2], Meter *meter) {
    MultiplierSearch search = {.problem = problem,
                               .meter = meter,
                               .wanted = (double)(goal->target - fixed_profit),
                               .step = (double)goal->step,
                               .thorough = thorough,
                               .best.bound = INFINITY};
    for (size_t k = 0; k < problem->lp->n; k++) {
        search.total_profit += fabs(problem->profit[k]);
        search.total_count += problem->count[k];
        search.largest_profit = greater(search.largest_profit, problem->profit[k]);
    }
    /* The plain relaxation, at mu = 0, gives the fractional count to branch on. */
    search.sign = 1;
    probe(&search, 0);
    const CardinalityBranch whole = search.best;
    search.plain = whole.bound;
    const double taken = -search.near.slope, k = floor(taken);

    /* The first branch has at most k items, and the second at least k + 1. */
    const double guess = fitted_constant(problem);
    search.best.count = k;
    search.near.slope = k - taken;
    branches[0] = minimise_bound(search, branches[0].mu > 0 ? branches[0].mu : guess);
    search.sign = -1;
    search.best.count = k + 1;
    search.near.slope = taken - (k + 1);
    branches[1] = minimise_bound(search, branches[1].mu < 0 ? -branches[1].mu : -guess);

    const double higher = greater(branches[0].bound, branches[1].bound);
    const double lower = lesser(branches[0].bound, branches[1].bound);
    /* Two branches that are both hardly better than none would only double the work. */
    if (lower - search.wanted > 0.95 * (whole.bound - search.wanted)) {
        branches[0] = whole;
        branches[1] = (CardinalityBranch){.bound = -INFINITY};
    }
    return fixed_profit + floor_profit(higher);
}

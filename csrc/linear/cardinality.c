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
#include "support/lanes.h"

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
    Cardinality *problem;
    Meter *meter;
    CardinalityAim aim;
    double plain; /* the bound at mu = 0 */

    double sign;   /* of mu */
    double likely; /* the best mu is seldom further from 0 than this, if it is positive */
    CardinalityBranch best;
    Tangent near, far; /* the last ones of negative and of positive slope */
    bool bracketed;    /* there is a `far` */
    double stride;     /* how many times further than the tangents say to move back from `far` */
} MultiplierSearch;

bool cardinality_open(Cardinality *problem, ContinuousKnapsack *lp, Meter *meter) {
    const size_t n = lp->n;
    *problem = (Cardinality){.lp = lp};
    if (!RESERVE(meter, problem->profit, 2 * (n + STRIPE)))
        return false;
    problem->count = problem->profit + n + STRIPE;
    memcpy(problem->profit, lp->profit, n * sizeof *lp->profit);
    for (size_t k = 0; k < n; k++)
        problem->count[k] = 1;
    pad(problem->profit, n);
    pad(problem->count, n);
    return meter_allow_interrupt(meter, n);
}

void cardinality_close(Cardinality *problem, Meter *meter) {
    if (problem->count)
        memcpy(problem->lp->profit, problem->profit, problem->lp->n * sizeof *problem->profit);
    meter_free(meter, problem->profit);
}

/* Solves the linear relaxation with mu taken off the profit of each unit of count. */
VECTORISED static void relax(Cardinality *problem, double mu) {
    ContinuousKnapsack *lp = problem->lp;
    const double *profit = problem->profit, *count = problem->count;
    double *lowered = lp->profit;
    for (size_t k = 0, n = lp->n; k < n; k += LANES)
        STORE(lowered + k, LOAD(profit + k) - mu * LOAD(count + k));
    problem->mu = mu;
    continuous_solve(lp);
}

/* Returns the branch whose relaxation `lp` holds. */
static CardinalityBranch solved_branch(const Cardinality *problem, double count) {
    const double mu = problem->mu;
    /* The relaxation's own margin does not cover the rounding in subtracting mu. */
    const double margin =
        4 * DBL_EPSILON * (problem->total_profit + fabs(mu) * problem->total_count);
    return (CardinalityBranch){count, mu, problem->lp->multiplier,
                               problem->lp->bound + mu * count + margin};
}

/* Evaluates the bound at the distance `at` from mu = 0, and keeps it if it is the least so far. Its
 * tangent replaces the one on the same side of the minimum. */
static void probe(MultiplierSearch *search, double at) {
    Cardinality *problem = search->problem;
    ContinuousKnapsack *lp = problem->lp;
    relax(problem, search->sign * at);
    meter_spend(search->meter, lp->n);
    const CardinalityBranch branch = solved_branch(problem, search->best.count);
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

/* Returns where to probe next while the bound still falls, or 0 if it has gone far enough. */
static double next_probe_outwards(const MultiplierSearch *search) {
    const Tangent near = search->near;
    /* Once mu is the largest profit, no item is taken. */
    const double outermost =
        search->problem->largest_profit * (search->sign > 0 ? 1 : NEGATIVE_RANGE);
    if (near.at >= outermost)
        return 0;
    if (near.at < search->likely)
        return search->likely;
    /* Go well past the point where the tangent misses the target. */
    const double enough = 4 * (near.bound - search->aim.wanted + search->aim.step) / -near.slope;
    return lesser(greater(enough, 4 * near.at), outermost);
}

/* Returns where to probe next, which is about where the two tangents meet. Returns 0 if the bound
 * is low enough, or cannot fall much further. */
static double next_probe(const MultiplierSearch *search) {
    const Tangent near = search->near, far = search->far;
    if (search->best.bound < search->aim.wanted || near.slope == 0 || !meter_ok(search->meter))
        return 0;
    if (!search->bracketed)
        return next_probe_outwards(search);
    /* The two tangents meet this far beyond `near`, and no bound is lower than they are there. */
    const double width = far.at - near.at;
    const double meet = (near.bound - far.bound + far.slope * width) / (far.slope - near.slope);
    const double lowest = near.bound + near.slope * meet;
    /* A poor incumbent puts the target far away, but the two lists still need good multipliers. */
    const double gain = search->aim.thorough ? (search->plain - lowest) / PRECISION : INFINITY;
    const double distance = lesser(fabs(lowest - search->aim.wanted), gain);
    const double allowance =
        lesser(greater(distance, search->aim.step / 4) / PRECISION, search->aim.most_error);
    if (search->best.bound < lowest + allowance ||
        (lowest >= search->aim.wanted && !search->aim.thorough))
        return 0;
    /* One tangent is usually far flatter. A probe a little to that side of the meeting point has
     * nearly the least bound, so the search ends sooner. */
    const double shift = allowance / 2 / (-near.slope < far.slope ? near.slope : far.slope);
    const double overshoot = (width - meet) * greater(search->stride - 1, 0);
    return near.at + lesser(greater(meet + shift - overshoot, meet / 2), (meet + width) / 2);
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

/* Sets the totals that the margins and the probes need. */
VECTORISED static void survey(Cardinality *problem) {
    Lanes profit[PARTS] = {0}, count[PARTS] = {0}, largest = {0};
    for (size_t i = 0; i < problem->lp->n; i += STRIPE) {
        for (size_t part = 0; part < PARTS; part++) {
            const Lanes p = LOAD(problem->profit + i + part * LANES);
            profit[part] += ABSOLUTE(p);
            count[part] += LOAD(problem->count + i + part * LANES);
            largest = CHOOSE(p > largest, p, largest);
        }
    }
    problem->total_profit = stripe_total(profit);
    problem->total_count = stripe_total(count);
    for (int lane = 0; lane < LANES; lane++)
        problem->largest_profit = greater(problem->largest_profit, LANE(largest, lane));
    problem->constant = fitted_constant(problem);
}

CardinalityBranch cardinality_of_solution(Cardinality *problem) {
    survey(problem);
    return solved_branch(problem, continuous_total(problem->lp, problem->count));
}

/* Minimises the branch's bound over its multiplier, and returns the best branch seen. */
CardinalityBranch cardinality_branch(Cardinality *problem, CardinalityAim aim,
                                     CardinalityBranch whole, bool at_least, double first_probe,
                                     Meter *meter) {
    const double sign = at_least ? -1 : 1, count = floor(whole.count) + at_least;
    MultiplierSearch search = {.problem = problem,
                               .meter = meter,
                               .aim = aim,
                               .plain = whole.bound,
                               .sign = sign,
                               .likely = sign * problem->constant,
                               .best = {count, 0, whole.lambda, whole.bound},
                               .near = {0, whole.bound, sign * (count - whole.count)}};
    double at = first_probe > 0 ? first_probe : next_probe(&search);
    for (int i = 0; i < MOST_PROBES && at > 0; i++) {
        probe(&search, at);
        at = next_probe(&search);
    }
    return search.best;
}

void cardinality_solve(Cardinality *problem, CardinalityBranch *branch) {
    if (problem->mu != branch->mu) {
        continuous_guess(problem->lp, branch->lambda);
        relax(problem, branch->mu);
    }
    *branch = solved_branch(problem, branch->count);
}

/* Bounds the two branches on the relaxation's fractional count, and returns the higher bound. */
int64_t cardinality_split(Cardinality *problem, const Goal *goal, int64_t fixed_profit,
                          bool thorough, CardinalityBranch branches[2], Meter *meter) {
    const CardinalityAim aim = {(double)(goal->target - fixed_profit), (double)goal->step, INFINITY,
                                thorough};
    relax(problem, 0);
    meter_spend(meter, problem->lp->n);
    const CardinalityBranch whole = cardinality_of_solution(problem);
    branches[0] = cardinality_branch(problem, aim, whole, false, branches[0].mu, meter);
    branches[1] = cardinality_branch(problem, aim, whole, true, -branches[1].mu, meter);

    const double higher = greater(branches[0].bound, branches[1].bound);
    const double lower = lesser(branches[0].bound, branches[1].bound);
    /* Two branches that are both hardly better than none would only double the work. */
    if (lower - aim.wanted > 0.95 * (whole.bound - aim.wanted)) {
        branches[0] = (CardinalityBranch){.lambda = whole.lambda, .bound = whole.bound};
        branches[1] = (CardinalityBranch){.bound = -INFINITY};
    }
    return fixed_profit + floor_profit(higher);
}

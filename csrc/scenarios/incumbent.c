/* Tests selections on the caller's own values, and keeps the best.
 *
 * Rounding. Totals are compensated sums of terms that are not negative. A total of whole values is
 * therefore exact, and any other is within CKP_ROUNDING of the true one. The test accepts an excess
 * of CKP_ACCEPTED, so it passes every total within CKP_COVERED, and none beyond CKP_FITS. */
#include "scenarios/incumbent.h"
#include "support/lanes.h"

enum { BATCH = 256 }; /* of scenarios, whose totals stay in the cache */

bool incumbent_open(Incumbent *incumbent, const ckp_scenarios *problem, Meter *meter, uint8_t *x) {
    *incumbent =
        (Incumbent){.problem = problem, .meter = meter, .goal = goal_start(meter->options), .x = x};
    int64_t most = 0;
    for (size_t j = 0; j < problem->n; j++) {
        const bool required = problem->required && problem->required[j];
        most += required ? problem->profit[j] : max64(problem->profit[j], 0);
        x[j] = 0;
    }
    goal_bound_all(&incumbent->goal, most);
    meter->profit = &incumbent->goal.best;
    meter->bound = &incumbent->goal.ceiling;
    return !problem->rows || RESERVE(meter, incumbent->counts, problem->n);
}

ckp_result incumbent_close(Incumbent *incumbent) {
    Goal *goal = &incumbent->goal;
    /* A ceiling that is below the target can be lowered to the cutoff. */
    goal_bound_rest(goal, goal->ceiling);
    meter_free(incumbent->meter, incumbent->counts);
    return (ckp_result){.status = goal_met(goal) ? CKP_DONE : incumbent->meter->status,
                        .found = incumbent->found,
                        .profit = goal->best,
                        .bound = max64(goal->best, goal->ceiling),
                        .work = incumbent->meter->work};
}

/* Marks those of `count` scenarios, from `first` on, in which the resource is over its limit. A
 * total that overflows gives NaN, which counts as over. */
VECTORISED static void mark_failures(const ckp_scenarios *problem, const ckp_resource *resource,
                                     const uint8_t *x, size_t first, size_t count, bool *failed) {
    double rounded[BATCH] = {0}, error[BATCH] = {0};
    for (size_t j = 0; j < problem->n; j++) {
        if (!x[j])
            continue;
        const double *values = resource->values + j * problem->scenarios + first;
        for (size_t s = 0; s < count; s++) {
            Sum total = {rounded[s], error[s]};
            sum_add(&total, values[s]);
            rounded[s] = total.rounded;
            error[s] = total.error;
        }
    }
    const double limit = resource->limit, allowance = resource->whole ? 0 : limit * CKP_ACCEPTED;
    for (size_t s = 0; s < count; s++)
        failed[s] |= !(sum_minus((Sum){rounded[s], error[s]}, limit) <= allowance);
}

bool enough_scenarios_hold(const Incumbent *incumbent, const uint8_t *x) {
    const ckp_scenarios *problem = incumbent->problem;
    size_t holding = 0;
    for (size_t first = 0; first < problem->scenarios; first += BATCH) {
        const size_t count = (size_t)min64(BATCH, (int64_t)(problem->scenarios - first));
        bool failed[BATCH] = {0};
        for (size_t r = 0; r < problem->resources; r++)
            mark_failures(problem, &problem->resource[r], x, first, count, failed);
        for (size_t s = 0; s < count; s++)
            holding += !failed[s];
    }
    /* The work is only counted. A limit takes effect when the caller next spends some. */
    incumbent->meter->work +=
        (int64_t)(problem->n * (1 + problem->resources * problem->scenarios / 32));
    return holding >= problem->holding;
}

static bool keeps_rules(Incumbent *incumbent, const uint8_t *x) {
    const ckp_scenarios *problem = incumbent->problem;
    for (size_t j = 0; problem->required && j < problem->n; j++)
        if (problem->required[j] && !x[j])
            return false;
    if (!problem->rows)
        return true;
    for (size_t j = 0; j < problem->n; j++)
        incumbent->counts[j] = x[j];
    incumbent->meter->work += problem->rows->start[problem->rows->count];
    return ckp_keeps_rows(problem->rows, incumbent->counts, NULL);
}

OfferOutcome incumbent_offer(Incumbent *incumbent, const uint8_t *x) {
    const ckp_scenarios *problem = incumbent->problem;
    const int64_t profit = ckp_whole_sum(problem->n, problem->profit, x);
    if (profit <= incumbent->goal.best || !keeps_rules(incumbent, x))
        return OFFER_REFUSED;
    if (!enough_scenarios_hold(incumbent, x))
        return OFFER_TOO_HEAVY;
    goal_offer(&incumbent->goal, profit);
    incumbent->found = true;
    for (size_t j = 0; j < problem->n; j++)
        incumbent->x[j] = x[j];
    return OFFER_TAKEN;
}

/* Finds incumbents for the search in correlated.c and for the semidefinite search. A greedy repair
 * flips one item at a time until a selection fits. Every candidate is then tested against the
 * covariance as it was given. */
#include "chance/repair.h"
#include "chance/tangent.h"

#include <float.h>
#include <string.h>

/* Tests `candidate` against the rules and the exact load, and offers it. Returns 0 if it passes,
 * INFINITY if it breaks a rule, and otherwise its excess load. */
double offer_candidate(Correlated *search) {
    Tree *tree = &search->tree;
    const ckp_chance *problem = search->problem;
    if (!tree_keeps_rules(tree, search->candidate))
        return INFINITY;
    const double load = ckp_sum(tree->n, problem->mean, search->candidate) +
                        problem->z * ckp_deviation(search->coupling.given, search->candidate);
    meter_spend(&tree->meter, tree->n * covariance_width(search->coupling.given) / 8);
    if (!(load - problem->capacity <= problem->capacity * CKP_ACCEPTED))
        return greater((load - problem->capacity) * tree->scale, DBL_MIN);
    if (goal_offer(&tree->goal, ckp_whole_sum(tree->n, tree->profit, search->candidate)))
        memcpy(tree->x, search->candidate, tree->n);
    return 0;
}

double offer_selection(void *context, const Node *node) {
    Correlated *search = context;
    tree_selection(&search->tree, node, search->candidate);
    return offer_candidate(search);
}

/* A selection being repaired. `search->gradient + search->product` is R times it. */
typedef struct {
    double profit, mean, variance;
} Trial;

static double load_of(Trial trial) {
    return trial.mean + sqrt(greater(trial.variance, 0));
}

/* Returns the trial's totals as they would be with item k flipped. */
static Trial with_flip(const Correlated *search, Trial trial, size_t k) {
    const Tree *tree = &search->tree;
    const uint32_t j = tree->items[k];
    const double sign = tree->lp.take[k] ? -1 : 1, own = tree->variance[j];
    const double coupled = 2 * (search->gradient[k] + search->product[k]);
    return (Trial){trial.profit + sign * tree->lp.profit[k], trial.mean + sign * tree->mean[j],
                   trial.variance + sign * (own + coupled) + search->std[j] * search->std[j] - own};
}

/* Chooses the next item to flip. If the trial is over the capacity, it is the one that loses least
 * profit for the excess that it removes. Otherwise it is the one that earns most and still fits.
 * Returns `lp.n` if there is none. */
static size_t best_flip(const Correlated *search, Trial trial) {
    const Tree *tree = &search->tree;
    const double load = load_of(trial), excess = load - tree->capacity;
    size_t best = tree->lp.n;
    double best_score = excess > 0 ? -INFINITY : 0;
    for (size_t k = 0; k < tree->lp.n; k++) {
        const Trial next = with_flip(search, trial, k);
        const double gain = next.profit - trial.profit, shed = load - load_of(next);
        const bool allowed = excess > 0 ? shed > 0 : shed >= excess;
        const double score = excess > 0 ? gain / lesser(shed, excess) : gain;
        if (allowed && score > best_score) {
            best = k;
            best_score = score;
        }
    }
    return best;
}

/* Flips items of `lp.take` greedily, first until it fits and then while that adds profit, and
 * offers the result. It gives up if the profit falls to the incumbent's before it fits. */
void repair_and_offer(Correlated *search, const Node *node) {
    const Moments moments = direction_to_selection(search, node, false);
    Tree *tree = &search->tree;
    const size_t n = tree->lp.n;
    const double to_beat = (double)tree->goal.best - (double)node->fixing->totals.profit;
    Trial trial = {moments.profit, moments.mean, moments.diagonal + moments.quadratic};
    for (size_t flips = 0; flips < 2 * n && meter_spend(&tree->meter, 2 * n); flips++) {
        const size_t k = best_flip(search, trial);
        if (k == n)
            break;
        trial = with_flip(search, trial, k);
        if (trial.profit <= to_beat && load_of(trial) > tree->capacity)
            return;
        /* Flip the item, and add its column of R to the product. */
        memset(search->change, 0, n * sizeof(double));
        search->change[k] = tree->lp.take[k] ? -1 : 1;
        tree->lp.take[k] ^= 1;
        coupling_apply(&search->coupling, n, tree->items, search->change, search->column,
                       &tree->meter);
        for (size_t i = 0; i < n; i++)
            search->product[i] += search->column[i];
    }
    if (trial.profit > to_beat + 0.5 && load_of(trial) <= tree->capacity * (1 + 1e-9))
        offer_selection(search, node);
}

/* Branch and bound on counts of items, for the knapsacks that minknap finds hard. portfolio.c calls
 * it a step at a time.
 *
 * The root is split by the count of all items, which is the cardinality bound. Each open node,
 * called a leaf, has a meet-in-the-middle search. The leaf with the highest bound advances its
 * search by one item, and most leaves end that way. A leaf whose search has cost about as much as a
 * split tries one, and tries again whenever its work has grown several times. */
#include "kernel/count_branching.h"
#include "kernel/work_limit.h"

#include <string.h>

enum {
    FIRST_SPLIT = 8,   /* a leaf's work before its first attempt, in minknap's work limits */
    RETRY_GROWTH = 4,  /* of its work, from one attempt to the next */
    HARD_LEAF = 64,    /* a leaf is hard from this work on, in the same unit */
    MANY_WAITING = 64, /* lists that keep doubling cannot get through this many items */
};

struct Leaf {
    CountConstraints constraints;
    int64_t bound;            /* on its selections that have not been seen */
    int64_t work, next_split; /* done by its lists, and at which to try a split */
    int attempts;             /* at a split */
    TwoLists lists;           /* opened by the first step */
    uint8_t *solution;        /* its linear optimum, rounded, or NULL for a leaf of the root */
    int8_t fixed[];           /* for each item: 1 if taken, -1 if left out, and 0 if free */
};

/* Adds a leaf, unless its bound cannot reach the target. `fixed` may be NULL, for no fixed
 * items. */
static void add_leaf(Branching *search, const CountConstraints *constraints, const int8_t *fixed,
                     const uint8_t *solution, int64_t bound, const Goal *goal, Meter *meter) {
    const size_t n = search->reduced->problem.n;
    if (bound < goal->target)
        return;
    Leaf *leaf = meter_reserve(meter, NULL, sizeof(Leaf) + (solution ? 2 * n : n), 1);
    if (!leaf)
        return;
    *leaf = (Leaf){.constraints = *constraints,
                   .bound = bound,
                   .next_split = FIRST_SPLIT * minknap_work_limit(n, meter)};
    if (fixed)
        memcpy(leaf->fixed, fixed, n);
    else
        memset(leaf->fixed, 0, n);
    if (solution)
        leaf->solution = memcpy(leaf->fixed + n, solution, n);
    search->leaves[search->count++] = leaf;
}

/* Frees leaf i. If the incumbent came from its lists, the selection is written out first. */
static void remove_leaf(Branching *search, size_t i, const Goal *goal, Meter *meter) {
    Leaf *leaf = search->leaves[i];
    if (leaf->lists.problem && leaf->lists.profit == goal->best) {
        two_lists_selection(&leaf->lists, search->selection);
        reduced_expand(search->reduced, search->selection, search->x);
    }
    two_lists_close(&leaf->lists, meter);
    meter_free(meter, leaf);
    search->leaves[i] = search->leaves[--search->count];
}

/* Computes the cardinality bound, lowers the goal's ceiling by it, and writes its two branches. A
 * bundle of equal items counts as that many. */
static void bound_by_count(const ReducedKnapsack *reduced, CardinalityBranch branches[2],
                           Goal *goal, Meter *meter) {
    const ckp_knapsack *problem = &reduced->problem;
    ContinuousKnapsack lp = {.n = problem->n, .capacity = (double)problem->capacity};
    Cardinality counted = {0};
    if (continuous_open(&lp, lp.n, meter)) {
        for (size_t k = 0; k < lp.n; k++) {
            lp.profit[k] = (double)problem->profit[k];
            lp.weight[k] = (double)problem->weight[k];
        }
        if (cardinality_open(&counted, &lp, meter)) {
            for (size_t k = 0; k < lp.n; k++)
                counted.count[k] = reduced->copies[k];
            goal_bound_rest(goal, cardinality_split(&counted, goal, problem->fixed_profit, true,
                                                    branches, meter));
        }
    }
    cardinality_close(&counted, meter);
    continuous_close(&lp, meter);
}

static bool reserve_scratch(Branching *search, Meter *meter) {
    const size_t n = search->reduced->problem.n;
    return RESERVE(meter, search->cost, n) && RESERVE(meter, search->selection, 2 * n);
}

/* Computes the cardinality bound, and makes a leaf of each of its two branches that can reach the
 * target. */
bool branching_open(Branching *search, CardinalityBranch branches[2], Goal *goal, Meter *meter) {
    const ckp_knapsack *problem = &search->reduced->problem;
    bound_by_count(search->reduced, branches, goal, meter);
    for (const CardinalityBranch *branch = branches; branch < branches + 2 && !goal_met(goal);
         branch++) {
        const CountRow row = {.sign = branch->mu < 0 ? -1 : 1,
                              .limit = branch->count,
                              .multiplier = fabs(branch->mu)};
        const CountConstraints constraints = {
            .lambda = branch->lambda, .depth = branch->mu != 0, .counts = {row}};
        add_leaf(search, &constraints, NULL, NULL,
                 problem->fixed_profit + floor_profit(branch->bound), goal, meter);
    }
    return reserve_scratch(search, meter);
}

/* Starts the eager search from copies of the cautious one's leaves, without their lists. */
bool branching_open_eager(Branching *search, const Branching *other, const Goal *goal,
                          Meter *meter) {
    search->reduced = other->reduced;
    search->x = other->x;
    search->greedy = other->greedy;
    search->eager = true;
    for (size_t i = 0; i < other->count; i++) {
        const Leaf *leaf = other->leaves[i];
        add_leaf(search, &leaf->constraints, leaf->fixed, leaf->solution, leaf->bound, goal, meter);
    }
    return reserve_scratch(search, meter);
}

/* Returns how far a bound from constraints_bound is above the target. */
static double gap_of(const Branching *search, double bound, const Goal *goal) {
    return bound - (double)(goal->target - search->reduced->problem.fixed_profit);
}

/* Fixes the items whose reduced cost exceeds the gap. Returns false if many have no reduced cost at
 * all, so that the relaxation has optima with many different counts. */
static bool fix_items(const Branching *search, Leaf *leaf, double gap) {
    size_t free = 0, tied = 0;
    for (size_t k = 0; k < search->reduced->problem.n; k++) {
        const double cost = search->cost[k];
        if (fabs(cost) > gap)
            leaf->fixed[k] = cost > 0 ? 1 : -1;
        free += !leaf->fixed[k];
        tied += is_tied(cost, search->reduced->profit[k]);
    }
    return tied <= leaf->constraints.depth + 8 + free / 4;
}

/* Returns whether to try a split although many items are tied, so that it will hardly lower the
 * bound. Below the root, a split can still separate a few tied items that are unlike the rest, and
 * which the lists would reach too late. If the gap is tiny beside one item's profit, the incumbent
 * lacks no such item. */
static bool worth_splitting_ties(const Branching *search, const Leaf *leaf, double gap) {
    const ckp_knapsack *problem = &search->reduced->problem;
    const double typical_profit =
        (double)(leaf->bound - problem->fixed_profit) / (double)problem->n;
    return leaf->solution && gap > 1e-5 * typical_profit;
}

/* Returns whether a split is likely to save work. The work of a search is taken to grow at least as
 * the square of its gap. The halves may come to a little more than the whole, since they can be
 * split again. */
static bool halves_are_easier(double gap, const double half_gaps[2]) {
    double work = 0;
    for (int half = 0; half < 2; half++) {
        const double share = half_gaps[half] < 0 ? 0 : (half_gaps[half] + 1) / (gap + 1);
        work += share * share;
    }
    return work < 1.3;
}

/* Returns whether a leaf's lists have cost much, or are sure to. They are sure to if they still
 * double with nearly every item, and many items are waiting. */
static bool is_hard(const Leaf *leaf, int64_t work_limit) {
    const StateList *list = &leaf->lists.lists[0];
    const uint32_t steps = list->history_tree.steps;
    const bool doubling = steps < 32 && (uint64_t)list->count >= UINT64_C(1) << steps >> 1;
    return leaf->work > HARD_LEAF * work_limit ||
           (doubling && leaf->lists.waiting.count > MANY_WAITING);
}

/* Tries to replace leaf i by two leaves, each with one more constraint on a count. A cautious
 * search does so only if the halves look easier, because a split throws the leaf's lists away. Even
 * a split that is not made may fix items and lower the leaf's bound. */
static void try_split(Branching *search, size_t i, const Goal *goal, Meter *meter) {
    const ReducedKnapsack *reduced = search->reduced;
    Leaf *leaf = search->leaves[i];
    search->states = 0;
    leaf->next_split = RETRY_GROWTH * leaf->work;
    const double gap = gap_of(
        search, constraints_bound(reduced, &leaf->constraints, leaf->fixed, search->cost), goal);
    if (gap < 0) {
        leaf->bound = CKP_NO_PROFIT;
        return;
    }
    const bool few_ties = fix_items(search, leaf, gap);
    if (!(few_ties || worth_splitting_ties(search, leaf, gap)) || search->count + 2 > MOST_LEAVES)
        return;
    const bool by_multiples = leaf->attempts++ % 2; /* attempts alternate between the two counts */
    CountConstraints halves[2];
    if (!constraints_split(reduced, &leaf->constraints, leaf->fixed, by_multiples, halves,
                           search->selection, meter))
        return;
    int64_t bounds[2];
    double gaps[2];
    for (int half = 0; half < 2; half++) {
        const double bound = constraints_bound(reduced, &halves[half], leaf->fixed, search->cost);
        gaps[half] = gap_of(search, bound, goal);
        bounds[half] = min64(leaf->bound, reduced->problem.fixed_profit + floor_profit(bound));
    }
    leaf->bound = max64(bounds[0], bounds[1]);
    const bool usable = gaps[0] < INFINITY && gaps[1] < INFINITY; /* the simplex may have failed */
    if (usable && (search->eager || halves_are_easier(gap, gaps))) {
        for (int half = 0; half < 2; half++)
            add_leaf(search, &halves[half], leaf->fixed,
                     search->selection + (size_t)half * reduced->problem.n, bounds[half], goal,
                     meter);
        remove_leaf(search, i, goal, meter);
    } else if (is_hard(leaf, minknap_work_limit(reduced->problem.n, meter))) {
        search->declined = true;
    }
}

static size_t state_count(const Leaf *leaf) {
    return leaf->lists.lists[0].count + leaf->lists.lists[1].count;
}

/* Returns the selection that the leaf's base follows on the items of no reduced cost. The break
 * solution is the better start for an exact fill, but only if it takes as many of them as the
 * leaf's own optimum. Otherwise the lists might need dozens of flips to reach the leaf's counts. */
static const uint8_t *preferred_ties(const Branching *search, const Leaf *leaf) {
    const ReducedKnapsack *reduced = search->reduced;
    int64_t surplus = 0;
    for (size_t k = 0; leaf->solution && k < reduced->problem.n; k++)
        if (is_tied(search->cost[k], reduced->profit[k]))
            surplus += (leaf->solution[k] - search->greedy.x[k]) * (int64_t)reduced->copies[k];
    return surplus != 0 ? leaf->solution : search->greedy.x;
}

/* Does one step of the leaf's meet-in-the-middle search. The first step opens that search. */
static void advance(Branching *search, Leaf *leaf, Goal *goal, Meter *meter) {
    const int64_t start = meter->work;
    if (leaf->lists.problem) {
        two_lists_step(&leaf->lists, goal, meter);
    } else {
        const double bound =
            constraints_bound(search->reduced, &leaf->constraints, leaf->fixed, search->cost);
        const BreakSolution preferred = {search->greedy.efficiency, preferred_ties(search, leaf)};
        two_lists_open(&leaf->lists, &search->reduced->problem, bound, search->cost, &preferred,
                       goal, meter);
    }
    leaf->bound = min64(leaf->bound, leaf->lists.bound);
    leaf->work += meter->work - start;
    search->states = state_count(leaf);
}

/* Returns what the leaf's lists would still cost if they kept their present length. */
static int64_t work_left(const Leaf *leaf) {
    return (int64_t)(state_count(leaf) * leaf->lists.waiting.count);
}

/* Returns the index of the leaf with the highest bound. */
static size_t highest(const Branching *search) {
    size_t best = 0;
    for (size_t i = 1; i < search->count; i++)
        best = search->leaves[i]->bound > search->leaves[best]->bound ? i : best;
    return best;
}

/* Advances or splits the leaf with the highest bound. It then removes the leaves that cannot reach
 * the target, and bounds the goal by the rest. */
bool branching_step(Branching *search, Goal *goal, Meter *meter) {
    if (search->count > 0) {
        const size_t i = highest(search);
        Leaf *leaf = search->leaves[i];
        /* Lists that are about to end are not worth a split. */
        if (leaf->work > leaf->next_split && work_left(leaf) > leaf->next_split)
            try_split(search, i, goal, meter);
        else
            advance(search, leaf, goal, meter);
    }
    if (!meter_ok(meter))
        return false;
    for (size_t i = search->count; i-- > 0;)
        if (search->leaves[i]->bound < goal->target)
            remove_leaf(search, i, goal, meter);
    goal_bound_rest(goal, search->count ? search->leaves[highest(search)]->bound : CKP_NO_PROFIT);
    return true;
}

void branching_close(Branching *search, const Goal *goal, Meter *meter) {
    while (search->count > 0)
        remove_leaf(search, 0, goal, meter);
    meter_free(meter, search->cost);
    meter_free(meter, search->selection);
    search->cost = NULL;
    search->selection = NULL;
}

/* Searches the part of a node's range where the best selections are, by enumerating flips from a
 * linear solution. docs/internals/exact-method.md derives it.
 *
 * The tangent of the root at t lies above it by (s - t)^2 / (2 t). So a search of the tangent's
 * knapsack with `excess` more capacity covers every s within sqrt(2 t excess) of t. That width need
 * not be chosen beforehand: it follows from the gap that the search ends with. The rest of the
 * range is queued, and one linear relaxation for each side usually closes it.
 *
 * Two kinds of data would need too many sets of flips, and are branched on first. Correlated
 * profits are branched on by the count of items, and a giant split item by itself. */
#include "chance/flip_search.h"
#include "chance/cheap_flips.h"
#include "kernel/work_limit.h"
#include "support/sums.h"
#include "tree/chord.h"

enum {
    MOST_NODES = 64, /* the kernel gets those after this many */
    MOST_BRANCHING_NODES = 32,
    MOST_TANGENTS = 4,
    FEW_ITEMS = 14,    /* with so few free, even a loose chord leaves few sets of flips */
    COUNTED_FROM = 48, /* items, from which correlated profits mostly need the count */
    SETS_BEFORE_COUNTING = 512,
    CORE_FROM = 2000, /* items, from which the count starts in a core */
    CORE_SHARE = 12,  /* a core has one item in this many */
    LEAST_CORE = 256,
    MOST_BUDGET = 1 << 20,
};

/* How long to enumerate, in minknap's work limits. */
typedef enum { BRIEF = 1, SHORT = 4, FULL = 12 } Effort;

/* A search of the two branches of the cardinality bound. */
typedef struct {
    Cardinality problem;
    CardinalityBranch whole; /* the plain relaxation */
    Neighbourhood around;
    double most_error; /* in a branch's bound */
} Counting;

/* Returns the neighbourhood of the linear solution in `tree->lp`. */
static Neighbourhood neighbourhood(const Tree *tree, bool widen, Effort effort) {
    const int64_t unit = min64(minknap_work_limit(tree->lp.n, &tree->meter), MOST_BUDGET);
    const int64_t budget = min64((int64_t)effort * unit, MOST_BUDGET);
    return (Neighbourhood){.bound = tree->lp.bound, .widen = widen, .budget = budget};
}

/* Returns the capacity that the gap between a linear bound and the optimum is typically worth, to
 * within a small factor. */
static double typical_gap(const ContinuousKnapsack *lp) {
    return 2 * fabs(lp->capacity) / ((double)lp->n * (double)lp->n);
}

/* Fits profit = constant + rate * weight to a few items, by least squares. Returns the constant if
 * the fit is close and the constant matters, and otherwise 0. */
static double correlation_constant(const ContinuousKnapsack *lp) {
    double count = 0, w = 0, p = 0, ww = 0, wp = 0, pp = 0;
    for (size_t k = 0; k < lp->n; k += lp->n / 16 + 1) {
        count++;
        w += lp->weight[k];
        p += lp->profit[k];
        ww += lp->weight[k] * lp->weight[k];
        wp += lp->weight[k] * lp->profit[k];
        pp += lp->profit[k] * lp->profit[k];
    }
    ww -= w * w / count; /* from here on, these three are about the means */
    wp -= w * p / count;
    pp -= p * p / count;
    const double rate = wp / ww, constant = (p - rate * w) / count;
    const double residual = (pp - rate * wp) / count; /* its mean square */
    const bool close = 12 * residual < lesser(constant * constant, pp / count);
    return close && fabs(constant) > 0.01 * p / count ? constant : 0;
}

/* Bounds one branch of the cardinality bound, and enumerates flips in it if that is needed. Returns
 * what flips_enumerate does. */
static double enumerate_in_branch(FlipSearch *search, Tree *tree, const Node *node,
                                  Counting *counting, bool at_least) {
    Neighbourhood around = counting->around;
    const bool favoured = at_least == (search->constant < 0);
    const double step = (double)tree->goal.step, constant = fabs(search->constant);
    /* A bound that only just misses the target would close only a narrow range, so a wider search
     * aims lower, unless its multiplier is known to be the best. And since sets are cheap, the
     * bound need not be as precise as the kernel's. */
    const bool aims_lower = around.widen && !(favoured && search->has_best_mu);
    const CardinalityAim aim = {.wanted = -tree_gap(tree, node, aims_lower ? step : 0),
                                .step = 10 * greater(step, constant / 16),
                                .most_error = counting->most_error,
                                .thorough = around.widen};
    CardinalityBranch *branch = &tree->branches[at_least];
    double guess = fabs(branch->mu);
    if (guess == 0 && favoured)
        guess = 0.65 * constant; /* the variances blur the line, which lowers the best mu */
    *branch =
        cardinality_branch(&counting->problem, aim, counting->whole, at_least, guess, &tree->meter);

    const double gap = tree_gap(tree, node, branch->bound);
    if (gap < 0 && !(favoured && around.widen))
        return capacity_worth(-gap, branch->lambda);
    cardinality_solve(&counting->problem, branch);
    around.mu = branch->mu;
    around.bound = branch->bound;
    return flips_enumerate(tree, node, around, &search->scratch);
}

/* Enumerates flips in both branches of the cardinality bound, and returns the lesser excess. The
 * branch that the constant favours goes first, so that the other meets a good incumbent. In a core,
 * only that branch is searched, with a precise multiplier. */
static double enumerate_by_count(FlipSearch *search, Tree *tree, const Node *node,
                                 Neighbourhood around, bool in_core) {
    const double most_error = in_core ? 4 * flip_loss_spacing(&tree->lp) : INFINITY;
    Counting counting = {.around = around, .most_error = most_error};
    double excess = -1;
    if (cardinality_open(&counting.problem, &tree->lp, &tree->meter)) {
        counting.whole = cardinality_of_solution(&counting.problem);
        const bool first = search->constant < 0;
        excess = enumerate_in_branch(search, tree, node, &counting, first);
        if (excess >= 0 && !in_core)
            excess = lesser(excess, enumerate_in_branch(search, tree, node, &counting, !first));
    }
    cardinality_close(&counting.problem, &tree->meter);
    return excess;
}

/* Counts in the core of the items, which are those of least reduced cost, for an incumbent and for
 * the count's multiplier. It then solves the node's own relaxation again. Returns false if the
 * search must stop.
 *
 * Among thousands of items the multiplier must be precise, or the linear solution is more flips
 * away from the optimum than a set can hold. That takes many relaxations, which are quick in a
 * core. */
static bool count_in_core(FlipSearch *search, Tree *tree, const Node *node) {
    ContinuousKnapsack *lp = &tree->lp;
    const double multiplier = lp->multiplier,
                 size = greater((double)lp->n / CORE_SHARE, LEAST_CORE);
    tree_decide_by_threshold(tree, size * flip_loss_spacing(lp));
    Node core = *node;
    core.fixing = tree_new_fixing(tree, node->fixing);
    if (core.fixing && tree_load(tree, core.fixing)) {
        chord_linearise(tree, &core);
        continuous_solve(lp);
        if (lp->bound > -INFINITY)
            enumerate_by_count(search, tree, &core, neighbourhood(tree, true, FULL), true);
        search->has_best_mu = true;
    }
    fixing_release(&tree->meter, core.fixing);
    if (!meter_ok(&tree->meter) || !tree_load(tree, node->fixing))
        return false;
    chord_linearise(tree, node);
    continuous_guess(lp, multiplier);
    continuous_solve(lp);
    return true;
}

/* Searches the knapsack in `tree->lp`, which is that of the node's chord, and returns what
 * flips_enumerate does. Where profits are correlated, the plain bound can be too high by as much as
 * their constant. It then gets only a short try. */
static double enumerate(FlipSearch *search, Tree *tree, const Node *node, bool widen,
                        Effort effort) {
    if (tree->lp.bound == -INFINITY)
        return -1;
    tree->knapsacks++;
    const Neighbourhood around = neighbourhood(tree, widen, effort);
    if (search->constant == 0)
        return flips_enumerate(tree, node, around, &search->scratch);
    Neighbourhood plain = neighbourhood(tree, widen, SHORT);
    if (tree->lp.n >= COUNTED_FROM)
        plain.budget = min64(plain.budget, SETS_BEFORE_COUNTING);
    const double excess = flips_enumerate(tree, node, plain, &search->scratch);
    if (excess >= 0)
        return excess;
    if (search->nodes == 1 && tree->lp.n >= CORE_FROM && !count_in_core(search, tree, node))
        return -1;
    return enumerate_by_count(search, tree, node, around, false);
}

/* Solves the relaxation of a tangent, and returns the point where that touches the root. The point
 * starts at `s`, and moves within the node's range until the linear solution's s is close to it. */
static double relax_at_tangent(const FlipSearch *search, Tree *tree, const Node *node, double s) {
    ContinuousKnapsack *lp = &tree->lp;
    double point = chord_nearest(node, s), last_point = 0, last_s = 0;
    for (int round = 1;; round++) {
        chord_linearise(tree, &(Node){.fixing = node->fixing, .low = point, .high = point});
        continuous_solve(lp);
        /* A bound that misses the target closes a range around the point. Beside the best
         * selections that is a wider range than any nearer to them would be. */
        const bool closes_side = search->nodes > 1 && tree_gap(tree, node, lp->bound) < 0;
        if (closes_side || round == MOST_TANGENTS || !meter_allow_interrupt(&tree->meter, lp->n))
            return point;
        /* This is the secant method, where s follows the point at about `rate`. */
        s = chord_relaxed_deviation(tree, node);
        const double rate = round == 1 ? 0 : (s - last_s) / (point - last_point);
        const double move = (s - point) / (1 - lesser(greater(rate, 0), 0.75));
        const double next = chord_nearest(node, point + move);
        const double error = (next - point) * (next - point) / (2 * point);
        if (!(error > 2 * typical_gap(lp) && next > point / 16))
            return point;
        last_point = point;
        last_s = s;
        point = next;
    }
}

/* Returns whether the split item is so large that, taken or left out, it leaves more to make up for
 * than an average item weighs. That would take too many of the cheap flips, which are small. */
static bool split_is_giant(const ContinuousKnapsack *lp) {
    if (lp->split == lp->n)
        return false;
    const double imbalance = lesser(lp->fraction, 1 - lp->fraction) * lp->weight[lp->split];
    return imbalance * (double)lp->n > padded_total(lp->n, lp->weight);
}

/* Queues a child that takes the split item, and one that leaves it out. The one that is nearer to
 * the linear solution goes first. */
static void branch_on_split(Tree *tree, const Node *node) {
    const Decision nearer = tree->lp.fraction > 0.5 ? TAKE : DROP;
    memset(tree->decisions, FREE, tree->lp.n);
    for (Decision decision = DROP; decision <= TAKE; decision++) {
        tree->decisions[tree->lp.split] = (uint8_t)decision;
        Node child = *node;
        child.fixing = tree_new_fixing(tree, node->fixing);
        if (child.fixing)
            tree_push(tree, child, decision == nearer ? URGENT : node->bound);
        fixing_release(&tree->meter, child.fixing);
    }
}

/* Queues the node again, for the kernel. Unless its range is narrow already, a part around `s` goes
 * first, whose chord is off by about `error`. */
static void give_up(FlipSearch *search, Tree *tree, const Node *node, double s, double error) {
    search->has_failed = true;
    error = greater(error, EXACT_CHORD);
    if (chord_error(node) > 2 * error)
        chord_split_around(tree, node, s, error);
    else
        tree_push(tree, *node, URGENT);
}

/* Searches around a tangent near `s`, and queues the parts of the range that this leaves. */
static void search_at_tangent(FlipSearch *search, Tree *tree, const Node *node, double s) {
    const double point = relax_at_tangent(search, tree, node, s);
    const ContinuousKnapsack tangent = tree->lp; /* a copy, since counting solves `lp` again */
    if (search->nodes == 1)
        search->constant = correlation_constant(&tangent);
    const bool may_branch =
        search->constant == 0 && search->nodes < MOST_BRANCHING_NODES && split_is_giant(&tangent);
    const Node at_point = {node->fixing, node->bound, point, point};
    const double excess = enumerate(search, tree, &at_point, true, may_branch ? BRIEF : FULL);
    const double reach = sqrt(2 * point * greater(excess, 0));
    if (reach > 1e-6 * point) {
        tree_record_pruned(tree, node);
        chord_push_sides(tree, node, point - reach, point + reach);
    } else if (may_branch) {
        branch_on_split(tree, node);
    } else {
        /* The incumbent may be poor, so the typical gap limits the chord's error too. */
        const int64_t bound = node->fixing->totals.profit + floor_profit(tangent.bound);
        const double tolerable = chord_profit_tolerance(tree, bound, 0.03) / tangent.multiplier;
        give_up(search, tree, node, point, lesser(tolerable, typical_gap(&tangent)));
    }
}

/* Returns whether the cardinality bound closes the node on its own chord. That is tried only if the
 * gap is less than the count's multiplier, which is about the most that it can gain. */
static bool closes_by_count(FlipSearch *search, Tree *tree, Node *node) {
    const double mu = tree->branches[search->constant < 0].mu;
    if (search->constant == 0 || tree_gap(tree, node, tree->lp.bound) >= fabs(mu))
        return false;
    return enumerate_by_count(search, tree, node, neighbourhood(tree, false, BRIEF), false) >= 0;
}

/* Searches all of the node's range on its chord, if that is likely to be quick. Otherwise it fixes
 * items, and searches around a tangent. */
void flip_search_process(FlipSearch *search, Tree *tree, Node *node, double s) {
    const size_t n = tree->lp.n;
    search->nodes++;
    /* At the root the chord is too loose to fix much. */
    const size_t free = search->nodes == 1 ? n : tree_decide_by_reduced_costs(tree, node);
    /* A tangent is of no use if the chord is exact already, or the root is too steep for one. */
    const bool chord_only = chord_error(node) < EXACT_CHORD || !(s > 1e-6 * node->high);
    bool closed;
    if (chord_only || free <= FEW_ITEMS)
        closed = enumerate(search, tree, node, false, chord_only ? FULL : SHORT) >= 0;
    else
        closed = closes_by_count(search, tree, node);

    if (closed)
        tree_record_pruned(tree, node);
    else if (chord_only || search->nodes >= MOST_NODES)
        give_up(search, tree, node, s, INFINITY);
    else if (free < n / 2 ? tree_apply_decisions(tree, node) : meter_ok(&tree->meter))
        search_at_tangent(search, tree, node, s);
    meter_spend(&tree->meter, 4 * n + 16);
}

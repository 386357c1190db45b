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
    MOST_NODES = 64,           /* the kernel gets those after this many */
    MOST_BRANCHING_NODES = 32, /* a giant item is branched on only in the first this many */
    MOST_FUTILE_BRANCHINGS = 3,
    BRANCHINGS_TO_UNDO = 3,      /* from this many on, the kernel starts from the root */
    MOST_TANGENTS = 4,           /* that are relaxed at one node */
    FEW_ITEMS = 20,              /* with so few free, even a loose chord leaves few sets of flips */
    FEW_AT_ROOT = 12,            /* the same at the root, whose chord is the loosest */
    COUNTED_FROM = 48,           /* items, from which correlated profits mostly need the count */
    LEAST_FITTED = 6,            /* items, since fewer may lie on a line by chance */
    SETS_BEFORE_COUNTING = 1024, /* the budget of the plain try that comes first */
    CORE_FROM = 2000,            /* items, from which the count starts in a core */
    CORE_SHARE = 12,             /* a core has one item in this many */
    LEAST_CORE = 256,            /* items; a relaxation of fewer is quick anyway */
    MOST_BUDGET = 1 << 20,       /* sets of flips, in one enumeration */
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

/* Returns how many sets of flips an enumeration among `n` items may look at. */
static int64_t budget_for(const Tree *tree, size_t n, Effort effort) {
    const int64_t unit = min64(minknap_work_limit(n, &tree->meter), MOST_BUDGET);
    return min64((int64_t)effort * unit, MOST_BUDGET);
}

/* Returns the neighbourhood of the linear solution in `tree->lp`. */
static Neighbourhood neighbourhood(const Tree *tree, bool widen, Effort effort) {
    const int64_t budget = budget_for(tree, tree->lp.n, effort);
    return (Neighbourhood){.bound = tree->lp.bound, .widen = widen, .budget = budget};
}

/* Returns the capacity that the gap between a linear bound and the optimum is typically worth, to
 * within a small factor. */
static double typical_gap(const ContinuousKnapsack *lp) {
    const double n = continuous_in_play(lp);
    return 2 * fabs(lp->capacity) / (n * n);
}

/* Returns the first entry from k on that the linear solution takes, or n if there is none. */
static size_t next_taken(const ContinuousKnapsack *lp, size_t k) {
    const uint8_t *found = memchr(lp->take + k, 1, lp->n - k);
    return found ? (size_t)(found - lp->take) : lp->n;
}

/* Fits profit = constant + rate * weight to a few items, by least squares. Returns the constant if
 * the fit is close and the constant matters, and otherwise 0. */
static double fitted_constant(const ContinuousKnapsack *lp, bool only_taken) {
    double count = 0, w = 0, p = 0, ww = 0, wp = 0, pp = 0;
    for (size_t k = 0; k < lp->n; k += lp->n / 16 + 1) {
        if (only_taken)
            k = next_taken(lp, k);
        if (k == lp->n)
            break;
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

/* Returns the constant of correlated profits, or 0. The variances of large items can blur a line
 * that the small ones follow closely. So if only a small share of the items is taken, those get a
 * fit of their own. */
static double correlation_constant(const ContinuousKnapsack *lp) {
    const double constant = fitted_constant(lp, false);
    if (constant != 0 || lp->taken < LEAST_FITTED || lp->taken > lp->n / 8)
        return constant;
    return fitted_constant(lp, true);
}

/* Returns whether the best selections probably have more items than the linear solution. With a
 * positive constant that solution holds as many as can fit, and with a negative one as few as can
 * fill the capacity. The branch on that side of its count is called the favoured one. */
static bool favours_more_items(const FlipSearch *search) {
    return search->constant < 0;
}

/* Bounds one branch of the cardinality bound, and enumerates flips in it if that is needed. Returns
 * what flips_enumerate does. */
static double enumerate_in_branch(FlipSearch *search, Tree *tree, const Node *node,
                                  Counting *counting, bool at_least) {
    Neighbourhood around = counting->around;
    const bool favoured = at_least == favours_more_items(search);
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
        const bool first = favours_more_items(search);
        excess = enumerate_in_branch(search, tree, node, &counting, first);
        if (excess >= 0 && !in_core)
            excess = lesser(excess, enumerate_in_branch(search, tree, node, &counting, !first));
    }
    cardinality_close(&counting.problem, &tree->meter);
    return excess;
}

/* Enumerates by count among the items that `tree->decisions` leaves free. Returns what
 * flips_enumerate does for those, and leaves them in `tree->lp`. */
static double count_among_free(FlipSearch *search, Tree *tree, const Node *node, int64_t budget,
                               bool in_core) {
    Node part = *node;
    part.fixing = tree_new_fixing(tree, node->fixing);
    double excess = -1;
    if (part.fixing && tree_load(tree, part.fixing)) {
        chord_linearise(tree, &part);
        continuous_solve(&tree->lp);
        const Neighbourhood around = {.bound = tree->lp.bound, .widen = true, .budget = budget};
        if (around.bound > -INFINITY)
            excess = enumerate_by_count(search, tree, &part, around, in_core);
    }
    fixing_release(&tree->meter, part.fixing);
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
    const double multiplier = lp->multiplier;
    const double size = greater((double)lp->n / CORE_SHARE, LEAST_CORE);
    const size_t free = tree_decide_by_threshold(tree, size * flip_loss_spacing(lp));
    count_among_free(search, tree, node, budget_for(tree, free, FULL), true);
    search->has_best_mu = true;
    if (!meter_ok(&tree->meter) || !tree_load(tree, node->fixing))
        return false;
    chord_linearise(tree, node);
    continuous_guess(lp, multiplier);
    continuous_solve(lp);
    return true;
}

/* Enumerates by count around a tangent, and returns what flips_enumerate does. It may leave other
 * items than the node's in `tree->lp`.
 *
 * Counting takes many relaxations. So if most items lose much more than the gap when flipped, they
 * are fixed first. That is valid for as much excess as their loss beyond the gap is worth. */
static double count_at_tangent(FlipSearch *search, Tree *tree, const Node *node,
                               Neighbourhood around) {
    const size_t n = tree->lp.n;
    const double multiplier = tree->lp.multiplier;
    const double threshold = 1.5 * tree_gap(tree, node, around.bound);
    if (n >= LEAST_CORE && tree_decide_by_threshold(tree, threshold) < n / 4) {
        const double excess = count_among_free(search, tree, node, around.budget, false);
        const double beyond = threshold - tree_gap(tree, node, around.bound);
        return lesser(excess, capacity_worth(beyond, multiplier));
    }
    if (search->nodes == 1 && n >= CORE_FROM && !count_in_core(search, tree, node))
        return -1;
    return enumerate_by_count(search, tree, node, around, false);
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
    if (widen)
        return count_at_tangent(search, tree, node, around);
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
        /* A bound that misses the target closes a range around the point. After the first node,
         * moving the point would only raise the bound, and so narrow that range. */
        const bool closes_side = search->nodes > 1 && tree_gap(tree, node, lp->bound) < 0;
        if (closes_side || round == MOST_TANGENTS || !meter_allow_interrupt(&tree->meter, lp->n))
            return point;
        /* Solve s = point by the secant method. `rate` is how fast s has followed the point. */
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

/* Returns a bound on the free items of the node as one on its whole selections. */
static double with_taken(const Node *node, double bound) {
    return (double)node->fixing->totals.profit + bound;
}

/* Counts the last branching as futile if it has hardly changed the bound. That happens where
 * another giant of the same efficiency takes the split item's place. */
static void judge_branching(FlipSearch *search, const Tree *tree, const Node *node) {
    const double change = fabs(search->branched_bound - with_taken(node, tree->lp.bound));
    if (search->branched_bound != 0 && change < 0.05 * tree_gap(tree, node, tree->lp.bound))
        search->futile_branchings++;
    search->branched_bound = 0;
}

static bool may_branch_on_split(const FlipSearch *search, const ContinuousKnapsack *lp) {
    return search->constant == 0 && search->nodes < MOST_BRANCHING_NODES &&
           search->futile_branchings < MOST_FUTILE_BRANCHINGS && split_is_giant(lp);
}

/* Queues a child that takes the split item, and one that leaves it out. The one that is nearer to
 * the linear solution goes first. */
static void branch_on_split(FlipSearch *search, Tree *tree, const Node *node) {
    search->branchings++;
    search->branched_bound = with_taken(node, tree->lp.bound);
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
 * first, whose chord is off by about `error`.
 *
 * Each branching on an item has left another node that is about as hard for the kernel as the root.
 * So after a few of them, the root takes the place of all the nodes. */
static void give_up(FlipSearch *search, Tree *tree, const Node *node, double s, double error) {
    search->has_failed = true;
    if (search->branchings >= BRANCHINGS_TO_UNDO && meter_ok(&tree->meter)) {
        tree_discard_open_nodes(tree);
        node = &search->root;
    }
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
    judge_branching(search, tree, node);
    const bool may_branch = may_branch_on_split(search, &tangent);
    const Node at_point = {node->fixing, node->bound, point, point};
    const double excess = enumerate(search, tree, &at_point, true, may_branch ? BRIEF : FULL);
    const double reach = sqrt(2 * point * greater(excess, 0));
    if (reach > 1e-6 * point) {
        tree_record_pruned(tree, node);
        chord_push_sides(tree, node, point - reach, point + reach);
    } else if (may_branch) {
        branch_on_split(search, tree, node);
    } else {
        /* The incumbent may be poor, so the typical gap limits the chord's error too. */
        const int64_t bound = node->fixing->totals.profit + floor_profit(tangent.bound);
        const double tolerable = chord_profit_tolerance(tree, bound, 0.03) / tangent.multiplier;
        give_up(search, tree, node, point, lesser(tolerable, typical_gap(&tangent)));
    }
}

/* Returns whether the cardinality bound closes the node on its own chord. That is tried only if the
 * gap is less than the count's multiplier, which is about the most that it can gain. If items have
 * been fixed since the relaxation, that is solved again first. */
static bool closes_by_count(FlipSearch *search, Tree *tree, Node *node, double gap, bool fixed) {
    const double mu = tree->branches[favours_more_items(search)].mu;
    if (search->constant == 0 || gap >= fabs(mu))
        return false;
    if (fixed && !tree_relax(tree, node))
        return true;
    return enumerate_by_count(search, tree, node, neighbourhood(tree, false, BRIEF), false) >= 0;
}

/* Searches all of the node's range on its chord, if that is likely to be quick. Otherwise it fixes
 * items, and searches around a tangent. */
void flip_search_process(FlipSearch *search, Tree *tree, Node *node, double s) {
    const size_t n = tree->lp.n;
    search->nodes++;
    if (search->nodes == 1)
        search->root = *node;
    /* At the root the chord is too loose to fix much. */
    const size_t free = search->nodes == 1 ? n : tree_decide_by_reduced_costs(tree, node);
    /* A tangent is of no use if the chord is exact already, or the root is too steep for one. */
    const bool chord_only = chord_error(node) < EXACT_CHORD || !(s > 1e-6 * node->high);
    const size_t few = search->nodes == 1 ? FEW_AT_ROOT : FEW_ITEMS;
    const bool on_chord = chord_only || free <= few;
    bool closed = on_chord && enumerate(search, tree, node, false, chord_only ? FULL : SHORT) >= 0;

    const double gap = tree_gap(tree, node, tree->lp.bound);
    const bool fixes = !closed && free < n / 2;
    if (fixes && !tree_apply_decisions(tree, node))
        return;
    if (!on_chord)
        closed = closes_by_count(search, tree, node, gap, fixes);

    if (closed)
        tree_record_pruned(tree, node);
    else if (chord_only || search->nodes >= MOST_NODES)
        give_up(search, tree, node, s, INFINITY);
    else if (meter_ok(&tree->meter))
        search_at_tangent(search, tree, node, s);
    meter_spend(&tree->meter, 4 * n + 16);
}

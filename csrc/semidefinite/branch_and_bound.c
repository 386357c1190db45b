/* Branch and bound on the semidefinite relaxation of sdp.h. chance/portfolio.c calls it one node at
 * a time.
 *
 * A node solves its relaxation approximately, certifies a bound, and fixes items. It then branches
 * on the room, on the number of items, or on one item. The room is the capacity less a selection's
 * mean. */
#include "semidefinite/certificate.h"
#include "semidefinite/mixing.h"
#include "semidefinite/search.h"
#include "semidefinite/tabu_search.h"
#include "semidefinite/triangles.h"

#include <float.h>

enum { MOST_ROUNDS = 10, TRIANGLE_SWEEPS = 32 };

/* Returns how far the relaxation seems to be above the target. Below 0, the node is likely to
 * close. */
static double open_gap(const Sdp *sdp) {
    return sdp->estimate - sdp_profit_needed(sdp);
}

static bool alive(const Sdp *sdp) {
    return sdp->node.bound >= sdp->dense->goal->target && meter_ok(sdp->dense->meter);
}

/* Lowers the node's bound by a certified one. False if the node is then not alive. */
static bool bound_by(Sdp *sdp, double bound) {
    if (bound < sdp_profit_needed(sdp))
        sdp->node.bound = CKP_NO_PROFIT;
    else if (bound < (double)CKP_MAX_SUM)
        sdp->node.bound = min64(sdp->node.bound, sdp->taken_profit + floor_profit(bound));
    return alive(sdp);
}

/* Bounds the room by a continuous knapsack, in which mean and profit have traded roles. With sign
 * 1, it returns a lower bound for the selections that have at most this profit. With sign -1, it
 * returns an upper bound for those that have at least this profit. */
static double extreme_room(Semidefinite *search, double sign, int64_t profit) {
    const Sdp *sdp = &search->sdp;
    ContinuousKnapsack *lp = &search->lp;
    lp->n = sdp->n;
    for (size_t k = 0; k < sdp->n; k++) {
        lp->profit[k] = sign * sdp->dense->mean[sdp->items[k]];
        lp->weight[k] = sign * 2 * sdp->profit[k];
    }
    const double rest = (double)(profit - sdp->taken_profit);
    lp->capacity = sign * rest + 2 * DBL_EPSILON * (fabs(rest) + sdp->profit_size);
    continuous_solve(lp);
    const double margin = 4 * DBL_EPSILON * (sdp->dense->capacity + 2 * sdp->centre_mean) + DBL_MIN;
    return sdp->dense->capacity - sdp->taken_mean - sign * (lp->bound + margin);
}

/* Narrows the node's range of the room to the selections whose profit lies between the target and
 * the node's bound. Where profit nearly follows the mean, little of the range is left. Returns
 * false if none is. */
static bool narrow_range(Semidefinite *search) {
    SdpNode *node = &search->sdp.node;
    const DenseProblem *dense = search->sdp.dense;
    node->low = greater(extreme_room(search, 1, node->bound), node->low);
    node->high = lesser(extreme_room(search, -1, dense->goal->target), node->high);
    meter_spend(dense->meter, 8 * search->sdp.n);
    return node->low <= node->high;
}

/* Improves the vectors until a certificate closes the node, or the estimate has settled above the
 * target. Returns false if the node is closed. A round costs about as much as a certificate. The
 * certificate may use most of the distance to the target, but no more than the residuals call for,
 * since a large allowance overshoots. */
static bool converge(Sdp *sdp) {
    for (int round = 0; round < MOST_ROUNDS && alive(sdp); round++) {
        const double before = sdp->estimate;
        sdp_iterate(sdp, sdp->triangle_count > 0 ? TRIANGLE_SWEEPS : 5 + sdp->n / 32);
        const double gap = open_gap(sdp), residual = sdp->total_residual;
        if (!(fabs(gap) > residual / 3))
            continue;
        const double allowance = lesser(-0.9 * gap, 3 * (round + 1) * residual - gap / 10);
        if (gap < 0)
            bound_by(sdp, sdp_certify(sdp, allowance));
        else if (before - sdp->estimate < gap / 5)
            break;
    }
    return alive(sdp);
}

/* Does this many rounds of cutting planes: each adds violated triangle inequalities, and then moves
 * the vectors. */
static void add_triangles(Sdp *sdp, int rounds) {
    for (int round = 0; round < rounds; round++) {
        sdp_separate(sdp);
        sdp_iterate(sdp, TRIANGLE_SWEEPS);
    }
}

/* Certifies a bound, and decides the items that the certificate rules in or out. Returns that
 * bound, or INFINITY if no allowance gave one. An allowance in proportion to the gap weakens the
 * bound a little, but takes Z further from singular, which decides many more items. */
static double bound_and_decide(Sdp *sdp) {
    double allowance = greater(0.3 * fabs(open_gap(sdp)), sdp->total_residual), bound = INFINITY;
    for (int tries = 0; tries < 4 && bound == INFINITY; tries++, allowance *= 3)
        bound = sdp_certify(sdp, allowance);
    if (bound_by(sdp, bound) && bound < INFINITY)
        sdp_decide_items(sdp, bound);
    return bound;
}

/* Returns the room, capacity - mean.x, at the relaxation's fractional solution. */
static double room_at_vectors(const Sdp *sdp) {
    double room = sdp->dense->capacity - sdp->centre_mean;
    for (size_t k = 0; k < sdp->n; k++)
        room -= sdp->dense->mean[sdp->items[k]] / 2 * sdp_value(sdp, k);
    return room;
}

/* Returns how much of the estimate is due to replacing u^2 by its chord, at this room u. */
static double secant_loss(const SdpNode *node, double room) {
    return node->multiplier * (room - node->low) * (node->high - room) / (node->low + node->high);
}

/* Tightens the chord of the room, if it accounts for much of the gap. It queues the node again if
 * its new bound and the incumbent halve the range. Otherwise it splits the range, if the chord
 * still accounts for half of the gap. Returns false if the node must be branched on in another
 * way. */
static bool branch_on_room(Semidefinite *search) {
    const Sdp *sdp = &search->sdp;
    const SdpNode *node = &sdp->node;
    const double room = room_at_vectors(sdp), gap = fabs(open_gap(sdp));
    const double loss = secant_loss(node, room), old_width = node->high - node->low;
    if (!(loss > gap / 4 && loss > 1e-12 * node->multiplier))
        return false;
    if (!narrow_range(search))
        return true;
    const double width = node->high - node->low;
    if (width < old_width / 2) {
        semidefinite_push(search, *node);
        return true;
    }
    if (!(secant_loss(node, room) > gap / 2))
        return false;
    SdpNode lower = *node, upper = *node;
    lower.high = upper.low = lesser(greater(room, node->low + width / 8), node->high - width / 8);
    semidefinite_push(search, lower);
    semidefinite_push(search, upper);
    return true;
}

/* Branches on the number of items, if that is fractional and the fractional items have nearly equal
 * profits. Fixing one of those would only bring in another at no cost, but requiring a whole number
 * does cut the solution off. Returns whether it has branched. */
static bool branch_on_count(Semidefinite *search) {
    const Sdp *sdp = &search->sdp;
    double total = 0, profits = 0, squares = 0;
    for (size_t k = 0; k < sdp->n; k++) {
        const double share = sdp_fractionality(sdp, k);
        total += share;
        profits += share * sdp->profit[k];
        squares += share * sdp->profit[k] * sdp->profit[k];
    }
    const double whole = floor(sdp->count);
    SdpNode fewer = sdp->node, more = sdp->node;
    if (!(profits * profits > 0.97 * total * squares && fabs(sdp->count - whole - 0.5) < 0.45 &&
          fewer.fewest <= whole && whole < more.most))
        return false;
    fewer.most = whole;
    more.fewest = whole + 1;
    fewer.count_multiplier = more.count_multiplier = 0;
    semidefinite_push(search, fewer);
    semidefinite_push(search, more);
    return true;
}

/* Tries triangle inequalities on a node that has none. They cost as much as dozens of nodes. So
 * each try doubles the wait for the next, and the children keep them only if they close a good part
 * of the gap. Returns false if the node is closed. */
static bool try_triangles(Semidefinite *search) {
    Sdp *sdp = &search->sdp;
    if (sdp->triangle_count > 0 || search->processed < search->next_triangles)
        return true;
    search->next_triangles = 2 * search->processed + 4;
    if (!sdp_suits_triangles(sdp))
        return true;
    const double plain = sdp->estimate;
    for (int round = 0; round < 3 && alive(sdp); round++) {
        add_triangles(sdp, 4);
        sdp_round(sdp);
        if (!converge(sdp))
            return false;
    }
    const double bound = bound_and_decide(sdp), needed = sdp_profit_needed(sdp);
    if (!(bound - needed < 0.8 * (plain - needed)))
        sdp->triangle_count = 0;
    return alive(sdp);
}

/* Branches on the fractional item with the largest weighted dual, which measures how much of the
 * gap the item accounts for. The branch that leaves it out also leaves out the items identical to
 * it, as in the tangent search. If every item is decided, the node has one child. */
static void branch_on_item(Semidefinite *search) {
    Sdp *sdp = &search->sdp;
    size_t chosen = sdp->n;
    double top_score = 0;
    for (size_t k = 0; k < sdp->n; k++) {
        const double score = sqrt(sdp_fractionality(sdp, k) + 1e-6) * sdp->dual[k];
        if (sdp->decisions[sdp->items[k]] == FREE && (chosen == sdp->n || score > top_score)) {
            top_score = score;
            chosen = k;
        }
    }
    if (chosen < sdp->n) {
        const uint32_t item = sdp->items[chosen], *item_class = sdp->dense->item_class;
        sdp->decisions[item] = TAKE;
        semidefinite_push(search, sdp->node);
        sdp->decisions[item] = DROP;
        for (size_t j = 0; j < sdp->dense->n; j++)
            if (sdp->decisions[j] == FREE && item_class[j] == item_class[item])
                sdp->decisions[j] = DROP;
    }
    semidefinite_push(search, sdp->node);
}

/* Rules out the selections of the node in `sdp`, or pushes nodes that cover them. */
static void process_node(Semidefinite *search) {
    Sdp *sdp = &search->sdp;
    const DenseProblem *dense = sdp->dense;
    sdp_load(sdp);
    if (sdp->taken_count > sdp->node.most || sdp->taken_count + (double)sdp->n < sdp->node.fewest)
        return;
    if (sdp->n == 0) {
        if (sdp->taken_profit > dense->goal->best)
            dense->offer(dense->context, sdp->decisions);
        return;
    }
    if (!narrow_range(search))
        return;
    search->processed++;
    sdp_prepare(sdp);
    if (sdp->triangle_count > 0)
        add_triangles(sdp, 1);
    if (!converge(sdp))
        return;
    /* The tabu search gets about a tenth of the work. */
    if (search->rounding_work <= search->work / 10) {
        const int64_t start = dense->meter->work;
        sdp_round(sdp);
        search->rounding_work += dense->meter->work - start;
    }
    if (alive(sdp) && bound_and_decide(sdp) == INFINITY)
        sdp->triangle_count = 0; /* their multipliers have not settled */
    if (!alive(sdp) || branch_on_room(search) || branch_on_count(search))
        return;
    if (try_triangles(search))
        branch_on_item(search);
}

/* Processes the best open node, and lowers the search's bound to that of the nodes that are
 * left. */
void semidefinite_step(Semidefinite *search) {
    const Sdp *sdp = &search->sdp;
    const Meter *meter = sdp->dense->meter;
    const Goal *goal = sdp->dense->goal;
    const int64_t start = meter->work;
    semidefinite_pop(search);
    if (sdp->node.bound >= goal->target)
        process_node(search);
    search->work += meter->work - start;

    /* A node that a limit cut short may have lost its children, so the bound then stays as it was.
     * What was pruned cannot reach the target, but its profit may be as high as the cutoff. */
    const int64_t open = pool_top_priority(&search->pool);
    if (meter_ok(meter))
        search->bound = min64(search->bound, open < goal->target ? goal->cutoff : open);
}

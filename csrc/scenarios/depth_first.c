/* Decides the items in a fixed order, depth first. solve.c calls it.
 *
 * To beat the incumbent, a node needs some more profit from the undecided items. A scenario is lost
 * if one of its knapsacks has less room than that profit must weigh, by the table of hindsight.h.
 * The node is pruned if more scenarios are lost than may fail, or if it must break a rule. Nearly
 * all of the time goes into counting the lost scenarios. */
#include "scenarios/depth_first.h"
#include "support/lanes.h"

enum { VECTORS = BLOCK / SHORTS };   /* in a block */
enum { LANES_BETWEEN_TOTALS = 384 }; /* a total of the lanes costs as much as a few vectors */

/* Adds 1 to `lost` for each lane in which one of `kinds` consecutive blocks lacks room. Unless
 * `weight` is NULL, it is first subtracted from the room, and what is left is written to `left`.
 * A room is at least -1 and a weight at most TOO_HEAVY, so no difference leaves 16 bits. */
static INLINED void count_lost(size_t first, size_t kinds, const int16_t *room,
                               const int16_t *weight, const int16_t *needed, int16_t *left,
                               Shorts *lost) {
    Shorts signs[VECTORS] = {0};
    for (size_t kind = 0; kind < kinds; kind++)
        for (size_t v = 0; v < VECTORS; v++) {
            const size_t k = first + kind * BLOCK + v * SHORTS;
            Shorts rest = LOAD_SHORTS(room + k);
            if (weight) {
                rest = (Shorts)(rest - LOAD_SHORTS(weight + k));
                rest = (Shorts)(rest | SIGN_MASK(rest)); /* which stops it at -1 */
                STORE_SHORTS(left + k, rest);
            }
            signs[v] = (Shorts)(signs[v] | (rest - LOAD_SHORTS(needed + k)));
        }
    for (size_t v = 0; v < VECTORS; v++)
        *lost = (Shorts)(*lost - SIGN_MASK(signs[v]));
}

/* The body of has_room, for `kinds` knapsacks in each scenario. */
static INLINED bool scan(const Knapsacks *knapsacks, size_t kinds, const int16_t *room,
                         const int16_t *weight, const int16_t *needed, int16_t *left,
                         Meter *meter) {
    Shorts lost = {0};
    if (knapsacks->has_rules) {
        count_lost(0, 1, room, weight, needed, left, &lost);
        if (shorts_total(&lost) > 0)
            return false;
    }
    const size_t width = knapsacks->width, stride = kinds * BLOCK, may_fail = knapsacks->may_fail;
    size_t failures = 0, first = BLOCK;
    while (first < width && failures <= may_fail) {
        const size_t end = (size_t)min64((int64_t)width, (int64_t)first + LANES_BETWEEN_TOTALS);
        Shorts more = {0};
        for (; first < end; first += stride)
            count_lost(first, kinds, room, weight, needed, left, &more);
        failures += (size_t)shorts_total(&more);
    }
    meter->work += (int64_t)(first / 64);
    return failures <= may_fail;
}

/* Returns whether enough knapsacks have room for the `needed` weights. If so, and `weight` is not
 * NULL, then `left` is the room after that weight. The calls differ in what is constant, so that
 * the compiler makes a tight loop of each. */
VECTORISED static bool has_room(const Knapsacks *knapsacks, const int16_t *room,
                                const int16_t *weight, const int16_t *needed, int16_t *left,
                                Meter *meter) {
    const size_t kinds = knapsacks->kinds;
    if (kinds == 1)
        return weight ? scan(knapsacks, 1, room, weight, needed, left, meter)
                      : scan(knapsacks, 1, room, NULL, needed, NULL, meter);
    return weight ? scan(knapsacks, kinds, room, weight, needed, left, meter)
                  : scan(knapsacks, kinds, room, NULL, needed, NULL, meter);
}

static Charges charges_at(const DepthFirst *search, size_t depth) {
    return charges_of(&search->model->rules, search->knapsacks.items[depth].index,
                      search->path[depth].taken);
}

/* Charges the decision at this depth to the rules, and returns whether they can still be kept. */
static bool charge(DepthFirst *search, size_t depth) {
    if (search->model->rules.count == 0)
        return true;
    const Charges charges = charges_at(search, depth);
    bool kept = true;
    for (size_t c = charges.first; c < charges.end; c++) {
        const Charge *one = &search->model->rules.charges[c];
        search->slack_before[c] = search->slack[one->inequality];
        search->slack[one->inequality] -= one->amount;
        kept &= search->slack[one->inequality] >= 0;
    }
    search->incumbent->meter->work += (int64_t)(charges.end - charges.first);
    return kept;
}

/* Undoes `charge`. The slacks are restored and not added to, so no rounding builds up. That is
 * right because a row names each item only once. */
static void refund(DepthFirst *search, size_t depth) {
    if (search->model->rules.count == 0)
        return;
    const Charges charges = charges_at(search, depth);
    for (size_t c = charges.first; c < charges.end; c++)
        search->slack[search->model->rules.charges[c].inequality] = search->slack_before[c];
}

/* Tries the next child of the current node, and moves to it unless it is pruned. The first child
 * follows the incumbent, near which better selections tend to be. */
static void try_child(DepthFirst *search) {
    const Knapsacks *knapsacks = &search->knapsacks;
    const Incumbent *incumbent = search->incumbent;
    const size_t depth = search->depth;
    const Item *item = &knapsacks->items[depth];
    Frame *node = &search->path[depth];
    if (node->children++ > 0)
        node->taken = !node->taken;
    else
        node->taken = incumbent->found ? incumbent->x[item->index] : item->profit > 0;

    const int64_t profit = node->profit + (node->taken ? item->profit : 0);
    const int64_t missing = incumbent->goal.target - profit;
    Level *level = &search->hindsight.levels[depth + 1];
    if (missing > level->most)
        return;
    level->visits++;
    const int16_t *weight = node->taken ? knapsacks->weight + depth * knapsacks->width : NULL;
    const int16_t *needed = least_weights(&search->hindsight, depth + 1, missing);
    int16_t *left = search->rooms + depth * knapsacks->width;
    const int16_t *room = node->taken ? left : node->room;
    if (charge(search, depth) &&
        has_room(knapsacks, node->room, weight, needed, left, incumbent->meter))
        search->path[++search->depth] = (Frame){profit, room, 0, false};
    else
        refund(search, depth);
}

/* Returns to the parent. Leaving the root ends the search. */
static void backtrack(DepthFirst *search) {
    if (search->depth == 0)
        goal_bound_rest(&search->incumbent->goal, CKP_NO_PROFIT);
    else
        refund(search, --search->depth);
}

/* Offers the selection at a leaf. If it is too heavy, which rounding has hidden, then the search
 * also leaves every ancestor that is too heavy already. */
static void visit_leaf(DepthFirst *search) {
    const Item *items = search->knapsacks.items;
    Incumbent *incumbent = search->incumbent;
    select_required(incumbent->problem, search->x);
    for (size_t depth = 0; depth < search->depth; depth++)
        search->x[items[depth].index] = search->path[depth].taken;
    bool too_heavy = incumbent_offer(incumbent, search->x) == OFFER_TOO_HEAVY;
    backtrack(search);
    while (too_heavy && search->depth > 0 && meter_spend(incumbent->meter, 1)) {
        if (search->path[search->depth].taken) {
            search->x[items[search->depth].index] = 0;
            too_heavy = !enough_scenarios_hold(incumbent, search->x);
        }
        if (too_heavy)
            backtrack(search);
    }
}

void depth_first_advance(DepthFirst *search, int64_t work) {
    Meter *meter = search->incumbent->meter;
    if (!hindsight_refine(&search->hindsight, work, meter))
        return;
    const int64_t end = meter->work + work;
    while (!goal_met(&search->incumbent->goal) && meter_spend(meter, 3) && meter->work < end) {
        if (search->depth == search->knapsacks.count)
            visit_leaf(search);
        else if (search->path[search->depth].children < 2)
            try_child(search);
        else
            backtrack(search);
    }
}

bool depth_first_open(DepthFirst *search, const Model *model, Incumbent *incumbent) {
    Meter *meter = incumbent->meter;
    const Inequalities *rules = &model->rules;
    const size_t n = model->problem->n;
    search->model = model;
    search->incumbent = incumbent;
    if (!knapsacks_open(&search->knapsacks, model, meter) ||
        !RESERVE(meter, search->path, model->count + 1) ||
        !RESERVE(meter, search->slack, rules->count) ||
        !RESERVE(meter, search->slack_before, rules->start[2 * n]) || !RESERVE(meter, search->x, n))
        return false;
    search->rooms = reserve_rows(&search->memory, model->count * search->knapsacks.width, meter);
    search->path[0] = (Frame){model->fixed_profit, search->knapsacks.capacity, 0, false};
    for (size_t i = 0; i < rules->count; i++) {
        search->slack[i] = rules->slack[i];
        if (rules->slack[i] < 0) /* no selection keeps this rule */
            goal_bound_all(&incumbent->goal, CKP_NO_PROFIT);
    }
    return hindsight_open(&search->hindsight, &search->knapsacks, meter);
}

void depth_first_close(DepthFirst *search, Meter *meter) {
    hindsight_close(&search->hindsight, meter);
    knapsacks_close(&search->knapsacks, meter);
    FREE_ALL(meter, search->path, search->memory, search->slack, search->slack_before, search->x);
}

/* Sets up a meet-in-the-middle search, for meet_in_the_middle.c. It chooses the base solution, from
 * which every state is a set of flips, and the order in which the items enter the lists.
 * two_lists.h explains the terms. O(n). */
#include "kernel/base_solution.h"
#include "kernel/subset_sum.h"

enum {
    LATER = TIE_BREAK / 2, /* the least tie-break of an item that does not come early */
    SCATTER = 1000000007,  /* a prime above any count, so that its multiples permute the places */
};

/* Chooses the base: an item is taken if its reduced cost is positive, and a tie follows
 * `preferred`. It also queues each item whose loss is at most `spare`, and sets the totals from
 * which the states' bounds are computed. */
static void choose_base(TwoLists *search, const double *cost, const uint8_t *preferred,
                        double spare) {
    const ckp_knapsack *problem = search->problem;
    int64_t profit = problem->fixed_profit, weight = 0, addable = 0, removable = 0;
    Sum gains = {0};
    double magnitude = search->efficiency * (double)problem->capacity;
    for (size_t k = 0; k < problem->n; k++) {
        const int64_t item_profit = problem->profit[k], item_weight = problem->weight[k];
        bool tied = is_tied(cost[k], item_profit);
        bool taken = tied ? preferred[k] : cost[k] > 0;
        /* Poor multipliers could make a base whose weight overflows. Any base will do, as long as
         * the items that go against their reduced costs are flipped at no loss. */
        if (taken && item_weight > 3 * CKP_MAX_SUM - weight) {
            taken = false;
            tied = true;
        }
        search->base[k] = taken;
        profit += item_profit * taken;
        weight += item_weight * taken;
        const double loss = tied ? 0 : fabs(cost[k]);
        if (loss > spare)
            continue;
        const int64_t key = (int64_t)(loss * search->loss_scale) & ~(int64_t)TIE_BREAK;
        search->waiting.at[search->waiting.count++] = (Entry){key, k};
        addable += item_profit * !taken;
        removable += item_weight * taken;
        const double gain = plain_gain(search, k);
        if (gain > 0)
            sum_add(&gains, gain);
        magnitude += (double)item_profit + search->efficiency * (double)item_weight;
    }
    search->base_profit = profit;
    search->base_slack = problem->capacity - weight;
    const double unused = search->efficiency * (double)search->base_slack;
    for (int list = 0; list < 2; list++) {
        search->addable[list] = addable;
        search->removable[list] = removable;
        search->plain_offset[list] =
            unused + sum_value(gains) + PLAIN_MARGIN * (magnitude + fabs(unused));
    }
}

/* The largest plain loss, and the largest weight to add and to remove, of an early item. */
typedef struct {
    double loss, weight[2];
} EarlyLimits;

/* Returns the limits within which an item of no loss enters early. A pair of states that meets the
 * branch's bound has plain losses that add up to the distance between the two bounds, and adds no
 * more weight than it can remove. An item is early if it takes at most twice the average share of
 * each, and weighs no more than `heaviest`. */
static EarlyLimits early_limits(const TwoLists *search, double heaviest) {
    const ckp_knapsack *problem = search->problem;
    const double profit = (double)(search->base_profit - problem->fixed_profit);
    const double distance = profit + search->plain_offset[0] - search->branch_bound;
    const double rounding = TIED_SHARE * (profit + 1) / (double)problem->n;
    double room[2] = {(double)search->base_slack, -(double)search->base_slack};
    for (size_t i = 0; i < search->waiting.count; i++) {
        const size_t k = search->waiting.at[i].value;
        room[!search->base[k]] += (double)problem->weight[k];
    }
    EarlyLimits early = {.loss = greater(2 * distance / TYPICAL_FLIPS, 0) + rounding};
    for (int side = 0; side < 2; side++)
        early.weight[side] = greater(lesser(2 * room[side] / TYPICAL_FLIPS, heaviest), 1);
    return early;
}

/* Orders the items of no loss so that the lists soon hold a pair that fills the capacity. The
 * early items come first, in a scattered order that adds and removes weight at the same rate. The
 * others follow by how far they exceed the limits. */
static void break_ties(TwoLists *search, double heaviest_early) {
    Entry *end = search->waiting.at; /* the items of no loss move to the front, up to here */
    for (Entry *entry = end; entry < search->waiting.at + search->waiting.count; entry++) {
        if (entry->key == 0) {
            const Entry tied = *entry;
            *entry = *end;
            *end++ = tied;
        }
    }
    if (end - search->waiting.at < TYPICAL_FLIPS)
        return;
    const EarlyLimits early = early_limits(search, heaviest_early);
    uint64_t count[2] = {0}, seen[2] = {0};
    double total[2] = {0};
    /* Give each late item its key, and count the early ones that are out of the base and in it. */
    for (Entry *entry = search->waiting.at; entry < end; entry++) {
        const int side = search->base[entry->value];
        const double weight = (double)search->problem->weight[entry->value];
        const double size =
            greater(-plain_gain(search, entry->value) / early.loss, weight / early.weight[side]);
        if (size > 1) {
            entry->key = TIE_BREAK - (int64_t)(LATER / size);
        } else {
            count[side]++;
            total[side] += weight;
        }
    }
    /* Scatter the early items of each side over a range of keys in proportion to their weight. */
    for (Entry *entry = search->waiting.at; entry < end; entry++) {
        if (entry->key == 0) {
            const int side = search->base[entry->value];
            const double place = (double)(++seen[side] * SCATTER % count[side]) + 0.5;
            const double share = total[side] / (total[0] + total[1]);
            entry->key = (int64_t)(LATER * share * place / (double)count[side]);
        }
    }
}

void two_lists_set_base(TwoLists *search, const double *cost, const uint8_t *greedy, double spare) {
    const double light = subset_sum_base(search, cost);
    choose_base(search, cost, light > 0 ? search->base : greedy, spare);
    break_ties(search, light > 0 ? light : DBL_MAX);
    heap_build(&search->waiting);
}

/* The knapsack in whole numbers, under nested quotas. docs/rules.md describes the method.
 *
 * The relaxation gives a bound, a base selection, and what each flip loses from that bound. The
 * dynamic program then looks only for a profit so near the bound that few flips can be afforded. If
 * there is none, the bound falls, and it looks again with twice as many items. This follows
 * Pisinger's minimal algorithm for the multiple-choice knapsack (1995). */
#include "quotas/search.h"
#include "kernel/knapsack.h"
#include "quotas/flips.h"

#include <string.h>

enum { FIRST_SHORTLIST = 12 };

typedef struct {
    const ckp_knapsack *problem;
    Dual *dual;
    Goal *goal;
    uint8_t *x;
    Meter *meter;
    Linear lp;
    int64_t lowest; /* no selection has less profit */
} QuotaSearch;

/* The selections whose total count is in some range. */
typedef struct {
    int64_t least, most;
    int64_t bound;
    Shortlist shortlist;
} Part;

static int64_t aim_of(const QuotaSearch *search) {
    return max64(search->goal->target, search->lowest);
}

/* Solves the part's relaxation, and offers its rounded solution. True if it can reach the target.
 */
static bool relax(QuotaSearch *search, Part *part) {
    const ckp_knapsack *problem = search->problem;
    Group *root = &search->dual->groups.at[0];
    root->least = part->least;
    root->most = part->most;
    const double wanted = (double)(aim_of(search) - problem->fixed_profit);
    dual_solve(search->dual, &search->lp, wanted, 1e-11, search->meter);
    if (search->lp.bound < wanted) {
        part->bound = CKP_NO_PROFIT;
        return false;
    }
    part->bound = min64(part->bound, problem->fixed_profit + floor_profit(search->lp.bound));
    Shortlist *shortlist = &part->shortlist;
    if (!shortlist_open(shortlist, problem, search->dual, &search->lp, search->meter))
        return false;
    if (shortlist->base_kept && shortlist->base_excess <= 0 &&
        goal_offer(search->goal, shortlist->base_profit))
        memcpy(search->x, shortlist->base, problem->n);
    return part->bound >= aim_of(search);
}

/* Runs the dynamic program on a larger shortlist, and lowers the part's bound by what that proves.
 */
static void deepen(QuotaSearch *search, Part *part) {
    Shortlist *shortlist = &part->shortlist;
    const int64_t fixed = search->problem->fixed_profit;
    const double affordable =
        shortlist->bound - (double)(aim_of(search) - fixed) + shortlist->margin;
    const double outside = shortlist_grow(
        shortlist, shortlist->size ? 2 * shortlist->size : FIRST_SHORTLIST, affordable);

    /* A selection with this much profit flips no item outside the shortlist. If that is above the
     * part's bound, the program aims at the bound itself. Items outside the shortlist could reach
     * that too, so a miss does not lower the bound. */
    const int64_t covered =
        outside > affordable
            ? CKP_NO_PROFIT
            : fixed + floor_profit(shortlist->bound - outside + shortlist->margin) + 1;
    const int64_t aim = max64(min64(covered, part->bound), aim_of(search));
    if (shortlist_plan(shortlist, search->meter))
        flips_search(shortlist, aim, part->bound, search->goal, search->x, search->meter);
    if (meter_ok(search->meter) && covered <= aim)
        part->bound = aim > search->lowest ? aim - 1 : CKP_NO_PROFIT;
}

/* Where profit is weight plus a constant, the relaxation earns a fraction of that constant which no
 * selection can. Splitting at its fractional count removes that, as linear/cardinality.c explains.
 * False if the halves' bounds are too little better than the whole's to be worth searching. */
static bool split_by_count(QuotaSearch *search, const Part *whole, double count, Part halves[2]) {
    const int64_t below = (int64_t)count;
    if (below < whole->least || below >= whole->most || count - (double)below < 1e-6)
        return false;
    halves[0] = (Part){.least = whole->least, .most = below, .bound = whole->bound};
    halves[1] = (Part){.least = below + 1, .most = whole->most, .bound = whole->bound};
    relax(search, &halves[0]);
    relax(search, &halves[1]);
    const double aim = (double)aim_of(search);
    const double lower = (double)min64(halves[0].bound, halves[1].bound);
    return lower - aim < 0.75 * ((double)whole->bound - aim);
}

/* The halves have the better bounds, but their flips often all have no loss, and then say nothing
 * about which items matter. So the whole and the halves take turns, with equal work. */
static void search_parts(QuotaSearch *search) {
    Goal *goal = search->goal;
    Meter *meter = search->meter;
    const Group *root = &search->dual->groups.at[0];
    Part whole = {.least = root->least, .most = root->most, .bound = goal->ceiling};
    Part halves[2] = {{0}};
    relax(search, &whole);
    goal_bound_rest(goal, whole.bound);
    const double count = search->dual->count;
    enum { UNTRIED, SPLIT, NOT_SPLIT } state = UNTRIED;
    int64_t lead = -knapsack_patience(search->lp.n, meter); /* of the whole's work over theirs */
    while (!goal_met(goal) && meter_ok(meter)) {
        const int64_t start = meter->work;
        if (lead < 0 || state == NOT_SPLIT) {
            whole.bound = min64(whole.bound, goal->ceiling);
            deepen(search, &whole);
            lead += meter->work - start + 1;
        } else if (state == UNTRIED) {
            state = split_by_count(search, &whole, count, halves) ? SPLIT : NOT_SPLIT;
        } else {
            Part *higher = &halves[halves[1].bound > halves[0].bound];
            higher->bound = min64(higher->bound, goal->ceiling);
            deepen(search, higher);
            lead -= meter->work - start + 1;
        }
        goal_bound_rest(goal, whole.bound);
        if (state == SPLIT)
            goal_bound_rest(goal, max64(halves[0].bound, halves[1].bound));
    }
    shortlist_close(&whole.shortlist, meter);
    shortlist_close(&halves[0].shortlist, meter);
    shortlist_close(&halves[1].shortlist, meter);
}

void quotas_search(const ckp_knapsack *problem, Dual *dual, double multiplier, Goal *goal,
                   uint8_t *x, Meter *meter) {
    QuotaSearch search = {problem, dual, goal, x, meter, .lowest = problem->fixed_profit};
    Linear *lp = &search.lp;
    if (linear_open(lp, problem->n, meter)) {
        lp->n = problem->n;
        lp->capacity = (double)problem->capacity;
        lp->multiplier = multiplier;
        int64_t step = 0;
        for (size_t k = 0; k < problem->n; k++) {
            lp->profit[k] = (double)problem->profit[k];
            lp->weight[k] = (double)problem->weight[k];
            search.lowest += min64(problem->profit[k], 0);
            step = step == 1 ? 1 : gcd64(step, problem->profit[k]);
        }
        goal_set_step(goal, step, problem->fixed_profit);
        search_parts(&search);
    }
    linear_close(lp, meter);
}

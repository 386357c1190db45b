/* The knapsack in whole numbers, under nested limits on counts. docs/rules.md describes the method.
 *
 * The relaxation gives a bound, a base selection, and what each flip loses from that bound. The
 * dynamic program then looks only for a profit so near the bound that few flips can be afforded. If
 * there is none, the bound falls, and it looks again with twice as many items. This follows
 * Pisinger's minimal algorithm for the multiple-choice knapsack (1995). */
#include "counts/counted.h"
#include "counts/program.h"
#include "kernel/knapsack.h"

#include <string.h>

enum { FIRST_CORE = 12 };

typedef struct {
    const ckp_knapsack *problem;
    Dual *dual;
    Goal *goal;
    uint8_t *x;
    Budget *budget;
    Linear lp;
    int64_t lowest; /* no selection has less profit */
} Counted;

/* The selections whose total count is in some range. */
typedef struct {
    int64_t least, most;
    int64_t bound;
    Core core;
} Part;

static int64_t aim_of(const Counted *search) {
    return max64(search->goal->target, search->lowest);
}

/* Solves the part's relaxation, and offers its rounded solution. True if it can reach the target.
 */
static bool relax(Counted *search, Part *part) {
    const ckp_knapsack *problem = search->problem;
    Group *root = &search->dual->groups.at[0];
    root->least = part->least;
    root->most = part->most;
    const double wanted = (double)(aim_of(search) - problem->fixed_profit);
    dual_solve(search->dual, &search->lp, wanted, 1e-11, search->budget);
    if (search->lp.bound < wanted) {
        part->bound = CKP_NO_PROFIT;
        return false;
    }
    part->bound = min64(part->bound, problem->fixed_profit + floor_profit(search->lp.bound));
    Core *core = &part->core;
    if (!core_open(core, problem, search->dual, &search->lp, search->budget))
        return false;
    if (core->base_kept && core->base_excess <= 0 && goal_offer(search->goal, core->base_profit))
        memcpy(search->x, core->base, problem->n);
    return part->bound >= aim_of(search);
}

/* Where profit is weight plus a constant, the relaxation earns a fraction of that constant which no
 * selection can. Splitting at its fractional count removes that, as linear/cardinality.c explains.
 */
static void split_by_count(Counted *search, Part parts[2], double count) {
    const int64_t below = (int64_t)count;
    if (below < parts[0].least || below >= parts[0].most || count - (double)below < 1e-6)
        return;
    Part halves[2] = {{parts[0].least, below, parts[0].bound, {0}},
                      {below + 1, parts[0].most, parts[0].bound, {0}}};
    relax(search, &halves[0]);
    relax(search, &halves[1]);
    /* Two halves that are both hardly better than the whole would only double the work. */
    const double aim = (double)aim_of(search);
    const double lower = (double)min64(halves[0].bound, halves[1].bound);
    const bool better = lower - aim < 0.75 * ((double)parts[0].bound - aim);
    for (int i = 0; i < 2; i++) {
        core_close(better ? &parts[i].core : &halves[i].core, search->budget);
        parts[i] = better ? halves[i] : parts[i];
    }
}

/* Runs the dynamic program on a larger core, and lowers the part's bound by what that proves. */
static void deepen(Counted *search, Part *part) {
    Core *core = &part->core;
    const int64_t fixed = search->problem->fixed_profit;
    const double to_bound = core->bound - (double)(part->bound - fixed) + core->margin;
    const double to_target = core->bound - (double)(aim_of(search) - fixed) + core->margin;
    double outside = core_grow(core, 0, to_bound);
    for (size_t size = core->size ? 2 * core->size : FIRST_CORE;
         core->size < size && outside <= to_target;)
        outside = core_grow(core, core->size + 1, 0);

    /* A selection that flips an item outside the core has less profit than this. */
    const int64_t unreached = fixed + floor_profit(core->bound - outside + core->margin) + 1;
    const int64_t aim =
        max64(outside <= to_target ? min64(unreached, part->bound) : CKP_NO_PROFIT, aim_of(search));
    if (core_plan(core, search->budget))
        program_run(core, aim, part->bound, search->goal, search->x, search->budget);
    if (budget_ok(search->budget))
        part->bound = aim > search->lowest ? aim - 1 : CKP_NO_PROFIT;
}

static void search_parts(Counted *search) {
    const Group *root = &search->dual->groups.at[0];
    Part parts[2] = {{root->least, root->most, search->goal->ceiling, {0}},
                     {.bound = CKP_NO_PROFIT}};
    relax(search, &parts[0]);
    const double count = search->dual->count;
    const int64_t start = search->budget->work;
    for (bool whole = true;;) {
        Part *higher = &parts[parts[1].bound > parts[0].bound];
        goal_bound_rest(search->goal, higher->bound);
        if (goal_met(search->goal) || !budget_ok(search->budget))
            break;
        if (whole &&
            search->budget->work - start >= knapsack_patience(search->lp.n, search->budget)) {
            split_by_count(search, parts, count);
            whole = false;
        } else {
            deepen(search, higher);
        }
    }
    core_close(&parts[0].core, search->budget);
    core_close(&parts[1].core, search->budget);
}

void counted_search(const ckp_knapsack *problem, Dual *dual, double multiplier, Goal *goal,
                    uint8_t *x, Budget *budget) {
    Counted search = {problem, dual, goal, x, budget, .lowest = problem->fixed_profit};
    Linear *lp = &search.lp;
    if (linear_open(lp, problem->n, budget)) {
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
    linear_close(lp, budget);
}

/* The knapsack on scenarios, which Python calls. docs/internals/scenarios-method.md describes the
 * method.
 *
 * A greedy selection gives a first answer. Simulated annealing and a depth-first branch and bound
 * then take turns, of growing length, until the tree is searched or a limit is met.
 * The turns are measured in work, so the same problem always takes the same path. */
#include "scenarios/annealing.h"
#include "scenarios/depth_first.h"
#include "scenarios/heaviest_first.h"
#include "scenarios/quantile_bound.h"

/* With more undecided items than this, the tree is rarely searched to its end. */
enum { PROVABLE_ITEMS = 128 };

/* The method that is less likely to help gets this many times less work. */
enum { LESSER_SHARE = 16 };

/* Turns stop growing here, so that a limit seldom cuts a long run short before it has cooled. */
enum { LONGEST_TURN = 100000000 };

/* Offers the required items alone. If too few scenarios hold even for
 * those, nothing is feasible. */
static bool offer_required(Incumbent *incumbent) {
    const ckp_scenarios *problem = incumbent->problem;
    uint8_t *x = NULL;
    if (!RESERVE(incumbent->meter, x, problem->n))
        return false;
    select_required(problem, x);
    if (incumbent_offer(incumbent, x) != OFFER_TAKEN && !enough_scenarios_hold(incumbent, x))
        goal_bound_all(&incumbent->goal, CKP_NO_PROFIT);
    meter_free(incumbent->meter, x);
    return true;
}

/* Tells the goal that profits differ by multiples of the items' greatest common divisor. */
static void set_profit_step(Goal *goal, const Model *model) {
    int64_t step = 0;
    for (size_t i = 0; i < model->count; i++)
        step = gcd64(step, model->items[i].profit);
    goal_set_step(goal, step, model->fixed_profit);
}

static void take_turns(Annealing *annealing, DepthFirst *search) {
    const Model *model = search->model;
    Goal *goal = &search->incumbent->goal;
    Meter *meter = search->incumbent->meter;
    const bool provable = model->count <= PROVABLE_ITEMS;
    /* The first turn is some passes over the table. A small search ends within it. */
    int64_t work = (int64_t)((model->count + 1) * (search->knapsacks.width + 256));
    const int64_t longest = max64(work, LONGEST_TURN);
    /* The bound costs as much as the first turns, and only a search that is cut short needs it. */
    const int64_t bound_due = provable ? meter->work + 8 * work : 0;
    bool bounded = false;
    while (meter_ok(meter) && !goal_met(goal)) {
        if (!bounded && meter->work >= bound_due) {
            goal_bound_all(goal, model->fixed_profit + quantile_bound(&search->knapsacks, meter));
            bounded = true;
        }
        annealing_run(annealing, provable ? work / LESSER_SHARE : work);
        depth_first_advance(search, provable ? work : work / LESSER_SHARE);
        work = min64(2 * work, longest);
    }
}

ckp_result ckp_solve_scenarios(const ckp_scenarios *problem, const ckp_options *options,
                               uint8_t *x) {
    Meter meter = meter_start(options);
    Incumbent incumbent;
    Model model = {0};
    Annealing annealing = {0};
    DepthFirst search = {0};
    if (incumbent_open(&incumbent, problem, &meter, x) && offer_required(&incumbent) &&
        !goal_met(&incumbent.goal) && model_open(&model, problem, &meter) &&
        annealing_open(&annealing, &model, &incumbent)) {
        set_profit_step(&incumbent.goal, &model);
        if (!goal_met(&incumbent.goal) && put_heaviest_first(&model, annealing.x, &meter) &&
            depth_first_open(&search, &model, &incumbent))
            take_turns(&annealing, &search);
    }
    depth_first_close(&search, &meter);
    annealing_close(&annealing, &meter);
    model_close(&model, &meter);
    return incumbent_close(&incumbent);
}

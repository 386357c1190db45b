/* The heuristic for the knapsack on scenarios: a greedy selection, and simulated annealing. */
#ifndef CKP_SCENARIOS_ANNEALING_H
#define CKP_SCENARIOS_ANNEALING_H

#include "scenarios/incumbent.h"
#include "scenarios/model.h"

/* How much a scenario counts as failed. Its worst excess over a limit is shifted right by that
 * resource's `shift`, raised by `centre`, and kept between 0 and `top`, a whole failure. */
typedef struct {
    int shift[CKP_MAX_RESOURCES];
    int32_t centre, top;
} Ramp;

typedef struct {
    const Model *model;
    Incumbent *incumbent;
    Meter *meter;
    uint64_t seed;

    /* The current selection, which need not be feasible. */
    uint8_t *x; /* on the problem's items */
    int64_t profit;
    int32_t *room;    /* a row of the model */
    size_t failures;  /* of scenarios */
    double *slack;    /* of each inequality */
    size_t broken;    /* the number of negative slacks */
    double violation; /* their total, each in units of its largest charge */

    Ramp ramp;
    double blurred; /* the current selection's failures, as the ramp counts them */
    double allowed; /* the blurred count at which the true one is about at its limit */

    /* The best selection that is feasible in the model, until it is offered to the incumbent. */
    uint8_t *pending;
    int64_t pending_profit;

    /* The room that the walk leaves unused in each rounded resource. It is 0 until rounding has
     * hidden an overload, so that selections which fill a limit exactly can be found. */
    int32_t allowance;

    double typical_profit;                     /* of an item; it sets the temperature's scale */
    double failure_penalty, violation_penalty; /* for each unit beyond what is feasible */

    size_t *list;     /* of the items, with those that often move in front */
    size_t *place;    /* of each item in that list */
    int32_t *nothing; /* a row of zeros */
} Annealing;

/* Fills in a zeroed struct, and offers the greedy selection, which stays the current one. */
bool annealing_open(Annealing *annealing, const Model *model, Incumbent *incumbent);
void annealing_close(Annealing *annealing, Meter *meter);

/* Cools once from the incumbent, over about this much work. */
void annealing_run(Annealing *annealing, int64_t work);

#endif

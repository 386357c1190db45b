/* A knapsack on scenarios as the heuristic and the tree search see it. Only the undecided items are
 * left, and their values are rounded down to 32-bit integers. It is a relaxation: a scenario that
 * holds in the problem holds here too. */
#ifndef CKP_SCENARIOS_MODEL_H
#define CKP_SCENARIOS_MODEL_H

#include "scenarios/inequalities.h"

/* Loops over scenarios go in blocks of this many. The last block is padded with scenarios in which
 * nothing weighs anything. */
enum { BLOCK = 32 };

typedef struct {
    size_t index; /* in the problem */
    int64_t profit;
    const int32_t *use; /* a row: for each resource, `padded` values */
    double cost;        /* what its typical use is worth, at the resources' prices */
    double spread;      /* the same for the deviation of its use */
} Item;

typedef struct {
    const ckp_scenarios *problem;
    Inequalities rules;
    size_t count; /* of the items */
    Item *items;
    int64_t fixed_profit; /* of the required items */
    size_t resources, padded;
    size_t may_fail; /* the number of scenarios that need not hold */
    /* A row of what the required items leave. No selection's use takes it out of 32 bits. */
    int32_t *room;
    int32_t *table;                   /* holds the items' rows */
    double price[CKP_MAX_RESOURCES];  /* of a unit of each resource; an estimate, > 0 */
    bool is_exact[CKP_MAX_RESOURCES]; /* rounding has changed none of its values that can fit */
} Model;

/* Fills in a zeroed model. A first answer needs it, so it ignores the limits on time and work. */
bool model_open(Model *model, const ckp_scenarios *problem, Meter *meter);
void model_close(Model *model, Meter *meter);

/* Returns the number of values in a row. */
static inline size_t model_width(const Model *model) {
    return model->resources * model->padded;
}

typedef struct {
    double mean, deviation;
} Moments;

/* Returns the moments, over the scenarios, of one resource's part of a row. */
Moments model_moments(const Model *model, const int32_t *values);

/* Writes the selection of the required items alone. */
void select_required(const ckp_scenarios *problem, uint8_t *x);

#endif

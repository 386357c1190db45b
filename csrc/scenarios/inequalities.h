/* The rules of a knapsack on scenarios, in the normal form of pseudo-Boolean solvers. Each finite
 * limit of a row becomes one inequality. It starts with some slack, and a decision about an item
 * can only use slack up. The heuristic and the tree search each keep their own copy of the slacks.
 */
#ifndef CKP_SCENARIOS_INEQUALITIES_H
#define CKP_SCENARIOS_INEQUALITIES_H

#include "support/meter.h"

/* What one decision uses of one inequality's slack. */
typedef struct {
    size_t inequality;
    double amount; /* > 0 */
} Charge;

typedef struct {
    size_t count;
    /* For each inequality, its slack once the required items are taken. A selection that keeps the
     * rules never makes it negative, in whatever order its charges are subtracted. */
    double *slack;
    double *largest; /* for each inequality, its largest charge */
    size_t *start;   /* of the charges of each decision */
    Charge *charges;
} Inequalities;

/* Fills in a zeroed struct. Required items get no charges. */
bool inequalities_open(Inequalities *rules, const ckp_scenarios *problem, Meter *meter);
void inequalities_close(Inequalities *rules, Meter *meter);

/* The charges for taking an item, or for leaving it out, are those from `first` up to `end`. */
typedef struct {
    size_t first, end;
} Charges;

static inline Charges charges_of(const Inequalities *rules, size_t item, bool taken) {
    return (Charges){rules->start[2 * item + taken], rules->start[2 * item + taken + 1]};
}

#endif

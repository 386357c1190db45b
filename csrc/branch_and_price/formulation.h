/* What the rows and columns of the linear program stand for.
 *
 * It has a row for each item, one for each kind of which there are too few to hold every item
 * alone, one for the moves, and one for the least number of bins. A column is a pattern. With very
 * many items, those of like size may share rows instead. Such a program is weaker but far quicker,
 * and serves only for a bound. */
#ifndef CKP_BRANCH_AND_PRICE_FORMULATION_H
#define CKP_BRANCH_AND_PRICE_FORMULATION_H

#include "branch_and_price/pricing_bound.h"

enum { NO_ROW = -1, NOT_A_PATTERN = -1 };

/* What one copy of an item adds to a row, and to the next. Unless items share rows, that is 1 and
 * 0. */
typedef struct {
    int32_t row;
    double part, next_part;
} RowShare;

typedef struct {
    const PackingNode *node;
    MasterLp program;
    size_t item_rows;
    RowShare *share;             /* at each position */
    int32_t *kind_row;           /* of each kind, or NO_ROW */
    int32_t moves_row, bins_row; /* or NO_ROW */
    double per_cost;             /* the program's units in a unit of cost: a power of two */
    Term *terms;                 /* scratch for one column */
} Formulation;

static inline bool shares_rows(const Formulation *form) {
    return form->item_rows < form->node->n;
}

/* `form` starts as zeros, and is closed whether or not this succeeds. */
bool formulation_open(Formulation *form, const PackingNode *node, const PricingBound *table,
                      size_t most_rows);
void formulation_close(Formulation *form, Meter *meter);

/* Adds the pattern as a column, unless it would gain less than this at the program's duals. */
bool formulation_add(Formulation *form, Pattern pattern, double least_gain);

/* Returns the pattern that a column stands for. */
Pattern formulation_pattern(const Formulation *form, const Column *column);

/* Brings the program up to date, after the last step of the path was added, changed or removed. */
void formulation_follow(Formulation *form);

/* The value of the program's solution, in units of cost and with the cost of the steps. */
double formulation_value(const Formulation *form);

#endif

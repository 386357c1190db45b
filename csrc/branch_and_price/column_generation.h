/* Column generation at one node: each round prices every kind of bin, which adds columns and gives
 * a bound. docs/internals/packing-methods.md proves that bound. */
#ifndef CKP_BRANCH_AND_PRICE_COLUMN_GENERATION_H
#define CKP_BRANCH_AND_PRICE_COLUMN_GENERATION_H

#include "branch_and_price/formulation.h"
#include "branch_and_price/pricing.h"

typedef struct {
    PackingNode node;
    Pricer pricer;
    Formulation form;
    double *price; /* at each position, before any charge for a move */
    /* A round prices between the program's duals and the centre: the duals that gave this node's
     * best bound. That damps their swings. */
    double *centre, *dual; /* of each row: the centre's, and those of this round */
    double centre_bound;   /* in the program's units */
    size_t misses;         /* rounds in a row that found no column */
    size_t suggested;      /* the place in the basis that was last suggested to the pricer */
    size_t unsuggested;    /* how many more places it may get for this kind */
} ColumnGeneration;

typedef struct {
    int64_t bound; /* on the packings that the node allows, with the cost of its steps */
    size_t found;  /* new columns */
    bool last;     /* it has found none, at the program's own duals */
    bool complete; /* more work in pricing would not raise the bound */
} PricingRound;

/* `generation` starts as zeros, and is closed whether or not this succeeds. */
bool generation_open(ColumnGeneration *generation, const ckp_packing *problem,
                     const ckp_objective *objective, const ckp_surrogate *table, size_t most_rows,
                     Meter *meter);
void generation_close(ColumnGeneration *generation, Meter *meter);

/* To be called after the last step of the path was added, changed or removed. */
void generation_follow(ColumnGeneration *generation);

/* Prices once, adds the columns that it finds, and bounds the node. The program must be solved. */
PricingRound generation_round(ColumnGeneration *generation);

/* Adds some column that the node allows. If it finds none and is complete, there is none. */
PricingRound generation_any_column(ColumnGeneration *generation);

#endif

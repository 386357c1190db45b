/* The best selection under the quotas alone, once a multiplier stands in for the capacity. */
#ifndef CKP_QUOTAS_GREEDY_H
#define CKP_QUOTAS_GREEDY_H

#include "quotas/groups.h"

/* A free item. It is `size` units, which the relaxation may take one by one. */
typedef struct {
    double profit, weight; /* of one unit */
    int64_t size;
} Member;

/* Units of one member that are still undecided. */
typedef struct {
    double value; /* of each: profit - multiplier * weight */
    int64_t units;
    uint32_t member;
} Candidate;

/* Where a limit cuts a group's candidates: the values on either side, or infinite for none. */
typedef struct {
    double above, below;
} Cut;

typedef struct {
    const Groups *groups;
    Member *members; /* in the order of `groups->members` */
    Candidate *candidates;
    Cut *cuts; /* two for each group: by its `most`, and by its `least` */
} Greedy;

typedef struct {
    double multiplier;
    double profit, weight, count; /* of the units taken */
    int64_t *units;               /* taken of each member */
    double *threshold; /* for each group: its members are taken if their value is above this */
} GreedySolution;

/* Fills in the solution for its multiplier. False if the quotas cannot be met. */
bool greedy_solve(const Greedy *greedy, GreedySolution *solution);

#endif

/* The exact search for the knapsack on scenarios: depth-first branch and bound. It keeps its place
 * between calls, so that the heuristic can run in between. */
#ifndef CKP_SCENARIOS_DEPTH_FIRST_H
#define CKP_SCENARIOS_DEPTH_FIRST_H

#include "scenarios/hindsight.h"
#include "scenarios/incumbent.h"

/* A node on the current path. The items before its depth are decided. */
typedef struct {
    int64_t profit;
    const int16_t *room; /* a row of what the knapsacks have left */
    int children;        /* that have been tried: 0, 1 or 2 */
    bool taken;          /* the decision of the last one */
} Frame;

typedef struct {
    const Model *model;
    Incumbent *incumbent;
    Knapsacks knapsacks;
    Hindsight hindsight;
    Frame *path;
    size_t depth;
    int16_t *rooms;       /* for each depth, a row for the child that takes the item */
    int16_t *memory;      /* which holds those rows */
    double *slack;        /* of each inequality, at the current node */
    double *slack_before; /* for each charge, the slack that it was last subtracted from */
    uint8_t *x;           /* scratch */
} DepthFirst;

/* Fills in a zeroed struct, and stands at the root. */
bool depth_first_open(DepthFirst *search, const Model *model, Incumbent *incumbent);
void depth_first_close(DepthFirst *search, Meter *meter);

/* Searches for about this much work. Once the whole tree is searched, the goal is met. */
void depth_first_advance(DepthFirst *search, int64_t work);

#endif

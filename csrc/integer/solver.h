/* The search of a program in whole variables, and what its parts share. docs/rules.md describes the
 * method. search.c plans the work, depth_first.c visits nodes, and dive.c makes selections. */
#ifndef CKP_INTEGER_SOLVER_H
#define CKP_INTEGER_SOLVER_H

#include "integer/propagation.h"
#include "integer/tableau.h"
#include "support/goal.h"
#include "support/heap.h"

/* New bounds for an index of a box. */
typedef struct {
    size_t index;
    double low, high;
    double distance; /* from the relaxation's value to them: above 0 upwards, and 0 if unknown */
} Split;

/* A node. It owns a reference to its program. */
typedef struct {
    Program *program;
    Box box;
    Tableau tableau;
    bool fresh;     /* the box is the program's own */
    bool has_split; /* that is yet to be made */
    Split split;
    double bound;      /* before the split, and without the fixed profit */
    int64_t suspended; /* the work done when its sibling began */
} IntegerNode;

/* A depth-first search for at least the profit `aim`, which can be paused. Nodes past the depth
 * keep their memory for the next use. */
typedef struct {
    IntegerNode *nodes;
    size_t depth, made;
    int64_t aim;
} Stack;

/* What branching on a variable has taken off bounds so far, for each unit of distance. */
typedef struct {
    double loss[2], times[2]; /* down and up */
} Pseudocost;

typedef struct {
    Meter *meter;
    Goal *goal;
    /* Is given a point of the first program that keeps its rows, and offers it to the goal. Returns
     * false if it breaks a constraint which the rows only approximate. */
    bool (*offer)(void *context, const double *x);
    void *context;
    int64_t started;    /* the work done before this search */
    int64_t rejections; /* in this search */
    bool abandoned;     /* there were too many; the last point offered was one of them */

    Relaxation relaxation;
    Propagator propagator;
    double *multipliers;     /* of the last descent, for each row of the first program */
    double *incumbent;       /* as a point of the first program; the caller keeps it up to date */
    double *points[2];       /* scratch */
    Pseudocost *pseudocosts; /* for each variable of the first program */
    Pseudocost overall;
    IntegerNode root;
    Stack proof;
} IntegerSolver;

/* Makes room for first programs of up to this size. `solver` starts zeroed but for its first four
 * fields, and may be closed even if this fails. */
bool integer_open(IntegerSolver *solver, size_t n, size_t rows);
void integer_close(IntegerSolver *solver);

/* Makes `root` the node of a first program in this box, and solves its relaxation. False if no
 * point there reaches the target, or the search must stop. */
bool integer_relax(IntegerSolver *solver, Program *first, Box box);

/* These need a relaxed root. The first rounds it greedily to a point of the first program that
 * keeps the rows, or else returns NULL. */
const double *integer_round(IntegerSolver *solver);

/* Offers the best point, and returns a bound on the profit that is at most `ceiling`. That is below
 * the target, unless the search has met a limit or was abandoned. */
int64_t integer_search(IntegerSolver *solver, int64_t ceiling);

/* frame.c */

/* Makes the node that of its program restricted to its box. False if the search must stop. */
bool integer_node_restrict(IntegerSolver *solver, IntegerNode *node);

/* With `cold`, the copy gets no tableau. `to` must hold no program. */
bool integer_node_copy(IntegerNode *to, const IntegerNode *from, bool cold, Meter *meter);
void integer_node_close(IntegerNode *node, Meter *meter);

/* Solves and certifies the relaxation. True if its point is the optimum of a tableau. */
bool integer_node_relax(IntegerSolver *solver, IntegerNode *node, double wanted);

/* A bound of the program that is below this rules out the profit `aim`. */
double profit_needed(const Program *program, int64_t aim);

/* The point of the first program that `x` stands for. */
const double *to_original_point(IntegerSolver *solver, const Program *program, const double *x);

/* Offers a whole point that keeps the program's rows, if it may beat the incumbent. */
void offer_point(IntegerSolver *solver, const Program *program, const double *x);

static inline bool integer_may_continue(const IntegerSolver *solver) {
    return meter_ok(solver->meter) && !solver->abandoned;
}

/* depth_first.c */

/* Starts an empty stack on a copy of the node. Returns that copy, or NULL if there is no memory. */
IntegerNode *stack_start(IntegerSolver *solver, Stack *stack, const IntegerNode *node, int64_t aim);

/* Visits nodes until none is left, the search must stop, or this much work is done. */
void stack_run(IntegerSolver *solver, Stack *stack, int64_t work);
void stack_clear(Stack *stack, Meter *meter);

/* branching.c */

/* Chooses two splits that divide the node, the one to search first in `splits[0]`. False if the
 * optimum of its tableau has a whole number of items in all, or of each item. */
bool branch_on_count(const IntegerNode *node, Split splits[2]);
bool branch_on_fraction(const IntegerSolver *solver, const IntegerNode *node, Split splits[2]);

/* The same where there is no fraction to go by. It halves the variable that moves this row most, or
 * with NO_ROW the profit. */
void branch_on_influence(const IntegerSolver *solver, const IntegerNode *node, size_t row,
                         Split splits[2]);

/* Notes what the node's split has taken off its bound. */
void branch_learn(IntegerSolver *solver, const IntegerNode *node, double bound);

/* enumeration.c */

enum { MOST_ENUMERATED = 1024 };

/* Offers the points that reach `aim` in a box that has at most so many. */
void enumerate(IntegerSolver *solver, const Program *program, Box box, int64_t aim);

/* dive.c */

/* A value for each variable, and the variables from the surest to the least sure. */
typedef struct {
    double *value;
    Entry *order;
} DivePlan;

/* Takes the advice of a relaxation. `plan` starts zeroed. */
bool dive_plan_open(DivePlan *plan, const Relaxation *relaxation, const Program *program);
void dive_plan_close(DivePlan *plan, Meter *meter);

/* Fixes all but the `free_count` least sure variables, as advised wherever the rows allow that.
 * With none kept, it then fills the room that is left. False if it comes to a dead end. */
bool dive(IntegerSolver *solver, const Program *program, Box box, const DivePlan *plan,
          size_t free_count);

/* scout.c */

typedef struct {
    DivePlan plan, nearby; /* of a relaxation, and for a search around the incumbent */
    size_t free_count;     /* variables that the next search leaves free; 0 before the first run */
    Stack stack;
    int64_t allowed; /* the work that the search on the stack may still do */
    int64_t searches_nearby;
    uint64_t seed;
} NeighbourhoodSearch;

/* Looks for incumbents for about this much work. `lns` starts zeroed. */
void neighbourhood_search_run(NeighbourhoodSearch *lns, IntegerSolver *solver, int64_t work);
void neighbourhood_search_close(NeighbourhoodSearch *lns, Meter *meter);

#endif

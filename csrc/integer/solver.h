/* The branch and bound on an integer program, and what its parts share. tree/rule_solver.c calls
 * it, and docs/internals/rules-methods.md describes the method. aspiration_search.c plans the work,
 * depth_first.c visits nodes, and diving.c makes selections. */
#ifndef CKP_INTEGER_SOLVER_H
#define CKP_INTEGER_SOLVER_H

#include "integer/propagation.h"
#include "integer/tableau.h"
#include "support/goal.h"
#include "support/heap.h"

/* One side of a branch: new bounds for an index of a box. */
typedef struct {
    size_t index;
    double low, high;
    double distance; /* from the relaxation's value to them: above 0 upwards, and 0 if unknown */
} Split;

/* A node of the search. It owns a reference to its program. */
typedef struct {
    Program *program;
    Box box;
    Tableau tableau;
    bool fresh;     /* the box is the program's own */
    bool has_split; /* `split` is yet to be applied to the box */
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
    /* Is given a point of the original program that keeps its rows, and offers it to the goal.
     * Returns false if it breaks a constraint which the rows only approximate. */
    bool (*offer)(void *context, const double *x);
    void *context;
    int64_t started;    /* the work done before this search */
    int64_t rejections; /* in this search */
    bool abandoned;     /* there were too many; the last point offered was one of them */

    Relaxation relaxation;
    Propagator propagator;
    double *multipliers;     /* of the last descent, for each original row */
    double *incumbent;       /* as an original point; the caller keeps it up to date */
    double *points[2];       /* scratch */
    Pseudocost *pseudocosts; /* for each variable of the original program */
    Pseudocost overall;
    IntegerNode root;
    Stack proof;
} IntegerSolver;

/* Makes room for original programs of up to this size. `solver` starts zeroed but for its first
 * four fields, and may be closed even if this fails. */
bool integer_open(IntegerSolver *solver, size_t n, size_t rows);
void integer_close(IntegerSolver *solver);

/* Makes `root` the node of an original program in this box, and solves its relaxation. Returns
 * false if no point there reaches the target, or the search must stop. */
bool integer_relax(IntegerSolver *solver, Program *first, Box box);

/* Rounds the relaxed root by a dive. Returns a point of the original program that keeps the rows,
 * or NULL. */
const double *integer_round(IntegerSolver *solver);

/* Searches from the relaxed root, and offers the best point. Returns a bound on the profit that is
 * at most `ceiling`. That is below the target, unless the search has met a limit or was
 * abandoned. */
int64_t integer_search(IntegerSolver *solver, int64_t ceiling);

/* node.c */

/* Replaces the node's program by a smaller one without the variables that its box has fixed, which
 * makes later nodes cheaper. Returns false if the search must stop. */
bool integer_node_restrict(IntegerSolver *solver, IntegerNode *node);

/* With `cold`, the copy gets no tableau. `to` must hold no program. */
bool integer_node_copy(IntegerNode *to, const IntegerNode *from, bool cold, Meter *meter);
void integer_node_close(IntegerNode *node, Meter *meter);

/* Solves and certifies the relaxation. True if its point is the optimum of a tableau. */
bool integer_node_relax(IntegerSolver *solver, IntegerNode *node, double wanted);

/* Returns the profit that the program's variables must earn for a total of `aim`, rounded down. A
 * bound below that rules the aim out. */
double profit_needed(const Program *program, int64_t aim);

/* Returns the point of the original program that `x` stands for, by undoing each restriction in
 * turn. */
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

/* These choose two splits that divide the node, with the one to search first in `splits[0]`. The
 * first returns false if the optimum of its tableau has a whole number of items in all. The second
 * does if it has a whole number of each item. */
bool branch_on_count(const IntegerNode *node, Split splits[2]);
bool branch_on_fraction(const IntegerSolver *solver, const IntegerNode *node, Split splits[2]);

/* The same where there is no fraction to go by. It halves the variable that moves this row most, or
 * with NO_ROW the profit. */
void branch_on_influence(const IntegerSolver *solver, const IntegerNode *node, size_t row,
                         Split splits[2]);

/* Updates the pseudocosts with what the node's split has taken off its bound. */
void branch_learn(IntegerSolver *solver, const IntegerNode *node, double bound);

/* enumeration.c */

enum { MOST_ENUMERATED = 1024 };

/* Offers the points that reach `aim` in a box that has at most so many. */
void enumerate(IntegerSolver *solver, const Program *program, Box box, int64_t aim);

/* diving.c */

/* A value for each variable, and the variables from the surest to the least sure. */
typedef struct {
    double *value;
    Entry *order;
} DivePlan;

/* Plans a dive from a relaxation's rounded values and reduced costs. `plan` starts zeroed. */
bool dive_plan_open(DivePlan *plan, const Relaxation *relaxation, const Program *program);
void dive_plan_close(DivePlan *plan, Meter *meter);

/* Fixes all but the `free_count` least sure variables, as planned wherever the rows allow that. If
 * none is to stay free, it then fills the room that is left. Returns false if it comes to a dead
 * end. */
bool dive(IntegerSolver *solver, const Program *program, Box box, const DivePlan *plan,
          size_t free_count);

/* neighbourhood_search.c */

typedef struct {
    DivePlan plan, nearby; /* from the relaxation, and from the incumbent */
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

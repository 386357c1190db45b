/* The search of a program in whole variables, and what its parts share. docs/rules.md describes the
 * method. search.c plans the work, depth_first.c visits nodes, and dive.c makes selections. */
#ifndef CKP_ROW_SOLVER_H
#define CKP_ROW_SOLVER_H

#include "rows/propagate.h"
#include "rows/tableau.h"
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
} Frame;

/* A depth-first search for at least the profit `aim`, which can be paused. Frames past the depth
 * keep their memory for the next use. */
typedef struct {
    Frame *frames;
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
    Frame root;
    Stack proof;
} RowSolver;

/* Makes room for first programs of up to this size. `solver` starts zeroed but for its first four
 * fields, and may be closed even if this fails. */
bool rows_open(RowSolver *solver, size_t n, size_t rows);
void rows_close(RowSolver *solver);

/* Makes `root` the node of a first program in this box, and solves its relaxation. False if no
 * point there reaches the target, or the search must stop. */
bool rows_relax(RowSolver *solver, Program *first, Box box);

/* These need a relaxed root. The first rounds it greedily to a point of the first program that
 * keeps the rows, or else returns NULL. */
const double *rows_round(RowSolver *solver);

/* Offers the best point, and returns a bound on the profit that is at most `ceiling`. That is below
 * the target, unless the search has met a limit or was abandoned. */
int64_t rows_search(RowSolver *solver, int64_t ceiling);

/* frame.c */

/* Makes the frame that of its program restricted to its box. False if the search must stop. */
bool frame_restrict(RowSolver *solver, Frame *frame);

/* With `cold`, the copy gets no tableau. `to` must hold no program. */
bool frame_copy(Frame *to, const Frame *from, bool cold, Meter *meter);
void frame_close(Frame *frame, Meter *meter);

/* Solves and certifies the relaxation. True if its point is the optimum of a tableau. */
bool frame_relax(RowSolver *solver, Frame *frame, double wanted);

/* A bound of the program that is below this rules out the profit `aim`. */
double wanted_of(const Program *program, int64_t aim);

/* The point of the first program that `x` stands for. */
const double *lift(RowSolver *solver, const Program *program, const double *x);

/* Offers a whole point that keeps the program's rows, if it may beat the incumbent. */
void offer_point(RowSolver *solver, const Program *program, const double *x);

static inline bool rows_ok(const RowSolver *solver) {
    return meter_ok(solver->meter) && !solver->abandoned;
}

/* depth_first.c */

/* Starts an empty stack on a copy of the frame. Returns that copy, or NULL if there is no memory.
 */
Frame *stack_start(RowSolver *solver, Stack *stack, const Frame *frame, int64_t aim);

/* Visits nodes until none is left, the search must stop, or this much work is done. */
void stack_run(RowSolver *solver, Stack *stack, int64_t work);
void stack_clear(Stack *stack, Meter *meter);

/* branching.c */

/* Chooses two splits that divide the frame, the one to search first in `splits[0]`. False if the
 * optimum of its tableau has a whole number of items in all, or of each item. */
bool branch_on_count(const Frame *frame, Split splits[2]);
bool branch_on_fraction(const RowSolver *solver, const Frame *frame, Split splits[2]);

/* The same where there is no fraction to go by. It halves the variable that moves this row most, or
 * with NO_ROW the profit. */
void branch_on_influence(const RowSolver *solver, const Frame *frame, size_t row, Split splits[2]);

/* Notes what the frame's split has taken off its bound. */
void branch_learn(RowSolver *solver, const Frame *frame, double bound);

/* enumeration.c */

enum { MOST_ENUMERATED = 1024 };

/* Offers the points that reach `aim` in a box that has at most so many. */
void enumerate(RowSolver *solver, const Program *program, Box box, int64_t aim);

/* dive.c */

/* A value for each variable, and the variables from the surest to the least sure. */
typedef struct {
    double *value;
    Entry *order;
} Advice;

/* Takes the advice of a relaxation. `advice` starts zeroed. */
bool advice_open(Advice *advice, const Relaxation *relaxation, const Program *program);
void advice_close(Advice *advice, Meter *meter);

/* Fixes all but the `kept` least sure variables, as advised wherever the rows allow that. With none
 * kept, it then fills the room that is left. False if it comes to a dead end. */
bool dive(RowSolver *solver, const Program *program, Box box, const Advice *advice, size_t kept);

/* scout.c */

typedef struct {
    Advice advice, nearby; /* of a relaxation, and for a search around the incumbent */
    size_t kept;           /* variables that the next search leaves free; 0 before the first run */
    Stack stack;
    int64_t allowed; /* the work that the search on the stack may still do */
    int64_t searches_nearby;
    uint64_t seed;
} Scout;

/* Looks for incumbents for about this much work. `scout` starts zeroed. */
void scout_run(Scout *scout, RowSolver *solver, int64_t work);
void scout_close(Scout *scout, Meter *meter);

#endif

/* The depth-first branch and bound on an integer program. aspiration_search.c and
 * neighbourhood_search.c each run one, and can pause it.
 *
 * A node that is divided stays on the stack as its own second child. So the stack holds one node
 * for each level, and the C stack does not grow. */
#include "integer/solver.h"

enum { MOST_RESOLVES = 4, SMALL_PROGRAM = 24, LARGE_TABLEAU = 1 << 18 };

static void pop(Stack *stack, Meter *meter) {
    IntegerNode *node = &stack->nodes[--stack->depth];
    program_release(node->program, meter);
    node->program = NULL;
}

void stack_clear(Stack *stack, Meter *meter) {
    for (size_t i = 0; i < stack->made; i++)
        integer_node_close(&stack->nodes[i], meter);
    meter_free(meter, stack->nodes);
    *stack = (Stack){0};
}

/* Returns a new top node that holds no program, or NULL. It may move the other nodes. */
static IntegerNode *push(Stack *stack, Meter *meter) {
    if (stack->depth == stack->made) {
        if (!RESERVE(meter, stack->nodes, stack->made + 8))
            return NULL;
        stack->nodes[stack->made++] = (IntegerNode){0};
    }
    return &stack->nodes[stack->depth++];
}

IntegerNode *stack_start(IntegerSolver *solver, Stack *stack, const IntegerNode *node,
                         int64_t aim) {
    stack->aim = aim;
    IntegerNode *first = push(stack, solver->meter);
    if (!first || !integer_node_copy(first, node, true, solver->meter))
        return NULL;
    first->suspended = -CKP_MAX_SUM; /* so that it is restricted as soon as it has shrunk */
    return first;
}

/* How much of a box is left: its free variables, and its whole points. */
typedef struct {
    double free, points;
} BoxSize;

/* Reduced-cost fixing: narrows each variable to the steps from its best end that cost no more than
 * `spare`. Returns the size of the box that is left. */
VECTORISED static BoxSize fix_by_costs(Propagator *propagator, const double *reduced,
                                       double spare) {
    const Box box = propagator->box;
    const Lanes zero = {0};
    Lanes free = zero, points = zero + 1;
    for (size_t first = 0, n = propagator->program->padded; first < n; first += LANES) {
        Lanes range = LOAD(box.high + first) - LOAD(box.low + first);
        const Lanes dear = WHERE(ABSOLUTE(LOAD(reduced + first)) * range > spare, zero + 1);
        if (lanes_total(&dear) > 0) {
            for (size_t lane = 0, j = first; lane < LANES; lane++, j++) {
                if (LANE(dear, lane) == 0)
                    continue;
                const double cost = fabs(reduced[j]), low = box.low[j], high = box.high[j];
                const double steps = cost > spare ? 0 : floor(spare / cost);
                if (reduced[j] < 0)
                    narrow_variable(propagator, j, low, low + steps);
                else
                    narrow_variable(propagator, j, high - steps, high);
                LANE(range, lane) = steps;
            }
        }
        free += WHERE(range > 0, zero + 1);
        points *= range + 1;
    }
    BoxSize box_size = {lanes_total(&free), 1};
    for (size_t lane = 0; lane < LANES; lane++)
        box_size.points *= LANE(points, lane);
    return box_size;
}

/* Returns whether the propagator's changes, from number `first` on, have cut off the point. */
static bool cuts_off(const Propagator *propagator, size_t first, const double *x) {
    for (size_t k = first; k < propagator->count; k++) {
        const size_t j = propagator->changes[k].variable;
        if (x[j] < propagator->box.low[j] - 1e-6 || x[j] > propagator->box.high[j] + 1e-6)
            return true;
    }
    return false;
}

/* Returns whether some variable that began wider than `width` has under this share of its range
 * left. */
static bool has_shrunk(const IntegerNode *node, double share, double width) {
    const Program *program = node->program;
    for (size_t j = 0; j < program->n; j++)
        if (program->width[j] > width &&
            node->box.high[j] - node->box.low[j] < share * program->width[j])
            return true;
    return false;
}

/* Returns whether to replace the node's program by one without its fixed variables. A smaller
 * program makes nodes cheaper, but it costs work and loses the tableau. So it is built once the
 * node's sibling has shown that there is much to do here. Wide variables need one sooner:
 * tolerances are shares of the widths, and only a new program finds the common factors of a row. */
static bool is_worth_restricting(const IntegerSolver *solver, const IntegerNode *node,
                                 BoxSize box_size) {
    const Program *program = node->program;
    if (program->wide && has_shrunk(node, 1.0 / WIDE, WIDE))
        return true;
    if (program->wide || node->tableau.rows == 0)
        return box_size.free < 0.9 * (double)program->n;
    return program->n > SMALL_PROGRAM && box_size.free <= 0.5 * (double)program->n &&
           solver->meter->work - node->suspended > 16 * program->work;
}

/* Branches on the top node. A copy of it, with the first split, goes on top of the stack. The node
 * itself gets the second split, and waits. */
static void divide(IntegerSolver *solver, Stack *stack, const Split splits[2]) {
    Meter *meter = solver->meter;
    IntegerNode *child = push(stack, meter);
    if (!child)
        return;
    IntegerNode *parent = child - 1;
    Tableau *tableau = &parent->tableau;
    tableau_fit(tableau, parent->program, parent->box);
    /* Large tableaus on every level of a deep stack could fill the memory. Where they might, the
     * child takes its parent's, and the parent starts from nothing when its turn comes. */
    const bool hand_over = meter_memory_is_short(meter) ||
                           tableau->rows * tableau->columns * stack->depth > 64 * LARGE_TABLEAU;
    if (!integer_node_copy(child, parent, hand_over, meter))
        return;
    if (hand_over) {
        tableau_close(&child->tableau, meter);
        child->tableau = *tableau;
        *tableau = (Tableau){0};
    }
    child->split = splits[0];
    parent->split = splits[1];
    child->has_split = parent->has_split = true;
    parent->suspended = meter->work;
}

/* Applies the node's pending split to its box, and propagates the bounds. Returns false if no point
 * is left. */
static bool enter(IntegerSolver *solver, IntegerNode *node) {
    const Program *program = node->program;
    const Split *split = &node->split;
    propagator_start(&solver->propagator, program, node->box);
    if (node->has_split && split->index < program->padded) {
        narrow_variable(&solver->propagator, split->index, split->low, split->high);
    } else if (node->has_split) {
        node->box.low[split->index] = split->low;
        node->box.high[split->index] = split->high;
    }
    const bool all_rows = node->fresh || program->wide;
    node->fresh = false;
    return propagate(&solver->propagator, all_rows);
}

/* Rounds the relaxation's point, and offers it if it keeps the rows. Returns a row that it breaks,
 * or NO_ROW. */
static size_t try_point(IntegerSolver *solver, const IntegerNode *node) {
    const Program *program = node->program;
    double *x = solver->relaxation.x;
    for (size_t j = 0; j < program->n; j++)
        x[j] = lesser(greater(floor(x[j] + 0.5), node->box.low[j]), node->box.high[j]);
    meter_spend(solver->meter, (size_t)program->work / 4);
    const size_t broken = program_broken_row(program, x);
    if (broken == NO_ROW)
        offer_point(solver, program, x);
    return broken;
}

/* Returns the least profit that this search looks for: its aim, or the target if that is higher. */
static int64_t aim_of(const IntegerSolver *solver, const Stack *stack) {
    return max64(stack->aim, solver->goal->target);
}

/* Processes the top node. It relaxes the node, fixes variables and propagates, again while that
 * cuts off the relaxation's point. A small box is then enumerated, and any other is restricted or
 * divided. Returns false if the node is closed. */
static bool visit(IntegerSolver *solver, Stack *stack) {
    IntegerNode *node = &stack->nodes[stack->depth - 1];
    const Program *program = node->program;
    const Relaxation *relaxation = &solver->relaxation;
    Propagator *propagator = &solver->propagator;
    const double wanted = profit_needed(program, aim_of(solver, stack));
    if ((node->has_split && node->bound < wanted) || !enter(solver, node))
        return false;
    bool optimal;
    BoxSize box_size;
    for (int solves = 0;; solves++) {
        optimal = integer_node_relax(solver, node, wanted);
        if (node->has_split)
            branch_learn(solver, node, greater(relaxation->bound, wanted));
        node->has_split = false;
        node->bound = relaxation->bound;
        if (relaxation->bound < wanted)
            return false;
        propagator_start(propagator, program, node->box);
        box_size = fix_by_costs(propagator, relaxation->reduced, relaxation->bound - wanted);
        const size_t fixed = propagator->count;
        if (!propagate(propagator, false))
            return false;
        if (propagator->count > fixed) /* this fixes nothing more, and measures the box again */
            box_size = fix_by_costs(propagator, relaxation->reduced, INFINITY);
        if (!optimal || solves == MOST_RESOLVES || !cuts_off(propagator, fixed, relaxation->x))
            break;
    }
    if (box_size.points <= lesser(solver->meter->options->tuning.enumerated, MOST_ENUMERATED)) {
        enumerate(solver, program, node->box, aim_of(solver, stack));
        return false;
    }
    if (is_worth_restricting(solver, node, box_size))
        return integer_node_restrict(solver, node);

    Split splits[2];
    if (!optimal || !(branch_on_count(node, splits) || branch_on_fraction(solver, node, splits))) {
        const size_t broken = try_point(solver, node);
        if (relaxation->bound < profit_needed(program, aim_of(solver, stack)))
            return false;
        /* A whole optimum that does not close its node points to rounding, of which a smaller
         * program has less. */
        if (optimal && has_shrunk(node, 0.5, 0))
            return integer_node_restrict(solver, node);
        branch_on_influence(solver, node, broken, splits);
    }
    divide(solver, stack, splits);
    return true;
}

/* Processes the top node again and again, and pops it once it is closed, for about this much
 * work. */
void stack_run(IntegerSolver *solver, Stack *stack, int64_t work) {
    Meter *meter = solver->meter;
    const int64_t end = meter->work + work;
    while (stack->depth > 0 && meter->work < end && meter_spend(meter, 16) &&
           integer_may_continue(solver)) {
        const bool stays_open = visit(solver, stack);
        if (!stays_open && integer_may_continue(solver))
            pop(stack, meter);
    }
}

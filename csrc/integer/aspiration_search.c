/* The top of the search of an integer program, which tree/rule_solver.c calls. Two depth-first
 * searches take turns.
 *
 * The proof is an aspiration search. It looks only for a profit, the aim, that is just under the
 * bound, where reduced costs fix most variables. If there is none, the bound falls, and it aims
 * lower. The first selection that it finds is nearly the best, so no node is wasted on a poor
 * incumbent. But until then it has no selection at all.
 *
 * So a small share of the work goes to neighbourhood_search.c, which gives good answers under a
 * limit. */
#include "integer/solver.h"

enum { MOST_RESTRICTIONS = 3, FIRST_AFFORDABLE = 10 };
enum { FIRST_TURN = 20000, PROOF_WORK_PER_HEURISTIC = 8, LARGE_PROGRAM = 200 };
static const double WORK_GROWTH = 3; /* from one aim to the next */

bool integer_open(IntegerSolver *solver, size_t n, size_t rows) {
    Meter *meter = solver->meter;
    solver->relaxation.meter = meter;
    solver->propagator.meter = meter;
    if (!relaxation_open(&solver->relaxation, n, rows) ||
        !propagator_open(&solver->propagator, n, rows) ||
        !RESERVE(meter, solver->multipliers, rows) || !RESERVE(meter, solver->pseudocosts, n) ||
        !RESERVE(meter, solver->incumbent, n) || !RESERVE(meter, solver->points[0], n) ||
        !RESERVE(meter, solver->points[1], n))
        return false;
    memset(solver->multipliers, 0, rows * sizeof *solver->multipliers);
    memset(solver->pseudocosts, 0, n * sizeof *solver->pseudocosts);
    return true;
}

void integer_close(IntegerSolver *solver) {
    Meter *meter = solver->meter;
    integer_node_close(&solver->root, meter);
    stack_clear(&solver->proof, meter);
    relaxation_close(&solver->relaxation);
    propagator_close(&solver->propagator);
    void *const blocks[] = {solver->multipliers, solver->pseudocosts, solver->incumbent,
                            solver->points[0], solver->points[1]};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        meter_free(meter, blocks[i]);
}

/* Makes the root from the original program in this box, presolves it, and solves its relaxation.
 * Returns whether it can reach the target. */
bool integer_relax(IntegerSolver *solver, Program *first, Box box) {
    IntegerNode *root = &solver->root;
    Propagator *propagator = &solver->propagator;
    program_release(root->program, solver->meter);
    root->program = NULL;
    if (!integer_node_copy(root, &(IntegerNode){.program = first, .box = box}, true, solver->meter))
        return false;
    /* Presolve: restrict and propagate, and again while that narrows some variable. */
    for (int round = 0; round == 0 || (round < MOST_RESTRICTIONS && propagator->count > 0);
         round++) {
        if (!integer_node_restrict(solver, root))
            return false;
        propagator_start(propagator, root->program, root->box);
        if (!propagate(propagator, true))
            return false;
    }
    const double wanted = profit_needed(root->program, solver->goal->target);
    integer_node_relax(solver, root, wanted);
    root->bound = solver->relaxation.bound;
    return root->bound >= wanted;
}

/* Dives from the root's relaxation until every variable is fixed, and returns that point, or NULL
 * at a dead end. */
const double *integer_round(IntegerSolver *solver) {
    const IntegerNode *root = &solver->root;
    DivePlan plan = {0};
    IntegerNode node = {0};
    const double *x = NULL;
    if (dive_plan_open(&plan, &solver->relaxation, root->program) &&
        integer_node_copy(&node, root, true, solver->meter) &&
        dive(solver, root->program, node.box, &plan, 0))
        x = to_original_point(solver, root->program, node.box.low);
    dive_plan_close(&plan, solver->meter);
    integer_node_close(&node, solver->meter);
    return x;
}

/* The sequence of aims. Each lies `gap` under the root's bound. */
typedef struct {
    double top;   /* that bound, with the fixed profit */
    double floor; /* no point has less profit */
    double gap, growth;
    int64_t work, last_work; /* on this aim so far, and on the one before */
} Aims;

/* Chooses the first aim. Its gap is one of the smallest reduced costs, so it leaves only a few
 * variables free besides the fractional ones. */
static Aims first_aim(IntegerSolver *solver) {
    const Program *program = solver->root.program;
    const Relaxation *relaxation = &solver->relaxation;
    for (uint32_t j = 0; j < program->n; j++)
        relaxation->breakpoints[j] = (Breakpoint){fabs(relaxation->reduced[j]), 1, j};
    const size_t k = select_breakpoint(relaxation->breakpoints, program->n,
                                       (double)(FIRST_AFFORDABLE + relaxation->count));
    const double fixed = sum_value(program->fixed_profit);
    return (Aims){.top = fixed + solver->root.bound,
                  .floor = fixed + program->least_profit,
                  .gap = k < program->n ? relaxation->breakpoints[k].at : INFINITY,
                  .growth = 2};
}

/* Widens the gap for the next aim. The work for an aim is taken to grow as some power of its gap.
 * The next gap is chosen to multiply the work by a few, so that the earlier aims cost little and
 * the last does not overshoot far. */
static void widen(Aims *aims) {
    const double rise =
        aims->last_work ? (double)aims->work / (double)aims->last_work : WORK_GROWTH;
    if (aims->work < FIRST_TURN / 4) /* too little to go by, unless it stays so */
        aims->growth = rise < 1.2 ? 2 * aims->growth : 1.5;
    else if (rise < WORK_GROWTH / 2) /* the gap matters little, so few more aims should be tried */
        aims->growth *= aims->growth;
    else /* a damped correction */
        aims->growth = 1 + (aims->growth - 1) * greater(sqrt(WORK_GROWTH / rise), 0.5);
    aims->growth = greater(lesser(aims->growth, 1e6), 1.05);
    aims->gap *= aims->growth;
    aims->last_work = aims->work;
    aims->work = 0;
}

/* Runs the proof for about `turn` work, and returns the new bound on the profit. Each aim that is
 * searched to its end lowers that bound, and the next aim is then started. */
static int64_t prove(IntegerSolver *solver, Aims *aims, int64_t ceiling, int64_t turn) {
    Stack *stack = &solver->proof;
    const Goal *goal = solver->goal;
    for (const int64_t end = solver->meter->work + turn;
         ceiling >= goal->target && solver->meter->work < end && integer_may_continue(solver);) {
        const int64_t start = solver->meter->work;
        if (stack->depth == 0) {
            aims->gap = greater(aims->gap, aims->top - (double)ceiling);
            const double aim = aims->top - aims->gap;
            /* An aim that is nearly as low as the target would be searched twice for nothing. */
            const bool last = aim <= aims->floor ||
                              aims->top - (double)goal->target <= aims->gap * sqrt(aims->growth);
            int64_t whole_aim = CKP_NO_PROFIT; /* the target is then the only aim */
            if (!last)
                whole_aim = goal_round_down(goal, min64(floor_profit(aim + 0.5), ceiling));
            stack_start(solver, stack, &solver->root, whole_aim);
        }
        stack_run(solver, stack, end - start);
        aims->work += solver->meter->work - start;
        if (stack->depth == 0 && integer_may_continue(solver)) {
            ceiling =
                stack->aim <= goal->target ? goal->cutoff : goal_round_down(goal, stack->aim - 1);
            widen(aims);
        }
    }
    return ceiling;
}

/* Alternates the neighbourhood search with the proof, until the bound is below the target or the
 * search must stop. Returns that bound. */
int64_t integer_search(IntegerSolver *solver, int64_t ceiling) {
    Meter *meter = solver->meter;
    const Program *program = solver->root.program;
    solver->started = meter->work;
    solver->rejections = 0;
    Aims aims = first_aim(solver);
    NeighbourhoodSearch lns = {0};
    const int64_t turn = FIRST_TURN + 4 * program->work;
    /* `owed` is the work that is due to the neighbourhood search. A large program's proof is slow
     * without a good incumbent, so there it gets a head start. */
    int64_t owed = program->n > LARGE_PROGRAM ? 10 * program->work : 0;
    while (ceiling >= solver->goal->target && integer_may_continue(solver)) {
        const int64_t start = meter->work;
        neighbourhood_search_run(&lns, solver, owed);
        const int64_t middle = meter->work;
        ceiling = prove(solver, &aims, ceiling, turn);
        owed += (meter->work - middle) / PROOF_WORK_PER_HEURISTIC - (middle - start);
    }
    neighbourhood_search_close(&lns, meter);
    stack_clear(&solver->proof, meter);
    return ceiling;
}

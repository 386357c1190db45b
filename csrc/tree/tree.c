/* The main loop of the best-first branch and bound: its queue of open nodes, its bound and its
 * result. The searches in chance/ call it, and supply the function that processes a node. tree.h
 * describes each function. */
#include "tree/tree.h"
#include "support/lanes.h"

#include <string.h>

/* A weight of 2 cannot fit either, and cutting it off there keeps every sum finite. */
VECTORISED static void scale_means(size_t n, const double *mean, double scale, double *scaled) {
    for (size_t j = 0; j < n; j++)
        scaled[j] = lesser(mean[j] * scale, 2);
}

/* Allocates the arrays that every search of the problem needs, and scales the means so that `unit`
 * is near 1. A unit of 0 gets the largest scale, or a tiny deviation would square to 0 and fit. */
bool tree_open(Tree *tree, const ckp_chance *problem, const NodeSolver *solver, double unit,
               const ckp_options *options) {
    const size_t n = problem->n;
    *tree = (Tree){.n = n,
                   .scale = power_of_two_scale(greater(unit, DBL_MIN)),
                   .meter = meter_start(options),
                   .pool = {.node_bytes = sizeof(Node)},
                   .solver = solver};
    tree->capacity = problem->capacity * tree->scale;
    Meter *meter = &tree->meter;
    if (!RESERVE(meter, tree->mean, 2 * (n + STRIPE)) || !RESERVE(meter, tree->items, n) ||
        !RESERVE(meter, tree->decisions, n) || !continuous_open(&tree->lp, n, meter))
        return false;
    tree->variance = tree->mean + n + STRIPE;
    scale_means(n, problem->mean, tree->scale, tree->mean);
    pad(tree->mean, n);
    pad(tree->variance, n);
    return true;
}

VECTORISED static int64_t sum_of_gains(size_t n, const int64_t *profit) {
    int64_t sum = 0;
    for (size_t j = 0; j < n; j++)
        sum += max64(profit[j], 0);
    return sum;
}

/* Sets the first bound, which is the sum of the positive profits, and the step of which every total
 * is a multiple. */
static void start_goal(Tree *tree) {
    int64_t step = 0;
    for (size_t j = 0; j < tree->n && step != 1; j++)
        step = gcd64(step, tree->profit[j]);
    tree->goal = goal_start(tree->meter.options);
    goal_set_step(&tree->goal, step, 0);
    goal_bound_all(&tree->goal, sum_of_gains(tree->n, tree->profit));
    tree->closed_bound = tree->goal.ceiling;
}

/* Forgets all that an earlier search has learnt, so that an answer never depends on it. */
bool tree_begin(Tree *tree, const ckp_chance *problem, uint8_t *x) {
    const size_t n = tree->n;
    Meter *meter = &tree->meter;
    tree->profit = problem->profit;
    tree->x = x;
    memset(x, 0, n);
    start_goal(tree);
    meter->profit = &tree->goal.best;
    meter->bound = &tree->goal.ceiling;
    tree->knapsacks = 0;
    tree->last_was_hard = false;
    memset(tree->branches, 0, sizeof tree->branches);
    continuous_guess(&tree->lp, 0);
    if (!meter_ok(meter) || (tree->solver->open && !tree->solver->open(tree, problem)))
        return false;
    for (size_t j = 0; j < n; j++)
        tree->items[j] = (uint32_t)j;
    tree->lp.n = n;
    tree->loaded = NULL;
    tree->free = (Columns){tree->profit, tree->mean, tree->variance};
    return meter_allow_interrupt(meter, n);
}

/* Offers the required items alone as the first incumbent, if they keep the rules. Returns whether
 * their load fits. */
bool tree_offer_required(Tree *tree, const ckp_chance *problem, double deviation) {
    const uint8_t *required = problem->required;
    int64_t profit = 0;
    if (required) {
        const double load = ckp_sum(problem->n, problem->mean, required) + problem->z * deviation;
        if (!(load - problem->capacity <= problem->capacity * CKP_ACCEPTED))
            return false;
        for (size_t j = 0; j < problem->n; j++)
            profit += required[j] * problem->profit[j];
    }
    const bool kept =
        !tree_has_rules(tree) || (meter_ok(&tree->meter) && tree_keeps_rules(tree, required));
    if (kept && goal_offer(&tree->goal, profit) && required)
        memcpy(tree->x, required, problem->n);
    return true;
}

/* Ends a node. If it is abandoned before it was searched, the final bound must include its own. */
static void close_node(Tree *tree, Node *node, bool abandoned) {
    if (abandoned)
        tree_record_bound(tree, node->bound);
    fixing_release(&tree->meter, node->fixing);
}

static void close_open_nodes(Tree *tree, bool abandoned) {
    for (size_t i = 0; i < pool_count(&tree->pool); i++)
        close_node(tree, pool_node(&tree->pool, i), abandoned);
    pool_clear(&tree->pool);
}

void tree_discard_open_nodes(Tree *tree) {
    close_open_nodes(tree, false);
}

void tree_push(Tree *tree, Node node, int64_t priority) {
    node.fixing->references++;
    if (!pool_push(&tree->pool, &node, priority, &tree->meter))
        close_node(tree, &node, true);
}

/* The main loop: takes the best open node and processes it, until none is left or a limit is
 * met. */
void tree_search(Tree *tree) {
    Meter *meter = &tree->meter;
    if (meter_ok(meter))
        tree->closed_bound = CKP_NO_PROFIT; /* the queue now stands for every selection */
    while (pool_count(&tree->pool) > 0 && meter_ok(meter)) {
        Node node;
        const int64_t priority = pool_pop(&tree->pool, &node);
        if (priority == node.bound) /* it came first by its bound, so no open node has more */
            goal_bound_all(&tree->goal, max64(tree->closed_bound, node.bound));
        if (tree_alive(tree, &node))
            tree->process_node(tree->context, &node);
        close_node(tree, &node, !meter_ok(meter));
    }
}

bool tree_alive(Tree *tree, const Node *node) {
    if (node->bound >= tree->goal.target)
        return true;
    tree_record_pruned(tree, node);
    return false;
}

bool tree_bound(Tree *tree, Node *node, int64_t bound) {
    node->bound = min64(node->bound, bound);
    return tree_alive(tree, node) && meter_ok(&tree->meter);
}

/* Frees what the search holds and returns its result, whose bound covers the nodes that are still
 * open. */
ckp_result tree_end(Tree *tree) {
    Meter *meter = &tree->meter;
    close_open_nodes(tree, true);
    if (tree->state) {
        tree->solver->close(tree);
        meter_free(meter, tree->state);
        tree->state = NULL;
        tree->fractions = NULL;
    }
    return (ckp_result){.status = meter->status,
                        .found = tree->goal.best > meter->options->floor,
                        .profit = tree->goal.best,
                        .bound = max64(tree->goal.best, tree->closed_bound),
                        .knapsacks = tree->knapsacks,
                        .work = meter->work};
}

void tree_close(Tree *tree) {
    Meter *meter = &tree->meter;
    pool_close(&tree->pool, meter);
    FREE_ALL(meter, tree->mean, tree->gathered, tree->items, tree->decisions);
    continuous_close(&tree->lp, meter);
}

/* The life of a search tree: its queue of open nodes, its bound and its result. */
#include "tree/tree.h"

#include <string.h>

bool tree_open(Tree *tree, const ckp_chance *problem, double unit, const ckp_options *options,
               uint8_t *x) {
    const size_t n = problem->n;
    *tree = (Tree){.n = n,
                   .profit = problem->profit,
                   .scale = normaliser(unit),
                   .budget = budget_start(options),
                   .goal = goal_start(options),
                   .x = x,
                   .counts = problem->counts};
    tree->capacity = problem->capacity * tree->scale;
    memset(x, 0, n);

    int64_t everything = 0, step = 0;
    for (size_t j = 0; j < n; j++)
        everything += max64(problem->profit[j], 0);
    for (size_t j = 0; j < n && step != 1; j++)
        step = gcd64(step, problem->profit[j]);
    goal_set_step(&tree->goal, step, 0);
    goal_bound_all(&tree->goal, everything);
    tree->settled = tree->goal.ceiling;

    Budget *budget = &tree->budget;
    budget->profit = &tree->goal.best;
    budget->bound = &tree->goal.ceiling;
    if (!RESERVE(budget, tree->mean, n) || !RESERVE(budget, tree->variance, n) ||
        !RESERVE(budget, tree->items, n) || !RESERVE(budget, tree->verdicts, n) ||
        !linear_open(&tree->lp, n, budget))
        return false;
    if (tree->counts &&
        !(dual_open(&tree->dual, tree->counts, n, budget) && RESERVE(budget, tree->taken, n)))
        return false;
    for (size_t j = 0; j < n; j++) {
        /* A weight of 2 cannot fit either, and cutting it off there keeps every sum finite. */
        tree->mean[j] = lesser(problem->mean[j] * tree->scale, 2);
        tree->items[j] = (uint32_t)j;
    }
    tree->lp.n = n;
    return budget_passed(budget, n);
}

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
    const bool kept = !tree->counts || (tree->taken && tree_keeps_counts(tree, required));
    if (kept && goal_offer(&tree->goal, profit) && required)
        memcpy(tree->x, required, problem->n);
    return true;
}

/* Ends a node. If it is abandoned before it was searched, the final bound must include its own. */
static void close_node(Tree *tree, Node *node, bool abandoned) {
    if (abandoned)
        tree_settle(tree, node->bound);
    fixing_release(&tree->budget, node->fixing);
}

void tree_push(Tree *tree, Node node, int64_t priority) {
    Budget *budget = &tree->budget;
    const size_t slots = tree->queue.count + tree->vacancies, ample = slots + 16;
    node.fixing->references++;
    if (!RESERVE(budget, tree->nodes, ample) || !RESERVE(budget, tree->vacant, ample) ||
        !RESERVE(budget, tree->queue.at, ample)) {
        close_node(tree, &node, true);
        return;
    }
    const size_t slot = tree->vacancies > 0 ? tree->vacant[--tree->vacancies] : slots;
    tree->nodes[slot] = node;
    heap_push(&tree->queue, (Entry){-priority, slot});
}

void tree_search(Tree *tree, void (*explore)(void *context, Node *node), void *context) {
    Budget *budget = &tree->budget;
    if (budget_ok(budget))
        tree->settled = CKP_NO_PROFIT; /* the queue now stands for every selection */
    while (tree->queue.count > 0 && budget_ok(budget)) {
        const Entry next = heap_pop(&tree->queue);
        Node node = tree->nodes[next.value];
        tree->vacant[tree->vacancies++] = next.value;
        if (-next.key == node.bound) /* it came first by its bound, so no open node has more */
            goal_bound_all(&tree->goal, max64(tree->settled, node.bound));
        if (tree_alive(tree, &node))
            explore(context, &node);
        close_node(tree, &node, !budget_ok(budget));
    }
}

bool tree_alive(Tree *tree, const Node *node) {
    if (node->bound >= tree->goal.target)
        return true;
    tree_settle(tree, min64(node->bound, tree->goal.enough));
    return false;
}

bool tree_bound(Tree *tree, Node *node, int64_t bound) {
    node->bound = min64(node->bound, bound);
    return tree_alive(tree, node) && budget_ok(&tree->budget);
}

ckp_result tree_close(Tree *tree) {
    Budget *budget = &tree->budget;
    for (size_t i = 0; i < tree->queue.count; i++)
        close_node(tree, &tree->nodes[tree->queue.at[i].value], true);
    void *const blocks[] = {tree->mean,  tree->variance, tree->items,    tree->verdicts,
                            tree->nodes, tree->vacant,   tree->queue.at, tree->taken};
    for (size_t i = 0; i < sizeof blocks / sizeof *blocks; i++)
        budget_free(budget, blocks[i]);
    linear_close(&tree->lp, budget);
    if (tree->counts)
        dual_close(&tree->dual, budget);
    return (ckp_result){.status = budget->status,
                        .found = tree->goal.best > budget->options->floor,
                        .profit = tree->goal.best,
                        .bound = max64(tree->goal.best, tree->settled),
                        .knapsacks = tree->knapsacks};
}

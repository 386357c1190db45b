/* Finds incumbents for branch_and_bound.c. A random hyperplane rounds the vectors to a selection
 * (Goemans and Williamson 1995). A tabu search then flips one item at a time, among all those of
 * the dense problem.
 *
 * Single flips that must fit get nowhere, so the search may exceed the capacity. It follows the
 * Lagrangian, less a penalty on the excess load and on the profit that is missing for a new
 * incumbent. That keeps it near the selections that have neither. */
#include "semidefinite/tabu_search.h"
#include "support/dot.h"

#include <string.h>

/* Added to the score of a flip that gives a new incumbent, and of one that is tabu. */
static const double WINS = 1e301, TABU = -1e300;

typedef struct {
    double profit, mean, variance, count;
    uint8_t *x;
    /* For each item. */
    double *sign;               /* 1 if a flip would take it, and -1 if it would leave it out */
    double *coupled;            /* S x */
    double *profits, *own;      /* its profit and its variance */
    double *tabu_until, *score; /* the move from which it may flip again, and the flip's worth */
} Tabu;

/* Flips item j, and updates the selection's totals and S x. */
VECTORISED static void flip(Tabu *walk, const DenseProblem *dense, size_t j) {
    const double sign = walk->sign[j];
    walk->profit += sign * walk->profits[j];
    walk->mean += sign * dense->mean[j];
    walk->variance += 2 * sign * walk->coupled[j] + walk->own[j];
    walk->count += sign;
    add_multiple(dense->n + 1, sign, dense_row(dense, j), walk->coupled);
    walk->sign[j] = -sign;
    walk->x[j] ^= 1;
}

/* Starts a tabu search, in the scratch memory. A free item is taken if its vector lies on the same
 * side of a random hyperplane as the reference. */
static Tabu rounded(Sdp *sdp) {
    const DenseProblem *dense = sdp->dense;
    const size_t width = dense->n + 1;
    Tabu walk = {.count = -1, .x = (uint8_t *)(sdp->scratch + 6 * width)};
    double **const arrays[] = {&walk.sign, &walk.coupled,    &walk.profits,
                               &walk.own,  &walk.tabu_until, &walk.score};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        *arrays[i] = sdp->scratch + i * width;
    memset(sdp->scratch, 0, 7 * width * sizeof(double));
    Vector normal = random_vector(&sdp->seed);
    normal.at[0] = 1;
    for (size_t j = 0, k = 0; j < width; j++) {
        walk.sign[j] = 1;
        walk.profits[j] = (double)dense->profit[j];
        walk.own[j] = dense_row(dense, j)[j];
        const bool has_vector = k < sdp->n && sdp->items[k] == j;
        if (has_vector ? inner(&normal, &sdp->vectors[k++]) > 0 : sdp->decisions[j] == TAKE)
            flip(&walk, dense, j);
    }
    meter_spend(dense->meter, width * width / 32);
    return walk;
}

/* Scores the flip of every item, and returns the best. A flip that gives a new incumbent beats all
 * others, even if it is tabu. Otherwise a tabu flip comes last. */
VECTORISED static size_t best_flip(const Tabu *walk, const Sdp *sdp, double move) {
    const DenseProblem *dense = sdp->dense;
    const double best = (double)dense->goal->best;
    const double wanted = best + greater((double)dense->goal->step, 1e-12 * fabs(best));
    const double multiplier = greater(sdp->node.multiplier, 1e-100);
    const double penalty = sdp->penalty / (2 * multiplier * multiplier);
    const double count_multiplier = sdp->node.count_multiplier, binding = sdp_binding_count(sdp);
    const double count_penalty = count_multiplier != 0 ? sdp->count_penalty / 2 : 0;
    const double surplus = walk->profit - wanted, overload = walk->mean - dense->capacity;
    const double extra = walk->count - binding, variance = walk->variance;
    const double fewest = dense->fewest - binding, most = dense->most - binding;
    double *restrict score = walk->score;
    for (size_t j = 0, n = dense->n; j < n; j++) {
        const double sign = walk->sign[j], gain = surplus + sign * walk->profits[j];
        const double deviation = sqrt(fabs(variance + 2 * sign * walk->coupled[j] + walk->own[j]));
        const double cost = multiplier * (overload + sign * dense->mean[j] + deviation);
        const double miss = ((fabs(cost) + cost) + (fabs(gain) - gain)) / 2, count = extra + sign;
        const bool wins = (miss == 0) & (count >= fewest) & (count <= most);
        score[j] = gain - cost - penalty * miss * miss -
                   (count_multiplier + count_penalty * count) * count + (wins ? WINS : 0) +
                   (walk->tabu_until[j] > move ? TABU : 0);
    }
    size_t chosen = 0;
    double top = -INFINITY;
    for (size_t j = 0, n = dense->n; j < n; j++)
        if (score[j] > top) {
            top = score[j];
            chosen = j;
        }
    return chosen;
}

/* Rounds the vectors once, and runs a tabu search from there. Returns whether it found a new
 * incumbent. */
static bool search_once(Sdp *sdp) {
    const DenseProblem *dense = sdp->dense;
    const size_t n = dense->n;
    const int64_t first = dense->goal->best;
    Tabu walk = rounded(sdp);
    for (size_t move = 0; move < n + n / 2 && meter_spend(dense->meter, n / 2 + 8); move++) {
        const size_t j = best_flip(&walk, sdp, (double)move);
        flip(&walk, dense, j);
        walk.tabu_until[j] = (double)(move + 2 + random_index(&sdp->seed, 8 + n / 20));
        if (walk.score[j] > WINS / 2) {
            const int64_t best = dense->goal->best;
            dense->offer(dense->context, walk.x);
            if (dense->goal->best == best) /* it was refused, and would be offered again */
                break;
        }
    }
    return dense->goal->best > first;
}

/* Rounds and searches again for as long as that finds new incumbents. */
void sdp_round(Sdp *sdp) {
    while (search_once(sdp))
        continue;
}

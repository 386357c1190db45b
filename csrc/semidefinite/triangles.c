/* Separates triangle inequalities, for branch_and_bound.c: it finds some that the vectors violate.
 * One helps only if its items covary, so each item is tried with pairs from the reference and the
 * few items that it covaries with most. */
#include "semidefinite/triangles.h"

#include <string.h>

enum { NEIGHBOURS = 12, NEW_PER_ITEM = 2 };
static const float LEAST_VIOLATION = 0.02f;

/* The `limit` highest positive scores so far, from the highest down, with what they belong to. */
typedef struct {
    size_t count, limit;
    double score[NEIGHBOURS];
    size_t what[NEIGHBOURS + 1];
} Ranking;

/* Returns whether a score is high enough to enter the ranking. */
static bool would_rank(const Ranking *ranking, double score) {
    return score > (ranking->count < ranking->limit ? 0 : ranking->score[ranking->limit - 1]);
}

/* Inserts a score in order. If the ranking is full, its lowest score drops out. */
static void rank(Ranking *ranking, double score, size_t what) {
    size_t at = ranking->count < ranking->limit ? ranking->count++ : ranking->limit - 1;
    for (; at > 0 && ranking->score[at - 1] < score; at--) {
        ranking->score[at] = ranking->score[at - 1];
        ranking->what[at] = ranking->what[at - 1];
    }
    ranking->score[at] = score;
    ranking->what[at] = what;
}

/* Returns whether triangle inequalities are likely to gain more than branching. Branching does well
 * unless many items share the gap. Triangles do well if each of those covaries with few others,
 * since otherwise the vectors need more dimensions than they have. Both are judged by effective
 * numbers: the square of a sum, over the sum of the squares. */
bool sdp_suits_triangles(const Sdp *sdp) {
    double variances = 0, variance_squares = 0, pairs = 0, pair_squares = 0;
    for (size_t k = 0; k < sdp->n; k++) {
        const double std = sdp->dense->std[sdp->items[k]], share = sdp_fractionality(sdp, k);
        variances += share * std * std;
        variance_squares += share * std * std * share * std * std;
        for (size_t i = 0; i < k; i++) {
            const double pair =
                fabs(sdp->matrix[k * sdp->n + i]) * share * sdp_fractionality(sdp, i);
            pairs += pair;
            pair_squares += pair * pair;
        }
    }
    meter_spend(sdp->dense->meter, sdp->n * sdp->n / 4);
    const double items = variances * variances / (variance_squares + 1e-300);
    return items > 30 && pairs * pairs < 6 * items * pair_squares;
}

/* Groups the triangles by corner, with a counting sort. */
void sdp_index_corners(Sdp *sdp) {
    memset(sdp->first, 0, (sdp->n + 3) * sizeof *sdp->first);
    for (size_t t = 0; t < sdp->triangle_count; t++)
        for (int c = 0; c < 3; c++)
            sdp->first[sdp->triangles[t].corner[c] + 2]++;
    for (size_t k = 0; k <= sdp->n; k++)
        sdp->first[k + 2] += sdp->first[k + 1];
    for (uint32_t t = 0; t < sdp->triangle_count; t++) {
        const uint16_t *corner = sdp->triangles[t].corner;
        const int8_t *sign = sdp->triangles[t].sign;
        for (int a = 0; a < 3; a++) {
            const int b = (a + 1) % 3, c = (a + 2) % 3;
            sdp->corners[sdp->first[corner[a] + 1]++] =
                (Corner){t,
                         {corner[b], corner[c]},
                         {(float)(sign[a] * sign[b]), (float)(sign[a] * sign[c])}};
        }
    }
}

/* Returns whether the node already has a triangle on these three corners. */
static bool is_known(const Sdp *sdp, size_t i, size_t j, size_t k) {
    for (size_t c = sdp->first[i]; c < sdp->first[i + 1]; c++) {
        const uint16_t *other = sdp->corners[c].other;
        if ((other[0] == j && other[1] == k) || (other[0] == k && other[1] == j))
            return true;
    }
    return false;
}

/* Writes the most violated of the four inequalities on three corners, and returns its violation. */
static float most_violated(const Sdp *sdp, size_t i, size_t j, size_t k, Triangle *triangle) {
    const Vector *v = sdp->vectors;
    const float ij = inner(v + i, v + j), ik = inner(v + i, v + k), jk = inner(v + j, v + k);
    const int last = fabsf(ij + ik) - jk > fabsf(ij - ik) + jk ? 1 : -1; /* sign[1] * sign[2] */
    const float both = ij + (float)last * ik;
    const int second = both > 0 ? -1 : 1;
    *triangle = (Triangle){.corner = {(uint16_t)i, (uint16_t)j, (uint16_t)k},
                           .sign = {1, (int8_t)second, (int8_t)(second * last)}};
    return fabsf(both) - (float)last * jk - 1;
}

/* Returns a new triangle's penalty in the augmented Lagrangian. It is a small share of the most
 * that its two least variable items can add to the Lagrangian together. */
static float penalty_of(const Sdp *sdp, size_t i, size_t j, size_t k) {
    const double *std = sdp->dense->std, a = std[sdp->items[i]], b = std[sdp->items[j]];
    const double least = k == sdp->n ? a * b : lesser(a * b, lesser(a, b) * std[sdp->items[k]]);
    return (float)(0.03 * sdp->node.multiplier * sdp->slope * least);
}

/* Adds the best few new inequalities that have item i as a corner. The other corners come from its
 * nearest neighbours and the reference. They are ranked by violation times covariance. */
static void add_triangles_at(Sdp *sdp, size_t i) {
    const size_t n = sdp->n, width = n + 1;
    const float *row = sdp->matrix + i * n;
    Ranking near = {.limit = NEIGHBOURS}, best = {.limit = NEW_PER_ITEM};
    for (size_t j = 0; j < n; j++) {
        const double score = fabs(row[j]) * sdp_fractionality(sdp, j);
        if (would_rank(&near, score))
            rank(&near, score, j);
    }
    near.what[near.count] = n;
    Triangle triangle;
    for (size_t a = 0; a < near.count; a++)
        for (size_t b = a + 1; b <= near.count; b++) {
            const size_t j = near.what[a], k = near.what[b];
            const float violation = most_violated(sdp, i, j, k, &triangle);
            const double score = violation * lesser(fabs(row[j]), fabs(row[k < n ? k : j]));
            if (violation > LEAST_VIOLATION && would_rank(&best, score) && !is_known(sdp, i, j, k))
                rank(&best, score, j * width + k);
        }
    for (size_t b = 0; b < best.count; b++) {
        const size_t j = best.what[b] / width, k = best.what[b] % width;
        most_violated(sdp, i, j, k, &triangle);
        triangle.penalty = penalty_of(sdp, i, j, k);
        if (sdp->triangle_count < TRIANGLES_PER_ITEM * sdp->dense->n)
            sdp->triangles[sdp->triangle_count++] = triangle;
    }
}

/* Drops the inequalities that have no multiplier, and adds violated ones at each fractional
 * item. */
void sdp_separate(Sdp *sdp) {
    size_t kept = 0;
    for (size_t t = 0; t < sdp->triangle_count; t++)
        if (sdp->triangles[t].multiplier > 0)
            sdp->triangles[kept++] = sdp->triangles[t];
    sdp->triangle_count = kept;
    sdp_index_corners(sdp);
    for (size_t i = 0; i < sdp->n && meter_spend(sdp->dense->meter, sdp->n / 2 + 200); i++)
        if (sdp_fractionality(sdp, i) > LEAST_VIOLATION / 4)
            add_triangles_at(sdp, i);
    sdp_index_corners(sdp);
}

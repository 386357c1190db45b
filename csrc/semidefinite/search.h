/* The semidefinite search: branch and bound on the relaxation of a dense problem, one node at a
 * time. branch_and_bound.c processes a node, and open_nodes.c keeps those that wait. */
#ifndef CKP_SEMIDEFINITE_SEARCH_H
#define CKP_SEMIDEFINITE_SEARCH_H

#include "semidefinite/sdp.h"
#include "support/pool.h"

/* An open node. The block goes on with its triangles, and then a decision for each item of the
 * dense problem. */
typedef struct {
    SdpNode node;
    size_t free, triangle_count;
    Vector vectors[]; /* its parent's, for each free item */
} OpenNode;

typedef struct {
    Sdp sdp;
    ContinuousKnapsack lp; /* for the range of the room */
    int64_t bound; /* on every selection of the dense problem; below the target once it is solved */

    Pool pool; /* of pointers to OpenNode */

    int64_t processed;           /* nodes so far */
    int64_t work, rounding_work; /* in all, and on incumbents */
    int64_t next_triangles;      /* no node before this one tries triangle inequalities */
} Semidefinite;

/* About the bytes that a dense problem and its search need, without the open nodes. */
static inline double semidefinite_bytes(size_t n) {
    return (double)(n + 1) * (20 * (double)n + 1200);
}

/* About the work of the first node. */
static inline double semidefinite_first_work(size_t n) {
    return (double)n * (400 + (double)n * (4 + (double)n / 40));
}

/* Starts a zeroed search. It may be closed whether or not it was opened. */
bool semidefinite_open(Semidefinite *search, const DenseProblem *dense);
void semidefinite_close(Semidefinite *search);

/* Processes the next node, and updates `bound`. That must not yet be below the target. */
void semidefinite_step(Semidefinite *search);

/* semidefinite_push queues a node with the decisions, vectors and triangles of `sdp`.
 * semidefinite_pop moves the next open node into `sdp`. */
void semidefinite_push(Semidefinite *search, SdpNode node);
void semidefinite_pop(Semidefinite *search);

#endif

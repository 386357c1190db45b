/* Stores and restores the open nodes of the semidefinite search, for branch_and_bound.c. A node
 * keeps its parent's vectors and triangle inequalities as a warm start. This file also opens and
 * closes the search. */
#include "semidefinite/search.h"

#include <string.h>

/* These two find the arrays that follow the vectors in an open node's block. */
static Triangle *triangles_of(OpenNode *open) {
    return (Triangle *)(open->vectors + open->free);
}

static uint8_t *decisions_of(OpenNode *open) {
    return (uint8_t *)(triangles_of(open) + open->triangle_count);
}

/* Renumbers a triangle's corners for a child, where `place` gives each free item's index. A fixed
 * corner becomes the reference. False if the triangle is of no more use. */
static bool renumber_for_child(const Sdp *sdp, const uint16_t *place, size_t free,
                               Triangle *triangle) {
    int fixed = 0;
    for (int c = 0; c < 3; c++) {
        const size_t k = triangle->corner[c];
        const uint8_t decision = k < sdp->n ? sdp->decisions[sdp->items[k]] : TAKE;
        fixed += decision != FREE;
        triangle->corner[c] = decision == FREE ? place[k] : (uint16_t)free;
        triangle->sign[c] = (int8_t)(decision == DROP ? -triangle->sign[c] : triangle->sign[c]);
    }
    return fixed < 2 && triangle->multiplier > 0;
}

/* Returns a new node with the decisions applied, or NULL if there is no memory. */
static OpenNode *child_of(const Sdp *sdp, SdpNode node) {
    uint16_t place[MAX_DENSE_ITEMS];
    size_t free = 0;
    for (size_t k = 0; k < sdp->n; k++) {
        place[k] = (uint16_t)free;
        free += sdp->decisions[sdp->items[k]] == FREE;
    }
    const size_t width = sdp->dense->n + 1;
    const size_t bytes = free * sizeof(Vector) + sdp->triangle_count * sizeof(Triangle) + width;
    OpenNode *open = meter_reserve(sdp->dense->meter, NULL, sizeof *open + bytes, 1);
    if (!open)
        return NULL;
    *open = (OpenNode){node, free, 0};
    for (size_t k = 0; k < sdp->n; k++)
        if (sdp->decisions[sdp->items[k]] == FREE)
            open->vectors[place[k]] = sdp->vectors[k];
    for (size_t t = 0; t < sdp->triangle_count; t++) {
        Triangle triangle = sdp->triangles[t];
        if (renumber_for_child(sdp, place, free, &triangle))
            triangles_of(open)[open->triangle_count++] = triangle;
    }
    memcpy(decisions_of(open), sdp->decisions, width);
    return open;
}

void semidefinite_push(Semidefinite *search, SdpNode node) {
    Meter *meter = search->sdp.dense->meter;
    OpenNode *open = child_of(&search->sdp, node);
    if (!pool_push(&search->pool, &open, pool_priority(&search->pool, node.bound, meter), meter))
        meter_free(meter, open);
}

/* Allocates the search, and queues a root in which every item is free and has a random unit
 * vector. */
bool semidefinite_open(Semidefinite *search, const DenseProblem *dense) {
    Sdp *sdp = &search->sdp;
    search->bound = dense->goal->ceiling;
    search->pool.node_bytes = sizeof(OpenNode *);
    if (!sdp_open(sdp, dense) || !continuous_open(&search->lp, dense->n, dense->meter))
        return false;
    memset(sdp->decisions, FREE, dense->n);
    sdp->decisions[dense->n] = TAKE;
    sdp_load(sdp);
    for (size_t k = 0; k < sdp->n; k++) {
        sdp->vectors[k] = random_vector(&sdp->seed);
        rescale(&sdp->vectors[k], 1 / length(&sdp->vectors[k]));
    }
    const SdpNode root = {.bound = search->bound,
                          .high = dense->capacity,
                          .fewest = dense->fewest,
                          .most = dense->most};
    semidefinite_push(search, root);
    return meter_ok(dense->meter);
}

void semidefinite_pop(Semidefinite *search) {
    Sdp *sdp = &search->sdp;
    OpenNode *open;
    pool_pop(&search->pool, &open);
    sdp->node = open->node;
    memcpy(sdp->vectors, open->vectors, open->free * sizeof(Vector));
    sdp->triangle_count = open->triangle_count;
    memcpy(sdp->triangles, triangles_of(open), open->triangle_count * sizeof(Triangle));
    memcpy(sdp->decisions, decisions_of(open), sdp->dense->n + 1);
    meter_free(sdp->dense->meter, open);
}

void semidefinite_close(Semidefinite *search) {
    if (!search->sdp.dense)
        return;
    Meter *meter = search->sdp.dense->meter;
    for (size_t i = 0; i < pool_count(&search->pool); i++)
        meter_free(meter, *(OpenNode **)pool_node(&search->pool, i));
    pool_close(&search->pool, meter);
    continuous_close(&search->lp, meter);
    sdp_close(&search->sdp);
}

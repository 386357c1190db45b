/* The open nodes of the semidefinite search. */
#include "semidefinite/search.h"

#include <string.h>

static Triangle *triangles_of(OpenNode *node) {
    return (Triangle *)(node->vectors + node->free);
}

static uint8_t *verdicts_of(OpenNode *node) {
    return (uint8_t *)(triangles_of(node) + node->triangle_count);
}

/* Renumbers a triangle's corners for a child, where `place` gives each free item's index. A fixed
 * corner becomes the reference. False if the triangle is of no more use. */
static bool hand_down(const Sdp *sdp, const uint16_t *place, size_t free, Triangle *triangle) {
    int fixed = 0;
    for (int c = 0; c < 3; c++) {
        const size_t k = triangle->corner[c];
        const uint8_t verdict = k < sdp->n ? sdp->verdicts[sdp->items[k]] : TAKE;
        fixed += verdict != FREE;
        triangle->corner[c] = verdict == FREE ? place[k] : (uint16_t)free;
        triangle->sign[c] = (int8_t)(verdict == DROP ? -triangle->sign[c] : triangle->sign[c]);
    }
    return fixed < 2 && triangle->multiplier > 0;
}

/* A new node with the verdicts applied, or NULL if there is no memory. */
static OpenNode *child_of(const Sdp *sdp, Scope scope) {
    uint16_t place[MAX_DENSE_ITEMS];
    size_t free = 0;
    for (size_t k = 0; k < sdp->n; k++) {
        place[k] = (uint16_t)free;
        free += sdp->verdicts[sdp->items[k]] == FREE;
    }
    const size_t width = sdp->dense->n + 1;
    const size_t bytes = free * sizeof(Vector) + sdp->triangle_count * sizeof(Triangle) + width;
    OpenNode *node = meter_reserve(sdp->dense->meter, NULL, sizeof *node + bytes, 1);
    if (!node)
        return NULL;
    *node = (OpenNode){scope, free, 0};
    for (size_t k = 0; k < sdp->n; k++)
        if (sdp->verdicts[sdp->items[k]] == FREE)
            node->vectors[place[k]] = sdp->vectors[k];
    for (size_t t = 0; t < sdp->triangle_count; t++) {
        Triangle triangle = sdp->triangles[t];
        if (hand_down(sdp, place, free, &triangle))
            triangles_of(node)[node->triangle_count++] = triangle;
    }
    memcpy(verdicts_of(node), sdp->verdicts, width);
    return node;
}

void semidefinite_push(Semidefinite *search, Scope scope) {
    Meter *meter = search->sdp.dense->meter;
    OpenNode *node = child_of(&search->sdp, scope);
    if (!pool_push(&search->pool, &node, pool_priority(&search->pool, scope.bound, meter), meter))
        meter_free(meter, node);
}

bool semidefinite_open(Semidefinite *search, const Dense *dense) {
    Sdp *sdp = &search->sdp;
    search->bound = dense->goal->ceiling;
    search->pool.node_bytes = sizeof(OpenNode *);
    if (!sdp_open(sdp, dense) || !linear_open(&search->lp, dense->n, dense->meter))
        return false;
    memset(sdp->verdicts, FREE, dense->n);
    sdp->verdicts[dense->n] = TAKE;
    sdp_load(sdp);
    for (size_t k = 0; k < sdp->n; k++) {
        sdp->vectors[k] = random_vector(&sdp->seed);
        rescale(&sdp->vectors[k], 1 / length(&sdp->vectors[k]));
    }
    semidefinite_push(search,
                      (Scope){search->bound, 0, dense->capacity, dense->fewest, dense->most, 0, 0});
    return meter_ok(dense->meter);
}

void semidefinite_pop(Semidefinite *search) {
    Sdp *sdp = &search->sdp;
    OpenNode *node;
    pool_pop(&search->pool, &node);
    sdp->scope = node->scope;
    memcpy(sdp->vectors, node->vectors, node->free * sizeof(Vector));
    sdp->triangle_count = node->triangle_count;
    memcpy(sdp->triangles, triangles_of(node), node->triangle_count * sizeof(Triangle));
    memcpy(sdp->verdicts, verdicts_of(node), sdp->dense->n + 1);
    meter_free(sdp->dense->meter, node);
}

void semidefinite_close(Semidefinite *search) {
    if (!search->sdp.dense)
        return;
    Meter *meter = search->sdp.dense->meter;
    for (size_t i = 0; i < pool_count(&search->pool); i++)
        meter_free(meter, *(OpenNode **)pool_node(&search->pool, i));
    pool_close(&search->pool, meter);
    linear_close(&search->lp, meter);
    sdp_close(&search->sdp);
}

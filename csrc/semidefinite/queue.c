/* The open nodes of the semidefinite search, and its bound. */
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
static OpenNode *child_of(const Sdp *sdp, Region region) {
    uint16_t place[MAX_DENSE_ITEMS];
    size_t free = 0;
    for (size_t k = 0; k < sdp->n; k++) {
        place[k] = (uint16_t)free;
        free += sdp->verdicts[sdp->items[k]] == FREE;
    }
    const size_t width = sdp->dense->n + 1;
    const size_t bytes = free * sizeof(Vector) + sdp->triangle_count * sizeof(Triangle) + width;
    OpenNode *node = budget_reserve(sdp->dense->budget, NULL, sizeof *node + bytes, 1);
    if (!node)
        return NULL;
    *node = (OpenNode){region, free, 0};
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

/* Best bound first, and depth first once half of the memory is gone. */
void semidefinite_push(Semidefinite *search, Region region) {
    const Sdp *sdp = &search->sdp;
    Budget *budget = sdp->dense->budget;
    const size_t slots = search->queue.count + search->vacancies;
    if (!RESERVE(budget, search->nodes, slots + 1) || !RESERVE(budget, search->vacant, slots + 1) ||
        !RESERVE(budget, search->queue.at, slots + 1))
        return;
    OpenNode *node = child_of(sdp, region);
    if (!node)
        return;

    const size_t slot = search->vacancies > 0 ? search->vacant[--search->vacancies] : slots;
    const bool cramped = budget->bytes > budget->options->bytes / 2;
    search->nodes[slot] = node;
    heap_push(&search->queue, (Entry){cramped ? -URGENT - ++search->dives : -region.bound, slot});
}

bool semidefinite_open(Semidefinite *search, const Dense *dense) {
    Sdp *sdp = &search->sdp;
    search->bound = dense->goal->ceiling;
    if (!sdp_open(sdp, dense) || !linear_open(&search->lp, dense->n, dense->budget))
        return false;
    memset(sdp->verdicts, FREE, dense->n);
    sdp->verdicts[dense->n] = TAKE;
    sdp_load(sdp);
    for (size_t k = 0; k < sdp->n; k++) {
        sdp->vectors[k] = random_vector(&sdp->seed);
        rescale(&sdp->vectors[k], 1 / length(&sdp->vectors[k]));
    }
    semidefinite_push(
        search, (Region){search->bound, 0, dense->capacity, dense->fewest, dense->most, 0, 0});
    return budget_ok(dense->budget);
}

void semidefinite_step(Semidefinite *search) {
    Sdp *sdp = &search->sdp;
    Budget *budget = sdp->dense->budget;
    const Goal *goal = sdp->dense->goal;
    const int64_t start = budget->work;
    const size_t slot = search->vacant[search->vacancies++] = heap_pop(&search->queue).value;
    OpenNode *node = search->nodes[slot];
    sdp->region = node->region;
    memcpy(sdp->vectors, node->vectors, node->free * sizeof(Vector));
    sdp->triangle_count = node->triangle_count;
    memcpy(sdp->triangles, triangles_of(node), node->triangle_count * sizeof(Triangle));
    memcpy(sdp->verdicts, verdicts_of(node), sdp->dense->n + 1);
    budget_free(budget, node);
    if (sdp->region.bound >= goal->target)
        semidefinite_explore(search);
    search->work += budget->work - start;

    /* A node that was cut short may have lost its children. What was ruled out cannot reach the
     * target, but its profit may be as high as `enough`. */
    const int64_t open = search->queue.count > 0 ? -search->queue.at[0].key : CKP_NO_PROFIT;
    if (budget_ok(budget))
        search->bound = min64(search->bound, open < goal->target ? goal->enough : open);
}

void semidefinite_close(Semidefinite *search) {
    if (!search->sdp.dense)
        return;
    Budget *budget = search->sdp.dense->budget;
    for (size_t i = 0; i < search->queue.count; i++)
        budget_free(budget, search->nodes[search->queue.at[i].value]);
    budget_free(budget, search->nodes);
    budget_free(budget, search->vacant);
    budget_free(budget, search->queue.at);
    linear_close(&search->lp, budget);
    sdp_close(&search->sdp);
}

/* Relaxes a bin to a knapsack in one dimension, which a table solves for every room at once.
 *
 * An item's measure is a mix of its size and of what it uses of each resource. The measures of the
 * items that can still join a bin come to at most its room. */
#ifndef CKP_GAUGE_H
#define CKP_GAUGE_H

#include "columns/residual.h"

typedef struct {
    const ckp_packing *problem;
    Meter *meter;
    const double *mix;
    double capacity;     /* the largest, of which sizes are parts */
    bool pools;          /* there are only weights, which are independent, and some vary */
    double widest;       /* the room of the roomiest empty bin */
    size_t finest;       /* the number of ticks beyond which a table is no better, or too large */
    size_t ticks;        /* in the widest room */
    double per_measure;  /* ticks */
    double *measure;     /* of each item */
    int32_t *width;      /* at each position: its measure in ticks, rounded down */
    const double **most; /* most[p][t]: the highest price of items from position p on, in t ticks */
    double *cells;
    int64_t work; /* of filling the table */
} Gauge;

/* The bin is only lent. */
bool gauge_open(Gauge *gauge, const ckp_gauge *given, Bin *bin);
void gauge_close(Gauge *gauge);

/* Fills the table for these prices, which are given for each position. */
bool gauge_fill(Gauge *gauge, const Residual *residual, const double *price);

/* Makes the next table finer. False if that is of no use. */
bool gauge_refine(Gauge *gauge);

double gauge_room_of(const Gauge *gauge, const Bin *bin);

/* The bin's room in ticks. It is negative only if no further items could make the bin valid. */
int64_t gauge_room(const Gauge *gauge, const Bin *bin);

/* The same if the bin took the item. Only for a gauge that `pools`. */
int64_t gauge_room_with(const Gauge *gauge, const Bin *bin, int32_t item);

#endif

/* Bound propagation: narrowing a box to what the rows allow, with a record of the changes so that
 * they can be undone. */
#ifndef CKP_INTEGER_PROPAGATION_H
#define CKP_INTEGER_PROPAGATION_H

#include "integer/program.h"

/* A sparse row with more entries than this is too costly to scan after each change. */
enum { SHORT_ROW = 64 };

typedef struct {
    uint32_t variable;
    double low, high; /* its bounds before the change */
} Change;

typedef struct {
    const Program *program;
    Box box;
    Meter *meter;
    Change *changes;
    size_t count, room;
    size_t followed;   /* the consequences of the changes before this one have been drawn */
    uint64_t epoch;    /* change k is made at the time `epoch` + k */
    uint64_t *scanned; /* for each row, the time of its last scan */
} Propagator;

/* Makes room in a propagator that is zeroed but for its meter, for programs of up to this size. */
bool propagator_open(Propagator *propagator, size_t n, size_t rows);
void propagator_close(Propagator *propagator);

/* Turns to this box, with an empty record. */
void propagator_start(Propagator *propagator, const Program *program, Box box);

/* Gives a variable narrower bounds. There is room for one call for each variable after a start. */
static inline void narrow_variable(Propagator *propagator, size_t j, double low, double high) {
    const Box box = propagator->box;
    propagator->changes[propagator->count++] = (Change){(uint32_t)j, box.low[j], box.high[j]};
    box.low[j] = low;
    box.high[j] = high;
}

/* Draws the consequences of the changes so far, through the short rows. With `all_rows` it scans
 * every row as well. False if no whole point of the box keeps the rows. */
bool propagate(Propagator *propagator, bool all_rows);

/* Takes back every change on record. */
void propagator_undo(Propagator *propagator);

#endif

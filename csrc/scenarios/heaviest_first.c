/* Sorts the model's scenarios. solve.c calls it once, when it has a first selection. */
#include "scenarios/heaviest_first.h"
#include "support/arithmetic.h"
#include "support/lanes.h"
#include "support/sort.h"

/* An item that is not in the selection may yet join it, so this share of its use counts. */
static const double SHARE_IF_LEFT_OUT = 0.25;

VECTORISED static void add_row(const Model *model, const int32_t *row, double share,
                               double *restrict load) {
    const size_t m = model->problem->scenarios;
    for (size_t r = 0; r < model->resources; r++, row += model->padded) {
        const double factor = share * model->price[r];
        for (size_t s = 0; s < m; s++)
            load[s] += factor * row[s];
    }
}

/* Sorts `order` by falling load, which is the worth of all resources used. `load` is scratch. */
static bool rank(const Model *model, const uint8_t *x, double *load, Entry *order, Meter *meter) {
    const size_t m = model->problem->scenarios;
    memset(load, 0, m * sizeof *load);
    add_row(model, model->room, -1, load);
    for (const Item *item = model->items; item < model->items + model->count; item++)
        add_row(model, item->use, x[item->index] ? 1 : SHARE_IF_LEFT_OUT, load);
    double largest = -INFINITY;
    for (size_t s = 0; s < m; s++)
        largest = greater(largest, load[s]);
    for (size_t s = 0; s < m; s++)
        order[s] = (Entry){ordered_bits(fabs(largest - load[s])), s};
    return sort_entries(order, m, meter);
}

static void permute(const Model *model, const Entry *order, int32_t *row, int32_t *scratch) {
    const size_t m = model->problem->scenarios;
    for (size_t r = 0; r < model->resources; r++, row += model->padded) {
        memcpy(scratch, row, m * sizeof *row);
        for (size_t s = 0; s < m; s++)
            row[s] = scratch[order[s].value];
    }
}

bool put_heaviest_first(Model *model, const uint8_t *x, Meter *meter) {
    const size_t m = model->problem->scenarios, width = model_width(model);
    double *load = NULL;
    Entry *order = NULL;
    int32_t *scratch = NULL;
    if (RESERVE(meter, load, m) && RESERVE(meter, order, m) && RESERVE(meter, scratch, m) &&
        rank(model, x, load, order, meter)) {
        permute(model, order, model->room, scratch);
        for (size_t i = 0; i < model->count && meter_spend(meter, width / 4); i++)
            permute(model, order, model->table + i * width, scratch);
    }
    FREE_ALL(meter, load, order, scratch);
    return meter_ok(meter);
}

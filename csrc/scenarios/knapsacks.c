/* Orders the items for the tree search, and narrows the model to 16 bits.
 *
 * Rounding. A scenario's knapsack is a sum of the model's integers, with multipliers of at most
 * eight bits and one power of two. That is exact in doubles. Weights and capacity are then rounded
 * down, and a sum of rounded weights is at most the rounded sum, so what fitted still fits. A
 * rule's knapsack is scaled inexactly, and gets one more unit of capacity for that. */
#include "scenarios/knapsacks.h"
#include "support/arithmetic.h"
#include "support/lanes.h"
#include "support/sort.h"

enum { MOST_KINDS = CKP_MAX_RESOURCES + 1, RULE_CAPACITY = 32000 };

/* A kind of knapsack, as a multiplier for each resource. */
typedef struct {
    double of[CKP_MAX_RESOURCES];
} Mix;

/* Returns a key by which sort_entries puts larger values first. They must not be negative. */
static int64_t falling(double value) {
    return INT64_MAX - ordered_bits(value);
}

/* Puts first the items that are large or uncertain. What is left deep in the tree is then small and
 * predictable, so hindsight gains little from it. */
static bool order_items(Knapsacks *knapsacks, const Model *model, Entry *order, Meter *meter) {
    for (size_t i = 0; i < model->count; i++) {
        const Item *item = &model->items[i];
        order[i] = (Entry){falling(fabs((double)item->profit) + 2 * item->spread), i};
    }
    if (!sort_entries(order, model->count, meter))
        return false;
    for (size_t i = 0; i < model->count; i++)
        knapsacks->items[i] = model->items[order[i].value];
    return true;
}

VECTORISED static void add_scaled(size_t count, double factor, const int32_t *values,
                                  double *restrict totals) {
    for (size_t s = 0; s < count; s++)
        totals[s] += factor * values[s];
}

/* Writes the mix of one row of the model, for every scenario. */
static void mix_row(const Model *model, const Mix *mix, const int32_t *row, double *mixed) {
    memset(mixed, 0, model->padded * sizeof *mixed);
    for (size_t r = 0; r < model->resources; r++)
        if (mix->of[r] > 0)
            add_scaled(model->padded, mix->of[r], row + r * model->padded, mixed);
}

/* Rounds the multipliers to eight bits, and scales them so that each capacity is below TOO_HEAVY.
 */
static void normalise(const Model *model, Mix *mix, double *scratch) {
    double largest = 0, capacity = 0;
    for (size_t r = 0; r < model->resources; r++)
        largest = greater(largest, mix->of[r]);
    for (size_t r = 0; r < model->resources; r++)
        mix->of[r] = floor(128 * (mix->of[r] / largest));
    mix_row(model, mix, model->room, scratch);
    for (size_t s = 0; s < model->padded; s++)
        capacity = greater(capacity, scratch[s]);
    /* The last factor keeps every capacity below TOO_HEAVY. */
    const double scale = 0x1p15 * power_of_two_scale(greater(capacity, 1) * (1 + 0x1p-14));
    for (size_t r = 0; r < model->resources; r++)
        mix->of[r] *= scale;
}

/* Writes the kinds of knapsack, and returns their number. */
static size_t choose_mixes(const Model *model, Mix *mixes) {
    const size_t resources = model->resources;
    for (size_t r = 0; r < resources; r++) {
        mixes[r] = (Mix){{0}};
        mixes[r].of[r] = 1;
    }
    if (resources == 1)
        return 1;
    memcpy(mixes[resources].of, model->price, sizeof model->price);
    return resources + 1;
}

/* Rounds down to the range from -1 to TOO_HEAVY, and writes one kind's blocks of a row. */
VECTORISED static void narrow(const Knapsacks *knapsacks, const double *values, size_t kind,
                              int16_t *row) {
    for (size_t block = 0; block < knapsacks->blocks; block++, values += BLOCK) {
        int16_t *to = row + block_start(knapsacks, block) + kind * BLOCK;
        double raised[BLOCK]; /* by 1, so that the cast rounds down */
        for (size_t s = 0; s < BLOCK; s++)
            raised[s] = lesser(greater(values[s] + 1, 0), TOO_HEAVY + 1);
        for (size_t s = 0; s < BLOCK; s++)
            to[s] = (int16_t)((int32_t)raised[s] - 1);
    }
}

typedef struct {
    Entry *order; /* of the items, and later of the inequalities */
    double *mixed;
    Mix mixes[MOST_KINDS];
} Scratch;

/* Turns a row of the model into a row of the knapsacks, with zeros for the rules. */
static void fill_row(const Knapsacks *knapsacks, const Model *model, const Scratch *scratch,
                     const int32_t *from, int16_t *row) {
    memset(row, 0, BLOCK * sizeof *row);
    for (size_t kind = 0; kind < knapsacks->kinds; kind++) {
        mix_row(model, &scratch->mixes[kind], from, scratch->mixed);
        narrow(knapsacks, scratch->mixed, kind, row);
    }
}

/* Makes knapsacks of the BLOCK inequalities that shut out the most items, when all are taken. The
 * charges for leaving items out are ignored, which only relaxes an inequality. */
static bool add_rules(Knapsacks *knapsacks, const Inequalities *rules, Entry *order, Meter *meter) {
    double *excess = NULL;
    if (!RESERVE(meter, excess, rules->count))
        return false;
    for (size_t i = 0; i < rules->count; i++)
        excess[i] = -rules->slack[i];
    for (size_t d = 0; d < knapsacks->count; d++) {
        const Charges charges = charges_of(rules, knapsacks->items[d].index, true);
        for (size_t c = charges.first; c < charges.end; c++)
            excess[rules->charges[c].inequality] += rules->charges[c].amount;
    }
    size_t binding = 0;
    for (size_t i = 0; i < rules->count; i++)
        if (excess[i] > 0 && rules->slack[i] >= 0)
            order[binding++] = (Entry){falling(excess[i] / rules->largest[i]), i};
    meter_free(meter, excess);
    if (!sort_entries(order, binding, meter))
        return false;

    knapsacks->has_rules = binding > 0;
    for (size_t lane = 0; lane < BLOCK && lane < binding; lane++) {
        const size_t i = order[lane].value;
        knapsacks->capacity[lane] = RULE_CAPACITY + 1;
        for (size_t d = 0; d < knapsacks->count; d++) {
            const Charges charges = charges_of(rules, knapsacks->items[d].index, true);
            for (const Charge *c = rules->charges + charges.first; c < rules->charges + charges.end;
                 c++)
                if (c->inequality == i)
                    knapsacks->weight[d * knapsacks->width + lane] =
                        c->amount > rules->slack[i]
                            ? TOO_HEAVY
                            : (int16_t)(c->amount / rules->slack[i] * RULE_CAPACITY);
        }
    }
    return true;
}

static bool fill_rows(Knapsacks *knapsacks, const Model *model, Scratch *scratch, Meter *meter) {
    for (size_t kind = 0; kind < knapsacks->kinds; kind++)
        normalise(model, &scratch->mixes[kind], scratch->mixed);
    fill_row(knapsacks, model, scratch, model->room, knapsacks->capacity);
    for (size_t d = 0; d < knapsacks->count && meter_spend(meter, knapsacks->width / 4); d++)
        fill_row(knapsacks, model, scratch, knapsacks->items[d].use,
                 knapsacks->weight + d * knapsacks->width);
    return meter_ok(meter);
}

bool knapsacks_open(Knapsacks *knapsacks, const Model *model, Meter *meter) {
    Scratch scratch = {0};
    knapsacks->count = model->count;
    knapsacks->may_fail = model->may_fail;
    knapsacks->kinds = choose_mixes(model, scratch.mixes);
    knapsacks->blocks = model->padded / BLOCK;
    knapsacks->width = block_start(knapsacks, knapsacks->blocks);
    knapsacks->capacity =
        reserve_rows(&knapsacks->memory, (1 + model->count) * knapsacks->width, meter);
    if (!knapsacks->capacity)
        return false;
    knapsacks->weight = knapsacks->capacity + knapsacks->width;
    const bool opened = RESERVE(meter, knapsacks->items, model->count) &&
                        RESERVE(meter, scratch.order, model->count + model->rules.count) &&
                        RESERVE(meter, scratch.mixed, model->padded) &&
                        order_items(knapsacks, model, scratch.order, meter) &&
                        fill_rows(knapsacks, model, &scratch, meter) &&
                        add_rules(knapsacks, &model->rules, scratch.order, meter);
    FREE_ALL(meter, scratch.order, scratch.mixed);
    return opened;
}

void knapsacks_close(Knapsacks *knapsacks, Meter *meter) {
    FREE_ALL(meter, knapsacks->items, knapsacks->memory);
}

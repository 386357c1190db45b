/* Builds the table of least weights, for depth_first.c, by the dynamic program over profits that
 * approximation schemes use (Ibarra and Kim). It runs on a block of knapsacks at once.
 *
 * Profits are rounded up to whole grains. From the last item to the first, the least weight for k
 * grains becomes min(least[k], weight + least[k - the item's grains]). That rounding adds up over
 * the items, so the grain must be fine. The table only keeps every so many of the results, which
 * rounds just once more. A row is that of the lowest profit in its range, and less profit never
 * needs more weight, so it is a lower bound for the whole range. All of this is in integers.
 *
 * A finer table prunes more but takes longer to build, so it is rebuilt as the search grows. */
#include "scenarios/hindsight.h"
#include "support/arithmetic.h"
#include "support/lanes.h"

enum { FEWEST_GRAINS = 32, MOST_GRAINS = 8192 };        /* in the profit of all items */
enum { FEWEST_LEVEL_ROWS = 16, MOST_LEVEL_ROWS = 128 }; /* of a level, if the memory allows */
enum { VISITS_FOR_A_ROW = 32 };
enum { MOST_BYTES = 32 << 20 }; /* of the table, unless one row for each level needs more */

static int64_t divide_up(int64_t a, int64_t b) {
    return (a + b - 1) / b;
}

/* Adds one item to the dynamic program. `least` has a block for each number of grains. A sum can
 * reach 65,534, so it is unsigned until the minimum has brought it back. */
VECTORISED static void add_item(int16_t *least, size_t most, size_t grains, const int16_t *weight) {
    uint16_t own[BLOCK];
    memcpy(own, weight, sizeof own);
    for (size_t k = most; k > 0; k--) {
        const int16_t *restrict rest = least + (k > grains ? k - grains : 0) * BLOCK;
        int16_t *restrict best = least + k * BLOCK;
        for (size_t s = 0; s < BLOCK; s++) {
            const uint16_t with = (uint16_t)(own[s] + rest[s]), without = (uint16_t)best[s];
            best[s] = (int16_t)(with < without ? with : without);
        }
    }
}

/* Fills in the table for the block of knapsacks from `first` on. */
static bool fill_block(Hindsight *hindsight, size_t first, int16_t *least, Meter *meter) {
    const Knapsacks *knapsacks = hindsight->knapsacks;
    const size_t width = knapsacks->width;
    const int64_t grain = hindsight->grain;
    const size_t all = (size_t)divide_up(hindsight->levels[0].most, grain);
    for (size_t k = 0; k < (all + 1) * BLOCK; k++)
        least[k] = k < BLOCK ? 0 : TOO_HEAVY;
    size_t reached = 0; /* no more grains than this can be earned yet */
    for (size_t depth = knapsacks->count; depth-- > 0;) {
        const Level *level = &hindsight->levels[depth];
        const size_t grains = (size_t)divide_up(level->most - level[1].most, grain);
        reached = reached + grains < all ? reached + grains : all;
        if (grains > 0)
            add_item(least, reached, grains, knapsacks->weight + depth * width + first);
        const size_t stride = (size_t)(level->step / grain);
        int16_t *row = hindsight->table + level->first * width + first;
        for (size_t k = 0; k < level->rows; k++)
            memcpy(row + k * width, least + (1 + k * stride) * BLOCK, BLOCK * sizeof *row);
        if (!meter_spend(meter, 4 + reached / 2 + level->rows))
            return false;
    }
    return true;
}

/* Gives each level rows in proportion to its visits, up to `finest`, and returns their total. */
static size_t lay_out(Hindsight *hindsight, int64_t finest) {
    size_t rows = 1;
    for (size_t depth = 0; depth < hindsight->knapsacks->count; depth++) {
        Level *level = &hindsight->levels[depth];
        const int64_t wanted = min64(finest, FEWEST_LEVEL_ROWS + level->visits / VISITS_FOR_A_ROW);
        const int64_t grains = divide_up(level->most, hindsight->grain);
        level->step = hindsight->grain * max64(divide_up(grains, wanted), 1);
        level->first = rows;
        level->rows = (size_t)divide_up(level->most, level->step);
        rows += level->rows;
    }
    return rows;
}

/* Lays out the finest table that the memory allows, and returns its number of rows. */
static size_t lay_out_within_memory(Hindsight *hindsight, const Meter *meter) {
    const size_t half_unused = (meter->options->bytes - meter->bytes) / 2;
    const size_t bytes = half_unused < MOST_BYTES ? half_unused : MOST_BYTES;
    const size_t most_rows = bytes / (hindsight->knapsacks->width * sizeof(int16_t));
    int64_t finest = MOST_LEVEL_ROWS;
    while (finest > 1 && lay_out(hindsight, finest) > most_rows)
        finest = finest * 3 / 4;
    return lay_out(hindsight, finest);
}

static bool build(Hindsight *hindsight, int64_t grains, Meter *meter) {
    const size_t width = hindsight->knapsacks->width;
    const int64_t before = meter->work;
    int16_t *scratch = NULL;
    meter_free(meter, hindsight->memory);
    hindsight->memory = NULL;
    hindsight->grain = max64(divide_up(hindsight->levels[0].most, grains), 1);
    int16_t *least = reserve_rows(&scratch, (size_t)(grains + 1) * BLOCK, meter);
    const size_t rows = lay_out_within_memory(hindsight, meter);
    hindsight->table = reserve_rows(&hindsight->memory, rows * width, meter);
    if (meter_ok(meter))
        memset(hindsight->table, 0, width * sizeof *hindsight->table);
    for (size_t first = 0; first < width && meter_ok(meter); first += BLOCK)
        fill_block(hindsight, first, least, meter);
    meter_free(meter, scratch);
    hindsight->build_work = meter->work - before;
    return meter_ok(meter);
}

bool hindsight_refine(Hindsight *hindsight, int64_t work, Meter *meter) {
    const Knapsacks *knapsacks = hindsight->knapsacks;
    const int64_t affordable = work / 2;
    if (hindsight->table && affordable < 2 * hindsight->build_work)
        return true;
    const size_t work_for_a_grain = 1 + knapsacks->count * knapsacks->width / (4 * BLOCK);
    const size_t unused = meter->options->bytes - meter->bytes;
    const int64_t grains = min64(affordable / (int64_t)work_for_a_grain,
                                 (int64_t)(unused / 4 / (BLOCK * sizeof(int16_t))));
    return build(hindsight, min64(max64(grains, FEWEST_GRAINS), MOST_GRAINS), meter);
}

bool hindsight_open(Hindsight *hindsight, const Knapsacks *knapsacks, Meter *meter) {
    hindsight->knapsacks = knapsacks;
    if (!RESERVE(meter, hindsight->levels, knapsacks->count + 1))
        return false;
    Level *levels = hindsight->levels;
    levels[knapsacks->count] = (Level){.step = 1};
    for (size_t depth = knapsacks->count; depth-- > 0;)
        levels[depth] =
            (Level){.most = levels[depth + 1].most + max64(knapsacks->items[depth].profit, 0)};
    return true;
}

void hindsight_close(Hindsight *hindsight, Meter *meter) {
    FREE_ALL(meter, hindsight->levels, hindsight->memory);
}

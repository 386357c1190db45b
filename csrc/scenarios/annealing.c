/* Finds good selections on scenarios, by simulated annealing (Kirkpatrick, Gelatt and Vecchi).
 * solve.c runs it in turns with the tree search, and with many items it gives the answer.
 *
 * A move adds an item, drops one, or does both. It is judged by counting the scenarios that would
 * fail, so nothing is assumed about their shape. The walk may leave the feasible selections at a
 * penalty. That rises while the walk is outside and falls while it is inside, which keeps it near
 * the boundary, where the best selections are.
 *
 * The count is noisy, and its noise would trap the walk early. So it starts out blurred: a scenario
 * near its limit counts as partly failed. The blur falls with the temperature, and the last stages
 * have none (graduated optimisation). */
#include "scenarios/annealing.h"
#include "support/heap.h"
#include "support/lanes.h"

enum { BATCH = 256 }; /* of scenarios, after which a count of failures may stop */

/* A run has stages, each cooler and less blurred than the one before. */
enum { STAGES = 32, BLURRED_STAGES = 26 };
static const double COOLING = 0.93, SHARPENING = 0.87;

enum { WORK_OF_A_MOVE = 10, VALUES_FOR_A_WORK = 24 }; /* besides its count, and in that count */

/* Each item is NULL if the move has none. */
typedef struct {
    const Item *in, *out;
} Move;

static const int32_t *use_of(const Annealing *annealing, const Item *item) {
    return item ? item->use : annealing->nothing;
}

/* Counts a scenario fully if it fails, and otherwise not at all. */
static const Ramp SHARP = {.centre = 1, .top = 1};

/* Returns how many scenarios would fail after the move, where the ramp says how much each counts.
 * It stops counting above `most`. */
VECTORISED static double count_failures(const Annealing *annealing, const Ramp *ramp, Move move,
                                        double most) {
    const Model *model = annealing->model;
    const size_t m = model->problem->scenarios;
    const int32_t *room = annealing->room, centre = ramp->centre, top = ramp->top;
    const int32_t *in = use_of(annealing, move.in), *out = use_of(annealing, move.out);
    int64_t total = 0;
    size_t first = 0;
    for (; first < m && (double)total <= most * top; first += BATCH) {
        const size_t count = m - first < BATCH ? m - first : BATCH;
        int32_t worst[BATCH], sum = 0;
        for (size_t r = 0, k = first; r < model->resources; r++, k += model->padded) {
            const int shift = ramp->shift[r];
            for (size_t s = 0; s < count; s++) {
                /* ~room is the excess less one, which is negative just if the scenario holds. */
                const int32_t excess = ~(room[k + s] + out[k + s] - in[k + s]) >> shift;
                worst[s] = r == 0 || excess > worst[s] ? excess : worst[s];
            }
        }
        for (size_t s = 0; s < count; s++) {
            const int32_t height = worst[s] + centre > 0 ? worst[s] + centre : 0;
            sum += height < top ? height : top;
        }
        total += sum;
    }
    const size_t values = (first < m ? first : m) * model->resources;
    annealing->meter->work += (int64_t)(values / VALUES_FOR_A_WORK);
    return (double)total / top;
}

static size_t exact_failures(const Annealing *annealing, Move move, size_t most) {
    return (size_t)count_failures(annealing, &SHARP, move, (double)most);
}

VECTORISED static void move_room(const Annealing *annealing, Move move) {
    const int32_t *in = use_of(annealing, move.in), *out = use_of(annealing, move.out);
    int32_t *restrict room = annealing->room;
    const size_t width = model_width(annealing->model);
    for (size_t k = 0; k < width; k++)
        room[k] += out[k] - in[k];
    annealing->meter->work += (int64_t)(width / BLOCK);
}

/* Subtracts a decision's charges from the slacks, or gives them back if `sign` is -1. */
static void charge(Annealing *annealing, const Item *item, bool taken, double sign) {
    const Inequalities *rules = &annealing->model->rules;
    const Charges charges = charges_of(rules, item->index, taken);
    for (size_t c = charges.first; c < charges.end; c++) {
        const size_t i = rules->charges[c].inequality;
        const double before = annealing->slack[i], after = before - sign * rules->charges[c].amount;
        annealing->slack[i] = after;
        annealing->broken = annealing->broken + (after < 0) - (before < 0);
        annealing->violation += (lesser(before, 0) - lesser(after, 0)) / rules->largest[i];
    }
    annealing->meter->work += (int64_t)(charges.end - charges.first);
}

/* Reverses the decision about an item, in everything but the room. */
static void flip(Annealing *annealing, const Item *item) {
    if (!item)
        return;
    const bool taken = annealing->x[item->index] ^= 1;
    annealing->profit += taken ? item->profit : -item->profit;
    charge(annealing, item, !taken, -1);
    charge(annealing, item, taken, 1);
}

static void flip_both(Annealing *annealing, Move move) {
    flip(annealing, move.in);
    flip(annealing, move.out);
}

/* Sets the room to that of the required items alone, less the allowance for rounding. */
static void reset_room(Annealing *annealing) {
    const Model *model = annealing->model;
    for (size_t r = 0; r < model->resources; r++) {
        const int32_t allowance = model->is_exact[r] ? 0 : annealing->allowance;
        for (size_t k = r * model->padded; k < (r + 1) * model->padded; k++) {
            const int32_t room = model->room[k];
            annealing->room[k] = room < 0 ? room : (int32_t)max64(room - allowance, 0);
        }
    }
}

/* Makes `x` the current selection, or the required items alone if it is NULL. */
static void start_from(Annealing *annealing, const uint8_t *x) {
    const Model *model = annealing->model;
    select_required(model->problem, annealing->x);
    reset_room(annealing);
    memcpy(annealing->slack, model->rules.slack, model->rules.count * sizeof(double));
    annealing->profit = model->fixed_profit;
    annealing->broken = 0;
    annealing->violation = 0;
    for (const Item *item = model->items; item < model->items + model->count; item++) {
        charge(annealing, item, false, 1);
        if (x && x[item->index]) {
            flip(annealing, item);
            move_room(annealing, (Move){.in = item});
        }
    }
    annealing->failures = exact_failures(annealing, (Move){0}, SIZE_MAX);
}

/* Saves the current selection if it is feasible and the best so far. The exact test costs as much
 * as many moves, so it waits for offer_pending. */
static void save_if_best(Annealing *annealing) {
    if (annealing->profit > max64(annealing->pending_profit, annealing->incumbent->goal.best) &&
        annealing->failures <= annealing->model->may_fail && annealing->broken == 0) {
        memcpy(annealing->pending, annealing->x, annealing->model->problem->n);
        annealing->pending_profit = annealing->profit;
    }
}

/* Offers the saved selection. If rounding has hidden that it is too heavy, the allowance rises to a
 * unit for each of its items, which is more than they can have lost. Returns whether it rose. */
static bool offer_pending(Annealing *annealing) {
    const bool is_saved = annealing->pending_profit > CKP_NO_PROFIT;
    annealing->pending_profit = CKP_NO_PROFIT;
    if (!is_saved || incumbent_offer(annealing->incumbent, annealing->pending) != OFFER_TOO_HEAVY)
        return false;
    int32_t needed = 1; /* for the margin of the room itself */
    for (size_t j = 0; j < annealing->model->problem->n; j++)
        needed += annealing->pending[j];
    if (needed <= annealing->allowance)
        return false;
    annealing->allowance = needed + needed / 4; /* as the next selection may have more items */
    return true;
}

/* Adds the item if it fits, and either mends a rule, or earns something and harms no rule. */
static void add_greedily(Annealing *annealing, const Item *item) {
    const Move move = {.in = item};
    const double violation = annealing->violation;
    const size_t may_fail = annealing->model->may_fail;
    flip(annealing, item);
    const bool gains =
        annealing->violation < violation || (annealing->violation == violation && item->profit > 0);
    const size_t failures = gains ? exact_failures(annealing, move, may_fail) : SIZE_MAX;
    if (failures <= may_fail) {
        move_room(annealing, move);
        annealing->failures = failures;
    } else {
        flip(annealing, item);
    }
}

/* Makes current the selection that takes the items by rising cost for their profit. The queue has
 * room for all of them. */
static void select_greedily(Annealing *annealing, Heap *queue) {
    const Model *model = annealing->model;
    queue->count = model->count;
    for (size_t i = 0; i < model->count; i++) {
        const Item *item = &model->items[i];
        const double ratio = item->profit > 0 ? item->cost / (double)item->profit : INFINITY;
        queue->at[i] = (Entry){ordered_bits(ratio), i};
    }
    heap_build(queue);
    start_from(annealing, NULL);
    while (queue->count > 0)
        add_greedily(annealing, &model->items[heap_pop(queue).value]);
}

/* Offers the greedy selection, and again whenever the allowance for rounding has had to rise. */
static bool offer_greedy(Annealing *annealing) {
    Heap queue = {0};
    if (!RESERVE(annealing->meter, queue.at, annealing->model->count))
        return false;
    do {
        select_greedily(annealing, &queue);
        save_if_best(annealing);
    } while (offer_pending(annealing));
    meter_free(annealing->meter, queue.at);
    return true;
}

/* Returns a random item. Among many items most are clearly in or clearly out, so the front of the
 * list is preferred. */
static const Item *random_item(Annealing *annealing) {
    enum { FRONT = 48 };
    size_t place = random_index(&annealing->seed, annealing->model->count);
    if (place >= FRONT)
        place = random_index(&annealing->seed, place + 1);
    return &annealing->model->items[annealing->list[place]];
}

/* Draws up to three items, and pairs the first with one on the other side if there is one. */
static Move random_move(Annealing *annealing) {
    const Item *first = random_item(annealing), *second = NULL;
    const bool taken = annealing->x[first->index];
    for (int draws = 0; draws < 2 && !second; draws++) {
        const Item *item = random_item(annealing);
        if (annealing->x[item->index] != taken)
            second = item;
    }
    return taken ? (Move){.in = second, .out = first} : (Move){.in = first, .out = second};
}

/* Returns a number that is about exponentially distributed. A broken line stands for the
 * logarithm, whose last bits would differ between platforms. */
static double random_exponential(uint64_t *seed) {
    int exponent;
    const double fraction = frexp((double)(1 + random_index(seed, 1 << 20)), &exponent);
    /* This is -log2 of the draw over 2^20, with log2(fraction) taken as 2 * fraction - 2. */
    return 22 - exponent - 2 * fraction;
}

/* Brings an item that has moved nearer to the front of the list, as it may well move again. */
static void promote(Annealing *annealing, const Item *item) {
    if (!item)
        return;
    const size_t i = (size_t)(item - annealing->model->items), from = annealing->place[i];
    const size_t to = from - random_index(&annealing->seed, from / 2 + 1);
    const size_t other = annealing->list[to];
    annealing->list[to] = i;
    annealing->place[i] = to;
    annealing->list[from] = other;
    annealing->place[other] = from;
}

/* Makes a random move if Metropolis's rule accepts it. The loss that is tolerated is drawn first.
 * That gives a limit on the failures, so most counts can stop early or need not start. */
static void try_move(Annealing *annealing, double temperature) {
    const Move move = random_move(annealing);
    const double excess = greater(annealing->blurred - annealing->allowed, 0);
    const double violation = annealing->violation;
    const int64_t profit = annealing->profit;
    flip_both(annealing, move);
    const double spare = temperature * random_exponential(&annealing->seed) +
                         (double)(annealing->profit - profit) +
                         annealing->violation_penalty * (violation - annealing->violation);
    const double most_excess = excess + spare / annealing->failure_penalty;
    if (most_excess >= 0) {
        const double most = annealing->allowed + most_excess;
        const double blurred = count_failures(annealing, &annealing->ramp, move, most);
        if (blurred <= most) {
            move_room(annealing, move);
            annealing->blurred = blurred;
            annealing->failures = exact_failures(annealing, (Move){0}, SIZE_MAX);
            promote(annealing, move.in);
            promote(annealing, move.out);
            save_if_best(annealing);
            return;
        }
    }
    flip_both(annealing, move);
}

/* Returns a penalty after one more move, which has left its constraint broken or not. It falls
 * faster than it rises, so the walk is outside more often than inside. */
static double adapted(const Annealing *annealing, double penalty, bool broken) {
    const double step = 0.05 / (double)annealing->model->count;
    penalty *= broken ? 1 + step : 1 - 5 * step;
    return lesser(greater(penalty, 1e-6 * annealing->typical_profit),
                  1e3 * annealing->typical_profit);
}

/* Adjusts the penalties after a move. The allowed count follows the bias that the blur causes. */
static void adapt(Annealing *annealing) {
    const Model *model = annealing->model;
    annealing->failure_penalty =
        adapted(annealing, annealing->failure_penalty, annealing->blurred > annealing->allowed);
    annealing->violation_penalty =
        adapted(annealing, annealing->violation_penalty, annealing->broken > 0);
    const double bias = annealing->blurred - (double)annealing->failures;
    const double error = (double)model->may_fail + bias - annealing->allowed;
    annealing->allowed += 0.1 * error / (double)model->count;
}

/* Makes the ramp about `blur` deviations of each resource's load wide, or sharp for 0. */
static void set_ramp(Annealing *annealing, double blur) {
    const Model *model = annealing->model;
    annealing->ramp = blur > 0 ? (Ramp){.centre = 32, .top = 64} : SHARP;
    for (size_t r = 0; r < model->resources; r++) {
        const Moments room = model_moments(model, annealing->room + r * model->padded);
        /* The ramp rises over 64 shifted units, and frexp rounds the shift up by one. */
        frexp(greater(blur * room.deviation / 128, 0.5), &annealing->ramp.shift[r]);
    }
    annealing->blurred = count_failures(annealing, &annealing->ramp, (Move){0}, INFINITY);
    annealing->allowed = (double)model->may_fail + annealing->blurred - (double)annealing->failures;
}

/* Goes back to the incumbent. With none, the walk goes on from where it was. Nothing may be
 * pending. */
static void restart(Annealing *annealing) {
    const Incumbent *incumbent = annealing->incumbent;
    memcpy(annealing->pending, incumbent->found ? incumbent->x : annealing->x,
           annealing->model->problem->n);
    start_from(annealing, annealing->pending);
}

void annealing_run(Annealing *annealing, int64_t work) {
    const Model *model = annealing->model;
    Meter *meter = annealing->meter;
    const size_t work_of_a_move = WORK_OF_A_MOVE + model_width(model) / VALUES_FOR_A_WORK;
    if (work / STAGES < (int64_t)(8 * work_of_a_move) || model->count == 0)
        return; /* so few moves would find nothing */
    restart(annealing);
    /* An exact test is worth its cost once the moves since the last have cost far more. */
    const int64_t between_offers = (int64_t)(model->count * model_width(model));
    int64_t next_offer = meter->work + between_offers;
    double temperature = 0.5 * annealing->typical_profit / sqrt((double)model->count), blur = 1;
    for (int stage = 0; stage < STAGES && meter_ok(meter); stage++) {
        const int64_t end = meter->work + work / STAGES;
        set_ramp(annealing, stage < BLURRED_STAGES ? blur : 0);
        while (meter_spend(meter, WORK_OF_A_MOVE) && meter->work < end) {
            try_move(annealing, temperature);
            adapt(annealing);
        }
        if (meter->work >= next_offer) {
            if (offer_pending(annealing))
                restart(annealing);
            next_offer = meter->work + between_offers;
        }
        if (goal_met(&annealing->incumbent->goal))
            break;
        temperature *= COOLING;
        blur *= SHARPENING;
    }
    offer_pending(annealing);
}

bool annealing_open(Annealing *annealing, const Model *model, Incumbent *incumbent) {
    Meter *meter = incumbent->meter;
    const size_t n = model->problem->n, width = model_width(model);
    annealing->model = model;
    annealing->incumbent = incumbent;
    annealing->meter = meter;
    annealing->pending_profit = CKP_NO_PROFIT;
    if (!RESERVE(meter, annealing->x, n) || !RESERVE(meter, annealing->pending, n) ||
        !RESERVE(meter, annealing->room, width) || !RESERVE(meter, annealing->nothing, width) ||
        !RESERVE(meter, annealing->slack, model->rules.count) ||
        !RESERVE(meter, annealing->list, model->count) ||
        !RESERVE(meter, annealing->place, model->count))
        return false;
    memset(annealing->nothing, 0, width * sizeof *annealing->nothing);
    double total = 1;
    for (size_t i = 0; i < model->count; i++) {
        total += fabs((double)model->items[i].profit);
        annealing->list[i] = annealing->place[i] = i;
    }
    annealing->typical_profit = total / greater((double)model->count, 1);
    annealing->violation_penalty = annealing->typical_profit;
    /* An item moves the load by about 1 / sqrt(count) deviations, and so this many failures. */
    annealing->failure_penalty = annealing->typical_profit * sqrt((double)model->count + 1) /
                                 (double)(4 * model->may_fail + 1);
    return offer_greedy(annealing);
}

void annealing_close(Annealing *annealing, Meter *meter) {
    FREE_ALL(meter, annealing->x, annealing->pending, annealing->room, annealing->nothing,
             annealing->slack, annealing->list, annealing->place);
}

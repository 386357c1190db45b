#include "columns/generation.h"

#include <float.h>

static const double LEAST_GAIN = 1e-10; /* of a column that is worth adding */
static const double SMOOTHING = 0.5;    /* the centre's share in the prices, until a round misses */
/* A knapsack's gap may cost the bound this share of one unit of cost, or of the program's gap. */
static const double OF_A_UNIT = 0.002, OF_THE_GAP = 0.01, WIDEST_GAP = 1e-3;

static bool add_if_improving(void *context, Pattern pattern) {
    return formulation_add(&((Generation *)context)->form, pattern, LEAST_GAIN / 2);
}

static bool add_anyway(void *context, Pattern pattern) {
    return formulation_add(&((Generation *)context)->form, pattern, -INFINITY);
}

/* The next pattern of this kind in the basis. */
static bool suggest_basic(void *context, int32_t kind, Bin *bin) {
    Generation *generation = context;
    const Covering *program = &generation->form.program;
    while (generation->unsuggested > 0) {
        generation->unsuggested--;
        generation->suggested = (generation->suggested + 1) % program->rows;
        const Variable *column = &program->columns[program->basic[generation->suggested]];
        if (column->kind == kind && !column->barred) {
            residual_load(&generation->residual, formulation_pattern(&generation->form, column),
                          bin);
            return true;
        }
    }
    return false;
}

/* Where bins have costs, prices in proportion to the measures are a good first centre. */
static void centre_on_measures(Generation *generation) {
    const Residual *residual = &generation->residual;
    const ckp_fleet *fleet = &residual->problem->fleet;
    Pricer *pricer = &generation->pricer;
    double rate = INFINITY, total = 0;
    for (int32_t kind = 0; (size_t)kind < fleet->kinds; kind++) {
        bin_reset(&pricer->bin, kind);
        const double cost = (double)residual->objective->cost[kind] * generation->form.per_cost;
        if (fleet->available[kind] > 0)
            rate = lesser(rate, cost / greater(gauge_room_of(&pricer->gauge, &pricer->bin), 1e-60));
    }
    if (rate == 0 || rate == INFINITY)
        return;
    for (size_t row = 0; row < generation->form.program.rows; row++) {
        generation->centre[row] = 0;
        if (row < generation->form.item_rows)
            generation->centre[row] = rate * (shares_rows(&generation->form)
                                                  ? pricer->gauge.widest
                                                  : pricer->gauge.measure[residual->item[row]]);
        total += generation->centre[row] * generation->form.program.rhs[row];
    }
    generation->centre_bound = total;
}

bool generation_open(Generation *generation, const ckp_packing *problem,
                     const ckp_objective *objective, const ckp_gauge *gauge, size_t most_rows,
                     Meter *meter) {
    Residual *residual = &generation->residual;
    Pricer *pricer = &generation->pricer;
    residual->meter = pricer->gauge.meter = meter;
    pricer->suggest = suggest_basic;
    pricer->context = generation;
    generation->centre_bound = -INFINITY;
    if (!(bin_open(&pricer->bin, problem, meter) &&
          gauge_open(&pricer->gauge, gauge, &pricer->bin) &&
          residual_open(residual, problem, objective, pricer->gauge.measure, meter) &&
          pricer_open(pricer, residual, meter) &&
          formulation_open(&generation->form, residual, &pricer->gauge, most_rows) &&
          RESERVE(meter, generation->price, residual->n) &&
          RESERVE(meter, generation->centre, generation->form.program.rows) &&
          RESERVE(meter, generation->dual, generation->form.program.rows)))
        return false;
    if (problem->resources == 0)
        centre_on_measures(generation);
    return true;
}

void generation_close(Generation *generation, Meter *meter) {
    FREE_ALL(meter, generation->price, generation->centre, generation->dual);
    formulation_close(&generation->form, meter);
    pricer_close(&generation->pricer);
    gauge_close(&generation->pricer.gauge);
    bin_close(&generation->pricer.bin);
    residual_close(&generation->residual);
}

void generation_follow(Generation *generation) {
    formulation_follow(&generation->form);
    generation->centre_bound = -INFINITY;
    generation->misses = 0;
}

/* Sets the duals to price with, and returns whether they are the program's own. With several
 * resources a round is dear and finds many columns, and smoothing would only find fewer. */
static bool choose_duals(Generation *generation) {
    const Covering *program = &generation->form.program;
    const double share = 1 - (double)(generation->misses + 1) * (1 - SMOOTHING);
    const bool own = share <= 0 || generation->centre_bound == -INFINITY ||
                     generation->residual.problem->resources > 0;
    for (size_t row = 0; row < program->rows; row++)
        generation->dual[row] =
            own ? program->dual[row]
                : share * generation->centre[row] + (1 - share) * program->dual[row];
    return own;
}

/* What one more unit of a limit would save. */
static double saving(const Generation *generation, int32_t row) {
    return row == NO_ROW ? 0 : greater(-generation->dual[row], 0);
}

/* A sum, and that of its terms' magnitudes, which bounds its rounding error. */
typedef struct {
    Sum sum;
    double magnitude;
} Ledger;

static void ledger_add(Ledger *ledger, double term) {
    sum_add(&ledger->sum, term);
    ledger->magnitude += fabs(term);
}

/* Takes the prices from the duals, but none above what it costs to leave the item out. Returns the
 * number of copies that are left. */
static double set_prices(Generation *generation, double move_price, Ledger *ledger) {
    const Residual *residual = &generation->residual;
    double copies = 0;
    for (size_t p = 0; p < residual->n; p++) {
        const int64_t penalty = residual->objective->penalty[residual->item[p]];
        const Share share = generation->form.share[p];
        double price = generation->dual[share.row] * share.part;
        if (share.next_part > 0)
            price += generation->dual[share.row + 1] * share.next_part;
        if (penalty >= 0 && !residual->problem->covariance)
            price = greater(price, 0);
        if (penalty != CKP_REQUIRED) {
            const double loss = (double)penalty * generation->form.per_cost;
            const double charge = eviction_moves(residual, p) ? move_price : 0;
            price = lesser(price, loss + charge);
            ledger->magnitude += (fabs(loss) + charge) * (double)residual->demand[p];
        }
        generation->pricer.price[p] = generation->price[p] = price;
        ledger_add(ledger, price * (double)residual->demand[p]);
        copies += (double)residual->demand[p];
    }
    generation->pricer.repriced = true;
    return copies;
}

/* Lowers the price of each item that would move if it went into this kind. */
static void charge_moves(Generation *generation, int32_t kind, double move_price) {
    const Residual *residual = &generation->residual;
    for (size_t p = 0; p < residual->n; p++) {
        const double price = generation->price[p];
        const double rounding = DBL_EPSILON * (fabs(price) + move_price);
        generation->pricer.price[p] = is_away(residual->problem, residual->item[p], kind)
                                          ? price - move_price + rounding
                                          : price;
    }
    generation->pricer.repriced = true;
}

/* Tells the pricer how many patterns to report for each kind, and how closely to bound them. */
static void instruct_pricer(Generation *generation) {
    const Residual *residual = &generation->residual;
    const Formulation *form = &generation->form;
    size_t kinds = 0;
    for (size_t kind = 0; kind < residual->problem->fleet.kinds; kind++)
        kinds += residual->available[kind] > 0;
    const double value = covering_value(&form->program);
    const double slack =
        greater(OF_A_UNIT * form->per_cost, OF_THE_GAP * (value - generation->centre_bound));
    generation->pricer.found = add_if_improving;
    generation->pricer.quota = 1 + form->program.rows / (1 + kinds);
    generation->pricer.gap = lesser(slack / (fabs(value) + 1), WIDEST_GAP);
}

/* Returns the bound, in the program's units, at the duals that were chosen. If that is the best so
 * far, they become the centre. */
static double price_kinds(Generation *generation, Round *round) {
    const Residual *residual = &generation->residual;
    const Formulation *form = &generation->form;
    const double move_price = saving(generation, form->moves_row);
    Ledger ledger = {0};
    const double copies = set_prices(generation, move_price, &ledger);
    ledger_add(&ledger, -move_price * (double)residual->moves);
    ledger.magnitude += move_price * copies;
    const bool due = form->bins_row != NO_ROW && residual->bins_due > 0;
    const double bin_price = due ? greater(generation->dual[form->bins_row], 0) : 0;
    ledger_add(&ledger, bin_price * (double)residual->bins_due);
    /* Only ceilings below this multiple of their thresholds can raise the bound. */
    const double promise = sum_value(ledger.sum) / generation->centre_bound;

    double markup = 0; /* the most by which a plentiful bin's price exceeds its cost, as a share */
    for (int32_t kind = 0; (size_t)kind < residual->problem->fleet.kinds; kind++) {
        if (residual->available[kind] <= 0)
            continue;
        if (move_price > 0)
            charge_moves(generation, kind, move_price);
        const double cost = (double)residual->objective->cost[kind] * form->per_cost;
        const double threshold =
            cost + saving(generation, form->kind_row[kind]) - bin_price + LEAST_GAIN;
        generation->unsuggested = form->program.rows;
        const Quote quote =
            pricer_search(&generation->pricer, kind, threshold, threshold * promise);
        round->found += quote.found;
        round->complete &= quote.complete;
        const double rounding = 4 * DBL_EPSILON * (fabs(quote.ceiling) + bin_price);
        const double excess = greater(quote.ceiling + bin_price + rounding - cost, 0);
        if (excess == INFINITY)
            markup = INFINITY;
        else if (form->kind_row[kind] == NO_ROW && cost > 0)
            markup = greater(markup, excess / cost);
        else
            ledger_add(&ledger, -excess * lesser((double)residual->available[kind], copies));
    }
    if (markup == INFINITY)
        return -INFINITY;
    const double total = sum_value(ledger.sum) - 8 * DBL_EPSILON * ledger.magnitude;
    const double scale = total > 0 ? 1 / (1 + markup) : 1;
    if (total * scale > generation->centre_bound) {
        generation->centre_bound = total * scale;
        for (size_t row = 0; row < form->program.rows; row++)
            generation->centre[row] = generation->dual[row] * scale;
    }
    return total * scale;
}

Round generation_round(Generation *generation) {
    const bool own = choose_duals(generation);
    Round round = {.complete = true};
    instruct_pricer(generation);
    const double bound = price_kinds(generation, &round) / generation->form.per_cost;
    round.bound =
        bound > -0x1p61 ? generation->residual.cost - floor_profit(-bound) : CKP_NO_PROFIT;
    round.last = own && round.found == 0;
    generation->misses = round.found > 0 ? 0 : generation->misses + 1;
    return round;
}

Round generation_any_column(Generation *generation) {
    const Residual *residual = &generation->residual;
    Round round = {CKP_NO_PROFIT, .complete = true};
    Ledger unused = {0};
    choose_duals(generation);
    set_prices(generation, 0, &unused);
    generation->pricer.found = add_anyway;
    generation->pricer.quota = 1;
    for (size_t kind = 0; kind < residual->problem->fleet.kinds && round.found == 0; kind++)
        if (residual->available[kind] > 0) {
            const Quote quote = pricer_search(&generation->pricer, (int32_t)kind, -INFINITY, 0);
            round.found += quote.found;
            round.complete &= quote.complete;
        }
    return round;
}

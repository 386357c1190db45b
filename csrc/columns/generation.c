#include "columns/generation.h"

#include <float.h>

static const double PROHIBITIVE = 1e4; /* the cost of leaving out an item that must be placed */
static const double LEAST_GAIN = 1e-10; /* of a column that is worth adding */
static const double JITTER = 1e-7;      /* off each demand, so that the primal method does not stall */

static const double SMOOTHING = 0.5; /* the centre's share in the prices, until a round misses */
#include <stdlib.h>
#define KNOB(name, d) (getenv(name) ? atof(getenv(name)) : d)

/* Appends to the terms from `first` on, whose rows rise by all but the last one. */
static size_t add_term(Term *terms, size_t first, size_t count, Term term) {
    for (size_t e = count; e > first && e + 2 > count; e--)
        if (terms[e - 1].row == term.row) {
            terms[e - 1].value += term.value;
            return count;
        }
    terms[count] = term;
    return count + (term.value != 0);
}

/* Adds the pattern as a column, unless it would gain less than this. Where items share rows, the
 * pattern is noted before the column's terms. */
static bool add_column(Generation *generation, Pattern pattern, double least_gain) {
    const Residual *residual = &generation->residual;
    const int64_t away = residual_away(residual, pattern);
    const size_t noted = shares_rows(generation) ? pattern.count : 0;
    Term *terms = memcpy(generation->terms, pattern.terms, noted * sizeof *terms);
    size_t count = noted;
    for (const Term *term = pattern.terms; term < pattern.terms + pattern.count; term++) {
        const Share share = generation->share[term->row];
        count = add_term(terms, noted, count, (Term){share.row, share.part * term->value});
        count = add_term(terms, noted, count, (Term){share.row + 1, share.next_part * term->value});
    }
    if (generation->kind_row[pattern.kind] != NO_ROW)
        terms[count++] = (Term){generation->kind_row[pattern.kind], 1};
    if (generation->moves_row != NO_ROW && away > 0)
        terms[count++] = (Term){generation->moves_row, (double)away};
    const double cost = (double)residual->objective->cost[pattern.kind] * generation->per_cost;
    double gain = -cost;
    for (size_t e = noted; e < count; e++)
        gain += generation->program.dual[terms[e].row] * terms[e].value;
    return gain >= least_gain &&
           covering_add(&generation->program, terms, noted, count, cost, pattern.kind);
}

static bool add_if_improving(void *context, Pattern pattern) {
    return add_column(context, pattern, LEAST_GAIN / 2);
}

static bool add_anyway(void *context, Pattern pattern) {
    return add_column(context, pattern, -INFINITY);
}

bool generation_add_bin(Generation *generation) {
    Pricer *pricer = &generation->pricer;
    return add_anyway(generation,
                      residual_pattern(&generation->residual, &pricer->bin, pricer->terms));
}

Pattern generation_pattern(const Generation *generation, const Variable *column) {
    const size_t end = shares_rows(generation) ? column->begin : column->end;
    Pattern pattern = {generation->program.terms + column->note, end - column->note, column->kind};
    while ((size_t)pattern.terms[pattern.count - 1].row >= generation->residual.n)
        pattern.count--;
    return pattern;
}

/* The next pattern of this kind in the basis. */
static bool suggest_basic(void *context, int32_t kind, Bin *bin) {
    Generation *generation = context;
    const Covering *program = &generation->program;
    while (generation->unsuggested > 0) {
        generation->unsuggested--;
        generation->suggested = (generation->suggested + 1) % program->rows;
        const Variable *column = &program->columns[program->basic[generation->suggested]];
        if (column->kind == kind && !column->barred) {
            residual_load(&generation->residual, generation_pattern(generation, column), bin);
            return true;
        }
    }
    return false;
}

/* A price is then the item's measure times a factor, which is piecewise linear along the items.
 * Large items decide the waste, so they get more rows. */
static void share_rows(Generation *generation, size_t rows) {
    const Residual *residual = &generation->residual;
    const Gauge *gauge = &generation->pricer.gauge;
    double total = 1e-100, before = 0;
    for (size_t p = 0; p < residual->n; p++)
        total += sqrt(gauge->measure[residual->item[p]]);
    for (size_t p = 0; p < residual->n; p++) {
        const double measure = gauge->measure[residual->item[p]];
        const double place = before / total * (double)(rows - 1);
        const int32_t row = (int32_t)lesser(place, (double)rows - 2);
        const double whole = measure / gauge->widest, onward = lesser(place - row, 1);
        generation->share[p] = (Share){row, whole * (1 - onward), whole * onward};
        before += sqrt(measure);
    }
    generation->item_rows = rows;
}

/* Returns the number of rows. */
static size_t lay_out_rows(Generation *generation, size_t most_rows) {
    const Residual *residual = &generation->residual;
    const ckp_fleet *fleet = &residual->problem->fleet;
    const int64_t copies = (int64_t)total_copies(residual->problem);
    generation->item_rows = residual->n;
    for (size_t p = 0; p < residual->n; p++)
        generation->share[p] = (Share){(int32_t)p, 1, 0};
    if (residual->n > most_rows)
        share_rows(generation, most_rows);
    int32_t rows = (int32_t)generation->item_rows;
    for (size_t kind = 0; kind < fleet->kinds; kind++) {
        const bool scarce = fleet->available[kind] > 0 && fleet->available[kind] < copies;
        generation->kind_row[kind] = scarce ? rows++ : NO_ROW;
    }
    generation->moves_row = residual->problem->home && fleet->moves < copies ? rows++ : NO_ROW;
    return (size_t)rows;
}

static bool eviction_moves(const Residual *residual, size_t p) {
    return residual->objective->evictions_move && has_home(residual->problem, residual->item[p]);
}

/* The identity, the columns that leave an item out, and those that place one too often. A surplus
 * can be taken out of its bin, unless it is a hedge or the program gains by leaving it out. */
static bool add_slacks(Generation *generation) {
    const Residual *residual = &generation->residual;
    const ckp_objective *objective = residual->objective;
    Covering *program = &generation->program;
    for (int32_t row = 0; (size_t)row < program->rows; row++) {
        const double cost = (size_t)row < generation->item_rows ? PROHIBITIVE : 0;
        covering_add(program, &(Term){row, 1}, 0, 1, cost, NOT_A_PATTERN);
    }
    for (size_t row = 0; row < generation->item_rows; row++) {
        const int64_t penalty =
            shares_rows(generation) ? CKP_REQUIRED : objective->penalty[residual->item[row]];
        const bool moves = generation->moves_row != NO_ROW && eviction_moves(residual, row);
        const Term terms[] = {{(int32_t)row, 1}, {generation->moves_row, 1}};
        if (penalty != CKP_REQUIRED)
            covering_add(program, terms, 0, moves ? 2 : 1, (double)penalty * generation->per_cost,
                       NOT_A_PATTERN);
        if (shares_rows(generation) || (penalty >= 0 && !residual->problem->covariance))
            covering_add(program, &(Term){(int32_t)row, -1}, 0, 1, 0, NOT_A_PATTERN);
    }
    return meter_ok(program->meter);
}

static double largest_cost(const Residual *residual) {
    const ckp_objective *objective = residual->objective;
    double largest = 1;
    for (size_t kind = 0; kind < residual->problem->fleet.kinds; kind++)
        if (residual->available[kind] > 0)
            largest = greater(largest, (double)objective->cost[kind]);
    for (size_t p = 0; p < residual->n; p++)
        if (objective->penalty[residual->item[p]] != CKP_REQUIRED)
            largest = greater(largest, fabs((double)objective->penalty[residual->item[p]]));
    return largest;
}

/* Where all items must be placed, prices in proportion to their measures are a good first centre. */
static void centre_on_measures(Generation *generation) {
    const Residual *residual = &generation->residual;
    const ckp_fleet *fleet = &residual->problem->fleet;
    Pricer *pricer = &generation->pricer;
    double rate = INFINITY, total = 0;
    for (int32_t kind = 0; (size_t)kind < fleet->kinds; kind++) {
        bin_reset(&pricer->bin, kind);
        const double cost = (double)residual->objective->cost[kind] * generation->per_cost;
        if (fleet->available[kind] > 0)
            rate = lesser(rate, cost / greater(gauge_room_of(&pricer->gauge, &pricer->bin), 1e-60));
    }
    if (rate == 0 || rate == INFINITY || residual->problem->resources > 0)
        return;
    for (size_t row = 0; row < generation->program.rows; row++) {
        generation->centre[row] = 0;
        if (row < generation->item_rows)
            generation->centre[row] =
                rate * (shares_rows(generation) ? pricer->gauge.widest
                                                : pricer->gauge.measure[residual->item[row]]);
        total += generation->centre[row] * generation->program.rhs[row];
    }
    generation->centre_bound = total;
}

bool generation_open(Generation *generation, const ckp_packing *problem,
                     const ckp_objective *objective, const ckp_gauge *gauge, size_t most_rows,
                     Meter *meter) {
    Residual *residual = &generation->residual;
    Pricer *pricer = &generation->pricer;
    residual->meter = generation->program.meter = pricer->gauge.meter = meter;
    if (!(bin_open(&pricer->bin, problem, meter) &&
          gauge_open(&pricer->gauge, gauge, &pricer->bin) &&
          residual_open(residual, problem, objective, pricer->gauge.measure, meter) &&
          pricer_open(pricer, residual, meter) && RESERVE(meter, generation->share, residual->n) &&
          RESERVE(meter, generation->price, residual->n) &&
          RESERVE(meter, generation->terms, 2 * residual->n + 4) &&
          RESERVE(meter, generation->kind_row, problem->fleet.kinds)))
        return false;
    pricer->suggest = suggest_basic;
    pricer->context = generation;
    generation->per_cost = normaliser(largest_cost(residual));
    const size_t rows = lay_out_rows(generation, most_rows);
    if (!(covering_open(&generation->program, rows, meter) && add_slacks(generation) &&
          RESERVE(meter, generation->centre, rows) && RESERVE(meter, generation->dual, rows)))
        return false;
    generation_follow(generation);
    centre_on_measures(generation);
    return true;
}

void generation_close(Generation *generation) {
    Meter *meter = generation->residual.meter;
    FREE_ALL(meter, generation->share, generation->centre, generation->dual, generation->price, generation->terms, generation->kind_row);
    covering_close(&generation->program);
    master_close(&generation->master, meter);
    pricer_close(&generation->pricer);
    gauge_close(&generation->pricer.gauge);
    bin_close(&generation->pricer.bin);
    residual_close(&generation->residual);
}

/* A column is barred under the depth of the first step that rules it out. It was allowed when it
 * was made, and so under every step that has not changed since. */
static void bar_columns(Generation *generation) {
    const Residual *residual = &generation->residual;
    const Covering *program = &generation->program;
    const size_t depth = residual->depth;
    for (Variable *column = program->columns; column < program->columns + program->count; column++) {
        if (column->kind == NOT_A_PATTERN || (column->barred && column->barred < depth))
            continue;
        const Pattern pattern = generation_pattern(generation, column);
        const bool allowed = depth == 0 || (residual_uses(residual, pattern) > 0 &&
                                            !residual_forbids(residual, depth - 1, pattern));
        column->barred = allowed ? 0 : depth;
    }
    meter_spend(program->meter, 4 * program->count);
}

void generation_follow(Generation *generation) {
    const Residual *residual = &generation->residual;
    double *rhs = generation->program.rhs;
    memset(rhs, 0, generation->program.rows * sizeof *rhs);
    for (size_t p = 0; p < residual->n; p++) {
        const Share share = generation->share[p];
        rhs[share.row] += share.part * (double)residual->demand[p];
        if (share.next_part > 0)
            rhs[share.row + 1] += share.next_part * (double)residual->demand[p];
    }
    uint64_t seed = 0;
    for (size_t row = 0; row < generation->item_rows; row++)
        rhs[row] = greater(rhs[row] - JITTER * (1 + (double)random_index(&seed, 1024) / 256), 0);
    for (size_t kind = 0; kind < residual->problem->fleet.kinds; kind++)
        if (generation->kind_row[kind] != NO_ROW)
            rhs[generation->kind_row[kind]] = (double)residual->available[kind];
    if (generation->moves_row != NO_ROW)
        rhs[generation->moves_row] = (double)residual->moves;
    bar_columns(generation);
    generation->centre_bound = -INFINITY;
    generation->misses = 0;
}

double generation_value(const Generation *generation) {
    return (double)generation->residual.cost +
           covering_value(&generation->program) / generation->per_cost;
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
        const Share share = generation->share[p];
        double price = generation->dual[share.row] * share.part;
        if (share.next_part > 0)
            price += generation->dual[share.row + 1] * share.next_part;
        if (penalty >= 0 && !residual->problem->covariance)
            price = greater(price, 0);
        if (penalty != CKP_REQUIRED) {
            const double loss = (double)penalty * generation->per_cost;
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

static size_t kinds_left(const Residual *residual) {
    size_t kinds = 0;
    for (size_t kind = 0; kind < residual->problem->fleet.kinds; kind++)
        kinds += residual->available[kind] > 0;
    return kinds;
}

/* Sets the duals to price with, and returns whether they are the program's own. */
static bool choose_duals(Generation *generation) {
    const Covering *program = &generation->program;
    const double smoothing = generation->residual.problem->resources ? KNOB("SMR", 0) : KNOB("SM", SMOOTHING);
    const double share = generation->centre_bound > -INFINITY
                             ? greater(1 - (double)(generation->misses + 1) * (1 - smoothing), 0)
                             : 0;
    for (size_t row = 0; row < program->rows; row++)
        generation->dual[row] = share > 0 ? share * generation->centre[row] + (1 - share) * program->dual[row]
                                          : program->dual[row];
    return share == 0;
}

Round generation_round(Generation *generation) {
    const bool own = choose_duals(generation);
    const Residual *residual = &generation->residual;
    const ckp_objective *objective = residual->objective;
    const double move_price = saving(generation, generation->moves_row);
    Ledger ledger = {0};
    const double copies = set_prices(generation, move_price, &ledger);
    ledger_add(&ledger, -move_price * (double)residual->moves);
    ledger.magnitude += move_price * copies;
    generation->pricer.quota = 1 + generation->program.rows / (1 + kinds_left(residual));

    generation->pricer.found = add_if_improving;
    /* A knapsack's gap may cost the bound a small part of one unit, or of the program's own gap. */
    const double value = covering_value(&generation->program);
    const double slack = greater(generation->per_cost * KNOB("G1", 0.002), (value - generation->centre_bound) * KNOB("G2", 0.01));
    generation->pricer.gap = lesser(slack / (fabs(value) + 1), 1e-3);
    const double promise = sum_value(ledger.sum) / generation->centre_bound;

    Round round = {.complete = true};
    double markup = 0; /* the most by which a plentiful bin's price exceeds its cost, as a share */
    for (int32_t kind = 0; (size_t)kind < residual->problem->fleet.kinds; kind++) {
        if (residual->available[kind] <= 0)
            continue;
        if (move_price > 0)
            charge_moves(generation, kind, move_price);
        const int32_t row = generation->kind_row[kind];
        const double cost = (double)objective->cost[kind] * generation->per_cost;
        const double threshold = cost + saving(generation, row) + LEAST_GAIN;
        generation->unsuggested = generation->program.rows;
        const Quote quote =
            pricer_search(&generation->pricer, kind, threshold, threshold * promise);
        round.found += quote.found;
        round.complete &= quote.complete;
        const double excess = greater(quote.ceiling * (1 + 4 * DBL_EPSILON) - cost, 0);
        if (row == NO_ROW && cost > 0)
            markup = greater(markup, excess / cost);
        else
            ledger_add(&ledger, -excess * lesser((double)residual->available[kind], copies));
    }
    const double total = sum_value(ledger.sum) - 8 * DBL_EPSILON * ledger.magnitude;
    const double scale = total > 0 ? 1 / (1 + markup) : 1;
    if (total * scale > generation->centre_bound) {
        generation->centre_bound = total * scale;
        for (size_t row = 0; row < generation->program.rows; row++)
            generation->centre[row] = generation->dual[row] * scale;
    }
    generation->misses = round.found > 0 ? 0 : generation->misses + 1;
    round.last = own && round.found == 0;
    const double bound = total * scale / generation->per_cost;
    round.bound = bound > -0x1p61 ? residual->cost - floor_profit(-bound) : CKP_NO_PROFIT;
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

#include "columns/generation.h"

#include <float.h>

enum { SHARED_ROWS = 96 };
static const double PROHIBITIVE = 1e4; /* the cost of leaving out an item that must be placed */
static const double LEAST_GAIN = 1e-10; /* of a column that is worth adding */
static const double JITTER = 1e-7;      /* off each demand, so that the primal method does not stall */

static bool add_pattern(void *context, Pattern pattern) {
    Generation *generation = context;
    const Residual *residual = &generation->residual;
    const int64_t away = residual_away(residual, pattern);
    Term *terms = generation->terms;
    size_t count = 0;
    for (size_t e = 0; e < pattern.count; e++) {
        const Term entry = generation->entry[pattern.terms[e].row];
        if (count == 0 || terms[count - 1].row != entry.row)
            terms[count++] = (Term){entry.row, 0};
        terms[count - 1].value += entry.value * pattern.terms[e].value;
    }
    if (generation->kind_row[pattern.kind] != NO_ROW)
        terms[count++] = (Term){generation->kind_row[pattern.kind], 1};
    if (generation->moves_row != NO_ROW && away > 0)
        terms[count++] = (Term){generation->moves_row, (double)away};
    const int64_t cost = residual->objective->cost[pattern.kind];
    return master_add(&generation->master, terms, count, (double)cost * generation->per_cost,
                      pattern.kind);
}

bool generation_add_bin(Generation *generation) {
    Pricer *pricer = &generation->pricer;
    return add_pattern(generation,
                       residual_pattern(&generation->residual, &pricer->bin, pricer->terms));
}

Pattern generation_pattern(const Generation *generation, const Variable *column) {
    Pattern pattern = {generation->master.terms + column->begin, column->end - column->begin,
                       column->kind};
    while ((size_t)pattern.terms[pattern.count - 1].row >= generation->item_rows)
        pattern.count--;
    return pattern;
}

/* Items that share a row have prices in proportion to their measures. Large items decide the waste,
 * so they get more rows. */
static void share_rows(Generation *generation, size_t rows) {
    const Residual *residual = &generation->residual;
    const Gauge *gauge = &generation->pricer.gauge;
    double total = 1e-100, before = 0;
    for (size_t p = 0; p < residual->n; p++)
        total += sqrt(gauge->measure[residual->item[p]]);
    for (size_t p = 0; p < residual->n; p++) {
        const double measure = gauge->measure[residual->item[p]];
        const int64_t row = min64((int64_t)(before / total * (double)rows), (int64_t)rows - 1);
        generation->entry[p] = (Term){(int32_t)row, measure / gauge->widest};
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
        generation->entry[p] = (Term){(int32_t)p, 1};
    if (residual->n > most_rows)
        share_rows(generation, residual->n > SHARED_ROWS ? SHARED_ROWS : residual->n - 1);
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
    Master *master = &generation->master;
    for (int32_t row = 0; (size_t)row < master->rows; row++) {
        const double cost = (size_t)row < generation->item_rows ? PROHIBITIVE : 0;
        master_add(master, &(Term){row, 1}, 1, cost, NOT_A_PATTERN);
    }
    const bool shared = generation->item_rows < residual->n;
    for (size_t p = 0; p < residual->n; p++) {
        const int64_t penalty = objective->penalty[residual->item[p]];
        const int32_t row = generation->entry[p].row;
        const bool moves = eviction_moves(residual, p);
        const Term terms[] = {{row, 1}, {generation->moves_row, 1}};
        if (penalty != CKP_REQUIRED && !shared)
            master_add(master, terms, moves && generation->moves_row != NO_ROW ? 2 : 1,
                       (double)penalty * generation->per_cost,
                       NOT_A_PATTERN);
        if (shared ? p == 0 || row != generation->entry[p - 1].row
                   : penalty >= 0 && !residual->problem->covariance)
            master_add(master, &(Term){row, -1}, 1, 0, NOT_A_PATTERN);
    }
    return meter_ok(master->meter);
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

bool generation_open(Generation *generation, const ckp_packing *problem,
                     const ckp_objective *objective, const ckp_gauge *gauge, size_t most_rows,
                     Meter *meter) {
    Residual *residual = &generation->residual;
    Pricer *pricer = &generation->pricer;
    residual->meter = generation->master.meter = pricer->gauge.meter = meter;
    if (!(bin_open(&pricer->bin, problem, meter) &&
          gauge_open(&pricer->gauge, gauge, &pricer->bin) &&
          residual_open(residual, problem, objective, pricer->gauge.measure, meter) &&
          pricer_open(pricer, residual, meter) && RESERVE(meter, generation->entry, residual->n) &&
          RESERVE(meter, generation->price, residual->n) &&
          RESERVE(meter, generation->terms, residual->n + 2) &&
          RESERVE(meter, generation->kind_row, problem->fleet.kinds)))
        return false;
    pricer->found = add_pattern;
    pricer->context = generation;
    generation->per_cost = normaliser(largest_cost(residual));
    if (!(master_open(&generation->master, lay_out_rows(generation, most_rows), meter) &&
          add_slacks(generation)))
        return false;
    generation_follow(generation);
    return true;
}

void generation_close(Generation *generation) {
    Meter *meter = generation->residual.meter;
    meter_free(meter, generation->entry);
    meter_free(meter, generation->price);
    meter_free(meter, generation->terms);
    meter_free(meter, generation->kind_row);
    master_close(&generation->master);
    pricer_close(&generation->pricer);
    gauge_close(&generation->pricer.gauge);
    bin_close(&generation->pricer.bin);
    residual_close(&generation->residual);
}

/* A column is barred under the depth of the first step that rules it out. It was allowed when it
 * was made, and so under every step that has not changed since. */
static void bar_columns(Generation *generation) {
    const Residual *residual = &generation->residual;
    const Master *master = &generation->master;
    const size_t depth = residual->depth;
    for (Variable *column = master->columns; column < master->columns + master->count; column++) {
        if (column->kind == NOT_A_PATTERN || (column->barred && column->barred < depth))
            continue;
        const Pattern pattern = generation_pattern(generation, column);
        const bool allowed = depth == 0 || (residual_uses(residual, pattern) > 0 &&
                                            !residual_forbids(residual, depth - 1, pattern));
        column->barred = allowed ? 0 : depth;
    }
    meter_spend(master->meter, 4 * master->count);
}

void generation_follow(Generation *generation) {
    const Residual *residual = &generation->residual;
    double *rhs = generation->master.rhs;
    memset(rhs, 0, generation->master.rows * sizeof *rhs);
    for (size_t p = 0; p < residual->n; p++)
        rhs[generation->entry[p].row] += generation->entry[p].value * (double)residual->demand[p];
    uint64_t seed = 0;
    for (size_t row = 0; row < generation->item_rows; row++)
        rhs[row] = greater(rhs[row] - JITTER * (1 + (double)random_index(&seed, 1024) / 256), 0);
    for (size_t kind = 0; kind < residual->problem->fleet.kinds; kind++)
        if (generation->kind_row[kind] != NO_ROW)
            rhs[generation->kind_row[kind]] = (double)residual->available[kind];
    if (generation->moves_row != NO_ROW)
        rhs[generation->moves_row] = (double)residual->moves;
    bar_columns(generation);
}

double generation_value(const Generation *generation) {
    return (double)generation->residual.cost +
           master_value(&generation->master) / generation->per_cost;
}

/* What one more unit of a limit would save. */
static double saving(const Generation *generation, int32_t row) {
    return row == NO_ROW ? 0 : greater(-generation->master.dual[row], 0);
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
        double price = generation->master.dual[generation->entry[p].row] * generation->entry[p].value;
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

Round generation_round(Generation *generation) {
    const Residual *residual = &generation->residual;
    const ckp_objective *objective = residual->objective;
    const double move_price = saving(generation, generation->moves_row);
    Ledger ledger = {0};
    const double copies = set_prices(generation, move_price, &ledger);
    ledger_add(&ledger, -move_price * (double)residual->moves);
    ledger.magnitude += move_price * copies;
    generation->pricer.quota = 1 + generation->master.rows / (1 + kinds_left(residual));

    Round round = {.complete = true};
    double markup = 0; /* the most by which a plentiful bin's price exceeds its cost, as a share */
    for (int32_t kind = 0; (size_t)kind < residual->problem->fleet.kinds; kind++) {
        if (residual->available[kind] <= 0)
            continue;
        if (move_price > 0)
            charge_moves(generation, kind, move_price);
        const int32_t row = generation->kind_row[kind];
        const double cost = (double)objective->cost[kind] * generation->per_cost;
        const Quote quote =
            pricer_search(&generation->pricer, kind, cost + saving(generation, row) + LEAST_GAIN);
        round.found += quote.found;
        round.complete &= quote.complete;
        const double excess = greater(quote.ceiling * (1 + 4 * DBL_EPSILON) - cost, 0);
        if (row == NO_ROW && cost > 0)
            markup = greater(markup, excess / cost);
        else
            ledger_add(&ledger, -excess * lesser((double)residual->available[kind], copies));
    }
    const double total = sum_value(ledger.sum) - 8 * DBL_EPSILON * ledger.magnitude;
    const double bound = (total > 0 ? total / (1 + markup) : total) / generation->per_cost;
    round.bound = bound > -0x1p61 ? residual->cost - floor_profit(-bound) : CKP_NO_PROFIT;
    return round;
}

Round generation_any_column(Generation *generation) {
    const Residual *residual = &generation->residual;
    Round round = {CKP_NO_PROFIT, .complete = true};
    Ledger unused = {0};
    set_prices(generation, 0, &unused);
    generation->pricer.quota = 1;
    for (size_t kind = 0; kind < residual->problem->fleet.kinds && round.found == 0; kind++)
        if (residual->available[kind] > 0) {
            const Quote quote = pricer_search(&generation->pricer, (int32_t)kind, -INFINITY);
            round.found += quote.found;
            round.complete &= quote.complete;
        }
    return round;
}

/* Column generation at one node, for discrepancy_search.c. A round takes duals from the master
 * program, prices every kind of bin, adds the improving patterns as columns, and computes a
 * Lagrangian bound. That bound holds for any duals, and docs/internals/packing-methods.md proves
 * it.
 *
 * The duals are stabilised by Wentges's smoothing (1997). A round prices between the program's
 * duals and the centre, which is the duals that gave the best bound so far. */
#include "branch_and_price/column_generation.h"

#include <float.h>

static const double LEAST_GAIN = 1e-10; /* of a column that is worth adding */
static const double SMOOTHING = 0.5;    /* the centre's share in the prices, until a round misses */
/* A knapsack's gap may cost the bound this share of one unit of cost, or of the program's gap. */
static const double OF_A_UNIT = 0.002, OF_THE_GAP = 0.01, WIDEST_GAP = 1e-3;

/* These two are the pricer's `found`. One adds a pattern as a column if its reduced cost is
 * negative, and the other always does. */
static bool add_if_improving(void *context, Pattern pattern) {
    return formulation_add(&((ColumnGeneration *)context)->form, pattern, LEAST_GAIN / 2);
}

static bool add_anyway(void *context, Pattern pattern) {
    return formulation_add(&((ColumnGeneration *)context)->form, pattern, -INFINITY);
}

/* The pricer's `suggest`: loads the next basic pattern of this kind into the bin, as a start for
 * heuristic pricing. Returns false once it has gone round the basis. */
static bool suggest_basic(void *context, int32_t kind, Bin *bin) {
    ColumnGeneration *generation = context;
    const MasterLp *program = &generation->form.program;
    while (generation->unsuggested > 0) {
        generation->unsuggested--;
        generation->suggested = (generation->suggested + 1) % program->rows;
        const Column *column = &program->columns[program->basic[generation->suggested]];
        if (column->kind == kind && !column->barred) {
            node_load_pattern(&generation->node, formulation_pattern(&generation->form, column),
                              bin);
            return true;
        }
    }
    return false;
}

/* Sets the first centre for smoothing, with prices in proportion to the surrogate sizes, at the
 * rate of the kind whose room is cheapest. That is a good guess where bins have costs. */
static void centre_on_surrogates(ColumnGeneration *generation) {
    const PackingNode *node = &generation->node;
    const ckp_fleet *fleet = &node->problem->fleet;
    Pricer *pricer = &generation->pricer;
    double rate = INFINITY, total = 0;
    for (int32_t kind = 0; (size_t)kind < fleet->kinds; kind++) {
        bin_reset(&pricer->bin, kind);
        const double cost = (double)node->objective->cost[kind] * generation->form.per_cost;
        if (fleet->available[kind] > 0)
            rate = lesser(
                rate, cost / greater(pricing_bound_real_room(&pricer->table, &pricer->bin), 1e-60));
    }
    if (rate == 0 || rate == INFINITY)
        return;
    for (size_t row = 0; row < generation->form.program.rows; row++) {
        generation->centre[row] = 0;
        if (row < generation->form.item_rows)
            generation->centre[row] =
                rate * (shares_rows(&generation->form) ? pricer->table.widest
                                                       : pricer->table.surrogate[node->item[row]]);
        total += generation->centre[row] * generation->form.program.rhs[row];
    }
    generation->centre_bound = total;
}

/* Allocates the node, the pricer and the master program, and sets the first centre. */
bool generation_open(ColumnGeneration *generation, const ckp_packing *problem,
                     const ckp_objective *objective, const ckp_surrogate *table, size_t most_rows,
                     Meter *meter) {
    PackingNode *node = &generation->node;
    Pricer *pricer = &generation->pricer;
    node->meter = pricer->table.meter = meter;
    pricer->suggest = suggest_basic;
    pricer->context = generation;
    generation->centre_bound = -INFINITY;
    if (!(bin_open(&pricer->bin, problem, meter) &&
          pricing_bound_open(&pricer->table, table, &pricer->bin) &&
          node_open(node, problem, objective, pricer->table.surrogate, meter) &&
          pricer_open(pricer, node, meter) &&
          formulation_open(&generation->form, node, &pricer->table, most_rows) &&
          RESERVE(meter, generation->price, node->n) &&
          RESERVE(meter, generation->centre, generation->form.program.rows) &&
          RESERVE(meter, generation->dual, generation->form.program.rows)))
        return false;
    if (problem->resources == 0)
        centre_on_surrogates(generation);
    return true;
}

void generation_close(ColumnGeneration *generation, Meter *meter) {
    FREE_ALL(meter, generation->price, generation->centre, generation->dual);
    formulation_close(&generation->form, meter);
    pricer_close(&generation->pricer);
    pricing_bound_close(&generation->pricer.table);
    bin_close(&generation->pricer.bin);
    node_close(&generation->node);
}

/* Moves the master program to the changed node. The old centre's bound does not hold there, so
 * smoothing starts afresh. */
void generation_follow(ColumnGeneration *generation) {
    formulation_follow(&generation->form);
    generation->centre_bound = -INFINITY;
    generation->misses = 0;
}

/* Sets the duals to price with, and returns whether they are the program's own. Each round that
 * finds no column moves them further from the centre. With several resources a round is costly and
 * finds many columns, and smoothing would only find fewer. */
static bool choose_duals(ColumnGeneration *generation) {
    const MasterLp *program = &generation->form.program;
    const double share = 1 - (double)(generation->misses + 1) * (1 - SMOOTHING);
    const bool own = share <= 0 || generation->centre_bound == -INFINITY ||
                     generation->node.problem->resources > 0;
    for (size_t row = 0; row < program->rows; row++)
        generation->dual[row] =
            own ? program->dual[row]
                : share * generation->centre[row] + (1 - share) * program->dual[row];
    return own;
}

/* Returns what one more unit of a row's limit would save at the chosen duals, or 0 if there is no
 * such row. */
static double saving(const ColumnGeneration *generation, int32_t row) {
    return row == NO_ROW ? 0 : greater(-generation->dual[row], 0);
}

/* A sum, and that of its terms' magnitudes, which bounds its rounding error. */
typedef struct {
    Sum sum;
    double magnitude;
} CheckedSum;

static void checked_add(CheckedSum *terms, double term) {
    sum_add(&terms->sum, term);
    terms->magnitude += fabs(term);
}

/* Sets each item's price from the duals, but none above what it costs to leave the item out. It
 * adds the price of all the copies that are left to `terms`, and returns their number. */
static double set_prices(ColumnGeneration *generation, double move_price, CheckedSum *terms) {
    const PackingNode *node = &generation->node;
    double copies = 0;
    for (size_t p = 0; p < node->n; p++) {
        const int64_t penalty = node->objective->penalty[node->item[p]];
        const RowShare share = generation->form.share[p];
        double price = generation->dual[share.row] * share.part;
        if (share.next_part > 0)
            price += generation->dual[share.row + 1] * share.next_part;
        if (penalty >= 0 && !node->problem->covariance)
            price = greater(price, 0);
        if (penalty != CKP_REQUIRED) {
            const double loss = (double)penalty * generation->form.per_cost;
            const double charge = (double)eviction_moves(node, p) * move_price;
            price = lesser(price, loss + charge);
            terms->magnitude += (fabs(loss) + charge) * (double)node->demand[p];
        }
        generation->pricer.price[p] = generation->price[p] = price;
        checked_add(terms, price * (double)node->demand[p]);
        copies += (double)node->demand[p];
    }
    generation->pricer.repriced = true;
    return copies;
}

/* Lowers the price of each item that would move if it went into this kind. */
static void charge_moves(ColumnGeneration *generation, int32_t kind, double move_price) {
    const PackingNode *node = &generation->node;
    for (size_t p = 0; p < node->n; p++) {
        const double price = generation->price[p];
        const double charge = (double)moves_into(node->problem, node->item[p], kind) * move_price;
        const double rounding = 2 * DBL_EPSILON * (fabs(price) + charge);
        generation->pricer.price[p] = charge > 0 ? price - charge + rounding : price;
    }
    generation->pricer.repriced = true;
}

/* Tells the pricer how many patterns to report for each kind, and how closely to bound them. */
static void instruct_pricer(ColumnGeneration *generation) {
    const PackingNode *node = &generation->node;
    const Formulation *form = &generation->form;
    size_t kinds = 0;
    for (size_t kind = 0; kind < node->problem->fleet.kinds; kind++)
        kinds += node->available[kind] > 0;
    const double value = master_value(&form->program);
    const double slack =
        greater(OF_A_UNIT * form->per_cost, OF_THE_GAP * (value - generation->centre_bound));
    generation->pricer.found = add_if_improving;
    generation->pricer.patterns_wanted = 1 + form->program.rows / (1 + kinds);
    generation->pricer.gap = lesser(slack / (fabs(value) + 1), WIDEST_GAP);
}

/* Prices every available kind of bin at the chosen duals, and returns the Lagrangian bound in the
 * program's units. If that is the best so far, those duals become the centre.
 *
 * The bound is the price of all items, less what bins can hold beyond their cost. A scarce kind
 * subtracts that excess for each of its bins. For plentiful kinds, all prices are scaled down until
 * no bin has any, as in Farley's bound (1990). */
static double price_kinds(ColumnGeneration *generation, PricingRound *round) {
    const PackingNode *node = &generation->node;
    const Formulation *form = &generation->form;
    const double move_price = saving(generation, form->moves_row);
    CheckedSum terms = {0};
    const double copies = set_prices(generation, move_price, &terms);
    checked_add(&terms, -move_price * (double)node->moves);
    if (move_price > 0)
        terms.magnitude += move_price * (double)most_moves(node->problem);
    const bool due = form->bins_row != NO_ROW && node->bins_needed > 0;
    const double bin_price = due ? greater(generation->dual[form->bins_row], 0) : 0;
    checked_add(&terms, bin_price * (double)node->bins_needed);
    /* `promise` is how far these prices are above the best bound. Only a ceiling below that
     * multiple of its threshold can raise the bound. */
    const double promise = sum_value(terms.sum) / generation->centre_bound;

    double markup = 0; /* the most by which a plentiful bin's price exceeds its cost, as a share */
    for (int32_t kind = 0; (size_t)kind < node->problem->fleet.kinds; kind++) {
        if (node->available[kind] <= 0)
            continue;
        if (move_price > 0)
            charge_moves(generation, kind, move_price);
        const double cost = (double)node->objective->cost[kind] * form->per_cost;
        const double threshold =
            cost + saving(generation, form->kind_row[kind]) - bin_price + LEAST_GAIN;
        generation->unsuggested = form->program.rows;
        const PricingResult result =
            pricer_search(&generation->pricer, kind, threshold, threshold * promise);
        round->found += result.found;
        round->complete &= result.complete;
        const double rounding = 4 * DBL_EPSILON * (fabs(result.ceiling) + bin_price);
        const double excess = greater(result.ceiling + bin_price + rounding - cost, 0);
        if (excess == INFINITY)
            markup = INFINITY;
        else if (form->kind_row[kind] == NO_ROW && cost > 0)
            markup = greater(markup, excess / cost);
        else
            checked_add(&terms, -excess * lesser((double)node->available[kind], copies));
    }
    if (markup == INFINITY)
        return -INFINITY;
    const double total = sum_value(terms.sum) - 8 * DBL_EPSILON * terms.magnitude;
    const double scale = total > 0 ? 1 / (1 + markup) : 1;
    if (total * scale > generation->centre_bound) {
        generation->centre_bound = total * scale;
        for (size_t row = 0; row < form->program.rows; row++)
            generation->centre[row] = generation->dual[row] * scale;
    }
    return total * scale;
}

/* Chooses the duals, prices every kind of bin, and returns the node's bound with what was found. */
PricingRound generation_round(ColumnGeneration *generation) {
    const bool own = choose_duals(generation);
    PricingRound round = {.complete = true};
    instruct_pricer(generation);
    const double bound = price_kinds(generation, &round) / generation->form.per_cost;
    /* Costs are whole, so the bound is rounded up. */
    round.bound = bound > -0x1p61 ? generation->node.cost - floor_profit(-bound) : CKP_NO_PROFIT;
    round.last = own && round.found == 0;
    generation->misses = round.found > 0 ? 0 : generation->misses + 1;
    return round;
}

/* Prices with no threshold, until some kind of bin gives any pattern that the node allows. */
PricingRound generation_any_column(ColumnGeneration *generation) {
    const PackingNode *node = &generation->node;
    PricingRound round = {CKP_NO_PROFIT, .complete = true};
    CheckedSum unused = {0};
    choose_duals(generation);
    set_prices(generation, 0, &unused);
    generation->pricer.found = add_anyway;
    generation->pricer.patterns_wanted = 1;
    for (size_t kind = 0; kind < node->problem->fleet.kinds && round.found == 0; kind++)
        if (node->available[kind] > 0) {
            const PricingResult result =
                pricer_search(&generation->pricer, (int32_t)kind, -INFINITY, 0);
            round.found += result.found;
            round.complete &= result.complete;
        }
    return round;
}

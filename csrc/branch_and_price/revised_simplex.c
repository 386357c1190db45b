/* The revised simplex method on the master program of master_lp.h. discrepancy_search.c calls it
 * before each round of pricing.
 *
 * The dual method, with steepest-edge pricing, restores feasibility after a branch. The primal
 * method, with Devex pricing, takes in new columns. Both use Harris's ratio test. Basic columns
 * stay in the list of columns: their reduced costs and entries come out as zero. */
#include "branch_and_price/revised_simplex.h"
#include "support/arithmetic.h"
#include "support/lanes.h"

static const double INFEASIBLE = 1e-9, IMPROVING = 2e-11;
static const double DRIFT = 1e-11; /* in the duals, that calls for a new inverse */
static const double PERTURBATION =
    1e-7; /* on reduced costs, so that the dual method does not stall */

void revised_simplex_close(RevisedSimplex *simplex, Meter *meter) {
    FREE_ALL(meter, simplex->column, simplex->longer, simplex->head, simplex->reduced,
             simplex->reference, simplex->in_row);
}

/* Lists the columns that are not barred, and copies the first terms of each for quick products.
 * Returns false if the search must stop. */
static bool list_columns(RevisedSimplex *simplex) {
    const MasterLp *program = simplex->program;
    Meter *meter = program->meter;
    const size_t most = program->count;
    if (!(RESERVE(meter, simplex->column, most) && RESERVE(meter, simplex->longer, most) &&
          RESERVE(meter, simplex->head, most) && RESERVE(meter, simplex->reduced, most) &&
          RESERVE(meter, simplex->reference, most) && RESERVE(meter, simplex->in_row, most)))
        return false;
    simplex->count = simplex->long_count = 0;
    for (size_t j = 0; j < program->count; j++) {
        const Column *column = &program->columns[j];
        if (column->barred)
            continue;
        Head *head = memset(&simplex->head[simplex->count], 0, sizeof *head);
        for (size_t e = 0; e < HEAD && column->begin + e < column->end; e++) {
            head->row[e] = program->terms[column->begin + e].row;
            head->value[e] = program->terms[column->begin + e].value;
        }
        if (column->end - column->begin > HEAD)
            simplex->longer[simplex->long_count++] = (uint32_t)simplex->count;
        simplex->column[simplex->count++] = (uint32_t)j;
    }
    return meter_spend(meter, program->count + 4 * simplex->count);
}

static Column *listed(const RevisedSimplex *simplex, size_t k) {
    return &simplex->program->columns[simplex->column[k]];
}

/* Writes the row's product with each column to `in_row`. */
static void multiply(RevisedSimplex *simplex, const double *row) {
    const Term *terms = simplex->program->terms;
    size_t work = 3 * simplex->count / 2;
    for (size_t k = 0; k < simplex->count; k++) {
        const Head *head = &simplex->head[k];
        simplex->in_row[k] =
            (row[head->row[0]] * head->value[0] + row[head->row[1]] * head->value[1]) +
            (row[head->row[2]] * head->value[2] + row[head->row[3]] * head->value[3]);
    }
    for (size_t l = 0; l < simplex->long_count; l++) {
        const Column *column = listed(simplex, simplex->longer[l]);
        simplex->in_row[simplex->longer[l]] +=
            times_terms(row, terms + column->begin + HEAD, terms + column->end);
        work += (column->end - column->begin) / 2;
    }
    meter_spend(simplex->program->meter, work);
}

/* Computes the duals and the reduced costs afresh, and resets the Devex weights. Returns the error
 * in the duals. */
static double find_reduced_costs(RevisedSimplex *simplex) {
    const double drift = master_find_duals(simplex->program);
    multiply(simplex, simplex->program->dual);
    for (size_t k = 0; k < simplex->count; k++) {
        const Column *column = listed(simplex, k);
        simplex->reduced[k] = column->place == NONBASIC ? column->cost - simplex->in_row[k] : 0;
        simplex->reference[k] = 1;
    }
    return drift;
}

/* Updates every column's reduced cost and Devex weight for a pivot, from its entry in the pivot
 * row. */
VECTORISED static void update_prices(size_t count, const double *restrict in_row, double change,
                                     double growth, double *restrict reduced,
                                     double *restrict reference) {
    for (size_t k = 0; k < count; k++) {
        reduced[k] -= change * in_row[k];
        reference[k] = greater(reference[k], growth * in_row[k] * in_row[k]);
    }
}

/* Brings the listed column k into this place of the basis, at the value `step`. `in_row` must hold
 * the pivot row, and `entering` the column. */
static void pivot(RevisedSimplex *simplex, size_t place, size_t k, double step) {
    MasterLp *program = simplex->program;
    const double scale = 1 / program->entering[place];
    update_prices(simplex->count, simplex->in_row, simplex->reduced[k] * scale,
                  simplex->reference[k] * scale * scale, simplex->reduced, simplex->reference);
    simplex->reduced[k] = 0;
    simplex->reference[k] = 1;
    for (size_t i = 0; i < program->rows; i++)
        program->x[i] -= step * program->entering[i];
    program->x[place] = step;
    master_exchange(program, place, simplex->column[k]);
}

static bool is_barred_at(const MasterLp *program, size_t place) {
    return program->columns[program->basic[place]].barred;
}

/* Chooses the place to leave in the dual method: the most infeasible for the length of its edge. A
 * value is infeasible if it is negative, or if it is positive and its column is barred. Returns
 * `rows` if none is. */
static size_t most_infeasible(const MasterLp *program) {
    size_t chosen = program->rows;
    double best = 0;
    for (size_t i = 0; i < program->rows; i++) {
        const double x = program->x[i];
        if (x >= -INFEASIBLE && (x <= INFEASIBLE || !is_barred_at(program, i)))
            continue;
        const double steepness = x * x / master_edge(program, i);
        if (steepness > best) {
            best = steepness;
            chosen = i;
        }
    }
    return chosen;
}

/* Chooses the column to enter in the dual method, by Harris's test: of the columns whose ratio is
 * nearly the least, that with the largest pivot. Returns `count` if there is none. */
static size_t dual_ratio_test(const RevisedSimplex *simplex, double sign) {
    double least = 1e100, largest = LEAST_PIVOT;
    size_t chosen = simplex->count;
    for (size_t k = 0; k < simplex->count; k++) {
        const double rate = sign * simplex->in_row[k], room = simplex->reduced[k] + INFEASIBLE;
        if ((room < least * rate) & (rate > LEAST_PIVOT) && listed(simplex, k)->place == NONBASIC)
            least = greater(room, 0) / rate;
    }
    for (size_t k = 0; k < simplex->count; k++) {
        const double rate = sign * simplex->in_row[k];
        if ((simplex->reduced[k] <= least * rate) & (rate > largest) &&
            listed(simplex, k)->place == NONBASIC) {
            largest = rate;
            chosen = k;
        }
    }
    return chosen;
}

/* Runs the dual simplex method until the basis is feasible, for at most `most` pivots, and returns
 * their number. It treats negative reduced costs as zero, and leaves them to the primal method. */
static size_t restore_feasibility(RevisedSimplex *simplex, size_t most) {
    MasterLp *program = simplex->program;
    size_t pivots = 0;
    for (;; pivots++) {
        const size_t place = most_infeasible(program);
        if (place == program->rows || pivots >= most || !meter_ok(program->meter))
            break;
        if (pivots == 0) {
            find_reduced_costs(simplex);
            for (size_t k = 0; k < simplex->count; k++)
                if (listed(simplex, k)->place == NONBASIC)
                    simplex->reduced[k] =
                        greater(simplex->reduced[k], 0) +
                        PERTURBATION * (1 + (double)random_index(&simplex->seed, 1024) / 1024);
        }
        multiply(simplex, inverse_row(program, place));
        const size_t k = dual_ratio_test(simplex, program->x[place] < 0 ? -1 : 1);
        if (k == simplex->count) { /* the identity is feasible, so this is rounding error */
            program->x[place] = 0;
            continue;
        }
        master_express(program, simplex->column[k]);
        pivot(simplex, place, k, program->x[place] / program->entering[place]);
    }
    return pivots;
}

/* Chooses the column to enter in the primal method: that with the most negative reduced cost for
 * its Devex weight. Returns `count` if none improves. */
static size_t most_improving(const RevisedSimplex *simplex) {
    size_t chosen = simplex->count;
    double best = 0;
    for (size_t k = 0; k < simplex->count; k++) {
        const double reduced = simplex->reduced[k];
        if ((reduced < -IMPROVING) & (reduced * reduced > best * simplex->reference[k]) &&
            listed(simplex, k)->place == NONBASIC) {
            best = reduced * reduced / simplex->reference[k];
            chosen = k;
        }
    }
    return chosen;
}

/* Returns how fast the entering column drives the one at this place out of its bounds. A barred
 * column may not rise either. */
static double pressure(const MasterLp *program, size_t place) {
    const double rate = program->entering[place];
    return rate < -LEAST_PIVOT && is_barred_at(program, place) ? -rate : rate;
}

/* Chooses the place to leave in the primal method, by Harris's test: of the places whose ratio is
 * nearly the least, that with the largest pivot. Returns `rows` if there is none. */
static size_t primal_ratio_test(const MasterLp *program) {
    double least = 1e100, largest = LEAST_PIVOT;
    size_t chosen = program->rows;
    for (size_t i = 0; i < program->rows; i++) {
        const double rate = pressure(program, i), room = greater(program->x[i], 0) + INFEASIBLE / 2;
        if (rate > LEAST_PIVOT && room < least * rate)
            least = room / rate;
    }
    for (size_t i = 0; i < program->rows; i++) {
        const double rate = pressure(program, i);
        if (rate > largest && program->x[i] <= least * rate) {
            largest = rate;
            chosen = i;
        }
    }
    return chosen;
}

/* Runs the primal simplex method until no column improves, for at most `most` pivots, and returns
 * their number. */
static size_t improve(RevisedSimplex *simplex, size_t most) {
    MasterLp *program = simplex->program;
    size_t pivots = 0;
    for (;; pivots++) {
        const size_t k = most_improving(simplex);
        if (k == simplex->count || pivots >= most || !meter_ok(program->meter))
            break;
        master_express(program, simplex->column[k]);
        const size_t place = primal_ratio_test(program);
        if (place == program->rows) { /* the program is bounded, so this is rounding error */
            simplex->reduced[k] = 0;
            continue;
        }
        multiply(simplex, inverse_row(program, place));
        pivot(simplex, place, k, greater(program->x[place] / program->entering[place], 0));
    }
    return pivots;
}

/* Reoptimises the program, by the dual method and then the primal one. Returns the number of
 * pivots. */
size_t revised_simplex_solve(RevisedSimplex *simplex, MasterLp *program) {
    const size_t most = 100 + 20 * program->rows; /* in case it cycles */
    size_t pivots = 0;
    simplex->program = program;
    /* If the duals show that the inverse has drifted, it is computed afresh for a second
     * attempt. */
    for (int attempt = 0; attempt < 2 && list_columns(simplex); attempt++) {
        master_find_solution(program);
        pivots += restore_feasibility(simplex, most);
        double drift = find_reduced_costs(simplex);
        const size_t improvements = improve(simplex, most);
        if (improvements > 0)
            drift = master_find_duals(program);
        pivots += improvements;
        if (drift <= DRIFT || program->pivots == 0 || attempt > 0)
            break;
        master_invert(program);
    }
    return pivots;
}

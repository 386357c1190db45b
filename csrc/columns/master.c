/* The dual simplex method restores feasibility after a branch, and the primal one takes in new
 * columns. Basic columns stay in the list: their reduced costs and entries come out as zero. */
#include "columns/master.h"
#include "support/arithmetic.h"
#include "support/lanes.h"

static const double INFEASIBLE = 1e-9, IMPROVING = 2e-11;
static const double DRIFT = 1e-11; /* in the duals, that calls for a new inverse */
static const double JITTER = 1e-7; /* on reduced costs, so that the dual method does not stall */

void master_close(Master *master, Meter *meter) {
    FREE_ALL(meter, master->column, master->longer, master->head, master->reduced,
             master->reference, master->in_row);
}

static bool list_columns(Master *master) {
    const Covering *program = master->program;
    Meter *meter = program->meter;
    const size_t most = program->count;
    if (!(RESERVE(meter, master->column, most) && RESERVE(meter, master->longer, most) &&
          RESERVE(meter, master->head, most) && RESERVE(meter, master->reduced, most) &&
          RESERVE(meter, master->reference, most) && RESERVE(meter, master->in_row, most)))
        return false;
    master->count = master->long_count = 0;
    for (size_t j = 0; j < program->count; j++) {
        const Variable *column = &program->columns[j];
        if (column->barred)
            continue;
        Head *head = memset(&master->head[master->count], 0, sizeof *head);
        for (size_t e = 0; e < HEAD && column->begin + e < column->end; e++) {
            head->row[e] = program->terms[column->begin + e].row;
            head->value[e] = program->terms[column->begin + e].value;
        }
        if (column->end - column->begin > HEAD)
            master->longer[master->long_count++] = (uint32_t)master->count;
        master->column[master->count++] = (uint32_t)j;
    }
    return meter_spend(meter, program->count + 4 * master->count);
}

static Variable *listed(const Master *master, size_t k) {
    return &master->program->columns[master->column[k]];
}

/* Writes the row's product with each column to `in_row`. */
static void multiply(Master *master, const double *row) {
    const Term *terms = master->program->terms;
    size_t work = 3 * master->count / 2;
    for (size_t k = 0; k < master->count; k++) {
        const Head *head = &master->head[k];
        master->in_row[k] =
            (row[head->row[0]] * head->value[0] + row[head->row[1]] * head->value[1]) +
            (row[head->row[2]] * head->value[2] + row[head->row[3]] * head->value[3]);
    }
    for (size_t l = 0; l < master->long_count; l++) {
        const Variable *column = listed(master, master->longer[l]);
        master->in_row[master->longer[l]] +=
            times_terms(row, terms + column->begin + HEAD, terms + column->end);
        work += (column->end - column->begin) / 2;
    }
    meter_spend(master->program->meter, work);
}

/* Returns the error in the duals. */
static double find_reduced_costs(Master *master) {
    const double drift = covering_find_duals(master->program);
    multiply(master, master->program->dual);
    for (size_t k = 0; k < master->count; k++) {
        const Variable *column = listed(master, k);
        master->reduced[k] = column->place == NONBASIC ? column->cost - master->in_row[k] : 0;
        master->reference[k] = 1;
    }
    return drift;
}

VECTORISED static void update_prices(size_t count, const double *restrict in_row, double change,
                                     double growth, double *restrict reduced,
                                     double *restrict reference) {
    for (size_t k = 0; k < count; k++) {
        reduced[k] -= change * in_row[k];
        reference[k] = greater(reference[k], growth * in_row[k] * in_row[k]);
    }
}

/* Needs the pivot row, and the listed column k expressed. It enters at the level `step`. */
static void pivot(Master *master, size_t place, size_t k, double step) {
    Covering *program = master->program;
    const double scale = 1 / program->entering[place];
    update_prices(master->count, master->in_row, master->reduced[k] * scale,
                  master->reference[k] * scale * scale, master->reduced, master->reference);
    master->reduced[k] = 0;
    master->reference[k] = 1;
    for (size_t i = 0; i < program->rows; i++)
        program->x[i] -= step * program->entering[i];
    program->x[place] = step;
    covering_exchange(program, place, master->column[k]);
}

static bool is_barred_at(const Covering *program, size_t place) {
    return program->columns[program->basic[place]].barred;
}

/* The place that is the most infeasible for the length of its edge, or `rows` if none is. */
static size_t most_infeasible(const Covering *program) {
    size_t chosen = program->rows;
    double best = 0;
    for (size_t i = 0; i < program->rows; i++) {
        const double x = program->x[i];
        if (x >= -INFEASIBLE && (x <= INFEASIBLE || !is_barred_at(program, i)))
            continue;
        const double steepness = x * x / covering_edge(program, i);
        if (steepness > best) {
            best = steepness;
            chosen = i;
        }
    }
    return chosen;
}

/* Harris's test: of the columns whose ratio is nearly the least, that with the largest pivot. */
static size_t dual_ratio_test(const Master *master, double sign) {
    double least = 1e100, largest = LEAST_PIVOT;
    size_t chosen = master->count;
    for (size_t k = 0; k < master->count; k++) {
        const double rate = sign * master->in_row[k], room = master->reduced[k] + INFEASIBLE;
        if ((room < least * rate) & (rate > LEAST_PIVOT) && listed(master, k)->place == NONBASIC)
            least = greater(room, 0) / rate;
    }
    for (size_t k = 0; k < master->count; k++) {
        const double rate = sign * master->in_row[k];
        if ((master->reduced[k] <= least * rate) & (rate > largest) &&
            listed(master, k)->place == NONBASIC) {
            largest = rate;
            chosen = k;
        }
    }
    return chosen;
}

/* It pretends that no reduced cost is negative, and leaves those that are to the primal method. */
static size_t restore_feasibility(Master *master, size_t most) {
    Covering *program = master->program;
    size_t pivots = 0;
    for (size_t place; (place = most_infeasible(program)) < program->rows && pivots < most &&
                       meter_ok(program->meter);
         pivots++) {
        if (pivots == 0) {
            find_reduced_costs(master);
            for (size_t k = 0; k < master->count; k++)
                if (listed(master, k)->place == NONBASIC)
                    master->reduced[k] =
                        greater(master->reduced[k], 0) +
                        JITTER * (1 + (double)random_index(&master->seed, 1024) / 1024);
        }
        multiply(master, inverse_row(program, place));
        const size_t k = dual_ratio_test(master, program->x[place] < 0 ? -1 : 1);
        if (k == master->count) { /* the identity is feasible, so this is rounding error */
            program->x[place] = 0;
            continue;
        }
        covering_express(program, master->column[k]);
        pivot(master, place, k, program->x[place] / program->entering[place]);
    }
    return pivots;
}

static size_t most_improving(const Master *master) {
    size_t chosen = master->count;
    double best = 0;
    for (size_t k = 0; k < master->count; k++) {
        const double reduced = master->reduced[k];
        if ((reduced < -IMPROVING) & (reduced * reduced > best * master->reference[k]) &&
            listed(master, k)->place == NONBASIC) {
            best = reduced * reduced / master->reference[k];
            chosen = k;
        }
    }
    return chosen;
}

/* How fast the entering column drives the one at this place out of its bounds. */
static double pressure(const Covering *program, size_t place) {
    const double rate = program->entering[place];
    return rate < -LEAST_PIVOT && is_barred_at(program, place) ? -rate : rate;
}

static size_t primal_ratio_test(const Covering *program) {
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

static size_t improve(Master *master, size_t most) {
    Covering *program = master->program;
    size_t pivots = 0;
    for (size_t k;
         (k = most_improving(master)) < master->count && pivots < most && meter_ok(program->meter);
         pivots++) {
        covering_express(program, master->column[k]);
        const size_t place = primal_ratio_test(program);
        if (place == program->rows) { /* the program is bounded, so this is rounding error */
            master->reduced[k] = 0;
            continue;
        }
        multiply(master, inverse_row(program, place));
        pivot(master, place, k, greater(program->x[place] / program->entering[place], 0));
    }
    return pivots;
}

size_t master_solve(Master *master, Covering *program) {
    const size_t most = 100 + 20 * program->rows; /* in case it cycles */
    size_t pivots = 0;
    master->program = program;
    for (int attempt = 0; attempt < 2 && list_columns(master); attempt++) {
        covering_find_solution(program);
        pivots += restore_feasibility(master, most);
        double drift = find_reduced_costs(master);
        const size_t improvements = improve(master, most);
        if (improvements > 0)
            drift = covering_find_duals(program);
        pivots += improvements;
        if (drift <= DRIFT || program->pivots == 0 || attempt > 0)
            break;
        covering_invert(program);
    }
    return pivots;
}

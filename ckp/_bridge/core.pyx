"""The bridge to csrc/ckp.h. It converts arguments and releases the GIL, and decides nothing.

Each function here wraps one of the core's, and ckp.h says what that one computes. Callers pass
contiguous, aligned arrays whose values are already validated. A search writes its selection to
`x`, and returns the fields of a ckp_result as a tuple.
"""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from ckp._bridge.ckp_h cimport *

import numpy as np

MAX_ITEMS = CKP_MAX_ITEMS
MAX_RESOURCES = CKP_MAX_RESOURCES
REQUIRED = CKP_REQUIRED
MAX_SUM = CKP_MAX_SUM
NO_PROFIT = CKP_NO_PROFIT
HEURISTIC = CKP_HEURISTIC
COVERED = CKP_COVERED
ACCEPTED = CKP_ACCEPTED
FITS = CKP_FITS
MARGIN = CKP_MARGIN
REAL_GAP = CKP_REAL_GAP
DEFAULT_TUNING = ckp_default_tuning


# Arrays are passed as plain pointers, because making a typed memoryview takes longer than many of
# the calls below.

cdef object REAL = np.dtype(np.float64), WHOLE = np.dtype(np.int64), BOOLEAN = np.dtype(np.bool_)
cdef object NDARRAY = np.ndarray, INT32 = np.dtype(np.int32), UNSIGNED = np.dtype(np.uint64)

# A ckp_result, as C lays it out.
cdef object RESULT = np.dtype(
    [("status", np.intc), ("found", BOOLEAN), ("profit", WHOLE), ("bound", WHOLE),
     ("knapsacks", WHOLE), ("work", WHOLE)],
    align=True)

# A ckp_unit, likewise.
cdef object UNIT = np.dtype(
    [("factor", WHOLE), ("parts", WHOLE), ("base", np.intc), ("exponent", np.intc),
     ("exact", BOOLEAN), ("coarse", BOOLEAN)],
    align=True)


cdef void *data_of(array, size_t bytes) except? NULL:
    """The data of a contiguous array of this size. The caller keeps it alive."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void *data = view.buf
    cdef size_t length = view.len
    PyBuffer_Release(&view)
    if length != bytes:
        raise TypeError(f"the core needs {bytes} bytes, not {length}")
    return data


cdef void *address(array, size_t bytes, dtype) except? NULL:
    """The data of an array of this size and type, or NULL for None."""
    if array is None:
        return NULL
    if array.dtype is not dtype and array.dtype != dtype:
        raise TypeError(f"the core needs {dtype}, not {array.dtype}")
    return data_of(array, bytes)


cdef double *reals(array, size_t n) except? NULL:
    return <double *>address(array, n * sizeof(double), REAL)


cdef int64_t *wholes(array, size_t n) except? NULL:
    return <int64_t *>address(array, n * sizeof(int64_t), WHOLE)


cdef int32_t *int32s(array) except? NULL:
    return <int32_t *>address(array, len(array) * sizeof(int32_t), INT32)


cdef uint8_t *mask(array, size_t n) except? NULL:
    return <uint8_t *>address(array, n, BOOLEAN)


# Searches.

cdef class _Call:
    """The options of one search, and the exception that stopped it, if one did."""

    cdef ckp_options options
    cdef object limits, budget, error

    cdef report(self, ckp_result result):
        if self.error is not None:
            raise self.error
        if self.budget is not None:
            self.budget.spend(result.work)
        return result.status, result.found, result.profit, result.bound, result.knapsacks


cdef bool should_stop(void *context, int64_t profit, int64_t bound) noexcept with gil:
    """The core's stop hook. An exception, such as Ctrl-C, is kept until the core has returned."""
    cdef _Call call = <_Call>context
    try:
        PyErr_CheckSignals()
        return call.limits.should_stop(profit, bound)
    except BaseException as error:
        call.error = error
        return True


cdef _Call new_call(limits, int64_t floor, int64_t ceiling):
    """Turns Python's limits into the options of one call of the core."""
    cdef _Call call = _Call.__new__(_Call)
    call.limits = limits
    call.options.floor = floor
    call.options.ceiling = ceiling
    call.options.gap = limits.gap
    call.options.seconds = INFINITY if limits.deadline == INFINITY else limits.seconds_left()
    call.options.bytes = limits.bytes
    call.budget = limits.work_budget
    call.options.work = limits.work if call.budget is None else call.budget.for_call(limits.work)
    call.options.should_stop = should_stop
    call.options.context = <void *>call
    call.options.tuning = ckp_default_tuning
    if limits.tuning is not None:
        call.options.tuning = DEFAULT_TUNING | limits.tuning
    return call


cdef ckp_quotas *quotas_of(quotas, size_t n, ckp_quotas *storage) except? NULL:
    """Converts the quotas to a struct in `storage`, and returns that, or NULL for none."""
    if quotas is None:
        return NULL
    parent, least, most, group, size = quotas
    cdef size_t m = len(parent)
    storage[0] = ckp_quotas(
        m, wholes(parent, m), wholes(least, m), wholes(most, m), wholes(group, n), wholes(size, n))
    return storage


cdef ckp_rows rule_rows_of(rows, size_t n) except *:
    start, item, coefficient, least, most = rows
    cdef size_t m = len(most), entries = len(item)
    return ckp_rows(n, m, wholes(start, m + 1), wholes(item, entries), reals(coefficient, entries),
                    reals(least, m), reals(most, m))


cdef ckp_rules *rules_of(rules, size_t n, ckp_rules *storage) except? NULL:
    """Converts the rules to a struct in `storage`, and returns that, or NULL for none."""
    if rules is None:
        return NULL
    rows, items, item, size, whole, whole_capacity = rules
    storage[0] = ckp_rules(
        rule_rows_of(rows, items), wholes(item, n), wholes(size, n), wholes(whole, n), whole_capacity)
    return storage


cdef struct Constraints:
    ckp_quotas quotas
    ckp_rules rules


cdef ckp_chance chance_of(tuple chance, Constraints *storage) except *:
    """Converts a chance-constrained knapsack. Its quotas and rules point into `storage`."""
    profit, mean, std, required, z, capacity, (quotas, rules, excluded) = chance
    cdef size_t n = len(profit)
    return ckp_chance(n, wholes(profit, n), reals(mean, n), reals(std, n), mask(required, n), z,
                      capacity, quotas_of(quotas, n, &storage.quotas),
                      rules_of(rules, n, &storage.rules), mask(excluded, n))


cdef ckp_covariance covariance_of(covariance) except *:
    matrix, factor, diagonal = covariance
    cdef size_t n = len(diagonal), rank = 0 if factor is None else factor.shape[1]
    return ckp_covariance(
        n, reals(matrix, n * n), reals(factor, n * rank), rank, reals(diagonal, n))


def knapsack(profit, weight, int64_t capacity, int64_t fixed_profit, x, limits, floor, ceiling):
    """Solves an ordinary knapsack in whole numbers."""
    cdef size_t n = len(profit)
    cdef ckp_knapsack problem = ckp_knapsack(
        n, wholes(profit, n), wholes(weight, n), capacity, fixed_profit)
    cdef uint8_t *selection = mask(x, n)
    cdef _Call call = new_call(limits, floor, ceiling)
    with nogil:
        result = ckp_solve_knapsack(&problem, &call.options, selection)
    return call.report(result)


def under_quotas(profit, weight, int64_t capacity, required, quotas, x, limits, floor, ceiling):
    """Solves an ordinary knapsack in whole numbers, under nested limits on counts."""
    cdef size_t n = len(profit)
    cdef ckp_knapsack problem = ckp_knapsack(n, wholes(profit, n), wholes(weight, n), capacity, 0)
    cdef ckp_quotas given
    quotas_of(quotas, n, &given)
    cdef uint8_t *taken = mask(required, n)
    cdef uint8_t *selection = mask(x, n)
    cdef _Call call = new_call(limits, floor, ceiling)
    with nogil:
        result = ckp_solve_under_quotas(&problem, taken, &given, &call.options, selection)
    return call.report(result)


def independent(chance, x, limits, floor, ceiling):
    """Solves a chance-constrained knapsack with independent weights."""
    cdef Constraints constraints
    cdef ckp_chance problem = chance_of(chance, &constraints)
    cdef uint8_t *selection = mask(x, problem.n)
    cdef _Call call = new_call(limits, floor, ceiling)
    with nogil:
        result = ckp_solve_independent(&problem, &call.options, selection)
    return call.report(result)


def independent_batch(chance, profits, x, limits, floors):
    """Solves for each row of `profits` and its floor. Each field of the report is an array."""
    cdef Constraints constraints
    cdef ckp_chance problem = chance_of(chance, &constraints)
    cdef size_t rows = len(floors), cells = rows * problem.n
    results = np.empty(rows, RESULT)
    cdef ckp_batch batch = ckp_batch(
        rows, wholes(profits, cells), wholes(floors, rows), mask(x, cells),
        <ckp_result *>address(results, rows * sizeof(ckp_result), RESULT))
    cdef _Call call = new_call(limits, CKP_NO_PROFIT, CKP_MAX_SUM)
    with nogil:
        ckp_solve_independent_batch(&problem, &call.options, &batch)
    if call.error is not None:
        raise call.error
    if call.budget is not None:
        call.budget.spend(int(results["work"].sum()))
    return tuple([results[field] for field in ("status", "found", "profit", "bound", "knapsacks")])


def rank(chance, size_t room, limits, floor):
    """The best selections as rows, their profits, and the report on all the others."""
    cdef Constraints constraints
    cdef ckp_chance problem = chance_of(chance, &constraints)
    profit, x = np.empty(room, WHOLE), np.empty((room + 1, problem.n), BOOLEAN)
    cdef ckp_selections best = ckp_selections(room, 0, wholes(profit, room), mask(x, x.size))
    cdef _Call call = new_call(limits, floor, CKP_MAX_SUM)
    with nogil:
        result = ckp_rank_independent(&problem, &call.options, &best)
    return x[:best.count], profit[:best.count], call.report(result)


def correlated(chance, covariance, x, limits, floor, ceiling):
    """Solves a chance-constrained knapsack with correlated weights."""
    cdef Constraints constraints
    cdef ckp_chance problem = chance_of(chance, &constraints)
    cdef ckp_covariance given = covariance_of(covariance)
    cdef uint8_t *selection = mask(x, problem.n)
    cdef _Call call = new_call(limits, floor, ceiling)
    with nogil:
        result = ckp_solve_correlated(&problem, &given, &call.options, selection)
    return call.report(result)


def scenarios(knapsack, x, limits, floor, ceiling):
    """Solves a knapsack on scenarios. Each resource is a tuple of the fields of a ckp_resource."""
    profit, resources, holding, required, excluded, rows = knapsack
    if not 1 <= len(resources) <= CKP_MAX_RESOURCES:
        raise ValueError(f"the core takes 1 to {CKP_MAX_RESOURCES} resources, not {len(resources)}")
    cdef size_t n = len(profit), m = resources[0][0].shape[1]
    cdef ckp_resource[CKP_MAX_RESOURCES] resource
    for r, (values, limit, whole) in enumerate(resources):
        resource[r] = ckp_resource(reals(values, n * m), limit, whole)
    cdef ckp_scenarios problem = ckp_scenarios(
        n, m, holding, wholes(profit, n), len(resources), &resource[0], mask(required, n), NULL,
        mask(excluded, n))
    cdef ckp_rows rules
    if rows is not None:
        rules = rule_rows_of(rows, n)
        problem.rows = &rules
    cdef uint8_t *selection = mask(x, n)
    cdef _Call call = new_call(limits, floor, ceiling)
    with nogil:
        result = ckp_solve_scenarios(&problem, &call.options, selection)
    return call.report(result)


# Packing. Bins are three arrays of int32, with the room that ckp.h asks for.

cdef ckp_move_counts move_counts_of(counts, size_t n) except *:
    if counts is None:
        return ckp_move_counts(NULL, NULL, NULL, NULL)
    cdef size_t exceptions = len(counts.kind)
    return ckp_move_counts(wholes(counts.in_full, n), wholes(counts.start, n + 1),
                           wholes(counts.kind, exceptions), wholes(counts.moves, exceptions))


cdef ckp_packing packing_of(items, fleet, ckp_covariance *storage) except *:
    """Converts items and a fleet. Their covariance, if they have one, points into `storage`."""
    cdef size_t n = len(items.mean), kinds = len(fleet.capacity), shapes = len(fleet.most)
    usage = items.usage
    cdef size_t resources = usage.use.shape[1], uncertain = usage.variance.shape[1]
    cdef size_t limits = fleet.most.shape[1], costs = len(usage.cost)
    if items.covariance is None:
        storage = NULL
    else:
        storage[0] = covariance_of(items.covariance)
    return ckp_packing(
        n, wholes(items.copies, n), reals(items.mean, n), reals(items.variance, n),
        reals(items.high, n), wholes(items.whole, n), storage, items.z, resources, uncertain,
        reals(usage.use, n * resources), reals(usage.variance, n * uncertain), limits - resources,
        wholes(usage.start, n + 1), wholes(usage.row, costs), reals(usage.cost, costs),
        wholes(items.home, n), mask(items.pinned, n), move_counts_of(items.move_counts, n),
        ckp_fleet(kinds, wholes(fleet.available, kinds), reals(fleet.capacity, kinds),
                  <uint64_t *>address(fleet.whole_capacity, kinds * sizeof(uint64_t), UNSIGNED),
                  shapes, wholes(fleet.shape, kinds), reals(fleet.most, shapes * limits),
                  fleet.moves))


cdef ckp_objective objective_of(objective, ckp_packing *problem, int64_t fewest_bins) except *:
    return ckp_objective(
        wholes(objective.cost, problem.fleet.kinds), wholes(objective.penalty, problem.n),
        fewest_bins, objective.evictions_move)


cdef ckp_bins bins_of(bins) except *:
    return ckp_bins(len(bins.kind), int32s(bins.start), int32s(bins.items), int32s(bins.kind))


cdef tuple outcome_of(_Call call, ckp_outcome outcome, size_t count):
    """Raises the exception that stopped a packing method, or else reports how it ended."""
    if call.error is not None:
        raise call.error
    return outcome.status, outcome.work, outcome.valid, count


def trim(items, fleet, limits, bins):
    """Takes items out of `bins` until all are valid."""
    cdef ckp_covariance covariance
    cdef ckp_packing problem = packing_of(items, fleet, &covariance)
    cdef ckp_bins changed = bins_of(bins)
    cdef _Call call = new_call(limits, CKP_NO_PROFIT, CKP_MAX_SUM)
    with nogil:
        outcome = ckp_trim(&problem, &call.options, &changed)
    return outcome_of(call, outcome, changed.count)


def first_fit(items, fleet, options, uint64_t seed, given, limits, out):
    """Fills up the `given` bins and then new ones by first fit, and writes them all to `out`."""
    cdef ckp_covariance covariance
    cdef ckp_packing problem = packing_of(items, fleet, &covariance)
    order, price, kinds, tries, outlay, exchanges, by_fit = options
    cdef ckp_first_fit_options how = ckp_first_fit_options(
        wholes(order, problem.n), reals(price, problem.n), len(kinds), tries,
        wholes(kinds, len(kinds)), reals(outlay, problem.fleet.kinds), exchanges, by_fit, seed)
    cdef ckp_bins first = bins_of(given), written = bins_of(out)
    cdef _Call call = new_call(limits, CKP_NO_PROFIT, CKP_MAX_SUM)
    with nogil:
        outcome = ckp_first_fit(&problem, &how, &first, &call.options, &written)
    return outcome_of(call, outcome, written.count)


def local_search(items, fleet, uint64_t seed, limits, bins):
    """Swaps items between `bins`, by guided local search, until all are valid or a limit is met."""
    cdef ckp_covariance covariance
    cdef ckp_packing problem = packing_of(items, fleet, &covariance)
    cdef ckp_bins changed = bins_of(bins)
    cdef _Call call = new_call(limits, CKP_NO_PROFIT, CKP_MAX_SUM)
    with nogil:
        outcome = ckp_local_search(&problem, seed, &call.options, &changed)
    return outcome_of(call, outcome, changed.count)


def level(items, fleet, limits, bins):
    """Swaps items between valid `bins`, so that the riskiest becomes safer."""
    cdef ckp_covariance covariance
    cdef ckp_packing problem = packing_of(items, fleet, &covariance)
    cdef ckp_bins changed = bins_of(bins)
    cdef _Call call = new_call(limits, CKP_NO_PROFIT, CKP_MAX_SUM)
    with nogil:
        outcome = ckp_level(&problem, &call.options, &changed)
    return outcome_of(call, outcome, changed.count)


def pack_by_subsets(items, fleet, objective, kinds, int64_t cutoff, int64_t good_enough, limits,
                    out):
    """Writes the best packing below `cutoff` to `out`, by dynamic programming over subsets."""
    if items.total > CKP_MAX_SUBSET_COPIES:
        raise ValueError("there are too many copies to go through their subsets")
    cdef ckp_covariance covariance
    cdef ckp_packing problem = packing_of(items, fleet, &covariance)
    cdef ckp_objective costs = objective_of(objective, &problem, 0)
    cdef ckp_subset_options how = ckp_subset_options(
        len(kinds), wholes(kinds, len(kinds)), cutoff, good_enough)
    cdef ckp_bins written = bins_of(out)
    cdef _Call call = new_call(limits, CKP_NO_PROFIT, CKP_MAX_SUM)
    with nogil:
        outcome = ckp_pack_by_subsets(&problem, &costs, &how, &call.options, &written)
    return outcome_of(call, outcome, written.count)


cdef class BranchAndPrice:
    """A branch and price, which keeps its place between calls and keeps its arrays alive."""

    cdef ckp_branch_and_price *search
    cdef ckp_covariance covariance
    cdef object kept

    def begin(self, items, fleet, objective, int64_t fewest_bins, size_t most_rows, bins, limits):
        """Creates the search from valid `bins`. It must be called once, before `advance`."""
        cdef ckp_packing problem = packing_of(items, fleet, &self.covariance)
        cdef ckp_objective costs = objective_of(objective, &problem, fewest_bins)
        cdef ckp_surrogate surrogate = ckp_surrogate(
            reals(items.surrogate_weights, 1 + problem.resources), items.load_unit)
        cdef ckp_bins first = bins_of(bins)
        cdef ckp_outcome outcome
        cdef _Call call = new_call(limits, CKP_NO_PROFIT, CKP_MAX_SUM)
        self.kept = items, fleet, objective
        with nogil:
            self.search = ckp_branch_and_price_new(
                &problem, &costs, &surrogate, most_rows, &first, &call.options, &outcome)
        return outcome_of(call, outcome, 0)

    def advance(self, int64_t known, int64_t cutoff, int64_t work, limits, out):
        """Searches for about this much work, and writes any packing below `cutoff` to `out`."""
        if self.search == NULL:
            raise RuntimeError("the search has not begun")
        cdef ckp_bins written = bins_of(out)
        cdef _Call call = new_call(limits, CKP_NO_PROFIT, CKP_MAX_SUM)
        with nogil:
            progress = ckp_branch_and_price_advance(
                self.search, known, cutoff, work, &call.options, &written)
        outcome = outcome_of(call, progress.outcome, written.count)
        return outcome, progress.bound, progress.over

    def __dealloc__(self):
        ckp_branch_and_price_free(self.search)


# Single passes over arrays.

def fractional_bins(mean, variance, copies):
    """The bins that the items need if they may be cut, which is a lower bound."""
    cdef size_t n = len(mean)
    return ckp_fractional_bins(n, reals(mean, n), reals(variance, n), wholes(copies, n))


def bin_totals(bins, values):
    cdef ckp_bins given = bins_of(bins)
    totals = np.empty(given.count, REAL)
    ckp_bin_totals(&given, reals(values, len(values)), reals(totals, given.count))
    return totals


def new_bins(bins):
    """Whether each bin differs from the one before it."""
    cdef ckp_bins given = bins_of(bins)
    differs = np.empty(given.count, BOOLEAN)
    ckp_mark_new_bins(&given, mask(differs, given.count))
    return differs


def gather_bins(bins, chosen, items):
    cdef ckp_bins given = bins_of(bins)
    ckp_gather_bins(&given, len(chosen), wholes(chosen, len(chosen)), int32s(items))


def restore_sources(bins, group, left, source):
    """Replaces the merged items in `bins` by the original ones that they stand for."""
    cdef ckp_bins changed = bins_of(bins)
    ckp_restore_sources(
        &changed, wholes(group, len(group)), wholes(left, len(left)), wholes(source, len(left)))


def nest(size, begin, end, items):
    """The `group` of each item and the `parent` of each group."""
    cdef size_t n = len(size), m = len(begin)
    cdef ckp_sets sets = ckp_sets(
        n, m, wholes(size, n), wholes(begin, m), wholes(end, m), wholes(items, len(items)))
    group, parent, scratch = np.empty(n, WHOLE), np.empty(m + 1, WHOLE), np.empty(m + 1, WHOLE)
    ckp_nest(&sets, wholes(group, n), wholes(parent, m + 1), wholes(scratch, m + 1))
    return group, parent


def best_reversals(flips, plan, limits, is_open, found, bound):
    """Runs one pass, which updates `found` and `bound`. Returns its work, or None if stopped."""
    cdef size_t n = len(is_open)
    cdef ckp_flips given = ckp_flips(
        n, wholes(flips.profit, n), reals(flips.mean, n), reals(flips.variance, n),
        reals(flips.bound, n), flips.room, flips.base_variance, flips.price, flips.least_variance,
        flips.margin, flips.resolution)
    cdef ckp_flip_pass how = ckp_flip_pass(
        len(plan.order), wholes(plan.order, len(plan.order)), plan.low_slope, plan.high_slope,
        plan.most_loss, plan.steps, plan.sets, plan.looks)
    cdef uint8_t *wanted = mask(is_open, n)
    cdef int64_t *lower = wholes(found, n)
    cdef int64_t *upper = wholes(bound, n)
    cdef _Call call = new_call(limits, CKP_NO_PROFIT, CKP_MAX_SUM)
    with nogil:
        result = ckp_best_reversals(&given, &how, &call.options, wanted, lower, upper)
    call.report(result)
    return result.work if result.status == 0 else None


def kept_rows(rows, counts):
    """Whether the counts satisfy each row, by exact sums."""
    cdef ckp_rows given = rule_rows_of(rows, len(counts))
    kept = np.empty(given.count, BOOLEAN)
    ckp_keeps_rows(&given, reals(counts, given.n), mask(kept, given.count))
    return kept


def deviation(covariance, x):
    cdef ckp_covariance given = covariance_of(covariance)
    cdef uint8_t *selection = mask(x, given.n)
    with nogil:
        result = ckp_deviation(&given, selection)
    return result


def total(values, x):
    cdef size_t n = len(x)
    return ckp_sum(n, reals(values, n), mask(x, n))


def row_totals(values, x):
    """The total of each row of the matrix `x`. `values` is such a matrix too, or one row for all."""
    cdef size_t rows = x.shape[0], n = x.shape[1], row
    cdef size_t stride = n if values.ndim == 2 else 0
    cdef const double *given = reals(values, rows * n if values.ndim == 2 else n)
    cdef const uint8_t *selections = mask(x, rows * n)
    totals = np.empty(rows, REAL)
    cdef double *written = reals(totals, rows)
    with nogil:
        for row in range(rows):
            written[row] = ckp_sum(n, given + row * stride, selections + row * n)
    return totals


def whole_total(values, x):
    cdef size_t n = len(x)
    return ckp_whole_sum(n, wholes(values, n), mask(x, n))


def moments(mean, std, x):
    """The mean and the deviation of a sum of independent weights."""
    cdef size_t n = len(x)
    cdef uint8_t *selection = mask(x, n)
    return ckp_sum(n, reals(mean, n), selection), ckp_norm(n, reals(std, n), selection)


cdef class SurveyedArray:
    """An array, with its ckp_survey."""

    cdef readonly object values
    cdef readonly double magnitude
    cdef readonly bint negative, whole
    cdef bint real

    def frozen_copy(self):
        cdef SurveyedArray copy = SurveyedArray.__new__(SurveyedArray)
        copy.values = self.values.copy()
        copy.values.setflags(False)
        copy.magnitude, copy.negative, copy.whole = self.magnitude, self.negative, self.whole
        copy.real = self.real
        return copy

    def frozen_reals(self):
        """A read-only copy of the values, as float64."""
        copy = self.values.copy() if self.real else self.values.astype(REAL)
        copy.setflags(False)
        return copy


def survey(values):
    """None unless `values` is a contiguous, aligned vector of up to MAX_ITEMS float64 or int64."""
    if type(values) is not NDARRAY or values.ndim != 1:
        return None
    cdef size_t n = len(values)
    dtype = values.dtype
    cdef bint real = dtype is REAL or (dtype is not WHOLE and dtype == REAL)
    if n > CKP_MAX_ITEMS or not (real or dtype is WHOLE or dtype == WHOLE):
        return None
    try:
        data = data_of(values, 8 * n)
    except ValueError:  # it is not contiguous
        return None
    if n > 0 and <size_t>data % 8:
        return None
    found = ckp_survey_reals(n, <double *>data) if real else ckp_survey_wholes(n, <int64_t *>data)
    cdef SurveyedArray column = SurveyedArray.__new__(SurveyedArray)
    column.values, column.real = values, real
    column.magnitude, column.negative, column.whole = found.magnitude, found.negative, found.whole
    return column


def to_units(values, units):
    """Writes the values as whole multiples of one unit, and returns that ckp_unit's fields."""
    cdef size_t n = len(values)
    unit = ckp_to_units(n, reals(values, n), wholes(units, n))
    return (unit.factor, unit.base, unit.exponent, unit.parts), unit.exact, unit.coarse


def rows_to_units(values, units):
    """Does `to_units` for each row of a matrix, and returns an array of their ckp_units."""
    cdef size_t rows = values.shape[0], n = values.shape[1], row
    cdef const double *given = reals(values, rows * n)
    cdef int64_t *written = wholes(units, rows * n)
    found = np.empty(rows, UNIT)
    cdef ckp_unit *unit = <ckp_unit *>address(found, rows * sizeof(ckp_unit), UNIT)
    with nogil:
        for row in range(rows):
            unit[row] = ckp_to_units(n, given + row * n, written + row * n)
    return found


def split_table(const uint8_t[::1] table, char delimiter, uint8_t[::1] text, int64_t[::1] starts,
                int64_t[::1] firsts, int64_t[::1] lines):
    """Splits text into cells. Returns the count of rows, and an unclosed quote's line or 0."""
    cdef ckp_cells cells = ckp_cells(<char *>&text[0], &starts[0], &firsts[0], &lines[0], 0)
    with nogil:
        unclosed = ckp_split_table(<const char *>&table[0], table.shape[0], delimiter, &cells)
    return cells.rows, unclosed


def parse_cells(const uint8_t[::1] text, const int64_t[::1] starts, char decimal,
                double[::1] values):
    with nogil:
        ckp_parse_cells(<const char *>&text[0], starts.shape[0], &starts[0], decimal, &values[0])


def join_cells(const uint8_t[::1] text, const int64_t[::1] starts, uint8_t[::1] joined):
    with nogil:
        ckp_join_cells(<const char *>&text[0], starts.shape[0], &starts[0], <char *>&joined[0])


def code_cells(const uint8_t[::1] text, const int64_t[::1] starts):
    """Numbers the distinct texts. Returns each cell's number, and each number's first cell."""
    cdef size_t n = starts.shape[0], room = 1 << (2 * len(starts)).bit_length()
    slots, codes, firsts = np.zeros(room, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    count = ckp_code_cells(<const char *>&text[0], n, &starts[0], room, wholes(slots, room),
                           wholes(codes, n), wholes(firsts, n))
    return codes, firsts[:count]

"""The bridge to csrc/ckp.h. Callers pass contiguous arrays of one length, already validated."""

from cpython.buffer cimport (
    PyBUF_C_CONTIGUOUS, PyBUF_FORMAT, PyBuffer_Release, PyObject_GetBuffer)
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t

from ckp._ckp_h cimport *

MAX_ITEMS = CKP_MAX_ITEMS
MAX_SUM = CKP_MAX_SUM
NO_PROFIT = CKP_NO_PROFIT
COVERED = CKP_COVERED
DEFAULT_TUNING = ckp_default_tuning


cdef class _Call:
    """The options of one search, and the exception that stopped it, if one did."""

    cdef ckp_options options
    cdef object limits, error

    cdef finish(self, ckp_result result, moments):
        if self.error is not None:
            raise self.error
        return result.status, result.found, result.profit, result.bound, result.knapsacks, moments


cdef bool should_stop(void *context, int64_t profit, int64_t bound) noexcept with gil:
    cdef _Call call = <_Call>context
    try:
        PyErr_CheckSignals()
        return call.limits.poll(profit, bound)
    except BaseException as error:
        call.error = error
        return True


cdef _Call start(limits, int64_t floor, int64_t ceiling):
    cdef _Call call = _Call.__new__(_Call)
    call.limits = limits
    call.options.floor = floor
    call.options.ceiling = ceiling
    call.options.gap = limits.gap
    call.options.seconds = INFINITY if limits.deadline == INFINITY else limits.seconds_left()
    call.options.bytes = limits.bytes
    call.options.should_stop = should_stop
    call.options.context = <void *>call
    call.options.tuning = ckp_default_tuning
    if limits.tuning is not None:
        call.options.tuning = limits.tuning
    return call


def knapsack(const int64_t[::1] profit, const int64_t[::1] weight, int64_t capacity,
             int64_t fixed_profit, uint8_t[::1] x, limits, int64_t floor, int64_t ceiling):
    cdef ckp_knapsack problem = ckp_knapsack(
        x.shape[0], &profit[0], &weight[0], capacity, fixed_profit)
    cdef _Call call = start(limits, floor, ceiling)
    with nogil:
        result = ckp_solve_knapsack(&problem, &call.options, &x[0])
        total = ckp_whole_sum(problem.n, problem.weight, &x[0])
    return call.finish(result, (total, 0))


cdef ckp_covariance covariance_of(covariance):
    """Points into the arrays of a `Covariance`, which must outlive the result."""
    cdef const double[:, ::1] data = covariance.data
    cdef const double[::1] diagonal = covariance.diagonal
    if covariance.is_factor:
        return ckp_covariance(data.shape[0], NULL, &data[0, 0], data.shape[1], &diagonal[0])
    return ckp_covariance(data.shape[0], &data[0, 0], NULL, 0, &diagonal[0])


def chance(const int64_t[::1] profit, const double[::1] mean, const double[::1] std, covariance,
           const uint8_t[::1] required, double z, double capacity, uint8_t[::1] x, limits,
           int64_t floor, int64_t ceiling):
    cdef ckp_chance problem = ckp_chance(x.shape[0], &profit[0], &mean[0], NULL, NULL, z, capacity)
    if std is not None:
        problem.std = &std[0]
    if required is not None:
        problem.required = &required[0]
    cdef _Call call = start(limits, floor, ceiling)
    cdef bint coupled = covariance is not None
    cdef ckp_covariance matrix
    cdef double spread = 0
    if coupled:
        matrix = covariance_of(covariance)
    with nogil:
        if coupled:
            result = ckp_solve_correlated(&problem, &matrix, &call.options, &x[0])
            spread = ckp_deviation(&matrix, &x[0])
        else:
            result = ckp_solve_independent(&problem, &call.options, &x[0])
            if problem.std:
                spread = ckp_norm(problem.n, problem.std, &x[0])
        total = ckp_sum(problem.n, problem.mean, &x[0])
    return call.finish(result, (total, spread))


def deviation(covariance, const uint8_t[::1] x):
    coupled = covariance_of(covariance)
    with nogil:
        result = ckp_deviation(&coupled, &x[0])
    return result


def total(const double[::1] values, const uint8_t[::1] x):
    return ckp_sum(x.shape[0], &values[0], &x[0])


def norm(const double[::1] values, const uint8_t[::1] x):
    return ckp_norm(x.shape[0], &values[0], &x[0])


cdef class Column:
    """An array, with its ckp_survey."""

    cdef readonly object values
    cdef readonly double magnitude
    cdef readonly bint negative, whole


def survey(values):
    """None unless `values` is a contiguous, aligned vector of native float64 or int64."""
    cdef Py_buffer view
    cdef ckp_survey found
    try:
        PyObject_GetBuffer(values, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT)
    except (BufferError, ValueError):
        return None
    try:
        if view.ndim != 1 or view.itemsize != 8 or view.format[0] not in b"dlq":
            return None
        if view.format[0] == b"d":
            found = ckp_survey_reals(view.shape[0], <const double *>view.buf)
        else:
            found = ckp_survey_wholes(view.shape[0], <const int64_t *>view.buf)
    finally:
        PyBuffer_Release(&view)
    cdef Column column = Column.__new__(Column)
    column.values = values
    column.magnitude, column.negative, column.whole = found.magnitude, found.negative, found.whole
    return column


def to_units(const double[::1] values, int64_t[::1] units):
    unit = ckp_to_units(values.shape[0], &values[0], &units[0])
    return (unit.factor, unit.base, unit.exponent, unit.parts), unit.exact, unit.coarse


def scan_table(const uint8_t[::1] text, char delimiter, char decimal, const uint8_t[::1] kinds,
               double[:, ::1] numbers, uint8_t[::1] names):
    cdef ckp_table table = ckp_table(
        <const char *>&text[0], text.shape[0], delimiter, decimal, kinds.shape[0], &kinds[0])
    cdef size_t rows, names_length
    with nogil:
        tidy = ckp_scan_table(&table, &numbers[0, 0], <char *>&names[0], &rows, &names_length)
    return (rows, names_length) if tidy else None

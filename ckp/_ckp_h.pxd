# The declarations of csrc/ckp.h, which documents them.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

cdef extern from "ckp.h" nogil:
    ctypedef bint bool

    const int64_t CKP_MAX_ITEMS, CKP_MAX_SUM, CKP_NO_PROFIT
    const double CKP_HEURISTIC, CKP_COVERED, CKP_ACCEPTED, CKP_FITS, CKP_MARGIN, CKP_REAL_GAP

    ctypedef struct ckp_tuning:
        double patience, lists_share
        unsigned word_bits, enumerated

    const ckp_tuning ckp_default_tuning

    ctypedef struct ckp_options:
        int64_t floor, ceiling
        double gap, seconds
        size_t bytes
        int64_t work
        bool (*should_stop)(void *, int64_t, int64_t) noexcept nogil
        void *context
        ckp_tuning tuning

    ctypedef struct ckp_result:
        int status
        bool found
        int64_t profit, bound, knapsacks

    ctypedef struct ckp_knapsack:
        size_t n
        const int64_t *profit
        const int64_t *weight
        int64_t capacity, fixed_profit

    ctypedef struct ckp_quotas:
        size_t groups
        const int64_t *parent
        const int64_t *least
        const int64_t *most
        const int64_t *group
        const int64_t *size

    ctypedef struct ckp_sets:
        size_t n, count
        const int64_t *size
        const int64_t *begin
        const int64_t *end
        const int64_t *items

    ctypedef struct ckp_rows:
        size_t n, count
        const int64_t *start
        const int64_t *item
        const double *coefficient
        const double *least
        const double *most

    ctypedef struct ckp_rules:
        ckp_rows rows
        const int64_t *item
        const int64_t *size
        const int64_t *whole
        int64_t whole_capacity

    ctypedef struct ckp_chance:
        size_t n
        const int64_t *profit
        const double *mean
        const double *std
        const uint8_t *required
        double z, capacity
        const ckp_quotas *quotas
        const ckp_rules *rules

    ctypedef struct ckp_list:
        size_t room, count
        int64_t *profit
        uint8_t *x

    ctypedef struct ckp_covariance:
        size_t n
        const double *matrix
        const double *factor
        size_t rank
        const double *diagonal

    ctypedef struct ckp_packing:
        size_t n
        const int64_t *copies
        const double *mean
        const double *variance
        const double *high
        double capacity
        const int64_t *whole
        uint64_t whole_capacity
        const ckp_covariance *covariance
        double z
        size_t rows
        const double *most
        const int64_t *start
        const int64_t *row
        const double *cost
        bool whole_costs

    ctypedef struct ckp_bins:
        size_t count, invalid, room
        int32_t *start
        int32_t *items

    const int CKP_FEW_ITEMS

    ctypedef struct ckp_step:
        int method
        uint64_t seed
        const int64_t *order
        const double *price

    ctypedef struct ckp_survey:
        double magnitude
        bool negative, whole

    ctypedef struct ckp_unit:
        int64_t factor, parts
        int base, exponent
        bool exact, coarse

    ctypedef struct ckp_cells:
        char *text
        int64_t *starts
        int64_t *firsts
        int64_t *lines
        size_t rows

    ckp_result ckp_solve_knapsack(const ckp_knapsack *, const ckp_options *, uint8_t *)
    ckp_result ckp_solve_under_quotas(
        const ckp_knapsack *, const uint8_t *, const ckp_quotas *, const ckp_options *, uint8_t *)
    void ckp_nest(const ckp_sets *, int64_t *, int64_t *, int64_t *)
    bool ckp_keeps_rows(const ckp_rows *, const double *, uint8_t *)
    ckp_result ckp_solve_independent(const ckp_chance *, const ckp_options *, uint8_t *)
    ckp_result ckp_rank_independent(const ckp_chance *, const ckp_options *, ckp_list *)
    ckp_result ckp_solve_correlated(
        const ckp_chance *, const ckp_covariance *, const ckp_options *, uint8_t *)
    int ckp_pack(const ckp_packing *, const ckp_step *, const ckp_options *, ckp_bins *, int64_t *)
    int64_t ckp_fluid_bins(size_t, const double *, const double *, const int64_t *)
    double ckp_deviation(const ckp_covariance *, const uint8_t *)
    double ckp_sum(size_t, const double *, const uint8_t *)
    int64_t ckp_whole_sum(size_t, const int64_t *, const uint8_t *)
    double ckp_norm(size_t, const double *, const uint8_t *)
    ckp_survey ckp_survey_reals(size_t, const double *)
    ckp_survey ckp_survey_wholes(size_t, const int64_t *)
    ckp_unit ckp_to_units(size_t, const double *, int64_t *)
    int64_t ckp_split_table(const char *, size_t, char, ckp_cells *)
    void ckp_parse_cells(const char *, size_t, const int64_t *, char, double *)
    void ckp_join_cells(const char *, size_t, const int64_t *, char *)

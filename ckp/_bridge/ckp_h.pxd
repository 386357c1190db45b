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
        int64_t profit, bound, knapsacks, work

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

    ctypedef struct ckp_flips:
        size_t n
        const int64_t *profit
        const double *mean
        const double *variance
        const double *bound
        double room, base_variance, price, least_variance, margin
        int64_t resolution

    ctypedef struct ckp_flip_pass:
        size_t count
        const int64_t *order
        double low_slope, high_slope, most_loss
        int64_t steps
        size_t sets, looks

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
        const uint8_t *excluded

    ctypedef struct ckp_resource:
        const double *values
        double limit
        bool whole

    ctypedef struct ckp_scenarios:
        size_t n, scenarios, holding
        const int64_t *profit
        size_t resources
        const ckp_resource *resource
        const uint8_t *required
        const ckp_rows *rows
        const uint8_t *excluded

    ckp_result ckp_solve_scenarios(const ckp_scenarios *, const ckp_options *, uint8_t *x)

    ctypedef struct ckp_batch:
        size_t rows
        const int64_t *profit
        const int64_t *floor
        uint8_t *x
        ckp_result *results

    ctypedef struct ckp_selections:
        size_t room, count
        int64_t *profit
        uint8_t *x

    ctypedef struct ckp_covariance:
        size_t n
        const double *matrix
        const double *factor
        size_t rank
        const double *diagonal

    const int CKP_MAX_RESOURCES
    const int64_t CKP_REQUIRED

    ctypedef struct ckp_fleet:
        size_t kinds
        const int64_t *available
        const double *capacity
        const uint64_t *whole_capacity
        size_t shapes
        const int64_t *shape
        const double *most
        int64_t moves

    ctypedef struct ckp_move_counts:
        const int64_t *in_full
        const int64_t *start
        const int64_t *kind
        const int64_t *moves

    ctypedef struct ckp_packing:
        size_t n
        const int64_t *copies
        const double *mean
        const double *variance
        const double *high
        const int64_t *whole
        const ckp_covariance *covariance
        double z
        size_t resources, uncertain
        const double *use
        const double *use_variance
        size_t rows
        const int64_t *start
        const int64_t *row
        const double *cost
        const int64_t *home
        const uint8_t *pinned
        ckp_move_counts move_counts
        ckp_fleet fleet

    ctypedef struct ckp_bins:
        size_t count
        int32_t *start
        int32_t *items
        int32_t *kind

    ctypedef struct ckp_outcome:
        int status
        int64_t work
        bool valid

    ctypedef struct ckp_first_fit_options:
        const int64_t *order
        const double *price
        size_t count, tries
        const int64_t *kinds
        const double *outlay
        bool exchanges, by_fit
        uint64_t seed

    ctypedef struct ckp_objective:
        const int64_t *cost
        const int64_t *penalty
        int64_t fewest_bins
        bool evictions_move

    ctypedef struct ckp_subset_options:
        size_t count
        const int64_t *kinds
        int64_t cutoff, good_enough

    ctypedef struct ckp_surrogate:
        const double *weights
        double load_unit

    ctypedef struct ckp_branch_and_price:
        pass

    ctypedef struct ckp_progress:
        ckp_outcome outcome
        int64_t bound
        bool over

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
    ckp_result ckp_best_reversals(
        const ckp_flips *, const ckp_flip_pass *, const ckp_options *, const uint8_t *, int64_t *,
        int64_t *)
    bool ckp_keeps_rows(const ckp_rows *, const double *, uint8_t *)
    ckp_result ckp_solve_independent(const ckp_chance *, const ckp_options *, uint8_t *)
    void ckp_solve_independent_batch(const ckp_chance *, const ckp_options *, const ckp_batch *)
    ckp_result ckp_rank_independent(const ckp_chance *, const ckp_options *, ckp_selections *)
    ckp_result ckp_solve_correlated(
        const ckp_chance *, const ckp_covariance *, const ckp_options *, uint8_t *)
    ckp_outcome ckp_trim(const ckp_packing *, const ckp_options *, ckp_bins *)
    ckp_outcome ckp_first_fit(
        const ckp_packing *, const ckp_first_fit_options *, const ckp_bins *, const ckp_options *,
        ckp_bins *)
    ckp_outcome ckp_local_search(const ckp_packing *, uint64_t, const ckp_options *, ckp_bins *)
    ckp_outcome ckp_level(const ckp_packing *, const ckp_options *, ckp_bins *)
    ckp_branch_and_price *ckp_branch_and_price_new(
        const ckp_packing *, const ckp_objective *, const ckp_surrogate *, size_t, const ckp_bins *,
        const ckp_options *, ckp_outcome *)
    ckp_progress ckp_branch_and_price_advance(
        ckp_branch_and_price *, int64_t, int64_t, int64_t, const ckp_options *, ckp_bins *)
    void ckp_branch_and_price_free(ckp_branch_and_price *)
    enum: CKP_MAX_SUBSET_COPIES
    ckp_outcome ckp_pack_by_subsets(
        const ckp_packing *, const ckp_objective *, const ckp_subset_options *, const ckp_options *,
        ckp_bins *)
    void ckp_bin_totals(const ckp_bins *, const double *, double *)
    void ckp_mark_new_bins(const ckp_bins *, uint8_t *)
    void ckp_gather_bins(const ckp_bins *, size_t, const int64_t *, int32_t *)
    void ckp_restore_sources(ckp_bins *, int64_t *, int64_t *, const int64_t *)
    int64_t ckp_fractional_bins(size_t, const double *, const double *, const int64_t *)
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
    size_t ckp_code_cells(const char *, size_t, const int64_t *, size_t, int64_t *, int64_t *,
                          int64_t *)

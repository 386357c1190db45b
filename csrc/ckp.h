/* The whole interface of ckp's C core: exact searches for ordinary and chance-constrained
 * knapsacks, heuristics and branch and price for bin packing, and single passes over arrays and
 * text. The Cython bridge, ckp/_bridge/core.pyx, is its caller.
 *
 * The core keeps no global state, prints nothing and never exits, so any number of threads may call
 * it at once. The caller owns every array. Inputs are only read, and hold n entries unless their
 * comment says otherwise. Nothing is validated here: the preconditions below are the caller's to
 * check.
 *
 * A selection `x` is n bytes, each 0 or 1. The notation a.x is the dot product of two arrays. A
 * "whole" number is an integer. The load of a selection is the amount of capacity that it needs. */
#ifndef CKP_H
#define CKP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The most items in one problem. Indices are stored in 32 bits. */
#define CKP_MAX_ITEMS 20000000

/* The most that a whole capacity, or the magnitudes of all profits together, may come to. */
#define CKP_MAX_SUM (INT64_C(1) << 61)

/* Less than the profit of any selection. */
#define CKP_NO_PROFIT (-CKP_MAX_SUM - 1)

/* The tolerances that decide whether a real load fits, in C and in Python, as shares of the
 * capacity. A bound's margin for its own rounding is argued where the bound is computed. Each here
 * is larger than the one before, and its comment says why it must be. Whole loads are compared
 * exactly. */
#define CKP_ROUNDING 1e-14  /* the most error in a load that is summed with compensation */
#define CKP_HEURISTIC 5e-14 /* the heuristic accepts this excess, so an exact fit passes */
#define CKP_COVERED 1e-13   /* proofs cover this excess, so the heuristic never beats an optimum */
#define CKP_ACCEPTED 1.25e-13 /* a search accepts this, and so all that an exact chord admits */
#define CKP_RETURNED 8e-13    /* or this, where a knapsack has rounded down very many weights */
#define CKP_FITS 1e-12        /* "fits" means at most this excess, so all that is returned fits */
#define CKP_MARGIN 2e-12      /* Python's bounds add this, so they hold for all that fits */

/* Profits that no unit divides are called optimal when the bound is within this share of them. */
#define CKP_REAL_GAP 1e-9

typedef enum {
    CKP_DONE,         /* the search ran to its end */
    CKP_TIME_LIMIT,   /* it ran out of time */
    CKP_MEMORY_LIMIT, /* it reached the memory limit, or an allocation failed */
    CKP_STOPPED,      /* the stop hook said so, or it has done all the work allowed */
} ckp_status;

/* Thresholds that change how fast the optimum is found, never its value. `patience` also scales how
 * long the search for correlated weights waits before it tries a semidefinite bound. */
typedef struct {
    /* The number of states, for each item, that minknap may visit alone. After that the kernel
     * restarts with stronger bounds. */
    double patience;
    /* The work that the meet-in-the-middle search does for each unit of minknap's. It is > 0. */
    double lists_share;
    /* The number of decisions that a state holds before they move to the history tree, from 1 to
     * 32. */
    unsigned word_bits;
    /* Under rules, a node with at most this many selections is enumerated. It is from 1 to 1024. */
    unsigned enumerated;
} ckp_tuning;

extern const ckp_tuning ckp_default_tuning;

/* The limits of one call. */
typedef struct {
    int64_t floor;   /* look only for more profit than this; CKP_NO_PROFIT for any selection */
    int64_t ceiling; /* a known bound on the optimum; CKP_MAX_SUM for none */
    double gap;      /* end once bound - profit <= gap * |profit| */
    double seconds;  /* INFINITY for no limit */
    size_t bytes;    /* the most memory to hold at once */
    int64_t work;    /* stop after visiting about this many states or items; 0 for no limit */
    /* Called about 20 times a second with the search's progress. Returns true to stop it. May be
     * NULL. */
    bool (*should_stop)(void *context, int64_t profit, int64_t bound);
    void *context;
    ckp_tuning tuning;
} ckp_options;

/* Every field holds whatever the status. CKP_DONE without `found` proves that no selection that
 * fits has more profit than the floor. */
typedef struct {
    ckp_status status;
    bool found;        /* x fits and beats the floor; otherwise x is all zeros */
    int64_t profit;    /* of x if found, otherwise the floor */
    int64_t bound;     /* at least `profit`, and at least the optimum */
    int64_t knapsacks; /* ordinary knapsacks solved */
    int64_t work;      /* done, in the units of the limit on it */
} ckp_result;

/* max fixed_profit + profit.x  subject to  weight.x <= capacity */
typedef struct {
    size_t n;
    const int64_t *profit;
    const int64_t *weight; /* >= 0 */
    int64_t capacity;      /* 0 to CKP_MAX_SUM */
    int64_t fixed_profit;  /* of items that the caller has already taken */
} ckp_knapsack;

/* Solves an ordinary 0-1 knapsack, and writes the best selection that it finds to `x`. */
ckp_result ckp_solve_knapsack(const ckp_knapsack *problem, const ckp_options *options, uint8_t *x);

/* Quotas are limits on how many items are taken from groups that are nested or disjoint, which is a
 * laminar family. Group 0 holds every item. ckp_nest makes `parent` and `group`. */
typedef struct {
    size_t groups;
    const int64_t *parent;       /* for each group, the smallest around it: an earlier one, or -1 */
    const int64_t *least, *most; /* for each group, limits on the sizes taken: 0 to 2^53 */
    const int64_t *group;        /* for each item, the smallest that holds it */
    const int64_t *size;         /* what each item counts as: >= 1, and at most 2^53 in all */
} ckp_quotas;

/* Solves an ordinary knapsack under quotas. The `required` items, if that is not NULL, must be
 * taken. No weight is above CKP_MAX_SUM + 1. */
ckp_result ckp_solve_under_quotas(const ckp_knapsack *problem, const uint8_t *required,
                                  const ckp_quotas *quotas, const ckp_options *options, uint8_t *x);

/* Sets of items, from the largest to the smallest. Set s is items[begin[s]] up to items[end[s]]. */
typedef struct {
    size_t n, count;
    const int64_t *size; /* as in ckp_quotas */
    const int64_t *begin, *end, *items;
} ckp_sets;

/* Arranges sets as the groups of a ckp_quotas. Set s becomes group s + 1. A set that overlaps an
 * earlier one in part, or is nested too deeply, gets the parent -1 and is not used. `group` has n
 * entries, and `parent` and `scratch` have count + 1. */
void ckp_nest(const ckp_sets *sets, int64_t *group, int64_t *parent, int64_t *scratch);

/* Linear constraints, least[r] <= (row r).counts <= most[r], where `counts` holds the number of
 * copies taken of each of n items. Row r has the entries from start[r] up to start[r + 1], for
 * different items. No coefficient exceeds 1e250 in magnitude. A limit may be infinite. */
typedef struct {
    size_t n, count;
    const int64_t *start, *item;
    const double *coefficient, *least, *most;
} ckp_rows;

/* Returns whether the counts satisfy every row. There is no tolerance, because each total is summed
 * to over 30 digits. Unless `kept` is NULL, the answer for each row is written there. */
bool ckp_keeps_rows(const ckp_rows *rows, const double *counts, uint8_t *kept);

/* Any linear rules on the items of a ckp_chance.
 *
 * The 0-1 entries of that problem may be bundles of copies: entry b is size[b] copies of the rows'
 * item[b]. An item's bundles follow each other by rising size, with a required single copy first.
 * Each is at most 1 larger than all those before it together, so they can make up any count. There
 * are at most 2^53 copies in all. */
typedef struct {
    ckp_rows rows;
    const int64_t *item, *size; /* NULL if entry b is one copy of item b */
    /* The entries' loads, if they are certain and compared exactly; or NULL. Each is from 0 to
     * CKP_MAX_SUM + 1, and the capacity is at most CKP_MAX_SUM. */
    const int64_t *whole;
    int64_t whole_capacity;
} ckp_rules;

/* A chance-constrained knapsack: max profit.x subject to mean.x + z * deviation(x) <= capacity. All
 * numbers are finite. */
typedef struct {
    size_t n;
    const int64_t *profit;
    const double *mean;       /* >= 0 */
    const double *std;        /* >= 0; NULL for all zeros */
    const uint8_t *required;  /* NULL for none */
    double z;                 /* >= 0 */
    double capacity;          /* >= 0 */
    const ckp_quotas *quotas; /* NULL for none */
    const ckp_rules *rules;   /* NULL for none. With rules, any quotas must follow from them. */
    const uint8_t *excluded;  /* NULL for none. No excluded item is required. */
} ckp_chance;

/* Solves the problem for independent weights, where deviation(x) = sqrt(std^2 . x). */
ckp_result ckp_solve_independent(const ckp_chance *problem, const ckp_options *options, uint8_t *x);

/* Several objectives for one problem of n items, with room for their answers. */
typedef struct {
    size_t rows;
    const int64_t *profit; /* `rows` rows of n */
    const int64_t *floor;  /* for each row */
    uint8_t *x;            /* is written: `rows` rows of n */
    ckp_result *results;   /* is written, for each row */
} ckp_batch;

/* Solves the problem for each row's profits and floor, in place of those in `problem` and
 * `options`. A row gets the answer that ckp_solve_independent would give, and has all the limits to
 * itself. Once the stop hook has said to stop, all the remaining rows end with CKP_STOPPED. */
void ckp_solve_independent_batch(const ckp_chance *problem, const ckp_options *options,
                                 const ckp_batch *batch);

/* A list of different selections, in no particular order. */
typedef struct {
    size_t room;     /* the most that are wanted; >= 1 */
    size_t count;    /* is written */
    int64_t *profit; /* `room` entries */
    uint8_t *x;      /* room + 1 rows of n; the last is scratch */
} ckp_selections;

/* Lists the best selections for independent weights. The problem may have quotas, but no rules.
 * The result's `bound` is on the selections that are not listed. Its `profit` is the least of a
 * full list, and otherwise the floor. */
ckp_result ckp_rank_independent(const ckp_chance *problem, const ckp_options *options,
                                ckp_selections *list);

/* The covariance S of correlated weights: a matrix, or a factor F with
 * S = F F' + diag(diagonal). */
typedef struct {
    size_t n;
    const double *matrix; /* n rows of n, symmetric; or NULL */
    const double *factor; /* n rows of `rank`; or NULL */
    size_t rank;
    /* S - diag(diagonal) is positive semidefinite. The larger it is, the stronger the bounds. An
     * entry is negative only for a matrix that is not quite semidefinite itself, by rounding. */
    const double *diagonal;
} ckp_covariance;

/* Solves the problem for correlated weights, where deviation(x) = sqrt(x' S x). The problem's `std`
 * is the root of S's diagonal. */
ckp_result ckp_solve_correlated(const ckp_chance *problem, const ckp_covariance *covariance,
                                const ckp_options *options, uint8_t *x);

/* Returns sqrt(x' S x), or 0 where rounding has made x' S x negative. */
double ckp_deviation(const ckp_covariance *covariance, const uint8_t *x);

/* The most resources in a ckp_scenarios or a ckp_packing. */
#define CKP_MAX_RESOURCES 32

/* What each item uses of one resource in each scenario. All numbers are finite and >= 0. */
typedef struct {
    const double *values; /* n rows of `scenarios` */
    double limit;
    bool whole; /* the values are whole numbers up to 2^53, and totals are compared exactly */
} ckp_resource;

/* A knapsack on scenarios: max profit.x, such that at least `holding` of the scenarios hold. A
 * scenario holds if the selection's total of every resource is within that resource's limit. */
typedef struct {
    size_t n, scenarios; /* each is at most CKP_MAX_ITEMS */
    size_t holding;      /* at most `scenarios` */
    const int64_t *profit;
    size_t resources; /* from 1 to CKP_MAX_RESOURCES */
    const ckp_resource *resource;
    const uint8_t *required; /* NULL for none */
    const ckp_rows *rows;    /* the rules, on one copy of each item; NULL for none */
    const uint8_t *excluded; /* NULL for none. No excluded item is required. */
} ckp_scenarios;

/* Solves a knapsack on scenarios. Beyond 50 to 100 items a proof is out of reach, so `options`
 * should have a limit on time or work. */
ckp_result ckp_solve_scenarios(const ckp_scenarios *problem, const ckp_options *options,
                               uint8_t *x);

/* The fleet: the kinds of bin that items may go into. */
typedef struct {
    size_t kinds;
    const int64_t *available; /* how many bins there are of each kind */
    const double *capacity;   /* of each kind, in the units of the weights: 0, or 1e-60 to 1e60 */
    const uint64_t *whole_capacity; /* the same unscaled and modulo 2^64, for whole loads */
    /* Kind t has row shape[t] of `most`, which holds a limit for each resource and then for each
     * row. A limit is about 1 or less, or else infinite. */
    size_t shapes;
    const int64_t *shape;
    const double *most;
    int64_t moves; /* the most that the items may make by being away from their homes */
} ckp_fleet;

/* How many moves an item makes by leaving its home, where it stands for several that must share a
 * bin. It makes `in_full` if it is left out, and in most kinds. In kind[e], where some of them are
 * now, item j makes only moves[e] >= 0, for e from start[j] up to start[j + 1]. */
typedef struct {
    const int64_t *in_full; /* for each item, >= 1; NULL if every move counts as one */
    const int64_t *start, *kind, *moves;
} ckp_move_counts;

/* Items to pack. An item's home is the bin that it is in now, and a pinned item must stay there. A
 * bin is valid if it keeps its limits, holds no pinned item away from its home, and either mean +
 * sqrt(variance) or the total of `high` is within its capacity. */
typedef struct {
    size_t n;
    const int64_t *copies;  /* >= 0, and at most CKP_MAX_ITEMS in all */
    const double *mean;     /* >= 0 */
    const double *variance; /* >= 0, and already multiplied by z^2 */
    const double *high;     /* the upper ends of bounded weights; or NULL */
    const int64_t *whole;   /* the loads unscaled, if they are compared exactly; or NULL */
    const ckp_covariance *covariance; /* NULL for independent weights */
    double z; /* the factor that turns a deviation from `covariance` into a load */
    /* A rule on most of the items is a resource: n rows of `resources` say what each item uses. The
     * first `uncertain` of them also have variances, like the weights, in n rows of `uncertain`. */
    size_t resources, uncertain;
    const double *use, *use_variance;
    /* Any other rule is a row: item j uses cost[e] of row[e], for e from start[j] up to
     * start[j + 1]. Certain uses and costs are multiples of 2^-96 up to 4, so they add exactly. */
    size_t rows;
    const int64_t *start, *row;
    const double *cost;
    /* For each item, the kind that is its home, or -1. Such a kind has only one bin. NULL if no
     * item has a home. */
    const int64_t *home;
    const uint8_t *pinned; /* NULL if `home` is */
    ckp_move_counts move_counts;
    ckp_fleet fleet;
} ckp_packing;

/* Bin k is of kind[k], and holds the entries of `items` from start[k] up to start[k + 1], one for
 * each copy. Bins that a method writes need room for all copies, and for as many bins. */
typedef struct {
    size_t count;
    int32_t *start; /* start[0] is 0 */
    int32_t *items, *kind;
} ckp_bins;

/* How a method of packing ended. What it has written means the same whatever the status. */
typedef struct {
    ckp_status status;
    int64_t work;
    bool valid; /* it has written bins, and all are valid */
} ckp_outcome;

/* Takes items out of the bins until all are valid and no item is placed too often. A bin keeps its
 * earlier entries rather than its later ones, and may become empty. */
ckp_outcome ckp_trim(const ckp_packing *problem, const ckp_options *options, ckp_bins *bins);

/* How ckp_first_fit orders the items and chooses its bins. */
typedef struct {
    const int64_t *order; /* of the items: a permutation */
    const double *price;  /* of each item, >= 0: what a bin gains by holding it */
    /* New bins are of the `count` kinds in the list `kinds`. First fit fills one bin of each of the
     * first `tries` kinds that are available and take the next item. It keeps the bin that holds
     * the most price for its `outlay`. */
    size_t count, tries;
    const int64_t *kinds;
    const double *outlay; /* for each kind of the fleet, > 0 */
    bool exchanges; /* each new bin exchanges items with the unplaced ones, to raise its price */
    bool by_fit;    /* a bin prefers the items that best match the room in all its resources */
    uint64_t seed;
} ckp_first_fit_options;

/* Packs by first fit. It fills up the given bins, which must be valid, and then new ones, and
 * writes all of them to `bins`. It opens no bin with an item that overfills it alone, so items may
 * be left out. The limit on moves is not checked. */
ckp_outcome ckp_first_fit(const ckp_packing *problem, const ckp_first_fit_options *how,
                          const ckp_bins *given, const ckp_options *options, ckp_bins *bins);

/* Swaps items between the bins, by guided local search, until all are valid. That may never happen,
 * so `options` must have a limit. Bins may be empty, before and after. The search moves no pinned
 * item, and makes no further move beyond the fleet's limit. */
ckp_outcome ckp_local_search(const ckp_packing *problem, uint64_t seed, const ckp_options *options,
                             ckp_bins *bins);

/* Swaps items between valid bins, none of them empty, to make the riskiest safer. It needs a limit
 * on work. The bins change their order, but stay valid and in use, and make no more moves.
 * `valid` is false if the riskiest bin has not gained. */
ckp_outcome ckp_level(const ckp_packing *problem, const ckp_options *options, ckp_bins *bins);

/* The penalty of an item that must be placed. */
#define CKP_REQUIRED INT64_MAX

/* What a packing costs. No total may exceed CKP_MAX_SUM. */
typedef struct {
    const int64_t *cost;    /* of a bin of each kind, >= 0 */
    const int64_t *penalty; /* for each copy that is left out; below 0 only if all costs are 0 */
    int64_t fewest_bins;    /* that any packing is known to have; 0 will do */
    bool evictions_move;    /* an item with a home that is left out counts as a move */
} ckp_objective;

/* The most that ckp_pack_by_subsets takes: of copies, of moves that a packing can make within the
 * fleet's limit, and of kinds that are a home or are listed in the move counts. */
#define CKP_MAX_SUBSET_COPIES 20
#define CKP_MAX_SUBSET_MOVES 254
#define CKP_MAX_SUBSET_HOMES 32

/* What ckp_pack_by_subsets looks for. */
typedef struct {
    size_t count;
    const int64_t *kinds; /* all `count` kinds of which there are bins, by rising cost */
    int64_t cutoff;       /* only a packing that costs less is wanted */
    int64_t good_enough;  /* the first that costs no more will do; CKP_NO_PROFIT if none will */
} ckp_subset_options;

/* Finds the cheapest packing, and among those the one with the fewest moves, by dynamic programming
 * over subsets. Its work grows as 3 to the power of the copies. `valid` means that it has written a
 * packing below the cutoff. If it has not, and the status is CKP_DONE, there is none. */
ckp_outcome ckp_pack_by_subsets(const ckp_packing *problem, const ckp_objective *objective,
                                const ckp_subset_options *how, const ckp_options *options,
                                ckp_bins *bins);

/* Hints for the surrogate relaxation that bounds the pricing problem. They affect only how strong
 * that bound is, and never whether it holds. */
typedef struct {
    /* A weight >= 0 for the load and for each resource, by which they are added into one. It is 0
     * for a resource that some kind does not limit. */
    const double *weights;
    double load_unit; /* every load is a multiple of this; 0 if there is no such number */
} ckp_surrogate;

/* Branch and price: an exact search for the cheapest packing. It keeps its state between calls, so
 * that the caller can run heuristics in between. */
typedef struct ckp_branch_and_price ckp_branch_and_price;

typedef struct {
    ckp_outcome outcome; /* `valid` means that a packing below the cutoff has been written */
    int64_t bound;       /* no packing costs less, unless it costs at least the cutoff */
    bool over;           /* further turns are of no use */
} ckp_progress;

/* Creates a search, whose first columns are the valid bins in `start`. The search keeps pointing
 * into the arrays of the problem, the objective and the surrogate. With more than `most_rows` (>=
 * 2) items it gives only a bound, from a linear program in which items of like size share a row.
 * Returns NULL, with a status in `outcome`, if a limit is met. */
ckp_branch_and_price *ckp_branch_and_price_new(const ckp_packing *problem,
                                               const ckp_objective *objective,
                                               const ckp_surrogate *surrogate, size_t most_rows,
                                               const ckp_bins *start, const ckp_options *options,
                                               ckp_outcome *outcome);

/* Searches until it finds a packing that costs less than `cutoff`, or has done about this much
 * work. `known` is a lower bound from elsewhere. The cutoff may only fall from call to call.
 * `options` must have no limit on work. */
ckp_progress ckp_branch_and_price_advance(ckp_branch_and_price *search, int64_t known,
                                          int64_t cutoff, int64_t work, const ckp_options *options,
                                          ckp_bins *bins);

void ckp_branch_and_price_free(ckp_branch_and_price *search);

/* Writes each bin's total of a value that is given for each item. The totals are right to a few
 * units in the last place. */
void ckp_bin_totals(const ckp_bins *bins, const double *values, double *totals);

/* Writes for each bin whether it differs from the one before, in its kind or its entries. */
void ckp_mark_new_bins(const ckp_bins *bins, uint8_t *differs);

/* Writes the entries of the bins `chosen[0]` to `chosen[count - 1]`, one bin after another. */
void ckp_gather_bins(const ckp_bins *bins, size_t count, const int64_t *chosen, int32_t *items);

/* Undoes the merging of equal items: replaces each entry by one of the original items that it
 * stands for, and then sorts each bin. Item j stands for left[l] copies of the original source[l],
 * for each group l from group[j] on. The call uses up `group` and `left`. */
void ckp_restore_sources(ckp_bins *bins, int64_t *group, int64_t *left, const int64_t *source);

/* Returns the number of bins of capacity 1 that independent items need if they may be cut, which is
 * a lower bound on any packing. The items are as in ckp_packing, and in falling order of variance /
 * mean. */
int64_t ckp_fractional_bins(size_t n, const double *mean, const double *variance,
                            const int64_t *copies);

/* What flipping each item of a selection changes. Variances are multiplied by z^2. A set of flips
 * fits if its mean + sqrt(base_variance + its variance) is within the room. Under a slope, it
 * weighs mean + slope * variance, and its loss is price * weight - profit. */
typedef struct {
    size_t n;
    const int64_t *profit;
    const double *mean, *variance;
    const double *bound; /* on the change of profit with this flip, if the others lose nothing */
    double room, base_variance, price;
    double least_variance; /* of a total that can be trusted, despite cancellation */
    double margin;         /* for the rounding of a weight */
    int64_t resolution;    /* of profit, >= 1: a bound may be beaten by less than this */
} ckp_flips;

/* A pass looks for the selections whose profit is within `most_loss` of an open item's bound. For
 * each of them, 1 / (2 * its deviation) must lie between the two slopes. */
typedef struct {
    size_t count;
    const int64_t *order; /* the flips that they can hold, by rising loss under the kinder slope */
    double low_slope, high_slope, most_loss;
    int64_t steps; /* for the dynamic program over the first flips, at most 2^31 */
    size_t sets;   /* of the later flips that each item may try, at least 1 */
    size_t looks;  /* at a state, after which an item tries no further set */
} ckp_flip_pass;

/* For each open item j, raises found[j] to the change of profit of the best selection that it finds
 * with j flipped. Where it proves a bound on that change, it writes it to bound[j]. At least one
 * item must be open. The result has only a status and the work. */
ckp_result ckp_best_reversals(const ckp_flips *flips, const ckp_flip_pass *pass,
                              const ckp_options *options, const uint8_t *open, int64_t *found,
                              int64_t *bound);

/* These return values.x and sqrt(values^2 . x), each right to a few units in the last place. */
double ckp_sum(size_t n, const double *values, const uint8_t *x);
double ckp_norm(size_t n, const double *values, const uint8_t *x);

/* Returns values.x in whole numbers. The total must fit in 63 bits. */
int64_t ckp_whole_sum(size_t n, const int64_t *values, const uint8_t *x);

/* What validation needs to know about an array. `magnitude` is not finite if any value is not. */
typedef struct {
    double magnitude; /* the sum of absolute values */
    bool negative;    /* some value is below zero */
    bool whole;       /* every value is a whole number, of magnitude at most 2^53 if real */
} ckp_survey;

ckp_survey ckp_survey_reals(size_t n, const double *values);
ckp_survey ckp_survey_wholes(size_t n, const int64_t *values);

/* A unit in which real values become whole: factor * base^exponent / parts. */
typedef struct {
    int64_t factor, parts;
    int base, exponent;
    bool exact;  /* the values are multiples of the unit; otherwise they were rounded up */
    bool coarse; /* rounding every value up could add over 1e-10 of the smallest that is not zero */
} ckp_unit;

/* Writes values / unit to `units`, whose magnitudes come to at most CKP_MAX_SUM. The values'
 * magnitudes must have a finite sum. */
ckp_unit ckp_to_units(size_t n, const double *values, int64_t *units);

/* The cells of a delimited table, without their quotes or the white space around them. Cell 0 is
 * an extra, empty one. Rows with only empty cells are left out. The lengths are the room needed for
 * a table of `length` bytes, of which d are delimiters and b are line breaks. */
typedef struct {
    char *text;      /* length + 2: each cell, followed by \0 */
    int64_t *starts; /* d + b + 3: where each cell starts in `text`, and then where the last ends */
    int64_t *firsts; /* b + 2: each row's first cell, and then the number of cells */
    int64_t *lines;  /* b + 1: the line on which each row starts, from 1 */
    size_t rows;
} ckp_cells;

/* Splits a table into cells. Its lines end in \n, and it holds no \0. Quotes are as in RFC 4180.
 * Returns 0, or the line of the row in which a quote is never closed; the rows before that one are
 * still written. */
int64_t ckp_split_table(const char *table, size_t length, char delimiter, ckp_cells *cells);

/* Reads the n cells that begin at text + starts[k], correctly rounded. A cell that is not a plain
 * number, such as -12.5e3 with this decimal mark, gives NaN. */
void ckp_parse_cells(const char *text, size_t n, const int64_t *starts, char decimal,
                     double *values);

/* Copies those cells one after another, each with its \0. */
void ckp_join_cells(const char *text, size_t n, const int64_t *starts, char *joined);

/* Numbers the distinct texts of those cells from 0, as they first appear, and returns their count.
 * It writes each cell's number to `codes`, and each number's first k to `firsts`. `slots` is
 * scratch of `room` zeros, where `room` is a power of two above n. */
size_t ckp_code_cells(const char *text, size_t n, const int64_t *starts, size_t room,
                      int64_t *slots, int64_t *codes, int64_t *firsts);

#endif

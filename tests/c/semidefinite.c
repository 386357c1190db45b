/* The semidefinite search on random dense problems, against enumeration. The tabu search finds most
 * optima of this size and would hide a wrong bound, so the proofs are also tested without it. */
#include "harness.h"
#include "semidefinite/certificate.h"
#include "semidefinite/mixing.h"
#include "semidefinite/search.h"
#include "semidefinite/triangles.h"

enum { MOST = 10, WIDTH = MOST + 1 };

typedef struct {
    DenseProblem dense;
    int64_t profit[WIDTH];
    double mean[WIDTH], std[WIDTH], covariance[WIDTH * WIDTH];
    uint32_t item_class[WIDTH];
    ckp_options options;
    Meter meter;
    Goal goal;
} Case;

typedef struct {
    int64_t profit;
    double room, count;
    bool fits;
} Outcome;

static long closed, fixed, with_triangles;

/* All the data are small whole numbers times a power of two, so this is exact. */
static Outcome outcome_of(const DenseProblem *dense, unsigned bits) {
    Outcome outcome = {.room = dense->capacity, .count = -1};
    double variance = 0;
    bits |= 1u << dense->n;
    for (size_t i = 0; i <= dense->n; i++) {
        if (!(bits >> i & 1))
            continue;
        outcome.profit += dense->profit[i];
        outcome.room -= dense->mean[i];
        outcome.count++;
        for (size_t j = 0; j <= dense->n; j++)
            variance += (bits >> j & 1) * dense_row(dense, i)[j];
    }
    outcome.fits = outcome.room >= 0 && variance <= outcome.room * outcome.room &&
                   dense->fewest <= outcome.count && outcome.count <= dense->most;
    return outcome;
}

static void offer(void *context, const uint8_t *x) {
    Case *c = context;
    unsigned bits = 0;
    for (size_t j = 0; j < c->dense.n; j++)
        bits |= (unsigned)x[j] << j;
    const Outcome outcome = outcome_of(&c->dense, bits);
    if (outcome.fits)
        goal_offer(&c->goal, outcome.profit);
}

/* Some items repeat the one before. Returns the optimum. */
static int64_t draw(Case *c) {
    const size_t n = 1 + (size_t)below(MOST), width = n + 1;
    const int64_t family = below(4), scale = INT64_C(1) << 24 * below(3);
    double loadings[WIDTH][4], own[WIDTH], total = 0;
    for (size_t j = 0; j < width; j++) {
        const int64_t mean = below(40), profits[] = {mean, mean + 5, below(50) - 10, 1};
        const bool repeats = j > 0 && j < n && below(6) == 0;
        c->item_class[j] = repeats ? c->item_class[j - 1] : (uint32_t)j;
        c->profit[j] = repeats ? c->profit[j - 1] : profits[family] * scale + below(2);
        c->mean[j] = repeats ? c->mean[j - 1] : (double)mean / 256;
        own[j] = repeats ? own[j - 1] : (double)below(60) / 65536;
        for (int r = 0; r < 4; r++)
            loadings[j][r] = repeats ? loadings[j - 1][r] : (double)(below(24) - 9) / 256;
        total += c->mean[j];
    }
    for (size_t i = 0; i < width; i++) {
        for (size_t j = 0; j < width; j++) {
            c->covariance[i * width + j] = i == j ? own[i] : 0;
            for (int r = 0; r < 4; r++)
                c->covariance[i * width + j] += loadings[i][r] * loadings[j][r];
        }
        c->std[i] = sqrt(c->covariance[i * width + i]);
    }
    const double capacity = (double)below((int64_t)(total * 320) + 1) / 256;
    const double fewest = below(4) ? 0 : (double)below(4),
                 most = below(4) ? (double)n : fewest + (double)below(3);
    c->dense = (DenseProblem){.n = n,
                              .profit = c->profit,
                              .mean = c->mean,
                              .covariance = c->covariance,
                              .std = c->std,
                              .item_class = c->item_class,
                              .capacity = capacity,
                              .fewest = fewest,
                              .most = most,
                              .offer = offer,
                              .context = c,
                              .goal = &c->goal,
                              .meter = &c->meter};
    int64_t optimum = CKP_NO_PROFIT;
    for (unsigned bits = 0; bits < 1u << n; bits++) {
        const Outcome outcome = outcome_of(&c->dense, bits);
        optimum = outcome.fits ? max64(optimum, outcome.profit) : optimum;
    }
    return optimum;
}

static void start(Case *c, int64_t floor, size_t bytes) {
    c->options =
        (ckp_options){.floor = floor, .ceiling = CKP_MAX_SUM, .seconds = INFINITY, .bytes = bytes};
    c->meter = meter_start(&c->options);
    c->goal = goal_start(&c->options);
    allocations = 0;
}

/* The bound holds after every step, and nothing is left allocated. */
static ckp_status search_and_check(Case *c, int64_t optimum, bool rounding, size_t bytes) {
    start(c, CKP_NO_PROFIT, bytes);
    Semidefinite search = {.rounding_work = rounding ? 0 : INT64_MAX};
    semidefinite_open(&search, &c->dense);
    while (meter_ok(&c->meter) && search.bound >= c->goal.target) {
        semidefinite_step(&search);
        CHECK(search.bound >= optimum);
    }
    CHECK(!meter_ok(&c->meter) || c->goal.best == optimum);
    semidefinite_close(&search);
    CHECK(c->meter.bytes == 0);
    return c->meter.status;
}

/* In a random node, after any number of sweeps, the bound and the decisions hold. */
static void check_certificate(Case *c, int64_t optimum) {
    const DenseProblem *dense = &c->dense;
    start(c, max64(optimum - 1 - below(3), CKP_NO_PROFIT), SIZE_MAX);
    Semidefinite search = {0};
    Sdp *sdp = &search.sdp;
    CHECK(semidefinite_open(&search, dense));
    const double low = dense->capacity * (double)below(32) / 64, fewest = (double)below(3);
    const SdpNode node = {.low = low,
                          .high = low + (double)(1 + below(64)) / 256,
                          .fewest = fewest,
                          .most = fewest + (double)below(MOST)};
    sdp->node = node;
    sdp_prepare(sdp);
    for (int64_t rounds = below(6); rounds > 0; rounds--) {
        sdp_separate(sdp);
        sdp_iterate(sdp, (size_t)below(30));
    }
    const double bound = sdp_certify(sdp, sdp->total_residual * (double)below(4));
    if (bound < INFINITY && bound >= sdp_profit_needed(sdp))
        sdp_decide_items(sdp, bound);
    closed += bound < sdp_profit_needed(sdp);
    with_triangles += bound < INFINITY && sdp->triangle_count > 0;
    for (unsigned bits = 0; bits < 1u << dense->n; bits++) {
        const Outcome outcome = outcome_of(dense, bits);
        if (!outcome.fits || outcome.room < node.low || outcome.room > node.high ||
            outcome.count < node.fewest || outcome.count > node.most)
            continue;
        CHECK((long double)(outcome.profit - sdp->taken_profit) <= bound);
        for (size_t j = 0; outcome.profit >= c->goal.target && j < dense->n; j++) {
            CHECK(sdp->decisions[j] == FREE || sdp->decisions[j] == (bits >> j & 1));
            fixed += sdp->decisions[j] != FREE;
        }
    }
    semidefinite_close(&search);
}

int main(int argc, char **argv) {
    static Case c;
    const int cases = (argc > 1 ? atoi(argv[1]) : 1000) / 6;
    for (case_number = 0; case_number < cases; case_number++) {
        const int64_t optimum = draw(&c);
        for (int i = 0; i < 4; i++)
            check_certificate(&c, optimum);
        CHECK(search_and_check(&c, optimum, below(4) == 0, SIZE_MAX) == CKP_DONE);
        fail_at = below(allocations);
        search_and_check(&c, optimum, true, SIZE_MAX);
        fail_at = -1;
        search_and_check(&c, optimum, false, (size_t)below(24000));
    }
    CHECK(min64(min64(closed, fixed), min64(with_triangles, failures_injected)) > cases / 10);
    return 0;
}

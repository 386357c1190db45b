/* Finds the best selection with each item flipped, for `explain`, by meeting in the middle.
 * docs/internals/explain-and-frontier.md derives it.
 *
 * The cheapest flips make a list of undominated states. The later flips make a list of all their
 * sets, in rising order of loss. An item goes through those sets for as long as its slack allows,
 * and looks up the best state that fits together with each. */
#include "sensitivity/states.h"
#include "support/arithmetic.h"
#include "support/heap.h"

enum { WORK_OF_A_SET = 8, BUCKETS_FOR_A_STATE = 4 };

/* A set of the later flips. Its loss counts a negative one as zero. */
typedef struct {
    Change change;
    double loss;
    size_t next; /* the place of the later flip after its last one */
} Set;

typedef struct {
    const ckp_flips *flips;
    const ckp_flip_pass *pass;
    Meter meter;
    States states;

    /* The states by weight. None before first[b] is light enough to be in bucket b or below. */
    uint32_t *first;
    size_t buckets;
    double lightest, buckets_per_weight;

    Set *sets;
    Link *links; /* of the sets, at the same places */
    size_t set_count;
    double horizon; /* every set with less loss than this is listed */
    double refund;  /* the most that negative losses can give back */
} Search;

/* Returns what a flip gives back if its loss is negative, and otherwise 0. */
static double refund_of(const Search *search, size_t item) {
    return greater(-least_loss(change_of(search->flips, item), search->flips, search->pass), 0);
}

/* Returns the profits that the other flips need, to come within the loss of an open item's bound.
 */
static Window window_of(const Search *search, const uint8_t *open, const int64_t *found) {
    const ckp_flips *flips = search->flips;
    double refund = 0, least = INFINITY, most = -INFINITY;
    for (size_t k = 0; k < search->pass->count; k++)
        refund += refund_of(search, (size_t)search->pass->order[k]);
    for (size_t j = 0; j < flips->n; j++) {
        if (!open[j])
            continue;
        const double wanted = greater((double)found[j], flips->bound[j] - search->pass->most_loss);
        least = lesser(least, wanted - (double)flips->profit[j]);
        most = greater(most, flips->bound[j] + refund - (double)flips->profit[j]);
    }
    const double margin = flips->price * flips->margin + 1e-15 * (fabs(least) + fabs(most)) + 1;
    return (Window){floor_profit(least - margin), floor_profit(most + margin)};
}

/* Never falls as the weight rises, which is all that the look-up needs of its rounding. */
static inline size_t bucket_of(const Search *search, double weight) {
    const double place = (weight - search->lightest) * search->buckets_per_weight;
    return (size_t)(int64_t)lesser(greater(place, 0), (double)(search->buckets - 1));
}

/* Fills the buckets, with which a look-up skips the states that are too heavy. */
static bool index_states(Search *search) {
    const States *states = &search->states;
    double lightest = 0, heaviest = 0;
    for (size_t k = 0; k < states->count; k++) {
        const Change change = states->at[k].change;
        lightest = lesser(lightest, least_weight(change, search->pass));
        heaviest = greater(heaviest, least_weight(change, search->pass));
    }
    search->buckets = BUCKETS_FOR_A_STATE * states->count + 1;
    search->lightest = lightest;
    search->buckets_per_weight = (double)search->buckets / greater(heaviest - lightest, 1e-200);
    if (!RESERVE(&search->meter, search->first, search->buckets))
        return false;
    size_t unfilled = search->buckets;
    for (size_t k = 0; k < states->count; k++) {
        const size_t bucket = bucket_of(search, least_weight(states->at[k].change, search->pass));
        while (unfilled > bucket)
            search->first[--unfilled] = (uint32_t)k;
    }
    while (unfilled > 0)
        search->first[--unfilled] = (uint32_t)states->count;
    return meter_spend(&search->meter, 2 * states->count);
}

/* Returns the loss of a set together with its next flip. */
static double loss_with_next(const Search *search, const Set *set) {
    const Change flip = change_of(search->flips, search->states.later[set->next]);
    return set->loss + greater(least_loss(flip, search->flips, search->pass), 0);
}

static void queue_extension(const Search *search, Heap *queue, size_t place) {
    const Set *set = &search->sets[place];
    if (set->next < search->states.later_count)
        heap_push(queue, (Entry){ordered_bits(loss_with_next(search, set)), place});
}

/* Returns the most that one state and the later flips can give back by negative losses. */
static double most_refund(const Search *search) {
    const States *states = &search->states;
    double refund = 0;
    for (size_t k = 0; k < states->count; k++)
        refund = greater(refund, -least_loss(states->at[k].change, search->flips, search->pass));
    for (size_t k = 0; k < states->later_count; k++)
        refund += refund_of(search, states->later[k]);
    return refund;
}

/* Lists the sets in rising order of loss. Each waits in a queue to be extended by its next flip. */
static bool list_sets(Search *search) {
    const States *states = &search->states;
    const size_t room = search->pass->sets;
    Meter *meter = &search->meter;
    search->refund = most_refund(search);
    Heap queue = {0};
    if (RESERVE(meter, search->sets, room) && RESERVE(meter, search->links, room) &&
        RESERVE(meter, queue.at, room)) {
        search->sets[search->set_count++] = (Set){0};
        queue_extension(search, &queue, 0);
    }
    search->horizon = INFINITY;
    while (queue.count > 0 && meter_spend(meter, WORK_OF_A_SET)) {
        const size_t place = heap_pop(&queue).value;
        Set *set = &search->sets[place];
        const double loss = loss_with_next(search, set);
        if (search->set_count == room || loss > search->pass->most_loss + search->refund) {
            search->horizon = loss;
            break;
        }
        const uint32_t item = states->later[set->next++];
        const size_t added = search->set_count++;
        const Change change = combined(set->change, change_of(search->flips, item));
        search->sets[added] = (Set){change, loss, set->next};
        search->links[added] = (Link){item, (uint32_t)place};
        queue_extension(search, &queue, place);
        queue_extension(search, &queue, added);
    }
    meter_free(meter, queue.at);
    return meter_ok(meter);
}

/* The most profit with one item flipped: by a true selection, and by one that may flip it twice. */
typedef struct {
    int64_t found, relaxed;
} Best;

/* Tries the states together with the item and one set, and returns how many it looked at. */
static inline size_t look_up(const Search *search, size_t item, size_t place, Best *best) {
    const ckp_flips *flips = search->flips;
    const States *states = &search->states;
    const Change start = combined(change_of(flips, item), search->sets[place].change);
    const double room = flips->room - start.mean;
    const double variance = flips->base_variance + start.variance;
    const double most_weight = room - sqrt(greater(variance, 0)) + flips->margin;
    if (most_weight < search->lightest)
        return 1;
    const size_t first = search->first[bucket_of(search, most_weight)];
    size_t k = first;
    for (; k < states->count && start.profit + states->at[k].change.profit > best->found; k++) {
        const Change change = states->at[k].change;
        const double total_variance = variance + change.variance;
        /* Only a state that flips the item again can make the variance negative. It may fit. */
        if (total_variance >= 0 && change.mean + sqrt(total_variance) > room)
            continue;
        if (chain_holds(search->links, (uint32_t)place, item))
            break;
        best->relaxed = max64(best->relaxed, start.profit + change.profit);
        if (total_variance >= flips->least_variance &&
            !chain_holds(states->links, states->at[k].link, item))
            best->found = start.profit + change.profit;
    }
    return k - first + 1;
}

/* Returns the most that the other flips can lose, if the item is to beat this profit. */
static double slack_of(const Search *search, size_t item, int64_t profit) {
    return search->flips->bound[item] - (double)(profit + search->flips->resolution);
}

/* Improves on `best`, and returns whether no selection with the item flipped beats `relaxed`. */
static bool search_item(Search *search, size_t item, Best *best) {
    const double most_loss = search->pass->most_loss;
    double horizon = search->horizon;
    size_t work = 0;
    for (size_t place = 0; place < search->set_count; place++) {
        const double slack = lesser(slack_of(search, item, best->found), most_loss);
        if (search->sets[place].loss > slack + search->refund)
            break;
        if (work > search->pass->looks) {
            horizon = search->sets[place].loss;
            break;
        }
        work += look_up(search, item, place, best);
    }
    meter_spend(&search->meter, work);
    const double slack = slack_of(search, item, best->relaxed);
    return slack <= most_loss && slack + search->refund < horizon;
}

ckp_result ckp_best_reversals(const ckp_flips *flips, const ckp_flip_pass *pass,
                              const ckp_options *options, const uint8_t *open, int64_t *found,
                              int64_t *bound) {
    Search search = {.flips = flips, .pass = pass, .meter = meter_start(options)};
    Meter *meter = &search.meter;
    const Window window = window_of(&search, open, found);
    if (undominated_states(&search.states, flips, pass, window, meter) && index_states(&search) &&
        list_sets(&search)) {
        for (size_t j = 0; j < flips->n && meter_ok(meter); j++) {
            Best best = {found[j], found[j]};
            if (open[j] && search_item(&search, j, &best))
                bound[j] = best.relaxed;
            found[j] = best.found;
        }
    }
    free_states(&search.states, meter);
    FREE_ALL(meter, search.first, search.sets, search.links);
    return (ckp_result){.status = meter->status, .work = meter->work};
}

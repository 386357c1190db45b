/* What one call may spend: every allocation and every unit of work goes through its Budget.
 * `status` is CKP_DONE until a limit is met. Code checks budget_ok, and unwinds and frees. */
#ifndef CKP_BUDGET_H
#define CKP_BUDGET_H

#include "ckp.h"

typedef struct {
    const ckp_options *options;
    ckp_status status;
    size_t bytes;            /* held now */
    size_t freed;            /* since the allocator last gave memory back to the system */
    int64_t work, next_poll; /* in states or items visited */
    double deadline, next_hook;
    const int64_t *profit, *bound; /* the progress that the stop hook is told */
} Budget;

Budget budget_start(const ckp_options *options);

/* Returns a block for at least `count` elements that starts with the contents of `block`, which
 * may be NULL. If there is no memory for it, sets the status and returns `block` as it was. */
void *budget_reserve(Budget *budget, void *block, size_t count, size_t size);
void budget_free(Budget *budget, void *block);

/* Makes `array` hold `count` elements. False if the search must stop, for this or any reason. */
#define RESERVE(budget, array, count)                                                              \
    ((array) = budget_reserve(budget, array, count, sizeof *(array)), budget_ok(budget))

/* Lets the search go on after it met the memory limit, once the part that needed more is freed. */
void budget_clear_memory_limit(Budget *budget);

/* Call the stop hook if it is due. budget_poll looks at the time limit too. */
void budget_listen(Budget *budget);
void budget_poll(Budget *budget);

static inline bool budget_ok(const Budget *budget) {
    return budget->status == CKP_DONE;
}

/* Counts work done, and now and then looks at the clock. False if the search must stop. */
static inline bool budget_spend(Budget *budget, size_t work) {
    budget->work += (int64_t)work;
    if (budget->work >= budget->next_poll)
        budget_poll(budget);
    return budget_ok(budget);
}

/* To be called after a pass over `count` items that the first answer needs. The stop hook may end
 * the search here, but the time limit may not. False if the search must stop. */
static inline bool budget_passed(Budget *budget, size_t count) {
    if (count >= 100000)
        budget_listen(budget);
    return budget_ok(budget);
}

#endif

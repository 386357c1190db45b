/* Minknap and the branch and bound on counts, taking turns on one reduced knapsack. */
#ifndef CKP_KERNEL_PORTFOLIO_H
#define CKP_KERNEL_PORTFOLIO_H

#include "kernel/count_branching.h"
#include "kernel/minknap.h"

typedef enum { CAUTIOUS, EAGER, MINKNAP, SEARCHES } PortfolioMember;

typedef struct {
    const ReducedKnapsack *reduced;
    Goal *goal;
    Meter *meter;
    uint8_t *x; /* takes the incumbent, as a selection of the original items */

    Break at_break;
    uint8_t *break_solution, *selection;

    Minknap minknap;
    Branching branchings[2]; /* CAUTIOUS and EAGER */
    double work[SEARCHES];   /* as charged; INFINITY for a search that is not open */
    double next_pairing;     /* in minknap's work */
    bool doubling;           /* minknap's last step nearly doubled its list */
} Portfolio;

/* Starts the search. `branches` is that of knapsack_search. */
void portfolio_open(Portfolio *portfolio, const ReducedKnapsack *reduced,
                    CardinalityBranch branches[2], Goal *goal, uint8_t *x, Meter *meter);

/* Searches for about this much work. False if the goal is met or a limit is met. */
bool portfolio_run(Portfolio *portfolio, int64_t work);

/* Frees the searches, and writes `x` if one of them holds the incumbent. */
void portfolio_close(Portfolio *portfolio);

#endif

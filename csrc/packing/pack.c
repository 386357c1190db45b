/* The entry to the packing methods. */
#include "packing/methods.h"

void count_unplaced(const ckp_packing *problem, const ckp_bins *bins, int32_t *unplaced) {
    for (size_t j = 0; j < problem->n; j++)
        unplaced[j] = (int32_t)problem->copies[j];
    for (int32_t e = 0; e < bins->start[bins->count]; e++)
        unplaced[bins->items[e]]--;
}

ckp_status ckp_pack(const ckp_packing *problem, const ckp_step *step, const ckp_options *options,
                    ckp_bins *bins, int64_t *work) {
    Budget budget = budget_start(options);
    Bin bin;
    bins->invalid = step->method == CKP_RELIEF ? bins->count : 0;
    if (bin_open(&bin, problem, &budget)) {
        if (step->method == CKP_FIRST_FIT)
            first_fit(&bin, step->order, step->price, step->seed, bins);
        else if (step->method == CKP_RELIEF)
            relieve(&bin, step->seed, bins);
        else if (step->method == CKP_PRICING)
            raise_prices(&bin, step->price, step->seed, bins);
        else if (step->method == CKP_PARTITION)
            partition(&bin, bins);
        else
            find_dearest(&bin, step->order, step->price, bins);
    }
    bin_close(&bin);
    *work += budget.work;
    return budget.status;
}

/* The entry to the packing methods. */
#include "packing/methods.h"

ckp_status ckp_pack(const ckp_packing *problem, const ckp_step *step, const ckp_options *options,
                    ckp_bins *bins, int64_t *work) {
    Meter meter = meter_start(options);
    Bin bin;
    bins->invalid = step->method == CKP_RELIEF ? bins->count : 0;
    if (bin_open(&bin, problem, &meter)) {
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
    *work += meter.work;
    return meter.status;
}

/* The methods of ckp_pack, which ckp.h describes. Each is lent an empty bin to work in. */
#ifndef CKP_METHODS_H
#define CKP_METHODS_H

#include "packing/bin.h"

/* Makes exchanges too, unless `price` is NULL. */
void first_fit(Bin *bin, const int64_t *order, const double *price, uint64_t seed, ckp_bins *bins);
void relieve(Bin *bin, uint64_t seed, ckp_bins *bins);
void raise_prices(Bin *bin, const double *price, uint64_t seed, ckp_bins *bins);
void find_dearest(Bin *bin, const int64_t *order, const double *price, ckp_bins *bins);
void partition(Bin *bin, ckp_bins *bins);

#endif

/* The order of the model's scenarios. With those that are likely to fail in front, a count of
 * failures passes its limit early, and most of each row is never read. */
#ifndef CKP_SCENARIOS_HEAVIEST_FIRST_H
#define CKP_SCENARIOS_HEAVIEST_FIRST_H

#include "scenarios/model.h"

/* Sorts the scenarios in every row of the model by falling load, for selections that resemble `x`.
 */
bool put_heaviest_first(Model *model, const uint8_t *x, Meter *meter);

#endif

/* The approximate solution of a node's semidefinite relaxation. */
#ifndef CKP_SEMIDEFINITE_MIXING_H
#define CKP_SEMIDEFINITE_MIXING_H

#include "semidefinite/sdp.h"

/* Forms the excess for the range of the loaded node, and evaluates the vectors. There must be a
 * free item. */
void sdp_prepare(Sdp *sdp);

/* Moves each vector and each multiplier `sweeps` times, and then evaluates them. */
void sdp_iterate(Sdp *sdp, size_t sweeps);

#endif

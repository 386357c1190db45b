/* Rigorous bounds from an approximate solution of the semidefinite relaxation. */
#ifndef CKP_SEMIDEFINITE_CERTIFICATE_H
#define CKP_SEMIDEFINITE_CERTIFICATE_H

#include "semidefinite/sdp.h"

/* Returns a bound on the free items' profit in any selection of the node that fits, rounding
 * included. It aims at `estimate + allowance`, and is INFINITY if that allowance is too small. */
double sdp_certify(Sdp *sdp, double allowance);

/* Decides each item that the last certificate, which gave this finite bound, rules in or out. */
void sdp_decide_items(Sdp *sdp, double bound);

#endif

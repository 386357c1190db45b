/* Triangle inequalities, the cutting planes of the semidefinite relaxation. */
#ifndef CKP_SEMIDEFINITE_TRIANGLES_H
#define CKP_SEMIDEFINITE_TRIANGLES_H

#include "semidefinite/sdp.h"

/* Whether triangle inequalities are likely to gain more than branching does. */
bool sdp_suits_triangles(const Sdp *sdp);

/* Sets `first` and `corners` from the triangles. */
void sdp_index_corners(Sdp *sdp);

/* Drops the triangles that have no multiplier, and adds some that the vectors violate. */
void sdp_separate(Sdp *sdp);

#endif

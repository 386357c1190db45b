/* Incumbents from the semidefinite relaxation. */
#ifndef CKP_SEMIDEFINITE_TABU_SEARCH_H
#define CKP_SEMIDEFINITE_TABU_SEARCH_H

#include "semidefinite/sdp.h"

/* Rounds the vectors to a selection, and looks around it for better incumbents. */
void sdp_round(Sdp *sdp);

#endif

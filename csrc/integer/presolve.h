/* Restating a row so that it has the same whole points, and a relaxation that sees more of it. */
#ifndef CKP_INTEGER_PRESOLVE_H
#define CKP_INTEGER_PRESOLVE_H

#include "integer/row.h"

/* `coefficient` is the row's own array. Each variable runs from 0 to its width, and the row's total
 * then stays within [down, up]. A limit that it has is within that range or cannot be met. */
void presolve_row(Row *row, double *coefficient, const double *width, double down, double up);

#endif

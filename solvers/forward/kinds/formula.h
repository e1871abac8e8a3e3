/* The model kind `formula`: an expression over the parameters and the observation file's columns.
 */
#ifndef HMS_FORMULA_H
#define HMS_FORMULA_H

#include "solvers/forward/model.h"

extern const hms_model_kind hms_formula_kind;

#endif

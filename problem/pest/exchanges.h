/* A command model's `templates` and `instructions`, matched to its parameters and observations. */
#ifndef HMS_PEST_EXCHANGES_H
#define HMS_PEST_EXCHANGES_H

#include "solvers/forward/exchange.h"

extern const hms_exchange hms_template_exchange;
extern const hms_exchange hms_instruction_exchange;

#endif

/* The engine classes. Everything outside this folder finds them by name, through engine.h. */
#ifndef HMS_ENGINES_H
#define HMS_ENGINES_H

#include "solvers/population/engine.h"

extern const hms_engine_class hms_sea_engine;
extern const hms_engine_class hms_uniform_engine;
extern const hms_engine_class hms_cmaes_engine;
extern const hms_engine_class hms_tribes_engine;
extern const hms_engine_class hms_clpso_engine;

#endif

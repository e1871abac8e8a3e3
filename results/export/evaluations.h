/* A run's evaluations as CSV, on standard output. */
#ifndef HMS_EXPORT_EVALUATIONS_H
#define HMS_EXPORT_EVALUATIONS_H

#include "runtime/store/reader.h"

/* All of them, unless `only` is an id. */
bool hms_export_evaluations(hms_reader *reader, uint64_t only, bool with_outputs, hms_error *error);

#endif

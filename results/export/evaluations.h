/* A run's evaluations as CSV, on standard output. */
#ifndef HMS_EXPORT_EVALUATIONS_H
#define HMS_EXPORT_EVALUATIONS_H

#include "runtime/store/reader.h"

bool hms_export_evaluations(hms_reader *reader, bool with_outputs, hms_error *error);

#endif

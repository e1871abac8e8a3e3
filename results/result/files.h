/* The files that a run leaves for its user. */
#ifndef HMS_RESULT_FILES_H
#define HMS_RESULT_FILES_H

#include <jansson.h>

#include "results/result/result.h"
#include "runtime/store/run_folder.h"

/* `json` is the result as hms_result_json() gives it. */
bool hms_result_write_files(const hms_run_folder *run, const hms_result *result, const json_t *json,
                            hms_reader *reader, hms_error *error);

#endif

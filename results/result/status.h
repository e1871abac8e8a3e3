/* The result so far, and what each worker is doing. */
#ifndef HMS_RESULT_STATUS_H
#define HMS_RESULT_STATUS_H

#include "results/result/result.h"
#include "support/json.h"

void hms_status_print(const hms_result *result, const char *folder);
json_t *hms_status_json(const hms_result *result, hms_reader *reader);

#endif

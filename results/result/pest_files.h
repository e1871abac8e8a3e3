/* What a PEST case's run leaves for PEST's and pyEMU's tools. docs/pest.md lists the files. */
#ifndef HMS_RESULT_PEST_FILES_H
#define HMS_RESULT_PEST_FILES_H

#include "results/result/result.h"

bool hms_result_write_pest_files(const char *folder, const hms_result *result, hms_reader *reader,
                                 hms_error *error);

#endif

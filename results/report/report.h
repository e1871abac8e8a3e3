/* report.html: a run's answer in one file that needs nothing else. Its words and tables are plain
 * HTML; its script draws the plots from the JSON that it carries. */
#ifndef HMS_REPORT_H
#define HMS_REPORT_H

#include "results/result/result.h"

#define HMS_REPORT_FILE "report.html"

bool hms_report_write(const char *path, const hms_result *result, hms_reader *reader,
                      hms_error *error);

#endif

#include <stdio.h>

#include "cli/commands/commands.h"
#include "results/report/report.h"
#include "support/files.h"

static int run(const hms_arguments *arguments) {
    const char *folder = arguments->operands[0], *out = hms_argument(arguments, "out");
    char *path = out ? hms_copy_text(out) : hms_path_join(folder, HMS_REPORT_FILE);
    hms_error error;
    hms_reader *reader = hms_reader_open(folder, &error);
    hms_result *result = reader ? hms_result_read(reader, NULL, &error) : NULL;
    bool written = result && hms_report_write(path, result, reader, &error);
    if (written)
        puts(path);
    hms_result_destroy(&result);
    hms_reader_close(&reader);
    free(path);
    return written ? 0 : hms_error_report(&error);
}

const hms_command hms_report_command = {
    .name = "report",
    .operands = "RUN",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Writes a run's answer as one HTML file, and prints its path",
    .options = (const hms_option[]){{"out", "FILE", "in place of RUN/" HMS_REPORT_FILE}, {0}},
    .run = run,
};

#include "results/result/status.h"
#include "cli/commands/commands.h"

static int run(const hms_arguments *arguments) {
    hms_error error;
    hms_reader *reader = hms_reader_open(arguments->operands[0], &error);
    hms_result *result = reader ? hms_result_read(reader, NULL, &error) : NULL;
    int status = result ? 0 : hms_error_report(&error);
    if (result && hms_argument(arguments, "json"))
        hms_json_print(hms_status_json(result, reader));
    else if (result)
        hms_status_print(result, arguments->operands[0]);
    hms_result_destroy(&result);
    hms_reader_close(&reader);
    return status;
}

const hms_command hms_status_command = {
    .name = "status",
    .operands = "RUN",
    .least_operands = 1,
    .most_operands = 1,
    .summary = "Says how a run stands, and what each worker is doing",
    .options = (const hms_option[]){{"json", NULL, "print the result so far as JSON"}, {0}},
    .run = run,
};

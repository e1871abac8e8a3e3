/* A program that is started once a worker and answers a line of JSON with a line of JSON: what the
 * `process` and `python` kinds share. It is started again whenever it has ended. */
#ifndef HMS_RESIDENT_H
#define HMS_RESIDENT_H

#include "solvers/forward/files/inventory.h"

typedef struct {
    char **arguments; /* NULL ends. The resident takes them. */
    hms_file_lister *list_files;
    /* Unless NULL, a line to send first. Its answer is awaited with no time limit, and may be an
     * error, with "usage": true if the problem file is to blame. */
    char *introduction;
} hms_resident_program;

void *hms_resident_open(const hms_model_spec *spec, hms_resident_program program, hms_error *error);
void hms_resident_close(void *state);
hms_call_status hms_resident_evaluate(void *state, const hms_call *call, double *y, hms_error *why);

#endif

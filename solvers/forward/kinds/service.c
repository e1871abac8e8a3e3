/* The `service` kind. Its programs connect to a run's hub by themselves (see proto/solver.proto),
 * so there is nothing for a worker to open. */
#include "solvers/forward/kinds.h"

static bool inspect_service(const hms_model_spec *spec, hms_model_facts *facts, hms_error *error) {
    (void)facts;
    return *spec->value || hms_fail_key(error, "service", "the service needs a name");
}

static void *open_service(const hms_model_spec *spec, hms_error *error) {
    hms_fail(error, HMS_BAD_INPUT,
             "the model is the service '%s', which only a run can call: start 'hms run --listen "
             "HOST:PORT', and give the service the run's ticket",
             spec->value);
    return NULL;
}

const hms_model_kind hms_service_kind = {
    .name = "service",
    .keys = (const char *const[]){NULL},
    .inspect = inspect_service,
    .open = open_service,
};

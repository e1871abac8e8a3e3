#include "solvers/forward/kinds.h"

#include <string.h>

#include "solvers/forward/kinds/formula.h"
#include "solvers/models/builtin.h"

const hms_model_kind *const hms_model_kinds[] = {
    &hms_builtin_kind, &hms_formula_kind,  &hms_library_kind, &hms_python_kind,   &hms_process_kind,
    &hms_command_kind, &hms_umbridge_kind, &hms_service_kind, &hms_function_kind, NULL,
};

const hms_model_kind *hms_model_kind_find(const char *name) {
    for (size_t i = 0; hms_model_kinds[i]; i++)
        if (strcmp(hms_model_kinds[i]->name, name) == 0)
            return hms_model_kinds[i];
    return NULL;
}

/* The model kind `builtin`, and what each built-in model gives it. */
#ifndef HMS_BUILTIN_H
#define HMS_BUILTIN_H

#include "solvers/forward/model.h"
#include "solvers/models/options.h"

typedef bool hms_builtin_call(void *model, const hms_call *call, double *numbers, hms_error *why);

/* A built-in model's outputs depend on the call alone, never on earlier calls. */
typedef struct {
    const char *name;
    const char *const *options; /* What it takes under `model.options`. NULL ends. */
    void *(*open)(const hms_options *options, hms_error *error);
    void (*close)(void *model);
    hms_builtin_call *evaluate; /* Fills numbers[outputs]. */
    hms_builtin_call *jacobian; /* Fills numbers[outputs][parameters]. Or NULL. */
} hms_builtin;

extern const hms_model_kind hms_builtin_kind;

/* It has no name, and serves every one of hms_test_functions. */
extern const hms_builtin hms_builtin_test_function;

extern const hms_builtin hms_builtin_hymod;
extern const hms_builtin hms_builtin_lysimeter;
extern const hms_builtin hms_builtin_mt1d;
extern const hms_builtin hms_builtin_mt2d;
extern const hms_builtin hms_builtin_plume;

#endif

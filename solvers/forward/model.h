/* A model of any kind, opened once a worker and called once an evaluation.
 *
 * One call at a time, but not always from the same thread. A call blocks until the model is done.
 * Whatever the model does (crash, hang past its time limit, print nonsense) fails that call alone.
 */
#ifndef HMS_MODEL_H
#define HMS_MODEL_H

#include <jansson.h>
#include <stdatomic.h>
#include <stddef.h>

#include "support/error.h"

typedef struct {
    const char *name;
    const double *values; /* One an observation. */
} hms_model_column;

typedef struct {
    bool is_integer;
    bool may_be_unused; /* It is derived, or others are derived from it. */
} hms_parameter_traits;

/* How a template rounds a parameter. A member is 0 where it sets no limit. */
typedef struct {
    size_t width; /* Of its narrowest PEST field. */
    int digits;   /* Significant ones, as by %e or %g. */
    int places;   /* One more than the decimals of %f. */
} hms_field_facts;

/* In a run's folder: what one worker's model left in its copy. */
#define HMS_MODEL_OUTPUT_FOLDER "model-output"

typedef struct hms_exchange hms_exchange;
typedef struct hms_snapshot hms_snapshot;
typedef struct hms_model_files hms_model_files;

/* Everything that it points to must outlive the model. */
typedef struct {
    const char *kind;       /* "command" */
    const char *value;      /* "./simulate" */
    const json_t *settings; /* The whole `model:` mapping of the problem file. */
    const char *folder;     /* Absolute; relative paths start here. Never written to. */
    double timeout;         /* Seconds; 0 for none. */
    size_t n_levels;        /* Of accuracy; at least 1. */
    size_t n_parameters;    /* Fixed and tied ones too. */
    const char *const *parameter_names;
    const hms_parameter_traits *traits; /* [n_parameters], or NULL. */
    size_t n_outputs;                   /* One an observation; 1 for a scalar objective. */
    bool has_observations;
    const char *const *output_names; /* NULL if the observations have none. */
    const double *weights;           /* An output of weight 0 may be NaN. NULL if all count. */
    const double
        *dates;       /* Of a lone dated series, in seconds since 1970 on its own clock. Or NULL. */
    size_t n_columns; /* Of the observation file; only a formula has them. */
    const hms_model_column *columns;
    const hms_exchange *const *exchanges; /* Those that a command may use. NULL ends. Or NULL. */
    void *simulated; /* The problem layer's: the series that are read from tables. Or NULL. */
    const char *work_folder;      /* This worker's own; made when needed and removed on closing. */
    const char *failure_folder;   /* Shared by the workers, for the first few failures. Or NULL. */
    size_t worker;                /* Counts from 0. */
    const atomic_bool *cancel;    /* Once it is set, a call returns soon. Or NULL. */
    const hms_snapshot *snapshot; /* The files as they were when the run began. Or NULL. */
    size_t threads;               /* The model's share of the processors; 0 if that is all. */
    char *
        *copy; /* Unless NULL, gets the folder that holds all of the worker's copy, and no more. */
    void (*warn)(void *listener, const char *code, const char *text); /* Or NULL. */
    void *listener;
} hms_model_spec;

/* Adds to the result's warnings. */
void hms_model_warn(const hms_model_spec *spec, const char *code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Stored in runs: add to the end only. */
typedef enum {
    HMS_CALL_OK,
    HMS_CALL_ERROR, /* The model said so: an exit status, an exception, an error reply. */
    HMS_CALL_CRASH, /* It was ended by a signal, or took its process with it. */
    HMS_CALL_TIMEOUT,
    HMS_CALL_NOT_FINITE,  /* NaN or infinity among the outputs. */
    HMS_CALL_BAD_OUTPUT,  /* Outputs missing, unreadable or of the wrong number. */
    HMS_CALL_UNAVAILABLE, /* Not the point's fault: cancelled, a server away, a full disk. */
} hms_call_status;

/* "ok", "error", "crash", "timeout", "nan", "bad-output" or "unavailable". */
const char *hms_call_status_name(hms_call_status status);

typedef struct {
    const double *x; /* [n_parameters] */
    size_t level;
    double accuracy;
} hms_call;

/* What the rest of hms needs to know of a model before running it. Its members are malloc'ed. */
typedef struct {
    char **files; /* All that the model is made of, files or folders, relative to its folder where
                   * they lie inside it. They are hashed for resuming and sent to nodes. */
    size_t n_files;
    hms_field_facts *fields; /* [n_parameters] or NULL. */
    bool field_plain;
    char **output_names; /* [n_output_names] or NULL: what the model calls its outputs. */
    size_t n_output_names;
    bool has_jacobian;
    size_t max_workers; /* Worth starting by default; 0 for any number. */
    char *remark;       /* To tell the user once. Or NULL. */
} hms_model_facts;

void hms_model_facts_free(hms_model_facts *facts);

/* Fills zeroed files, which the caller frees either way. */
typedef bool hms_file_lister(const hms_model_spec *spec, hms_model_files *files, hms_error *error);

/* Errors blame a key of `settings`, such as "options.forcing", where they can. */
typedef struct {
    const char *name;
    const char *const *keys; /* What it takes under `model:`, beside the common keys. NULL ends. */
    /* Checks the set-up without evaluating, and fills zeroed facts. */
    bool (*inspect)(const hms_model_spec *spec, hms_model_facts *facts, hms_error *error);
    hms_file_lister *list_files; /* NULL for a kind that runs in no folder. */
    void *(*open)(const hms_model_spec *spec, hms_error *error);
    void (*close)(void *model);
    /* y[n_outputs]. On failure `why` has the model's last words. */
    hms_call_status (*evaluate)(void *model, const hms_call *call, double *y, hms_error *why);
    /* jacobian[n_outputs][n_parameters]. Called only where the facts offer it. */
    hms_call_status (*jacobian)(void *model, const hms_call *call, double *jacobian,
                                hms_error *why);
} hms_model_kind;

/* Ends with NULL. */
extern const hms_model_kind *const hms_model_kinds[];

/* NULL if there is none of that name. */
const hms_model_kind *hms_model_kind_find(const char *name);

#endif

#include "runtime/hosts/needs.h"

#include <math.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "problem/observations.h"
#include "problem/parameters.h"
#include "problem/strategy.h"
#include "runtime/hub/ports.h"

static const double BASE_BYTES = 40e6, BYTES_AN_OUTPUT = 100, BYTES_A_PARAMETER = 2000;
/* A local search at its peak: its own matrices, and its state on the way to the store. */
static const double JACOBIANS_HELD = 4.5, JACOBIANS_STORED = 3;
/* The journal's queues and the latest residuals hold so many evaluations, up to so many bytes. */
static const double BUFFERED = 200, MOST_BUFFERED_BYTES = 80e6;
static const double ROW_BYTES = 100; /* Beside an evaluation's numbers. */
static const double NOTABLE_EACH = 5e5, NOTABLE = 1e9;

static bool forms_jacobians(const Hms__Strategy *strategy) {
    const Hms__Level *root = strategy->levels[0];
    return !hms_strategy_is_ensemble(strategy) &&
           (strategy->n_levels > 1 || hms_strategy_is_auto(strategy) ||
            hms_engine_is_local(root->engine) || HMS_SETTING(root, "descend", 0) != 0);
}

/* The model's own has a column for every parameter; the search's, a row for what counts. */
static double jacobian_numbers(const Hms__Problem *problem) {
    if (!forms_jacobians(problem->strategy))
        return 0;
    if (problem->model->has_jacobian)
        return (double)hms_problem_outputs(problem) * (double)problem->n_parameters;
    const Hms__Observations *observations = problem->observations;
    size_t rows = 0;
    for (size_t i = 0; observations && i < observations->n_values; i++)
        rows += hms_observation_counts(observations, i);
    return (double)rows * (double)hms_problem_searched(problem);
}

hms_needs hms_needs_of(const Hms__Problem *problem) {
    double n = (double)hms_problem_searched(problem), m = (double)hms_problem_outputs(problem);
    double budget = (double)problem->stop->evaluations, number = sizeof(double);
    hms_needs needs = {.jacobian = number * jacobian_numbers(problem)};
    double cache = budget * (number * n + ROW_BYTES / 2);
    needs.memory = BASE_BYTES + BYTES_AN_OUTPUT * m + BYTES_A_PARAMETER * n +
                   fmin(BUFFERED * number * (n + m), MOST_BUFFERED_BYTES) +
                   fmax(JACOBIANS_HELD * needs.jacobian, cache);
    /* About every second call is for the model's own Jacobian, where it has one. */
    needs.disk_each =
        ROW_BYTES + number * (n + m) + (problem->model->has_jacobian ? needs.jacobian / 2 : 0);
    needs.disk = budget ? budget * needs.disk_each + JACOBIANS_STORED * needs.jacobian : NAN;
    return needs;
}

bool hms_needs_can_be_met(const Hms__Problem *problem, hms_error *error) {
    double numbers = jacobian_numbers(problem);
    return numbers <= HMS_LARGEST_MATRIX ||
           hms_fail(error, HMS_BAD_INPUT,
                    "the Jacobian is too large: observations times parameters make %.0f million "
                    "numbers, and the limit is %d million. Use fewer, or a strategy that forms no "
                    "Jacobian: ensemble or cmaes",
                    ceil(numbers / 1e6), HMS_LARGEST_MATRIX / 1000000);
}

typedef struct {
    char text[32];
} size_text;

static size_text in_words(double bytes) {
    static const char *const UNITS[] = {"bytes", "kB", "MB", "GB", "TB"};
    size_t unit = 0;
    for (; bytes >= 995 && unit + 1 < HMS_COUNT(UNITS); unit++)
        bytes /= 1000;
    size_text words;
    snprintf(words.text, sizeof words.text, "%.*f %s", bytes < 9.95,
             bytes < 100 ? bytes : 10 * round(bytes / 10), UNITS[unit]);
    return words;
}

char *hms_needs_text(const hms_needs *needs) {
    hms_buffer text = {0};
    hms_buffer_format(&text, "needs about %s of memory in its largest process, and ",
                      in_words(needs->memory).text);
    if (isnan(needs->disk))
        hms_buffer_format(&text, "%s of disk an evaluation", in_words(needs->disk_each).text);
    else
        hms_buffer_format(&text, "%s of disk (%s an evaluation)", in_words(needs->disk).text,
                          in_words(needs->disk_each).text);
    return text.data;
}

json_t *hms_needs_json(const hms_needs *needs) {
    return json_pack("{sI sI so}", "memory", (json_int_t)needs->memory, "disk_per_evaluation",
                     (json_int_t)needs->disk_each, "disk",
                     isnan(needs->disk) ? json_null() : json_integer((json_int_t)needs->disk));
}

char *hms_needs_notice(const Hms__Problem *problem, const char *folder) {
    hms_needs needs = hms_needs_of(problem);
    struct statvfs disk;
    double room =
        statvfs(folder, &disk) == 0 ? (double)disk.f_bavail * (double)disk.f_frsize : INFINITY;
    double memory = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    memory = hms_memory_limit() ? fmin(memory, (double)hms_memory_limit()) : memory;
    if (needs.disk_each < NOTABLE_EACH && needs.memory < fmin(NOTABLE, memory) &&
        !(needs.disk > fmin(NOTABLE, room)))
        return NULL;
    hms_buffer text = {0};
    char *sentence = hms_needs_text(&needs);
    hms_buffer_format(&text, "this run %s", sentence);
    free(sentence);
    if (needs.disk > room)
        hms_buffer_format(&text, "; only %s of disk are free", in_words(room).text);
    if (needs.memory > memory)
        hms_buffer_format(&text, "; a process can have only %s of memory", in_words(memory).text);
    return text.data;
}

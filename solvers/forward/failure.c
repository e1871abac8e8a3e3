#include "solvers/forward/failure.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "solvers/forward/files/tree.h"
#include "support/files.h"
#include "support/memory.h"
#include "support/number.h"

enum { QUOTED_BYTES = 1800, QUOTED_LINES = 25, KEPT_BYTES = 1 << 20 };

hms_call_status hms_outputs_check(const hms_model_spec *spec, const double *y, hms_error *why) {
    for (size_t i = 0; i < spec->n_outputs; i++) {
        if (isfinite(y[i]) || (spec->weights && spec->weights[i] == 0))
            continue;
        const char *what = isnan(y[i]) ? "NaN" : "infinite";
        if (spec->output_names && *spec->output_names[i])
            hms_fail(why, HMS_FAILED, "output %zu (%s) is %s", i + 1, spec->output_names[i], what);
        else
            hms_fail(why, HMS_FAILED, "output %zu is %s", i + 1, what);
        return HMS_CALL_NOT_FINITE;
    }
    return HMS_CALL_OK;
}

/* Of the character at the start of text[size]; 0 if that is no printable UTF-8. */
static size_t printable_length(const char *text, size_t size) {
    unsigned char first = (unsigned char)*text;
    if (first < 0x80)
        return isprint(first) || first == '\t';
    size_t length = first >= 0xF0 ? 4 : first >= 0xE0 ? 3 : 2;
    json_t *valid = length <= size ? json_stringn(text, length) : NULL;
    if (!valid)
        return 0;
    json_decref(valid);
    return length;
}

static void append_printable(hms_error *why, const char *text, size_t size, const char *newline) {
    hms_buffer clean = {0};
    hms_buffer_add_text(&clean, why->text);
    for (size_t at = 0; at < size && clean.size + 16 < sizeof why->text;) {
        size_t length = printable_length(text + at, size - at);
        if (length)
            hms_buffer_add(&clean, text + at, length);
        else if (text[at] != '\r')
            hms_buffer_add_text(&clean, text[at] == '\n' ? newline : "?");
        at += length ? length : 1;
    }
    snprintf(why->text, sizeof why->text, "%s", clean.data);
    hms_buffer_free(&clean);
}

bool hms_failure_quote(hms_error *why, const char *text, size_t size) {
    while (size && isspace((unsigned char)text[size - 1]))
        size--;
    if (!size)
        return false;
    size_t start = size, lines = 0;
    while (start && size - start < QUOTED_BYTES &&
           (text[start - 1] != '\n' || ++lines < QUOTED_LINES))
        start--;
    append_printable(why, "\n", 1, "\n  ");
    append_printable(why, text + start, size - start, "\n  ");
    return true;
}

/* A message may hold a piece of the model's output, in any encoding. */
static void make_printable(hms_error *why) {
    char *raw = hms_copy_text(why->text);
    why->text[0] = '\0';
    append_printable(why, raw, strlen(raw), "\n");
    free(raw);
}

/* Making a folder succeeds for one worker only. NULL if all are taken. */
static char *claim_folder(const char *failures) {
    char *last = hms_format("%s/%d", failures, HMS_FAILURES_KEPT);
    bool full = access(last, F_OK) == 0;
    free(last);
    hms_error ignored;
    if (full || !hms_folder_make(failures, &ignored))
        return NULL;
    for (int number = 1; number <= HMS_FAILURES_KEPT; number++) {
        char *folder = hms_format("%s/%d", failures, number);
        if (mkdir(folder, 0777) == 0)
            return folder;
        free(folder);
    }
    return NULL;
}

static void keep_text(const char *folder, const char *name, const hms_buffer *text) {
    if (!text || !text->size)
        return;
    size_t size = text->size < KEPT_BYTES ? text->size : KEPT_BYTES;
    char *path = hms_path_join(folder, name);
    hms_error ignored;
    unlink(path);
    hms_file_write(path, text->data + text->size - size, size, 0666, &ignored);
    free(path);
}

static void keep_account(const char *folder, const hms_model_spec *spec, const hms_call *call,
                         hms_call_status status, const hms_error *why) {
    char number[HMS_NUMBER_TEXT];
    hms_buffer account = {0};
    hms_buffer_format(&account, "%s: %s\nstatus: %s\naccuracy: %s\nparameters:\n", spec->kind,
                      spec->value, hms_call_status_name(status),
                      hms_number_format(call->accuracy, number));
    for (size_t i = 0; i < spec->n_parameters; i++)
        hms_buffer_format(&account, "  %s=%s\n", spec->parameter_names[i],
                          hms_number_format(call->x[i], number));
    hms_buffer_format(&account, "\n%s\n", why->text);
    keep_text(folder, "hms-failure.txt", &account);
    hms_buffer_free(&account);
}

/* A large input that the workers share would only fill the disk. */
static bool is_shared(const char *path, const struct stat *status, const void *context) {
    (void)path, (void)context;
    return S_ISREG(status->st_mode) && status->st_nlink > 1 && status->st_size > KEPT_BYTES;
}

static void keep(const hms_model_spec *spec, const hms_call *call, hms_call_status status,
                 const hms_evidence *evidence, hms_error *why) {
    char *folder = claim_folder(spec->failure_folder);
    if (!folder)
        return;
    hms_error ignored;
    if (evidence->folder)
        hms_tree_copy(evidence->folder, folder,
                      &(hms_tree_rules){.keeps_links = true, .leaves_out = is_shared}, &ignored);
    keep_account(folder, spec, call, status, why);
    keep_text(folder, "hms-stdout.txt", evidence->output);
    keep_text(folder, "hms-stderr.txt", evidence->log);
    char *remark = hms_format("\nThis failure is kept in %s", folder);
    append_printable(why, remark, strlen(remark), "\n");
    free(remark);
    free(folder);
}

hms_call_status hms_failure_record(const hms_model_spec *spec, const hms_call *call,
                                   hms_call_status status, const hms_evidence *evidence,
                                   hms_error *why) {
    if (status == HMS_CALL_OK)
        return status;
    make_printable(why);
    if (status == HMS_CALL_UNAVAILABLE)
        return status;
    const hms_buffer *log = evidence->log, *output = evidence->output;
    if (!(log && hms_failure_quote(why, log->data, log->size)) && output)
        hms_failure_quote(why, output->data, output->size);
    if (spec->failure_folder)
        keep(spec, call, status, evidence, why);
    return status;
}

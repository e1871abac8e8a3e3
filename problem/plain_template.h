/* A model's input file with {name} or {name:%10.4f} in place of some numbers. */
#ifndef HMS_PLAIN_TEMPLATE_H
#define HMS_PLAIN_TEMPLATE_H

#include "solvers/forward/model.h"
#include "support/buffer.h"

typedef struct hms_plain_template hms_plain_template;

/* Braces round anything but a parameter's exact name stay, as does ${name}. `name` is for messages.
 * It and the spec must outlive the template. */
hms_plain_template *hms_plain_template_parse(const hms_model_spec *spec, const char *name,
                                             const hms_buffer *text, hms_error *error);
void hms_plain_template_destroy(hms_plain_template **template);

/* Marks is_used[n_parameters], and tightens fields[n_parameters] to its formats. Returns how many
 * fields it has. */
size_t hms_plain_template_survey(const hms_plain_template *template, bool *is_used,
                                 hms_field_facts *fields);

/* Replaces the buffer's content with the input file. */
void hms_plain_template_fill(const hms_plain_template *template, const double *x,
                             hms_buffer *input);

#endif

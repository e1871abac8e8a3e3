/* A PEST template: a model input file with fields in place of some numbers. */
#ifndef HMS_TEMPLATE_H
#define HMS_TEMPLATE_H

#include "support/buffer.h"
#include "support/error.h"

typedef struct {
    size_t offset, width; /* In the template's text, both delimiters included. */
    size_t line;
    const char *name;
    size_t parameter; /* For the caller to set. */
} hms_template_field;

typedef struct {
    hms_buffer text; /* From line 2 on. */
    hms_template_field *fields;
    size_t n_fields;
} hms_template;

/* `name` is for messages. */
hms_template *hms_template_parse(const char *name, const void *bytes, size_t size,
                                 hms_error *error);
void hms_template_destroy(hms_template **template);

/* Replaces the buffer's content with the input file. texts[field.parameter] must fit each field; a
 * wider field is padded on the left, with blanks or with zeros after the sign. */
void hms_template_fill(const hms_template *template, char *const *texts, bool pads_with_zeros,
                       hms_buffer *input);

#endif

/* The text that libyaml is given, and what its complaints mean to a user. */
#ifndef HMS_YAML_SOURCE_H
#define HMS_YAML_SOURCE_H

#include <yaml.h>

#include "support/buffer.h"
#include "support/error.h"

/* Decodes the bytes, and mends what libyaml would misread. Every line keeps its number. */
bool hms_yaml_prepare(const char *path, const void *bytes, size_t size, hms_buffer *text,
                      hms_error *error);

/* Words the error of a parser that has failed. Returns false. */
bool hms_yaml_explain(const yaml_parser_t *parser, const char *path, const char *text,
                      hms_error *error);

#endif

/* A run's messages as JSON lines, on standard output, until the run ends. */
#ifndef HMS_EXPORT_MESSAGES_H
#define HMS_EXPORT_MESSAGES_H

#include "support/error.h"

/* `types` and `agents` are names between commas; NULL lets all pass. */
bool hms_export_messages(const char *run, const char *types, const char *agents, hms_error *error);

#endif

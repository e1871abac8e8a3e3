/* What a model's command and programs say about files: a guess at what it will reach for. */
#ifndef HMS_MENTIONS_H
#define HMS_MENTIONS_H

#include "solvers/forward/files/inventory.h"
#include "support/buffer.h"

/* Adds a file's bytes to the text, unless there are more than `limit`. */
void hms_mentions_add_file(hms_buffer *text, const char *path, size_t limit);

/* Whether the name stands in the text, and not as a part of a longer one. */
bool hms_mentions_name(const hms_buffer *text, const char *name);

/* Whether some line has the name and a sign of appending, and none has it with one of rewriting. */
bool hms_mentions_appending(const hms_buffer *text, const char *name);

/* Whether the text might make a path that leads above its folder. */
bool hms_mentions_parent(const hms_buffer *text);

/* Adds names like "../data", also where the text has them as "..", "data" or .parent / "data". */
void hms_mentions_siblings(const hms_buffer *text, const char *folder, hms_inventory *names);

/* Adds the whole paths in the text whose folders exist, other than the system's own. */
void hms_mentions_paths(const hms_buffer *text, hms_inventory *paths);

#endif

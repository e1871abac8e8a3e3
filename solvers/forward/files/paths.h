/* The names of a model's files. Every returned text is the caller's to free. */
#ifndef HMS_PATHS_H
#define HMS_PATHS_H

#include <stdbool.h>
#include <stddef.h>

/* Without "." and with ".." only in front; relative to `folder` if it lies inside it, and "." for
 * that itself. Links are not looked at. */
char *hms_path_tidy(const char *folder, const char *name);

/* The same, but absolute. */
char *hms_path_whole(const char *folder, const char *name);

/* How many folders a tidy relative name climbs before it descends. */
size_t hms_path_climb(const char *name);

/* "" if the name has no folder. */
char *hms_path_parent(const char *name);

/* Whatever the letter case. */
bool hms_path_ends_with(const char *name, const char *ending);

bool hms_path_exists(const char *folder, const char *name);

/* The name, with each part that does not exist replaced by one that differs only in letter case. */
char *hms_path_match_case(const char *folder, const char *name);

#endif

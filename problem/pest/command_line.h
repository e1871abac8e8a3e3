/* A control file's model command, which was often written for Windows. */
#ifndef HMS_PEST_COMMAND_LINE_H
#define HMS_PEST_COMMAND_LINE_H

#include "problem/pest/reader.h"

/* One command for the shell, which the caller frees; NULL on failure. HMS_PEST_COMMAND in the
 * environment, or else ++hms_command(...), stands in for the file's. */
char *hms_pest_command_line(hms_pest_reader *reader);

#endif

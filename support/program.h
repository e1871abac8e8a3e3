/* Where this program is, so that it can start itself again.
 *
 * In a bundle, the launcher bin/hms runs the program under the bundle's own loader, and
 * /proc/self/exe is then that loader. */
#ifndef HMS_PROGRAM_H
#define HMS_PROGRAM_H

/* The folder of the bundle that this process runs from, or NULL. The caller frees it. */
char *hms_own_bundle(void);

/* What to execute on this machine to get this program. The caller frees it. */
char *hms_own_program(void);

#endif

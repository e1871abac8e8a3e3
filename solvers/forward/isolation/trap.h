/* Calls foreign code in this process, and comes back even if that crashes or calls exit().
 *
 * Only the calling thread is covered. After an escape the foreign code's own state is unknown, so
 * it must be neither called nor unloaded. */
#ifndef HMS_TRAP_H
#define HMS_TRAP_H

typedef enum {
    HMS_TRAP_RETURNED,  /* `code` is what it returned. */
    HMS_TRAP_SIGNALLED, /* `code` is the signal. */
    HMS_TRAP_EXITED     /* `code` is the exit status. */
} hms_trap_fate;

typedef struct {
    hms_trap_fate kind;
    int code;
} hms_trap_result;

/* Takes over the signals of a crash. Outside a call they go to whoever had them before. */
void hms_trap_install(void);

hms_trap_result hms_trap_call(int (*function)(void *context), void *context);

#endif

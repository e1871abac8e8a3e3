/* Where a node gets its ticket from: standard input, once; or a file, which may not be there yet,
 * and which a resumed run may write anew. */
#ifndef HMS_TICKET_SOURCE_H
#define HMS_TICKET_SOURCE_H

#include "runtime/network/ticket.h"

typedef struct {
    const char *path; /* NULL for standard input. */
    bool has_ticket;
    hms_ticket ticket;
    struct stat old_result; /* Beside the file, as the node started. */
} hms_ticket_source;

/* `path` is "-" for standard input, and must outlive the ticket source. A missing file is no error.
 */
bool hms_ticket_source_open(hms_ticket_source *ticket_source, const char *path, hms_error *error);

typedef enum {
    HMS_TICKET_SOURCE_SAME,
    HMS_TICKET_SOURCE_MOVED,
    HMS_TICKET_SOURCE_NEW_RUN
} hms_ticket_source_news;

/* Reads the file again. The first ticket that appears counts as a new run's. */
hms_ticket_source_news hms_ticket_source_renew(hms_ticket_source *ticket_source);

/* Whether the file lies in its run's folder, and that run has ended since the node started. So a
 * node that missed the hub's farewell need not wait in vain. */
bool hms_ticket_source_has_expired(const hms_ticket_source *ticket_source);

#endif

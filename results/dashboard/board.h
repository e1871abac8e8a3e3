/* What the dashboard knows of a run. One thread keeps it up to date, and any others look at it. */
#ifndef HMS_BOARD_H
#define HMS_BOARD_H

#include <jansson.h>

#include "runtime/store/reader.h"

typedef struct hms_board hms_board;

hms_board *hms_board_new(void);
void hms_board_destroy(hms_board **board);

/* Reads what is new, and tells the open pages; also if it cannot. With `thorough`, a run that was
 * skimmed while it was live is read anew once it has ended. */
void hms_board_refresh(hms_board *board, hms_reader *reader, bool thorough);

/* Whether the run was live when it was last read, and whether any page is open. */
bool hms_board_is_live(hms_board *board);
bool hms_board_is_watched(hms_board *board);

/* Tells the open pages, and gives them a moment to fetch their last view and leave. */
void hms_board_close(hms_board *board);

/* A page's stream begins and ends. */
void hms_board_enter(hms_board *board);
void hms_board_leave(hms_board *board);

/* Waits a few seconds for a state newer than *revision. *state gets it as JSON text for the caller
 * to free, or NULL if there is none. Returns false once the board is closed. */
bool hms_board_await_state(hms_board *board, uint64_t *revision, char **state);

typedef struct {
    double time; /* Infinite for the present. */
    size_t x, y; /* Axes of the plot of points. */
    size_t deme; /* The key of the one whose energy is shown, or 0. */
} hms_viewpoint;

/* All that the page draws; an empty object until the run has been read. */
json_t *hms_board_view(hms_board *board, const hms_viewpoint *viewpoint);

/* Appends the series at the best point so far as JSON, which is null if there are none. */
void hms_board_add_fit(hms_board *board, hms_buffer *text);

#endif

/* libuv handles that live on the heap, so that their owner can go before they have closed. */
#ifndef HMS_LOOP_H
#define HMS_LOOP_H

#include <uv.h>

uv_timer_t *hms_timer_every(uv_loop_t *loop, uint64_t milliseconds, uv_timer_cb tick, void *data);
uv_async_t *hms_async_new(uv_loop_t *loop, uv_async_cb wake, void *data);
uv_idle_t *hms_idle_new(uv_loop_t *loop, void *data);
uv_prepare_t *hms_prepare_new(uv_loop_t *loop, uv_prepare_cb prepare, void *data);
uv_poll_t *hms_poll_readable(uv_loop_t *loop, int descriptor, uv_poll_cb readable, void *data);

/* Any of these, or NULL. The loop frees it on its next turn. */
void hms_handle_close(void *handle);

/* Once all of its handles have been closed. */
void hms_loop_close(uv_loop_t *loop);

#endif

#include "runtime/hosts/processes/loop.h"

#include "support/memory.h"

static void *new_handle(size_t size, void *data) {
    uv_handle_t *handle = hms_alloc(1, size);
    handle->data = data;
    return handle;
}

uv_timer_t *hms_timer_every(uv_loop_t *loop, uint64_t milliseconds, uv_timer_cb tick, void *data) {
    uv_timer_t *timer = new_handle(sizeof *timer, data);
    uv_timer_init(loop, timer);
    uv_timer_start(timer, tick, milliseconds, milliseconds);
    return timer;
}

uv_async_t *hms_async_new(uv_loop_t *loop, uv_async_cb wake, void *data) {
    uv_async_t *async = new_handle(sizeof *async, data);
    uv_async_init(loop, async, wake);
    return async;
}

uv_idle_t *hms_idle_new(uv_loop_t *loop, void *data) {
    uv_idle_t *idle = new_handle(sizeof *idle, data);
    uv_idle_init(loop, idle);
    return idle;
}

uv_prepare_t *hms_prepare_new(uv_loop_t *loop, uv_prepare_cb prepare, void *data) {
    uv_prepare_t *handle = new_handle(sizeof *handle, data);
    uv_prepare_init(loop, handle);
    uv_prepare_start(handle, prepare);
    return handle;
}

uv_poll_t *hms_poll_readable(uv_loop_t *loop, int descriptor, uv_poll_cb readable, void *data) {
    uv_poll_t *poll = new_handle(sizeof *poll, data);
    uv_poll_init(loop, poll, descriptor);
    uv_poll_start(poll, UV_READABLE, readable);
    return poll;
}

static void free_handle(uv_handle_t *handle) {
    free(handle);
}

void hms_handle_close(void *handle) {
    if (handle)
        uv_close(handle, free_handle);
}

void hms_loop_close(uv_loop_t *loop) {
    uv_run(loop, UV_RUN_NOWAIT);
    uv_loop_close(loop);
}

#include "runtime/network/gateway/uploads.h"

static void forget(hms_uploads *uploads, size_t index) {
    hms_buffer_free(&uploads->list[index].so_far);
    HMS_REMOVE(uploads->list, uploads->count, index);
}

void hms_uploads_take(hms_uploads *uploads, hms_tcp_message *piece, size_t largest) {
    size_t k = 0;
    while (k < uploads->count && !hms_routes_equal(&uploads->list[k].route, &piece->route))
        k++;
    if (k == uploads->count)
        HMS_PUSH(uploads->list, uploads->count, (hms_upload){.route = piece->route});
    uploads->list[k].idle_ticks = 0;
    hms_tcp_message_assemble(piece, &uploads->list[k].so_far, largest);
    if (!uploads->list[k].so_far.size)
        forget(uploads, k);
}

void hms_uploads_tick(hms_uploads *uploads, unsigned patience) {
    for (size_t k = uploads->count; k-- > 0;)
        if (++uploads->list[k].idle_ticks > patience)
            forget(uploads, k);
}

void hms_uploads_free(hms_uploads *uploads) {
    while (uploads->count)
        forget(uploads, uploads->count - 1);
    free(uploads->list);
    uploads->list = NULL;
}

#include "solvers/forward/kinds/http.h"

#include <curl/curl.h>
#include <math.h>

#include "support/clock.h"
#include "support/memory.h"

enum { CONNECT_SECONDS = 5 };

static const double SUSPENDED_SECONDS = 2;

struct hms_http {
    CURL *curl;
    struct curl_slist *headers;
    const atomic_bool *cancel;
    size_t limit;
    hms_buffer *body;
    double asleep; /* When the request began. */
};

/* For how long the job has been suspended, all in all. */
static double seconds_asleep(void) {
    return hms_clock() - hms_awake_clock(SUSPENDED_SECONDS);
}

static size_t on_data(char *bytes, size_t size, size_t count, void *context) {
    hms_http *http = context;
    if (http->body->size + size * count > http->limit)
        return 0;
    hms_buffer_add(http->body, bytes, size * count);
    return size * count;
}

/* libcurl calls it at least once a second. */
static int on_progress(void *context, curl_off_t a, curl_off_t b, curl_off_t c, curl_off_t d) {
    (void)a, (void)b, (void)c, (void)d;
    const hms_http *http = context;
    seconds_asleep();
    return http->cancel && *http->cancel;
}

hms_http *hms_http_new(const atomic_bool *cancel, size_t limit, hms_error *error) {
    CURL *curl = curl_easy_init();
    if (!curl) {
        hms_fail(error, HMS_FAILED, "cannot start libcurl");
        return NULL;
    }
    hms_http *http = hms_alloc(1, sizeof *http);
    *http = (hms_http){.curl = curl, .cancel = cancel, .limit = limit};
    http->headers = curl_slist_append(NULL, "Content-Type: application/json");
    http->headers = curl_slist_append(http->headers, "Expect:");
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, http->headers);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_data);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, http);
    curl_easy_setopt(curl, CURLOPT_XFERINFOFUNCTION, on_progress);
    curl_easy_setopt(curl, CURLOPT_XFERINFODATA, http);
    curl_easy_setopt(curl, CURLOPT_NOPROGRESS, 0L);
    curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
    curl_easy_setopt(curl, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    /* A connection is silent for as long as the model runs; probes find a host that has died. */
    curl_easy_setopt(curl, CURLOPT_TCP_KEEPALIVE, 1L);
    if (!getenv("no_proxy") && !getenv("NO_PROXY"))
        curl_easy_setopt(curl, CURLOPT_NOPROXY, "localhost,127.0.0.1,::1");
    return http;
}

void hms_http_destroy(hms_http **http) {
    if (!*http)
        return;
    curl_easy_cleanup((*http)->curl);
    curl_slist_free_all((*http)->headers);
    free(*http);
    *http = NULL;
}

static hms_call_status explain(const hms_http *http, CURLcode code, double timeout,
                               hms_error *why) {
    long sent = 0;
    curl_easy_getinfo(http->curl, CURLINFO_REQUEST_SIZE, &sent);
    bool was_suspended = seconds_asleep() - http->asleep > SUSPENDED_SECONDS / 2;
    if (code == CURLE_OPERATION_TIMEDOUT && timeout > 0 && sent > 0 && !was_suspended) {
        hms_fail(why, HMS_FAILED, "no reply came within the timeout of %g s", timeout);
        return HMS_CALL_TIMEOUT;
    }
    if (code == CURLE_WRITE_ERROR) {
        hms_fail(why, HMS_FAILED, "the reply is larger than %zu MB", http->limit >> 20);
        return HMS_CALL_BAD_OUTPUT;
    }
    hms_fail(why, HMS_FAILED, "%s",
             code == CURLE_ABORTED_BY_CALLBACK ? "the evaluation was cancelled"
                                               : curl_easy_strerror(code));
    return HMS_CALL_UNAVAILABLE;
}

hms_call_status hms_http_request(hms_http *http, const char *url, const char *body, double timeout,
                                 hms_http_reply *reply, hms_error *why) {
    http->asleep = seconds_asleep();
    http->body = &reply->body;
    hms_buffer_clear(http->body);
    curl_easy_setopt(http->curl, CURLOPT_URL, url);
    curl_easy_setopt(http->curl, CURLOPT_TIMEOUT_MS, (long)ceil(fmin(timeout * 1000, INT_MAX)));
    if (body)
        curl_easy_setopt(http->curl, CURLOPT_POSTFIELDS, body);
    else
        curl_easy_setopt(http->curl, CURLOPT_HTTPGET, 1L);
    CURLcode code = curl_easy_perform(http->curl);
    curl_easy_getinfo(http->curl, CURLINFO_RESPONSE_CODE, &reply->status);
    reply->hung_up =
        code == CURLE_GOT_NOTHING || code == CURLE_RECV_ERROR || code == CURLE_PARTIAL_FILE;
    return code == CURLE_OK ? HMS_CALL_OK : explain(http, code, timeout, why);
}

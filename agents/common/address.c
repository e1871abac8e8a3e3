#include "agents/common/address.h"

#include <inttypes.h>
#include <stdio.h>

hms_name hms_address_name(hms_address address) {
    static const char *const KINDS[8] = {"hub", "master", "objective", "deme",
                                         "ca",  "worker", "unknown",   "unknown"};
    hms_name name;
    const char *kind = address == HMS_WORKERS ? "pool" : KINDS[HMS_ADDRESS_KIND(address)];
    if (HMS_ADDRESS_NUMBER(address))
        snprintf(name.text, sizeof name.text, "%s/%" PRIu64, kind, HMS_ADDRESS_NUMBER(address));
    else
        snprintf(name.text, sizeof name.text, "%s", kind);
    return name;
}

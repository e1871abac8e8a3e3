#include "runtime/network/protocol.h"

const unsigned hms_protocol_version = 2;

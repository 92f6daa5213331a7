#include "base/traffic.h"

static _Thread_local octiga_traffic sent;

void octiga_traffic_count(size_t bytes) {
  sent.messages++;
  sent.bytes += (octiga_global)bytes;
}

octiga_traffic octiga_traffic_sent(void) {
  return sent;
}

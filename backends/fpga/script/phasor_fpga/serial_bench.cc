// Clocks fhrr_top, and stands in for the board's USB serial chip: bytes on stdin go to the pin rx,
// and what the pin tx sends goes to stdout. The argument is the clocks in a bit. The clock stops
// while the design waits for the host. At the end of stdin, the count of clocks goes to stderr.
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "design.h"

int main(int, char **argv) {
  const long bit = atol(argv[1]);
  unsigned char bytes[4096], heard = 0;
  long count = 0, next = 0, sending = 0, hearing = -1, quiet = 0, levels = 0;
  for (word clocks = 0;; clocks++) {
    if (!sending && next == count && clocks) {
      pollfd host = {0, POLLIN, 0};
      if (quiet > 2 * bit || (clocks % 4096 == 0 && poll(&host, 1, 0) > 0)) {
        next = 0, count = read(0, bytes, sizeof bytes);
        if (count <= 0) return fprintf(stderr, "%llu\n", (unsigned long long)clocks) < 0;
      }
    }
    if (!sending && next < count) levels = 0x200 | bytes[next++] << 1, sending = 10 * bit;
    port_rx[0] = !sending || (levels >> (10 * bit - sending) / bit & 1);
    settle();
    quiet = sending || hearing >= 0 || port_busy[0] ? 0 : quiet + 1;
    sending -= sending > 0;
    if (hearing >= 0 || !port_tx[0]) hearing++;
    if (hearing % bit == bit / 2) {
      if (hearing / bit < 9) heard = heard >> 1 | port_tx[0] << 7;
      else if (hearing = -1, write(1, &heard, 1) != 1) return 1;
    }
    tick();
  }
}

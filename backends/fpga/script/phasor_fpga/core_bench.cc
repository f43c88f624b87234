// Clocks fhrr_core. It offers the beats on stdin, and writes the answers' beats to stdout, followed
// by the overflow bits and the count of clocks. The arguments are the beats that are due, and the
// clocks within which they must come.
#include <stdio.h>
#include <stdlib.h>

#include "design.h"

int main(int, char **argv) {
  word due = strtoull(argv[1], 0, 10), limit = strtoull(argv[2], 0, 10), clocks = 0;
  port_rst[0] = 1;
  settle();
  tick();
  port_rst[0] = 0;
  port_answer_ready[0] = 1;
  for (bool started = false, offered = false; due; clocks += started) {
    if (!limit--) return 1;
    if (!offered) offered = fread(port_query, sizeof port_query, 1, stdin);
    port_query_valid[0] = offered;
    settle();
    if (offered && port_query_ready[0]) offered = false, started = true;
    if (port_answer_valid[0]) due -= fwrite(port_answer, sizeof port_answer, 1, stdout);
    tick();
  }
  fwrite(port_overflow, sizeof port_overflow, 1, stdout);
  fwrite(&clocks, sizeof clocks, 1, stdout);
}

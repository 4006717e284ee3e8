#include "covey/client/gateway.h"

// Feeds the tracker "harbour" ten scans of one boat. The argument is the server's HOST:PORT.
int main(int argc, char** argv) {
  const covey::Client client = argc > 1 ? covey::Client(argv[1]) : covey::Client();
  covey::Gateway gateway(client, "harbour");
  for (int t = 0; t < 10; ++t) {
    gateway.send({covey::time_from_seconds(t), "radar", {100 + 5.0 * t, 200}});
  }
  gateway.flush();
}

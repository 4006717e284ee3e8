#include <iostream>

#include "covey/client/subscription.h"

// Prints the targets of the tracker "harbour". The argument is the server's HOST:PORT.
int main(int argc, char** argv) {
  const covey::Client client = argc > 1 ? covey::Client(argv[1]) : covey::Client();
  covey::Subscription updates(client, "harbour", {.from_sequence = 1});
  while (const auto update = updates.next()) {
    for (std::size_t i = 0; update->filtered && i < update->filtered->size(); ++i) {
      const auto state = update->filtered->state(i);
      std::cout << update->filtered->ids[i] << " is at " << state[0] << ", " << state[1] << '\n';
    }
  }
}

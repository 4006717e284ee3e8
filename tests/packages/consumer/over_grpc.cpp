// over_grpc SERVER PIPELINE

#include <iostream>

#include <covey/client/gateway.h>
#include <covey/client/subscription.h>
#include <covey/proto/pipeline_yaml.h>

int main(int /*argc*/, char** argv) {
  covey::Client client(argv[1]);
  client.create_tracker("harbour", covey::load_pipeline(argv[2]));
  covey::Subscription updates(client, "harbour");
  covey::Gateway(client, "harbour").send({.sensor = "radar", .measurements = {1, 2}});
  std::cout << updates.next()->sighting->positions.at(1) << '\n';
}

#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>

#include "covey/server/nats/stream.h"
#include "covey/test/process.h"

namespace covey::test {

/// Three real nats-servers in a cluster, on a loopback address that is this process's own.
class Brokers {
 public:
  /// `max_payload` is as in their configuration.
  explicit Brokers(const std::string& max_payload = "1MB");

  /// With three replicas.
  [[nodiscard]] server::Stream make_stream(const std::string& name) const;

  void signal(std::size_t broker, int number) const { processes_.at(broker)->signal(number); }
  /// Stops them all with the signal `number`, and waits until they have started again.
  void restart(int number);

 private:
  void start();

  ScratchFolder folder_;
  std::string host_;
  std::string config_;
  std::array<std::optional<Process>, 3> processes_;
};

/// Repeats `work` until the brokers are fit for it.
void with_patience(const std::function<void()>& work);

}  // namespace covey::test

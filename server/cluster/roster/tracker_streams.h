#pragma once

#include <memory>

#include "covey/server/cluster/links.h"
#include "covey/server/cluster/roster/roster.h"
#include "covey/server/nats/nats_store.h"

namespace covey::server {

/// The two streams of one tracker. Any thread may use it. Its members throw as Stream does.
class TrackerStreams {
 public:
  struct Stores {
    std::unique_ptr<NatsStore> log;
    std::unique_ptr<NatsStore> results;
    std::uint64_t term = 0;
  };

  TrackerStreams(const Links& links, const Listing& listing);

  [[nodiscard]] Stores create() const;
  /// Makes the caller the tracker's one owner.
  [[nodiscard]] Stores claim() const;
  void widen() const;
  void remove() const;

 private:
  [[nodiscard]] Stores stores() const;

  Stream log_;
  Stream results_;
  std::string instance_id_;
  int replicas_;
};

}  // namespace covey::server

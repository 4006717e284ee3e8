#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <mutex>
#include <string>

#include <spdlog/sinks/base_sink.h>

namespace covey::server {

/// Keeps any client from flooding or forging the log. Of each kind of line it passes the first 100
/// in an hour, and then the 128th, the 256th and so on. It shortens long ones, and escapes control
/// characters. Any thread may use it.
class BoundedSink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  explicit BoundedSink(spdlog::sink_ptr sink) : sink_(std::move(sink)) {}

 private:
  void sink_it_(const spdlog::details::log_msg& message) override;
  void flush_() override { sink_->flush(); }

  const spdlog::sink_ptr sink_;
  spdlog::log_clock::time_point hour_began_;
  std::map<std::string, std::uint64_t> counts_;  ///< By kind.
};

/// Logs to standard error through a BoundedSink. So do gRPC and protobuf, which would write a line
/// for every failed handshake and every malformed string.
void start_log();

}  // namespace covey::server

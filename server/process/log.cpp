#include "covey/server/process/log.h"

#include <bit>
#include <cctype>
#include <string_view>

#include <google/protobuf/stubs/logging.h>
#include <grpc/support/log.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

namespace covey::server {
namespace {

/// The first letters of what it says, whichever tracker that is about.
std::string kind_of(std::string_view text) {
  constexpr std::size_t kLetters = 20;
  if (const std::size_t colon = text.find(": ");
      text.starts_with("tracker ") && colon != std::string_view::npos) {
    text.remove_prefix(colon);
  }
  std::string kind;
  for (const char c : text) {
    if (std::isalpha(static_cast<unsigned char>(c)) != 0 && kind.size() < kLetters) {
      kind += c;
    }
  }
  return kind;
}

std::string one_line(std::string_view text) {
  constexpr std::size_t kLongest = 1000;
  std::string line;
  for (const char c : text.substr(0, kLongest)) {
    const auto byte = static_cast<unsigned char>(c);
    line += std::iscntrl(byte) != 0 ? fmt::format("\\x{:02x}", byte) : std::string(1, c);
  }
  return text.size() > kLongest ? line + "..." : line;
}

}  // namespace

void BoundedSink::sink_it_(const spdlog::details::log_msg& message) {
  constexpr std::uint64_t kFreeLines = 100;
  constexpr std::size_t kMostKinds = 200;
  const std::string_view text(message.payload.data(), message.payload.size());
  if (std::chrono::abs(message.time - hour_began_) >= std::chrono::hours(1)) {
    hour_began_ = message.time;
    counts_.clear();
  }
  const std::string kind = kind_of(text);
  const bool has_room = counts_.size() < kMostKinds || counts_.contains(kind);
  const std::uint64_t count =
      message.level == spdlog::level::debug ? 0 : ++counts_[has_room ? kind : ""];
  if (count > kFreeLines && !std::has_single_bit(count)) {
    return;
  }
  std::string line = one_line(text);
  if (count >= kFreeLines) {
    line += fmt::format(" (that makes {} such lines this hour; most are now left out)", count);
  }
  spdlog::details::log_msg bounded = message;
  bounded.payload = line;
  sink_->log(bounded);
}

void start_log() {
  // Never destroyed, since gRPC's threads may log while the process exits.
  static spdlog::logger& libraries = *new spdlog::logger(
      "covey",
      std::make_shared<BoundedSink>(std::make_shared<spdlog::sinks::stderr_color_sink_st>()));
  spdlog::set_default_logger(libraries.clone("covey"));
  gpr_set_log_function([](gpr_log_func_args* line) {
    libraries.log(
        line->severity == GPR_LOG_SEVERITY_ERROR ? spdlog::level::warn : spdlog::level::info,
        "gRPC: {}", line->message);
  });
  google::protobuf::SetLogHandler(
      [](google::protobuf::LogLevel /*level*/, const char* /*file*/, int /*line*/,
         const std::string& text) { libraries.warn("protobuf: {}", text); });
}

}  // namespace covey::server

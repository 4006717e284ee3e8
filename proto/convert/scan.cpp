#include "covey/proto/scan.h"

namespace covey {
namespace {

v1::AckCause cause_of(ScanFault fault) {
  switch (fault) {
    case ScanFault::kUnknownSensor:
      return v1::ACK_CAUSE_UNKNOWN_SENSOR;
    case ScanFault::kInvalidValue:
      return v1::ACK_CAUSE_INVALID_VALUE;
    case ScanFault::kTooOld:
      return v1::ACK_CAUSE_TOO_OLD;
    case ScanFault::kTooLarge:
      return v1::ACK_CAUSE_TOO_LARGE;
  }
  return v1::ACK_CAUSE_UNSPECIFIED;
}

}  // namespace

Scan from_proto(const v1::Scan& message) {
  Scan scan{.time = {message.time_ns()},
            .sensor = message.sensor(),
            .measurements = {message.measurements().begin(), message.measurements().end()}};
  if (message.has_sensor_position()) {
    scan.sensor_position = {message.sensor_position().x(), message.sensor_position().y()};
  }
  return scan;
}

v1::Scan to_proto(const Scan& scan) {
  v1::Scan message;
  message.set_time_ns(scan.time.nanoseconds);
  message.set_sensor(scan.sensor);
  message.mutable_measurements()->Add(scan.measurements.begin(), scan.measurements.end());
  if (scan.sensor_position) {
    message.mutable_sensor_position()->set_x(scan.sensor_position->x);
    message.mutable_sensor_position()->set_y(scan.sensor_position->y);
  }
  return message;
}

v1::Ack make_ack(std::uint64_t number, v1::AckStatus status, v1::AckCause cause,
                 const std::string& message) {
  v1::Ack ack;
  ack.set_number(number);
  ack.set_status(status);
  ack.set_cause(cause);
  ack.set_message(message);
  return ack;
}

v1::Ack rejection(std::uint64_t number, const ScanRefusal& refusal) {
  return make_ack(number, v1::ACK_STATUS_REJECTED, cause_of(refusal.fault), refusal.message);
}

}  // namespace covey

#pragma once

#include "covey/core/intake/scan_checker.h"
#include "covey/core/scan.h"
#include "covey/v1/scan.pb.h"

namespace covey {

Scan from_proto(const v1::Scan& message);
v1::Scan to_proto(const Scan& scan);

v1::Ack make_ack(std::uint64_t number, v1::AckStatus status, v1::AckCause cause = {},
                 const std::string& message = "");
v1::Ack rejection(std::uint64_t number, const ScanRefusal& refusal);

}  // namespace covey

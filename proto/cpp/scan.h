#pragma once

#include "covey/core/intake/scan_checker.h"
#include "covey/core/scan.h"
#include "covey/v1/scan.pb.h"

namespace covey {

Scan from_proto(const v1::Scan& message);
v1::Scan to_proto(const Scan& scan);

using AttributeMessages = google::protobuf::RepeatedPtrField<v1::Attribute>;
std::vector<Attribute> from_proto(const AttributeMessages& messages);
void append(const std::vector<Attribute>& attributes, AttributeMessages& messages);

/// Appends one of the `from` to those of `to`, which have so many `rows` and may lack columns.
void append_row(const AttributeMessages& from, int row, AttributeMessages& to, int rows);

v1::Ack make_ack(std::uint64_t number, v1::AckStatus status, v1::AckCause cause = {},
                 const std::string& message = "");
v1::Ack rejection(std::uint64_t number, const ScanRefusal& refusal);

}  // namespace covey

#pragma once

#include "covey/io/captures/frames.h"
#include "covey/io/feeds/datagrams.h"

namespace covey::io {

/// The UDP datagrams of a pcap or pcapng file.
Datagrams read_capture(Bytes bytes);

}  // namespace covey::io

#include "covey/server/rpc/ingest_call.h"

#include <utility>

#include "covey/core/base/invalid_input.h"
#include "covey/server/rpc/streaming_call.h"

namespace covey::server {
namespace {

/// Reads scans and writes their acks. It stops reading while the tracker is behind or the gateway
/// leaves its acks unread, and HTTP/2 flow control then holds the gateway back.
class IngestCall final : public StreamingCall {
 public:
  IngestCall(Permit permit, TrackerDirectory& directory, RequestLimit limit)
      : StreamingCall(std::move(permit)), directory_(directory), limit_(limit) {}

 private:
  [[nodiscard]] bool wants_request() const override { return !feed_ || feed_->wants_scan(); }

  void take(grpc::ByteBuffer& body) override {
    v1::IngestRequest request;
    parse_request(body, feed_ ? limit_ : RequestLimit{}, request);
    if (feed_ && request.has_scan()) {
      feed_->add(request.scan());
    } else if (feed_ && request.has_batch()) {
      feed_->add(request.batch());
    } else if (!feed_ && request.has_open()) {
      const v1::OpenIngest& open = request.open();
      permit().require(Right::kIngest, open.name());
      feed_ = directory_.find(open.name(), open.instance_id())->ingest(open, weak_from_this());
    } else {
      throw InvalidInput("an ingest stream takes one 'open' request, and then only scans");
    }
  }

  void end_requests() override {
    if (feed_) {
      feed_->end();
    }
  }

  // The scans before a faulty request still get their acks.
  void write_next() override {
    if (feed_) {
      write_from(*feed_);
    } else if (requests_have_ended()) {
      finish();
    }
  }

  void close() override { feed_.reset(); }

  TrackerDirectory& directory_;
  const RequestLimit limit_;
  std::unique_ptr<Feed> feed_;
};

}  // namespace

Reactor* start_ingest(Permit permit, TrackerDirectory& directory, RequestLimit limit) {
  return std::make_shared<IngestCall>(std::move(permit), directory, limit)->start();
}

}  // namespace covey::server

#include <optional>
#include <utility>

#include "covey/core/base/invalid_input.h"
#include "covey/server/rpc/status.h"
#include "covey/server/rpc/stream_reactor.h"
#include "covey/server/rpc/streams.h"

namespace covey::server {
namespace {

/// Reads scans and writes their acks. It stops reading while the tracker is behind or the gateway
/// leaves its acks unread, and HTTP/2 flow control then holds the gateway back.
class IngestStream final : public StreamReactor<IngestReactor, v1::IngestResponse>,
                           public std::enable_shared_from_this<IngestStream> {
 public:
  IngestStream(TrackerDirectory& directory, CallAdmission& admission)
      : directory_(directory), admission_(admission) {}

  void identify(const grpc::CallbackServerContext& context) {
    caller_ = &admission_.identify(context);
  }

  void OnReadDone(bool ok) override {
    react([&] {
      reading_ = false;
      if (has_finished()) {
        return;
      }
      const grpc::Status status = ok ? guarded([this] { take_request(); }) : grpc::Status::OK;
      if (!ok || !status.ok()) {
        ending_ = status;
        if (feed_) {
          feed_->end();
        }
      }
    });
  }

 private:
  void take_request() {
    if (feed_ && request_.has_scan()) {
      feed_->add(request_.scan());
    } else if (feed_ && request_.has_batch()) {
      feed_->add(request_.batch());
    } else if (!feed_ && request_.has_open()) {
      const v1::OpenIngest& open = request_.open();
      admission_.require(*caller_, Right::kIngest, open.name());
      feed_ = directory_.find(open.name(), open.instance_id())->ingest(open, weak_from_this());
    } else {
      throw InvalidInput("an ingest stream takes one 'open' request, and then only scans");
    }
    request_.Clear();  // Or it would hold the scans until the next.
  }

  void write_next() override {
    if (!feed_ && !ending_) {
      return;
    }
    Feed::Next next = feed_ ? feed_->next() : Feed::Complete{};
    if (auto* response = std::get_if<Feed::Item>(&next)) {
      write(std::move(*response));
    } else if (std::holds_alternative<Feed::Complete>(next)) {
      finish(ending_.value_or(grpc::Status::OK));
    }
  }

  void read_next() override {
    if (!reading_ && !ending_ && (!feed_ || feed_->wants_scan())) {
      reading_ = true;
      StartRead(&request_);
    }
  }

  void close() override { feed_.reset(); }

  TrackerDirectory& directory_;
  CallAdmission& admission_;
  const Caller* caller_ = nullptr;
  std::unique_ptr<Feed> feed_;
  v1::IngestRequest request_;
  /// How the stream is to end, once every ack is written.
  std::optional<grpc::Status> ending_;
  bool reading_ = false;
};

}  // namespace

IngestReactor* start_ingest(TrackerDirectory& directory, CallAdmission& admission,
                            const grpc::CallbackServerContext& context) {
  const auto stream = std::make_shared<IngestStream>(directory, admission);
  stream->start(stream, admission, [&] { stream->identify(context); });
  return stream.get();
}

}  // namespace covey::server

#include "covey/client/gateway.h"

#include <algorithm>
#include <thread>
#include <utility>

#include <fmt/format.h>

#include "covey/client/outages.h"
#include "covey/client/scan_queue.h"
#include "covey/core/base/require.h"
#include "covey/proto/wire.h"

namespace covey {
namespace {

void print_rejection(const v1::Ack& ack) {
  if (ack.status() == v1::ACK_STATUS_REJECTED) {
    fmt::print(stderr, "covey: scan {} was rejected: {}\n", ack.number(), ack.message());
  }
}

/// One ingest stream, which `stop` cancels.
struct IngestAttempt {
  IngestAttempt(const Connection& connection, const std::stop_token& stop)
      : on_stop(stop, [this] { context.TryCancel(); }),
        stream(connection.prepare(context)->Ingest(&context)) {}

  /// Never OK, since this side never ends the stream in good order.
  [[nodiscard]] grpc::Status finish() const {
    const grpc::Status status = stream->Finish();
    return status.ok() ? grpc::Status(grpc::INTERNAL, "the server ended the ingest stream")
                       : status;
  }

  grpc::ClientContext context;
  std::stop_callback<std::function<void()>> on_stop;
  std::unique_ptr<grpc::ClientReaderWriter<v1::IngestRequest, v1::IngestResponse>> stream;
};

}  // namespace

/// Carries the queue over one stream after another. All but the queue belongs to its own thread.
class Gateway::Stream {
 public:
  Stream(std::shared_ptr<Connection> connection, const std::string& tracker, GatewayOptions options)
      : connection_(std::move(connection)),
        queue_(options.on_ack ? std::move(options.on_ack) : print_rejection) {
    v1::OpenIngest& open = *opening_.mutable_open();
    open.set_name(tracker);
    open.set_instance_id(options.instance_id);
    open.set_gateway_id(options.gateway_id);
    open.set_run_id(unique_id());
    connect();
    thread_ = std::jthread([this] { run(); });
  }

  ~Stream() {
    queue_.flush_for(std::chrono::seconds(5));
    stop_.request_stop();
  }

  ScanQueue& queue() { return queue_; }

 private:
  void run() {
    try {
      while (!stop_.stop_requested()) {
        exchange();
        reconnector_.await_retry(attempt_->finish(), stop_.get_token());
        connect();
      }
    } catch (const ServerError& error) {
      attempt_.reset();
      queue_.fail(error);
    }
  }

  /// Returns with an open stream, or on stop.
  void connect() {
    while (!stop_.stop_requested()) {
      attempt_.emplace(*connection_, stop_.get_token());
      v1::IngestResponse response;
      attempt_->stream->Write(opening_);  // If it fails, so does the read.
      if (attempt_->stream->Read(&response)) {
        resume(response.opened());
        return;
      }
      reconnector_.await_retry(attempt_->finish(), stop_.get_token());
    }
  }

  void resume(const v1::IngestOpened& opened) {
    if (!opened.in_doubt() && opened.last_accepted_number() < last_accepted_) {
      throw ServerError(
          grpc::DATA_LOSS,
          fmt::format("the server at {} acknowledged scan {}, but now has none after scan {}",
                      connection_->address(), last_accepted_, opened.last_accepted_number()));
    }
    opening_.mutable_open()->set_instance_id(opened.instance_id());
    queue_.rewind(opened.most_scans_per_batch());
    reconnector_.succeeded();
  }

  /// Writes scans and reads their answers until the stream ends.
  void exchange() {
    const std::jthread writer([this](const std::stop_token& stop) {
      for (auto scan = queue_.next(stop); scan && attempt_->stream->Write(*scan);) {
        scan = queue_.next(stop);
      }
    });
    try {
      for (v1::IngestResponse response; attempt_->stream->Read(&response);) {
        if (response.has_ack()) {
          take(response.ack());
        }
        for (const v1::Ack& ack : response.batch().acks()) {
          take(ack);
        }
      }
    } catch (const ServerError&) {
      attempt_->context.TryCancel();  // The writer may be held up in a write.
      throw;
    }
  }

  void take(const v1::Ack& ack) {
    if (ack.cause() == v1::ACK_CAUSE_STORAGE) {
      storage_outage_.suffer({grpc::UNAVAILABLE, ack.message()});
    } else if (ack.status() == v1::ACK_STATUS_ACCEPTED ||
               ack.status() == v1::ACK_STATUS_DUPLICATE) {
      last_accepted_ = std::max(last_accepted_, ack.number());
      storage_outage_.recover("the server stores scans again");
    }
    queue_.answer(ack);
  }

  const std::shared_ptr<Connection> connection_;
  ScanQueue queue_;
  std::stop_source stop_;
  v1::IngestRequest opening_;
  std::uint64_t last_accepted_ = 0;
  Reconnector reconnector_{*connection_, connection_->options().patience};
  OutageTimer storage_outage_{connection_->options(), connection_->options().patience};
  std::optional<IngestAttempt> attempt_;
  std::jthread thread_;
};

Gateway::Gateway(const Client& client, const std::string& tracker, GatewayOptions options) {
  require_name("the tracker's name", tracker);
  require_name("gateway_id", options.gateway_id);
  stream_ = std::make_unique<Stream>(client.connection_, tracker, std::move(options));
}

Gateway::Gateway(Gateway&& other) noexcept = default;
Gateway& Gateway::operator=(Gateway&& other) noexcept = default;
Gateway::~Gateway() = default;

std::uint64_t Gateway::send(const Scan& scan) {
  return stream_->queue().add(scan);
}

void Gateway::flush() {
  stream_->queue().flush();
}

}  // namespace covey

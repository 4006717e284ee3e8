#include "covey/client/subscription.h"

#include <atomic>

#include "covey/client/connection.h"
#include "covey/core/base/invalid_input.h"
#include "covey/proto/update.h"

namespace covey {

struct Subscription::Stream {
  ~Stream() {
    context.TryCancel();
    while (read()) {
    }
  }

  /// Returns whether there is another response, and otherwise sets `ended`.
  bool read() {
    if (!ended && !call->Read(&response)) {
      ended = call->Finish();
    }
    return !ended;
  }

  std::shared_ptr<Connection> connection;
  grpc::ClientContext context;
  std::unique_ptr<grpc::ClientReader<v1::SubscribeResponse>> call;
  v1::SubscribeResponse response;
  v1::SubscriptionStarted started;
  std::optional<grpc::Status> ended;
  std::atomic<bool> cancelled = false;
};

Subscription::Subscription(const Client& client, const std::string& tracker,
                           const SubscriptionOptions& options) {
  require_name("the tracker's name", tracker);
  v1::SubscribeRequest request;
  request.set_name(tracker);
  request.set_instance_id(options.instance_id);
  request.set_from_sequence(options.from_sequence);
  stream_ = std::make_unique<Stream>();
  stream_->connection = client.connection_;
  stream_->call = client.connection_->stub->Subscribe(&stream_->context, request);
  stream_->read();
  stream_->connection->check(stream_->ended.value_or(grpc::Status::OK));
  stream_->started = stream_->response.started();
}

Subscription::Subscription(Subscription&& other) noexcept = default;
Subscription& Subscription::operator=(Subscription&& other) noexcept = default;
Subscription::~Subscription() = default;

const v1::Tracker& Subscription::tracker() const {
  return stream_->started.tracker();
}

std::uint64_t Subscription::first_sequence() const {
  return stream_->started.first_sequence();
}

std::optional<Update> Subscription::next() {
  while (!stream_->cancelled && stream_->read()) {
    if (stream_->response.has_update()) {  // A later server may send other kinds in between.
      return from_proto(stream_->response.update());
    }
  }
  if (!stream_->cancelled) {
    stream_->connection->check(stream_->ended.value_or(grpc::Status::OK));
  }
  return std::nullopt;
}

void Subscription::cancel() {
  stream_->cancelled = true;
  stream_->context.TryCancel();
}

}  // namespace covey

#include "covey/server/nats/broker.h"

#include <algorithm>
#include <charconv>
#include <thread>
#include <utility>

#include <spdlog/spdlog.h>

#include "covey/core/base/invalid_input.h"
#include "covey/proto/wire.h"
#include "covey/server/nats/link.h"
#include "covey/server/storage/store.h"

namespace covey::server {
namespace {

constexpr std::chrono::milliseconds kBetweenDials{200};

std::string payload_of(const natsMsg& message) {
  const int size = natsMsg_GetDataLength(&message);
  return size == 0 ? std::string() : std::string(natsMsg_GetData(&message), size);
}

void require_answer(natsStatus status) {
  if (status == NATS_NO_RESPONDERS || status == NATS_TIMEOUT) {
    throw Unreachable("JetStream does not answer; its brokers may lack a quorum or a leader");
  }
  if (status != NATS_OK) {
    throw Unreachable(fmt::format("lost the broker: {}", natsStatus_GetText(status)));
  }
}

NatsPointer<natsMsg> message_of(const Broker::Request& request, const char* reply = nullptr) {
  natsStatus status{};
  auto message = made_by<natsMsg>(status, [&](auto made) {
    return natsMsg_Create(made, request.subject.c_str(), reply, request.payload.data(),
                          static_cast<int>(request.payload.size()));
  });
  require_answer(status);
  if (request.after != 0) {
    require_answer(natsMsgHeader_Set(message.get(), "Nats-Expected-Last-Sequence",
                                     std::to_string(request.after).c_str()));
  }
  return message;
}

std::string answer_to(const Broker::Request& request, const Link& link,
                      std::chrono::milliseconds timeout) {
  const NatsPointer<natsMsg> message = message_of(request);
  natsStatus status{};
  const auto answer = made_by<natsMsg>(status, [&](auto made) {
    return natsConnection_RequestMsg(made, link.connection.get(), message.get(), timeout.count());
  });
  require_answer(status);
  return payload_of(*answer);
}

}  // namespace

struct Subscribed {
  Subscribed(std::shared_ptr<Link> its_link, const std::string& subject)
      : link(std::move(its_link)) {
    natsStatus status{};
    subscription = made_by<natsSubscription>(status, [&](auto made) {
      return natsConnection_SubscribeSync(made, link->connection.get(), subject.c_str());
    });
    require_answer(status);
    natsSubscription_SetPendingLimits(subscription.get(), -1, 1 << 30);
  }

  [[nodiscard]] NatsPointer<natsMsg> next(natsStatus& status,
                                          std::chrono::milliseconds timeout) const {
    return made_by<natsMsg>(status, [&](auto made) {
      return natsSubscription_NextMsg(made, subscription.get(), timeout.count());
    });
  }

  std::shared_ptr<Link> link;
  NatsPointer<natsSubscription> subscription;
};

Broker::Broker(NatsOptions options, std::string name, std::chrono::seconds patience)
    : options_(std::move(options)), name_(std::move(name)) {
  for (const auto deadline = std::chrono::steady_clock::now() + patience; !link_;) {
    try {
      link_ = std::make_shared<Link>(dial(options_, name_));
    } catch (const Unreachable&) {
      if (std::chrono::steady_clock::now() >= deadline) {
        throw;
      }
      std::this_thread::sleep_for(kBetweenDials);
    }
  }
  constexpr std::int64_t kDefaultLimit = 1 << 20;
  const std::int64_t limit = natsConnection_GetMaxPayload(link_->connection.get());
  if (limit < kDefaultLimit / 16) {
    throw InvalidInput(
        fmt::format("the broker {} has a max_payload of {} bytes, but covey needs {}",
                    link_->address, limit, kDefaultLimit / 16));
  }
  piece_bytes_ = std::min(limit, kDefaultLimit) / 2;
}

std::shared_ptr<Link> Broker::link() {
  const std::lock_guard lock(mutex_);
  if (link_ && natsConnection_IsClosed(link_->connection.get())) {
    spdlog::warn("{}: lost the broker {}", name_, link_->address);
    link_.reset();
  }
  if (!link_ && std::chrono::steady_clock::now() >= next_dial_) {
    try {
      link_ = std::make_shared<Link>(dial(options_, name_));
      spdlog::info("{}: connected to the broker {}", name_, link_->address);
    } catch (const std::runtime_error& error) {
      dial_error_ = error.what();
      next_dial_ = std::chrono::steady_clock::now() + kBetweenDials;
    }
  }
  if (!link_) {
    throw Unreachable(dial_error_);
  }
  return link_;
}

void Broker::publish(const std::string& subject, std::string_view payload) {
  try {
    require_answer(natsConnection_Publish(link()->connection.get(), subject.c_str(), payload.data(),
                                          static_cast<int>(payload.size())));
  } catch (const Unreachable& error) {
    spdlog::debug("{}: a message is lost: {}", name_, error.what());
  }
}

std::string Broker::request(const Request& request, std::chrono::milliseconds timeout) {
  return answer_to(request, *link(), timeout);
}

void Broker::seek(const Request& probe, const std::function<bool(const std::string&)>& is_good) {
  const auto passes = [&](const Link& link) {
    try {
      return is_good(answer_to(probe, link, std::chrono::milliseconds(500)));
    } catch (const StorageError&) {
      return false;
    }
  };
  std::unique_lock lock(mutex_);
  const std::shared_ptr<Link> present = link_;
  lock.unlock();
  if (!present || options_.urls.size() < 2 || passes(*present)) {
    return;
  }
  NatsOptions others = options_;
  std::erase_if(others.urls, [&](const BrokerUrl& url) { return url.address == present->address; });
  try {
    if (Link other = dial(others, name_); passes(other) && !passes(*present)) {
      spdlog::warn("{}: the broker {} is cut off, so it moves to {}", name_, present->address,
                   other.address);
      lock.lock();
      link_ = std::make_shared<Link>(std::move(other));
      natsConnection_Close(present->connection.get());
    }
  } catch (const std::runtime_error& error) {
    spdlog::debug("{}: {}", name_, error.what());
  }
}

// The answers may come in any order, so each has a subject that ends in its request's index.
std::vector<std::string> Broker::request_all(std::span<const Request> requests,
                                             std::chrono::milliseconds timeout) {
  if (requests.size() == 1) {  // All brokers would have to hear of a new subscription.
    return {request(requests.front(), timeout)};
  }
  const std::string inbox = fmt::format("_INBOX.{}.", unique_id());
  const Subscribed replies(link(), inbox + "*");
  for (std::size_t i = 0; i < requests.size(); ++i) {
    const auto message = message_of(requests[i], (inbox + std::to_string(i)).c_str());
    require_answer(natsConnection_PublishMsg(replies.link->connection.get(), message.get()));
  }
  std::vector<std::string> answers(requests.size());
  while (std::ranges::any_of(answers, &std::string::empty)) {
    natsStatus status{};
    const NatsPointer<natsMsg> answer = replies.next(status, timeout);
    require_answer(status);
    const std::string_view subject = natsMsg_GetSubject(answer.get());
    std::size_t index = 0;
    std::from_chars(subject.begin() + inbox.size(), subject.end(), index);
    answers.at(index) = payload_of(*answer);
  }
  return answers;
}

Broker::Inbox::Inbox(Broker& broker, std::string subject)
    : broker_(broker),
      subject_(std::move(subject)),
      subscribed_(std::make_unique<Subscribed>(broker_.link(), subject_)) {}

Broker::Inbox::~Inbox() = default;

std::optional<std::string> Broker::Inbox::next(std::chrono::milliseconds timeout) {
  try {
    if (!subscribed_) {
      subscribed_ = std::make_unique<Subscribed>(broker_.link(), subject_);
    }
  } catch (const Unreachable&) {
    std::this_thread::sleep_for(timeout);
    return std::nullopt;
  }
  natsStatus status{};
  if (const NatsPointer<natsMsg> message = subscribed_->next(status, timeout)) {
    return payload_of(*message);
  }
  if (status != NATS_TIMEOUT) {
    subscribed_.reset();
  }
  return std::nullopt;
}

}  // namespace covey::server

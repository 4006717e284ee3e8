#include "covey/server/nats/stream.h"

#include <thread>

#include <fmt/format.h>
#include <nats/status.h>
#include <nlohmann/json.hpp>
#include <openssl/evp.h>

// This speaks JetStream's JSON API itself, since libnats cannot have several reads under way.

namespace covey::server {
namespace {

using namespace std::chrono_literals;
using Json = nlohmann::json;

/// A leader that is slower than this has most likely gone.
constexpr auto kTimeout = 2s;

class Answer {
 public:
  explicit Answer(const std::string& text) : json_(Json::parse(text, nullptr, false)) {
    if (!json_.is_object()) {
      throw StorageError("JetStream's answer is no JSON object");
    }
  }

  [[nodiscard]] bool is(jsErrCode code) const { return at("/error/err_code", 0) == code; }

  template <class Value>
  [[nodiscard]] Value at(const char* path, const Value& otherwise) const {
    return json_.value(Json::json_pointer(path), otherwise);
  }

  /// Of an answer about a stream: whether it comes from a replica that knows no leader.
  [[nodiscard]] bool is_leaderless() const {
    return at("/cluster", Json()).contains("replicas") &&
           at<std::string>("/cluster/leader", "").empty();
  }

  /// Throws the error, if there is one.
  const Answer& sound() const {  // NOLINT(modernize-use-nodiscard)
    if (!json_.contains("error")) {
      return *this;
    }
    const std::string text = "JetStream: " + at<std::string>("/error/description", "");
    if (is(JSInsufficientResourcesErr) || is(JSAccountResourcesExceededErr)) {
      throw BrokersFull(text);
    }
    constexpr int kUnavailable = 503;
    if (at("/error/code", 0) == kUnavailable || is(JSClusterNoPeersErr) ||
        is(JSStreamNotFoundErr) || is(JSNoMessageFoundErr)) {
      throw Unreachable(text);
    }
    throw StorageError(text);
  }

 private:
  Json json_;
};

std::string from_base64(const std::string& text) {
  std::string bytes(text.size(), '\0');
  const int size = EVP_DecodeBlock(reinterpret_cast<unsigned char*>(bytes.data()),
                                   reinterpret_cast<const unsigned char*>(text.data()),
                                   static_cast<int>(text.size()));
  const int padding =
      static_cast<int>(text.ends_with("=")) + static_cast<int>(text.ends_with("=="));
  bytes.resize(std::max(size - padding, 0));
  return bytes;
}

}  // namespace

std::string Stream::subject(std::string_view topic) const {
  return fmt::format("covey.stream.{}.{}", name_, topic.empty() ? "*" : topic);
}

std::string Stream::api(std::string_view verb) const {
  return fmt::format("$JS.API.STREAM.{}.covey-{}", verb, name_);
}

// A creation that includes a broker which has just died goes unanswered, but takes effect.
void Stream::create(int replicas, int keep) const {
  Json config = {{"name", "covey-" + name_},
                 {"subjects", Json::array({subject("")})},
                 {"storage", "file"},
                 {"deny_purge", true},
                 {"max_msgs", keep > 0 ? keep : -1}};
  const int majority = replicas / 2 + 1;
  for (const auto deadline = std::chrono::steady_clock::now() + 12s;;) {
    try {
      config["num_replicas"] = replicas;
      const Answer answer(broker_->request({api("CREATE"), config.dump()}, kTimeout));
      if (replicas > 1 && answer.is(JSStreamReplicasNotSupportedErr)) {
        replicas = 1;
      } else if (replicas > majority &&
                 (answer.is(JSClusterNoPeersErr) || answer.is(JSInsufficientResourcesErr))) {
        --replicas;
      } else {
        if (!answer.is(JSStreamNameExistErr)) {
          answer.sound();
        }
        std::ignore = state();
        return;
      }
    } catch (const Unreachable&) {
      if (std::chrono::steady_clock::now() >= deadline) {
        throw;
      }
      std::this_thread::sleep_for(200ms);
    }
  }
}

void Stream::widen(int replicas) const {
  Json config = Answer(broker_->request({api("INFO")}, kTimeout)).sound().at("/config", Json());
  if (config.value("num_replicas", 1) < replicas) {
    config["num_replicas"] = replicas;
    const Answer answer(broker_->request({api("UPDATE"), config.dump()}, kTimeout));
    if (!answer.is(JSStreamReplicasNotSupportedErr)) {
      answer.sound();
    }
  }
}

void Stream::remove() const {
  if (const Answer answer(broker_->request({api("DELETE")}, kTimeout));
      !answer.is(JSStreamNotFoundErr)) {
    answer.sound();
  }
}

void Stream::keep_in_reach() const {
  broker_->seek({api("INFO")}, [](const std::string& text) {
    const Answer answer(text);
    return answer.is(JSStreamNotFoundErr) || !answer.sound().is_leaderless();
  });
}

Stream::State Stream::state() const {
  const Answer answer(broker_->request({api("INFO")}, 1s));
  if (answer.sound().is_leaderless()) {
    throw Unreachable("JetStream: a stream has no leader; its brokers may lack a quorum");
  }
  const auto number = [&](const char* path) { return answer.at<std::uint64_t>(path, 0); };
  return {number("/state/first_seq"), number("/state/last_seq"), number("/state/messages"),
          number("/state/bytes")};
}

bool Stream::append(std::string_view topic, std::string bytes, std::uint64_t after) const {
  const Answer answer(broker_->request({subject(topic), std::move(bytes), after}, kTimeout));
  if (answer.is(JSStreamWrongLastSequenceErr)) {
    return false;
  }
  if (answer.sound().at<std::uint64_t>("/seq", 0) <= after) {
    throw StorageError("JetStream did not say where it has stored a message");
  }
  return true;
}

std::vector<Stream::Message> Stream::read(std::uint64_t from, std::size_t count,
                                          std::string_view topic) const {
  std::vector<Broker::Request> requests;
  for (std::uint64_t sequence = from; sequence < from + count; ++sequence) {
    requests.push_back(
        {api("MSG.GET"), Json{{"seq", sequence}, {"next_by_subj", subject(topic)}}.dump()});
  }
  std::vector<Message> messages;
  for (const std::string& text : broker_->request_all(requests, kTimeout)) {
    const Answer answer(text);
    if (!messages.empty() && answer.is(JSNoMessageFoundErr)) {
      break;
    }
    const auto sequence = answer.sound().at<std::uint64_t>("/message/seq", 0);
    if (messages.empty() || sequence > messages.back().sequence) {
      messages.push_back({sequence, from_base64(answer.at<std::string>("/message/data", ""))});
    }
  }
  return messages;
}

void Stream::erase(std::span<const std::uint64_t> sequences) const {
  std::vector<Broker::Request> requests;
  for (const std::uint64_t sequence : sequences) {
    requests.push_back({api("MSG.DELETE"), Json{{"seq", sequence}, {"no_erase", true}}.dump()});
  }
  for (const std::string& text : broker_->request_all(requests, kTimeout)) {
    if (const Answer answer(text);
        !answer.is(JSStreamMsgDeleteFailed) && !answer.is(JSSequenceNotFoundErr)) {
      answer.sound();
    }
  }
}

}  // namespace covey::server

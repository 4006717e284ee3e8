#include "brokers.h"

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include "covey/server/storage/store.h"
#include "covey/test/eventually.h"

namespace covey::test {
namespace {

std::string three_urls(const std::string& host, int first_port) {
  return fmt::format("nats://{0}:{1},nats://{0}:{2},nats://{0}:{3}", host, first_port,
                     first_port + 1, first_port + 2);
}

}  // namespace

Brokers::Brokers(const std::string& max_payload)
    : host_(
          fmt::format("127.{}.{}.{}", 64 + getpid() / 65536, getpid() / 256 % 256, getpid() % 256)),
      config_(folder_.write("nats.conf", "max_payload: " + max_payload)) {
  start();
}

void Brokers::start() {
  for (int k = 0; k < std::ssize(processes_); ++k) {
    const std::string name = fmt::format("broker-{}", k);
    processes_.at(k).emplace(
        "/usr/sbin/nats-server",
        Words{"--config", config_, "--name", name, "--addr", host_, "--port",
              std::to_string(7480 + k), "--jetstream", "--store_dir", folder_.path(name),
              "--cluster_name", "covey", "--cluster", fmt::format("nats://{}:{}", host_, 7484 + k),
              "--routes", three_urls(host_, 7484)});
  }
  for (std::optional<Process>& process : processes_) {
    process->await_message("Server is ready");
  }
}

void Brokers::restart(int number) {
  for (std::optional<Process>& process : processes_) {
    process->signal(number);
  }
  for (std::optional<Process>& process : processes_) {
    process->wait();
  }
  start();
}

server::Stream Brokers::make_stream(const std::string& name) const {
  const server::NatsOptions options{.urls = server::parse_broker_urls(three_urls(host_, 7480))};
  server::Stream stream(std::make_shared<server::Broker>(options, "test", kPatience), name);
  with_patience([&] { stream.create(options.replicas); });
  return stream;
}

void with_patience(const std::function<void()>& work) {
  std::string last_error;
  EXPECT_TRUE(eventually([&] {
    try {
      work();
      return true;
    } catch (const server::Unreachable& error) {
      last_error = error.what();
      std::this_thread::sleep_for(std::chrono::milliseconds(100));
      return false;
    }
  })) << last_error;
}

}  // namespace covey::test

#pragma once

// Only http_server.cpp includes this, since Beast is slow to compile.

#include <chrono>
#include <memory>
#include <mutex>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/beast/core.hpp>
#include <boost/beast/websocket.hpp>
#include <boost/beast/websocket/ssl.hpp>

#include "covey/server/http/routes.h"

namespace covey::server {

/// Hands work to an io_context from threads that may outlive it. Any thread may use it.
class Mailbox {
 public:
  explicit Mailbox(boost::asio::io_context& context) : context_(&context) {}

  void post(std::function<void()> work) {
    const std::lock_guard lock(mutex_);
    if (context_ != nullptr) {
      boost::asio::post(*context_, std::move(work));
    }
  }

  void close() {
    const std::lock_guard lock(mutex_);
    context_ = nullptr;
  }

 private:
  std::mutex mutex_;  // Guards what follows.
  boost::asio::io_context* context_;
};

/// Carries one Conversation. Its pending operations own it, and an error simply lets it go.
template <class Stream>
class WebSocket : public std::enable_shared_from_this<WebSocket<Stream>> {
 public:
  explicit WebSocket(Stream stream) : socket_(std::move(stream)) {}

  template <class Request, class Open>
  void accept(const Request& upgrade, Peer peer, const Open& open,
              std::shared_ptr<Mailbox> mailbox) {
    peer.wake = [mailbox = std::move(mailbox), weak = this->weak_from_this()] {
      mailbox->post([weak] {
        if (const auto self = weak.lock()) {
          self->write();
        }
      });
    };
    conversation_ = open(std::move(peer));
    boost::beast::get_lowest_layer(socket_).expires_never();
    socket_.set_option(boost::beast::websocket::stream_base::timeout{
        .handshake_timeout = kPatience, .idle_timeout = 4 * kPatience, .keep_alive_pings = true});
    socket_.read_message_max(kLongestMessage);
    socket_.auto_fragment(false);
    socket_.binary(true);
    socket_.async_accept(upgrade, then(&WebSocket::read));
    greeting_due_.async_wait([weak = this->weak_from_this()](boost::beast::error_code /*error*/) {
      if (const auto self = weak.lock(); self && !self->conversation_->knows_peer()) {
        self->drop();
      }
    });
  }

 private:
  static constexpr std::chrono::seconds kPatience{10};
  static constexpr std::size_t kLongestMessage = 8192;

  /// One type for all handlers, so that each operation is compiled once.
  auto then(void (WebSocket::*next)()) {
    return [self = this->shared_from_this(), next](boost::beast::error_code error,
                                                   std::size_t /*bytes*/ = 0) {
      try {
        (*self.*(error ? &WebSocket::drop : next))();
      } catch (const std::exception&) {
        self->drop();
      }
    };
  }

  void read() { socket_.async_read(heard_, then(&WebSocket::hear)); }

  void hear() {
    conversation_->hear({static_cast<const char*>(heard_.data().data()), heard_.size()});
    heard_.clear();
    write();
    read();
  }

  void write() {
    if (sending_) {
      return;
    }
    sending_ = conversation_->next();
    if (sending_) {
      socket_.async_write(boost::asio::buffer(*sending_), then(&WebSocket::sent));
    }
  }

  void sent() {
    sending_.reset();
    if (conversation_->knows_peer()) {
      write();
    } else {
      drop();
    }
  }

  void drop() { boost::beast::get_lowest_layer(socket_).close(); }

  boost::beast::websocket::stream<Stream, /*deflateSupported=*/false> socket_;
  boost::asio::steady_timer greeting_due_{socket_.get_executor(), kPatience};
  std::unique_ptr<Conversation> conversation_;
  boost::beast::flat_buffer heard_;
  std::optional<std::string> sending_;
};

}  // namespace covey::server

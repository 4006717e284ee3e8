#include "covey/server/trackers/worker_pool.h"

#include <utility>

#include <boost/asio/post.hpp>
#include <boost/asio/strand.hpp>
#include <boost/asio/thread_pool.hpp>

namespace covey::server {

struct WorkerPool::Threads : boost::asio::thread_pool {
  using thread_pool::thread_pool;
};

WorkerPool::WorkerPool(std::size_t threads)
    : threads_(std::make_unique<Threads>(threads)), count_(threads) {}

WorkerPool::~WorkerPool() {
  threads_->join();
}

Strand WorkerPool::make_strand() {
  return [strand = boost::asio::make_strand(threads_->get_executor())](std::function<void()> job) {
    boost::asio::post(strand, std::move(job));
  };
}

Executor WorkerPool::executor() {
  return {[pool = threads_->get_executor()](std::function<void()> job) {
            boost::asio::post(pool, std::move(job));
          },
          count_ - 1};
}

}  // namespace covey::server

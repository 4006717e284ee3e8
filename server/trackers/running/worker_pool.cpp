#include "covey/server/trackers/running/worker_pool.h"

#include <utility>

#include <boost/asio/post.hpp>
#include <boost/asio/strand.hpp>
#include <boost/asio/thread_pool.hpp>

#include "covey/server/trackers/running/crash_marker.h"

namespace covey::server {

struct WorkerPool::Threads : boost::asio::thread_pool {
  using thread_pool::thread_pool;
};

WorkerPool::WorkerPool(std::size_t threads)
    : threads_(std::make_unique<Threads>(threads)), count_(threads) {}

WorkerPool::~WorkerPool() {
  join();
}

void WorkerPool::join() {
  threads_->join();
}

void WorkerPool::post(std::function<void()> job) {
  boost::asio::post(*threads_, std::move(job));
}

Strand WorkerPool::make_strand() {
  return [strand = boost::asio::make_strand(threads_->get_executor())](std::function<void()> job) {
    boost::asio::post(strand, std::move(job));
  };
}

Executor WorkerPool::executor(const std::string& instance_id) {
  return {[pool = threads_->get_executor(), instance_id](std::function<void()> job) {
            boost::asio::post(pool, [instance_id, job = std::move(job)] {
              const Suspect suspect(instance_id);
              job();
            });
          },
          count_ - 1};
}

}  // namespace covey::server

// time_filter FOLDER simd|scalar THREADS [KEY=VALUE]...
//
// Prints the seconds spent tracking a recording without its files, the number of scans, and the
// longest scan's seconds. With smoother.lag=0 it times the filter alone.

#include <chrono>
#include <iostream>

#include "covey/cli/heap.h"
#include "covey/cli/options/threads.h"
#include "covey/core/tracker.h"
#include "covey/core/tracker_internals.h"
#include "covey/io/scans/scan_reader.h"
#include "covey/proto/pipeline_yaml.h"
#include "covey/test/scalar_kernels.h"

int main(int argc, char** argv) try {
  using Clock = std::chrono::steady_clock;
  using Seconds = std::chrono::duration<double>;
  covey::cli::prefer_huge_pages();
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const covey::simd::Kernels& kernels =
      arguments.at(1) == "scalar" ? covey::test::scalar_kernels() : covey::simd::best_kernels();
  covey::cli::Threads threads(std::stoul(arguments.at(2)));
  const covey::Pipeline pipeline =
      covey::load_pipeline(arguments.at(0) + "/pipeline.yaml", std::span(arguments).subspan(3));

  covey::io::RefusedScans refused;
  covey::io::ScanReader reader({arguments.at(0) + "/scans.csv"}, pipeline, refused);
  std::vector<covey::Scan> scans;
  while (auto scan = reader.next()) {
    scans.push_back(std::move(*scan));
  }

  // A short recording is repeated, or the time would be that of cold caches.
  constexpr Seconds kLeast{0.2};
  Seconds elapsed{};
  Seconds longest{};
  std::size_t count = 0;
  while (elapsed < kLeast) {
    covey::Tracker tracker =
        covey::TrackerInternals::with_kernels(pipeline, threads.executor(), kernels);
    tracker.omit_smoothed(pipeline.smoother.lag == 0);
    for (const covey::Scan& scan : scans) {
      const Clock::time_point start = Clock::now();
      tracker.process(scan);
      const Seconds taken = Clock::now() - start;
      elapsed += taken;
      longest = std::max(longest, taken);
      ++count;
    }
  }
  std::cout << elapsed.count() << ' ' << count << ' ' << longest.count() << '\n';
} catch (const std::exception& error) {
  std::cerr << "time_filter: " << error.what() << '\n';
  return 1;
}

// time_filter FOLDER simd|scalar [KEY=VALUE]...
// Prints the seconds that one thread spends filtering and smoothing a recording, without its files.

#include <chrono>
#include <iostream>

#include "covey/cli/input/scan_reader.h"
#include "covey/core/base/heap.h"
#include "covey/core/tracker.h"
#include "covey/proto/pipeline_yaml.h"
#include "covey/test/scalar_kernels.h"

int main(int argc, char** argv) try {
  covey::keep_freed_memory();
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const covey::simd::Kernels& kernels =
      arguments.at(1) == "scalar" ? covey::test::scalar_kernels() : covey::simd::best_kernels();
  const covey::Pipeline pipeline =
      covey::load_pipeline(arguments.at(0) + "/pipeline.yaml", std::span(arguments).subspan(2));

  covey::cli::RefusedScans refused;
  covey::cli::ScanReader reader({arguments.at(0) + "/scans.csv"}, pipeline, refused);
  std::vector<covey::Scan> scans;
  while (auto scan = reader.next()) {
    scans.push_back(std::move(*scan));
  }

  covey::Tracker tracker(pipeline, {}, kernels);
  const auto start = std::chrono::steady_clock::now();
  for (const covey::Scan& scan : scans) {
    tracker.process(scan);
  }
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
  std::cout << elapsed.count() << ' ' << scans.size() << ' ' << kernels.name << '\n';
} catch (const std::exception& error) {
  std::cerr << "time_filter: " << error.what() << '\n';
  return 1;
}
